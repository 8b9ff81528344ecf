"""Which slices enter the estimate: every k-th, and those left out or lost."""

from dataclasses import replace

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.steps.panel import Panel
from cavgui.gui.widgets.controls import column, form, label, row, set_quietly, whole_box
from cavgui.gui.widgets.fields import CheckedEdit
from cavgui.study.settings import Sampling
from cavgui.study.slice_numbers import parse_ranges, ranges_text
from cavgui.study.structure import Structure
from cavgui.study.study import Study


class SlicesPanel(Panel):
    def __init__(self, document: StudyDocument, view: ViewState, actions: ActionSet) -> None:
        super().__init__(document)
        self._view = view
        tip = (
            "With 5, every fifth slice is used, from a random start. Ten to fifteen slices through the "
            "organ are often enough."
        )
        self._every = whole_box("every", 1, 1, 1, tip)
        tip = (
            "The first slice is drawn at random. Choose it yourself only to match outlines that were made "
            "elsewhere."
        )
        self._first = whole_box("first_slice", 1, 1, 1, tip)
        self._design = label(role="hint", name="sampling_design")
        self._left_out = CheckedEdit(
            "left_out",
            self._leave_out,
            "Slices on which this structure counts as absent.",
            "for example 1-3, 40",
        )
        self._lost = CheckedEdit(
            "lost",
            self._lose,
            "Slices that are torn, missing or unusable. The slices on both sides are used in their place.",
            "for example 17",
        )
        self.setLayout(
            column(
                form(("Use one slice in", self._every), ("From slice", self._first)),
                self._design,
                form(("Leave out", self._left_out), ("Lost", self._lost)),
                row(actions.button("next_to_check", "Next to do"), actions.button("planner", "How many?")),
            )
        )
        self._every.valueChanged.connect(self._sample)
        self._first.valueChanged.connect(self._start_at)

    def refresh(self, study: Study, structure: Structure) -> None:
        sampling = study.sampling_of(structure)
        set_quietly(self._every, sampling.every, (1, max(sampling.every, study.slices // 2)))
        set_quietly(self._first, sampling.start + 1, (1, sampling.every))
        count = len(sampling.indices(study.slices))
        numbers = study.slice_numbers(structure)
        self._design.setText(f"{count} slices: {sampling.describe(numbers)}.")
        self._left_out.show_text(ranges_text(structure.left_out))
        self._lost.show_text(ranges_text(study.lost_slices, numbers=numbers))

    def _sample(self, every: int) -> None:
        # Keeping the seed brings the same slices back when the step is changed and changed back.
        self._use(Sampling.drawn(every, self.document.sampling.seed))

    def _start_at(self, number: int) -> None:
        self._use(Sampling(self._every.value(), number - 1))

    def _use(self, sampling: Sampling) -> None:
        study = self.document.study
        self.document.commit_structure(
            replace(self.document.structure, sampling=sampling), "Choose the slices", "sampling"
        )
        self._view.go_to(sampling.nearest(self._view.slice_index, study.slices))

    def _leave_out(self, text: str) -> None:
        study, structure = self.document.study, self.document.structure
        self.document.commit_structure(
            replace(structure, left_out=parse_ranges(text, study.slices)).outdated(), "Leave out slices"
        )

    def _lose(self, text: str) -> None:
        study = self.document.study
        lost = parse_ranges(text, study.slices, study.slice_numbers(self.document.structure))
        self.document.commit(replace(study, lost_slices=lost), "Mark lost slices")
