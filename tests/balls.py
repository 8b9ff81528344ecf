"""A scan of a ball, whose voxels can be counted without any of cavgui."""

import nibabel
import numpy as np

from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.study import Study

SHAPE, SPACING_MM, RADIUS_MM = (24, 64, 72), (2.0, 0.5, 0.5), 13.0
VOXEL_MM3 = 0.5
WORKED_AREAS = (620, 1010, 1390, 1520, 1900, 1830, 1990, 1700, 1480, 1210, 830, 410)
"""With slices 5 mm apart: V = 79,450 mm³, q̂₂ = 0.326, q̂₃ = 0.536753, CE = 0.00922542."""


def ball(centre=(11.3, 31.5, 35.5), radius_mm=RADIUS_MM):
    offsets = [
        (axis - at) * step for axis, at, step in zip(np.indices(SHAPE), centre, SPACING_MM, strict=True)
    ]
    return sum(offset**2 for offset in offsets) <= radius_mm**2


def noisy(mask, seed=0):
    return (100 + 800 * mask + np.random.default_rng(seed).normal(0, 15, mask.shape)).astype(np.int16)


def write_nifti(path, voxels, spacing_mm=SPACING_MM):
    """In the radiologist's axial order, so that the window shows the array as it is."""
    image = nibabel.Nifti1Image(voxels.T, np.diag([-spacing_mm[2], -spacing_mm[1], spacing_mm[0], 1]))
    image.header.set_xyzt_units("mm")
    nibabel.save(image, path)
    return path


def blank_study():
    return Study.of_stack(
        Stack(noisy(ball()), Geometry.regular(SHAPE, SPACING_MM, "set by the test"), "ball")
    )


def with_outline(study, outline):
    return study.with_structure(0, study.structures[0].with_outline(outline))


def outlined_study(mask=None):
    return with_outline(blank_study(), Outline.of(ball() if mask is None else mask, Made.IMPORTED))
