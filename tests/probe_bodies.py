"""Bodies whose surface area has a closed form, and their masks."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import elliprg

from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.study import Study


class Body(NamedTuple):
    contains: object
    surface: float
    reach: float

    def mask(self, spacing=(1, 1, 1), shift=(0.3, 0.1, 0.45), turn=None):
        """Sampled at voxel centres; `shift` is in voxels, and `turn` a rotation matrix."""
        halves = [math.ceil(self.reach / step) + 2 for step in spacing]
        axes = [(np.arange(-n, n + 1) + s) * step for n, s, step in zip(halves, shift, spacing, strict=True)]
        z, y, x = np.meshgrid(*axes, indexing="ij", sparse=True)
        if turn is not None:
            x, y, z = (a * x + b * y + c * z for a, b, c in turn)
        return self.contains(x, y, z)


def ellipsoid(a, b, c):
    surface = 4 * math.pi * a * b * c * elliprg(a**-2.0, b**-2.0, c**-2.0)
    return Body(lambda x, y, z: (x / a) ** 2 + (y / b) ** 2 + (z / c) ** 2 <= 1, surface, max(a, b, c))


def ball(radius):
    return ellipsoid(radius, radius, radius)._replace(surface=4 * math.pi * radius**2)


def torus(ring, tube):
    def contains(x, y, z):
        return (np.hypot(x, y) - ring) ** 2 + z**2 <= tube**2

    return Body(contains, 4 * math.pi**2 * ring * tube, ring + tube)


def tubes(paths, radius, spacing=(1, 1, 1)):
    """The voxels within `radius` of finely sampled (points, dimension) paths."""
    points = np.concatenate(paths)
    first = np.floor((points.min(axis=0) - radius) / spacing) - 2
    shape = (np.ceil((points.max(axis=0) + radius) / spacing) + 3 - first).astype(int)
    centres = (np.indices(shape).reshape(len(shape), -1).T + first) * spacing
    return (KDTree(points).query(centres, distance_upper_bound=radius)[0] <= radius).reshape(shape)


def helix(radius, pitch, turns, points=600):
    """The curve and its length."""
    angle = np.linspace(0, 2 * math.pi * turns, points)
    curve = np.column_stack([pitch * angle / (2 * math.pi), radius * np.cos(angle), radius * np.sin(angle)])
    return curve, turns * math.hypot(2 * math.pi * radius, pitch)


def study_of(mask):
    """A study in 1 mm voxels whose one structure is the mask."""
    study = Study.of_stack(
        Stack(mask.astype(np.uint8), Geometry.regular(mask.shape, (1, 1, 1), "made"), "body")
    )
    return study.with_structure(0, study.structures[0].with_outline(Outline.of(mask, Made.IMPORTED)))
