"""The window's frame. It makes the state objects and hands each part those that it uses."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QMainWindow, QMenu, QPushButton, QStackedWidget, QToolButton, QWidget

from cavgui.gui.actions import table
from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.actions.automatic import Outliner
from cavgui.gui.actions.check_guide import CheckGuide
from cavgui.gui.actions.completer import Completer
from cavgui.gui.actions.edits import Edits
from cavgui.gui.actions.tool_windows import ToolWindows
from cavgui.gui.bars import StatusBar, StepBar, UnfinishedReadingBar
from cavgui.gui.help import ShortcutHelp
from cavgui.gui.report import ReportControls, ReportPages
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.files import Files
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.recovery import Autosave, RecoveryBar
from cavgui.gui.state.view import Step, ViewState
from cavgui.gui.steps.welcome import WelcomePage
from cavgui.gui.tools.catalogue import make_tool
from cavgui.gui.viewer.panes import Panes
from cavgui.gui.widgets.controls import column, holding, label, row, tab_after
from cavgui.gui.widgets.dialogs import show_error
from cavgui.gui.workspace import Workspace, controls_width, side_panel
from cavgui.study.recent import recent_paths

_SLICE_KEYS = {Qt.Key.Key_Up: -1, Qt.Key.Key_Left: -1, Qt.Key.Key_Down: 1, Qt.Key.Key_Right: 1}
_ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_BLIND = "The report names the specimen. To see it, turn Blind off in the cohort's window."


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("cavgui")
        self.setAcceptDrops(True)
        self.document = document = StudyDocument(self)
        self.view = view = ViewState(document)
        self.jobs = jobs = Jobs(document, view)
        self.files = files = Files(document, view, jobs, self)
        self.autosave = Autosave(document, view, jobs)
        edits, outliner = Edits(document, view, jobs), Outliner(document, view, jobs, self)
        self._completer = Completer(document, view, jobs, outliner)
        panes = Panes(document, view, jobs, lambda name: make_tool(name, document, view, outliner, self))
        self.check_guide = check_guide = CheckGuide(document, view, jobs, edits, panes, self)
        self.tool_windows = ToolWindows(document, view, jobs, files, check_guide, self)
        self._actions = [
            *table.file_menu(document, view, jobs, files, self),
            *table.edit_menu(document, view, jobs, edits, outliner, self),
            *table.outline_menu(view, edits, outliner, self._completer, check_guide),
            *table.view_menu(document, view, edits, panes, self),
            *table.tools_menu(self.tool_windows),
            *table.help_menu(self.tool_windows, self._show_shortcuts, self),
        ]
        self.action_set = actions = ActionSet(document, view, self._actions, self)
        actions.fill(self.menuBar())
        self._recent = QMenu("Open &recent", self)
        self._recent.aboutToShow.connect(self._list_recent)
        actions.menus["File"].insertMenu(actions["type_areas"], self._recent)
        step_bar, recovery_bar = (
            StepBar(document, view, actions),
            RecoveryBar(document, jobs, files, self.autosave),
        )
        self._welcome, self.workspace = (
            WelcomePage(files, actions),
            Workspace(document, view, jobs, edits, outliner, check_guide, panes, actions),
        )
        self._report: tuple[QWidget, QWidget] | None = None
        self._pages = QStackedWidget()
        self._pages.addWidget(self._welcome)
        self._pages.addWidget(self.workspace)
        self._no_report = holding(column(None, label(_BLIND, name="blind-report"), None, margin=90))
        self._pages.addWidget(self._no_report)
        reading_bar = UnfinishedReadingBar(document, view, self.tool_windows.second_reading)
        self.setCentralWidget(holding(column(step_bar, recovery_bar, reading_bar, self._pages, spacing=0)))
        self.setStatusBar(StatusBar(document, view, jobs))
        self._may_close, self._page_for = False, (Step.OPEN, False)
        self._welcome.setFocus()
        jobs.refused.connect(self._refuse)
        document.refused.connect(self._refuse)
        view.changed.connect(self._show_page)
        document.changed.connect(self._show_page)
        document.changed.connect(self._show_title)
        document.saved.connect(self._show_title)

    def _show_page(self) -> None:
        step = self.view.options.step
        is_closed = step is Step.REPORT and bool(self.document.alias)
        if (step, is_closed) == self._page_for:
            return
        self._page_for = step, is_closed
        page: QWidget
        if step.has_viewer:
            page, focus = self.workspace, self.workspace.centre
        elif is_closed:
            page, focus = self._no_report, self._no_report
        else:
            page, focus = self._report_page() if step is Step.REPORT else (self._welcome, self._welcome)
        self._pages.setCurrentWidget(page)
        focus.setFocus()

    def _report_page(self) -> tuple[QWidget, QWidget]:
        """The page, and the view of the PDF on it."""
        if self._report is None:
            controls = ReportControls(self.document, self.view, self.jobs, self)
            panel = side_panel(controls)
            panel.setFixedWidth(controls_width(self))
            pages = ReportPages(self.document, self.view, self.jobs, controls, self)
            self._report = holding(row(panel, pages, spacing=0)), pages.page_view
            self._pages.addWidget(self._report[0])
            tab_after(pages.page_view, controls)
        return self._report

    def _show_shortcuts(self) -> None:
        ShortcutHelp(self, self._actions).show()

    def _refuse(self, message: str) -> None:
        show_error(self, self.document.concealed(message))

    def _show_title(self) -> None:
        document = self.document
        name = document.alias or (document.path.name if document.path else document.study.name)
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – cavgui")
        self.setWindowModified(self.document.has_unsaved_work)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in recent_paths():
            self._recent.addAction(str(path).replace("&", "&&"), partial(self.files.open, path))
        if self._recent.isEmpty():
            self._recent.addAction("Nothing yet").setEnabled(False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, focused = Qt.Key(event.key()), self.focusWidget()
        if key in _SLICE_KEYS and self.workspace.isVisible():
            self.view.step_slices(_SLICE_KEYS[key])
        elif key == Qt.Key.Key_Escape:
            self.jobs.cancel()
        elif (
            key in _ENTER_KEYS and not event.isAutoRepeat() and isinstance(focused, QPushButton | QToolButton)
        ):
            focused.click()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        # Several files are slices of one stack, which their folder stands for.
        path = paths[0].parent if len(paths) > 1 else paths[0]
        # A question during the drop would hold up the program that the files came from.
        QTimer.singleShot(0, self, partial(self.files.open, path))
        event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            self.files.when_safe(self._allow_closing)
        event.setAccepted(self._may_close)
        if self._may_close:
            self.tool_windows.close_all()
            self.document.interrupted.emit()
            self.jobs.shut_down()
            self.autosave.close()

    def _allow_closing(self) -> None:
        self._may_close = True
        # After a save, the event that asked to close is long gone.
        QTimer.singleShot(0, self, self.close)
