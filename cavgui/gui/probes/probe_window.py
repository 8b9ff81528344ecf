"""What the surface and length windows share: settings and figures, the slice with its marks, and plots."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import SignalInstance
from PySide6.QtWidgets import QLayout, QWidget

from cavgui.base.errors import InputError, told
from cavgui.base.progress import Progress
from cavgui.gui.charts.view import ChartView
from cavgui.gui.lab.lab_dialog import LabDialog
from cavgui.gui.probes.marks import ProbeMarks, SlicePane
from cavgui.gui.probes.settings import GridSettings
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.controls import Fold, button, column, holding, label, row, scrolling
from cavgui.report.content import Chart
from cavgui.report.probes.surface import CE_MEANING, ProbeResult
from cavgui.study.probing import inherited_warnings
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_FIGURES_TIP = (
    "The predicted CEs come from theory, and should be close to the CE above. The orientation part is due to "
    "how the grid happens to be turned, and the residual part to where it happens to lie."
)


@dataclass(frozen=True)
class Answer:
    """`legend` says what the dots of `marks` are."""

    probed: ProbeResult
    marks: ProbeMarks
    legend: str


Work = Callable[[Progress], Answer]


class ProbeWindow(LabDialog):
    """A subclass calls `arrange` and implements `work`. Once asked, the answer follows the settings."""

    def __init__(
        self,
        document: StudyDocument,
        view: ViewState,
        jobs: Jobs,
        parent: QWidget | None,
        name: str,
        title: str,
    ) -> None:
        super().__init__(jobs, parent, name, title)
        self.document, self.view = document, view
        self.answer: Answer | None = None
        self.pane = SlicePane(document, view)
        self._asked, self._measured = False, self._inputs()
        self._subject = label(role="heading", name="subject")
        self._headline = label(role="figure", name="headline", tip=CE_MEANING)
        self._figures = label(name="figures", tip=_FIGURES_TIP)
        self._warnings = label(role="problem", name="warnings")
        self._charts = [ChartView(tip="Right-click to copy or save this plot.") for _ in range(2)]
        self.results.setLayout(column(self._headline, self._warnings, self._figures))
        self.resize(1200, 660)
        document.changed.connect(self._follow_document)

    def arrange(self, controls: QLayout, settings: GridSettings, *changes: SignalInstance) -> None:
        measure = button("&Measure", "measure", self.measure, "Lay the grid and count.", primary=True)
        more = Fold("Grid settings", "grid-settings", settings, "The grid's spacing, placements and seed.")
        parts = self._subject, controls, more, measure, self.problem, self.results, None
        panel = scrolling(holding(column(*parts, margin=2, spacing=8)))
        panel.setFixedWidth(330)
        body = row(panel, self.pane, column(*self._charts), spacing=12)
        body.setStretch(1, 5)
        body.setStretch(2, 4)
        layout = column(body, self.footer(), margin=12, spacing=8)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        for signal in (settings.changed, *changes):
            signal.connect(self.settings_changed)
        self.forget()

    def work(self) -> Work:
        """The estimate under the present settings, as a function that touches no widget."""
        raise NotImplementedError

    @property
    def file_name(self) -> str:
        """Of the file being measured in place of the current structure, if any."""
        return ""

    @property
    def current(self) -> tuple[Study, Structure]:
        if not self.document.has_scan:
            raise InputError("Open a scan and outline a structure first.")
        return self.document.study, self.document.structure

    def measure(self) -> None:
        self._asked, self._measured = True, self._inputs()
        try:
            self.compute(self.work(), self._keep)
        except InputError as error:
            self.show_problem(told(error, "window"))

    def settings_changed(self) -> None:
        if self._asked:
            self.measure()

    def forget(self) -> None:
        self._asked = False
        self.show_problem("")

    def show_problem(self, message: str) -> None:
        super().show_problem(message)
        self.problem.setVisible(bool(message))
        self.answer = None
        self._show_pictures(
            ProbeMarks(), "", (Chart("", "", empty_text="The plots appear once you measure."),)
        )
        self.say("")

    def refresh(self) -> None:
        structure = self.document.structure if self.document.is_open else None
        has_slices = self.document.has_scan and not self.file_name
        self._subject.setText(
            self.file_name or (structure.name if structure and has_slices else "No scan is open")
        )
        self.pane.setVisible(has_slices)
        self.pane.refresh()
        if self.answer and self.sections and structure and has_slices:
            kept = self.answer.probed.measurement in structure.measurements
            self.say("Kept with the structure, and printed in its report." if kept else "")

    def _inputs(self) -> tuple[object, ...]:
        if not self.document.is_open:
            return ()
        study, structure = self.document.study, self.document.structure
        return (
            study.scan,
            study.lost_slices,
            self.document.structure_index,
            structure.outline,
            structure.left_out,
        )

    def _follow_document(self) -> None:
        if self._asked and not self.file_name and self._inputs() != self._measured:
            self.forget()
        self.refresh()

    def _keep(self, answer: Answer) -> None:
        self.answer, probed, name = answer, answer.probed, self.file_name
        if not name:
            study, structure = self.current
            name, probed = (
                f"{self.document.alias or study.name}: {structure.name}",
                probed.warned(inherited_warnings(study, structure)),
            )
        self._headline.setText(probed.headline)
        self._warnings.setText("\n\n".join(probed.measurement.warnings))
        self._warnings.setVisible(bool(probed.measurement.warnings))
        self._figures.setText("\n".join(f"{caption}: {text}" for caption, text in probed.rows))
        self._show_pictures(answer.marks, answer.legend, probed.charts)
        self.show_answer([probed.section(name)])
        if not self.file_name:
            self.view.go_to(answer.marks.slice_to_show(self.view.slice_index))
            measured = self.document.structure.with_measurement(answer.probed.measurement)
            self.document.commit_structure(
                measured, f"Measure {probed.measurement.title.lower()}", gesture=self
            )

    def _show_pictures(self, marks: ProbeMarks, legend: str, charts: tuple[Chart, ...]) -> None:
        self.pane.show_marks(marks, legend)
        for index, view in enumerate(self._charts):
            view.setVisible(index < len(charts))
            if index < len(charts):
                view.show_chart(charts[index])
