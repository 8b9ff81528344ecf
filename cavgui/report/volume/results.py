"""One structure's result as charts and rows, the same in the window, the terminal and the PDF."""

import numpy as np
from numpy.typing import NDArray

from cavgui.report.content import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, Band, Chart, Interval, Series
from cavgui.stereology.cavalieri import Estimate
from cavgui.stereology.smoothness_choice import FEWEST_FOR_Q
from cavgui.study.results.result import StructureResult
from cavgui.study.results.slice_rows import Status
from cavgui.units import area_unit, percent

SummaryRow = tuple[str, str, str]
"""A label, its value as text, and what it means."""

_MOST_MARKERS = 60


def area_chart(result: StructureResult) -> Chart:
    """Area against slice number. While the scale is unknown it shows pixel counts."""
    rows = result.rows
    unit = area_unit(float(np.nan_to_num(rows.areas_mm2).max()))
    unscaled = bool(np.any((rows.counts > 0) & np.isnan(rows.areas_mm2)))
    heights = np.nan_to_num(rows.counts if unscaled else rows.areas_mm2 / unit.size)

    def points(indices: NDArray[np.intp]) -> tuple[list[int], list[float]]:
        return (indices + 1).tolist(), heights[indices].tolist()

    observed, flagged = np.flatnonzero(rows.observed), np.array(result.flagged, np.intp)
    unused = np.flatnonzero(rows.having(Status.INTERPOLATED, Status.NOT_SAMPLED) & (heights > 0))
    series = (
        Series(*points(unused), GREY, "not used", line="dashed"),
        Series(
            *points(observed),
            result.structure.color,
            marker="dot" if len(observed) <= _MOST_MARKERS else "none",
            filled=True,
        ),
        Series(*points(flagged), RED, "to review", line="none", marker="ring"),
    )
    return Chart(
        "Area curve",
        "Slice",
        "Pixels" if unscaled else f"Area ({unit.symbol})",
        tuple(one for one in series if len(one.x)),
        whole_x=True,
        empty_text="The area of each slice will appear here.",
    )


def q_chart(result: StructureResult) -> Chart:
    title, estimate = "Smoothness q̂ across k", result.estimate
    by_k = estimate.q_by_k if estimate else {}
    if estimate is None or not by_k:
        return Chart(title, "k", "q̂", empty_text=_why_no_q(estimate))
    used = [k for k in estimate.k_used if k in by_k]
    series = [Series(list(by_k), list(by_k.values()), marker="dot" if len(by_k) <= _MOST_MARKERS else "none")]
    bands = [Band("y", 0, 1, GREEN, "0 to 1")]
    if used:
        series.append(Series(used, [by_k[k] for k in used], RED, "in use", line="none", marker="ring"))
    elif estimate.q is not None:
        bands.append(Band("y", estimate.q, estimate.q, RED, "fixed q"))
    return Chart(title, "k", "q̂", tuple(series), tuple(bands), whole_x=True)


def _why_no_q(estimate: Estimate | None) -> str:
    if estimate is None:
        return "The smoothness of the area curve will appear here."
    if not estimate.even:
        return "q̂ needs evenly spaced slices."
    if estimate.n_slices < FEWEST_FOR_Q:
        return f"q̂ needs {FEWEST_FOR_Q} slices that show the structure."
    return "Counting noise hides q̂. A finer grid would help."


def interval_chart(result: StructureResult) -> Chart:
    estimate, size, known = result.estimate, result.unit.size, result.known_volume
    title, axis = "Intervals", f"Volume ({result.unit.symbol})"
    if estimate is None:
        return Chart(title, "Volume", empty_text="The intervals will appear here.")
    spans = (
        ("95 % interval", estimate.interval95, BLUE),
        ("Bounded interval", estimate.bounded_interval, SKY),
        ("Outline range", result.outline_range_mm3, ORANGE),
    )
    intervals = [
        Interval(label, span[0] / size, estimate.volume / size, span[1] / size, color)
        for label, span, color in spans
        if span
    ]
    if known is None:
        return Chart(title, axis, intervals=tuple(intervals), empty_text="An interval needs more slices.")
    mean = known.mean_mm3
    low, high = known.interval95_mm3 or (mean, mean)
    intervals.append(Interval("Known volume", low / size, mean / size, high / size, PINK))
    return Chart(title, axis, bands=(Band("x", mean / size, mean / size, PINK),), intervals=tuple(intervals))


def budget_chart(result: StructureResult) -> Chart:
    parts = zip(result.budget.parts if result.budget else (), (BLUE, GREEN, ORANGE), strict=False)
    intervals = tuple(
        Interval(label, -100 * part, 0.0, 100 * part, color)
        for (label, part), color in parts
        if part is not None
    )
    return Chart(
        "Error budget", "Error (% of the volume)", intervals=intervals, empty_text="No errors to show yet."
    )


def summary_rows(result: StructureResult) -> list[SummaryRow]:
    """Every figure of the result. What cannot be given reads as a dash; the findings say why."""
    estimate = result.estimate
    if estimate is None:
        return []
    volume = ("Volume", result.volume_text, "Cavalieri's estimate: the slice areas times the slice distance.")
    return [volume, *_interval_rows(result, estimate), *_known_rows(result, estimate), *_model_rows(estimate)]


def _interval_rows(result: StructureResult, estimate: Estimate) -> list[SummaryRow]:
    def span(ends: tuple[float, float] | None) -> str:
        # No more digits than the overall error allows, but one more where the ends would look alike.
        return (
            result.unit.span(*ends, max((ends[1] - ends[0]) / 2, (result.error_mm3 or 0) / 10))
            if ends
            else "–"
        )

    rows = [
        (
            "95 % interval",
            span(estimate.interval95),
            "Where the volume lies for 95 of 100 random starts of the slices, by cavgui's own calibration on "
            "real anatomy. It covers slice sampling, not the outline.",
        ),
        (
            "Bounded interval",
            span(estimate.bounded_interval),
            "V (1 ± λ CE), after Çankaya (2016). It covers slice sampling, not the outline, and on real "
            "anatomy it is no guarantee.",
        ),
    ]
    if result.outline_range_mm3:
        meaning = "The volumes that other plausible outlines of the same slices would give."
        rows.append(("Outline range", span(result.outline_range_mm3), meaning))
    return rows


def _known_rows(result: StructureResult, estimate: Estimate) -> list[SummaryRow]:
    known = result.known_volume
    if known is None:
        return []
    excess = estimate.volume / known.mean_mm3 - 1
    side = "above" if excess > 0 else "below"
    text = f"{result.unit.text(known.mean_mm3)} (estimate {percent(abs(excess))} {side})"
    source = f"The mean of {known.repeats} repeats of an" if known.repeats > 1 else "An"
    return [("Known volume", text, f"{source} independent measurement, such as water displacement.")]


def _model_rows(estimate: Estimate) -> list[SummaryRow]:
    def share(value: float | None) -> str:
        return "–" if value is None else percent(value)

    def number(value: float | None, form: str) -> str:
        return "–" if value is None else format(value, form).replace("-", "−")

    return [
        (
            "CE",
            share(estimate.ce),
            "Coefficient of error: the standard error from slice sampling, over the volume.",
        ),
        ("Slices", str(estimate.n_slices), "From the first to the last slice that shows the structure."),
        (
            "q̂, raw",
            number(estimate.q_raw, ".3f"),
            "The area curve's smoothness: 0 with jumps, 1 with only kinks.",
        ),
        ("q in use", number(estimate.q, ".3f"), "q̂ clamped to the range 0 to 1, or the fixed q."),
        ("α(q)", number(estimate.alpha, ".4g"), "Turns the roughness of the area curve into a variance."),
        ("λ(q, N)", number(estimate.interval_constant, ".3f"), "The bounded interval's half-width, in CEs."),
        ("CE at q = 0", share(estimate.ce_q0), "The classical CE with m = 0, to compare with other tools."),
        ("CE at q = 1", share(estimate.ce_q1), "The classical CE with m = 1, which is often too small."),
    ]
