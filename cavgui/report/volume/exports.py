"""A result as tables for spreadsheets, with every digit, and as JSON."""

from collections.abc import Iterator
from pathlib import Path

from cavgui.base.atomic import write_json
from cavgui.base.errors import InputError
from cavgui.formats.tables import write_sheets
from cavgui.report.content import Cell, Column, Table
from cavgui.report.volume.provenance import patient_facts, source_name
from cavgui.report.volume.structures import members_text
from cavgui.study.grouping import groups_of
from cavgui.study.results.as_json import study_record, warnings_of
from cavgui.study.results.evaluation import shape_factor, slices_for_estimate
from cavgui.study.results.overview import Overview
from cavgui.study.results.result import StructureResult, StudyResult
from cavgui.study.results.slice_rows import Status
from cavgui.study.study import Study
from cavgui.version import __version__

TAKEN_AS_EMPTY = "taken as empty"
"""The status of an unmeasured slice just beyond the measured ones, which the estimate counts as zero."""


def export_result(path: Path, result: StudyResult, *, per_slice: bool = True) -> None:
    """Write the format that the ending names. A workbook holds both tables, and JSON everything."""
    check_export_name(path)
    suffix = path.suffix.lower()
    if suffix == ".json":
        _export_json(path, result)
    elif suffix == ".xlsx":
        # A column of surface areas would be read back as slice areas, so those get a sheet of their own.
        sheets = [slice_table(result), summary_table(result, with_measurements=False)]
        measurements = [table for table in [_measurement_table(result)] if table.rows]
        write_sheets(path, [*(sheets if per_slice else reversed(sheets)), *measurements])
    else:
        write_sheets(path, [slice_table(result) if per_slice else summary_table(result)])


def check_export_name(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".tsv", ".txt", ".xlsx", ".json"):
        raise InputError(f"{path}: is no name for an export. End it with .csv, .tsv, .xlsx or .json.")


def slice_table(result: StudyResult) -> Table:
    """A row for every slice. A structure with other slice numbers or positions has its own columns."""
    slices = max(len(one.rows) for one in result.structures)
    numbered = result.study.slice_numbers(result.structures[0].structure)
    columns: list[Column] = [("Slice", numbered)]
    placed: list[float | None] | None = None
    for number, one in enumerate(result.structures, start=1):
        if (numbers := result.study.slice_numbers(one.structure)) != numbered:
            columns.append(("Slice", numbered := numbers))
        positions = [row.position_mm for row in one.rows]
        if placed is None or positions != placed[: len(positions)]:
            columns.append(("Position (mm)" if placed is None else f"Position {number} (mm)", positions))
            placed = positions
        columns += _structure_columns(result.study, one, slices)
    return Table.of_columns("Slices", columns)


def _structure_columns(study: Study, one: StructureResult, slices: int) -> Iterator[Column]:
    structure, closing = one.structure, _closing_slices(study, one)
    rows = [row._replace(count=0, area_mm2=0.0) if row.slice_index in closing else row for row in one.rows]
    yield f"{structure.name} area (mm²)", [row.area_mm2 for row in rows]
    if structure.points or (structure.series and structure.series.point_area_mm2):
        yield f"{structure.name} points", [row.count for row in rows]
        yield f"{structure.name} shape factor", [shape_factor(study, structure, one.rows)] * len(rows)
    elif not structure.series:
        yield f"{structure.name} pixels", [row.count for row in rows]
    statuses = [TAKEN_AS_EMPTY if row.slice_index in closing else row.status.value for row in rows]
    yield f"{structure.name} status", statuses + [Status.NOT_SAMPLED.value] * (slices - len(rows))


def _closing_slices(study: Study, one: StructureResult) -> set[int]:
    """Without these zeros, the end slices would stand for more length when the table is read back."""
    used = slices_for_estimate(study, one).tolist() if one.estimate else []
    return {index for index in used if not one.rows[index].observed}


def summary_table(result: StudyResult, *, with_measurements: bool = True) -> Table:
    """A row for every structure, and then one for each total that the user has made."""
    study, overview = result.study, Overview.of(result)
    records, grouped = [], groups_of(study.structures)
    for index, one in enumerate(result.structures):
        record: dict[str, Cell] = {
            "Specimen": study.details.specimen or source_name(study),
            **dict(patient_facts(study)),
            "Structure": one.structure.name,
            **_figures(one),
            **_among_others(overview, index),
            "Warnings": " ".join(warnings_of(result, index)),
            "Operator": study.details.operator,
            "File": source_name(study),
            "SHA-256": study.scan.sha256 if study.scan else study.table_sha256,
            "Sampling": one.sampling.describe(one.rows.numbers),
            "Smoothness": study.settings.describe_q(),
            "N of λ": study.settings.n_singularities,
            "Version": __version__,
            **_observers(one),
        }
        for probe in one.structure.measurements if with_measurements else ():
            record[f"{probe.title} ({probe.unit})"] = probe.value
            record[f"{probe.title} CE (%)"] = _percent(probe.ce)
            record[f"{probe.title} warnings"] = " ".join(probe.remarks)
        records.append(record)
    for total in overview.totals[len(overview.totals) - len(grouped) :]:
        figures = {"Volume (mm³)": total.volume_mm3, **_ends("Overall interval", total.interval_mm3)}
        named = {"Specimen": records[0]["Specimen"], "Structure": total.name}
        records.append({**named, **figures, "Total of": members_text(overview, total)})
    return Table.of_records("Results", records)


def _figures(one: StructureResult) -> dict[str, Cell]:
    estimate, budget, known = one.estimate, one.budget, one.known_volume
    return {
        "Volume (mm³)": one.volume_mm3,
        **_ends("Overall interval", one.interval_mm3),
        "Rests on": one.rests_on,
        **_ends("95 % interval", estimate.interval95 if estimate else None),
        **_ends("Bounded interval", estimate.bounded_interval if estimate else None),
        **_ends("Outline range", one.outline_range_mm3),
        "CE (%)": _percent(estimate.ce if estimate else None),
        "q̂ raw": estimate.q_raw if estimate else None,
        "q in use": estimate.q if estimate else None,
        "Slices": estimate.n_slices if estimate else None,
        "Slice distance (mm)": estimate.period if estimate else None,
        "Slice sampling error (%)": _percent(budget.slices if budget else None),
        "Counting error (%)": _percent(budget.pixels if budget else None),
        "Outline error (%)": _percent(budget.outline if budget else None),
        "Known volume (mm³)": known.mean_mm3 if known else None,
    }


def _observers(one: StructureResult) -> dict[str, Cell]:
    cells = _ends("Another observer", one.observer_interval_mm3)
    if second := one.second_reading:
        cells["Second reading (mm³)"] = second.volume_mm3
        cells["Second reading, difference (%)"] = second.difference_percent
        cells["Second reading, Dice"] = second.dice
    return cells


def _among_others(overview: Overview, index: int) -> dict[str, Cell]:
    one, grey = overview.result.structures[index], overview.greys[index]
    cells: dict[str, Cell] = {
        "Label": one.structure.label,
        "Colour": one.structure.color,
        "Check": one.check_word,
        "Share of the total (%)": _percent(overview.shares[index]),
        "Mean grey": grey.mean,
        "SD of grey": grey.sd,
    }
    for pair in overview.asymmetries:
        if index in (pair.left, pair.right):
            low, high = map(_percent, pair.interval or (None, None))
            cells |= {"Pair": pair.name, "Side": "left" if index == pair.left else "right"}
            cells |= {
                "Asymmetry (%)": _percent(pair.value),
                "Asymmetry, lower (%)": low,
                "Asymmetry, upper (%)": high,
            }
    return cells


def _ends(name: str, span: tuple[float, float] | None) -> dict[str, Cell]:
    low, high = span or (None, None)
    return {f"{name}, lower (mm³)": low, f"{name}, upper (mm³)": high}


def _percent(fraction: float | None) -> float | None:
    return None if fraction is None else 100 * fraction


def _measurement_table(result: StudyResult) -> Table:
    records: list[dict[str, Cell]] = [
        {
            "Structure": one.structure.name,
            "Measurement": probe.title,
            "Value": probe.value,
            "Unit": probe.unit,
            "CE (%)": _percent(probe.ce),
            "Warnings": " ".join(probe.remarks),
        }
        for one in result.structures
        for probe in one.structure.measurements
    ]
    return Table.of_records("Measurements", records)


def _export_json(path: Path, result: StudyResult) -> None:
    first = next((index for index, one in enumerate(result.structures) if one.estimate), 0)
    record = study_record(result, first)
    if patient := dict(patient_facts(result.study)):
        record["patient"] = patient
    write_json(path, record)
