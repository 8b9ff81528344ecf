"""The sheets of an OpenDocument spreadsheet. The libraries for it read an error value as an empty cell."""

import math
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from cavgui.formats.tables.cells import MAX_CELLS, MergedRange, Page, too_large
from cavgui.formats.tables.spelling import Stored

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
# The format has no type for errors. LibreOffice stores an empty text and Excel a zero, and both show this.
_ERROR_VALUE = re.compile(r"#[^\W_][\w/]*[!?]|#N/[AD]|#NV|\w+: ?[57]\d\d")


def ods_pages(content: bytes, name: str) -> list[Page]:
    """The visible sheets in the archive's `content.xml`."""
    root = ElementTree.fromstring(content)
    hidden_styles = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(part.get(f"{_TABLE}display") == "false" for part in style)
    }
    return [
        _page(table, name)
        for table in root.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
        if table.get(f"{_TABLE}style-name") not in hidden_styles
    ]


def _page(table: Element, name: str) -> Page:
    """A few bytes can repeat a cell millions of times, so only cells that hold something are laid out."""
    rows: list[list[str]] = []
    merged, top = [], 0
    for row in table.iter(f"{_TABLE}table-row"):
        cells: list[str] = []
        bottom, left = top + _count(row, "rows-repeated"), 0
        for cell in row:
            right = left + _count(cell, "columns-repeated")
            if cell.tag == f"{_TABLE}table-cell" and (text := _value(cell)):
                if bottom * right > MAX_CELLS:
                    raise too_large(name)
                cells += [""] * (left - len(cells)) + [text] * (right - left)
                height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if height * width > 1:
                    merged.append(MergedRange(range(top, top + height), range(left, left + width)))
            left = right
        if cells:
            rows += [[]] * (top - len(rows)) + [cells] * (bottom - top)
        top = bottom
    return Page(table.get(f"{_TABLE}name", ""), rows, merged)


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", "1")))


def _value(cell: Element) -> str:
    shown = "\n".join("".join(_pieces(paragraph)) for paragraph in cell.iterfind(f"{_TEXT}p"))
    stored = cell.get(f"{_OFFICE}value")
    if _ERROR_VALUE.fullmatch(shown):
        return shown
    if stored is not None and math.isfinite(float(stored)):
        return Stored.of(float(stored))
    if not shown and f"{_OFFICE}value-type" not in cell.attrib and (formula := cell.get(f"{_TABLE}formula")):
        # Never calculated: it shows as itself, so that it cannot pass for an empty cell.
        return "=" + formula.partition("=")[2]
    return cell.get(f"{_OFFICE}string-value") or shown


def _pieces(element: Element) -> Iterator[str]:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        yield " " * min(int(element.get(f"{_TEXT}c", "1")), 100)
    yield element.text or ""
    for child in element:
        yield from _pieces(child)
        yield child.tail or ""
