"""The tools that enclose a region: freehand, cut away, polygon, and the outline that snaps to edges."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPainterPath

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.tools.tool import REMOVING_COLOR, Tool, line_through, trace
from cavgui.gui.viewer.viewport import Point, Viewport
from cavgui.imaging.editing.shapes import connected_piece, polygon_mask

if TYPE_CHECKING:
    from cavgui.imaging.editing.live_wire import LiveWire

_CLOSING_DISTANCE = 7
"""A click this near the first corner, on screen, closes the outline."""


class Freehand(Tool):
    def __init__(self, document: StudyDocument, view: ViewState, *, adds: bool) -> None:
        super().__init__(document, view)
        self._adds = adds

    def press(self, point: Point, secondary: bool) -> bool:
        self.path = [] if secondary else [point]
        return not secondary

    def release(self) -> None:
        path, self.path = self.path, []
        if len(path) > 2 and (region := polygon_mask(self.frame.shape, path)).any():
            self.apply(region, "Freehand" if self._adds else "Cut away", inside=self._adds)
        elif path and not self._adds and (pixel := self.frame.pixel_at(path[0])):
            self.apply(connected_piece(self.outline_here, pixel), "Cut away", inside=False)

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        if self.path:
            color = self.document.structure.color if self._adds else REMOVING_COLOR
            trace(painter, line_through([*self.path, self.path[0]], viewport), color)
        super().paint(painter, viewport)


class Polygon(Tool):
    def __init__(self, document: StudyDocument, view: ViewState) -> None:
        super().__init__(document, view)
        self._corners: list[int] = []
        self._viewport = Viewport()

    def leg(self, start: Point, end: Point) -> list[Point]:
        """The way from one corner to the next, without `start`."""
        return [end]

    def abandon(self) -> None:
        self.path, self._corners = [], []

    def press(self, point: Point, secondary: bool) -> bool:
        if secondary:
            return self.finish()
        if not (self._closes_at(point) and self.finish()):
            self.path += self.leg(self.path[-1], point) if self.path else [point]
            self._corners.append(len(self.path))
        return True

    def drag(self, point: Point) -> None:
        """Corners are set by clicks alone."""

    def finish(self) -> bool:
        if len(self._corners) < 3:
            return False
        path = self.path + self.leg(self.path[-1], self.path[0])
        self.abandon()
        self.apply(polygon_mask(self.frame.shape, path), "Polygon", inside=True)
        return True

    def key(self, key: Qt.Key) -> bool:
        if key == Qt.Key.Key_Backspace and self._corners:
            self._corners.pop()
            del self.path[self._corners[-1] if self._corners else 0 :]
            return True
        return super().key(key)

    def _closes_at(self, point: Point) -> bool:
        if not self.path:
            return False
        gap = self._viewport.to_screen(point) - self._viewport.to_screen(self.path[0])
        return gap.manhattanLength() <= _CLOSING_DISTANCE

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        self._viewport = viewport
        if self.path:
            color, corners = self.document.structure.color, QPainterPath()
            ahead = self.leg(self.path[-1], self.place) if self.place else []
            trace(painter, line_through(self.path + ahead, viewport), color)
            for end in self._corners:
                radius = 5 if end == 1 else 2
                corners.addEllipse(viewport.to_screen(self.path[end - 1]), radius, radius)
            trace(painter, corners, color)
        super().paint(painter, viewport)


class Snap(Polygon):
    _wire: "LiveWire | None" = None

    def abandon(self) -> None:
        super().abandon()
        self._wire = None

    def leg(self, start: Point, end: Point) -> list[Point]:
        from cavgui.imaging.editing.live_wire import LiveWire

        self._wire = self._wire or LiveWire(self.image, self.frame.pixel)
        return [(float(row), float(column)) for row, column in self._wire.path(start, end)[1:]] or [end]
