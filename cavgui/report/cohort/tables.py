"""A cohort's tables for display, rounded to what the errors allow. Those for export are in `sheets`."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

from cavgui.base.findings import some
from cavgui.base.remedies import Reader
from cavgui.base.units import Unit, rounded
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.row import Figures, Row, Span
from cavgui.cohort.summaries import Agreement, Group, group_title, members
from cavgui.report.cohort.charts import PER_CENT, cohort_unit, group_label
from cavgui.report.content import Cell, Table, minus, number_cell, percent_cell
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
    return Table.of_records("Volumes", [_printed(row, unit) for row in cohort.rows]).without_empty_columns()


def _printed(row: Row, unit: Unit) -> dict[str, Cell]:
    figures, one = row.figures, row.first
    sized = figures if figures and figures.volume_mm3 else None
    error = error_mm3(sized) if sized else None
    return {
        "Specimen": row.specimen.name,
        "Group": row.specimen.group or None,
        "Time": number_cell(row.specimen.time, "g"),
        "Status": status_text(row),
        f"Volume ({unit.symbol})": unit.number(figures.volume_mm3, error) if figures else None,
        f"95 % interval ({unit.symbol})": _interval_text(sized, unit) if sized else None,
        "CE": percent_cell(sized.ce) if sized else None,
        "Slices": sized.n_slices if sized else None,
        f"Known ({unit.symbol})": _size_cell(one.known_mm3, unit, error) if sized else None,
        "Dice": number_cell(one.dice, ".3f") if sized else None,
        "Warnings": len(row.warnings) or None,
    }


def _interval_text(figures: Figures, unit: Unit) -> str | None:
    """Results of format 1 have no overall interval until they are measured again."""
    span = figures.overall_interval_mm3
    text = span_text(span or figures.interval95_mm3, unit, error_mm3(figures))
    return text if span or not text else f"{text} (slices alone)"


def sortable_table(cohort: Cohort) -> Table:
    """Numbers stay numbers, so that they sort by size. The groups' column stays, to be filled in."""
    unit = cohort_unit(cohort)
    records = [_sortable(row, unit) for row in cohort.rows]
    return Table.of_records("Specimens", records).without_empty_columns()


def _sortable(row: Row, unit: Unit) -> dict[str, Cell]:
    figures, one = row.figures, row.first
    volume_mm3, error = (figures.volume_mm3, error_mm3(figures)) if figures else (0.0, None)
    span, ce = (figures.overall_interval_mm3, figures.ce) if figures else (None, None)
    return {
        "Specimen": row.specimen.name,
        "Group": row.specimen.group,
        "Pair": row.specimen.pair or None,
        "Time": row.specimen.time,
        "Status": f"{status_text(row)} ⚠" if row.warnings else status_text(row),
        f"Volume ({unit.symbol})": _Rounded(unit.number(volume_mm3, error)) if figures else None,
        "± 95 %": span and _Rounded(unit.number(span[1] - volume_mm3, error)),
        "CE (%)": ce and float(f"{100 * ce:.2g}"),
        "Off (%)": round(100 * (volume_mm3 / one.known_mm3 - 1), 1) if figures and one.known_mm3 else None,
        "Dice": round(one.dice, 3) if figures and one.dice is not None else None,
        "Warnings": " ".join(warning_texts(row, "window")) or None,
    }


class _Rounded(float):
    """It sorts as a number, and shows the zeros that it was rounded to."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __new__(cls, text: str) -> "_Rounded":
        return super().__new__(cls, text.replace(",", ""))

    def __format__(self, _: str) -> str:
        return self._text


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
            rows.append((name, number_cell(time, "g"), unit.symbol, *cells))
    headers = (text for title in titles for text in (title, "n"))
    return Table("Mean ± SD", ("Structure", "Time", "Unit", *headers), tuple(rows)).without_empty_columns()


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
    unit, records = cohort_unit(cohort), list[dict[str, Cell]]()
    for row in cohort.rows:
        if figures := figures_of(row):
            low, high = figures.bounded_interval_mm3 or (None, None)
            error = min(error_mm3(figures), 10 * unit.size)
            records.append(
                {
                    "Specimen": row.specimen.name,
                    f"Q ({unit.symbol})": _size_cell(row.first.known_mm3, unit, error),
                    f"Q̂ ({unit.symbol})": unit.number(figures.volume_mm3, error),
                    "q̂": number_cell(figures.q_raw, ".2f"),
                    "CE": number_cell(figures.ce, ".4f"),
                    f"Q̂ lower ({unit.symbol})": _size_cell(low, unit, error),
                    f"Q̂ upper ({unit.symbol})": _size_cell(high, unit, error),
                    "Slices": figures.n_slices,
                }
            )
    return Table.of_records(title, records)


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
                _size_cell(group.sd_mm3, unit, error),
                percent_cell(group.cv),
                percent_cell(group.rms_ce),
                "all of it" if share is not None and share >= 1 else percent_cell(share),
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


def _size_cell(value: float | None, unit: Unit, error: float | None) -> str | None:
    return None if value is None else unit.number(value, error)
