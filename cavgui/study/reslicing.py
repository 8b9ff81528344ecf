"""Cutting a study's scan along another axis."""

from dataclasses import replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, silent
from cavgui.imaging.arrays import Voxels
from cavgui.study.outlines.marks import Strokes
from cavgui.study.outlines.outline import Made, Outline, SliceOutline, stacked
from cavgui.study.outlines.patch import EMPTY, Patch
from cavgui.study.scan import Scan
from cavgui.study.settings import Sampling
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_BY_HAND = (Made.DRAWN, Made.CHECKED)


def along_axis(study: Study, axis: int, progress: Progress = silent) -> Study:
    """The same study with slices across stored `axis`. Complete outlines come along."""
    old = study.images
    new = replace(old, axis=axis)
    new.geometry  # noqa: B018  Refuses an uneven or unscaled stack before any work is done.
    if study.lost_slices:
        raise InputError("A stack with lost slices cannot be cut along another axis.")
    structures = tuple(_turned_structure(one, old, new, progress) for one in study.structures)
    return replace(study, scan=new, structures=structures, sampling=Sampling(), box=None)


def _turned(array: Voxels, old: Scan, new: Scan) -> Voxels:
    return new.from_stored(old.to_stored(array))


def _turned_structure(structure: Structure, old: Scan, new: Scan, progress: Progress) -> Structure:
    outline, shape = structure.outline, new.geometry.shape
    unseen = any(layer is None or layer.made is Made.INTERPOLATED for layer in outline.slices)
    if structure.points or (unseen and not outline.is_blank):
        raise InputError(
            f"“{structure.name}” is point-counted or outlined on some slices only, so it cannot follow "
            "another axis. Finish it, or clear it first."
        )
    strokes = Strokes.of(_turned(structure.strokes.to_array(outline.shape), old, new))
    turned = Outline.blank(shape) if outline.is_blank else _turned_outline(structure, old, new, progress)
    return replace(
        structure,
        outline=turned,
        strokes=strokes,
        left_out=frozenset(),
        threshold=None,
        readings=(),
        sampling=None,
        check=None,
        second_reading=None,
    )


def _turned_outline(structure: Structure, old: Scan, new: Scan, progress: Progress) -> Outline:
    outline = structure.outline
    layers = [layer for layer in outline.slices if layer]
    decided = stacked([layer.edited or EMPTY for layer in layers], outline.shape)
    decided[[index for index, layer in enumerate(layers) if layer.made in _BY_HAND]] = True
    made = next((layer.made for layer in layers if layer.made not in _BY_HAND), Made.DRAWN)
    inside = _turned(structure.counted_outline.to_array(), old, new)
    slices = []
    for index, (mask, by_hand) in enumerate(zip(inside, _turned(decided, old, new), strict=True)):
        progress(index / len(inside), "Turning the outline")
        edited = EMPTY if made is Made.DRAWN else Patch.of(np.ascontiguousarray(by_hand))
        slices.append(SliceOutline.of(Patch.of(np.ascontiguousarray(mask)), made, edited))
    return Outline(new.geometry.shape, tuple(slices))
