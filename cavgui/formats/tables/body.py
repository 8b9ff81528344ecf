"""Telling the rows of data from totals, notes and empty rows."""

import math
from collections.abc import Container, Sequence
from itertools import pairwise

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.formats.tables.cells import quoted
from cavgui.formats.tables.headings import is_summary, names_a_slice
from cavgui.formats.tables.layout import Layout, is_word, numeric_columns
from cavgui.formats.tables.spelling import folded, is_missing
from cavgui.formats.tables.unit_words import is_quantity, split_unit

_MOST_SUMMARY_ROWS = 4


def listed_rows(
    layout: Layout, values: Sequence[int], keys: Sequence[int], findings: list[Finding]
) -> list[int]:
    """The body without empty rows, labelled totals and footnotes. `keys` place a row among the slices."""
    rows = layout.cells.rows
    totals = labelled_totals(layout, keys)
    kept = [
        index
        for index in layout.body
        if index not in totals
        and (any(rows[index][column] for column in (*values, *keys)) or (any(rows[index]) and not keys))
        and not (rows[index][0].startswith("# ") or repeats_headings(layout, index))
    ]
    while kept and _is_footnote(layout, kept, values, keys):
        note = kept.pop()
        if any(is_quantity(rows[note][column]) for column in values):
            message = f"Row {note + 1} is under the table and was not read as a slice."
            findings.append(Finding("row-left-out", message))
    if not kept:
        raise InputError(
            f"{layout.cells.name}: has headings but no rows of numbers. Check that it is complete."
        )
    if totals:
        places = ", ".join(f"row {index + 1}" for index in sorted(totals)[:6])
        findings.append(
            Finding("totals-row", f"Totals and summaries are not slices: left out {places}.", "note")
        )
    return kept


def repeats_headings(layout: Layout, index: int) -> bool:
    rows, first = layout.cells.rows, layout.heading_row
    return first is not None and list(map(folded, rows[index])) == list(map(folded, rows[first]))


def labelled_totals(layout: Layout, keys: Sequence[int]) -> set[int]:
    """The rows that a word such as Total or Mean marks. `keys` are the columns that place a row."""
    rows, last, totals = layout.cells.rows, layout.body[-1], set()
    numeric = numeric_columns([rows[index] for index in layout.body])
    for index in layout.body:
        row = rows[index]
        first_word = [column for column, cell in enumerate(row) if is_word(cell)][:1]
        # The word may also stand in place of the slice, as in 'rat 1, Total, 16'.
        label = next((column for column in (*first_word, *keys) if is_summary(row[column])), None)
        if label is None:
            continue
        is_placed = any(is_quantity(row[column]) and layout.headings[column] for column in keys)
        if label in (*numeric, *keys) or not numeric:
            is_total = True
        elif label > numeric[-1]:
            # A remark such as "max" or "volume unsure" beside a slice does not make it a total.
            is_total = not is_placed and (bool(keys) or index == last)
        else:
            # ImageJ numbers its few summary rows, but a specimen called Max has its name on every row.
            is_total = not is_placed or (
                index >= last - 5 and [one[label] for one in rows].count(row[label]) == 1
            )
        if is_total:
            totals.add(index)
            if sum(map(bool, row)) == 1 and index + 1 == last and not row[label].startswith("="):
                totals.add(last)
    return totals


def _is_footnote(layout: Layout, kept: Sequence[int], values: Sequence[int], keys: Sequence[int]) -> bool:
    """Whether the last of `kept` is a remark under the table, as opposed to a slice with a spoilt number."""
    rows = layout.cells.rows
    row = rows[kept[-1]]
    if any(is_quantity(row[column]) or names_a_slice(row[column]) for column in keys):
        return False
    if labels := [column for column in keys if is_word(rows[kept[0]][column]) and row[column]]:
        if not any(row[column] for column in values):
            return len(row[labels[0]].split()) > 2 or not _has_digit(row[labels[0]])
        return _has_digit(rows[kept[0]][labels[0]]) and not _has_digit(row[labels[0]])
    if any(is_word(row[column]) for column in keys):
        return not any(row[column][:1].isdigit() for column in keys)
    if not is_word(next(cell for cell in row if cell)):
        return False
    last_data = max((i for i in kept if not is_word(next(cell for cell in rows[i] if cell))), default=None)
    if last_data is not None and any(not any(rows[index]) for index in range(last_data, kept[-1])):
        return True
    cells = [row[column] for column in values if not is_missing(row[column])]
    return not cells or (len(cells) == 1 and is_word(cells[0]) and len(cells[0].split()) > 2)


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def without_unlabelled_total(
    layout: Layout, kept: list[int], values: Sequence[int], keys: Sequence[int], findings: list[Finding]
) -> list[int]:
    """The volume or the mean may follow a total that stands apart from the slices."""
    for place in reversed(range(max(0, len(kept) - _MOST_SUMMARY_ROWS), len(kept))):
        row = layout.cells.rows[kept[place]]
        if any(_has_digit(row[column]) for column in keys) and not any(map(is_summary, row)):
            break
        is_last, stands_apart = place == len(kept) - 1, bool(keys) or kept[place] > kept[place - 1] + 1
        if (is_last or stands_apart) and _is_sum(layout, kept[: place + 1], values):
            message = (
                f"Row {kept[place] + 1} is the sum of those before it, so "
                f"{'it was' if is_last else 'it and those after it were'} left out. "
                "If it is a slice, add a column of slice numbers."
            )
            findings.append(Finding("unlabelled-total", message))
            return kept[:place]
    return kept


def _is_sum(layout: Layout, kept: Sequence[int], values: Sequence[int]) -> bool:
    cells, sums = layout.cells, []
    for column in values:
        *parts, last = (cells.number(split_unit(cells.rows[index][column])[0]) for index in kept)
        if last is not None:
            terms = [part for part in parts if part]
            sums.append(len(terms) > 2 and last > max(terms) and math.isclose(last, sum(terms), rel_tol=2e-3))
    return bool(sums) and all(sums)


def check_breaks(
    layout: Layout, kept: Sequence[int], others: Container[int], findings: list[Finding]
) -> None:
    """Where only the order of the rows places them, no other row than `others` may come between."""
    name, rows = layout.cells.name, layout.cells.rows
    between = [i for before, after in pairwise(kept) for i in range(before + 1, after) if i not in others]
    for index in between:
        if any(map(is_word, rows[index])) and not rows[index][0].startswith("# "):
            label = next(cell for cell in rows[index] if is_word(cell))
            raise InputError(
                f"{name}: more numbers follow {quoted(label)} in row {index + 1}. "
                "Put specimens side by side, one column each."
            )
    empty = [index for index in between if not any(rows[index])]
    if not empty or is_double_spaced(kept):
        return
    if all(sum(map(bool, rows[index])) == 1 for index in kept):
        raise InputError(
            f"{name}: row {empty[0] + 1} is empty, which may be a missing value or a blank line. "
            "Write NA there for a missing value, or delete it."
        )
    message = f"Row {empty[0] + 1} is empty and was skipped. For a missing value, write NA."
    findings.append(Finding("empty-row", message))


def is_double_spaced(kept: Sequence[int]) -> bool:
    return len(kept) > 2 and all(after - before == 2 for before, after in pairwise(kept))
