"""The windows beside the main one. Most need heavy libraries, so each is imported when first asked for."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from cavgui.gui.actions.check_guide import CheckGuide
from cavgui.gui.help import Manual
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.files import Files
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.dialogs import ask, refusing

_GO_ON, _AFRESH = "Go on with it", "Start afresh"


class ToolWindows:
    """Each kind of window is made once, so it keeps its settings."""

    def __init__(
        self,
        document: StudyDocument,
        view: ViewState,
        jobs: Jobs,
        files: Files,
        check_guide: CheckGuide,
        window: QWidget,
    ) -> None:
        self._document, self._view, self._jobs, self._files = document, view, jobs, files
        self._check_guide, self._window = check_guide, window
        self.made: dict[object, QWidget] = {}

    def structures(self) -> None:
        from cavgui.gui.structures.window import StructuresWindow

        self._show(StructuresWindow, self._document, self._view, self._jobs)

    def planner(self) -> None:
        from cavgui.gui.lab.planner_window import PlannerWindow

        self._show(PlannerWindow, self._document, self._jobs)

    def simulation(self) -> None:
        from cavgui.gui.lab.simulation_window import SimulationWindow

        self._show(SimulationWindow, self._document, self._jobs)

    def cohort(self) -> None:
        from cavgui.gui.cohort.window import CohortWindow

        self._show(CohortWindow, self._document, self._files, self._check_guide, self.second_reading)

    def second_reading(self, then: Callable[[], object] = lambda: None) -> None:
        """Of the current structure. `then` is called when it is over, whether it was finished or not."""
        from cavgui.gui.second_reading import SecondReadingWindow

        def ended() -> None:
            del self.made[SecondReadingWindow]
            then()

        def begin(afresh: bool) -> None:
            with refusing(self._window):
                window = SecondReadingWindow(self._document, self._view, ended, afresh=afresh)
                self.made[SecondReadingWindow] = window
                window.begin(self._window)

        structure = self._document.structure
        answer: str | None = _AFRESH
        if structure.unfinished_reading:
            question = (
                f"A second reading of “{structure.name}” was begun. Only its own reader should go on with it."
            )
            answer = ask(self._window, question, _GO_ON, _AFRESH)
        elif structure.second_reading:
            question = f"“{structure.name}” has a second reading. A new one takes its place."
            answer = ask(self._window, question, "Read it again")
        if answer:
            self._jobs.after_edits(partial(begin, answer != _GO_ON))

    def surface(self) -> None:
        from cavgui.gui.probes.surface_window import SurfaceWindow

        self._show(SurfaceWindow, self._document, self._view, self._jobs)

    def length(self) -> None:
        from cavgui.gui.probes.length_window import LengthWindow

        self._show(LengthWindow, self._document, self._view, self._jobs)

    def slice_length(self) -> None:
        from cavgui.gui.probes.slice_length_window import SliceLengthWindow

        self._show(SliceLengthWindow, self._document, self._view, self._jobs)

    def fractionator(self) -> None:
        from cavgui.gui.probes.fractionator_window import FractionatorWindow

        self._show(FractionatorWindow, self._jobs)

    def manual(self) -> None:
        self._show(Manual)

    def close_all(self) -> None:
        for window in list(self.made.values()):
            window.close()

    def _show(self, kind: Callable[..., QWidget], *state: object) -> None:
        window = self.made.get(kind) or self.made.setdefault(kind, kind(*state, self._window))
        window.show()
        window.raise_()
        window.activateWindow()
