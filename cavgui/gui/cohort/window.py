"""Many specimens, one recipe."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QCoreApplication, Qt, QTimer
from PySide6.QtGui import (
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QHideEvent,
    QKeySequence,
    QShortcut,
    QShowEvent,
)
from PySide6.QtWidgets import QStackedWidget, QTabWidget, QWidget

from cavgui.base.findings import some
from cavgui.cohort.cohort import Cohort
from cavgui.gui.actions.check_guide import CheckGuide
from cavgui.gui.cohort.agreement import AgreementView
from cavgui.gui.cohort.comparison import ComparisonView
from cavgui.gui.cohort.contact_sheet import ContactSheet
from cavgui.gui.cohort.controls import RecipePanel, RunPanel, SourcePanel
from cavgui.gui.cohort.files import FilesView
from cavgui.gui.cohort.queues import CheckQueue, SecondReadingQueue, Then
from cavgui.gui.cohort.saving import Saver
from cavgui.gui.cohort.specimens import SpecimensView
from cavgui.gui.cohort.state import CohortState
from cavgui.gui.cohort.widgets import offer, show_findings
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.files import Files
from cavgui.gui.state.tasks import Tasks
from cavgui.gui.widgets.controls import (
    choice_box,
    column,
    holding,
    label,
    named,
    row,
    scrolling,
)
from cavgui.gui.widgets.dialogs import show_error
from cavgui.gui.widgets.section_view import SectionView
from cavgui.report.cohort.sections import count_text, groups_section, scope_text
from cavgui.report.content import Section, Series

_REDRAW_MS = 250
_MOST_SEPARATE_CURVES = 30
_WELCOME = (
    "Choose a folder of scans, studies or area tables, or drop one here. Folders within it become "
    "groups.\n"
    "\n"
    "Or choose a sheet with the columns scan, mask and group. Only scan is needed. The manual's page on "
    "cohorts lists further columns."
)
_BLIND = "Names and groups are hidden. Turn Blind off to compare the groups or to save a report."
_EARLIER = "These are the results of an earlier run. Measure checks them against the files."
_NEW_EXAMPLES = "There are new examples. Measure outlines the other specimens like them."


class CohortWindow(QWidget):
    def __init__(
        self,
        document: StudyDocument,
        files: Files,
        check_guide: CheckGuide,
        read_again: Callable[[Then], None],
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        named(self, "cohort-window").setWindowTitle("Cohort")
        self.tasks = tasks = Tasks(self)
        self.state = state = CohortState(document, files, tasks, self)
        self._checks = CheckQueue(state, document, files, check_guide, parent)
        self._readings = SecondReadingQueue(state, document, files, read_again)
        saver = Saver(state, tasks)
        self._panels = SourcePanel(state), RecipePanel(state, document), RunPanel(state, tasks), saver
        side = scrolling(holding(column(*self._panels, None, margin=10, spacing=10)))
        side.setFixedWidth(max(290, 42 * self.fontMetrics().averageCharWidth()))
        self._count, self._remarks = (
            label(role="heading", name="cohort-count"),
            label(role="problem", name="cohort-remarks"),
        )
        self._specimens = SpecimensView(state)
        self._outlines, self._comparison = (
            ContactSheet(state, tasks, self._checks),
            ComparisonView(state, saver),
        )
        self._structure = choice_box("cohort-structure", (), "The structure that is shown, and checked.")
        self._structure.setMinimumWidth(260)
        self._scope = label(role="hint", name="cohort-scope")
        self._groups, self._agreement = SectionView("cohort-groups"), AgreementView(state, self._readings)
        self._files = FilesView(state)
        self._tabs = named(QTabWidget(), "cohort-tabs")
        for page, title in (
            (self._specimens, "Specimens"),
            (self._files, "Files"),
            (self._outlines, "Outlines"),
            (self._groups, "Groups"),
            (self._comparison, "Comparison"),
            (self._agreement, "Agreement"),
        ):
            self._tabs.addTab(page, title)
        heading = row(self._count, self._structure)
        heading.setStretch(0, 1)
        self._pages = QStackedWidget()
        self._pages.addWidget(
            holding(
                column(
                    None,
                    label("Measure a cohort, and compare its groups", "title"),
                    label(_WELCOME),
                    None,
                    None,
                    margin=90,
                )
            )
        )
        self._pages.addWidget(holding(column(heading, self._remarks, self._tabs, self._scope, margin=10)))
        self.setLayout(row(side, self._pages, spacing=0))
        self.resize(1240, 670)
        self.setAcceptDrops(True)
        self._redraw = QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self._connect()
        self._refresh()

    def _connect(self) -> None:
        self._redraw.timeout.connect(self._show_results)
        self._tabs.currentChanged.connect(self._show_results)
        self.state.changed.connect(self._refresh)
        self._structure.textActivated.connect(self.state.choose_structure)
        self._checks.began.connect(self.hide)
        self._checks.ended.connect(self._come_back)
        self._readings.ended.connect(self._come_back)
        self.state.shown.connect(self._make_way)
        self.tasks.refused.connect(self._refuse)
        QShortcut(QKeySequence.StandardKey.Close, self).activated.connect(self.close)
        if application := QCoreApplication.instance():
            application.aboutToQuit.connect(self.tasks.shut_down)

    def _refresh(self) -> None:
        for panel in self._panels:
            panel.refresh()
        # Rows can come faster than hundreds of them are drawn.
        if not self.state.busy:
            self._show_results()
        elif not self._redraw.isActive():
            self._redraw.start()

    def _show_results(self) -> None:
        cohort = self.state.cohort
        self._pages.setCurrentIndex(cohort is not None)
        shown = self.state.shown_cohort
        if cohort is None or shown is None or not self.state.is_watched:
            return
        self._show_heading(cohort, shown)
        for page in (self._files, self._groups, self._comparison):
            if self.state.is_blind and page is self._tabs.currentWidget():
                self._tabs.setCurrentWidget(self._outlines)
            self._tabs.setTabVisible(self._tabs.indexOf(page), not self.state.is_blind)
        view = self._tabs.currentWidget()
        if isinstance(view, SpecimensView | FilesView | ContactSheet | ComparisonView | AgreementView):
            view.refresh()
        else:
            self._groups.show_section(_groups(shown))

    def _show_heading(self, cohort: Cohort, shown: Cohort) -> None:
        states = {
            _BLIND: self.state.is_blind,
            _NEW_EXAMPLES: self.state.recipe.examples != cohort.recipe.examples,
            _EARLIER: self.state.from_earlier_run,
        }
        findings = () if self.state.is_blind else cohort.findings
        show_findings(self._remarks, findings, above=[text for text, holds in states.items() if holds])
        self._count.setText(count_text(shown) + _other_warnings(cohort, self.state.structure_index))
        self._scope.setText(scope_text(cohort))
        offer(self._structure, {name: name for name, _ in cohort.structures}, shown.rows[0].first.name)
        self._structure.setVisible(self._structure.count() > 1)

    def _come_back(self) -> None:
        self.show()
        self.raise_()
        self.activateWindow()

    def showEvent(self, event: QShowEvent) -> None:
        self.state.is_watched = True
        self.state.follow_edits()
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.state.is_watched = False

    def _make_way(self) -> None:
        if main := self.parentWidget():
            main.raise_()
            main.activateWindow()

    def _refuse(self, message: str) -> None:
        show_error(self, message)

    def closeEvent(self, event: QCloseEvent) -> None:
        """No run goes on unseen. What it finished is kept."""
        self.tasks.shut_down()
        self._refresh()
        super().closeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        if len(urls) == 1 and urls[0].isLocalFile() and not self.state.busy:
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.state.open(Path(event.mimeData().urls()[0].toLocalFile()))


def _groups(cohort: Cohort) -> Section:
    """Curves of one colour are drawn as one broken line, since hundreds of lines would take seconds."""
    section = groups_section(cohort)
    means, curves = section.charts
    joined: dict[str, Series] = {}
    for one in curves.series:
        first = joined.setdefault(one.color, replace(one, x=(), y=()))
        joined[one.color] = replace(first, x=(*first.x, *one.x, math.nan), y=(*first.y, *one.y, math.nan))
    if len(curves.series) > _MOST_SEPARATE_CURVES:
        curves = replace(curves, series=tuple(joined.values()))
    return replace(section, charts=(means, curves))


def _other_warnings(cohort: Cohort, shown_index: int) -> str:
    """The table shows one structure, so these would go unseen."""
    warned = {
        index
        for one in cohort.rows
        for index, structure in enumerate(one.structures)
        if index != shown_index and any(finding.is_open_warning for finding in structure.findings)
    }
    if not warned:
        return ""
    names = [name for index, (name, _) in enumerate(cohort.structures) if index in warned]
    return f" Other structures with warnings: {some(names, 2)}."
