"""The window's bars: the steps, which guide and do not lock; an unfinished reading; status and progress."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QFrame, QProgressBar, QStatusBar

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import Step, ViewState
from cavgui.gui.tools.catalogue import TOOLS
from cavgui.gui.widgets.controls import Part, button, holding, label, named, row
from cavgui.study.reading_again import first_unfinished

_MESSAGE_MS = 9000


class StepBar(QFrame):
    def __init__(self, document: StudyDocument, view: ViewState, actions: ActionSet) -> None:
        super().__init__()
        self._document, self._view = document, view
        parts: list[Part] = []
        for step in Step:
            name = f"step_{step.name.lower()}"
            tab = actions.button(name, f"{step + 1}  {step.name.title()}")
            tab.setProperty("role", "step")
            tab.setEnabled(actions[name].isEnabled())
            actions[name].enabledChanged.connect(tab.setEnabled)
            parts += [label("›", "hint", wrap=False), tab] if step else [tab]
        self._next = button("", "next_step", self._go_on)
        layout = row(*parts, None, *map(actions.tool_button, ("undo", "redo", "save")), self._next, spacing=4)
        layout.setContentsMargins(4, 0, 10, 1)
        named(self, "step_bar").setLayout(layout)
        view.changed.connect(self._refresh)
        self._next.hide()

    def _refresh(self) -> None:
        step = self._view.options.step
        self._next.setVisible(self._document.is_open and step < Step.REPORT)
        self._next.setText(f"Next: {self._following().name.title()}  ›")

    def _go_on(self) -> None:
        self._view.set(step=self._following())

    def _following(self) -> Step:
        step = Step(min(self._view.options.step + 1, Step.REPORT))
        return Step.ESTIMATE if step is Step.CHECK and not self._document.has_scan else step


class UnfinishedReadingBar(QFrame):
    """It stands on the Open step, which is the one step that shows nothing of the first outline."""

    def __init__(self, document: StudyDocument, view: ViewState, read_again: Callable[[], object]) -> None:
        super().__init__()
        self._document, self._view, self._read_again = document, view, read_again
        self._index = 0
        self._text = label(name="unfinished_reading")
        go_on = button("Go on reading", "go_on_reading", self._go_on, primary=True)
        layout = row(go_on, button("Discard the reading", "discard_reading", self._discard), margin=6)
        layout.insertWidget(0, self._text, 1)
        self.setLayout(layout)
        document.changed.connect(self._refresh)
        view.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        is_at_open = self._document.is_open and self._view.options.step is Step.OPEN
        index = first_unfinished(self._document.study) if is_at_open else None
        self.setVisible(index is not None)
        if index is not None:
            self._index = index
            self._text.setText(
                f"The second reading of “{self._document.study.structures[index].name}” is not finished. "
                "The other steps show the first outline, which its reader should not see."
            )

    def _go_on(self) -> None:
        self._document.select(self._index)
        self._read_again()

    def _discard(self) -> None:
        self._document.select(self._index)
        structure = replace(self._document.structure, unfinished_reading=None)
        self._document.commit_structure(structure, "Discard the unfinished reading")


class StatusBar(QStatusBar):
    def __init__(self, document: StudyDocument, view: ViewState, jobs: Jobs) -> None:
        super().__init__(sizeGripEnabled=False)
        self._document, self._view, self._jobs = document, view, jobs
        self._hint, self._activity = label(role="hint", name="tool_hint", wrap=False), label(wrap=False)
        self._hint.setMinimumWidth(1)
        self._bar = named(QProgressBar(maximum=100, textVisible=False), "progress")
        self._bar.setFixedSize(160, 8)
        cancel = button("Cancel", "cancel", jobs.cancel)
        self._progress = holding(row(self._activity, self._bar, cancel))
        self.addWidget(self._hint, 1)
        self.addPermanentWidget(self._progress)
        self.setContentsMargins(8, 0, 6, 0)
        self.setFixedHeight(self.fontMetrics().height() + 12)
        self._progress.hide()
        view.told.connect(self._say)
        # What was said about the study as it was may no longer hold.
        document.changed.connect(self.clearMessage)
        view.changed.connect(self._show_hint)
        jobs.progressed.connect(self._show_progress)

    def _say(self, message: str) -> None:
        self.showMessage(message, _MESSAGE_MS)

    def _show_hint(self) -> None:
        options = self._view.options
        in_viewer = self._document.has_scan and options.step.has_viewer
        if (hint := TOOLS[options.tool].hint if in_viewer else "") != self._hint.text():
            self._hint.setText(hint)
            self.clearMessage()

    def _show_progress(self) -> None:
        shown = self._jobs.shown
        self._progress.setVisible(shown is not None)
        if shown:
            self._bar.setValue(round(100 * shown[0]))
            self._activity.setText(f"{shown[1]}…")
