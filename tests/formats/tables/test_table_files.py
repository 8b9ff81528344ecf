"""Table files: encodings, workbooks, and cavgui's own exports read back."""

import csv
import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavgui.base.errors import InputError, OutputError
from cavgui.formats.tables import read_area_table, read_cells, sheet_text, write_sheets
from cavgui.report.content import Table
from cavgui.selftest.files import write_ods
from tests.formats.tables.pasting import parse_area_text

TEXT = "Slice;Area (µm²)\r\n1;620,5\r\n2;1010\r\n"
NAMES = [
    "=1+1",
    "+ve",
    "-x",
    "@home",
    "<b>&",
    "Çığ, “sol”",
    "Πρόβατο",
    "肝脏",
    "Total",
    "Position",
    "50% (cm²)",
    "2",
]
SUMMARY = Table("Specimens", ("Structure", "Volume (mm³)", "Slices"), (("a", 12.5, 3), ("b", 7.25, 3)))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def export(names, areas):
    headers = [f"{name} {what}" for name in names for what in ("area (mm²)", "pixels", "status")]
    rows = tuple((i + 1, i / 3, *[area, 7, "measured"] * len(names)) for i, area in enumerate(areas))
    return Table("Areas: per/slice", ("Slice", "Position (mm)", *headers), rows)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(tmp_path, encoding):
    path = tmp_path / "koyun ığş 肝.CSV"
    path.write_bytes(TEXT.encode(encoding))
    (series,) = read_area_table(path).series
    assert (series.name, series.areas_mm2) == ("koyun ığş 肝", pytest.approx((620.5e-6, 1010e-6)))


def test_one_stray_byte_does_not_garble_the_other_names(tmp_path):
    (path := tmp_path / "a.csv").write_bytes(
        "Rat,S1,S2,S3\nÇığ,3,5,1\nBöğü,4,8,7\n".encode() + b"Zo\xeb,4,2,1"
    )
    table = read_area_table(path)
    assert [one.name for one in table.series] == ["Çığ", "Böğü", "Zo\ufffd"]
    assert "code-page" in {one.code for one in table.findings}


def test_a_workbooks_numbers_are_never_in_doubt(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx", Data=[[], [None, "Area"], [None, 620], [None, 1.125], [None, "830,5"]]
    )
    assert read_area_table(path).series[0].areas_mm2 == (620, 1.125, 830.5)


def test_old_excel_and_opendocument(tmp_path):
    """sheep.xls was written by xlwt: a title, these rows from B3 on, and a hidden sheet."""
    rows = [("Slice", "Area (cm²)"), (1, 6.125), (2, 10), (3, ""), (4, 8.25)]
    for path in (Path(__file__).with_name("sheep.xls"), write_ods(tmp_path / "sheep.ods", rows)):
        (series,) = read_area_table(path).series
        assert (series.name, series.areas_mm2) == ("sheep", (612.5, 1000, None, 825))


def ods(path, *rows):
    """Each row is the XML of its cells."""
    spaces = " ".join(
        f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"'
        for one in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as file:
        file.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet><table:table "
            f'table:name="A" table:style-name="ta1">{body}</table:table></office:spreadsheet></office:body>'
            "</office:document-content>",
        )
    return path


def ods_cell(shown, attributes=""):
    return f"<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>"


@pytest.mark.parametrize(
    ("shown", "attributes"),
    [
        ("#DIV/0!", 'office:value-type="string" office:string-value=""'),
        ("#VALUE!", 'office:value-type="float" office:value="0"'),
        ("Err:502", 'office:value-type="float" office:value="0"'),
        ("", 'table:formula="of:=[.A2]*2"'),
    ],
)
def test_an_error_value_in_the_last_row_of_an_ods_is_refused(tmp_path, shown, attributes):
    path = ods(tmp_path / "a.ods", *map(ods_cell, ("Area", 3, 5, 4)), ods_cell(shown, attributes))
    with pytest.raises(InputError, match=f"{shown}' in row 5"):
        read_area_table(path)


def test_an_error_value_in_an_xls_is_refused(tmp_path):
    """The first area's record (NUMBER, 0x203) becomes an error's (BOOLERR, 0x205)."""
    data = Path(__file__).with_name("sheep.xls").read_bytes()
    start = data.index(struct.pack("<4H", 0x203, 14, 3, 2))
    error = struct.pack("<5H2B", 0x205, 14, 3, 2, 0x11, 0x07, 1)
    (tmp_path / "a.xls").write_bytes(data[:start] + error + data[start + len(error) :])
    with pytest.raises(InputError, match="'#DIV/0!' in row 4"):
        read_area_table(tmp_path / "a.xls")


def test_repeated_rows_and_cells_of_an_ods_keep_their_places(tmp_path):
    twice = '</table:table-row><table:table-row table:number-rows-repeated="2">'
    gap = '<table:table-cell table:number-columns-repeated="2"/>'
    path = ods(
        tmp_path / "a.ods",
        twice + ods_cell(5, 'table:number-columns-repeated="2"') + twice,
        gap + ods_cell(7),
    )
    empty, fives = ("", "", ""), ("5", "5", "")
    assert read_cells(path).rows == (empty, fives, fives, empty, empty, ("", "", "7"))


def test_merged_cells_are_known(tmp_path):
    book = openpyxl.Workbook()
    for row in (["sham", "a"], [None, "b"], [None, "c"]):
        book.active.append(row)
    book.active.merge_cells("A1:A2")
    book.active.merge_cells("B3:D9")
    book.save(tmp_path / "a.xlsx")
    spanning = ods_cell("sham", 'table:number-rows-spanned="2"') + ods_cell("a")
    rest = "<table:covered-table-cell/>" + ods_cell("b"), "<table:table-cell/>" + ods_cell("c")
    for path in (tmp_path / "a.xlsx", ods(tmp_path / "a.ods", spanning, *rest)):
        cells = read_cells(path)
        assert cells.merged == {(1, 0): "sham"}
        assert cells.unmerged().rows == (("sham", "a"), ("sham", "b"), ("", "c"))


def test_a_cell_far_down_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("cavgui.formats.tables.cells._MAX_ROWS", 1000)
    near = zipfile.ZipFile(workbook(tmp_path / "near.xlsx", Data=[["Area"], [3], [4]]))
    with near, zipfile.ZipFile(tmp_path / "far.xlsx", "w") as far:
        for name in near.namelist():
            far.writestr(name, near.read(name).replace(b'<row r="3"', b'<row r="2000000000"'))
    with pytest.raises(InputError, match="rows"):
        read_area_table(tmp_path / "far.xlsx")


def test_a_cell_repeated_millions_of_times_is_refused_unread(tmp_path):
    near = zipfile.ZipFile(write_ods(tmp_path / "a.ods", [["Area"], [3]]))
    with near, zipfile.ZipFile(tmp_path / "b.ods", "w") as far:
        repeated = b'<table:table-row table:number-rows-repeated="9000000">'
        far.writestr("content.xml", near.read("content.xml").replace(b"<table:table-row>", repeated))
    with pytest.raises(InputError, match="cells"):
        read_area_table(tmp_path / "b.ods")


def test_each_sheet_of_areas_is_a_specimen(tmp_path):
    sheets = {"Notes": [["Weight", 3]], "A": [["Area"], [3], [4], ["=SUM(A2:A3)"]], "B": [["Area"], [5], [6]]}
    table = read_area_table(workbook(tmp_path / "a.xlsx", **sheets))
    assert {series.name: series.areas_mm2 for series in table.series} == {"A": (3, 4), "B": (5, 6)}


def test_an_uncalculated_formula_is_no_missing_slice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=[["Slice", "Area"], [1, 3], [2, "=B2*2"], [3, 4]])
    with pytest.raises(InputError, match="formulas are calculated"):
        read_area_table(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (bytes(range(256)), "not a table"),
        (b"PK\x03\x04abc", "damaged"),
        (b"\xd0\xcf\x11\xe0", "password"),
    ],
)
def test_bad_files(tmp_path, content, cause):
    (tmp_path / "a.xlsx").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.xlsx: is .*{cause}"):
        read_area_table(tmp_path / "a.xlsx")


def test_a_workbook_that_unpacks_too_large_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("cavgui.formats.tables.workbooks.MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks"):
        read_area_table(workbook(tmp_path / "a.xlsx", Data=[[1]]))


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
@pytest.mark.parametrize("others", [[], [SUMMARY]])
def test_exported_areas_read_back(tmp_path, suffix, others):
    areas = (0.0, 0.1 + 0.2, None, 1.125, 1e-7 / 3, None)
    write_sheets(tmp_path / f"out{suffix}", [*others, export(NAMES, areas)])
    table = read_area_table(tmp_path / f"out{suffix}")
    assert [series.name for series in table.series] == NAMES
    assert {(one.areas_mm2, one.positions_mm) for one in table.series} == {
        (areas, tuple(i / 3 for i in range(6)))
    }
    assert not [finding for finding in table.findings if finding.level == "warning"]


@given(st.lists(st.floats(0, 1e9), min_size=1, max_size=9), st.sampled_from(NAMES))
def test_copied_areas_paste_back(areas, name):
    (series,) = parse_area_text(sheet_text(export([name], areas))).series
    assert (series.name, series.areas_mm2) == (name, tuple(areas))


def test_an_export_reads_back_only_what_was_observed():
    rows = [(3, "measured"), (5, "not sampled"), (6, "interpolated"), (7, "not sampled"), (2, "by hand")]
    text = "\n".join(f"{i},{i},{2.5 * count},{count},{status}" for i, (count, status) in enumerate(rows))
    (series,) = parse_area_text(f"Slice,Position (mm),A area (mm²),A points,A status\n{text}").series
    assert (series.areas_mm2, series.positions_mm, series.point_area_mm2) == ((7.5, None, 5), (0, 2, 4), 2.5)


def test_each_specimen_has_its_own_status():
    first, second = parse_area_text("Status,Area,Status,Area\nok,1,ok,4\nlost,2,ok,7\nok,5,lost,3").series
    assert (first.areas_mm2, second.areas_mm2) == ((1, None, 5), (4, 7, None))


def test_text_stays_text(tmp_path):
    sheet = Table("=A1", ("=name", "Value"), tuple((name, -1.5) for name in NAMES))
    for suffix in (".csv", ".xlsx"):
        write_sheets(tmp_path / f"a{suffix}", [sheet])
        assert [row[0] for row in read_cells(tmp_path / f"a{suffix}").rows[1:]] == NAMES
    page = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert [(cell.value, cell.data_type) for cell in page["A"][1:]] == [(name, "s") for name in NAMES]
    assert page["B2"].value == -1.5
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        assert b"<f>" not in archive.read("xl/worksheets/sheet1.xml")
    text = (tmp_path / "a.csv").read_text(encoding="utf-8")
    assert text.startswith("\ufeff'=name")
    assert list(csv.reader(text.splitlines()))[1] == ["'=1+1", "-1.5"]


def test_failures_to_write(tmp_path):
    with pytest.raises(OutputError, match="folder does not exist"):
        write_sheets(tmp_path / "absent" / "a.xlsx", [SUMMARY])
    with pytest.raises(InputError, match=r"\.csv, \.tsv or \.xlsx"):
        write_sheets(tmp_path / "a.doc", [SUMMARY])
