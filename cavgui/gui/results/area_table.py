"""What stands in the viewer's place when a study has areas but no images."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.controls import button, column, label, row
from cavgui.gui.widgets.table_view import TableView


class AreaTablePane(QWidget):
    def __init__(self, document: StudyDocument, view: ViewState) -> None:
        super().__init__()
        self._document, self._view = document, view
        self.table = TableView("area_table")
        edit = button("Edit the areas…", "edit_areas", self._edit)
        self.setLayout(
            column(
                row(label("Areas without images", "heading", wrap=False), None, edit), self.table, margin=6
            )
        )
        document.changed.connect(self._refresh)
        view.moved.connect(self._select)
        self.table.chosen.connect(self._go_to_slice)

    def _refresh(self) -> None:
        if (result := self._document.result) and result.study.scan is None:
            from cavgui.report.volume.exports import slice_table

            self.table.show_table(slice_table(result))

    def _edit(self) -> None:
        from cavgui.gui.area_entry import edit_areas

        edit_areas(self._document, self.window())

    def _select(self) -> None:
        if self.isVisible():
            shown = [cells[0] for cells in self.table.table.rows]
            if (number := self._numbers()[self._view.slice_index]) in shown:
                self.table.selectRow(shown.index(number))

    def _go_to_slice(self, place: int) -> None:
        self._view.go_to(self._numbers().index(self.table.table.rows[place][0]))

    def _numbers(self) -> Sequence[int]:
        """Those of the table's first column, whichever column it is sorted by."""
        return self._document.study.slice_numbers(self._document.study.structures[0])
