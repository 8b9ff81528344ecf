"""The Check step: a few slices, confirmed or corrected, make the interval a true one."""

from PySide6.QtWidgets import QProgressBar

from cavgui.base.units import percent
from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.actions.checker import Checker
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.steps.panel import Panel
from cavgui.gui.widgets.controls import Fold, button, column, holding, label, named, row, set_role
from cavgui.study.checking import tighter_forecast
from cavgui.study.results.checking import CheckState
from cavgui.study.results.result import StructureResult
from cavgui.study.slice_numbers import named as named_slices
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_WHY = (
    "You confirm or correct about ten slices, chosen at random. Whatever drew the outline, the volume is "
    "then the one that you would get by outlining every slice, within its interval."
)
_HOW = (
    "Is the outline right on this slice? If not, correct it with the tools above it, then accept. Look for "
    "parts that it has missed, too."
)


class CheckPanel(Panel):
    def __init__(
        self, document: StudyDocument, view: ViewState, checker: Checker, actions: ActionSet
    ) -> None:
        super().__init__(document)
        self._checker = checker
        self._status, self._advice = label(role="heading", name="check_status"), label(name="check_advice")
        self._bar = named(QProgressBar(textVisible=False), "check_progress")
        self._begin = actions.button("begin_check", primary=True)
        self._answers = holding(
            row(
                actions.button("accept", "Accept (Y)", primary=True),
                actions.button("mark_empty", "Empty (Del)"),
            )
        )
        self._tighter = button("Tighter", "tighter", checker.tighten, "Also check the slices in between.")
        self._forecast = label(role="hint", name="check_forecast")
        self._again = button(
            "Check again", "check_again", checker.redraw, "With a new sample. That is recorded."
        )
        self._redraw = Fold(
            "Start over",
            "fold_redraw",
            holding(column(button("Draw another sample…", "redraw", checker.redraw))),
        )
        parts = self._status, self._bar, self._advice, self._begin, self._answers, self._again, self._tighter
        title = label("Check the outline", "title")
        self.setLayout(column(title, *parts, self._forecast, None, self._redraw, spacing=8))
        view.moved.connect(self.follow)

    def refresh(self, study: Study, structure: Structure) -> None:
        result, state = self.document.structure_result, self._checker.state
        assert result is not None
        obstacle = "" if state else _why_not(study, structure)
        is_outdated = bool(state and state.changed)
        is_asking = bool(state and state.waiting) and not is_outdated
        forecast = tighter_forecast(study, result) if state and not state.waiting else None
        status, advice = _progress(state, result) if state else ("", obstacle or _WHY)
        self._status.setText(status)
        self._advice.setText(advice)
        set_role(self._status, "problem" if is_outdated else "heading")
        self._begin.setText("Go to the next slice (Y)" if state else "Start the check (Y)")
        if state:
            self._bar.setRange(0, len(state.due))
            self._bar.setValue(len(state.due) - len(state.waiting))
        if forecast:
            more, share = forecast
            gain = f" would bring the interval to about ± {percent(share)}" if share else ""
            self._forecast.setText(f"{more} more slice{'s' * (more != 1)}{gain}.")
        for widget, is_shown in (
            (self._status, state),
            (self._bar, state and not is_outdated),
            (self._begin, (is_asking and not self._checker.is_on_due_slice) or not (state or obstacle)),
            (self._answers, is_asking and self._checker.is_on_due_slice),
            (self._again, is_outdated),
            (self._tighter, forecast),
            (self._forecast, forecast),
            (self._redraw, state and state.check.sampling.every > 1 and not is_outdated),
        ):
            widget.setVisible(bool(is_shown))


def _why_not(study: Study, structure: Structure) -> str:
    if study.scan is None:
        return "This study has areas but no images, so they are taken as right."
    if structure.points:
        return "Points that you counted need no check."
    return "Outline the structure first." if structure.outline.is_empty else ""


def _progress(state: CheckState, result: StructureResult) -> tuple[str, str]:
    if state.changed:
        return "Out of date", (
            f"The outline has changed on {named_slices(state.changed)}, outside the sample. Undo that to "
            "keep the check, or check again."
        )
    if state.waiting:
        return f"{len(state.due) - len(state.waiting)} of {len(state.due)} slices confirmed", _HOW
    corrected = len(state.corrected) or "none"
    figure = (
        f"The volume is {result.volume_text} {result.error_text}".rstrip() + ". " if result.headline else ""
    )
    return f"{len(state.due)} slices checked, {corrected} corrected", (
        f"{figure}A later correction to a checked slice counts; one elsewhere puts the check out of date."
    )
