"""One of the three planes through the cursor, with the structures on it and a tool to draw with."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent, QPainter

from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import NAVIGATE, ViewState
from cavgui.gui.tools.catalogue import SLICE_TOOLS
from cavgui.gui.tools.tool import Tool
from cavgui.gui.viewer import marks
from cavgui.gui.viewer.layers import other_layers, own_layers, structure_at
from cavgui.gui.viewer.painting import paint_tag, paint_text
from cavgui.gui.viewer.plane import Plane, Voxel
from cavgui.gui.viewer.slice_view import SliceView
from cavgui.gui.viewer.viewport import Frame, Viewport
from cavgui.gui.widgets.controls import enter_typed
from cavgui.imaging.orientation import DisplayOrientation
from cavgui.study.results.slice_rows import Status

Turn = Callable[[DisplayOrientation], DisplayOrientation]


class PlaneView(SliceView):
    """The slice (`axis` 0), or the cut across its rows (1) or columns (2)."""

    def __init__(
        self, document: StudyDocument, view: ViewState, axis: int, make_tool: Callable[[str], Tool]
    ) -> None:
        super().__init__(f"side_view_{axis}" if axis else "slice_view")
        self.setAccessibleName(("The slice", "The cut across the rows", "The cut across the columns")[axis])
        if axis:
            self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._document, self._view, self._axis, self._make_tool = document, view, axis, make_tool
        self.whole_cursor = axis > 0
        self._plane: Plane | None = None
        self._way: DisplayOrientation | None = None
        self._tool_name, self._tool = NAVIGATE, make_tool(NAVIGATE)
        self._tool_context: tuple[object, ...] = ()
        self._others_of: tuple[object, ...] = ()
        self._look: tuple[object, ...] = ()
        self._pointing = False
        self._laid_out: tuple[object, ...] = ()
        self._painted: tuple[object, ...] = ()
        self.overlays.append(self._paint_marks)
        self.stepped.connect(self._step)
        self.clicked.connect(self._choose)
        self.levels_dragged.connect(self._set_levels)
        document.opened.connect(self._forget)

    @property
    def hovered_voxel(self) -> Voxel | None:
        point = self.viewport.to_image(self.position) if self.position else None
        inside = point and self.image is not None and self.viewport.frame.pixel_at(point)
        return self._plane.voxel_at(point) if self._plane and point and inside else None

    @property
    def hovered_name(self) -> str:
        """Of the structure under the pointer, where there are several to tell apart."""
        structures, voxel = self._document.study.structures, self.hovered_voxel
        if voxel is None or len(structures) < 2 or not self._view.options.show_outlines:
            return ""
        number = structure_at(structures, voxel)
        return "" if number is None else structures[number].name

    @property
    def hovered_text(self) -> str:
        if (voxel := self.hovered_voxel) is None or not (self._plane and self._is_current):
            return ""
        values = np.atleast_1d(self._plane.scan.pictures[voxel]).tolist()
        grey = ("grey " if len(values) == 1 else "RGB ") + " ".join(f"{value:.6g}" for value in values)
        return f"{name}  ·  {grey}" if (name := self.hovered_name) else grey

    @property
    def _is_current(self) -> bool:
        return bool(self._plane and self._document.is_open and self._plane.scan is self._document.study.scan)

    @property
    def has_shown_outline(self) -> bool:
        """Whether the current structure's outline, as it now is on this slice, has reached the screen."""
        return self.isVisible() and self._view.options.show_outlines and self._painted == self._subject

    @property
    def _subject(self) -> tuple[object, ...]:
        index, document = self._view.slice_index, self._document
        patch = document.structure.outline.patch(index)
        return document.study.scan, index, document.structure_index, patch, self._view.options.show_outlines

    @property
    def is_drawing(self) -> bool:
        return bool(self._tool.path)

    def centre_on_cursor(self) -> None:
        if self._plane and self._is_current and self.viewport.zoom > 1:
            cursor = self.viewport.to_screen(self._plane.point_of(self._view.cursor))
            self.viewport.pan(QPointF(self.rect().center()) - cursor)
            self.redraw()

    def turn(self, turn: Turn | None) -> None:
        """Flip or rotate the picture, or with None put it back."""
        self._way = turn(self.viewport.frame.orientation) if turn else None
        self.viewport.fit()
        self.refresh()

    def refresh(self) -> None:
        document, options = self._document, self._view.options
        scan, index = document.study.images, self._view.cursor[self._axis]
        known = self._plane if self._plane and self._plane.scan is scan else None
        self._plane = plane = known.at(index) if known else Plane.of(scan, self._axis, index)
        self._take_tool(plane)
        self.levels, self.smooth = options.levels, options.smooth_pixels
        frame = replace(plane.frame, orientation=self._way) if self._way else plane.frame
        self._lay_others(plane)
        if self._axis and self._looks_the_same(plane, frame):
            return
        own = own_layers(plane, document.study, document.structure_index, options)
        self._laid_out = self._subject
        self.show_image(plane.picture, frame, own if options.show_outlines else [])

    def _looks_the_same(self, plane: Plane, frame: Frame) -> bool:
        """Most edits, and every trial of a threshold, leave a side view as it is."""
        study, structure = self._document.study, self._document.structure
        own = plane.patch_of(self._document.structure_index, structure), structure.color, structure.hidden
        options = replace(self._view.options, trial_threshold=None)
        before, self._look = self._look, (self._others_of, frame, own, structure.strokes, study.box, options)
        return self._look == before

    def _forget(self) -> None:
        self._plane, self._way, self._others_of, self.image = None, None, (), None
        self.fit()

    def _take_tool(self, plane: Plane) -> None:
        name = self._view.options.tool
        name = NAVIGATE if self._axis and name in SLICE_TOOLS else name
        if name != self._tool_name:
            self._tool_name, self._tool = name, self._make_tool(name)
            self.setCursor(Qt.CursorShape.ArrowCursor if name == NAVIGATE else Qt.CursorShape.CrossCursor)
            self._tool.hover(self.viewport.to_image(self.position) if self.position else None)
        if (context := (plane, self._document.structure_index)) != self._tool_context:
            self._tool_context = context
            self._tool.abandon()
        self._tool.plane, self.pointer = plane, self._tool

    def _lay_others(self, plane: Plane) -> None:
        current, options = self._document.structure_index, self._view.options
        structures = self._document.study.structures if options.show_outlines else ()
        source = plane, structures[:current], structures[current + 1 :], options.fill_alpha
        if source != self._others_of:
            self.ground_layers, self._others_of = other_layers(plane, structures, current, options), source

    def _paint_marks(self, painter: QPainter, viewport: Viewport) -> None:
        document, options, plane = self._document, self._view.options, self._plane
        if plane is None or not self._is_current:
            return
        self._painted = self._laid_out
        structure, result = document.structure, document.structure_result
        if options.side_views:
            marks.paint_cursor(painter, viewport, plane.point_of(self._view.cursor), whole=self.whole_cursor)
        if document.study.box:
            marks.paint_limits(painter, viewport, plane, document.study.box)
        if self._axis == 0 and result:
            if structure.points and options.show_outlines and not structure.hidden:
                marks.paint_points(painter, viewport, structure.points, plane.index, structure.color)
            # Under a check, the slices outside its sample still count, as the proposal.
            if not ((status := result.rows[plane.index].status) is Status.NOT_SAMPLED and result.check):
                marks.paint_status(painter, viewport, status)
        if self._way and self._way.is_mirrored != plane.frame.orientation.is_mirrored:
            paint_text(painter, "Mirrored", QPointF(36, 14))
        if self._tool_name == NAVIGATE and self.position and (name := self.hovered_name):
            paint_tag(painter, name, self.position, viewport.size)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """With Shift the cursor follows the pointer, whatever the tool."""
        shifted = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        self._pointing = event.button() == Qt.MouseButton.LeftButton and shifted
        if self._pointing:
            self._point_at(event.position())
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pointing and event.buttons() & Qt.MouseButton.LeftButton:
            self._point_at(event.position())
        super().mouseMoveEvent(event)

    def drag_picture(self, shift: QPointF) -> None:
        """A side view that is all in sight has no need to be panned, so a drag runs through the slices."""
        if self._axis and self.viewport.zoom <= 1 and self.position:
            self._point_at(self.position)
        else:
            super().drag_picture(shift)

    def _point_at(self, position: QPointF) -> None:
        if self._plane:
            self._view.point_at(self._plane.voxel_at(self.viewport.to_image(position)))

    def _choose(self) -> None:
        if self._tool_name == NAVIGATE and (voxel := self.hovered_voxel):
            self._view.point_at(voxel)
            number = structure_at(self._document.study.structures, voxel)
            if number is not None and self._view.options.show_outlines and enter_typed(self.window()):
                self._document.select(number)

    def _step(self, steps: int) -> None:
        # One slip of the wheel would throw away every corner so far.
        if self.is_drawing:
            self._view.tell("Finish what you are drawing, or press Esc, before you change the slice.")
        elif self._axis == 0:
            self._view.step_slices(steps)
        else:
            self._view.point_at([at + steps * (n == self._axis) for n, at in enumerate(self._view.cursor)])

    def _set_levels(self, low: float, high: float) -> None:
        self._view.set(levels=(low, high))
