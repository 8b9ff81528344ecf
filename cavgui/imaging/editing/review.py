"""Which slices deserve a second look."""

import numpy as np
from numpy.typing import ArrayLike

from cavgui.imaging.arrays import Floats, Mask

_FEWEST_SLICES = 5
_LONGEST_RUN = 3
# A run is told from the structure's own shape only among this many slices for each one in it.
_SLICES_PER_RUN_SLICE = 8
# A jump counts when it exceeds all of: the unevenness of the curve, the area there and the largest area.
_TIMES_UNEVENNESS = 2.5
_SHARE_OF_AREA = 0.25
_SHARE_OF_PEAK = 0.12
# Anatomy makes a lasting step more often than a jump and return, so a step has to be this much plainer.
_STEP_FACTOR = 1.8


def breaking_slices(areas: ArrayLike, positions: ArrayLike | None = None) -> list[int]:
    """The indices of areas that break from their neighbours'. `positions` are in order along the stack.

    A break is a short run that jumps off the curve and back, as a leak or a dropout does, or the larger side
    of a sudden step. Where the structure starts or ends, however abruptly, is not one. Both are (slices,), in
    any units.
    """
    values = np.asarray(areas, float)
    present = np.flatnonzero(values > 0)
    if not present.size or present[-1] - present[0] + 1 < _FEWEST_SLICES:
        return []
    span = slice(present[0], present[-1] + 1)
    along = np.arange(values.size, dtype=float) if positions is None else np.asarray(positions, float)
    curve = _Curve(values[span], along[span])
    flagged = np.zeros(curve.areas.size, bool)
    for length in range(1, min(_LONGEST_RUN, max(1, flagged.size // _SLICES_PER_RUN_SLICE)) + 1):
        for before in curve.runs(length):
            if not flagged[before : before + length + 2].any():
                flagged[before + 1 : before + length + 1] = True
    for before in curve.steps():
        if not flagged[before : before + 2].any():
            flagged[before + curve.areas[before : before + 2].argmax()] = True
    return [int(index) for index in np.flatnonzero(flagged) + present[0]]


class _Curve:
    """Areas from the structure's first slice to its last."""

    def __init__(self, areas: Floats, positions: Floats) -> None:
        gaps = np.abs(np.diff(positions))
        self.areas = areas
        self._gaps = np.where(gaps > 0, gaps, gaps.max() or 1.0)
        self._along = np.concatenate([[0], self._gaps.cumsum()])
        self._slopes = np.diff(areas) / self._gaps
        self._peak = float(areas.max())
        # The usual change of slope, where there is any area; a fault alters too few to move it.
        bends = np.abs(np.diff(self._slopes))[areas[1:-1] > 0]
        rank = (bends.size - 3) // 2
        self._usual_bend = float(np.partition(bends, rank)[rank]) if rank >= 0 else 0.0

    def runs(self, length: int) -> list[int]:
        """The slice before each run of `length` that lies well above, or well below, both its neighbours."""
        count = self.areas.size - length - 1
        before, after = self.areas[:count], self.areas[-count:]
        inner = np.array([self.areas[place : place + count] for place in range(1, length + 1)])
        rise, fall = (
            inner.min(axis=0) - np.maximum(before, after),
            np.minimum(before, after) - inner.max(axis=0),
        )
        jumps = np.maximum(rise, fall)
        (at,) = np.nonzero(self._sizeable(jumps, (before + after) / 2) & (before > 0) & (after > 0))
        # A rounded peak or valley stands out too, but only as far as the slopes beside it carry it.
        slopes, side = np.concatenate([[0], self._slopes, [0]]), np.sign(rise[at])
        carried = np.minimum(side * slopes[at], -side * slopes[at + length + 2])
        gap = (self._along[at + length + 1] - self._along[at]) / (length + 1)
        unevenness = np.maximum(carried, self._usual_bend) * gap
        emptied = inner[:, at].max(axis=0) == 0
        return [int(index) for index in at[jumps[at] > np.where(emptied, 1, _TIMES_UNEVENNESS) * unevenness]]

    def steps(self) -> list[int]:
        """The slice before each sudden change of area."""
        before, after = self.areas[:-1], self.areas[1:]
        jumps = np.abs(after - before) / _STEP_FACTOR
        steepness = np.concatenate([[0], np.abs(self._slopes), [0]])
        unevenness = np.maximum(np.maximum(steepness[:-2], steepness[2:]), self._usual_bend) * self._gaps
        found = self._sizeable(jumps, np.maximum(before, after)) & (jumps > _TIMES_UNEVENNESS * unevenness)
        found &= (before > 0) & (after > 0)
        # The first and last slices may be only partly filled.
        found[0] &= before[0] > after[0]
        found[-1] &= after[-1] > before[-1]
        return [int(index) for index in np.flatnonzero(found)]

    def _sizeable(self, jumps: Floats, areas: Floats) -> Mask:
        return (jumps > _SHARE_OF_AREA * areas) & (jumps > _SHARE_OF_PEAK * self._peak)
