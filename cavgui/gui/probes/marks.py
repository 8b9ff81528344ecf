"""Crossings, curves and test lines, drawn over the slice that they belong to."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QSignalBlocker, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QSlider, QWidget

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.viewer.slice_view import SliceView
from cavgui.gui.viewer.viewport import Viewport
from cavgui.gui.widgets.controls import column, label, named
from cavgui.imaging.arrays import Floats
from cavgui.report.content import SKY, YELLOW

_MOST_DRAWN = 5000


@dataclass(frozen=True, eq=False)
class ProbeMarks:
    """In fractional (slice, row, column): `dots` is (n, 3), and the others are (n, 2, 3) segments."""

    dots: Floats | None = None
    curves: Floats | None = None
    lines: Floats | None = None

    def dots_on(self, index: int) -> Floats:
        """Each dot is shown on its nearest slice."""
        return np.empty((0, 3)) if self.dots is None else self.dots[np.rint(self.dots[:, 0]) == index]

    def slice_to_show(self, index: int) -> int:
        """This slice, or else the nearest one that has a dot."""
        if self.dots is None or not len(self.dots):
            return index
        slices = np.rint(self.dots[:, 0])
        return int(slices[np.argmin(np.abs(slices - index))])

    def paint(self, painter: QPainter, viewport: Viewport, index: int) -> None:
        for segments, color, width in (
            (self.lines, "#B0FFFFFF", 1.0),
            (self.curves, SKY, 2.0 if self.lines is not None else 6.0),
        ):
            if segments is not None:
                nearest = np.rint(segments[..., 0])
                here = segments[(nearest.min(axis=1) <= index) & (index <= nearest.max(axis=1))][:_MOST_DRAWN]
                x, y = viewport.to_screen_arrays(here[..., 1], here[..., 2])
                painter.setPen(QPen(QColor(color), width))
                painter.drawLines(
                    [QLineF(*ends) for ends in np.stack([x, y], axis=2).reshape(-1, 4).tolist()]
                )
        if len(dots := self.dots_on(index)[:_MOST_DRAWN]):
            points = [viewport.to_screen((row, column)) for _, row, column in dots.tolist()]
            # Crossings lie on their curves, and must not hide them.
            dot = 5 if self.curves is None or self.lines is not None else 2
            for color, size in (("#000000", dot + 2), (YELLOW, dot)):
                painter.setPen(QPen(QColor(color), size, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
                painter.drawPoints(points)


def on_slice(index: int, points: Floats) -> Floats:
    """(…, 2) rows and columns as (…, 3) places in the stack."""
    return np.insert(points, 0, index, axis=-1)


class SlicePane(QWidget):
    def __init__(self, document: StudyDocument, view: ViewState) -> None:
        super().__init__()
        self._document, self._view = document, view
        self.marks, self._legend = ProbeMarks(), ""
        self.slice_view = SliceView("probe-slice")
        self.slice_view.overlays.append(self._paint)
        self.slice_view.stepped.connect(view.step_slices)
        self._slider = named(QSlider(Qt.Orientation.Horizontal), "probe-slider", "Choose the slice.")
        self._slider.valueChanged.connect(self._go_to)
        self._caption = label(role="hint", name="probe-caption")
        layout = column(self.slice_view, self._slider, self._caption)
        layout.setStretchFactor(self.slice_view, 1)
        self.setLayout(layout)
        document.changed.connect(self.refresh)
        view.moved.connect(self.refresh)

    def show_marks(self, marks: ProbeMarks, legend: str = "") -> None:
        """`legend` follows the number of dots on the slice, as in "12 crossings"."""
        self.marks, self._legend = marks, legend
        self.refresh()

    def refresh(self) -> None:
        if not (self._document.has_scan and self.window().isVisible()):
            return
        study, index = self._document.study, self._view.slice_index
        self.slice_view.show_slice(study, index, self._document.structure)
        with QSignalBlocker(self._slider):
            self._slider.setRange(0, study.slices - 1)
            self._slider.setValue(index)
        dots = f": {len(self.marks.dots_on(index)):,} {self._legend}" if self._legend else ""
        self._caption.setText(f"Slice {index + 1} of {study.slices}{dots}")

    def _go_to(self, index: int) -> None:
        self._view.go_to(index)

    def _paint(self, painter: QPainter, viewport: Viewport) -> None:
        self.marks.paint(painter, viewport, self._view.slice_index)
