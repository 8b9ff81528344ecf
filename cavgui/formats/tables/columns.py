"""The columns of a table, and what each seems to hold by its heading and its own cells."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from cavgui.base.units import Unit
from cavgui.formats.tables.body import labelled_totals, repeats_headings
from cavgui.formats.tables.cells import column_called
from cavgui.formats.tables.headings import (
    NAMING,
    PLACING,
    SLICE_WORDS,
    Role,
    exported_name,
    heading_words,
    is_imagej_measure,
    is_summary,
    names_a_slice,
    role_of,
)
from cavgui.formats.tables.layout import Layout, is_subtitle, is_word
from cavgui.formats.tables.spelling import folded, name_key, possible_values
from cavgui.formats.tables.unit_words import area_unit_in, is_quantity, length_unit_in, split_unit
from cavgui.stereology.series import is_even

# Positions for certain; 'Lesion depth' and 'Distance to midline' may be measures like any other.
_SURELY_POSITION = re.compile(
    rf"(?:.* )?(?:positions?|pos|bregma|konum|pozisyon|posici[oó]n|位置)(?: .*)?|distance from .*"
    rf"|(?:(?:{SLICE_WORDS}|ap) )?(?:z|z coordinate|coordinate|location|depth|offset|distance)"
)


@dataclass(eq=False)
class Column:
    """`cells` has one for each row of the table, and `rows` are those of them that hold data.

    A `part` is cut from the names in column `index`. A `chosen` role is the user's, as is `unit_text`, and no
    guess changes it. `unit` is None where the table names none.
    """

    index: int
    heading: str
    above: str
    cells: Sequence[str]
    rows: Sequence[int]
    role: Role
    part: bool = False
    chosen: bool = False
    unit_text: str = ""
    unit: Unit | None = None

    def guess(self, role: Role) -> None:
        self.role = self.role if self.chosen else role

    def rewrite(self, cells: Iterable[str]) -> None:
        """Put other names in place of those that were typed."""
        self.cells = list(cells)
        for cached in ("filled", "distinct", "changes", "names"):
            vars(self).pop(cached, None)

    @property
    def called(self) -> str:
        return column_called(self.heading, self.index)

    @cached_property
    def by_row(self) -> dict[int, float]:
        """Rough values, good for judging the column's role and for nothing else."""
        return {row: _approximate(self.cells[row]) for row in self.rows if is_quantity(self.cells[row])}

    @cached_property
    def numbers(self) -> list[float]:
        return list(self.by_row.values())

    @cached_property
    def numeric(self) -> bool:
        return bool(self.numbers) and len(self.numbers) >= sum(is_word(self.cells[row]) for row in self.rows)

    @property
    def may_be_numbers(self) -> bool:
        """A column that is spoilt here and there must be reported, not passed over."""
        return self.numeric or 4 * len(self.numbers) >= len(self.rows)

    @cached_property
    def filled(self) -> list[str]:
        return [self.cells[row] for row in self.rows if self.cells[row]]

    @cached_property
    def distinct(self) -> int:
        return len(set(map(name_key, self.filled)))

    @cached_property
    def changes(self) -> int:
        return sum(before != after for before, after in pairwise(self.filled))

    @property
    def is_whole(self) -> bool:
        return all(number.is_integer() for number in self.numbers)

    @property
    def counts_up(self) -> bool:
        """Whether the numbers are whole and rise by one, but for a few gaps."""
        steps = steps_of(self.numbers)
        return bool(steps) and self.is_whole and min(steps) == 1 and steps.count(1) > len(steps) / 2

    @cached_property
    def names(self) -> list[str]:
        """The name on each row. One that is written once holds for the rows under it."""
        names, name, data = [], "", set(self.rows)
        for row, cell in enumerate(self.cells):
            # A row of totals does not end the specimen over it.
            if cell and (row in data or (row > self.rows[0] and not is_summary(cell))):
                name = cell
            names.append(cell or name)
        return names

    @cached_property
    def filled_down(self) -> "Column":
        return replace(self, cells=self.names)


def columns_of(layout: Layout) -> list[Column]:
    """The columns that have a heading or any content."""
    rows = layout.cells.rows
    filled = [index for index in layout.body if any(rows[index])]
    keys = [index for index, heading in enumerate(layout.headings) if role_of(heading) in PLACING]
    totals = labelled_totals(layout, keys)
    data = [
        index for index in filled if index not in totals and not repeats_headings(layout, index)
    ] or filled
    # A sentence under the table is no name.
    while data[1:] and is_subtitle(rows[data[-1]]) and len(rows[data[-1]][0].split()) > 2:
        data.pop()
    columns: list[Column] = []
    for index, cells in enumerate(zip(*rows, strict=True)):
        heading = layout.headings[index]
        column = Column(index, heading, layout.above[index], cells, data, role_of(heading))
        # In a lone row of numbers, an empty cell is a missing slice.
        if heading or column.filled or (len(data) == 1 and columns and columns[-1].role is Role.UNKNOWN):
            column.role = _role_by_cells(column)
            columns.append(column)
    return columns


def _role_by_cells(column: Column) -> Role:
    role, filled = column.role, column.filled
    unit = next((unit for cell in filled if (unit := split_unit(cell)[1])), "")
    is_length = length_unit_in(column.heading) or length_unit_in(unit)
    if sum(map(names_a_slice, filled)) > len(column.rows) / 2:
        return Role.SLICE
    if role is Role.PERIOD and column.distinct > 1 and is_monotonic(column.numbers):
        return Role.POSITION
    if role is Role.POSITION:
        sure = _SURELY_POSITION.fullmatch(heading_words(column.heading))
        varies = column.distinct > 1 or len(filled) == 1
        return role if varies and column.numeric and (sure or _has_even_steps(column)) else Role.IGNORE
    if role is Role.SLICE and is_length:
        return Role.POSITION
    if role in NAMING and not column.is_whole and column.numeric:
        return Role.UNKNOWN
    if role is not Role.UNKNOWN:
        return role
    if area_unit_in(unit):
        return Role.AREA
    if is_length and not re.search(r"\d", column.heading):
        leads = column.index == 0 and is_monotonic(column.numbers)
        return Role.POSITION if leads or _has_even_steps(column) else Role.IGNORE
    return Role.IGNORE if is_imagej_measure(column.heading) and not is_monotonic(column.numbers) else role


def _has_even_steps(column: Column) -> bool:
    """Evenly spaced and in order, but for a few gaps, as no measured length would be."""
    marks = list(dict.fromkeys(column.numbers))
    if not is_monotonic(marks):
        return False
    steps = [abs(step) for step in steps_of(marks)]
    return all(min(abs(step / min(steps) - times) for times in (1, 2, 3)) < 0.05 for step in steps)


def _approximate(cell: str) -> float:
    return min(possible_values(split_unit(cell)[0]).values(), key=abs)


def steps_of(numbers: Iterable[float]) -> list[float]:
    return [after - before for before, after in pairwise(numbers)]


def is_monotonic(numbers: Iterable[float]) -> bool:
    steps = steps_of(numbers)
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)


def is_evenly_spaced(numbers: Sequence[float]) -> bool:
    return len(numbers) > 2 and is_monotonic(numbers) and is_even(numbers)


def with_role(columns: Iterable[Column], *roles: Role) -> list[Column]:
    return [column for column in columns if column.role in roles]


def exported_beside(areas: Column, word: str, columns: Sequence[Column]) -> Column | None:
    """A column such as 'Liver status', which cavgui's export puts after a structure's areas."""
    wanted = folded(f"{exported_name(areas.heading) or ''} {word}")
    found = [one for one in columns if folded(one.heading) == wanted]
    twins = [one for one in columns if one.heading == areas.heading]
    return found[twins.index(areas)] if len(found) == len(twins) else None


def rows_by(columns: Sequence[Column], rows: Sequence[int] = ()) -> list[list[int]]:
    """The rows, by default those of data, gathered by their names in all these columns."""
    gathered: dict[tuple[str, ...], list[int]] = {}
    for row in rows or (columns[0].rows if columns else ()):
        gathered.setdefault(tuple(name_key(one.names[row]) for one in columns), []).append(row)
    return list(gathered.values())


def repeats(columns: Sequence[Column]) -> int:
    """How many rows are like an earlier one in all these columns."""
    return sum(len(rows) - 1 for rows in rows_by(columns))
