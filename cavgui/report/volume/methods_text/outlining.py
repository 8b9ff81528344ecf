"""The methods paragraph's sentences on the scan, the outlines, their check and their second reading."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from cavgui.base.findings import joined
from cavgui.base.units import length_text, significant
from cavgui.report.volume.methods_text.subjects import Subjects, span
from cavgui.report.volume.provenance import distance_text, pixel_text, point_grid_text
from cavgui.study.outlines.outline import Made
from cavgui.study.results.headline import Basis
from cavgui.study.results.result import StructureResult
from cavgui.study.results.slice_rows import Status
from cavgui.study.settings import Sampling
from cavgui.study.slice_numbers import named
from cavgui.study.study import Study
from cavgui.version import __version__

DIGITS = 4
_FILE_AND_LABEL = re.compile(r"read from .*? \((?:all \d|label -?\d|one label)[^()]*\)")
"""In an imported outline's method. They belong in the record, not in a manuscript."""


def outlining_sentences(study: Study, subjects: Subjects) -> Iterator[str]:
    count = len(subjects.results)
    what = subjects.named(subjects.results) if subjects.are_few else f"{count} structures"
    opening = f"The volumes of {what} were" if count > 1 else f"The volume of {what} was"
    yield f"{opening} estimated by Cavalieri's method (Gundersen and Jensen, 1987) in cavgui {__version__}."
    yield from _scan(study)
    for method, some in subjects.grouped(_method).items():
        if len(some) < count:
            yield f"{subjects.named(some)} {'were' if len(some) > 1 else 'was'} outlined {method}."
        else:
            yield f"{'All structures were' if count > 1 else 'The structure was'} outlined {method}."
    yield from subjects.merged(partial(_treatment, study, subjects.are_few))
    yield from _check(subjects)
    yield from subjects.merged(partial(_areas, study))
    if sampled := [one for one in subjects.results if one.sampling.every > 1 and not _is_checked(one)]:
        yield subjects.limited(sampled, f"The estimate used {_sample([one.sampling for one in sampled])}.")


def _scan(study: Study) -> Iterator[str]:
    if study.scan is None:
        return
    geometry = study.scan.stored_geometry
    thickness = geometry.thickness_mm
    thick = f"{length_text(thickness, digits=DIGITS)} thick and " if thickness else ""
    spread = f", {thick}{distance_text(geometry, DIGITS)} apart," if geometry.slices > 1 else ""
    yield (
        f"The scan had {geometry.slices} slice{'s' * (geometry.slices > 1)}{spread} with pixels of "
        f"{pixel_text(geometry, DIGITS)}."
    )
    if study.scan.axis:
        yield (
            f"It was resliced across its {('rows', 'columns')[study.scan.axis - 1]}, and every error "
            "includes that of the acquired slices."
        )


def _method(one: StructureResult) -> Iterator[str]:
    structure = one.structure
    if not structure.series and not structure.outline.is_blank:
        yield _FILE_AND_LABEL.sub("imported", structure.method) or "by hand"


def _treatment(study: Study, with_numbers: bool, one: StructureResult) -> Iterator[str]:
    """Slices that are not as the method left them, or that gave no area."""
    rows, structure = one.rows, one.structure

    def slices(indices: Sequence[int]) -> str:
        return named(indices, rows.numbers) if with_numbers else "some slices"

    if structure.method and not structure.points:
        facts = structure.outline.facts
        if edited := np.flatnonzero(facts["by_hand"] & ~facts["checked"]).tolist():
            yield f"The outline was drawn or corrected by hand on {slices(edited)}."
    if structure.left_out:
        yield f"The operator left out {slices(sorted(structure.left_out))}, where the area was taken as zero."
    if lost := np.flatnonzero(rows.having(Status.LOST)).tolist():
        yield f"{slices(lost).capitalize()} {'was' if len(lost) == 1 and with_numbers else 'were'} lost."
    first, last = np.flatnonzero(rows.observed)[[0, -1]]
    unread = first + np.flatnonzero(rows.having(Status.PENDING, Status.INTERPOLATED)[first:last])
    if unread.size:
        yield f"No area was measured on {slices(unread.tolist())}."


def _areas(study: Study, one: StructureResult) -> Iterator[str]:
    series, points = one.structure.series, one.structure.points
    if series and series.point_area_mm2:
        yield f"Areas were point counts, at {significant(series.point_area_mm2, 5)} mm² per point."
    elif series:
        yield "Areas were measured beforehand and entered as a table."
    elif points:
        yield f"Areas were estimated by counting points on {point_grid_text(study, points)}."
    else:
        yield "Areas were measured by counting pixels."


def _is_checked(one: StructureResult) -> bool:
    return one.headline is not None and one.headline.basis is Basis.CHECKED


def _sample(samplings: Sequence[Sampling]) -> str:
    steps = [one.every for one in samplings]
    if max(steps) == 1:
        return "every slice"
    starts = {"chosen" if one.seed is None else "random" for one in samplings if one.every > 1}
    step = f"one slice in {span(steps)}" if min(steps) > 1 else f"at least one slice in {max(steps)}"
    return f"{step} from a {' or '.join(sorted(starts))} start"


def _check(subjects: Subjects) -> Iterator[str]:
    checked = [one for one in subjects.results if _is_checked(one)]
    states = [one.check for one in checked if one.check]
    if states:
        used = span(one.estimate.n_slices for one in checked if one.estimate)
        counts = f"{used} of the structure's {states[0].spanned}" if len(checked) == 1 else used
        each = " per structure" * (len(checked) > 1)
        steps = [
            f"checked the outline on {_sample([one.sampling for one in checked])} ({counts} slices{each})"
        ]
        if all(state.ends for state in states):
            steps.append("looked beyond both ends for missed tips")
        corrected = sum(len(state.corrected) for state in states)
        in_all = " in all" * (len(checked) > 1)
        steps.append(f"corrected {corrected}{in_all}" if corrected else "made no correction")
        yield subjects.limited(checked, f"An operator then {joined(steps)}.")
        if earlier := sum(len(state.check.earlier_mm3) for state in states):
            yield f"{earlier} earlier sample{'s had' if earlier > 1 else ' had'} been drawn and set aside."
    if unchecked := [one for one in subjects.results if not (_is_checked(one) or _is_own_work(one))]:
        yield subjects.limited(unchecked, "No check on a sample of slices was made.")


def _is_own_work(one: StructureResult) -> bool:
    """Whether there is no outline from a method or a file that could have been checked."""
    return not one.structure.method or bool(one.structure.points)


def second_reading_sentences(subjects: Subjects) -> Iterator[str]:
    again = [one for one in subjects.results if one.second_reading]
    seconds = [one.second_reading for one in again if one.second_reading]
    readings = [one.structure.second_reading for one in again if one.structure.second_reading]
    if not again:
        return
    is_imported = any(
        layer and layer.made is Made.IMPORTED for one in readings for layer in one.outline.slices
    )
    how = "was imported for" if is_imported else "was made, without sight of the first outline, on"
    slices = _sample([one.sampling for one in readings])
    if all(reading.sampling == one.sampling for reading, one in zip(readings, again, strict=True)):
        slices = "the same slices"
    yield subjects.limited(
        again,
        f"A second reading {how} {slices}; its volume differed from the first by "
        f"{span((one.difference_percent for one in seconds), '+z.1f')} %, with a Dice overlap of "
        f"{span((one.dice for one in seconds), '.2f')}.",
    )
