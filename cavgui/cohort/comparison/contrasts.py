"""Which groups and times are set against each other, and whether they differ."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal, NamedTuple

from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison.animals import Animal, Sizes, in_pairs
from cavgui.cohort.design import Correction
from cavgui.cohort.row import Span
from cavgui.stereology.two_groups import (
    LEVEL,
    Difference,
    Obstacle,
    adjusted,
    animals_needed,
    benjamini_hochberg,
    holm,
    paired,
    welch,
)


class Contrast(NamedTuple):
    """The second group at the second time, minus the first group at the first."""

    groups: tuple[str, str]
    is_paired: bool
    times: tuple[float, float] | tuple[None, None] = (None, None)


def between_groups(cohort: Cohort) -> list[Contrast]:
    """Every two groups, paired if they share a `pair`. Specimens in no group are compared with none."""
    pairs = {
        group: {row.specimen.pair for row in cohort.rows if row.specimen.group == group} - {""}
        for group in filter(None, cohort.group_names)
    }
    return [Contrast((a, b), bool(pairs[a] & pairs[b])) for a, b in combinations(pairs, 2)]


def contrasts_of(cohort: Cohort) -> list[Contrast]:
    """With times, two groups are compared at each time that they share, and one group with its first time."""
    specimens = [row.specimen for row in cohort.rows]
    times = {
        group: {one.time for one in specimens if one.group == group and one.time is not None}
        for group in cohort.group_names
    }
    if not any(times.values()):
        return between_groups(cohort)
    if between := between_groups(cohort):
        return [
            one._replace(times=(time, time))
            for one in between
            for time in sorted(times[one.groups[0]] & times[one.groups[1]])
        ]
    group = cohort.group_names[0]
    animals = [one.animal or one.pair for one in specimens if one.group == group and (one.animal or one.pair)]
    is_followed, own = len(set(animals)) < len(animals), sorted(times[group])
    return [Contrast((group, group), is_followed, (own[0], time)) for time in own[1:]]


@dataclass(frozen=True)
class Comparison:
    """`sides` hold the animals that entered it. `needed` in each group find the difference asked for.

    With `covariates`, the `difference` is the adjusted one, or there is an `obstacle` and no difference.
    """

    structure: str
    label: int | None
    contrast: Contrast
    sides: tuple[Sequence[Animal], Sequence[Animal]]
    covariates: tuple[str, ...] = ()
    difference: Difference | None = None
    obstacle: Obstacle | None = None
    p_adjusted: float | None = None
    needed: int | None = None

    @property
    def groups(self) -> tuple[str, str]:
        return self.contrast.groups

    @property
    def time(self) -> float | None:
        return self.contrast.times[1]

    @property
    def test(self) -> Literal["welch", "paired", "ancova"]:
        return "paired" if self.contrast.is_paired else "ancova" if self.covariates else "welch"

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(map(len, self.sides))

    @property
    def checked_counts(self) -> tuple[int, ...]:
        return tuple(sum(one.checked for one in side) for side in self.sides)

    @property
    def means(self) -> tuple[float, ...] | None:
        """As observed, also with covariates."""
        return (
            tuple(statistics.fmean(one.size for one in side) for side in self.sides)
            if all(self.sides)
            else None
        )

    def _in_percent(self, value: float) -> float | None:
        """A growth rate can be negative, and a per cent of that would mislead."""
        return 100 * value / means[0] if (means := self.means) and means[0] > 0 else None

    @property
    def percent(self) -> float | None:
        """Of the first group's mean, as are the ends of `interval_percent`."""
        return self._in_percent(self.difference.mean) if self.difference else None

    @property
    def interval_percent(self) -> Span | None:
        if not (self.difference and self.difference.interval95):
            return None
        low, high = map(self._in_percent, self.difference.interval95)
        return None if low is None or high is None else (low, high)

    @property
    def is_significant(self) -> bool:
        return self.p_adjusted is not None and self.p_adjusted < LEVEL

    @property
    def outlines_could_explain(self) -> bool:
        """A method may err one way in one group and the other way in the next. That does not average out."""
        if self.difference is None or self.difference.p is None or self.difference.p >= LEVEL:
            return False
        doubt = sum(statistics.fmean(one.unchecked for one in side) for side in self.sides)
        return abs(self.difference.mean) <= doubt


@dataclass(frozen=True)
class Comparisons:
    """One family of tests, over which p is adjusted: of volumes, of shares of a `reference`, or of growth.

    A share of a volume is a fraction, and a share of a column is in mm³ for each of its units. `columns`
    are those of the covariates and the reference that come from the sheet.
    """

    quantity: Literal["volume", "share of volume", "share of column", "growth"]
    groups: tuple[str, ...]
    correction: Correction
    detect_percent: float
    covariates: tuple[str, ...]
    columns: tuple[str, ...]
    time_unit: str
    reference: str = ""
    sizes: tuple[Sizes, ...] = ()
    every: tuple[Comparison, ...] = ()
    structures_measured: int = 1

    @property
    def picked(self) -> str:
        """The structure's name if it is the only one compared among several, and else empty."""
        return self.sizes[0].structure if len(self.sizes) == 1 < self.structures_measured else ""

    @property
    def tests(self) -> int:
        return sum(one.p_adjusted is not None for one in self.every)

    @property
    def times(self) -> list[float]:
        return sorted({one.time for own in self.sizes for one in own.animals if one.time is not None})

    @property
    def by_groups(self) -> dict[tuple[str, str], list[Comparison]]:
        found: dict[tuple[str, str], list[Comparison]] = {}
        for one in self.every:
            found.setdefault(one.groups, []).append(one)
        return found

    def of(self, sizes: Sequence[Sizes], contrasts: Sequence[Contrast]) -> "Comparisons":
        """With every contrast tested in every structure."""
        every = [self._compared(own, contrast) for own in sizes for contrast in contrasts]
        correct = holm if self.correction == "holm" else benjamini_hochberg
        p_values = correct([one.difference.p if one.difference else None for one in every])
        every = [replace(one, p_adjusted=p) for one, p in zip(every, p_values, strict=True)]
        return replace(self, sizes=tuple(sizes), every=tuple(every))

    def _compared(self, sizes: Sizes, contrast: Contrast) -> Comparison:
        first, second = (
            [one for one in sizes.at(group, time) if one.has_covariates]
            for group, time in zip(contrast.groups, contrast.times, strict=True)
        )
        if contrast.is_paired:
            couples = in_pairs(first, second)
            first, second = [one for one, _ in couples], [other for _, other in couples]
        bare = Comparison(sizes.structure, sizes.label, contrast, (first, second), self.covariates)
        found = _difference(first, second, bool(self.covariates), contrast.is_paired)
        if not isinstance(found, Difference):
            return replace(bare, obstacle=found)
        to_detect = self.detect_percent / 100 * statistics.fmean(one.size for one in first)
        return replace(bare, difference=found, needed=animals_needed(to_detect, found.variances))


def _difference(
    first: Sequence[Animal], second: Sequence[Animal], has_covariates: bool, is_paired: bool
) -> Difference | Obstacle | None:
    before, after = ([one.size for one in side] for side in (first, second))
    if not has_covariates:
        return (paired if is_paired else welch)(before, after) if first and second else None
    values = [[value for value in one.covariates if value is not None] for one in (*first, *second)]
    # What is the same in both scans of every pair, such as sex, is allowed for by the pairing.
    if is_paired and len(first) > 1 and values[: len(first)] == values[len(first) :]:
        return paired(before, after)
    return adjusted(before, after, values, in_pairs=is_paired)
