"""A smooth fractionator design as a bench sheet, and how it compares with the order given."""

import math
from collections.abc import Sequence
from dataclasses import replace

from cavgui.base.units import percent
from cavgui.report.content import BLUE, GREY, ORANGE, Band, Cell, Chart, Section, Series, Table, shown
from cavgui.stereology.fractionator import (
    FractionatorDesign,
    estimates_by_start,
    pair_mismatch,
)

TITLE = "Smooth fractionator"
_MOST_PERIODS_IN_FULL = 12


def instruction(design: FractionatorDesign) -> str:
    if not design.taken:
        return "Take no block: this start meets only the empty place. Choose a shorter period."
    return f"Take block{'s' * (len(design.taken) > 1)} {', '.join(map(str, design.taken))}."


def total_text(design: FractionatorDesign, counts: Sequence[float]) -> str:
    total = design.total(counts)
    return f"Total: {design.period} × {total / design.period:,.10g} = {total:,.10g}"


def design_sections(
    design: FractionatorDesign, counts: Sequence[float] | None = None, *, warn: bool = True
) -> tuple[Section, ...]:
    return bench_sheet(design, counts, warn=warn), comparison(design)


def bench_sheet(
    design: FractionatorDesign, counts: Sequence[float] | None = None, *, warn: bool = True
) -> Section:
    counted = {block: f"{count:.10g}" for block, count in zip(design.taken, counts or (), strict=False)}
    rows: list[tuple[Cell, ...]] = []
    for place, (block, size) in enumerate(zip(design.order, design.smooth_sizes, strict=True), start=1):
        take = place % design.period == design.start % design.period
        count = counted.get(block, "_" * 12) if take and block else ""
        rows.append((place, block or "(empty)", size, "TAKE" if take and block else "", count))
    paragraphs = (
        instruction(design),
        f"Lay the {len(design.sizes)} blocks out in the order below; they are numbered as listed. "
        f"From place {design.start}, take one in every {design.period}. The start is random, and so is the "
        f"row's direction: {'reversed' if design.is_reversed else 'forward'} (seed {design.seed}).",
        f"Total = {design.period} × the sum of the counts." if counts is None else total_text(design, counts),
        *(f"Warning: {finding.message}" for finding in design.findings if warn),
    )
    table = Table("The row of blocks", ("Place", "Block", "Size", "Take", "Count"), tuple(rows))
    return Section("Bench sheet", paragraphs, tables=(table,))


def comparison(design: FractionatorDesign) -> Section:
    given, smooth = design.ces
    evens = ", ".join(map(str, design.even_periods))
    paragraphs = (
        f"Over all {design.period} starts, the estimate of the total size has a variance of "
        f"{shown(design.variance_given)} (CE {percent(given)}) in the order given, and "
        f"{shown(design.variance_smooth)} (CE {percent(smooth)}) in the smooth order.",
        _pairs(design),
        f"An even, fixed sample size comes with a period of {evens}."
        if evens
        else "No period gives an even sample.",
        "These figures are exact for the sizes. What you count follows the sizes only roughly, so they guide "
        "the design and promise nothing about the count.",
    )
    return Section(
        "Variance over all starts",
        paragraphs,
        (_row_chart(design), _start_chart(design)),
        (_periods(design),),
    )


def design_record(design: FractionatorDesign, counts: Sequence[float] | None) -> dict[str, object]:
    return {
        "order": list(design.order),
        "reversed": design.is_reversed,
        "even_periods": list(design.even_periods),
        "period": design.period,
        "start": design.start,
        "take": list(design.taken),
        "variance_given": design.variance_given,
        "variance_smooth": design.variance_smooth,
        "matched_pairs": design.matched_pairs,
        "total": None if counts is None else design.total(counts),
        "seed": design.seed,
    }


def _pairs(design: FractionatorDesign) -> str:
    if design.matched_pairs:
        return (
            "The matched-pair condition holds: blocks half the row apart always have the same sum, so "
            "every even, fixed sample gives the total size exactly."
        )
    return (
        "The matched-pair condition does not hold: the sums of blocks half the row apart differ from "
        f"their mean by up to {percent(pair_mismatch(design.smooth_sizes))}."
    )


def _periods(design: FractionatorDesign) -> Table:
    places = len(design.order)
    short = range(2, min(places // 2, _MOST_PERIODS_IN_FULL) + 1)
    rows = []
    for period in sorted({*short, *design.even_periods, design.period}):
        taken = " or ".join(dict.fromkeys(map(str, (places // period, math.ceil(places / period)))))
        other = replace(design, period=period)
        variances, ces = (
            (other.variance_given, other.variance_smooth),
            (round(100 * ce, 2) for ce in other.ces),
        )
        rows.append((period, taken, "yes" if period in design.even_periods else "no", *variances, *ces))
    headers = ("Variance, given", "Variance, smooth", "CE, given (%)", "CE, smooth (%)")
    return Table("Periods", ("Period", "Places taken", "Even and fixed", *headers), tuple(rows))


def _row_chart(design: FractionatorDesign) -> Chart:
    places, sample = range(1, len(design.order) + 1), slice(design.start - 1, None, design.period)
    series = (
        Series(places[: len(design.sizes)], design.sizes, GREY, "given", "dashed"),
        Series(places, design.smooth_sizes, BLUE, "smooth", marker="dot"),
        Series(places[sample], design.smooth_sizes[sample], ORANGE, "taken", "none", "ring"),
    )
    return Chart("The row of blocks", "Place", "Size", series, whole_x=True)


def _start_chart(design: FractionatorDesign) -> Chart:
    starts, total = range(1, design.period + 1), math.fsum(design.sizes)
    series = (
        Series(starts, estimates_by_start(design.sizes, design.period), GREY, "given", "none", "ring"),
        Series(starts, estimates_by_start(design.smooth_sizes, design.period), BLUE, "smooth", "none", "dot"),
    )
    truth = Band("y", total, total, ORANGE, "true")
    return Chart("Total size from each start", "Start", "Estimated total", series, (truth,), whole_x=True)
