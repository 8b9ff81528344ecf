"""What both lab windows do: work out their answer in the background while in sight, and export it."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QHBoxLayout, QProgressBar, QWidget

from cavgui.base.errors import CavguiError, told
from cavgui.base.progress import Progress
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.widgets import dialogs
from cavgui.gui.widgets.controls import button, label, named, row
from cavgui.report.content import Section
from cavgui.report.simulation.sections import EXPORT_KINDS, export_sections

T = TypeVar("T")


class LabDialog(QDialog):
    """A subclass fills `results`, and implements `refresh` by calling `compute`."""

    def __init__(self, jobs: Jobs, parent: QWidget | None, name: str, title: str) -> None:
        super().__init__(parent)
        named(self, name)
        self.setWindowTitle(title)
        self.jobs = jobs
        self.sections: Sequence[Section] = ()
        self.results = QWidget()
        self.problem = label(role="problem", name="problem")
        self.problem.hide()
        self._status = label(role="hint", name="status")
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedSize(160, 8)
        self._bar.hide()
        self._cancel = button("Cancel", "cancel", self._stop, "Stop working this out.")
        self._cancel.hide()
        self._export = button(
            "&Export…", "export", self._choose_export, "Save it all as a PDF, or the tables."
        )
        self._awaiting = False
        jobs.progressed.connect(self._show_progress)
        jobs.ended.connect(self._notice_cancel)

    def footer(self, *buttons: QWidget) -> QHBoxLayout:
        layout = row(
            self._bar,
            self._cancel,
            self._status,
            *buttons,
            self._export,
            button("Close", "close", self.close),
        )
        layout.setStretchFactor(self._status, 1)
        return layout

    def refresh(self) -> None:
        raise NotImplementedError

    def compute(
        self, work: Callable[[Progress], T], done: Callable[[T], object], *, quiet: bool = False
    ) -> None:
        if self.isVisible():
            # What is on show no longer belongs to the settings.
            self._export.setEnabled(False)
            self._status.clear()
            self._awaiting = True
            self.jobs.run(self.objectName(), work, done, self._refuse, activity="Simulating", quiet=quiet)

    def show_answer(self, sections: Sequence[Section]) -> None:
        self.sections, self._awaiting = sections, False
        self.problem.hide()
        self.results.show()
        self._export.setEnabled(True)

    def show_problem(self, message: str) -> None:
        self.jobs.cancel(self.objectName())
        self.sections, self._awaiting = (), False
        self.results.hide()
        self.problem.setText(message)
        self.problem.show()
        self._export.setEnabled(False)

    def say(self, message: str) -> None:
        self._status.setText(message)

    def _refuse(self, error: CavguiError) -> None:
        self.show_problem(told(error, "window"))

    def _stop(self) -> None:
        self.show_problem("Stopped. Change a setting to run again.")

    def _notice_cancel(self, key: str) -> None:
        """The main window's Cancel stops this work too."""
        if key == self.objectName() and self._awaiting:
            self._stop()

    def _show_progress(self) -> None:
        shown = self.jobs.shown if self.jobs.busy(self.objectName()) else None
        self._bar.setValue(round(100 * shown[0]) if shown else 0)
        self._bar.setVisible(shown is not None)
        self._cancel.setVisible(shown is not None)

    def _choose_export(self) -> None:
        title, sections = self.windowTitle(), self.sections
        if path := dialogs.choose_save_path(self, "Export", self.objectName(), EXPORT_KINDS):
            self.jobs.run(
                f"export {path}",
                lambda _: export_sections(path, title, sections),
                lambda _: self.say(f"Saved {path.name}."),
                lambda error: dialogs.show_error(self, told(error, "window")),
                activity="Exporting",
                essential=True,
            )

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._awaiting = False
        self.jobs.cancel(self.objectName())
        super().hideEvent(event)
