"""The study's structures: choose, add, remove, rename and recolour."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.controls import column, enter_typed, label, named, row
from cavgui.gui.widgets.icons import swatch
from cavgui.study.colors import COLORS

_MOST_IN_SIGHT = 4


class StructureList(QWidget):
    def __init__(self, document: StudyDocument, view: ViewState, actions: ActionSet) -> None:
        super().__init__()
        self._document, self._view = document, view
        self.list = QTreeWidget(columnCount=2)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setAccessibleName("Structures")
        named(self.list, "structures", "Double-click a name, or press F2, to change it.")
        # A click leaves the arrow keys with the slice.
        self.list.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.list.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.list.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        buttons = map(actions.tool_button, ("recolour", "add_structure", "remove_structure"))
        self.setLayout(
            column(row(label("Structures", "heading"), None, *buttons, spacing=0), self.list, spacing=2)
        )
        document.changed.connect(self._refresh)
        actions["rename"].triggered.connect(self._edit_name)
        self.list.itemDoubleClicked.connect(self._edit_name)
        self.list.currentItemChanged.connect(self._choose)
        self.list.itemChanged.connect(self._rename)

    def _refresh(self) -> None:
        results = self._document.result.structures if self._document.result else ()
        with QSignalBlocker(self.list):
            while self.list.topLevelItemCount() > len(results):
                self.list.takeTopLevelItem(len(results))
            for index, result in enumerate(results):
                item = self.list.topLevelItem(index) or QTreeWidgetItem(self.list)
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                item.setIcon(0, swatch(result.structure.color))
                item.setText(0, result.structure.name)
                item.setText(1, result.volume_text)
                item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                if index == self._document.structure_index:
                    self.list.setCurrentItem(item)
        self.list.setFixedHeight(min(len(results), _MOST_IN_SIGHT) * self.list.sizeHintForRow(0) + 4)

    def _choose(self, item: QTreeWidgetItem) -> None:
        index = self.list.indexOfTopLevelItem(item)
        # What is being typed belongs to the structure that is left.
        if enter_typed(self.window()):
            self._document.select(index)
        else:
            self._refresh()

    def _edit_name(self) -> None:
        if item := self.list.currentItem():
            self.list.editItem(item, 0)

    def _rename(self, item: QTreeWidgetItem) -> None:
        study, index, name = (
            self._document.study,
            self.list.indexOfTopLevelItem(item),
            item.text(0).strip(),
        )
        if name == study.structures[index].name:
            self._refresh()
        elif name and name not in (one.name for one in study.structures):
            self._document.commit(
                study.with_structure(index, replace(study.structures[index], name=name)), "Rename"
            )
        else:
            self._view.tell("Each structure needs a name of its own.")
            self._refresh()


def recolour(document: StudyDocument, window: QWidget) -> None:
    for index, color in enumerate(COLORS):
        QColorDialog.setCustomColor(index, QColor(color))
    chosen = QColorDialog.getColor(QColor(document.structure.color), window, "The structure's colour")
    if chosen.isValid():
        document.commit_structure(replace(document.structure, color=chosen.name()), "Change the colour")
