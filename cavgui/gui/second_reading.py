"""The window of a second reading. It holds a study of its own, which has no first outline to give away."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QMainWindow, QWidget

from cavgui.gui.actions import table
from cavgui.gui.actions.action_set import Action, ActionSet
from cavgui.gui.actions.automatic import Outliner
from cavgui.gui.actions.check_guide import CheckGuide
from cavgui.gui.actions.completer import Completer
from cavgui.gui.actions.edits import Edits
from cavgui.gui.bars import StatusBar
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import Step, ViewState
from cavgui.gui.steps.check import Answers
from cavgui.gui.tools.catalogue import IN_TOOLBAR, make_tool
from cavgui.gui.viewer.pane import ViewerPane
from cavgui.gui.viewer.panes import Panes
from cavgui.gui.widgets.controls import button, column, form, holding, label, named, row
from cavgui.gui.widgets.dialogs import ask, show_error
from cavgui.gui.workspace import controls_width, side_panel
from cavgui.study.guards import outdated_check
from cavgui.study.reading_again import (
    empty_between_full,
    study_to_read_again,
    with_second_reading,
    with_unfinished_reading,
)
from cavgui.study.slice_numbers import named as named_slices
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_HOW = (
    "Outline the structure on this slice as you see it, then accept. The first outline and its volume stay "
    "hidden until you finish."
)
_LOOK_AGAIN, _ABSENT = "Look again", "It is absent there"
_EDITS = (
    *("undo", "redo", "smaller", "larger", "clear_slice", "mark_empty", "accept"),
    *(f"tool_{name}" for name in IN_TOOLBAR),
)


class _Guide(CheckGuide):
    """Here every slice starts without an outline, and only the sampled ones are of use."""

    def accept_empty(self) -> None:
        self._view.tell("Outline the structure first. If it is absent from this slice, press Del.")

    def may_commit(self, before: Study, after: Study) -> bool:
        if outdated := outdated_check(before, after):
            self._view.tell("Only the sampled slices are read again. Y goes to the next one.")
        return not outdated


class SecondReadingWindow(QMainWindow):
    """Every other window is hidden while it is open. `then` is called once it is closed, finished or not."""

    def __init__(
        self, first: StudyDocument, first_view: ViewState, then: Callable[[], object], *, afresh: bool
    ) -> None:
        structure = replace(first.structure, unfinished_reading=None) if afresh else first.structure
        blank = study_to_read_again(first.study, structure)
        super().__init__()
        named(self, "second_reading_window").setWindowTitle("Second reading – cavgui")
        self._first, self._index, self._then = first, first.structure_index, then
        self._first_view, self._gesture, self._is_kept = first_view, object(), False
        self._handed_over = blank.structures[0]
        self._hidden: list[QWidget] = []
        self.document = document = StudyDocument(self)
        self.view = view = ViewState(document)
        self.jobs = jobs = Jobs(document, view)
        edits, outliner = Edits(document, view, jobs), Outliner(document, view, jobs, self)
        panes = Panes(document, view, jobs, lambda name: make_tool(name, document, view, outliner, self))
        self.check_guide = _Guide(document, view, jobs, edits, panes, self)
        editing = (
            *table.edit_menu(document, view, jobs, edits, outliner, self),
            *table.outline_menu(
                view, edits, outliner, Completer(document, view, jobs, outliner), self.check_guide
            ),
        )
        offered = [one for one in editing if one.name in _EDITS or one.menu.endswith("this slice")]
        offered += filter(_only_looks, table.view_menu(document, view, edits, panes, self))
        self.action_set = actions = ActionSet(document, view, offered, self)
        actions.fill(self.menuBar())
        self._answers, self._advice = Answers(self.check_guide, actions), label(name="reading_advice")
        self._reader = named(QLineEdit(), "reader", "Your name, for the report.")
        finish = button("Finish", "finish_reading", self._keep, primary=True)
        self._ending = holding(column(form(("Read by", self._reader)), finish))
        controls = column(
            *(label("Second reading", "title"), label(first.structure.name, "heading")),
            *(self._answers, self._advice, self._ending, None),
            button("Stop for now", "stop_reading", self.close, "The slices that you have read are kept."),
            spacing=8,
        )
        panel, viewer = side_panel(holding(controls)), ViewerPane(document, view, panes, actions)
        panel.setFixedWidth(controls_width(self))
        self.setCentralWidget(holding(row(panel, viewer, spacing=0)))
        self.setStatusBar(StatusBar(document, view, jobs))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        jobs.refused.connect(lambda message: show_error(self, message))
        document.changed.connect(self._refresh)
        view.moved.connect(self._refresh)
        document.adopt(blank)
        self._left = len(self.check_guide.waiting)
        document.changed.connect(self._hand_over_answers)
        view.set(step=Step.CHECK, side_views=False, levels=first_view.options.levels)
        viewer.slice_view.setFocus()

    def begin(self, in_place_of: QWidget) -> None:
        shown = (one for one in QApplication.topLevelWidgets() if one.isVisible())
        # Not a tooltip or a menu, which is gone by the time that the others return.
        self._hidden = [
            one for one in shown if one.windowType() in (Qt.WindowType.Window, Qt.WindowType.Dialog)
        ]
        self.setGeometry(in_place_of.geometry())
        self.show()
        for window in self._hidden:
            window.hide()
        self.activateWindow()
        self.check_guide.begin()
        self._refresh()

    def _refresh(self) -> None:
        is_finished = self.check_guide.is_finished
        self._answers.refresh()
        self._answers.setVisible(not is_finished)
        # Any sooner, the name field would swallow the keys that answer.
        self._ending.setVisible(is_finished)
        self._advice.setText("All the slices are read. Give your name, and finish." if is_finished else _HOW)

    def _hand_over_answers(self) -> None:
        """Slice by slice, so that the first study's autosave holds them too."""
        if (left := len(self.check_guide.waiting)) != self._left:
            self._left = left
            self._hand_over()

    def _hand_over(self) -> None:
        read = self.document.structure
        if read is not self._handed_over:
            self._commit(with_unfinished_reading(self._first.study.structures[self._index], read))

    def _commit(self, structure: Structure) -> None:
        self._handed_over = self.document.structure
        study = self._first.study.with_structure(self._index, structure)
        self._first.commit(study, "Add a second reading", self._gesture)

    def _keep(self) -> None:
        if not self.check_guide.is_at_rest() or not self._gaps_are_meant():
            return
        first = self._first.study.structures[self._index]
        self._commit(with_second_reading(first, self.document.structure, self._reader.text()))
        self._is_kept = True
        self.close()

    def _gaps_are_meant(self) -> bool:
        """When Del was pressed, the slices after it were still blank, so it could not be questioned then."""
        if not (gaps := empty_between_full(self.document.structure)):
            return True
        question = (
            f"You called the structure absent on {named_slices(gaps)}, between slices that show it. "
            "Is that right?"
        )
        answer = ask(self, question, _LOOK_AGAIN, _ABSENT)
        if answer == _LOOK_AGAIN:
            outline = self.document.structure.outline.with_slices(dict.fromkeys(gaps))
            self.document.commit_outline(outline, "Look again")
            self.check_guide.begin()
        return answer == _ABSENT

    def closeEvent(self, event: QCloseEvent) -> None:
        self.jobs.shut_down()
        if not self._is_kept:
            self._hand_over()
        # Whoever is to read this specimen later must not see its first outline now.
        if not self._is_kept and (self._first.alias or self._first.structure.unfinished_reading):
            self._first_view.set(step=Step.OPEN)
        elif self._first_view.options.step is Step.OPEN:
            self._first_view.set(step=Step.ESTIMATE)
        # Before this one goes, since the application ends with its last window.
        for window in self._hidden:
            window.show()
        self._then()


def _only_looks(action: Action) -> bool:
    return not action.name.startswith("step_") and action.name != "next_to_check"
