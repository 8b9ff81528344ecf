"""The controls for outlining from strokes."""

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.steps.corrections import Corrections
from cavgui.gui.steps.panel import Panel
from cavgui.gui.widgets.controls import button, column, label, row
from cavgui.study.outlines.completing import can_complete, without_strokes
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_HINT = (
    "On about five slices, draw a stroke inside the organ and a loose loop outside it. The outline appears "
    "at once. Mark the slice beyond each end as empty (Del), then fill in."
)


class StrokesPanel(Panel):
    def __init__(self, document: StudyDocument, actions: ActionSet) -> None:
        super().__init__(document)
        tools = (
            actions.button(f"tool_{name}", text)
            for name, text in (("inside", "Inside"), ("outside", "Outside"), ("unmark", "Erase"))
        )
        self._fill_in = actions.button("complete", "Fill in")
        self._clear = button("Clear strokes", "clear_strokes", self._clear_strokes, "The outline stays.")
        self.setLayout(
            column(
                label(_HINT, "hint"),
                row(*tools),
                row(self._fill_in, self._clear),
                Corrections(document, actions),
            )
        )

    def refresh(self, study: Study, structure: Structure) -> None:
        self._fill_in.setEnabled(can_complete(structure))
        self._clear.setEnabled(bool(structure.strokes.marks))

    def _clear_strokes(self) -> None:
        self.document.commit_structure(without_strokes(self.document.structure), "Clear the strokes")
