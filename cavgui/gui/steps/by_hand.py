"""The options of the hand tools, and the box that limits the automatic ones."""

from dataclasses import replace
from functools import partial

from cavgui.base.errors import InputError
from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.actions.edits import Edits, Reshaping
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.steps.corrections import Corrections
from cavgui.gui.steps.panel import Panel
from cavgui.gui.widgets.controls import button, check_box, column, form, label, row, set_quietly, whole_box
from cavgui.gui.widgets.fields import CheckedEdit, typed_number
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_RESHAPINGS: tuple[tuple[str, Reshaping, str], ...] = (
    ("Smooth", "smoothed", "Round off the outline's corners and specks."),
    ("Make convex", "convex", "Fill the outline's dents and holes, for example around papillary muscles."),
    ("Widen", "grown", "Move the outline out by one pixel."),
    ("Narrow", "shrunk", "Move the outline in by one pixel."),
)


class HandPanel(Panel):
    def __init__(self, document: StudyDocument, view: ViewState, edits: Edits, actions: ActionSet) -> None:
        super().__init__(document)
        self._view, self._edits = view, edits
        self._limited = check_box(
            "Paint only these grey values", "limit_paint", "For the brush and the eraser."
        )
        self._spare = check_box("Do not paint over other structures", "spare_others")
        self._ends = [
            CheckedEdit(f"paint_{name}", partial(self._set_limit, end))
            for end, name in enumerate(("low", "high"))
        ]
        tip = (
            "How much a grey may differ from the one you click and still be filled. 100 % is black to white."
        )
        self._tolerance = whole_box(
            "fill_tolerance", 0, 100, view.options.fill_tolerance_percent, tip, suffix=" %"
        )
        self._all = check_box(
            "On all slices", "reshape_all", "These four buttons then change every slice that is not locked."
        )
        reshapes = [button(text, how, partial(self._reshape, how), tip) for text, how, tip in _RESHAPINGS]
        self.setLayout(
            column(
                label("The drawing tools above the slice work in all three planes.", "hint"),
                self._spare,
                self._limited,
                row(self._ends[0], label("to", wrap=False), self._ends[1]),
                form(("Fill tolerance", self._tolerance)),
                row(*reshapes[:2]),
                row(*reshapes[2:]),
                self._all,
                row(
                    actions.button("copy_next", "Copy to next"),
                    actions.button("complete", "Fill in"),
                ),
                row(
                    actions.button("mark_empty", "Empty here"), actions.button("mark_ends", "Ends are empty")
                ),
                Corrections(document, actions),
            )
        )
        view.changed.connect(self.follow)
        self._spare.toggled.connect(lambda wanted: view.set(spare_others=wanted))
        self._limited.toggled.connect(self._limit)
        self._tolerance.valueChanged.connect(self._set_tolerance)

    def refresh(self, study: Study, structure: Structure) -> None:
        limits = self._view.options.paint_limits
        set_quietly(self._spare, self._view.options.spare_others)
        self._spare.setVisible(len(study.structures) > 1)
        set_quietly(self._limited, limits is not None)
        for field, value in zip(self._ends, limits or (None, None), strict=True):
            field.show_number(value)
            field.setEnabled(limits is not None)

    def _limit(self, wanted: bool) -> None:
        threshold, (low, high) = self.document.structure.threshold, self._view.options.levels
        first_guess = (
            (threshold.low, threshold.high) if threshold else (low + (high - low) / 3, 2 * high - low)
        )
        self._view.set(paint_limits=first_guess if wanted else None)

    def _set_limit(self, end: int, text: str) -> None:
        low, high = self._view.options.paint_limits or self._view.options.levels
        low, high = (low, typed_number(text)) if end else (typed_number(text), high)
        if low > high:
            raise InputError(f"{low:g} to {high:g} is no range of grey values. Give the lower first.")
        self._view.set(paint_limits=(low, high))

    def _set_tolerance(self, percent: int) -> None:
        self._view.set(fill_tolerance_percent=percent)

    def _reshape(self, how: Reshaping) -> None:
        self._edits.reshape(how, all_slices=self._all.isChecked())


class BoxPanel(Panel):
    def __init__(self, document: StudyDocument, actions: ActionSet) -> None:
        super().__init__(document)
        self._first, self._last = whole_box("box_first", 1, 1, 1), whole_box("box_last", 1, 1, 1)
        self._remove = button("Remove", "remove_box", self._remove_box)
        self.setLayout(
            column(
                label("The automatic tools keep within the box the next time that they run.", "hint"),
                row(actions.button("tool_box", "Draw the box"), self._remove),
                form(("Slices", row(self._first, label("to", wrap=False), self._last, None))),
            )
        )
        self._first.valueChanged.connect(self._set_slices)
        self._last.valueChanged.connect(self._set_slices)

    def refresh(self, study: Study, structure: Structure) -> None:
        first, end = study.box[0] if study.box else (0, study.slices)
        set_quietly(self._first, first + 1, (1, end))
        set_quietly(self._last, end, (first + 1, study.slices))
        self._remove.setEnabled(study.box is not None)

    def _set_slices(self) -> None:
        study = self.document.study
        _, rows, columns = study.images.geometry.shape
        plane = study.box[1:] if study.box else ((0, rows), (0, columns))
        box = ((self._first.value() - 1, self._last.value()), *plane)
        self.document.commit(replace(study, box=box), "Set the box", "box slices")

    def _remove_box(self) -> None:
        self.document.commit(replace(self.document.study, box=None), "Remove the box")
