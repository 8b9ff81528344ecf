"""The structures in 3D, turned with the mouse. It is drawn by numpy, so it needs no OpenGL."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSizeF, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from cavgui.base.progress import Progress
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.tasks import Tasks
from cavgui.gui.state.view import ViewState
from cavgui.gui.viewer.painting import BACKDROP, paint_tag, paint_text, wrapped
from cavgui.gui.viewer.slice_view import ARROWS, CLICK_SLACK
from cavgui.gui.widgets.controls import enter_typed, named
from cavgui.imaging.solids.rendering import Camera, Rendering, render
from cavgui.imaging.solids.shell import Shell
from cavgui.study.solids import marked_slices, shell_of
from cavgui.study.study import Study

_BUILDING = "building the 3D view"
_PAUSE_MS = 200
_DEGREES_A_PIXEL = 0.6
_MOST_PIXELS = 330_000
"""A larger pane is rendered more coarsely and enlarged, which bounds the time of a frame."""


class SolidView(QWidget):
    hovered = Signal()

    def __init__(self, document: StudyDocument, view: ViewState, jobs: Tasks) -> None:
        super().__init__()
        named(self, "solid_view").setAccessibleName("The structures in 3D")
        self._document, self._view, self._jobs = document, view, jobs
        self.camera = Camera()
        self.shell: Shell | None = None
        self._own_shell: Shell | None = None
        self._shell_of: tuple[object, ...] = ()
        self._rendering: Rendering | None = None
        self._rendering_of: tuple[object, ...] = ()
        self._position: QPointF | None = None
        self._pressed_at: QPointF | None = None
        self._pause = QTimer(self, singleShot=True)
        self._pause.timeout.connect(self._build)
        self.setStatusTip("Drag: turn. Right-drag: move. Wheel: zoom. Click: bring the three planes there.")
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.WheelFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(90, 90)
        document.opened.connect(self._forget)
        jobs.ended.connect(self._ended)

    @property
    def is_current(self) -> bool:
        return not (self._pause.isActive() or self._jobs.busy(_BUILDING))

    @property
    def hovered_text(self) -> str:
        structures, found = self._document.study.structures, self._under_pointer()
        return f"{structures[found[0]].name}, slice {found[1][0] + 1}" if found else ""

    def refresh(self) -> None:
        study = self._document.study
        shapes = ((one.outline, one.left_out, one.hidden) for one in study.structures)
        if (
            source := (study.scan, study.lost_slices, self._document.structure_index, *shapes)
        ) != self._shell_of:
            if len(source) != len(self._shell_of):
                # The points carry the structures' places in the list.
                self.shell = None
            self._shell_of = source
            self._jobs.cancel(_BUILDING)
            self._pause.start(_PAUSE_MS if self.shell else 0)
        self.update()

    def fit(self) -> None:
        self._look(Camera())

    def magnify(self, factor: float) -> None:
        self._look(replace(self.camera, zoom=min(max(self.camera.zoom * factor, 0.5), 8.0)))

    def _look(self, camera: Camera) -> None:
        self.camera = camera
        self.update()

    def _forget(self) -> None:
        self._stop()
        self.shell, self._rendering, self._rendering_of, self.camera = None, None, (), Camera()

    def hideEvent(self, event: QHideEvent) -> None:
        if not (event.spontaneous() or self.is_current):
            self._stop()

    def _stop(self) -> None:
        self._pause.stop()
        self._jobs.cancel(_BUILDING)
        self._shell_of = ()

    def _build(self) -> None:
        work = partial(_shells, self._document.study, self._document.structure_index)
        self._jobs.run(_BUILDING, work, self._take, quiet=True)

    def _take(self, shells: tuple[Shell | None, Shell | None]) -> None:
        self.shell, self._own_shell = shells

    def _ended(self, key: str) -> None:
        if key == _BUILDING:
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), BACKDROP)
            if (rendering := self._rendered()) is None:
                text = "Nothing is outlined" if self.is_current else "Building…"
                paint_text(painter, text, QRectF(self.rect()).center())
                return
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(self.rect(), wrapped(rendering.picture, QImage.Format.Format_RGBX8888))
            for letter, across, down in rendering.letters:
                paint_text(painter, letter, QPointF(across * self.width(), down * self.height()))
            if self._position and len(self._document.study.structures) > 1 and (text := self.hovered_text):
                paint_tag(painter, text, self._position, QSizeF(self.size()))

    def _rendered(self) -> Rendering | None:
        result = self._document.structure_result
        if self.shell is None or result is None:
            return None
        density = min(self.devicePixelRatioF(), (_MOST_PIXELS / (self.width() * self.height())) ** 0.5)
        size = round(self.height() * density), round(self.width() * density)
        colors = [one.color for one in self._document.study.structures]
        source = self.shell, self.camera, size, colors, marked_slices(result), self._view.slice_index
        if source != self._rendering_of:
            self._rendering, self._rendering_of = render(*source, backdrop=BACKDROP.name()), source
            if self._own_shell:
                own = render(self._own_shell, *source[1:], backdrop=BACKDROP.name())
                _show_through(self._rendering, own)
        return self._rendering

    def _under_pointer(self) -> tuple[int, tuple[int, int, int]] | None:
        """The number of the structure there, and the voxel."""
        if not (self.shell and self._rendering and self._position) or self._rendering_of[0] is not self.shell:
            return None
        point = self._rendering.point_at(
            self._position.x() / self.width(), self._position.y() / self.height()
        )
        return None if point is None else (int(self.shell.numbers[point]), self.shell.voxel(point))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._position = self._pressed_at = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        shift, self._position = event.position() - (self._position or event.position()), event.position()
        if self._pressed_at and (self._position - self._pressed_at).manhattanLength() > CLICK_SLACK:
            self._pressed_at = None
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._turn(shift)
        elif event.buttons():
            side = min(self.width(), self.height())
            self._look(self.camera.moved(shift.x() / side, shift.y() / side))
        self.hovered.emit()
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """A click leads the three planes to the spot."""
        if self._pressed_at and (found := self._under_pointer()) and enter_typed(self.window()):
            self._document.select(found[0])
            self._view.point_at(found[1])
        self._pressed_at = None

    def leaveEvent(self, event: QEvent) -> None:
        self._position = None
        self.hovered.emit()
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.magnify(1.2 ** (event.angleDelta().y() / 120))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (key := Qt.Key(event.key())) in ARROWS:
            self._turn(QPointF(*ARROWS[key]) * 25)
        else:
            event.ignore()

    def _turn(self, shift: QPointF) -> None:
        self._look(self.camera.turned(shift.x() * _DEGREES_A_PIXEL, shift.y() * _DEGREES_A_PIXEL))


def _shells(study: Study, current: int, progress: Progress) -> tuple[Shell | None, Shell | None]:
    """Of all that are shown, and of the current structure if others may cover it."""
    shown = [
        number for number, one in enumerate(study.structures) if not (one.hidden or one.outline.is_empty)
    ]
    whole = shell_of(study, shown, progress)
    if whole is None or current not in shown or len(shown) == 1:
        return whole, None
    own = shell_of(study, shown, progress, only=current)
    return whole, own and replace(own, radius_mm=whole.radius_mm)


def _show_through(whole: Rendering, own: Rendering) -> None:
    """What covers the current structure turns to glass there."""
    covered = own.winners > 0
    whole.picture[covered] = np.average([whole.picture[covered], own.picture[covered]], 0, (1, 3))
