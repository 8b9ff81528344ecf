"""A cohort evaluated under its design. The window, the command and every file show this one result."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.cohort.analysis import name_parts
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison.animals import Sizes, growth_rates, shares_of, sizes_of, wholes_of
from cavgui.cohort.comparison.contrasts import Comparisons, between_groups, contrasts_of
from cavgui.cohort.comparison.findings import findings_about, left_out
from cavgui.cohort.comparison.variables import (
    Column,
    Variable,
    Variables,
    Volume,
    cells_of,
    is_number,
    overlap_findings,
)
from cavgui.cohort.row import Row
from cavgui.study.opening import is_table
from cavgui.study.specimens.specimen import stem

UNUSABLE = "design-unusable"
"""The code of a finding about a part of the design that was set aside. Its `setting` is the field's name."""
MIXED_COLUMN = "covariate-mixed"
_CONTROLS = (
    "control|controls|ctrl|ctl|con|ctr",
    "sham|vehicle|veh|placebo|saline",
    "wt|wild ?type",
    "healthy|normal|naive|hc",
    "baseline|before|pre",
    "untreated",
)
"""What control groups are called, the surest first."""
Asked = TypeVar("Asked")
Found = TypeVar("Found")


@dataclass(frozen=True)
class CohortResult:
    """The rows of `cohort` hold the design's `totals` after the structures that were measured.

    `involved` are the places there of all that the comparisons rest on, with the parts of each total.
    """

    cohort: Cohort
    totals: dict[str, list[str]]
    volumes: Comparisons
    relative: Comparisons | None
    growth: Comparisons | None
    findings: tuple[Finding, ...]
    involved: tuple[int, ...]

    @property
    def families(self) -> list[Comparisons]:
        return list(filter(None, [self.volumes, self.relative, self.growth]))


@dataclass(frozen=True)
class _Model:
    """The design's names, looked up."""

    totals: list[Volume]
    compared: list[Volume]
    covariates: list[Variable]
    reference: Variable | None
    findings: list[Finding]


def evaluate_cohort(measured: Cohort) -> CohortResult:
    """A part of the design that does not fit the cohort, as after a change of recipe, becomes a finding."""
    cohort, about_time = with_usable_times(_with_structure_named(measured))
    model, analysis, rows = _model(cohort), cohort.analysis, [row for row in cohort.rows if row.is_measured]
    empty = Comparisons(
        "volume",
        tuple(cohort.group_names),
        analysis.design.correction,
        analysis.detect_percent,
        tuple(one.name for one in model.covariates),
        tuple(one.name for one in (*model.covariates, model.reference) if isinstance(one, Column)),
        next((row.specimen.time_unit for row in cohort.rows if row.specimen.time_unit), ""),
        structures_measured=len(cohort.structures),
    )
    values = [tuple(one.value(row) for one in model.covariates) for row in rows]
    sizes = [sizes_of(rows, one, values) for one in model.compared]
    contrasts, findings = contrasts_of(cohort), [*model.findings, *about_time, *_gaps(rows, model)]
    volumes, relative, growth = empty.of(sizes, contrasts), None, None
    if reference := model.reference:
        wholes = wholes_of(rows, reference)
        others = [own for own, one in zip(sizes, model.compared, strict=True) if not _is_same(one, reference)]
        relative = replace(
            empty,
            quantity="share of volume" if isinstance(reference, Volume) else "share of column",
            reference=reference.name,
        ).of([shares_of(one, wholes) for one in others], contrasts)
        lacking = [row.specimen.name for row in rows if row.specimen.name not in wholes]
        findings += left_out(
            lacking, "the relative volumes", f"“{reference.name}” is missing or not above zero"
        )
    if any(len(scans) > 1 for one in sizes for scans in one.visits()):
        rates = list(map(growth_rates, sizes))
        growth = replace(empty, quantity="growth").of(rates, between_groups(cohort))
        findings += _about_growth(sizes, rates)
    # What withholds a result or could explain it comes first, since the window has room for only a few.
    findings[:0] = [one for family in (volumes, relative, growth) if family for one in findings_about(family)]
    return CohortResult(
        _with_totals(cohort, model.totals),
        {
            one.name: [cohort.rows[0].structures[at].name for at in sorted(one.members)]
            for one in model.totals
        },
        volumes,
        relative,
        growth,
        tuple(dict.fromkeys(findings)),
        _involved(model, len(cohort.structures)),
    )


def _involved(model: _Model, first_total: int) -> tuple[int, ...]:
    used = [one for one in (*model.compared, *model.covariates, model.reference) if isinstance(one, Volume)]
    parts = sorted({place for one in used for place in one.members})
    return *parts, *(place for place, one in enumerate(model.totals, first_total) if one in used)


def with_usual_control(cohort: Cohort) -> Cohort:
    """For the window, until one is chosen. The command keeps the first group: scripts rely on its sign."""

    def signs(group: str) -> list[bool]:
        words = " ".join(name_parts(group)).casefold()
        return [bool(re.search(rf"\b(?:{pattern})\b", words)) for pattern in _CONTROLS]

    groups = list(filter(None, cohort.group_names))
    if not groups or cohort.analysis.control in groups:
        return cohort
    return replace(cohort, analysis=replace(cohort.analysis, control=max(groups, key=signs)))


def _with_structure_named(cohort: Cohort) -> Cohort:
    """A lone column of areas is named after its specimen, which is no name for what all have in common."""
    specimens = [row.specimen for row in cohort.rows if is_table(row.specimen.path)]
    names = {name for one in specimens for name in (one.name, stem(one.path))}
    if cohort.recipe.each_label or not any(name in names for name, _ in cohort.structures):
        return cohort
    name = cohort.recipe.structure or "Structure"
    return replace(
        cohort, rows=tuple(replace(row, structures=(replace(row.first, name=name),)) for row in cohort.rows)
    )


def with_usable_times(cohort: Cohort) -> tuple[Cohort, list[Finding]]:
    """Times that only repeat the groups, as for "before" on day 0 and "after" on day 7, are set aside."""
    timed = [row.specimen for row in cohort.rows if row.specimen.time is not None]
    if not timed:
        return cohort, []
    visits = {(one.group, one.animal or one.pair or one.name, one.time) for one in timed}
    is_followed = len({visit[:2] for visit in visits}) < len(visits)
    if is_followed or contrasts_of(cohort):
        untimed = [row.specimen.name for row in cohort.rows if row.is_measured and row.specimen.time is None]
        return cohort, [*left_out(untimed, "the comparisons", "the time is missing"), *_lone_times(cohort)]
    rows = tuple(replace(row, specimen=replace(row.specimen, time=None)) for row in cohort.rows)
    message = "No two groups share a time, and no animal has two times in one group, so time is not used."
    return replace(cohort, rows=rows), [Finding("time-ignored", message, "note")]


def _lone_times(cohort: Cohort) -> list[Finding]:
    compared = {time for one in contrasts_of(cohort) for time in one.times}
    times = {row.specimen.time for row in cohort.rows if row.specimen.time is not None}
    lone = [f"{time:g}" for time in sorted(times - compared)]
    message = (
        f"Only one group was scanned at these times, so there is no comparison at them: {some(lone, 12)}."
    )
    return [Finding("time-unshared", message, "note")] if lone else []


def _model(cohort: Cohort) -> _Model:
    variables, analysis, findings = Variables(cohort), cohort.analysis, list[Finding]()

    def usable(setting: str, every: Iterable[Asked], look_up: Callable[[Asked], Found]) -> list[Found]:
        found = []
        for one in every if variables.structures else ():
            try:
                found.append(look_up(one))
            except InputError as error:
                cause = error.finding.message
                message, values = f"{cause} This choice is not used.", {"setting": setting, "cause": cause}
                findings.append(replace(error.finding, code=UNUSABLE, message=message, values=values))
        return list(dict.fromkeys(found))

    def reference(name: str) -> Variable:
        found = variables.volume_or_column(name, "to relate the volumes to")
        if isinstance(found, Column) and found.is_factor:
            text = next(cell for cell in cells_of(cohort)[found.name] if not is_number(cell))
            raise InputError(f"Volumes cannot be relative to “{found.name}”, where “{text}” is no number.")
        if len(variables.structures) == 1 and isinstance(found, Volume):
            raise InputError("Relative volumes need several structures, or a column of the sheet.")
        return found

    def compared(name: str) -> Volume:
        found = variables.volume(name, "to compare")
        if any(_is_same(found, one) for one in covariates):
            raise InputError(f"“{found.name}” is a covariate, so it cannot also be compared.")
        return found

    def covariate(name: str) -> Variable:
        found = variables.volume_or_column(name, "to adjust for")
        if len(variables.structures) == 1 and isinstance(found, Volume):
            raise InputError(f"“{found.name}” is the only structure, and cannot be adjusted for itself.")
        return found

    usable("totals", analysis.design.totals, variables.add)
    covariates = usable("covariates", analysis.design.covariates, covariate)
    references = usable("relative_to", filter(None, [analysis.relative_to]), reference)
    chosen = usable("compared", analysis.design.compared, compared) or [
        one
        for one in (*variables.structures, *variables.totals)
        if not any(_is_same(one, other) for other in covariates)
    ]
    findings += _numbers_among_text(cohort, covariates)
    return _Model(variables.totals, chosen, covariates, next(iter(references), None), findings)


def _is_same(volume: Volume, other: Variable) -> bool:
    return isinstance(other, Volume) and volume.members == other.members


def _numbers_among_text(cohort: Cohort, covariates: Sequence[Variable]) -> Iterator[Finding]:
    """One slip of the pen turns a column of weights into a factor."""
    for column in (one for one in covariates if isinstance(one, Column) and one.is_factor):
        cells = cells_of(cohort)[column.name]
        if any(map(is_number, cells)):
            texts = some([f"“{cell}”" for cell in dict.fromkeys(cells) if not is_number(cell)])
            message = (
                f"The column “{column.name}” holds numbers and also text ({texts}), so each of its values "
                "counts as a category. If it is a measurement, correct the sheet."
            )
            yield Finding(MIXED_COLUMN, message)


def _gaps(rows: Sequence[Row], model: _Model) -> Iterator[Finding]:
    """Who lacks a covariate or a part of a total, and where a total's parts overlap."""
    for one in model.covariates:
        lacking = [row.specimen.name for row in rows if one.value(row) is None]
        yield from left_out(lacking, "the comparisons", f"“{one.name}” is missing")
    for volume in model.compared:
        if len(volume.members) > 1:
            lacking = [row.specimen.name for row in rows if volume.value(row) is None]
            yield from left_out(lacking, f"“{volume.name}”", "one of its parts is missing")
    for total in dict.fromkeys([*model.totals, *model.compared, *model.covariates, model.reference]):
        if isinstance(total, Volume) and len(total.members) > 1:
            yield from overlap_findings(rows, total)


def _about_growth(sizes: Sequence[Sizes], rates: Sequence[Sizes]) -> Iterator[Finding]:
    unnamed = [one.name for own in sizes for one in own.animals if not one.animal]
    yield from left_out(unnamed, "the growth rates", "the animal is not named")
    for own, fitted in zip(sizes, rates, strict=True):
        growing = {(one.group, one.animal) for one in fitted.animals}
        without = [
            first.animal + f" ({first.group})" * bool(first.group)
            for first, *_ in own.visits()
            if (first.group, first.animal) not in growing
        ]
        what = f"the growth rates of {own.structure}"
        yield from left_out(without, what, "the volume is above zero at fewer than two times")
        # For each scan of zero, whether the structure had been there before.
        zeros = {
            one.name: any(earlier.size for earlier in scans[:number])
            for scans in own.visits()
            for number, one in enumerate(scans)
            if not one.size and (one.group, one.animal) in growing
        }
        if zeros:
            message = f"Zero has no logarithm, so {what} do not use these scans: {', '.join(zeros)}."
            has_vanished = any(zeros.values())
            message += " The rate of an animal whose structure vanished is therefore too high." * has_vanished
            yield Finding("zero-not-fitted", message, "warning" if has_vanished else "note")


def _with_totals(cohort: Cohort, totals: Sequence[Volume]) -> Cohort:
    rows = (
        replace(row, structures=(*row.structures, *(one.of(row) for one in totals))) for row in cohort.rows
    )
    return replace(cohort, rows=tuple(rows))
