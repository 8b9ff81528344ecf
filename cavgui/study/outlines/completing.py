"""Completing a structure's outline from its strokes and its finished slices, which are the locked ones."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, portion, silent
from cavgui.base.remedies import Remedy
from cavgui.imaging.arrays import Mask
from cavgui.study.outlines.automatic import Proposal, box_findings
from cavgui.study.outlines.locks import locked_slices, with_locks
from cavgui.study.outlines.marks import INSIDE, OUTSIDE
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import Patch
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_CORRECT_NEXT = "correct-next"
_FROM_STROKES = "by growing it from strokes drawn inside and outside it"
_FROM_SLICES = "by filling it in from the shape and appearance of slices that were outlined in full"


def propose_completion(
    study: Study, structure: Structure, progress: Progress = silent, *, corrected: Collection[int] = ()
) -> Proposal:
    """With `corrected`, only those slices' neighbours are done again, up to the next finished slices."""
    from cavgui.imaging.strokes.outline import complete_marks

    geometry, marks = study.images.geometry, _marks(structure)
    found = complete_marks(
        study.images.voxels,
        marks,
        geometry.proportions,
        positions=geometry.positions_mm,
        box=study.box_slices,
        earlier=(structure.outline.to_array(), corrected) if corrected else None,
        progress=portion(progress, 0, 0.9),
    )
    marked = [index for index, layer in enumerate(marks) if layer.any()]
    finished = [index for index in marked if marks[index].all()]
    drawn = {index: SliceOutline.of(Patch.of(found.mask[index]), Made.DRAWN) for index in finished}
    outline = Outline.of(found.mask, Made.AUTOMATIC, portion(progress, 0.9, 1)).with_slices(drawn)
    findings = (*_findings(found.mask, found.guessed_ends, found.weakest), *box_findings(study, found.mask))
    method = _FROM_SLICES if marked == finished else _FROM_STROKES
    return Proposal(outline, method, findings, method_error=found.error)


def slice_to_correct(structure: Structure) -> int | None:
    """Where a correction would help most, or None unless the outline was completed from marks."""
    return next((one.slice_index for one in structure.findings if one.code == _CORRECT_NEXT), None)


def unlocked_throughout(structure: Structure) -> Structure:
    """With no finished slice left to hold it, the outline must not follow a single correction."""
    outline = with_locks(structure.outline, range(structure.outline.shape[0]), locked=False)
    findings = tuple(one for one in structure.findings if one.code != _CORRECT_NEXT)
    return replace(structure, outline=outline, findings=findings)


def finished_slices(outline: Outline) -> list[int]:
    """The locked slices, and those of a mask that was imported with gaps between its outlines."""
    imported = [i for i, one in enumerate(outline.slices) if one and one.pixels and one.made is Made.IMPORTED]
    has_gaps = bool(imported) and not (outline.facts["pixels"][imported[0] : imported[-1]] > 0).all()
    return sorted({*locked_slices(outline), *(imported if has_gaps else ())})


def newly_finished(outline: Outline, before: Outline) -> list[int]:
    """The slices that were corrected or locked since `before`."""
    pairs = ((index, before.slices[index]) for index in locked_slices(outline))
    return [i for i, old in pairs if not (old and old.is_locked and old.inside == outline.patch(i))]


def can_complete(structure: Structure) -> bool:
    outline = structure.outline
    return structure.strokes.can_grow or any(outline.patch(index) for index in finished_slices(outline))


def _marks(structure: Structure) -> NDArray[np.uint8]:
    outline = structure.outline
    marks = structure.strokes.to_array(outline.shape)
    for index in finished_slices(outline):
        marks[index] = np.where(outline.slice_array(index), INSIDE, OUTSIDE)
    return marks


def _findings(mask: Mask, guessed_ends: tuple[int, ...], weakest: int | None) -> Iterator[Finding]:
    for index in dict.fromkeys(guessed_ends):
        if 0 < index < len(mask) - 1:
            message = f"That the structure ends on slice {index + 1} is a guess."
            yield Finding("end-guessed", message, slice_index=index, remedy=Remedy.MARK_END)
    if weakest is not None:
        message = f"A correction would help most on slice {weakest + 1}."
        yield Finding(_CORRECT_NEXT, message, "note", weakest)
