"""Completing a structure's outline from its stroked slices and its finished ones, which are locked."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, portion, silent
from cavgui.base.remedies import Remedy
from cavgui.imaging.arrays import Mask
from cavgui.study.outlines import stroking
from cavgui.study.outlines.automatic import Proposal, box_findings
from cavgui.study.outlines.locks import locked_slices, with_locks
from cavgui.study.outlines.marks import Strokes
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import EMPTY, Patch
from cavgui.study.structure import Structure
from cavgui.study.study import Study

if TYPE_CHECKING:
    from cavgui.imaging.strokes.completion import Completion

_CORRECT_NEXT = "correct-next"
_FROM_SLICES = "by filling it in, with a small neural network, from slices that were outlined in full"


def with_completed(study: Study, numbers: Sequence[int], progress: Progress = silent) -> Study:
    """The study with these structures outlined on every slice. They overlap no rival and not each other."""
    from cavgui.imaging.strokes.completion import ACTIVITY

    for number in numbers:
        study = study.with_structure(number, _with_finished_locked(study.structures[number]))
    stroked = {index for number in numbers for index in stroking.stroked_slices(study.structures[number])}
    share = min(0.9, 2 * len(stroked) / study.slices)
    for done, index in enumerate(sorted(stroked)):
        progress(share * done / len(stroked), ACTIVITY)
        study = stroking.outlined_from_strokes(study, index, numbers)
    parts = pairwise(np.linspace(share, 1, len(numbers) + 1).tolist())
    proposals = {
        n: _filled(study, n, None, portion(progress, *part)) for n, part in zip(numbers, parts, strict=True)
    }
    for number, proposal in _without_overlaps(study, proposals).items():
        # An end is a guess even where nothing was added to the finished slices.
        structure = replace(proposal.applied_to(study.structures[number]), findings=proposal.findings)
        study = study.with_structure(number, structure)
    return study


def propose_neighbours(
    study: Study, number: int, corrected: Collection[int], progress: Progress = silent
) -> Proposal:
    """Only the slices between the `corrected` ones and the next stroked or finished ones are done again."""
    return _without_overlaps(study, {number: _filled(study, number, corrected, progress)})[number]


def completed_with(study: Study, number: int) -> list[int]:
    """Structure `number`, and the rivals that were stroked on the same slices and are free to change."""
    own = set(stroking.stroked_slices(study.structures[number]))
    rivals = {n: study.structures[n] for n in stroking.rivals_of(study, number)}
    free = {n: one for n, one in rivals.items() if stroking.may_change(one)}
    return [number, *(n for n, one in free.items() if own.intersection(stroking.stroked_slices(one)))]


def slice_to_correct(structure: Structure) -> int | None:
    """Where a correction would help most, or None unless the outline was completed from marks."""
    return next((one.slice_index for one in structure.findings if one.code == _CORRECT_NEXT), None)


def unlocked_throughout(structure: Structure) -> Structure:
    outline = with_locks(structure.outline, range(structure.outline.shape[0]), locked=False)
    return _no_longer_following(replace(structure, outline=outline))


def without_strokes(structure: Structure) -> Structure:
    """The outline stays."""
    return _no_longer_following(replace(structure, strokes=Strokes()))


def _no_longer_following(structure: Structure) -> Structure:
    """With the slices gone that held it, the outline must not follow a single correction."""
    return replace(structure, findings=tuple(one for one in structure.findings if one.code != _CORRECT_NEXT))


def finished_slices(outline: Outline) -> list[int]:
    """The locked slices, and those of a mask that was imported with gaps between its outlines."""
    imported = [i for i, one in enumerate(outline.slices) if one and one.pixels and one.made is Made.IMPORTED]
    has_gaps = bool(imported) and not (outline.facts["pixels"][imported[0] : imported[-1]] > 0).all()
    return sorted({*locked_slices(outline), *(imported if has_gaps else ())})


def anchor_slices(structure: Structure) -> list[int]:
    """The slices that the others are filled in from."""
    return sorted({*finished_slices(structure.outline), *stroking.stroked_slices(structure)})


def new_anchors(structure: Structure, before: Outline) -> list[int]:
    """The slices that were stroked, corrected or locked since `before`."""
    outline = structure.outline
    pairs = ((i, before.slices[i], outline.slices[i]) for i in anchor_slices(structure))
    return [
        i
        for i, old, new in pairs
        if new and not (old and (old.inside, old.is_locked) == (new.inside, new.is_locked))
    ]


def can_complete(structure: Structure) -> bool:
    outline = structure.outline
    return bool(stroking.stroked_slices(structure)) or any(map(outline.patch, finished_slices(outline)))


def _with_finished_locked(structure: Structure) -> Structure:
    """A slice whose every pixel is marked is finished, and so is one of a mask imported with gaps."""
    outline, size = structure.outline, structure.outline.shape[1] * structure.outline.shape[2]
    whole = {
        i: pair[0] for i, pair in structure.strokes.marks.items() if sum(one.pixels for one in pair) == size
    }
    whole |= {index: outline.patch(index) for index in finished_slices(outline)}
    locked = outline.facts["locked"]
    drawn = {index: SliceOutline.of(patch, Made.DRAWN) for index, patch in whole.items() if not locked[index]}
    return replace(structure, outline=outline.with_slices(drawn)) if drawn else structure


def _filled(study: Study, number: int, corrected: Collection[int] | None, progress: Progress) -> Proposal:
    from cavgui.imaging.strokes.completion import ACTIVITY, completed

    structure, geometry = study.structures[number], study.images.geometry
    within = range(*study.box[0]) if study.box else range(study.slices)
    if not any(structure.outline.patch(index) for index in anchor_slices(structure) if index in within):
        where = "in the limiting box" if study.box else "to start from"
        raise InputError(f"“{structure.name}” has no outline or inside stroke {where}. Draw one on a slice.")
    ends = dict.fromkeys(_marked_ends(structure), SliceOutline.of(EMPTY, Made.AUTOMATIC))
    outline, anchors = structure.outline.with_slices(ends), [*anchor_slices(structure), *ends]
    found = completed(
        study.images.voxels,
        {index: outline.slice_array(index) for index in anchors},
        np.array(geometry.positions_mm or np.arange(study.slices) * geometry.proportions[0], float),
        stroking.pixel_steps(study),
        within=within,
        beside=corrected,
        progress=portion(progress, 0, 0.9),
    )
    filled = {index: _filled_slice(study, number, index, mask) for index, mask in found.slices.items()}
    structure = replace(structure, outline=outline.with_slices(filled))
    progress(1, ACTIVITY)
    mask = structure.outline.to_array()
    findings = _findings(mask, found.guessed_ends, _weakest(structure, mask, anchors))
    return Proposal(
        structure.outline,
        stroking.FROM_STROKES if stroking.from_strokes(structure) else _FROM_SLICES,
        (*findings, *box_findings(study, mask)),
        method_error=_error(structure, anchors, found),
    )


def _error(structure: Structure, anchors: list[int], found: "Completion") -> float:
    """As a share of the volume on the automatic slices. Filling in hands on the error of stroked anchors.

    A filled-in slice is not right as a whole because one spot of it was corrected, so it closes no gap.
    """
    from cavgui.imaging.strokes.expected_error import filling_half_width

    areas = np.nan_to_num(structure.outline.facts["pixels"])
    is_automatic, stroked = structure.outline.facts["automatic"], stroking.from_strokes(structure)
    outlined = [index for index in anchors if index in stroked or not (is_automatic[index] and areas[index])]
    anchors = outlined if areas[outlined].any() else anchors
    automatic, stroked_share = areas[is_automatic].sum(), areas[stroked].sum() / areas[anchors].sum()
    inherited = stroking.strokes_error(structure) * stroked_share * areas.sum()
    half_width = np.hypot(filling_half_width(areas, anchors, found.followed, found.guessed_ends), inherited)
    return float(half_width / automatic) if automatic else 0.0


def _weakest(structure: Structure, mask: Mask, anchors: list[int]) -> int | None:
    """A slice in the worst gap, or with no gap the stroked slice that is most in doubt."""
    from cavgui.imaging.strokes.expected_error import weakest_slice

    facts = structure.outline.facts
    changes = np.array([0, *(np.count_nonzero(one ^ other) for one, other in pairwise(mask)), 0], float)
    if (in_gap := weakest_slice(np.nan_to_num(facts["pixels"]), changes, anchors)) is not None:
        return in_gap
    doubts = np.nan_to_num(facts["most_pixels"] - facts["pixels"])
    return max(stroking.stroked_slices(structure), key=doubts.__getitem__, default=None)


def _marked_ends(structure: Structure) -> Iterator[int]:
    """Beyond the last slice that shows the structure, one with outside strokes alone is empty.

    But mere dots beside the structure do not end it: a loop that was drawn from the side leaves those.
    """
    from cavgui.imaging.strokes.features import signed_depth

    outline, anchors = structure.outline, anchor_slices(structure)
    solid = [index for index in anchors if outline.patch(index)]
    for index, (_, strokes) in structure.strokes.marks.items():
        if index not in anchors and not solid[0] < index < solid[-1]:
            last = outline.patch(solid[0] if index < solid[0] else solid[-1])
            depth = signed_depth(last.to_array(outline.shape[1:]))
            is_over_it = (depth[strokes.window][strokes.crop()] > depth.max() / 2).any()
            is_line = min(max(strokes.rows, strokes.columns), strokes.pixels / 2) > 2 * depth.max()
            if is_over_it or is_line:
                yield index


def _filled_slice(study: Study, number: int, index: int, mask: Mask) -> SliceOutline:
    """Outside strokes on a slice between anchors correct its outline."""
    from cavgui.imaging.strokes.correcting import corrected

    if mask.any():
        if index in study.structures[number].strokes.marks:
            marks = stroking.marks_on(study, number, index)
            mask = corrected(study.images.voxels[index], mask, marks, stroking.pixel_steps(study))
        mask = mask & stroking.within_box(study, index)
    return SliceOutline.of(Patch.of(mask), Made.AUTOMATIC)


def _without_overlaps(study: Study, proposals: dict[int, Proposal]) -> dict[int, Proposal]:
    """A voxel that rivals claim goes to the one that it lies deepest in. Only filled-in slices give way."""
    from cavgui.imaging.strokes.features import signed_depth

    rivals = {rival for number in proposals for rival in stroking.rivals_of(study, number)}
    outlines = {n: proposals.get(n, study.structures[n]).outline for n in sorted({*proposals, *rivals})}
    filled_in = {n: set(range(study.slices)) - set(anchor_slices(study.structures[n])) for n in proposals}
    for index in range(study.slices if rivals else 0):
        masks = {n: outline.slice_array(index) for n, outline in outlines.items() if outline.patch(index)}
        giving = [number for number in masks if index in filled_in.get(number, ())]
        if not giving or np.sum(list(masks.values()), axis=0).max() < 2:
            continue
        claims = [signed_depth(m) if n in giving else np.where(m, np.inf, -1) for n, m in masks.items()]
        winner = np.take(list(masks), np.argmax(claims, axis=0))
        for number in giving:
            layer = SliceOutline.of(Patch.of(masks[number] & (winner == number)), Made.AUTOMATIC)
            outlines[number] = outlines[number].with_slices({index: layer})
    return {number: replace(proposal, outline=outlines[number]) for number, proposal in proposals.items()}


def _findings(mask: Mask, guessed_ends: Sequence[int], weakest: int | None) -> Iterator[Finding]:
    for index in dict.fromkeys(guessed_ends):
        if 0 < index < len(mask) - 1:
            message = f"cavgui guessed that the structure ends on slice {index + 1}."
            yield Finding("end-guessed", message, slice_index=index, remedy=Remedy.MARK_END)
    if weakest is not None:
        message = f"A correction would help most on slice {weakest + 1}."
        yield Finding(_CORRECT_NEXT, message, "note", weakest)
