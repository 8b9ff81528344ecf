"""A cohort's tables for reading, rounded to what the errors allow. Those for export are in `exports`."""

import math
from collections.abc import Callable, Sequence

from cavgui.report.cohort.charts import PER_CENT, cohort_unit, measured
from cavgui.report.content import Cell, Table
from cavgui.study.cohort.row import Cohort, Figures, Row, Span
from cavgui.study.cohort.summaries import Agreement, groups
from cavgui.study.opening import is_study, is_table
from cavgui.units import Unit, percent, rounded

AUTOMATIC = "the automatic outline"


def volumes_table(cohort: Cohort) -> Table:
    unit = cohort_unit(cohort)
    size = f"({unit.symbol})"
    headers = (
        "Specimen", "Group", "Status", f"Volume {size}", f"95 % interval {size}", "CE",
        f"Bounded interval {size}", f"Outline range {size}", "Slices", f"Known {size}", "Dice", "Warnings",
    )  # fmt: skip
    rows = [
        (row.specimen.name, row.specimen.group or None, row.status, *_cells(row, unit)) for row in cohort.rows
    ]
    return _without_empty_columns("Volumes", headers, rows)


def _cells(row: Row, unit: Unit) -> tuple[Cell, ...]:
    if (figures := row.figures) is None:
        return (None,) * 9
    error = error_mm3(figures)
    return (
        unit.number(figures.volume_mm3, _overall_error_mm3(row, figures)),
        span_text(figures.interval95_mm3, unit, error),
        _share(figures.ce),
        span_text(figures.bounded_interval_mm3, unit, error),
        span_text(row.outline_range_mm3, unit, _overall_error_mm3(row, figures)),
        figures.n_slices,
        None if row.known_mm3 is None else unit.number(row.known_mm3, error),
        None if row.dice is None else f"{row.dice:.3f}",
        len(row.warnings) or None,
    )


def sortable_table(cohort: Cohort) -> Table:
    """Numbers stay numbers, so that they sort by size."""
    unit = cohort_unit(cohort)
    size = f"({unit.symbol})"
    headers = ("Specimen", "Group", "Status", f"Volume {size}", "± 95 %", "CE (%)", "q̂", "Slices", "Off (%)")
    rows = [
        (
            row.specimen.name,
            row.specimen.group or None,
            f"{row.status} ⚠" if row.warnings else row.status,
            *_numbers(row, unit),
            " ".join(row.warnings) or None,
        )
        for row in cohort.rows
    ]
    return _without_empty_columns("Specimens", (*headers, "Dice", "Warnings"), rows)


def _numbers(row: Row, unit: Unit) -> tuple[Cell, ...]:
    if (figures := row.figures) is None:
        return (None,) * 7
    volume, span = figures.volume_mm3, figures.interval95_mm3
    return (
        float(unit.number(volume, _overall_error_mm3(row, figures)).replace(",", "")),
        span and float(f"{(span[1] - volume) / unit.size:.2g}"),
        figures.ce and float(f"{100 * figures.ce:.2g}"),
        figures.q_raw and round(figures.q_raw, 2),
        figures.n_slices,
        row.known_mm3 and round(100 * (volume / row.known_mm3 - 1), 1),
        row.dice and round(row.dice, 3),
    )


def error_mm3(figures: Figures) -> float:
    """What sets the digits shown: the interval's half-width, but no scan is good to more than five."""
    low, high = figures.interval95_mm3 or (0.0, figures.volume_mm3 / 10)
    return max((high - low) / 2, figures.volume_mm3 / 1000)


def _overall_error_mm3(row: Row, figures: Figures) -> float:
    low, high = row.outline_range_mm3 or (0.0, 0.0)
    return math.hypot(error_mm3(figures), (high - low) / 2)


def cankaya_table(cohort: Cohort, title: str, figures_of: Callable[[Row], Figures | None]) -> Table:
    """The columns of Çankaya's (2016) Tables 3 and 4, in their order."""
    unit, rows = cohort_unit(cohort), []
    for row in cohort.rows:
        if (figures := figures_of(row)) is None:
            continue
        low, high = figures.bounded_interval_mm3 or (None, None)
        known, estimate, lower, upper = (
            None if value is None else unit.number(value, error_mm3(figures))
            for value in (row.known_mm3, figures.volume_mm3, low, high)
        )
        q = None if figures.q_raw is None else _minus(f"{figures.q_raw:.2f}")
        ce = None if figures.ce is None else f"{figures.ce:.4f}"
        rows.append((row.specimen.name, known, estimate, q, ce, lower, upper, figures.n_slices))
    size = f"({unit.symbol})"
    headers = (
        "Specimen",
        f"Q {size}",
        f"Q̂ {size}",
        "q̂",
        "CE",
        f"Q̂ lower {size}",
        f"Q̂ upper {size}",
        "Slices",
    )
    return Table(title, headers, tuple(rows))


def groups_table(cohort: Cohort) -> Table:
    unit, rows = cohort_unit(cohort), []
    for group in groups(cohort.rows):
        # Volumes may agree by chance, and the errors of their outlines do not average out.
        error = max((group.sd_mm3 or 0.0) / group.n**0.5, group.mean_mm3 / 100)
        share = group.sampling_share
        rows.append(
            (
                group.name,
                group.n,
                unit.number(group.mean_mm3, error),
                span_text(group.interval95_mm3, unit, error),
                None if group.sd_mm3 is None else unit.number(group.sd_mm3, error),
                _share(group.cv),
                _share(group.rms_ce),
                "all of it" if share is not None and share >= 1 else _share(share),
            )
        )
    size = f"({unit.symbol})"
    headers = ("Group", "n", f"Mean {size}", f"95 % interval {size}", f"SD {size}", "CV", "Mean CE")
    return Table("Groups", (*headers, "Variance from slice sampling"), tuple(rows))


def agreement_table(agreement: Agreement, other: str, unit: Unit) -> Table:
    rows = []
    for name, differences, scale in (
        (unit.symbol, agreement.absolute_mm3, unit),
        ("% of their mean", agreement.relative, PER_CENT),
    ):
        low, high = differences.bias_interval95 or (0.0, 0.0)
        error = (high - low) / 2 or None
        bias = _minus(rounded(differences.bias / scale.size, error and error / scale.size))
        spans = (span_text(span, scale, error) for span in (differences.bias_interval95, differences.limits))
        rows.append((name, len(agreement.pairs), bias, *spans))
    headers = ("In", "n", "Mean difference", "Its 95 % interval", "95 % limits of agreement")
    return Table(f"Estimate − {other}", headers, tuple(rows))


def scans_table(cohort: Cohort) -> Table:
    rows = tuple(
        (row.specimen.name, row.series_name, row.sha256[:16], outline_source(row, cohort), row.sampling)
        for row, _ in measured(cohort)
    )
    return Table(
        "Inputs", ("Specimen", "Scan or column", "SHA-256 begins", "Areas from", "Slices used"), rows
    )


def outline_source(row: Row, cohort: Cohort) -> str:
    specimen = row.specimen
    if specimen.mask or is_study(specimen.path) or is_table(specimen.path):
        source = (specimen.mask or specimen.path).name
    elif specimen.path.name in row.method:
        source = "its own labels"
    else:
        source = "the threshold" if cohort.recipe.threshold else AUTOMATIC
    return f"{source}, corrected by hand" if row.corrected else source


def span_text(span: Span | None, unit: Unit, error: float | None) -> str | None:
    return span and _minus(f"{unit.number(span[0], error)} to {unit.number(span[1], error)}")


def _share(fraction: float | None) -> str | None:
    return None if fraction is None else percent(fraction)


def _minus(text: str) -> str:
    return text.replace("-", "−")


def _without_empty_columns(title: str, headers: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Table:
    kept = [index for index in range(len(headers)) if any(row[index] is not None for row in rows)]
    return Table(title, tuple(headers[i] for i in kept), tuple(tuple(row[i] for i in kept) for row in rows))
