"""A chart as a PNG or SVG file, or on the clipboard: on white and of one size, whatever the window."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QBuffer, QPoint, QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QGuiApplication,
    QImage,
    QPaintDevice,
    QPainter,
    QPainterPath,
    QPen,
)
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QMenu, QWidget

from cavgui.base.atomic import replacing
from cavgui.gui.widgets.dialogs import choose_save_path, refusing
from cavgui.report.content import Chart
from cavgui.report.pdf.blocks import Block
from cavgui.report.pdf.charts import chart_block
from cavgui.report.pdf.pen import ALIGN_SHIFT, Align, ChartPen, Point, Rectangle
from cavgui.report.pdf.text import BOLD, TextStyle

# In points; a PNG has 360 pixels to the inch.
_WIDTH, _HEIGHT, _MARGIN, _PNG_SCALE = 340, 220, 10, 5
_FONT_PIXELS = 40
"""Text is set this large and scaled down, since Qt has no fractional pixel sizes."""


def offer_export(parent: QWidget, chart: Chart, position: QPoint) -> None:
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    menu.addAction("&Copy plot", lambda: copy_chart(chart))
    menu.addAction("Save as &PNG…", lambda: _ask_and_save(parent, chart, "png"))
    menu.addAction("Save as &SVG…", lambda: _ask_and_save(parent, chart, "svg"))
    menu.popup(position)


def copy_chart(chart: Chart) -> None:
    QGuiApplication.clipboard().setImage(_image(chart))


def save_chart(path: Path, chart: Chart) -> None:
    buffer = QBuffer()
    if path.suffix.lower() == ".svg":
        (block, size), generator = _laid_out(chart), QSvgGenerator()
        generator.setOutputDevice(buffer)
        generator.setTitle(chart.title)
        generator.setSize(size)
        generator.setViewBox(QRect(QPoint(), size))
        _paint(block, size, generator, 1)
    else:
        _image(chart).save(buffer, "PNG")  # type: ignore[call-overload]
    with replacing(path) as scratch:
        scratch.write_bytes(buffer.data().data())


def _ask_and_save(parent: QWidget, chart: Chart, ending: str) -> None:
    if path := choose_save_path(parent, "Save plot", chart.title, {ending.upper(): [f"*.{ending}"]}):
        with refusing(parent):
            save_chart(path, chart)


def _laid_out(chart: Chart) -> tuple[Block, QSize]:
    block = chart_block(
        chart, _WIDTH, min(_HEIGHT, 60 + 22 * len(chart.intervals)) if chart.intervals else _HEIGHT
    )
    return block, QSize(_WIDTH + 2 * _MARGIN, round(block.height) + 2 * _MARGIN)


def _image(chart: Chart) -> QImage:
    block, size = _laid_out(chart)
    image = QImage(size * _PNG_SCALE, QImage.Format.Format_RGB32)
    _paint(block, size, image, _PNG_SCALE)
    image.setDotsPerMeterX(dots := round(72 * _PNG_SCALE / 0.0254))
    image.setDotsPerMeterY(dots)
    return image


def _paint(block: Block, size: QSize, device: QPaintDevice, scale: int) -> None:
    with QPainter(device) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(scale, scale)
        painter.fillRect(QRect(QPoint(), size), Qt.GlobalColor.white)
        block.draw(PainterPen(painter), _MARGIN, _MARGIN)


class PainterPen(ChartPen):
    def __init__(self, painter: QPainter) -> None:
        super().__init__()
        self._painter = painter

    def text(self, x: float, y: float, text: str, style: TextStyle, align: Align = "left") -> None:
        font = QFont(QGuiApplication.font())
        font.setPixelSize(_FONT_PIXELS)
        font.setWeight(QFont.Weight.DemiBold if style.font == BOLD else QFont.Weight.Normal)
        with self._saved() as painter:
            painter.translate(x, y + style.size)
            painter.scale(style.size / _FONT_PIXELS, style.size / _FONT_PIXELS)
            painter.setFont(font)
            painter.setPen(QColor(style.color))
            painter.drawText(
                QPointF(-ALIGN_SHIFT[align] * QFontMetricsF(font).horizontalAdvance(text), 0), text
            )

    def upright_text(self, x: float, y: float, text: str, style: TextStyle) -> None:
        with self._saved() as painter:
            painter.translate(x, y)
            painter.rotate(-90)
            self.text(0, 0, text, style, "centre")

    def line(self, points: Sequence[Point], color: str, width: float = 0.5, *, dashed: bool = False) -> None:
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        pen = QPen(QColor(color), width, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin)
        self._painter.strokePath(_through(points), pen)

    def polygon(self, points: Sequence[Point], color: str, opacity: float) -> None:
        tint = QColor(color)
        tint.setAlphaF(opacity)
        self._painter.fillPath(_through(points), tint)

    def dots(self, points: Sequence[Point], color: str, radius: float) -> None:
        for point in points:
            self._painter.fillPath(_circle(point, radius), QColor(color))

    def ring(self, centre: Point, color: str, radius: float) -> None:
        self._painter.strokePath(_circle(centre, radius), QPen(QColor(color), 1.1))

    @contextmanager
    def clipped(self, box: Rectangle) -> Iterator[None]:
        with self._saved() as painter:
            painter.setClipRect(QRectF(*box))
            yield

    @contextmanager
    def _saved(self) -> Iterator[QPainter]:
        self._painter.save()
        yield self._painter
        self._painter.restore()


def _through(points: Sequence[Point]) -> QPainterPath:
    path = QPainterPath(QPointF(*points[0]))
    for point in points[1:]:
        path.lineTo(*point)
    return path


def _circle(centre: Point, radius: float) -> QPainterPath:
    path = QPainterPath()
    path.addEllipse(QPointF(*centre), radius, radius)
    return path
