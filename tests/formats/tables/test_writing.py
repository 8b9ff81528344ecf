"""Written tables, read back by the csv module and by openpyxl."""

import csv
import io
from types import SimpleNamespace

import openpyxl
import pytest

from cavgui.base.errors import OutputError
from cavgui.formats.tables.writing import write_sheets


def sheet(title="Volumes", headers=("Name", "Volume"), rows=(("a", 0.1 + 0.2),)):
    return SimpleNamespace(title=title, headers=headers, rows=rows)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_only_several_sheets_in_one_text_file_have_titles(tmp_path, count):
    write_sheets(tmp_path / "a.csv", [sheet()] * count)
    rows = list(csv.reader(io.StringIO((tmp_path / "a.csv").read_text())))
    table = [["Name", "Volume"], ["a", "0.30000000000000004"]]
    assert rows == (table if count == 1 else [["## Volumes"], *table, []] * count)[: 4 * count - 1]


def test_a_workbook_has_bold_headings_that_stay_and_columns_wide_enough_for_their_text(tmp_path):
    write_sheets(
        tmp_path / "a.xlsx", [sheet(headers=("=A", "B", "C" * 99), rows=[(0.1 + 0.2, "b" * 20, -3)])]
    )
    (page,) = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [page.column_dimensions[letter].width for letter in "ABC"] == [12, 23, 60]
    assert [[cell.font.bold for cell in row] for row in page.rows] == [[True] * 3, [False] * 3]
    assert [[cell.quotePrefix for cell in row] for row in page.rows] == [[True, False, False], [False] * 3]
    assert ([cell.value for cell in page[2]], page.freeze_panes) == ([0.1 + 0.2, "b" * 20, -3], "A2")


def test_tabs_have_names_that_excel_takes(tmp_path):
    write_sheets(tmp_path / "a.xlsx", [sheet(title) for title in ("x" * 40, "X" * 40, "x" * 40, "a/b", "'")])
    names = openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames
    assert names == ["x" * 31, "X" * 29 + " 2", "x" * 29 + " 3", "a b", "Sheet"]


def test_a_workbook_holds_16384_columns_and_1048576_rows_with_the_headings(tmp_path):
    write_sheets(tmp_path / "a.xlsx", [sheet(headers=[""] * 16_384, rows=[()] * 1000)])
    for large in (sheet(headers=[""] * 16_385), sheet(rows=[()] * 1_048_576)):
        with pytest.raises(OutputError, match="more rows or columns"):
            write_sheets(tmp_path / "b.xlsx", [large])
    assert [path.name for path in tmp_path.iterdir()] == ["a.xlsx"]
