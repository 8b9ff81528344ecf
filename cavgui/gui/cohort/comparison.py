"""The Comparison tab: what differs between the groups, as the figures and the table for a paper."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QStackedWidget, QWidget

from cavgui.cohort.comparison.result import CohortResult, evaluate_cohort, with_usual_control
from cavgui.gui.charts.figure_view import FigureView
from cavgui.gui.cohort.design import DesignPanel
from cavgui.gui.cohort.saving import Saver
from cavgui.gui.cohort.state import CohortState
from cavgui.gui.cohort.widgets import offer, show_findings
from cavgui.gui.widgets.controls import (
    button,
    check_box,
    choice_box,
    column,
    holding,
    label,
    row,
    scrolling,
)
from cavgui.gui.widgets.section_view import SectionView
from cavgui.report.cohort import exports
from cavgui.report.cohort.comparison import key_text, tables_of, title_of, verdicts
from cavgui.report.cohort.figures import FigureKind, FigureStyle, family_of, figure_of
from cavgui.report.cohort.sections import checked_text
from cavgui.report.content import ONE_COLUMN_MM, TWO_COLUMNS_MM, Section

_VIEWS = FOREST, DOTS, ALL_DOTS, GROWTH, TABLE, GROWTH_TABLE = (
    "Forest plot",
    "Each animal",
    "Each animal, all structures",
    "Growth rates",
    "Table",
    "Table of growth rates",
)
_KINDS: dict[str, FigureKind] = {FOREST: "forest", GROWTH: "growth", GROWTH_TABLE: "growth"}
_WIDTHS = {
    "as needed": None,
    f"1 column, {ONE_COLUMN_MM:g} mm": ONE_COLUMN_MM,
    f"2 columns, {TWO_COLUMNS_MM:g} mm": TWO_COLUMNS_MM,
}
_FIGURES = {"SVG": ["*.svg"], "PDF": ["*.pdf"], "PNG": ["*.png"]}
_NO_GROUPS = "To compare groups, set two or more in the table under Specimens."


class ComparisonView(QWidget):
    def __init__(self, state: CohortState, saver: Saver) -> None:
        super().__init__()
        self._state, self._saver = state, saver
        self._view = choice_box("cohort-view", ())
        self._control = choice_box("cohort-control", (), "The group that is subtracted from the others.")
        self._control_field = holding(row(label("Control", wrap=False), self._control))
        self._by_effect = check_box(
            "Sort by effect", "cohort-by-effect", "From the largest loss to the largest gain."
        )
        tip = "Choose the structures and totals to compare, covariates, and the correction for many tests."
        self._design_button = button("Design", "cohort-design", self.refresh, tip)
        self._design_button.setCheckable(True)
        self._width = choice_box("cohort-figure-width", _WIDTHS, "The width of the figure in the journal.")
        self._copy = button(
            "Copy caption",
            "cohort-copy-caption",
            self._copy_caption,
            "The saved figure has no caption in it.",
        )
        self._design = DesignPanel(state, self._width)
        self._design.setFixedWidth(max(240, 34 * self.fontMetrics().averageCharWidth()))
        self._verdict, self._findings = label(name="cohort-verdict"), label(name="cohort-findings")
        self._figure, self._tables = FigureView("cohort-figure"), SectionView("cohort-differences")
        self._caption = label(role="hint", name="cohort-caption")
        self._caption.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        caption = row(self._caption, self._copy)
        caption.setStretch(0, 1)
        self._pages = QStackedWidget()
        self._pages.addWidget(
            scrolling(holding(column(self._verdict, self._figure, caption, None, margin=4)))
        )
        self._pages.addWidget(self._tables)
        top = row(
            label("Show", wrap=False),
            self._view,
            self._control_field,
            self._by_effect,
            None,
            self._design_button,
            spacing=10,
        )
        body = row(column(self._findings, self._pages), self._design, spacing=10)
        save = button(
            "Save this…", "cohort-save-view", self._save_view, "The figure or the table that is shown."
        )
        files = row(*self._table_buttons(), None, save)
        self.setLayout(column(top, body, files, margin=6))
        self._view.activated.connect(self.refresh)
        self._width.activated.connect(self.refresh)
        self._by_effect.clicked.connect(self.refresh)
        self._control.activated.connect(self._choose_control)

    def _table_buttons(self) -> list[QWidget]:
        return [
            button(text, f"cohort-export-{kind}", partial(self._saver.save_table, kind), tip)
            for kind, text, tip in (
                ("long", "Long table, for R…", "A row for each specimen and structure."),
                ("wide", "Wide table, for Prism…", "A column for each structure."),
            )
        ]

    def refresh(self) -> None:
        cohort = self._state.cohort
        self.setEnabled(cohort is not None and bool(cohort.structures) and not self._state.busy)
        self._design.setVisible(self._design_button.isChecked())
        if cohort is None or not cohort.structures:
            self._verdict.setText("Measured specimens will be compared here.")
            self._caption.clear()
            self._figure.show_figure(None)
            return
        result = evaluate_cohort(with_usual_control(cohort))
        self._show_choices(result)
        show_findings(self._findings, result.findings)
        self._design.show_result(result, beside_table=self._is_table)
        found = family_of(result, self._kind)
        self._pages.setCurrentIndex(self._is_table)
        if self._is_table:
            title = "Differences" if found is result.volumes else title_of(found)
            section = Section(title, (key_text(found),) * bool(found.every), tables=tuple(tables_of(found)))
            self._tables.show_section(section)
            return
        said = verdicts(found, most_named=3)[:6] or [_NO_GROUPS]
        self._verdict.setText("\n".join(filter(None, [*said, checked_text(result.cohort)])))
        figure = figure_of(result, self._kind, self._style) if found.sizes else None
        self._figure.show_figure(figure)
        self._caption.setText(figure.caption if figure else "")

    @property
    def _kind(self) -> FigureKind:
        return _KINDS.get(self._view.currentText(), "dots")

    @property
    def _is_table(self) -> bool:
        return self._view.currentText() in (TABLE, GROWTH_TABLE)

    @property
    def _style(self) -> FigureStyle:
        shown = self._state.shown_cohort
        structure = shown.rows[0].first.name if shown and self._view.currentText() == DOTS else None
        return FigureStyle(_WIDTHS[self._width.currentText()], self._by_effect.isChecked(), structure)

    def _show_choices(self, result: CohortResult) -> None:
        found = family_of(result, "forest")
        unfit = {ALL_DOTS} if len(found.sizes) < 2 else set()
        unfit |= set() if found.every else {FOREST, TABLE}
        unfit |= set() if result.growth else {GROWTH, GROWTH_TABLE}
        first = DOTS if found.times else ""
        offer(
            self._view,
            {name: name for name in _VIEWS if name not in unfit},
            self._view.currentText() or first,
        )
        groups = list(filter(None, found.groups))
        offer(self._control, {name: name for name in sorted(groups)}, groups[0] if groups else "")
        self._control_field.setVisible(len(groups) > 1)
        self._by_effect.setVisible(self._view.currentText() == FOREST and len(found.sizes) > 2)

    def _choose_control(self) -> None:
        if cohort := self._state.cohort:
            self._state.set_analysis(replace(cohort.analysis, control=self._control.currentData()))

    def _copy_caption(self) -> None:
        QApplication.clipboard().setText(self._caption.text())

    def _save_view(self) -> None:
        if self._is_table:
            self._saver.save_table("growth" if self._kind == "growth" else "comparisons")
        else:
            write = partial(exports.write_figure, self._kind, style=self._style)
            self._saver.save(self._view.currentText().split(",")[0].lower(), _FIGURES, write)
