"""A small picture of a specimen's outlines, made while its scan is in memory, for the contact sheet."""

import io
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress
from cavgui.cohort.row import StructureRow, index_in
from cavgui.imaging.contrast import automatic_levels
from cavgui.imaging.pictures import slice_picture
from cavgui.study.storage.archive import load_study
from cavgui.study.study import Study

if TYPE_CHECKING:
    from PIL.Image import Image

SHARES = (0.2, 0.5, 0.8)
"""Its slices are those up to which the outlines hold these shares of their volume."""
_SIDE_PIXELS = 200
_MARGIN = 0.05
_TINT = 0.35


def thumbnail(study: Study) -> bytes:
    """A JPEG of square slices side by side, in true proportions and turned as the viewer shows them."""
    from PIL import Image

    outlines = [one.counted_outline for one in study.structures]
    pixels = sum(np.nan_to_num(one.facts["pixels"]) for one in outlines) + np.full(study.slices, 1e-9)
    indices = np.searchsorted(np.cumsum(pixels) / pixels.sum(), SHARES).tolist()
    window = _window(study, indices)
    levels = automatic_levels(study.images.voxels[:, window[0], window[1]])
    sheet = Image.new("RGB", (len(SHARES) * _SIDE_PIXELS, _SIDE_PIXELS))
    for place, index in enumerate(indices):
        picture = _drawn(study, index, window, levels)
        left, top = ((_SIDE_PIXELS - side) // 2 for side in picture.size)
        sheet.paste(picture, (place * _SIDE_PIXELS + left, top))
    encoded = io.BytesIO()
    sheet.save(encoded, "JPEG", quality=75, subsampling=0)
    return encoded.getvalue()


def thumbnail_of_structure(study_path: Path, structure: StructureRow, progress: Progress) -> bytes | None:
    """None where the specimen lacks the structure, or has no scan that can be read."""
    try:
        study = load_study(study_path, progress=progress) if structure.status == "measured" else None
    except InputError:
        return None
    if study is None or study.scan is None:
        return None
    return thumbnail(replace(study, structures=(study.structures[index_in(study, structure)],)))


def _window(study: Study, indices: list[int]) -> tuple[slice, slice]:
    boxes = [patch.window for one in study.structures for patch in map(one.outline.patch, indices) if patch]
    geometry = study.images.geometry
    if not boxes:
        return slice(0, geometry.shape[1]), slice(0, geometry.shape[2])
    first, end = (
        np.array([[getattr(side, end) for side in box] for box in boxes]) for end in ("start", "stop")
    )
    low, high, steps = first.min(axis=0), end.max(axis=0), np.array(geometry.proportions[1:])
    reach = ((high - low) * steps).max() * (0.5 + _MARGIN) / steps + 2
    low, high = (
        np.clip((low + high) / 2 + way * reach, 0, geometry.shape[1:]).astype(int) for way in (-1, 1)
    )
    return slice(low[0], high[0]), slice(low[1], high[1])


def _drawn(study: Study, index: int, window: tuple[slice, slice], levels: tuple[float, float]) -> "Image":
    tints = (
        (one.outline.slice_array(index)[window], one.color)
        for one in study.structures
        if index not in one.left_out and one.outline.patch(index)
    )
    # At this size, dozens of thin lines could not be told apart without a tint.
    opacity, rim_pixels = (0.0, 2) if len(study.structures) == 1 else (_TINT, 1)
    image, largest = study.images.voxels[index][window], (_SIDE_PIXELS - 2,) * 2
    return slice_picture(
        image, study.images.geometry, levels, largest, tints, opacity=opacity, rim_pixels=rim_pixels
    )
