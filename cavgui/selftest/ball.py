"""The specimen of the self-test: a ball, whose volume, surface and sections have closed forms."""

import math

import numpy as np
from numpy.typing import NDArray

RADIUS_MM = 12.0
VOLUME_MM3 = 4 / 3 * math.pi * RADIUS_MM**3
SURFACE_MM2 = 4 * math.pi * RADIUS_MM**2
# All three differ, so that a reader which repeats or drops one is caught.
SPACING_MM = (1.5, 0.6, 0.5)
_SHAPE = (21, 56, 64)
_OFF_CENTRE = 0.37


def _positions_mm(axis: int) -> NDArray[np.float64]:
    return np.asarray((np.arange(_SHAPE[axis]) - _SHAPE[axis] / 2 + _OFF_CENTRE) * SPACING_MM[axis])


def _depths_mm() -> NDArray[np.float64]:
    z, y, x = np.meshgrid(*map(_positions_mm, range(3)), indexing="ij")
    return np.asarray(RADIUS_MM - np.sqrt(z * z + y * y + x * x))


def voxels() -> NDArray[np.uint8]:
    """Bright on dark, with an edge about one pixel wide and a little seeded noise."""
    inside = np.clip(0.5 + _depths_mm() / SPACING_MM[1], 0, 1)
    noise = np.random.default_rng(0).normal(0, 3, _SHAPE)
    return np.asarray(np.rint(20 + 180 * inside + noise), np.uint8)


def strokes() -> NDArray[np.uint8]:
    """On every fourth slice: 1 well inside the ball, and 2 well outside."""
    marks, slices = np.zeros(_SHAPE, np.uint8), np.s_[2::4]
    depth_mm = _depths_mm()[slices]
    marks[slices] = np.select([depth_mm > 1.5, depth_mm < -1.5], [1, 2])
    return marks


def areas_mm2() -> list[float]:
    return [math.pi * max(RADIUS_MM**2 - float(z) ** 2, 0) for z in _positions_mm(0)]
