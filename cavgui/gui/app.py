"""Starting the window, and keeping the work when an unexpected error ends it."""

import contextlib
import gc
import os
import platform
import signal
import sys
import time
import traceback
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QLocale, QSize, Qt, QTimer
from PySide6.QtGui import QGuiApplication, QIcon
from PySide6.QtWidgets import QApplication, QDialog, QPlainTextEdit, QWidget

from cavgui.base.errors import CavguiError, told
from cavgui.base.paths import shipped, user_folder
from cavgui.gui.main_window import MainWindow
from cavgui.gui.state.recovery import Autosave
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.controls import button, column, label, named, row
from cavgui.gui.widgets.dialogs import show_error
from cavgui.gui.widgets.theme import apply_font, apply_theme
from cavgui.version import __version__

_PREFERRED_SIZE = QSize(1440, 860)
_TITLE_BAR = 40


def prepare(application: QApplication) -> None:
    application.setApplicationName("cavgui")
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("cavgui")
    application.setWindowIcon(QIcon(str(shipped("resources") / "cavgui.svg")))
    application.setStyle("Fusion")
    # Results and reports use the decimal point, so the fields do too.
    QLocale.setDefault(QLocale.c())
    apply_font(application)
    apply_theme(application)


def new_window(application: QApplication) -> MainWindow:
    """Built unstyled, in half the time: Qt restyles a widget whenever one around it gets a new parent."""
    sheet = application.styleSheet()
    application.setStyleSheet("")
    window = MainWindow()
    application.setStyleSheet(sheet)
    return window


def run_window(
    path: Path | None = None, *, demo: bool = False, script: Callable[[MainWindow], object] | None = None
) -> int:
    """`script` is given the shown window in place of the event loop, for self-tests and benchmarks."""
    _need_a_screen()
    application = QApplication(["cavgui"])
    prepare(application)
    application.styleHints().colorSchemeChanged.connect(lambda _: apply_theme(application))
    window = new_window(application)
    room = window.screen().availableSize()
    window.resize(_PREFERRED_SIZE.boundedTo(room))
    # The title bar would push the status bar, with its progress and Cancel, off a small screen.
    if not script and room.height() < _PREFERRED_SIZE.height() + _TITLE_BAR:
        window.setWindowState(Qt.WindowState.WindowMaximized)
    window.show()
    _tame_collector(window)
    # Painting calls into Python many times, and each call would wait this long for a busy worker.
    sys.setswitchinterval(0.0005)
    if demo:
        window.files.open_demo()
    elif path:
        window.files.open(path)
    try:
        if script:
            script(window)
            return 0
        sys.excepthook = ErrorCatcher(window, window.view, window.autosave)
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        return application.exec()
    finally:
        sys.excepthook = sys.__excepthook__
        window.jobs.shut_down()
        # Widgets must go before the application does, or the interpreter may crash on its way out.
        window.deleteLater()
        application.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def _tame_collector(window: MainWindow) -> None:
    """A full collection pauses the window, so it is done when an old scan can go, and seldom otherwise."""
    # What exists now lives to the end.
    gc.freeze()
    gc.set_threshold(*gc.get_threshold()[:2], 1000)
    gc.enable()
    later = QTimer(window, singleShot=True, interval=1500)
    later.timeout.connect(gc.collect)
    window.document.opened.connect(later.start)


def settle(window: MainWindow) -> None:
    """For a `script`: let the background work end and the windows paint."""
    was_busy = True
    while was_busy:
        was_busy = window.jobs.busy()
        QApplication.processEvents()
        was_busy = was_busy or window.jobs.busy()
        time.sleep(0.01)


def _need_a_screen() -> None:
    named = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if sys.platform == "linux" and not named:
        raise CavguiError("There is no screen to open the window on. Without one, use 'cavgui volume PATH'.")


class ErrorDialog(QDialog):
    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        named(self, "unexpected_error").setWindowTitle("Unexpected error")
        self.log = named(QPlainTextEdit(readOnly=True, tabChangesFocus=True), "error_log")
        self.log.setMaximumBlockCount(2000)
        explanation = label(
            "Your study is still open, and a recovery copy of unsaved work is being kept. Save it under a "
            "new name before you go on. The log helps to mend the fault; it may hold file names."
        )
        buttons = row(
            None, button("Copy the log", "copy_log", self._copy), button("Close", "close", self.close)
        )
        self.setLayout(
            column(
                label("Something went wrong in cavgui", "title"), explanation, self.log, buttons, margin=14
            )
        )
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.resize(680, 420)

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.log.toPlainText())


class ErrorCatcher:
    """Made to be `sys.excepthook`, which Qt calls for any error in a slot or event handler."""

    def __init__(self, window: QWidget, view: ViewState, autosave: Autosave) -> None:
        self._window, self._view, self._autosave = window, view, autosave
        self._dialog: ErrorDialog | None = None
        self._seen: set[str] = set()

    def __call__(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, CavguiError):
            show_error(self._window, told(error, "window"))
            return
        details = "".join(traceback.format_exception(kind, error, trace))
        # An error in painting comes back with every repaint; it must not bury the window in dialogs.
        if details in self._seen:
            self._view.tell("The same unexpected error happened again.")
            return
        self._seen.add(details)
        system = f"cavgui {__version__}, Python {platform.python_version()}, {platform.platform()}"
        entry = f"{datetime.now():%Y-%m-%d %H:%M:%S}  {system}\n{details}"
        _append_to_log(entry)
        self._autosave.save_now()
        self._dialog = self._dialog or ErrorDialog(self._window)
        self._dialog.log.appendPlainText(entry)
        self._dialog.show()


def _append_to_log(entry: str) -> None:
    with contextlib.suppress(OSError):
        print(entry, file=sys.stderr)
        user_folder().mkdir(parents=True, exist_ok=True)
        with (user_folder() / "errors.log").open("a", encoding="utf-8") as log:
            print(entry, file=log)
