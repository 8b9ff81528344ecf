"""DICOM Segmentation objects: binary, fractional and label map."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.formats.outlines.alignment import Transfer, scan_planes
from cavgui.formats.outlines.dicom_objects import opened
from cavgui.formats.outlines.drawn import lie_on_slices, plane_numbers, scan_step_mm, skipped_slices
from cavgui.formats.outlines.imported import (
    ImportedOutline,
    ImportedOutlines,
    PackedLayer,
    hex_color,
    label_name,
)
from cavgui.formats.outlines.planes import Planes
from cavgui.formats.scans.guard import check_size
from cavgui.imaging.arrays import Floats, Mask, Voxels
from cavgui.imaging.geometry import Geometry, Placement, vector
from cavgui.imaging.stack import Origin, Stack
from cavgui.progress import Progress, portion

_SOURCE = "read from the DICOM segmentation's frames"


def read_seg(path: Path, scan: Geometry, progress: Progress) -> ImportedOutlines:
    with opened(path) as dataset:
        return _outlines(dataset, frames_of(dataset, path), scan, str(path), progress)


def read_seg_alone(path: Path, progress: Progress) -> tuple[Stack, ImportedOutlines]:
    """The segments on a grid of their own, shown as a picture of their numbers."""
    with opened(path) as dataset:
        frames = frames_of(dataset, path)
        geometry, findings = _own_geometry(frames, path)
        imported = _outlines(dataset, frames, geometry, str(path), progress)
    voxels = np.zeros(geometry.shape, dtype=np.uint16)
    for outline in imported.outlines:
        voxels[outline.mask()] = outline.label
    return Stack(voxels, geometry, path.name, findings, Origin(path, 0, 0, "DICOM SEG", (path,))), imported


@dataclass(frozen=True)
class Frames:
    """Where the frames lie, one origin for each. `spacing_mm` is the distance that the file states."""

    placement: Placement
    rows: int
    columns: int
    spacing_mm: float | None
    thickness_mm: float | None

    @cached_property
    def origins_mm(self) -> Floats:
        return np.array(self.placement.origins_mm)

    def planes(self, origins_mm: Floats, step_mm: float, slab_mm: float | None) -> Planes:
        steps = (
            self.placement.row_step_mm,
            self.placement.column_step_mm,
            vector(self.placement.normal * step_mm),
        )
        return Planes(Placement(tuple(map(vector, origins_mm)), *steps), self.rows, self.columns, slab_mm)

    @cached_property
    def step_mm(self) -> float:
        """Empty frames are often left out, so the closest two say more than the median does."""
        heights = self.origins_mm @ self.placement.normal
        planes = dict(zip(plane_numbers(heights), heights, strict=True))
        closest = float(min(np.diff(sorted(planes.values())), default=0.0))
        stated = self.spacing_mm or (None if closest else self.thickness_mm)
        return stated if stated and (not closest or stated < 0.75 * closest) else closest or 1.0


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
    return geometry, (Finding("segmentation-alone", message, "note"),)


def _outlines(
    dataset: Any, frames: Frames, scan: Geometry, source: str, progress: Progress
) -> ImportedOutlines:
    transfer = Transfer(scan_planes(scan, source))
    slab_mm = _slab_mm(frames, transfer.scan)
    described = {int(one.SegmentNumber): one for one in dataset.SegmentSequence}
    segments, outlines, filled = _packed_segments(dataset, frames, portion(progress, 0, 0.5)), [], []
    for done, (label, packed) in enumerate(sorted(segments.items())):
        description = described.get(label, {})
        name = str(description.get("SegmentLabel") or label_name(label))
        progress(0.5 + done / len(segments) / 2, f"Aligning {name} with the scan")
        planes = frames.planes(frames.origins_mm[list(packed)], slab_mm, slab_mm)
        masks = np.unpackbits(np.array(list(packed.values())), axis=-1, count=frames.columns)
        layer = PackedLayer(scan.shape, transfer.slices(masks, planes, name))
        if layer.filled_slices:
            outlines.append(ImportedOutline(name, label, _color(description), layer))
            filled.append((name, layer.filled_slices))
    findings = [*transfer.findings(source), *skipped_slices(filled)]
    if dataset.SegmentationType == "FRACTIONAL":
        message = "The segmentation holds fractions. Voxels that are at least half inside were counted."
        findings.append(Finding("mask-thresholded", message))
    return ImportedOutlines(source, scan.shape, tuple(outlines), tuple(findings))


def _slab_mm(frames: Frames, scan: Planes) -> float:
    """Frames on the scan's own slices stand for one slice each, unless the file says they are thicker."""
    normal = frames.placement.normal
    scan_mm = scan_step_mm(scan, normal)
    thicker = min(frames.spacing_mm or 0, frames.step_mm) > 1.5 * scan_mm
    return scan_mm if lie_on_slices(frames.origins_mm, normal, scan) and not thicker else frames.step_mm


def _packed_segments(dataset: Any, frames: Frames, progress: Progress) -> dict[int, dict[int, Voxels]]:
    """For each segment, its bits on each plane. A plane goes by the index of the first frame on it."""
    numbers = plane_numbers(frames.origins_mm @ frames.placement.normal)
    first_frames: dict[tuple[int, int], int] = {}
    segments: dict[int, dict[int, Voxels]] = {}
    for index, label, mask in marks(dataset):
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


def _group(dataset: Any, frame: Any, name: str) -> Any:
    shared = dataset.get("SharedFunctionalGroupsSequence") or [{}]
    return (frame.get(name) or shared[0].get(name) or [{}])[0]


def frames_of(dataset: Any, path: Path) -> Frames:
    frames = dataset.PerFrameFunctionalGroupsSequence
    check_size(path, (1, int(dataset.Rows), int(dataset.Columns)), 1, len(frames))
    origins = [_group(dataset, one, "PlanePositionSequence").get("ImagePositionPatient") for one in frames]
    turns = [
        _group(dataset, one, "PlaneOrientationSequence").get("ImageOrientationPatient") for one in frames
    ]
    measures = _group(dataset, frames[0], "PixelMeasuresSequence")
    if not (all(origins) and all(turns) and measures.get("PixelSpacing")):
        raise InputError(
            f"{path}: does not say where its frames lie in the body. Export it as NIfTI or NRRD."
        )
    cosines, pixel_mm = np.array(turns, dtype=float), np.array(measures.PixelSpacing, dtype=float)
    if np.ptp(cosines, axis=0).max() > 1e-3:
        raise InputError(f"{path}: its frames are not parallel. Export it as NIfTI or NRRD.")
    row, column = cosines[0, 3:] * pixel_mm[0], cosines[0, :3] * pixel_mm[1]
    if not (np.linalg.norm(np.cross(column, row)) > 0 and np.isfinite(np.array(origins, dtype=float)).all()):
        raise InputError(f"{path}: its pixel size or its positions cannot be right. Export it again.")
    placement = Placement(
        tuple(map(vector, origins)), vector(row), vector(column), vector(np.cross(column, row))
    )
    stated = [
        abs(float(measures.get(tag) or 0)) or None for tag in ("SpacingBetweenSlices", "SliceThickness")
    ]
    return Frames(placement, int(dataset.Rows), int(dataset.Columns), *stated)


def marks(dataset: Any) -> Iterator[tuple[int, int, Mask]]:
    """(frame index, segment number, mask) for everything that is marked."""
    kind, background = dataset.SegmentationType, dataset.get("PixelPaddingValue", 0)
    level = float(dataset.get("MaximumFractionalValue") or 255) / 2 if kind == "FRACTIONAL" else 1
    for index, frame in enumerate(dataset.PerFrameFunctionalGroupsSequence):
        pixels = _pixels(dataset, index)
        if kind == "LABELMAP":
            yield from (
                (index, int(value), pixels == value) for value in np.unique(pixels) if value != background
            )
        elif (mask := pixels >= level).any():
            yield (
                index,
                int(_group(dataset, frame, "SegmentIdentificationSequence").ReferencedSegmentNumber),
                mask,
            )


def _pixels(dataset: Any, index: int) -> Any:
    from pydicom import encaps, uid
    from pydicom.pixels.utils import pixel_array

    from cavgui.formats.scans.readers.dicom.pixels import decode_jpeg

    syntax = dataset.file_meta.get("TransferSyntaxUID")
    if syntax and syntax.is_compressed and syntax != uid.RLELossless:
        frames = len(dataset.PerFrameFunctionalGroupsSequence)
        data = encaps.get_frame(dataset.PixelData, index, number_of_frames=frames)
        return decode_jpeg(Path(dataset.filename), data, syntax).reshape(dataset.Rows, dataset.Columns)
    if dataset.BitsAllocated != 1 or (syntax and syntax.is_compressed):
        return pixel_array(dataset, index=index, raw=True)
    # Frames of single bits follow one another without padding, so one may start inside a byte.
    size = dataset.Rows * dataset.Columns
    first_byte, skipped = divmod(index * size, 8)
    packed = np.frombuffer(dataset.PixelData, np.uint8, -(-(skipped + size) // 8), first_byte)
    return np.unpackbits(packed, bitorder="little")[skipped : skipped + size].reshape(
        dataset.Rows, dataset.Columns
    )
