"""The window's frame. The state is in `Session`, and the work in the parts that it holds."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QMainWindow, QMenu, QPushButton, QStackedWidget, QToolButton, QWidget

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.actions.table import ACTIONS
from cavgui.gui.bars import StatusBar, StepBar
from cavgui.gui.state.documents import recent_paths
from cavgui.gui.state.recovery import Autosave, RecoveryBar
from cavgui.gui.state.session import Session
from cavgui.gui.state.view_options import Step
from cavgui.gui.steps.welcome import WelcomePage
from cavgui.gui.widgets.controls import column, holding, row, tab_after
from cavgui.gui.workspace import Workspace, controls_width, side_panel

_SLICE_KEYS = {Qt.Key.Key_Up: -1, Qt.Key.Key_Left: -1, Qt.Key.Key_Down: 1, Qt.Key.Key_Right: 1}
_ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("cavgui")
        self.setAcceptDrops(True)
        self.session = session = Session(self)
        self.autosave = Autosave(session)
        self.action_set = actions = ActionSet(session, ACTIONS, self)
        actions.fill(self.menuBar())
        self._recent = QMenu("Open &recent", self)
        self._recent.aboutToShow.connect(self._list_recent)
        actions.menus["File"].insertMenu(actions["type_areas"], self._recent)
        step_bar, recovery_bar = StepBar(session, actions), RecoveryBar(session, self.autosave)
        self._welcome, self.workspace = WelcomePage(session, actions), Workspace(session, actions)
        self._report: tuple[QWidget, QWidget] | None = None
        self._pages = QStackedWidget()
        self._pages.addWidget(self._welcome)
        self._pages.addWidget(self.workspace)
        self.setCentralWidget(holding(column(step_bar, recovery_bar, self._pages, spacing=0)))
        self.setStatusBar(StatusBar(session))
        self._may_close, self._step = False, Step.OPEN
        self._welcome.setFocus()
        session.view_changed.connect(self._show_page)
        session.changed.connect(self._show_title)
        session.saved.connect(self._show_title)

    def _show_page(self) -> None:
        step = self.session.view.step
        if step == self._step:
            return
        self._step = step
        page: QWidget
        if step.has_viewer:
            page, focus = self.workspace, self.workspace.centre
        else:
            page, focus = self._report_page() if step is Step.REPORT else (self._welcome, self._welcome)
        self._pages.setCurrentWidget(page)
        focus.setFocus()

    def _report_page(self) -> tuple[QWidget, QWidget]:
        """The page, and the view of the PDF on it."""
        if self._report is None:
            from cavgui.gui.report import ReportControls, ReportPages

            controls = ReportControls(self.session, self)
            panel = side_panel(controls)
            panel.setFixedWidth(controls_width(self))
            pages = ReportPages(self.session, controls, self)
            self._report = holding(row(panel, pages, spacing=0)), pages.view
            self._pages.addWidget(self._report[0])
            tab_after(pages.view, controls)
        return self._report

    def _show_title(self) -> None:
        name = self.session.path.name if self.session.path else self.session.current[0].name
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – cavgui")
        self.setWindowModified(self.session.has_unsaved_work)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in recent_paths():
            self._recent.addAction(str(path).replace("&", "&&"), partial(self.session.documents.open, path))
        if self._recent.isEmpty():
            self._recent.addAction("Nothing yet").setEnabled(False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _SLICE_KEYS and self.workspace.isVisible():
            self.session.step_slices(_SLICE_KEYS[key])
        elif key == Qt.Key.Key_Escape:
            self.session.tasks.cancel()
        elif key in _ENTER_KEYS and isinstance(focused := self.focusWidget(), QPushButton | QToolButton):
            focused.click()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        # Several files are slices of one stack, which their folder stands for.
        path = paths[0].parent if len(paths) > 1 else paths[0]
        # A question during the drop would hold up the program that the files came from.
        QTimer.singleShot(0, self, partial(self.session.documents.open, path))
        event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            self.session.documents.when_safe(self._allow_closing)
        event.setAccepted(self._may_close)
        if self._may_close:
            for window in self.session.tool_windows.values():
                window.close()
            self.session.interrupted.emit()
            self.session.tasks.shut_down()
            self.autosave.close()

    def _allow_closing(self) -> None:
        self._may_close = True
        # After a save, the event that asked to close is long gone.
        QTimer.singleShot(0, self, self.close)
