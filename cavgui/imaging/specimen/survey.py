"""A small copy of the stack, on which everything but the edge's last pixel is decided."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from cavgui.base.progress import Progress
from cavgui.imaging.arrays import Floats, Mask, Singles, Voxels
from cavgui.imaging.geometry import Vector
from cavgui.imaging.region import evenly_chosen, occupied

Blocks = TypeVar("Blocks", bound=NDArray[Any])

_MOST_SLICES, _MOST_BLOCKS_ACROSS = 48, 128
"""These bound the time and memory, whatever the scan's size."""
_SAMPLES = 10_000
"""A median of so many is good to about a hundredth of their spread."""
_NODES = 12
"""Local levels are kept at so many places along each axis."""
_SLOPE_ROUNDS, _LEVEL_ROUNDS = 5, 3
"""How often outliers are weighted down and the fit is repeated."""
_SIGMA_PER_MAD = 1.4826
"""Of a normal distribution."""
_PRIOR = 0.05
"""The overall median counts for this share of the usual weight, and so fills in where values are lacking."""


@dataclass(frozen=True, eq=False)
class Survey:
    """Evenly chosen `slices` of a stack of `shape`, cut into blocks of `block_pixels` (rows, columns).

    `means` has each block's mean, and `pixels` one pixel of it, which keeps the scan's own noise.
    `steps` are the distances between blocks, in the unit of the stack's spacing.
    """

    means: Singles
    pixels: Singles
    slices: list[int]
    block_pixels: tuple[int, int]
    steps: Floats
    shape: tuple[int, ...]

    @classmethod
    def of(cls, voxels: Voxels, spacing: Vector, progress: Progress) -> "Survey":
        slices = evenly_chosen(0, len(voxels), _MOST_SLICES)
        tall, wide = (math.ceil(size / _MOST_BLOCKS_ACROSS) for size in voxels.shape[1:])
        rows, columns = voxels.shape[1] // tall, voxels.shape[2] // wide
        means, pixels = np.empty((2, len(slices), rows, columns), np.float32)
        for place, index in enumerate(slices):
            progress(place / len(slices), "Looking for the specimen")
            image = np.ascontiguousarray(voxels[index, : rows * tall, : columns * wide], np.float32)
            bands = image.reshape(rows, tall, -1).sum(axis=1)
            means[place] = sum(bands[:, first::wide] for first in range(wide)) / (tall * wide)
            pixels[place] = image[tall // 2 :: tall, wide // 2 :: wide]
        steps = np.multiply(spacing, (len(voxels) / len(slices), tall, wide))
        return cls(means, pixels, slices, (tall, wide), steps, voxels.shape)

    @cached_property
    def nearest_slices(self) -> NDArray[np.intp]:
        """For each slice of the stack, the survey's nearest."""
        return np.searchsorted(np.convolve(self.slices, (0.5, 0.5))[1:-1], np.arange(self.shape[0]))

    def enlarged(self, blocks: Blocks) -> Blocks:
        """Planes of blocks on the stack's own pixels. The last block takes the pixels left over."""
        for axis in (-1, -2):
            repeats = np.full(blocks.shape[axis], self.block_pixels[axis])
            repeats[-1] += self.shape[axis] - repeats.sum()
            blocks = blocks.repeat(repeats, axis)  # type: ignore[assignment]
        return blocks


def some_of(where: Mask) -> NDArray[np.intp]:
    """The (n,) flat indices of enough of these blocks for a median or a fit."""
    places = np.flatnonzero(where)
    return places[np.linspace(0, len(places) - 1, min(len(places), _SAMPLES)).astype(np.intp)]


def sample(blocks: Singles, where: Mask) -> Floats:
    """The grey values of some of the (slice, row, column) `blocks` that lie in `where`, as (n,)."""
    return blocks.take(some_of(where)).astype(float)


def spread(values: Floats) -> float:
    """The standard deviation by the median absolute deviation, which outliers do not move."""
    return _SIGMA_PER_MAD * float(np.median(np.abs(values - np.median(values)))) if values.size else 0.0


def noise_of(blocks: Singles, where: Mask) -> float:
    """From differences between neighbours in a row, which shading does not reach."""
    places = some_of(where)
    return spread(blocks.take(places).astype(float) - blocks.take(places - 1)) / math.sqrt(2)


def sloping_level(blocks: Singles, where: Mask) -> Singles:
    """The plane through most of the values at `where`, on the whole grid."""
    places = some_of(where)
    values = blocks.take(places).astype(float)
    terms = np.column_stack([np.ones(len(places)), *np.unravel_index(places, where.shape)])
    residuals = values - np.median(values)
    for _ in range(_SLOPE_ROUNDS):
        weights = _trust(residuals, spread(residuals))
        fit = np.linalg.lstsq(terms * weights[:, None], values * weights)[0]
        residuals = values - terms @ fit
    axes = np.ogrid[tuple(slice(size) for size in where.shape)]
    return np.asarray(
        sum(
            ((slope * axis).astype(np.float32) for slope, axis in zip(fit[1:], axes, strict=True)),
            np.float32(fit[0]),
        )
    )


def local_level(blocks: Singles, where: Mask, reach_nodes: float) -> Singles:
    """The usual value at `where` near each block: it follows coil shading, but no cleft or bubble."""
    places, filled = some_of(where), np.flatnonzero(where.any(axis=(1, 2)))
    values = blocks.take(places).astype(float)
    box = slice(filled[0], filled[-1] + 1), *occupied(np.logical_or.reduce(where))
    nodes = [
        np.interp(np.arange(size), (side.start - 0.5, side.stop - 0.5), (0, _NODES - 1))
        for size, side in zip(where.shape, box, strict=True)
    ]
    points = zip(nodes, np.unravel_index(places, where.shape), strict=True)
    cells = np.ravel_multi_index([np.rint(axis).astype(int)[at] for axis, at in points], (_NODES,) * 3)

    def pooled(amounts: Floats) -> Floats:
        sums = np.bincount(cells, amounts, _NODES**3).reshape((_NODES,) * 3)
        return np.asarray(ndimage.gaussian_filter(sums, reach_nodes), float)

    weights, usual = np.ones(len(values)), np.median(values)
    for _ in range(_LEVEL_ROUNDS):
        prior = _PRIOR * weights.sum() / _NODES**3
        level = (pooled(weights * values) + prior * usual) / (pooled(weights) + prior)
        residuals = values - level.take(cells)
        weights = _trust(residuals, spread(residuals) / 2)
    slices, rows, columns = (
        np.maximum(1 - np.abs(axis[:, None] - np.arange(_NODES)), 0).astype(np.float32) for axis in nodes
    )
    return np.asarray(rows @ np.tensordot(slices, level.astype(np.float32), 1) @ columns.T, np.float32)


def _trust(residuals: Floats, scale: float) -> Floats:
    """Huber's weights: 1 within `scale`, and falling beyond."""
    sizes = np.abs(residuals)
    return np.divide(scale, sizes, out=np.ones(len(sizes)), where=sizes > scale) + 1e-9
