"""How many slices do I need?"""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from cavgui.gui.lab.lab_dialog import LabDialog
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.widgets.controls import button, check_box, column, decimal_box, form, label, row
from cavgui.gui.widgets.section_view import SectionView
from cavgui.report.planning.advice import TITLE, detail, headline, planning_section, whole_plan
from cavgui.study.lab.planning import SliceAdvice, advise
from cavgui.study.settings import Sampling


class PlannerWindow(LabDialog):
    """Follows the current structure, which is its pilot."""

    def __init__(self, document: StudyDocument, jobs: Jobs, parent: QWidget | None = None) -> None:
        super().__init__(jobs, parent, "slice-plan", TITLE)
        self._document = document
        self.advice: SliceAdvice | None = None
        self._target = decimal_box(
            "target-ce", 0.01, 50, 2,
            "The coefficient of error to reach: the standard error of the volume from slice sampling, as a "
            "share of the volume. 1 to 5 % suits most studies.",
            suffix=" %",
        )  # fmt: skip
        self._even = check_box(
            "Even, &fixed number of slices",
            "even",
            "Divide the structure's length into an even number of equal steps, so that every start gives the "
            "same number of slices and the errors of its two halves tend to cancel.",
        )
        self._apply = button(
            "&Use this step", "apply", self._use_step,
            "Sample the study at this step, from a new random start. Undo takes it back.", primary=True,
        )  # fmt: skip
        self._headline, self._detail = label(role="figure", name="headline"), label(name="detail")
        self._view = SectionView("plan")
        self.results.setLayout(column(self._headline, self._detail, self._view))
        settings = row(form(("Target CE", self._target)), self._even, None, spacing=18)
        layout = column(
            settings, self.problem, self.results, None, self.footer(self._apply), margin=12, spacing=8
        )
        layout.setStretchFactor(self.results, 1000)
        self.setLayout(layout)
        self.resize(980, 660)
        for signal in (self._target.valueChanged, self._even.toggled, document.changed):
            signal.connect(self.refresh)

    def refresh(self) -> None:
        self.advice = None
        self._apply.setEnabled(False)
        if not self._document.is_open:
            self.show_problem(
                "Open a scan or a table of areas and outline one specimen: it is the plan's pilot."
            )
            return
        (study, structure), target_ce, even = (
            (self._document.study, self._document.structure),
            self._target.value() / 100,
            self._even.isChecked(),
        )
        self.compute(
            lambda progress: advise(study, structure, target_ce, even=even, progress=progress),
            self._show,
            quiet=True,
        )

    def _show(self, advice: SliceAdvice) -> None:
        self.advice = advice
        self._headline.setText(headline(advice))
        self._detail.setText(detail(advice))
        self._view.show_section(planning_section(advice))
        self._apply.setEnabled(advice.step.every is not None)
        self.show_answer(whole_plan(advice))
        numbers = self._document.study.slice_numbers(self._document.structure)
        self.say(f"The structure now uses {self._document.sampling.describe(numbers)}.")

    def _use_step(self) -> None:
        if self.advice and self.advice.step.every:
            structure = replace(self._document.structure, sampling=Sampling.drawn(self.advice.step.every))
            self._document.commit_structure(structure, "Use the planned step")
