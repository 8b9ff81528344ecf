"""Where the pixels of a slice fall on the screen."""

from dataclasses import dataclass, field

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QPainter

from cavgui.imaging.arrays import Floats
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.orientation import DisplayOrientation, display_orientation

Point = tuple[float, float]
"""(row, column), with pixel centres at whole numbers."""
AS_STORED = DisplayOrientation(False, False, False, None)
_FIT_MARGIN = 0.98
_BOX_SHARE, _MOST_ZOOM_TO_A_BOX = 0.75, 8.0
_ZOOM_LIMITS = (0.5, 64.0)


@dataclass(frozen=True)
class Frame:
    """A slice's (rows, columns) and pixel steps. The steps are millimetres only where it is `scaled`."""

    shape: tuple[int, int] = (1, 1)
    pixel: tuple[float, float] = (1.0, 1.0)
    scaled: bool = False
    orientation: DisplayOrientation = AS_STORED

    @classmethod
    def of(cls, geometry: Geometry) -> "Frame":
        scaled = geometry.pixel_mm is not None
        return cls(geometry.shape[1:], geometry.proportions[1:], scaled, display_orientation(geometry))

    def turned(self, pair: tuple[float, float]) -> tuple[float, float]:
        """A (row, column) pair as (down, across), or back."""
        return (pair[1], pair[0]) if self.orientation.transpose else pair

    def pixel_at(self, point: Point) -> tuple[int, int] | None:
        row, column = round(point[0]), round(point[1])
        return (row, column) if 0 <= row < self.shape[0] and 0 <= column < self.shape[1] else None

    def flipped(self, down: float, across: float) -> tuple[float, float]:
        """Mirror fractions of the picture as the orientation asks."""
        way = self.orientation
        return 1 - down if way.flip_rows else down, 1 - across if way.flip_columns else across


@dataclass
class Viewport:
    """`centre` is the place in the picture, as fractions across and down, at the widget's middle.

    Until the user zooms or pans, the `box` that it was filled with stays in view at any size.
    """

    frame: Frame = field(default_factory=Frame)
    size: QSizeF = field(default_factory=lambda: QSizeF(1, 1))
    zoom: float = 1.0
    centre: QPointF = field(default_factory=lambda: QPointF(0.5, 0.5))
    box: tuple[tuple[int, int], tuple[int, int]] | None = None

    @property
    def _extent(self) -> tuple[float, float]:
        (rows, columns), pixel = self.frame.shape, self.frame.pixel
        return self.frame.turned((rows * pixel[0], columns * pixel[1]))

    @property
    def scale(self) -> float:
        """Screen units for one unit of the frame's pixel steps."""
        height, width = self._extent
        return (
            self.zoom * _FIT_MARGIN * max(min(self.size.width() / width, self.size.height() / height), 1e-12)
        )

    @property
    def picture(self) -> QRectF:
        scale, (height, width) = self.scale, self._extent
        height, width = height * scale, width * scale
        left, top = (
            self.size.width() / 2 - self.centre.x() * width,
            self.size.height() / 2 - self.centre.y() * height,
        )
        return QRectF(left, top, width, height)

    def to_screen(self, point: Point) -> QPointF:
        frame, picture = self.frame, self.picture
        down, across = frame.flipped(
            *frame.turned(((point[0] + 0.5) / frame.shape[0], (point[1] + 0.5) / frame.shape[1]))
        )
        return QPointF(picture.left() + across * picture.width(), picture.top() + down * picture.height())

    def to_screen_arrays(self, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
        """The x and y of many points at once."""
        origin = self.to_screen((0, 0))
        down, across = self.to_screen((1, 0)) - origin, self.to_screen((0, 1)) - origin
        return (
            origin.x() + rows * down.x() + columns * across.x(),
            origin.y() + rows * down.y() + columns * across.y(),
        )

    def to_image(self, position: QPointF) -> Point:
        frame, fractions = self.frame, self._fractions(position)
        row, column = frame.turned(frame.flipped(fractions.y(), fractions.x()))
        return row * frame.shape[0] - 0.5, column * frame.shape[1] - 0.5

    def fit(self) -> None:
        self.zoom, self.centre, self.box = 1.0, QPointF(0.5, 0.5), None

    def resize(self, size: QSizeF) -> None:
        self.size = size
        if self.box:
            self.fill_with(*self.box)

    def fill_with(self, rows: tuple[int, int], columns: tuple[int, int]) -> None:
        """Zoom to these pixels, each (first, past the last), with their surroundings."""
        self.fit()
        self.box = rows, columns
        box = QRectF(*(self.to_screen((rows[end] - 0.5, columns[end] - 0.5)) for end in (0, 1))).normalized()
        room = min(self.size.width() / max(box.width(), 1), self.size.height() / max(box.height(), 1))
        if (zoom := min(room * _BOX_SHARE, _MOST_ZOOM_TO_A_BOX)) > 1:
            self.centre, self.zoom = self._fractions(box.center()), zoom

    def pan(self, shift: QPointF) -> None:
        self.box = None
        centre = self._fractions(QPointF(self.size.width() / 2, self.size.height() / 2) - shift)
        self.centre = QPointF(min(max(centre.x(), 0), 1), min(max(centre.y(), 0), 1))

    def magnify(self, factor: float, around: QPointF) -> None:
        point = self.to_image(around)
        self.zoom = min(max(self.zoom * factor, _ZOOM_LIMITS[0]), _ZOOM_LIMITS[1])
        self.pan(around - self.to_screen(point))

    def _fractions(self, position: QPointF) -> QPointF:
        picture = self.picture
        return QPointF(
            (position.x() - picture.left()) / picture.width(),
            (position.y() - picture.top()) / picture.height(),
        )


class Pointer:
    """Takes nothing. A tool overrides what it needs."""

    place: Point | None = None

    def press(self, point: Point, secondary: bool) -> bool:
        """Return True to take the gesture: `drag` and `release` then follow."""
        return False

    def drag(self, point: Point) -> None:
        """The pointer has moved with the button held."""

    def release(self) -> None:
        """The button is up again."""

    def hover(self, point: Point | None) -> None:
        self.place = point

    def finish(self) -> bool:
        """A double click or Enter. Return True if that completed something."""
        return False

    def key(self, key: Qt.Key) -> bool:
        """Return True if the key was used."""
        return key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.finish()

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        """Draw the tool's cursor and its unfinished work."""
