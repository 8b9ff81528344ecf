"""The Comparison tab: what differs between the groups, as the figures and the table for a paper."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QPainter, QPixmap, QResizeEvent
from PySide6.QtWidgets import QComboBox, QLabel, QStackedWidget, QWidget

from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison import ALL_STRUCTURES, Comparisons, compare
from cavgui.gui.charts.export import PainterPen
from cavgui.gui.cohort.saving import TABLES, Saver
from cavgui.gui.cohort.state import CohortState
from cavgui.gui.widgets.controls import (
    button,
    choice_box,
    column,
    decimal_box,
    holding,
    label,
    named,
    row,
    scrolling,
    set_quietly,
)
from cavgui.gui.widgets.section_view import SectionView
from cavgui.report.cohort import exports
from cavgui.report.cohort.comparison import comparison_tables, key_text, verdicts
from cavgui.report.cohort.figures import TWO_COLUMNS, dot_plots, forest_plot
from cavgui.report.content import Section
from cavgui.report.pdf.blocks import Block, stacked

_VIEWS = FOREST, DOTS, ALL_DOTS, TABLE = "Forest plot", "Each animal", "Each animal, all structures", "Table"
_FIGURES = {"SVG": ["*.svg"], "PDF": ["*.pdf"]}
_NO_GROUPS = "To compare groups, set two or more in the table under Specimens."
_LACKING = {"as its mask says": None, "zero": "zero", "missing": "missing"}
_MARGIN, _LARGEST_SCALE, _TALLEST_PIXELS = 8.0, 1.75, 30_000


class ComparisonView(QWidget):
    def __init__(self, state: CohortState, saver: Saver) -> None:
        super().__init__()
        self._state, self._saver = state, saver
        self._control = choice_box("cohort-control", (), "The group that is subtracted from the others.")
        tip = "Compare each structure's share of another, such as the whole brain, in place of its volume."
        self._reference = choice_box("cohort-relative", (), tip)
        tip = (
            "What a structure counts as in a specimen that does not have it. A label map says that it is "
            "absent, so zero; in a study or a file of named outlines, it is missing."
        )
        self._lacking = choice_box("cohort-lacking", _LACKING, tip)
        tip = "The table gives the animals needed in each group to find a difference of this size."
        self._detect = decimal_box("cohort-detect", 0.1, 1000, 10, tip, decimals=1, suffix=" %")
        self._view = choice_box("cohort-view", ())
        self._fields = {
            field: holding(row(label(text, wrap=False), field))
            for text, field in (
                ("Show", self._view),
                ("Control", self._control),
                ("Relative to", self._reference),
                ("If lacking", self._lacking),
                ("Animals needed for", self._detect),
            )
        }
        self._verdict, self._doubts = (
            label(name="cohort-verdict"),
            label(role="problem", name="cohort-doubts"),
        )
        self._figure, self._tables = FigureView("cohort-figure"), SectionView("cohort-differences")
        self._pages = QStackedWidget()
        self._pages.addWidget(scrolling(holding(column(self._verdict, self._figure, None, margin=4))))
        self._pages.addWidget(self._tables)
        self._save = button("Save this…", "cohort-save-view", self._save_view, "Figures as SVG or PDF.")
        long, wide = (
            partial(saver.save, *one)
            for one in (("long", TABLES, exports.export_long), ("wide", TABLES, exports.export_wide))
        )
        files = row(
            None,
            button(
                "Long table, for R…", "cohort-export-long", long, "A row for each specimen and structure."
            ),
            button("Wide table, for Prism…", "cohort-export-wide", wide, "A column for each structure."),
            self._save,
        )
        self.setLayout(
            column(row(*self._fields.values(), None, spacing=12), self._doubts, self._pages, files, margin=6)
        )
        self._view.activated.connect(self.refresh)
        self._control.activated.connect(lambda: self._change(control=self._control.currentData()))
        self._reference.activated.connect(lambda: self._change(relative_to=self._reference.currentData()))
        self._lacking.activated.connect(lambda: self._change(lacking=_LACKING[self._lacking.currentText()]))
        self._detect.valueChanged.connect(lambda value: self._change(detect_percent=value))

    def refresh(self) -> None:
        cohort = self._state.cohort
        self.setEnabled(cohort is not None and bool(cohort.structures) and not self._state.busy)
        if cohort is None or not cohort.structures:
            self._verdict.setText("Measured specimens will be compared here.")
            self._figure.show_blocks([])
            return
        found = compare(cohort, cohort.analysis.relative_to)
        self._show_choices(cohort, found)
        self._doubts.setText("\n".join(one.text("window") for one in found.findings[:3]))
        self._doubts.setVisible(bool(found.findings))
        view = self._view.currentText()
        self._pages.setCurrentIndex(view == TABLE)
        if view == TABLE:
            section = Section("Differences", (key_text(found),), tables=tuple(comparison_tables(found)))
            if section != self._tables.section:
                self._tables.show_section(section)
            return
        self._verdict.setText("\n".join(verdicts(found, most_named=3)[:6]) or _NO_GROUPS)
        drawn = found.only(self._structure(found))
        self._figure.show_blocks(
            forest_plot(found, TWO_COLUMNS) if view == FOREST else dot_plots(drawn, TWO_COLUMNS)
        )

    def _show_choices(self, cohort: Cohort, found: Comparisons) -> None:
        analysis, several = cohort.analysis, len(cohort.structures) > 1
        unfit = {ALL_DOTS} if len(found.sizes) < 2 else set()
        unfit |= set() if found.every else {FOREST, TABLE}
        _offer(self._view, {name: name for name in _VIEWS if name not in unfit}, self._view.currentText())
        _offer(
            self._control,
            {name: name for name in sorted(filter(None, found.groups))},
            next(filter(None, found.groups), ""),
        )
        names = {name: name for name, _ in cohort.structures}
        _offer(
            self._reference, {"nothing": "", "all together": ALL_STRUCTURES, **names}, analysis.relative_to
        )
        set_quietly(self._lacking, list(_LACKING.values()).index(analysis.lacking))
        set_quietly(self._detect, analysis.detect_percent)
        lacks = any(len(row.structures) < len(names) for row in cohort.own_rows if row.is_measured)
        is_table = self._view.currentText() == TABLE
        for field, wanted in (
            (self._control, found.every),
            (self._reference, several),
            (self._lacking, lacks),
            (self._detect, is_table),
        ):
            self._fields[field].setVisible(bool(wanted))

    def _structure(self, found: Comparisons) -> str | None:
        """The one whose animals are drawn, unless all are. The reference has no share of its own."""
        shown = self._state.shown_cohort
        names = [one.structure for one in found.sizes]
        if self._view.currentText() != DOTS or shown is None:
            return None
        return name if (name := shown.rows[0].first.name) in names else names[0]

    def _change(self, **changes: Any) -> None:
        if cohort := self._state.cohort:
            self._state.set_analysis(replace(cohort.analysis, **changes))

    def _save_view(self) -> None:
        view, cohort = self._view.currentText(), self._state.cohort
        if view == TABLE:
            self._saver.save("comparisons", TABLES, exports.export_comparisons)
        elif view == FOREST:
            self._saver.save("forest plot", _FIGURES, exports.write_forest)
        elif cohort:
            structure = self._structure(compare(cohort, cohort.analysis.relative_to))
            self._saver.save("animals", _FIGURES, partial(exports.write_dots, structure=structure))


def _offer(box: QComboBox, choices: dict[str, str], chosen: str) -> None:
    with QSignalBlocker(box):
        if [box.itemText(index) for index in range(box.count())] != list(choices):
            box.clear()
            for text, value in choices.items():
                box.addItem(text, value)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            box.setMaximumWidth(220)
        box.setCurrentIndex(max(box.findData(chosen), 0))


class FigureView(QLabel):
    """A figure as it will be printed, on white."""

    def __init__(self, name: str) -> None:
        super().__init__(alignment=Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
        named(self, name).setMinimumWidth(1)
        self._blocks: list[Block] = []

    def show_blocks(self, blocks: list[Block]) -> None:
        self._blocks = blocks
        if not blocks:
            self.clear()
            return
        block, width = stacked(blocks), TWO_COLUMNS + 2 * _MARGIN
        height, ratio = block.height + 2 * _MARGIN, self.devicePixelRatioF()
        scale = min(max(self.width() / width, 0.5), _LARGEST_SCALE, _TALLEST_PIXELS / ratio / height)
        picture = QPixmap(int(width * scale * ratio), int(height * scale * ratio))
        picture.setDevicePixelRatio(ratio)
        picture.fill(Qt.GlobalColor.white)
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(scale, scale)
            block.draw(PainterPen(painter), _MARGIN, _MARGIN)
        self.setPixmap(picture)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.show_blocks(self._blocks)
