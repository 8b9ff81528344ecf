"""The frames of a DICOM segmentation: where they lie, and what is marked on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
from pydicom import encaps, uid
from pydicom.pixels.utils import pixel_array

from cavgui.base.errors import InputError
from cavgui.formats.outlines.drawn import plane_numbers
from cavgui.formats.outlines.planes import Planes
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.guard import check_size
from cavgui.formats.scans.readers.dicom.pixels import decode_jpeg
from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.geometry import Placement, vector


@dataclass(frozen=True)
class Frames:
    """Where the frames lie, one origin for each. `spacing_mm` is the distance that the file states."""

    placement: Placement
    rows: int
    columns: int
    spacing_mm: float | None
    thickness_mm: float | None
    edition: Edition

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
    def gaps_mm(self) -> Floats:
        heights = self.origins_mm @ self.placement.normal
        return np.diff(sorted(dict(zip(plane_numbers(heights), heights, strict=True)).values()))

    @cached_property
    def step_mm(self) -> float:
        """Empty frames are often left out, so the closest two say more than the median does."""
        if not self.gaps_mm.size:
            return self.spacing_mm or self.thickness_mm or 1.0
        closest = float(self.gaps_mm.min())
        if self.spacing_mm:
            return self.spacing_mm if self.spacing_mm < 0.75 * closest else closest
        # Scanners leave gaps of up to a slice's thickness, and then between all slices.
        thicknesses = closest / (self.thickness_mm or closest)
        is_usual = np.sum(self.gaps_mm < 1.1 * closest) > max(2, self.gaps_mm.size / 2)
        are_left_out = thicknesses > (2.1 if is_usual else 1.9) and self.edition > Edition.RELEASE_1_0
        return closest / round(thicknesses) if are_left_out else closest


def frames_of(dataset: Any, path: Path, edition: Edition = Edition.CURRENT) -> Frames:
    frames = dataset.PerFrameFunctionalGroupsSequence
    check_size(path, (1, int(dataset.Rows), int(dataset.Columns)), 1, len(frames))
    origins = [
        functional_group(dataset, one, "PlanePositionSequence").get("ImagePositionPatient") for one in frames
    ]
    turns = [
        functional_group(dataset, one, "PlaneOrientationSequence").get("ImageOrientationPatient")
        for one in frames
    ]
    measures = functional_group(dataset, frames[0], "PixelMeasuresSequence")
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
    return Frames(placement, int(dataset.Rows), int(dataset.Columns), stated[0], stated[1], edition)


def marks(dataset: Any, kept: list[bool]) -> Iterator[tuple[int, int, Mask]]:
    """(frame index, segment number, mask) for everything that is marked on the kept frames."""
    kind, background = dataset.SegmentationType, dataset.get("PixelPaddingValue", 0)
    level = float(dataset.get("MaximumFractionalValue") or 255) / 2 if kind == "FRACTIONAL" else 1
    for index, frame in compress(enumerate(dataset.PerFrameFunctionalGroupsSequence), kept):
        pixels = _pixels(dataset, index)
        if kind == "LABELMAP":
            yield from (
                (index, int(value), pixels == value) for value in np.unique(pixels) if value != background
            )
        elif (mask := pixels >= level).any():
            yield (
                index,
                int(
                    functional_group(dataset, frame, "SegmentIdentificationSequence").ReferencedSegmentNumber
                ),
                mask,
            )


def _pixels(dataset: Any, index: int) -> Any:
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


def functional_group(dataset: Any, frame: Any, name: str) -> Any:
    shared = dataset.get("SharedFunctionalGroupsSequence") or [{}]
    return (frame.get(name) or shared[0].get(name) or [{}])[0]
