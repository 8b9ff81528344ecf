"""The slice planner's plots and tables."""

from collections.abc import Mapping

import numpy as np

from cavgui.report.content import BLUE, GREEN, GREY, ORANGE, PALETTE, PINK, RED, Band, Chart, Series, Table
from cavgui.stereology.planning import Choice, Plan
from cavgui.stereology.roughness import Floats

_SLICES, _CE = "Mean number of slices", "CE (%)"


def ce_chart(plan: Plan, choice: Choice) -> Chart:
    """After Fig. 4b of García-Fiñana and Cruz-Orive (2000)."""
    pilot, series = plan.pilot, []
    if curve := pilot.resampling:
        x = curve.slices.tolist()
        series += [
            Series(x, _percent(curve.with_q0), GREEN, "q = 0", "dashed"),
            Series(x, _percent(curve.with_q1), PINK, "q = 1", "dashed"),
            Series(x, _percent(curve.fractional), ORANGE, f"q = {curve.q:.2f}"),
            Series(x, _percent(curve.empirical), BLUE, "resampled", marker="dot"),
        ]
    else:
        slices = _slice_range(plan)
        for q, ce, color in ((0, pilot.estimate.ce_q0, GREEN), (1, pilot.estimate.ce_q1, PINK)):
            if ce and not pilot.counting_ce:
                trend = ce * (pilot.profile.size / slices) ** (q + 1)
                series.append(Series(slices.tolist(), _percent(trend), color, f"q = {q}", "dashed"))
    if not plan.resampled:
        series.append(_scaled(plan, GREY if curve else ORANGE, f"from the pilot, q = {pilot.estimate.q:.2f}"))
    series.append(Series([choice.slices], [100 * choice.ce], RED, "plan", "none", "ring"))
    return _chart("Error by slices", series, plan)


def axis_chart(by_axis: Mapping[str, Plan]) -> Chart:
    series = [
        Series(curve.slices.tolist(), _percent(curve.empirical), color, name)
        if (curve := plan.pilot.resampling)
        else _scaled(plan, color, name)
        for (name, plan), color in zip(by_axis.items(), PALETTE, strict=False)
    ]
    return _chart("The three axes", series, next(iter(by_axis.values())))


def _chart(title: str, series: list[Series], plan: Plan) -> Chart:
    target = Band("y", 100 * plan.target_ce, 100 * plan.target_ce, label="target")
    return Chart(title, _SLICES, _CE, tuple(series), (target,), log_x=True, log_y=True)


def _slice_range(plan: Plan) -> Floats:
    own = plan.pilot.profile.size
    return np.geomspace(
        own / 2 if plan.pilot.resampling else min(4, own), 1.5 * max(own, plan.even.slices), 30
    )


def _scaled(plan: Plan, color: str, label: str) -> Series:
    slices = _slice_range(plan).tolist()
    return Series(slices, [100 * plan.pilot.scaled_ce(plan.pilot.length / n) for n in slices], color, label)


def _percent(fractions: Floats) -> list[float]:
    return list((100 * fractions).tolist())


def _rough(value: float) -> float:
    """A plan is good to three digits at best."""
    return float(f"{value:.3g}")


def axis_table(by_axis: Mapping[str, Plan]) -> Table:
    fewest = min(round(plan.best.slices) for plan in by_axis.values())
    rows = tuple(
        (
            name,
            _rough(plan.pilot.length),
            round(plan.best.slices),
            _rough(plan.best.distance),
            _rough(100 * plan.best.ce),
            "fewest slices" if round(plan.best.slices) == fewest else "",
        )
        for name, plan in by_axis.items()
    )
    return Table(
        "The three axes", ("Axis", "Length (mm)", "Slices", "Slice distance (mm)", _CE, "Best"), rows
    )


def even_table(plan: Plan) -> Table:
    """The even numbers around the one that the plan offers."""
    pilot, offered = plan.pilot, round(plan.even.slices)
    rows = tuple(
        (n, _rough(pilot.length / n), _rough(100 * ce), "yes" if ce <= plan.target_ce * (1 + 1e-9) else "no")
        for n in range(max(6, offered - 4), offered + 5, 2)
        for ce in [pilot.ce_of_fixed(n)]
    )
    return Table(
        "Even, fixed numbers of slices", ("Slices", "Slice distance (mm)", _CE, "Meets the target"), rows
    )
