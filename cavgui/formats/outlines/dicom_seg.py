"""DICOM Segmentation objects: binary, fractional and label map."""

from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, portion, silent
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
from cavgui.formats.outlines.planes import Planes
from cavgui.formats.outlines.seg_frames import Frames, frames_of, functional_group, marks
from cavgui.formats.scans import ChoiceNeeded
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import Listing, Slices, StackEntry, not_among, numbered
from cavgui.formats.scans.guard import check_size
from cavgui.formats.scans.scale.plausibility import DISTANCE, doubt
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Identity, Moment, Origin, Stack

_SOURCE = "read from the DICOM segmentation's frames"
_BACKGROUND_CODE = "125040"


def read_seg(path: Path, scan: Geometry, origin: Origin | None, progress: Progress) -> ImportedOutlines:
    with opened(path) as dataset:
        return _outlines(dataset, frames_of(dataset, path), scan, origin, str(path), progress)


def read_seg_alone(
    path: Path, frame: int | None, progress: Progress, edition: Edition = Edition.CURRENT
) -> tuple[Stack, ImportedOutlines]:
    """The segments on a grid of their own, shown as a picture of their numbers. Frames are time points."""
    with opened(path) as dataset:
        frames = frames_of(dataset, path, edition)
        geometry, findings = _own_geometry(frames, path)
        moments = _own_moments(_drawings(dataset, frames))
        if frame is None and len(moments) > 1:
            raise ChoiceNeeded(
                f"{path}: has outlines for {len(moments)} time points. Import it onto its scan, to get the "
                "outline of the frame that is open.",
                code="several-frames",
                remedy=Remedy.CHOOSE_FRAME,
                choices=f"0 to {len(moments) - 1}",
            ).among(_time_points(path, geometry, len(moments)))
        if not 0 <= (frame or 0) < len(moments):
            raise not_among(path, f"frame {frame}", len(moments), Remedy.CHOOSE_FRAME)
        origin = Origin(path, 0, frame or 0, "DICOM SEG", (path,), Identity(moments=moments))
        imported = _outlines(dataset, frames, geometry, origin, str(path), progress)
    voxels = np.zeros(geometry.shape, dtype=np.uint16)
    for outline in imported.outlines:
        voxels[outline.mask()] = outline.label
    return Stack(voxels, geometry, path.name, findings, origin), imported


def _time_points(path: Path, geometry: Geometry, count: int) -> Listing:
    """In the form of a scan's frames."""

    def slices(frame: int, wanted: range) -> Slices:
        yield from read_seg_alone(path, frame, silent)[0].voxels[list(wanted)]

    names = numbered("Time point", count)
    return Listing((StackEntry(path.name, geometry, "DICOM SEG", (path,), slices, names, path=path),))


def _drawings(dataset: Any, frames: Frames) -> list[Drawing]:
    names = _names(dataset)
    planes = plane_numbers(frames.origins_mm @ frames.placement.normal)
    drawings = []
    for frame, plane in zip(dataset.PerFrameFunctionalGroupsSequence, planes, strict=True):
        number = int(
            functional_group(dataset, frame, "SegmentIdentificationSequence").get(
                "ReferencedSegmentNumber", 0
            )
        )
        time_point = functional_group(dataset, frame, "FrameContentSequence").get("TemporalPositionIndex")
        trigger = functional_group(dataset, frame, "CardiacSynchronizationSequence").get(
            "NominalCardiacTriggerDelayTime"
        )
        images = referenced_images(
            functional_group(dataset, frame, "DerivationImageSequence").get("SourceImageSequence")
        )
        drawings.append(Drawing(names.get(number, ""), (number, plane), Moment(time_point, trigger, images)))
    return drawings


def _names(dataset: Any) -> dict[int, str]:
    names = {}
    for segment in dataset.SegmentSequence:
        kind = (segment.get("SegmentedPropertyTypeCodeSequence") or [{}])[0].get("CodeValue")
        label = "Background" if kind == _BACKGROUND_CODE else segment.get("SegmentLabel")
        names[int(segment.SegmentNumber)] = str(label or label_name(int(segment.SegmentNumber)))
    return names


def _own_moments(drawings: list[Drawing]) -> tuple[Moment, ...]:
    if len({one.plane for one in drawings}) == len(drawings):
        return (Moment(),)
    times = {(one.moment.time_point, one.moment.time_point or one.moment.trigger_ms or 0) for one in drawings}
    return tuple(
        Moment(point, None if point else time) for point, time in sorted(times, key=lambda one: one[1])
    )


def _own_geometry(frames: Frames, path: Path) -> tuple[Geometry, tuple[Finding, ...]]:
    heights, step = frames.origins_mm @ frames.placement.normal, frames.step_mm
    origins = frames.origins_mm[np.unique(plane_numbers(heights), return_index=True)[1]]
    steps = np.diff(origins @ frames.placement.normal) / step
    if np.abs(steps - np.rint(steps)).max(initial=0) < 0.1:
        check_size(path, (int(np.rint(steps).sum()) + 1, frames.rows, frames.columns), 2)
        origins = np.linspace(origins[0], origins[-1], int(np.rint(steps).sum()) + 1)
    planes = frames.planes(origins, step, None)
    geometry = Geometry.placed(planes.shape, planes.placement, _SOURCE)
    message = (
        "A segmentation opened alone has no slices beyond its own frames, so the structure may seem cut off. "
        "Open the scan and import the segmentation to see both."
    )
    findings = [Finding("segmentation-alone", message, "note")]
    if (
        not frames.spacing_mm
        and frames.gaps_mm.min(initial=np.inf) > 1.5 * (frames.thickness_mm or np.inf)
        and frames.gaps_mm.size
    ):
        message = (
            f"The file states no slice distance. Its frames are {frames.thickness_mm:g} mm thick and at "
            f"least {frames.gaps_mm.min():.4g} mm apart, so {step:.4g} mm is taken."
        )
        findings.append(doubt("distance-guessed", message, DISTANCE))
    return geometry, tuple(findings)


def _outlines(
    dataset: Any, frames: Frames, scan: Geometry, origin: Origin | None, source: str, progress: Progress
) -> ImportedOutlines:
    drawings, names = _drawings(dataset, frames), _names(dataset)
    kept, remarks = on_open_frame(drawings, origin, source)
    if frames.edition is Edition.RELEASE_1_0:
        kept = [True] * len(kept)
    transfer = Transfer(scan_planes(scan, source))
    slab_mm = _slab_mm(frames, transfer.scan)
    described = {int(one.SegmentNumber): one for one in dataset.SegmentSequence}
    segments, outlines, filled = _packed_segments(dataset, frames, kept, portion(progress, 0, 0.5)), [], []
    for done, (label, packed) in enumerate(sorted(segments.items())):
        description, name = described.get(label, {}), names.get(label, label_name(label))
        progress(0.5 + done / len(segments) / 2, f"Aligning {name} with the scan")
        planes = frames.planes(frames.origins_mm[list(packed)], slab_mm, slab_mm)
        masks = np.unpackbits(np.array(list(packed.values())), axis=-1, count=frames.columns)
        layer = PackedLayer(scan.shape, transfer.slices(masks, planes, name))
        if layer.filled_slices:
            outlines.append(ImportedOutline(name, label, _color(description), layer))
            filled.append((name, layer.filled_slices))
    elsewhere = {one.structure for one, is_kept in zip(drawings, kept, strict=True) if not is_kept}
    outlines += [
        ImportedOutline.empty(name, label, _color(described[label]), scan.shape)
        for label, name in names.items()
        if label not in segments and name not in elsewhere and name != "Background"
    ]
    outlines.sort(key=lambda one: one.label)
    subject = other_subject(
        str(dataset.get("PatientID") or ""), [dataset.get("FrameOfReferenceUID") or ""], origin
    )
    findings = [*subject, *remarks, *transfer.findings(source), *skipped_slices(filled)]
    places = [
        (one.plane, place)
        for one, place in compress(zip(drawings, frames.placement.origins_mm, strict=True), kept)
    ]
    if len(set(places)) < len(places):
        message = (
            "A segment has several frames at one place, and nothing says which frame of the scan each is "
            "for. They were joined, which makes the volume too large if they are time points."
        )
        findings.append(Finding("outlines-merged", message, remedy=Remedy.CHECK_IMPORT))
    if dataset.SegmentationType == "FRACTIONAL":
        message = "The segmentation holds fractions. Voxels that are at least half inside were counted."
        findings.append(Finding("mask-thresholded", message, remedy=Remedy.CHECK_IMPORT))
    return ImportedOutlines(source, scan.shape, tuple(outlines), tuple(findings))


def _slab_mm(frames: Frames, scan: Planes) -> float:
    """Frames on the scan's own slices stand for one slice each, unless the file says they are thicker."""
    normal = frames.placement.normal
    scan_mm = scan_step_mm(scan, normal)
    thicker = min(frames.spacing_mm or 0, frames.step_mm) > 1.5 * scan_mm
    return scan_mm if lie_on_slices(frames.origins_mm, normal, scan) and not thicker else frames.step_mm


def _packed_segments(
    dataset: Any, frames: Frames, kept: list[bool], progress: Progress
) -> dict[int, dict[int, Voxels]]:
    """For each segment, its bits on each plane. A plane goes by the index of the first frame on it."""
    numbers = plane_numbers(frames.origins_mm @ frames.placement.normal)
    first_frames: dict[tuple[int, int], int] = {}
    segments: dict[int, dict[int, Voxels]] = {}
    for index, label, mask in marks(dataset, kept):
        progress(index / len(numbers), "Reading the segments")
        packed, first = (
            segments.setdefault(label, {}),
            first_frames.setdefault((label, numbers[index]), index),
        )
        packed[first] = np.packbits(mask, axis=-1) | packed.get(first, 0)
    return segments


def _color(segment: Any) -> str | None:
    from skimage.color import lab2rgb

    stored = segment.get("RecommendedDisplayCIELabValue")
    if np.shape(stored) != (3,):
        return None
    lab = np.array(stored) / 65535 * (100, 255, 255) - (0, 128, 128)
    return hex_color(lab2rgb(lab).tolist())
