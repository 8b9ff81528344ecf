"""Findings about a result."""

import math
import statistics
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cavgui.base.findings import Finding, Level, graded
from cavgui.base.remedies import Remedy
from cavgui.formats.scans.scale.plausibility import still_standing
from cavgui.imaging.geometry import RULER, TYPED
from cavgui.stereology.series import JITTER
from cavgui.study.privacy import without_patient_names
from cavgui.study.results.check_state import check_findings
from cavgui.study.results.result import StructureResult
from cavgui.study.results.slice_rows import SliceRows, Status
from cavgui.study.slice_numbers import named, ranges_text
from cavgui.study.study import Study

_TAPERED = 0.2
_ON_THE_PROPOSAL = ("end-guessed", "correct-next", "examples-misplaced")
"""A check settles these, and following their advice would put it out of date."""
_LOWER_BOUND = "so part of it may be missing. The volume is a lower bound: the true one may be larger"


def study_findings(study: Study) -> tuple[Finding, ...]:
    if study.scan is None:
        return graded((*study.findings, *_overruled_period(study)), study.acknowledged)
    geometry = study.scan.stored_geometry
    sources = {"pixel size": geometry.pixel_source, "slice distance": geometry.distance_source}
    by_hand = [
        Finding(
            "scale-by-hand",
            f"The {' and the '.join(names)} {verb} {source}. The volume depends on it.",
            "note",
        )
        for source in (TYPED, RULER)
        if (names := [name for name, origin in sources.items() if origin == source])
        for verb in ["were" if len(names) > 1 else "was"]
    ]
    stack = study.scan.stack
    standing = still_standing(stack.findings, geometry)
    withheld = stack.patient and not study.details.include_patient
    of_scan = (without_patient_names(stack, one) if withheld else one for one in standing)
    return graded((*study.findings, *by_hand, *of_scan), study.acknowledged)


def _overruled_period(study: Study) -> Iterator[Finding]:
    for series in (one.series for one in study.structures):
        if series and series.period_mm and series.positions_mm and len(series.positions_mm) > 1:
            step = statistics.median(after - before for before, after in pairwise(series.positions_mm))
            if not math.isclose(step, series.period_mm, rel_tol=JITTER):
                yield Finding(
                    "period-unused",
                    f"The table's own positions, {step:g} mm apart, are used, and not the slice "
                    f"distance of {series.period_mm:g} mm.",
                    remedy=Remedy.REMOVE_POSITIONS,
                )
                return


def structure_findings(study: Study, result: StructureResult) -> tuple[Finding, ...]:
    assert result.estimate is not None
    rows, structure = result.rows, result.structure
    first, last = np.flatnonzero(rows.observed & (rows.areas_mm2 > 0))[[0, -1]].tolist()
    empty = rows.observed & (rows.areas_mm2 == 0) & ~rows.having(Status.CHECKED)
    gaps = first + np.flatnonzero(empty[first:last])
    # A file drawn on every k-th slice is no longer at fault once those slices are the sample.
    mended = result.sampling.every > 1 and not gaps.size and result.check is None
    flagged = [
        index
        for index in result.flagged
        if rows.areas_mm2[index] and rows[index].status is not Status.CHECKED
    ]
    is_checking = result.check is not None and not result.check.changed
    of_method = [one for one in structure.findings if not (is_checking and one.code in _ON_THE_PROPOSAL)]
    findings = (
        *(one for one in of_method if not (mended and _was_drawn_on_these_slices(study, one))),
        *(check_findings(result.check) if result.check else ()),
        *_cut_off(study, result),
        *_unfinished(rows, first, last, result.sampling.every),
        *_on_slices(
            rows,
            "empty-inside",
            "The structure is empty on {}, between slices that show it.",
            gaps,
            Remedy.LOOK if _is_abrupt(rows, gaps) else None,
        ),
        *_on_slices(
            rows,
            "review",
            "The area is very different from that of the neighbouring slices on {}.",
            flagged,
            Remedy.LOOK,
        ),
        # The estimator counts slices within the sample; only here are the scan's own numbers known.
        *(finding for finding in result.estimate.findings if finding.code != "empty-inside"),
        *_second_reading_gaps(result),
        *_notes(result),
    )
    return graded(findings, structure.acknowledged)


def _is_abrupt(rows: SliceRows, gaps: NDArray[np.intp]) -> bool:
    """Whether a gap cuts through the structure. One between two pieces that taper off is anatomy."""
    filled = np.flatnonzero(rows.observed & (rows.areas_mm2 > 0))
    after = np.searchsorted(filled, gaps)
    beside = np.minimum(rows.areas_mm2[filled[after - 1]], rows.areas_mm2[filled[after]])
    return bool((beside > _TAPERED * rows.areas_mm2[filled].max()).any())


def _was_drawn_on_these_slices(study: Study, finding: Finding) -> bool:
    axis = study.scan.axis if study.scan else 0
    return finding.code == "outline-every-kth" and finding.values.get("axis", 0) == axis


def _on_slices(
    rows: SliceRows, code: str, message: str, slices: ArrayLike, remedy: Remedy | None = None
) -> Iterator[Finding]:
    """A warning if there is a `remedy`, else a note."""
    if indices := np.asarray(slices).tolist():
        level: Level = "warning" if remedy else "note"
        values = {"slices": ranges_text(indices)}
        yield Finding(code, message.format(named(indices, rows.numbers)), level, indices[0], remedy, values)


def _cut_off(study: Study, result: StructureResult) -> Iterator[Finding]:
    if study.scan is None:
        return
    for end, row in (("first", result.rows[0]), ("last", result.rows[-1])):
        if row.area_mm2 and row.status is not Status.LOST:
            message = f"The structure touches the {end} slice, {_LOWER_BOUND}."
            yield Finding(f"touches-{end}", message, slice_index=row.slice_index, remedy=Remedy.LOOK_AT_END)
    touching = np.flatnonzero(result.structure.outline.facts["touches_edge"] & (result.rows.areas_mm2 > 0))
    message = f"The structure touches the image edge on {{}}, {_LOWER_BOUND}."
    yield from _on_slices(result.rows, "touches-edge", message, touching, Remedy.LOOK_AT_END)


def _unfinished(rows: SliceRows, first: int, last: int, every: int) -> Iterator[Finding]:
    ends = {outward: rows[beyond] for beyond, outward in rows.open_ends(every)}
    yield from _on_slices(
        rows,
        "open-end",
        "The structure may go on into {}, not yet outlined. The volume so far is a lower bound: the true "
        "one may be larger.",
        [row.slice_index for row in ends.values() if row.status is not Status.LOST],
        Remedy.OUTLINE_NEXT_SLICE,
    )
    yield from _on_slices(
        rows,
        "lost-end",
        f"Nothing is known of {{}} at the structure's end, {_LOWER_BOUND}.",
        [row.slice_index for row in ends.values() if row.status is Status.LOST],
        Remedy.LOOK_AT_END,
    )
    # Unseen slices matter up to the empty slice that closes an end.
    observed = np.flatnonzero(rows.observed)
    start = first if -1 in ends or observed[0] == first else int(observed[observed < first].max())
    stop = last if 1 in ends or observed[-1] == last else int(observed[observed > last].min())
    for code, status, message in (
        (
            "pending",
            Status.PENDING,
            "Not yet outlined: {}. Until then, the neighbouring slices are used instead.",
        ),
        ("lost", Status.LOST, "Lost or missing: {}. The neighbouring slices are used instead."),
    ):
        yield from _on_slices(rows, code, message, start + np.flatnonzero(rows.having(status)[start:stop]))


def _second_reading_gaps(result: StructureResult) -> Iterator[Finding]:
    """A mask that was drawn on fewer slices than were compared would pass for a far smaller volume."""
    if result.second_reading is None or result.structure.second_reading is None:
        return
    second, first = result.structure.second_reading.outline, result.structure.outline
    drawn = [index for index in result.second_reading.slices if second.patch(index)]
    between = (index for index in result.second_reading.slices if drawn and drawn[0] < index < drawn[-1])
    gaps = [index for index in between if first.patch(index) and not second.patch(index)]
    message = "The second reading is empty on {}, between slices that it outlines, which lowers its volume."
    yield from _on_slices(result.rows, "second-reading-gaps", message, gaps, Remedy.LOOK)


def _notes(result: StructureResult) -> Iterator[Finding]:
    for code, status, message in (
        (
            "interpolated",
            Status.INTERPOLATED,
            "Interpolated, and so not used in the volume or its error: {}.",
        ),
        ("left-out", Status.LEFT_OUT, "Left out, and counted as empty: {}."),
    ):
        yield from _on_slices(result.rows, code, message, np.flatnonzero(result.rows.having(status)))
    if result.sampling.every > 1:
        yield Finding(
            "sampled", f"The estimate uses {result.sampling.describe(result.rows.numbers)}.", "note"
        )
