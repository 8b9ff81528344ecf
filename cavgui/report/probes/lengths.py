"""Lengths in space and in a slice as a study keeps them and as a report, window or command shows them."""

import math
from collections.abc import Sequence

import numpy as np

from cavgui.base.units import Unit, length_unit, percent
from cavgui.imaging.arrays import Floats
from cavgui.imaging.measurement import Measurement
from cavgui.report.content import BLUE, GREY, ORANGE, RED, Chart, Series
from cavgui.report.probes.surface import (
    GRIDS_CITED,
    GRIDS_REFERENCE,
    ProbeResult,
    design_of,
    placement_chart,
    record_of,
    settings_of,
    warnings_of,
)
from cavgui.stereology.probes.directions import ANGLES, Rose
from cavgui.stereology.probes.length import LengthEstimate
from cavgui.stereology.probes.planar_length import PlanarLengthEstimate
from cavgui.study.probing import Traced

_LINES_REFERENCE = "Voss F, Thorarinsdottir TL. Anisotropic sampling grids for length estimation. Manuscript."
_GRID_NAMES = {
    "spheres": "touching spheres",
    "planes": "parallel planes",
    "3-fold-planes": "planes in three directions",
}
_MOST_DRAWN = 3000


def length_report(traced: Traced, estimate: LengthEstimate) -> ProbeResult:
    placements, unit, grid = estimate.placements, length_unit(estimate.length_mm), _GRID_NAMES[estimate.grid]
    measurement = Measurement(
        "length",
        "Length",
        estimate.length_mm,
        "mm",
        estimate.ce,
        (
            ("Predicted CE from the grid's orientation", percent(estimate.orientation_ce)),
            ("Predicted residual CE", percent(estimate.residual_ce)),
            ("Sum of the traced segments", unit.text(traced.curves.length_mm)),
            ("Crossings in all", f"{sum(placements.counts):,}"),
        ),
        (("Curves", traced.subject), ("Grid", grid), *settings_of(placements)),
        f"The length of {traced.subject} was estimated as L = 2N/S_V from the crossings with a grid of "
        f"{grid} {GRIDS_CITED}, {design_of(placements)}.",
        GRIDS_REFERENCE,
        warnings_of((*traced.findings, *estimate.findings)),
    )
    record = {
        "length_mm": estimate.length_mm,
        "ce": estimate.ce,
        "orientation_ce": estimate.orientation_ce,
        "residual_ce": estimate.residual_ce,
        "traced_length_mm": traced.curves.length_mm,
        "grid": estimate.grid,
        **record_of(placements),
    }
    predicted_ce = math.hypot(estimate.orientation_ce, estimate.residual_ce)
    charts = _widest_view(estimate, unit), placement_chart(placements, "Length", unit, predicted_ce)
    return ProbeResult(measurement, unit, record, charts)


def planar_report(traced: Traced, estimate: PlanarLengthEstimate) -> ProbeResult:
    placements, unit, prior = estimate.placements, length_unit(estimate.length_mm), estimate.prior
    lines = "anisotropic" if prior else "isotropic"
    gain = (
        ("CE that isotropic lines would have", percent(estimate.isotropic_ce)),
        ("Variance against isotropic lines", _gain(estimate.variance_ratio)),
    )
    measurement = Measurement(
        "slice-length",
        "Length in a slice",
        estimate.length_mm,
        "mm",
        estimate.ce,
        (
            ("Predicted CE", percent(estimate.predicted_ce)),
            *(gain if prior else ()),
            ("Sum of the traced segments", unit.text(traced.curves.length_mm)),
            ("Crossings in all", f"{sum(placements.counts):,}"),
        ),
        (
            ("Curves", traced.subject),
            ("Directions", prior.source if prior else "isotropic"),
            *settings_of(placements),
        ),
        f"The length of {traced.subject} was estimated as L = hI/(2f(t)) from the crossings with {lines} "
        f"parallel test lines (Voss and Thorarinsdottir), {design_of(placements)}.",
        _LINES_REFERENCE,
        warnings_of((*traced.findings, *estimate.findings)),
    )
    record = {
        "length_mm": estimate.length_mm,
        "ce": estimate.ce,
        "predicted_ce": estimate.predicted_ce,
        "isotropic_ce": estimate.isotropic_ce,
        "variance_ratio": estimate.variance_ratio,
        "traced_length_mm": traced.curves.length_mm,
        **record_of(placements),
    }
    first = estimate.first_lines
    drawing = _drawing(
        "The first placement",
        (
            _joined(list(first.over(traced.curves)[:_MOST_DRAWN]), unit, GREY),
            _joined(traced.curves.chains, unit),
        ),
        first.crossings(traced.curves),
        unit,
    )
    charts = rose_chart(estimate), placement_chart(placements, "Length", unit, estimate.predicted_ce), drawing
    return ProbeResult(measurement, unit, record, charts)


def _gain(ratio: float) -> str:
    return f"{percent(1 - ratio)} less" if ratio <= 1 else f"{percent(ratio - 1)} more"


def rose_chart(estimate: PlanarLengthEstimate) -> Chart:
    """Without a prior it shows the curves' own directions, and the lines that would suit them."""
    rose = estimate.prior or Rose.measured(estimate.curves)
    around = np.r_[ANGLES, ANGLES + math.pi, ANGLES[0]]
    series = []
    for one, color, label in (
        (Rose.isotropic(), GREY, "isotropic"),
        (rose, BLUE, "prior g" if estimate.prior else "curve g"),
        (rose.optimal_lines(), ORANGE, "best lines f*"),
    ):
        radii = np.r_[one.density, one.density, one.density[0]][::2]
        x, y = (radii * np.cos(around[::2])).tolist(), (radii * np.sin(around[::2])).tolist()
        series.append(Series(x, y, color, label, "dashed" if color == GREY else "solid"))
    return Chart(
        "Rose of directions", "Density, rightwards", "Density, upwards", tuple(series), equal_aspect=True
    )


def _widest_view(estimate: LengthEstimate, unit: Unit) -> Chart:
    points = np.concatenate(estimate.curves.chains)
    centre = points.mean(axis=0)
    axes = np.linalg.eigh(np.cov(points.T))[1][:, :0:-1]
    curves = _joined([(chain - centre) @ axes for chain in estimate.curves.chains], unit)
    return _drawing(
        "The curves, from their widest side", (curves,), (estimate.crossings_mm - centre) @ axes, unit
    )


def _drawing(title: str, lines: tuple[Series, ...], crossings_mm: Floats, unit: Unit) -> Chart:
    x, y = (crossings_mm[:: 1 + len(crossings_mm) // _MOST_DRAWN] / unit.size).T.tolist()
    crossings = Series(x, y, RED, "crossings", "none", "dot")
    return Chart(title, unit.symbol, unit.symbol, (*lines, crossings), equal_aspect=True)


def _joined(chains: Sequence[Floats], unit: Unit, color: str = BLUE) -> Series:
    """One series, with a gap between chains."""
    gap = np.full((1, 2), np.nan)
    x, y = (np.concatenate([part for chain in chains for part in (chain, gap)]) / unit.size).T.tolist()
    return Series(x, y, color)
