"""The middle of the window: tools, the slice, its side views and the strip."""

from functools import partial

from PySide6.QtCore import QLineF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QShowEvent
from PySide6.QtWidgets import QWidget

from cavgui.gui.actions.action_set import ActionSet
from cavgui.gui.actions.automatic import Outliner
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import LARGEST_BRUSH_PIXELS, NAVIGATE, Step, ViewState
from cavgui.gui.tools.catalogue import IN_TOOLBAR, make_tool
from cavgui.gui.tools.tool import Tool
from cavgui.gui.viewer.marks import paint_marks, slice_layers
from cavgui.gui.viewer.side_view import SideView
from cavgui.gui.viewer.slice_view import SliceView
from cavgui.gui.viewer.strip import SliceStrip
from cavgui.gui.viewer.viewport import Frame, Viewport
from cavgui.gui.widgets.controls import column, holding, label, row, set_quietly, whole_box
from cavgui.report.content import SKY
from cavgui.study.results.slice_rows import OBSERVED, Status
from cavgui.units import area_unit

_NOT_AS_SHOWN = (Status.LEFT_OUT, Status.INTERPOLATED, Status.LOST, Status.NOT_SAMPLED)
"""Whatever is drawn on such a slice does not enter the volume, so its caption says so."""


class ViewerPane(QWidget):
    def __init__(
        self, document: StudyDocument, view: ViewState, outliner: Outliner, actions: ActionSet
    ) -> None:
        super().__init__()
        self._document, self._view, self._outliner = document, view, outliner
        self.slice_view = SliceView("slice_view")
        self.slice_view.setAccessibleName("The slice")
        self.slice_view.overlays += [partial(paint_marks, document, view), self._paint_crosshair]
        self._sides = [SideView(document, view, axis) for axis in (1, 2)]
        self._side_column = holding(column(*self._sides, spacing=2))
        self._tool_name, self._tool = "", Tool(document, view)
        self._tool_context: tuple[object, ...] = ()
        self._brush = whole_box(
            "brush_size", 1, LARGEST_BRUSH_PIXELS, 1, "The brush's width: [ and ].", suffix=" px"
        )
        self._brush.setAccessibleName("Brush width")
        self._tools = holding(
            row(*(actions.tool_button(f"tool_{name}") for name in IN_TOOLBAR), self._brush, spacing=2)
        )
        self._caption, self._readout = label(name="slice_caption", wrap=False), label(role="hint", wrap=False)
        for text in (self._caption, self._readout):
            text.setMinimumWidth(1)
        looks = map(actions.tool_button, ("fit", "contrast", "outlines", "side_views"))
        views = row(spacing=2)
        views.addWidget(self.slice_view, 7)
        views.addWidget(self._side_column, 2)
        footer = row(self._caption, None, self._readout)
        footer.setContentsMargins(6, 0, 6, 3)
        layout = column(row(self._tools, None, *looks, margin=3, spacing=2), spacing=0)
        layout.addLayout(views, 1)
        layout.addWidget(SliceStrip(document, view))
        layout.addLayout(footer)
        self.setLayout(layout)
        self._connect()

    def _connect(self) -> None:
        document, view = self._document, self._view
        document.opened.connect(self.slice_view.fit)
        document.changed.connect(self._refresh)
        view.changed.connect(self._refresh)
        view.moved.connect(self._show_slice)
        view.zoom_asked.connect(self._zoom)
        view.box_asked.connect(self._zoom_to)
        self.slice_view.stepped.connect(self._step)
        self.slice_view.hovered.connect(self._read_out)
        self.slice_view.levels_dragged.connect(self._set_levels)
        self._brush.valueChanged.connect(self._set_brush)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not (self._document.has_scan and self.isVisible()):
            return
        options = self._view.options
        if options.tool != self._tool_name:
            self._tool_name = options.tool
            self.slice_view.pointer = self._tool = make_tool(
                options.tool, self._document, self._view, self._outliner, self.window()
            )
            self.slice_view.setCursor(
                Qt.CursorShape.ArrowCursor if options.tool == NAVIGATE else Qt.CursorShape.CrossCursor
            )
            if self.slice_view.position:
                self._tool.hover(self.slice_view.viewport.to_image(self.slice_view.position))
        self._tools.setVisible(options.step >= Step.OUTLINE)
        set_quietly(self._brush, options.brush_pixels)
        self._side_column.setVisible(options.side_views)
        self._show_slice()
        for side in self._sides if options.side_views else ():
            side.refresh()

    def _show_slice(self) -> None:
        if not (self._document.has_scan and self.isVisible()):
            return
        document, view = self._document, self._view
        scan = document.study.images
        if (context := (scan, document.structure_index, view.slice_index)) != self._tool_context:
            self._tool_context = context
            self._tool.abandon()
        self.slice_view.levels, self.slice_view.smooth = view.options.levels, view.options.smooth_pixels
        self.slice_view.show_image(
            scan.voxels[view.slice_index], Frame.of(scan.geometry), slice_layers(document, view)
        )
        self._caption.setText(_caption(document, view))
        self._read_out()
        for side in self._sides:
            side.update()

    def _read_out(self) -> None:
        view, text = self.slice_view, ""
        pixel = view.viewport.frame.pixel_at(view.viewport.to_image(view.position)) if view.position else None
        if pixel and view.image is not None:
            text = f"grey {float(view.image[pixel]):.6g}"
        self._readout.setText(text)

    def _paint_crosshair(self, painter: QPainter, viewport: Viewport) -> None:
        """Ticks at the border show where the side views cut, without hiding any of it."""
        if self._view.options.side_views:
            centre, box = viewport.to_screen(self._view.options.crosshair), self.slice_view.rect()
            painter.setPen(QPen(QColor(SKY), 1.5))
            for inward, x, y in ((6, box.left(), box.top()), (-6, box.right(), box.bottom())):
                painter.drawLine(QLineF(x, centre.y(), x + inward, centre.y()))
                painter.drawLine(QLineF(centre.x(), y, centre.x(), y + inward))

    def _step(self, steps: int) -> None:
        # One slip of the wheel would throw away every corner so far.
        if self._tool.path:
            self._view.tell("Finish what you are drawing, or press Esc, before you change the slice.")
        else:
            self._view.step_slices(steps)

    def _zoom(self, factor: float) -> None:
        if not self.isVisible():
            return
        if factor:
            self.slice_view.magnify(factor)
        for view in () if factor else (self.slice_view, *self._sides):
            view.fit()

    def _zoom_to(self, box: tuple[tuple[int, int], tuple[int, int]]) -> None:
        self.slice_view.viewport.fill_with(*box)
        self.slice_view.redraw()

    def _set_levels(self, low: float, high: float) -> None:
        self._view.set(levels=(low, high))

    def _set_brush(self, pixels: int) -> None:
        self._view.set(brush_pixels=pixels)


def _caption(document: StudyDocument, view: ViewState) -> str:
    study, structure, result = document.study, document.structure, document.structure_result
    assert result is not None
    here = result.rows[view.slice_index]
    parts = [f"Slice {here.slice_index + 1} of {study.slices}"]
    if study.sampling.every > 1:
        done = result.rows.having(*OBSERVED, Status.LOST).sum()
        parts.append(f"{done} of {len(study.sampling.indices(study.slices))} sampled slices done")
    if here.status is Status.PENDING:
        parts.append("not yet counted" if structure.points else "not yet outlined")
    elif here.count is not None:
        parts.append(f"{here.count:,} {'points' if structure.points else 'pixels'}")
    if here.area_mm2:
        parts.append(area_unit(here.area_mm2).text(here.area_mm2))
    if here.status in _NOT_AS_SHOWN:
        parts.insert(1, str(here.status))
    return "  ·  ".join(parts)
