"""The tools that act on the pixel or grid point under a click."""

from dataclasses import replace

import numpy as np

from cavgui.base.errors import InputError, told
from cavgui.gui.actions.automatic import Outliner
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.view import NAVIGATE, ViewState
from cavgui.gui.tools.tool import Tool
from cavgui.gui.viewer.viewport import Point
from cavgui.imaging.editing.shapes import fill_region


class Navigate(Tool):
    """It takes nothing, so the view pans on a drag and moves the cursor on a click."""


class Fill(Tool):
    def press(self, point: Point, secondary: bool) -> bool:
        if secondary or (pixel := self.frame.pixel_at(point)) is None:
            return False
        low, high = self.view.options.levels
        tolerance = (high - low) * self.view.options.fill_tolerance_percent / 100
        try:
            self.apply(fill_region(self.image, self.outline_here, pixel, tolerance), "Fill", inside=True)
        except InputError as flood:
            self.view.tell(told(flood, "window"))
        return True


class PickObject(Tool):
    def __init__(self, document: StudyDocument, view: ViewState, outliner: Outliner) -> None:
        super().__init__(document, view)
        self._outliner = outliner

    def press(self, point: Point, secondary: bool) -> bool:
        pixel = self.frame.pixel_at(point)
        settings = self.view.options.trial_threshold or self.document.structure.threshold
        if secondary or pixel is None or settings is None:
            return False
        settings = replace(settings, keep="clicked", seed=self.plane.voxel_at(point))
        self.view.set(tool=NAVIGATE, trial_threshold=settings)
        self._outliner.apply_threshold(settings)
        return True


class MarkPoints(Tool):
    """A click flips the nearest point, and a drag gives every point on its way that same state."""

    _marking = True
    _gesture = object()

    def press(self, point: Point, secondary: bool) -> bool:
        points = self.document.structure.points
        if points is None or self.frame.pixel_at(point) is None or not self.may_edit():
            return False
        marked = points.marked(self.view.slice_index, self.frame.shape)
        self._marking = not secondary and not marked[self._nearest(point)]
        self.path, self._gesture = [point], object()
        self.drag(point)
        return True

    def drag(self, point: Point) -> None:
        structure, index = self.document.structure, self.view.slice_index
        if not self.path or (points := structure.points) is None:
            return
        before = points.marked(index, self.frame.shape)
        after, start, self.path = before.copy(), self.path[-1], [point]
        steps = int(3 * np.abs(np.subtract(point, start) / points.step_pixels).max()) + 2
        for row, column in np.linspace(start, point, steps):
            if self.frame.pixel_at((row, column)):
                after[self._nearest((row, column))] = self._marking
        if points.marks[index] is None or not np.array_equal(before, after):
            counted = replace(structure, points=points.with_marks(index, after))
            self.document.commit_structure(counted, "Mark points", self._gesture)

    def release(self) -> None:
        self.abandon()

    def _nearest(self, point: Point) -> tuple[int, int]:
        points = self.document.structure.points
        assert points is not None
        rows, columns = points.grid(self.view.slice_index, self.frame.shape)
        return int(np.abs(rows - point[0]).argmin()), int(np.abs(columns - point[1]).argmin())
