"""Choosing a table of label names, with a preview of the names that it gives."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QComboBox, QWidget

from cavgui.base.errors import InputError, told
from cavgui.formats.outlines.label_names import NAME_TABLE_PATTERNS, NameTable
from cavgui.formats.tables.names.columns import (
    NameColumn,
    is_left_and_right,
    likeliest_names,
    name_columns,
    possible_labels,
)
from cavgui.formats.tables.names.sources import NameSource, read_name_source
from cavgui.gui.choosers import Question
from cavgui.gui.widgets.controls import choice_box, column, form, label, row, set_role
from cavgui.gui.widgets.dialogs import choose_file
from cavgui.gui.widgets.table_view import TableView
from cavgui.report.content import Table

_MOST_ROWS = 200


class ChosenNames(NamedTuple):
    path: Path
    columns: str
    names: NameTable


def choose_name_table(window: QWidget) -> ChosenNames | None:
    path = choose_file(window, "Open a table of label names", {"Tables of names": NAME_TABLE_PATTERNS})
    if not path:
        return None
    dialog = NamePreview(window, path.name, read_name_source(path))
    return ChosenNames(path, dialog.columns, dialog.names) if dialog.answered() and dialog.names else None


class NamePreview(Question):
    """`columns` stays empty until the user chooses one. `names` is None while the table gives none."""

    def __init__(self, window: QWidget, title: str, source: NameSource) -> None:
        self._source = source
        self.columns = ""
        self.names: NameTable | None = None
        columns = name_columns(source.cells)
        numbers, texts = (
            [one for one in columns if one.holds_labels],
            [one for one in columns if one.holds_names],
        )
        guess = possible_labels(columns)
        guess = sorted(guess, key=lambda one: one.side) if len(guess) == 1 or is_left_and_right(guess) else []
        self._boxes = (
            _column_box("label_column", "Choose…", numbers, guess[:1]),
            _column_box("right_column", "none", numbers, guess[1:]),
            _column_box(
                "name_column", "by its heading", texts, [] if guess[1:] else [likeliest_names(columns)]
            ),
        )
        captions = "Labels (or left labels)", "Right labels", "Names"
        as_written, self._as_read = TableView("name_cells"), TableView("names_read")
        as_written.show_table(_cells(columns))
        self._verdict = label(role="hint", name="verdict")
        tables = row(
            column(label("The file", "heading"), as_written),
            column(label("The names that it gives", "heading"), self._as_read),
            spacing=12,
        )
        tables.setStretch(0, 3)
        tables.setStretch(1, 2)
        super().__init__(
            window,
            "name_preview",
            title,
            "Use these names",
            label(
                "A label is the number that a structure has in the label map. Check that each has its name."
            ),
            row(form(*zip(captions, self._boxes, strict=True)), None),
            tables,
            self._verdict,
        )
        self.resize(760, 520)
        for box in self._boxes:
            box.currentIndexChanged.connect(self._choose)
        self._read()

    def _choose(self) -> None:
        left, right, names = (box.currentData() for box in self._boxes)
        self.columns = ",".join(dict.fromkeys(filter(None, (left, left and right, names))))
        self._read()

    def _read(self) -> None:
        try:
            self.names = NameTable(self._source, self.columns)
            remarks = [finding.text("window") for finding in self.names.findings_for(self.names)]
        except InputError as error:
            self.names, remarks = None, [told(error, "window").removeprefix(f"{self._source.cells.name}: ")]
        rows = tuple((str(number), one.name) for number, one in (self.names or {}).items())
        self._as_read.show_table(Table("", ("Label", "Name"), rows))
        self._verdict.setText(" ".join(remarks))
        set_role(self._verdict, "hint" if self.names else "problem")
        self.accept_button.setEnabled(bool(self.names))


def _column_box(
    name: str, nothing: str, offered: Sequence[NameColumn], guess: Sequence[NameColumn | None]
) -> QComboBox:
    box = choice_box(name, [nothing])
    for one in offered:
        box.addItem(_heading(one), str(one.index + 1))
        if one in guess:
            box.setCurrentIndex(box.count() - 1)
    return box


def _heading(one: NameColumn) -> str:
    return one.heading[:30] or f"Column {one.index + 1}"


def _cells(columns: list[NameColumn]) -> Table:
    rows = zip(*(one.cells[:_MOST_ROWS] for one in columns), strict=True)
    return Table("", tuple(map(_heading, columns)), tuple(rows))
