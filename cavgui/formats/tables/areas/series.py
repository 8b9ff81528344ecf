"""What the two directions share in following an interpretation. Nothing is guessed here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.tables.areas.interpretation import Interpretation
from cavgui.formats.tables.areas.scale import cell_error, number_at, stated_above
from cavgui.formats.tables.areas.slices import AreaCell, in_order, typed_numbers, with_gaps
from cavgui.formats.tables.cells import quoted
from cavgui.formats.tables.columns import Column
from cavgui.formats.tables.headings import NAMING, Role, role_of
from cavgui.formats.tables.unit_words import area_unit_in, length_unit_in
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
        self.naming = {column: column.names() for column in self.interpretation.with_role(*NAMING)}

    def named(self, series: AreaSeries, row: int, *own: str) -> AreaSeries:
        """`own` are the names over its column. They are the structure's where the row names a specimen."""

        def said(role: Role) -> list[str]:
            return [
                f"{column.heading} {names[row]}" if column.numeric and role is Role.STRUCTURE else names[row]
                for column, names in self.naming.items()
                if column.role is role
            ]

        for column, names in self.naming.items():
            if column.role is Role.GROUP and names[row] and not column.cells[row]:
                message = f"The group {quoted(names[row])} was carried down into the empty cells below it."
                self.findings.append(Finding("group-carried-down", message, "note"))
        specimen, rest = said(Role.SPECIMEN), [one for one in own if one]
        specimen, rest = (specimen, rest) if specimen else (rest[:1], rest[1:])
        words = (specimen, said(Role.GROUP), [*said(Role.STRUCTURE), *rest])
        specimens, groups, structures = (" ".join(filter(None, one)) for one in words)
        return replace(series, specimen=specimens, group=groups, structure=structures)

    def area_mm2(self, row: int, column: Column, size_mm2: float) -> float | None:
        area = number_at(self.layout, row, column, size_mm2, area_unit_in)
        if area is None:
            return None
        if not self.interpretation.program and self.layout.cells.is_guessed(column.cells[row]):
            message = "Numbers such as 1.250 were read as fractions. If the point marks thousands, remove it."
            self.findings.append(Finding("decimal-point-assumed", message, "note"))
        if not 0 <= area <= MAX_AREA_MM2:
            raise cell_error(
                self.layout, row, column, f"is {'negative' if area < 0 else 'too large'}. Correct it"
            )
        if column.role is Role.COUNT and not math.isclose(
            area / size_mm2, round(area / size_mm2), abs_tol=1e-6
        ):
            raise cell_error(self.layout, row, column, "is not a whole number of points. Correct it")
        return abs(area)

    def placed(self, entries: Sequence[AreaCell], role: Role, rows: Sequence[int]) -> AreaSeries:
        if role is Role.POSITION:
            entries = in_order(self.name, entries, "position", self.findings)
            positions_mm, period_mm = tuple(one.key for one in entries), None
        else:
            entries = with_gaps(
                self.name, in_order(self.name, entries, "slice number", self.findings), self.findings
            )
            positions_mm = None
            period_mm = self._constant(Role.PERIOD, rows) or stated_above(
                self.layout, Role.PERIOD, length_unit_in
            )
        areas_mm2 = tuple(one.area_mm2 for one in entries)
        return AreaSeries("", areas_mm2, positions_mm, period_mm, slice_numbers=typed_numbers(entries))

    def point_mm2(self, column: Column, rows: Sequence[int]) -> float | None:
        if column.role is not Role.COUNT:
            return None
        size = self.point_area_mm2 or stated_above(self.layout, Role.POINT_AREA, area_unit_in)
        if size := size or self._constant(Role.POINT_AREA, rows):
            return size
        raise InputError(
            f"{self.name}: {column.called} holds point counts. "
            "Give the area per point in mm², or add a column 'Area per point (mm²)'."
        )

    def size(self, column: Column) -> float:
        """The column's unit in mm or mm², with a remark where the table names none."""
        if column.unit:
            return column.unit.size
        if column.role in (Role.POSITION, Role.PERIOD):
            message = f"The numbers in {column.called} were taken as slice positions or distances in mm."
            sure = column.chosen or (role_of(column.heading) is not Role.UNKNOWN and not column.counts_up)
            self.findings.append(Finding("positions-assumed", message, "note" if sure else "warning"))
        else:
            program = self.interpretation.program
            message = (
                f"{program + '’s' if program else 'The'} table names no unit, so its areas were taken as mm²."
            )
            self.findings.append(
                Finding(
                    "area-unit-assumed", message, "warning" if program else "note", remedy=Remedy.CHOOSE_UNIT
                )
            )
        return 1.0

    def _constant(self, role: Role, rows: Sequence[int]) -> float | None:
        """The one value of a column that states the scale on each row, or on the first."""
        column = next((one for one in self.interpretation.with_role(role) if one.numbers), None)
        if column is None:
            return None
        size, finder, first = self.size(column), length_unit_in if role is Role.PERIOD else area_unit_in, None
        for row in [*rows, *([] if any(column.cells[row] for row in rows) else column.rows)]:
            value = number_at(self.layout, row, column, size, finder)
            first = first or value
            if value is not None and (value <= 0 or value != first):
                raise cell_error(self.layout, row, column, "must be above zero and the same for every slice")
        return first
