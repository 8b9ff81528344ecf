"""What the tools share."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.viewer.plane import Plane
from cavgui.gui.viewer.viewport import Frame, Point, Pointer, Viewport
from cavgui.imaging.arrays import Mask, Voxels
from cavgui.study.outlines.hand_edits import painted, painted_across
from cavgui.study.outlines.outline import Outline
from cavgui.study.slice_numbers import named

REMOVING_COLOR = "#FFFFFF"


class Tool(Pointer):
    """Its view keeps `plane` up to date. `path` is the gesture so far, which belongs to one plane."""

    plane: Plane

    def __init__(self, document: StudyDocument, view: ViewState) -> None:
        self.document, self.view = document, view
        self.path: list[Point] = []

    @property
    def frame(self) -> Frame:
        return self.plane.frame

    @property
    def image(self) -> Voxels:
        return self.plane.image

    @property
    def outline_here(self) -> Mask:
        if self.plane.axis == 0:
            return self.document.structure.outline.slice_array(self.plane.index)
        patch = self.plane.patch_of(self.document.structure_index, self.document.structure)
        return patch.to_array(self.frame.shape)

    def may_edit(self) -> bool:
        """If not, the user is told why."""
        structure = self.document.structure
        if state := "locked" if structure.locked else "hidden" if structure.hidden else "":
            self.view.tell(f"“{structure.name}” is {state}, so nothing was changed.")
        return not state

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

    def apply(self, region: Mask, label: str, *, inside: bool, onto: Outline | None = None) -> None:
        """Add `region` of the plane or cut it away, as one step to undo. `onto` replaces today's outline."""
        if not self.may_edit():
            return
        structure, regions = self.document.structure, self.plane.spread(region)
        if inside and self.view.options.spare_others:
            regions = ((index, self.beside_others(index, part)) for index, part in regions)
        if self.plane.axis:
            outline, skipped = painted_across(onto or structure.outline, regions, inside=inside)
        else:
            outline, skipped = painted(onto or structure.outline, *next(regions), inside=inside), []
        self.document.commit_outline(outline, label)
        if structure.points:
            self.view.tell("This structure's volume comes from its points, not from its outline.")
        elif skipped:
            self.view.tell(
                f"Not changed: {named(skipped)}. A side view can only correct slices that have an outline."
            )
        elif self.plane.axis and structure.outline.is_blank and not outline.is_blank:
            self.view.tell(
                "You began this structure in a side view, so it counts as empty wherever you do not draw."
            )

    def beside_others(self, index: int, region: Mask) -> Mask:
        free = region.copy()
        for one in self.document.study.structures:
            if one is not self.document.structure and index not in one.left_out:
                patch = one.outline.patch(index)
                if patch and (window := free[patch.window]).any():
                    window &= ~patch.crop()
        return free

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
    painter: QPainter,
    line: QPainterPath,
    color: str,
    style: Qt.PenStyle = Qt.PenStyle.SolidLine,
    width: float = 1.3,
) -> None:
    """A line with a dark rim, which shows on any grey."""
    painter.strokePath(line, QPen(QColor(0, 0, 0, 170), width + 1.7))
    painter.strokePath(line, QPen(QColor(color), width, style))
