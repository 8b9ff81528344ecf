"""What a stroke or a click does to one slice: it starts an outline, or corrects the one that is there."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cavgui.imaging.arrays import Floats, Mask, Voxels
from cavgui.study.outlines.hand_edits import amended
from cavgui.study.outlines.locks import locked_slices
from cavgui.study.outlines.marks import INSIDE, OUTSIDE, Strokes
from cavgui.study.outlines.outline import Made, SliceOutline
from cavgui.study.outlines.patch import EMPTY, Patch
from cavgui.study.structure import Structure
from cavgui.study.study import Study

if TYPE_CHECKING:
    from cavgui.imaging.strokes.marks import Marks

FROM_STROKES = "from hand-drawn strokes by a small neural network, which also filled in any other slices"
_HABIT_SLICES = 3
_UNRECORDED_ERROR = 0.2
"""For a stroked slice of an older study, which has no range of its own."""


def takes_strokes(structure: Structure, index: int) -> bool:
    """Whether this slice's outline is made afresh from all its strokes. Any other is corrected by them."""
    layer = structure.outline.slices[index]
    if structure.check or (structure.method and FROM_STROKES not in structure.method):
        return False
    if layer is None or not layer.pixels or layer.made is Made.INTERPOLATED:
        return True
    return index in stroked_slices(structure)


def stroked_slices(structure: Structure) -> list[int]:
    """Those with an inside stroke, until the user corrects or locks them."""
    locked = structure.outline.facts["locked"]
    return sorted(i for i, (inside, _) in structure.strokes.marks.items() if inside and not locked[i])


def with_stroke(study: Study, number: int, index: int, region: Mask, label: int) -> Study:
    """Structure `number` with a further stroke on a slice, or with one rubbed out.

    An outline changes only where it `takes_strokes`: old strokes may lie under one that was made otherwise.
    """
    structure = study.structures[number]
    following = [n for n in (number, *rivals_of(study, number)) if takes_strokes(study.structures[n], index)]
    if label == INSIDE and structure.outline.facts["locked"][index]:
        structure = cleared(structure, index)
    was_stroked = number in following and index in stroked_slices(structure)
    structure = replace(structure, strokes=structure.strokes.painted(index, region, label))
    if was_stroked or label == INSIDE:
        structure = structure.with_outline(structure.outline.with_slices({index: None}))
    return outlined_from_strokes(study.with_structure(number, structure), index, following)


def cleared(structure: Structure, index: int) -> Structure:
    """Without an outline or a stroke on slice `index`."""
    strokes = Strokes({other: pair for other, pair in structure.strokes.marks.items() if other != index})
    return replace(structure, strokes=strokes).with_outline(structure.outline.with_slices({index: None}))


def rivals_of(study: Study, number: int) -> list[int]:
    """The other structures that have strokes. They compete with structure `number` for the voxels between."""
    return [n for n, one in enumerate(study.structures) if n != number and one.strokes.marks]


def may_change(structure: Structure) -> bool:
    """Strokes leave alone a structure that is locked as a whole, or under a check."""
    return not (structure.locked or structure.check)


def outlined_from_strokes(study: Study, index: int, numbers: Sequence[int]) -> Study:
    """Slice `index` made afresh, for those of these structures that are stroked there and free to change."""
    from cavgui.imaging.strokes.expected_error import stroked_half_width
    from cavgui.imaging.strokes.outlining import odds_from_strokes, shared_out

    given = {number: study.structures[number] for number in numbers}
    free = {n: one for n, one in given.items() if may_change(one) and index in stroked_slices(one)}
    grey, pixel = study.images.voxels[index], pixel_steps(study)
    marks = {n: marks_on(study, n, index) for n in free}
    odds = [odds_from_strokes(grey, marks[n], pixel, _habit(study, one, index)) for n, one in free.items()]
    for (number, structure), own, mask in zip(free.items(), odds, shared_out(odds), strict=True):
        mask = marks[number].obeyed(mask & within_box(study, index))
        pixels, half = np.count_nonzero(mask), stroked_half_width(own, mask)
        layer = SliceOutline.of(Patch.of(mask), Made.AUTOMATIC, EMPTY, (max(pixels - half, 0), pixels + half))
        structure = structure.with_outline(structure.outline.with_slices({index: layer}))
        if not structure.findings and structure.method in ("", FROM_STROKES):
            structure = replace(structure, method=FROM_STROKES, method_error=_error_so_far(structure))
        study = study.with_structure(number, structure)
    for number in free:
        study = with_rivals_yielding(study, number, [index])
    return study


def with_rivals_yielding(study: Study, number: int, indices: Iterable[int]) -> Study:
    """The rivals give up what structure `number` holds on these slices.

    But they keep what the user drew, and all of an outline that is locked as a whole or under a check.
    """
    outline = study.structures[number].outline
    for index in indices:
        for other in rivals_of(study, number):
            rival = study.structures[other]
            old = rival.outline.slices[index]
            if not may_change(rival) or not (old and old.pixels and old.made is Made.AUTOMATIC):
                continue
            before = rival.outline.slice_array(index)
            lost = before & outline.slice_array(index) & ~old.edited.to_array(before.shape)
            if lost.any():
                layer = replace(amended(old, before & ~lost, np.zeros_like(lost)), lock=old.lock)
                rival = rival.with_outline(rival.outline.with_slices({index: layer}))
                study = study.with_structure(other, rival)
    return study


def _error_so_far(structure: Structure) -> float:
    """One more stroke says nothing of the slices that were filled in, or whose strokes were cleared."""
    facts = np.delete(structure.outline.facts, from_strokes(structure))
    earlier = structure.method_error if (facts["automatic"] & (facts["pixels"] > 0)).any() else None
    return max(strokes_error(structure), earlier or 0.0)


def from_strokes(structure: Structure) -> list[int]:
    """The slices whose outline the network made from strokes, whether or not it was corrected afterwards."""
    automatic = structure.outline.facts["automatic"]
    return [index for index, (inside, _) in structure.strokes.marks.items() if inside and automatic[index]]


def strokes_error(structure: Structure) -> float:
    """The 95 % half-width of the area on the slices `from_strokes`, as a share of it."""
    facts = structure.outline.facts[from_strokes(structure)]
    halves = facts["most_pixels"] - facts["pixels"]
    halves = np.where(np.isnan(halves), _UNRECORDED_ERROR * facts["pixels"], halves)
    return float(halves.sum() / (facts["pixels"].sum() or 1))


def marks_on(study: Study, number: int, index: int) -> "Marks":
    """Structure `number`'s strokes on a slice. Its rivals' strokes and finished outlines lie outside it."""
    from cavgui.imaging.strokes.marks import Marks

    shape = study.images.geometry.shape[1:]
    labels = study.structures[number].strokes.slice_array(index, shape)
    inside, outside = labels == INSIDE, labels == OUTSIDE
    for rival in (study.structures[n] for n in rivals_of(study, number)):
        is_finished = rival.outline.facts["locked"][index]
        if index in rival.strokes.marks and not is_finished:
            outside |= rival.strokes.marks[index][0].to_array(shape)
        if is_finished or not may_change(rival):
            outside |= rival.outline.slice_array(index)
    return Marks(inside, outside & ~inside)


def corrected_slice(
    study: Study, number: int, index: int, inside: Mask, outside: Mask, free: Mask | None = None
) -> SliceOutline | None:
    """Structure `number`'s slice, corrected by these clicks or strokes, which count as decided by hand.

    It grows only into the pixels that are `free`.
    """
    structure = study.structures[number]
    old, before = structure.outline.slices[index], structure.outline.slice_array(index)
    if old is None and not inside.any():
        return None
    if old is None or old.made is Made.INTERPOLATED or (old.made is Made.DRAWN and not old.pixels):
        old = SliceOutline.of(Patch.of(before), Made.AUTOMATIC)
    strokes = marks_on(study, number, index)
    decided = old.edited.to_array(before.shape) | (strokes.inside & before) | (strokes.outside & ~before)
    is_drawn = old.made in (Made.DRAWN, Made.CHECKED)
    grey = study.images.voxels[index]
    after = corrected_plane(grey, before, decided, inside, outside, pixel_steps(study), is_drawn=is_drawn)
    if free is not None:
        after &= before | free
    if old.made is Made.DRAWN:
        return SliceOutline.of(Patch.of(after), Made.DRAWN)
    kept = old.edited.to_array(before.shape) & (after == before)
    return amended(replace(old, edited=Patch.of(kept)), after, inside | outside)


def corrected_plane(
    grey: Voxels, outline: Mask, decided: Mask, inside: Mask, outside: Mask, pixel: Floats, *, is_drawn: bool
) -> Mask:
    """The pixels that were `decided` by hand stay as they are, except a patch that a new mark contradicts."""
    from cavgui.imaging.strokes.correcting import corrected
    from cavgui.imaging.strokes.marks import Marks, pieces_touching

    kept_in, kept_out = decided & outline, decided & ~outline
    kept_in &= ~pieces_touching(kept_in, outside & kept_in)
    kept_out &= ~pieces_touching(kept_out, inside & kept_out)
    return corrected(grey, outline, Marks(kept_in | inside, kept_out | outside), pixel, is_drawn=is_drawn)


def within_box(study: Study, index: int) -> Mask:
    """The pixels of a slice that the limiting box leaves to the automatic steps."""
    allowed = np.zeros(study.images.geometry.shape[1:], np.bool_)
    if study.box_slices is None or index in range(study.slices)[study.box_slices[0]]:
        allowed[study.box_slices[1:] if study.box_slices else ...] = True
    return allowed


def pixel_steps(study: Study) -> Floats:
    return np.array(study.images.geometry.proportions[1:])


def _habit(study: Study, structure: Structure, index: int) -> float:
    """Where this user puts the edge, by the finished and corrected slices nearest to slice `index`."""
    from cavgui.imaging.strokes.outlining import edge_habit

    outline = structure.outline
    finished = sorted((i for i in locked_slices(outline) if outline.patch(i)), key=lambda i: abs(i - index))
    shown = ((study.images.voxels[i], outline.slice_array(i)) for i in finished[:_HABIT_SLICES])
    return edge_habit(shown, pixel_steps(study))
