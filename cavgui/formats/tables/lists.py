"""Tables that hold no areas: a list of sizes, and the points of curves."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.formats.tables.body import check_breaks, is_double_spaced, listed_rows
from cavgui.formats.tables.cells import Cells, quoted
from cavgui.formats.tables.columns import Column, columns_of
from cavgui.formats.tables.headings import SLIDE_WORDS, Role, heading_words, says
from cavgui.formats.tables.layout import Layout, find_layout, is_word
from cavgui.formats.tables.spelling import name_key
from cavgui.formats.tables.unit_words import is_quantity, length_unit_in, split_unit

Point = tuple[float, ...]

_AXIS = re.compile(r"(?:(?:pos(?:ition)?|coord(?:inate)?|centroid) ?)?([xyz])(?: .*)?")
_CURVE_WORDS = r"curve|line|fib(?:re|er)|path|trace|track|segment|branch|vessel|chain"
_WITH_UNIT = re.compile(r"([\d.,]+) ?([kmµμu]?[gl]|[cm]m[³3])")
_COLUMNS = "Head its columns x, y and z, and a fourth 'curve' if it holds several."


def read_numbers(cells: Cells) -> tuple[float, ...]:
    """The numbers of a single row or column, in order, without headings, row numbers or a labelled total."""
    layout = find_layout(_upright(_without_unit(cells)))
    columns = columns_of(layout)
    numeric = [column for column in columns if column.numeric]
    numbering = [
        one
        for one in numeric
        if one.role is Role.SLICE
        or says(f"{SLIDE_WORDS}|id|piece", one.heading)
        or (one.counts_up and one is not numeric[-1])
    ]
    sizes = [column for column in numeric if column not in numbering]
    if not sizes and len(columns) == 1 and not columns[0].counts_up:
        sizes, numbering = numeric, []
    if len(sizes) != 1:
        raise InputError(f"{cells.name}: has {len(sizes)} columns of sizes. It needs exactly one.")
    rows = listed_rows(layout, [sizes[0].index], [one.index for one in numeric if one is not sizes[0]], [])
    # A block is known by its place in the list, so none may drop out unseen.
    if not numbering:
        check_breaks(layout, rows, (), [])
    elif all(row in numbering[0].by_row for row in rows):
        rows.sort(key=numbering[0].by_row.__getitem__)
        for before, after in pairwise(rows):
            if (
                numbering[0].by_row[after] - numbering[0].by_row[before] != 1
                and min(numbering[0].numbers) == 1
            ):
                raise InputError(
                    f"{cells.name}: {numbering[0].called} does not count on by one in row {after + 1}, as "
                    "if a row were missing or blank. Give every block one row."
                )
    return tuple(_number(layout, row, sizes[0], "a number") for row in rows)


def read_points(cells: Cells) -> tuple[list[list[Point]], float | None, list[Finding]]:
    """The (x, y, z) points of each curve, and their unit in mm if the table names one.

    A new curve begins where the curve's name changes; without names, after an empty row.
    """
    if not any(is_quantity(cell) for row in cells.rows for cell in row):
        raise InputError(f"{cells.name}: holds no curve. {_COLUMNS}")
    layout, findings = find_layout(cells), list(cells.findings)
    columns = columns_of(layout)
    axes = _axes(layout, columns)
    rows = listed_rows(layout, [one.index for one in axes], [], findings)
    rows = [row for row in rows if not cells.rows[row][0].startswith("#")]
    if named := _curve_column(columns, axes):
        names = named.names
        runs = [list(run) for _, run in groupby(rows, lambda row: name_key(names[row]))]
        if len(runs) > max(1, len(rows) / 2) and len(runs) > named.distinct:
            raise InputError(
                f"{cells.name}: the points of a curve do not follow one another. Sort it by curve."
            )
    else:
        runs = [rows[:1]]
        for before, after in pairwise(rows):
            if not is_double_spaced(rows) and any(not any(cells.rows[row]) for row in range(before, after)):
                runs.append([])
            runs[-1].append(after)
    if lone := [str(run[0] + 1) for run in runs if len(run) == 1]:
        message = (
            f"A curve of only one point has no length, and was left out: row {', '.join(lone[:8])}. "
            "Check the names and empty rows around it."
        )
        findings.append(Finding("lone-point", message))
    chains = [
        [(*(_number(layout, row, one, "a coordinate") for one in axes), 0.0)[:3] for row in run]
        for run in runs
    ]
    return chains, _unit_mm(layout, axes), findings


def _without_unit(cells: Cells) -> Cells:
    """Sizes count only against one another, so one unit beside them all can go."""
    units = {match[2] for row in cells.rows for cell in row if (match := _WITH_UNIT.fullmatch(cell))}
    if len(units) != 1:
        return cells
    rows = tuple(
        tuple(_WITH_UNIT.sub(r"\1", cell) if _WITH_UNIT.fullmatch(cell) else cell for cell in row)
        for row in cells.rows
    )
    return replace(cells, rows=rows)


def _upright(cells: Cells) -> Cells:
    """A list that runs along a row is turned into a column."""
    numeric = [row for row in cells.rows if any(map(is_quantity, row))]
    width = max((sum(map(is_quantity, row)) for row in numeric), default=0)
    if width < 3 or len(numeric) > 2 or (len(numeric) == 2 and not is_word(numeric[0][0])):
        return cells
    return Cells(cells.name, tuple(zip(*numeric, strict=True)), separator=cells.separator)


def _axes(layout: Layout, columns: Sequence[Column]) -> list[Column]:
    if not any(is_word(heading) for heading in layout.headings):
        if len(columns) not in (2, 3):
            raise InputError(f"{layout.cells.name}: has {len(columns)} columns and no headings. {_COLUMNS}")
        return list(columns)
    letters = [match[1] if (match := _AXIS.fullmatch(heading_words(one.heading))) else "" for one in columns]
    for axes in ("xyz", "xy"):
        if all(letters.count(axis) == 1 for axis in axes) and (len(axes) == 3 or "z" not in letters):
            return [columns[letters.index(axis)] for axis in axes]
    raise InputError(f"{layout.cells.name}: has no clear columns of coordinates. {_COLUMNS}")


def _curve_column(columns: Sequence[Column], axes: Sequence[Column]) -> Column | None:
    """An id or name that repeats is a curve's; one that does not is a point's."""
    others = [one for one in columns if one not in axes and one.filled]
    named = [one for one in others if says(_CURVE_WORDS, one.heading)]
    repeating = [
        one for one in others if says("id|name|label|group", one.heading) and one.distinct < len(one.rows)
    ]
    return next(iter(named + repeating), None)


def _unit_mm(layout: Layout, axes: Sequence[Column]) -> float | None:
    for texts in (
        [split_unit(cell)[1] for one in axes for cell in one.filled] + [one.heading for one in axes],
        [cell for row in layout.preamble for cell in row if not re.search(r"\d", cell)],
    ):
        units = {unit.size for text in set(texts) if (unit := length_unit_in(text))}
        if len(units) > 1:
            raise InputError(
                f"{layout.cells.name}: its coordinates have different units. Give them all in one."
            )
        if units:
            return units.pop()
    return None


def _number(layout: Layout, row: int, column: Column, what: str) -> float:
    cell = column.cells[row]
    if (number := layout.cells.number(split_unit(cell)[0])) is None:
        found = f"holds {quoted(cell)}" if cell else "is empty"
        raise InputError(f"{layout.cells.name}: row {row + 1} {found} where {what} belongs. Correct it.")
    return number
