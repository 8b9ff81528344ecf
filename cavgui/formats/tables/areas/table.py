"""Area tables: the areas or point counts of one or more specimens, with no images."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.formats.tables.areas.across import Across
from cavgui.formats.tables.areas.down import Down
from cavgui.formats.tables.areas.guessing import guess_interpretation
from cavgui.formats.tables.areas.interpretation import Choices, Interpretation
from cavgui.formats.tables.cells import Cells
from cavgui.formats.tables.files import read_sheets
from cavgui.formats.tables.headings import Role, role_of
from cavgui.formats.tables.layout import find_layout
from cavgui.formats.tables.unit_words import is_quantity
from cavgui.stereology.series import AreaSeries

_GUESS_ALL = Choices()


@dataclass(frozen=True)
class AreaTable:
    """At least one series, each with a name of its own. `description` says in one line how they were read."""

    series: tuple[AreaSeries, ...]
    findings: tuple[Finding, ...]
    description: str


def read_area_table(
    path: Path, point_area_mm2: float | None = None, choices: Choices = _GUESS_ALL
) -> AreaTable:
    """With `point_area_mm2` the numbers are point counts. Every sheet of areas in a workbook is read."""
    return area_table(read_sheets(path), Path(path).stem, point_area_mm2, choices)


def area_table(
    sheets: Sequence[Cells], name: str, point_area_mm2: float | None, choices: Choices
) -> AreaTable:
    """`name` is for a series that the table does not name."""
    if point_area_mm2 is not None and not (math.isfinite(point_area_mm2) and point_area_mm2 > 0):
        raise InputError(f"An area per point of {point_area_mm2:g} mm² cannot be right. Give one above zero.")
    chosen = sheets_of_areas(sheets)
    read, descriptions, failures = [], [], []
    findings: list[Finding] = []
    for cells in chosen:
        remarks: list[Finding] = []
        try:
            interpretation = guess_interpretation(cells, choices, counts_points=point_area_mm2 is not None)
            read.append((cells.title, _series_of(interpretation, point_area_mm2, remarks)))
        except InputError as error:
            failures.append(error)
            remarks = [
                replace(
                    error.finding,
                    code="sheet-unreadable",
                    message=f"A sheet was left out. {error.finding.message}",
                )
            ]
        else:
            descriptions.append(str(interpretation))
        findings += remarks
    if not read:
        raise failures[0]
    if others := [f"'{one.title}'" for one in sheets if one not in chosen and _may_hold_areas(one)]:
        message = f"Sheets with no heading that says area were not read: {', '.join(others)}."
        findings.append(Finding("sheets-ignored", message, "note"))
    return AreaTable(
        _named(read, name), tuple(dict.fromkeys(findings)), " | ".join(dict.fromkeys(descriptions))
    )


def sheets_of_areas(sheets: Sequence[Cells]) -> list[Cells]:
    """Those with a heading that says area; or else all that hold numbers. At least one."""
    numeric = [one for one in sheets if _may_hold_areas(one)]
    headed = [one for one in numeric if Role.AREA in map(role_of, find_layout(one).headings)]
    return headed or numeric or list(sheets[:1])


def _series_of(
    interpretation: Interpretation, point_area_mm2: float | None, findings: list[Finding]
) -> list[AreaSeries]:
    """Each has its specimen, group and structure, as far as the table says, but no name yet."""
    name = interpretation.layout.cells.name
    if interpretation.question:
        raise InputError.of(
            replace(interpretation.question, message=f"{name}: {interpretation.question.message}")
        )
    findings += interpretation.findings
    reader = Across if interpretation.direction == "across" else Down
    if series := list(reader(interpretation, point_area_mm2, findings).all_series()):
        return series
    raise InputError(f"{name}: {interpretation.measured[0].called} holds no numbers. Fill it in.")


def _may_hold_areas(cells: Cells) -> bool:
    """The other sheets of cavgui's own export hold results, and no areas that could be missed."""
    numeric = any(is_quantity(cell) for row in cells.rows for cell in row)
    return numeric and not {"Structure", "CE (%)", "Warnings"} <= set(cells.rows[0])


def _named(sheets: Sequence[tuple[str, list[AreaSeries]]], fallback: str) -> tuple[AreaSeries, ...]:
    series = []
    for title, found in sheets:
        for number, one in enumerate(found, start=1):
            own = one.specimen or (
                "" if one.structure or one.group or len(found) == 1 else f"Specimen {number}"
            )
            one = replace(one, specimen=own)
            if len(sheets) > 1:
                one = replace(one, specimen=f"{title} {own}".strip())
            series.append(replace(one, name=f"{one.specimen} {one.structure}".strip()))
    # Animals may be numbered anew in each group.
    if len({one.name for one in series}) < len(series):
        series = [replace(one, name=f"{one.group} {one.name}".strip()) for one in series]
    seen: Counter[str] = Counter()
    for index, one in enumerate(series):
        name = one.name or fallback
        seen[name] += 1
        series[index] = replace(one, name=name if seen[name] == 1 else f"{name} ({seen[name]})")
    return tuple(series)
