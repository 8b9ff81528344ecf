"""A preview of a figure for a journal."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap, QResizeEvent
from PySide6.QtWidgets import QLabel

from cavgui.gui.charts.printed import printed_page
from cavgui.gui.widgets.controls import named
from cavgui.report.content import Figure

_SMALLEST_SCALE, _LARGEST_SCALE, _TALLEST_PIXELS = 0.5, 1.75, 30_000


class FigureView(QLabel):
    """Shows the PDF that saving the figure would write."""

    def __init__(self, name: str) -> None:
        super().__init__(alignment=Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
        named(self, name).setMinimumWidth(1)
        self.figure: Figure | None = None
        self._pdf, self._points = b"", (1.0, 1.0)

    def show_figure(self, figure: Figure | None) -> None:
        from cavgui.report.pdf.document import single_page
        from cavgui.report.pdf.figures import figure_drawing

        self.figure, self._pdf = figure, b""
        if figure and figure.panels:
            drawing = figure_drawing(figure)
            self._pdf, self._points = single_page(drawing, figure.title), (drawing.width, drawing.height)
        self._render()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._render()

    def _render(self) -> None:
        if not self._pdf:
            self.clear()
            return
        (width, height), ratio = self._points, self.devicePixelRatioF()
        fitting = max((self.width() - 1) / width, _SMALLEST_SCALE)
        scale = min(fitting, _LARGEST_SCALE, _TALLEST_PIXELS / ratio / height)
        self.setPixmap(QPixmap.fromImage(printed_page(self._pdf, 0, scale, ratio)))
