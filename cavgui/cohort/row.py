"""What a cohort keeps of each specimen: numbers only, so that memory does not grow with the scans."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from cavgui.base.findings import Finding
from cavgui.cohort.recipe import Recipe
from cavgui.stereology.cavalieri import Estimate
from cavgui.study.outlines.outline import Made
from cavgui.study.results.evaluation import evaluate, evaluate_structure, shape_factor
from cavgui.study.results.grey import grey_of
from cavgui.study.results.headline import UNMEASURED_METHOD_ERROR, Basis
from cavgui.study.results.overlaps import Shares, overlap_shares
from cavgui.study.results.result import KnownVolume, StructureResult, StudyResult
from cavgui.study.results.slice_rows import Status
from cavgui.study.specimens.specimen import Specimen
from cavgui.study.structure import Structure
from cavgui.study.study import Study

Span = tuple[float, float]
LAST_K_OF_MEAN = 7
NOT_IN_MASK = Finding("not-in-mask", "The specimen's mask does not hold this structure.", "note")


@dataclass(frozen=True)
class Figures:
    """`overall_interval_mm3` is the one to quote; the other two cover slice sampling alone."""

    volume_mm3: float
    n_slices: int
    q_raw: float | None = None
    q: float | None = None
    ce: float | None = None
    bounded_interval_mm3: Span | None = None
    interval95_mm3: Span | None = None
    overall_interval_mm3: Span | None = None

    @classmethod
    def of(cls, one: Estimate) -> "Figures":
        return cls(one.volume, one.n_slices, one.q_raw, one.q, one.ce, one.bounded_interval, one.interval95)


ABSENT = Figures(0.0, 0, overall_interval_mm3=(0.0, 0.0))


@dataclass(frozen=True)
class AreaFunction:
    """The sampled slices, counted from 1. An area of None was not observed; `states` says why.

    `slice_numbers` are what the user calls them, where a table has numbers of its own.
    """

    slices: tuple[int, ...] = ()
    positions_mm: tuple[float, ...] = ()
    areas_mm2: tuple[float | None, ...] = ()
    states: tuple[str, ...] = ()
    points: tuple[int | None, ...] = ()
    shape_factor: float | None = None
    slice_numbers: tuple[int, ...] = ()

    @classmethod
    def of(cls, study: Study, result: StructureResult) -> "AreaFunction":
        rows = [row for row in result.rows if row.status is not Status.NOT_SAMPLED]
        by_points = result.budget is not None and result.budget.by_points
        return cls(
            tuple(row.slice_index + 1 for row in rows),
            tuple(row.position_mm or 0.0 for row in rows),
            tuple(row.area_mm2 if row.observed else None for row in rows),
            tuple(row.status.value for row in rows),
            tuple(row.count if by_points and row.observed else None for row in rows),
            shape_factor(study, result.structure, result.rows) if by_points else None,
            tuple(result.rows.numbers[row.slice_index] for row in rows) if study.scan is None else (),
        )


@dataclass(frozen=True)
class StructureRow:
    """One structure of one specimen. It has no `figures` where it is missing, and `ABSENT` ones for zero.

    `unchecked_mm3` is how far off its automatic outline may be while nobody has checked it. `with_mean_q`
    and `with_q2` are the figures as Çankaya's Tables 3 and 4 give them, for a specimen's only structure.
    `overlaps` says what it shares with the specimen's other structures, and is None where that is not known.
    """

    name: str = ""
    label: int | None = None
    figures: Figures | None = None
    checked: bool = False
    unchecked_mm3: float = 0.0
    with_mean_q: Figures | None = None
    with_q2: Figures | None = None
    outline_range_mm3: Span | None = None
    observer_interval_mm3: Span | None = None
    known_volumes_mm3: tuple[float, ...] = ()
    second_volume_mm3: float | None = None
    dice: float | None = None
    mean_grey: float | None = None
    sd_grey: float | None = None
    function: AreaFunction = field(default_factory=AreaFunction)
    method: str = ""
    findings: tuple[Finding, ...] = ()
    overlaps: Shares | None = None

    @property
    def status(self) -> Literal["measured", "absent", "missing"]:
        if self.figures is None:
            return "missing"
        return "measured" if self.figures.volume_mm3 else "absent"

    @property
    def known_mm3(self) -> float | None:
        return KnownVolume.of(self.known_volumes_mm3).mean_mm3 if self.known_volumes_mm3 else None

    def with_findings(self, *findings: Finding) -> "StructureRow":
        return replace(self, findings=(*findings, *self.findings))


@dataclass(frozen=True)
class Provenance:
    """What a row was worked out from. Its paths are veiled, since they may name a patient.

    The row holds as long as `recipe` and `fingerprint` do. That is a digest of its files, of its study in
    the results folder and of cavgui's version, and is empty where there is no study. `linked_files` are
    those that an input only refers to, as a study does to its scan. The digest `outline_inputs` and
    `outlined_with` are what the study began from, and a correction leaves them alone.
    """

    recipe: Recipe | None = None
    fingerprint: str = ""
    linked_files: tuple[Path, ...] = ()
    outline_inputs: str = ""
    outlined_with: Recipe | None = None


@dataclass(frozen=True)
class PatientParts:
    """Digests of the parts of a specimen's name and paths that name its patient. Some name a `person`."""

    parts: tuple[str, ...] = ()
    person: tuple[str, ...] = ()


@dataclass(frozen=True)
class Row:
    """Is measured under the recipe's settings, or else has an `error`, or else is still waiting.

    `findings` concern all its structures. With `from_label_map`, what it lacks was marked as not there.
    It is `blind` if its correction was saved while names and groups were hidden.
    """

    specimen: Specimen
    structures: tuple[StructureRow, ...] = ()
    error: Finding | None = None
    corrected: bool = False
    blind: bool = False
    from_label_map: bool = False
    sampling: str = ""
    series_name: str = ""
    sha256: str = ""
    identity: PatientParts = field(default_factory=PatientParts)
    findings: tuple[Finding, ...] = ()
    provenance: Provenance = field(default_factory=Provenance)

    @property
    def is_measured(self) -> bool:
        return self.error is None and bool(self.sha256 or any(one.figures for one in self.structures))

    @property
    def status(self) -> Literal["measured", "corrected", "failed", "waiting"]:
        if not self.is_measured:
            return "failed" if self.error else "waiting"
        return "corrected" if self.corrected else "measured"

    @property
    def first(self) -> StructureRow:
        return self.structures[0] if self.structures else StructureRow()

    @property
    def figures(self) -> Figures | None:
        return self.first.figures

    @property
    def is_unchecked(self) -> bool:
        return any(one.unchecked_mm3 for one in self.structures)

    def findings_of(self, structure: StructureRow) -> tuple[Finding, ...]:
        return *filter(None, [self.error]), *self.findings, *structure.findings

    @property
    def warnings(self) -> dict[Finding, list[str]]:
        """Each that is open, with the names of its structures unless it concerns them all."""
        names: dict[Finding, list[str]] = {}
        for structure in self.structures or [self.first]:
            for finding in dict.fromkeys(self.findings_of(structure)):
                if finding.is_open_warning:
                    names.setdefault(finding, []).append(structure.name)
        return {one: own if len(own) < len(self.structures) else [] for one, own in names.items()}

    def with_findings(self, *findings: Finding) -> "Row":
        return replace(self, findings=(*findings, *self.findings))

    def reworded(self, changed: Callable[[str], str]) -> "Row":
        """With every text `changed` that may hold the names of its files."""

        def findings(every: tuple[Finding, ...]) -> tuple[Finding, ...]:
            return tuple(reworded_finding(one, changed) for one in every)

        structures = (
            replace(one, name=changed(one.name), method=changed(one.method), findings=findings(one.findings))
            for one in self.structures
        )
        return replace(
            self,
            structures=tuple(structures),
            error=self.error and reworded_finding(self.error, changed),
            series_name=changed(self.series_name),
            findings=findings(self.findings),
        )


def reworded_finding(finding: Finding, changed: Callable[[str], str]) -> Finding:
    values = {key: changed(one) if isinstance(one, str) else one for key, one in finding.values.items()}
    return replace(finding, message=changed(finding.message), values=values)


def row_of(specimen: Specimen, study: Study, known: StudyResult | None = None) -> Row:
    """The row of all the study's structures. It fails where none of them has a volume, not even zero."""
    whole = evaluate(study, known)
    results = [
        result
        for result in whole.structures
        if not (NOT_IN_MASK in result.structure.findings and result.structure.outline.is_blank)
    ]
    overlaps = overlap_shares([result.structure for result in results])
    structures = tuple(
        replace(_structure_row(specimen, study, result), overlaps=shares)
        for result, shares in zip(results, overlaps, strict=True)
    )
    if results and not any(one.figures for one in structures):
        return Row(specimen, error=results[0].obstacle, findings=whole.findings_of(0))
    return Row(
        specimen,
        structures,
        sampling=whole.structures[0].sampling.describe(whole.structures[0].rows.numbers),
        series_name=study.scan.stack.name if study.scan else study.structures[0].name,
        sha256=study.scan.sha256 if study.scan else study.table_sha256,
        findings=whole.findings,
    )


def _structure_row(specimen: Specimen, study: Study, result: StructureResult) -> StructureRow:
    structure, headline, alone = result.structure, result.headline, len(study.structures) == 1
    row = StructureRow(structure.name, structure.label, method=structure.method, findings=result.findings)
    if result.estimate is None or headline is None:
        if _is_absent(result):
            return replace(row, figures=ABSENT, function=AreaFunction.of(study, result))
        return row.with_findings(*filter(None, [result.obstacle]))

    def with_q_up_to(k_last: int) -> Figures | None:
        settings = replace(study.settings, k_first=2, k_last=k_last, fixed_q=None)
        estimate = (
            evaluate_structure(replace(study, settings=settings), structure).estimate if alone else None
        )
        return Figures.of(estimate) if estimate else None

    volume_mm3, grey = headline.volume_mm3, grey_of(study, structure)
    known_mm3 = (specimen.known_volumes_mm3 if alone else ()) or structure.known_volumes_mm3
    unchecked_mm3 = headline.parts.method if headline.parts else UNMEASURED_METHOD_ERROR * volume_mm3
    return replace(
        row.with_findings(*_far_from_known(volume_mm3, known_mm3)),
        figures=replace(
            Figures.of(result.estimate), volume_mm3=volume_mm3, overall_interval_mm3=headline.interval_mm3
        ),
        checked=headline.basis is Basis.CHECKED,
        unchecked_mm3=unchecked_mm3 if headline.basis is Basis.UNCHECKED else 0.0,
        with_mean_q=with_q_up_to(LAST_K_OF_MEAN),
        with_q2=with_q_up_to(2),
        outline_range_mm3=result.outline_range_mm3,
        observer_interval_mm3=result.observer_interval_mm3,
        known_volumes_mm3=known_mm3,
        second_volume_mm3=_second_volume_mm3(study, result),
        dice=result.second_reading.dice if result.second_reading else None,
        mean_grey=grey.mean,
        sd_grey=grey.sd,
        function=AreaFunction.of(study, result),
    )


def _second_volume_mm3(study: Study, result: StructureResult) -> float | None:
    """Counted points have no outline to compare, so there the second reading is estimated by itself."""
    first, reading = result.structure, result.structure.second_reading
    if reading and first.points:
        second = Structure(first.name, first.color, reading.outline, sampling=reading.sampling)
        return evaluate_structure(study, second).volume_mm3 or 0.0
    return result.second_reading.volume_mm3 if result.second_reading else None


def index_in(study: Study, wanted: StructureRow) -> int:
    """A cohort may have changed a structure's name, to match that of the other specimens."""
    fitting = [(own.name == wanted.name, own.label == wanted.label) for own in study.structures]
    return fitting.index(max(fitting))


def _is_absent(result: StructureResult) -> bool:
    """Empty on every slice by someone's word. That a method found nothing does not show it absent."""
    if result.obstacle is None or result.obstacle.code != "empty":
        return False
    structure = result.structure
    layers = [
        structure.outline.slices[row.slice_index]
        for row in result.rows
        if row.observed and not structure.series
    ]
    automatic = bool(layers) and all(one and one.made is Made.AUTOMATIC and not one.by_hand for one in layers)
    return not automatic and not result.rows.having(Status.PENDING).any()


def _far_from_known(volume_mm3: float, known_mm3: tuple[float, ...]) -> list[Finding]:
    if not known_mm3 or 0.5 < (ratio := volume_mm3 / KnownVolume.of(known_mm3).mean_mm3) < 2:
        return []
    message = f"The volume is {ratio:.3g} times the known one. Check the outline, the scale and the unit."
    return [Finding("far-from-known", message)]
