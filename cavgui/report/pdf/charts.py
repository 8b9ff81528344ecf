"""A `Chart` as vector graphics."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from cavgui.report.content import Axis, Band, Chart, Series, plottable
from cavgui.report.pdf.blocks import Block, paragraph, stacked
from cavgui.report.pdf.pen import Pen, Point, Rectangle
from cavgui.report.pdf.text import INK, MUTED, PANEL, SMALL, SUBHEADING, TINY

_GRID = "#E7EAEE"
_AXIS_HEIGHT = 26.0
_ROW_LABEL = replace(SMALL, color=INK)
_SWATCH, _LEGEND_ROWS = 17.0, 6


def chart_block(chart: Chart, width: float, height: float) -> Block:
    """A chart of this size, made taller where its legend or its intervals need the room."""
    title = stacked(paragraph(chart.title, width, SUBHEADING)[:3])
    key = legend([*chart.series, *chart.bands], width)
    top = title.height + 5
    height = max(height, top + max(40.0, 12.0 * len(chart.intervals)) + _AXIS_HEIGHT + key.height)

    def draw(pen: Pen, x: float, y: float) -> None:
        title.draw(pen, x, y)
        box = Rectangle(x, y + top, width, height - top - key.height)
        if chart.intervals or any(len(series.x) for series in chart.series):
            _Plot.inside(chart, box).draw(pen, box)
            key.draw(pen, x, box.bottom)
        else:
            _say_empty(pen, box, chart.empty_text or "There is nothing to plot.")

    return Block(height, draw, gap=14.0)


def _say_empty(pen: Pen, box: Rectangle, text: str) -> None:
    pen.fill(box, PANEL, radius=4)
    lines = SMALL.lines(text, box.width - 24)
    for index, line in enumerate(lines):
        y = box.y + box.height / 2 + (index - len(lines) / 2) * SMALL.leading
        pen.text(box.x + box.width / 2, y, line, SMALL, "centre")


@dataclass(frozen=True)
class _Plot:
    chart: Chart
    frame: Rectangle
    x_axis: Axis
    y_axis: Axis

    @classmethod
    def inside(cls, chart: Chart, box: Rectangle) -> "_Plot":
        x_axis, y_axis = _axes(chart)
        height = box.height - _AXIS_HEIGHT
        if chart.intervals:
            left = min(max(_ROW_LABEL.width(one.label) for one in chart.intervals), 0.45 * box.width) + 7
        else:
            labels = [TINY.width(label) for _, label in y_axis.ticks(_y_ticks(height))]
            left = max(labels, default=0.0) + 5 + (14 if chart.y_label else 0)
        frame = Rectangle(box.x + left, box.y, box.width - left - 3, height)
        if chart.equal_aspect:
            per_point = max(x_axis.span / frame.width, y_axis.span / frame.height)
            x_axis, y_axis = x_axis.widened(per_point * frame.width), y_axis.widened(per_point * frame.height)
        return cls(chart, frame, x_axis, y_axis)

    def x(self, value: float) -> float:
        return self.frame.x + self.x_axis.share(value) * self.frame.width

    def y(self, value: float) -> float:
        return self.frame.bottom - self.y_axis.share(value) * self.frame.height

    def draw(self, pen: Pen, box: Rectangle) -> None:
        frame = self.frame
        self._draw_x_axis(pen, box)
        if not self.chart.intervals:
            self._draw_y_axis(pen, box)
        with pen.clipped(Rectangle(frame.x, frame.y - 4, frame.width, frame.height + 8)):
            for band in self.chart.bands:
                self._draw_band(pen, band)
            for series in self.chart.series:
                self._draw_series(pen, series)
        self._draw_intervals(pen, box)

    def _draw_x_axis(self, pen: Pen, box: Rectangle) -> None:
        frame = self.frame
        widest = max((TINY.width(label) for _, label in self.x_axis.ticks(8)), default=0.0)
        for value, label in self.x_axis.ticks(max(3, min(10, int(frame.width / (widest + 14))))):
            x = self.x(value)
            pen.line([(x, frame.y), (x, frame.bottom + 2)], _GRID)
            pen.text(min(x, box.right - TINY.width(label) / 2), frame.bottom + 3, label, TINY, "centre")
        pen.line([(frame.x, frame.bottom), (frame.right, frame.bottom)], MUTED)
        label = SMALL.shortened(self.chart.x_label, box.width)
        middle = min(frame.x + frame.width / 2, box.right - SMALL.width(label) / 2)
        pen.text(middle, frame.bottom + 14, label, SMALL, "centre")

    def _draw_y_axis(self, pen: Pen, box: Rectangle) -> None:
        frame = self.frame
        for value, label in self.y_axis.ticks(_y_ticks(frame.height)):
            y = self.y(value)
            if y < frame.bottom - 0.5:
                pen.line([(frame.x, y), (frame.right, y)], _GRID)
            pen.text(frame.x - 4, y - TINY.leading / 2, label, TINY, "right")
        label = SMALL.shortened(self.chart.y_label, box.height)
        pen.upright_text(box.x - 1, frame.y + max(frame.height, SMALL.width(label)) / 2, label, SMALL)

    def _draw_band(self, pen: Pen, band: Band) -> None:
        frame = self.frame
        if band.axis == "x":
            box = Rectangle(self.x(band.low), frame.y, self.x(band.high) - self.x(band.low), frame.height)
        else:
            box = Rectangle(frame.x, self.y(band.high), frame.width, self.y(band.low) - self.y(band.high))
        if band.low == band.high:
            pen.line([(box.x, box.y), (box.right, box.bottom)], band.color, 0.9, dashed=True)
        else:
            pen.fill(box, band.color, opacity=0.16)

    def _draw_series(self, pen: Pen, series: Series) -> None:
        for points in self._stretches(series):
            if series.filled:
                floor = min(self.frame.bottom, self.y(0.0))
                base = [] if self.chart.equal_aspect else [(points[-1][0], floor), (points[0][0], floor)]
                pen.polygon([*points, *base], series.color, 0.16)
            draw_marks(pen, series, points, max(0.7, min(2.0, 0.5 * self.frame.width / len(series.x))))

    def _stretches(self, series: Series) -> Iterator[list[Point]]:
        """The series' points on the page, broken wherever one cannot be plotted."""
        pairs = zip(series.x, series.y, strict=True)
        for usable, stretch in groupby(
            pairs, lambda p: plottable(p[0], log=self.chart.log_x) and plottable(p[1], log=self.chart.log_y)
        ):
            if usable:
                yield [(self.x(x), self.y(y)) for x, y in stretch]

    def _draw_intervals(self, pen: Pen, box: Rectangle) -> None:
        for row, interval in enumerate(self.chart.intervals):
            y = self.frame.y + (row + 0.5) * self.frame.height / len(self.chart.intervals)
            label = _ROW_LABEL.shortened(interval.label, self.frame.x - box.x - 7)
            pen.text(self.frame.x - 7, y - _ROW_LABEL.leading / 2, label, _ROW_LABEL, "right")
            low, high = self.x(interval.low), self.x(interval.high)
            pen.fill(Rectangle(low, y - 2.6, high - low, 5.2), interval.color, opacity=0.55)
            pen.segments([(end, y - 3.6, end, y + 3.6) for end in (low, high)], interval.color, 1.0)
            pen.dots([(self.x(interval.centre), y)], INK, 1.9)


def _y_ticks(height: float) -> int:
    return max(3, min(8, int(height / 20)))


def _axes(chart: Chart) -> tuple[Axis, Axis]:
    values = {
        "x": [x for series in chart.series for x in series.x],
        "y": [y for series in chart.series for y in series.y],
    }
    values["x"] += [x for one in chart.intervals for x in (one.low, one.centre, one.high)]
    for band in chart.bands:
        values[band.axis] += [band.low, band.high]
    bars = bool(chart.intervals) and not any(one.low for one in chart.intervals)
    filled = any(series.filled for series in chart.series) and not chart.equal_aspect
    return (
        Axis.around(values["x"], log=chart.log_x, whole=chart.whole_x, from_zero=bars),
        Axis.around(values["y"], log=chart.log_y, from_zero=filled),
    )


def draw_marks(pen: Pen, series: Series, points: list[Point], dot_radius: float) -> None:
    if series.line != "none" and len(points) > 1:
        pen.line(points, series.color, 1.2, dashed=series.line == "dashed")
    if series.marker == "dot":
        pen.dots(points, series.color, dot_radius)
    elif series.marker == "ring":
        for point in points:
            pen.ring(point, series.color, 1.7 * dot_radius)


def legend(every: Sequence[Series | Band], width: float) -> Block:
    entries = list({(one.label, one.color): one for one in every if one.label}.values())
    placed: list[tuple[float, int, Series | Band | None, str]] = []
    used, row = 0.0, 0
    for done, entry in enumerate(entries):
        label = TINY.shortened(entry.label, width - _SWATCH)
        if used and used + _SWATCH + TINY.width(label) > width:
            used, row = 0.0, row + 1
        if row == _LEGEND_ROWS:
            placed.append((0.0, row, None, f"and {len(entries) - done} more"))
            break
        placed.append((used, row, entry, label))
        used += _SWATCH + TINY.width(label) + 10

    def draw(pen: Pen, x: float, y: float) -> None:
        for offset, line, entry, label in placed:
            top = y + 2 + line * TINY.leading
            if entry:
                _draw_swatch(pen, entry, x + offset, top + TINY.leading / 2)
            pen.text(x + offset + _SWATCH, top, label, TINY)

    return Block(2 + (row + 1) * TINY.leading if placed else 0.0, draw)


def _draw_swatch(pen: Pen, entry: Series | Band, x: float, y: float) -> None:
    ends = [(x, y), (x + 13, y)]
    if isinstance(entry, Series):
        draw_marks(pen, replace(entry, marker="none"), ends, 0.0)
        draw_marks(pen, entry, [(x + 6.5, y)], 1.8)
    elif entry.low == entry.high:
        pen.line(ends, entry.color, 0.9, dashed=True)
    else:
        pen.fill(Rectangle(x, y - 3.5, 13, 7), entry.color, opacity=0.25)
