"""The scale of a stack, where each part of it came from, and the stack's place in space."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.remedies import Remedy
from cavgui.imaging.arrays import Floats
from cavgui.stereology.series import is_even

TYPED = "typed by hand"
RULER = "measured on a ruler in the picture"

AXIS_ORDERS = {0: (0, 1, 2), 1: (1, 0, 2), 2: (2, 0, 1)}
"""The transposition of (slice, row, column) that cuts slices across each axis."""

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Placement:
    """Where the file puts the voxels, in LPS millimetres (DICOM's: +x left, +y back, +z up).

    It aligns and exports masks, and stays as the file has it when the user corrects the scale.
    `origins_mm` holds the centre of each slice's first pixel. `slice_step_mm` only matters for a single
    slice. `anatomical` is false when the file gives a grid but no orientation in a body.
    """

    origins_mm: tuple[Vector, ...]
    row_step_mm: Vector
    column_step_mm: Vector
    slice_step_mm: Vector
    anatomical: bool = True

    @classmethod
    def from_affine(cls, affine_lps: Floats, slices: int, *, anatomical: bool = True) -> "Placement":
        """From the 4 × 4 matrix that takes (column, row, slice, 1) to LPS millimetres."""
        column, row, step, origin = np.asarray(affine_lps, dtype=float)[:3].T
        origins = tuple(map(tuple, (origin + np.arange(slices)[:, None] * step).tolist()))
        return cls(origins, vector(row), vector(column), vector(step), anatomical)

    @property
    def affine_lps(self) -> Floats:
        """The inverse of `from_affine`; on an uneven stack it uses the mean step."""
        first, last = np.array(self.origins_mm[0]), np.array(self.origins_mm[-1])
        steps = len(self.origins_mm) - 1
        step = (last - first) / steps if steps else self.slice_step_mm
        affine = np.eye(4)
        affine[:3] = np.column_stack([self.column_step_mm, self.row_step_mm, step, first])
        return affine

    @property
    def normal(self) -> Floats:
        normal = np.cross(self.column_step_mm, self.row_step_mm)
        return np.asarray(normal / np.linalg.norm(normal), dtype=float)


def vector(values: Floats) -> Vector:
    """A (3,) array as plain floats, in its own unit."""
    return float(values[0]), float(values[1]), float(values[2])


@dataclass(frozen=True)
class Geometry:
    """The shape and scale of a stack. What is not known is None, never 1.

    `pixel_mm` is (between rows, between columns). `positions_mm` rises along the slice normal, one value
    per slice. `pixel_skew` is the sine of the angle between rows and columns. Each source finishes the
    sentence "This value was ...", as in "read from the DICOM slice positions". `numbering` is set where
    file numbers have holes: each slice's place in slice distances, so that a typed distance keeps the holes.
    """

    shape: tuple[int, int, int]
    pixel_mm: tuple[float, float] | None = None
    positions_mm: tuple[float, ...] | None = None
    thickness_mm: float | None = None
    pixel_source: str = ""
    distance_source: str = ""
    thickness_source: str = ""
    placement: Placement | None = None
    pixel_skew: float = 1.0
    numbering: tuple[int, ...] | None = None

    @classmethod
    def regular(cls, shape: tuple[int, ...], spacing_mm: Vector, source: str = TYPED) -> "Geometry":
        """An even grid with no place in space; `spacing_mm` is (slice, row, column)."""
        return cls((shape[0], shape[1], shape[2])).corrected(spacing_mm[1:], spacing_mm[0], source=source)

    @classmethod
    def placed(cls, shape: tuple[int, int, int], placement: Placement, source: str) -> "Geometry":
        """The scale that follows from a placement, whatever its tilt or shear."""
        row, column = math.hypot(*placement.row_step_mm), math.hypot(*placement.column_step_mm)
        area = float(np.linalg.norm(np.cross(placement.row_step_mm, placement.column_step_mm)))
        heights = np.array(placement.origins_mm) @ placement.normal
        positions = tuple(np.abs(heights - heights[0]).tolist())
        skew = min(1.0, round(area / (row * column), 9))
        return cls(shape, (row, column), positions, None, source, source, "", placement, skew)

    @property
    def slices(self) -> int:
        return self.shape[0]

    @cached_property
    def slice_distance_mm(self) -> float | None:
        """The median step; None for a single slice or unknown positions."""
        if self.positions_mm is None or self.slices < 2:
            return None
        # Twelve digits drop the noise of subtracting, so that 3.3 stays 3.3.
        return float(f"{np.median(np.diff(self.positions_mm)):.12g}")

    @cached_property
    def even_spacing(self) -> bool | None:
        if self.positions_mm is None or self.slices < 2:
            return None
        return is_even(self.positions_mm)

    @property
    def pixel_area_mm2(self) -> float | None:
        return None if self.pixel_mm is None else self.pixel_mm[0] * self.pixel_mm[1] * self.pixel_skew

    @property
    def has_scale(self) -> bool:
        return self.pixel_mm is not None and self.slice_distance_mm is not None

    @property
    def spacing_mm(self) -> Vector:
        """(slice, row, column) steps. Raises `InputError` where the scale is not known."""
        if self.slices < 2:
            raise InputError("There is only one slice, and a volume needs a stack. Open the whole series.")
        if self.pixel_mm is None or self.slice_distance_mm is None:
            unknown = {"pixel size": self.pixel_mm, "slice distance": self.slice_distance_mm}
            names = " and the ".join(name for name, value in unknown.items() if value is None)
            raise InputError(
                f"The scale is unknown: the file does not give the {names}.",
                code="scale-unknown",
                remedy=Remedy.ENTER_SCALE,
            )
        return self.slice_distance_mm, *self.pixel_mm

    @property
    def proportions(self) -> Vector:
        """(slice, row, column) steps for drawing and outlining only: unknown steps look square."""
        row, column = self.pixel_mm or (1.0, 1.0)
        distance = self.slice_distance_mm if self.pixel_mm else None
        return distance or max(row, column), row, column

    def corrected(
        self,
        pixel_mm: tuple[float, float] | None = None,
        slice_distance_mm: float | None = None,
        thickness_mm: float | None = None,
        source: str = TYPED,
    ) -> "Geometry":
        """A copy with the given values replaced. An uneven stack is stretched, so its gaps remain."""
        for value in (*(pixel_mm or ()), slice_distance_mm, thickness_mm):
            if value is not None and not 1e-9 <= value <= 1e6:
                advice = "Check its unit." if value > 0 else "Give a size above zero, in mm."
                raise InputError(f"A scale of {value:g} mm cannot be right. {advice}")
        geometry = self
        if pixel_mm is not None:
            geometry = replace(geometry, pixel_mm=pixel_mm, pixel_source=source)
        if slice_distance_mm is not None:
            positions = self._steps_from_first() * slice_distance_mm
            geometry = replace(geometry, positions_mm=tuple(positions.tolist()), distance_source=source)
        if thickness_mm is not None:
            geometry = replace(geometry, thickness_mm=thickness_mm, thickness_source=source)
        return geometry

    def _steps_from_first(self) -> Floats:
        if self.numbering is not None:
            return np.array(self.numbering, dtype=float)
        if self.positions_mm is None or self.even_spacing is not False or not self.slice_distance_mm:
            return np.arange(self.slices, dtype=float)
        return (np.array(self.positions_mm) - self.positions_mm[0]) / self.slice_distance_mm

    def along(self, axis: int) -> "Geometry":
        """The same grid cut across `axis`, for voxels transposed by `AXIS_ORDERS[axis]`."""
        if axis == 0:
            return self
        if self.even_spacing is False:
            raise InputError("Unevenly spaced slices cannot be cut along another axis. Keep the stored one.")
        order = AXIS_ORDERS[axis]
        shape = (self.shape[order[0]], self.shape[order[1]], self.shape[order[2]])
        steps = self.steps_mm[list(order)]
        scaled = Geometry.placed(shape, Placement.from_affine(_affine(steps), shape[0]), self.pixel_source)
        sources = " and ".join(dict.fromkeys([self.pixel_source, self.distance_source]))
        return replace(scaled, pixel_source=sources, placement=self._placement_along(order, shape[0]))

    @property
    def steps_mm(self) -> Floats:
        """Rows are the (slice, row, column) steps as vectors: the corrected scale with the file's shear."""
        distance, row, column = self.spacing_mm
        if self.placement is None:
            return np.array([[0, 0, distance], [0, row, 0], [column, 0, 0]], dtype=float)
        steps = self.placement.affine_lps[:3, 2::-1].T
        lengths = [abs(steps[0] @ self.placement.normal), *np.linalg.norm(steps[1:], axis=1)]
        return np.asarray(steps * (np.array([distance, row, column]) / lengths)[:, None], dtype=float)

    def _placement_along(self, order: tuple[int, int, int], slices: int) -> Placement | None:
        if self.placement is None:
            return None
        stored = self.placement.affine_lps
        affine = _affine(stored[:3, 2::-1].T[list(order)])
        affine[:, 3] = stored[:, 3]
        return Placement.from_affine(affine, slices, anatomical=self.placement.anatomical)


def _affine(steps: Floats) -> Floats:
    affine = np.eye(4)
    affine[:3, :3] = steps[::-1].T
    return affine
