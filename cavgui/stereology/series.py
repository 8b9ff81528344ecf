"""Columns of slice measurements that came without images, and whether their slices are evenly spaced."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

JITTER = 0.01
"""Steps within this share of the median step are rounding in the file, not unevenness."""


@dataclass(frozen=True)
class AreaSeries:
    """One specimen's areas in slice order; None is a missing slice, not an empty one.

    `positions_mm` rises and has one value per area. Without it, `period_mm` is the slice distance, where
    known. For a table of point counts `point_area_mm2` is set, and each area is a count times it.
    `shape_factor` is then the slices' mean boundary length over √area, where known. `specimen`, `group` and
    `structure` are what the table says of it, or empty; `name` is unique in its table. `slice_numbers`
    are the table's own, such as 5, 10, 15: one for each area, rising or falling.
    """

    name: str
    areas_mm2: tuple[float | None, ...]
    positions_mm: tuple[float, ...] | None = None
    period_mm: float | None = None
    point_area_mm2: float | None = None
    shape_factor: float | None = None
    specimen: str = ""
    group: str = ""
    structure: str = ""
    slice_numbers: tuple[int, ...] | None = None


def is_even(positions: Sequence[float]) -> bool:
    """Whether the steps between `positions`, in any unit, are all within `JITTER` of their median."""
    steps = np.diff(positions)
    if steps.size == 0:
        return True
    median = float(np.median(steps))
    return bool(np.all(np.abs(steps - median) <= JITTER * abs(median)))
