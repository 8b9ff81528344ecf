"""DICOM RT Structure Sets: closed contours in the scanner's space."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.formats.outlines.alignment import Transfer, scan_planes
from cavgui.formats.outlines.dicom_objects import opened
from cavgui.formats.outlines.drawn import lie_on_slices, plane_numbers, scan_step_mm, skipped_slices
from cavgui.formats.outlines.imported import (
    ImportedOutline,
    ImportedOutlines,
    PackedLayer,
    hex_color,
    label_name,
    listed,
)
from cavgui.formats.outlines.planes import Planes, filled, with_holes
from cavgui.formats.scans.guard import check_size
from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.geometry import Geometry, Placement, vector
from cavgui.progress import Progress

_CONTOUR_DATA = 0x30060050
_EXCLUSIVE = "CLOSEDPLANAR_XOR"


def read_rtstruct(path: Path, scan: Geometry, progress: Progress) -> ImportedOutlines:
    transfer = Transfer(scan_planes(scan, str(path)))
    outlines, slices, no_area = [], [], []
    with opened(path) as dataset:
        names = {int(one.ROINumber): str(one.get("ROIName") or "") for one in dataset.StructureSetROISequence}
        regions = dataset.ROIContourSequence
        if len(regions) < len(names) and "RTROIObservationsSequence" not in dataset:
            raise EOFError
        for done, region in enumerate(regions):
            label = int(region.ReferencedROINumber)
            name = names.get(label) or label_name(label)
            progress(done / len(regions), f"Filling the contours of {name}")
            layer = _layer(region, name, transfer, path)
            if layer is None:
                no_area.append(name)
            elif layer.filled_slices:
                color = hex_color([float(part) / 255 for part in region.get("ROIDisplayColor") or ()])
                outlines.append(ImportedOutline(name, label, color, layer))
                slices.append((name, layer.filled_slices))
    findings = [*transfer.findings(str(path)), *skipped_slices(slices)]
    if no_area:
        message = f"Left out, because no closed contour of theirs holds a pixel: {listed(no_area)}."
        findings.append(Finding("outlines-without-area", message, "note"))
    return ImportedOutlines(str(path), scan.shape, tuple(outlines), tuple(findings))


def _layer(region: Any, name: str, transfer: Transfer, path: Path) -> PackedLayer | None:
    contours = [
        one for one in region.get("ContourSequence") or () if one.ContourGeometricType.startswith("CLOSED")
    ]
    rings = [ring for ring in map(_points_mm, contours) if len(ring) > 2]
    areas = [np.cross(ring - ring[0], np.roll(ring, -1, axis=0) - ring[0]).sum(axis=0) for ring in rings]
    if not any(area.any() for area in areas):
        return None
    largest = max(areas, key=lambda area: float(area @ area))
    canvas = _canvas(largest / np.linalg.norm(largest), transfer.scan)
    step_mm = scan_step_mm(transfer.scan, canvas.normal)
    if any(np.ptp(ring @ canvas.normal) > step_mm / 2 for ring in rings):
        raise InputError(f"{path}: the contours of '{name}' are not on parallel planes. Export it as a mask.")
    exclusive = any(one.ContourGeometricType == _EXCLUSIVE for one in contours)
    masks, origins = _drawn(rings, canvas, step_mm, exclusive, path)
    if not masks.any():
        return None
    placement = Placement(
        tuple(map(vector, origins)), canvas.row_step_mm, canvas.column_step_mm, canvas.slice_step_mm
    )
    planes = Planes(
        placement, masks.shape[1], masks.shape[2], _slab_mm(origins, canvas.normal, transfer.scan)
    )
    return PackedLayer(transfer.scan.shape, transfer.slices(masks, planes, name))


def _points_mm(contour: Any) -> Floats:
    # Splitting the raw text is many times faster than one pydicom number for each coordinate.
    stored = contour.get_item(_CONTOUR_DATA).value
    parts = stored.strip(b"\0 ").split(b"\\") if isinstance(stored, bytes) else stored
    points = np.array(parts or (), dtype=float).reshape(-1, 3)
    if not np.isfinite(points).all() or len(points) < int(contour.get("NumberOfContourPoints") or 0) - 1:
        raise ValueError("the contour is cut short")
    return points


def _canvas(normal: Floats, scan: Planes) -> Placement:
    """Pixels to draw on in planes across `normal`: the scan's own, where it has such planes."""
    placement = scan.placement
    if abs(normal @ placement.normal) > 0.9999:
        return placement
    steps = placement.affine_lps[:3, :3].T
    slants = np.abs(steps @ normal) / np.linalg.norm(steps, axis=1)
    column, row = (step - (step @ normal) * normal for step in np.delete(steps, slants.argmax(), axis=0))
    return Placement(placement.origins_mm[:1], vector(row), vector(column), vector(normal))


def _drawn(
    rings: Sequence[Floats], canvas: Placement, step_mm: float, exclusive: bool, path: Path
) -> tuple[Mask, Floats]:
    """The filled planes, cropped to the contours, and the position of each plane's first pixel."""
    basis = np.array([canvas.row_step_mm, canvas.column_step_mm, canvas.normal])
    to_local = np.linalg.inv(basis)
    local = [ring @ to_local for ring in rings]
    numbers = plane_numbers(np.array([ring[:, 2].mean() for ring in local]), step_mm / 20)
    groups: dict[int, list[Floats]] = {}
    for number, ring in zip(numbers, local, strict=True):
        groups.setdefault(number, []).append(ring)
    slices = np.array(canvas.origins_mm) @ to_local
    corners, extent = [], np.zeros(2)
    for group in groups.values():
        points = np.concatenate(group)
        height = points[:, 2].mean()
        # In a tilted stack each slice's pixels are shifted a little from the last one's.
        anchor = slices[np.abs(slices[:, 2] - height).argmin(), :2]
        corners.append([*(anchor + np.floor(points[:, :2].min(axis=0) - anchor)), height])
        extent = np.maximum(extent, points[:, :2].max(axis=0) - corners[-1][:2])
    shape = int(extent[0]) + 2, int(extent[1]) + 2
    check_size(path, (len(groups), *shape), 1)
    masks = np.empty((len(groups), *shape), dtype=bool)
    for index, group in enumerate(groups.values()):
        moved = [ring[:, :2] - corners[index][:2] for ring in group]
        masks[index] = filled(moved, shape) if exclusive else with_holes(moved, shape)
    return masks, np.array(corners) @ basis


def _slab_mm(origins_mm: Floats, normal: Floats, scan: Planes) -> float:
    """The thickness that each contour stands for: the scan's step, unless the contours have their own."""
    steps, scan_mm = np.diff(np.sort(origins_mm @ normal)), scan_step_mm(scan, normal)
    if not steps.size:
        return scan_mm
    usual = float(np.sort(steps)[(steps.size - 1) // 2])
    if not lie_on_slices(origins_mm, normal, scan):
        return usual
    regular = steps.size > 1 and np.ptp(steps) < 0.1 * usual
    return usual if regular else scan_mm
