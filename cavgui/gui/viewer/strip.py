"""The strip of slices: which are done, which want a look, and which is shown."""

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.controls import named
from cavgui.gui.widgets.theme import colors
from cavgui.report.content import GREEN, RED, SKY
from cavgui.study.outlines.locks import locked_slices
from cavgui.study.results.slice_rows import Status

_LEGEND = (
    "Each cell is a slice. Click one to go there.\n"
    "A coloured cell is outlined, and a paler one is outlined but not in the sample.\n"
    "Dark grey is empty, light grey is not yet outlined, and a blank cell is lost or not sampled.\n"
    "A green mark above is checked, and a blue one is still to check. A red one has an unusual area.\n"
    "A bar below means that the slice is locked. K unlocks it."
)
_MARGIN = 5


class SliceStrip(QWidget):
    def __init__(self, document: StudyDocument, view: ViewState) -> None:
        super().__init__()
        named(self, "strip", _LEGEND).setFixedHeight(26)
        self._document, self._view = document, view
        self._cells: QImage | None = None
        document.changed.connect(self._outdate)
        view.moved.connect(self.update)

    def _outdate(self) -> None:
        self._cells = None
        self.update()

    def changeEvent(self, event: QEvent) -> None:
        self._outdate()

    def cell(self, index: int) -> QRectF:
        width = (self.width() - 2 * _MARGIN) / self._document.study.slices
        return QRectF(_MARGIN + index * width, 7, width, self.height() - 12)

    def paintEvent(self, event: QPaintEvent) -> None:
        if (result := self._document.structure_result) is None:
            return
        count, scheme = len(result.rows), colors()
        self._cells = self._cells or self._coloured_cells()
        with QPainter(self) as painter:
            painter.drawImage(self.cell(0).united(self.cell(count - 1)), self._cells)
            if self.cell(0).width() >= 5:
                painter.setPen(QColor(scheme.window))
                painter.drawLines(
                    [QLineF(box.topLeft(), box.bottomLeft()) for box in map(self.cell, range(count))]
                )
            checked = np.flatnonzero(result.rows.having(Status.CHECKED)).tolist()
            waiting = result.check.waiting if result.check else []
            for indices, color in ((result.flagged, RED), (waiting, SKY), (checked, GREEN)):
                for box in map(self.cell, indices):
                    painter.fillRect(QRectF(box.left(), 1, max(box.width() - 1, 2), 4), color)
            for box in map(self.cell, locked_slices(result.structure.outline)):
                bar = QRectF(box.left(), box.bottom() + 2, max(box.width() - 1, 2), 3)
                painter.fillRect(bar, QColor(scheme.text))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(scheme.text), 2))
            painter.drawRoundedRect(self.cell(self._view.slice_index).adjusted(-1, -1, 1, 1), 2, 2)

    def _coloured_cells(self) -> QImage:
        result, scheme = self._document.structure_result, colors()
        assert result is not None
        filled, empty = QColor(result.structure.color).rgb(), QColor(scheme.faint).rgb()
        others = {
            Status.PENDING: QColor(scheme.line).rgb(),
            Status.INTERPOLATED: filled & 0x66FFFFFF,
            Status.LOST: 0,
        }
        has_area = (result.rows.areas_mm2 > 0) | (result.rows.counts > 0)
        cells = np.where(has_area, filled, empty).astype(np.uint32)
        unsampled = result.rows.having(Status.NOT_SAMPLED)
        cells[unsampled] = has_area[unsampled] * others[Status.INTERPOLATED]
        for status, color in others.items():
            cells[result.rows.having(status)] = color
        return QImage(cells.data, len(cells), 1, QImage.Format.Format_ARGB32).copy()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._document.is_open and event.buttons() & Qt.MouseButton.LeftButton:
            place = (event.position().x() - _MARGIN) / self.cell(0).width() - 0.5
            self._view.go_to(self._document.sampling.nearest(place, self._document.study.slices))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._view.step_slices(-int(np.sign(event.angleDelta().y())))
