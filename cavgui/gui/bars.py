"""The row of steps, which guide and do not lock, and the status bar with progress and Cancel."""

from PySide6.QtWidgets import QFrame, QProgressBar, QStatusBar

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.session import Session
from cavgui.gui.state.view_options import Step
from cavgui.gui.tools.catalogue import TOOLS
from cavgui.gui.widgets.controls import Part, button, holding, label, named, row

_MESSAGE_MS = 9000


class StepBar(QFrame):
    def __init__(self, session: Session, actions: ActionSet) -> None:
        super().__init__()
        self._session = session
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
        session.view_changed.connect(self._refresh)
        self._next.hide()

    def _refresh(self) -> None:
        step = self._session.view.step
        self._next.setVisible(self._session.study is not None and step < Step.REPORT)
        self._next.setText(f"Next: {Step(min(step + 1, Step.REPORT)).name.title()}  ›")

    def _go_on(self) -> None:
        self._session.set_view(step=Step(self._session.view.step + 1))


class StatusBar(QStatusBar):
    def __init__(self, session: Session) -> None:
        super().__init__(sizeGripEnabled=False)
        self._session = session
        self._hint, self._activity = label(role="hint", name="tool_hint", wrap=False), label(wrap=False)
        self._hint.setMinimumWidth(1)
        self._bar = named(QProgressBar(maximum=100, textVisible=False), "progress")
        self._bar.setFixedSize(160, 8)
        cancel = button("Cancel", "cancel", session.tasks.cancel)
        self._progress = holding(row(self._activity, self._bar, cancel))
        self.addWidget(self._hint, 1)
        self.addPermanentWidget(self._progress)
        self.setContentsMargins(8, 0, 6, 0)
        self.setFixedHeight(self.fontMetrics().height() + 12)
        self._progress.hide()
        session.told.connect(self._say)
        # What was said about the study as it was may no longer hold.
        session.changed.connect(self.clearMessage)
        session.view_changed.connect(self._show_hint)
        session.tasks.progressed.connect(self._show_progress)

    def _say(self, message: str) -> None:
        self.showMessage(message, _MESSAGE_MS)

    def _show_hint(self) -> None:
        study, view = self._session.study, self._session.view
        in_viewer = study and study.scan and view.step.has_viewer
        if (hint := TOOLS[view.tool].hint if in_viewer else "") != self._hint.text():
            self._hint.setText(hint)
            self.clearMessage()

    def _show_progress(self) -> None:
        shown = self._session.tasks.shown
        self._progress.setVisible(shown is not None)
        if shown:
            self._bar.setValue(round(100 * shown[0]))
            self._activity.setText(f"{shown[1]}…")
