"""The demo: a generated MRI scan of an isolated, fixed brain whose volume is known exactly.

The brain is an ellipsoid whose radius varies with direction: lobes, a fissure between the hemispheres,
and sulci along the zero lines of a random wave field. The radius is constant on each cell of a fine grid
of directions, so the volume is a finite sum of cones. As in water displacement, it includes the ventricles.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cavgui.imaging.arrays import Singles
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack

SOURCE = "set by the demo phantom"
SHAPE = (34, 192, 192)
SPACING_MM = (1.8, 0.45, 0.45)
_SEMI_AXES_MM = (25.0, 37.0, 30.0)
_LATITUDES, _LONGITUDES = 320, 640
_WHITE, _GREY, _DEEP_GREY, _CLEFT, _FLUID, _NOISE = 900.0, 600.0, 700.0, 330.0, 230.0, 16.0
# Samples within a voxel, as fractions of a step; no two share a slice, row or column.
_SAMPLES = np.array([(-3, -1, 3), (-1, 3, -1), (1, -3, -3), (3, 1, 1)]) / 8


@dataclass(frozen=True)
class Phantom:
    stack: Stack
    true_volume_mm3: float


@dataclass(frozen=True)
class _Surfaces:
    """Radii on the grid of directions, in units of the ellipsoid. A closed sulcus runs in to `cleft`."""

    outer: Singles
    cleft: Singles
    white: Singles


def make_phantom(seed: int = 0) -> Phantom:
    """The seed sets the folds, the place of the slices and the noise."""
    random = np.random.default_rng(seed)
    surfaces = _surfaces(random)
    signal = _signal(surfaces, start=random.uniform(-0.5, 0.5))
    _, rows, columns = np.ogrid[: SHAPE[0], -1 : 1 : SHAPE[1] * 1j, -1 : 1 : SHAPE[2] * 1j]
    signal *= (1 + 0.10 * rows - 0.06 * columns + 0.05 * columns**2).astype(np.float32)
    real, imaginary = _NOISE * random.standard_normal((2, *SHAPE), np.float32)
    voxels = np.rint(np.sqrt((signal + real) ** 2 + imaginary**2)).astype(np.uint16)
    geometry = Geometry.regular(SHAPE, SPACING_MM, SOURCE).corrected(
        thickness_mm=SPACING_MM[0], source=SOURCE
    )
    return Phantom(Stack(voxels, geometry, "Demo brain phantom"), _volume_mm3(surfaces.outer))


def _volume_mm3(radius: Singles) -> float:
    solid_angles = -np.diff(np.cos(np.linspace(0, np.pi, _LATITUDES + 1))) * 2 * np.pi / _LONGITUDES
    return float(np.prod(_SEMI_AXES_MM) * (solid_angles @ (radius.astype(float) ** 3).sum(axis=1)) / 3)


def _surfaces(random: np.random.Generator) -> _Surfaces:
    polar = ((np.arange(_LATITUDES, dtype=np.float32) + 0.5) * np.pi / _LATITUDES)[:, None]
    azimuth = ((np.arange(_LONGITUDES, dtype=np.float32) + 0.5) / _LONGITUDES - 0.5) * 2 * np.pi
    # The poles point left and right, so that the fissure follows the grid's equator.
    side, up, back = np.cos(polar), np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth)
    # The hemispheres nearly mirror each other. Near the middle the folds cross the slices, and stay crisp.
    folds = np.abs(_waves(random, up * np.abs(up), back, np.abs(side) + 0.03 * side))
    lobes = 1 + 0.16 * back * side**2 + 0.10 * (side * back) ** 2 + 0.10 * up**2 * _bell(up + 1, 0.9)
    lobes -= 0.06 * _bell(side, 0.11) + 0.05 * _bell(back + 0.25, 0.10) * side**2
    parted = np.clip(2.2 + 3 * up, 0, 1)
    fissure = np.minimum(1, 1.6 * _bell(side, 0.016)) * parted
    outer = lobes * (1 - 0.045 * _bell(folds, 0.38)) * (1 - 0.42 * fissure)
    cleft = lobes * (1 - 0.27 * np.minimum(1, 1.5 * _bell(folds, 0.11)))
    cortex = np.maximum(0.26 * _plateau(folds, 0.60), 0.42 * _plateau(side, 0.10) * parted)
    white = lobes * (0.91 - cortex)
    return _Surfaces(outer.astype(np.float32), cleft.astype(np.float32), white.astype(np.float32))


def _waves(random: np.random.Generator, up: Singles, back: Singles, side: NDArray[np.floating]) -> Singles:
    """Waves of one length in all directions, with unit variance: their zero lines wind like sulci."""
    count = 24
    directions = random.standard_normal((count, 3), np.float32)
    vectors = 19 * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    field = np.zeros(up.shape, np.float32)
    for (a, b, c), phase in zip(vectors, random.uniform(0, 2 * np.pi, count).tolist(), strict=True):
        field += np.cos(a * up + b * back + (c * side + phase))
    return field * np.float32((2 / count) ** 0.5)


def _bell(values: NDArray[np.floating], width: float) -> Singles:
    return np.asarray(np.exp(-np.minimum(np.square(values / width), 30)), np.float32)


def _plateau(values: Singles, width: float) -> Singles:
    return _bell(np.square(values / width), 1)


def _signal(surfaces: _Surfaces, start: float) -> Singles:
    """Each voxel is the mean of samples spread through it, which gives partial volume."""
    up, back, side = (
        ((np.arange(size) - (size - 1) / 2) * step / axis).astype(np.float32)
        for size, step, axis in zip(SHAPE, SPACING_MM, _SEMI_AXES_MM, strict=True)
    )
    steps = np.divide(SPACING_MM, _SEMI_AXES_MM)
    offsets = (_SAMPLES * steps).tolist()
    signal = np.zeros(SHAPE, np.float32)
    reach = float(surfaces.outer.max()) + float(steps[0])
    for layer, height in zip(signal, (up + start * steps[0]).tolist(), strict=True):
        rows, columns = np.nonzero(back[:, None] ** 2 + side**2 < reach**2 - height**2)
        y, x = back[rows], side[columns]
        samples = [_tissue(surfaces, height + a, y + b, x + c) for a, b, c in offsets]
        layer[rows, columns] = np.mean(samples, axis=0)
    return signal


def _tissue(surfaces: _Surfaces, up: float, back: Singles, side: Singles) -> Singles:
    across = np.sqrt(back**2 + up**2)
    radius = np.sqrt(across**2 + side**2)
    polar, azimuth = np.arctan2(across, side), np.arctan2(np.float32(up), back)
    # Below the surface the folds wind, which changes the picture and not the volume.
    wind = np.float32(0.3) * np.maximum(0.92 - radius, 0) * np.minimum(3 * np.abs(side), 1)
    folded = _cell(
        polar + wind * np.sin(9 * back + 14 * radius), azimuth + wind * np.sin(8 * side + 13 * radius)
    )
    grey = np.where(radius < surfaces.white.take(folded), np.float32(_WHITE), np.float32(_GREY))
    grey[radius > surfaces.cleft.take(folded)] = _CLEFT
    if abs(up) < 0.4:
        core = np.flatnonzero(radius < 0.6)
        grey[core] = _deep_tissue(grey[core], up, back[core], np.abs(side[core]))
    return np.asarray(grey * (radius < surfaces.outer.take(_cell(polar, azimuth))), np.float32)


def _cell(polar: Singles, azimuth: Singles) -> NDArray[np.int32]:
    latitude = np.clip((polar * (_LATITUDES / np.pi)).astype(np.int32), 0, _LATITUDES - 1)
    longitude = np.clip(((azimuth / (2 * np.pi) + 0.5) * _LONGITUDES).astype(np.int32), 0, _LONGITUDES - 1)
    return np.asarray(latitude * _LONGITUDES + longitude, np.int32)


def _deep_tissue(grey: Singles, up: float, back: Singles, aside: Singles) -> Singles:
    """The deep nuclei, and the lateral ventricles as two arcs that curve away from the midline."""
    thalamus = ((up + 0.10) / 0.24) ** 2 + ((back - 0.08) / 0.17) ** 2 + ((aside - 0.21) / 0.12) ** 2
    putamen = (
        ((up + 0.08) / 0.24) ** 2 + ((back + 0.10) / 0.20) ** 2 + ((aside - 0.41 - 0.2 * back) / 0.07) ** 2
    )
    grey[(thalamus < 1) | (putamen < 1)] = _DEEP_GREY
    off_arc = (aside - 0.075 - 0.9 * (back + 0.04) ** 2) / 0.07
    grey[((up - 0.05) / 0.25) ** 2 + (back / 0.42) ** 4 + off_arc**2 < 1] = _FLUID
    return grey
