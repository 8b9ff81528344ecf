"""Geometry from each slice's own position: rounding is ignored, and missing slices are named."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cavgui.base.findings import Finding, some
from cavgui.base.remedies import Remedy
from cavgui.formats.scans.discovery.planes import SliceGroup, StoredPlane, normal_of
from cavgui.formats.scans.scale import header as scale
from cavgui.formats.scans.scale.plausibility import DISTANCE, doubt
from cavgui.imaging.arrays import Floats
from cavgui.imaging.geometry import Geometry, Placement, vector
from cavgui.stereology.series import JITTER, is_even

_NOISE = 0.02
_MOST_ROUNDING = 0.2
"""How far, in slice distances, a slice may lie off an even grid: always, and where rounding explains it."""


def group_geometry(group: SliceGroup, header: str) -> scale.Scaled:
    """`header` names where the numbers were read, as in "the DICOM header"."""
    planes, first = group.frames[0], group.frames[0][0]
    source = f"read from {header}"
    geometry = Geometry((len(planes), *first.shape)).corrected(first.pixel_mm, source=source)
    findings = list(group.findings)
    if group.heights_mm is not None:
        positions = _without_jitter(group.heights_mm - group.heights_mm[0], planes)
        placement = _placement(planes)
        geometry = replace(
            geometry,
            positions_mm=tuple(positions.tolist()),
            distance_source=f"measured between the slice positions in {header}",
            placement=placement,
        )
        findings += step_findings(positions) + (scale.shear_findings(placement) if placement else [])
        findings += _against_stated(geometry, first)
    elif len(planes) > 1 and first.stated_distance_mm and not findings:
        geometry = geometry.corrected(slice_distance_mm=first.stated_distance_mm, source=source)
        findings.append(_NO_POSITIONS)
    scaled = scale.Scaled(geometry, tuple(findings))
    thicknesses = sorted({plane.thickness_mm for plane in planes if plane.thickness_mm})
    if thicknesses and thicknesses[-1] > 1.01 * thicknesses[0]:
        message = f"The slices differ in thickness, from {thicknesses[0]:g} to {thicknesses[-1]:g} mm."
        return scaled.noting(Finding("mixed-thickness", message, "note"))
    return scaled.with_thickness(first.thickness_mm, source)


def step_findings(positions_mm: Floats) -> list[Finding]:
    if is_even(positions_mm.tolist()):
        return []
    steps = np.diff(positions_mm)
    usual = float(np.sort(steps)[(len(steps) - 1) // 2])
    counts = np.rint(steps / usual)
    holes = np.flatnonzero(counts > 1)
    if holes.size and counts.min() == 1 and np.all(np.abs(steps / usual - counts) < 0.1):
        missing = int(counts.sum()) - len(steps)
        where = some([f"slices {hole + 1} and {hole + 2} ({steps[hole]:.4g} mm)" for hole in holes])
        message = (
            f"{'A slice is' if missing == 1 else f'{missing} slices are'} missing: the usual distance is "
            f"{usual:.4g} mm, but not between {where}. Each slice keeps its true position."
        )
        return [Finding("missing-slice", message, slice_index=int(holes[0]), remedy=Remedy.CHECK_SLICES)]
    odd = int(np.argmax(np.abs(steps - usual) > JITTER * usual))
    message = (
        f"The slices are unevenly spaced, {steps.min():.4g} to {steps.max():.4g} mm apart, first at slices "
        f"{odd + 1} and {odd + 2}. Each slice keeps its true position."
    )
    return [Finding("uneven-slices", message, slice_index=odd, remedy=Remedy.CHECK_SLICES)]


def _without_jitter(heights: Floats, planes: Sequence[StoredPlane]) -> Floats:
    """Even positions where they fit. Steps of 1.25 written as 1.2 and 1.3 have no right median."""
    if len(heights) < 3:
        return heights
    counts = np.arange(len(heights), dtype=np.float64)
    step, start = np.polyfit(counts, heights, 1)
    allowed = max(_NOISE * step, min(_rounding_mm(planes), _MOST_ROUNDING * step))
    if np.abs(heights - start - step * counts).max() > allowed:
        return heights
    return counts * float(f"{step:.10g}")


def _rounding_mm(planes: Sequence[StoredPlane]) -> float:
    """The most by which the digits that the positions were written with can move a slice."""
    written = np.array([plane.position_mm or (plane.location_mm,) * 3 for plane in planes], dtype=float)
    if np.allclose(written, np.round(written * 2) / 2, rtol=0, atol=1e-9):
        return 0.0
    digits = (n for n in range(1, 5) if np.allclose(written, np.round(written, n), rtol=0, atol=1e-9))
    return 10.0 ** -next(digits, 9)


def _placement(planes: Sequence[StoredPlane]) -> Placement | None:
    first = planes[0]
    if not (first.position_mm and first.orientation and first.pixel_mm):
        return None
    across, down = (np.divide(v, np.linalg.norm(v)) for v in (first.orientation[:3], first.orientation[3:]))
    return Placement(
        tuple(vector(np.array(plane.position_mm)) for plane in planes),
        vector(down * first.pixel_mm[0]),
        vector(across * first.pixel_mm[1]),
        vector(normal_of(first.orientation) * (first.stated_distance_mm or first.thickness_mm or 1.0)),
    )


def _against_stated(geometry: Geometry, first: StoredPlane) -> list[Finding]:
    distance, stated = geometry.slice_distance_mm, first.stated_distance_mm
    if distance and not (first.position_mm and first.orientation):
        message = (
            "The files do not say how the slices are turned, so their distance is taken along the stack. "
            "If the stack is tilted, the true distance is smaller."
        )
        return [doubt("no-orientation", message, DISTANCE)]
    if not (distance and stated and geometry.even_spacing) or abs(distance / stated - 1) < 0.02:
        return []
    message = (
        f"The header states a slice spacing of {stated:g} mm, but the slices' positions are "
        f"{distance:.5g} mm apart. The positions are used."
    )
    return [Finding("stated-spacing-differs", message, "note")]


_NO_POSITIONS = doubt(
    "no-positions",
    "The slices have no positions, so they are stacked by their numbers at the spacing that the header "
    "states. A missing slice would go unnoticed.",
    DISTANCE,
)
