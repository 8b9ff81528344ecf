"""How the study is being looked at. None of it changes a result, or is saved or undone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from cavgui.gui.state.document import StudyDocument
from cavgui.imaging.contrast import automatic_levels
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.study import Study


class Step(IntEnum):
    OPEN = 0
    SCALE = 1
    OUTLINE = 2
    CHECK = 3
    ESTIMATE = 4
    REPORT = 5

    @property
    def has_viewer(self) -> bool:
        return Step.OPEN < self < Step.REPORT

    @property
    def first_tool(self) -> str:
        return CORRECT if self is Step.CHECK else NAVIGATE


NAVIGATE, CORRECT = "navigate", "correct"
LARGEST_BRUSH_PIXELS = 300


def _first_brush_pixels(slice_side_pixels: int) -> int:
    """On a coarse scan, a brush of the usual width would cover a whole gyrus."""
    return min(max(slice_side_pixels // 32, 3), ViewOptions.brush_pixels)


@dataclass(frozen=True)
class ViewOptions:
    """`levels` are the grey values shown as black and white, and `crosshair` is where the side views cut.

    `paint_limits` keeps the brush and eraser to those grey values. `trial_threshold` is being previewed.
    With `spare_others`, no tool paints over another structure. `opacity_percent` is that of `filled` ones.
    """

    step: Step = Step.OPEN
    tool: str = NAVIGATE
    brush_pixels: int = 9
    paint_limits: tuple[float, float] | None = None
    spare_others: bool = False
    fill_tolerance_percent: int = 12
    levels: tuple[float, float] = (0.0, 1.0)
    crosshair: tuple[int, int] = (0, 0)
    show_outlines: bool = True
    filled: bool = False
    opacity_percent: int = 45
    side_views: bool = True
    solid_view: bool = False
    smooth_pixels: bool = True
    trial_threshold: ThresholdSettings | None = None

    @property
    def fill_alpha(self) -> int | None:
        """From 0 to 255; None where structures are shown as outlines."""
        return round(2.55 * self.opacity_percent) if self.filled else None


class ViewState(QObject):
    """It must be made before anything else follows the document, so that it is up to date for them."""

    changed = Signal()
    """The `options` have changed."""
    moved = Signal()
    """The current slice has changed."""
    zoom_asked = Signal(float)
    """The viewer should magnify by this factor, or fit the slice if it is 0."""
    box_asked = Signal(object)
    """The viewer should fill itself with these ((top, bottom), (left, right)) pixels of the slice."""
    centring_asked = Signal()
    """A magnified plane should bring the `cursor` to its middle."""
    told = Signal(str)

    def __init__(self, document: StudyDocument) -> None:
        super().__init__(document)
        self._document = document
        self.options = ViewOptions()
        self._slice_index, self._is_new = 0, False
        document.opened.connect(self._start_afresh)
        document.changed.connect(self._announce_start)
        document.travelled.connect(self._go_to_change)

    @property
    def slice_index(self) -> int:
        return min(self._slice_index, self._document.study.slices - 1) if self._document.is_open else 0

    @property
    def cursor(self) -> tuple[int, int, int]:
        """The (slice, row, column) at which the three planes meet."""
        return self.slice_index, *self.options.crosshair

    def point_at(self, voxel: Sequence[int]) -> None:
        """Move the `cursor` there, or as near as the scan reaches."""
        shape = self._document.study.images.geometry.shape
        index, row, column = (min(max(at, 0), size - 1) for at, size in zip(voxel, shape, strict=True))
        self.go_to(index)
        self.set(crosshair=(row, column))

    def set(self, **changes: Any) -> None:
        """Change some of the `options`."""
        if changes.get("step", self.options.step) != self.options.step:
            changes.setdefault("tool", changes["step"].first_tool)
        if self.options.tool == "pick" != changes.get("tool", "pick"):
            changes.setdefault("trial_threshold", None)
        options = replace(self.options, **changes)
        if options != self.options:
            self.options = options
            self.changed.emit()

    def go_to(self, slice_index: int | None) -> None:
        if slice_index is None or not self._document.is_open:
            return
        if (index := min(max(slice_index, 0), self._document.study.slices - 1)) != self.slice_index:
            self._slice_index = index
            self.moved.emit()

    def go_to_outline(self) -> None:
        """Show the current structure's largest slice, unless this slice cuts it."""
        document, outline = self._document, self._document.structure.outline
        if document.has_scan and not outline.patch(self.slice_index) and not outline.is_empty:
            largest = int(np.nanargmax(outline.facts["pixels"]))
            self.go_to(document.sampling.nearest(largest, document.study.slices))

    def centre_on_outline(self) -> None:
        """Bring the three planes to the middle of the current structure."""
        document = self._document
        if not document.has_scan or document.structure.outline.is_empty:
            return
        outline = document.structure.outline
        # Someone who is drawing changes the structure in order to draw it on this same slice.
        is_drawing = self.options.tool not in (NAVIGATE, self.options.step.first_tool)
        if not (is_drawing and outline.patch(self.slice_index)):
            pixels = np.nan_to_num(outline.facts["pixels"])
            filled, middle = np.flatnonzero(pixels), np.average(range(len(pixels)), weights=pixels)
            index = int(filled[np.abs(filled - middle).argmin()])
            self.go_to(document.sampling.nearest(index, document.study.slices))
        if patch := outline.patch(self.slice_index):
            # The centre of a ring or a horseshoe lies outside it.
            inside = np.argwhere(patch.crop())
            row, column = inside[((inside - inside.mean(axis=0)) ** 2).sum(axis=1).argmin()].tolist()
            self.set(crosshair=(patch.top + row, patch.left + column))
            self.centring_asked.emit()

    def step_slices(self, steps: int) -> None:
        """Move through the sampled slices only."""
        if self._document.is_open:
            result, here = self._document.structure_result, self.slice_index
            state = result.check if result and self.options.step is Step.CHECK else None
            sampling = state.check.wanted if state else self._document.sampling
            target = sampling.stepped(here, steps, self._document.study.slices)
            passed = [end for end in state.ends if (end - here) * (target - end) > 0] if state else []
            self.go_to(min(passed, key=lambda end: abs(end - here), default=target))

    def zoom(self, factor: float) -> None:
        self.zoom_asked.emit(factor)

    def zoom_to(self, rows: tuple[int, int], columns: tuple[int, int]) -> None:
        """Fill the viewer with these pixels, each (first, past the last), and a margin around them."""
        self.box_asked.emit((rows, columns))

    def reveal(self) -> None:
        """Bring the viewer into sight."""
        if self._document.is_open and not self.options.step.has_viewer:
            self.set(step=Step.OUTLINE)

    def tell(self, message: str) -> None:
        """Say something in the status bar."""
        self.told.emit(message)

    def _go_to_change(self, before: Study) -> None:
        """Show the slice that undo or redo has changed, so that the next key acts on that one."""
        after = self._document.study
        if after.scan is not before.scan or len(after.structures) != len(before.structures):
            return
        pairs = list(zip(before.structures, after.structures, strict=True))
        numbers = [number for number, (old, new) in enumerate(pairs) if old.outline is not new.outline]
        if len(numbers) == 1:
            old, new = (one.outline.slices for one in pairs[numbers[0]])
            changed = (index for index, layer in enumerate(new) if layer is not old[index])
            self._document.select(numbers[0])
            self.go_to(min(changed, key=lambda index: abs(index - self.slice_index), default=None))

    def _start_afresh(self) -> None:
        study, self._is_new = self._document.study, True
        self._slice_index = self._document.sampling.nearest(study.slices // 2, study.slices)
        self.options = replace(
            self.options, tool=self.options.step.first_tool, paint_limits=None, trial_threshold=None
        )
        if study.scan:
            _, rows, columns = study.scan.geometry.shape
            levels = automatic_levels(study.scan.stack.pictures)
            crosshair, brush = (rows // 2, columns // 2), _first_brush_pixels(max(rows, columns))
            self.options = replace(self.options, levels=levels, crosshair=crosshair, brush_pixels=brush)

    def _announce_start(self) -> None:
        """Only now has every widget heard of the new study."""
        if self._is_new:
            self._is_new = False
            self.changed.emit()
