"""Where to correct a completed outline next, and the way to unlock what was corrected."""

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.steps.panel import Panel
from cavgui.gui.widgets.controls import column
from cavgui.study.outlines.completing import slice_to_correct
from cavgui.study.outlines.locks import locked_slices
from cavgui.study.structure import Structure
from cavgui.study.study import Study


class Corrections(Panel):
    """Each button is in sight only while it has something to do."""

    def __init__(self, document: StudyDocument, actions: ActionSet) -> None:
        super().__init__(document)
        self._weakest, self._unlock = actions.button("weakest"), actions.button("unlock_slices")
        self.setLayout(column(self._weakest, self._unlock))

    def refresh(self, study: Study, structure: Structure) -> None:
        index, locked = slice_to_correct(structure), len(locked_slices(structure.outline))
        self._weakest.setVisible(index is not None)
        self._weakest.setText(f"Correct slice {(index or 0) + 1} next")
        self._unlock.setVisible(locked > 0)
        self._unlock.setText(f"Unlock {locked} slices" if locked > 1 else "Unlock 1 slice")
