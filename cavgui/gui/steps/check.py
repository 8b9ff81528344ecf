"""The Check step: a few slices, confirmed or corrected, make the interval a true one."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QProgressBar, QWidget

from cavgui.base.units import percent
from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.actions.check_guide import CheckGuide
from cavgui.gui.choosers import Question
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.steps.panel import Panel
from cavgui.gui.widgets.controls import Fold, button, column, holding, label, named, row, set_role
from cavgui.gui.widgets.icons import swatch
from cavgui.report.volume.results import check_effect
from cavgui.study.check_steps import can_be_checked, tighter_forecast
from cavgui.study.results.check_state import CheckState
from cavgui.study.results.result import StructureResult
from cavgui.study.slice_numbers import named as named_slices
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_WHY = (
    "You confirm or correct about ten evenly spaced slices, and look just beyond both ends. From those, "
    "cavgui estimates the volume that you would get by outlining every slice yourself."
)
_HOW = (
    "Is the outline right on this slice? If not, click on each leak or missed part, or use the tools "
    "above the slice. Then accept."
)
_AT_AN_END = (
    "This slice lies beyond the end of the outline. If the structure still shows here, outline it. Then "
    "accept."
)


class Answers(QWidget):
    """What can be said about the slice in view, and how far the pass has come."""

    def __init__(self, check_guide: CheckGuide, actions: ActionSet) -> None:
        super().__init__()
        self._check_guide = check_guide
        self._bar = named(QProgressBar(textVisible=False), "check_progress")
        self._left = label(role="hint", name="check_left")
        self._go_on = button("Go to the next slice (Y)", "check_next", check_guide.begin, primary=True)
        answers = (
            actions.button("accept", "Accept (Y)", primary=True),
            actions.button("mark_empty", "Absent (Del)"),
        )
        for one in answers:
            one.installEventFilter(self)
        self._answers = holding(column(row(*answers), actions.button("clear_slice")))
        self.setLayout(column(self._go_on, self._answers, self._bar, self._left))

    def refresh(self) -> None:
        due, left = (
            sum(len(state.due) for state in self._check_guide.states.values()),
            len(self._check_guide.waiting),
        )
        self._bar.setRange(0, due)
        self._bar.setValue(due - left)
        self._left.setText(f"{left} still to confirm")
        self._go_on.setVisible(not self._check_guide.is_on_due_slice)
        self._answers.setVisible(self._check_guide.is_on_due_slice)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The second half of a double click would answer for a slice that nobody has looked at."""
        return event.type() == QEvent.Type.MouseButtonDblClick


class CheckPanel(Panel):
    def __init__(
        self, document: StudyDocument, view: ViewState, check_guide: CheckGuide, actions: ActionSet
    ) -> None:
        super().__init__(document)
        self._check_guide, self._view = check_guide, view
        self._status, self._advice = label(role="heading", name="check_status"), label(name="check_advice")
        self._begin = actions.button("begin_check", "Start the check (Y)", primary=True)
        self._answers = Answers(check_guide, actions)
        self._tighter = button(
            "Tighter",
            "tighter",
            check_guide.tighten,
            "Check the slices in between too, to narrow the interval.",
        )
        self._forecast = label(role="hint", name="check_forecast")
        tip = "Takes back every change outside the check's slices. The check then counts again."
        self._back = button("Go back to the checked outline", "reinstate", check_guide.reinstate, tip)
        self._again = button(
            "Check again",
            "check_again",
            check_guide.redraw,
            "Keep the changes, and check the outline on a new sample of slices.",
        )
        tip = "Go through the scan once for all of them."
        self._several = button("Check several structures…", "check_several", self._choose, tip)
        self._second = actions.button("second_reading")
        redraw = button("Draw another sample…", "redraw", check_guide.redraw)
        self._redraw = Fold("Start over", "fold_redraw", holding(column(redraw)))
        self.setLayout(
            column(
                label("Check the outline", "title"),
                *(self._status, self._answers, self._advice, self._begin, self._back, self._again),
                *(self._tighter, self._forecast, self._several, None, self._second, self._redraw),
                spacing=8,
            )
        )
        view.moved.connect(self.follow)

    def refresh(self, study: Study, structure: Structure) -> None:
        result, state, is_asking = (
            self.document.structure_result,
            self._check_guide.state,
            self._check_guide.is_asking,
        )
        assert result is not None
        obstacle = "" if state else _why_not(study, structure)
        is_outdated = bool(state and state.changed)
        forecast = tighter_forecast(study, result) if state and not is_asking else None
        if state and is_asking:
            is_beyond = self._check_guide.is_on_due_slice and self._view.slice_index not in state.check.extent
            status, advice = structure.name, _AT_AN_END if is_beyond else _HOW
            self._answers.refresh()
        else:
            status, advice = _outcome(state, result) if state else ("", obstacle or _WHY)
        self._status.setText(status)
        self._advice.setText(advice)
        set_role(self._status, "problem" if is_outdated else "heading")
        if forecast:
            more, share = forecast
            gain = f" would bring the interval to about ± {percent(share)}" if share else ""
            self._forecast.setText(f"{more} more slice{'s' * (more != 1)}{gain}.")
        for widget, is_shown in (
            (self._status, state),
            (self._begin, not (state or obstacle)),
            (self._answers, is_asking),
            (self._back, is_outdated and structure.at_check_start),
            (self._again, is_outdated),
            (self._tighter, forecast),
            (self._forecast, forecast),
            (self._several, not is_asking and len(study.structures) > 1 and study.scan),
            (self._second, not (is_asking or obstacle)),
            (self._redraw, state and state.check.sampling.every > 1 and not is_outdated),
        ):
            widget.setVisible(bool(is_shown))

    def _choose(self) -> None:
        structures = self.document.study.structures
        offered = [index for index, one in enumerate(structures) if can_be_checked(one) and not one.locked]
        names = named(QListWidget(), "structures_to_check")
        names.setSelectionMode(QListWidget.SelectionMode.MultiSelection)
        for index in offered:
            names.addItem(item := QListWidgetItem(swatch(structures[index].color), structures[index].name))
            item.setSelected(index == self.document.structure_index)
        hint = label("Click the structures to check. You go through the slices once for all of them.")
        shortcuts = row(
            button("All", "all", names.selectAll), button("None", "none", names.clearSelection), None
        )
        dialog = Question(self.window(), "check_chooser", "Check several", "Check", hint, names, shortcuts)
        if dialog.answered() and (chosen := sorted(offered[one.row()] for one in names.selectedIndexes())):
            self._check_guide.begin(chosen)


def _why_not(study: Study, structure: Structure) -> str:
    if study.scan is None:
        return "This study has areas but no images, so they are taken as right."
    if structure.points:
        return "Points that you counted need no check."
    return "Outline the structure first." if structure.outline.is_empty else ""


def _outcome(state: CheckState, result: StructureResult) -> tuple[str, str]:
    if state.changed:
        return "Out of date", (
            f"The outline has changed on {named_slices(state.changed)}, outside the slices of the check. "
            "The check does not count for the changed outline."
        )
    checked = result.estimate.n_slices if result.estimate else 0
    later = "You can still correct a checked slice. A change to any other puts the check out of date."
    return (
        f"{checked} slices checked, {len(state.corrected) or 'none'} corrected",
        f"{check_effect(result)} {later}".strip(),
    )
