"""A window of the stack in blocks of voxels, so that the work is bounded whatever the scan's size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cavgui.base.progress import Progress
from cavgui.imaging.arrays import Floats, Indices, Mask, Voxels

INSIDE, OUTSIDE = 1, 2
ACTIVITY = "Completing the outline"

BlockValues = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class GridSample:
    """What the scan and the strokes show on a grid. `steps` are its spacings, the smallest being 1."""

    grey: BlockValues
    inside: Mask
    outside: Mask
    steps: Floats

    def blur(self, sigma: float) -> Floats:
        """A Gaussian's width in blocks along each axis. A thick slice is blurred already and gets less."""
        return sigma / self.steps**2


@dataclass(frozen=True)
class Grid:
    """The voxels from `start` up to `stop`, in blocks of `block` voxels."""

    start: tuple[int, ...]
    stop: tuple[int, ...]
    block: tuple[int, ...] = (1, 1, 1)

    @classmethod
    def covering(cls, corners: Indices, spacing: Floats, most_blocks: int) -> "Grid":
        """The finest grid between two corners that has at most `most_blocks`, as nearly cubic as can be."""
        size, block = corners[1] - corners[0], np.ones(3, int)
        while np.prod(-(-size // block)) > most_blocks:
            block[np.argmin(np.where(block < size, (block + 0.5) * spacing, np.inf))] += 1
        return cls(tuple(corners[0].tolist()), tuple(corners[1].tolist()), tuple(block.tolist()))

    @property
    def window(self) -> tuple[slice, ...]:
        return tuple(map(slice, self.start, self.stop))

    def firsts(self, axis: int) -> Indices:
        """The first voxel of each block."""
        return np.arange(self.start[axis], self.stop[axis], self.block[axis])

    def sizes(self, axis: int) -> Indices:
        return np.diff(self.firsts(axis), append=self.stop[axis])

    def centres(self, axis: int) -> Floats:
        return self.firsts(axis) + (self.sizes(axis) - 1) / 2

    def corners_of(self, mask: Mask) -> Indices:
        """The first voxel, and the one after the last, of the box round the blocks in `mask`."""
        used = np.argwhere(mask)
        blocks = np.array([used.min(axis=0), used.max(axis=0) + 1])
        return (blocks * self.block + self.start).astype(np.intp)

    def sample(self, voxels: Voxels, strokes: Voxels, spacing: Floats, progress: Progress) -> GridSample:
        """A block is marked by any stroke in it, and not at all where the two kinds meet."""
        shape = [self.firsts(axis).size for axis in range(3)]
        grey, marks = np.zeros(shape), np.zeros(shape, np.uint8)
        for index, (layer, drawn) in enumerate(zip(voxels[self.window], strokes[self.window], strict=True)):
            progress(index / (self.stop[0] - self.start[0]), ACTIVITY)
            grey[index // self.block[0]] += self._pooled(np.add, layer.astype(float))
            if drawn.any():
                marks[index // self.block[0]] |= self._pooled(np.bitwise_or, drawn)
        grey /= self.sizes(0)[:, None, None] * self.sizes(1)[:, None] * self.sizes(2)
        grey = (grey - grey.min()) / (np.ptp(grey) or 1.0)
        inside = marks == INSIDE
        steps = spacing * self.block
        return GridSample(
            grey.astype(np.float32),
            inside if inside.any() else marks & INSIDE > 0,
            marks == OUTSIDE,
            steps / steps.min(),
        )

    def averaged(self, layer: Voxels | Mask) -> BlockValues:
        """The mean of each block in one whole slice."""
        totals = self._pooled(np.add, layer[self.window[1:]].astype(float))
        return np.asarray(totals / (self.sizes(1)[:, None] * self.sizes(2)), np.float32)

    def resampled(self, field: BlockValues, target: "Grid") -> BlockValues:
        """`field` interpolated onto `target`; zero beyond this grid's window."""
        for axis in range(3):
            known, wanted = self.centres(axis), target.centres(axis)
            places = np.interp(wanted, known, np.arange(known.size))
            below = places.astype(int)
            covered = (wanted > self.start[axis] - 1) & (wanted < self.stop[axis])
            weights = np.array([1 - (places - below), places - below], np.float32) * covered
            lower, upper = (_along(axis, weight) for weight in weights)
            field = field.take(below, axis) * lower + field.take(below + 1, axis, mode="clip") * upper
        return field

    def _pooled(self, operation: np.ufunc, layer: Voxels) -> Voxels:
        for axis, size in enumerate(self.block[1:]):
            if size > 1:
                layer = operation.reduceat(layer, np.arange(0, layer.shape[axis], size), axis)
        return layer


def _along(axis: int, values: BlockValues) -> BlockValues:
    return values.reshape([-1 if other == axis else 1 for other in range(3)])
