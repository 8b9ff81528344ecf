"""The sheets of an xlsx, xls or ods workbook, with their error values and merged cells."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from cavgui.base.errors import InputError
from cavgui.formats.tables.cells import Cells, MergedRange, Page, merged_cells, rectangle
from cavgui.formats.tables.opendocument import ods_pages
from cavgui.formats.tables.spelling import Stored

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
WORKBOOK_STARTS = (_ZIP, _OLD_EXCEL)
MAX_UNPACKED_BYTES = 200 * 2**20


def read_workbook(data: bytes, name: str) -> list[Cells]:
    """The visible sheets that hold anything."""
    try:
        with warnings.catch_warnings():
            # openpyxl remarks on styles and extensions, which hold no numbers.
            warnings.simplefilter("ignore")
            pages = _pages(data, name)
            sheets = []
            for page in pages:
                called = f"{name}, sheet '{page.title}'" if len(pages) > 1 else name
                if rows := rectangle(called, page.rows):
                    sheets.append(Cells(called, rows, page.title, merged=merged_cells(rows, page.merged)))
            return sheets
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The zip, XML and style readers each fail in their own way.
        raise InputError(
            f"{name}: is damaged, has a password, or is no workbook. Save it again as plain xlsx or CSV."
        ) from error


def _pages(data: bytes, name: str) -> list[Page]:
    if data.startswith(_OLD_EXCEL):
        return _xls_pages(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{name}: unpacks to more than 200 MB. Keep only the sheet that you need.")
        if "content.xml" in archive.namelist():
            return ods_pages(archive.read("content.xml"), name)
    return _xlsx_pages(data)


def _xlsx_pages(data: bytes) -> list[Page]:
    from openpyxl import load_workbook

    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=one) for one in (True, False)
    )
    visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    return [Page(one.title, _xlsx_rows(one, formulas[one.title]), _xlsx_merged(one)) for one in visible]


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


def _xlsx_merged(sheet: Any) -> Iterable[MergedRange]:
    """openpyxl leaves merged ranges out when it streams a sheet, so they come from the sheet's XML."""
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as source:
        references = re.findall(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", source.read())
    for reference in references:
        left, top, right, bottom = range_boundaries(reference.decode())
        yield MergedRange(range(top - 1, bottom), range(left - 1, right))


def _xls_pages(data: bytes) -> list[Page]:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [
        Page(
            sheet.name,
            (list(map(text, row)) for row in sheet.get_rows()),
            [MergedRange(range(*edges[:2]), range(*edges[2:])) for edges in sheet.merged_cells],
        )
        for sheet in book.sheets()
        if not sheet.visibility
    ]


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return Stored.of(value)
    return "" if value is None else str(value)
