"""The steps of a check, each of which gives a new structure."""

import math
from dataclasses import replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.remedies import Remedy
from cavgui.imaging.stack import Source
from cavgui.stereology.checking import forecast_sample_error
from cavgui.study.outlines.check import Check, confirmed, drawn_sample
from cavgui.study.outlines.importing import read_outline_file
from cavgui.study.outlines.outline import Made, SliceOutline
from cavgui.study.outlines.patch import EMPTY
from cavgui.study.results.checking import check_state
from cavgui.study.results.evaluation import evaluate_structure
from cavgui.study.results.headline import Basis
from cavgui.study.results.result import StructureResult
from cavgui.study.results.slice_rows import outline_pixels
from cavgui.study.settings import Sampling
from cavgui.study.structure import Structure
from cavgui.study.study import Study


def started(study: Study, structure: Structure, sampling: Sampling | None = None) -> Structure:
    """Freeze the outline as the proposal, and draw the sample. An earlier sample stays on record."""
    pixels = outline_pixels(structure)
    if structure.points or not (pixels > 0).any():
        raise InputError(f"“{structure.name}” has no outline to check.", code="nothing-to-check")
    earlier: tuple[float | None, ...] = ()
    if structure.check:
        result = evaluate_structure(study, structure)
        counted = result.check and result.check.in_use
        earlier = (*structure.check.earlier_mm3, result.volume_mm3 if counted else None)
    sampling = sampling or drawn_sample(pixels, study.images.sha256, len(earlier))
    return replace(structure, check=Check.of(pixels, sampling, earlier))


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
    """Check the structures at `indices` against the file's outlines on the sampled slices.

    A structure that has a label is confirmed by that label. A file with one outline serves a lone structure
    whatever its number, and several labels together serve a structure that has none.
    """
    imported = read_outline_file(study, path)
    labels = {one.label for one in imported.outlines}
    # Such a file is meant to have gaps.
    doubts = [
        one for one in imported.findings if one.code not in ("outline-every-kth", "outline-skips-slices")
    ]
    for index in indices:
        structure = study.structures[index]
        if len(indices) == 1 and (structure.label is None or len(labels) == 1):
            masks = study.images.from_stored(imported.union())
        elif structure.label in labels:
            masks = study.images.from_stored(imported.select(structure.label))
        elif len(indices) == 1:
            raise InputError(
                f"{path}: has no label {structure.label} to check against.", code="no-such-label"
            )
        else:
            masks = np.zeros(structure.outline.shape, np.bool_)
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
        structure = started(study, structure, sampling).with_outline(
            confirmed(structure.outline, sample, masks)
        )
        study = study.with_structure(
            index,
            replace(
                structure, left_out=structure.left_out - set(sample), findings=(*structure.findings, *doubts)
            ),
        )
    return study
