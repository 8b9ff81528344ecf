"""The state that every part of the window shares. Widgets read it, change it, and follow its signals."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from cavgui.gui.state.deferred import Errands
from cavgui.gui.state.documents import Documents
from cavgui.gui.state.tasks import Tasks
from cavgui.gui.state.transforms import TRANSFORMING, Transform, Transforms
from cavgui.gui.state.view_options import NAVIGATE, Step, ViewOptions, first_brush_pixels
from cavgui.gui.widgets.dialogs import show_error
from cavgui.imaging.contrast import automatic_levels
from cavgui.progress import Progress
from cavgui.study.history import History
from cavgui.study.outlines.outline import Outline
from cavgui.study.results.evaluation import evaluate
from cavgui.study.results.result import StructureResult, StudyResult
from cavgui.study.structure import Structure
from cavgui.study.study import Study

OUTLINING = "outlining"
"""The key of the automatic steps, whose answers are only good for the study that they began on."""


class Session(QObject):
    """`study`, `result`, `structure` and `structure_result` are None until something is open."""

    opened = Signal()
    """Another study is open, or the same one along another axis; `changed` follows."""
    changed = Signal()
    """The study, its result or the current structure has changed."""
    previewed = Signal()
    interrupted = Signal()
    """Whatever was about to be done to the current structure is no longer wanted."""
    moved = Signal()
    """The current slice has changed."""
    view_changed = Signal()
    zoom_asked = Signal(float)
    """The viewer should magnify by this factor, or fit the slice if it is 0."""
    saved = Signal(Path)
    told = Signal(str)

    def __init__(self, window: QWidget | None = None) -> None:
        super().__init__(window)
        self.window = window
        self.tasks = Tasks(self)
        self.tasks.refused.connect(self.refuse)
        self.documents = Documents(self)
        self.errands = Errands(self)
        self._transforms = Transforms(self)
        self.history: History | None = None
        self.result: StudyResult | None = None
        self.preview: StructureResult | None = None
        self.path: Path | None = None
        self.view = ViewOptions()
        self.tool_windows: dict[object, QWidget] = {}
        self.structure_index = 0
        self.slice_index = 0
        self._saved_study: Study | None = None

    @property
    def study(self) -> Study | None:
        return self.result.study if self.result else None

    @property
    def structure_result(self) -> StructureResult | None:
        return self.result.structures[self.structure_index] if self.result else None

    @property
    def structure(self) -> Structure | None:
        return self.result.study.structures[self.structure_index] if self.result else None

    @property
    def current(self) -> tuple[Study, Structure]:
        """For code that only runs while a study is open."""
        assert self.result is not None
        return self.result.study, self.result.study.structures[self.structure_index]

    @property
    def has_unsaved_work(self) -> bool:
        return self.study is not self._saved_study

    @property
    def is_changing(self) -> bool:
        """Whether an outline that the user has asked for is not yet in the study."""
        previewing = self.view.trial_threshold is not None and self.view.tool != "pick"
        return previewing or self.tasks.awaits(OUTLINING) or self.tasks.awaits(TRANSFORMING)

    def adopt(self, study: Study, path: Path | None = None, *, unsaved: bool = False) -> None:
        """Make `study` the open one. `path` is its study file, if it has one."""
        self.cancel_edits()
        self.history, self.path, self._saved_study = History(study), path, None if unsaved else study
        self.result, self.structure_index = None, 0
        self._show(study)

    def mark_saved(self, study: Study, path: Path) -> None:
        if self.history and self.history.holds(study):
            self._saved_study, self.path = study, path
        self.saved.emit(path)

    def commit(self, study: Study, label: str, gesture: object = None) -> None:
        """Record a change that can be undone. Changes in a row with one `gesture` undo as one."""
        assert self.history is not None
        if study is not self.study:
            self.history.record(study, label, gesture)
            self._show(study)

    def commit_structure(self, structure: Structure, label: str, gesture: object = None) -> None:
        """Replace the current structure."""
        self.commit(self.current[0].with_structure(self.structure_index, structure), label, gesture)

    def commit_outline(self, outline: Outline, label: str) -> None:
        structure = self.current[1]
        if outline is not structure.outline:
            self.commit_structure(structure.with_outline(outline), label)

    def transform(
        self, label: str, change: Callable[[Study, Progress], Study], then: Callable[[], object] | None = None
    ) -> None:
        """Commit a slow change. If the user edits meanwhile it is made again, so that no edit is lost."""
        self._transforms.add(Transform(label, change, then))

    def undo(self) -> None:
        self._travel(History.undo)

    def redo(self) -> None:
        self._travel(History.redo)

    def set_preview(self, preview: StructureResult | None) -> None:
        """A rough result to show while the exact one is worked out. It is never saved or reported."""
        self.preview = preview
        self.previewed.emit()

    def set_view(self, **changes: Any) -> None:
        if changes.get("step", self.view.step) != self.view.step:
            changes.setdefault("tool", NAVIGATE)
        if self.view.tool == "pick" != changes.get("tool", "pick"):
            changes.setdefault("trial_threshold", None)
        view = replace(self.view, **changes)
        if view != self.view:
            self.view = view
            self.view_changed.emit()

    def go_to(
        self, structure: int | None = None, slice_index: int | None = None, *, reveal: bool = False
    ) -> None:
        """Choose the current structure or slice. With `reveal`, also bring the viewer into sight."""
        if self.study is None:
            return
        if (
            structure is not None
            and structure != self.structure_index
            and 0 <= structure < len(self.study.structures)
        ):
            self.interrupted.emit()
            self.structure_index = structure
            self.changed.emit()
        if (
            slice_index is not None
            and (index := min(max(slice_index, 0), self.study.slices - 1)) != self.slice_index
        ):
            self.slice_index = index
            self.moved.emit()
        if reveal and not self.view.step.has_viewer:
            self.set_view(step=Step.OUTLINE)

    def step_slices(self, steps: int) -> None:
        """Move through the sampled slices only."""
        if self.study is not None:
            self.go_to(slice_index=self.study.sampling.stepped(self.slice_index, steps, self.study.slices))

    def tell(self, message: str) -> None:
        """Say something in the status bar."""
        self.told.emit(message)

    def refuse(self, message: str) -> None:
        show_error(self.window, message)

    def _travel(self, move: Callable[[History], None]) -> None:
        if self.history:
            self.cancel_edits()
            move(self.history)
            self._show(self.history.study)

    def cancel_edits(self) -> None:
        self.tasks.cancel(OUTLINING)
        self._transforms.cancel()
        self.interrupted.emit()

    def _show(self, study: Study) -> None:
        before, self.result, self.preview = self.study, evaluate(study, self.result), None
        self.structure_index = min(self.structure_index, len(study.structures) - 1)
        self.slice_index = min(self.slice_index, study.slices - 1)
        if before and len(study.structures) < len(before.structures):
            self.cancel_edits()
        if before is None or (before.scan and study.scan and before.scan.axis != study.scan.axis):
            self.cancel_edits()
            self._look_at(study)
        self.changed.emit()

    def _look_at(self, study: Study) -> None:
        self.slice_index = study.sampling.nearest(study.slices // 2, study.slices)
        self.view = replace(self.view, tool=NAVIGATE, paint_limits=None, trial_threshold=None)
        if study.scan:
            _, rows, columns = study.scan.geometry.shape
            levels = automatic_levels(study.scan.stack.voxels)
            crosshair, brush = (rows // 2, columns // 2), first_brush_pixels(max(rows, columns))
            self.view = replace(self.view, levels=levels, crosshair=crosshair, brush_pixels=brush)
        self.opened.emit()
        self.view_changed.emit()
