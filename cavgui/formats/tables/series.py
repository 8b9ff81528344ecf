"""The area series that a reading gives. Nothing is guessed here."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.formats.tables.body import check_breaks, listed_rows, repeats_headings, slice_rows
from cavgui.formats.tables.columns import Column
from cavgui.formats.tables.direction import slice_in
from cavgui.formats.tables.headings import (
    MEASURED,
    NAMING,
    PLACING,
    Role,
    exported_name,
    is_summary,
    role_of,
    specimen_name,
)
from cavgui.formats.tables.layout import is_word
from cavgui.formats.tables.reading import Reading
from cavgui.formats.tables.scale import area_unit_of, cell_error, number_at, stated_above
from cavgui.formats.tables.slices import (
    Entry,
    in_order,
    numbers_of_labels,
    pieces_added,
    running_numbers,
    with_gaps,
)
from cavgui.formats.tables.spelling import folded, is_missing
from cavgui.formats.tables.unit_words import area_unit_in, is_quantity, is_unit, length_unit_in
from cavgui.remedies import Remedy
from cavgui.stereology.series import AreaSeries

MAX_AREA_MM2 = 1e12
# Rows of cavgui's own export that did not enter its estimate.
_NOT_SAMPLED, _NOT_OBSERVED = "not sampled", {"lost", "interpolated", "not yet outlined"}


def series_of(reading: Reading, point_area_mm2: float | None, findings: list[Finding]) -> list[AreaSeries]:
    """Each has its specimen, group and structure, as far as the table says, but no name yet."""
    name = reading.layout.cells.name
    if reading.question:
        raise InputError.of(replace(reading.question, message=f"{name}: {reading.question.message}"))
    findings += reading.findings
    reader = _Across if reading.direction == "across" else _Down
    if series := list(reader(reading, point_area_mm2, findings).all_series()):
        return series
    raise InputError(f"{name}: {reading.measured[0].called} holds no numbers. Fill it in.")


@dataclass
class _Reader:
    reading: Reading
    point_area_mm2: float | None
    findings: list[Finding]

    def __post_init__(self) -> None:
        self.layout, self.name = self.reading.layout, self.reading.layout.cells.name
        self.naming = {column: column.names() for column in self.reading.with_role(*NAMING)}

    def named(self, series: AreaSeries, row: int, *own: str) -> AreaSeries:
        """`own` are the names over its column. They are the structure's where the row names a specimen."""

        def said(role: Role) -> list[str]:
            return [
                f"{column.heading} {names[row]}" if column.numeric and role is Role.STRUCTURE else names[row]
                for column, names in self.naming.items()
                if column.role is role
            ]

        specimen, rest = said(Role.SPECIMEN), [one for one in own if one]
        specimen, rest = (specimen, rest) if specimen else (rest[:1], rest[1:])
        words = (specimen, said(Role.GROUP), [*said(Role.STRUCTURE), *rest])
        specimens, groups, structures = (" ".join(filter(None, one)) for one in words)
        return replace(series, specimen=specimens, group=groups, structure=structures)

    def area_mm2(self, row: int, column: Column, size_mm2: float) -> float | None:
        area = number_at(self.layout, row, column, size_mm2, area_unit_in)
        if area is None:
            return None
        if not self.reading.program and self.layout.cells.is_guessed(column.cells[row]):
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

    def placed(self, entries: Sequence[Entry], role: Role, rows: Sequence[int]) -> AreaSeries:
        if role is Role.POSITION:
            entries = in_order(self.name, entries, "position", self.findings)
            return AreaSeries("", tuple(one.area_mm2 for one in entries), tuple(one.key for one in entries))
        areas = with_gaps(
            self.name, in_order(self.name, entries, "slice number", self.findings), self.findings
        )
        period_mm = self._constant(Role.PERIOD, rows) or stated_above(
            self.layout, Role.PERIOD, length_unit_in
        )
        return AreaSeries("", tuple(areas), period_mm=period_mm)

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
            program = self.reading.program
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
        column = next((one for one in self.reading.with_role(role) if one.numbers), None)
        if column is None:
            return None
        size, finder, first = self.size(column), length_unit_in if role is Role.PERIOD else area_unit_in, None
        for row in [*rows, *([] if any(column.cells[row] for row in rows) else column.rows)]:
            value = number_at(self.layout, row, column, size, finder)
            first = first or value
            if value is not None and (value <= 0 or value != first):
                raise cell_error(self.layout, row, column, "must be above zero and the same for every slice")
        return first


class _Down(_Reader):
    def all_series(self) -> Iterator[AreaSeries]:
        measured = self.reading.measured
        values, keys = (
            [one.index for one in self.reading.with_role(*roles)] for roles in (MEASURED, PLACING)
        )
        listed = listed_rows(self.layout, values, keys, self.findings)
        self.rows_of: dict[tuple[str, ...], list[int]] = {}
        for row in listed:
            self.rows_of.setdefault(tuple(folded(one[row]) for one in self.naming.values()), []).append(row)
        names = [specimen_name(column.heading) for column in measured]
        over = [specimen_name(column.above) for column in measured]
        # The row over the headings names specimens where the headings do not, and else their groups.
        grouped = all(names) and len(set(names)) == len(names)
        others = {*listed} if len(self.rows_of) > 1 else set()
        for rows in self.rows_of.values():
            rows[:] = slice_rows(self.layout, rows, values, keys, self.findings)
            if len(rows) == 1 and len(listed) > 2 * len(self.rows_of):
                message = (
                    f"Row {rows[0] + 1} is the only one with its names. Check that they are spelled right."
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
        may_end = len(self.reading.measured) > 1 and not exported_name(column.heading)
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
        keys = self._beside(column, Role.POSITION)[-1:] or self._beside(column, Role.SLICE)
        entries = self._entries(keys, self._with_zeros(areas) if keys else areas, len(areas))
        shapes = map(self.layout.cells.number, self._companion(column, "shape factor", rows).values())
        return replace(
            self.placed(entries, keys[0].role if keys else Role.SLICE, rows),
            point_area_mm2=point_mm2 or self._exported_point_area_mm2(column, areas),
            shape_factor=next((number for number in shapes if number and number > 0), None),
        )

    def _with_zeros(self, areas: dict[int, float | None]) -> dict[int, float | None]:
        """A program lists only what was outlined, so a slice with other structures alone is empty."""
        if not self.reading.program:
            return areas
        first = next(iter(areas))
        specimen = [names for column, names in self.naming.items() if column.role is not Role.STRUCTURE]
        others = (
            row
            for rows in self.rows_of.values()
            if first not in rows and all(folded(one[rows[0]]) == folded(one[first]) for one in specimen)
            for row in rows
        )
        return {**areas, **dict.fromkeys(others, 0.0)}

    def _entries(self, keys: Sequence[Column], areas: dict[int, float | None], own: int) -> list[Entry]:
        """The first `own` of `areas` are the series' rows; the others stand in for slices that it lacks."""
        rows = [
            row
            for row, area in areas.items()
            if not keys or area is not None or not is_missing(keys[-1].cells[row])
        ]
        places = self._places(keys[-1], rows) if keys else [float(n) for n in range(len(rows))]
        if len(keys) > 1:
            places = running_numbers(self._places(keys[0], rows, filling=True), places, self.findings)
        entries = [Entry(f"row {row + 1}", key, areas[row]) for row, key in zip(rows, places, strict=True)]
        count = own - (len(areas) - len(rows))
        entries, zeros = entries[:count], {one.key: one for one in entries[count:]}
        entries = pieces_added(entries, self.findings) if self.reading.adds_rows else entries
        if lacking := zeros.keys() - {one.key for one in entries}:
            message = "A slice that has outlines of other structures only counts as empty."
            self.findings.append(Finding("absent-as-zero", message, "note"))
            entries += [zeros[key] for key in lacking]
        # A program's rows come in the order of its files or of the drawing, which says nothing.
        return sorted(entries, key=lambda one: one.key) if self.reading.program else entries

    def _places(self, key: Column, rows: Sequence[int], *, filling: bool = False) -> list[float]:
        if filling:
            names = key.names()
            key = replace(key, cells=[names.get(row, "") for row in range(len(key.cells))])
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

    def _beside(self, measured: Column, role: Role) -> list[Column]:
        """The columns of that role that belong to `measured`, where each specimen may have its own."""
        runs: list[list[Column]] = [[]]
        for column in self.reading.columns:
            if column.role is role and column.filled:
                runs[-1].append(column)
            elif column.role in MEASURED and runs[-1]:
                runs.append([])
        runs = [run for run in runs if run]
        left = [run for run in runs if run[0].index < measured.index][-1:]
        right = [run for run in runs if run[0].index > measured.index][:1]
        keys_lead = bool(runs) and runs[0][0].index < self.reading.measured[0].index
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
        twins = [one for one in self.reading.measured if one.heading == column.heading] if found else []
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


class _Across(_Reader):
    def all_series(self) -> Iterator[AreaSeries]:
        families: dict[tuple[str, str], list[Column]] = {}
        for column in self.reading.measured:
            families.setdefault(self._family(column), []).append(column)
        if min(map(len, families.values())) < 2 or len(families) == 1:
            families = {("", ""): self.reading.measured}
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
        return specimen_name(column.above), specimen_name(f"{cut.rest} {'' if cut.says_slice else cut.tag}")

    def _label(self, row: int) -> str:
        return next((cell for cell in self.layout.cells.rows[row] if cell), "")

    def _rows(self) -> list[int]:
        rows, first = [], self.reading.measured[0].index
        for row in self.layout.body:
            cells = self.layout.cells.rows[row]
            labels = [cell for cell in cells[:first] if is_word(cell)]
            if repeats_headings(self.layout, row) or not any(
                is_quantity(one.cells[row]) for one in self.reading.measured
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
            Entry(
                one.called, key, self.area_mm2(row, one, point_mm2 or (own.size if own else self.size(one)))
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
            return Role.SLICE, range(len(marks))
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
        return Role.SLICE, numbers if all(map(float.is_integer, numbers)) else range(len(marks))
