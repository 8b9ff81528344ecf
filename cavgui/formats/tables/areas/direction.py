"""Whether the slices run down the rows or across the columns.

Only words and the table's shape decide. The sizes of the areas say too little to go by.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.tables.areas.interpretation import Direction, Doubts
from cavgui.formats.tables.areas.numbering import slice_in
from cavgui.formats.tables.columns import Column, is_evenly_spaced, rows_by
from cavgui.formats.tables.headings import (
    MEASURED,
    NAMING,
    PLACING,
    SLICE_WORDS,
    SLIDE_WORDS,
    Role,
    role_of,
    says,
)
from cavgui.formats.tables.layout import is_word
from cavgui.formats.tables.spelling import folded
from cavgui.formats.tables.unit_words import is_quantity

_EITHER_WAY = Finding(
    "layout-ambiguous",
    "The slices may run either way: down the rows, or across with a specimen on each row.",
    remedy=Remedy.CHOOSE_LAYOUT,
)
# Fewer columns than this are more often a few specimens or structures than the slices of one.
_FEWEST_SLICES = 5
_LETTER = re.compile("[A-Z]|[IVX]{2,5}")


class Labels(Enum):
    """What the headings over the areas look like, or the names at their left."""

    SLICES = auto()  # Section 1, Bregma -2
    SPECIMENS = auto()  # Rat 1
    NUMBERS = auto()  # 1, S1, area_1
    CODES = auto()  # R1, 101, A
    WORDS = auto()
    NONE = auto()


def guess_direction(columns: Sequence[Column], doubts: Doubts) -> Direction:
    corner, slices = columns[0], slice_columns(columns)
    others = [one for one in columns if one.filled and one not in slices]
    headings = _kind_of([one.heading for one in slices])
    if len(slices) < 2:
        return "down"
    if corner.role not in NAMING and _holds_headings(corner):
        return "across"
    if role_of(corner.heading) in PLACING and all(is_quantity(one.heading) for one in slices):
        # 'Slice, 1, 2, 3' heads the row; 'Slice, 101, 102' over slice numbers heads the column.
        return "down" if corner.numeric or _names_slices(corner) else "across"
    if any(map(_places_rows, others)):
        return "down"
    if headings is Labels.SLICES:
        return "across"
    if headings is Labels.SPECIMENS or len(slices) < 3:
        return "down"
    rows = sum(any(row in one.by_row for one in slices) for row in slices[0].rows)
    if rows == 1 and (headings is Labels.NONE or all(slice_in(one.heading) for one in slices)):
        return "across"
    names = [one for one in others if _may_name_rows(one, slices[0])]
    is_wide, are_many = len(slices) > rows, len(slices) >= _FEWEST_SLICES
    if len(rows_by(names)) > rows / 2:
        return _of_named_rows(names, headings, doubts, is_wide=is_wide)
    begins_to_count = headings is Labels.NONE and corner.counts_up and corner.numbers[0] <= 1
    is_counted = corner not in slices or begins_to_count
    says_slices = all((name := slice_in(one.heading)) and name.says_slice for one in slices)
    if is_wide and not is_counted and (headings is Labels.NONE or (says_slices and are_many)):
        return _asked("across", doubts)
    is_unclear = not is_counted if headings is Labels.NONE else is_wide and headings is not Labels.WORDS
    return _assumed("down", doubts) if says_slices or (are_many and is_unclear) else "down"


def _of_named_rows(names: Sequence[Column], headings: Labels, doubts: Doubts, *, is_wide: bool) -> Direction:
    are_specimens = any(names_specimens(one) or one.role is Role.GROUP for one in names)
    says_id = names[0].role is Role.SPECIMEN
    if are_specimens or not any(one.numeric or _names_slices(one) for one in names):
        if headings is Labels.NUMBERS:
            return "across"
        if headings is Labels.NONE or (headings is Labels.CODES and (are_specimens or says_id)):
            return _assumed("across", doubts)
        return _asked("across" if headings is Labels.CODES else "down", doubts)
    # S1 may be a slice or a sheep, and so may 101.
    if headings is Labels.WORDS:
        return "down"
    if is_wide and headings is not Labels.CODES:
        return _assumed("across", doubts)
    if headings is Labels.NUMBERS or in_hundreds(names[0]) or (is_wide and not says_id):
        return _asked("down", doubts)
    return _assumed("down", doubts)


def slice_columns(columns: Sequence[Column]) -> list[Column]:
    """Those that would be the slices if these ran across: all that are numbered alike, or all areas."""
    numeric = [one for one in columns if one.numeric or not one.filled]
    if numeric[1:] and not numeric[0].heading and is_evenly_spaced(numeric[0].numbers):
        numeric = numeric[1:]
    if len(lettered := [one for one in numeric if _LETTER.fullmatch(one.heading)]) >= _FEWEST_SLICES:
        return lettered
    # A position in its heading, as in 'Bregma -1', has made a column look like one of no use.
    usable = (one for one in numeric if one.role is not Role.IGNORE or role_of(one.heading) is Role.POSITION)
    prefixes = {one: name.prefix.casefold() for one in usable if (name := slice_in(one.heading))}
    counts = Counter(prefixes.values())
    alike = [one for one, prefix in prefixes.items() if counts[prefix] > 1]
    areas = [one for one in numeric if one.role in (Role.UNKNOWN, *MEASURED)]
    return alike if 2 * len(alike) > len(areas) else areas


def _kind_of(labels: Sequence[str]) -> Labels:
    if not any(labels):
        return Labels.NONE
    names = [name for label in labels if (name := slice_in(label))]
    are_many = len(labels) >= _FEWEST_SLICES
    if len(names) < len(labels):
        return Labels.CODES if are_many and all(map(_LETTER.fullmatch, labels)) else Labels.WORDS
    # A lone S may also stand for a sheep or a subject.
    if all((one.says_slice and one.prefix[1:]) or role_of(one.prefix) is Role.POSITION for one in names):
        return Labels.SLICES
    if all(one.says_specimen for one in names):
        return Labels.SPECIMENS
    if names[0].number < 100 and all(one.says_slice or _numbers_an_area(one.prefix) for one in names):
        return Labels.NUMBERS
    # A few such as 'Day 7' or 'CA1' are more likely no slices.
    return Labels.CODES if are_many or all(len(one.prefix) < 2 for one in names) else Labels.WORDS


def names_specimens(column: Column) -> bool:
    """'ID' and 'Sample' may as well head the names of slices."""
    by_heading = column.role is Role.SPECIMEN and not says("id|sample", column.heading)
    return by_heading or _kind_of(column.filled) is Labels.SPECIMENS


def _names_slices(column: Column) -> bool:
    return all((name := slice_in(cell)) and (name.says_slice or name.says_picture) for cell in column.filled)


def in_hundreds(column: Column) -> bool:
    """As animals are often numbered, and sections seldom without a heading that says so."""
    return column.numeric and min(column.numbers) >= 100


def _numbers_an_area(prefix: str) -> bool:
    return folded(prefix) in ("", "left", "right") or role_of(prefix) in MEASURED


def _holds_headings(column: Column) -> bool:
    """As the first one does in a table that lies on its side."""
    labels = list(filter(is_word, column.filled))
    return len(labels) == column.distinct and any(role_of(one) in MEASURED for one in labels)


def _places_rows(column: Column) -> bool:
    return column.distinct > 1 and (
        says(f"{SLICE_WORDS}|{SLIDE_WORDS}", column.heading)
        or (column.role is Role.POSITION and role_of(column.heading) is not Role.PERIOD)
        or (column.role is Role.SLICE and not column.numeric)
        or (says("file|image", column.heading) and _names_slices(column))
    )


def _may_name_rows(column: Column, first_slice: Column) -> bool:
    """Slices are counted from 0 or 1, but animals from anywhere."""
    counts_animals = column.role is Role.UNKNOWN and column.counts_up and column.numbers[0] > 1
    is_at_left = column.index < first_slice.index
    return column.role in NAMING or (is_at_left and (counts_animals or not column.numeric))


def _asked(likelier: Direction, doubts: Doubts) -> Direction:
    doubts.ask(_EITHER_WAY)
    return likelier


def _assumed(direction: Direction, doubts: Doubts) -> Direction:
    doubts.warn(replace(_EITHER_WAY, code="layout-assumed"), f"They were read {direction}.")
    return direction
