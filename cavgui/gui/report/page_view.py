"""A PDF's pages in a scrolling column. Only those in sight are rendered."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from cavgui.gui.charts.printed import printed_page
from cavgui.gui.widgets.theme import colors

if TYPE_CHECKING:
    from cavgui.report.pdf.document import Document, Place
    from cavgui.report.pdf.pen import Rectangle, Target

_MARGIN = 14
_WIDEST_FIT = 96 / 72
_ZOOM_LIMITS = (0.35, 2.5)
_KEPT_PAGES = 2


class PageView(QAbstractScrollArea):
    """At a `zoom` of 1 a page fits the width."""

    clicked = Signal(object)
    """The `Target` under a click."""
    scrolled = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.document: Document | None = None
        self.zoom = 1.0
        self._images: dict[int, QImage] = {}
        self._rendered_at = 0.0
        self._hovered: QRectF | None = None
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.viewport().setMouseTracking(True)
        for bar in (self.verticalScrollBar(), self.horizontalScrollBar()):
            bar.setSingleStep(40)

    @property
    def pages(self) -> int:
        return len(self.document.hotspots) if self.document else 0

    @property
    def page_in_sight(self) -> int:
        return self._page_at(self.viewport().height() / 3)

    def show_document(self, document: "Document | None") -> None:
        """The view stays where it is, so that a change can be seen in its place."""
        self.document, self._images, self._hovered = document, {}, None
        self._fit_bars(keep_share=False)

    def magnify(self, factor: float | None) -> None:
        """None fits the width again."""
        self.zoom = min(max(self.zoom * factor, _ZOOM_LIMITS[0]), _ZOOM_LIMITS[1]) if factor else 1.0
        self._fit_bars(keep_share=True)

    def scroll_to(self, place: "Place") -> None:
        bar = self.verticalScrollBar()
        bar.setValue(round(bar.value() + self._page_rect(place.page).top() + (place.y - 20) * self._scale))

    def rect_of(self, page: int, box: "Rectangle") -> QRectF:
        """Where a box on a page lies in the viewport."""
        return QRectF(*(length * self._scale for length in box)).translated(self._page_rect(page).topLeft())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self.viewport()) as painter:
            painter.fillRect(event.rect(), QColor(colors().hover))
            in_sight = range(self._page_at(0), min(self._page_at(self.viewport().height()) + 1, self.pages))
            for page in in_sight:
                rect = self._page_rect(page)
                painter.fillRect(rect.adjusted(-1, -1, 1, 2), QColor(0, 0, 0, 45))
                painter.drawImage(rect.topLeft(), self._image(page))
            near = range(in_sight.start - _KEPT_PAGES, in_sight.stop + _KEPT_PAGES)
            self._images = {page: image for page, image in self._images.items() if page in near}
            if self._hovered:
                painter.fillRect(self._hovered, QColor(0, 114, 178, 34))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_bars(keep_share=True)

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self._hovered = None
        self.viewport().update()
        self.scrolled.emit()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        hit = self._hit(event.position())
        if (hovered := hit[0] if hit else None) != self._hovered:
            self._hovered = hovered
            self.viewport().setCursor(
                Qt.CursorShape.PointingHandCursor if hit else Qt.CursorShape.ArrowCursor
            )
            self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (hit := self._hit(event.position())):
            self._hovered = None
            self.clicked.emit(hit[1])

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.magnify(1.15 ** (event.angleDelta().y() / 120))
        else:
            super().wheelEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        bar = self.verticalScrollBar()
        if event.key() in (Qt.Key.Key_Home, Qt.Key.Key_End):
            bar.setValue(0 if event.key() == Qt.Key.Key_Home else bar.maximum())
        else:
            super().keyPressEvent(event)

    @property
    def _page_size(self) -> tuple[float, float]:
        return self.document.page_size if self.document else (1.0, 1.0)

    @property
    def _scale(self) -> float:
        """Screen units for one point."""
        fitting = (self.viewport().width() - 2 * _MARGIN) / self._page_size[0]
        return self.zoom * min(max(fitting, 0.2), _WIDEST_FIT)

    @property
    def _pitch(self) -> int:
        return round(self._page_size[1] * self._scale) + _MARGIN

    def _page_at(self, y: float) -> int:
        return min(max(int((y + self.verticalScrollBar().value()) // self._pitch), 0), max(self.pages - 1, 0))

    def _page_rect(self, page: int) -> QRectF:
        """On whole pixels, so that the rendered page is shown without resampling."""
        width = round(self._page_size[0] * self._scale)
        left = max(_MARGIN, (self.viewport().width() - width) // 2) - self.horizontalScrollBar().value()
        top = _MARGIN + page * self._pitch - self.verticalScrollBar().value()
        return QRectF(left, top, width, self._pitch - _MARGIN)

    def _fit_bars(self, *, keep_share: bool) -> None:
        view = self.viewport()
        for bar, whole, seen in (
            (self.verticalScrollBar(), self.pages * self._pitch + _MARGIN, view.height()),
            (self.horizontalScrollBar(), int(self._page_rect(0).width()) + 2 * _MARGIN, view.width()),
        ):
            share = bar.value() / max(bar.maximum() + bar.pageStep(), 1)
            bar.setRange(0, max(whole - seen, 0))
            bar.setPageStep(seen)
            if keep_share:
                bar.setValue(round(share * whole))
        self.scrollContentsBy(0, 0)

    def _hit(self, position: QPointF) -> "tuple[QRectF, Target] | None":
        page = self._page_at(position.y())
        for box, target in reversed(self.document.hotspots[page] if self.document else ()):
            if (rect := self.rect_of(page, box)).contains(position):
                return rect, target
        return None

    def _image(self, page: int) -> QImage:
        ratio = self.devicePixelRatioF()
        if self._rendered_at != self._scale * ratio:
            self._images, self._rendered_at = {}, self._scale * ratio
        if page not in self._images:
            assert self.document is not None
            self._images[page] = printed_page(self.document.pdf, page, self._scale, ratio)
        return self._images[page]
