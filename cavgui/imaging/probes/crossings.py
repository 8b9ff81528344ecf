"""Where straight lines cross a smooth boundary.

Lines are walked in long strides, and only the strides near the boundary are looked at closely.
"""

import numpy as np
from numpy.typing import NDArray

from cavgui.base.progress import Progress, silent
from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.probes.boundary import Boundary, nearest
from cavgui.stereology.probes.placements import runs

_BLOCK = 3
"""The edge of a block, and the length of a stride, in voxels."""

_SAMPLES_PER_STRIDE = 7
_STRIDES_AT_ONCE = 50_000


class Tracer:
    def __init__(self, boundary: Boundary, progress: Progress = silent) -> None:
        self._boundary = boundary
        self._near = _blocks_near_boundary(boundary, progress)
        self._voxel = np.array([max(0.25, np.diff(boundary.heights).min()), 1, 1])

    def work(self, spacing_mm: float) -> float:
        """About how many samples one placement of a grid with L_V = 1 / `spacing_mm`² takes."""
        stride_mm = _BLOCK / np.linalg.norm(self._boundary.from_mm / self._voxel, axis=0).max()
        strides = self._boundary.box_volume_mm3 / stride_mm * (1 + _SAMPLES_PER_STRIDE * self._near.mean())
        shadow_mm2 = np.ptp(self._boundary.corners_mm, axis=0).max() ** 2
        return float(strides + shadow_mm2) / spacing_mm**2

    def crossings(
        self, origins_mm: Floats, direction: Floats, progress: Progress = silent
    ) -> tuple[NDArray[np.int64], Floats]:
        """For lines through (n, 3) origins: which line each crossing is on, and its place in mm."""
        origins, heading = origins_mm @ self._boundary.from_mm, direction @ self._boundary.from_mm
        stride_mm = _BLOCK / np.abs(heading / self._voxel).max()
        entry_mm, exit_mm = self._boundary.through_box(origins_mm, direction)
        strides = np.ceil(np.maximum(exit_mm - entry_mm, 0) / stride_mm).astype(np.int64)
        crossing = np.flatnonzero(strides)
        lines, distances_mm = [], []
        batches = np.array_split(crossing, 1 + int(strides.sum()) // _STRIDES_AT_ONCE)
        for done, batch in enumerate(batches):
            progress(done / len(batches), "Counting crossings")
            entries = origins[batch] + entry_mm[batch, None] * heading
            line, walked = self._walk(entries, heading * stride_mm, strides[batch])
            lines.append(batch[line])
            distances_mm.append(entry_mm[lines[-1]] + walked * stride_mm)
        line = np.concatenate(lines)
        return line, origins_mm[line] + np.concatenate(distances_mm)[:, None] * direction

    def _walk(
        self, entries: Floats, stride: Floats, strides: NDArray[np.int64]
    ) -> tuple[NDArray[np.int64], Floats]:
        line, walked = runs(strides)
        starts = entries.T[:, line] + stride[:, None] * walked
        middles = self._boundary.indices(starts + stride[:, None] / 2)
        close = np.flatnonzero(nearest(self._near, (middles + 0.5) / _BLOCK - 0.5))
        offsets = np.outer(stride, np.linspace(0, 1, _SAMPLES_PER_STRIDE + 1))
        places = (starts[:, close, None] + offsets[:, None]).reshape(3, -1)
        levels = self._boundary.level(places).reshape(-1, _SAMPLES_PER_STRIDE + 1)
        which, look = np.nonzero((levels[:, :-1] > 0) != (levels[:, 1:] > 0))
        before, after = levels[which, look], levels[which, look + 1]
        return line[close[which]], walked[close[which]] + (
            look + before / (before - after)
        ) / _SAMPLES_PER_STRIDE


def _blocks_near_boundary(boundary: Boundary, progress: Progress) -> Mask:
    """The blocks with both inside and outside voxels within one block of them."""
    from scipy.ndimage import maximum_filter

    field = boundary.field
    shape = -(-np.array(field.shape) // _BLOCK)
    some, every = np.zeros(shape, np.bool_), np.zeros(shape, np.bool_)
    slab = np.zeros(shape[1:] * _BLOCK, np.uint8)
    for index in range(shape[0]):
        progress(index / shape[0], "Finding the boundary")
        layers = field[index * _BLOCK : (index + 1) * _BLOCK] > 0
        slab[: field.shape[1], : field.shape[2]] = layers.sum(axis=0, dtype=np.uint8)
        by_rows = slab.reshape(shape[1], _BLOCK, -1).sum(axis=1, dtype=np.uint8)
        inside = by_rows.reshape(shape[1], shape[2], _BLOCK).sum(axis=2)
        some[index], every[index] = inside > 0, inside == _BLOCK**3
    return np.asarray(maximum_filter(some, 3) & maximum_filter(~every, 3))
