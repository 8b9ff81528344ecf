"""What the formats share that outline a structure on some planes and say nothing of the others."""

from collections.abc import Iterable, Sequence

import numpy as np

from cavgui.findings import Finding
from cavgui.formats.outlines.alignment import SAME_GRID_VOXELS
from cavgui.formats.outlines.imported import listed
from cavgui.formats.outlines.planes import Planes
from cavgui.imaging.arrays import Floats
from cavgui.remedies import Remedy

SAME_PLANE_MM = 5e-3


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
        steps = set(np.diff(filled).tolist())
        if len(steps) == 1 and len(filled) > 2 and (every := steps.pop()) > 1:
            message = (
                f"{name} is outlined on one slice in {every}, from slice {filled[0] + 1}. "
                f"The slices between count as empty, which makes the volume {every} times too small."
            )
            values = {"every": int(every), "start": int(filled[0] % every)}
            findings.append(
                Finding("outline-every-kth", message, remedy=Remedy.SAMPLE_DRAWN_SLICES, values=values)
            )
        elif max(steps, default=1) > 1:
            broken.append(name)
    if broken:
        message = (
            f"Slices with no outline lie between those that have one, and count as empty: {listed(broken)}."
        )
        findings.append(Finding("outline-skips-slices", message))
    return findings
