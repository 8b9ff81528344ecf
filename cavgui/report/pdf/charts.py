"""A `Chart` on paper. Reports, journal figures, saved plots and the clipboard all draw it here."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, groupby

from cavgui.report.content import Axis, Band, Bracket, Chart, Interval, Series, plottable
from cavgui.report.pdf.chart_marks import draw_marks, legend
from cavgui.report.pdf.fonts import BOLD
from cavgui.report.pdf.pen import Drawing, Pen, Point, Rectangle
from cavgui.report.pdf.text import (
    ARIAL_OVER_OWN,
    INK,
    PANEL,
    SMALL,
    SUBHEADING,
    TINY,
    WHITE,
    TextStyle,
)

_AXIS_LINE, _TICK, _SPACE = 0.6, 2.5, 6.0
_LOWEST_FRAME = 40.0
_MOST_TITLE_LINES, _MOST_NOTICE_LINES = 2, 6
_MOST_ROWS_ON_ONE_AXIS = 20


@dataclass(frozen=True)
class Lettering:
    """`row` is the least height of an interval's row."""

    title: TextStyle
    label: TextStyle
    tick: TextStyle
    row: float


REPORT = Lettering(SUBHEADING, replace(SMALL, color=INK), replace(TINY, color=INK), 12.0)
JOURNAL = Lettering(TextStyle(7.5, font=BOLD), TextStyle(7), TextStyle(7), 10.5)


def chart_drawing(
    chart: Chart,
    width: float,
    height: float,
    lettering: Lettering = REPORT,
    *,
    least_title_lines: int = 0,
    x_axis: Axis | None = None,
    names_width: float | None = None,
) -> Drawing:
    """It grows taller where it needs the room. The last three arguments make panels match each other."""
    indent = names_width or 0.0
    title = title_lines(chart, width - indent, lettering)
    top = max(len(title), least_title_lines) * lettering.title.leading + 4
    key = legend([*chart.series, *chart.bands], width, lettering.tick)
    box = Rectangle(0.0, top, width, height - top - key.height)
    plot = None
    if chart.intervals or any(len(series.x) for series in chart.series):
        plot = _Plot.inside(chart, box, lettering, x_axis, names_width)
        box = plot.box

    def paint(pen: Pen) -> None:
        for number, line in enumerate(title):
            pen.text(indent, number * lettering.title.leading, line, lettering.title)
        if plot:
            plot.draw(pen)
            pen.place(key, 0, box.bottom)
        else:
            _say_empty(pen, box, chart.empty_text or "There is nothing to plot.")

    return Drawing(width, box.bottom + key.height, paint)


def title_lines(chart: Chart, width: float, lettering: Lettering) -> list[str]:
    return (
        lettering.title.lines(chart.title, width / ARIAL_OVER_OWN, _MOST_TITLE_LINES) if chart.title else []
    )


def names_room(chart: Chart, width: float, lettering: Lettering) -> float:
    """For the names of its intervals, in a chart of this width."""
    return min(_room((one.label for one in chart.intervals), lettering.label), 0.42 * width) + _SPACE


def _room(texts: Iterable[str], style: TextStyle) -> float:
    return max(map(style.width, texts), default=0.0) * ARIAL_OVER_OWN


def _fitted(text: str, width: float, style: TextStyle) -> str:
    return style.shortened(text, width / ARIAL_OVER_OWN)


def _say_empty(pen: Pen, box: Rectangle, text: str) -> None:
    pen.fill(box, PANEL)
    lines = SMALL.lines(text, box.width - 24, _MOST_NOTICE_LINES)
    for index, line in enumerate(lines):
        y = box.y + box.height / 2 + (index - len(lines) / 2) * SMALL.leading
        pen.text(box.x + box.width / 2, y, line, SMALL, "center")


@dataclass(frozen=True)
class _Plot:
    """`frame` holds the data, and `box` also the labels around it."""

    chart: Chart
    lettering: Lettering
    box: Rectangle
    frame: Rectangle
    x_axis: Axis
    y_axis: Axis

    @classmethod
    def inside(
        cls,
        chart: Chart,
        box: Rectangle,
        lettering: Lettering,
        x_axis: Axis | None,
        names_width: float | None,
    ) -> "_Plot":
        own_x, y_axis = _axes(chart)
        tick, label = lettering.tick, lettering.label
        name_lines = max((len(name.splitlines()) for name in chart.x_names), default=1)
        below = 4 + name_lines * tick.leading + label.leading * bool(chart.x_label)
        if chart.intervals:
            left = names_room(chart, box.width, lettering) if names_width is None else names_width
        else:
            numbers = (text for _, text in _y_ticks(y_axis, box.height - below))
            left = _room(numbers, tick) + _SPACE + (label.leading + 1) * bool(chart.y_label)
        right = sum(width for width, _, _ in _cell_columns(chart, lettering)) + 3
        frame = Rectangle(left, box.y, box.width - left - right, box.height - below)
        plot = cls(chart, lettering, box, frame, x_axis or own_x, y_axis)
        above = (tick.leading + 4) * max((level + 1 for level, _ in plot.bracket_levels()), default=0)
        if chart.cell_headers or len(chart.intervals) > _MOST_ROWS_ON_ONE_AXIS:
            above += label.leading + 2
        least = lettering.row * len(chart.intervals) or _LOWEST_FRAME
        frame = frame._replace(y=box.y + above, height=max(frame.height - above, least))
        plot = replace(plot, frame=frame, box=box._replace(height=above + frame.height + below))
        if not chart.equal_aspect:
            return plot
        per_point = max(own_x.span / frame.width, y_axis.span / frame.height)
        return replace(
            plot,
            x_axis=own_x.widened(per_point * frame.width),
            y_axis=y_axis.widened(per_point * frame.height),
        )

    def x(self, value: float) -> float:
        return self.frame.x + self.x_axis.share(value) * self.frame.width

    def y(self, value: float) -> float:
        return self.frame.bottom - self.y_axis.share(value) * self.frame.height

    def draw(self, pen: Pen) -> None:
        frame = self.frame
        if self.chart.intervals:
            self._draw_row_texts(pen)
        else:
            self._draw_y_axis(pen)
        self._draw_x_axis(pen)
        dot_radius = self._dot_radius()
        for band in self.chart.bands:
            self._draw_band(pen, band)
        for series in self.chart.series:
            self._draw_series(pen, series, dot_radius)
        for row, interval in enumerate(self.chart.intervals):
            self._draw_interval(pen, interval, frame.y + (row + 0.5) * self._row_height)
        self._draw_brackets(pen)

    def _centred(self, pen: Pen, x: float, y: float, text: str, style: TextStyle) -> None:
        """As near to `x` as the chart's sides allow."""
        half = _room([text], style) / 2
        pen.text(min(max(x, half), self.box.width - half), y, text, style, "center")

    def _draw_x_axis(self, pen: Pen) -> None:
        chart, frame, style = self.chart, self.frame, self.lettering.tick
        pen.line([(frame.x, frame.bottom), (frame.right, frame.bottom)], INK, _AXIS_LINE)
        for place, name in enumerate(chart.x_names):
            for number, line in enumerate(name.splitlines()):
                text = _fitted(line, frame.width / len(chart.x_names), style)
                pen.text(self.x(place), frame.bottom + 3 + number * style.leading, text, style, "center")
        room = int(frame.width / (_room((text for _, text in self.x_axis.ticks(8)), style) + 8))
        for value, text in [] if chart.x_names else _ticks(self.x_axis, min(room, 10)):
            x = self.x(value)
            pen.line([(x, frame.bottom), (x, frame.bottom + _TICK)], INK, _AXIS_LINE)
            self._centred(pen, x, frame.bottom + 3, text, style)
            if len(chart.intervals) > _MOST_ROWS_ON_ONE_AXIS:
                self._centred(pen, x, frame.y - style.leading - 1, text, style)
        style = self.lettering.label
        label = _fitted(chart.x_label, self.box.width, style)
        self._centred(pen, frame.x + frame.width / 2, self.box.bottom - style.leading, label, style)

    def _draw_y_axis(self, pen: Pen) -> None:
        frame, style = self.frame, self.lettering.tick
        pen.line([(frame.x, frame.y), (frame.x, frame.bottom)], INK, _AXIS_LINE)
        for value, text in _y_ticks(self.y_axis, frame.height):
            y = self.y(value)
            pen.line([(frame.x - _TICK, y), (frame.x, y)], INK, _AXIS_LINE)
            pen.text(frame.x - 4, y - style.leading / 2, text, style, "right")
        style = self.lettering.label
        label = _fitted(self.chart.y_label, self.box.height, style)
        half = _room([label], style) / 2
        middle = min(max(frame.y + frame.height / 2, self.box.y + half), self.box.bottom - half)
        text = Drawing(0, 0, lambda pen: pen.text(0, 0, label, style, "center"))
        pen.place(text, -1, middle, upright=True)

    def _draw_band(self, pen: Pen, band: Band) -> None:
        frame = self.frame
        if band.axis == "x":
            box = Rectangle(self.x(band.low), frame.y, self.x(band.high) - self.x(band.low), frame.height)
        else:
            box = Rectangle(frame.x, self.y(band.high), frame.width, self.y(band.low) - self.y(band.high))
        if band.low == band.high:
            pen.line([(box.x, box.y), (box.right, box.bottom)], band.color, 0.7, dashed=True)
        else:
            pen.fill(box, band.color, opacity=0.16)

    def _draw_series(self, pen: Pen, series: Series, dot_radius: float) -> None:
        spans = ((x, span) for x, span in zip(series.x, series.errors, strict=False) if span)
        bars = [(self.x(x), self.y(span[0]), self.x(x), self.y(span[1])) for x, span in spans]
        is_mean = series.marker == "dash" or series.line == "solid"
        pen.segments(bars, series.color, 0.8 if is_mean else 0.4)
        for points in self._stretches(series):
            if series.filled:
                floor = min(self.frame.bottom, self.y(0.0))
                base = [] if self.chart.equal_aspect else [(points[-1][0], floor), (points[0][0], floor)]
                pen.polygon([*points, *base], series.color, 0.16)
            draw_marks(pen, series, points, dot_radius)

    def _dot_radius(self) -> float:
        """One size for the whole chart, smaller where dots are crowded. A group's take half its width."""
        most = max((len(one.x) for one in self.chart.series if one.marker != "none"), default=0)
        room = self.frame.width / max(most, 1) / max(2 * len(self.chart.x_names), 1)
        return max(1.1, min(2.0, room / 2))

    def _stretches(self, series: Series) -> Iterator[list[Point]]:
        """The series' points on the page, broken wherever one cannot be plotted."""
        pairs = zip(series.x, series.y, strict=True)
        for usable, stretch in groupby(
            pairs, lambda p: plottable(p[0], log=self.chart.log_x) and plottable(p[1], log=self.chart.log_y)
        ):
            if usable:
                yield [(self.x(x), self.y(y)) for x, y in stretch]

    @property
    def _row_height(self) -> float:
        return self.frame.height / len(self.chart.intervals)

    def _draw_row_texts(self, pen: Pen) -> None:
        frame, style, rows = self.frame, self.lettering.label, self.chart.intervals
        first = frame.y + (self._row_height - style.leading) / 2
        for row, interval in enumerate(rows):
            if row % 2 and len(rows) > 5:
                stripe = Rectangle(0, frame.y + row * self._row_height, self.box.width, self._row_height)
                pen.fill(stripe, PANEL)
            if frame.x > _SPACE:
                name = _fitted(interval.label, frame.x - _SPACE, style)
                pen.text(1, first + row * self._row_height, name, style)
        right = frame.right + 2
        for width, header, cells in _cell_columns(self.chart, self.lettering):
            right += width
            pen.text(right, frame.y - style.leading - 1, header, replace(style, font=BOLD), "right")
            for row, cell in enumerate(cells):
                pen.text(right, first + row * self._row_height, cell, style, "right")

    def _draw_interval(self, pen: Pen, interval: Interval, y: float) -> None:
        if not plottable(interval.centre, log=self.chart.log_x):
            return
        is_roomy = self._row_height > REPORT.row + 1
        ends = [(self.x(end), y) for end in (interval.low, interval.high)]
        pen.line(ends, interval.color, 1.8 if is_roomy else 0.9)
        centre = [(self.x(interval.centre), y)]
        pen.dots(centre, interval.color, 3.0 if is_roomy else 2.3)
        if interval.hollow:
            pen.dots(centre, WHITE, 1.5)

    def bracket_levels(self) -> list[tuple[int, Bracket]]:
        """Each bracket takes the lowest level on which it and its text touch no other."""
        taken: list[tuple[int, float, float]] = []
        for bracket in self.chart.brackets:
            left, right = self.x(bracket.left), self.x(bracket.right)
            half = max(abs(right - left) - 3, _room([bracket.text], self.lettering.tick) + 2) / 2
            start, end = (left + right) / 2 - half, (left + right) / 2 + half
            blocked = {level for level, low, high in taken if low < end and start < high}
            taken.append((next(level for level in count() if level not in blocked), start, end))
        return [(level, one) for (level, _, _), one in zip(taken, self.chart.brackets, strict=True)]

    def _draw_brackets(self, pen: Pen) -> None:
        style = self.lettering.tick
        for level, bracket in self.bracket_levels():
            left, right = sorted((self.x(bracket.left), self.x(bracket.right)))
            y = self.frame.y - 3 - level * (style.leading + 4)
            corners = [(left + 1, y + 2), (left + 1, y), (right - 1, y), (right - 1, y + 2)]
            pen.line(corners, INK, _AXIS_LINE)
            self._centred(pen, (left + right) / 2, y - style.leading, bracket.text, style)


def _cell_columns(chart: Chart, lettering: Lettering) -> list[tuple[float, str, list[str]]]:
    """The width, header and cells of each column to the right of the intervals."""
    columns = []
    for place, header in enumerate(chart.cell_headers):
        cells = [one.cells[place] if one.cells else "" for one in chart.intervals]
        columns.append((_room([header, *cells], lettering.label) + 10, header, cells))
    return columns


def _y_ticks(axis: Axis, height: float) -> list[tuple[float, str]]:
    return _ticks(axis, min(8, int(height / 18)))


def _ticks(axis: Axis, room: int) -> list[tuple[float, str]]:
    """At least three where the axis has so many. Without `room` for all labels, every other is blank."""
    choices = [axis.ticks(most) for most in range(max(room, 3), max(room, 3) + 5)]
    ticks = next((one for one in choices if len(one) >= 3), choices[0])
    if len(ticks) <= room + 1:
        return ticks
    zero = next((place for place, (value, _) in enumerate(ticks) if value == 0), 0)
    return [(value, "" if (place - zero) % 2 else text) for place, (value, text) in enumerate(ticks)]


def _axes(chart: Chart) -> tuple[Axis, Axis]:
    values = {
        "x": [x for series in chart.series for x in series.x],
        "y": [y for series in chart.series for y in series.y],
    }
    values["x"] += [x for one in chart.intervals for x in (one.low, one.centre, one.high)]
    values["x"] += [x for one in chart.brackets for x in (one.left, one.right)]
    values["y"] += [y for series in chart.series for span in series.errors for y in span or ()]
    for band in chart.bands:
        values[band.axis] += [band.low, band.high]
    bars = bool(chart.intervals) and not any(one.low for one in chart.intervals)
    filled = any(series.filled for series in chart.series) and not chart.equal_aspect
    numbered = Axis.around(values["x"], log=chart.log_x, whole=chart.whole_x, from_zero=bars)
    return (
        Axis(-0.5, len(chart.x_names) - 0.5) if chart.x_names else numbered,
        Axis.around(values["y"], log=chart.log_y, from_zero=filled),
    )


def shared_axis(charts: Sequence[Chart]) -> Axis:
    """The x axis that holds all their intervals."""
    intervals = tuple(one for chart in charts for one in chart.intervals)
    return _axes(replace(charts[0], intervals=intervals))[0]
