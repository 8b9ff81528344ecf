"""A cohort's tables for reading, rounded to what the errors allow. Those for export are in `sheets`."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence

from cavgui.base.findings import some
from cavgui.base.remedies import Reader
from cavgui.base.units import Unit, percent, rounded
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.row import Figures, Row, Span
from cavgui.cohort.summaries import Agreement, Group, group_title, members
from cavgui.report.cohort.charts import PER_CENT, cohort_unit, group_label
from cavgui.report.content import Cell, Table
from cavgui.study.opening import is_study, is_table


def warning_texts(row: Row, reader: Reader) -> list[str]:
    return [
        f"{some(names, 8)}: {finding.text(reader)}" if names else finding.text(reader)
        for finding, names in row.warnings.items()
    ]


def state_text(row: Row) -> str:
    """How far its outlines can be trusted, in a word or two."""
    if not row.is_measured:
        return row.status
    if count := len(row.warnings):
        return f"{count} warning{'s' * (count > 1)}"
    if checked := sum(one.checked for one in row.structures):
        return f"{checked} of {len(row.structures)} checked" if row.is_unchecked else "checked"
    return "unchecked" if row.is_unchecked else "corrected" if row.corrected else ""


def status_text(row: Row) -> str:
    """Of its first structure."""
    if row.is_measured and row.first.status != "measured":
        return row.first.status
    return "checked" if row.first.checked else row.status


def volumes_table(cohort: Cohort) -> Table:
    unit = cohort_unit(cohort)
    size = f"({unit.symbol})"
    headers = (
        "Specimen", "Group", "Time", "Status", f"Volume {size}", f"95 % interval {size}", "CE", "Slices",
        f"Known {size}", "Dice", "Warnings",
    )  # fmt: skip
    rows = [
        (
            row.specimen.name,
            row.specimen.group or None,
            _time_cell(row.specimen.time),
            status_text(row),
            *_cells(row, unit),
            len(row.warnings) or None,
        )
        for row in cohort.rows
    ]
    return without_empty_columns("Volumes", headers, rows)


def _cells(row: Row, unit: Unit) -> tuple[Cell, ...]:
    if (figures := row.figures) is None or not figures.volume_mm3:
        return "0" if figures else None, *(None,) * 5
    error, one = error_mm3(figures), row.first
    # Results of format 1 have no overall interval until they are measured again.
    slices_alone = (
        figures.interval95_mm3 and f"{span_text(figures.interval95_mm3, unit, error)} (slices alone)"
    )
    return (
        unit.number(figures.volume_mm3, error),
        span_text(figures.overall_interval_mm3, unit, error) or slices_alone,
        _share(figures.ce),
        figures.n_slices,
        None if one.known_mm3 is None else unit.number(one.known_mm3, error),
        None if one.dice is None else f"{one.dice:.3f}",
    )


def sortable_table(cohort: Cohort) -> Table:
    """Numbers stay numbers, so that they sort by size. The groups' column stays, to be filled in."""
    unit = cohort_unit(cohort)
    size = f"({unit.symbol})"
    headers = (
        "Specimen",
        "Group",
        "Pair",
        "Time",
        "Status",
        f"Volume {size}",
        "± 95 %",
        "CE (%)",
        "Off (%)",
    )
    rows = [
        (
            *(row.specimen.name, row.specimen.group, row.specimen.pair or None, row.specimen.time),
            f"{status_text(row)} ⚠" if row.warnings else status_text(row),
            *_numbers(row, unit),
            " ".join(warning_texts(row, "window")) or None,
        )
        for row in cohort.rows
    ]
    return without_empty_columns("Specimens", (*headers, "Dice", "Warnings"), rows)


class _Rounded(float):
    """It sorts as a number, and shows the zeros that it was rounded to."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __new__(cls, text: str) -> "_Rounded":
        return super().__new__(cls, text.replace(",", ""))

    def __format__(self, _: str) -> str:
        return self._text


def _numbers(row: Row, unit: Unit) -> tuple[Cell, ...]:
    if (figures := row.figures) is None:
        return (None,) * 5
    volume, span, one = figures.volume_mm3, figures.overall_interval_mm3, row.first
    return (
        _Rounded(unit.number(volume, error_mm3(figures))),
        span and _Rounded(unit.number(span[1] - volume, error_mm3(figures))),
        figures.ce and float(f"{100 * figures.ce:.2g}"),
        one.known_mm3 and round(100 * (volume / one.known_mm3 - 1), 1),
        one.dice and round(one.dice, 3),
    )


def error_mm3(figures: Figures) -> float:
    """What sets the digits shown: the interval's half-width, but no scan is good to more than five."""
    low, high = figures.overall_interval_mm3 or figures.interval95_mm3 or (0.0, figures.volume_mm3 / 10)
    return max((high - low) / 2, figures.volume_mm3 / 1000)


def means_table(cohort: Cohort) -> Table:
    """Every structure in every group, at each time."""
    titles, rows = [group_title(name, cohort.rows) for name in cohort.group_names], []
    for index, (name, _) in enumerate(cohort.structures):
        view = cohort.only(index)
        unit, by_group = cohort_unit(view), members(view.rows)
        found = {key: one for key, own in by_group.items() if (one := Group.of_rows(*key, own))}
        error = max(map(_error_of_mean, found.values()), default=0.0)
        for time in sorted({time for _, time in by_group}, key=lambda time: time or 0.0):
            cells = list[Cell]()
            for title in titles:
                one = found.get((title, time))
                values = [value for value in ((one.mean_mm3, one.sd_mm3) if one else ()) if value is not None]
                cells += [
                    " ± ".join(unit.number(value, error) for value in values) or "–",
                    _counts_text(by_group.get((title, time), [])),
                ]
            rows.append((name, _time_cell(time), unit.symbol, *cells))
    headers = (text for title in titles for text in (title, "n"))
    return without_empty_columns("Mean ± SD", ("Structure", "Time", "Unit", *headers), rows)


def _time_cell(time: float | None) -> str | None:
    return None if time is None else minus(f"{time:g}")


def _counts_text(rows: Sequence[Row]) -> str:
    counts = Counter[str](row.first.status for row in rows if row.status != "waiting")
    counts["checked"] = sum(row.first.checked for row in rows)
    aside = ", ".join(f"{counts[one]} {one}" for one in ("checked", "absent", "missing") if counts[one])
    return f"{counts['measured'] + counts['absent']}{f' ({aside})' if aside else ''}"


def _error_of_mean(group: Group) -> float:
    """Volumes may agree by chance, and the errors of their outlines do not average out."""
    return max(2 * (group.sd_mm3 or 0.0) / math.sqrt(group.n), group.mean_mm3 / 100)


def cankaya_table(cohort: Cohort, title: str, figures_of: Callable[[Row], Figures | None]) -> Table:
    """The columns of Çankaya's (2016) Tables 3 and 4, in their order and with its whole numbers."""
    unit, rows = cohort_unit(cohort), []
    for row in cohort.rows:
        if (figures := figures_of(row)) is None:
            continue
        low, high = figures.bounded_interval_mm3 or (None, None)
        known, estimate, lower, upper = (
            None if value is None else unit.number(value, min(error_mm3(figures), 10 * unit.size))
            for value in (row.first.known_mm3, figures.volume_mm3, low, high)
        )
        q = None if figures.q_raw is None else minus(f"{figures.q_raw:.2f}")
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
    for key, own in members(cohort.rows).items():
        if (group := Group.of_rows(*key, own)) is None:
            continue
        error, share = _error_of_mean(group), group.sampling_share
        rows.append(
            (
                group_label(group),
                _counts_text(own),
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
        bias = minus(rounded(differences.bias / scale.size, error and error / scale.size))
        spans = (span_text(span, scale, error) for span in (differences.bias_interval95, differences.limits))
        rows.append((name, len(agreement.pairs), bias, *spans))
    headers = ("In", "n", "Mean difference", "Its 95 % interval", "95 % limits of agreement")
    return Table(f"Estimate − {other}", headers, tuple(rows))


def scans_table(cohort: Cohort) -> Table:
    rows = tuple(
        (row.specimen.name, row.series_name, row.sha256[:16], outline_source(row, cohort), row.sampling)
        for row in cohort.rows
        if row.is_measured
    )
    return Table(
        "Inputs", ("Specimen", "Scan or column", "SHA-256 begins", "Areas from", "Slices used"), rows
    )


def outline_source(row: Row, cohort: Cohort) -> str:
    specimen = row.specimen
    if specimen.mask or is_study(specimen.path) or is_table(specimen.path):
        source = (specimen.mask or specimen.path).name
    elif cohort.recipe.examples:
        source = "the examples"
    elif cohort.recipe.threshold:
        source = "the threshold"
    else:
        source = (
            "its own labels" if row.from_label_map and not (row.is_unchecked or row.corrected) else "the scan"
        )
    return f"{source}, then by hand" if row.corrected else source


def span_text(span: Span | None, unit: Unit, error: float | None) -> str | None:
    return span and minus(f"{unit.number(span[0], error)} to {unit.number(span[1], error)}")


def _share(fraction: float | None) -> str | None:
    return None if fraction is None else percent(fraction)


def minus(text: str) -> str:
    """With true minus signs, and none before a zero."""
    return re.sub(r"-(0(?:\.0+)?)(?![\d.,])", r"\1", text).replace("-", "−")


def without_empty_columns(title: str, headers: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Table:
    kept = [index for index in range(len(headers)) if any(row[index] is not None for row in rows)]
    return Table(title, tuple(headers[i] for i in kept), tuple(tuple(row[i] for i in kept) for row in rows))
