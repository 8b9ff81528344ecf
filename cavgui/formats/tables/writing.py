"""Tables written as CSV, TSV or xlsx, with every digit and with text that stays text."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Protocol

from cavgui.base.atomic import replacing
from cavgui.base.errors import InputError, OutputError
from cavgui.formats.tables.cells import FORMULA_STARTS

TITLE_MARK = "## "
"""Starts the title line of each sheet, where a text file holds several."""

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MAX_TITLE = 31

Value = str | int | float | None


class Sheet(Protocol):
    @property
    def title(self) -> str: ...

    @property
    def headers(self) -> Sequence[str]: ...

    @property
    def rows(self) -> Sequence[Sequence[Value]]: ...


def write_sheets(path: Path, sheets: Sequence[Sheet]) -> None:
    """Write in the format that the ending names. In a text file, several sheets follow one another."""
    suffix = path.suffix.lower()
    if suffix != ".xlsx" and suffix not in _SEPARATORS:
        raise InputError(f"{path}: is no name for a table. End it with .csv, .tsv or .xlsx.")
    if suffix == ".xlsx":
        if any(len(one.rows) >= 2**20 or len(one.headers) > 2**14 for one in sheets):
            raise OutputError(f"{path}: would have more rows or columns than xlsx holds. End it with .csv.")
        with replacing(path) as scratch:
            scratch.write_bytes(_workbook(sheets))
        return
    parts = []
    for sheet in sheets:
        title = [[TITLE_MARK + sheet.title]] if len(sheets) > 1 else []
        parts.append(_delimited([*title, sheet.headers, *sheet.rows], _SEPARATORS[suffix], "\r\n"))
    with replacing(path) as scratch:
        # Excel needs the byte-order mark for all but ASCII, and R takes it for part of a heading.
        text = "\r\n".join(parts)
        scratch.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def sheet_text(sheet: Sheet) -> str:
    """The sheet as tab-separated text, to paste into a spreadsheet."""
    return _delimited([sheet.headers, *sheet.rows], "\t", "\n")


def _delimited(rows: Sequence[Sequence[Value]], separator: str, line_end: str) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end)
    for row in rows:
        writer.writerow(
            _guarded(_spelled(value)) if isinstance(value, str) else _spelled(value) for value in row
        )
    return text.getvalue()


def _guarded(text: str) -> str:
    return f"'{text}" if text.lstrip(" ").startswith(FORMULA_STARTS) else text


def _spelled(value: object) -> str:
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value)) if math.isfinite(value) else ""
    return "" if value is None else _UNWRITABLE.sub("\ufffd", str(value))


def _workbook(sheets: Sequence[Sheet]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
    from openpyxl.worksheet._writer import WorksheetWriter
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook()
    if sheets:
        book.remove(book.active)
    for sheet in sheets:
        _fill(book.create_sheet(_tab_name(sheet.title, book.sheetnames)), sheet)
    data = io.BytesIO()
    archive = zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED)
    writer = ExcelWriter(book, archive)

    def write_in_memory(page: Any) -> None:
        """openpyxl's own way is through temporary files, whose failure it neither reports nor survives."""
        part = WorksheetWriter(page, io.BytesIO())
        part.write()
        page._drawing, page._rels = SpreadsheetDrawing(), part._rels
        archive.writestr(page.path[1:], part.read())
        writer.manifest.append(page)

    writer.write_worksheet = write_in_memory
    writer.save()
    return data.getvalue()


def _fill(page: Any, sheet: Sheet) -> None:
    from openpyxl.styles import Font

    widths: dict[str, int] = {}
    for row_number, row in enumerate([sheet.headers, *sheet.rows], start=1):
        for column_number, value in enumerate(row, start=1):
            if text := _spelled(value):
                # openpyxl would take "=..." for a formula and cut a float to 16 digits.
                cell = page.cell(row_number, column_number, text)
                cell.data_type = "s" if isinstance(value, str) else "n"
                if isinstance(value, str) and text.startswith(FORMULA_STARTS):
                    cell.quotePrefix = True
                if isinstance(value, str):
                    widths[cell.column_letter] = max(widths.get(cell.column_letter, 0), len(text))
    for cell in page[1]:
        cell.font = Font(bold=True)
    for letter, width in widths.items():
        page.column_dimensions[letter].width = min(max(width + 3, 12), 60)
    page.freeze_panes = "A2"


def _tab_name(title: str, taken: Sequence[str]) -> str:
    """A name that Excel accepts: short, unique, and free of the characters that it forbids."""
    base = " ".join(re.sub(r"[\\/*?:\[\]]", " ", _spelled(title)).split())[:_MAX_TITLE].strip("' ") or "Sheet"
    name, copy = base, 1
    while name.casefold() in {one.casefold() for one in taken}:
        copy += 1
        name = f"{base[: _MAX_TITLE - len(str(copy)) - 1]} {copy}"
    return name
