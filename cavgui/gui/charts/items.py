"""The curves, bands and bars inside a chart's axes.

They are painted in one go: as graphics items, their bookkeeping would take most of a stroke's time.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from cavgui.gui.widgets.theme import Colors, legible
from cavgui.imaging.arrays import Floats
from cavgui.report.content import Band, Chart, Series

Span = tuple[float, float]

_MOST_ROOMY_ROWS = 25
_MOST_BOLD_POINTS = 400
_CURVE_WIDTH = 1.6
_LEAST_SHARE_USED = 0.85


def scaled(values: Sequence[float], logarithmic: bool) -> Floats:
    """Positions along an axis; what a log axis cannot show becomes NaN, which is skipped."""
    array = np.asarray(values, dtype=float)
    return np.log10(np.where(array > 0, array, np.nan)) if logarithmic else array


def with_arrays(chart: Chart) -> Chart:
    """Long lists of numbers are slow to convert, so that is done once."""
    series = (replace(one, x=_array(one.x), y=_array(one.y)) for one in chart.series)
    return replace(chart, series=tuple(series))


def _array(values: Sequence[float]) -> Any:
    return np.array(values, dtype=float)


def extent(chart: Chart, before: tuple[Span, Span] | None) -> tuple[Span, Span]:
    """The ranges of x and y. Those from `before` stay while they fit, so that an edit moves only the data."""
    x = [*(one.x for one in chart.series), *([one.low, one.high] for one in chart.intervals)]
    y = [*(one.y for one in chart.series), *([0.0] for one in chart.series if one.filled)]
    for band in chart.bands:
        (x if band.axis == "x" else y).append([band.low, band.high])
    across = _span(x, chart.log_x, 0.04, before and before[0])
    if chart.intervals:
        return across, (-0.6, len(chart.intervals) - 0.4)
    return across, _span(y, chart.log_y, 0.09, before and before[1])


def _span(groups: Sequence[Sequence[float]], logarithmic: bool, padding: float, before: Span | None) -> Span:
    values = np.concatenate([scaled(group, logarithmic) for group in groups])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    margin = padding * (high - low) if high - low > 1e-9 * abs(high) else 0.1 * abs(low) or 1.0
    holds = before and before[0] <= low - margin / 3 and high + margin / 3 <= before[1]
    if before and holds and high - low + 2 * margin >= _LEAST_SHARE_USED * (before[1] - before[0]):
        return before
    return low - margin, high + margin


class ChartPainter:
    """Paints `chart` into `box`, whose left and right, and bottom and top, are the ends of `ranges`."""

    def __init__(self, painter: QPainter, chart: Chart, box: QRectF, ranges: Sequence[Span]) -> None:
        self._painter, self._chart, self._box, self._ranges = painter, chart, box, ranges

    def paint(self, scheme: Colors) -> None:
        self._painter.setClipRect(self._box)
        for band in self._chart.bands:
            self._band(band)
        for series in self._chart.series:
            self._series(series)
        if self._chart.intervals:
            self._intervals(scheme)

    def _across(self, values: Sequence[float]) -> Floats:
        (low, high), box = self._ranges[0], self._box
        return box.left() + (scaled(values, self._chart.log_x) - low) * (box.width() / (high - low))

    def _down(self, values: Sequence[float]) -> Floats:
        (low, high), box = self._ranges[1], self._box
        heights = (scaled(values, self._chart.log_y) - low) * (box.height() / (high - low))
        return box.top() + heights if self._chart.intervals else box.bottom() - heights

    def _series(self, series: Series) -> None:
        x, y, color = self._across(series.x), self._down(series.y), legible(series.color)
        if len(x) > _MOST_BOLD_POINTS and series.marker == "none":
            x, y = _envelope(x, y)
        shown = np.isfinite(x) & np.isfinite(y)
        if series.line != "none" and shown.any():
            if series.filled:
                self._fill_under(x[shown], y[shown], color)
            self._curve(x, y, color, dashed=series.line == "dashed")
        if series.marker == "ring":
            self._painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._painter.setPen(QPen(QColor(color), _CURVE_WIDTH))
            for centre in map(QPointF, x[shown].tolist(), y[shown].tolist()):
                self._painter.drawEllipse(centre, 5.5, 5.5)
        elif series.marker == "dot":
            self._dots(x[shown], y[shown], 5, color)

    def _fill_under(self, x: Floats, y: Floats, color: str) -> None:
        floor = np.nan_to_num(self._down([0.0]), nan=self._box.bottom())
        area = pg.arrayToQPath(
            np.concatenate([x[:1], x, x[-1:]]), np.concatenate([floor, y, floor]), "all", False
        )
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        self._painter.fillPath(area, _tint(color, 50))

    def _curve(self, x: Floats, y: Floats, color: str, *, dashed: bool) -> None:
        """Qt draws hairlines many times faster than wider ones, so a bold curve is a few side by side."""
        painter, path = self._painter, pg.arrayToQPath(x, y, "finite")
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if dashed:
            painter.strokePath(path, QPen(QColor(color), _CURVE_WIDTH, Qt.PenStyle.DashLine))
            return
        painter.setPen(QPen(QColor(color), 0))
        reach = (_CURVE_WIDTH - 1 / painter.device().devicePixelRatioF()) / 2
        shifts = [(reach, reach), (-reach, -reach), (reach, -reach), (-reach, reach)]
        for right, down in shifts if len(x) <= _MOST_BOLD_POINTS else [(0.0, 0.0)]:
            painter.drawPath(path.translated(right, down))

    def _dots(self, x: Floats, y: Floats, size: float, color: str) -> None:
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._painter.setPen(QPen(QColor(color), size, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
        if x.size:
            self._painter.drawPointsNp(x, y)  # type: ignore[arg-type]

    def _band(self, band: Band) -> None:
        box, ends = self._box, (band.low, band.high)
        left, right = self._across(ends) if band.axis == "x" else (box.left(), box.right())
        top, bottom = (box.top(), box.bottom()) if band.axis == "x" else self._down(ends)
        if not np.isfinite([left, right, top, bottom]).all():
            return
        if band.low == band.high:
            self._painter.setPen(QPen(QColor(band.color), 1.3, Qt.PenStyle.DashLine))
            self._painter.drawLine(QLineF(left, top, right, bottom))
        else:
            area = QRectF(left, top, right - left, bottom - top).normalized()
            self._painter.fillRect(area, _tint(band.color, 36))

    def _intervals(self, scheme: Colors) -> None:
        intervals = self._chart.intervals
        low, centre, high = (
            self._across([getattr(one, end) for one in intervals]) for end in ("low", "centre", "high")
        )
        rows, step = self._down(range(len(intervals))), float(np.diff(self._down([0, 1]))[0])
        for one, left, right, middle in zip(intervals, low, high, rows, strict=True):
            if np.isfinite(right - left):
                bar = QRectF(left, middle - 0.22 * step, max(right - left, 1), max(0.44 * step, 1))
                self._painter.fillRect(bar, one.color)
        roomy, shown = len(intervals) <= _MOST_ROOMY_ROWS, np.isfinite(centre)
        for size, color in ((8, scheme.base), (6, scheme.text)) if roomy else ((3, scheme.text),):
            self._dots(centre[shown], rows[shown], size, color)


def _envelope(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest point in each column of pixels, where a curve has several to a column."""
    starts = np.flatnonzero(np.diff(np.floor(x), prepend=np.inf))
    if 2 * len(starts) >= len(x):
        return x, y
    ends = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
    return np.repeat(x[starts], 2), np.column_stack(ends).ravel()


def _tint(color: str, alpha: int) -> QColor:
    tinted = QColor(color)
    tinted.setAlpha(alpha)
    return tinted
