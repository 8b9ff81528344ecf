"""A `Figure` on paper: its panels in rows."""

import math
from collections.abc import Sequence
from dataclasses import replace

from cavgui.report.content import Axis, Chart, Figure
from cavgui.report.pdf.charts import JOURNAL, Lettering, chart_drawing, names_room, shared_axis, title_lines
from cavgui.report.pdf.flowables import side_by_side
from cavgui.report.pdf.pen import Drawing, Pen

POINTS_PER_MM = 72 / 25.4
_ROW_GAP, _GUTTER, _MARGIN = 8.0, 8.0, 4.0
_HIGHEST_PANEL, _BRACKETS_ROOM = 180.0, 12.0


def figure_drawing(figure: Figure) -> Drawing:
    """All of it, as wide as the figure asks."""
    width = figure.width_mm * POINTS_PER_MM
    rows = figure_rows(figure, width - 2 * _MARGIN)

    def paint(pen: Pen) -> None:
        y = _MARGIN
        for row in rows:
            pen.place(row, _MARGIN, y)
            y += row.height + _ROW_GAP

    return Drawing(width, sum(row.height + _ROW_GAP for row in rows) - _ROW_GAP + 2 * _MARGIN, paint)


def figure_rows(
    figure: Figure, width: float, lettering: Lettering = JOURNAL, most_intervals: int | None = None
) -> list[Drawing]:
    """A row with more than `most_intervals` is cut into several, so that each fits a page."""
    across = figure.across
    rows = [figure.panels[first : first + across] for first in range(0, len(figure.panels), across)]
    if not any(panel.intervals for panel in figure.panels):
        return [_row_of_plots(row, (width + _GUTTER) / across - _GUTTER, lettering) for row in rows]
    axis = shared_axis(figure.panels)
    names = max(names_room(panel, width, lettering) for panel in figure.panels)
    each = (width - names + _GUTTER) / across - _GUTTER
    total = max(len(panel.intervals) for panel in figure.panels)
    step = math.ceil(total / math.ceil(total / (most_intervals or total)))
    return [
        _row_of_intervals(
            [replace(panel, intervals=panel.intervals[first : first + step]) for panel in row],
            each,
            lettering,
            axis,
            names,
        )
        for row in rows
        for first in range(0, total, step)
    ]


def _row_of_plots(panels: Sequence[Chart], each: float, lettering: Lettering) -> Drawing:
    lines = max(len(title_lines(panel, each, lettering)) for panel in panels)
    brackets = min(max(len(panel.brackets) for panel in panels), 3)
    height = min(0.85 * each, _HIGHEST_PANEL) + lines * lettering.title.leading + brackets * _BRACKETS_ROOM
    drawings = [chart_drawing(one, each, height, lettering, least_title_lines=lines) for one in panels]
    return side_by_side(drawings, _ROW_GAP, _GUTTER)


def _row_of_intervals(
    panels: Sequence[Chart], each: float, lettering: Lettering, axis: Axis, names: float
) -> Drawing:
    """Only the first panel has room for the names."""
    lines = max(len(title_lines(panel, each, lettering)) for panel in panels)
    rooms = [names, *[0.0] * (len(panels) - 1)]
    drawings = [
        chart_drawing(one, each + room, 0, lettering, least_title_lines=lines, x_axis=axis, names_width=room)
        for one, room in zip(panels, rooms, strict=True)
    ]
    return side_by_side(drawings, _ROW_GAP, _GUTTER)
