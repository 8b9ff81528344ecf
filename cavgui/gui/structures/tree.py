"""The rows of the table of structures."""

from collections.abc import Sequence

from natsort import natsort_keygen, ns
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from cavgui.gui.widgets.controls import named, tooltip
from cavgui.gui.widgets.icons import swatch
from cavgui.report.volume.structures import structure_columns
from cavgui.study.grouping import in_detail
from cavgui.study.results.overview import Overview
from cavgui.study.results.result import StructureResult

SHOWN, LOCKED, IN_DETAIL = "Shown", "Locked", "In PDF"
SWITCHES = {
    SHOWN: "Drawn on the slices and in the 3D view.",
    LOCKED: "A locked structure cannot be changed.",
    IN_DETAIL: "The structure gets its own pages in the report. The first table always lists them all.",
}
_MARGIN, _WIDEST_FIGURES, _NARROWEST_NAMES = 20, 170, 170
_natural = natsort_keygen(alg=ns.IGNORECASE)
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class _StructureItem(QTreeWidgetItem):
    index = 0
    values: Sequence[float | str | None] = ()

    searched_text = ""
    _filled_with: object = None

    def fill(self, result: StructureResult, texts: Sequence[str], states: Sequence[bool]) -> None:
        if self._filled_with == (result, texts, states) and self.text(0) == texts[0]:
            return
        one, self._filled_with = result.structure, (result, texts, states)
        self.searched_text = " ".join([one.name, str(one.label or ""), *one.groups]).casefold()
        warnings = (finding.text("window") for finding in result.findings if finding.is_open_warning)
        self.setIcon(0, swatch(one.color))
        self.setToolTip(0, tooltip(one.name))
        self.setToolTip(len(texts) - 1, tooltip("\n".join(warnings)))
        for place, text in enumerate(texts):
            self.setText(place, text)
        for place, is_on in enumerate(states, len(texts)):
            self.setCheckState(place, Qt.CheckState.Checked if is_on else Qt.CheckState.Unchecked)

    def __lt__(self, other: QTreeWidgetItem) -> bool:
        assert isinstance(other, _StructureItem)
        column = self.treeWidget().sortColumn()
        return self._place(column) < other._place(column)

    def _place(self, column: int) -> tuple[bool, object, int]:
        value = self.values[column] if 0 <= column < len(self.values) else None
        return value is not None, _natural(value) if isinstance(value, str) else value or 0, self.index


class StructureTree(QTreeWidget):
    switched = Signal(int, str, bool)
    """A structure's index, one of `SWITCHES`, and its new state."""
    renamed = Signal(int, str)
    delete_pressed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAlternatingRowColors(True)
        named(self, "structure_rows").setAccessibleName("Structures")
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        self.header().setStretchLastSection(False)
        self.header().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.rows: list[_StructureItem] = []
        self.headings: list[str] = []
        self._words: list[str] = []
        self.itemDoubleClicked.connect(lambda item, column: None if column else self.editItem(item, 0))
        self.itemChanged.connect(self._report)

    @property
    def chosen(self) -> list[int]:
        """The selected structures that the search leaves in sight."""
        return [row.index for row in self.rows if row.isSelected() and not row.isHidden()]

    def choose(self, indices: Sequence[int]) -> None:
        with QSignalBlocker(self):
            self.setCurrentItem(self.rows[indices[0]])
            for row in self.rows:
                row.setSelected(row.index in indices)

    def search(self, text: str) -> None:
        """Leave the rows whose name, number or totals hold every word."""
        self._words = text.casefold().split()
        for row in self.rows:
            row.setHidden(not all(word in row.searched_text for word in self._words))

    def show_overview(self, overview: Overview) -> None:
        results, columns = overview.result.structures, structure_columns(overview)
        detailed = set(in_detail(overview.result.study.structures))
        with QSignalBlocker(self):
            self.setSortingEnabled(False)
            self._lay_out([*(column.heading for column in columns), *SWITCHES], len(results))
            for row, result in zip(self.rows, results, strict=True):
                one = result.structure
                states = not one.hidden, one.locked, row.index in detailed
                row.values = [*(column.values[row.index] for column in columns), *states]
                row.fill(result, [column.texts[row.index] for column in columns], states)
            self.setSortingEnabled(True)
        self.search(" ".join(self._words))
        metrics = self.fontMetrics()
        for place, column in enumerate(columns[1:], 1):
            widest = max(map(metrics.horizontalAdvance, (column.heading, max(column.texts, key=len))))
            self.setColumnWidth(place, min(widest + _MARGIN, _WIDEST_FIGURES))
        for place, switch in enumerate(SWITCHES, len(columns)):
            self.setColumnWidth(place, metrics.horizontalAdvance(switch) + _MARGIN)
        self._widen_names()

    def _widen_names(self) -> None:
        """They take what room is left, and never vanish as a stretching column would."""
        others = self.header().length() - self.columnWidth(0)
        self.setColumnWidth(0, max(self.viewport().width() - others, _NARROWEST_NAMES))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._widen_names()

    def _lay_out(self, headings: list[str], count: int) -> None:
        """Rows stay, with the selection and the scroll position, while only their figures change."""
        if (headings, count) == (self.headings, len(self.rows)):
            return
        header, chosen = self.header(), self.chosen if count == len(self.rows) else []
        sorted_by = dict(enumerate(self.headings)).get(header.sortIndicatorSection())
        self.clear()
        self.setColumnCount(len(headings))
        self.setHeaderLabels(headings)
        header.setSortIndicator(
            headings.index(sorted_by) if sorted_by in headings else -1, header.sortIndicatorOrder()
        )
        self.headings, self.rows = headings, [_StructureItem(self) for _ in range(count)]
        for index, row in enumerate(self.rows):
            row.index = index
            row.setFlags(row.flags() | Qt.ItemFlag.ItemIsEditable)
            row.setSelected(index in chosen)
        for place, heading in enumerate(headings):
            self.headerItem().setToolTip(place, tooltip(SWITCHES.get(heading, "")))
            for item in (self.headerItem(), *self.rows) if place and heading not in SWITCHES else ():
                item.setTextAlignment(place, _RIGHT)

    def _report(self, row: _StructureItem, column: int) -> None:
        if column:
            self.switched.emit(
                row.index, self.headings[column], row.checkState(column) == Qt.CheckState.Checked
            )
        else:
            self.renamed.emit(row.index, row.text(0))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Delete:
            self.delete_pressed.emit()
        elif event.key() == Qt.Key.Key_F2 and (current := self.currentItem()):
            self.editItem(current, 0)
        else:
            super().keyPressEvent(event)
