"""One structure from two, and several from one."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Literal

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, portion, silent
from cavgui.imaging.arrays import Mask
from cavgui.study.colors import fresh_colors
from cavgui.study.outlines.hand_edits import redrawn
from cavgui.study.outlines.labels import label_outlines
from cavgui.study.outlines.outline import Made, Outline, SliceOutline, stacked
from cavgui.study.outlines.patch import Patch
from cavgui.study.slice_numbers import named
from cavgui.study.structure import Structure
from cavgui.study.study import Study

Combination = Literal["union", "subtract", "intersect"]

MOST_PIECES = 12
_OPERATIONS: dict[Combination, Callable[[Mask, Mask], Mask]] = {
    "union": np.logical_or,
    "subtract": np.greater,
    "intersect": np.logical_and,
}


def combined(
    structure: Structure, how: Combination, other: Structure, progress: Progress = silent
) -> Structure:
    """`structure` joined with `other`, without it, or only within it.

    Beyond its ends a structure is empty, but a slice between them with no outline is unknown and stays so.
    """
    _need_outlines(other, *([] if how == "union" else [structure]))
    ours, theirs = structure.counted_outline, other.counted_outline
    unknown, unknown_there = _gaps(structure), _gaps(other)
    needed = (index for index in sorted(unknown_there) if ours.slices[index] is not None)
    if missing := [index for index in needed if how == "union" or ours.patch(index)]:
        raise InputError(
            f"“{other.name}” has no outline on {named(missing)}. Outline it there, or fill in its other "
            "slices.",
            code="combine-gaps",
        )
    changed: dict[int, SliceOutline] = {}
    for index, (old, given) in enumerate(zip(ours.slices, theirs.slices, strict=True)):
        progress(index / len(ours.slices), "Combining the outlines")
        if old is None:
            if (
                how == "union"
                and given
                and index not in unknown
                and (given.pixels or index not in structure.left_out)
            ):
                changed[index] = replace(given, made=Made.DRAWN) if given.made is Made.CHECKED else given
            continue
        before = ours.slice_array(index)
        after = _OPERATIONS[how](before, theirs.slice_array(index))
        if not np.array_equal(before, after):
            new = redrawn(old, before, after)
            # An edge taken from an automatic outline is as doubtful here as it was there.
            borrowed = given and given.made is Made.AUTOMATIC and old.made is not Made.INTERPOLATED
            changed[index] = replace(new, made=Made.AUTOMATIC) if borrowed else new
    if not changed:
        raise InputError(f"That would leave “{structure.name}” as it is.", code="combine-unchanged")
    errors = [one.method_error for one in (structure, other) if _is_partly_automatic(one)]
    result = replace(
        structure,
        left_out=structure.left_out - set(changed),
        method=structure.method or other.method,
        origins=(),
        method_error=None if None in errors else max(filter(None, errors), default=None),
    )
    return result.with_outline(structure.outline.with_slices(changed))


def split(study: Study, number: int, progress: Progress = silent) -> Study:
    """The largest piece of structure `number` stays, and each other becomes a structure after it.

    Voxels that touch at a corner are of one piece. Beyond `MOST_PIECES`, the smallest stay together.
    """
    from scipy import ndimage

    structure = study.structures[number]
    _need_outlines(structure)
    outline = structure.counted_outline
    # The slices on either side of a gap are taken to be neighbours.
    seen = sorted(set(range(study.slices)) - _gaps(structure) - study.lost_slices)
    shape = len(seen), outline.shape[1], outline.shape[2]
    pieces, found = ndimage.label(
        stacked([outline.patch(index) for index in seen], shape), np.ones((3, 3, 3))
    )
    if found < 2:
        raise InputError(f"“{structure.name}” is all one piece. Cut it apart first.", code="one-piece")
    sizes = sum(np.bincount(plane.ravel(), minlength=found + 1) for plane in pieces)
    ranks = np.zeros(found + 1, np.uint8)
    ranks[np.argsort(-np.asarray(sizes)[1:], kind="stable") + 1] = np.arange(1, found + 1).clip(
        max=MOST_PIECES
    )
    wanted, planes = range(1, min(found, MOST_PIECES) + 1), (ranks[plane] for plane in pieces)
    largest, *rest = label_outlines(planes, shape, wanted, Made.DRAWN, portion(progress, 0.4, 1)).values()
    kept = {
        index: redrawn(old, outline.slice_array(index), largest.slice_array(place))
        for place, index in enumerate(seen)
        if (old := outline.slices[index]) and old.inside != largest.patch(place)
    }
    taken, colors = {one.name for one in study.structures}, fresh_colors([s.color for s in study.structures])
    names = (name for n in count(2) if (name := f"{structure.name} {n}") not in taken)
    new = [
        _piece_of(structure, next(names), next(colors), {at: one.patch(n) for n, at in enumerate(seen)})
        for one in rest
    ]
    before, after = study.structures[:number], study.structures[number + 1 :]
    return replace(
        study, structures=(*before, structure.with_outline(structure.outline.with_slices(kept)), *new, *after)
    )


def _piece_of(whole: Structure, name: str, color: str, patches: dict[int, Patch]) -> Structure:
    """Each slice is known as far as the whole's was, but a check of the whole says nothing of a piece."""
    slices = tuple(
        layer and SliceOutline.of(patches[index], Made.DRAWN if layer.made is Made.CHECKED else layer.made)
        if index in patches
        else None
        for index, layer in enumerate(whole.outline.slices)
    )
    outline = Outline(whole.outline.shape, slices)
    return Structure(
        name, color, outline, whole.method, method_error=whole.method_error, sampling=whole.sampling
    )


def _need_outlines(*structures: Structure) -> None:
    for one in structures:
        if one.points or one.outline.is_empty:
            raise InputError(f"“{one.name}” is not measured by an outline, so there is none to work on.")


def _gaps(structure: Structure) -> set[int]:
    known = [index for index, layer in enumerate(structure.outline.slices) if layer]
    return set(range(known[0], known[-1])) - set(known) - structure.left_out if known else set()


def _is_partly_automatic(structure: Structure) -> bool:
    return any(layer and layer.made is Made.AUTOMATIC for layer in structure.outline.slices)
