"""The round tools: brush, eraser, and the strokes that an outline grows from."""

from dataclasses import replace

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.tools.tool import REMOVING_COLOR, Tool, line_through, trace
from cavgui.gui.viewer.viewport import Point, Viewport
from cavgui.imaging.arrays import Mask
from cavgui.imaging.editing.shapes import brush_mask
from cavgui.report.content import GREEN, PINK
from cavgui.study.outlines.marks import ERASE, INSIDE, OUTSIDE

STROKE_COLORS = {INSIDE: GREEN, OUTSIDE: PINK, ERASE: REMOVING_COLOR}


class RoundTool(Tool):
    """The right button does the opposite of the left."""

    secondary = False

    @property
    def color(self) -> str:
        raise NotImplementedError

    def use(self, region: Mask) -> None:
        raise NotImplementedError

    @property
    def _radius(self) -> float:
        return self.view.options.brush_pixels * min(self.plane.scan.geometry.proportions[1:]) / 2

    def press(self, point: Point, secondary: bool) -> bool:
        self.path, self.secondary = [point], secondary
        return True

    def release(self) -> None:
        path, self.path = self.path, []
        if path:
            self.use(brush_mask(self.frame.shape, path, self._radius, self.frame.pixel))
        self.secondary = False

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        radius = self._radius * viewport.scale
        if self.path:
            tint, line = QColor(self.color), line_through(self.path, viewport)
            tint.setAlpha(110)
            # A click alone is a line of no length, which would not be drawn.
            line.lineTo(line.currentPosition() + QPointF(0.01, 0))
            ends = Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin
            painter.strokePath(line, QPen(tint, 2 * radius, *ends))
        if self.place:
            ring = QPainterPath()
            ring.addEllipse(viewport.to_screen(self.place), radius, radius)
            trace(painter, ring, self.color)


class Brush(RoundTool):
    def __init__(self, document: StudyDocument, view: ViewState, *, adds: bool) -> None:
        super().__init__(document, view)
        self._adds = adds

    @property
    def color(self) -> str:
        return self.document.structure.color if self._adds != self.secondary else REMOVING_COLOR

    def use(self, region: Mask) -> None:
        if limits := self.view.options.paint_limits:
            region = region & (self.image >= limits[0]) & (self.image <= limits[1])
            if not region.any():
                self.view.tell(f"Painting is limited to grey values from {limits[0]:g} to {limits[1]:g}.")
                return
        inside = self._adds != self.secondary
        self.apply(region, "Brush" if inside else "Erase", inside=inside)


class Marker(RoundTool):
    def __init__(self, document: StudyDocument, view: ViewState, *, label: int) -> None:
        super().__init__(document, view)
        self._labels = label, {INSIDE: OUTSIDE, OUTSIDE: INSIDE, ERASE: ERASE}[label]

    @property
    def color(self) -> str:
        return STROKE_COLORS[self._labels[self.secondary]]

    def use(self, region: Mask) -> None:
        if not self.may_edit():
            return
        structure = self.document.structure
        strokes = structure.strokes
        for index, part in self.plane.spread(region):
            strokes = strokes.painted(index, part, self._labels[self.secondary])
        self.document.commit_structure(replace(structure, strokes=strokes), "Stroke")
