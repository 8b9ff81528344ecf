"""The sheets of an xlsx, xls or ods workbook."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from cavgui.base.errors import InputError
from cavgui.formats.tables.cells import MAX_CELLS, Cells, rectangle, too_large
from cavgui.formats.tables.spelling import Stored

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
WORKBOOK_STARTS = (_ZIP, _OLD_EXCEL)
MAX_UNPACKED_BYTES = 200 * 2**20

_Pages = list[tuple[str, Iterable[list[str]]]]


def read_workbook(data: bytes, name: str) -> list[Cells]:
    """The visible sheets that hold anything."""
    try:
        with warnings.catch_warnings():
            # openpyxl remarks on styles and extensions, which hold no numbers.
            warnings.simplefilter("ignore")
            pages = _xlsx_pages(data) if _is_xlsx(data, name) else _other_pages(data, name)
            sheets = []
            for title, page in pages:
                called = f"{name}, sheet '{title}'" if len(pages) > 1 else name
                if rows := rectangle(called, page):
                    sheets.append(Cells(called, rows, title))
            return sheets
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # The zip, XML and style readers all fail, and calamine may panic.
        raise InputError(
            f"{name}: is damaged, has a password, or is no workbook. Save it again as plain xlsx or CSV."
        ) from error


def _is_xlsx(data: bytes, name: str) -> bool:
    if not data.startswith(_ZIP):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{name}: unpacks to more than 200 MB. Keep only the sheet that you need.")
        if is_ods := "content.xml" in archive.namelist():
            _check_repeats(archive.read("content.xml"), name)
        return not is_ods


def _check_repeats(content: bytes, name: str) -> None:
    """In ods a few bytes can repeat a cell millions of times, and calamine makes them all."""
    rows = columns = height = width = 0
    for tag, attributes in re.findall(rb"<table:(table|table-row|table-cell)(?![-\w])([^>]*)", content):
        repeated = re.search(rb'-repeated="(\d{1,18})', attributes)
        times = int(repeated[1]) if repeated else 1
        if tag == b"table":
            rows = height = width = 0
        elif tag == b"table-row":
            rows, columns = rows + times, 0
        else:
            columns += times
            if b"value-type" in attributes:
                height, width = rows, max(width, columns)
        if height * width > MAX_CELLS:
            raise too_large(name)


def _xlsx_pages(data: bytes) -> _Pages:
    """openpyxl streams its rows and shows error values and uncalculated formulas; calamine does neither."""
    from openpyxl import load_workbook

    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=one) for one in (True, False)
    )
    visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    return [(sheet.title, _xlsx_rows(sheet, formulas[sheet.title])) for sheet in visible]


def _xlsx_rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    # Some programs state a wrong size, which would cut the table short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for row, sources in zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        # A formula that was never calculated shows as itself, so that it cannot pass for an empty cell.
        yield row and [
            _text(source if cell.value is None and cell.data_type != "str" else cell.value)
            for cell, source in zip(row, sources, strict=True)
        ]


def _other_pages(data: bytes, name: str) -> _Pages:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    pages: _Pages = []
    for one in book.sheets_metadata:
        if (one.typ, one.visible) == (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible):
            sheet = book.get_sheet_by_name(one.name)
            if math.prod(sheet.end or ()) > MAX_CELLS:
                raise too_large(name)
            pages.append(
                (one.name, [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)])
            )
    return pages


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return Stored(repr(value).removesuffix(".0"))
    return "" if value is None else str(value)
