"""Cutting a study's scan along another axis.

A check, a second reading and locks belong to the slices of one axis. They rest in the structure's
`earlier_cuts` while the scan is cut along another, and count again when it is cut back.
"""

from dataclasses import replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, silent
from cavgui.base.units import volume_unit
from cavgui.imaging.arrays import Voxels
from cavgui.study.check_steps import samples_drawn_mm3
from cavgui.study.outlines.completing import without_strokes
from cavgui.study.outlines.locks import locked_slices, replaceable_slices
from cavgui.study.outlines.marks import Strokes
from cavgui.study.outlines.outline import Made, Outline, SliceOutline, stacked
from cavgui.study.outlines.patch import Patch
from cavgui.study.scan import Scan
from cavgui.study.settings import Sampling
from cavgui.study.structure import EarlierCut, Structure
from cavgui.study.study import Study

_RESTING_CHECK = "check-on-other-axis"


def along_axis(study: Study, axis: int, progress: Progress = silent) -> Study:
    """The same study with slices across stored `axis`. Complete outlines come along."""
    old = study.images
    new = replace(old, axis=axis)
    new.geometry  # noqa: B018  Refuses an uneven or unscaled stack before any work is done.
    if study.lost_slices:
        raise InputError("A stack with lost slices cannot be cut along another axis.")
    structures = tuple(_turned_structure(study, one, new, progress) for one in study.structures)
    return replace(study, scan=new, structures=structures, sampling=Sampling(), box=None)


def _turned(array: Voxels, old: Scan, new: Scan) -> Voxels:
    return new.from_stored(old.to_stored(array))


def _turned_structure(study: Study, structure: Structure, new: Scan, progress: Progress) -> Structure:
    old, outline, shape = study.images, structure.outline, new.geometry.shape
    unseen = any(layer is None or layer.made is Made.INTERPOLATED for layer in outline.slices)
    if structure.points or (unseen and not outline.is_blank):
        raise InputError(
            f"“{structure.name}” is point-counted or outlined on some slices only, so it cannot follow "
            "another axis. Finish it, or clear it first."
        )
    if not outline.is_blank:
        # A stroke crosses the new slices as dots, from which filling in would make them all afresh.
        structure = without_strokes(structure)
    strokes = Strokes.of(_turned(structure.strokes.to_array(outline.shape), old, new))
    turned = Outline.blank(shape) if outline.is_blank else _turned_outline(structure, old, new, progress)
    drawn_mm3 = samples_drawn_mm3(study, structure)
    cuts = {cut.axis: cut for cut in structure.earlier_cuts}
    is_read_again = structure.second_reading or structure.unfinished_reading
    if structure.check or is_read_again or structure.left_out or locked_slices(outline):
        resting = replace(structure, earlier_cuts=(), strokes=Strokes())
        cuts[old.axis] = EarlierCut(old.axis, resting, drawn_mm3[-1] if structure.check else None)
    returning = cuts.pop(new.axis, None)
    structure = replace(
        structure,
        outline=turned,
        strokes=strokes,
        left_out=frozenset(),
        threshold=None,
        variants=(),
        origins=(),
        sampling=None,
        check=None,
        at_check_start=None,
        second_reading=None,
        unfinished_reading=None,
        earlier_cuts=tuple(cuts.values()),
        set_aside_mm3=drawn_mm3,
    )
    return _noting_checks(_resumed(structure, returning) if returning else structure)


def _turned_outline(structure: Structure, old: Scan, new: Scan, progress: Progress) -> Outline:
    """Each new slice crosses all the old ones, so it is locked, or free of doubt, only if all those were."""
    outline = structure.outline
    kinds = {layer.made for layer in outline.slices if layer and layer.pixels}
    made = next((kind for kind in (Made.AUTOMATIC, Made.IMPORTED) if kind in kinds), Made.DRAWN)
    is_locked = bool(locked_slices(outline)) and not replaceable_slices(outline)
    by_hand = stacked([_set_by_hand(structure, index) for index in range(outline.shape[0])], outline.shape)
    inside = _turned(structure.counted_outline.to_array(), old, new)
    slices = []
    for index, (mask, edited) in enumerate(zip(inside, _turned(by_hand, old, new), strict=True)):
        progress(index / len(inside), "Turning the outline")
        layer = SliceOutline.of(Patch.of(np.ascontiguousarray(mask)), made)
        if made is not Made.DRAWN:
            layer = replace(layer, edited=Patch.of(np.ascontiguousarray(edited)))
        slices.append(layer if layer.is_locked == is_locked else replace(layer, lock=is_locked))
    return Outline(new.geometry.shape, tuple(slices))


def _set_by_hand(structure: Structure, index: int) -> Patch:
    layer, start = structure.outline.slices[index], structure.at_check_start
    assert layer is not None
    if layer.made is Made.CHECKED and start:
        return Patch.of(structure.outline.slice_array(index) ^ start.outline.slice_array(index))
    return layer.inside if layer.made in (Made.DRAWN, Made.CHECKED) else layer.edited


def _resumed(structure: Structure, cut: EarlierCut) -> Structure:
    """Back on the axis of `cut`. A slice whose voxels have not changed meanwhile is all that it was then."""
    earlier, outline = cut.structure, structure.outline
    counted = earlier.counted_outline
    same = {index for index, one in enumerate(outline.slices) if one and one.inside == counted.patch(index)}
    structure = replace(
        structure.with_origin_of(earlier) if len(same) == outline.shape[0] else structure,
        outline=outline.with_slices({index: earlier.outline.slices[index] for index in same}),
        left_out=earlier.left_out & same,
        sampling=earlier.sampling,
        second_reading=earlier.second_reading,
        unfinished_reading=earlier.unfinished_reading,
    )
    if earlier.check is None:
        return structure
    others = list(structure.set_aside_mm3)
    if cut.checked_mm3 in others:
        others.remove(cut.checked_mm3)
    check = replace(earlier.check, earlier_mm3=tuple(others))
    return replace(structure, check=check, at_check_start=earlier.at_check_start, set_aside_mm3=())


def _noting_checks(structure: Structure) -> Structure:
    notes = (
        Finding(
            _RESTING_CHECK,
            f"A check on slices in another direction gave {volume_unit(volume).text(volume)}. It does not "
            "count for these slices. It counts again if the scan is cut as it was then.",
            "note",
        )
        for cut in structure.earlier_cuts
        if (volume := cut.checked_mm3)
    )
    others = (one for one in structure.findings if one.code != _RESTING_CHECK)
    return replace(structure, findings=(*others, *notes))
