"""Opening an outline file by its content."""

import zlib
from dataclasses import replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, silent
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines.dicom_objects import dicom_kind
from cavgui.formats.outlines.imagej_rois import holds_rois, read_rois
from cavgui.formats.outlines.imported import ImportedOutlines
from cavgui.formats.outlines.label_maps import read_label_map, segments_of
from cavgui.formats.outlines.rtstruct import read_rtstruct
from cavgui.formats.scans import Listing
from cavgui.formats.scans.readers.raw import read_head
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Origin, Stack

OUTLINE_PATTERNS = (
    "*.nii", "*.nii.gz", "*.nrrd", "*.nhdr", "*.mha", "*.mhd", "*.mgz", "*.mgh", "*.hdr", "*.img",
    "*.tif", "*.tiff", "*.png", "*.mnc", "*.HEAD", "*.mrc", "*.dcm", "*.dcm.gz", "*.zip", "*.roi",
)  # fmt: skip
BACKGROUND_NAMES = ("background", "bg", "hintergrund", "clear label")


def read_outlines(
    path: Path, geometry: Geometry, progress: Progress = silent, origin: Origin | None = None
) -> ImportedOutlines:
    """The file's outlines, at least one, on the grid of the scan whose stored geometry is given.

    The scan's `origin` tells which frame is open, and whether the file was drawn on it.
    """
    path = _lone_file(path)
    start = _first_bytes(path)
    if (kind := dicom_kind(start)) == "SEG":
        from cavgui.formats.outlines.dicom_seg import read_seg

        imported = read_seg(path, geometry, origin, progress)
    elif kind == "RTSTRUCT":
        imported = read_rtstruct(path, geometry, origin, progress)
    elif holds_rois(path, start):
        imported = read_rois(path, geometry, origin, progress)
    else:
        imported = read_label_map(path, geometry, origin, progress)[1]
    return _with_background(_not_empty(imported))


def read_outlines_alone(
    path: Path, progress: Progress = silent, frame: int | None = None
) -> tuple[Stack, ImportedOutlines] | None:
    """A DICOM SEG or a .seg.nrrd with no scan under it. None for a file that may be a scan."""
    path = _lone_file(path)
    start = _first_bytes(path)
    if (kind := dicom_kind(start)) == "SEG":
        from cavgui.formats.outlines.dicom_seg import read_seg_alone

        stack, imported = read_seg_alone(path, frame, progress)
    elif kind or holds_rois(path, start):
        raise InputError(
            f"{path}: holds {'RTSTRUCT contours' if kind else 'ImageJ selections'} but no images.",
            code="outlines-alone",
            remedy=Remedy.IMPORT_ON_SCAN,
        )
    elif segments_of(path):
        stack, imported = read_label_map(path, None, None, progress)
    else:
        return None
    return stack, _with_background(_not_empty(imported))


def list_outlines_alone(path: Path) -> Listing:
    """The time points of a file for which `read_outlines_alone` asks for a frame."""
    from cavgui.formats.outlines.dicom_seg import list_time_points

    return list_time_points(_lone_file(path))


def _lone_file(path: Path) -> Path:
    """Archives hand out a DICOM SEG or RTSTRUCT as a series folder with one file in it."""
    try:
        inside = [one for one in path.iterdir() if not one.name.startswith(".")]
    except OSError:
        return path
    return inside[0] if len(inside) == 1 and dicom_kind(_first_bytes(inside[0])) else path


def _first_bytes(path: Path) -> bytes:
    """Empty for a folder or an unreadable file, which the scan readers explain."""
    try:
        return read_head(path, 2048) if path.is_file() else b""
    except (OSError, EOFError, zlib.error):
        return b""


def _with_background(imported: ImportedOutlines) -> ImportedOutlines:
    """A structure that is named as the background is no tissue, unless it is all that the file holds."""
    named = [one for one in imported.outlines if one.name.casefold().strip(" _") in BACKGROUND_NAMES]
    if not named or len(imported.outlines) == 1 or imported.background is not None:
        return imported
    message = (
        f"Label {named[0].label} is named '{named[0].name}', so it counts only if it is chosen by itself."
    )
    findings = (*imported.findings, Finding("mask-background-label", message, "note"))
    return replace(imported, background=named[0].label, findings=findings)


def _not_empty(imported: ImportedOutlines) -> ImportedOutlines:
    if not imported.outlines:
        raise InputError(
            f"{imported.source}: is empty; nothing is outlined in it. Check that it is the right file.",
            code="no-outline",
        )
    return imported
