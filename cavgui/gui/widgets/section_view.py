"""A `Section` in the window: its paragraphs, its charts two abreast, and its tables."""

from PySide6.QtWidgets import QFrame, QGridLayout, QScrollArea, QWidget

from cavgui.gui.charts.view import ChartView
from cavgui.gui.widgets.controls import column, holding, label, named
from cavgui.gui.widgets.table_view import TableView
from cavgui.report.content import Section, Table

_CHART_HEIGHT = 250
_MOST_ROWS_IN_SIGHT = 18


class SectionView(QScrollArea):
    def __init__(self, name: str = "", parent: QWidget | None = None) -> None:
        super().__init__(parent, widgetResizable=True)
        named(self, name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.section = Section("")
        self.charts: list[ChartView] = []
        self.tables: list[TableView] = []

    def show_section(self, section: Section) -> None:
        self.section = section
        self.charts = [ChartView(tip="Right-click to copy or save this plot.") for _ in section.charts]
        self.tables = [_table_view(table) for table in section.tables]
        grid = QGridLayout()
        for index, (view, chart) in enumerate(zip(self.charts, section.charts, strict=True)):
            view.setFixedHeight(_CHART_HEIGHT + 80 * (len(self.charts) == 1))
            view.show_chart(chart)
            grid.addWidget(view, index // 2, index % 2)
            grid.setColumnStretch(index % 2, 1)
        tables = (part for view in self.tables for part in (label(view.table.title, "heading"), view))
        paragraphs = map(label, section.paragraphs)
        content = column(
            label(section.title, "title"), *paragraphs, grid, *tables, None, margin=10, spacing=8
        )
        position = self.verticalScrollBar().value()
        self.setWidget(holding(content))
        self.verticalScrollBar().setValue(position)


def _table_view(table: Table) -> TableView:
    view = TableView()
    view.show_table(table)
    rows = min(len(table.rows), _MOST_ROWS_IN_SIGHT) + 1
    view.setFixedHeight(
        view.horizontalHeader().sizeHint().height() + rows * view.verticalHeader().defaultSectionSize()
    )
    return view
