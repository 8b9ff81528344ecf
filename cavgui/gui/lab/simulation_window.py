"""The simulation lab."""

from collections.abc import Sequence

from PySide6.QtWidgets import QTabWidget, QWidget

from cavgui.base.errors import InputError, told
from cavgui.gui.lab.lab_dialog import LabDialog
from cavgui.gui.lab.simulation_settings import CURRENT, SimulationSettings
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.widgets.controls import column, named, row
from cavgui.gui.widgets.section_view import SectionView
from cavgui.report.content import Section
from cavgui.report.simulation.sections import TITLE, lab_sections
from cavgui.stereology.simulation.shape import Shape
from cavgui.study.lab.pilots import fullest_result
from cavgui.study.lab.simulation import area_curve, run_lab

_TABS = ("&Replications", "Exact &variance", "&Constants")


class SimulationWindow(LabDialog):
    """Runs again whenever a setting changes. It needs no open study."""

    def __init__(self, document: StudyDocument, jobs: Jobs, parent: QWidget | None = None) -> None:
        super().__init__(jobs, parent, "simulation", TITLE)
        self._document = document
        self._settings = SimulationSettings()
        self._tabs = named(QTabWidget(), "tabs")
        self._views = [SectionView(name) for name in ("simulated", "variance", "constants")]
        self._wanted: Sequence[Section | None] = (None,) * len(_TABS)
        for view, title in zip(self._views, _TABS, strict=True):
            self._tabs.addTab(view, title)
        self.results.setLayout(column(self._tabs))
        answer = column(self.problem, self.results, None)
        answer.setStretchFactor(self.results, 1000)
        body = row(self._settings, answer, spacing=12)
        body.setStretchFactor(answer, 1)
        self.setLayout(column(body, self.footer(), margin=12))
        self.resize(1200, 690)
        self._settings.changed.connect(self.refresh)
        self._tabs.currentChanged.connect(self._draw_tab)
        document.changed.connect(self._follow_study)

    def refresh(self) -> None:
        if not self.isVisible():
            return
        try:
            shape, design = self._shape(), self._settings.design()
        except InputError as error:
            self.show_problem(told(error, "window"))
            return
        self.compute(lambda progress: lab_sections(run_lab(shape, design, progress), design), self._show)

    def _shape(self) -> Shape | None:
        if self._settings.function != CURRENT:
            return self._settings.shape()
        if not self._document.is_open:
            raise InputError(
                "There is no area curve yet. Open a scan and outline it, or open a table of areas."
            )
        return area_curve(fullest_result(self._document.study, self._document.structure))

    def _follow_study(self) -> None:
        if self._settings.function == CURRENT:
            self.refresh()

    def _show(self, sections: Sequence[Section]) -> None:
        # The paper's tables come without an exact variance.
        self._wanted = sections if len(sections) == len(_TABS) else (sections[0], None, sections[1])
        for index, section in enumerate(self._wanted):
            self._tabs.setTabEnabled(index, section is not None)
        self._draw_tab()
        self.show_answer(sections)

    def _draw_tab(self) -> None:
        """Only the tab in sight is drawn, which keeps a change of setting quick."""
        view, section = self._views[self._tabs.currentIndex()], self._wanted[self._tabs.currentIndex()]
        if section is not None:
            view.show_section(section)
