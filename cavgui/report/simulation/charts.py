"""The simulation lab's plots."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from cavgui.report.content import BLUE, GREEN, GREY, ORANGE, PALETTE, Band, Chart, Series
from cavgui.stereology.constants import alpha, interval_constant
from cavgui.stereology.simulation.exact_shapes import has_matched_pairs, pair_sums
from cavgui.stereology.simulation.exact_variance import VarianceCurve
from cavgui.stereology.simulation.monte_carlo import Outcome
from cavgui.stereology.simulation.shape import Shape

SINGULARITY_COUNTS = (2, 3, 4)

Simulated = Sequence[tuple[Shape, Sequence[Outcome]]]

_SLICES = "Number of slices n"
_MEAN_SLICES = "Mean number of slices"
_DEEPEST_DIP = 1e-3
"""A log axis cannot show a variance of zero, so dips stop at this share of the trend."""


def area_function(shape: Shape) -> Chart:
    x = shape.start + shape.length * np.linspace(-1e-6, 1 + 1e-6, 399)
    series = [Series(x.tolist(), shape.areas(x).tolist(), filled=True)]
    if has_matched_pairs(shape):
        places, sums = pair_sums(shape)
        series.append(Series(places.tolist(), sums.tolist(), ORANGE, "sum of each matched pair", "dashed"))
    units = ("", "") if shape.singularities else (" (mm)", " (mm²)")
    return Chart("Area function", f"Position{units[0]}", f"Area{units[1]}", tuple(series))


def _against_n(
    outcomes: Sequence[Outcome], figure: Callable[[Outcome], float | None], color: str, label: str
) -> Series:
    points = [(one.n, value) for one in outcomes if (value := figure(one)) is not None]
    return Series([n for n, _ in points], [value for _, value in points], color, label, marker="dot")


def _per_shape(simulated: Simulated, figure: Callable[[Outcome], float | None]) -> tuple[Series, ...]:
    return tuple(
        _against_n(outcomes, figure, PALETTE[i], f"A{2 * i + 1}-{2 * i + 2}" if len(simulated) > 1 else "")
        for i, (_, outcomes) in enumerate(simulated)
    )


def smoothness(simulated: Simulated) -> Chart:
    q = simulated[0][0].q
    bands = (Band("y", q, q, label=f"q = {q:.3g}"),) if len(simulated) == 1 and q is not None else ()
    series = _per_shape(simulated, lambda one: one.mean_q)
    return Chart("Mean q̂", _SLICES, "q̂", series, bands, whole_x=True)


def errors(outcomes: Sequence[Outcome]) -> Chart:
    reported = _against_n(outcomes, lambda one: one.cemc and 100 * one.cemc, BLUE, "reported (CEMC)")
    true = _against_n(outcomes, lambda one: 100 * one.ceet, ORANGE, "true (CEET)")
    positive = all(value > 0 for value in true.y)
    return Chart("Coefficient of error", _SLICES, "CE (%)", (reported, true), log_y=positive, whole_x=True)


def error_ratios(simulated: Simulated) -> Chart:
    series = _per_shape(simulated, lambda one: one.cemc / one.ceet if one.cemc and one.ceet else None)
    bands = (Band("y", 1, 1),)
    return Chart("Reported / true CE", _SLICES, "CEMC / CEET", series, bands, log_y=True, whole_x=True)


def coverage(outcomes: Sequence[Outcome]) -> Chart:
    series = (
        _against_n(outcomes, lambda one: 100 * one.coverage_ceet, ORANGE, "CPCEET"),
        _against_n(outcomes, lambda one: 100 * one.coverage95, GREEN, "95 % interval"),
        # Rings, so that it does not hide the others where all are at 100 %.
        replace(
            _against_n(outcomes, lambda one: 100 * one.coverage_cemc, BLUE, "CPCEMC"),
            line="none",
            marker="ring",
        ),
    )
    return Chart("Coverage", _SLICES, "Holds the truth (%)", series, (Band("y", 95, 95),), whole_x=True)


def variance(curve: VarianceCurve) -> Chart:
    x = curve.slices.tolist()
    series = (
        Series(x, np.maximum(curve.exact, _DEEPEST_DIP * curve.extension).tolist(), BLUE, "exact"),
        Series(x, curve.extension.tolist(), ORANGE, "extension term", "dashed"),
    )
    return Chart("Variance of the volume", _MEAN_SLICES, "Variance", series, log_x=True, log_y=True)


def zitterbewegung(curve: VarianceCurve) -> Chart:
    series = (Series(curve.slices.tolist(), (curve.zitterbewegung / curve.extension).tolist()),)
    bands = (Band("y", -1, -1, GREY, "no error at all"),)
    return Chart("Zitterbewegung", _MEAN_SLICES, "Share of the extension term", series, bands, whole_x=True)


def constants() -> tuple[Chart, Chart]:
    qs = np.linspace(0, 1, 51).tolist()
    lambdas = tuple(
        Series(qs, [interval_constant(q, n) for q in qs], color, f"N = {n}")
        for n, color in zip(SINGULARITY_COUNTS, PALETTE, strict=False)
    )
    return (
        Chart("Variance factor α", "Smoothness q", "α", (Series(qs, [alpha(q) for q in qs]),)),
        Chart("Interval constant λ", "Smoothness q", "λ", lambdas),
    )
