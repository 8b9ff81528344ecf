"""A `Chart` in the window."""

import html
import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QFontMetrics,
    QImage,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import QGraphicsTextItem, QGraphicsView

from cavgui.gui.charts.items import ChartPainter, Span, extent, scaled, with_arrays
from cavgui.gui.widgets.controls import named
from cavgui.gui.widgets.theme import Colors, colors, legible
from cavgui.report.content import Axis, Chart

_MOST_LEGEND_ENTRIES = 12
_WIDEST_ROW_LABEL = 150
_ELIDE = Qt.TextElideMode.ElideMiddle


class ChartView(pg.GraphicsView):  # type: ignore[misc]
    """Its context menu saves or copies the chart."""

    clicked = Signal(float, float)
    """x and y in data units. On a chart of intervals, y rounds to the row's number."""

    def __init__(self, name: str = "", tip: str = "") -> None:
        self._ready = False
        super().__init__(background=None)
        named(self, name, tip)
        self.chart = self._data = Chart("", "")
        self._box = pg.ViewBox(enableMenu=False, enableMouse=False)
        self._box.disableAutoRange()
        self._bottom, self._left = (pg.AxisItem(side, linkView=self._box, maxTickLength=3) for side in _SIDES)
        self._frame = pg.GraphicsLayout()
        self._frame.setSpacing(0)
        for item, row, column in ((self._left, 0, 0), (self._box, 0, 1), (self._bottom, 1, 1)):
            self._frame.addItem(item, row, column)
        self.setCentralItem(self._frame)
        self._extent: tuple[Span, Span] | None = None
        self._marked: float | None = None
        self._picture: QImage | None = None
        self._axes: QImage | None = None
        self._heading, self._notice = QGraphicsTextItem(), QGraphicsTextItem()
        self._texts: tuple[object, ...] = ()
        self._layout: tuple[object, ...] = ()
        self._ticks: tuple[object, ...] = ()
        # The scene's own changes need no repainting: `_draw` knows when the picture is out of date.
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.NoViewportUpdate)
        for text in (self._heading, self._notice):
            self.scene().addItem(text)
        self.setMinimumSize(180, 96)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._ready = True
        self._draw()

    def show_chart(self, chart: Chart) -> None:
        if chart != self.chart:
            self.chart, self._data = chart, with_arrays(chart)
            self._draw()

    def mark(self, x: float | None) -> None:
        """Draw a thin upright line, as for the current slice."""
        if x != self._marked:
            for place in (self._marked, x) if self._picture is not None else ():
                if place is not None:
                    self.viewport().update(round(self._across(place)) - 2, 0, 5, self.height())
            self._marked = x

    def position_of(self, x: float, y: float) -> QPointF:
        """Where a point of the data lies in the widget."""
        point = QPointF(scaled([x], self.chart.log_x)[0], scaled([y], self.chart.log_y)[0])
        return QPointF(self.mapFromScene(self._box.mapViewToScene(point)))

    def _draw(self) -> None:
        chart, scheme = self.chart, colors()
        has_data = bool(chart.intervals) or any(len(series.x) for series in chart.series)
        texts = (_heading(chart), "" if has_data else chart.empty_text, chart.x_label, chart.y_label, scheme)
        if texts != self._texts:
            self._texts, self._extent, self._axes = texts, None, None
            self._write(texts[0], texts[1], scheme)
        ranges = extent(self._data, self._extent) if has_data else None
        layout = ranges, self.size(), [one.label for one in chart.intervals], chart.log_x, chart.log_y
        if self._axes is None or layout != self._layout:
            self._extent, self._layout, self._axes = ranges, layout, None
            for axis in (self._bottom, self._left):
                # Unlike `setVisible`, these also give an axis its room.
                (axis.show if has_data else axis.hide)()
            if ranges:
                self._box.setAspectLocked(chart.equal_aspect)
                self._box.invertY(bool(chart.intervals))
                self._box.setRange(None, *ranges, padding=0)
                self._set_ticks(*ranges)
        self._picture = None
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """The axes, and the chart on them, are kept as pictures until they change."""
        if self._axes is None or self._axes.devicePixelRatio() != self.devicePixelRatioF():
            self._axes, self._picture = self._painted_axes(), None
        if self._picture is None:
            self._picture = self._axes.copy()
            with QPainter(self._picture) as painter:
                if self._extent:
                    box = self._box.mapRectToScene(self._box.rect())
                    ChartPainter(painter, self._data, box, self._box.viewRange()).paint(colors())
        with QPainter(self.viewport()) as painter:
            painter.drawImage(0, 0, self._picture)
            if self._extent and self._marked is not None:
                box, x = self._box.mapRectToScene(self._box.rect()), round(self._across(self._marked))
                painter.fillRect(QRectF(x, box.top(), 1, box.height()).intersected(box), colors().muted)

    def _painted_axes(self) -> QImage:
        picture = QImage(self.viewport().size() * self.devicePixelRatioF(), QImage.Format.Format_RGB32)
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(colors().base)
        self._frame.layout.invalidate()
        self._frame.layout.activate()
        self.scene().prepareForPaint()
        with QPainter(picture) as painter:
            whole = QRectF(self.viewport().rect())
            self.scene().render(painter, whole, whole)
        return picture

    def _across(self, x: float) -> float:
        (low, high), box = self._box.viewRange()[0], self._box.mapRectToScene(self._box.rect())
        return float(box.left() + (x - low) / (high - low) * box.width())

    def _write(self, heading: str, notice: str, scheme: Colors) -> None:
        self.setBackground(scheme.base)
        self.setAccessibleName(self.chart.title)
        self._heading.setDefaultTextColor(QColor(scheme.text))
        self._heading.setHtml(heading)
        self._notice.setDefaultTextColor(QColor(scheme.muted))
        self._notice.setHtml(f"<center>{html.escape(notice)}</center>")
        small = self.font()
        small.setPointSizeF(max(7.0, small.pointSizeF() - 1.5))
        for axis, text in ((self._bottom, self.chart.x_label), (self._left, self.chart.y_label)):
            axis.enableAutoSIPrefix(False)
            axis.setStyle(tickFont=small, maxTextLevel=1, maxTickLevel=1, hideOverlappingLabels=False)
            axis.setPen(scheme.line)
            axis.setTextPen(scheme.muted)
            axis.setLabel(html.escape(text), color=scheme.muted, **{"font-size": f"{small.pointSizeF()}pt"})
        self._bottom.setHeight((2 if self.chart.x_label else 1) * QFontMetrics(small).height() + 2)
        self._place_texts()

    def _set_ticks(self, across: Span, down: Span) -> None:
        chart, metrics = self.chart, self.fontMetrics()
        lines = max(self.height() - 4 * metrics.height(), 40) / metrics.height()
        if chart.intervals:
            names = (metrics.elidedText(one.label, _ELIDE, _WIDEST_ROW_LABEL) for one in chart.intervals)
            left = [(float(row), name) for row, name in enumerate(names)][
                :: math.ceil(len(chart.intervals) * 0.7 / lines)
            ]
        else:
            left = _ticks(Axis(*down, chart.log_y), lines * 1.3)
        margin = max(metrics.horizontalAdvance(text) for _, text in [*left, (0, "")]) + 6
        if not chart.intervals:
            # Not so tight that the plot would shift with every change of its numbers.
            margin = max(margin, 3 * metrics.height() // 2 + 8) + metrics.height()
        room = (self.width() - margin) / (2.2 * metrics.height())
        bottom = _ticks(Axis(*across, chart.log_x, chart.whole_x), room)
        if (left, bottom, margin) != self._ticks:
            self._ticks = left, bottom, margin
            self._left.setWidth(margin)
            # With a locked aspect the axes reach beyond the data, so they choose their own ticks.
            self._left.setTicks(None if chart.equal_aspect else [left])
            self._bottom.setTicks(None if chart.equal_aspect else [bottom])

    def _place_texts(self) -> None:
        self._heading.setTextWidth(self.width() - 4)
        self._notice.setTextWidth(self.width())
        self._notice.setPos(0, self.height() / 2 - 8)
        self._frame.layout.setContentsMargins(2, self._heading.boundingRect().height(), 14, 4)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self._ready:
            self._place_texts()
            self._draw()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if self._ready and event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange):
            self._draw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._bottom.isVisible():
            point = self._box.mapSceneToView(self.mapToScene(event.position().toPoint()))
            x, y = point.x(), point.y()
            self.clicked.emit(10**x if self.chart.log_x else x, 10**y if self.chart.log_y else y)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """A chart neither pans nor zooms."""

    mouseReleaseEvent = mouseMoveEvent
    mouseDoubleClickEvent = mousePressEvent

    def wheelEvent(self, event: Any) -> None:
        event.ignore()

    keyPressEvent = wheelEvent

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        from cavgui.gui.charts.export import offer_export

        offer_export(self, self.chart, event.globalPos())


_SIDES = ("bottom", "left")


def _heading(chart: Chart) -> str:
    entries = [
        (
            "○" if s.marker == "ring" else "●" if s.line == "none" else "╍" if s.line == "dashed" else "━",
            legible(s.color),
            s.label,
        )
        for s in chart.series
    ]
    entries += [("╍" if band.low == band.high else "■", band.color, band.label) for band in chart.bands]
    legend = [
        f'<span style="color:{color}">{sign}</span>&nbsp;{html.escape(text[:60]).replace(" ", "&nbsp;")}'
        for sign, color, text in entries
        if text
    ]
    shown = " &nbsp; ".join(legend) if len(legend) <= _MOST_LEGEND_ENTRIES else ""
    return f'<span style="font-weight:600">{html.escape(chart.title)}</span> &nbsp; <small>{shown}</small>'


def _ticks(axis: Axis, room: float) -> list[tuple[float, str]]:
    return [
        (math.log10(value) if axis.log else value, text)
        for value, text in axis.ticks(min(max(int(room), 3), 9))
    ]
