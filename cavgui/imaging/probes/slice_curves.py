"""The curves of one slice, in millimetres as the slice is shown: x to the right and y up."""

import math
from dataclasses import dataclass

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, silent
from cavgui.base.remedies import Remedy
from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.orientation import display_orientation
from cavgui.imaging.probes.field import MARGIN, smooth_field
from cavgui.imaging.probes.skeleton import centre_lines
from cavgui.imaging.probes.solid import Solid
from cavgui.stereology.probes.curves import Curves


@dataclass(frozen=True, eq=False)
class SlicePlane:
    """A (row, column) point lies at point @ `steps_mm`."""

    steps_mm: Floats

    @classmethod
    def of(cls, geometry: Geometry) -> "SlicePlane":
        if geometry.pixel_mm is None:
            raise InputError(
                "The scale is unknown: the file does not give the pixel size.",
                code="scale-unknown",
                remedy=Remedy.ENTER_SCALE,
            )
        place, way = geometry.placement, display_orientation(geometry)
        lean = math.sqrt(1 - geometry.pixel_skew**2)
        lean = math.copysign(lean, np.dot(place.row_step_mm, place.column_step_mm)) if place else lean
        row_mm, column_mm = geometry.pixel_mm
        down_and_across = np.array([[row_mm * geometry.pixel_skew, row_mm * lean], [0, column_mm]])
        down, across = down_and_across.T[:: -1 if way.transpose else 1]
        return cls(
            np.column_stack([-across if way.flip_columns else across, down if way.flip_rows else -down])
        )

    def in_pixels(self, points_mm: Floats) -> Floats:
        return np.asarray(points_mm @ np.linalg.inv(self.steps_mm), dtype=float)

    def boundary(self, mask: Mask) -> Curves:
        """The smooth outlines of a (row, column) mask that is not empty, those of its holes too."""
        from skimage.measure import find_contours

        row_mm, column_mm = np.linalg.norm(self.steps_mm, axis=1)
        field = smooth_field(np.pad(mask, MARGIN)[None], np.zeros(1), (row_mm, column_mm))[0]
        return Curves.of([(loop - MARGIN) @ self.steps_mm for loop in find_contours(field, 0)], 2)

    def skeleton(self, mask: Mask, progress: Progress = silent) -> tuple[Curves, tuple[Finding, ...]]:
        padded = np.pad(mask, 1)
        curves, findings = centre_lines(
            Solid(padded, np.arange(len(padded), dtype=float), self.steps_mm), progress
        )
        return Curves(tuple(chain - self.steps_mm.sum(axis=0) for chain in curves.chains)), findings
