"""Regular grids in millimetres along a stack's own axes, and moving values between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cavgui.imaging.arrays import Floats, Mask, Voxels

Values = Voxels
"""Single-precision values whose last three axes are (slice, row, column)."""
Points = Voxels
"""Single-precision positions in mm; the first axis holds (slice, row, column)."""
Window = tuple[slice, ...]

_CACHED_POINTS = 32_768
"""So many points are interpolated at once, which keeps their arrays in the processor's cache."""
_LEAST_WEIGHT = 1e-4
"""Smaller weights of a filter become 0, which cuts a Gaussian off at about four sigmas."""
_LEAST_SIDE_VOXELS, _STEP_GROWTH = 4, 1.02
"""A part of a grid stays thick enough for gradients, and a step is searched for to within 2 %."""


@dataclass(frozen=True, eq=False)
class Lattice:
    """`shape` voxels that lie `step_mm` apart; `origin_mm` is the centre of the first."""

    shape: tuple[int, ...]
    step_mm: Floats
    origin_mm: Floats

    @classmethod
    def spanning(cls, low_mm: Floats, high_mm: Floats, step_mm: ArrayLike) -> "Lattice":
        """Centred between the two outer corners, with at least two voxels along each axis."""
        step = np.broadcast_to(step_mm, 3).astype(float)
        counts = np.maximum(2, np.round((high_mm - low_mm) / step)).astype(int)
        return cls(tuple(counts.tolist()), step, (low_mm + high_mm - (counts - 1) * step) / 2)

    @property
    def axes(self) -> list[Floats]:
        return [self.origin_mm[k] + self.step_mm[k] * np.arange(self.shape[k]) for k in range(3)]

    @property
    def extent_mm(self) -> Floats:
        return self.step_mm * self.shape

    @property
    def corners_mm(self) -> tuple[Floats, Floats]:
        low = self.origin_mm - self.step_mm / 2
        return low, low + self.extent_mm

    @property
    def centre_mm(self) -> Floats:
        return self.origin_mm + (self.extent_mm - self.step_mm) / 2

    @property
    def isotropic(self) -> Floats:
        """How many voxels along each axis are as long as one along the finest."""
        return np.asarray(self.step_mm.min() / self.step_mm)

    def points(self) -> Points:
        return np.array(np.meshgrid(*(axis.astype(np.float32) for axis in self.axes), indexing="ij"))

    def indices(self, points: Points) -> Points:
        return np.asarray((points - column(self.origin_mm)) / column(self.step_mm))

    def covers(self, points: Points) -> Mask:
        half = column(self.extent_mm / 2 + self.step_mm / 4)
        return np.asarray((np.abs(points - column(self.centre_mm)) < half).all(axis=0))

    def nearest(self, points: Points) -> NDArray[np.intp]:
        """The flat index of the voxel nearest to each point."""
        whole = np.rint(self.indices(points)).astype(np.intp)
        return np.asarray(np.ravel_multi_index(tuple(whole), self.shape, mode="clip"))

    def step_for(self, voxels: float) -> float:
        """The step at which `coarser` has about this many voxels."""
        step = float(self.step_mm.min())
        while np.prod(self.extent_mm / np.maximum(self.step_mm, step)) > voxels:
            step *= _STEP_GROWTH
        return step

    def coarser(self, step_mm: ArrayLike) -> "Lattice":
        """The same box with voxels of about this size, and no finer than they are."""
        counts = np.maximum(2, np.round(self.extent_mm / np.maximum(self.step_mm, step_mm)))
        return Lattice.spanning(*self.corners_mm, self.extent_mm / counts)

    def at_most(self, voxels: float) -> "Lattice":
        return self.coarser(self.step_for(voxels))

    def around(self, points_mm: Floats, margin: float) -> "Lattice":
        """The part that holds these (n, 3) points, with `margin` times their size to spare."""
        low, high = points_mm.min(axis=0), points_mm.max(axis=0)
        spare = margin * np.prod(high - low + self.step_mm) ** (1 / 3)
        least = np.minimum(self.shape, _LEAST_SIDE_VOXELS)
        first = np.floor((low - spare - self.origin_mm) / self.step_mm).clip(0, self.shape - least)
        end = (np.ceil((high + spare - self.origin_mm) / self.step_mm) + 1).clip(first + least, self.shape)
        counts = (end - first).astype(int)
        return Lattice(tuple(counts.tolist()), self.step_mm, self.origin_mm + first * self.step_mm)


def column(vector: ArrayLike) -> Points:
    """Three numbers, shaped to go with the points of a grid."""
    return np.asarray(vector, np.float32).reshape(3, 1, 1, 1)


def mapped(affine: Floats, points: Points) -> Points:
    """(3, slice, row, column) `points` in mm, through a 3 × 4 matrix."""
    return np.asarray(np.tensordot(affine[:, :3].astype(np.float32), points, 1) + column(affine[:, 3]))


def sampled(values: Values, lattice: Lattice, points: Points) -> Values:
    """`values` on the `lattice`, interpolated at `points`: (3, …) positions in mm give (…) values."""
    return interpolated(values, lattice.indices(points))


def interpolated(values: Values, indices: Points) -> Values:
    """Trilinear at (3, …) fractional indices, and the nearest value beyond the border.

    It is scipy's `map_coordinates` of order 1, in single precision and at under half the cost.
    """
    flat, places = values.ravel(), indices.reshape(3, -1)
    _, rows, columns = values.shape
    last = np.array(values.shape, np.float32)[:, None] - 1
    offsets = [(z * rows + y) * columns + x for z, y, x in product((0, 1), repeat=3)]
    result = np.empty(places.shape[1], np.float32)
    for first in range(0, len(result), _CACHED_POINTS):
        shares = places[:, first : first + _CACHED_POINTS].clip(0, last)
        low = np.minimum(np.floor(shares), last - 1)
        shares -= low
        z, y, x = low.astype(np.int32)
        index = ((z * rows + y) * columns + x).astype(np.intp)
        corners = [flat[offset:].take(index) for offset in offsets]
        for share in shares[::-1]:
            corners = [
                near + share * (far - near) for near, far in zip(corners[::2], corners[1::2], strict=True)
            ]
        result[first : first + _CACHED_POINTS] = corners[0]
    return result.reshape(indices.shape[1:])


def resampled(values: Voxels, source: Sequence[Floats], target: Sequence[Floats]) -> Values:
    """From rising positions along three axes to others: linear when finer, an average when coarser."""
    weights = [_linear_weights(old, new) for old, new in zip(source, target, strict=True)]
    window = [slice(used[0], used[-1] + 1) for used in (np.flatnonzero(one.any(axis=0)) for one in weights)]
    across, down, along = (one[:, part] for one, part in zip(weights, window, strict=True))
    part = values[..., window[0], window[1], window[2]]
    if part.dtype == np.float32:
        return separable(part, (across, down, along))
    # Slice by slice, so that a large scan is never copied whole.
    planes = np.array([down @ plane.astype(np.float32) @ along.T for plane in part])
    return np.asarray(np.tensordot(across, planes, 1))


def _linear_weights(old: Floats, new: Floats) -> Values:
    places, indices = np.interp(new, old, np.arange(len(old))), np.arange(len(old))
    width = max(1, _usual_step(new) / _usual_step(old)) if len(new) > 1 else 1
    return _normalised(1 - np.abs(places[:, None] - indices) / width)


def _usual_step(positions: Floats) -> float:
    steps = np.sort(positions[1:] - positions[:-1])
    return float(steps[len(steps) // 2] + steps[(len(steps) - 1) // 2]) / 2


def blurred(values: Values, sigma_voxels: ArrayLike) -> Values:
    """A Gaussian blur along the last three axes, with one width in voxels or one for each axis."""
    return pooled(values, values.shape[-3:], sigma_voxels)


def pooled(values: Values, shape: Sequence[int], sigma_voxels: ArrayLike) -> Values:
    """The same blur, taken only at the voxels of a coarser grid of this `shape` over the same box."""
    sigmas = np.full(3, sigma_voxels).tolist()
    return separable(values, list(map(gaussian_weights, values.shape[-3:], shape, sigmas)))


@lru_cache(256)
def gaussian_weights(count: int, new_count: int, sigma_voxels: float) -> Values:
    """The matrix that takes `count` values to their Gaussian means at `new_count` even places."""
    centres = (np.arange(new_count) + 0.5) * count / new_count - 0.5
    return _normalised(np.exp(-0.5 * ((centres[:, None] - np.arange(count)) / sigma_voxels) ** 2))


def _normalised(weights: Floats) -> Values:
    weights = np.where(weights > _LEAST_WEIGHT, weights, 0)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


def separable(values: Values, matrices: Sequence[Values]) -> Values:
    """One matrix along each axis. On grids this small that is several times quicker than filtering."""
    across, down, along = matrices
    rows = values.reshape(-1, values.shape[-1]) @ along.T
    planes = down @ rows.reshape(*values.shape[:-1], -1)
    stacked = across @ planes.reshape(*planes.shape[:-2], -1)
    return np.asarray(stacked.reshape(*stacked.shape[:-1], *planes.shape[-2:]))
