"""Finding the headings and the body of a table among titles, notes and totals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from cavgui.base.errors import InputError
from cavgui.formats.tables.cells import Cells
from cavgui.formats.tables.headings import (
    MEASURED,
    NAMING,
    PLACING,
    Role,
    heading_words,
    is_in_pixels,
    is_summary,
    role_of,
)
from cavgui.formats.tables.spelling import folded, is_missing
from cavgui.formats.tables.unit_words import is_quantity, is_unit

Row = tuple[str, ...]

_HEADING_ROLES = {*PLACING, *MEASURED}
# 'ca 5' is one, but CA1 and C2 are names.
_SPOILT_NUMBER = re.compile(
    r"(?:[~≈<>≤≥=*]|approx\w*\.?|about|around|circa|ca?(?!\d$)\.?|est\.?) ?[-+]?[\d.,]+.*"
    r"|[-+]?[\d.,]+ ?[^\w\s]*|\([\d.,]+\)|[\d.,]+ \(.*|[\do]+[.,]?[\do]*"
    r"|[-+]?inf(?:inity)?|[-+]?∞|#[a-z/0]+[!?]|=[a-z]+\d.*"
)


@dataclass(frozen=True)
class Layout:
    """`body` and `heading_row` are indices into `cells.rows`.

    `above` is the row of names over the headings, spread over the columns that each one spans.
    `preamble` is everything over the headings.
    """

    cells: Cells
    headings: Row
    above: Row
    preamble: tuple[Row, ...]
    body: Sequence[int]
    heading_row: int | None


def find_layout(cells: Cells, heading_row: int | None = None) -> Layout:
    """`heading_row` counts from 1, and 0 says that there is none. Without it the headings are looked for."""
    rows = cells.rows
    if not any(is_quantity(cell) for row in rows for cell in row):
        raise InputError(f"{cells.name}: holds no numbers. Give one number on each row, under a heading.")
    if heading_row and not 0 < heading_row < len(rows):
        raise InputError(
            f"{cells.name}: has no rows under row {heading_row}. Choose another for the headings."
        )
    start = heading_row or _first_data_row(rows)
    if heading_row and any(rows[start]) and _is_units_row(rows[start]) and start + 1 < len(rows):
        start += 1
    over = [index for index in range(start) if any(rows[index])]
    if heading_row is None and _ends_with_subtitle([rows[index] for index in over]):
        start = over.pop()
    units = rows[over.pop()] if len(over) > 1 and _is_units_row(rows[over[-1]]) else None
    headed = over and (_is_heading_row(rows[over[-1]], rows[start:]) if heading_row is None else heading_row)
    found = over.pop() if headed else None
    headings = above = ("",) * len(rows[0])
    if found is not None:
        headings = rows[found]
        if over and over[-1] == found - 1 and any(rows[over[-1]][1:]):
            above = _spread(rows[over[-1]])
            # A heading that spans both rows stands in the upper one.
            headings = tuple(
                own or (upper if role_of(upper) in (*NAMING, *PLACING, Role.IGNORE) else "")
                for own, upper in zip(headings, rows[over[-1]], strict=True)
            )
    if units:
        headings = tuple(_with_unit(*pair) for pair in zip(headings, units, strict=True))
    return Layout(cells, headings, above, tuple(rows[i] for i in over), range(start, len(rows)), found)


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_quantity(cell)


def is_subtitle(row: Row) -> bool:
    """A lone name at the left, as over the rows of one specimen."""
    return is_word(row[0]) and not any(row[1:]) and not is_summary(row[0]) and not _is_remark(row[0])


def _ends_with_subtitle(over: Sequence[Row]) -> bool:
    return (
        len(over) > 1
        and is_subtitle(over[-1])
        and sum(map(is_word, over[-2])) > 1
        and any(role_of(cell) in (*_HEADING_ROLES, Role.SPECIMEN) for cell in over[-2])
    )


def _first_data_row(rows: Sequence[Row]) -> int:
    numeric = numeric_columns(rows)
    start = next((i for i, row in enumerate(rows) if _is_data(row, numeric)), None)
    if start is None:
        return next(i for i, row in enumerate(rows) if any(map(is_quantity, row)))
    # Details such as "Slice distance, 2" can pass for data until the real headings turn up.
    for index in () if _has_begun(rows, start) else range(start, len(rows)):
        cells = [cell for cell in rows[index] if cell]
        if _says_slice_or_area(rows[index]):
            start = next((i for i in range(index, len(rows)) if _is_data(rows[i], numeric)), start)
            break
        if cells and (len(cells) > 3 or not is_word(cells[0]) or index > start + 20):
            break
    # A first slice with no value is still a slice.
    while start and _is_missing_slice(rows[start - 1]):
        start -= 1
    return start


def _has_begun(rows: Sequence[Row], start: int) -> bool:
    """Headings over a label such as S1, or headings that come again, stand over slices and not details."""
    over = next((row for row in reversed(rows[:start]) if any(row)), ())
    is_numbered = role_of(rows[start][0]) is Role.UNKNOWN and any(map(str.isdigit, rows[start][0]))
    return _says_slice_or_area(over) and (is_numbered or over in rows[start:])


def _says_slice_or_area(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    return len(cells) > 1 and all(map(is_word, cells)) and any(role_of(c) in _HEADING_ROLES for c in cells)


def _is_missing_slice(row: Row) -> bool:
    return any(row) and not any(map(is_word, row)) and not _is_units_row(row)


def numeric_columns(rows: Sequence[Row]) -> list[int]:
    with_numbers = [row for row in rows if any(map(is_quantity, row))]
    return [
        index
        for index, column in enumerate(zip(*with_numbers, strict=True))
        if sum(map(is_quantity, column)) >= max(1, sum(map(is_word, column)))
    ]


def _is_data(row: Row, numeric: Sequence[int]) -> bool:
    """A spoilt number makes a row of data too: it must be reported, not taken for a heading."""
    cells = [row[index] for index in numeric if not is_missing(row[index])]
    if not cells or is_summary(cells[0]) or (is_word(cells[0]) and role_of(cells[0]) is not Role.UNKNOWN):
        return False
    if any(role_of(cell) is not Role.UNKNOWN for cell in cells if is_word(cell)):
        return False
    return any(map(is_quantity, cells)) or bool(_SPOILT_NUMBER.fullmatch(folded(cells[0])))


def _is_units_row(row: Row) -> bool:
    return all(is_unit(cell) or folded(cell).strip("()[]-–—") in {"", "unit", "units", "#"} for cell in row)


def _is_heading_row(row: Row, body: Sequence[Row]) -> bool:
    """A lone cell at the left of several columns of numbers is a title."""
    numeric = numeric_columns(body)
    named = [index for index, cell in enumerate(row) if cell]
    if len(named) == 1 and _is_remark(row[named[0]]):
        return False
    return len(named) > 1 or len(numeric) <= 1 or named[0] > numeric[0]


def _is_remark(cell: str) -> bool:
    """A comment, a title such as 'Brain volume study' or a detail such as 'T = 5 mm'."""
    role = role_of(cell)
    if role in MEASURED or is_in_pixels(cell):
        return False
    sentence = role is not Role.UNKNOWN and len(heading_words(cell).split()) > 2 and "(" not in cell
    return sentence or cell.startswith("# ") or bool(re.search(r"[:=] *\d", cell))


def _spread(row: Row) -> Row:
    spread: list[str] = []
    for cell in row:
        spread.append(cell or (spread[-1] if spread else ""))
    return tuple(spread)


def _with_unit(heading: str, unit: str) -> str:
    return f"{heading} ({unit.strip('()[]')})".strip() if is_unit(unit) else heading
