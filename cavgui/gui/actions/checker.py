"""Leading the user through the slices of a check."""

from PySide6.QtWidgets import QWidget

from cavgui.gui.actions.edits import Edits
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import Step, ViewState
from cavgui.gui.widgets.dialogs import ask
from cavgui.study import checking
from cavgui.study.results.checking import CheckState
from cavgui.study.structure import Structure

_REDRAW = (
    "The volume is unbiased only if its sample is left to chance. Draw another only for a reason other than "
    "the number that this one gave. The report will say that this sample was set aside, and what it gave."
)


class Checker:
    def __init__(
        self, document: StudyDocument, view: ViewState, jobs: Jobs, edits: Edits, window: QWidget
    ) -> None:
        self._document, self._view, self._jobs, self._edits, self._window = (
            document,
            view,
            jobs,
            edits,
            window,
        )

    @property
    def state(self) -> CheckState | None:
        result = self._document.structure_result
        return result.check if result else None

    @property
    def is_on_due_slice(self) -> bool:
        state = self.state
        return (
            state is not None
            and self._view.options.step is Step.CHECK
            and self._view.slice_index in state.due
        )

    def begin(self) -> None:
        """Show the Check step, start the structure's check or take it up, and go to its next slice."""
        self._view.set(step=Step.CHECK)
        if self.state is None:
            self._jobs.after_edits(self._draw)
        else:
            self._go_on(zoom=True)

    def redraw(self) -> None:
        if (self.state and self.state.changed) or ask(self._window, _REDRAW, "Draw another sample"):
            self._jobs.after_edits(self._draw)

    def accept(self) -> None:
        if self.is_on_due_slice:
            self._commit(
                checking.accepted(self._document.structure, self._view.slice_index), "Accept the slice"
            )
        elif self._view.options.step is Step.CHECK:
            self.begin()

    def call_empty(self) -> None:
        if self.is_on_due_slice:
            emptied = checking.called_empty(self._document.structure, self._view.slice_index)
            self._commit(emptied, "Confirm the slice as empty")
        else:
            self._edits.mark_empty()

    def tighten(self) -> None:
        self._commit(checking.tightened(self._document.structure), "Tighten the check", zoom=True)

    def _draw(self) -> None:
        self._commit(
            checking.started(self._document.study, self._document.structure), "Start the check", zoom=True
        )

    def _commit(self, structure: Structure, label: str, *, zoom: bool = False) -> None:
        self._document.commit_structure(structure, label)
        self._go_on(zoom=zoom)

    def _go_on(self, *, zoom: bool) -> None:
        """Onwards, so that a skipped slice comes last; but an end that runs on is followed at once."""
        state = self.state
        if state and state.waiting:
            here = -1 if zoom or state.waiting[0] == state.due[0] else self._view.slice_index
            self._view.go_to(next((index for index in state.waiting if index > here), state.waiting[0]))
        elif state and state.due:
            self._view.go_to(max(state.due, key=lambda index: state.proposed_pixels[index]))
        boxes = [layer.inside for layer in self._document.structure.outline.slices if layer and layer.inside]
        if zoom and boxes:
            self._view.set(show_outlines=True)
            self._view.zoom_to(
                (min(box.top for box in boxes), max(box.top + box.rows for box in boxes)),
                (min(box.left for box in boxes), max(box.left + box.columns for box in boxes)),
            )
