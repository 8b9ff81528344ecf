"""Warnings about a result, in plain words."""

import math
import statistics
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from cavgui.findings import Finding
from cavgui.imaging.geometry import RULER, TYPED
from cavgui.stereology.series import JITTER
from cavgui.study.privacy import without_patient_names
from cavgui.study.results.result import StructureResult
from cavgui.study.results.slice_rows import SliceRows, Status
from cavgui.study.slice_numbers import named
from cavgui.study.study import Study

_LOWER_BOUND = "so part of it may be missing and the volume is a lower bound"


def study_findings(study: Study) -> tuple[Finding, ...]:
    if study.scan is None:
        return (*study.findings, *_overruled_period(study))
    geometry = study.scan.stored_geometry
    sources = {"pixel size": geometry.pixel_source, "slice distance": geometry.distance_source}
    by_hand = [
        Finding("scale-by-hand", f"The {' and the '.join(names)} {verb} {source}. The volume depends on it.")
        for source in (TYPED, RULER)
        if (names := [name for name, origin in sources.items() if origin == source])
        for verb in ["were" if len(names) > 1 else "was"]
    ]
    stack = study.scan.stack
    withheld = stack.patient and not study.details.include_patient
    of_scan = (without_patient_names(stack, one) if withheld else one for one in stack.findings)
    return (*study.findings, *by_hand, *of_scan)


def _overruled_period(study: Study) -> Iterator[Finding]:
    for series in (one.series for one in study.structures):
        if series and series.period_mm and series.positions_mm and len(series.positions_mm) > 1:
            step = statistics.median(after - before for before, after in pairwise(series.positions_mm))
            if not math.isclose(step, series.period_mm, rel_tol=JITTER):
                yield Finding(
                    "period-unused",
                    f"The table's own positions, {step:g} mm apart, are used, and not the slice "
                    f"distance of {series.period_mm:g} mm. Remove the positions if they are wrong.",
                )
                return


def structure_findings(study: Study, result: StructureResult) -> tuple[Finding, ...]:
    assert result.estimate is not None
    rows = result.rows
    first, last = np.flatnonzero(rows.observed & (rows.areas_mm2 > 0))[[0, -1]].tolist()
    gaps = first + np.flatnonzero((rows.observed & (rows.areas_mm2 == 0))[first:last])
    # A file drawn on every k-th slice is no longer at fault once those slices are the sample.
    mended = ("outline-every-kth",) if study.sampling.every > 1 and not gaps.size else ()
    flagged = [index for index in result.flagged if rows.areas_mm2[index]]
    return (
        *(finding for finding in result.structure.findings if finding.code not in mended),
        *_cut_off(study, result),
        *_unfinished(rows, first, last, study.sampling.every),
        *_on_slices(
            "empty-inside", "The structure is empty on {}, between slices that show it. Check it.", gaps
        ),
        *_on_slices("review", "The area breaks from its neighbours' on {}. Check it.", flagged),
        # The estimator counts slices within the sample; only here are the scan's own numbers known.
        *(finding for finding in result.estimate.findings if finding.code != "empty-inside"),
        *_notes(study, rows),
    )


def _on_slices(code: str, message: str, slices: ArrayLike, *, note: bool = False) -> Iterator[Finding]:
    if indices := np.asarray(slices).tolist():
        yield Finding(code, message.format(named(indices)), "note" if note else "warning", indices[0])


def _cut_off(study: Study, result: StructureResult) -> Iterator[Finding]:
    if study.scan is None:
        return
    for end, row in (("first", result.rows[0]), ("last", result.rows[-1])):
        if row.area_mm2 and row.status is not Status.LOST:
            message = f"The structure touches the {end} slice, {_LOWER_BOUND}."
            yield Finding(f"touches-{end}", message, slice_index=row.slice_index)
    touching = np.flatnonzero(result.structure.outline.facts["touches_edge"] & (result.rows.areas_mm2 > 0))
    yield from _on_slices(
        "touches-edge", f"The structure touches the image edge on {{}}, {_LOWER_BOUND}.", touching
    )


def _unfinished(rows: SliceRows, first: int, last: int, every: int) -> Iterator[Finding]:
    # Unseen slices matter from the nearest observed slice on either side of the structure.
    observed = np.flatnonzero(rows.observed)
    start = int(observed[observed < first].max()) if observed[0] < first else first
    stop = int(observed[observed > last].min()) if observed[-1] > last else last
    ends = ((first - every, start == first), (last + every, stop == last))
    beyond = [rows[index] for index, is_open in ends if is_open and 0 <= index < len(rows)]
    yield from _on_slices(
        "open-end",
        "The structure may go on into {}, not yet outlined, so the volume so far is a lower bound. Outline "
        "further, or mark the rest as empty.",
        [row.slice_index for row in beyond if row.status is not Status.LOST],
    )
    yield from _on_slices(
        "lost-end",
        f"Nothing is known of {{}} at the structure's end, {_LOWER_BOUND}.",
        [row.slice_index for row in beyond if row.status is Status.LOST],
    )
    for code, status, message in (
        ("pending", Status.PENDING, "Not yet outlined: {}. The neighbours stand in until then."),
        ("lost", Status.LOST, "Lost or missing: {}. The neighbours stand in."),
    ):
        yield from _on_slices(code, message, start + np.flatnonzero(rows.having(status)[start:stop]))


def _notes(study: Study, rows: SliceRows) -> Iterator[Finding]:
    for code, status, message in (
        (
            "interpolated",
            Status.INTERPOLATED,
            "Interpolated, and so not used in the volume or its error: {}.",
        ),
        ("left-out", Status.LEFT_OUT, "Left out, and counted as empty: {}."),
    ):
        yield from _on_slices(code, message, np.flatnonzero(rows.having(status)), note=True)
    if study.sampling.every > 1:
        yield Finding("sampled", f"The estimate uses {study.sampling.describe()}.", "note")
