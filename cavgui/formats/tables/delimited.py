"""Cells from typed, pasted or saved text, whatever stands between them."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import pairwise

from cavgui.base.errors import InputError
from cavgui.formats.tables.cells import Cells, quoted, rectangle
from cavgui.formats.tables.headings import Role, role_of
from cavgui.formats.tables.spelling import is_missing, possible_values
from cavgui.formats.tables.unit_words import is_quantity, is_unit
from cavgui.stereology.series import is_even

_ONE_COLUMN = "\x1f"
_SAMPLE_LINES = 400
_DECORATION = re.compile(r"^ *(?:```.*|~~~.*|\|[-:| ]*---[-:| ]*)$", re.MULTILINE)
_DECLARED = re.compile(r'\A"?sep=(.)"?[^\w\n]*$', re.MULTILINE | re.IGNORECASE)


def cells_from_text(text: str, name: str) -> Cells:
    text = _DECORATION.sub("", re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff")))
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator([line for line in text.split("\n") if line.strip()][:_SAMPLE_LINES], name)
    try:
        rows = _split(text, separator)
    except csv.Error:
        raise InputError(f"{name}: has a quotation mark that is never closed. Remove it.") from None
    return Cells(name, rectangle(name, rows), separator=separator)


def _split(text: str, separator: str) -> list[list[str]]:
    if separator == " ":
        return [_words(line) for line in text.split("\n")]
    rows = list(
        csv.reader(
            io.StringIO(_with_ditto_marks_quoted(text, separator)), delimiter=separator, skipinitialspace=True
        )
    )
    if any(_swallows_rows(cell, separator) for row in rows for cell in row if "\n" in cell):
        raise csv.Error
    # A line of just "" is how programs tell an empty cell from an empty line. Under a title it is neither.
    begun = False
    for index, row in enumerate(rows):
        if begun and row == [""] and '\n""\n' in text:
            rows[index] = ["NA"]
        begun = begun or any(is_quantity(cell) or role_of(cell) is Role.AREA for cell in row)
    return rows


def _with_ditto_marks_quoted(text: str, separator: str) -> str:
    """A lone " would open a cell that swallows the next lines. It opens none if those are whole rows."""
    between = re.escape(separator)
    mark = re.compile(rf'(^|{between}) *" *(?={between}|$)', re.MULTILINE)
    lines = [line for line in text.split("\n") if line.strip()]
    marked = [index for index, line in enumerate(lines) if mark.search(line)]
    if not marked or any('"' in mark.sub("", lines[index]) for index in marked):
        return text
    widths = {line.count(separator) for line in lines[max(marked[0] - 1, 0) : marked[-1] + 2]}
    return mark.sub(r'\1""""', text) if len(widths) == 1 and separator in lines[marked[0]] else text


def _swallows_rows(cell: str, separator: str) -> bool:
    """Whether a quoted cell runs on over lines that are rows of numbers."""
    return any(is_quantity(part) for line in cell.split("\n")[1:] for part in line.split(separator))


def _words(line: str) -> list[str]:
    """Cells between spaces. A unit stays with the word before it."""
    cells: list[str] = []
    for word in re.findall(r'"[^"]*"|[^ \t]+', line):
        if cells and (is_unit(word) or word.startswith(("(", "["))):
            cells[-1] += f" {word}"
        else:
            cells.append(word.strip('"'))
    return cells


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return _words(line)
    cells = next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _separator(lines: Sequence[str], name: str) -> str:
    """The first separator that sets numbers apart on about as many lines as any other does."""
    tables = {separator: [_cells(line, separator) for line in lines] for separator in "\t;|, "}
    scores = {
        separator: sum(len(row) > 1 and any(map(is_quantity, row)) for row in rows)
        for separator, rows in tables.items()
    }
    whole = [line for line in lines if is_quantity(_cells(line, _ONE_COLUMN)[0])]
    best = max(*scores.values(), len(whole))
    for separator in "\t;|":
        if scores[separator] > best / 2:
            return separator
    # The lines that are several numbers and cannot be a single one.
    by_comma, by_space = (
        sum(_is_list(row) and not is_quantity(line) for line, row in zip(lines, tables[one], strict=True))
        for one in ", "
    )
    if len(whole) > max(1, best / 2) and not (by_comma or by_space):
        return _separator_inside_numbers(lines, whole, name)
    if sum(map(_is_list, tables[" "])) > best / 2:
        return " "
    if scores[","] > best / 2:
        return ","
    if len(whole) <= 1 and (steady := _steady_separator(tables)):
        return steady
    return " " if scores[" "] > len(whole) and len(lines) > 1 else _ONE_COLUMN


def _is_list(row: Sequence[str]) -> bool:
    return sum(map(is_quantity, row)) > 1 and all(is_quantity(cell) or is_missing(cell) for cell in row)


def _steady_separator(tables: dict[str, list[list[str]]]) -> str | None:
    """For a sheet of words, such as file names: the separator that most lines have."""
    counts = {one: sum(len(row) > 1 for row in tables[one]) for one in "\t;,"}
    best = max(counts, key=lambda one: counts[one])
    return best if counts[best] > len(tables[best]) / 2 else None


def _separator_inside_numbers(lines: Sequence[str], numbers: Sequence[str], name: str) -> str:
    """Each line reads as one number, but 1,620 or 1 620 may as well be slice 1 with an area of 620."""
    headings = lines[: lines.index(numbers[0])]
    for separator in ", ":
        rows = [_cells(line, separator) for line in numbers]
        if any(len(row) < 2 for row in rows):
            continue
        names = _cells(headings[-1], separator) if headings else []
        if separator == "," and len(names) > 1 and not is_unit(names[-1]):
            return separator
        firsts = [min(possible_values(row[0]).values(), default=0.0) for row in rows]
        steps = [after - before for before, after in pairwise(firsts)]
        if min(steps) > 0 and (is_even(firsts) or (len(rows) > 4 and not headings)):
            return separator
        if separator == "," and not headings:
            raise InputError(
                f"{name}: {quoted(numbers[0])} may be one number or two columns. "
                "Put a heading such as 'Area (mm²)' above each column."
            )
    return _ONE_COLUMN
