"""Queues of specimens that open in turn in the main window, to be checked or read again."""

from collections.abc import Callable, Collection

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMainWindow, QToolBar, QWidget

from cavgui.cohort.blinding import with_outlines
from cavgui.cohort.row import Row, StructureRow, index_in
from cavgui.gui.actions.check_guide import CheckGuide
from cavgui.gui.cohort.state import CohortState
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.files import Files
from cavgui.gui.widgets.controls import button, holding, label, named, row
from cavgui.study.study import Study

Then = Callable[[], object]


class CheckQueue(QObject):
    """While it lasts, a bar in the main window leads on, and the cohort's window keeps out of the way."""

    began = Signal()
    ended = Signal()

    def __init__(
        self,
        state: CohortState,
        document: StudyDocument,
        files: Files,
        check_guide: CheckGuide,
        main: QWidget | None,
    ) -> None:
        super().__init__(state)
        self._state, self._document, self._files, self._check_guide = state, document, files, check_guide
        self._ahead: list[tuple[Row, list[StructureRow]]] = []
        self._is_under_way = False
        self._untouched: Study | None = None
        self._count = 0
        self._place = label(name="cohort-queue-place", wrap=False)
        tip = "Saves a finished check in the results folder, and opens the next specimen."
        self._next = button("Check next", "cohort-queue-next", lambda: self._leave(self._go_on), tip)
        back = button("Back to the cohort", "cohort-queue-end", lambda: self._leave(self._end))
        self._bar = named(QToolBar(movable=False), "cohort-queue")
        self._bar.toggleViewAction().setVisible(False)
        self._bar.addWidget(holding(row(self._place, None, self._next, back, margin=2)))
        self._bar.hide()
        if isinstance(main, QMainWindow):
            main.addToolBar(self._bar)
        document.changed.connect(self._follow)

    def due(self, further: Collection[str] = ()) -> list[tuple[Row, list[StructureRow]]]:
        """Each specimen with what is still unchecked of the shown structure and the `further` ones.

        The most doubtful come first.
        """
        cohort, shown = self._state.cohort, self._state.shown_cohort
        if cohort is None or shown is None:
            return []
        unchecked: dict[str, list[StructureRow]] = {}
        for index, (name, _) in enumerate(cohort.structures):
            if index == self._state.structure_index or name in further:
                for one in with_outlines(cohort.only(index)):
                    if not one.first.checked:
                        unchecked.setdefault(one.specimen.key, []).append(one.first)
        return [
            (one, unchecked[one.specimen.key]) for one in shown.by_doubt() if one.specimen.key in unchecked
        ]

    def begin(self, further: Collection[str] = ()) -> None:
        self._ahead = self.due(further)
        self._count = len(self._ahead)
        self._go_on()

    def _go_on(self) -> None:
        if not self._ahead:
            self._end()
            return
        (one, structures), place = self._ahead[0], self._count - len(self._ahead) + 1

        def opened() -> None:
            self._is_under_way, self._ahead = True, self._ahead[1:]
            who = ", ".join(filter(None, [one.specimen.name, one.specimen.group]))
            self._place.setText(f"Checking {self._document.alias or who} ({place} of {self._count})")
            self._next.setText("Check next" if self._ahead else "Finish")
            self._bar.show()
            self.began.emit()
            was_saved = not self._document.has_unsaved_work
            self._check_guide.begin([index_in(self._document.study, own) for own in structures])
            self._untouched = self._document.study if was_saved else None

        self._state.open_specimen(one, then=opened)

    def _leave(self, then: Then) -> None:
        """Unfinished work is the user's to keep or drop, and they are asked when another study opens."""
        # A specimen that was only looked at is not corrected, and goes on following the recipe.
        if self._document.study is self._untouched and self._document.has_unsaved_work:
            self._document.undo()
        if self._check_guide.is_finished and self._document.has_unsaved_work:
            self._files.save(then)
        else:
            then()

    def _follow(self) -> None:
        if not self._is_under_way:
            return
        if self._state.open_row() is None:
            self._end()
        elif self._next.property("primary") != self._check_guide.is_finished:
            self._next.setProperty("primary", self._check_guide.is_finished)
            self._next.style().polish(self._next)

    def _end(self) -> None:
        self._is_under_way, self._ahead = False, []
        self._bar.hide()
        self.ended.emit()


class SecondReadingQueue(QObject):
    """`read_again` opens a second reading of the current structure, and calls back when that has closed."""

    ended = Signal()

    def __init__(
        self, state: CohortState, document: StudyDocument, files: Files, read_again: Callable[[Then], None]
    ) -> None:
        super().__init__(state)
        self._state, self._document, self._files, self._read_again = state, document, files, read_again

    def go_through(self, rows: list[Row]) -> None:
        """Each reading is saved. One that is not finished ends the queue."""
        if not rows:
            self.ended.emit()
            return

        def opened() -> None:
            self._document.select(index_in(self._document.study, rows[0].first))
            self._read_again(closed)

        def closed() -> None:
            if self._document.structure.second_reading:
                self._files.save(lambda: self.go_through(rows[1:]))
            elif self._document.has_unsaved_work:
                self._files.save(self.ended.emit)
            else:
                self.ended.emit()

        self._state.open_specimen(rows[0], then=opened)
