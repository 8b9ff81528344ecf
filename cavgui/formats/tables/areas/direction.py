"""Whether the first row of numbers is headings, and whether the slices run down or across.

Only words and the table's outline decide. The sizes of the areas say too little to go by.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.tables.areas.interpretation import Direction, Doubts
from cavgui.formats.tables.areas.numbering import Numbered, numbered, slice_in
from cavgui.formats.tables.columns import Column, columns_of, counts_in_runs, is_monotonic, rough, rows_by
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
from cavgui.formats.tables.layout import Layout, find_layout, is_word
from cavgui.formats.tables.spelling import folded
from cavgui.formats.tables.unit_words import is_quantity
from cavgui.stereology.series import is_even

_EITHER_WAY = Finding(
    "layout-ambiguous",
    "The slices may run either way: down the rows, or across with a specimen on each row.",
    remedy=Remedy.CHOOSE_LAYOUT,
)
_LAYOUT_ASSUMED = replace(_EITHER_WAY, code="layout-assumed")
# Fewer columns than this are more often a few specimens or structures than the slices of one.
_FEWEST_SLICES = 5


def with_numbers_as_headings(layout: Layout, doubts: Doubts) -> Layout:
    """Slice numbers or specimens' numbers over the columns look like a first row of areas."""
    first, row = layout.body[0], layout.cells.rows[layout.body[0]]
    columns = [one for one in columns_of(layout) if is_quantity(row[one.index]) and len(one.numbers) > 1]
    if not columns or 2 * sum(bool(one.heading) for one in columns) > len(columns):
        return layout
    corner, marks = row[: columns[0].index], [rough(row[one.index]) for one in columns]
    under = [cell for cell in layout.cells.rows[columns[0].rows[1]][: len(corner)] if cell]
    is_headed = len(marks) > 1 and any(role_of(cell) in (*NAMING, *PLACING) for cell in corner)
    if is_headed or (
        under and (not any(corner) or says("file|image|label|name", corner[0]) or counts_in_runs(marks))
    ):
        return find_layout(layout.cells, first + 1)
    if (
        columns[0].counts_up
        or is_monotonic(columns[0].numbers)
        or not all(one.is_integer() and one > 0 for one in marks)
    ):
        return layout
    rest = [number for one in columns for number in one.numbers[1:] if number]
    message = f"The first row, row {first + 1}, is unlike the others, so it may be headings or areas."
    doubt = Finding("headings-ambiguous", message, remedy=Remedy.CHOOSE_HEADINGS, values={"row": first + 1})
    padded = [any(re.fullmatch(r"0\d+", one.cells[line]) for one in columns) for line in columns[0].rows]
    only_whole_row = len(rest) > 3 and sum(not number.is_integer() for number in rest) > 0.7 * len(rest)
    stands_out = len(columns[0].numbers) > 4 and min(marks) > 3 * max(rest, default=0) > 0
    if (padded[0] and not any(padded[1:])) or (only_whole_row and (stands_out or counts_in_runs(marks))):
        doubts.warn(replace(doubt, code="numbers-as-headings"), "It was read as headings.")
        return find_layout(layout.cells, first + 1)
    if len(marks) > 1 and (only_whole_row or stands_out or counts_in_runs(marks)):
        # Two areas may well be whole by chance.
        if len(marks) == 2 and not stands_out and marks[1] != marks[0] + 1:
            doubts.warn(doubt, "It was read as areas.")
        elif len(marks) <= len(columns[0].numbers) or only_whole_row or stands_out:
            doubts.ask(doubt)
    return layout


def slice_columns(columns: Sequence[Column]) -> list[Column]:
    """Those that would be the slices if these ran across."""
    numeric = [one for one in columns if one.numeric or not one.filled]
    numeric = numeric[1:] if numeric[1:] and _is_bare_ruler(numeric[0]) else numeric
    if len(lettered := [one for one in numeric if _is_letter(one.heading)]) >= _FEWEST_SLICES:
        return lettered
    # A position in its heading, as in 'Bregma -1', has made a column look like one of no use.
    usable = (one for one in numeric if one.role is not Role.IGNORE or role_of(one.heading) is Role.POSITION)
    tags = {one: cut.tag.casefold() for one in usable if (cut := slice_in(one.heading))}
    counts = Counter(tags.values())
    family = [one for one, tag in tags.items() if counts[tag] > 1]
    plain = [one for one in numeric if one.role in (Role.UNKNOWN, *MEASURED)]
    return family if 2 * len(family) > len(plain) else plain


def direction_of(columns: Sequence[Column], doubts: Doubts) -> Direction:
    slices = slice_columns(columns)
    if len(slices) < 2:
        return "down"
    cuts = [cut for one in slices if (cut := slice_in(one.heading))]
    cuts = cuts if len(cuts) == len(slices) else []
    if by_words := _direction_by_words(columns, slices, cuts):
        return by_words
    if len(slices) < 3:
        return "down"
    rows = [row for row in slices[0].rows if any(row in one.by_row for one in slices)]
    is_bare, is_wide = not any(one.heading for one in slices), len(slices) > len(rows)
    if len(rows) == 1 and (cuts or is_bare):
        return "across"
    labels = [one for one in columns if one.filled and one not in slices and _may_name_rows(one, slices[0])]
    if labels and len(rows_by(labels)) > len(rows) / 2:
        return _direction_of_named_rows(labels, slices, cuts, doubts, is_wide=is_wide)
    first = columns[0]
    is_counted = first not in slices or (is_bare and first.counts_up and first.numbers[0] <= 1)
    says_slices = bool(cuts) and cuts[0].says_slice
    if is_wide and not is_counted and (is_bare or (says_slices and len(slices) >= _FEWEST_SLICES)):
        doubts.ask(_EITHER_WAY)
        return "across"
    if says_slices or (
        len(slices) >= _FEWEST_SLICES and ((cuts and is_wide) or (is_bare and not is_counted))
    ):
        doubts.warn(_LAYOUT_ASSUMED, "They were read down.")
    return "down"


def _direction_by_words(
    columns: Sequence[Column], slices: Sequence[Column], cuts: Sequence[Numbered]
) -> Direction | None:
    corner = columns[0]
    labels = [cell for cell in corner.filled if is_word(cell)]
    if (
        len(labels) == corner.distinct
        and corner.role not in NAMING
        and any(role_of(one) in MEASURED for one in labels)
    ):
        # The table lies on its side, with its headings in the first column.
        return "across"
    is_beside = slices[0].index == corner.index + 1
    if is_beside and cuts and not any(cut.tag for cut in cuts) and role_of(corner.heading) in PLACING:
        # 'Slice, 1, 2, 3' heads the row; 'Slice, 101, 102' over slice numbers heads the column.
        return "down" if corner.numeric or _are_slice_names(corner) else "across"
    if any(one not in slices and _says_place(one) for one in columns):
        return "down"
    # A lone S may also stand for a sheep or a subject.
    if cuts and all(
        (cut.says_slice and len(cut.tag) > 1) or role_of(cut.tag) is Role.POSITION for cut in cuts
    ):
        return "across"
    return "down" if cuts and all(cut.says_specimen for cut in cuts) else None


def _direction_of_named_rows(
    labels: Sequence[Column],
    slices: Sequence[Column],
    cuts: Sequence[Numbered],
    doubts: Doubts,
    *,
    is_wide: bool,
) -> Direction:
    """Each row has a name of its own, which may be a specimen's or a slice's."""
    is_bare = not any(one.heading for one in slices)
    # 'Day 7' and 'CA1' are numbered too, but are no slices.
    heads_slices = bool(cuts) and cuts[0].number < 100 and all(map(_is_slice_heading, cuts))
    names_specimens = any(map(_names_specimens, labels))
    # S1 may be a slice or a sheep, and so may 101.
    names_either = not names_specimens and any(one.numeric or _are_slice_names(one) for one in labels)
    if heads_slices and not names_either:
        return "across"
    if names_either and not (cuts or is_bare):
        return "down"
    is_lettered = all(_is_letter(one.heading) for one in slices)
    is_series = (len(slices) >= _FEWEST_SLICES and (cuts or is_lettered)) or (cuts and len(cuts[0].tag) == 1)
    says_id = says("id|sample", labels[0].heading)
    likely_specimens = names_specimens or (says_id and is_wide and not names_either)
    is_named_in_words = not names_either and not all(map(_is_letter, labels[0].filled))
    is_long_enough = is_wide or (is_named_in_words and len(slices) >= _FEWEST_SLICES)
    if (
        (likely_specimens and (is_series or is_bare))
        or (is_wide and heads_slices)
        or (is_bare and is_long_enough)
    ):
        doubts.warn(_LAYOUT_ASSUMED, "They were read across.")
        return "across"
    # Sections are seldom numbered in the hundreds without a heading that says so, and have no groups.
    may_be_specimens = any(one.role is Role.GROUP or is_in_hundreds(one) for one in labels)
    is_wide_and_worded = is_wide and not labels[0].numbers
    likely_slices = not may_be_specimens and (says_id or not (heads_slices or is_wide_and_worded))
    if names_either and likely_slices and (not heads_slices or cuts[0].tag):
        doubts.warn(_LAYOUT_ASSUMED, "They were read down.")
    else:
        doubts.ask(_EITHER_WAY)
    return "across" if cuts and not names_either else "down"


def is_in_hundreds(column: Column) -> bool:
    return column.numeric and min(column.numbers) >= 100


def _is_slice_heading(cut: Numbered) -> bool:
    return cut.says_slice or folded(cut.tag) in ("", "left", "right") or role_of(cut.tag) in MEASURED


def _names_specimens(column: Column) -> bool:
    """'ID' and 'Sample' may as well head the names of slices."""
    by_heading = column.role is Role.SPECIMEN and not says("id|sample", column.heading)
    return by_heading or all((cut := numbered(cell)) and cut.says_specimen for cell in column.filled)


def _may_name_rows(column: Column, first_slice: Column) -> bool:
    """Slices are counted from 0 or 1, but animals from anywhere."""
    counts_animals = column.role is Role.UNKNOWN and column.counts_up and column.numbers[0] > 1
    return column.role in NAMING or (
        column.index < first_slice.index and (counts_animals or not column.numeric)
    )


def _is_letter(heading: str) -> bool:
    return bool(re.fullmatch("[A-Z]|[IVX]{2,5}", heading))


def _is_bare_ruler(column: Column) -> bool:
    marks = column.numbers
    return not column.heading and len(marks) > 2 and is_monotonic(marks) and is_even(marks)


def _says_place(column: Column) -> bool:
    return column.distinct > 1 and (
        says(f"{SLICE_WORDS}|{SLIDE_WORDS}", column.heading)
        or (column.role is Role.POSITION and role_of(column.heading) is not Role.PERIOD)
        or (column.role is Role.SLICE and not column.numeric)
        or (says("file|image", column.heading) and _are_slice_names(column))
    )


def _are_slice_names(column: Column) -> bool:
    cuts = [numbered(cell) for cell in column.filled]
    return bool(cuts) and all(cut and (cut.says_slice or cut.says_picture) for cut in cuts)
