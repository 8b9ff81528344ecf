"""ImageJ selections: a RoiSet.zip from the ROI Manager, or one .roi file."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from itertools import compress
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, listed
from cavgui.base.progress import Progress
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines.belonging import Drawing, on_open_frame
from cavgui.formats.outlines.drawn import skipped_slices
from cavgui.formats.outlines.imported import ImportedOutline, ImportedOutlines, PackedLayer, hex_color
from cavgui.formats.outlines.planes import filled
from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Moment, Origin

MAX_UNPACKED_BYTES = 200 * 2**20
_SIGNATURE = b"Iout"
# The ROI Manager's own names are slice-y-x, or y-x for a single image.
_AUTOMATIC_NAME = re.compile(r"(?:(\d{4,})-)?\d{4,}-\d{4,}(?:-\d{1,3}(?!\d))?")
_QUARTER = np.linspace(0, np.pi / 2, 257)


class _Selection(NamedTuple):
    name: str
    slice_number: int
    group: int
    color: str | None
    rings: list[Floats]
    time_point: int
    channel: int


def holds_rois(path: Path, start: bytes) -> bool:
    if not start.startswith(b"PK"):
        return start.startswith(_SIGNATURE)
    try:
        with zipfile.ZipFile(path) as archive:
            return bool(_members(archive))
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return b".roi" in start[:300]


def read_rois(path: Path, scan: Geometry, origin: Origin | None, progress: Progress) -> ImportedOutlines:
    everything = _selections(path)
    closed = _pages_as_slices([one for one in everything if one.rings], scan, origin)
    drawings = [
        Drawing(name or path.stem, one.slice_number, Moment(one.time_point or None))
        for name, one in zip(_structure_names(closed), closed, strict=True)
    ]
    kept, findings = on_open_frame(drawings, origin, str(path))
    placed = _on_scan(_with_slices(list(compress(closed, kept)), scan, path, findings), scan, path, findings)
    if no_area := [one.name for one in everything if not one.rings]:
        message = f"Lines, points and text have no area and were left out: {listed(no_area)}."
        findings.append(Finding("outlines-without-area", message, "note"))
    structures: dict[str, list[_Selection]] = {}
    for name, one in zip(_structure_names(placed), placed, strict=True):
        structures.setdefault(name, []).append(one)
    outlines, slices = [], []
    for label, (name, selections) in enumerate(structures.items(), start=1):
        progress((label - 1) / len(structures), "Filling the selections")
        layer = PackedLayer(scan.shape, _masks(selections, scan))
        if layer.filled_slices:
            outlines.append(ImportedOutline(name or path.stem, label, selections[0].color, layer))
            slices.append((name or path.stem, layer.filled_slices))
    if scan.placement and scan.placement.anatomical:
        message = (
            "ImageJ's selections are placed by slice number and pixel, and ImageJ may show this scan in "
            "another order."
        )
        findings.append(Finding("mask-by-order", message, remedy=Remedy.CHECK_IMPORT))
    return ImportedOutlines(str(path), scan.shape, tuple(outlines), (*findings, *skipped_slices(slices)))


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    names = {member: PurePosixPath(member.filename).name.lower() for member in archive.infolist()}
    return [member for member, name in names.items() if name.endswith(".roi") and not name.startswith("._")]


def _selections(path: Path) -> list[_Selection]:
    from roifile import ImagejRoi

    try:
        return [_selection(ImagejRoi.frombytes(data), name) for name, data in _contents(path)]
    except InputError:
        raise
    except Exception as error:  # The zip and ROI readers raise many kinds on a damaged file.
        raise InputError(
            f"{path}: holds a selection that is damaged or cannot be read. "
            "Save it again from ImageJ, or as a mask."
        ) from error


def _contents(path: Path) -> Iterator[tuple[str, bytes]]:
    too_large = InputError(f"{path}: holds over 200 MB of selections. Save only those that you need.")
    if not zipfile.is_zipfile(path):
        if path.stat().st_size > MAX_UNPACKED_BYTES:
            raise too_large
        yield path.stem, path.read_bytes()
        return
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in _members(archive)) > MAX_UNPACKED_BYTES:
            raise too_large
        for member in _members(archive):
            yield PurePosixPath(member.filename).stem, archive.read(member)


def _selection(roi: Any, file_name: str) -> _Selection:
    name, rings = roi.name or file_name, rings_of(roi)
    if not all(np.isfinite(ring).all() for ring in rings):
        raise ValueError("a coordinate is no number")
    automatic = _AUTOMATIC_NAME.match(name)
    number = roi.z_position or roi.position or (int(automatic[1]) if automatic and automatic[1] else 0)
    alpha, *color = roi.stroke_color or bytes(4)
    shown = hex_color([part / 255 for part in color]) if alpha else None
    return _Selection(name, number, roi.group, shown, rings, roi.t_position, roi.c_position)


def _pages_as_slices(selections: list[_Selection], scan: Geometry, origin: Origin | None) -> list[_Selection]:
    """Where ImageJ has a stack's only axis as time or as channels, and the scan has it as slices."""
    has_frames = origin is not None and len(origin.identity.moments) > 1
    if has_frames or scan.slices == 1 or any(one.slice_number > 1 for one in selections):
        return selections
    if any(one.time_point > 1 for one in selections):
        return [one._replace(slice_number=one.time_point, time_point=0) for one in selections]
    if any(one.channel > 1 for one in selections):
        return [one._replace(slice_number=one.channel) for one in selections]
    return selections


def _with_slices(
    selections: Sequence[_Selection], scan: Geometry, path: Path, findings: list[Finding]
) -> list[_Selection]:
    if not selections:
        raise InputError(
            f"{path}: holds only lines, points or text, which have no area. Draw closed outlines."
        )
    unplaced = [one.name for one in selections if one.slice_number < 1]
    if scan.slices == 1:
        return [one._replace(slice_number=one.slice_number or 1) for one in selections]
    if len(unplaced) == len(selections) == scan.slices:
        message = (
            "The selections name no slice. There is one for each slice, so they were taken in their order."
        )
        findings.append(Finding("selections-in-order", message, remedy=Remedy.CHECK_IMPORT))
        return [one._replace(slice_number=number) for number, one in enumerate(selections, start=1)]
    if len(unplaced) == len(selections):
        raise InputError(
            f"{path}: its selections with an area ({listed(unplaced)}) belong to no slice. "
            "In ImageJ, add each one to the ROI Manager while its slice of the stack is shown."
        )
    if unplaced:
        message = f"Left out, because they belong to no slice: {listed(unplaced)}."
        findings.append(Finding("selections-without-slice", message, remedy=Remedy.CHECK_IMPORT))
    return [one for one in selections if one.slice_number > 0]


def _on_scan(
    selections: Sequence[_Selection], scan: Geometry, path: Path, findings: list[Finding]
) -> list[_Selection]:
    kept, cut = [], []
    for one in selections:
        points, size = np.concatenate(one.rings), np.array(scan.shape[1:])
        low, high = points.min(axis=0), points.max(axis=0)
        on_a_slice = one.slice_number <= scan.slices
        if on_a_slice and np.all(high > 0) and np.all(low < size - 1):
            kept.append(one)
        if not on_a_slice or np.any(low < -1) or np.any(high > size):
            cut.append(one.name)
    if not kept:
        raise InputError(
            f"{path}: does not overlap the scan. Open the stack that the selections were drawn on."
        )
    if cut:
        message = f"Selections reach outside the scan, where they are not counted: {listed(cut)}."
        findings.append(Finding("mask-outside-scan", message, remedy=Remedy.CHECK_IMPORT))
    return kept


def _structure_names(selections: Sequence[_Selection]) -> list[str]:
    """By ImageJ's groups, else by name. Numbers that only tell the slices apart are no part of a name."""
    names = [_AUTOMATIC_NAME.sub("", one.name).strip(" _-") for one in selections]
    if len(set(names)) > len(names) / 2:
        names = [re.sub(r"^[\W_\d]+|[\W_]*\d+$", "", name) for name in names]
    return [f"Group {one.group}" if one.group else name for name, one in zip(names, selections, strict=True)]


def _masks(selections: Sequence[_Selection], scan: Geometry) -> Iterator[tuple[int, Mask]]:
    for number in sorted({one.slice_number for one in selections}):
        mask = np.zeros(scan.shape[1:], dtype=bool)
        for one in selections:
            if one.slice_number == number:
                mask |= filled(one.rings, scan.shape[1:])
        yield number - 1, mask


def rings_of(roi: Any) -> list[Floats]:
    """Closed rings of (row, column) with pixel centres at whole numbers; none for lines, points and text."""
    from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE

    if roi.subtype in (ROI_SUBTYPE.TEXT, ROI_SUBTYPE.IMAGE):
        return []
    if roi.multi_coordinates is not None:
        rings = roi.coordinates(multi=True)
    elif roi.roitype in (ROI_TYPE.RECT, ROI_TYPE.OVAL):
        rings = [_rounded_box(roi, oval=roi.roitype == ROI_TYPE.OVAL)]
    elif roi.roitype in (ROI_TYPE.POLYGON, ROI_TYPE.FREEHAND, ROI_TYPE.TRACED):
        points = np.asarray(roi.coordinates(), dtype=float)
        rings = [_spline(points) if roi.options & ROI_OPTIONS.SPLINE_FIT else points]
    else:
        return []
    # ImageJ counts x and y from the corner of the first pixel.
    return [np.asarray(ring, dtype=float)[:, ::-1] - 0.5 for ring in rings if len(ring) > 2]


def _rounded_box(roi: Any, oval: bool) -> Floats:
    """An oval is a rectangle whose rounded corners meet."""
    corner, size = np.array([roi.left, roi.top]), np.array([roi.right - roi.left, roi.bottom - roi.top])
    if roi.widthd > 0 and roi.heightd > 0:
        corner, size = np.array([roi.xd, roi.yd]), np.array([roi.widthd, roi.heightd])
    radii = size / 2 if oval else np.minimum(size, roi.rounded_rect_arc_size) / 2
    quarter = size / 2 - radii + radii * np.column_stack([np.cos(_QUARTER), np.sin(_QUARTER)])
    whole = np.concatenate([quarter, quarter[::-1] * (-1, 1), -quarter, quarter[::-1] * (1, -1)])
    return np.asarray(corner + size / 2 + whole, dtype=float)


def _spline(knots: Floats) -> Floats:
    """The file keeps only the knots. ImageJ spaces them by the root of their distance."""
    from scipy.interpolate import CubicSpline

    knots = knots[np.any(knots != np.roll(knots, 1, axis=0), axis=1)]
    if len(knots) < 3:
        return knots
    closed = np.vstack([knots, knots[:1]])
    places = np.r_[0, np.cumsum(np.sqrt(np.linalg.norm(np.diff(closed, axis=0), axis=1)))]
    curve = CubicSpline(places, closed, bc_type="periodic")
    return np.asarray(curve(np.linspace(0, places[-1], 32 * len(knots), endpoint=False)))
