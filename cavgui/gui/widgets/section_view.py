"""A `Section` in the window: its paragraphs, its charts two abreast, and its tables."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QScrollArea

from cavgui.gui.charts.view import ChartView
from cavgui.gui.widgets.controls import column, holding, label, named
from cavgui.gui.widgets.table_view import TableView
from cavgui.report.content import Section, Table

_CHART_HEIGHT, _LEAST_CHART_HEIGHT = 250, 170
_MARGIN, _SPACING = 10, 8
_MOST_ROWS_IN_SIGHT = 18


class SectionView(QScrollArea):
    def __init__(self, name: str = "") -> None:
        super().__init__(widgetResizable=True)
        named(self, name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.section = Section("")
        self.charts: list[ChartView] = []
        self.tables: list[TableView] = []
        self._texts: list[QLabel] = []

    def show_section(self, section: Section) -> None:
        if section == self.section:
            return
        self.section = section
        self.charts = [ChartView(tip="Right-click to copy or save this plot.") for _ in section.charts]
        self.tables = [_table_view(table) for table in section.tables]
        grid = QGridLayout()
        for index, (view, chart) in enumerate(zip(self.charts, section.charts, strict=True)):
            view.show_chart(chart)
            grid.addWidget(view, index // 2, index % 2)
            grid.setColumnStretch(index % 2, 1)
        tables = (part for view in self.tables for part in (label(view.table.title, "heading"), view))
        self._texts = [label(section.title, "title"), *map(label, section.paragraphs)]
        content = column(*self._texts, grid, *tables, None, margin=_MARGIN, spacing=_SPACING)
        position = self.verticalScrollBar().value()
        self.setWidget(holding(content))
        self._fit_charts()
        self.verticalScrollBar().setValue(position)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_charts()

    def _fit_charts(self) -> None:
        """The first two rows are wholly in sight, with the labels beneath their axes."""
        width = self.width() - self.verticalScrollBar().sizeHint().width() - 2 * _MARGIN
        above = _MARGIN + sum(text.heightForWidth(width) + _SPACING for text in self._texts)
        room = (self.height() - above) // (1 if len(self.charts) <= 2 else 2) - _SPACING
        for view in self.charts:
            view.setFixedHeight(
                min(max(room, _LEAST_CHART_HEIGHT), _CHART_HEIGHT + 80 * (len(self.charts) == 1))
            )


def _table_view(table: Table) -> TableView:
    view = TableView()
    view.show_table(table)
    rows = min(len(table.rows), _MOST_ROWS_IN_SIGHT) + 1
    view.setFixedHeight(
        view.horizontalHeader().sizeHint().height() + rows * view.verticalHeader().defaultSectionSize()
    )
    return view
