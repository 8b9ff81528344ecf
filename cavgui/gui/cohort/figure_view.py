"""A figure in the window."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPixmap, QResizeEvent
from PySide6.QtWidgets import QLabel

from cavgui.gui.charts.export import PainterPen
from cavgui.gui.widgets.controls import named
from cavgui.report.cohort.drawing import WIDTH, figure_block
from cavgui.report.content import Figure
from cavgui.report.pdf.blocks import Block, stacked

_MARGIN, _LARGEST_SCALE, _TALLEST_PIXELS = 8.0, 1.75, 30_000


class FigureView(QLabel):
    """A figure as it will be printed, on white."""

    def __init__(self, name: str) -> None:
        super().__init__(alignment=Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
        named(self, name).setMinimumWidth(1)
        self._blocks: list[Block] = []

    def show_figure(self, figure: Figure | None) -> None:
        self.show_blocks([figure_block(figure)] if figure else [])

    def show_blocks(self, blocks: list[Block]) -> None:
        self._blocks = blocks
        if not blocks:
            self.clear()
            return
        block, width = stacked(blocks), WIDTH + 2 * _MARGIN
        height, ratio = block.height + 2 * _MARGIN, self.devicePixelRatioF()
        scale = min(max(self.width() / width, 0.5), _LARGEST_SCALE, _TALLEST_PIXELS / ratio / height)
        picture = QPixmap(int(width * scale * ratio), int(height * scale * ratio))
        picture.setDevicePixelRatio(ratio)
        picture.fill(Qt.GlobalColor.white)
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(scale, scale)
            block.draw(PainterPen(painter), _MARGIN, _MARGIN)
        self.setPixmap(picture)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.show_blocks(self._blocks)
