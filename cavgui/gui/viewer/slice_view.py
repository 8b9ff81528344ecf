"""One slice on screen, in true proportions, with zoom and pan."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QPointF, QSizeF, Qt, Signal
from PySide6.QtGui import (
    QFocusEvent,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from cavgui.gui.viewer import painting
from cavgui.gui.viewer.painting import MaskLayer
from cavgui.gui.viewer.viewport import Frame, Pointer, Viewport
from cavgui.gui.widgets.controls import named
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.contrast import automatic_levels
from cavgui.study.structure import Structure
from cavgui.study.study import Study

Overlay = Callable[[QPainter, Viewport], None]

_WHEEL_NOTCH = 120
_LEAST_SIDE_FOR_A_BAR = 200
CLICK_SLACK = 4
"""A press and a release this near together, on screen, are a click and not a drag."""
ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


class SliceView(QWidget):
    """`overlays` paint on top, placing points with `viewport.to_screen`; call `update` when they change.

    `pointer` receives the left and right buttons. Where it does not take a press, a left drag pans and a
    right drag sets the contrast.
    """

    stepped = Signal(int)
    """The wheel or an arrow key asks for a slice this many steps on."""
    levels_dragged = Signal(float, float)
    hovered = Signal()
    clicked = Signal()
    """The left button, at `position`, where the `pointer` did not take it."""

    def __init__(self, name: str = "", *, scale_bar: bool = True) -> None:
        super().__init__()
        named(self, name)
        self.viewport = Viewport()
        self.overlays: list[Overlay] = []
        self.pointer = Pointer()
        self.position: QPointF | None = None
        self.image: Voxels | None = None
        self.layers: Sequence[MaskLayer] = ()
        self.ground_layers: Sequence[MaskLayer] = ()
        self.levels, self.smooth = (0.0, 1.0), True
        self._scale_bar = scale_bar
        self._picture: QImage | None = None
        self._ground = QImage()
        self._ground_image: Voxels | None = None
        self._ground_look: tuple[object, ...] = ()
        self._pressed_at: QPointF | None = None
        self._held, self._taken, self._wheel_rest = Qt.MouseButton.NoButton, False, 0
        self._levels_of: object = None
        self._tabbed_to = False
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.WheelFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(90, 90)

    def show_image(self, image: Voxels, frame: Frame, layers: Sequence[MaskLayer] = ()) -> None:
        if frame.shape != self.viewport.frame.shape:
            self.viewport.fit()
        self.image, self.layers, self.viewport.frame = image, layers, frame
        self.redraw()

    def show_slice(self, study: Study, index: int, structure: Structure | None = None) -> None:
        """For a view with no contrast control of its own: a study's slice with one structure's outline."""
        scan = study.images
        if scan.sha256 != self._levels_of:
            self._levels_of, self.levels = scan.sha256, automatic_levels(scan.voxels)
        layers = (
            [MaskLayer(structure.counted_outline.slice_array(index), [structure.color])] if structure else []
        )
        self.show_image(scan.voxels[index], Frame.of(scan.geometry), layers)

    def redraw(self) -> None:
        self._picture = None
        self.update()

    def fit(self) -> None:
        self.viewport.fit()
        self.redraw()

    def magnify(self, factor: float) -> None:
        self.viewport.magnify(factor, self.position or QPointF(self.rect().center()))
        self.redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._picture is None or self._picture.devicePixelRatio() != self.devicePixelRatioF():
            self._picture = self._composed()
        with QPainter(self) as painter:
            painter.drawImage(0, 0, self._picture)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for overlay in (*self.overlays, self.pointer.paint) if self.image is not None else ():
                painter.save()
                overlay(painter, self.viewport)
                painter.restore()
            if self._tabbed_to and self.hasFocus():
                painter.setPen(QPen(self.palette().highlight(), 4))
                painter.drawRect(self.rect())

    def focusInEvent(self, event: QFocusEvent) -> None:
        self._tabbed_to = event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
        super().focusInEvent(event)

    def _composed(self) -> QImage:
        """Everything under the overlays, kept so that moving the pointer costs one copy."""
        density = self.devicePixelRatioF()
        picture = self._grounded(density).copy()
        if self.image is not None:
            with QPainter(picture) as painter:
                painter.setFont(self.font())
                for layer in self.layers:
                    painting.paint_layer(painter, self.viewport, layer, density)
                painting.paint_letters(painter, self.viewport)
                if self._scale_bar and min(self.width(), self.height()) >= _LEAST_SIDE_FOR_A_BAR:
                    painting.paint_scale_bar(painter, self.viewport)
        return picture

    def _grounded(self, density: float) -> QImage:
        """The image and the `ground_layers`, kept so that an edit paints only what it changes."""
        look = self.viewport.frame, self.viewport.picture, self.size(), density, self.levels, self.smooth
        if self.image is not self._ground_image or (*look, *self.ground_layers) != self._ground_look:
            self._ground_image, self._ground_look = self.image, (*look, *self.ground_layers)
            self._ground = QImage(self.size() * density, QImage.Format.Format_RGB32)
            self._ground.setDevicePixelRatio(density)
            self._ground.fill(painting.BACKDROP)
            if self.image is not None:
                with QPainter(self._ground) as painter:
                    painting.paint_image(painter, self.viewport, self.image, self.levels, self.smooth)
                    for layer in self.ground_layers:
                        painting.paint_layer(painter, self.viewport, layer, density)
        return self._ground

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.viewport.resize(QSizeF(self.size()))
        self.redraw()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.position = event.position()
            self.magnify(1.2 ** (event.angleDelta().y() / _WHEEL_NOTCH))
            return
        # A touchpad sends parts of a notch.
        self._wheel_rest -= event.angleDelta().y()
        if steps := int(self._wheel_rest / _WHEEL_NOTCH):
            self._wheel_rest -= steps * _WHEEL_NOTCH
            self.stepped.emit(steps)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._held != Qt.MouseButton.NoButton or self.image is None:
            return
        self._held, self.position = event.button(), event.position()
        self._pressed_at = self.position if self._held == Qt.MouseButton.LeftButton else None
        secondary = self._held == Qt.MouseButton.RightButton
        point = self.viewport.to_image(self.position)
        self._taken = self._held != Qt.MouseButton.MiddleButton and self.pointer.press(point, secondary)
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if not self.pointer.finish():
            self.mousePressEvent(event)
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        shift, self.position = event.position() - (self.position or event.position()), event.position()
        self.pointer.hover(self.viewport.to_image(self.position))
        if self._pressed_at and (self.position - self._pressed_at).manhattanLength() > CLICK_SLACK:
            self._pressed_at = None
        if self._taken:
            self.pointer.drag(self.viewport.to_image(self.position))
        elif self._held == Qt.MouseButton.RightButton:
            self._drag_levels(shift)
        elif self._held != Qt.MouseButton.NoButton:
            self.drag_picture(shift)
        self.hovered.emit()
        self.update()

    def drag_picture(self, shift: QPointF) -> None:
        self.viewport.pan(shift)
        self.redraw()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == self._held:
            taken, self._held, self._taken = self._taken, Qt.MouseButton.NoButton, False
            if taken:
                self.pointer.release()
            elif self._pressed_at:
                self.clicked.emit()
            self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self.position = None
        self.pointer.hover(None)
        self.hovered.emit()
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in ARROWS and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._nudge(QPointF(*ARROWS[key]) * 6)
        elif key in ARROWS:
            self.stepped.emit(sum(ARROWS[key]))
        elif key == Qt.Key.Key_Space and self.image is not None:
            self._nudge(QPointF())
            if self.position and self.pointer.press(self.viewport.to_image(self.position), False):
                self.pointer.release()
            else:
                self.clicked.emit()
        elif not self.pointer.key(key):
            event.ignore()
        self.update()

    def _nudge(self, shift: QPointF) -> None:
        self.position = (self.position or QPointF(self.rect().center())) + shift
        self.pointer.hover(self.viewport.to_image(self.position))
        self.hovered.emit()

    def _drag_levels(self, shift: QPointF) -> None:
        low, high = self.levels
        middle, half = (
            (low + high) / 2 + (high - low) * shift.y() / 300,
            (high - low) / 2 * 1.005 ** shift.x(),
        )
        self.levels = middle - half, middle + half
        self.levels_dragged.emit(*self.levels)
        self.redraw()
