"""A cohort's files: the PDF, the tables with every digit, and JSON. The JSON keys are public."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from cavgui.atomic import replacing
from cavgui.errors import InputError
from cavgui.formats.tables import write_sheets
from cavgui.report.cohort.sections import report_sections
from cavgui.report.content import Cell, Table
from cavgui.study.cohort.roster import stem
from cavgui.study.cohort.row import Cohort, Figures, Row
from cavgui.study.cohort.sheet import SLICE_HEADERS_BEGIN, SPECIMEN_HEADERS_BEGIN
from cavgui.study.cohort.summaries import Agreement, agreement_of_raters, agreement_with_known, groups
from cavgui.study.results.result import SCOPE
from cavgui.study.storage.encoding import encode
from cavgui.version import __version__

EXPORT_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")

_NO_SPAN = None, None
_FIGURE_HEADERS = (
    "Volume (mm³)", "95 % lower (mm³)", "95 % upper (mm³)", "Bounded lower (mm³)", "Bounded upper (mm³)",
    "CE (fraction)", "q̂ raw", "q in use", "Slices",
)  # fmt: skip


def write_pdf(path: Path, cohort: Cohort) -> None:
    from cavgui.report.pdf import write_sections

    write_sections(path, f"Cohort: {stem(cohort.roster.source)}", report_sections(cohort))


def export_specimens(path: Path, cohort: Cohort) -> None:
    """One row per specimen. A workbook also gets the groups and the slices; JSON has everything."""
    more = [_groups_sheet(cohort), _slices_sheet(cohort)] if path.suffix.lower() == ".xlsx" else []
    _export(path, cohort, [specimens_sheet(cohort), *more])


def export_slices(path: Path, cohort: Cohort) -> None:
    """One row per sampled slice, which `cavgui areas` and `cavgui batch` read back."""
    _export(path, cohort, [_slices_sheet(cohort)])


def check_export_name(path: Path) -> None:
    if path.suffix.lower() not in EXPORT_SUFFIXES:
        raise InputError(f"{path}: is no name for an export. End it with {', '.join(EXPORT_SUFFIXES)}.")


def _export(path: Path, cohort: Cohort, sheets: list[Table]) -> None:
    check_export_name(path)
    if path.suffix.lower() != ".json":
        write_sheets(path, sheets)
        return
    record = {**cohort_record(cohort), "warnings": all_warnings(cohort)}
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(record, allow_nan=False, indent=1) + "\n", encoding="utf-8")


def specimens_sheet(cohort: Cohort) -> Table:
    headers = (
        *SPECIMEN_HEADERS_BEGIN, *_FIGURE_HEADERS, "Outline lower (mm³)", "Outline upper (mm³)",
        "Known volume (mm³)", "Second rater's volume (mm³)", "Dice", "Warnings", "Source", "SHA-256",
    )  # fmt: skip
    rows = tuple(
        (
            *(row.specimen.name, row.specimen.group, row.status),
            *_figure_cells(row.figures),
            *(row.outline_range_mm3 or _NO_SPAN),
            *(row.known_mm3, row.second_volume_mm3, row.dice),
            *(" ".join(row.warnings), str(row.specimen.path), row.sha256),
        )
        for row in cohort.rows
    )
    return Table("Specimens", headers, rows)


def _figure_cells(one: Figures | None) -> tuple[Cell, ...]:
    if one is None:
        return (None,) * len(_FIGURE_HEADERS)
    spans = *(one.interval95_mm3 or _NO_SPAN), *(one.bounded_interval_mm3 or _NO_SPAN)
    return one.volume_mm3, *spans, one.ce, one.q_raw, one.q, one.n_slices


def _slices_sheet(cohort: Cohort) -> Table:
    counted = any(any(row.function.points) for row in cohort.rows)
    headers = ("Area (mm²)", *(("Points", "Shape factor") if counted else ()), "Status")

    def rows() -> Iterator[tuple[Cell, ...]]:
        for row in cohort.rows:
            one = row.function
            points = [one.points, [one.shape_factor] * len(one.points)] if counted else []
            for cells in zip(one.slices, one.positions_mm, one.areas_mm2, *points, one.states, strict=True):
                yield row.specimen.name, row.specimen.group, *cells

    return Table("Slices", (*SLICE_HEADERS_BEGIN, *headers), tuple(rows()))


def _groups_sheet(cohort: Cohort) -> Table:
    headers = (
        "Group", "n", "Mean volume (mm³)", "95 % lower (mm³)", "95 % upper (mm³)", "SD (mm³)",
        "CV (fraction)", "Mean CE (fraction)", "Variance from slice sampling (fraction)",
    )  # fmt: skip
    rows = tuple(
        (
            one.name,
            one.n,
            one.mean_mm3,
            *(one.interval95_mm3 or _NO_SPAN),
            one.sd_mm3,
            one.cv,
            one.rms_ce,
            one.sampling_share,
        )
        for one in groups(cohort.rows)
    )
    return Table("Groups", headers, rows)


def cohort_record(cohort: Cohort) -> dict[str, object]:
    return {
        "specimens": [_row_record(row) for row in cohort.rows],
        "groups": [{**asdict(one), "cv": one.cv, "advice": one.advice} for one in groups(cohort.rows)],
        "agreement_with_known": _agreement_record(agreement_with_known(cohort.rows)),
        "agreement_of_raters": _agreement_record(agreement_of_raters(cohort.rows)),
        "recipe": encode(cohort.recipe),
        "scope": SCOPE,
        "version": __version__,
    }


def all_warnings(cohort: Cohort) -> list[str]:
    of_rows = (f"{row.specimen.name}: {message}" for row in cohort.rows for message in row.warnings)
    return [*(finding.message for finding in cohort.findings), *of_rows]


def _row_record(row: Row) -> dict[str, object]:
    figures = asdict(row.figures) if row.figures else dict.fromkeys(asdict(Figures(0.0, 0)))
    return {
        "name": row.specimen.name,
        "group": row.specimen.group,
        "path": str(row.specimen.path),
        "status": row.status,
        "error": row.error or None,
        **figures,
        "outline_range_mm3": row.outline_range_mm3,
        "known_volume_mm3": row.known_mm3,
        "second_volume_mm3": row.second_volume_mm3,
        "dice": row.dice,
        "slices": row.function.slices,
        "positions_mm": row.function.positions_mm,
        "areas_mm2": row.function.areas_mm2,
        "sampling": row.sampling,
        "sha256": row.sha256,
        "warnings": row.warnings,
    }


def _agreement_record(agreement: Agreement | None) -> dict[str, object] | None:
    if agreement is None:
        return None
    return {
        "n": len(agreement.pairs),
        "absolute_mm3": asdict(agreement.absolute_mm3),
        "relative": asdict(agreement.relative),
    }
