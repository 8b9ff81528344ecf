"""The open study: its result, its history, its file, and which structure is being worked on."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from cavgui.gui.state.concealing import without_file_names
from cavgui.study.guards import locked_but_changed
from cavgui.study.history import History
from cavgui.study.outlines.outline import Outline
from cavgui.study.results.evaluation import evaluate
from cavgui.study.results.result import StructureResult, StudyResult
from cavgui.study.settings import Sampling
from cavgui.study.structure import Structure
from cavgui.study.study import Study


class StudyDocument(QObject):
    """Until something `is_open`, the results are None and there is no `study` or `structure` to ask for."""

    opened = Signal()
    """Another study is open, or the same one along another axis; `changed` follows."""
    changed = Signal()
    """The study, its result or the current structure has changed."""
    previewed = Signal()
    edits_cancelled = Signal()
    """Changes that are still being worked out no longer fit the study; `interrupted` follows."""
    interrupted = Signal()
    """Whatever was about to be done to the current structure is no longer wanted."""
    travelled = Signal(object)
    """Undo or redo has just put another study in the place of this one."""
    saved = Signal(Path)
    refused = Signal(str)
    """Why a change was not made."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.result: StudyResult | None = None
        self.preview: StructureResult | None = None
        self.path: Path | None = None
        self.alias = ""
        self.structure_index = 0
        self.may_commit: Callable[[Study, Study], bool] = lambda before, after: True
        """Asked about every change, with the study as it is and as it would be."""
        self._history: History | None = None
        self._saved_study: Study | None = None

    @property
    def is_open(self) -> bool:
        return self.result is not None

    @property
    def has_scan(self) -> bool:
        return self.is_open and self.study.scan is not None

    @property
    def has_unsaved_work(self) -> bool:
        return self.is_open and self.study is not self._saved_study

    @property
    def study(self) -> Study:
        assert self.result is not None
        return self.result.study

    @property
    def structure(self) -> Structure:
        return self.study.structures[self.structure_index]

    @property
    def sampling(self) -> Sampling:
        """The slices that the user has chosen for the current structure."""
        return self.study.sampling_of(self.structure)

    @property
    def structure_result(self) -> StructureResult | None:
        return self.result.structures[self.structure_index] if self.result else None

    @property
    def undo_label(self) -> str | None:
        return self._history.undo_label if self._history else None

    @property
    def redo_label(self) -> str | None:
        return self._history.redo_label if self._history else None

    def concealed(self, text: str) -> str:
        """A message as it may be shown: without the names of files while the study has an `alias`."""
        return without_file_names(text, self.alias, self.study.name) if self.alias else text

    def adopt(
        self, study: Study, path: Path | None = None, *, unsaved: bool = False, alias: str = ""
    ) -> None:
        """Make `study` the open one. `path` is its study file, if it has one; `alias` hides both names."""
        self.cancel_edits()
        self.alias = alias
        self._history, self.path, self._saved_study = History(study), path, None if unsaved else study
        self.result, self.structure_index = None, 0
        self._show(study)

    def mark_saved(self, study: Study, path: Path) -> None:
        if self._history and self._history.holds(study):
            self._saved_study, self.path = study, path
        self.saved.emit(path)

    def select(self, index: int) -> None:
        """Make this structure the current one."""
        if self.is_open and index != self.structure_index and 0 <= index < len(self.study.structures):
            self.interrupted.emit()
            self.structure_index = index
            self.changed.emit()

    def commit(self, study: Study, label: str, gesture: object = None) -> None:
        """Record a change that can be undone. Changes in a row with one `gesture` undo as one."""
        assert self._history is not None
        before = self.study
        if locked := locked_but_changed(before, study):
            self.refused.emit(f"“{locked.name}” is locked, so nothing was changed.")
        elif not self.may_commit(before, study):
            self.interrupted.emit()
        elif self.study is not before:
            self.refused.emit("The study changed while you were asked, so this change was not made.")
        elif study is not before:
            self._history.record(study, label, gesture)
            self._show(study)

    def amend(self, study: Study) -> None:
        """Record what followed from the last change, so that the two undo as one."""
        if self._history and not locked_but_changed(self.study, study):
            self._history.amend(study)
            self._show(study)

    def commit_structure(self, structure: Structure, label: str, gesture: object = None) -> None:
        """Replace the current structure."""
        self.commit(self.study.with_structure(self.structure_index, structure), label, gesture)

    def commit_outline(self, outline: Outline, label: str) -> None:
        if outline is not self.structure.outline:
            self.commit_structure(self.structure.with_outline(outline), label)

    def undo(self) -> None:
        self._travel(History.undo)

    def redo(self) -> None:
        self._travel(History.redo)

    def set_preview(self, preview: StructureResult | None) -> None:
        """A rough result to show while the exact one is worked out. It is never saved or reported."""
        self.preview = preview
        self.previewed.emit()

    def cancel_edits(self) -> None:
        self.edits_cancelled.emit()
        self.interrupted.emit()

    def _travel(self, move: Callable[[History], None]) -> None:
        if self._history:
            self.cancel_edits()
            before = self.study
            move(self._history)
            self._show(self._history.study)
            self.travelled.emit(before)

    def _show(self, study: Study) -> None:
        before = self.study if self.is_open else None
        self.result, self.preview = evaluate(study, self.result), None
        self.structure_index = min(self.structure_index, len(study.structures) - 1)
        if before and len(study.structures) < len(before.structures):
            self.cancel_edits()
        if before is None or (before.scan and study.scan and before.scan.axis != study.scan.axis):
            self.cancel_edits()
            self.opened.emit()
        self.changed.emit()
