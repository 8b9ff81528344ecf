"""Outlines made by an automatic step or read from a file, and how they meet the user's hand edits."""

from dataclasses import dataclass, replace

import numpy as np

from cavgui.findings import Finding
from cavgui.imaging.arrays import Mask
from cavgui.imaging.outcome import AutomaticOutline
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.progress import Progress, portion, silent
from cavgui.study.outlines.hand_edits import with_plausible_range_of
from cavgui.study.outlines.marks import Strokes
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import Patch
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_GROWN = Finding(
    "grown",
    "The outline was grown from strokes. It can leak or fall short by more than its range shows, so look "
    "through every slice.",
)


@dataclass(frozen=True, eq=False)
class Proposal:
    """A new outline for a structure. It is computed apart, so the user can go on editing meanwhile."""

    outline: Outline
    method: str
    findings: tuple[Finding, ...] = ()
    threshold: ThresholdSettings | None = None
    method_error: float | None = None

    def applied_to(self, structure: Structure, *, keep_hand_edits: bool = True) -> Structure:
        outline = _with_hand_edits(self.outline, structure.outline) if keep_hand_edits else self.outline
        structure = replace(structure, method=self.method, findings=self.findings, threshold=self.threshold)
        return replace(structure, method_error=self.method_error).with_outline(outline)


def propose_specimen(study: Study, progress: Progress = silent) -> Proposal:
    from cavgui.imaging.specimen.outline import outline_specimen

    scan, part = study.images, portion(progress, 0, 0.9)
    found = outline_specimen(scan.voxels, scan.geometry.proportions, box=study.box_slices, progress=part)
    return _from_automatic(study, found, portion(progress, 0.9, 1))


def propose_threshold(study: Study, settings: ThresholdSettings, progress: Progress = silent) -> Proposal:
    from cavgui.imaging.threshold.outline import outline_threshold

    scan, box, part = study.images, study.box_slices, portion(progress, 0, 0.9)
    found = outline_threshold(scan.voxels, scan.geometry.proportions, settings, box=box, progress=part)
    return replace(_from_automatic(study, found, portion(progress, 0.9, 1)), threshold=settings)


def propose_growth(study: Study, strokes: Strokes, progress: Progress = silent) -> Proposal:
    from cavgui.imaging.strokes import METHOD, grow_from_strokes

    scan, part = study.images, portion(progress, 0, 0.9)
    labels = strokes.to_array(scan.geometry.shape)
    mask = grow_from_strokes(
        scan.voxels, labels, scan.geometry.proportions, box=study.box_slices, progress=part
    )
    return Proposal(
        Outline.of(mask, Made.AUTOMATIC, portion(progress, 0.9, 1)), METHOD, (_GROWN, *_box_cuts(study, mask))
    )


def _from_automatic(study: Study, found: AutomaticOutline, progress: Progress) -> Proposal:
    counted = Outline.of(found.mask, Made.AUTOMATIC, progress)
    slices = tuple(
        layer and replace(layer, plausible_pixels=(float(low), float(high)))
        for layer, low, high in zip(counted.slices, found.low_pixels, found.high_pixels, strict=True)
    )
    findings = (*found.findings, *_box_cuts(study, found.mask))
    return Proposal(Outline(counted.shape, slices), found.method, findings)


def _box_cuts(study: Study, mask: Mask) -> tuple[Finding, ...]:
    for axis, (first, end) in enumerate(study.box or ()):
        inner_faces = [face for face in (first, end - 1) if 0 < face < mask.shape[axis] - 1]
        if any(np.moveaxis(mask, axis, 0)[face].any() for face in inner_faces):
            return (
                Finding("box-cuts", "The outline reaches the limiting box, which may cut part of it off."),
            )
    return ()


def _with_hand_edits(new: Outline, old: Outline) -> Outline:
    kept = {}
    for index in old.hand_edited_slices:
        by_hand, fresh = old.slices[index], new.slices[index]
        assert by_hand is not None
        if by_hand.made is Made.DRAWN or fresh is None:
            kept[index] = by_hand
            continue
        decided = by_hand.edited.to_array(old.shape[1:])
        merged = np.where(decided, old.slice_array(index), new.slice_array(index))
        amended = SliceOutline.of(Patch.of(merged), fresh.made, by_hand.edited)
        kept[index] = with_plausible_range_of(fresh, amended)
    return new.with_slices(kept)
