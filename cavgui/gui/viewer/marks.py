"""What is drawn over a plane besides the outlines: the cursor, the box, grid points, the slice's state."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from cavgui.gui.tools.spans import paint_box
from cavgui.gui.viewer.painting import paint_text
from cavgui.gui.viewer.plane import Plane
from cavgui.gui.viewer.viewport import Point, Viewport
from cavgui.imaging.arrays import Floats
from cavgui.report.content import SKY
from cavgui.study.outlines.marks import PointCount
from cavgui.study.results.slice_rows import Status
from cavgui.study.study import LimitingBox

_BANNERS = {
    Status.LEFT_OUT: "Left out: counts as empty",
    Status.LOST: "Lost: not used",
    Status.NOT_SAMPLED: "Not sampled: not used",
    Status.INTERPOLATED: "Interpolated: not used",
}
_LEAST_POINT_GAP, _LONGEST_ARM = 4, 5
_CURSOR_GAP, _TICK = 7, 6


def paint_cursor(painter: QPainter, viewport: Viewport, point: Point, *, whole: bool) -> None:
    """Where the other planes cut: `whole` lines that spare the point itself, or ticks that hide nothing."""
    centre = viewport.to_screen(point)
    x, y = centre.x(), centre.y()
    right, bottom = viewport.size.width(), viewport.size.height()
    ends_x = (x - _CURSOR_GAP, x + _CURSOR_GAP) if whole else (_TICK, right - _TICK)
    ends_y = (y - _CURSOR_GAP, y + _CURSOR_GAP) if whole else (_TICK, bottom - _TICK)
    color = QColor(SKY)
    color.setAlpha(170 if whole else 255)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(QPen(color, 1 if whole else 2))
    level = QLineF(0, y, ends_x[0], y), QLineF(ends_x[1], y, right, y)
    painter.drawLines([*level, QLineF(x, 0, x, ends_y[0]), QLineF(x, ends_y[1], x, bottom)])


def paint_limits(painter: QPainter, viewport: Viewport, plane: Plane, box: LimitingBox) -> None:
    if plane.axis or plane.index in range(*box[0]):
        top, left = plane.point_of([first for first, _ in box])
        bottom, right = plane.point_of([end - 1 for _, end in box])
        paint_box(painter, viewport, (top - 0.5, left - 0.5), (bottom + 0.5, right + 0.5))


def paint_status(painter: QPainter, viewport: Viewport, status: Status) -> None:
    if banner := _BANNERS.get(status):
        paint_text(painter, banner, QPointF(viewport.size.width() / 2, 40))


def paint_points(painter: QPainter, viewport: Viewport, points: PointCount, index: int, color: str) -> None:
    """A cross for each point of the grid: white, or bold in the structure's `color` where it is counted."""
    shape = viewport.frame.shape
    gap = points.step_pixels[0] * viewport.frame.pixel[0] * viewport.scale
    rows, columns = np.meshgrid(*points.grid(index, shape), indexing="ij")
    x, y = (np.floor(place) for place in viewport.to_screen_arrays(rows, columns))
    in_sight = (x > 0) & (y > 0) & (x < viewport.size.width()) & (y < viewport.size.height())
    marked, arm = points.marked(index, shape), min(_LONGEST_ARM, int(gap / 3.5))
    passes = [(marked, color, 2 if arm > 1 else 1, arm)]
    if gap >= _LEAST_POINT_GAP:
        passes.insert(0, (~marked, "#FFFFFF", 1, min(arm, _LONGEST_ARM - 2)))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for which, ink, width, length in passes:
        if (chosen := which & in_sight).any():
            _crosses(
                painter, x[chosen], y[chosen], length, [("#000000", width + 2), (ink, width)][length < 2 :]
            )


def _crosses(painter: QPainter, x: Floats, y: Floats, arm: int, pens: list[tuple[str, int]]) -> None:
    """As dots, of which Qt takes a whole array at once."""
    steps, still = np.arange(-arm, arm + 1.0), np.zeros(2 * arm + 1)
    across, down = np.add.outer(x, np.r_[steps, still]).ravel(), np.add.outer(y, np.r_[still, steps]).ravel()
    for color, width in pens:
        painter.setPen(QPen(QColor(color), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.SquareCap))
        painter.drawPointsNp(across, down)  # type: ignore[arg-type]
