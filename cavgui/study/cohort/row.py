"""What a cohort keeps of each specimen: numbers only, so that memory does not grow with the scans."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

from cavgui.findings import Finding
from cavgui.stereology.cavalieri import Estimate
from cavgui.study.cohort.recipe import Recipe
from cavgui.study.cohort.roster import Roster, Specimen
from cavgui.study.results.evaluation import evaluate, evaluate_rows, shape_factor
from cavgui.study.results.result import KnownVolume, StructureResult
from cavgui.study.results.slice_rows import Status
from cavgui.study.study import Study

Span = tuple[float, float]
LAST_K_OF_MEAN = 7


@dataclass(frozen=True)
class Figures:
    volume_mm3: float
    n_slices: int
    q_raw: float | None = None
    q: float | None = None
    ce: float | None = None
    bounded_interval_mm3: Span | None = None
    interval95_mm3: Span | None = None

    @classmethod
    def of(cls, one: Estimate) -> "Figures":
        return cls(one.volume, one.n_slices, one.q_raw, one.q, one.ce, one.bounded_interval, one.interval95)


@dataclass(frozen=True)
class AreaFunction:
    """The sampled slices, numbered from 1. An area of None was not observed; `states` says why."""

    slices: tuple[int, ...] = ()
    positions_mm: tuple[float, ...] = ()
    areas_mm2: tuple[float | None, ...] = ()
    states: tuple[str, ...] = ()
    points: tuple[int | None, ...] = ()
    shape_factor: float | None = None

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
        )


@dataclass(frozen=True)
class Request:
    """All that decides a row besides its files. Values, since a digest would change with a new field."""

    recipe: Recipe
    column: int
    known_volumes_mm3: tuple[float, ...]
    masks: tuple[bool, bool]

    @classmethod
    def of(cls, specimen: Specimen, recipe: Recipe) -> "Request":
        own = recipe if specimen.label is None else replace(recipe, label=specimen.label)
        masks = specimen.mask is not None, specimen.second_mask is not None
        return cls(own, specimen.column, specimen.known_volumes_mm3, masks)


@dataclass(frozen=True)
class Basis:
    """What a row was worked out from, which tells whether it must be done again.

    `outline_inputs` and `outlined_with` are what the specimen's study began from; a correction leaves them
    alone. `linked_files` are those that the input only refers to, as a study does to its scan. The other
    texts are digests, and `version` is cavgui's.
    """

    request: Request | None = None
    version: str = ""
    outline_inputs: str = ""
    outlined_with: Recipe | None = None
    second_mask: str = ""
    study: str = ""
    linked_files: tuple[Path, ...] = ()
    linked: str = ""


@dataclass(frozen=True)
class Row:
    """Has `figures` under the recipe's settings, or else an `error`, or else is still waiting.

    `with_mean_q` and `with_q2` are the figures as Çankaya's Tables 3 and 4 give them.
    """

    specimen: Specimen
    figures: Figures | None = None
    error: str = ""
    corrected: bool = False
    with_mean_q: Figures | None = None
    with_q2: Figures | None = None
    outline_range_mm3: Span | None = None
    known_volumes_mm3: tuple[float, ...] = ()
    second_volume_mm3: float | None = None
    dice: float | None = None
    function: AreaFunction = field(default_factory=AreaFunction)
    method: str = ""
    sampling: str = ""
    series_name: str = ""
    sha256: str = ""
    findings: tuple[Finding, ...] = ()
    basis: Basis = field(default_factory=Basis)

    @property
    def status(self) -> str:
        if self.figures is None:
            return "failed" if self.error else "waiting"
        return "corrected" if self.corrected else "measured"

    @property
    def known_mm3(self) -> float | None:
        return KnownVolume.of(self.known_volumes_mm3).mean_mm3 if self.known_volumes_mm3 else None

    @property
    def warnings(self) -> list[str]:
        messages = [finding.message for finding in self.findings if finding.level == "warning"]
        return [self.error, *messages] if self.error else messages

    def with_findings(self, *findings: Finding) -> "Row":
        return replace(self, findings=(*findings, *self.findings))


@dataclass(frozen=True)
class Cohort:
    """One row for each of the roster's specimens, in its order."""

    roster: Roster
    recipe: Recipe
    rows: tuple[Row, ...]

    @classmethod
    def waiting(cls, roster: Roster, recipe: Recipe) -> "Cohort":
        return cls(roster, recipe, tuple(map(Row, roster.specimens)))

    @property
    def findings(self) -> tuple[Finding, ...]:
        """About the cohort as a whole. A specimen that is in it twice would make a group look too sure."""
        names = defaultdict(list)
        for row in self.rows:
            if row.figures:
                names[row.specimen.group, row.sha256, row.specimen.column, row.figures].append(
                    row.specimen.name
                )
        twins = (
            Finding(
                "counted-twice",
                f"{' and '.join(same)} are the same data, and count as {len(same)} specimens.",
            )
            for same in names.values()
            if len(same) > 1
        )
        return (*self.roster.findings, *twins)

    def with_row(self, row: Row) -> "Cohort":
        return replace(self, rows=tuple(row if one.specimen == row.specimen else one for one in self.rows))


def row_of(specimen: Specimen, study: Study, index: int) -> Row:
    """The row of the study's structure `index`."""
    structure = study.structures[index]
    whole = evaluate(replace(study, structures=(structure,)))
    result = whole.structures[0]
    if result.estimate is None:
        return Row(
            specimen,
            error=result.obstacle.text("command") if result.obstacle else "",
            findings=whole.findings_of(0),
        )

    def with_q_up_to(k_last: int) -> Figures | None:
        settings = replace(study.settings, k_first=2, k_last=k_last, fixed_q=None)
        estimate = evaluate_rows(replace(study, settings=settings), structure, result.rows).estimate
        return Figures.of(estimate) if estimate else None

    known_mm3 = specimen.known_volumes_mm3 or structure.known_volumes_mm3
    return Row(
        specimen,
        Figures.of(result.estimate),
        with_mean_q=with_q_up_to(LAST_K_OF_MEAN),
        with_q2=with_q_up_to(2),
        outline_range_mm3=result.outline_range_mm3,
        known_volumes_mm3=known_mm3,
        function=AreaFunction.of(study, result),
        method=structure.method,
        sampling=study.sampling.describe(),
        series_name=study.scan.stack.name if study.scan else structure.name,
        sha256=study.scan.sha256 if study.scan else study.table_sha256,
        findings=(*_far_from_known(result.estimate.volume, known_mm3), *whole.findings_of(0)),
    )


def _far_from_known(volume_mm3: float, known_mm3: tuple[float, ...]) -> list[Finding]:
    if not known_mm3 or 0.5 < (ratio := volume_mm3 / KnownVolume.of(known_mm3).mean_mm3) < 2:
        return []
    message = f"The volume is {ratio:.3g} times the known one. Check the outline, the scale and the unit."
    return [Finding("far-from-known", message)]
