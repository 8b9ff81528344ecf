"""The marks of a chart on paper: those of a series, and the legend that explains them."""

from collections.abc import Sequence
from dataclasses import replace

from cavgui.report.content import Band, Series
from cavgui.report.pdf.pen import Drawing, Pen, Point, Rectangle
from cavgui.report.pdf.text import ARIAL_OVER_OWN, TINY, TextStyle

_SWATCH, _LEGEND_ROWS = 17.0, 6
_LINE_WIDTHS = {"solid": 1.2, "dashed": 1.2, "thin": 0.35}


def draw_marks(pen: Pen, series: Series, points: Sequence[Point], dot_radius: float) -> None:
    if series.line != "none" and len(points) > 1:
        pen.line(points, series.color, _LINE_WIDTHS[series.line], dashed=series.line == "dashed")
    if series.marker == "dot":
        pen.dots(points, series.color, dot_radius)
    elif series.marker == "dash":
        pen.segments([(x - 3.5, y, x + 3.5, y) for x, y in points], series.color, 1.3)
    elif series.marker == "ring":
        for point in points:
            pen.ring(point, series.color, 1.7 * dot_radius)


def legend(every: Sequence[Series | Band], width: float, style: TextStyle = TINY) -> Drawing:
    entries = list({(one.label, one.color): one for one in every if one.label}.values())
    placed: list[tuple[float, int, Series | Band | None, str]] = []
    used, row = 0.0, 0
    for done, entry in enumerate(entries):
        label = style.shortened(entry.label, (width - _SWATCH) / ARIAL_OVER_OWN)
        room = _SWATCH + style.width(label) * ARIAL_OVER_OWN
        if used and used + room > width:
            used, row = 0.0, row + 1
        if row == _LEGEND_ROWS:
            placed.append((0.0, row, None, f"and {len(entries) - done} more"))
            break
        placed.append((used, row, entry, label))
        used += room + 6

    def paint(pen: Pen) -> None:
        for offset, line, entry, label in placed:
            top = 2 + line * style.leading
            if entry:
                _draw_swatch(pen, entry, offset, top + style.leading / 2)
            pen.text(offset + _SWATCH, top, label, style)

    return Drawing(width, 2 + (row + 1) * style.leading if placed else 0.0, paint)


def _draw_swatch(pen: Pen, entry: Series | Band, x: float, y: float) -> None:
    ends = [(x, y), (x + 13, y)]
    if isinstance(entry, Series):
        draw_marks(pen, replace(entry, marker="none"), ends, 0.0)
        draw_marks(pen, entry, [(x + 6.5, y)], 1.8)
    elif entry.low == entry.high:
        pen.line(ends, entry.color, 0.9, dashed=True)
    else:
        pen.fill(Rectangle(x, y - 3.5, 13, 7), entry.color, opacity=0.25)
