"""What the formats share that outline a structure on some planes and say nothing of the others."""

from collections.abc import Iterable, Sequence

import numpy as np

from cavgui.base.findings import Finding, listed
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines.alignment import SAME_GRID_VOXELS
from cavgui.formats.outlines.planes import Planes
from cavgui.imaging.arrays import Floats, Voxels

SAME_PLANE_MM = 5e-3
_PLANES = ("slice", "row", "column")
_MOST_LABELS_APART = 8


def plane_numbers(heights_mm: Floats, tolerance_mm: float = SAME_PLANE_MM) -> list[int]:
    """For each height, the number of its plane, counted from the lowest."""
    order = np.argsort(heights_mm)
    numbers = np.empty(len(order), dtype=int)
    numbers[order] = np.cumsum(np.r_[False, np.diff(heights_mm[order]) > tolerance_mm])
    return [int(number) for number in numbers]


def scan_step_mm(scan: Planes, normal: Floats) -> float:
    """The scan's smallest step between voxels in the direction closest to `normal`."""
    placement = scan.placement
    origins = np.array(placement.origins_mm)
    across = np.diff(origins, axis=0) if len(origins) > 1 else np.array([placement.slice_step_mm])
    candidates = [across, np.array([placement.row_step_mm]), np.array([placement.column_step_mm])]
    steps = max(candidates, key=lambda one: abs(one[0] @ normal) / np.linalg.norm(one[0]))
    return float(np.abs(steps @ normal).min())


def lie_on_slices(origins_mm: Floats, normal: Floats, scan: Planes) -> bool:
    """Whether planes through `origins_mm` are the scan's own slices, as far as they are within the scan."""
    if abs(normal @ scan.placement.normal) < 0.9999:
        return False
    slices, heights = np.array(scan.placement.origins_mm) @ normal, origins_mm @ normal
    tolerance = SAME_GRID_VOXELS * scan_step_mm(scan, normal)
    within = heights[(heights > slices.min() - tolerance) & (heights < slices.max() + tolerance)]
    return bool(np.all(np.abs(within[:, None] - slices).min(axis=1) <= tolerance))


def skipped_slices(filled_by_name: Iterable[tuple[str, Sequence[int]]]) -> list[Finding]:
    """Warnings for outlines that leave out slices between their first and their last."""
    findings, broken = [], []
    for name, filled in filled_by_name:
        if regular := _every_kth(name, filled, 0):
            findings.append(regular)
        elif np.diff(filled).max(initial=1) > 1:
            broken.append(name)
    if broken:
        message = (
            f"Slices with no outline lie between those that have one, and count as empty: {listed(broken)}."
        )
        findings.append(Finding("outline-skips-slices", message, remedy=Remedy.CHECK_IMPORT))
    return findings


def sparse_planes(layers: Sequence[Voxels], named: Sequence[tuple[str, Voxels, int]]) -> list[Finding]:
    """A label map says that the other planes are empty, so only a pattern hints that they were skipped.

    `named` holds each label's name, layer and value. A few labels are also looked at one by one.
    """
    whole = [np.any(along, axis=0) for along in zip(*(_filled_planes(one) for one in layers), strict=True)]
    if (findings := _sparse("The mask", whole)) or not 1 < len(named) <= _MOST_LABELS_APART:
        return findings
    return [one for name, layer, value in named for one in _sparse(name, _filled_planes(layer, value))]


def _filled_planes(layer: Voxels, value: int | None = None) -> list[Voxels]:
    """For each axis, whether each plane across it holds `value`, or anything."""
    slices, shadow = np.zeros(len(layer), bool), np.zeros(layer.shape[1:], bool)
    for index, pixels in enumerate(layer):
        inside = pixels != 0 if value is None else pixels == value
        slices[index] = inside.any()
        shadow |= inside
    return [slices, shadow.max(axis=1), shadow.max(axis=0)]


def _sparse(name: str, planes: Sequence[Voxels]) -> list[Finding]:
    for axis, filled in enumerate(map(np.flatnonzero, planes)):
        if regular := _every_kth(name, filled.tolist(), axis):
            return [regular]
        if filled.size > 3 and np.mean(np.diff(filled) > 1) > 0.7:
            message = (
                f"{name} is outlined on single {_PLANES[axis]}s only, about one {_PLANES[axis]} in "
                f"{np.median(np.diff(filled)):.0f}. Those between count as empty, so the volume is too small "
                "if they were skipped."
            )
            return [Finding("outline-skips-slices", message, remedy=Remedy.CHECK_IMPORT)]
    return []


def _every_kth(name: str, filled: Sequence[int], axis: int) -> Finding | None:
    steps, plane = set(np.diff(filled).tolist()), _PLANES[axis]
    if len(filled) < 3 or len(steps) > 1 or (every := int(steps.pop())) == 1:
        return None
    message = (
        f"{name} is outlined on one {plane} in {every}, from {plane} {filled[0] + 1}. "
        f"The {plane}s between count as empty, which makes the volume {every} times too small."
    )
    return Finding(
        "outline-every-kth",
        message,
        remedy=Remedy.SAMPLE_DRAWN_PLANES if axis else Remedy.SAMPLE_DRAWN_SLICES,
        values={"every": every, "start": filled[0] % every, "axis": axis, "across": f"{plane}s"},
    )
