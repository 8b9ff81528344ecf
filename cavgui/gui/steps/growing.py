"""The controls for growing an outline from strokes."""

from dataclasses import replace

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.actions.automatic import Outliner
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.steps.panel import Panel
from cavgui.gui.widgets.controls import button, column, label, row
from cavgui.study.outlines.marks import Strokes
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_HINT = "Draw inside the organ and on what surrounds it, on a few slices. The outline follows each stroke."


class GrowingPanel(Panel):
    def __init__(self, document: StudyDocument, outliner: Outliner, actions: ActionSet) -> None:
        super().__init__(document)
        tools = (
            actions.button(f"tool_{name}", text)
            for name, text in (("inside", "Inside"), ("outside", "Outside"), ("unmark", "Erase"))
        )
        self._again = button("Grow again", "grow", outliner.grow, "After changing the box, for example.")
        self._clear = button("Clear strokes", "clear_strokes", self._clear_strokes, "The outline stays.")
        self.setLayout(column(label(_HINT, "hint"), row(*tools), row(self._again, self._clear)))

    def refresh(self, study: Study, structure: Structure) -> None:
        self._again.setEnabled(structure.strokes.can_grow)
        self._clear.setEnabled(bool(structure.strokes.marks))

    def _clear_strokes(self) -> None:
        self.document.commit_structure(
            replace(self.document.structure, strokes=Strokes()), "Clear the strokes"
        )
