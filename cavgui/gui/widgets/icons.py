"""Line icons on a 24-unit grid, drawn in the theme's text colour whenever they are painted."""

from functools import cache

from PySide6.QtCore import QByteArray, QPoint, QRect, QSize, Qt
from PySide6.QtGui import QGuiApplication, QIcon, QIconEngine, QPainter, QPalette, QPixmap, QPixmapCache
from PySide6.QtSvg import QSvgRenderer

_RING = "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0"
_PATHS = {
    "closed": "M10 7l5 5-5 5",
    "back": "M19 12H5M11 6l-6 6 6 6",
    "forward": "M5 12h14M13 6l6 6-6 6",
    "up": "M12 19V5M6 11l6-6 6 6",
    "open": "M7 10l5 5 5-5",
    "navigate": "M6 3.5v15l4.2-3.7 2.8 6 2.6-1.2-2.8-5.9h5.7z",
    "correct": "M4 7v13l3.6-3.2 2.4 5 2.2-1-2.4-5h4.9zM17.5 2.5v7M14 6h7",
    "spline": "M5 13C3 6 11 2 17 5s4 14-3 14c-4 0-8-2-9-6zM4 12h2v2H4zM16 4h2v2h-2zM13 18h2v2h-2z",
    "brush": "M20 4c-1.5-1-7 5.5-9.5 8.5l2 2C15.5 12 21 5.5 20 4zM10 14c-3-.5-3.5 2-4 3.5S4.5 20 "
    "3.5 20c4 1.5 8.5-.5 8-4.5",
    "eraser": "M9 20l-5-5L14.5 4.5l6 6L11 20zM8.5 10.5l6 6M11 20h9",
    "polygon": "M5 8l9-4 6 8-5 8-10-3zM4 7h2v2H4zM13 3h2v2h-2zM19 11h2v2h-2zM14 19h2v2h-2zM4 16h2v2H4z",
    "freehand": "M7 16C1 13 3 4.5 12 4.5S23 14 14 16c-3 .6-6 0-7-1.5s3-2 3 1.5-2 4.5-4 4.5",
    "snap": "M5 4h4v8a3 3 0 0 0 6 0V4h4v8a7 7 0 0 1-14 0zM5 8h4M15 8h4",
    "fill": "M9 3l8.5 8.5-7 7.5-7-7 7-7M4 12h13M19.5 15.5c-3 4-1 5 0 5s3-1 0-5",
    "cut": "M7 4l9 12M17 4L8 16M3.5 18a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0M15.5 18a2.5 2.5 0 1 0 "
    "5 0a2.5 2.5 0 1 0-5 0",
    "box": "M4 8V5h3M10.5 5h3M17 5h3v3M20 11v2M20 16v3h-3M13.5 19h-3M7 19H4v-3M4 13v-2",
    "undo": "M8 5L4 9l4 4M4 9h10a5 5 0 0 1 0 10H9",
    "redo": "M16 5l4 4-4 4M20 9H10a5 5 0 0 0 0 10h5",
    "save": "M4 4h13l3 3v13H4zM8 4v5h7V4M8 20v-7h8v7",
    "fit": "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
    "contrast": _RING + "M12 3v18M12 7h7M12 10.5h8.5M12 14h8.5M12 17.5h7",
    "outlines": "M2.5 12c5-8.5 14-8.5 19 0-5 8.5-14 8.5-19 0zM9 12a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "side_views": "M3.5 5h17v14h-17zM14 5v14M14 12h6.5",
    "show_3d": "M12 3l8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5 8-4.5M12 12v9",
    "enlarge": "M14 5h5v5M19 5l-5.5 5.5M10 19H5v-5M5 19l5.5-5.5",
    "colour": "M12 3.5C9 8 6 11 6 14.5a6 6 0 0 0 12 0C18 11 15 8 12 3.5z",
    "hidden": "M3 3h18v18H3zM3 21L21 3",
    "lock": "M5 11h14v10H5zM8 11V7a4 4 0 0 1 8 0v4",
    "add": "M12 5v14M5 12h14",
    "remove": "M5 12h14",
    "warning": "M12 4l9 16H3zM12 10v4.5M12 17.2v.1",
    "note": _RING + "M12 11v5.5M12 7.7v.1",
}


class _Engine(QIconEngine):
    def __init__(self, name: str, color: str | None) -> None:
        super().__init__()
        self._name, self._color = name, color

    def clone(self) -> QIconEngine:
        return _Engine(self._name, self._color)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        svg = (
            f'<svg viewBox="0 0 24 24"><path d="{_PATHS[self._name]}" fill="none" stroke="{self._ink(mode)}" '
            'stroke-width="1.6" stroke-linecap="round" stroke-linejoin="round"/></svg>'
        )
        QSvgRenderer(QByteArray(svg.encode())).render(painter, rect)

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        key, pixmap = f"icon {self._name} {self._ink(mode)} {size.width()} {size.height()}", QPixmap()
        if not QPixmapCache.find(key, pixmap):
            pixmap = QPixmap(size)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                self.paint(painter, QRect(QPoint(), size), mode, state)
            QPixmapCache.insert(key, pixmap)
        return pixmap

    def _ink(self, mode: QIcon.Mode) -> str:
        group = QPalette.ColorGroup.Disabled if mode == QIcon.Mode.Disabled else QPalette.ColorGroup.Active
        return self._color or QGuiApplication.palette().color(group, QPalette.ColorRole.WindowText).name()


def icon(name: str, color: str | None = None) -> QIcon:
    return QIcon(_Engine(name, color))


@cache
def swatch(color: str) -> QIcon:
    """A patch of `color` that keeps it when its row is selected."""
    pixmap, patch = QPixmap(12, 12), QIcon()
    pixmap.fill(color)
    for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):
        patch.addPixmap(pixmap, mode)
    return patch
