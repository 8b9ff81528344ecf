"""Naming the stacks of one scanner series, and telling a localizer from a scan."""

import re
from collections.abc import Sequence
from pathlib import Path

from cavgui.findings import Finding
from cavgui.formats.scans.discovery.planes import Pile
from cavgui.formats.scans.entry import Patient, StackEntry
from cavgui.formats.scans.guard import check_size
from cavgui.formats.scans.scale.positions import pile_geometry
from cavgui.imaging.orientation import plane_name

_LOCALIZER_NAME = re.compile(r"(?i)locali[sz]er|scout|survey|topogram|tripilot|3[ _-]?pl(ane)?[ _-]?loc")
_MOST_LOCALIZER_SLICES = 5
_LOCALIZER = Finding(
    "localizer", "This looks like a localizer, made to plan the scan. It is seldom fit to measure a volume."
)


def series_entries(
    piles: Sequence[Pile],
    name: str,
    format_name: str,
    header: str,
    patient: Patient,
    more_files: tuple[Path, ...] = (),
) -> list[StackEntry]:
    """`header` names where the geometry was read, as in "the DICOM header"."""
    for pile in piles:
        check_size(pile.frames[0][0].file, (len(pile.frames[0]), *pile.frames[0][0].shape), 2)
    scaled = [pile_geometry(pile, header) for pile in piles]
    planes = [plane_name(geometry) for geometry, _ in scaled]
    several_planes = len(set(planes)) > 1
    entries: list[StackEntry] = []
    for pile, (geometry, findings), plane in zip(piles, scaled, planes, strict=True):
        is_localizer = (
            bool(_LOCALIZER_NAME.search(name))
            or "localizer" in pile.frames[0][0].traits.values()
            or (several_planes and geometry.slices <= _MOST_LOCALIZER_SLICES)
        )
        if is_localizer:
            findings.append(_LOCALIZER)
        elif len(piles) > 1 and planes.count(plane) > 1:
            message = (
                f"The series falls into {len(piles)} stacks, because its pictures differ in size, direction "
                "or positions. Check that this one covers the whole object."
            )
            findings.append(Finding("split-series", message))
        part = plane if len(set(planes)) == len(piles) else f"part {len(entries) + 1}"
        if len(pile.frames) == 1 and not pile.frame_names[0].startswith("Volume"):
            part = f"{part}, {pile.frame_names[0]}"
        entry = StackEntry(
            f"{name} ({part or 'no position'})" if len(piles) > 1 else name,
            geometry,
            format_name,
            (*pile.files, *more_files),
            pile.slices,
            tuple(pile.frame_names),
            tuple(findings),
            is_localizer,
            patient,
        )
        entries.append(entry)
    return entries
