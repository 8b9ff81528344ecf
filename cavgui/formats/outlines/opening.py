"""Opening an outline file by its content."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, silent
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines.dicom_objects import dicom_kind, first_bytes
from cavgui.formats.outlines.imagej_rois import holds_rois, read_rois
from cavgui.formats.outlines.imported import NAMED_BY_FILE, ImportedOutlines
from cavgui.formats.outlines.label_maps import read_label_map, segments_of
from cavgui.formats.outlines.rtstruct import read_rtstruct
from cavgui.formats.outlines.structure_files import names_a_structure, read_structure_files, structure_files
from cavgui.formats.scans.edition import Edition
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
    """The outlines of a file or folder, on the grid of the scan whose stored geometry is given.

    The scan's `origin` tells which frame is open, and whether the file was drawn on it.
    """
    path, read_file = _lone_file(path), partial(_read_file, geometry, origin)
    files = structure_files(path)
    if len(files) == 1:
        # The labels of a folder's only file keep their numbers.
        ((name, file),) = files.items()
        return _not_empty(_named_if_single(read_file(file, progress), name))
    if files:
        scan_files = origin.files if origin else ()
        imported = _with_background(read_structure_files(path, files, read_file, scan_files, progress))
        return _not_empty(imported)
    return _not_empty(read_file(path, progress))


def _read_file(geometry: Geometry, origin: Origin | None, path: Path, progress: Progress) -> ImportedOutlines:
    start = first_bytes(path)
    if (kind := dicom_kind(start)) == "SEG":
        from cavgui.formats.outlines.dicom_seg import read_seg

        imported = read_seg(path, geometry, origin, progress)
    elif kind == "RTSTRUCT":
        imported = read_rtstruct(path, geometry, origin, progress)
    elif holds_rois(path, start):
        imported = read_rois(path, geometry, origin, progress)
    else:
        imported = read_label_map(path, geometry, origin, progress)[1]
    return _with_background(imported)


def _named_if_single(imported: ImportedOutlines, name: str) -> ImportedOutlines:
    if len(imported.outlines) != 1 or imported.outlines[0].is_named or not names_a_structure(name):
        return imported
    outline = replace(imported.outlines[0], name=name)
    return replace(imported, outlines=(outline,), findings=(*imported.findings, NAMED_BY_FILE))


def read_outlines_alone(
    path: Path, progress: Progress = silent, frame: int | None = None, edition: Edition = Edition.CURRENT
) -> tuple[Stack, ImportedOutlines] | None:
    """A DICOM SEG or a .seg.nrrd with no scan under it. None for a file that may be a scan."""
    path = _lone_file(path)
    start = first_bytes(path)
    if (kind := dicom_kind(start)) == "SEG":
        from cavgui.formats.outlines.dicom_seg import read_seg_alone

        stack, imported = read_seg_alone(path, frame, progress, edition)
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


def _lone_file(path: Path) -> Path:
    """Archives hand out a DICOM SEG or RTSTRUCT as a series folder with one file in it."""
    try:
        inside = [one for one in path.iterdir() if not one.name.startswith(".")]
    except OSError:
        return path
    return inside[0] if len(inside) == 1 and dicom_kind(first_bytes(inside[0])) else path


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
    if all(one.is_empty for one in imported.outlines):
        raise InputError(
            f"{imported.source}: is empty; nothing is outlined in it. Check that it is the right file.",
            code="no-outline",
        )
    return imported
