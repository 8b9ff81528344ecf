"""Completing a structure's outline from its stroked slices and its finished ones, which are locked."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, portion, silent
from cavgui.base.remedies import Remedy
from cavgui.imaging.arrays import Mask
from cavgui.study.outlines import stroking
from cavgui.study.outlines.automatic import Proposal, box_findings
from cavgui.study.outlines.locks import locked_slices, with_locks
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import EMPTY, Patch
from cavgui.study.structure import Structure
from cavgui.study.study import Study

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
        study = study.with_structure(number, proposal.applied_to(study.structures[number]))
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
    free = {n: one for n, one in rivals.items() if not one.locked and not one.check}
    return [number, *(n for n, one in free.items() if own.intersection(stroking.stroked_slices(one)))]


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
    from cavgui.imaging.strokes.completion import completed
    from cavgui.imaging.strokes.expected_error import filling_half_width, weakest_slice

    structure, geometry = study.structures[number], study.images.geometry
    within = range(*study.box[0]) if study.box else range(study.slices)
    layers = {index: structure.outline.slices[index] for index in anchor_slices(structure)}
    if not any(layer and layer.pixels and index in within for index, layer in layers.items()):
        where = "in the limiting box" if study.box else "to start from"
        raise InputError(f"“{structure.name}” has no outline or inside stroke {where}. Draw one on a slice.")
    layers |= dict.fromkeys(_marked_ends(structure), SliceOutline.of(EMPTY, Made.AUTOMATIC))
    found = completed(
        study.images.voxels,
        {
            index: (layer.inside if layer else EMPTY).to_array(geometry.shape[1:])
            for index, layer in layers.items()
        },
        np.array(geometry.positions_mm or range(study.slices), float),
        np.array(geometry.proportions[1:]),
        within=within,
        beside=corrected,
        progress=portion(progress, 0, 0.9),
    )
    filled = {index: _filled_slice(study, number, index, mask) for index, mask in found.slices.items()}
    outline = structure.outline.with_slices(layers | filled)
    mask, areas = outline.to_array(), np.nan_to_num(outline.facts["pixels"])
    changes = np.array([0, *(np.count_nonzero(one ^ other) for one, other in pairwise(mask)), 0], float)
    weakest = weakest_slice(areas, changes, layers)
    stroked = stroking.stroked_slices(structure)
    if weakest is None and stroked:
        weakest = stroked[int(np.argmax(np.nan_to_num(outline.facts["most_pixels"] - areas)[stroked]))]
    automatic = areas[outline.facts["automatic"]].sum()
    # The slices between take over the error of the stroked ones, as far as those are the anchors.
    by_network = [i for i in layers if i in structure.strokes.marks and outline.facts["automatic"][i]]
    stroked_share = areas[by_network].sum() / areas[list(layers)].sum()
    inherited = stroking.anchors_error(structure) * stroked_share * areas.sum()
    half_width = np.hypot(filling_half_width(areas, layers, found.followed), inherited)
    return Proposal(
        outline,
        stroking.FROM_STROKES if stroked_share else _FROM_SLICES,
        (*_findings(mask, found.guessed_ends, weakest), *box_findings(study, mask)),
        method_error=float(half_width / automatic) if automatic else 0.0,
    )


def _marked_ends(structure: Structure) -> list[int]:
    """Beyond the last slice that shows the structure, one with outside strokes alone is empty."""
    anchors = anchor_slices(structure)
    solid = [index for index in anchors if structure.outline.patch(index)]
    return [i for i in structure.strokes.marks if i not in anchors and not solid[0] < i < solid[-1]]


def _filled_slice(study: Study, number: int, index: int, mask: Mask) -> SliceOutline:
    """Outside strokes on a slice between anchors correct its outline."""
    from cavgui.imaging.strokes.one_slice import corrected

    if mask.any():
        if index in study.structures[number].strokes.marks:
            marks, pixel = stroking.marks_on(study, number, index), study.images.geometry.proportions[1:]
            mask = corrected(study.images.voxels[index], mask, marks, np.array(pixel))
        mask = mask & stroking.within_box(study, index)
    return SliceOutline.of(Patch.of(mask), Made.AUTOMATIC)


def _without_overlaps(study: Study, proposals: dict[int, Proposal]) -> dict[int, Proposal]:
    """A voxel that two rivals claim goes to the one it lies deeper in. Only filled-in slices give way."""
    from cavgui.imaging.strokes.features import signed_depth

    everyone = {*proposals, *(rival for number in proposals for rival in stroking.rivals_of(study, number))}
    outlines = {
        number: proposals.get(number, study.structures[number]).outline for number in sorted(everyone)
    }
    firm = {
        n: set(anchor_slices(study.structures[n]) if n in proposals else range(study.slices))
        for n in outlines
    }
    for pair in combinations(outlines, 2):
        for index in range(study.slices):
            giving = [number for number in pair if index not in firm[number]]
            if not giving or not all(outlines[number].patch(index) for number in pair):
                continue
            first, second = masks = [outlines[number].slice_array(index) for number in pair]
            if not (both := first & second).any():
                continue
            first_wins = (
                signed_depth(first) >= signed_depth(second) if len(giving) == 2 else giving != [pair[0]]
            )
            for number, mask, lost in zip(pair, masks, (both > first_wins, both & first_wins), strict=True):
                if number in giving:
                    layer = SliceOutline.of(Patch.of(mask & ~lost), Made.AUTOMATIC)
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
