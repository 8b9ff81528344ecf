"""Leading the user through the slices of a check, and keeping a slip from spoiling it."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from cavgui.gui.actions.edits import Edits
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import Step, ViewState
from cavgui.gui.viewer.panes import Panes
from cavgui.gui.widgets.dialogs import ask
from cavgui.study import check_steps
from cavgui.study.guards import outdated_check
from cavgui.study.outlines.stroking import cleared
from cavgui.study.results.check_state import CheckState
from cavgui.study.slice_numbers import named
from cavgui.study.structure import Structure
from cavgui.study.study import Study

Place = tuple[int, int]
"""A slice's index and a structure's, in the order of a pass."""

_REDRAW = (
    "The slices must be chosen by chance. If you draw a new sample because you do not like the result, "
    "the volume will be biased. The report will say that this sample was set aside, and what it gave."
)
_DRAW_AGAIN, _KEEP_OUTLINE, _ABSENT = "Draw it again", "Keep the outline", "It is absent here"
_KEEP_CHECK, _CHANGE = "Keep the check", "Change the outline"


class CheckGuide:
    """A pass goes once through the slices, and on each through the chosen structures that are due there."""

    def __init__(
        self,
        document: StudyDocument,
        view: ViewState,
        jobs: Jobs,
        edits: Edits,
        panes: Panes,
        window: QWidget,
    ) -> None:
        self._document, self._view, self._jobs = document, view, jobs
        self._edits, self._panes, self._window = edits, panes, window
        self._chosen: list[int] = []
        self._structures_when_chosen = 0
        self._zoomed_to: int | None = None
        document.may_commit = self.may_commit
        document.opened.connect(self._take_up_pass)
        document.changed.connect(self._follow)

    @property
    def state(self) -> CheckState | None:
        result = self._document.structure_result
        return result.check if result else None

    @property
    def states(self) -> dict[int, CheckState]:
        """Of the structures in this pass, by index. One that was not chosen makes a pass of its own."""
        result = self._document.result
        found = {index: result.structures[index].check for index in self._pass} if result else {}
        return {index: state for index, state in found.items() if state}

    @property
    def waiting(self) -> list[Place]:
        live = ((number, state) for number, state in self.states.items() if not state.changed)
        return sorted((index, number) for number, state in live for index in state.waiting)

    @property
    def is_asking(self) -> bool:
        """Whether the user is in the middle of a pass."""
        state, is_at_step = self.state, self._view.options.step is Step.CHECK
        return is_at_step and state is not None and not state.changed and bool(self.waiting)

    @property
    def is_finished(self) -> bool:
        """Whether the check of every structure in this pass counts."""
        return sum(state.in_use is not None for state in self.states.values()) == len(self._pass)

    @property
    def is_on_due_slice(self) -> bool:
        state, is_at_step = self.state, self._view.options.step is Step.CHECK
        return is_at_step and state is not None and not state.changed and self._view.slice_index in state.due

    @property
    def _pass(self) -> list[int]:
        current = self._document.structure_index
        is_valid = (
            current in self._chosen and len(self._document.study.structures) == self._structures_when_chosen
        )
        return self._chosen if is_valid else [current]

    def begin(self, indices: Sequence[int] = ()) -> None:
        """Start or take up the check of these structures, or else of the current pass."""
        if indices:
            self._chosen, self._structures_when_chosen = list(indices), len(self._document.study.structures)
            self._document.select(indices[0])
        self._view.set(step=Step.CHECK)
        self._jobs.after_edits(self._start)

    def redraw(self) -> None:
        def draw() -> None:
            self._document.commit_structure(
                check_steps.started(self._document.study, self._document.structure), "Check again"
            )
            self._go_on()

        if (self.state and self.state.changed) or ask(self._window, _REDRAW, "Draw another sample"):
            self._jobs.after_edits(draw)

    def reinstate(self) -> None:
        structure = check_steps.reinstated(self._document.study, self._document.structure)
        self._document.commit_structure(structure, "Go back to the checked outline")
        self._go_on()

    def tighten(self) -> None:
        self._document.commit_structure(check_steps.tightened(self._document.structure), "Tighten the check")
        self._go_on()

    def accept(self) -> None:
        structure, index = self._document.structure, self._view.slice_index
        if not self.is_on_due_slice:
            if self._view.options.step is Step.CHECK and self.is_at_rest():
                self.begin()
        elif self.is_at_rest() and self._was_seen():
            if structure.outline.patch(index) and index not in structure.left_out:
                self._answer(check_steps.accepted(structure, index), "Accept the slice")
            else:
                self.accept_empty()

    def accept_empty(self) -> None:
        """Y on a slice that has no outline."""
        self._confirm_empty()

    def call_empty(self) -> None:
        if not self.is_on_due_slice:
            self._edits.mark_empty()
        elif self.is_at_rest() and self._was_seen():
            self._confirm_empty()

    def clear_slice(self) -> None:
        """It is then not yet outlined, which is not the same as empty."""
        structure, index = self._document.structure, self._view.slice_index
        if structure.outline.slices[index] or index in structure.strokes.marks:
            self._document.commit_structure(cleared(structure, index), "Clear the slice")

    def may_commit(self, before: Study, after: Study) -> bool:
        if (outdated := outdated_check(before, after)) is None:
            return True
        structure, slices = outdated
        question = (
            f"This changes “{structure.name}” on {named(slices)}, outside the slices of its check. "
            "The check would no longer count, and you would have to check again."
        )
        return ask(self._window, question, _KEEP_CHECK, _CHANGE) == _CHANGE

    def is_at_rest(self) -> bool:
        """An answer must not throw away a correction that is still being drawn or worked out."""
        if self._panes.is_drawing:
            is_closed = self._panes.finish_drawing()
            self._view.tell(
                "The outline is closed now. If it is right, press Y."
                if is_closed
                else "Finish what you are drawing, or press Esc."
            )
            return False
        if self._jobs.is_changing:
            self._view.tell("The outline is still changing. Look at it first.")
        return not self._jobs.is_changing

    def _was_seen(self) -> bool:
        if self._document.structure.hidden:
            self._view.tell(f"“{self._document.structure.name}” is hidden. Show it, to check it.")
        elif not self._panes.planes[0].has_shown_outline:
            self._view.set(show_outlines=True)
            self._panes.reveal_slice()
        else:
            return True
        return False

    def _confirm_empty(self) -> None:
        study, structure, index = self._document.study, self._document.structure, self._view.slice_index
        answer: str | None = _ABSENT
        question = f"Is “{structure.name}” really absent from slice {index + 1}?"
        if structure.outline.patch(index) and structure.outline.facts["checked"][index]:
            # One Del too many lands on the slice that is shown when the check ends.
            answer = ask(self._window, f"You have accepted this outline. {question}", _KEEP_OUTLINE, _ABSENT)
        elif check_steps.lies_within(study, structure, index):
            reason = "The slices before and after this one show it."
            answer = ask(self._window, f"{question} {reason}", _DRAW_AGAIN, _ABSENT)
        if answer == _ABSENT:
            self._answer(
                check_steps.called_empty(self._document.structure, index), "Confirm the slice as empty"
            )
        elif answer == _DRAW_AGAIN:
            self.clear_slice()

    def _start(self) -> None:
        study = check_steps.started_together(self._document.study, self._pass)
        for index in self._pass:
            if study.structures[index].hidden:
                study = study.with_structure(index, replace(study.structures[index], hidden=False))
        self._document.commit(study, "Start the check")
        self._zoomed_to = None
        self._go_on()

    def _answer(self, structure: Structure, label: str) -> None:
        here = self._view.slice_index, self._document.structure_index
        self._document.commit_structure(structure, label)
        if self._document.structure is structure:
            self._go_on(here)

    def _go_on(self, here: Place = (-1, 0)) -> None:
        """Onwards, so that a skipped slice comes last; but an end that runs on is followed at once."""
        states, waiting = self.states, self.waiting
        if waiting:
            index, number = next((place for place in waiting if place > here), waiting[0])
            own = states.get(here[1])
            if own and own.waiting and own.waiting[0] < min(here[0], own.check.extent.start):
                index, number = own.waiting[0], here[1]
            self._document.select(number)
            self._view.go_to(index)
            self._view.set(show_outlines=True)
        elif outdated := [number for number, state in states.items() if state.changed]:
            self._document.select(outdated[0])
            self._view.go_to(states[outdated[0]].changed[0])
        elif (state := self.state) and state.due:
            self._view.go_to(max(state.due, key=lambda index: state.proposed_pixels[index]))
        self._follow()

    def _follow(self) -> None:
        """Fill the viewer with the structure that is asked about."""
        if not self.is_asking or self._zoomed_to == self._document.structure_index:
            return
        self._zoomed_to = self._document.structure_index
        boxes = [layer.inside for layer in self._document.structure.outline.slices if layer and layer.inside]
        if boxes:
            self._view.zoom_to(
                (min(box.top for box in boxes), max(box.top + box.rows for box in boxes)),
                (min(box.left for box in boxes), max(box.left + box.columns for box in boxes)),
            )

    def _take_up_pass(self) -> None:
        """In a study that has just been opened, the checks that were left half-way make one pass."""
        assert self._document.result is not None
        states = [one.check for one in self._document.result.structures]
        self._chosen = [
            index for index, state in enumerate(states) if state and state.waiting and not state.changed
        ]
        self._structures_when_chosen, self._zoomed_to = len(states), None
