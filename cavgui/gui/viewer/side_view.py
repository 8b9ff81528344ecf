"""A cut through the stack at the crosshair, with the outline."""

import contextlib
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPen

from cavgui.errors import InputError
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.tools.spans import paint_box
from cavgui.gui.viewer.painting import Layer
from cavgui.gui.viewer.slice_view import SliceView
from cavgui.gui.viewer.viewport import Frame, Point, Pointer, Viewport
from cavgui.gui.widgets.controls import explain
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.orientation import display_orientation
from cavgui.report.content import SKY
from cavgui.study.outlines.outline import SideCut
from cavgui.study.scan import Scan

_MOST_ROWS = 400
"""The view is small, so a deeper stack is thinned out and costs no more."""
_SLICES_AT_ONCE = 800
"""Many outlines are cut over several turns of the event loop, so that the window stays alive."""


class SideView(SliceView):
    """Across the rows (`axis` 1) or the columns (2). A click or drag chooses the slice."""

    def __init__(self, document: StudyDocument, view: ViewState, axis: int) -> None:
        super().__init__(f"side_view_{axis}", scale_bar=False)
        explain(self, "A cut through the stack. Click to go to that slice; the wheel moves the cut.")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._document, self._view = document, view
        self._axis = axis
        self._slice_of_row = np.zeros(1, np.intp)
        self._scan: Scan | None = None
        self._shown_cut = 0
        self._cuts: list[SideCut] = []
        self._again = QTimer(self, singleShot=True, interval=0)
        self._again.timeout.connect(self._go_on)
        self.pointer = _Chooser(self)
        self.overlays.append(self._paint_lines)
        self.stepped.connect(self._move_cut)

    @property
    def _cut(self) -> int:
        return self._view.options.crosshair[self._axis - 1]

    def refresh(self) -> None:
        document, view = self._document, self._view
        study, current = document.study, document.structure
        scan, image, frame = study.images, self.image, self.viewport.frame
        if scan is not self._scan:
            # Showing a new scan is the window's busiest moment, so this waits for the next turn.
            self._scan, self.image = scan, None
            self._again.start()
            self.redraw()
        if self.image is None and self._again.isActive():
            return
        if image is None:
            self._slice_of_row, frame = _rows_and_frame(scan.geometry, self._axis)
        if image is None or self._cut != self._shown_cut:
            self._shown_cut, self._cuts = self._cut, []
            image = np.moveaxis(scan.voxels, self._axis, 0)[self._cut][self._slice_of_row]
        shown, layers = study.structures if view.options.show_outlines else (), []
        self._cuts += [
            SideCut(scan.geometry.shape, self._axis, self._cut, self._slice_of_row.tolist())
            for _ in shown[len(self._cuts) :]
        ]
        for one, cut in zip(shown, self._cuts, strict=False):
            if not cut.catch_up(one.counted_outline, _SLICES_AT_ONCE // len(shown) + 1):
                self._again.start()
            layers.append(Layer(cut.mask, one.color, fill=50 if one is current else 0))
        self.levels, self.smooth = view.options.levels, view.options.smooth_pixels
        self.show_image(image, frame, layers)

    def _go_on(self) -> None:
        if self.isVisible():
            self.refresh()

    def choose(self, point: Point) -> None:
        rows, columns = self.viewport.frame.shape
        self._view.go_to(int(self._slice_of_row[min(max(round(point[0]), 0), rows - 1)]))
        self._set_crosshair(2 - self._axis, min(max(round(point[1]), 0), columns - 1))

    def _move_cut(self, steps: int) -> None:
        last = self._document.study.images.geometry.shape[self._axis] - 1
        self._set_crosshair(self._axis - 1, min(max(self._cut + steps, 0), last))

    def _set_crosshair(self, which: int, value: int) -> None:
        row, column = self._view.options.crosshair
        self._view.set(crosshair=(row, value) if which else (value, column))

    def _row_of(self, index: int) -> float:
        return float(np.searchsorted(self._slice_of_row, [index, index + 1]).mean()) - 0.5

    def _paint_lines(self, painter: QPainter, viewport: Viewport) -> None:
        row, box = self._row_of(self._view.slice_index), self._document.study.box
        painter.setPen(QPen(QColor(SKY), 1))
        painter.drawLine(
            viewport.to_screen((row, -0.5)), viewport.to_screen((row, viewport.frame.shape[1] - 0.5))
        )
        if box:
            (first, end), (left, right) = box[0], box[3 - self._axis]
            paint_box(
                painter,
                viewport,
                (self._row_of(first) - 0.5, left - 0.5),
                (self._row_of(end - 1) + 0.5, right - 0.5),
            )


class _Chooser(Pointer):
    def __init__(self, view: SideView) -> None:
        self._view = view

    def press(self, point: Point, secondary: bool) -> bool:
        self.drag(point)
        return True

    def drag(self, point: Point) -> None:
        self._view.choose(point)


def _rows_and_frame(geometry: Geometry, axis: int) -> tuple[NDArray[np.intp], Frame]:
    """The slice shown on each evenly spaced row, so that an uneven stack keeps its proportions too."""
    step, across = geometry.proportions[0], geometry.proportions[3 - axis]
    positions, rows = np.arange(geometry.slices) * step, min(geometry.slices, _MOST_ROWS)
    if geometry.even_spacing is False and geometry.pixel_mm:
        positions, rows = np.array(geometry.positions_mm), min(4 * geometry.slices, _MOST_ROWS)
    row_step = float(positions[-1] - positions[0] + step) / rows
    middles = positions[0] - step / 2 + (np.arange(rows) + 0.5) * row_step
    frame = Frame((rows, geometry.shape[3 - axis]), (row_step, across))
    with contextlib.suppress(InputError):
        frame = replace(frame, orientation=display_orientation(geometry.along(axis)))
    return np.searchsorted((positions[1:] + positions[:-1]) / 2, middles), frame
