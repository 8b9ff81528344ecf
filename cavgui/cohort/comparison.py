"""Whether groups differ, structure by structure."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.base.remedies import Remedy
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.row import Figures, Row, Span, StructureRow
from cavgui.stereology.two_groups import LEVEL, Difference, animals_needed, holm, paired, welch

ALL_STRUCTURES = "all"
"""As what volumes are relative to: the sum of all structures, which for an atlas is the whole organ."""


class Animal(NamedTuple):
    """`size`, its `interval` and the error of an `unchecked` outline are in mm³, or shares of a reference."""

    name: str
    pair: str
    size: float
    interval: Span | None
    unchecked: float


@dataclass(frozen=True)
class Sizes:
    """One structure in every group. Animals in which it is missing are left out."""

    structure: str
    label: int | None
    groups: dict[str, list[Animal]]


@dataclass(frozen=True)
class Comparison:
    """The second of `groups` minus the first. `needed` in each group find the difference asked for."""

    structure: str
    label: int | None
    groups: tuple[str, str]
    counts: tuple[int, int]
    is_paired: bool
    means: tuple[float, float] | None = None
    difference: Difference | None = None
    p_adjusted: float | None = None
    needed: int | None = None
    outlines_could_explain: bool = False

    @property
    def percent(self) -> float | None:
        """Of the first group's mean, as are the ends of `interval_percent`."""
        return (
            100 * self.difference.mean / self.means[0]
            if self.difference and self.means and self.means[0]
            else None
        )

    @property
    def interval_percent(self) -> Span | None:
        if not (self.difference and self.difference.interval95 and self.means and self.means[0]):
            return None
        low, high = self.difference.interval95
        return 100 * low / self.means[0], 100 * high / self.means[0]

    @property
    def is_significant(self) -> bool:
        return self.p_adjusted is not None and self.p_adjusted < LEVEL


@dataclass(frozen=True)
class Comparisons:
    """One family of tests, over which p is adjusted. Sizes are shares of the `reference`, if any."""

    reference: str
    detect_percent: float
    groups: tuple[str, ...]
    sizes: tuple[Sizes, ...]
    every: tuple[Comparison, ...]
    findings: tuple[Finding, ...]

    @property
    def tests(self) -> int:
        return sum(one.p_adjusted is not None for one in self.every)

    def only(self, structure: str | None) -> "Comparisons":
        """For drawing one structure's animals; None keeps all."""
        return replace(self, sizes=tuple(one for one in self.sizes if structure in (None, one.structure)))

    @property
    def by_groups(self) -> dict[tuple[str, str], list[Comparison]]:
        found = defaultdict(list)
        for one in self.every:
            found[one.groups].append(one)
        return found


def compare(cohort: Cohort, relative_to: str = "") -> Comparisons:
    """Every structure in every pair of groups. Specimens in no group are compared with none."""
    reference, members = reference_of(cohort, relative_to)
    groups, sizes = cohort.group_names, []
    wholes = [_sum([row.structures[index] for index in members]) for row in cohort.rows]
    for index, (name, label) in enumerate(cohort.structures):
        if members != [index]:
            animals: dict[str, list[Animal]] = {group: [] for group in groups}
            for row, whole in zip(cohort.rows, wholes, strict=True):
                if animal := _animal(row, row.structures[index], whole if members else None):
                    animals[row.specimen.group].append(animal)
            sizes.append(Sizes(name, label, animals))
    links = {
        group: {row.specimen.pair for row in cohort.rows if row.specimen.group == group} for group in groups
    }
    couples = {(a, b): bool(links[a] & links[b] - {""}) for a, b in combinations(filter(None, groups), 2)}
    share = cohort.analysis.detect_percent / 100
    every = [_compared(one, two, linked, share) for one in sizes for two, linked in couples.items()]
    adjusted = holm([one.difference.p if one.difference else None for one in every])
    every = [replace(one, p_adjusted=p) for one, p in zip(every, adjusted, strict=True)]
    findings = (*_unpaired(cohort, [two for two, linked in couples.items() if linked]), *_doubted(every))
    return Comparisons(reference, 100 * share, tuple(groups), tuple(sizes), tuple(every), findings)


def reference_of(cohort: Cohort, wanted: str) -> tuple[str, list[int]]:
    """Its name, and the structures that make it up. `wanted` is a name, a label or `ALL_STRUCTURES`."""
    structures = cohort.structures
    if not wanted:
        return "", []
    if len(structures) < 2:
        raise InputError("Relative volumes need several structures.", remedy=Remedy.MEASURE_EACH_LABEL)
    for index, (name, label) in enumerate(structures):
        if wanted.casefold() in (name.casefold(), str(label)):
            return name, [index]
    if wanted.casefold() == ALL_STRUCTURES:
        return "all structures together", list(range(len(structures)))
    names = some([f"“{name}”" for name, _ in structures], 12)
    raise InputError(
        f"There is no structure “{wanted}” to relate the volumes to. Choose all, or one of {names}."
    )


def with_usable_reference(cohort: Cohort) -> Cohort:
    """A reference that was chosen under another recipe may be gone."""
    try:
        reference_of(cohort, cohort.analysis.relative_to)
    except InputError:
        return replace(cohort, analysis=replace(cohort.analysis, relative_to=""))
    return cohort


def _half_width(figures: Figures) -> float | None:
    return figures.overall_interval_mm3 and figures.overall_interval_mm3[1] - figures.volume_mm3


def _sum(structures: Sequence[StructureRow]) -> StructureRow:
    """Missing if any part is. The errors are added whole, since neighbours' are not independent."""
    parts = [one.figures for one in structures if one.figures]
    if len(parts) < len(structures):
        return StructureRow()
    volume, half = sum(one.volume_mm3 for one in parts), sum(_half_width(one) or 0 for one in parts)
    return StructureRow(
        figures=Figures(volume, 0, overall_interval_mm3=(volume - half, volume + half)),
        unchecked_mm3=sum(one.unchecked_mm3 for one in structures),
    )


def _animal(row: Row, structure: StructureRow, whole: StructureRow | None) -> Animal | None:
    if (own := structure.figures) is None:
        return None
    name, pair = row.specimen.name, row.specimen.pair
    if whole is None:
        return Animal(name, pair, own.volume_mm3, own.overall_interval_mm3, structure.unchecked_mm3)
    if whole.figures is None or not (whole_mm3 := whole.figures.volume_mm3):
        return None
    share, interval = own.volume_mm3 / whole_mm3, None
    if (half := _half_width(own)) is not None:
        half = math.hypot(half, share * (_half_width(whole.figures) or 0.0)) / whole_mm3
        interval = max(share - half, 0.0), share + half
    unchecked = math.hypot(structure.unchecked_mm3, share * whole.unchecked_mm3) / whole_mm3
    return Animal(name, pair, share, interval, unchecked)


def _compared(sizes: Sizes, groups: tuple[str, str], linked: bool, share_to_detect: float) -> Comparison:
    first, second = (sizes.groups[group] for group in groups)
    if linked:
        couples = in_pairs(first, second)
        first, second = [one for one, _ in couples], [other for _, other in couples]
    bare = Comparison(sizes.structure, sizes.label, groups, (len(first), len(second)), linked)
    if not (first and second):
        return bare
    before, after = ([one.size for one in side] for side in (first, second))
    difference, means = (
        (paired if linked else welch)(before, after),
        (statistics.fmean(before), statistics.fmean(after)),
    )
    # A method may err one way in one group and the other way in the next, and that does not average out.
    doubt = sum(statistics.fmean(one.unchecked for one in side) for side in (first, second))
    return replace(
        bare,
        means=means,
        difference=difference,
        needed=animals_needed(share_to_detect * means[0], difference.variances),
        outlines_could_explain=difference.p is not None
        and difference.p < LEVEL
        and abs(difference.mean) <= doubt,
    )


def in_pairs(first: Sequence[Animal], second: Sequence[Animal]) -> list[tuple[Animal, Animal]]:
    """The animals that have exactly one scan in each of two groups."""
    counts = [Counter(one.pair for one in side) for side in (first, second)]
    partners = {
        one.pair: one for one in second if one.pair and counts[0][one.pair] == counts[1][one.pair] == 1
    }
    return [(one, partners[one.pair]) for one in first if one.pair in partners]


def _unpaired(cohort: Cohort, linked: Sequence[tuple[str, str]]) -> Iterator[Finding]:
    for groups in linked:
        first, second = (
            [
                Animal(row.specimen.name, row.specimen.pair, 0.0, None, 0.0)
                for row in cohort.rows
                if row.is_measured and row.specimen.group == group
            ]
            for group in groups
        )
        used = {one for couple in in_pairs(first, second) for one in couple}
        if left := [one.name for one in (*first, *second) if one not in used]:
            message = (
                f"Without one partner, and so not in the paired test of {' and '.join(groups)}: {some(left)}."
            )
            yield Finding("unpaired", message)


def _doubted(every: Sequence[Comparison]) -> Iterator[Finding]:
    names = defaultdict(list)
    for one in every:
        if one.outlines_could_explain:
            names[one.groups].append(one.structure)
    for groups, structures in names.items():
        message = (
            f"Unchecked outlines could explain the difference between {' and '.join(groups)} in "
            f"{some(structures, 8)}: it is no larger than the outlining method may err in the two groups."
        )
        yield Finding("unchecked-difference", message, remedy=Remedy.CHECK_SPECIMENS)
