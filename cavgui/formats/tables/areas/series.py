"""From the cells of one specimen to its series, whichever way they run. Nothing is guessed here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.tables.areas.interpretation import Interpretation
from cavgui.formats.tables.areas.scale import UNITS, stated_above, unit_in
from cavgui.formats.tables.areas.slices import AreaCell, in_order, typed_numbers, with_gaps
from cavgui.formats.tables.cells import quoted
from cavgui.formats.tables.columns import Column
from cavgui.formats.tables.headings import NAMING, Role, role_of
from cavgui.formats.tables.spelling import is_missing
from cavgui.formats.tables.unit_words import split_unit
from cavgui.stereology.series import AreaSeries

MAX_AREA_MM2 = 1e12


@dataclass
class SeriesReader:
    """Its remarks are added to `findings`."""

    interpretation: Interpretation
    point_area_mm2: float | None
    findings: list[Finding]

    def __post_init__(self) -> None:
        self.layout, self.name = self.interpretation.layout, self.interpretation.layout.cells.name
        self.naming = self.interpretation.with_role(*NAMING)

    def named(self, series: AreaSeries, row: int, *own: str) -> AreaSeries:
        """`own` are the names over its column. They are the structure's where the row names a specimen."""
        said: dict[Role, list[str]] = {role: [] for role in NAMING}
        for column in self.naming:
            name = column.names[row]
            is_number = column.numeric and column.role is Role.STRUCTURE
            said[column.role].append(f"{column.heading} {name}" if is_number else name)
            if column.role is Role.GROUP and name and not column.cells[row]:
                message = f"The group {quoted(name)} was carried down into the empty cells below it."
                self.findings.append(Finding("group-carried-down", message, "note"))
        for name in filter(None, own):
            said[Role.STRUCTURE if said[Role.SPECIMEN] else Role.SPECIMEN].append(name)
        group, specimen, structure = (" ".join(filter(None, said[role])) for role in NAMING)
        return replace(series, specimen=specimen, group=group, structure=structure)

    def placed(self, entries: Sequence[AreaCell], role: Role, rows: Sequence[int]) -> AreaSeries:
        """`role` says whether the entries' keys are positions or slice numbers."""
        positions_mm = period_mm = None
        if role is Role.POSITION:
            entries = in_order(self.name, entries, "position", self.findings)
            positions_mm = tuple(one.key for one in entries)
        else:
            entries = in_order(self.name, entries, "slice number", self.findings)
            entries = with_gaps(self.name, entries, self.findings)
            period_mm = self._in_column(Role.PERIOD, rows) or stated_above(self.layout, Role.PERIOD)
        areas_mm2 = tuple(one.area_mm2 for one in entries)
        return AreaSeries("", areas_mm2, positions_mm, period_mm, slice_numbers=typed_numbers(entries))

    def point_mm2(self, column: Column, rows: Sequence[int]) -> float | None:
        if column.role is not Role.COUNT:
            return None
        size = self.point_area_mm2 or stated_above(self.layout, Role.POINT_AREA)
        if size := size or self._in_column(Role.POINT_AREA, rows):
            return size
        raise InputError(
            f"{self.name}: {column.called} holds point counts. "
            "Give the area per point in mm², or add a column 'Area per point (mm²)'."
        )

    def area_mm2(self, row: int, column: Column, size_mm2: float) -> float | None:
        area = self.value(row, column, size_mm2)
        if area is None:
            return None
        if not self.interpretation.program and self.layout.cells.is_guessed(column.cells[row]):
            message = "Numbers such as 1.250 were read as fractions. If the point marks thousands, remove it."
            self.findings.append(Finding("decimal-point-assumed", message, "note"))
        if not 0 <= area <= MAX_AREA_MM2:
            raise self.cell_error(row, column, f"is {'negative' if area < 0 else 'too large'}. Correct it")
        points = area / size_mm2
        if column.role is Role.COUNT and not math.isclose(points, round(points), abs_tol=1e-6):
            raise self.cell_error(row, column, "is not a whole number of points. Correct it")
        return abs(area)

    def value(self, row: int, column: Column, size: float) -> float | None:
        """A cell in mm or mm², or None for a missing value. `size` is the unit of a cell that has none."""
        cell = column.cells[row]
        if is_missing(cell):
            return None
        digits, unit_text = split_unit(cell)
        number, unit = self.layout.cells.number(digits), unit_in(unit_text, column.role)
        if number is None or (unit_text and unit is None):
            remedy = "Correct it, or write NA for a missing slice"
            if cell.startswith("="):
                remedy = "Open the file in a spreadsheet and save it, so that its formulas are calculated"
            raise self.cell_error(row, column, f"is not a usable number. {remedy}")
        return number * (unit.size if unit else size)

    def size(self, column: Column) -> float:
        """The column's unit in mm or mm², with a remark where the table names none."""
        if column.unit:
            return column.unit.size
        if column.role in (Role.POSITION, Role.PERIOD):
            message = f"The numbers in {column.called} were taken as slice positions or distances in mm."
            sure = column.chosen or (role_of(column.heading) in UNITS and not column.counts_up)
            self.findings.append(Finding("positions-assumed", message, "note" if sure else "warning"))
        elif column.role is not Role.SLICE:
            program = self.interpretation.program
            whose = f"{program}’s" if program else "The"
            message = f"{whose} table names no unit, so its areas were taken as mm²."
            note = Finding("area-unit-assumed", message, "note", remedy=Remedy.CHOOSE_UNIT)
            self.findings.append(replace(note, level="warning") if program else note)
        return 1.0

    def cell_error(self, row: int, column: Column, complaint: str) -> InputError:
        what = quoted(column.cells[row]) if column.cells[row] else "the empty cell"
        return InputError(f"{self.name}: {what} in row {row + 1} of {column.called} {complaint}.")

    def _in_column(self, role: Role, rows: Sequence[int]) -> float | None:
        """The one value of a column that states the scale on each row, or on the first."""
        column = next((one for one in self.interpretation.with_role(role) if one.numbers), None)
        if column is None:
            return None
        size, first = self.size(column), None
        for row in rows if any(column.cells[row] for row in rows) else column.rows:
            value = self.value(row, column, size)
            first = first or value
            if value is not None and (value <= 0 or value != first):
                raise self.cell_error(row, column, "must be above zero and the same for every slice")
        return first
