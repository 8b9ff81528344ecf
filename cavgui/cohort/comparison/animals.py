"""The numbers that are compared: each animal's volume, share or growth rate, with its group and time."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cavgui.cohort.comparison.variables import Variable, Volume, half_width_mm3
from cavgui.cohort.row import Row, Span


class Animal(NamedTuple):
    """One scan, under its specimen's `name`; or for a growth rate all scans of the `animal`.

    `size`, its `interval` and the error of an `unchecked` outline are in mm³, or shares of a reference.
    """

    name: str
    group: str
    pair: str
    animal: str
    time: float | None
    size: float
    interval: Span | None = None
    unchecked: float = 0.0
    checked: bool = False
    covariates: tuple[float | str | None, ...] = ()

    @property
    def has_covariates(self) -> bool:
        return None not in self.covariates


@dataclass(frozen=True)
class Sizes:
    """One structure in every group. Animals in which it is missing are left out."""

    structure: str
    label: int | None
    animals: tuple[Animal, ...]

    def at(self, group: str, time: float | None = None) -> list[Animal]:
        return [one for one in self.animals if (one.group, one.time) == (group, time)]

    def visits(self) -> list[list[Animal]]:
        """Each animal's scans in the order of time. Two groups may number their animals alike."""
        scans: dict[tuple[str, str], list[Animal]] = {}
        for one in self.animals:
            if one.animal and one.time is not None:
                scans.setdefault((one.group, one.animal), []).append(one)
        return [sorted(own, key=lambda one: one.time or 0.0) for own in scans.values()]


def sizes_of(
    rows: Sequence[Row], volume: Volume, covariates: Sequence[tuple[float | str | None, ...]]
) -> Sizes:
    """`covariates` are each row's."""
    animals = []
    for row, values in zip(rows, covariates, strict=True):
        specimen, own = row.specimen, volume.of(row)
        if own.figures:
            who = specimen.name, specimen.group, specimen.pair, specimen.animal or specimen.pair
            size = own.figures.volume_mm3, own.figures.overall_interval_mm3
            animals.append(Animal(*who, specimen.time, *size, own.unchecked_mm3, own.checked, values))
    return Sizes(volume.name, volume.label, tuple(animals))


class Whole(NamedTuple):
    """What a specimen's volumes are divided by, with its 95 % half-width and its `unchecked` error."""

    size: float
    half_width: float = 0.0
    unchecked: float = 0.0


def wholes_of(rows: Sequence[Row], reference: Variable) -> dict[str, Whole]:
    """By the name of each specimen whose reference is above zero."""
    wholes = {}
    for row in rows:
        if isinstance(reference, Volume):
            own = reference.of(row)
            if own.figures and own.figures.volume_mm3:
                half = half_width_mm3(own.figures) or 0.0
                wholes[row.specimen.name] = Whole(own.figures.volume_mm3, half, own.unchecked_mm3)
        elif isinstance(value := reference.value(row), float) and value > 0:
            wholes[row.specimen.name] = Whole(value)
    return wholes


def shares_of(sizes: Sizes, wholes: dict[str, Whole]) -> Sizes:
    shares = (_share(one, wholes[one.name]) for one in sizes.animals if one.name in wholes)
    return Sizes(sizes.structure, sizes.label, tuple(shares))


def _share(one: Animal, whole: Whole) -> Animal:
    share, interval = one.size / whole.size, None
    if one.interval:
        half = math.hypot(one.interval[1] - one.size, share * whole.half_width) / whole.size
        interval = max(share - half, 0.0), share + half
    unchecked = math.hypot(one.unchecked, share * whole.unchecked) / whole.size
    return one._replace(size=share, interval=interval, unchecked=unchecked)


def growth_rates(sizes: Sizes) -> Sizes:
    """The least-squares slope of ln volume on time, for each animal with a volume above zero at two times.

    An animal's covariates are those of its first scan.
    """
    rates = []
    for scans in sizes.visits():
        used, first = [one for one in scans if one.size > 0], scans[0]
        times = [one.time or 0.0 for one in used]
        if len(set(times)) < 2:
            continue
        rate = statistics.linear_regression(times, [math.log(one.size) for one in used]).slope
        # The slope is steepest where the outlines err downwards early and upwards late.
        offsets = [time - statistics.fmean(times) for time in times]
        tilt = sum(abs(offset) * one.unchecked / one.size for offset, one in zip(offsets, used, strict=True))
        rates.append(
            first._replace(
                name=first.animal,
                time=None,
                size=rate,
                interval=None,
                unchecked=tilt / sum(offset**2 for offset in offsets),
                checked=all(one.checked for one in used),
            )
        )
    return Sizes(sizes.structure, sizes.label, tuple(rates))


def doubling_time(rate: float) -> float | None:
    """None for what does not grow."""
    return math.log(2) / rate if rate > 0 else None


def in_pairs(first: Sequence[Animal], second: Sequence[Animal]) -> list[tuple[Animal, Animal]]:
    """The pairs that have exactly one scan on each side. Within a group, an animal is paired with itself."""
    is_one_group = len({one.group for one in (*first, *second)}) == 1

    def key(one: Animal) -> str:
        return one.animal if is_one_group else one.pair

    counts = [Counter(map(key, side)) for side in (first, second)]
    partners = {
        key(one): one for one in second if key(one) and counts[0][key(one)] == counts[1][key(one)] == 1
    }
    return [(one, partners[key(one)]) for one in first if key(one) in partners]
