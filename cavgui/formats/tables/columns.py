"""The columns of a table, and what each seems to hold by its heading and its own cells."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from cavgui.base.units import Unit
from cavgui.formats.tables.cells import column_called
from cavgui.formats.tables.headings import (
    NAMING,
    SLICE_WORDS,
    Role,
    bare,
    is_imagej_measure,
    is_summary,
    names_a_slice,
    role_of,
)
from cavgui.formats.tables.layout import Layout, is_word
from cavgui.formats.tables.spelling import name_key, possible_values
from cavgui.formats.tables.unit_words import area_unit_in, is_quantity, length_unit_in, split_unit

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

    def rewrite(self, cells: Sequence[str]) -> None:
        """Put other names in place of those that were typed."""
        self.cells = cells
        for cached in ("filled", "distinct", "changes"):
            vars(self).pop(cached, None)

    @property
    def called(self) -> str:
        return column_called(self.heading, self.index)

    @cached_property
    def by_row(self) -> dict[int, float]:
        """Rough values, good for judging the column's role and for nothing else."""
        return {row: rough(self.cells[row]) for row in self.rows if is_quantity(self.cells[row])}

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

    def names(self) -> dict[int, str]:
        """The name on each row. One that is written once holds for the rows under it."""
        names, name, data = {}, "", set(self.rows)
        for row, cell in enumerate(self.cells):
            # A row of totals does not end the specimen over it.
            if cell and (row in data or (row > self.rows[0] and not is_summary(cell))):
                name = cell
            names[row] = name or cell
        return names


def columns_of(layout: Layout) -> list[Column]:
    """The columns that have a heading or any content."""
    rows = layout.cells.rows
    filled = [index for index in layout.body if any(rows[index])]
    data = [index for index in filled if rows[index] != layout.headings]
    totals: set[int] = set()
    for cells in zip(*rows, strict=True):
        words = {cell for cell in set(cells) if is_word(cell) and is_summary(cell)}
        marked = [index for index in data if cells[index] in words]
        # A structure may be called Total, and a specimen Max.
        if len(marked) < max(3, len(data) / 5) or len(words) > 1 or any(is_quantity(cells[i]) for i in data):
            totals.update(marked)
    data = [index for index in data if index not in totals] or filled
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
    if sum(names_a_slice(cell) is not None for cell in filled) > len(column.rows) / 2:
        return Role.SLICE
    if role is Role.PERIOD and column.distinct > 1 and is_monotonic(column.numbers):
        return Role.POSITION
    if role is Role.POSITION:
        sure = _SURELY_POSITION.fullmatch(bare(column.heading))
        varies = column.distinct > 1 or len(filled) == 1
        return role if varies and column.numeric and (sure or _is_ruler(column)) else Role.IGNORE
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
        return Role.POSITION if leads or _is_ruler(column) else Role.IGNORE
    return Role.IGNORE if is_imagej_measure(column.heading) and not is_monotonic(column.numbers) else role


def _is_ruler(column: Column) -> bool:
    """Even marks in order, but for a few gaps, as no measured length would be."""
    marks = list(dict.fromkeys(column.numbers))
    if not is_monotonic(marks):
        return False
    steps = [abs(step) for step in steps_of(marks)]
    return all(min(abs(step / min(steps) - times) for times in (1, 2, 3)) < 0.05 for step in steps)


def rough(cell: str) -> float:
    return min(possible_values(split_unit(cell)[0]).values(), key=abs)


def steps_of(numbers: Iterable[float]) -> list[float]:
    return [after - before for before, after in pairwise(numbers)]


def counts_in_runs(numbers: Sequence[float]) -> bool:
    """As 1, 2, 3 do, and 1, 2, 3, 1, 2."""
    by_one = [after == before + 1 for before, after in pairwise(numbers)]
    restarts = all(fits or number == numbers[0] for fits, number in zip(by_one, numbers[1:], strict=True))
    return len(numbers) > 2 and restarts and sum(by_one) > len(by_one) / 2


def is_monotonic(numbers: Iterable[float]) -> bool:
    steps = steps_of(numbers)
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)


def rows_by(columns: Sequence[Column]) -> list[list[int]]:
    """The rows of data, gathered by their names in all these columns."""
    names = [column.names() for column in columns]
    gathered: dict[tuple[str, ...], list[int]] = {}
    for row in columns[0].rows if columns else ():
        gathered.setdefault(tuple(name_key(one[row]) for one in names), []).append(row)
    return list(gathered.values())


def repeats(columns: Sequence[Column]) -> int:
    """How many rows are like an earlier one in all these columns."""
    return sum(len(rows) - 1 for rows in rows_by(columns))
