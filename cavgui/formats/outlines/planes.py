"""Parallel planes of pixels in space: which pixel a point falls on, and which lie inside a contour."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cavgui.imaging.arrays import Floats, Indices, Mask
from cavgui.imaging.geometry import Placement

# A point halfway between two pixels always goes to the same side, whatever the rounding in the file.
_TIE = 2e-3
# In pixels or planes: a drift of less than this across a whole slice is rounding.
_NO_DRIFT = 1e-2


@dataclass(frozen=True, eq=False)
class Planes:
    """Each plane stands for a slab. Without `thickness_mm` the slabs meet halfway between planes."""

    placement: Placement
    rows: int
    columns: int
    thickness_mm: float | None = None

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.placement.origins_mm), self.rows, self.columns

    @cached_property
    def _to_local(self) -> Floats:
        """Takes LPS millimetres to (height in mm, row, column)."""
        basis = np.array([self.placement.normal, self.placement.row_step_mm, self.placement.column_step_mm])
        return np.asarray(np.linalg.inv(basis.T), dtype=float)

    @cached_property
    def _origins(self) -> Floats:
        return np.asarray(np.array(self.placement.origins_mm) @ self._to_local.T)

    @cached_property
    def _slabs(self) -> tuple[Indices, Floats, Floats]:
        """The planes in rising order, with the heights at which each slab starts and ends."""
        order = np.argsort(self._origins[:, 0])
        heights = self._origins[order, 0]
        steps = np.diff(heights)
        if self.thickness_mm:
            # Planes that are one thickness apart but for rounding leave no crack between them.
            steps = np.where(steps < 1.1 * self.thickness_mm, steps, self.thickness_mm)
        lone = abs(np.dot(self.placement.slice_step_mm, self.placement.normal)) or 1.0
        ends = (steps[0], steps[-1]) if steps.size else (lone, lone)
        first, last = (self.thickness_mm or end for end in ends)
        return order, heights - np.r_[first, steps] / 2, heights + np.r_[steps, last] / 2

    @cached_property
    def voxel_volumes_mm3(self) -> Floats:
        """For each plane, the volume that one of its pixels stands for."""
        order, starts, ends = self._slabs
        area = np.linalg.norm(np.cross(self.placement.row_step_mm, self.placement.column_step_mm))
        return np.asarray(area * (ends - starts)[np.argsort(order)])

    def locate(self, other: "Planes") -> Iterator[tuple[int, tuple[Indices, Indices, Indices], Mask]]:
        """For each plane of `other` that meets these: its index, where its pixels fall, and which ones do.

        The arrays broadcast to the other's (row, column), and stay one-dimensional where the axes agree.
        """
        order, starts, ends = self._slabs
        slab_mm = float(np.min(ends - starts))
        ramps = [self._ramp(other, axis, unit) for axis, unit in enumerate((slab_mm, 1.0, 1.0))]
        lowest, highest = ramps[0].min(), ramps[0].max()
        for index, origin in enumerate(np.array(other.placement.origins_mm) @ self._to_local.T):
            base = origin[0] + _TIE * slab_mm
            if base + highest < starts[0] or base + lowest >= ends[-1]:
                continue
            height = base + ramps[0]
            rank = np.clip(np.searchsorted(starts, height, side="right") - 1, 0, None)
            inside = (height >= starts[rank]) & (height < ends[rank])
            pixel = []
            for axis, size in ((1, self.rows), (2, self.columns)):
                offsets = self._origins[:, axis]
                offset = offsets[order[rank]] if np.ptp(offsets) > _NO_DRIFT else offsets[0]
                nearest = np.floor(origin[axis] + ramps[axis] - offset + 0.5 + _TIE)
                inside = inside & (nearest >= 0) & (nearest < size)
                pixel.append(np.clip(nearest, 0, size - 1).astype(np.intp))
            if inside.any():
                yield index, (order[rank], pixel[0], pixel[1]), np.broadcast_to(inside, other.shape[1:])

    def _ramp(self, other: "Planes", axis: int, unit: float) -> Floats:
        """How one local coordinate changes across a plane of `other`."""
        ramp = np.zeros((1, 1))
        steps = other.placement.row_step_mm, other.placement.column_step_mm
        for step, count in zip(
            steps, (np.arange(other.rows)[:, None], np.arange(other.columns)), strict=True
        ):
            slope = self._to_local[axis] @ step
            if abs(slope) * count.size > _NO_DRIFT * unit:
                ramp = ramp + slope * count
        return ramp


def filled(rings: Iterable[Floats], shape: tuple[int, int]) -> Mask:
    """The pixels inside an odd number of `rings`, each a list of (row, column) with centres at whole numbers.

    A centre on the boundary is inside on one side of the shape and outside on the other, so that the count
    of pixels has no bias. scikit-image takes both sides, which swells a contour that runs through centres.
    """
    crossings = np.zeros((shape[0], shape[1] + 1), dtype=np.uint8)
    for ring in rings:
        start = np.round(ring, 3)
        end = np.roll(start, -1, axis=0)
        sides = np.sort([start[:, 0], end[:, 0]], axis=0)
        first, stop = np.clip(np.floor(sides) + 1, 0, shape[0]).astype(np.intp)
        edge = np.repeat(np.arange(len(start)), stop - first)
        row = first[edge] + np.arange(len(edge)) - np.searchsorted(edge, edge)
        along = (row - start[edge, 0]) / (end[edge, 0] - start[edge, 0])
        column = start[edge, 1] + along * (end[edge, 1] - start[edge, 1])
        np.bitwise_xor.at(
            crossings, (row, np.clip(np.floor(column + 1e-9) + 1, 0, shape[1]).astype(np.intp)), 1
        )
    return np.bitwise_xor.accumulate(crossings, axis=1)[:, :-1].astype(bool)


def with_holes(rings: Sequence[Floats], shape: tuple[int, int]) -> Mask:
    """A ring inside another is a hole. Rings that only overlap, or repeat one another, are joined."""
    mask = np.zeros(shape, dtype=bool)
    previous = mask
    for piece in sorted((filled([ring], shape) for ring in rings), key=np.count_nonzero, reverse=True):
        if np.array_equal(piece, previous):
            continue
        is_hole = np.count_nonzero(mask & piece) > 0.9 * np.count_nonzero(piece)
        mask, previous = mask & ~piece if is_hole else mask | piece, piece
    return mask
