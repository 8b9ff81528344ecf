"""A `Table` in the window, to read, sort and copy."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QHeaderView, QTableView

from cavgui.gui.widgets.controls import named, tooltip
from cavgui.report.content import Cell, Table, shown

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_WIDEST_COLUMN = 280


class _Model(QAbstractTableModel):
    table = Table("", (), ())
    edited = Signal(str)
    editable = ""
    order: tuple[int, ...] = ()
    _sorted_by: tuple[int, Qt.SortOrder] = (-1, Qt.SortOrder.AscendingOrder)

    def fill(self, table: Table) -> None:
        if table.headers == self.table.headers and 0 < len(table.rows) == len(self.table.rows):
            # The scroll position and selection stay while the numbers change.
            self.table, self.order = table, self._ordered(table)
            self.dataChanged.emit(self.index(0, 0), self.index(len(table.rows) - 1, len(table.headers) - 1))
            return
        self.beginResetModel()
        self.table, self.order = table, self._ordered(table)
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorted_by = column, order
        self.fill(self.table)

    def _ordered(self, table: Table) -> tuple[int, ...]:
        (column, direction), rows = self._sorted_by, range(len(table.rows))
        if not 0 <= column < len(table.headers):
            return tuple(rows)
        filled = [row for row in rows if table.rows[row][column] is not None]
        filled.sort(
            key=lambda row: _sort_key(table.rows[row][column]),
            reverse=direction != Qt.SortOrder.AscendingOrder,
        )
        return (*filled, *(row for row in rows if table.rows[row][column] is None))

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.headers)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return _LEFT if self.holds_text(section) else _RIGHT
        return self.table.headers[section] if role == Qt.ItemDataRole.DisplayRole else None

    def is_editable(self, index: Index) -> bool:
        return bool(self.editable) and index.isValid() and self.table.headers[index.column()] == self.editable

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable if self.is_editable(index) else flags

    def setData(self, index: Index, value: Any, role: int = Qt.ItemDataRole.EditRole) -> bool:
        self.edited.emit(str(value))
        return True

    def holds_text(self, column: int) -> bool:
        return any(isinstance(cells[column], str) for cells in self.table.rows[:30])

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in _ROLES:
            return None
        cell = self.table.rows[self.order[index.row()]][index.column()]
        if role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.EditRole):
            return shown(cell)
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(cell) if isinstance(cell, str) and len(cell) > 20 else None
        return _LEFT if isinstance(cell, str) else _RIGHT


_ROLES = frozenset(
    {
        Qt.ItemDataRole.DisplayRole,
        Qt.ItemDataRole.EditRole,
        Qt.ItemDataRole.ToolTipRole,
        Qt.ItemDataRole.TextAlignmentRole,
    }
)
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def _sort_key(cell: Cell) -> tuple[bool, float, str]:
    return (True, 0, cell.casefold()) if isinstance(cell, str) else (False, cell or 0, "")


class TableView(QTableView):
    """Ctrl+C copies the selected rows with all their digits, or the whole table unless several are."""

    chosen = Signal(int)
    """A row was clicked, or Enter pressed on it. The number is its place in the table as it was given."""
    edited = Signal(object)
    """Text was typed or pasted into the column headed `editable`: a mapping from such places to it."""

    def __init__(self, name: str = "", *, sortable: bool = False, editable: str = "") -> None:
        super().__init__()
        named(self, name)
        self._model = _Model(self)
        self._model.editable = editable
        self._model.edited.connect(self._fill_selected)
        self.setModel(self._model)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setResizeContentsPrecision(30)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(sortable)
        self.clicked.connect(self._choose)
        copy = QAction("&Copy", self, shortcutContext=Qt.ShortcutContext.WidgetShortcut)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.triggered.connect(self.copy)
        self.addAction(copy)
        if editable:
            paste = QAction("&Paste", self, shortcutContext=Qt.ShortcutContext.WidgetShortcut)
            paste.setShortcut(QKeySequence.StandardKey.Paste)
            paste.triggered.connect(self.paste)
            self.addAction(paste)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    @property
    def table(self) -> Table:
        return self._model.table

    def show_table(self, table: Table) -> None:
        resize = table.headers != self.table.headers or not self.table.rows
        self._model.fill(table)
        self.setAccessibleName(table.title)
        # A column of numbers that stretched would stand far from the others.
        self.horizontalHeader().setStretchLastSection(self._model.holds_text(-1))
        # A sortable table, as of a cohort, fills in row by row, so its columns must be able to grow.
        for column in range(len(table.headers) if resize or self.isSortingEnabled() else 0):
            least = 0 if resize else self.columnWidth(column)
            self.resizeColumnToContents(column)
            self.setColumnWidth(column, max(least, min(self.columnWidth(column), _WIDEST_COLUMN)))

    def copy(self) -> None:
        places = sorted({index.row() for index in self.selectionModel().selectedRows()})
        self._copy([self._model.order[place] for place in places] if len(places) > 1 else self._model.order)

    def copy_all(self) -> None:
        self._copy(self._model.order)

    def _copy(self, rows: Any) -> None:
        from cavgui.formats.tables import sheet_text

        text = sheet_text(replace(self.table, rows=tuple(self.table.rows[row] for row in rows)))
        QGuiApplication.clipboard().setText(text)

    def paste(self) -> None:
        """One value fills the selected rows; a column runs down from the first; two columns go by name."""
        lines = [line.split("\t") for line in QGuiApplication.clipboard().text().splitlines()]
        places = {str(cells[0]): place for place, cells in enumerate(self.table.rows)}
        if any(len(line) > 1 for line in lines):
            self.edited.emit(
                {places[name.strip()]: rest[0] for name, *rest in lines if rest and name.strip() in places}
            )
        elif len(lines) == 1:
            self._fill_selected(lines[0][0])
        else:
            first = min((index.row() for index in self.selectionModel().selectedRows()), default=0)
            self.edited.emit(
                {place: line[0] for place, line in zip(self._model.order[first:], lines, strict=False)}
            )

    def _fill_selected(self, text: str) -> None:
        rows = {index.row() for index in self.selectionModel().selectedRows()}
        self.edited.emit({self._model.order[row]: text for row in rows})

    def keyPressEvent(self, event: Any) -> None:
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if is_enter and self.currentIndex().isValid() and not self._model.is_editable(self.currentIndex()):
            self._choose(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def _choose(self, index: Index) -> None:
        """Unless the user is selecting rows, or about to type."""
        if not self._model.is_editable(index) and len(self.selectionModel().selectedRows()) <= 1:
            self.chosen.emit(self._model.order[index.row()])
