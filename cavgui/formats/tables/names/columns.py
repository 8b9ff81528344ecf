"""Which columns of a name table hold the labels, the names and the colours."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

from cavgui.formats.tables.cells import Cells, column_called
from cavgui.formats.tables.spelling import folded, is_missing, possible_values

_HEX = re.compile(r"#?([0-9a-fA-F]{6})(?:[0-9a-fA-F]{2})?")
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:e[-+]?\d+)?")
_ROW_NUMBER = re.compile(r"|#|no|nr|n|num|number|nummer|row|serial|s no|unnamed 0|x")
_NO_LABEL = re.compile(r"\b(?:parent|colou?r|red|green|blue|alpha|opacity|voxels|volume|count|size)\b")
_NAME_HEADINGS = (
    r"(?:(?:label|structure|region|roi|full|long|organ) ?)?names?",
    r".*\b(?:name|structure|region|organ|roi|tissue)\b.*",
    r"labels?",
    r"description",
    r"abbreviation|acronym",
)
_SIDES = {"left": re.compile(r"\b(?:left|lh|l)\b"), "right": re.compile(r"\b(?:right|rh|r)\b")}
_CHANNELS = ("r|red", "g|green", "b|blue")
_MOST_TITLE_ROWS = 30


class LabelHeading(IntEnum):
    """How strongly a heading says that its column holds the labels."""

    NONE = 0
    WEAK = 1
    ID = 2
    LABEL = 3


_LABEL_HEADINGS = {
    LabelHeading.LABEL: r"(?:\w+ )?labels?(?: ?(?:value|id|index|idx|number|no|nr|code))?",
    LabelHeading.ID: r"id|index|idx|value|intensity|(?:pixel|voxel|gr[ae]y|mask) (?:value|level)",
    LabelHeading.WEAK: r".*\b(?:label|id|index|idx|value|code|number|no)\b.*",
}


@dataclass(frozen=True, eq=False)
class NameColumn:
    """`cells` has one for each of `rows`, which are the filled rows under the headings."""

    index: int
    heading: str
    rows: Sequence[int]
    cells: Sequence[str]

    @property
    def called(self) -> str:
        return column_called(self.heading, self.index)

    @cached_property
    def words(self) -> str:
        return words_of(self.heading)

    @cached_property
    def labels(self) -> list[int | None]:
        return list(map(_label_in, self.cells))

    @cached_property
    def holds_labels(self) -> bool:
        whole = sum(label is not None for label in self.labels)
        return whole > 0 and 2 * whole >= sum(not is_missing(cell) for cell in self.cells)

    @cached_property
    def holds_colours(self) -> bool:
        filled = [cell for cell in self.cells if not is_missing(cell)]
        said = bool(re.search("colou?r|hex", self.words))
        return bool(filled) and all(_HEX.fullmatch(cell) and (said or cell[0] == "#") for cell in filled)

    @cached_property
    def holds_names(self) -> bool:
        worded = any(re.search(r"[^\W\d]", cell) and not _NUMBER.fullmatch(cell) for cell in self.cells)
        return worded and not (self.holds_labels or self.holds_colours)

    @property
    def is_known(self) -> bool:
        return _is_known_heading(self.words)

    @property
    def label_heading(self) -> LabelHeading:
        return next(
            (one for one, words in _LABEL_HEADINGS.items() if re.fullmatch(words, self.words)),
            LabelHeading.NONE,
        )

    @property
    def side(self) -> str:
        return side_in(self.heading)

    @property
    def counts_rows(self) -> bool:
        labels = [label for label in self.labels if label is not None]
        return labels[0] in (0, 1) and labels == list(range(labels[0], labels[0] + len(labels)))


def _label_in(cell: str) -> int | None:
    """A label is whole, so 1.0 is 1 and 1,017 is 1017."""
    whole = [value for value in possible_values(cell).values() if value.is_integer() and abs(value) < 2**53]
    return min(map(int, whole), key=abs) if whole else None


def words_of(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", folded(spaced)))


def side_in(text: str) -> str:
    """'left' or 'right' if the text has a word for just one of them."""
    sides = [side for side, pattern in _SIDES.items() if pattern.search(words_of(text))]
    return sides[0] if len(sides) == 1 else ""


def are_abbreviations(names: Sequence[str]) -> bool:
    return 2 * sum(bool(re.search(r"[a-z]{3}|[^\x00-\x7f]", name)) for name in names) < len(names)


def name_columns(cells: Cells) -> list[NameColumn]:
    """The columns that hold anything, without the titles above the table."""
    filled = [index for index, row in enumerate(cells.rows) if any(row) and not row[0].startswith("# ")]
    wide = [index for index in filled if sum(map(bool, cells.rows[index])) > 1]
    numbered = [index for index in wide if any(_label_in(one) is not None for one in cells.rows[index])]
    if not numbered:
        return []
    worded = [index for index in wide[:_MOST_TITLE_ROWS] if index < numbered[-1] and index not in numbered]
    known = [index for index in worded if any(_is_known_heading(words_of(one)) for one in cells.rows[index])]
    # A row of words in the middle of the table is an entry that lacks its number.
    known = [index for index in known if 2 * sum(one < index for one in numbered) < len(numbered)]
    above = [index for index in worded if index < numbered[0]]
    heading_row = max(
        (index for index in known if index in above), default=next(iter(known + above[::-1]), None)
    )
    headings = ("",) * len(cells.rows[0]) if heading_row is None else cells.rows[heading_row]
    first = numbered[0] if heading_row is None else heading_row + 1
    if first in above and any(map(is_side, cells.rows[first])):
        # 'Left' and 'Right' stand under one heading that spans both.
        headings = tuple(" ".join(parts).strip() for parts in zip(headings, cells.rows[first], strict=True))
        first += 1
    rows = [index for index in filled if index >= first and cells.rows[index] != headings]
    columns = [
        NameColumn(index, heading, rows, [cells.rows[row][index] for row in rows])
        for index, heading in enumerate(headings)
    ]
    if not headings[-1] and any(one.holds_labels and name_rank(one) == 0 for one in columns):
        # R writes its row numbers in a first column, and no heading for it.
        columns = [replace(one, heading=headings[one.index - 1]) for one in columns]
    return _stacked([one for one in columns if any(one.cells)])


def _stacked(columns: list[NameColumn]) -> list[NameColumn]:
    """A long list may go on in further blocks of columns, under the same headings."""
    headings = [one.heading for one in columns]
    width = len(set(headings))
    if width < 2 or not all(headings) or headings != headings[:width] * (len(headings) // width):
        return columns
    return [
        replace(
            first,
            rows=[row for one in columns[place::width] for row in one.rows],
            cells=[cell for one in columns[place::width] for cell in one.cells],
        )
        for place, first in enumerate(columns[:width])
    ]


def colour_channels(columns: Sequence[NameColumn]) -> list[NameColumn]:
    """Red, green and blue, and any opacity after them. Without headings they are known by their range."""
    if any(one.is_known for one in columns):
        found = [
            next((one for one in columns if re.fullmatch(f"(?:colou?r )?(?:{words})", one.words)), None)
            for words in (*_CHANNELS, "a|alpha")
        ]
        return [one for one in found if one] if all(found[:3]) else []
    levels = [
        one
        for one in columns[1:]
        if all(
            _NUMBER.fullmatch(cell) and (level or 0) <= 255
            for cell, level in zip(one.cells, one.labels, strict=True)
        )
    ]
    return levels if len(levels) in (3, 4) and levels[-1].index - levels[0].index < len(levels) else []


def hex_digits(cell: str) -> str:
    return match[1].lower() if (match := _HEX.fullmatch(cell)) else ""


def possible_labels(columns: Sequence[NameColumn]) -> list[NameColumn]:
    """One column; or a left and a right one; or several, between which the user must choose."""
    channels = colour_channels(columns)
    whole = [
        one
        for one in columns
        if one.holds_labels and one not in channels and not (one.holds_colours or _NO_LABEL.search(one.words))
    ]
    if is_left_and_right(sided := [one for one in whole if one.side]):
        return sided
    strongest = max((one.label_heading for one in whole), default=LabelHeading.NONE)
    candidates = [one for one in whole if one.label_heading is strongest]
    if strongest is LabelHeading.LABEL:
        candidates += [one for one in whole if one.label_heading is LabelHeading.ID and not one.counts_rows]
    else:
        # 1, 2, 3 under 'ID' may be mere row numbers, and other numbers under 'No.' may be labels.
        doubtful = all(one.counts_rows or _ROW_NUMBER.fullmatch(one.words) for one in candidates)
        candidates += [
            one
            for one in whole
            if one not in candidates
            and _is_unique(one)
            and (not one.counts_rows if _ROW_NUMBER.fullmatch(one.words) else doubtful)
        ]
    different = {tuple(one.labels): one for one in reversed(candidates)}
    return sorted(different.values(), key=lambda one: one.index)


def is_left_and_right(columns: Sequence[NameColumn]) -> bool:
    return sorted(one.side for one in columns) == ["left", "right"]


def likeliest_names(columns: Sequence[NameColumn], side: str = "") -> NameColumn | None:
    """By its heading, unless it mostly repeats itself, as a column of tissue classes or sides does."""

    def unlikeliness(one: NameColumn) -> tuple[bool, bool, int, bool]:
        repeats = 2 * len(set(one.cells)) < len(one.cells) or all(map(is_side, one.cells))
        return repeats, one.side != side, name_rank(one), are_abbreviations(one.cells)

    return min((one for one in columns if one.holds_names), key=unlikeliness, default=None)


def is_side(cell: str) -> bool:
    return bool(side_in(cell)) and " " not in words_of(cell)


def name_rank(column: NameColumn) -> int:
    ranks = (rank for rank, words in enumerate(_NAME_HEADINGS) if re.fullmatch(words, column.words))
    return next(ranks, len(_NAME_HEADINGS))


def _is_known_heading(words: str) -> bool:
    patterns = (
        _LABEL_HEADINGS[LabelHeading.LABEL],
        _LABEL_HEADINGS[LabelHeading.ID],
        _NAME_HEADINGS[0],
        "no|number|structure|region|organ",
    )
    return any(re.fullmatch(pattern, words) for pattern in patterns)


def _is_unique(column: NameColumn) -> bool:
    labels = [label for label in column.labels if label is not None]
    return len(set(labels)) == len(labels)
