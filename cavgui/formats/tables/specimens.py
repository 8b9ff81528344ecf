"""The area series of every specimen on one sheet, in slice order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.formats.tables.body import slice_rows
from cavgui.formats.tables.columns import Column
from cavgui.formats.tables.headings import Role, exported_name, names_a_slice, specimen_name
from cavgui.formats.tables.layout import Layout
from cavgui.formats.tables.plan import Plan, specimens_down
from cavgui.formats.tables.scale import area_size_mm2, cell_error, length_size_mm, number_at, stated_above
from cavgui.formats.tables.spelling import folded
from cavgui.formats.tables.unit_words import area_unit_in, length_unit_in
from cavgui.stereology.series import AreaSeries

MAX_AREA_MM2 = 1e12
# Rows of cavgui's own export that did not enter its estimate.
_NOT_SAMPLED, _NOT_OBSERVED = "not sampled", {"lost", "interpolated", "not yet outlined"}


class Entry(NamedTuple):
    """One row of one specimen. `key` is its position in mm, or its slice number."""

    row: int
    key: float
    area_mm2: float | None


@dataclass(frozen=True)
class SheetReader:
    """Reads the series that `plan` found; its remarks are added to `findings`."""

    layout: Layout
    plan: Plan
    point_area_mm2: float | None
    findings: list[Finding]

    def all_series(self) -> list[AreaSeries]:
        """A series has no name where its heading only says 'Area'."""
        plan = self.plan
        keys = [column.index for column in (*plan.with_role(Role.POSITION), *plan.slice_columns)]
        rows = slice_rows(self.layout, [column.index for column in plan.measured], keys, self.findings)
        names = [specimen_name(column.heading) for column in plan.measured]
        if len(set(names)) < len(names) or not all(names):
            groups = [specimen_name(column.group) for column in plan.measured]
            names = [f"{group} {name}".strip() for group, name in zip(groups, names, strict=True)]
        series = []
        for specimen, its_rows in specimens_down(self.layout, plan, rows).items():
            for name, column in zip(names, plan.measured, strict=True):
                if one := self._series(column, its_rows):
                    series.append(replace(one, name=f"{specimen} {name}".strip()))
                else:
                    message = (
                        f"{column.called} holds no numbers{specimen and f' for {specimen}'} and was left out."
                    )
                    self.findings.append(Finding("empty-column", message))
        if not series:
            raise InputError(
                f"{self.layout.cells.name}: {plan.measured[0].called} holds no numbers. Fill it in."
            )
        return series

    def _series(self, column: Column, rows: Sequence[int]) -> AreaSeries | None:
        status = self._companion(column, "status", rows)
        rows = [row for row in rows if status.get(row) != _NOT_SAMPLED]
        # Beside a longer specimen a column simply ends.
        may_end = len(self.plan.measured) > 1 and not exported_name(column.heading)
        while may_end and len(rows) > 1 and not self.layout.cells.rows[rows[-1]][column.index]:
            rows.pop()
        point_mm2 = self._point_area_mm2(rows) if self.plan.counted else None
        size_mm2 = point_mm2 or area_size_mm2(self.layout, column, self.findings)
        areas = {
            row: None if status.get(row) in _NOT_OBSERVED else self._area_mm2(row, column, size_mm2)
            for row in rows
        }
        if all(area is None for area in areas.values()):
            return None
        series = self._placed(column, areas)
        point_mm2 = point_mm2 or self._exported_point_area_mm2(column, areas)
        return replace(
            series, point_area_mm2=point_mm2, shape_factor=self._exported_shape_factor(column, rows)
        )

    def _area_mm2(self, row: int, column: Column, size_mm2: float) -> float | None:
        area = number_at(self.layout, row, column, size_mm2, area_unit_in)
        if area is None:
            return None
        if not self.plan.from_imagej and self.layout.cells.is_guessed(
            self.layout.cells.rows[row][column.index]
        ):
            message = "Numbers such as 1.250 were read as fractions. If the point marks thousands, remove it."
            self.findings.append(Finding("decimal-point-assumed", message, "note"))
        if not 0 <= area <= MAX_AREA_MM2:
            raise cell_error(
                self.layout, row, column, f"is {'negative' if area < 0 else 'too large'}. Correct it"
            )
        if self.plan.counted and not math.isclose(area / size_mm2, round(area / size_mm2), abs_tol=1e-6):
            raise cell_error(self.layout, row, column, "is not a whole number of points. Correct it")
        return abs(area)

    def _placed(self, column: Column, areas: dict[int, float | None]) -> AreaSeries:
        layout, plan, findings = self.layout, self.plan, self.findings
        positions = plan.beside(column, [one for one in plan.with_role(Role.POSITION) if one.numbers])
        key = positions or plan.beside(column, plan.slice_columns)
        if key is None:
            return AreaSeries("", tuple(areas.values()), period_mm=self._period_mm(list(areas)))
        entries = self._entries(key, areas)
        if plan.from_imagej:
            entries = pieces_added(entries, findings)
        entries = in_order(layout, entries, "position" if positions else "slice number", findings)
        if positions:
            return AreaSeries("", tuple(one.area_mm2 for one in entries), tuple(one.key for one in entries))
        return AreaSeries(
            "", tuple(with_gaps(layout, entries, findings)), period_mm=self._period_mm(list(areas))
        )

    def _entries(self, key: Column, areas: dict[int, float | None]) -> list[Entry]:
        layout, entries = self.layout, []
        size_mm = length_size_mm(layout, key, self.findings) if key.role is Role.POSITION else 1.0
        for row, area in areas.items():
            place: float | None = names_a_slice(layout.cells.rows[row][key.index])
            if place is None:
                place = number_at(layout, row, key, size_mm, length_unit_in)
            if place is None and area is not None:
                raise cell_error(layout, row, key, "leaves an area with no place in the stack. Fill it in")
            if place is not None and key.role is Role.SLICE and place != round(place):
                raise cell_error(
                    layout, row, key, "is no slice number. For positions, write 'Position (mm)' above"
                )
            if place is not None:
                entries.append(Entry(row, place, area))
        return entries

    def _period_mm(self, rows: Sequence[int]) -> float | None:
        for column in self.plan.with_role(Role.PERIOD):
            if column.numbers:
                return self._constant(column, rows, length_size_mm(self.layout, column, self.findings))
        return stated_above(self.layout, Role.PERIOD, length_unit_in)

    def _point_area_mm2(self, rows: Sequence[int]) -> float:
        size = self.point_area_mm2 or stated_above(self.layout, Role.POINT_AREA, area_unit_in)
        for column in self.plan.with_role(Role.POINT_AREA):
            size = size or self._constant(column, rows, area_size_mm2(self.layout, column, self.findings))
        if size is None:
            raise InputError(
                f"{self.layout.cells.name}: {self.plan.measured[0].called} holds point counts. "
                "Give the area per point in mm², or add a column 'Area per point (mm²)'."
            )
        return size

    def _constant(self, column: Column, rows: Sequence[int], size: float) -> float | None:
        """The one value of a column that states the scale on each row, or on the first."""
        finder = length_unit_in if column.role is Role.PERIOD else area_unit_in
        first = None
        for row in rows:
            value = number_at(self.layout, row, column, size, finder)
            first = first or value
            if value is not None and (value <= 0 or value != first):
                raise cell_error(self.layout, row, column, "must be above zero and the same for every slice")
        return first

    def _companion(self, column: Column, word: str, rows: Sequence[int]) -> dict[int, str]:
        """The cells of the column that cavgui's export puts beside a structure's areas."""
        wanted = folded(f"{exported_name(column.heading) or ''} {word}".strip())
        found = [index for index, heading in enumerate(self.layout.headings) if folded(heading) == wanted]
        twins = [one for one in self.plan.measured if one.heading == column.heading]
        if len(found) != len(twins):
            return {}
        return {row: folded(self.layout.cells.rows[row][found[twins.index(column)]]) for row in rows}

    def _exported_shape_factor(self, column: Column, rows: Sequence[int]) -> float | None:
        numbers = map(self.layout.cells.number, self._companion(column, "shape factor", rows).values())
        return next((number for number in numbers if number and number > 0), None)

    def _exported_point_area_mm2(self, column: Column, areas: dict[int, float | None]) -> float | None:
        counts = self._companion(column, "points", list(areas))
        ratios = [
            area / int(counts[row])
            for row, area in areas.items()
            if area and counts.get(row, "").isdecimal() and int(counts[row])
        ]
        return ratios[0] if ratios and math.isclose(min(ratios), max(ratios), rel_tol=1e-9) else None


def in_order(layout: Layout, entries: Sequence[Entry], what: str, findings: list[Finding]) -> list[Entry]:
    ordered = sorted(entries, key=lambda entry: entry.key)
    for before, after in pairwise(ordered):
        if before.key == after.key:
            raise InputError(
                f"{layout.cells.name}: {layout.place(before.row)} and {layout.place(after.row)} have the "
                f"same {what}, {after.key:g}. Give each slice one row, and each specimen a column of its own."
            )
    if ordered != list(entries):
        backwards = ordered[::-1] == list(entries)
        message = f"The rows were put in order of rising {what}."
        findings.append(Finding("rows-sorted", message, "note" if backwards else "warning"))
    return ordered


def pieces_added(entries: Sequence[Entry], findings: list[Finding]) -> list[Entry]:
    """ImageJ lists each outline on a row of its own, so a slice may have several."""
    slices: dict[float, Entry] = {}
    for entry in entries:
        if earlier := slices.get(entry.key):
            known = earlier.area_mm2 is not None and entry.area_mm2 is not None
            total = (earlier.area_mm2 or 0.0) + (entry.area_mm2 or 0.0)
            entry = earlier._replace(area_mm2=total if known else None)
        slices[entry.key] = entry
    if len(slices) < len(entries):
        message = "Some slices have several rows, whose areas were added. Check that none was measured twice."
        findings.append(Finding("rows-added", message))
    return list(slices.values())


def with_gaps(layout: Layout, entries: Sequence[Entry], findings: list[Finding]) -> list[float | None]:
    """The areas of ordered entries, with None wherever the slice numbers skip one."""
    numbers = [round(entry.key) for entry in entries]
    step = math.gcd(*(after - before for before, after in pairwise(numbers))) or 1
    wanted = range(numbers[0], numbers[-1] + 1, step)
    if (numbers[-1] - numbers[0]) // step > 2 * len(numbers):
        raise InputError(
            f"{layout.cells.name}: its slice numbers rise unevenly and skip more slices than they list. "
            "Give each slice's place in a column 'Position (mm)'."
        )
    if step > 1:
        message = (
            f"The slice numbers rise by {step}. The slice distance must be that from slice {wanted[0]} to "
            f"slice {wanted[1]}, which is {step} times the distance between neighbouring slices."
        )
        findings.append(Finding("slice-step", message))
    areas = dict(zip(numbers, (entry.area_mm2 for entry in entries), strict=True))
    if skipped := [number for number in wanted if number not in areas]:
        listed = ", ".join(map(str, skipped[:8])) + (" and more" if len(skipped) > 8 else "")
        message = (
            f"The slice numbers skip {listed}, taken as missing. "
            f"The slice distance must be that from slice {wanted[0]} to slice {wanted[1]}."
        )
        findings.append(Finding("slice-numbers-skip", message))
    return [areas.get(number) for number in wanted]
