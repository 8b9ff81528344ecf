"""One stack from a run of pictures, one for each slice."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.scans.discovery.picture_names import Run, places_of, usual_step
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import PictureEntry, StackEntry
from cavgui.formats.scans.guard import check_size
from cavgui.formats.scans.readers.sections import common_size, padded
from cavgui.formats.scans.scale.dicom_text import with_dicom_text
from cavgui.formats.scans.scale.header import Scaled, unusable
from cavgui.formats.scans.scale.plausibility import PIXEL
from cavgui.formats.scans.scale.skyscan import with_skyscan_log
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import SliceFile

_MIXED_SCALE = unusable(
    "mixed-scale", "The pictures do not agree on their pixel size, so it is not used.", PIXEL
)
_MIXED_DEPTH = Finding(
    "mixed-depth",
    "The pictures differ in bit depth, so one grey value does not mean the same on every slice.",
    remedy=Remedy.CHECK_SLICES,
)


def join_pictures(
    run: Run, pictures: Mapping[Path, PictureEntry | InputError], name: str, edition: Edition
) -> StackEntry:
    """A file that could not be read spoils the stack."""
    entries: list[PictureEntry] = []
    for path, _ in run:
        picture = pictures[path]
        if isinstance(picture, InputError):
            raise picture
        if entries and picture.volumes != entries[0].volumes:
            raise InputError(
                f"{path}: has {picture.volumes} channels, and the first slice {entries[0].volumes}. "
                "Save all slices alike, or move this file out of the folder."
            )
        entries.append(picture)
    first, files = entries[0], tuple(path for path, _ in run)
    sizes = [entry.geometry.shape[1:] for entry in entries]
    size, findings = common_size(sizes, [f"{path}: differs in size: it" for path in files])
    check_size(files[0].parent, (len(entries), *size), 1)
    places, numbering_findings = places_of(run)
    scaled = _scale(entries, Geometry((len(entries), *size), numbering=places))
    findings += [_MIXED_DEPTH] if len({entry.bits for entry in entries}) > 1 else []
    # Programs that make a palette for each picture give one colour a different number on every slice.
    fullest = max((entry.palette for entry in entries), key=len)
    share_palette = (
        all(fullest.startswith(entry.palette) for entry in entries) or edition is Edition.RELEASE_1_0
    )

    def read(frame: int, index: int) -> Voxels:
        entry = entries[index]
        reader = entry.read_slices if share_palette else entry.read_colours or entry.read_slices
        (values,) = reader(frame, range(1))
        return values

    slice_files = tuple(SliceFile(path.stem, size) for path, size in zip(files, sizes, strict=True))
    stack = StackEntry(
        name,
        scaled.geometry,
        f"folder of {first.format_name} slices",
        files,
        padded(read, sizes),
        first.frame_names,
        (*scaled.findings, *findings, *numbering_findings),
        clues=scaled.clues,
        identity=replace(first.identity, slice_files=slice_files),
    )
    texts = [entry.dicom_text for entry in entries]
    return with_dicom_text(with_skyscan_log(stack, usual_step(run)), texts, edition)


def _scale(entries: list[PictureEntry], geometry: Geometry) -> Scaled:
    first = entries[0]
    pixel_mm = first.geometry.pixel_mm
    for entry in entries:
        pairs = zip(entry.geometry.pixel_mm or (0, 0), pixel_mm or (0, 0), strict=True)
        if not all(math.isclose(*pair, rel_tol=1e-3) for pair in pairs):
            return Scaled(geometry, (_MIXED_SCALE,))
    distances = {entry.stated_distance_mm for entry in entries}
    distance_mm = distances.pop() if len(distances) == 1 else None
    geometry = geometry.corrected(pixel_mm, distance_mm, source=first.geometry.pixel_source)
    return Scaled(geometry, first.findings, first.clues)
