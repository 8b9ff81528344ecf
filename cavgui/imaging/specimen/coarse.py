"""A downsampled copy of the stack, on which everything but the edge's last pixel is decided."""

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
from cavgui.imaging.noise import robust_sd
from cavgui.imaging.region import evenly_chosen, occupied

Blocks = TypeVar("Blocks", bound=NDArray[Any])

_MOST_SLICES, _MOST_BLOCKS_ACROSS = 48, 128
"""These bound the time and memory, whatever the scan's size."""
_MOST_SAMPLES = 10_000
"""Bounds the time. A median of so many values is good to about a hundredth of their standard deviation."""
_NODES_ACROSS = 12
"""The grid of local grey levels. By trial: it follows coil shading, but not a cleft."""
_PLANE_FIT_ROUNDS, _LEVEL_FIT_ROUNDS = 5, 3
"""Rounds of reweighting. By trial: a specimen in steeply shaded fluid, and a kidney with a dim surface."""
_LEVEL_HUBER_SIGMAS = 0.5
"""Values farther from the local level count for less. By trial: a kidney with patches of dim surface."""
_MEDIAN_WEIGHT_SHARE = 0.05
"""The overall median fills in where values are lacking. By trial: organs on few, thick slices."""


@dataclass(frozen=True, eq=False)
class CoarseStack:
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
    def of(cls, voxels: Voxels, spacing: Vector, progress: Progress) -> "CoarseStack":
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
        """For each slice of the stack, the nearest of the chosen ones."""
        return np.searchsorted(np.convolve(self.slices, (0.5, 0.5))[1:-1], np.arange(self.shape[0]))

    def enlarged(self, blocks: Blocks) -> Blocks:
        """Planes of blocks on the stack's own pixels. The last block takes the pixels left over."""
        for axis in (-1, -2):
            repeats = np.full(blocks.shape[axis], self.block_pixels[axis])
            repeats[-1] += self.shape[axis] - repeats.sum()
            blocks = blocks.repeat(repeats, axis)  # type: ignore[assignment]
        return blocks


def sample_indices(where: Mask) -> NDArray[np.intp]:
    """The (n,) flat indices of enough of these blocks for a median or a fit."""
    places = np.flatnonzero(where)
    return places[np.linspace(0, len(places) - 1, min(len(places), _MOST_SAMPLES)).astype(np.intp)]


def sample(blocks: Singles, where: Mask) -> Floats:
    """The grey values of some of the (slice, row, column) `blocks` that lie in `where`, as (n,)."""
    return blocks.take(sample_indices(where)).astype(float)


def noise_of(blocks: Singles, where: Mask) -> float:
    """From differences between neighbours in a row, which shading does not reach."""
    places = sample_indices(where)
    return robust_sd(blocks.take(places).astype(float) - blocks.take(places - 1)) / math.sqrt(2)


def fitted_plane(blocks: Singles, where: Mask) -> Singles:
    """The plane through most of the values at `where`, on the whole grid."""
    places = sample_indices(where)
    values = blocks.take(places).astype(float)
    terms = np.column_stack([np.ones(len(places)), *np.unravel_index(places, where.shape)])
    residuals = values - np.median(values)
    for _ in range(_PLANE_FIT_ROUNDS):
        weights = _huber_weights(residuals, robust_sd(residuals))
        fit = np.linalg.lstsq(terms * weights[:, None], values * weights)[0]
        residuals = values - terms @ fit
    axes = np.ogrid[tuple(slice(size) for size in where.shape)]
    return np.asarray(
        sum(
            ((slope * axis).astype(np.float32) for slope, axis in zip(fit[1:], axes, strict=True)),
            np.float32(fit[0]),
        )
    )


def local_level(blocks: Singles, where: Mask, sigma_nodes: float) -> Singles:
    """The usual value at `where` near each block: it follows coil shading, but no cleft or bubble."""
    places, filled = sample_indices(where), np.flatnonzero(where.any(axis=(1, 2)))
    values = blocks.take(places).astype(float)
    box = slice(filled[0], filled[-1] + 1), *occupied(np.logical_or.reduce(where))
    nodes = [
        np.interp(np.arange(size), (side.start - 0.5, side.stop - 0.5), (0, _NODES_ACROSS - 1))
        for size, side in zip(where.shape, box, strict=True)
    ]
    points = zip(nodes, np.unravel_index(places, where.shape), strict=True)
    cells = np.ravel_multi_index([np.rint(axis).astype(int)[at] for axis, at in points], (_NODES_ACROSS,) * 3)

    def pooled(amounts: Floats) -> Floats:
        sums = np.bincount(cells, amounts, _NODES_ACROSS**3).reshape((_NODES_ACROSS,) * 3)
        return np.asarray(ndimage.gaussian_filter(sums, sigma_nodes), float)

    weights, usual = np.ones(len(values)), np.median(values)
    for _ in range(_LEVEL_FIT_ROUNDS):
        prior = _MEDIAN_WEIGHT_SHARE * weights.sum() / _NODES_ACROSS**3
        level = (pooled(weights * values) + prior * usual) / (pooled(weights) + prior)
        residuals = values - level.take(cells)
        weights = _huber_weights(residuals, _LEVEL_HUBER_SIGMAS * robust_sd(residuals))
    slices, rows, columns = (
        np.maximum(1 - np.abs(axis[:, None] - np.arange(_NODES_ACROSS)), 0).astype(np.float32)
        for axis in nodes
    )
    return np.asarray(rows @ np.tensordot(slices, level.astype(np.float32), 1) @ columns.T, np.float32)


def _huber_weights(residuals: Floats, scale: float) -> Floats:
    """1 within `scale`, and falling beyond. None is 0, so that a fit stays defined."""
    sizes = np.abs(residuals)
    return np.divide(scale, sizes, out=np.ones(len(sizes)), where=sizes > scale) + 1e-9
