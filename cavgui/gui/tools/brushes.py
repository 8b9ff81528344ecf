"""The round tools: brush and eraser."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.tools.tool import REMOVING_COLOR, Tool, line_through, trace
from cavgui.gui.viewer.viewport import Point, Viewport
from cavgui.imaging.arrays import Mask
from cavgui.imaging.editing.shapes import brush_mask


class RoundTool(Tool):
    """The right button does the opposite of the left."""

    secondary = False

    @property
    def color(self) -> str:
        raise NotImplementedError

    def use(self, region: Mask) -> None:
        raise NotImplementedError

    @property
    def radius(self) -> float:
        return self.view.options.brush_pixels * min(self.plane.scan.geometry.proportions[1:]) / 2

    def press(self, point: Point, secondary: bool) -> bool:
        self.path, self.secondary = [point], secondary
        return True

    def release(self) -> None:
        path, self.path = self.path, []
        if path:
            self.use(brush_mask(self.frame.shape, path, self.radius, self.frame.pixel))
        self.secondary = False

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        radius = self.radius * viewport.scale
        if self.path:
            tint, line = QColor(self.color), line_through(self.path, viewport)
            tint.setAlpha(110)
            # A click alone is a line of no length, which would not be drawn.
            line.lineTo(line.currentPosition() + QPointF(0.01, 0))
            ends = Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin
            painter.strokePath(line, QPen(tint, max(2 * radius, 3), *ends))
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
