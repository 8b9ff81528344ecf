"""The right-hand side of the window: the volume, what limits it, the three plots and the slice table."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QTabWidget, QWidget

from cavgui.gui.charts.view import ChartView
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.controls import button, column, explain, holding, label, named, row
from cavgui.gui.widgets.table_view import TableView
from cavgui.report.content import Table
from cavgui.report.volume.results import area_chart, interval_chart, q_chart, summary_rows
from cavgui.study.results.result import SCOPE, StructureResult

_OVERALL = (
    "The errors from slice sampling, pixel size and outline placement, added in quadrature. The Estimate "
    "step shows each."
)
_EXPORT = "\nRight-click to copy or save the plot."


class ResultsPanel(QFrame):
    def __init__(self, document: StudyDocument, view: ViewState) -> None:
        super().__init__()
        named(self, "results")
        self._document, self._view = document, view
        self._name = label(role="heading", name="result_name", wrap=False)
        self._volume = label(role="figure", name="volume", wrap=False)
        self._error = label(name="overall_error", tip=_OVERALL, wrap=False)
        self._interval, self._ce = label(name="interval95", wrap=False), label(name="ce", wrap=False)
        self._verdict = label(role="hint", name="verdict")
        self._verdict.setAlignment(Qt.AlignmentFlag.AlignTop)
        # A fixed height keeps the plots still while the sentence changes.
        self._verdict.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self._volume.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        for one in (self._name, self._interval):
            one.setMinimumWidth(1)
        self.plots, self.table = Plots(document, view), TableView("slice_table")
        self._tabs = named(QTabWidget(documentMode=True), "result_tabs")
        self._tabs.tabBar().setDrawBase(False)
        self._tabs.addTab(self.plots, "Plots")
        copy = button(
            "Copy table", "copy_table", self._copy, "For pasting into a spreadsheet, with all digits."
        )
        self._tabs.addTab(holding(column(self.table, row(None, copy))), "Slices")
        figures = row(self._volume, None, self._error), row(self._interval, None, self._ce)
        layout = column(self._name, *figures, self._verdict, margin=10, spacing=3)
        layout.addWidget(self._tabs, 1)
        layout.addWidget(label(SCOPE, "hint", name="scope"))
        self.setLayout(layout)
        document.changed.connect(self._refresh)
        document.previewed.connect(self._refresh)
        self._tabs.currentChanged.connect(self._refresh)
        self.table.chosen.connect(self._go_to_slice)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        preview = self._document.preview
        result = preview or self._document.structure_result
        if result is None or not self.isVisible():
            return
        rows = {caption: (text, meaning) for caption, text, meaning in summary_rows(result)}
        self._name.setText(result.structure.name + "  (by point counting)" * bool(result.structure.points))
        self._volume.setText("≈ " * bool(preview and preview.estimate) + result.volume_text)
        self._error.setText("preview" if preview else result.error_text)
        for field, caption in ((self._interval, "95 % interval"), (self._ce, "CE")):
            text, meaning = rows.get(caption, ("–", ""))
            field.setText(f"{caption}  {text}")
            explain(field, meaning)
        obstacle = result.obstacle.text("window") if result.obstacle else ""
        self._verdict.setText(result.budget.verdict if result.budget else obstacle)
        explain(self._verdict, self._verdict.text())
        if self._tabs.currentWidget() is self.plots:
            self.plots.show_result(result)
        else:
            self.table.show_table(_slice_table(self._document.structure_result or result))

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
                row.slice_index + 1,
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
            "q̂ says how smooth the area curve is, from 0 (jumps) to 1 (only kinks), judged over k slices "
            f"at a time. Values outside the band are clamped. Click to use another k.{_EXPORT}",
        )
        self.intervals = ChartView(
            "interval_plot",
            "The 95 % and the bounded interval cover slice sampling. The outline range shows what other "
            f"plausible outlines would give. The dots mark the volume.{_EXPORT}",
        )
        layout = column(spacing=0)
        for chart, share in ((self.areas, 10), (self.smoothness, 9), (self.intervals, 9)):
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
        self.areas.mark(self._view.slice_index + 1)

    def _go_to_slice(self, number: float, _: float) -> None:
        study = self._document.study
        self._view.go_to(study.sampling.nearest(number - 1, study.slices))

    def _use_k(self, place: float, _: float) -> None:
        study, k = (
            self._document.study,
            min(self.smoothness.chart.series[0].x, key=lambda k: abs(k - place)),
        )
        settings = replace(study.settings, k_first=int(k), k_last=int(k), fixed_q=None)
        self._document.commit(replace(study, settings=settings), "Choose k")
        self._view.tell(f"q̂ is now taken at k = {int(k)}. Undo goes back.")
