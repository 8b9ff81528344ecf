"""Works the window as a person would: by clicks and keys on named widgets."""

import contextlib
import time

from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox, QWidget

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


class Driver:
    def __init__(self, window, patience_seconds=60, state=None):
        self.window, state = window, state or window
        self.document, self.view, self.jobs = state.document, state.view, state.jobs
        self.files = getattr(state, "files", None)
        self.patience_seconds = patience_seconds

    @property
    def volume_mm3(self):
        return self.document.structure_result.volume_mm3

    def find(self, name, within=None):
        shown = [one for one in (within or self.window).findChildren(QWidget, name) if one.isVisible()]
        assert shown, f"nothing named {name} is in sight"
        return shown[0]

    def text(self, name):
        return self.find(name).text()

    def wait_until(self, condition):
        deadline, waker = time.monotonic() + self.patience_seconds, QTimer()
        waker.start(50)
        while not condition():
            assert time.monotonic() < deadline, "the window never got there"
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)

    def settle(self):
        """Wait for the background work, and for a threshold to become exact."""
        QApplication.processEvents()
        self.wait_until(
            lambda: not (self.jobs.busy() or self.document.preview or self.jobs.has_waiting_commands)
        )
        QApplication.processEvents()

    def click(self, name, within=None):
        widget = self.find(name, within)
        assert widget.isEnabled(), f"{name} is disabled"
        QTest.mouseClick(widget, LEFT, pos=QPoint(min(10, widget.width() // 2), widget.height() // 2))
        self.settle()

    def type(self, name, text, within=None, *, enter=True):
        field = self.find(name, within)
        field.setFocus()
        QTest.keyClick(field, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClick(field, Qt.Key.Key_Delete)
        QTest.keyClicks(field, text)
        if enter:
            QTest.keyClick(field, Qt.Key.Key_Return)
            self.settle()

    def choose(self, name, index):
        box = self.find(name)
        while box.currentIndex() != index:
            QTest.keyClick(box, Qt.Key.Key_Down if box.currentIndex() < index else Qt.Key.Key_Up)
            self.settle()

    def menu(self, name):
        action = self.window.action_set[name]
        assert action.isEnabled(), f"{name} is disabled"
        action.trigger()
        self.settle()

    def open(self, path):
        self.files.open(path)
        self.settle()

    def place(self, point):
        return self.find("slice_view").viewport.to_screen(point).toPoint()

    def drag(self, *points, button=LEFT):
        """Press at the first (row, column) of the slice, move through the rest, and let go."""
        view = self.find("slice_view")
        QTest.mousePress(view, button, pos=self.place(points[0]))
        for point in points[1:]:
            QTest.mouseMove(view, self.place(point))
        view.repaint()
        QTest.mouseRelease(view, button, pos=self.place(points[-1]))
        self.settle()

    def key(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        # Without a window manager, nothing hands the keyboard back after a dialog.
        if not self.window.isActiveWindow():
            self.window.activateWindow()
            self.settle()
        QTest.keyClick(self.find("slice_view"), key, modifier)
        self.settle()

    def error(self):
        """Read the error message that is showing, and dismiss it."""
        box = self.find("error")
        text = box.text()
        box.close()
        return text

    def warnings(self):
        return [finding.code for finding in self.find("findings").findings]

    @contextlib.contextmanager
    def answering(self, *answers):
        """Answer the dialogs that come up: with a path, a button's text, or a function of the dialog."""
        waiting, failures, timer = list(answers), [], QTimer()

        def answer():
            dialog = QApplication.activeModalWidget()
            if dialog is None or dialog.objectName() == "error":
                return
            try:
                _answer(dialog, waiting.pop(0))
            except Exception as failure:
                failures.append(failure)
                dialog.reject()

        timer.timeout.connect(answer)
        timer.start(10)
        try:
            yield
            self.settle()
        finally:
            timer.stop()
        assert not failures
        assert not waiting, "a dialog never came"


def _answer(dialog, answer):
    if isinstance(dialog, QFileDialog):
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(answer))
        dialog.accept()
    elif isinstance(dialog, QMessageBox):
        QTest.mouseClick(next(one for one in dialog.buttons() if one.text() == answer), LEFT)
    else:
        answer(dialog)
        QTest.mouseClick(dialog.findChild(QWidget, "accept"), LEFT)
    assert not dialog.isVisible(), "the dialog did not take the answer"
