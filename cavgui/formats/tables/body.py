"""Telling the rows of data from totals, notes and empty rows."""

import math
from collections.abc import Container, Sequence
from itertools import pairwise

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.formats.tables.cells import quoted
from cavgui.formats.tables.headings import is_summary, names_a_slice
from cavgui.formats.tables.layout import Layout, is_word
from cavgui.formats.tables.spelling import folded, is_missing
from cavgui.formats.tables.unit_words import is_quantity, split_unit

_MOST_SUMMARY_ROWS = 4


def slice_rows(
    layout: Layout, kept: list[int], values: Sequence[int], keys: Sequence[int], findings: list[Finding]
) -> list[int]:
    """`kept` without a total that has no label. `values` are the measured columns; `keys` place a row."""
    if (total := _unlabelled_total(layout, kept, values, keys)) is not None:
        left_out = "it was" if total == len(kept) - 1 else "it and those after it were"
        message = (
            f"Row {kept[total] + 1} is the sum of those before it, so {left_out} "
            "left out. If it is a slice, add a column of slice numbers."
        )
        findings.append(Finding("unlabelled-total", message))
        kept = kept[:total]
    return kept


def listed_rows(
    layout: Layout, values: Sequence[int], keys: Sequence[int], findings: list[Finding]
) -> list[int]:
    """The body without empty rows, labelled totals and footnotes."""
    rows = layout.cells.rows
    totals = _labelled_totals(layout, [*values, *keys], keys)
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


def _labelled_totals(layout: Layout, used: Sequence[int], keys: Sequence[int]) -> set[int]:
    rows, totals = layout.cells.rows, set()
    for index in layout.body:
        row = rows[index]
        label = next((column for column, cell in enumerate(row) if is_word(cell)), None)
        if label is not None and not is_summary(row[label]):
            # As in 'rat 1, Total, 16'.
            label = next((column for column in keys if is_summary(row[column])), None)
        if label is None:
            continue
        # A remark such as "max" or "volume unsure" beside a slice does not make it a total.
        placed = any(is_quantity(row[column]) and layout.headings[column] for column in keys)
        if label > max(used) and (placed or not keys) and index < layout.body[-1]:
            continue
        # ImageJ numbers its few summary rows, but a specimen called Max has its name on every row.
        among_the_last = index >= layout.body[-1] - 5 and label < max(used)
        if (
            placed
            and label not in used
            and not (among_the_last and [one[label] for one in rows].count(row[label]) == 1)
        ):
            continue
        totals.add(index)
        if sum(map(bool, row)) == 1 and index + 1 == layout.body[-1] and not row[label].startswith("="):
            totals.add(index + 1)
    return totals


def _is_footnote(layout: Layout, kept: Sequence[int], values: Sequence[int], keys: Sequence[int]) -> bool:
    """Whether the last of `kept` is a remark under the table, as opposed to a slice with a spoilt number."""
    rows = layout.cells.rows
    row = rows[kept[-1]]
    if any(is_quantity(row[column]) or names_a_slice(row[column]) is not None for column in keys):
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


def _unlabelled_total(
    layout: Layout, kept: Sequence[int], values: Sequence[int], keys: Sequence[int]
) -> int | None:
    """Its place in `kept`. The volume or the mean may follow a total that stands apart from the slices."""
    rows = layout.cells.rows
    for place in reversed(range(max(0, len(kept) - _MOST_SUMMARY_ROWS), len(kept))):
        row = rows[kept[place]]
        if any(_has_digit(row[column]) for column in keys) and not any(map(is_summary, row)):
            break
        stands_apart = bool(keys) or kept[place] > kept[place - 1] + 1
        if (place == len(kept) - 1 or stands_apart) and _is_sum(layout, kept[: place + 1], values):
            return place
    return None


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
