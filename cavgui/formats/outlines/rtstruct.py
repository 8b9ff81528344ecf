"""DICOM RT Structure Sets: closed contours in the scanner's space."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, listed
from cavgui.base.progress import Progress
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines.alignment import Transfer, scan_planes
from cavgui.formats.outlines.belonging import Drawing, on_open_frame, other_subject
from cavgui.formats.outlines.dicom_objects import opened, referenced_images
from cavgui.formats.outlines.drawn import lie_on_slices, plane_numbers, scan_step_mm, skipped_slices
from cavgui.formats.outlines.imported import (
    ImportedOutline,
    ImportedOutlines,
    PackedLayer,
    hex_color,
    label_name,
)
from cavgui.formats.outlines.planes import Planes, filled, with_holes
from cavgui.formats.scans.guard import check_size
from cavgui.formats.scans.scale.header import length
from cavgui.imaging.arrays import Floats, Mask, Voxels
from cavgui.imaging.geometry import Geometry, Placement, vector
from cavgui.imaging.stack import Moment, Origin

_CONTOUR_DATA = 0x30060050
_EXCLUSIVE = "CLOSEDPLANAR_XOR"


class _Contour(NamedTuple):
    """`slab_mm` is the thickness that the file gives it, if any."""

    label: int
    ring_mm: Floats
    is_exclusive: bool
    slab_mm: float | None
    images: frozenset[tuple[str, int]]


def read_rtstruct(path: Path, scan: Geometry, origin: Origin | None, progress: Progress) -> ImportedOutlines:
    transfer = Transfer(scan_planes(scan, str(path)))
    outlines, slices, no_area, thickened = [], [], [], []
    with opened(path) as dataset:
        described = {int(one.ROINumber): one for one in dataset.StructureSetROISequence}
        regions = {int(one.ReferencedROINumber): one for one in dataset.ROIContourSequence}
        if len(regions) < len(described) and "RTROIObservationsSequence" not in dataset:
            raise EOFError
        names = {
            label: str(described.get(label, {}).get("ROIName") or label_name(label)) for label in regions
        }
        spaces = [one.get("ReferencedFrameOfReferenceUID") or "" for one in described.values()]
        spaces += [
            one.get("FrameOfReferenceUID") or ""
            for one in dataset.get("ReferencedFrameOfReferenceSequence") or ()
        ]
        findings = other_subject(str(dataset.get("PatientID") or ""), spaces, origin)
        contours = [one for region in dataset.ROIContourSequence for one in _contours(region)]
        kept, remarks = on_open_frame(
            [_drawing(one, names, transfer.scan) for one in contours], origin, str(path)
        )
        for done, (label, name) in enumerate(names.items()):
            progress(done / len(names), f"Filling the contours of {name}")
            own = [one for one in compress(contours, kept) if one.label == label]
            slabs = list(_slabs(own, name, transfer.scan, path))
            layer = PackedLayer(
                scan.shape, (one for slab in slabs for one in transfer.slices(*slab[:2], name))
            )
            color = hex_color([float(part) / 255 for part in regions[label].get("ROIDisplayColor") or ()])
            if not regions[label].get("ContourSequence"):
                outlines.append(ImportedOutline.empty(name, label, color, scan.shape))
            elif not slabs and (own or all(one.label != label for one in contours)):
                no_area.append(name)
            elif layer.filled_slices:
                outlines.append(ImportedOutline(name, label, color, layer))
                # On stated source planes, the standard says that a plane without a contour is empty.
                slices += [] if _source_spacing_mm(regions[label]) else [(name, layer.filled_slices)]
                thickened += [
                    f"{name} ({planes.thickness_mm:.4g} mm)" for _, planes, is_guess in slabs if is_guess
                ]
    findings += [*remarks, *transfer.findings(str(path)), *skipped_slices(slices)]
    if thickened:
        message = (
            "These contours lie several slices apart and the file gives no thickness, so each also fills "
            f"the slices around it: {listed(thickened)}. The volume is too large if they are separate "
            "objects."
        )
        findings.append(Finding("contours-thickened", message, remedy=Remedy.CHECK_IMPORT))
    if no_area:
        message = f"Left out, because they have no closed contour that holds a pixel: {listed(no_area)}."
        findings.append(Finding("outlines-without-area", message, "note"))
    return ImportedOutlines(str(path), scan.shape, tuple(outlines), tuple(findings))


def _source_spacing_mm(region: Any) -> float | None:
    planes = (region.get("SourcePixelPlanesCharacteristicsSequence") or [{}])[0]
    return length(abs(float(planes.get("SpacingBetweenSlices") or 0)))


def _contours(region: Any) -> Iterator[_Contour]:
    label, spacing_mm = int(region.ReferencedROINumber), _source_spacing_mm(region)
    for one in region.get("ContourSequence") or ():
        if one.ContourGeometricType.startswith("CLOSED") and len(ring_mm := _points_mm(one)) > 2:
            if slab_mm := length(float(one.get("ContourSlabThickness") or 0)):
                ring_mm = ring_mm + np.array(one.get("ContourOffsetVector") or 0, dtype=float)
            images = referenced_images(one.get("ContourImageSequence"))
            yield _Contour(
                label, ring_mm, one.ContourGeometricType == _EXCLUSIVE, spacing_mm or slab_mm, images
            )


def _drawing(contour: _Contour, names: dict[int, str], scan: Planes) -> Drawing:
    height_mm = round(float(contour.ring_mm[0] @ scan.placement.normal), 1)
    return Drawing(names[contour.label], height_mm, Moment(images=contour.images))


def _slabs(
    contours: list[_Contour], name: str, scan: Planes, path: Path
) -> Iterator[tuple[Voxels, Planes, bool]]:
    """For each thickness: the filled planes, where they lie, and whether they were thickened by a guess."""
    for stated_mm in dict.fromkeys(one.slab_mm for one in contours):
        rings = [one.ring_mm for one in contours if one.slab_mm == stated_mm]
        areas = [np.cross(ring - ring[0], np.roll(ring, -1, axis=0) - ring[0]).sum(axis=0) for ring in rings]
        if not (largest := max(areas, key=lambda area: float(area @ area))).any():
            continue
        canvas = _canvas(largest / np.linalg.norm(largest), scan)
        step_mm = scan_step_mm(scan, canvas.normal)
        if any(np.ptp(ring @ canvas.normal) > step_mm / 2 for ring in rings):
            raise InputError(
                f"{path}: the contours of '{name}' are not on parallel planes. Export it as a mask."
            )
        masks, origins = _drawn(rings, canvas, step_mm, any(one.is_exclusive for one in contours), path)
        if masks.any():
            slab_mm = stated_mm or _slab_mm(origins, canvas.normal, scan)
            planes = Planes(
                replace(canvas, origins_mm=tuple(map(vector, origins))),
                masks.shape[1],
                masks.shape[2],
                slab_mm,
            )
            yield masks, planes, not stated_mm and slab_mm > 1.5 * step_mm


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
    # It takes a repeated step to show a grid: two contours far apart may as well be two objects.
    repeats = np.sum(np.abs(steps - usual) < 0.1 * usual)
    if lie_on_slices(origins_mm, normal, scan):
        return usual if repeats == steps.size > 1 else scan_mm
    return usual if repeats > 1 or usual < 1.5 * scan_mm else scan_mm
