"""Gathering DICOM files into series, by their headers."""

import filecmp
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from pydicom import uid

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.base.remedies import Remedy
from cavgui.formats.scans.discovery.planes import SliceGroup, StoredPlane, sort_planes
from cavgui.formats.scans.discovery.series_entries import series_entries
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import StackEntry, patient_details, without_patient
from cavgui.formats.scans.guard import IMPORT_AS_OUTLINE, NoScan, file_errors
from cavgui.formats.scans.readers.dicom import tags
from cavgui.formats.scans.readers.dicom.frames import planes_of
from cavgui.formats.scans.readers.dicom.pixels import find_pixels
from cavgui.formats.scans.readers.raw import unpacked

_OWN_UIDS = Finding(
    "joined-series",
    "Each file claims to be a series of its own, as after careless anonymising. They share a series "
    "number and a folder, so they are read as one.",
    remedy=Remedy.CHECK_SLICES,
)
_OUTLINES = {
    uid.SegmentationStorage: "a DICOM segmentation (SEG)",
    "1.2.840.10008.5.1.4.1.1.66.7": "a DICOM segmentation (SEG)",
    uid.RTStructureSetStorage: "a set of DICOM contours (RTSTRUCT)",
}
# High Bit, the Modality LUT Sequence, and United Imaging's b-value.
_IGNORED_BY_RELEASE_1_0 = (0x00280102, 0x00283000, 0x0065100A)


def read(path: Path, edition: Edition) -> list[StackEntry]:
    return gather([read_image(path, edition)], edition)


@dataclass(frozen=True, eq=False)
class Image:
    """`uids` are the study's and the series'. `context` must agree too, as anonymisers reuse UIDs."""

    path: Path
    uids: tuple[str, str]
    context: tuple[object, ...]
    series_number: int | None
    instance_uid: str
    planes: list[StoredPlane]
    is_whole: bool


def gather(images: Sequence[Image], edition: Edition, opened: Path | None = None) -> list[StackEntry]:
    """The stacks of `images`, by series number and then in the order given."""
    by_uid: dict[object, list[Image]] = defaultdict(list)
    for image in images:
        by_uid[image.uids, image.context].append(image)
    series: dict[object, list[Image]] = defaultdict(list)
    for key, members in by_uid.items():
        first = members[0]
        is_lone = len(members) == 1 and len(first.planes) == 1
        series[(first.context, first.path.parent) if is_lone else key].extend(members)
    ordered = sorted(series.values(), key=lambda members: members[0].series_number or 0)
    return [entry for members in ordered for entry in _entries(members, edition, opened)]


def _entries(images: list[Image], edition: Edition, opened: Path | None) -> list[StackEntry]:
    first = images[0]
    with file_errors(first.path):
        dataset = tags.read_dataset(first.path)
        keys = "PatientName", "PatientID", "PatientBirthDate"
        patient = patient_details(*(tags.words(dataset, key) for key in keys))
        description = tags.words(dataset, "SeriesDescription") or tags.words(dataset, "ProtocolName")
        number = "" if first.series_number is None else f" {first.series_number}"
        name = f"Series{number} {without_patient(description, patient)}".strip()
        kept, findings = _without_copies(images, opened)
        groups = _without_repeats(sort_planes([plane for image in kept for plane in image.planes], edition))
        entries = series_entries(groups, name, "DICOM", "the DICOM header", patient)
        patient_id, space = (tags.words(dataset, key).strip() for key in ("PatientID", "FrameOfReferenceUID"))
        # The header is kept for its patient and study. This part of it can be very large.
        dataset.pop("PerFrameFunctionalGroupsSequence", None)
    if len({image.uids for image in images}) > 1:
        findings.append(_OWN_UIDS)
    if short := [image.path.name for image in kept if not image.is_whole]:
        findings.append(
            Finding(
                "truncated-file",
                f"Truncated, so part of the image is missing: {some(short)}.",
                remedy=Remedy.CHECK_SLICES,
            )
        )
    return [
        replace(
            entry,
            findings=(*entry.findings, *findings),
            identity=replace(
                entry.identity, patient_id=patient_id, frame_of_reference=space, dicom_header=dataset
            ),
        )
        for entry in entries
    ]


def _without_repeats(groups: list[SliceGroup]) -> list[SliceGroup]:
    """A slice that was sent twice, under a new number, is no stack of its own."""
    if len(groups) != 2 or any(len(group.frames) > 1 for group in groups):
        return groups
    whole, extra = (group.frames[0] for group in groups)
    at_place = {(plane.position_mm, plane.orientation): plane for plane in whole}
    for plane in extra:
        twin = at_place.get((plane.position_mm, plane.orientation)) if plane.position_mm else None
        if twin is None or not np.array_equal(twin.read()[twin.tile], plane.read()[plane.tile]):
            return groups
    message = f"Left out as repeats of other slices in the series: {some([one.file.name for one in extra])}."
    return [replace(groups[0], findings=[Finding("duplicate-files", message, "note")])]


def _identity(image: Image) -> object:
    plane = image.planes[0]
    return image.instance_uid, plane.order, plane.position_mm, plane.orientation, *plane.traits.items()


def _without_copies(images: list[Image], opened: Path | None) -> tuple[list[Image], list[Finding]]:
    kept: list[Image] = []
    copies = []
    alike = {_identity(image): image.path for image in images if image.path == opened}
    for image in images:
        plane = image.planes[0]
        original = alike.setdefault(_identity(image), image.path)
        # A UID that comes with the same number and position marks a copy; without them the bytes decide.
        is_marked = image.instance_uid and plane.order[0] and plane.position_mm
        if original != image.path and (is_marked or filecmp.cmp(original, image.path, shallow=False)):
            copies.append(image.path.name)
        else:
            kept.append(image)
    message = f"Left out as copies of other files in the series: {some(copies)}."
    return kept, [Finding("duplicate-files", message, "note")] if copies else []


def read_image(path: Path, edition: Edition) -> Image:
    with file_errors(path), unpacked(path) as file:
        header, syntax = tags.read_elements(file)
        if edition is Edition.RELEASE_1_0:
            header = {tag: value for tag, value in header.items() if tag not in _IGNORED_BY_RELEASE_1_0}
        sop_class = tags.text(header, "SOPClassUID") or tags.text(header, "MediaStorageSOPClassUID")
        if sop_class in _OUTLINES:
            raise NoScan(path, _OUTLINES[sop_class], IMPORT_AS_OUTLINE)
        pixels = find_pixels(path, file, header, syntax)
        if pixels is None:
            kind = uid.UID(sop_class).name
            is_complete = (
                tags.has(header, "SeriesInstanceUID") or sop_class == uid.MediaStorageDirectoryStorage
            )
            if "Image Storage" in kind or not is_complete:
                raise InputError(f"{path}: is truncated, or only a header: it has no picture. Copy it again.")
            what = f"a DICOM file without pictures ({kind.removesuffix(' Storage')})"
            raise NoScan(path, what, "Open the folder that holds the scan.")
        planes = planes_of(header, pixels, edition)
        series_uid, series_number = (
            tags.text(header, "SeriesInstanceUID"),
            tags.number(header, "SeriesNumber"),
        )
        # Slices without positions cannot be told from those of the series' other multi-frame files.
        stands_alone = len(planes) > 1 and planes[0].position_mm is None
        home = path if stands_alone else None if series_uid else path.parent
        context = tags.text(header, "PatientID"), series_number, home
        number = None if series_number is None else int(series_number)
        instance_uid = tags.text(header, "SOPInstanceUID")
        uids = tags.text(header, "StudyInstanceUID"), series_uid
        return Image(path, uids, context, number, instance_uid, planes, pixels.is_whole)
