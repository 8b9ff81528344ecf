"""Grey-value counts for each slice, so that the area curve can follow a threshold slider."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, silent
from cavgui.imaging.arrays import Floats, Voxels
from cavgui.imaging.region import limits

MOST_BINS = 1024
"""Bounds the memory, and is more than a slider has pixels."""
FLAT = "Every voxel has the same grey value, so there is nothing to outline. Open another scan or frame."
_ACTIVITY = "Counting grey values"


@dataclass(frozen=True, eq=False)
class SliceHistograms:
    """`edges` bound bins of equal width; for whole grey values they lie halfway between two.

    `below` is (edge, slice): the pixels under each edge. It leaves out those at the minimum and maximum,
    which `extremes` counts, since a zeroed background or a saturated patch is a spike and not a spread.
    """

    edges: Floats
    minimum: float
    maximum: float
    whole_values: bool
    below: NDArray[np.int32]
    extremes: NDArray[np.int32]

    @classmethod
    def of(
        cls, voxels: Voxels, box: tuple[slice, ...] | None = None, progress: Progress = silent
    ) -> "SliceHistograms":
        """Slices outside `box` count as empty."""
        region = limits(voxels, box)
        part, whole = voxels[region], voxels.dtype.kind in "biu"
        minimum, maximum = math.inf, -math.inf
        for index, layer in enumerate(part):
            progress(0.2 * index / len(part), _ACTIVITY)
            minimum, maximum = min(minimum, float(layer.min())), max(maximum, float(layer.max()))
        edges = _edges(minimum, maximum, whole)
        below = np.zeros((len(edges), len(voxels)), np.int32)
        extremes = np.zeros((2, len(voxels)), np.int32)
        for index, layer in enumerate(part, region[0].start):
            progress(0.2 + 0.8 * (index - region[0].start) / len(part), _ACTIVITY)
            counts = _bin_counts(layer, edges)
            extremes[0, index] = np.count_nonzero(layer == minimum)
            extremes[1, index] = np.count_nonzero(layer == maximum) if maximum > minimum else 0
            np.subtract.at(counts, [0, -1], extremes[:, index])
            below[1:, index] = np.cumsum(counts)
        return cls(edges, minimum, maximum, whole, below, extremes)

    @cached_property
    def totals(self) -> NDArray[np.int64]:
        """The whole stack's count in each bin."""
        totals = np.diff(self.below.sum(axis=1, dtype=np.int64))
        np.add.at(totals, [0, -1], self.extremes.sum(axis=1, dtype=np.int64))
        return np.asarray(totals, np.int64)

    def pixels_between(self, low: float, high: float) -> Floats:
        """Each slice's pixels from `low` to `high` inclusive; interpolated within a bin of several values."""
        spikes = [low <= value <= high for value in (self.minimum, self.maximum)]
        # The last bin can reach beyond the maximum.
        high = math.inf if high >= self.maximum else high
        if self.whole_values:
            low, high = np.ceil(low) - 0.5, np.floor(high) + 0.5
        low = math.inf if low > self.maximum else low
        spread = np.maximum(self._under(high) - self._under(low), 0)
        return np.asarray(spread + self.extremes[spikes].sum(axis=0), dtype=float)

    def otsu(self) -> float:
        """The grey value that best parts two classes (Otsu, 1979)."""
        if self.minimum == self.maximum:
            raise InputError(FLAT)
        return otsu_edge(self.totals, self.edges)

    def suggested(self, bright: bool) -> tuple[float, float]:
        """A first range for a bright or a dark object; all of a flat image."""
        if self.minimum == self.maximum:
            return self.minimum, self.maximum
        level = self.otsu()
        if bright:
            return float(math.ceil(level)) if self.whole_values else level, self.maximum
        return self.minimum, float(math.floor(level)) if self.whole_values else level

    def _under(self, value: float) -> Floats:
        place = float(np.interp(value, self.edges, np.arange(len(self.edges))))
        first = min(int(place), len(self.edges) - 2)
        share = place - first
        return np.asarray((1 - share) * self.below[first] + share * self.below[first + 1], dtype=float)


def otsu_edge(counts: NDArray[np.int64], edges: Floats) -> float:
    """Otsu's threshold of a histogram with two or more filled bins; the middle of an empty gap."""
    dark = np.cumsum(counts, dtype=float)
    moment = np.cumsum(counts * np.arange(len(counts)), dtype=float)
    weight = dark * (dark[-1] - dark)
    between = (moment[-1] * dark - moment * dark[-1]) ** 2 / np.maximum(weight, 1)
    best = np.flatnonzero(between[:-1] == between[:-1].max())
    return float(edges[best[len(best) // 2] + 1])


def _edges(minimum: float, maximum: float, whole: bool) -> Floats:
    if whole or minimum == maximum:
        values = maximum - minimum + 1
        width = math.ceil(values / MOST_BINS)
        return minimum - 0.5 + width * np.arange(math.ceil(values / width) + 1, dtype=float)
    return np.linspace(minimum, maximum, MOST_BINS + 1)


def _bin_counts(layer: Voxels, edges: Floats) -> NDArray[np.intp]:
    bins = len(edges) - 1
    places = np.subtract(layer, edges[0], dtype=float).ravel(order="K")
    places *= bins / (edges[-1] - edges[0])
    counts = np.bincount(places.astype(np.intp), minlength=bins + 1)
    # The maximum lies on the last edge and belongs to the last bin.
    counts[bins - 1] += counts[bins]
    return counts[:bins]
