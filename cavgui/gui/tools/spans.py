"""The tools that are dragged from one point to another: the limiting box and the ruler."""

import math
from dataclasses import replace

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath
from PySide6.QtWidgets import QLineEdit, QWidget

from cavgui.gui.choosers import Question
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import NAVIGATE, ViewState
from cavgui.gui.tools.tool import Tool, line_through, trace
from cavgui.gui.viewer.viewport import Point, Viewport
from cavgui.gui.widgets.controls import form, label, named
from cavgui.gui.widgets.dialogs import refusing
from cavgui.gui.widgets.fields import typed_size
from cavgui.imaging.geometry import RULER
from cavgui.report.content import YELLOW

_LEAST_PIXELS = 3


class SpanTool(Tool):
    """Two clicks do as well as a drag, so that the keyboard can do it too."""

    def __init__(self, document: StudyDocument, view: ViewState, window: QWidget) -> None:
        super().__init__(document, view)
        self.window = window

    def use(self, start: Point, end: Point) -> None:
        raise NotImplementedError

    def press(self, point: Point, secondary: bool) -> bool:
        self.path = [] if secondary else [*self.path[:1], point]
        return not secondary

    def release(self) -> None:
        if self.path and math.dist(start := self.path[0], end := self.path[-1]) >= _LEAST_PIXELS:
            self.abandon()
            with refusing(self.window):
                self.use(start, end)


class BoxTool(SpanTool):
    def use(self, start: Point, end: Point) -> None:
        study, axis = self.document.study, self.plane.axis
        ends = zip(self.plane.voxel_at(start), self.plane.voxel_at(end), strict=True)
        spans = [(min(pair), max(pair) + 1) for pair in ends]
        del spans[axis]
        if min(last - first for first, last in spans) >= _LEAST_PIXELS:
            across = study.box[axis] if study.box else (0, study.images.geometry.shape[axis])
            spans.insert(axis, across)
            self.document.commit(replace(study, box=(spans[0], spans[1], spans[2])), "Set the box")
            self.view.tell("The automatic tools will now keep within this box.")

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        if self.path and self.place:
            paint_box(painter, viewport, self.path[0], self.place)
        super().paint(painter, viewport)


def paint_box(painter: QPainter, viewport: Viewport, corner: Point, opposite: Point) -> None:
    box = QPainterPath()
    box.addRect(QRectF(viewport.to_screen(corner), viewport.to_screen(opposite)).normalized())
    trace(painter, box, YELLOW, Qt.PenStyle.DashLine)


class Ruler(SpanTool):
    def use(self, start: Point, end: Point) -> None:
        length = named(QLineEdit(), "ruler_length")
        hint = label(f"The line is {math.dist(start, end):.1f} pixels long. How long is it on the ruler?")
        if not Question(
            self.window, "ruler", "Calibrate", "Set the scale", hint, form(("Length (mm)", length))
        ).answered():
            return
        study, (row, column) = self.document.study, self.frame.pixel
        factor = typed_size(length.text()) / math.hypot(
            (end[0] - start[0]) * row, (end[1] - start[1]) * column
        )
        scan = study.images.rescaled((row * factor, column * factor), source=RULER)
        self.document.commit(study.with_scale_of(scan), "Calibrate on a ruler")
        self.view.set(tool=NAVIGATE)

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        if self.path and self.place:
            trace(painter, line_through([self.path[0], self.place], viewport), YELLOW)
        super().paint(painter, viewport)
