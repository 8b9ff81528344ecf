"""The right-hand side of the window: the volume and its interval, the three plots and the slice table."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QTabWidget, QWidget

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.charts.view import ChartView
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import Step, ViewState
from cavgui.gui.widgets.controls import button, column, explain, holding, label, named, row
from cavgui.gui.widgets.table_view import TableView
from cavgui.report.content import Table
from cavgui.report.volume.observers import OBSERVER_MEANING, SECOND_MEANING, observer_line, second_line
from cavgui.report.volume.results import (
    AVERAGE,
    BOUNDED,
    HEADLINE,
    area_chart,
    check_effect,
    interval_chart,
    q_chart,
    sampling_rows,
)
from cavgui.study.results.headline import Basis
from cavgui.study.results.result import StructureResult

_QUOTE = f"The interval to quote. The Estimate step shows what makes it up. {AVERAGE}"
_EXPORT = "\nRight-click to copy or save the plot."


class ResultsPanel(QFrame):
    def __init__(self, document: StudyDocument, view: ViewState, actions: ActionSet) -> None:
        super().__init__()
        named(self, "results")
        self._document, self._view = document, view
        self._name = label(role="heading", name="result_name", wrap=False)
        self._volume = label(role="figure", name="volume", wrap=False)
        self._error = label(name="overall_error", tip=_QUOTE, wrap=False)
        self._interval = label(role="heading", name="interval", tip=_QUOTE, wrap=False)
        self._observer = label(name="observer_interval", tip=OBSERVER_MEANING)
        self._second = label(name="second_reading", tip=SECOND_MEANING)
        self._ce, self._bounded = (label(role="hint", name=name, wrap=False) for name in ("ce", "bounded"))
        self._invitation = actions.button("begin_check", "Check it to narrow this")
        self._rests_on = label(role="hint", name="rests_on")
        self._rests_on.setAlignment(Qt.AlignmentFlag.AlignTop)
        # A fixed height keeps the plots still while the sentence changes.
        self._rests_on.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self._volume.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        for one in (self._name, self._interval, self._bounded):
            one.setMinimumWidth(1)
        self.plots, self.table = Plots(document, view), TableView("slice_table")
        self._tabs = named(QTabWidget(documentMode=True), "result_tabs")
        self._tabs.tabBar().setDrawBase(False)
        self._tabs.addTab(self.plots, "Plots")
        copy = button(
            "Copy table", "copy_table", self._copy, "For pasting into a spreadsheet, with all digits."
        )
        self._tabs.addTab(holding(column(self.table, row(None, copy))), "Slices")
        figures = row(self._volume, self._error, None, self._invitation, spacing=10), self._interval
        layout = column(
            self._name, *figures, self._observer, self._second, self._rests_on, margin=10, spacing=3
        )
        layout.addWidget(self._tabs, 1)
        layout.addLayout(
            row(label("Slices alone:", "hint", wrap=False), self._ce, self._bounded, None, spacing=10)
        )
        self.setLayout(layout)
        document.changed.connect(self._refresh)
        document.previewed.connect(self._refresh)
        view.changed.connect(self._invite)
        self._tabs.currentChanged.connect(self._refresh)
        self.table.chosen.connect(self._go_to_slice)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        preview = self._document.preview
        result = preview or self._document.structure_result
        if result is None or not self.isVisible():
            return
        rows = {caption: (text, meaning) for caption, text, meaning in sampling_rows(result)}
        self._name.setText(result.structure.name + "  (by point counting)" * bool(result.structure.points))
        self._volume.setText("≈ " * bool(preview and preview.estimate) + result.volume_text)
        self._error.setText("preview" if preview else result.error_text)
        self._interval.setText(f"{HEADLINE}  {result.interval_text or '–'}")
        self._observer.setText(observer_line(result))
        self._observer.setVisible(result.structure.series is None)
        self._second.setText(second_line(result))
        self._second.setVisible(result.second_reading is not None)
        self._invite()
        for field, key, caption in ((self._ce, "CE", "CE"), (self._bounded, BOUNDED, "bounded")):
            text, meaning = rows.get(key, ("–", ""))
            field.setText(f"{caption}  {text}")
            explain(field, meaning)
        obstacle = result.obstacle.text("window") if result.obstacle else ""
        self._rests_on.setText(result.rests_on or obstacle)
        explain(self._rests_on, f"{self._rests_on.text()} {check_effect(result)}".strip())
        if self._tabs.currentWidget() is self.plots:
            self.plots.show_result(result)
        else:
            self.table.show_table(_slice_table(self._document.structure_result or result))

    def _invite(self) -> None:
        result = self._document.structure_result
        is_unchecked = bool(result and result.headline and result.headline.basis is Basis.UNCHECKED)
        self._invitation.setVisible(is_unchecked and self._view.options.step is not Step.CHECK)

    def _copy(self) -> None:
        self.table.copy_all()
        self._view.tell("Copied the table.")

    def _go_to_slice(self, index: int) -> None:
        self._view.go_to(index)


def _slice_table(result: StructureResult) -> Table:
    by_points = result.structure.points or result.structure.series
    return Table(
        result.structure.name,
        ("Slice", "At (mm)", "Area (mm²)", "Points" if by_points else "Pixels", "Status"),
        tuple(
            (
                result.rows.numbers[row.slice_index],
                row.position_mm,
                row.area_mm2 if row.observed else None,
                row.count,
                str(row.status),
            )
            for row in result.rows
        ),
    )


class Plots(QWidget):
    def __init__(self, document: StudyDocument, view: ViewState) -> None:
        super().__init__()
        self._document, self._view = document, view
        self.areas = ChartView(
            "area_plot", f"The structure's area on each slice. Click to go to a slice.{_EXPORT}"
        )
        self.smoothness = ChartView(
            "q_plot",
            "q̂ says how smoothly the area changes from slice to slice, from 0 (with jumps) to 1 "
            "(without). It compares slices that lie k apart. A value outside the band is used as 0 or 1. "
            f"Click to use another k.{_EXPORT}",
        )
        self.intervals = ChartView(
            "interval_plot",
            "Quote the first interval. The two below it include only the error of slice sampling, and "
            "none of the outline. The bounded interval relies on q̂, so it can be the narrower of those "
            f"two.{_EXPORT}",
        )
        layout = column(spacing=0)
        for chart, share in ((self.areas, 13), (self.smoothness, 8), (self.intervals, 10)):
            layout.addWidget(chart, share)
        self.setLayout(layout)
        self.areas.clicked.connect(self._go_to_slice)
        self.smoothness.clicked.connect(self._use_k)
        view.moved.connect(self._mark_slice)

    def show_result(self, result: StructureResult) -> None:
        self.areas.show_chart(area_chart(result))
        self.smoothness.show_chart(q_chart(result))
        self.intervals.show_chart(interval_chart(result))
        self._mark_slice()

    def _mark_slice(self) -> None:
        if self._document.is_open:
            self.areas.mark(
                self._document.study.slice_numbers(self._document.structure)[self._view.slice_index]
            )

    def _go_to_slice(self, number: float, _: float) -> None:
        study = self._document.study
        numbers = study.slice_numbers(self._document.structure)
        sampled = self._document.sampling.indices(study.slices)
        self._view.go_to(min(sampled, key=lambda index: abs(numbers[index] - number), default=0))

    def _use_k(self, place: float, _: float) -> None:
        study, k = (
            self._document.study,
            min(self.smoothness.chart.series[0].x, key=lambda k: abs(k - place)),
        )
        settings = replace(study.settings, k_first=int(k), k_last=int(k), fixed_q=None)
        self._document.commit(replace(study, settings=settings), "Choose k")
        self._view.tell(f"q̂ is now taken at k = {int(k)}. Undo goes back.")
