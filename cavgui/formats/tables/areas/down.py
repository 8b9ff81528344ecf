"""The series of a table with a row for each slice."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cavgui.base.findings import Finding
from cavgui.formats.tables.areas.numbering import number_in
from cavgui.formats.tables.areas.scale import cell_error, number_at
from cavgui.formats.tables.areas.series import SeriesReader
from cavgui.formats.tables.areas.slices import AreaCell, numbers_of_labels, pieces_added, running_numbers
from cavgui.formats.tables.body import check_breaks, listed_rows, slice_rows
from cavgui.formats.tables.columns import Column
from cavgui.formats.tables.headings import MEASURED, PLACING, Role, exported_name, specimen_name
from cavgui.formats.tables.spelling import folded, is_missing, name_key
from cavgui.formats.tables.unit_words import length_unit_in
from cavgui.stereology.series import AreaSeries

# Rows of cavgui's own export that did not enter its estimate.
_NOT_SAMPLED, _NOT_OBSERVED = "not sampled", {"lost", "interpolated", "not yet outlined"}


class Down(SeriesReader):
    def all_series(self) -> Iterator[AreaSeries]:
        measured = self.interpretation.measured
        values, keys = (
            [one.index for one in self.interpretation.with_role(*roles)] for roles in (MEASURED, PLACING)
        )
        listed = listed_rows(self.layout, values, keys, self.findings)
        rows_of: dict[tuple[str, ...], list[int]] = {}
        self._filled_in: dict[Column, Column] = {}
        self._rows_of_specimen: dict[tuple[str, ...], list[int]] = {}
        for row in listed:
            rows_of.setdefault(tuple(name_key(one[row]) for one in self.naming.values()), []).append(row)
            self._rows_of_specimen.setdefault(self._specimen(row), []).append(row)
        names = [specimen_name(column.heading) for column in measured]
        over = [specimen_name(column.above) for column in measured]
        # The row over the headings names specimens where the headings do not, and else their groups.
        grouped = all(names) and len(set(names)) == len(names)
        others = {*listed} if len(rows_of) > 1 else set()
        for rows in rows_of.values():
            rows[:] = slice_rows(self.layout, rows, values, keys, self.findings)
            if len(rows) == 1 and len(listed) > len(rows_of):
                message = (
                    f"Row {rows[0] + 1} has names that no other row has. Check that they are spelled right."
                )
                self.findings.append(Finding("lone-row", message))
            if not keys:
                check_breaks(self.layout, rows, others, self.findings)
            for column, name, upper in zip(measured, names, over, strict=True):
                if (one := self._series(column, rows)) is None:
                    who = " ".join(one[rows[0]] for one in self.naming.values())
                    message = f"{column.called} holds no numbers{who and f' for {who}'} and was left out."
                    self.findings.append(Finding("empty-column", message))
                    continue
                one = self.named(one, rows[0], *([name] if grouped else [upper, name]))
                yield replace(one, group=one.group or upper) if grouped and len(set(over)) > 1 else one

    def _series(self, column: Column, rows: Sequence[int]) -> AreaSeries | None:
        status = self._companion(column, "status", rows)
        rows = [row for row in rows if status.get(row) != _NOT_SAMPLED]
        # Beside a longer specimen a column simply ends.
        may_end = len(self.interpretation.measured) > 1 and not exported_name(column.heading)
        while may_end and len(rows) > 1 and not column.cells[rows[-1]]:
            rows.pop()
        point_mm2 = self.point_mm2(column, rows)
        size_mm2 = point_mm2 or self.size(column)
        areas = {
            row: None if status.get(row) in _NOT_OBSERVED else self.area_mm2(row, column, size_mm2)
            for row in rows
        }
        if all(area is None for area in areas.values()):
            return None
        numbering = self._beside(column, Role.SLICE)
        keys = self._beside(column, Role.POSITION)[-1:] or numbering
        entries = self._entries(keys, numbering, self._with_zeros(areas) if keys else areas, len(areas))
        shapes = map(self.layout.cells.number, self._companion(column, "shape factor", rows).values())
        return replace(
            self.placed(entries, keys[0].role if keys else Role.SLICE, rows),
            point_area_mm2=point_mm2 or self._exported_point_area_mm2(column, areas),
            shape_factor=next((number for number in shapes if number and number > 0), None),
        )

    def _with_zeros(self, areas: dict[int, float | None]) -> dict[int, float | None]:
        """A program lists only what was outlined, so a slice with other structures alone is empty."""
        if not self.interpretation.program:
            return areas
        others = (
            row for row in self._rows_of_specimen[self._specimen(next(iter(areas)))] if row not in areas
        )
        return {**areas, **dict.fromkeys(others, 0.0)}

    def _specimen(self, row: int) -> tuple[str, ...]:
        return tuple(
            name_key(names[row]) for one, names in self.naming.items() if one.role is not Role.STRUCTURE
        )

    def _entries(
        self, keys: Sequence[Column], numbering: Sequence[Column], areas: dict[int, float | None], own: int
    ) -> list[AreaCell]:
        """The first `own` of `areas` are the series' rows; the others stand in for slices that it lacks."""
        rows = [
            row
            for row, area in areas.items()
            if not keys or area is not None or not is_missing(keys[-1].cells[row])
        ]
        # The slice may be written once for the rows of its structures.
        shared = bool(self.interpretation.with_role(Role.STRUCTURE))
        places = (
            self._places(keys[-1], rows, filling=shared) if keys else [float(n) for n in range(len(rows))]
        )
        if len(keys) > 1:
            places = running_numbers(self._places(keys[0], rows, filling=True), places, self.findings)
        typed = numbering and (self._filled(numbering[-1]) if shared else numbering[-1]).cells
        entries = [
            AreaCell(f"row {row + 1}", key, areas[row], number_in(typed[row]) if typed else None)
            for row, key in zip(rows, places, strict=True)
        ]
        count = own - (len(areas) - len(rows))
        entries, zeros = entries[:count], {one.key: one for one in entries[count:]}
        entries = pieces_added(entries, self.findings) if self.interpretation.adds_rows else entries
        if lacking := zeros.keys() - {one.key for one in entries}:
            message = "A slice that has outlines of other structures only counts as empty."
            self.findings.append(Finding("absent-as-zero", message, "note"))
            entries += [zeros[key] for key in lacking]
        # A program's rows come in the order of its files or of the drawing, which says nothing.
        return sorted(entries, key=lambda one: one.key) if self.interpretation.program else entries

    def _places(self, key: Column, rows: Sequence[int], *, filling: bool = False) -> list[float]:
        key = self._filled(key) if filling else key
        for row in rows:
            if is_missing(key.cells[row]):
                raise cell_error(
                    self.layout, row, key, "leaves an area with no place in the stack. Fill it in"
                )
        if key.role is Role.SLICE and not key.numeric:
            return numbers_of_labels([key.cells[row] for row in rows], self.findings)
        size_mm = self.size(key) if key.role is Role.POSITION else 1.0
        places = [number_at(self.layout, row, key, size_mm, length_unit_in) or 0.0 for row in rows]
        for row, place in zip(rows, places, strict=True):
            if key.role is Role.SLICE and place != round(place):
                raise cell_error(
                    self.layout, row, key, "is no slice number. For positions, write 'Position (mm)' above"
                )
        return places

    def _filled(self, key: Column) -> Column:
        if key not in self._filled_in:
            self._filled_in[key] = replace(key, cells=list(key.names().values()))
        return self._filled_in[key]

    def _beside(self, measured: Column, role: Role) -> list[Column]:
        """The columns of that role that belong to `measured`, where each specimen may have its own."""
        runs: list[list[Column]] = [[]]
        for column in self.interpretation.columns:
            if column.role is role and column.filled:
                runs[-1].append(column)
            elif column.role in MEASURED and runs[-1]:
                runs.append([])
        runs = [run for run in runs if run]
        left = [run for run in runs if run[0].index < measured.index][-1:]
        right = [run for run in runs if run[0].index > measured.index][:1]
        keys_lead = bool(runs) and runs[0][0].index < self.interpretation.measured[0].index
        run = next(iter(left + right if keys_lead else right + left), [])
        # Slide and section: the one that changes less often comes first.
        return (
            sorted(run, key=lambda one: one.changes)[-2:]
            if role is Role.SLICE
            else run[:1]
            if not keys_lead
            else run
        )

    def _companion(self, column: Column, word: str, rows: Sequence[int]) -> dict[int, str]:
        """The cells of the column that cavgui's export puts beside a structure's areas."""
        wanted = folded(f"{exported_name(column.heading) or ''} {word}".strip())
        found = [index for index, heading in enumerate(self.layout.headings) if folded(heading) == wanted]
        twins = (
            [one for one in self.interpretation.measured if one.heading == column.heading] if found else []
        )
        if not found or len(found) != len(twins):
            return {}
        return {row: folded(self.layout.cells.rows[row][found[twins.index(column)]]) for row in rows}

    def _exported_point_area_mm2(self, column: Column, areas: dict[int, float | None]) -> float | None:
        counts = self._companion(column, "points", list(areas))
        ratios = [
            area / int(counts[row])
            for row, area in areas.items()
            if area and counts.get(row, "").isdecimal() and int(counts[row])
        ]
        return ratios[0] if ratios and math.isclose(min(ratios), max(ratios), rel_tol=1e-9) else None
