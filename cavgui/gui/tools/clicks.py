"""The tools that act on the pixel or grid point under a click."""

from dataclasses import replace

import numpy as np

from cavgui.gui.actions.automatic import apply_threshold
from cavgui.gui.state.view_options import NAVIGATE
from cavgui.gui.tools.tool import Tool
from cavgui.gui.viewer.viewport import Point


class Navigate(Tool):
    """A click moves the side views' crosshair; the view itself pans on a drag."""

    def press(self, point: Point, secondary: bool) -> bool:
        if not secondary and (pixel := self.frame.pixel_at(point)):
            self.session.set_view(crosshair=pixel)
        return False


class Fill(Tool):
    def press(self, point: Point, secondary: bool) -> bool:
        from cavgui.imaging.editing.shapes import fill_region

        if secondary or (pixel := self.frame.pixel_at(point)) is None:
            return False
        low, high = self.session.view.levels
        tolerance = (high - low) * self.session.view.fill_tolerance_percent / 100
        self.apply(fill_region(self.image, self.outline_here, pixel, tolerance), "Fill", inside=True)
        return True


class PickObject(Tool):
    def press(self, point: Point, secondary: bool) -> bool:
        session, pixel = self.session, self.frame.pixel_at(point)
        settings = session.view.trial_threshold or session.current[1].threshold
        if secondary or pixel is None or settings is None:
            return False
        settings = replace(settings, keep="clicked", seed=(session.slice_index, *pixel))
        session.set_view(tool=NAVIGATE, trial_threshold=settings)
        apply_threshold(session, settings)
        return True


class MarkPoints(Tool):
    """A click flips the nearest point, and a drag gives every point on its way that same state."""

    _marking = True
    _gesture = object()

    def press(self, point: Point, secondary: bool) -> bool:
        points = self.session.current[1].points
        if points is None or self.frame.pixel_at(point) is None:
            return False
        marked = points.marked(self.session.slice_index, self.frame.shape)
        self._marking = not secondary and not marked[self._nearest(point)]
        self.path, self._gesture = [point], object()
        self.drag(point)
        return True

    def drag(self, point: Point) -> None:
        structure, index = self.session.current[1], self.session.slice_index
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
            self.session.commit_structure(counted, "Mark points", self._gesture)

    def release(self) -> None:
        self.abandon()

    def _nearest(self, point: Point) -> tuple[int, int]:
        points = self.session.current[1].points
        assert points is not None
        rows, columns = points.grid(self.session.slice_index, self.frame.shape)
        return int(np.abs(rows - point[0]).argmin()), int(np.abs(columns - point[1]).argmin())
