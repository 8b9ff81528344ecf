"""A table as it is being read, with a choice of role and unit over each column."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QComboBox, QTableWidget, QTableWidgetItem, QWidget

from cavgui.formats.tables import Choices, ColumnChoice
from cavgui.formats.tables.areas.interpretation import Interpretation
from cavgui.formats.tables.areas.scale import UNITS
from cavgui.formats.tables.columns import Column
from cavgui.formats.tables.headings import ROLES, Role
from cavgui.gui.widgets.controls import (
    check_box,
    choice_box,
    column,
    label,
    named,
    row,
    set_quietly,
    whole_box,
)

_MOST_ROWS, _MOST_COLUMNS = 60, 80
_ROLE_NAMES = {Role.COUNT: "Point count", Role.PERIOD: "Slice distance", Role.POINT_AREA: "Area per point"}


class TablePreview(QWidget):
    """`choices` holds what the user has changed. Its owner then reads the table again, and shows it."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.choices, self._shown = Choices(), list[tuple[int, str]]()
        self._interpretation: Interpretation | None = None
        self._direction = choice_box("layout", ("A row for each slice", "A row for each specimen"))
        self._headings = whole_box("heading_row", 0, 9999, 0, "The row that holds the columns' headings.")
        self._headings.setSpecialValueText("none")
        self._adds_rows = check_box(
            "Add up the rows of a slice", "add_rows", "For a slice that was outlined in several pieces."
        )
        self._grid = named(QTableWidget(), "table_preview")
        self._grid.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self._grid.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self._grid.setTabKeyNavigation(False)
        self._grid.setWordWrap(False)
        self._grid.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        settings = row(
            self._direction, label("  Headings in row", wrap=False), self._headings, self._adds_rows, None
        )
        self.setLayout(column(settings, self._grid))
        # Choosing what is already shown answers a question too.
        self._direction.activated.connect(self._choose_direction)
        self._headings.valueChanged.connect(self._choose_headings)
        self._adds_rows.clicked.connect(lambda on: self._choose(replace(self.choices, adds_rows=on)))

    def show_interpretation(self, interpretation: Interpretation | None) -> None:
        self._interpretation = interpretation
        columns = interpretation.columns[:_MOST_COLUMNS] if interpretation else ()
        if (shown := [(one.index, one.heading) for one in columns]) != self._shown:
            self._shown = shown
            self._lay_out(columns)
        if interpretation is None:
            return
        layout = interpretation.layout
        set_quietly(self._direction, interpretation.direction == "across")
        set_quietly(self._headings, 0 if layout.heading_row is None else layout.heading_row + 1)
        set_quietly(self._adds_rows, interpretation.adds_rows)
        self._adds_rows.setVisible(interpretation.direction == "down")
        rows = layout.body[:_MOST_ROWS]
        self._grid.setRowCount(2 + len(rows))
        self._grid.setVerticalHeaderLabels(["Holds", "Unit", *(str(index + 1) for index in rows)])
        for place, one in enumerate(columns):
            self._show_choices(place, one)
            for line, index in enumerate(rows, start=2):
                item = QTableWidgetItem(
                    (one.cells[index] if one.part else layout.cells.rows[index][one.index])[:60]
                )
                if one.role is Role.IGNORE:
                    item.setForeground(self.palette().brush(QPalette.ColorRole.PlaceholderText))
                if one.numeric:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self._grid.setItem(line, place, item)
        self._grid.resizeColumnsToContents()

    def accept_guess(self) -> None:
        """Settle a question in favour of what is shown."""
        if interpretation := self._interpretation:
            columns = tuple(ColumnChoice.of(one) for one in interpretation.columns)
            heading_row = self._headings.value()
            self._choose(
                replace(
                    self.choices, direction=interpretation.direction, heading_row=heading_row, columns=columns
                )
            )

    def _lay_out(self, columns: tuple[Column, ...]) -> None:
        self._grid.clear()
        self._grid.setRowCount(2 if columns else 0)
        self._grid.setColumnCount(len(columns))
        self._grid.setHorizontalHeaderLabels(
            [one.heading[:30] or f"Column {one.index + 1}" for one in columns]
        )
        for place in range(len(columns)):
            roles = choice_box(f"role_{place}", (_ROLE_NAMES.get(one, one.title()) for one in ROLES))
            units = choice_box(f"unit_{place}", ())
            roles.setMinimumContentsLength(8)
            roles.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            roles.view().setMinimumWidth(roles.view().sizeHintForColumn(0) + 20)
            roles.activated.connect(partial(self._choose_role, place))
            units.textActivated.connect(partial(self._choose_unit, place))
            for line, box in enumerate((roles, units)):
                self._grid.setCellWidget(line, place, box)
                self._grid.setRowHeight(line, box.sizeHint().height())

    def _show_choices(self, place: int, one: Column) -> None:
        roles, units = (self._grid.cellWidget(line, place) for line in (0, 1))
        assert isinstance(roles, QComboBox) and isinstance(units, QComboBox)  # noqa: PT018
        set_quietly(roles, ROLES.index(one.role))
        unit = Interpretation.unit_of(one)
        with QSignalBlocker(units):
            units.clear()
            units.addItems([choice.symbol for choice in UNITS.get(one.role, ())])
            units.setCurrentText(unit)
        units.setEnabled(bool(unit))

    def _choose_direction(self, index: int) -> None:
        self._choose(replace(self.choices, direction="across" if index else "down", columns=()))

    def _choose_headings(self, number: int) -> None:
        self._choose(replace(self.choices, heading_row=number, columns=()))

    def _choose_role(self, place: int, index: int) -> None:
        assert self._interpretation
        self._choose_column(
            replace(ColumnChoice.of(self._interpretation.columns[place]), role=ROLES[index], unit="")
        )

    def _choose_unit(self, place: int, unit: str) -> None:
        assert self._interpretation
        one = self._interpretation.columns[place]
        # Across, the columns of areas are the slices of one specimen.
        together = one.role is Role.AREA and self._interpretation.direction == "across"
        self._choose_column(
            *(
                replace(ColumnChoice.of(each), unit=unit)
                for each in (self._interpretation.measured if together else [one])
            )
        )

    def _choose_column(self, *chosen: ColumnChoice) -> None:
        """The other columns keep the roles that are shown: one change must not set off new guesses."""
        assert self._interpretation
        kept = (ColumnChoice.of(one) for one in self._interpretation.columns)
        columns = {one.column: one for one in (*kept, *chosen)}
        self._choose(
            replace(self.choices, direction=self._interpretation.direction, columns=tuple(columns.values()))
        )

    def _choose(self, choices: Choices) -> None:
        self.choices = choices
        self.changed.emit()
