"""Tables of numbers, read as people and spreadsheets write them and written for spreadsheets."""

from cavgui.formats.tables.areas.interpretation import Choices, ColumnChoice
from cavgui.formats.tables.areas.table import AreaTable, read_area_table
from cavgui.formats.tables.cells import Cells
from cavgui.formats.tables.delimited import cells_from_text
from cavgui.formats.tables.files import read_cells
from cavgui.formats.tables.lists import read_numbers
from cavgui.formats.tables.writing import sheet_text, write_sheets

__all__ = [
    "AreaTable",
    "Cells",
    "Choices",
    "ColumnChoice",
    "cells_from_text",
    "read_area_table",
    "read_cells",
    "read_numbers",
    "sheet_text",
    "write_sheets",
]
