"""The warnings and notes about the current structure. A click goes to where one is seen to."""

from dataclasses import replace

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from cavgui.base.findings import Finding
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import Step, ViewState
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
        self._alias = ""
        document.changed.connect(self._refresh)
        self.itemChanged.connect(self._acknowledge, Qt.ConnectionType.QueuedConnection)
        self.itemClicked.connect(self._go_there)
        self.itemActivated.connect(self._go_there)

    def _refresh(self) -> None:
        result = self._document.result
        findings = (result.findings_of(self._document.structure_index) if result else ()) or (_ALL_CLEAR,)
        if (findings, self._document.alias) == (self.findings, self._alias):
            return
        self.findings, self._alias = findings, self._document.alias
        self.clear()
        for finding in findings:
            item = QListWidgetItem(
                icon(finding.level, RED if finding.is_open_warning else None),
                self._document.concealed(finding.text("window")),
            )
            tips = ["Click to go there."] if finding.slice_index is not None or _step_of(finding) else []
            if finding.level == "warning":
                item.setCheckState(Qt.CheckState.Checked if finding.acknowledged else Qt.CheckState.Unchecked)
                tips.append("Tick the box to acknowledge it. The report then says that you did.")
            item.setToolTip(tooltip(" ".join(tips)))
            self.addItem(item)

    def _go_there(self, item: QListWidgetItem) -> None:
        finding = self.findings[self.row(item)]
        if (item.checkState() is Qt.CheckState.Checked) != finding.acknowledged:
            return
        step, here = _step_of(finding), self._view.options.step
        # The Check step has the outlining tools too.
        if step and (step, here) != (Step.OUTLINE, Step.CHECK):
            self._view.set(step=step)
        self._view.go_to(finding.slice_index)

    def _acknowledge(self) -> None:
        """Queued, since the list is refilled in answer and must not be while it handles the click."""
        document, ticks = self._document, (self.item(row).checkState() for row in range(self.count()))
        for finding, tick in zip(self.findings, list(ticks), strict=True):
            if (tick is Qt.CheckState.Checked) == finding.acknowledged or document.result is None:
                continue
            study, structure = document.study, document.structure
            if finding in document.result.findings:
                study = replace(study, acknowledged=study.acknowledged ^ {finding.key})
            else:
                structure = replace(structure, acknowledged=structure.acknowledged ^ {finding.key})
            document.commit(
                study.with_structure(document.structure_index, structure), "Acknowledge a warning"
            )


def _step_of(finding: Finding) -> Step | None:
    name = finding.remedy.value.step if finding.remedy else None
    return Step[name.upper()] if name else None
