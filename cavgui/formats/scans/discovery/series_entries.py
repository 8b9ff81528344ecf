"""Naming the stacks of one scanner series, and telling a localizer from a scan."""

import re
from collections.abc import Sequence
from pathlib import Path

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.scans.discovery.planes import TIME_POINT, TRIGGER, SliceGroup
from cavgui.formats.scans.entry import Patient, StackEntry
from cavgui.formats.scans.guard import check_size
from cavgui.formats.scans.scale.positions import group_geometry
from cavgui.imaging.orientation import plane_name
from cavgui.imaging.stack import Identity, Moment, SliceFile

_LOCALIZER_NAME = re.compile(r"(?i)locali[sz]er|scout|survey|topogram|tripilot|3[ _-]?pl(ane)?[ _-]?loc")
_MOST_LOCALIZER_SLICES = 5
_LOCALIZER = Finding(
    "localizer",
    "This looks like a localizer, made to plan the scan. It is seldom fit to measure a volume.",
    remedy=Remedy.CHECK_SLICES,
)


def series_entries(
    groups: Sequence[SliceGroup],
    name: str,
    format_name: str,
    header: str,
    patient: Patient,
    more_files: tuple[Path, ...] = (),
) -> list[StackEntry]:
    """`header` names where the geometry was read, as in "the DICOM header"."""
    for group in groups:
        check_size(group.frames[0][0].file, (len(group.frames[0]), *group.frames[0][0].shape), 2)
    scaled = [group_geometry(group, header) for group in groups]
    planes = [plane_name(one.geometry) for one in scaled]
    several_planes = len(set(planes)) > 1
    entries: list[StackEntry] = []
    for group, own, plane in zip(groups, scaled, planes, strict=True):
        geometry, findings = own.geometry, list(own.findings)
        is_localizer = (
            bool(_LOCALIZER_NAME.search(name))
            or "localizer" in group.frames[0][0].traits.values()
            or (several_planes and geometry.slices <= _MOST_LOCALIZER_SLICES)
        )
        if is_localizer:
            findings.append(_LOCALIZER)
        elif len(groups) > 1 and planes.count(plane) > 1:
            message = (
                f"The series falls into {len(groups)} stacks, because its pictures differ in size, direction "
                "or positions. This one may not cover the whole object."
            )
            findings.append(Finding("split-series", message, remedy=Remedy.CHECK_SLICES))
        part = plane if len(set(planes)) == len(groups) else f"part {len(entries) + 1}"
        if len(group.frames) == 1 and group.is_told_apart:
            part = f"{part}, {group.frame_names[0]}"
        entry = StackEntry(
            f"{name} ({part or 'no position'})" if len(groups) > 1 else name,
            geometry,
            format_name,
            (*group.files, *more_files),
            group.slices,
            tuple(group.frame_names),
            tuple(findings),
            is_localizer,
            patient,
            own.clues,
            _identity(group),
        )
        entries.append(entry)
    return entries


def _identity(group: SliceGroup) -> Identity:
    def trait(key: str) -> list[float | None]:
        values = (frame[0].traits.get(key) for frame in group.frames)
        return [None if value is None else float(value) for value in values]

    stated, triggers = trait(TIME_POINT), trait(TRIGGER)
    times = sorted({time for time in triggers if time is not None})
    dicom_images = tuple(tuple(plane.image for plane in frame if plane.image) for frame in group.frames)
    moments = []
    for index, (frame, number, time) in enumerate(zip(dicom_images, stated, triggers, strict=True)):
        if len(group.frames) > 1 and len(set(stated)) == 1:
            number = 1 + (times.index(time) if time is not None and len(times) > 1 else index)
        images = frozenset((one.instance_uid, one.frame_number or 1) for one in frame if one.instance_uid)
        moments.append(Moment(None if number is None else int(number), time, images))
    files = tuple(SliceFile(plane.file.stem, plane.shape) for plane in group.frames[0])
    files = files if len(set(files)) == len(files) else ()
    return Identity(moments=tuple(moments), slice_files=files, dicom_images=dicom_images)
