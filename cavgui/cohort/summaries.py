"""What a cohort says as a whole: group means, the share of slice sampling, and agreement."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cavgui.cohort.row import Figures, Row, Span, StructureRow
from cavgui.stereology.agreement import Icc, intraclass_correlation
from cavgui.stereology.interval95 import Z_95
from cavgui.study.results.result import KnownVolume

FEWEST_FOR_ADVICE = 3
_SMALL_GROUP = 10


@dataclass(frozen=True)
class Group:
    """The observed variance is the specimens' own plus that of slice sampling (Gundersen and Østerby, 1981).

    `sampling_share` is the mean sampling variance over the observed one. Both are estimates, so it can
    pass 1. It is None unless every specimen has a CE: those that lack one have the largest errors.
    """

    name: str
    n: int
    mean_mm3: float
    sd_mm3: float | None
    interval95_mm3: Span | None
    rms_ce: float | None
    sampling_share: float | None
    time: float | None = None

    @classmethod
    def of(cls, name: str, members: Sequence[Figures]) -> "Group":
        volumes = tuple(one.volume_mm3 for one in members)
        mean = KnownVolume.of(volumes)
        sd = statistics.stdev(volumes) if len(volumes) > 1 else None
        rms_ce = share = None
        present = [one for one in members if one.volume_mm3]
        if present and all(one.ce is not None for one in present):
            rms_ce = math.sqrt(statistics.fmean((one.ce or 0.0) ** 2 for one in present))
            sampling_mm6 = statistics.fmean(((one.ce or 0.0) * one.volume_mm3) ** 2 for one in members)
            share = sampling_mm6 / sd**2 if sd else None
        # In a very small group Student's interval can reach below zero, where no volume lies.
        interval = mean.interval95_mm3 and (max(mean.interval95_mm3[0], 0.0), mean.interval95_mm3[1])
        return cls(name, len(volumes), mean.mean_mm3, sd, interval, rms_ce, share)

    @classmethod
    def of_rows(cls, name: str, time: float | None, rows: Sequence[Row]) -> "Group | None":
        """Of their first structure, if any has it."""
        figures = [one for row in rows if (one := _as_sampled(row.first))]
        return replace(cls.of(name, figures), time=time) if figures else None

    @property
    def cv(self) -> float | None:
        return None if self.sd_mm3 is None or not self.mean_mm3 else self.sd_mm3 / self.mean_mm3

    @property
    def advice(self) -> str:
        if not self.mean_mm3:
            return "The structure is absent from every specimen."
        if self.rms_ce is None:
            return "Some specimens have too few slices for a CE: measure more slices."
        if self.n < FEWEST_FOR_ADVICE:
            return (
                f"To tell whether more slices or more animals would help, cavgui needs {FEWEST_FOR_ADVICE} "
                "specimens or more."
            )
        if self.sampling_share is None:
            return "The volumes are all the same, so there is no variance to explain."
        rough = f" With {self.n} specimens this share is a rough guide." if self.n < _SMALL_GROUP else ""
        if self.sampling_share > 0.5:
            return f"Slice sampling makes most of the variance: more slices would help.{rough}"
        if self.sampling_share > 0.2:
            return f"More animals would help most, and more slices a little.{rough}"
        return f"Slice sampling adds little variance: more animals would help, not more slices.{rough}"


def groups(rows: Sequence[Row]) -> list[Group]:
    """Of the rows' first structure."""
    return [one for key, own in members(rows).items() if (one := Group.of_rows(*key, own))]


def members(rows: Sequence[Row]) -> dict[tuple[str, float | None], list[Row]]:
    """The rows of each group at each time: groups in order of first appearance, and times ascending.

    Neither groups nor times are ever pooled: their difference is no chance variance.
    """
    unnamed = "No group" if any(row.specimen.group for row in rows) else "All"
    names = list(
        dict.fromkeys(row.specimen.group for row in sorted(rows, key=lambda row: not row.is_measured))
    )
    found: dict[tuple[str, float | None], list[Row]] = {}
    for row in sorted(rows, key=lambda row: (names.index(row.specimen.group), row.specimen.time or 0.0)):
        found.setdefault((row.specimen.group or unnamed, row.specimen.time), []).append(row)
    return found


def _as_sampled(structure: StructureRow) -> Figures | None:
    """Under a check, the CE is that of the checked slices alone, and the volume is far better than that."""
    figures = structure.figures
    if figures and structure.checked and figures.overall_interval_mm3:
        return replace(figures, ce=(figures.overall_interval_mm3[1] / figures.volume_mm3 - 1) / Z_95)
    return figures


def group_title(name: str, rows: Sequence[Row]) -> str:
    return name or ("No group" if any(row.specimen.group for row in rows) else "All")


@dataclass(frozen=True)
class Pair:
    name: str
    volume_mm3: float
    other_mm3: float

    @property
    def mean_mm3(self) -> float:
        return (self.volume_mm3 + self.other_mm3) / 2

    @property
    def difference_mm3(self) -> float:
        return self.volume_mm3 - self.other_mm3


@dataclass(frozen=True)
class Differences:
    """Bland and Altman (1986): the mean difference, and the limits that hold 95 % of differences."""

    bias: float
    bias_interval95: Span | None
    limits: Span | None

    @classmethod
    def of(cls, differences: tuple[float, ...]) -> "Differences":
        mean = KnownVolume.of(differences)
        if len(differences) < 2:
            return cls(mean.mean_mm3, None, None)
        half = Z_95 * statistics.stdev(differences)
        return cls(mean.mean_mm3, mean.interval95_mm3, (mean.mean_mm3 - half, mean.mean_mm3 + half))


@dataclass(frozen=True)
class Agreement:
    """`relative` takes each difference over its pair's mean, which suits specimens of unlike size."""

    pairs: tuple[Pair, ...]
    absolute_mm3: Differences
    relative: Differences

    @classmethod
    def of(cls, pairs: Sequence[Pair]) -> "Agreement | None":
        if not pairs:
            return None
        absolute = Differences.of(tuple(pair.difference_mm3 for pair in pairs))
        relative = Differences.of(tuple(pair.difference_mm3 / pair.mean_mm3 for pair in pairs))
        return cls(tuple(pairs), absolute, relative)

    @property
    def icc(self) -> Icc | None:
        return intraclass_correlation(
            [pair.volume_mm3 for pair in self.pairs], [pair.other_mm3 for pair in self.pairs]
        )


def agreement_with_known(rows: Sequence[Row]) -> Agreement | None:
    return _agreement([(row, row.first.known_mm3) for row in rows])


def agreement_of_raters(rows: Sequence[Row]) -> Agreement | None:
    return _agreement([(row, row.first.second_volume_mm3) for row in rows])


def _agreement(others: Sequence[tuple[Row, float | None]]) -> Agreement | None:
    return Agreement.of(
        [
            Pair(row.specimen.name, row.figures.volume_mm3, other)
            for row, other in others
            if row.figures and other is not None
        ]
    )
