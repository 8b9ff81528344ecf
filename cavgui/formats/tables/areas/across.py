"""The series of a table with a row for each specimen, and a column for each slice."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cavgui.base.findings import Finding
from cavgui.formats.tables.areas.numbering import slice_in
from cavgui.formats.tables.areas.scale import area_unit_of
from cavgui.formats.tables.areas.series import SeriesReader
from cavgui.formats.tables.areas.slices import AreaCell
from cavgui.formats.tables.body import repeats_headings
from cavgui.formats.tables.columns import Column
from cavgui.formats.tables.headings import MEASURED, PLACING, Role, is_summary, role_of, specimen_name
from cavgui.formats.tables.layout import is_word
from cavgui.formats.tables.spelling import folded
from cavgui.formats.tables.unit_words import is_quantity, is_unit, length_unit_in
from cavgui.stereology.series import AreaSeries


class Across(SeriesReader):
    def all_series(self) -> Iterator[AreaSeries]:
        families: dict[tuple[str, str], list[Column]] = {}
        for column in self.interpretation.measured:
            families.setdefault(self._family(column), []).append(column)
        if min(map(len, families.values())) < 2 or len(families) == 1:
            families = {("", ""): self.interpretation.measured}
        rows = self._rows()
        ruler = next((row for row in rows if role_of(self._label(row)) is Role.POSITION), None)
        ruler = (
            next((row for row in rows if role_of(self._label(row)) is Role.SLICE), None)
            if ruler is None
            else ruler
        )
        # A table turned on its side has its headings in the first column.
        said = [row for row in rows if role_of(self._label(row)) in MEASURED]
        for row in said or [row for row in rows if role_of(self._label(row)) not in PLACING]:
            for names, columns in families.items():
                if one := self._series(row, list(columns), ruler):
                    one = self.named(one, row, *names)
                    yield replace(one, specimen=specimen_name(one.specimen)) if said else one

    def _family(self, column: Column) -> tuple[str, str]:
        """What a heading such as 'Left 3' says beside its slice."""
        cut = slice_in(column.heading)
        if cut is None or role_of(column.heading) is Role.POSITION or "slide" in folded(cut.rest):
            return specimen_name(column.above), ""
        return specimen_name(column.above), specimen_name(cut.without_slice)

    def _label(self, row: int) -> str:
        return next((cell for cell in self.layout.cells.rows[row] if cell), "")

    def _rows(self) -> list[int]:
        rows, first = [], self.interpretation.measured[0].index
        for row in self.layout.body:
            cells = self.layout.cells.rows[row]
            labels = [cell for cell in cells[:first] if is_word(cell)]
            if repeats_headings(self.layout, row) or not any(
                is_quantity(one.cells[row]) for one in self.interpretation.measured
            ):
                continue
            nameless = (
                self.naming and not any(cells[:first]) and any(one.index < first for one in self.naming)
            )
            if nameless or any(is_summary(word) for cell in labels for word in (cell, cell.split()[-1])):
                message = f"Row {row + 1} names no specimen and was left out."
                self.findings.append(Finding("totals-row", message, "warning" if nameless else "note"))
            else:
                rows.append(row)
        return rows

    def _series(self, row: int, columns: list[Column], ruler: int | None) -> AreaSeries | None:
        while columns and not columns[-1].cells[row]:
            columns.pop()
        if not columns:
            return None
        point_mm2 = self.point_mm2(columns[0], [row])
        own = None
        if not (point_mm2 or columns[0].unit_text) and role_of(label := self._label(row)) is not Role.UNKNOWN:
            own = area_unit_of(self.layout, replace(columns[0], heading=label), self.findings)
        role, keys = self._ruler(columns, ruler)
        entries = [
            AreaCell(
                one.called,
                key,
                self.area_mm2(row, one, point_mm2 or (own.size if own else self.size(one))),
                key if role is Role.SLICE else None,
            )
            for one, key in zip(columns, keys, strict=True)
        ]
        if all(entry.area_mm2 is None for entry in entries):
            return None
        return replace(self.placed(entries, role, [row]), point_area_mm2=point_mm2)

    def _ruler(self, columns: Sequence[Column], row: int | None) -> tuple[Role, Sequence[float]]:
        """The slices' numbers or positions, from a row of them or from the headings."""
        marks = [one.heading if row is None else one.cells[row] for one in columns]
        over = (
            " ".join([columns[0].above, *self.layout.headings[: columns[0].index]])
            if row is None
            else self._label(row)
        )
        cuts = [cut for mark in marks if (cut := slice_in(mark))]
        if len(cuts) < len(marks) or len({cut.number for cut in cuts}) < len(cuts):
            return Role.SLICE, range(1, len(marks) + 1)
        numbers = [cut.number for cut in cuts]
        unit = next(
            (unit for text in (*(cut.rest for cut in cuts), over) if (unit := length_unit_in(text))), None
        )
        placed = Role.POSITION in (role_of(marks[0]), role_of(over)) and not (
            cuts[0].says_slice and cuts[0].tag
        )
        bare_marks = all(not cut.tag and (not cut.rest or is_unit(cut.rest)) for cut in cuts)
        if placed or (bare_marks and (unit or not all(one.is_integer() and one >= 0 for one in numbers))):
            if unit is None:
                message = "The numbers over the areas were taken as slice positions in mm."
                self.findings.append(Finding("positions-assumed", message, "note" if placed else "warning"))
            return Role.POSITION, [number * (unit.size if unit else 1.0) for number in numbers]
        return Role.SLICE, numbers if all(map(float.is_integer, numbers)) else range(1, len(marks) + 1)
