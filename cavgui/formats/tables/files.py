"""Opening a table file by its content: text in any encoding, or a workbook."""

import codecs
import contextlib
import re
from dataclasses import replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.formats.tables.cells import Cells, rectangle
from cavgui.formats.tables.delimited import cells_from_text
from cavgui.formats.tables.workbooks import WORKBOOK_STARTS, read_workbook
from cavgui.formats.tables.writing import TITLE_MARK

MAX_BYTES = 50 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19]")
_TURKISH_LETTERS = re.compile(b"[\xd0\xdd\xde\xf0\xfd\xfe]")


def read_cells(path: Path) -> Cells:
    """The table in a text file, or the widest and longest sheet of a workbook."""
    return max(read_sheets(path), key=lambda sheet: sum(bool(cell) for row in sheet.rows for cell in row))


def read_sheets(path: Path) -> list[Cells]:
    """Every sheet that holds anything; at least one."""
    data, name = contents(Path(path)), str(path)
    # By its content, since ImageJ long saved its tab-separated Results as .xls.
    if data.startswith(WORKBOOK_STARTS):
        sheets = read_workbook(data, name)
    else:
        text, findings = decoded(data, name)
        sheets = _titled_parts(replace(cells_from_text(text, name), findings=findings))
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{name}: is empty. Check that the table was saved.")
    return sheets


def contents(path: Path) -> bytes:
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Choose a CSV, TSV or xlsx file.")
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Close it in other programs.") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: is over 50 MB, too large for a table. Keep only the rows that you need.")
    return data


def _titled_parts(cells: Cells) -> list[Cells]:
    """The sheets that `write_sheets` put one under another in a text file."""
    rows = cells.rows
    starts = [
        index
        for index, row in enumerate(rows)
        if row[0].startswith(TITLE_MARK) and not any(row[1:]) and (index == 0 or not any(rows[index - 1]))
    ]
    if len(starts) < 2 or starts[0] != 0:
        return [cells]
    parts = []
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        kept = rectangle(cells.name, [*[()] * (start + 1), *rows[start + 1 : end]])
        parts.append(replace(cells, rows=kept, title=rows[start][0].removeprefix(TITLE_MARK)))
    return parts


def decoded(data: bytes, name: str) -> tuple[str, tuple[Finding, ...]]:
    findings: tuple[Finding, ...] = ()
    declared = _declared_encoding(data)
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError:
        if declared:
            raise InputError(f"{name}: is cut short or is no text. Save the table again as CSV.") from None
        code_page = "UTF-8" if _is_damaged_utf8(data) else _code_page(data)
        text = data.decode(code_page, errors="replace")
        if re.search(r"[^\W\dµ²³a-zA-Z_]|\ufffd", text):
            message = (
                f"The file is not valid UTF-8. It was read as {code_page}, so check the letters in its names."
            )
            findings = (Finding("code-page", message, "note"),)
    if _CONTROLS.search(text):
        raise InputError(f"{name}: is not a table of text. Open a CSV, TSV or xlsx file.")
    # UTF-8 that a spreadsheet opened as Western text and saved again spells µm² as ÂµmÂ².
    with contextlib.suppress(UnicodeError):
        text = text.encode("cp1252").decode("utf-8")
    return text, findings


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", data[1::2]), ("utf-16-be", data[::2])):
        if high_bytes.count(0) > len(data) / 4:
            return encoding
    return None


def _is_damaged_utf8(data: bytes) -> bool:
    """Text in another code page is seldom valid UTF-8 for more than a letter or two."""
    text = data.decode("utf-8", errors="replace")
    broken = text.count("\ufffd")
    return sum(not letter.isascii() for letter in text) - broken >= 3 * broken


def _code_page(data: bytes) -> str:
    """Statistics need whole words in another script; a few accents are taken as Western or Turkish."""
    if re.search(b"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        pages = ["cp1252", "cp1254", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]
        if best := from_bytes(data, cp_isolation=pages).best():
            return best.encoding
    return "cp1254" if _TURKISH_LETTERS.search(data) else "cp1252"
