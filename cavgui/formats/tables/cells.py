"""A rectangle of text cells, and the decimal convention that its numbers follow."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.formats.tables.spelling import Stored, possible_values
from cavgui.formats.tables.unit_words import split_unit

MAX_CELLS = 2_000_000
_MAX_ROWS = 2**20  # Those of a spreadsheet.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_INVISIBLE = re.compile(r"[\ufeff\u200b\u200e\u200f\u2060\x1a]|\x1b\[[\d;]*m")


class MergedRange(NamedTuple):
    rows: range
    columns: range


class Page(NamedTuple):
    """A workbook's sheet, as its format stores it."""

    title: str
    rows: Iterable[Sequence[str]]
    merged: Iterable[MergedRange]


@dataclass(frozen=True)
class Cells:
    """`rows` are equally long and trimmed, with "" for an empty cell. Empty rows keep their place.

    `name` is what messages call the table, `title` is its sheet's name, and `separator` is what stood
    between the cells of a text file. A workbook's merged cell has its text at its top left in `rows`, and
    `merged` gives that text for each other (row, column) that it covers, counted from 0.
    """

    name: str
    rows: tuple[tuple[str, ...], ...]
    title: str = ""
    separator: str = ""
    findings: tuple[Finding, ...] = ()
    merged: Mapping[tuple[int, int], str] = field(default_factory=dict, hash=False)

    def unmerged(self) -> "Cells":
        """The table with each merged cell's text in all the places that it covers."""
        rows = [list(row) for row in self.rows]
        for (row, column), text in self.merged.items():
            rows[row][column] = text
        return replace(self, rows=tuple(map(tuple, rows)))

    def number(self, cell: str) -> float | None:
        """The finite number in `cell`, or None. Raises where the table leaves 1,234 in doubt."""
        values = possible_values(cell)
        if len(set(values.values())) < 2:
            return next(iter(values.values()), None)
        if self._decimal_mark is None:
            small, large = sorted(values.values(), key=abs)
            raise InputError(
                f"{self.name}: '{cell}' may mean {small:g} or {large:g}. "
                "Remove the thousands separators; or, if it is a fraction, add a zero to its end."
            )
        return values[self._decimal_mark]

    @cached_property
    def _possible_values(self) -> list[list[dict[str, float]]]:
        return [
            [possible_values(split_unit(cell)[0]) for cell in column if cell and not isinstance(cell, Stored)]
            for column in zip(*self.rows, strict=True)
        ]

    @cached_property
    def _proven_marks(self) -> set[str]:
        return {
            mark
            for column in self._possible_values
            for values in column
            if len(values) == 1
            for mark in values
        }

    @cached_property
    def _decimal_mark(self) -> str | None:
        """Where no number proves it, the separator's custom holds unless the numbers speak against it."""
        if self._proven_marks:
            return next(iter(self._proven_marks)) if len(self._proven_marks) == 1 else None
        if self.separator != "," and any(map(_may_hold_thousands, self._possible_values)):
            return None
        usual = "," if self.separator == ";" else "."
        cells = [values for column in self._possible_values for values in column if len(values) > 1]
        return (
            usual if all(abs(values[usual]) == min(map(abs, values.values())) for values in cells) else None
        )

    def is_guessed(self, cell: str) -> bool:
        """Whether only custom says that `cell`, such as 1.250, is a fraction and not thousands."""
        return (
            not self._proven_marks
            and self.separator not in {",", ";"}
            and len(set(possible_values(cell).values())) > 1
        )


def _may_hold_thousands(column: Sequence[dict[str, float]]) -> bool:
    """True for 620, 1.010, 830: read as a fraction, 1.010 would be dwarfed by its whole neighbours."""
    sizes = [sorted({abs(value) for value in values.values()}) for values in column]
    whole = max((one[0] for one in sizes if len(one) == 1), default=0.0)
    fractions = [one[0] for one in sizes if len(one) == 2]
    return bool(fractions) and 3 * min(fractions) < whole < 1000 and whole > max(fractions)


def rectangle(name: str, rows: Iterable[Sequence[str]]) -> tuple[tuple[str, ...], ...]:
    """`rows` trimmed and padded to one width, without the empty rows and columns at the end."""
    kept: list[list[str]] = []
    width = 1
    for row in rows:
        cells = [_trimmed(cell) for cell in row] if row else []
        while cells and not cells[-1]:
            cells.pop()
        kept.append(cells)
        width = max(width, len(cells))
        if (cells and width * len(kept) > MAX_CELLS) or len(kept) > _MAX_ROWS:
            raise too_large(name)
    while kept and not kept[-1]:
        kept.pop()
    return tuple((*cells, *[""] * (width - len(cells))) for cells in kept)


def merged_cells(rows: Sequence[Sequence[str]], ranges: Iterable[MergedRange]) -> dict[tuple[int, int], str]:
    """What `Cells.merged` holds. A range may reach beyond the table."""
    covered = {}
    for down, across in ranges:
        places = product(
            down[: max(0, len(rows) - down.start)], across[: max(0, len(rows[0]) - across.start)]
        )
        if (corner := next(places, None)) and (text := rows[corner[0]][corner[1]]):
            covered.update(dict.fromkeys(places, text))
    return covered


def too_large(name: str) -> InputError:
    return InputError(
        f"{name}: has more than {MAX_CELLS:,} cells or {_MAX_ROWS:,} rows. Keep only the table that you need."
    )


def _trimmed(cell: str) -> str:
    if isinstance(cell, Stored):
        return cell
    text = _INVISIBLE.sub("", cell).strip()
    # The apostrophe is how a spreadsheet is told that what follows is no formula.
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text


def quoted(cell: str) -> str:
    """A cell as a one-line message shows it."""
    text = " ".join(cell.split())
    return f"'{text[:40]}…'" if len(text) > 41 else f"'{text}'"


def column_called(heading: str, index: int) -> str:
    return f"'{' '.join(heading.split())}'" if heading else f"column {index + 1}"
