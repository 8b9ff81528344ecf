"""Geometry from the numbers in a volume file's header, with remarks on those that look wrong."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.base.units import mm_per
from cavgui.formats.scans.scale.plausibility import Clue, doubt
from cavgui.imaging.arrays import Floats, Shape
from cavgui.imaging.geometry import Geometry, Placement

RAS_TO_LPS = np.diag([-1.0, -1.0, 1.0, 1.0])


@dataclass(frozen=True)
class Scaled:
    """What a reader makes of a header. `clues` go to the check of plausibility."""

    geometry: Geometry
    findings: tuple[Finding, ...] = ()
    clues: Clue = Clue.NONE

    def noting(self, *findings: Finding) -> "Scaled":
        return replace(self, findings=(*self.findings, *findings))

    def given(self, clues: Clue) -> "Scaled":
        return replace(self, clues=self.clues | clues)

    def with_thickness(self, thickness_mm: float | None, source: str) -> "Scaled":
        geometry = self.geometry.corrected(thickness_mm=length(thickness_mm), source=source)
        return replace(self, geometry=geometry)

    def in_assumed_mm(self) -> "Scaled":
        """For a file that names no unit."""
        sources = self.geometry.pixel_source, self.geometry.distance_source
        pixel, distance = (source and f"{source}, with mm assumed" for source in sources)
        geometry = replace(self.geometry, pixel_source=pixel, distance_source=distance)
        return replace(self, geometry=geometry).given(Clue.NO_UNIT)


def length(value_mm: float | None) -> float | None:
    """The value if it can be a length. Zero, NaN and absurd values are how headers say "unknown"."""
    return float(value_mm) if value_mm is not None and 1e-9 <= value_mm <= 1e6 else None


def pixel_size(row_mm: float | None, column_mm: float | None) -> tuple[float, float] | None:
    row, column = length(row_mm), length(column_mm)
    return (row, column) if row and column else None


def is_usable(affine: Floats) -> bool:
    """Whether a 4 × 4 matrix describes voxels that have a volume."""
    steps = np.linalg.norm(affine[:3, :3], axis=0)
    if not (np.isfinite(affine).all() and all(map(length, steps))):
        return False
    return bool(abs(np.linalg.det(affine[:3, :3] / steps)) > 1e-3)


def from_affine(shape: Shape, affine_lps: Floats, source: str, *, anatomical: bool = True) -> Scaled:
    """From the matrix that takes (column, row, slice, 1) to LPS mm; steps of zero stay unknown."""
    steps = np.linalg.norm(affine_lps[:3, :3], axis=0)
    if not is_usable(affine_lps):
        if all(map(length, steps)) and np.isfinite(affine_lps).all():
            # The steps have lengths, but lie in one plane.
            steps[2] = 0
        return from_spacing(shape, steps[::-1].tolist(), source)
    placement = Placement.from_affine(affine_lps, shape[0], anatomical=anatomical)
    return Scaled(Geometry.placed(shape, placement, source), tuple(shear_findings(placement)))


def from_spacing(shape: Shape, spacing_mm: Sequence[float | None], source: str) -> Scaled:
    """From (slice, row, column) steps, where None is not given. The result has no place in space."""
    geometry = Geometry(shape).corrected(pixel_size(*spacing_mm[1:]), length(spacing_mm[0]), source=source)
    given = [step for step in spacing_mm[0 if shape[0] > 1 else 1 :] if step is not None]
    wrong = [step for step in given if not math.isnan(step) and length(step) is None]
    if wrong:
        message = f"The header gives a spacing of {wrong[0]:g}, which cannot be right, so it is not used."
        return Scaled(geometry, (unusable("zero-spacing", message),))
    return Scaled(geometry)


def from_units(shape: Shape, steps: Sequence[float | None], units: Sequence[str], source: str) -> Scaled:
    """As `from_spacing`, with a unit for each step."""
    factors = [mm_per(unit) for unit in units]
    spacing = [
        step * mm if step is not None and mm else None for step, mm in zip(steps, factors, strict=True)
    ]
    unknown = [unit for unit in units if not mm_per(unit) and not unit.lower().startswith("pixel")]
    return from_spacing(shape, spacing, source).noting(*map(unknown_unit, unknown[:1]))


def disagreement(affine: Floats, used: str, stated_mm: Floats, field: str, shape: Shape) -> list[Finding]:
    """A warning if a header's `field` states other (column, row, slice) steps than the matrix that is `used`.

    A step that is NaN in either is not compared.
    """
    steps = np.linalg.norm(affine[:3, :3], axis=0)
    compared = ~np.isnan(stated_mm + steps) & (True, True, shape[0] > 1)
    candidates = [steps]
    if is_usable(affine):
        # In a sheared stack, writers differ on whether they state the step or the distance between planes.
        candidates.append(np.array([*steps[:2], abs(np.linalg.det(affine[:3, :3])) / (steps[0] * steps[1])]))
    if any(np.allclose(stated_mm[compared], sizes[compared], rtol=2e-3, atol=0) for sizes in candidates):
        return []
    stated, own = (" × ".join(f"{size:.5g}" for size in sizes) for sizes in (stated_mm, steps))
    message = (
        f"The header contradicts itself. It gives a voxel size ({field}) of {stated} mm, but {used} gives "
        f"{own} mm, which is used."
    )
    return [doubt("pixdim-disagrees", message)]


def shear_findings(placement: Placement) -> list[Finding]:
    step = placement.affine_lps[:3, 2]
    degrees = math.degrees(math.acos(min(1.0, abs(float(step @ placement.normal)) / math.hypot(*step))))
    if degrees < 1 or len(placement.origins_mm) < 2:
        return []
    message = (
        f"The stack leans by {degrees:.1f}°, as after a gantry tilt. The slice distance is measured at a "
        "right angle to the slices, so the volume allows for it."
    )
    return [Finding("sheared", message, "note")]


def unknown_unit(unit: str) -> Finding:
    message = f"The file gives its scale in '{unit}', which is no known unit of length, so it is not used."
    return unusable("unknown-unit", message)


def unusable(code: str, message: str, *figures: str) -> Finding:
    """Says why figures of the scale are unknown although the file has them."""
    return replace(doubt(code, message, *figures), remedy=Remedy.ENTER_SCALE)
