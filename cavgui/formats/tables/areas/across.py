"""The series of a table with a row for each specimen, and a column for each slice."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cavgui.base.findings import Finding
from cavgui.formats.tables.areas.numbering import slice_in
from cavgui.formats.tables.areas.scale import stated_unit
from cavgui.formats.tables.areas.series import SeriesReader
from cavgui.formats.tables.areas.slices import AreaCell
from cavgui.formats.tables.body import repeats_headings
from cavgui.formats.tables.cells import quoted
from cavgui.formats.tables.columns import Column
from cavgui.formats.tables.headings import MEASURED, PLACING, Role, is_summary, role_of, specimen_name
from cavgui.formats.tables.layout import is_word
from cavgui.formats.tables.spelling import folded
from cavgui.formats.tables.unit_words import is_quantity, is_unit, length_unit_in
from cavgui.stereology.series import AreaSeries


class Across(SeriesReader):
    def all_series(self) -> Iterator[AreaSeries]:
        structures: dict[tuple[str, str], list[Column]] = {}
        for column in self.interpretation.measured:
            structures.setdefault(_names_over(column), []).append(column)
        if min(map(len, structures.values())) < 2 or len(structures) == 1:
            structures = {("", ""): self.interpretation.measured}
        # A table that lies on its side has its headings in the first column.
        roles = {row: role_of(self._label(row)) for row in self._rows()}
        wanted = [Role.POSITION] if self._has_positions_as_headings() else [Role.POSITION, Role.SLICE]
        placing = [row for role in wanted for row in roles if roles[row] is role]
        said = [row for row, role in roles.items() if role in MEASURED]
        for row in said or [row for row, role in roles.items() if role not in PLACING]:
            for names, columns in structures.items():
                if one := self._series(row, list(columns), next(iter(placing), None)):
                    one = self.named(one, row, *names)
                    yield replace(one, specimen=specimen_name(one.specimen)) if said else one

    def _has_positions_as_headings(self) -> bool:
        are_numbers = all(is_quantity(one.heading) for one in self.interpretation.measured)
        return are_numbers and role_of(next(filter(None, self.layout.headings), "")) is Role.POSITION

    def _label(self, row: int) -> str:
        return next((cell for cell in self.layout.cells.rows[row] if cell), "")

    def _rows(self) -> Iterator[int]:
        measured = self.interpretation.measured
        has_names = any(one.index < measured[0].index for one in self.naming)
        for row in self.layout.body:
            if repeats_headings(self.layout, row) or not any(is_quantity(one.cells[row]) for one in measured):
                continue
            labels = self.layout.cells.rows[row][: measured[0].index]
            summaries = [
                one for one in filter(is_word, labels) if is_summary(one) or is_summary(one.split()[-1])
            ]
            if has_names and not any(labels):
                message = f"Row {row + 1} names no specimen and was left out."
                self.findings.append(Finding("totals-row", message))
            elif summaries:
                self.findings.append(self._summary_left_out(row, summaries[0]))
            else:
                yield row

    def _summary_left_out(self, row: int, label: str) -> Finding:
        """Max and Min are also names. A true maximum or minimum only repeats numbers of other rows."""
        message = f"Row {row + 1}, {quoted(label)}, was taken as a summary and left out."
        if folded(label.split()[-1]) in ("max", "min") and any(
            one.cells.count(one.cells[row]) == 1 for one in self.interpretation.measured
        ):
            return Finding("totals-row", f"{message} If it is a specimen, give it another name.")
        return Finding("totals-row", message, "note")

    def _series(self, row: int, columns: list[Column], placing: int | None) -> AreaSeries | None:
        while columns and not columns[-1].cells[row]:
            columns.pop()
        if not columns:
            return None
        size_mm2 = point_mm2 = self.point_mm2(columns[0], [row])
        if not (point_mm2 or columns[0].unit_text) and role_of(label := self._label(row)) is not Role.UNKNOWN:
            unit = stated_unit(self.layout, replace(columns[0], heading=label), self.findings)
            size_mm2 = unit.size if unit else None
        areas = [self.area_mm2(row, one, size_mm2 or self.size(one)) for one in columns]
        if all(area is None for area in areas):
            return None
        role, keys = self._places(columns, placing)
        entries = [
            AreaCell(one.called, key, area, key if role is Role.SLICE else None)
            for one, key, area in zip(columns, keys, areas, strict=True)
        ]
        return replace(self.placed(entries, role, [row]), point_area_mm2=point_mm2)

    def _places(self, columns: Sequence[Column], row: int | None) -> tuple[Role, Sequence[float]]:
        """The slices' numbers or positions, from a row of them or from the headings."""
        marks = [one.heading if row is None else one.cells[row] for one in columns]
        corner = " ".join([columns[0].above, *self.layout.headings[: columns[0].index]])
        label = corner if row is None else self._label(row)
        names = [name for mark in marks if (name := slice_in(mark))]
        numbers = [name.number for name in names]
        if len(set(numbers)) < len(marks):
            return Role.SLICE, range(1, len(marks) + 1)
        unit = next(filter(None, map(length_unit_in, [*(name.rest for name in names), label])), None)
        is_said = Role.POSITION in (role_of(marks[0]), role_of(label)) and not names[0].says_slice
        are_bare = all(not name.prefix and (not name.rest or is_unit(name.rest)) for name in names)
        if is_said or (are_bare and (unit or not all(one.is_integer() and one >= 0 for one in numbers))):
            if unit is None:
                message = "The numbers over the areas were taken as slice positions in mm."
                self.findings.append(Finding("positions-assumed", message, "note" if is_said else "warning"))
            return Role.POSITION, [number * (unit.size if unit else 1.0) for number in numbers]
        return Role.SLICE, numbers if all(map(float.is_integer, numbers)) else range(1, len(marks) + 1)


def _names_over(column: Column) -> tuple[str, str]:
    """What the row above says, and what a heading such as 'Left 3' says beside its slice."""
    name = slice_in(column.heading)
    if name is None or role_of(column.heading) is Role.POSITION or "slide" in folded(name.rest):
        return specimen_name(column.above), ""
    return specimen_name(column.above), specimen_name(name.without_slice)
