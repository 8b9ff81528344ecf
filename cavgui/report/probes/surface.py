"""Surface area and lattice volume as a study keeps them and as a report, window or command shows them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from cavgui.base.findings import Finding
from cavgui.base.units import Unit, area_unit, length_unit, percent, volume_unit
from cavgui.imaging.measurement import Measurement
from cavgui.imaging.probes.lattice_volume import LatticeEstimate
from cavgui.imaging.probes.surface import SurfaceEstimate
from cavgui.report.content import ORANGE, Band, Cell, Chart, Section, Series, Table
from cavgui.stereology.probes.placements import Placements

Rows = tuple[tuple[str, str], ...]

GRIDS_CITED = "(Janáček and Kubínová, 2010)"
GRIDS_REFERENCE = (
    "Janáček J, Kubínová L (2010). Variances of length and surface area estimates by spatial grids: "
    "preliminary study. Image Anal Stereol 29:45–52."
)
CE_MEANING = (
    "The CE is the standard error of the mean over the random placements, as a share of it. It does not "
    "cover errors in the outline or tracing, or detail finer than the voxels."
)

_BOUNDARY_DOUBT = 0.01
"""The outline itself is seldom better than this, so a smaller CE earns no more digits."""


@dataclass(frozen=True)
class ProbeResult:
    """One finished estimate. `unit` suits its size, and `record` is what --json prints."""

    measurement: Measurement
    unit: Unit
    record: Mapping[str, object]
    charts: tuple[Chart, ...]

    @property
    def headline(self) -> str:
        value, ce = self.measurement.value, self.measurement.ce or 0.0
        return f"{self.unit.text(value, max(ce, _BOUNDARY_DOUBT) * value)}, CE {percent(ce)}"

    @property
    def rows(self) -> Rows:
        return (*self.measurement.details, *self.measurement.settings)

    def warned(self, findings: Iterable[Finding]) -> "ProbeResult":
        warnings = (*self.measurement.warnings, *warnings_of(findings))
        return replace(self, measurement=replace(self.measurement, warnings=warnings))

    def section(self, name: str) -> Section:
        one = self.measurement
        warnings = (f"Warning: {warning}" for warning in one.warnings)
        paragraphs = (f"{one.title}: {self.headline}.", *warnings, one.method, CE_MEANING, one.reference)
        rows: tuple[tuple[Cell, ...], ...] = (
            (f"{one.title} ({one.unit})", one.value),
            ("CE (%)", 100 * (one.ce or 0.0)),
            *self.rows,
        )
        return Section(
            name, paragraphs, self.charts, (Table("Result and settings", ("Item", "Value"), rows),)
        )


def surface_report(estimate: SurfaceEstimate) -> ProbeResult:
    placements, unit, (low, high) = estimate.placements, area_unit(estimate.surface_mm2), estimate.residual_ce
    width = length_unit(estimate.absolute_width_mm).text(estimate.absolute_width_mm)
    residual = " to ".join(dict.fromkeys([percent(low), percent(high)]))
    grid = estimate.grid.replace("fold-", "fold ")
    measurement = Measurement(
        "surface",
        "Surface area",
        estimate.surface_mm2,
        "mm²",
        estimate.ce,
        (
            ("Predicted CE from the grid's orientation", percent(estimate.orientation_ce)),
            ("Predicted residual CE", residual),
            ("Absolute width", width),
            ("Crossings in all", f"{sum(placements.counts):,}"),
        ),
        (("Line grid", grid), *settings_of(placements)),
        f"Surface area was estimated as S = 2N/L_V from the crossings of the smoothed boundary with a {grid} "
        f"grid of lines {GRIDS_CITED}, {design_of(placements)}.",
        GRIDS_REFERENCE,
        warnings_of(estimate.findings),
    )
    record = {
        "surface_mm2": estimate.surface_mm2,
        "ce": estimate.ce,
        "orientation_ce": estimate.orientation_ce,
        "residual_ce": [low, high],
        "absolute_width_mm": estimate.absolute_width_mm,
        "grid": estimate.grid,
        **record_of(placements),
    }
    predicted_ce = math.hypot(estimate.orientation_ce, high)
    return ProbeResult(
        measurement, unit, record, (placement_chart(placements, "Surface area", unit, predicted_ce),)
    )


def lattice_report(estimate: LatticeEstimate) -> ProbeResult:
    placements, unit = estimate.placements, volume_unit(estimate.volume_mm3)
    measurement = Measurement(
        "lattice-volume",
        "Volume by a point lattice",
        estimate.volume_mm3,
        "mm³",
        estimate.ce,
        (
            ("Predicted CE", percent(estimate.predicted_ce)),
            (
                "Surface area behind the prediction",
                area_unit(estimate.surface_mm2).text(estimate.surface_mm2),
            ),
            ("Points in the structure in all", f"{sum(placements.counts):,}"),
        ),
        (("Point lattice", estimate.grid), *settings_of(placements)),
        f"Volume was also estimated by counting the points of a {estimate.grid} lattice {GRIDS_CITED}, "
        f"{design_of(placements)}.",
        GRIDS_REFERENCE,
        warnings_of(estimate.findings),
    )
    record = {
        "volume_mm3": estimate.volume_mm3,
        "ce": estimate.ce,
        "predicted_ce": estimate.predicted_ce,
        "grid": estimate.grid,
        **record_of(placements),
    }
    return ProbeResult(
        measurement, unit, record, (placement_chart(placements, "Volume", unit, estimate.predicted_ce),)
    )


def warnings_of(findings: Iterable[Finding]) -> tuple[str, ...]:
    return tuple(finding.message for finding in findings)


def settings_of(placements: Placements) -> Rows:
    spacing = length_unit(placements.spacing_mm).text(placements.spacing_mm)
    return ("Grid spacing", spacing), ("Placements", str(len(placements))), ("Seed", str(placements.seed))


def design_of(placements: Placements) -> str:
    spacing = length_unit(placements.spacing_mm).text(placements.spacing_mm)
    times = f"{len(placements)} times (seed {placements.seed})"
    return f"with a spacing of {spacing}, randomly turned and shifted {times}"


def record_of(placements: Placements) -> dict[str, object]:
    return {
        "grid_spacing_mm": placements.spacing_mm,
        "seed": placements.seed,
        "counts": list(placements.counts),
    }


def placement_chart(placements: Placements, quantity: str, unit: Unit, predicted_ce: float) -> Chart:
    mean = placements.mean / unit.size
    spread = 2 * mean * predicted_ce * math.sqrt(len(placements))
    values = [estimate / unit.size for estimate in placements.estimates]
    return Chart(
        "Each placement on its own",
        "Placement",
        f"{quantity} ({unit.symbol})",
        (Series(range(1, len(placements) + 1), values, line="none", marker="dot"),),
        (
            Band("y", mean - spread, mean + spread, label="predicted ± 2 SD"),
            Band("y", mean, mean, ORANGE, "mean"),
        ),
        whole_x=True,
    )
