"""The short list under each step's controls: choose, add, remove, rename and recolour a structure."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from cavgui.base.errors import InputError, told
from cavgui.base.units import Unit
from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.structures.changes import rename
from cavgui.gui.widgets.controls import column, enter_typed, label, named, row, tooltip
from cavgui.gui.widgets.icons import icon, swatch
from cavgui.study.results.overview import common_unit
from cavgui.study.results.result import StructureResult

_MOST_IN_SIGHT = 7


def go_to_structure(document: StudyDocument, view: ViewState, index: int) -> None:
    """Make it the current one, and centre the planes on it."""
    document.select(index)
    view.centre_on_outline()


class StructureList(QWidget):
    def __init__(self, document: StudyDocument, view: ViewState, actions: ActionSet) -> None:
        super().__init__()
        self._document, self._view = document, view
        self._listed: tuple[StructureResult, ...] = ()
        self._unit: Unit | None = None
        self.list = QTreeWidget(columnCount=2)
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        self.list.setHeaderHidden(True)
        self.list.setIconSize(QSize(13, 13))
        self.list.setAccessibleName("Structures")
        named(self.list, "structures", "Double-click a name, or press F2, to change it.")
        # A click leaves the arrow keys with the slice.
        self.list.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.list.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        self.list.header().setStretchLastSection(False)
        self.list.header().setResizeContentsPrecision(0)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.list.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self._table = actions.button("structure_table")
        buttons = map(actions.tool_button, ("recolour", "add_structure", "remove_structure"))
        heading = row(label("Structures", "heading"), None, self._table, *buttons, spacing=0)
        self.setLayout(column(heading, self.list, spacing=2))
        document.changed.connect(self._refresh)
        actions["rename"].triggered.connect(self._edit_name)
        self.list.itemDoubleClicked.connect(self._edit_name)
        self.list.currentItemChanged.connect(self._choose)
        self.list.itemChanged.connect(self._rename)

    def _refresh(self) -> None:
        """Only rows whose result has changed are written, so that a stroke costs no more in an atlas."""
        if self._document.result is None:
            return
        results, unit = self._document.result.structures, common_unit(self._document.result)
        listed = self._listed if unit == self._unit else ()
        with QSignalBlocker(self.list):
            while self.list.topLevelItemCount() > len(results):
                self.list.takeTopLevelItem(len(results))
            for index, result in enumerate(results):
                if index >= len(listed) or listed[index] is not result:
                    _fill(self.list.topLevelItem(index) or QTreeWidgetItem(self.list), result, unit)
            self.list.setCurrentIndex(self.list.model().index(self._document.structure_index, 0))
        if len(results) != len(self._listed):
            self._table.setVisible(len(results) > 1)
            self._table.setText(f"Table of {len(results)}")
            self.list.setFixedHeight(min(len(results), _MOST_IN_SIGHT) * self.list.sizeHintForRow(0) + 4)
        self._listed, self._unit = results, unit

    def _choose(self, item: QTreeWidgetItem) -> None:
        index = self.list.indexOfTopLevelItem(item)
        # What is being typed belongs to the structure that is left.
        if enter_typed(self.window()):
            go_to_structure(self._document, self._view, index)
        else:
            self._refresh()

    def _edit_name(self) -> None:
        if item := self.list.currentItem():
            self.list.editItem(item, 0)

    def _rename(self, item: QTreeWidgetItem) -> None:
        try:
            rename(self._document, {self.list.indexOfTopLevelItem(item): item.text(0)})
        except InputError as error:
            self._view.tell(told(error, "window"))
        self._unit = None
        self._refresh()


def _fill(item: QTreeWidgetItem, result: StructureResult, unit: Unit) -> None:
    structure = result.structure
    volume = unit.text(result.volume_mm3, result.error_mm3) if result.volume_mm3 else result.volume_text
    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
    item.setIcon(0, icon("hidden", structure.color) if structure.hidden else swatch(structure.color))
    item.setText(0, structure.name)
    item.setToolTip(
        0, tooltip(structure.name + "\nHidden" * structure.hidden + "\nLocked" * structure.locked)
    )
    item.setIcon(1, icon("lock") if structure.locked else QIcon())
    item.setText(1, volume)
    item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
