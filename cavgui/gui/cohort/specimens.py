"""The table of specimens and the plot of their intervals. A click on either opens that specimen."""

import re
from dataclasses import replace
from itertools import takewhile
from typing import Any

from PySide6.QtCore import QModelIndex, QPointF, Qt
from PySide6.QtWidgets import QSplitter, QWidget

from cavgui.base.findings import some
from cavgui.cohort.analysis import name_part, name_parts
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.row import Row
from cavgui.gui.charts.view import ChartView
from cavgui.gui.cohort.state import CohortState
from cavgui.gui.cohort.widgets import offer
from cavgui.gui.widgets.controls import button, choice_box, column, explain, holding, label, row, scrolling
from cavgui.gui.widgets.dialogs import ask, refusing
from cavgui.gui.widgets.table_view import TableView
from cavgui.report.cohort.charts import intervals_chart
from cavgui.report.cohort.tables import sortable_table, warning_texts
from cavgui.report.content import Chart

_MOST_ROWS_ABOVE_THE_PLOT = 12
_REACH_PIXELS = 3
_LONGEST_WHOLE_NAME = 16
_HINT = "Click a row or a bar to see that specimen in the main window. What you correct there shows here."
_COLUMNS = (
    "± 95 %: half the width of the 95 % interval.\n"
    "CE: the standard error from slice sampling, over the volume.\n"
    "Off: how far the volume lies above the known one.\n"
    "Dice: the overlap with the second rater's outline, from 0 to 1.\n"
    "Click a heading to sort by it."
)


class SpecimensView(QWidget):
    def __init__(self, state: CohortState) -> None:
        super().__init__()
        self._state = state
        self._rows: tuple[Row, ...] = ()
        self._bars: list[Row] = []
        self._chosen_key, self._was_blind = "", False
        self._table = TableView("cohort-table", sortable=True, editable="Group")
        tip = "Take each specimen's group from a part of its name. This replaces the groups that you typed."
        self._grouping = choice_box("cohort-grouping", (), tip)
        self._grouping.setMinimumWidth(320)
        self._grouping.activated.connect(self._group_by_name)
        self._table.edited.connect(state.set_groups)
        how = label("Or type or paste them into the Group column.", "hint", wrap=False)
        self._above = holding(row(label("Groups", wrap=False), self._grouping, how, None))
        explain(self._table.horizontalHeader(), _COLUMNS)
        self._chart = ChartView(
            "cohort-intervals", "Click a bar to open its specimen. Right-click to save the plot."
        )
        self._detail = label(name="cohort-detail")
        self._detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        tip = "Measure this specimen by the recipe again. The corrected study is kept under another name."
        self._set_aside = button("Set the correction aside", "cohort-set-aside", self._drop_correction, tip)
        self._splitter = QSplitter(childrenCollapsible=False)
        self._splitter.addWidget(self._table)
        self._splitter.addWidget(self._chart)
        remarks = scrolling(self._detail)
        below = holding(row(remarks, column(self._set_aside, None)))
        below.setFixedHeight(4 * self.fontMetrics().lineSpacing())
        self.setLayout(column(self._above, self._splitter, below, margin=6))
        self._table.chosen.connect(self._open_row)
        self._table.selectionModel().currentRowChanged.connect(self._select)
        self._table.model().dataChanged.connect(self._follow_order)
        self._table.model().modelReset.connect(self._follow_order)
        self._chart.clicked.connect(self._open_bar)

    def refresh(self) -> None:
        if cohort := self._state.shown_cohort:
            self._offer_parts(cohort)
            if len(cohort.rows) != len(self._rows):
                few = len(cohort.rows) <= _MOST_ROWS_ABOVE_THE_PLOT
                self._splitter.setOrientation(Qt.Orientation.Vertical if few else Qt.Orientation.Horizontal)
                self._splitter.setSizes([500, 500] if few else [620, 310])
            if self._state.is_blind != self._was_blind:
                # A selection that stayed would tell which number is which name.
                self._chosen_key, self._was_blind = "", self._state.is_blind
                self._table.clearSelection()
            self._rows = cohort.rows
            self._table.show_table(sortable_table(cohort))
            self._above.setVisible(not self._state.is_blind)
            self._table.setColumnHidden(self._table.table.headers.index("Group"), self._state.is_blind)

    def _offer_parts(self, cohort: Cohort) -> None:
        """Those parts of the names that several specimens share, but not all."""
        names, chosen = [one.specimen.name for one in cohort.rows], cohort.analysis.group_part
        most = max(len(name_parts(name)) for name in names)
        parts: dict[tuple[str, ...], int] = {}
        for number in (*([chosen] if chosen else []), -1, *range(1, most + 1), *range(-2, -most, -1)):
            groups = tuple(name_part(name, number) for name in names)
            if number == chosen or 1 < len(set(groups)) <= max(2, len(names) // 2):
                parts.setdefault(groups, number)
        choices = {f"from the name: {some(list(dict.fromkeys(one)), 4)}": n for one, n in parts.items()}
        offer(self._grouping, {"from the sheet or folders": 0, **choices}, chosen or 0)

    def _group_by_name(self) -> None:
        if cohort := self._state.cohort:
            part = self._grouping.currentData() or None
            self._state.set_analysis(replace(cohort.analysis, groups={}, group_part=part))

    @property
    def _sorted_rows(self) -> list[Row]:
        model: Any = self._table.model()
        return [self._rows[index] for index in model.order]

    @property
    def _chosen(self) -> Row | None:
        return next((one for one in self._rows if one.specimen.key == self._chosen_key), None)

    def _follow_order(self) -> None:
        """The bars are in the table's order, and the selection stays with its specimen."""
        rows, cohort = self._sorted_rows, self._state.shown_cohort
        if cohort:
            self._bars = [one for one in rows if one.figures]
            self._chart.show_chart(_with_short_names(intervals_chart(replace(cohort, rows=tuple(rows)))))
        keys = [one.specimen.key for one in rows]
        if self._chosen_key in keys and self._table.currentIndex().row() != keys.index(self._chosen_key):
            self._table.selectRow(keys.index(self._chosen_key))
        self._show_detail()

    def _select(self, index: QModelIndex) -> None:
        if index.isValid():
            self._chosen_key = self._sorted_rows[index.row()].specimen.key
            self._show_detail()

    def _show_detail(self) -> None:
        chosen = self._chosen
        lines = (
            [f"{chosen.specimen.name}: {chosen.status}.", *warning_texts(chosen, "window")]
            if chosen
            else [_HINT]
        )
        self._detail.setText("\n".join(lines))
        self._set_aside.setVisible(chosen is not None and self._state.is_corrected(chosen))
        self._set_aside.setEnabled(not self._state.busy)

    def _open_row(self, index: int) -> None:
        self._open(self._rows[index])

    def _open_bar(self, x: float, y: float) -> None:
        """The bar in that line; among hundreds, where lines are a pixel apart, the nearest one."""
        chart = self._chart
        click, bars = chart.position_of(x, y), chart.chart.intervals

        def gap(index: int) -> QPointF:
            return chart.position_of(min(max(x, bars[index].low), bars[index].high), index) - click

        near = [i for i in range(len(bars)) if i == round(y) or abs(gap(i).y()) <= _REACH_PIXELS]
        if near:
            self._open(self._bars[min(near, key=lambda index: gap(index).manhattanLength())])

    def _open(self, chosen: Row) -> None:
        self._chosen_key = chosen.specimen.key
        self._follow_order()
        self._state.open_specimen(chosen)

    def _drop_correction(self) -> None:
        chosen = self._chosen
        assert chosen is not None
        question = (
            f"Measure {chosen.specimen.name} by the recipe again? Your corrected study stays in the results "
            "folder, under another name."
        )
        with refusing(self):
            if ask(self, question, "Measure again"):
                self._state.set_correction_aside(chosen)


def _with_short_names(chart: Chart) -> Chart:
    """Beside the table there is little room, so long names lose the beginning that all share."""
    names = [one.label for one in chart.intervals]
    same = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    shared = re.match(r".*[\W_]", "".join(letters[0] for letters in same)) if len(names) > 1 else None
    if not shared or max(map(len, names)) <= _LONGEST_WHOLE_NAME:
        return chart
    return replace(
        chart, intervals=tuple(replace(one, label=f"…{one.label[shared.end() :]}") for one in chart.intervals)
    )
