"""Tiny specimens whose volumes are known by counting."""

import nibabel
import numpy as np

SHAPE = (24, 24, 14)
SPACING_MM = (0.5, 0.5, 2.0)
VOXEL_MM3 = 0.5
# The worked example of the estimator, 5 mm apart: V = 79450 mm³.
AREAS_MM2 = (620, 1010, 1390, 1520, 1900, 1830, 1990, 1700, 1480, 1210, 830, 410)


def ball(radius=9.0):
    """In NIfTI's (column, row, slice) order."""
    x, y, z = np.ogrid[: SHAPE[0], : SHAPE[1], : SHAPE[2]]
    return (x - 11.5) ** 2 + (y - 11.7) ** 2 + (1.8 * (z - 6.4)) ** 2 < radius**2


def write_nifti(path, voxels):
    image = nibabel.Nifti1Image(voxels.astype(np.int16), np.diag([*SPACING_MM, 1]))
    image.header.set_xyzt_units("mm")
    path.parent.mkdir(parents=True, exist_ok=True)
    nibabel.save(image, path)
    return path


def write_scan(path, radius=9.0):
    """Grey values over 500 are the ball."""
    return write_nifti(path, ball(radius) * 800 + np.random.default_rng(0).integers(0, 200, SHAPE))


def volume_mm3(radius=9.0):
    return ball(radius).sum() * VOXEL_MM3


def write_areas(path, factor=1.0):
    lines = (f"{5 * index},{area * factor}" for index, area in enumerate(AREAS_MM2))
    path.write_text("\n".join(["Position (mm),Area (mm²)", *lines]), encoding="utf-8")
    return path
