"""A small copy of the stack, on which the specimen and its surroundings are told apart."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cavgui.imaging.arrays import Floats, Mask, Voxels
from cavgui.imaging.specimen.shading import Axes, spread
from cavgui.progress import Progress

_MOST_SLICES = 48
_MOST_PIXELS = 96


@dataclass(frozen=True, eq=False)
class Survey:
    """Evenly chosen slices of a stack of `shape`, cut into blocks whose centres are `axes`, in voxels.

    `means` has each block's mean, and `pixels` one pixel of it, which keeps the scan's own noise.
    """

    means: Floats
    pixels: Floats
    axes: Axes
    shape: tuple[int, ...]

    @classmethod
    def of(cls, voxels: Voxels, progress: Progress) -> "Survey":
        slices = evenly_chosen(0, len(voxels), _MOST_SLICES)
        tall, wide = (math.ceil(size / _MOST_PIXELS) for size in voxels.shape[1:])
        rows, columns = voxels.shape[1] // tall, voxels.shape[2] // wide
        means, pixels = np.empty((2, len(slices), rows, columns))
        for place, index in enumerate(slices):
            progress(place / len(slices), "Looking for the specimen")
            image = voxels[index, : rows * tall, : columns * wide]
            bands = image.reshape(rows, tall, -1).sum(axis=1, dtype=float)
            means[place] = sum(bands[:, first::wide] for first in range(wide)) / (tall * wide)
            pixels[place] = image[tall // 2 :: tall, wide // 2 :: wide]
        centres = (np.arange(rows) + 0.5) * tall - 0.5, (np.arange(columns) + 0.5) * wide - 0.5
        return cls(means, pixels, (np.array(slices, float), *centres), voxels.shape)

    def points(self, where: Mask) -> Floats:
        """The (3, n) centres of these blocks, in voxels."""
        return np.array([axis[places] for axis, places in zip(self.axes, np.nonzero(where), strict=True)])

    def block_noise(self, where: Mask) -> float:
        """The noise of the means, from differences between neighbours, which shading does not reach."""
        return spread(np.diff(self.means, axis=2)[where[..., 1:] & where[..., :-1]]) / math.sqrt(2)

    def enlarged(self, blocks: Mask, index: int) -> Mask:
        """Slice `index` of a mask of blocks, on the stack's own grid."""
        slices, rows, columns = self._nearest_blocks
        return np.asarray(blocks[slices[index]].take(columns, axis=1).take(rows, axis=0))

    @cached_property
    def _nearest_blocks(self) -> list[NDArray[np.intp]]:
        return [
            np.searchsorted((centres[1:] + centres[:-1]) / 2, np.arange(size))
            for size, centres in zip(self.shape, self.axes, strict=True)
        ]


def evenly_chosen(first: int, end: int, most: int) -> list[int]:
    return [round(place) for place in np.linspace(first, end - 1, min(most, end - first))]
