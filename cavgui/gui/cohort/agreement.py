"""Agreement with known volumes or a second rater, and the way to a second reading of a random subset."""

import math
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from cavgui.cohort.blinding import sample_to_read_again, with_outlines
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.row import Row
from cavgui.gui.cohort.queues import SecondReadingQueue
from cavgui.gui.cohort.state import CohortState
from cavgui.gui.widgets.controls import button, column, label, row, whole_box
from cavgui.gui.widgets.section_view import SectionView
from cavgui.report.cohort.sections import agreement_sections
from cavgui.report.content import Section

_FEWEST_SUGGESTED, _SHARE_SUGGESTED = 10, 0.2
_NO_AGREEMENT = (
    "To see how well two readings agree, press Read again. Another person, or you on another day, then "
    "outlines a few slices of some specimens afresh.",
    "A sheet can also give a second rater's masks in the column 'Mask 2', or another method's results in the "
    "column 'Known volume (mm³)'.",
)


class AgreementView(QWidget):
    def __init__(self, state: CohortState, readings: SecondReadingQueue) -> None:
        super().__init__()
        self._state, self._readings = state, readings
        self._available = 0
        tip = "Turns Blind on, and opens a second reading of one specimen after another. Each is saved."
        self._read = button("Read &again", "cohort-read-again", self._begin, tip)
        tip = "The specimens are drawn at random. If you raise the number later, those already read stay in."
        self._count = whole_box("cohort-read-again-count", 1, 1, 1, tip)
        self._hint = label(role="hint", name="cohort-read-again-hint", wrap=False)
        self._sections = SectionView("cohort-agreement")
        above = row(self._read, self._count, self._hint, None)
        self.setLayout(column(above, self._sections, margin=6))
        self._count.valueChanged.connect(self._show_progress)

    def refresh(self) -> None:
        if (cohort := self._state.shown_cohort) is None:
            return
        self._sections.show_section(_agreement(cohort))
        if (available := len(with_outlines(cohort))) != self._available:
            self._available = available
            self._count.setMaximum(max(available, 1))
            self._count.setValue(max(_FEWEST_SUGGESTED, math.ceil(_SHARE_SUGGESTED * available)))
        self._show_progress()

    def _unread(self) -> list[Row]:
        cohort = self._state.shown_cohort
        sample = sample_to_read_again(cohort, self._count.value()) if cohort else []
        return [one for one in sample if one.first.second_volume_mm3 is None]

    def _show_progress(self) -> None:
        left = len(self._unread())
        self._hint.setText(f"of {self._available} specimens, drawn at random. {left} still to read.")
        self._read.setEnabled(bool(left) and not self._state.busy)

    def _begin(self) -> None:
        self._state.set_blind(True)
        self._readings.go_through(self._unread())


def _agreement(cohort: Cohort) -> Section:
    parts = agreement_sections(cohort)
    return Section(
        "Agreement",
        tuple(text for part in parts for text in part.paragraphs) if parts else _NO_AGREEMENT,
        tuple(replace(part.charts[0], title=part.title) for part in parts),
        tuple(part.tables[0] for part in parts),
    )
