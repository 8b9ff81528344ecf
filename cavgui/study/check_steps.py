"""The steps of a check, each of which gives a new structure."""

import math
from collections.abc import Iterable
from dataclasses import replace

from cavgui.base.errors import InputError
from cavgui.base.remedies import Remedy
from cavgui.imaging.arrays import Floats
from cavgui.imaging.stack import Source
from cavgui.stereology.checked_volume import forecast_sample_error
from cavgui.study.outlines.check_sample import Check, confirmed, drawn_sample, without_corrections
from cavgui.study.outlines.importing import read_outline_file
from cavgui.study.outlines.locks import keeping_locked
from cavgui.study.outlines.other_masks import OtherMask
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import EMPTY
from cavgui.study.results.check_state import CheckState, check_state
from cavgui.study.results.evaluation import evaluate_structure
from cavgui.study.results.headline import Basis
from cavgui.study.results.result import StructureResult
from cavgui.study.results.slice_rows import outline_pixels
from cavgui.study.settings import Sampling
from cavgui.study.structure import Structure
from cavgui.study.study import Study


def can_be_checked(structure: Structure) -> bool:
    return not structure.points and bool((outline_pixels(structure) > 0).any())


def started(study: Study, structure: Structure, sampling: Sampling | None = None) -> Structure:
    """Freeze the outline as the proposal, and draw the sample. An earlier sample stays on record.

    A given `sampling` stands for slices that were checked elsewhere, so nobody is there to look at the ends.
    """
    if not can_be_checked(structure):
        raise InputError(f"“{structure.name}” has no outline to check.", code="nothing-to-check")
    pixels, corrected = _proposal(study, structure)
    earlier = samples_drawn_mm3(study, structure)
    check = Check.of(pixels, sampling or drawn_sample(pixels, study.images.sha256, len(earlier)))
    check = replace(check, earlier_mm3=earlier, earlier_slices=corrected, looks_at_ends=sampling is None)
    start = as_at_check_start(structure)
    return replace(structure, outline=start.outline, check=check, at_check_start=start, set_aside_mm3=())


def as_at_check_start(structure: Structure) -> Structure:
    """Only the outline and its origin, with no slice confirmed."""
    bare = Structure("", structure.color, _unconfirmed(structure), left_out=structure.left_out)
    return bare.with_origin_of(structure)


def started_together(study: Study, indices: Iterable[int]) -> Study:
    """Start a check of each of these structures that has none. Their samples share what slices they can."""
    for index in indices:
        if study.structures[index].check is None:
            study = study.with_structure(index, started(study, study.structures[index]))
    return study


def samples_drawn_mm3(study: Study, structure: Structure) -> tuple[float | None, ...]:
    """What each sample drawn so far gave, the present one last. None is one that does not count."""
    if structure.check is None:
        return structure.set_aside_mm3
    result = evaluate_structure(study, structure)
    return *structure.check.earlier_mm3, result.volume_mm3 if result.check and result.check.in_use else None


def _proposal(study: Study, structure: Structure) -> tuple[Floats, frozenset[int]]:
    """The pixels to propose on each slice, and the slices whose corrections are kept out of them."""
    current, state = outline_pixels(structure), check_state(study, structure)
    if state is None or (state.in_use and state.in_use.every == 1):
        return current, frozenset()
    check, outline, start = state.check, structure.outline, structure.at_check_start or structure
    corrected = {index for index in _seen_in_check(structure, state) if index not in state.ends}
    corrected |= {
        index
        for index in check.earlier_slices
        if outline.facts["by_hand"][index] or outline.patch(index) == start.outline.patch(index)
    }
    proposed, _ = check.with_tips(current, study.lost_slices)
    edited = proposed.copy()
    edited[state.changed] = current[state.changed]
    # A sampled slice that the user has not yet seen is as free to change as any other.
    unseen = [index for index in check.wanted.indices(len(current)) if index not in corrected]
    edited[unseen] = current[unseen]
    pixels = without_corrections(proposed, edited, corrected)
    return (pixels, frozenset(corrected)) if (pixels > 0).any() else (current, frozenset())


def _seen_in_check(structure: Structure, state: CheckState) -> set[int]:
    """The slices of the check that the user has confirmed, or has begun to correct."""
    facts = structure.outline.facts
    shown = *state.check.wanted.indices(len(facts)), *state.ends
    return {index for index in shown if facts["checked"][index] or facts["by_hand"][index]}


def _unconfirmed(structure: Structure) -> Outline:
    """The same voxels, still locked. A slice counts for a check only if it was confirmed in that check."""
    outline, start = structure.outline, structure.at_check_start
    changed = {}
    for index, layer in enumerate(outline.slices):
        if layer and layer.made is Made.CHECKED:
            before = start.outline.slices[index] if start else None
            is_unchanged = before and before.inside == layer.inside and before.made is not Made.INTERPOLATED
            changed[index] = (
                replace(before, lock=True) if before and is_unchanged else replace(layer, made=Made.DRAWN)
            )
    return outline.with_slices(changed) if changed else outline


def reinstated(study: Study, structure: Structure) -> Structure:
    """The outline as the check found it, with the work done in the check, which then counts again."""
    start, state = structure.at_check_start, check_state(study, structure)
    if start is None or state is None:
        raise InputError("This study does not hold the outline as it was checked. Check it again.")
    kept = _seen_in_check(structure, state)
    outline = start.outline.with_slices({index: structure.outline.slices[index] for index in kept})
    left_out = (start.left_out - kept) | (structure.left_out & kept)
    return replace(structure.with_origin_of(start), left_out=left_out).with_outline(outline)


def accepted(structure: Structure, index: int) -> Structure:
    if index in structure.left_out:
        return called_empty(structure, index)
    return replace(structure, outline=confirmed(structure.outline, [index]))


def called_empty(structure: Structure, index: int) -> Structure:
    outline = structure.outline.with_slices({index: SliceOutline.of(EMPTY, Made.CHECKED)})
    return (
        structure.with_outline(outline)
        if structure.outline.patch(index)
        else replace(structure, outline=outline)
    )


def lies_within(study: Study, structure: Structure, index: int) -> bool:
    """Whether the structure shows on the check's slices on both sides, so that it is hardly absent here."""
    assert structure.check is not None
    sample = [one for one in structure.check.wanted.indices(study.slices) if one not in study.lost_slices]
    beside = [one for one in sample if one < index][-1:] + [one for one in sample if one > index][:1]
    return len(beside) == 2 and bool((outline_pixels(structure)[beside] > 0).all())


def without_outline(study: Study, structure: Structure, *, keep_locked: bool) -> Structure:
    """Its strokes go too. A check goes only with its slices, and its draw stays on record."""
    blank = Structure("", structure.color, Outline.blank(structure.outline.shape))
    structure = replace(structure, strokes=blank.strokes, findings=(), variants=())
    if keep_locked:
        return structure.with_outline(keeping_locked(blank.outline, structure.outline))
    structure = replace(
        structure, check=None, at_check_start=None, set_aside_mm3=samples_drawn_mm3(study, structure)
    )
    return structure.with_origin_of(blank).with_outline(blank.outline)


def tightened(structure: Structure) -> Structure:
    return replace(structure, check=structure.check and structure.check.tighter())


def tighter_forecast(study: Study, result: StructureResult) -> tuple[int, float | None] | None:
    """How many more slices a tighter check needs, and the half-width to expect as a share of the volume."""
    check, headline = result.structure.check, result.headline
    state = check_state(study, tightened(result.structure))
    if check is None or state is None or check.every == 1 or state.changed:
        return None
    if headline is None or headline.parts is None or headline.basis is not Basis.CHECKED:
        return len(state.waiting), None
    parts = headline.parts._replace(sample=forecast_sample_error(headline.parts.sample, check.every))
    return len(state.waiting), math.hypot(*parts) / headline.volume_mm3


def checked_from_file(study: Study, path: Source, sampling: Sampling, indices: list[int]) -> Study:
    """Check the structures at `indices` against the file's outlines on the sampled slices."""
    file = OtherMask(path, read_outline_file(study, path))
    doubts = file.findings
    for index, masks in file.of_structures(study, indices):
        structure = study.structures[index]
        sample = sampling.indices(study.slices)
        is_missed = not masks[sampling.start :: sampling.every].any()
        if is_missed and len(indices) > 1 and not any(map(structure.outline.patch, sample)):
            continue
        if is_missed and len(indices) == 1:
            raise InputError(
                f"{path}: outlines “{structure.name}” on none of the sampled slices.",
                code="check-empty",
                remedy=Remedy.MATCH_CHECKED_SLICES,
            )
        structure = started(study, structure, sampling)
        structure = structure.with_outline(confirmed(structure.outline, sample, masks))
        study = study.with_structure(
            index,
            replace(
                structure, left_out=structure.left_out - set(sample), findings=(*structure.findings, *doubts)
            ),
        )
    return study
