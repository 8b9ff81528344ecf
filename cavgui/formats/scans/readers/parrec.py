"""Philips PAR/REC."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from nibabel.parrec import PARRECError, PARRECHeader

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import Slices, StackEntry, file_entry, numbered, patient_details
from cavgui.formats.scans.guard import cut_short
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.detached import data_file
from cavgui.formats.scans.readers.raw import RawVoxels
from cavgui.formats.scans.readers.voxels import rescaled
from cavgui.formats.scans.scale import header as scale
from cavgui.formats.scans.scale.plausibility import DISTANCE, doubt
from cavgui.imaging.geometry import Geometry


def read(path: Path, edition: Edition) -> list[StackEntry]:
    header = _header(path)
    images = header.image_defs
    columns, rows, count = (int(size) for size in header.get_data_shape()[:3])
    data = data_file(path, [f"{path.stem}.REC"])
    records = images["index in REC file"].tolist()
    # Some converters leave the index unset, and write the records in the order of the lines.
    if len(set(records)) < len(records) or min(records) < 0 or edition is Edition.RELEASE_1_0:
        records = list(range(len(images)))
    raw = RawVoxels(data, Axes("ZYX", (max(records) + 1, rows, columns)), header.get_data_dtype()).check()
    order = header.get_sorted_slice_indices().reshape(-1, count)

    def slices(frame: int, wanted: range) -> Slices:
        for number in order[frame, wanted].tolist():
            (stored,) = raw.slices(0, range(records[number], records[number] + 1))
            slope, intercept = (float(images[key][number]) for key in ("rescale slope", "rescale intercept"))
            yield rescaled(stored, slope, intercept)

    affine = scale.RAS_TO_LPS @ header.get_affine()
    source, axes = "read from the PAR header", Axes("VZYX", (len(order), count, rows, columns))
    scaled = scale.from_affine(axes.shape, affine, source).with_thickness(
        images["slice thickness"][0], source
    )
    scaled = scaled.noting(*_check_centres(scaled.geometry, images["image offcentre"][order[0]]))
    if order.size < len(images):
        message = "The last volume is incomplete, and is left out."
        scaled = scaled.noting(Finding("incomplete-volume", message, "note"))
    patient = patient_details(str(header.general_info.get("patient_name", "")))
    entry = file_entry("PAR/REC", [path, data], scaled, slices, axes)
    return [replace(entry, frame_names=_frame_names(header, len(order)), patient=patient)]


def _header(path: Path) -> Any:
    """Maps worked out on the scanner hold fewer volumes than their header says, so that is allowed."""
    try:
        with path.open(encoding="latin-1") as file:
            header = PARRECHeader.from_fileobj(file, permit_truncated=True, strict_sort=True)
        header.get_slice_orientation()
    except PARRECError as error:
        cause = " ".join(str(error).split())[:120]
        raise InputError(f"{path}: is not one stack of slices ({cause}). Export it as DICOM.") from error
    if header.get_data_shape()[2] < header.general_info["max_slices"]:
        raise cut_short(path)
    return header


def _frame_names(header: Any, frames: int) -> tuple[str, ...]:
    labels = header.get_volume_labels()
    if not labels or any(len(values) != frames for values in labels.values()):
        return numbered("Volume", frames)
    words = [key.removesuffix(" number").removesuffix("_mr").replace("_", " ") for key in labels]
    return tuple(
        ", ".join(f"{word} {value}" for word, value in zip(words, values, strict=True)).capitalize()
        for values in zip(*labels.values(), strict=True)
    )


def _check_centres(geometry: Geometry, centres_mm: Any) -> list[Finding]:
    """The header's distance is thickness plus gap, which is wrong for slabs that lie apart."""
    steps = np.linalg.norm(np.diff(centres_mm, axis=0), axis=1)
    distance = geometry.slice_distance_mm
    if distance is None or not steps.any():
        return []
    # The centres may be rounded to 0.1 mm, which the mean step does not feel.
    if np.allclose(steps, distance, rtol=0.02, atol=0.18) and np.isclose(steps.mean(), distance, rtol=0.02):
        return []
    message = (
        f"The slices' centres lie {steps.min():.4g} to {steps.max():.4g} mm apart, but thickness plus gap, "
        f"which is used, is {distance:.4g} mm."
    )
    return [doubt("positions-disagree", message, DISTANCE)]
