"""What the tools share."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.viewer.viewport import Frame, Point, Pointer, Viewport
from cavgui.imaging.arrays import Mask, Voxels
from cavgui.study.outlines.hand_edits import painted

REMOVING_COLOR = "#FFFFFF"


class Tool(Pointer):
    """`path` is the gesture so far. It belongs to the slice, structure and scan that it began on."""

    def __init__(self, document: StudyDocument, view: ViewState) -> None:
        self.document, self.view = document, view
        self.path: list[Point] = []

    @property
    def frame(self) -> Frame:
        return Frame.of(self.document.study.images.geometry)

    @property
    def image(self) -> Voxels:
        image: Voxels = self.document.study.images.voxels[self.view.slice_index]
        return image

    @property
    def outline_here(self) -> Mask:
        return self.document.structure.outline.slice_array(self.view.slice_index)

    def abandon(self) -> None:
        self.path = []

    def drag(self, point: Point) -> None:
        if self.path:
            self.path.append(point)

    def key(self, key: Qt.Key) -> bool:
        if key == Qt.Key.Key_Escape and self.path:
            self.abandon()
            return True
        return super().key(key)

    def apply(self, region: Mask, label: str, *, inside: bool) -> None:
        outline = painted(self.document.structure.outline, self.view.slice_index, region, inside=inside)
        self.document.commit_outline(outline, label)
        if self.document.structure.points:
            self.view.tell("This structure's volume comes from its points, not from its outline.")

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        if self.place:
            centre, cross = viewport.to_screen(self.place), QPainterPath()
            for arm in (QPointF(3, 0), QPointF(0, 3), QPointF(-3, 0), QPointF(0, -3)):
                cross.moveTo(centre + arm)
                cross.lineTo(centre + arm * 3)
            trace(painter, cross, REMOVING_COLOR)


def line_through(points: list[Point], viewport: Viewport) -> QPainterPath:
    line = QPainterPath(viewport.to_screen(points[0]))
    for point in points[1:]:
        line.lineTo(viewport.to_screen(point))
    return line


def trace(
    painter: QPainter, line: QPainterPath, color: str, style: Qt.PenStyle = Qt.PenStyle.SolidLine
) -> None:
    """A line with a dark rim, which shows on any grey."""
    painter.strokePath(line, QPen(QColor(0, 0, 0, 170), 3))
    painter.strokePath(line, QPen(QColor(color), 1.3, style))
