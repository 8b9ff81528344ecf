"""A smooth closed curve through points that can be dragged, for an edge that the scan does not show."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPainterPath

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.tools.tool import Tool, line_through, trace
from cavgui.gui.viewer.viewport import Point, Viewport
from cavgui.imaging.editing.shapes import polygon_mask, spline_through
from cavgui.study.outlines.outline import SliceOutline

_GRAB_DISTANCE = 9
"""On screen."""


class Spline(Tool):
    """`path` holds the points until the curve is finished. They can still be dragged after that, until a
    slice under the curve is changed in another way.
    """

    def __init__(self, document: StudyDocument, view: ViewState) -> None:
        super().__init__(document, view)
        self._viewport, self._held = Viewport(), -1
        self._finished: list[Point] = []
        self._before: dict[int, SliceOutline | None] = {}
        self._after: dict[int, SliceOutline | None] = {}
        self._has_moved = False

    @property
    def _points(self) -> list[Point]:
        slices = self.document.structure.outline.slices
        is_as_left = (
            self._finished and self._after and all(slices[i] is one for i, one in self._after.items())
        )
        return self.path or (self._finished if is_as_left else [])

    def abandon(self) -> None:
        self.path, self._finished, self._held = [], [], -1

    def press(self, point: Point, secondary: bool) -> bool:
        if secondary:
            return self.finish()
        here = self._viewport.to_screen(point)
        gaps = [(self._viewport.to_screen(one) - here).manhattanLength() for one in self._points]
        if gaps and min(gaps) <= _GRAB_DISTANCE:
            self._held = int(np.argmin(gaps))
        else:
            self._held = self._place_for(point)
            self.path.insert(self._held, point)
        return True

    def drag(self, point: Point) -> None:
        if 0 <= self._held < len(self._points):
            self._points[self._held], self._has_moved = point, True

    def release(self) -> None:
        if self._has_moved and not self.path and self._points:
            self._apply()
        self._held, self._has_moved = -1, False

    def finish(self) -> bool:
        if len(self.path) < 3:
            return False
        self._finished, self.path, self._before = self.path, [], {}
        self._apply()
        return True

    def key(self, key: Qt.Key) -> bool:
        if key == Qt.Key.Key_Backspace and self.path:
            hovered = [np.hypot(*np.subtract(one, self.place or self.path[-1])) for one in self.path]
            del self.path[int(np.argmin(hovered))]
            return True
        if key == Qt.Key.Key_Escape and self._points:
            self.abandon()
            return True
        return super().key(key)

    def _place_for(self, point: Point) -> int:
        """A new point goes where it lengthens the curve least, so the points may be set in any order."""
        if len(self.path) < 3:
            return len(self.path)
        starts = np.array(self.path)
        ends = np.roll(starts, -1, axis=0)
        legs = [
            np.hypot(*(leg * self.frame.pixel).T) for leg in (starts - point, ends - point, ends - starts)
        ]
        return int(np.argmin(legs[0] + legs[1] - legs[2])) + 1

    def _apply(self) -> None:
        region = polygon_mask(self.frame.shape, spline_through(self._finished, self.frame.pixel))
        onto = self.document.structure.outline.with_slices(self._before)
        self.apply(region, "Smooth curve", inside=True, onto=onto if self._before else None)
        slices = self.document.structure.outline.slices
        self._before = {index: old for index, old in enumerate(onto.slices) if old is not slices[index]}
        self._after = {index: slices[index] for index in self._before}

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        self._viewport = viewport
        if points := self._points:
            color, handles = self.document.structure.color, QPainterPath()
            curve = [(row, column) for row, column in spline_through(points, self.frame.pixel).tolist()]
            trace(painter, line_through(curve, viewport), color)
            for point in points:
                handles.addEllipse(viewport.to_screen(point), 4, 4)
            trace(painter, handles, color)
        super().paint(painter, viewport)
