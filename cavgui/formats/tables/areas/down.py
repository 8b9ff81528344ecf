"""The series of a table with a row for each slice."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from cavgui.base.findings import Finding
from cavgui.formats.tables.areas.numbering import number_in
from cavgui.formats.tables.areas.series import SeriesReader
from cavgui.formats.tables.areas.slices import AreaCell, numbers_of_labels, pieces_added, running_numbers
from cavgui.formats.tables.body import check_breaks, listed_rows, without_unlabelled_total
from cavgui.formats.tables.columns import Column, exported_beside, rows_by
from cavgui.formats.tables.headings import MEASURED, PLACING, Role, exported_name, specimen_name
from cavgui.formats.tables.spelling import folded, is_missing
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
        parts = rows_by(self.naming, listed)
        specimens = rows_by([one for one in self.naming if one.role is not Role.STRUCTURE], listed)
        specimen_of = {row: rows for rows in specimens for row in rows}
        names = [specimen_name(column.heading) for column in measured]
        over = [specimen_name(column.above) for column in measured]
        # The row over the headings names specimens where the headings do not, and else their groups.
        grouped = all(names) and len(set(names)) == len(names)
        for part in parts:
            rows = without_unlabelled_total(self.layout, part, values, keys, self.findings)
            if len(rows) == 1 and len(listed) > len(parts):
                message = f"Row {rows[0] + 1} has names that no other row has. Check their spelling."
                self.findings.append(Finding("lone-row", message))
            if not keys:
                check_breaks(self.layout, rows, specimen_of if len(parts) > 1 else (), self.findings)
            for column, name, upper in zip(measured, names, over, strict=True):
                if one := self._series(column, rows, specimen_of[rows[0]]):
                    one = self.named(one, rows[0], *([name] if grouped else [upper, name]))
                    yield replace(one, group=one.group or upper) if grouped and len(set(over)) > 1 else one
                else:
                    who = " ".join(one.names[rows[0]] for one in self.naming)
                    message = f"{column.called} holds no numbers{who and f' for {who}'} and was left out."
                    self.findings.append(Finding("empty-column", message))

    def _series(self, column: Column, rows: list[int], of_specimen: list[int]) -> AreaSeries | None:
        status = self._exported(column, "status", rows)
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
        # Of slide and section, the slide changes less often.
        numbering = sorted(self._own_columns(column, Role.SLICE), key=lambda one: one.changes)
        positions = self._own_columns(column, Role.POSITION)
        keys = sorted(positions, key=lambda one: abs(one.index - column.index))[:1] or numbering[-2:]
        if keys:
            # A program lists only what was outlined, so its other structures' rows show the empty slices.
            rows = of_specimen if self.interpretation.program else rows
            rows = [row for row in rows if areas.get(row) is not None or not is_missing(keys[-1].cells[row])]
        typed = {row: number_in(self._marked(numbering[-1]).cells[row]) for row in rows if numbering}
        entries = {
            row: AreaCell(f"row {row + 1}", key, areas.get(row, 0.0), typed.get(row))
            for row, key in zip(rows, self._places(keys, rows), strict=True)
        }
        own = [one for row, one in entries.items() if row in areas]
        if self.interpretation.adds_rows:
            own = pieces_added(own, self.findings)
        if self.interpretation.program:
            own = self._with_empty_slices(own, list(entries.values()))
        shapes = map(self.layout.cells.number, self._exported(column, "shape factor", list(areas)).values())
        return replace(
            self.placed(own, keys[0].role if keys else Role.SLICE, list(areas)),
            point_area_mm2=point_mm2 or self._exported_point_area_mm2(column, areas),
            shape_factor=next((number for number in shapes if number and number > 0), None),
        )

    def _with_empty_slices(self, own: list[AreaCell], of_specimen: list[AreaCell]) -> list[AreaCell]:
        outlined = {one.key for one in own}
        if empty := {one.key: one for one in of_specimen if one.key not in outlined}:
            message = "A slice that has outlines of other structures only counts as empty."
            self.findings.append(Finding("absent-as-zero", message, "note"))
        # A program's rows come in the order of its files or of the drawing, which says nothing.
        return sorted([*own, *empty.values()], key=lambda one: one.key)

    def _own_columns(self, measured: Column, role: Role) -> list[Column]:
        """Specimens side by side may each have their own, all before their areas or all after them."""
        used = [
            one
            for one in self.interpretation.with_role(role, *MEASURED)
            if one.role is not role or one.filled
        ]
        runs = [list(run) for fits, run in groupby(used, lambda one: one.role is role) if fits]
        if not runs:
            return []
        before = sum(run[0].index < measured.index for run in runs)
        return runs[before - 1] if used[0].role is role else runs[min(before, len(runs) - 1)]

    def _marked(self, key: Column) -> Column:
        """The slice may be written once for the rows of its structures."""
        return key.filled_down if any(one.role is Role.STRUCTURE for one in self.naming) else key

    def _places(self, keys: Sequence[Column], rows: Sequence[int]) -> Sequence[float]:
        """Each row's position in mm or slice number. Of two keys, the first is the slide."""
        if not keys:
            return range(len(rows))
        places = self._numbers(self._marked(keys[-1]), rows)
        if len(keys) == 1:
            return places
        return running_numbers(self._numbers(keys[0].filled_down, rows), places, self.findings)

    def _numbers(self, key: Column, rows: Sequence[int]) -> list[float]:
        for row in rows:
            if is_missing(key.cells[row]):
                raise self.cell_error(row, key, "leaves an area with no place in the stack. Fill it in")
        if key.role is Role.SLICE and not key.numeric:
            return numbers_of_labels([key.cells[row] for row in rows], self.findings)
        size_mm = self.size(key)
        places = [self.value(row, key, size_mm) or 0.0 for row in rows]
        for row, place in zip(rows, places, strict=True):
            if key.role is Role.SLICE and place != round(place):
                raise self.cell_error(
                    row, key, "is no slice number. For positions, write 'Position (mm)' above"
                )
        return places

    def _exported(self, column: Column, word: str, rows: Sequence[int]) -> dict[int, str]:
        beside = exported_beside(column, word, self.interpretation.columns)
        return {row: folded(beside.cells[row]) for row in rows} if beside else {}

    def _exported_point_area_mm2(self, column: Column, areas: dict[int, float | None]) -> float | None:
        counts = self._exported(column, "points", list(areas))
        ratios = [
            area / int(counts[row])
            for row, area in areas.items()
            if area and counts.get(row, "").isdecimal() and int(counts[row])
        ]
        return ratios[0] if ratios and math.isclose(min(ratios), max(ratios), rel_tol=1e-9) else None
