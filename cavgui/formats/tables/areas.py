"""Area tables: a column of areas or point counts for each specimen, with no images."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.formats.tables.body import listed_rows
from cavgui.formats.tables.cells import Cells, quoted
from cavgui.formats.tables.columns import columns_of
from cavgui.formats.tables.delimited import cells_from_text
from cavgui.formats.tables.files import read_sheets
from cavgui.formats.tables.headings import Role, role_of
from cavgui.formats.tables.layout import find_layout
from cavgui.formats.tables.plan import plan_of
from cavgui.formats.tables.specimens import SheetReader
from cavgui.formats.tables.unit_words import is_quantity, split_unit
from cavgui.stereology.series import AreaSeries


@dataclass(frozen=True)
class AreaTable:
    """At least one series, each with a name of its own."""

    series: tuple[AreaSeries, ...]
    findings: tuple[Finding, ...] = ()


class _Sheet(NamedTuple):
    title: str
    series: list[AreaSeries]
    findings: list[Finding]


def read_area_table(path: Path, point_area_mm2: float | None = None) -> AreaTable:
    """With `point_area_mm2` the numbers are point counts. Every sheet of areas in a workbook is read."""
    sheets = read_sheets(path)
    numeric = [one for one in sheets if any(is_quantity(cell) for row in one.rows for cell in row)]
    chosen = [one for one in numeric if _has_area_heading(one)] or numeric or sheets[:1]
    read, failures = [], []
    for cells in chosen:
        try:
            read.append(_read_sheet(cells, point_area_mm2))
        except InputError as error:
            failures.append(error)
    if not read:
        raise failures[0]
    skipped = [Finding("sheet-unreadable", f"A sheet was left out. {error}") for error in failures]
    if others := [f"'{one.title}'" for one in numeric if one not in chosen and not _is_our_summary(one)]:
        message = f"Sheets with no heading that says area were not read: {', '.join(others)}."
        skipped.append(Finding("sheets-ignored", message, "note"))
    return _table(read, Path(path).stem, skipped)


def parse_area_text(text: str, name: str = "Pasted areas", point_area_mm2: float | None = None) -> AreaTable:
    """The same for text that was typed, or pasted from a spreadsheet."""
    return _table([_read_sheet(cells_from_text(text, name), point_area_mm2)], name, [])


def _has_area_heading(cells: Cells) -> bool:
    try:
        return any(role_of(heading) is Role.AREA for heading in find_layout(cells).headings)
    except InputError:
        return False


def _is_our_summary(cells: Cells) -> bool:
    """The other sheets of cavgui's own export hold results, and no areas that could be missed."""
    return {"Structure", "CE (%)", "Warnings"} <= set(cells.rows[0])


def _read_sheet(cells: Cells, point_area_mm2: float | None) -> _Sheet:
    if point_area_mm2 is not None and not (math.isfinite(point_area_mm2) and point_area_mm2 > 0):
        raise InputError(f"An area per point of {point_area_mm2:g} mm² cannot be right. Give one above zero.")
    layout, findings = find_layout(cells), list(cells.findings)
    plan = plan_of(layout, point_area_mm2 is not None, findings)
    series = SheetReader(layout, plan, point_area_mm2, findings).all_series()
    if plan.from_imagej:
        message = (
            "ImageJ's table names no unit, so its areas were taken as mm². Check the image's scale there."
        )
        findings = [
            Finding(one.code, message) if one.code == "area-unit-assumed" else one for one in findings
        ]
    return _Sheet(cells.title, series, findings)


def _table(sheets: Sequence[_Sheet], name: str, findings: Sequence[Finding]) -> AreaTable:
    series = []
    for sheet in sheets:
        for number, one in enumerate(sheet.series, start=1):
            own = one.name or (f"Specimen {number}" if len(sheet.series) > 1 else "")
            series.append(
                replace(one, name=f"{sheet.title} {own}".strip() if len(sheets) > 1 else own or name)
            )
    seen: Counter[str] = Counter()
    for index, one in enumerate(series):
        seen[one.name] += 1
        if seen[one.name] > 1:
            series[index] = replace(one, name=f"{one.name} ({seen[one.name]})")
    remarks = [*(finding for sheet in sheets for finding in sheet.findings), *findings]
    return AreaTable(tuple(series), tuple(dict.fromkeys(remarks)))


def read_numbers(cells: Cells) -> tuple[float, ...]:
    """The numbers of a single row or column, in order, without headings, row numbers or a labelled total."""
    layout = find_layout(cells)
    numeric = [column for column in columns_of(layout) if column.numeric]
    measured = [column for column in numeric if column.role is not Role.SLICE] or numeric[-1:]
    if len(measured) != 1:
        raise InputError(
            f"{cells.name}: has {len(measured)} columns of numbers. Keep only the one to be used."
        )
    index, numbers = measured[0].index, []
    for row in listed_rows(layout, [index], [one.index for one in numeric if one.index != index], []):
        cell = layout.cells.rows[row][index]
        number = layout.cells.number(split_unit(cell)[0])
        if number is None:
            found = f"holds {quoted(cell)}" if cell else "is empty"
            raise InputError(
                f"{cells.name}: {layout.place(row)} {found}, where a number belongs. Correct it."
            )
        numbers.append(number)
    return tuple(numbers)
