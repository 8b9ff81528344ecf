"""A histogram of grey values with a range to drag on it, and the range's two ends to type."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from cavgui.gui.widgets.controls import column, decimal_box, label, named, row, set_quietly
from cavgui.gui.widgets.theme import colors
from cavgui.imaging.threshold.histogram import SliceHistograms

_BARS = 128


class HistogramRange(QWidget):
    moved = Signal(float, float)
    """The user has changed the range."""

    def __init__(self, name: str) -> None:
        super().__init__()
        tip = "How many voxels have each grey value, on a log scale. Drag the ends of the range."
        self.graph = named(pg.GraphicsView(), f"{name}_histogram", tip)
        self.graph.setFixedHeight(76)
        self.graph.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.box = pg.ViewBox(enableMenu=False, enableMouse=False)
        self.graph.setCentralItem(self.box)
        self._curve, self._region = pg.PlotCurveItem(), pg.LinearRegionItem(swapMode="block")
        self.box.addItem(self._curve)
        self.box.addItem(self._region)
        self._ends = [
            decimal_box(f"{name}_{end}", 0, 1, 0, f"The {end}est grey value.") for end in ("low", "high")
        ]
        self.setLayout(
            column(self.graph, row(self._ends[0], label("to", wrap=False), self._ends[1]), spacing=4)
        )
        self._ends[0].setSizePolicy(
            self.graph.sizePolicy().horizontalPolicy(), self._ends[0].sizePolicy().verticalPolicy()
        )
        self._ends[1].setSizePolicy(self._ends[0].sizePolicy())
        # Beside wrapped text, a layout would otherwise push the fields over the histogram.
        self.setMinimumHeight(self.minimumSizeHint().height())
        self._colour()
        self._region.sigRegionChanged.connect(self._dragged)
        for end in self._ends:
            end.valueChanged.connect(self._typed)

    @property
    def range(self) -> tuple[float, float]:
        low, high = sorted(end.value() for end in self._ends)
        return low, high

    def show_histogram(self, histograms: SliceHistograms) -> None:
        low, high = histograms.minimum, histograms.maximum
        starts = np.unique(np.linspace(0, len(histograms.totals), _BARS + 1).astype(int))
        heights = np.log1p(np.add.reduceat(histograms.totals, starts[:-1]) / np.diff(starts))
        self._curve.setData(histograms.edges[starts], heights, stepMode="center", fillLevel=0, pen=None)
        self.box.setRange(
            xRange=(low, high if high > low else low + 1), yRange=(0, heights.max()), padding=0.03
        )
        decimals = 0 if histograms.whole_values else int(np.clip(4 - np.log10(high - low or 1), 0, 12))
        with QSignalBlocker(self._region):
            self._region.setBounds((low, high))
        for end in self._ends:
            with QSignalBlocker(end):
                end.setDecimals(decimals)
                end.setStepType(end.StepType.DefaultStepType)
                end.setSingleStep(max((high - low) / 200, 10.0**-decimals))
                # Rounding must not shut out the darkest or brightest voxel.
                end.setRange(low - 10.0**-decimals * bool(decimals), high + 10.0**-decimals * bool(decimals))

    def show_range(self, low: float, high: float) -> None:
        for end, value in zip(self._ends, (low, high), strict=True):
            set_quietly(end, value)
        if not any(line.moving for line in self._region.lines) and not self._region.moving:
            with QSignalBlocker(self._region):
                self._region.setRegion((low, high))

    def _dragged(self) -> None:
        low, high = self._region.getRegion()
        darkest, brightest = self._region.lines[0].bounds()
        set_quietly(self._ends[0], self._ends[0].minimum() if low <= darkest else low)
        set_quietly(self._ends[1], self._ends[1].maximum() if high >= brightest else high)
        self.moved.emit(*self.range)

    def _typed(self) -> None:
        self.show_range(*self.range)
        self.moved.emit(*self.range)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange) and self.layout():
            self._colour()

    def _colour(self) -> None:
        scheme, tint = colors(), QColor(colors().accent)
        tint.setAlpha(45)
        self.graph.setBackground(scheme.base)
        self._curve.setBrush(scheme.faint)
        self._region.setBrush(tint)
        self._region.setHoverBrush(tint)
        for line in self._region.lines:
            line.setPen(pg.mkPen(scheme.accent, width=3 * self.devicePixelRatioF()))
            line.setHoverPen(pg.mkPen(scheme.text, width=4 * self.devicePixelRatioF()))
            line.setCursor(Qt.CursorShape.SizeHorCursor)
