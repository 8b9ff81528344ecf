"""The curves, bands and bars inside a chart's axes. They are kept and refilled, which is quick."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGraphicsItem

from cavgui.gui.widgets.theme import Colors, legible
from cavgui.imaging.arrays import Floats
from cavgui.report.content import Band, Chart, Interval, Series

Span = tuple[float, float]

_MOST_ROOMY_ROWS = 25
_MOST_SMOOTH_POINTS = 400
"""Beyond this a curve is drawn thin and aliased, since wide smooth lines are slow."""


def scaled(values: Sequence[float], logarithmic: bool) -> Floats:
    """Positions along an axis; what a log axis cannot show becomes NaN, which is skipped."""
    array = np.asarray(values, dtype=float)
    return np.log10(np.where(array > 0, array, np.nan)) if logarithmic else array


class ChartItems:
    def __init__(self, box: Any) -> None:
        self._box = box
        self._pools: dict[Callable[[], Any], list[Any]] = {}
        self._used: dict[Callable[[], Any], int] = {}
        self._chart = Chart("", "")
        self._marker = pg.InfiniteLine()
        self._marker.hide()
        self._marker_color, self._density = "", 1.0
        box.addItem(self._marker, ignoreBounds=True)
        self.extent: tuple[Span, Span] = ((0, 1), (0, 1))

    def show(self, chart: Chart, has_data: bool, scheme: Colors, density: float) -> None:
        """Pens count in device pixels, of which `density` make one unit."""
        self._chart, self._used, self._density = chart, {}, density
        if has_data:
            self.extent = self._extent()
            for band in chart.bands:
                self._band(band)
            for series in chart.series:
                self._series(series)
            self._intervals(chart.intervals, scheme)
        else:
            self._marker.hide()
        for make, pool in self._pools.items():
            for item in pool[self._used.get(make, 0) :]:
                item.hide()

    def mark(self, x: float | None, color: str) -> None:
        self._marker.setVisible(x is not None and bool(self._used))
        if color != self._marker_color:
            self._marker_color = color
            self._marker.setPen(pg.mkPen(color))
        if x is not None:
            self._marker.setPos(x)

    def _take(self, make: Callable[[], Any]) -> Any:
        pool, index = self._pools.setdefault(make, []), self._used.get(make, 0)
        if index == len(pool):
            pool.append(make())
            self._box.addItem(pool[-1], ignoreBounds=True)
        self._used[make] = index + 1
        pool[index].setZValue(sum(self._used.values()))
        pool[index].show()
        return pool[index]

    def _series(self, series: Series) -> None:
        x, y = scaled(series.x, self._chart.log_x), scaled(series.y, self._chart.log_y)
        color = legible(series.color)
        if series.line != "none":
            smooth = len(x) <= _MOST_SMOOTH_POINTS
            style = Qt.PenStyle.DashLine if series.line == "dashed" else Qt.PenStyle.SolidLine
            fill = {"fillLevel": 0.0 if series.filled else None, "brush": _tint(color, 50)}
            pen = pg.mkPen(color, width=1.6 * self._density if smooth else 1, style=style)
            self._take(_curve).setData(x, y, pen=pen, antialias=smooth, connect="finite", **fill)
        if series.marker == "ring":
            self._dots(x, y, 11, pg.mkPen(color, width=1.6 * self._density), None)
        elif series.marker == "dot":
            self._dots(x, y, 5, None, color)

    def _dots(self, x: Floats, y: Floats, size: int, pen: Any, fill: str | None) -> None:
        shown = np.isfinite(x) & np.isfinite(y)
        self._take(pg.ScatterPlotItem).setData(
            x[shown], y[shown], size=size, pen=pen, brush=fill, antialias=True
        )

    def _band(self, band: Band) -> None:
        upright = band.axis == "x"
        low, high = scaled([band.low, band.high], self._chart.log_x if upright else self._chart.log_y)
        first, last = self.extent[upright]
        if band.low == band.high:
            ends = ([low, low], [first, last])[:: 1 if upright else -1]
            pen = pg.mkPen(band.color, width=1.3 * self._density, style=Qt.PenStyle.DashLine)
            self._take(_curve).setData(*ends, pen=pen, fillLevel=None, connect="finite")
        else:
            (x0, x1), (y0, y1) = ((low, high), (first, last))[:: 1 if upright else -1]
            self._take(_bars).setOpts(x0=[x0], x1=[x1], y0=[y0], y1=[y1], brushes=[_tint(band.color, 36)])

    def _intervals(self, intervals: Sequence[Interval], scheme: Colors) -> None:
        if not intervals:
            return
        rows = np.arange(len(intervals), dtype=float)
        low, centre, high = (
            scaled([getattr(one, end) for one in intervals], self._chart.log_x)
            for end in ("low", "centre", "high")
        )
        brushes = [one.color for one in intervals]
        self._take(_bars).setOpts(x0=low, x1=high, y0=rows - 0.22, y1=rows + 0.22, brushes=brushes)
        roomy = len(intervals) <= _MOST_ROOMY_ROWS
        self._dots(centre, rows, 7 if roomy else 3, pg.mkPen(scheme.base) if roomy else None, scheme.text)

    def _extent(self) -> tuple[Span, Span]:
        chart = self._chart
        x = [*(one.x for one in chart.series), *([one.low, one.high] for one in chart.intervals)]
        y = [*(one.y for one in chart.series), *([0.0] for one in chart.series if one.filled)]
        for band in chart.bands:
            (x if band.axis == "x" else y).append([band.low, band.high])
        rows = (-0.6, len(chart.intervals) - 0.4)
        return _span(x, chart.log_x, 0.04), rows if chart.intervals else _span(y, chart.log_y, 0.09)


def _span(groups: Sequence[Sequence[float]], logarithmic: bool, padding: float) -> Span:
    values = np.concatenate([scaled(group, logarithmic) for group in groups])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    margin = padding * (high - low) if high - low > 1e-9 * abs(high) else 0.1 * abs(low) or 1.0
    return low - margin, high + margin


def _curve() -> Any:
    curve = pg.PlotCurveItem()
    # Moving the slice marker then repaints a picture of the curve, not the curve.
    curve.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
    return curve


def _bars() -> Any:
    return pg.BarGraphItem(x0=[0], x1=[0], y0=[0], y1=[0], width=None, height=None, pen=pg.mkPen(None))


def _tint(color: str, alpha: int) -> QColor:
    tinted = QColor(color)
    tinted.setAlpha(alpha)
    return tinted
