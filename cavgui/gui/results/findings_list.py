"""The warnings and notes about the current structure. A click goes to the slice that one is about."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from cavgui.findings import Finding
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.controls import named, tooltip
from cavgui.gui.widgets.icons import icon
from cavgui.report.content import RED

_ALL_CLEAR = Finding("none", "No warnings.", "note")


class FindingsList(QListWidget):
    def __init__(self, document: StudyDocument, view: ViewState) -> None:
        super().__init__()
        self.setWordWrap(True)
        self.setIconSize(QSize(16, 16))
        self.setAccessibleName("Warnings")
        named(self, "findings").setFixedHeight(4 * self.fontMetrics().lineSpacing() + 8)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._document, self._view = document, view
        self.findings: tuple[Finding, ...] = ()
        document.changed.connect(self._refresh)
        self.itemClicked.connect(self._go_there)
        self.itemActivated.connect(self._go_there)

    def _refresh(self) -> None:
        result = self._document.result
        findings = (result.findings_of(self._document.structure_index) if result else ()) or (_ALL_CLEAR,)
        if findings == self.findings:
            return
        self.findings = findings
        self.clear()
        for finding in findings:
            item = QListWidgetItem(
                icon(finding.level, RED if finding.level == "warning" else None), finding.text("window")
            )
            item.setToolTip(tooltip("" if finding.slice_index is None else "Click to go to the slice."))
            self.addItem(item)

    def _go_there(self, item: QListWidgetItem) -> None:
        self._view.go_to(self.findings[self.row(item)].slice_index)
