"""The columns of a table: what each holds, judged by its heading and its numbers."""

from dataclasses import dataclass, replace
from itertools import pairwise

from cavgui.formats.tables.headings import Role, is_imagej_measure, is_summary, names_a_slice, role_of
from cavgui.formats.tables.layout import Layout, is_word
from cavgui.formats.tables.spelling import readings
from cavgui.formats.tables.unit_words import area_unit_in, is_quantity, length_unit_in, split_unit
from cavgui.stereology.series import is_even


@dataclass(frozen=True)
class Column:
    """`numbers` are rough readings, good for judging the column's role and for nothing else."""

    index: int
    heading: str
    group: str
    role: Role
    numbers: tuple[float, ...]
    numeric: bool

    @property
    def called(self) -> str:
        return f"'{' '.join(self.heading.split())}'" if self.heading else f"column {self.index + 1}"

    @property
    def is_constant(self) -> bool:
        return len(set(self.numbers)) == 1

    @property
    def is_monotonic(self) -> bool:
        steps = [after - before for before, after in pairwise(self.numbers)]
        return bool(steps) and (min(steps) > 0 or max(steps) < 0)

    @property
    def counts_up(self) -> bool:
        """Whether the numbers are whole and rise by one, but for a few gaps."""
        steps = [after - before for before, after in pairwise(self.numbers)]
        whole = all(number.is_integer() for number in self.numbers)
        return bool(steps) and whole and min(steps) == 1 and steps.count(1) > len(steps) / 2


def columns_of(layout: Layout) -> list[Column]:
    """The columns that have a heading or any content."""
    rows = [layout.cells.rows[index] for index in layout.body]
    rows = [row for row in rows if not any(is_word(cell) and is_summary(cell) for cell in row)] or rows
    columns = [
        _column(layout, index, cells)
        for index, cells in enumerate(zip(*rows, strict=True))
        if any(cells) or layout.headings[index]
    ]
    numeric = [column for column in columns if column.numeric]
    if len(numeric) > 1 and numeric[0].role is Role.UNKNOWN:
        first = replace(numeric[0], role=_leading_role(numeric[0], columns))
        columns = [first if column.index == first.index else column for column in columns]
    if len(numeric) > 1 and any(layout.headings):
        columns = [
            replace(one, role=Role.SLICE) if not one.heading and one.counts_up else one for one in columns
        ]
    return columns


def _column(layout: Layout, index: int, cells: tuple[str, ...]) -> Column:
    heading, group = layout.headings[index], layout.groups[index]
    quantities = [split_unit(cell) for cell in cells if is_quantity(cell)]
    numbers = tuple(min(readings(number).values(), key=abs) for number, _ in quantities)
    numeric = bool(numbers) and len(numbers) >= sum(map(is_word, cells))
    unit = next((unit for _, unit in quantities if unit), "")
    column = Column(index, heading, group, role_of(heading), numbers, numeric)
    if sum(names_a_slice(cell) is not None for cell in cells) > len(cells) / 2:
        return replace(column, role=Role.SLICE)
    return replace(column, role=_role(column, unit))


def _role(column: Column, unit_in_cells: str) -> Role:
    role = column.role
    if role is Role.PERIOD and not column.is_constant:
        return Role.POSITION if column.is_monotonic else Role.PERIOD
    if role is Role.POSITION and column.is_constant and len(column.numbers) > 1:
        return Role.OTHER
    if role is Role.SLICE and not column.numeric:
        return Role.OTHER
    if role is Role.SLICE and (length_unit_in(column.heading) or length_unit_in(unit_in_cells)):
        return Role.POSITION
    if role is Role.SPECIMEN and column.numeric and len(set(column.numbers)) > len(column.numbers) / 2:
        return Role.UNKNOWN
    if role is not Role.UNKNOWN:
        return role
    if area_unit_in(unit_in_cells):
        return Role.AREA
    if length_unit_in(column.heading) or length_unit_in(unit_in_cells):
        return Role.POSITION if column.is_monotonic else Role.OTHER
    return Role.OTHER if is_imagej_measure(column.heading) and not column.is_monotonic else role


def _leading_role(column: Column, columns: list[Column]) -> Role:
    """A first column that keeps rising numbers or places the slices: an organ's areas rise and fall."""
    if column.counts_up:
        return Role.SLICE
    placed = any(other.role in {Role.SLICE, Role.POSITION} for other in columns)
    if placed or not column.is_monotonic or len(column.numbers) < 3:
        return Role.UNKNOWN
    if is_even(column.numbers) or (len(column.numbers) > 4 and not column.heading):
        return Role.POSITION
    return Role.UNKNOWN
