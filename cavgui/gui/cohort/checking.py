"""“Check next”: a round through the Check step of one specimen after another."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMainWindow, QToolBar, QWidget

from cavgui.cohort.row import Row
from cavgui.gui.actions.checker import Checker
from cavgui.gui.cohort.state import CohortState
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.files import Files
from cavgui.gui.widgets.controls import button, holding, label, named, row
from cavgui.study.opening import is_table
from cavgui.study.results.headline import Basis
from cavgui.study.study import Study


class CheckRound(QObject):
    """While it lasts, a bar in the main window leads on, and the cohort's window keeps out of the way."""

    began = Signal()
    ended = Signal()

    def __init__(
        self,
        state: CohortState,
        document: StudyDocument,
        files: Files,
        checker: Checker,
        main: QWidget | None,
    ) -> None:
        super().__init__(state)
        self._state, self._document, self._files, self._checker = state, document, files, checker
        self._ahead: list[Row] = []
        self._current: Row | None = None
        self._untouched: Study | None = None
        self._count, self._blind = 0, False
        self._place = label(name="cohort-round-place", wrap=False)
        tip = "Saves a finished check in the results folder, and opens the next specimen."
        self._next = button("Check next", "cohort-round-next", lambda: self._leave(self._go_on), tip)
        back = button("Back to the cohort", "cohort-round-end", lambda: self._leave(self._end))
        self._bar = named(QToolBar(movable=False), "cohort-round")
        self._bar.toggleViewAction().setVisible(False)
        self._bar.addWidget(holding(row(self._place, None, self._next, back, margin=2)))
        self._bar.hide()
        if isinstance(main, QMainWindow):
            main.addToolBar(self._bar)
        document.changed.connect(self._follow)

    def due(self) -> list[Row]:
        """Those whose chosen structure is not checked yet, the most doubtful first."""
        shown = self._state.shown_cohort
        return [
            one
            for one in (shown.by_doubt() if shown else ())
            if one.first.status == "measured" and not one.first.checked and not is_table(one.specimen.path)
        ]

    def begin(self, *, blind: bool) -> None:
        self._ahead, self._blind = self.due(), blind
        self._count = len(self._ahead)
        self._go_on()

    def _go_on(self) -> None:
        if not self._ahead:
            self._end()
            return
        one, number = self._ahead[0], self._count - len(self._ahead) + 1

        def opened() -> None:
            self._current, self._ahead = one, self._ahead[1:]
            structures = self._document.study.structures
            fitting = [(own.name == one.first.name, own.label == one.first.label) for own in structures]
            self._document.select(fitting.index(max(fitting)))
            who = (
                "" if self._blind else ": " + ", ".join(filter(None, [one.specimen.name, one.specimen.group]))
            )
            self._place.setText(f"Checking specimen {number} of {self._count}{who}")
            self._next.setText("Check next" if self._ahead else "Finish")
            self._bar.show()
            self.began.emit()
            was_saved = not self._document.has_unsaved_work
            self._checker.begin()
            self._untouched = self._document.study if was_saved else None

        self._state.open_specimen(one, alias=f"Specimen {number}" if self._blind else "", then=opened)

    @property
    def _is_done(self) -> bool:
        result = self._document.structure_result
        return bool(result and result.headline and result.headline.basis is Basis.CHECKED)

    def _leave(self, then: Callable[[], None]) -> None:
        """Unfinished work is the user's to keep or drop, and they are asked when another study opens."""
        # A specimen that was only looked at is not corrected, and goes on following the recipe.
        if self._document.study is self._untouched and self._document.has_unsaved_work:
            self._document.undo()
        if self._is_done and self._document.has_unsaved_work:
            self._files.save(then)
        else:
            then()

    def _follow(self) -> None:
        if self._current is None:
            return
        if self._state.open_row() is None:
            self._end()
        elif self._next.property("primary") != self._is_done:
            self._next.setProperty("primary", self._is_done)
            self._next.style().polish(self._next)

    def _end(self) -> None:
        self._current, self._ahead = None, []
        self._bar.hide()
        self.ended.emit()
