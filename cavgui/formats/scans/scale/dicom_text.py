"""The DICOM header that ImageJ keeps as text in a TIFF made from a scan, one line for each tag."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.scans.discovery.planes import StoredPlane, sort_planes, valid_orientation, valid_position
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import Slices, StackEntry, patient_details
from cavgui.formats.scans.scale import header as scale
from cavgui.formats.scans.scale.pictures import NO_DEPTH
from cavgui.formats.scans.scale.plausibility import DISTANCE, Clue, doubt
from cavgui.formats.scans.scale.positions import group_geometry

_LINE = re.compile(r"^([0-9A-F]{4},[0-9A-F]{4}) +[^:\n>]*:(.*)$", re.MULTILINE)
_HEADER = "the DICOM text that ImageJ kept"
_ABOUT_NAMES = ("no-numbering", "irregular-numbering", "numbering-step", "numbering-hole")
_NO_ORDER = Finding(
    "positions-unusable",
    "The DICOM text in the pictures gives positions that repeat or do not form one stack, so they are "
    "not used. The pictures may come from several series or echoes.",
    remedy=Remedy.CHECK_SLICES,
)


def with_dicom_text(entry: StackEntry, texts: Sequence[str], edition: Edition) -> StackEntry:
    """Take positions and thickness from one text for each slice."""
    headers = [{tag: value.strip() for tag, value in _LINE.findall(text)} for text in texts]
    if len(headers) != entry.geometry.slices or not all(headers):
        return entry
    patient = patient_details(*(headers[0].get(f"0010,00{element}0", "") for element in "123"))
    planes = [_plane(entry, header, index) for index, header in enumerate(headers)]
    group, *others = sort_planes(planes, edition, keep_direction=True)
    if group.heights_mm is None and not group.findings:
        return replace(entry, patient=patient)
    if others or group.heights_mm is None or len(group.frames) > 1:
        return replace(entry, patient=patient, findings=(*entry.findings, _NO_ORDER))
    if group.frames[0] != planes:
        entry = _reordered(entry, [int(plane.order[0]) for plane in group.frames[0]])
    scaled = group_geometry(group, _HEADER)
    geometry, findings = scaled.geometry, list(scaled.findings)
    if entry.geometry.pixel_mm:
        geometry = replace(geometry, pixel_source=entry.geometry.pixel_source)
    if not _has_original_size(entry, headers[0]):
        # Cropping or resizing has moved the first pixel.
        geometry = replace(geometry, placement=None)
    stated, measured = entry.geometry.slice_distance_mm, geometry.slice_distance_mm
    if stated and measured and abs(stated / measured - 1) > 0.01:
        message = (
            f"ImageJ's calibration puts the slices {stated:.5g} mm apart, but their DICOM positions are "
            f"{measured:.5g} mm apart. The positions are used."
        )
        findings.append(doubt("positions-disagree", message, DISTANCE))
    kept = [one for one in entry.findings if one != NO_DEPTH and one.code not in _ABOUT_NAMES]
    clues = entry.clues & Clue.DOTS_PER_INCH
    return replace(entry, geometry=geometry, patient=patient, findings=(*kept, *findings), clues=clues)


def _reordered(entry: StackEntry, order: list[int]) -> StackEntry:
    def slices(frame: int, wanted: range) -> Slices:
        for index in wanted:
            yield from entry.read_slices(frame, range(order[index], order[index] + 1))

    message = "The pictures were not in the order of their DICOM positions, and have been put in that order."
    files = entry.identity.slice_files
    identity = replace(entry.identity, slice_files=files and tuple(files[index] for index in order))
    findings = (*entry.findings, Finding("reordered", message, "note"))
    return replace(entry, read_slices=slices, findings=findings, identity=identity)


def _numbers(header: dict[str, str], tag: str) -> list[float]:
    try:
        return [float(part) for part in header.get(tag, "").split("\\")]
    except ValueError:
        return []


def _has_original_size(entry: StackEntry, header: dict[str, str]) -> bool:
    stated = _numbers(header, "0028,0010") + _numbers(header, "0028,0011")
    return not stated or tuple(stated) == entry.geometry.shape[1:]


def _plane(entry: StackEntry, header: dict[str, str], index: int) -> StoredPlane:
    spacing = _numbers(header, "0028,0030")
    stated_mm = (
        scale.pixel_size(*spacing) if len(spacing) == 2 and _has_original_size(entry, header) else None
    )
    return StoredPlane(
        entry.files[0],
        entry.geometry.shape[1:],
        lambda: np.empty(0),
        (index,),
        valid_position(_numbers(header, "0020,0032")),
        valid_orientation(_numbers(header, "0020,0037")),
        entry.geometry.pixel_mm or stated_mm,
        scale.length(sum(_numbers(header, "0018,0050"))),
        next((value for value in _numbers(header, "0020,1041") if np.isfinite(value)), None),
    )
