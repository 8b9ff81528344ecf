"""One structure's result as charts and rows, the same in the window, the terminal and the PDF."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cavgui.base.units import area_unit, percent
from cavgui.report.content import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, Band, Chart, Interval, Series
from cavgui.report.volume.observers import observer_rows
from cavgui.stereology.cavalieri import Estimate
from cavgui.stereology.smoothness_choice import FEWEST_FOR_Q
from cavgui.study.results.result import StructureResult
from cavgui.study.results.slice_rows import Status

SummaryRow = tuple[str, str, str]
"""A label, its value as text, and what it means."""

KNOWN = "Known volume"
HEADLINE, SLICES_ALONE, BOUNDED = "95 % interval", "Slices alone", "Bounded interval"
SLICES_USED = "Slices used"
AVERAGE = (
    "The 95 % is an average over many real structures. For some shapes, the interval holds the true "
    "volume less often."
)
_SAMPLE = "Checked sample"
_MOST_MARKERS = 60


def area_chart(result: StructureResult) -> Chart:
    """Area against slice number. While the scale is unknown it shows pixel counts."""
    rows = result.rows
    unit = area_unit(float(np.nan_to_num(rows.areas_mm2).max()))
    unscaled = bool(np.any((rows.counts > 0) & np.isnan(rows.areas_mm2)))
    heights = np.nan_to_num(rows.counts if unscaled else rows.areas_mm2 / unit.size)

    def points(indices: NDArray[np.intp]) -> tuple[list[int], list[float]]:
        return [rows.numbers[index] for index in indices.tolist()], heights[indices].tolist()

    observed, flagged = np.flatnonzero(rows.observed), np.array(result.flagged, np.intp)
    unused = np.flatnonzero(rows.having(Status.INTERPOLATED, Status.NOT_SAMPLED) & (heights > 0))
    color = result.structure.color
    if result.check and not result.check.changed:
        pixel = (
            1.0 if unscaled else float(np.nansum(rows.areas_mm2) / max(np.nansum(rows.counts), 1)) / unit.size
        )
        proposed = (result.check.proposed_pixels * pixel).tolist()
        checked = np.flatnonzero(rows.having(Status.CHECKED))
        series: tuple[Series, ...] = (
            Series(list(range(1, len(rows) + 1)), proposed, color, "proposed", filled=True),
            Series(*points(checked), GREEN, "checked", line="none", marker="dot"),
        )
    else:
        marker: Literal["dot", "none"] = "dot" if len(observed) <= _MOST_MARKERS else "none"
        series = (
            Series(*points(unused), GREY, "not used", line="dashed"),
            Series(*points(observed), color, marker=marker, filled=True),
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
    return "Too few points were counted to estimate q̂. A finer grid would help."


def interval_chart(result: StructureResult) -> Chart:
    estimate, size, known = result.estimate, result.unit.size, result.known_volume
    title, axis = "Intervals", f"Volume ({result.unit.symbol})"
    if estimate is None:
        return Chart(title, "Volume", empty_text="The intervals will appear here.")
    spans = (
        (HEADLINE, result.interval_mm3, result.volume_mm3 or 0.0, BLUE),
        (SLICES_ALONE, estimate.interval95, estimate.volume, SKY),
        (BOUNDED, estimate.bounded_interval, estimate.volume, GREY),
    )
    intervals = [
        Interval(label, span[0] / size, centre / size, span[1] / size, color)
        for label, span, centre, color in spans
        if span
    ]
    if known is None:
        return Chart(title, axis, intervals=tuple(intervals), empty_text="An interval needs more slices.")
    mean = known.mean_mm3
    low, high = known.interval95_mm3 or (mean, mean)
    intervals.append(Interval(KNOWN, low / size, mean / size, high / size, PINK))
    return Chart(title, axis, bands=(Band("x", mean / size, mean / size, PINK),), intervals=tuple(intervals))


class ErrorPart(NamedTuple):
    label: str
    share: float
    meaning: str
    help: str


def error_parts(result: StructureResult) -> list[ErrorPart]:
    """The headline's half-width in parts that add in quadrature, as shares of the volume."""
    headline = result.headline
    if headline is None or headline.parts is None or not headline.volume_mm3:
        return []
    by_points = result.budget and result.budget.by_points
    words = (
        ("Outline", "How far this way of outlining was off on real scans.", "A check removes it."),
        (_SAMPLE, "From the slices that were not checked.", "Checking more slices lowers it."),
        ("Slice spacing", "From what lies between the slices.", "Slices closer together would lower it."),
        ("Point grid", "From counting points.", "A finer grid would lower it.")
        if by_points
        else ("Pixel size", "From counting whole pixels.", "Smaller pixels would lower it."),
    )
    return [
        ErrorPart(label, part / headline.volume_mm3, *rest)
        for (label, *rest), part in zip(words, headline.parts, strict=True)
        if part
    ]


def budget_chart(result: StructureResult) -> Chart:
    parts = zip(error_parts(result), (ORANGE, SKY, GREEN), strict=False)
    bars = tuple(
        Interval(part.label, -100 * part.share, 0.0, 100 * part.share, color) for part, color in parts
    )
    title = "What makes up the interval"
    return Chart(title, "Error (% of the volume)", intervals=bars, empty_text="No errors to show yet.")


def verdict(result: StructureResult) -> str:
    """What a check changed, which part limits the result, and what would help."""
    part = max(error_parts(result), key=lambda part: part.share, default=None)
    if part is None:
        return ""
    effect = check_effect(result)
    if effect and part.label == _SAMPLE:
        return f"{effect} {part.help}"
    largest = f"The largest error comes from the {part.label.lower()} (± {percent(part.share)}). {part.help}"
    return f"{effect} {largest}".lstrip()


def check_effect(result: StructureResult) -> str:
    """Why a finished check changed the width of the interval."""
    headline, state, structure = result.headline, result.check, result.structure
    if not (headline and headline.parts and headline.volume_mm3 and state and state.in_use):
        return ""
    left_open = f"± {percent(headline.parts.sample / headline.volume_mm3)}"
    is_automatic = structure.method_error is not None or bool(structure.outline.facts["automatic"].any())
    if state.in_use.every == 1:
        return "Every slice was checked, so the outlining method's error no longer counts." * is_automatic
    if is_automatic:
        return (
            "After the check, the outlining method's usual error no longer counts. The interval now "
            f"allows for faults on the slices that were not checked ({left_open})."
        )
    return (
        "The check widened the interval. Before it, the outline was taken as right. Now the interval allows "
        f"for a fault on the slices that were not checked ({left_open})."
    )


def summary_rows(result: StructureResult) -> list[SummaryRow]:
    """Every figure of the result. What cannot be given reads as a dash; the findings say why."""
    if result.estimate is None:
        return []
    meaning = "Cavalieri's estimate: the slice areas times the slice distance."
    if result.check and result.check.outcome:
        meaning = (
            "Cavalieri's estimate from the checked slices. The proposed outline on the other slices makes "
            "it more precise, the more so the better it fitted the checked ones."
        )
    interval = f"{result.interval_text} ({result.error_text})" if result.interval_mm3 else "–"
    return [
        ("Volume", result.volume_text, meaning),
        (HEADLINE, interval, f"The interval to quote. {result.rests_on} {AVERAGE}"),
        *observer_rows(result),
        *detail_rows(result),
    ]


def detail_rows(result: StructureResult) -> list[SummaryRow]:
    """The figures that follow the headline and the observers' lines."""
    if result.estimate is None:
        return []
    return [*known_rows(result), *sampling_rows(result), *model_rows(result.estimate)]


def sampling_rows(result: StructureResult) -> list[SummaryRow]:
    """The papers' figures, which describe slice sampling alone."""
    estimate = result.estimate
    if estimate is None:
        return []
    meaning = "The 95 % interval if the spacing of the slices were the only source of error."
    if result.check and result.check.outcome and result.sampling.every > 1:
        meaning = (
            "The 95 % interval from the checked slices alone. If the proposed outline was good, the "
            "interval to quote is narrower."
        )
    return [
        (
            SLICES_ALONE,
            _span(result, estimate.interval95),
            meaning,
        ),
        (
            BOUNDED,
            _span(result, estimate.bounded_interval),
            "V (1 ± λ CE), after Çankaya (2016), also for slice sampling alone. It relies on the "
            "smoothness q̂, so on a smooth area curve it can be narrower than the 95 % one. Despite its "
            "name, the true volume can lie outside it.",
        ),
        (
            "CE",
            "–" if estimate.ce is None else percent(estimate.ce),
            "Coefficient of error: how much the volume would typically change, in per cent, had the slices "
            "fallen elsewhere. It is one standard error, not an interval.",
        ),
        (
            SLICES_USED,
            str(estimate.n_slices),
            "The slices that were measured, from the first that shows the structure to the last. "
            "Empty slices beyond its ends are not counted.",
        ),
    ]


def _span(result: StructureResult, ends: tuple[float, float] | None) -> str:
    return result.unit.span(*ends, span_error_mm3(result, ends)) if ends else "–"


def span_error_mm3(result: StructureResult, ends: tuple[float, float]) -> float:
    """It allows no more digits than the headline does, but one more where the ends would look alike."""
    return max((ends[1] - ends[0]) / 2, (result.error_mm3 or 0) / 10)


def known_rows(result: StructureResult) -> list[SummaryRow]:
    known = result.known_volume
    if known is None or result.volume_mm3 is None:
        return []
    excess = result.volume_mm3 / known.mean_mm3 - 1
    side = "above" if excess > 0 else "below"
    text = f"{result.unit.text(known.mean_mm3)} (estimate {percent(abs(excess))} {side})"
    source = f"The mean of {known.repeats} repeats of an" if known.repeats > 1 else "An"
    return [(KNOWN, text, f"{source} independent measurement, such as water displacement.")]


def model_rows(estimate: Estimate) -> list[SummaryRow]:
    def share(value: float | None) -> str:
        return "–" if value is None else percent(value)

    def number(value: float | None, form: str) -> str:
        return "–" if value is None else format(value, form).replace("-", "−")

    return [
        (
            "q̂, raw",
            number(estimate.q_raw, ".3f"),
            "How smoothly the area changes from slice to slice, from 0 (with jumps) to 1 (without).",
        ),
        (
            "q in use",
            number(estimate.q, ".3f"),
            "The smoothness that is used: q̂ kept within 0 to 1, or a fixed q.",
        ),
        ("α(q)", number(estimate.alpha, ".4g"), "Turns the roughness of the area curve into a variance."),
        ("λ(q, N)", number(estimate.interval_constant, ".3f"), "The bounded interval's half-width, in CEs."),
        ("CE at q = 0", share(estimate.ce_q0), "The classical CE with m = 0, to compare with other tools."),
        ("CE at q = 1", share(estimate.ce_q1), "The classical CE with m = 1, which is often too small."),
    ]
