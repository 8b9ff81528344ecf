"""The window of a second reading. It holds a study of its own, which has no first outline to give away."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QMainWindow, QWidget

from cavgui.gui.actions import table
from cavgui.gui.actions.action_set import Action, ActionSet
from cavgui.gui.actions.automatic import Outliner
from cavgui.gui.actions.checker import Checker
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
from cavgui.study.reading_again import study_to_read_again, with_second_reading
from cavgui.study.study import Study

_HOW = (
    "Outline the structure on this slice as you see it, then accept. The first outline and its volume stay "
    "hidden until you finish."
)
_EDITS = (
    *("undo", "redo", "smaller", "larger", "clear_slice", "mark_empty", "accept"),
    *(f"tool_{name}" for name in IN_TOOLBAR),
)


class _Guide(Checker):
    """Here every slice starts without an outline, and only the sampled ones are of use."""

    def accept_empty(self) -> None:
        self._view.tell("Outline the structure first. If it is absent from this slice, press Del.")

    def may_commit(self, before: Study, after: Study) -> bool:
        if outdated := outdated_check(before, after):
            self._view.tell("Only the sampled slices are read again. Y goes to the next one.")
        return not outdated


class SecondReadingWindow(QMainWindow):
    """Every other window is hidden while it is open. `then` is called once it is closed, finished or not."""

    def __init__(self, first: StudyDocument, first_view: ViewState, then: Callable[[], object]) -> None:
        blank = study_to_read_again(first.study, first.structure)
        super().__init__()
        named(self, "second_reading_window").setWindowTitle("Second reading – cavgui")
        self._first, self._index, self._then = first, first.structure_index, then
        self._hidden: list[QWidget] = []
        self.document = document = StudyDocument(self)
        self.view = view = ViewState(document)
        self.jobs = jobs = Jobs(document, view)
        edits, outliner = Edits(document, view, jobs), Outliner(document, view, jobs, self)
        panes = Panes(document, view, jobs, lambda name: make_tool(name, document, view, outliner, self))
        self.checker = _Guide(document, view, jobs, edits, panes, self)
        editing = (
            *table.edit_menu(document, view, jobs, edits, outliner, self),
            *table.outline_menu(
                view, edits, outliner, Completer(document, view, jobs, outliner), self.checker
            ),
        )
        offered = [one for one in editing if one.name in _EDITS or one.menu.endswith("this slice")]
        offered += filter(_only_looks, table.view_menu(document, view, edits, panes, self))
        self.action_set = actions = ActionSet(document, view, offered, self)
        actions.fill(self.menuBar())
        self._answers, self._advice = Answers(self.checker, actions), label(name="reading_advice")
        self._reader = named(QLineEdit(), "reader", "Your name, for the report.")
        self._finish = button("Finish", "finish_reading", self._keep, primary=True)
        controls = column(
            *(label("Second reading", "title"), label(first.structure.name, "heading")),
            *(self._answers, self._advice, form(("Read by", self._reader)), self._finish, None),
            button("Stop without finishing", "stop_reading", self.close),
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
        self.checker.begin()
        self._refresh()

    def _refresh(self) -> None:
        is_finished = self.checker.is_finished
        self._answers.refresh()
        self._answers.setVisible(not is_finished)
        self._finish.setVisible(is_finished)
        self._advice.setText("All the slices are read. Give your name, and finish." if is_finished else _HOW)

    def _keep(self) -> None:
        study = self._first.study
        structure = with_second_reading(
            study.structures[self._index], self.document.structure, self._reader.text()
        )
        self._first.commit(study.with_structure(self._index, structure), "Add a second reading")
        self.document.adopt(self.document.study)
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.document.has_unsaved_work:
            answers = ["Finish"] * self.checker.is_finished + ["Throw it away"]
            answer = ask(self, "A second reading is kept only once it is finished.", *answers)
            if answer == "Finish":
                QTimer.singleShot(0, self, self._keep)
            if answer != answers[-1]:
                event.ignore()
                return
        self.jobs.shut_down()
        # Before this one goes, since the application ends with its last window.
        for window in self._hidden:
            window.show()
        self._then()


def _only_looks(action: Action) -> bool:
    return not action.name.startswith("step_") and action.name != "next_to_check"
