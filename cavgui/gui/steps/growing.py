"""The controls for growing an outline from strokes."""

from dataclasses import replace

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.steps.corrections import Corrections
from cavgui.gui.steps.panel import Panel
from cavgui.gui.widgets.controls import button, column, label, row
from cavgui.study.outlines.completing import can_complete
from cavgui.study.outlines.marks import Strokes
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_HINT = (
    "On about five slices, paint the organ’s core and draw a close loop round it. Mark the slice "
    "beyond each end as empty (Del), then grow."
)


class GrowingPanel(Panel):
    def __init__(self, document: StudyDocument, actions: ActionSet) -> None:
        super().__init__(document)
        tools = (
            actions.button(f"tool_{name}", text)
            for name, text in (("inside", "Inside"), ("outside", "Outside"), ("unmark", "Erase"))
        )
        self._grow = actions.button("complete", "Grow")
        self._clear = button("Clear strokes", "clear_strokes", self._clear_strokes, "The outline stays.")
        self.setLayout(
            column(
                label(_HINT, "hint"),
                row(*tools),
                row(self._grow, self._clear),
                Corrections(document, actions),
            )
        )

    def refresh(self, study: Study, structure: Structure) -> None:
        self._grow.setEnabled(can_complete(structure))
        self._clear.setEnabled(bool(structure.strokes.marks))

    def _clear_strokes(self) -> None:
        self.document.commit_structure(
            replace(self.document.structure, strokes=Strokes()), "Clear the strokes"
        )
