"""The cohort that the window shows, and the background work on it."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from cavgui.findings import Finding
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.files import Files
from cavgui.gui.state.tasks import Tasks
from cavgui.progress import Progress
from cavgui.study.cohort.discovery import find_specimens
from cavgui.study.cohort.measuring import corrected_row
from cavgui.study.cohort.recipe import Recipe
from cavgui.study.cohort.roster import Specimen
from cavgui.study.cohort.row import Cohort, Row
from cavgui.study.cohort.run_folder import RunFolder
from cavgui.study.cohort.running import measure_some, run_cohort
from cavgui.study.opening import is_table, open_path
from cavgui.study.study import Study

Found = TypeVar("Found")

RUNNING = "cohort"
"""The one key of all work on the run folder, so that no two jobs write the same row."""
_UNSAVED = Finding(
    "unsaved", "This correction is not saved yet. Save the study in the main window to keep it."
)


class CohortState(QObject):
    """`unchecked` is true while rows come from an earlier run and have not been held against their files."""

    changed = Signal()
    shown = Signal()
    """A specimen is being shown in the main window."""
    _row_ended = Signal(object)

    def __init__(self, document: StudyDocument, files: Files, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._files, self.tasks = document, files, Tasks(self)
        self.folder: RunFolder | None = None
        self.unchecked = False
        self._recipe_chosen = False
        self.recipe = Recipe()
        self._cohort: Cohort | None = None
        self._unsaved: Row | None = None
        self._to_redo: list[Specimen] = []
        self._open_digest = ""
        self._row_ended.connect(self._take_row, Qt.ConnectionType.QueuedConnection)
        self.tasks.ended.connect(self._go_on)
        document.changed.connect(self._follow_edits)
        document.saved.connect(self._follow_saving)

    @property
    def cohort(self) -> Cohort | None:
        """With the correction that is under way in the main window."""
        return self._cohort.with_row(self._unsaved) if self._cohort and self._unsaved else self._cohort

    @property
    def busy(self) -> bool:
        return self.tasks.busy(RUNNING)

    def open(self, source: Path) -> None:
        """A folder, a sheet or a run folder."""

        def read(progress: Progress) -> tuple[RunFolder, Cohort]:
            if (folder := RunFolder(source.absolute())).exists:
                return folder, folder.load()
            folder = RunFolder.default_for(source)
            recipe = self._recipe_for(folder)
            return folder, folder.stored_cohort(find_specimens(source, recipe, progress), recipe)

        self.run(read, lambda found: self._adopt(*found), "Looking for specimens")

    def use_recipe(self, recipe: Recipe) -> None:
        self.recipe, self._recipe_chosen = recipe, True
        if self.folder:
            self.use_folder(self.folder)
        self.changed.emit()

    def use_folder(self, folder: RunFolder) -> None:
        assert self._cohort is not None
        self._adopt(folder, folder.stored_cohort(self._cohort.roster, self._recipe_for(folder)))

    def measure(self, cores: int) -> None:
        """Files may have come and gone since the source was opened, so it is read again."""
        assert self._cohort is not None
        assert self.folder is not None
        source, recipe, folder = self._cohort.roster.source, self.recipe, self.folder

        def work(progress: Progress) -> Cohort:
            roster = find_specimens(source, recipe, progress)
            self._row_ended.emit(Cohort.waiting(roster, recipe))
            return run_cohort(
                roster, recipe, folder, cores=cores, progress=progress, on_row=self._row_ended.emit
            )

        self.run(work, self._reopen_if_redone, "Measuring")

    def is_corrected(self, row: Row) -> bool:
        return self.folder is not None and self.folder.is_corrected(row.specimen)

    def open_specimen(self, row: Row) -> None:
        assert self.folder is not None
        path = self.folder.study_path(row.specimen)
        if self._unsaved and self._unsaved.specimen == row.specimen:
            self.shown.emit()
        elif row.basis.study or self.is_corrected(row):
            self._open_digest = row.basis.study
            self._files.open(path)
            self.shown.emit()
        elif row.error and not (row.specimen.problem or is_table(row.specimen.path)):
            self._open_to_mend(row.specimen, path)

    def _open_to_mend(self, specimen: Specimen, study_path: Path) -> None:
        """A scan that the recipe failed on can be outlined by hand. An unreadable one stays shut."""
        stack, frame = self.recipe.stack, self.recipe.frame

        def show(study: Study) -> None:
            self._files.adopt(study, path=study_path)
            self.shown.emit()

        def read(progress: Progress) -> Study:
            return open_path(specimen.path, stack=stack, frame=frame, progress=progress)

        self._files.read(read, show)

    def set_correction_aside(self, row: Row) -> None:
        assert self.folder is not None
        self.folder.set_correction_aside(row.specimen)
        if (shown := self._open_row()) and shown.specimen == row.specimen:
            # The recipe may well make the very study that was opened before it was corrected.
            self._open_digest = ""
        self._take_row(Row(row.specimen))
        self._redo(row.specimen)

    def run(self, work: Callable[[Progress], Found], done: Callable[[Found], object], activity: str) -> None:
        self.tasks.run(RUNNING, work, done, activity=activity)
        self.changed.emit()

    def _recipe_for(self, folder: RunFolder) -> Recipe:
        """An earlier run brings its recipe, unless the user has chosen one."""
        if self._recipe_chosen:
            return self.recipe
        return folder.manifest().recipe if folder.exists else Recipe()

    def _adopt(self, folder: RunFolder, cohort: Cohort) -> None:
        self.folder, self._cohort, self.recipe, self._to_redo = folder, cohort, cohort.recipe, []
        self.unchecked = any(row.status != "waiting" for row in cohort.rows)
        self._follow_edits()
        self.changed.emit()

    def _take_row(self, news: Row | Cohort) -> None:
        if isinstance(news, Cohort):
            self._cohort, self.unchecked = news, False
        elif self._cohort:
            self._cohort = self._cohort.with_row(news)
        self.changed.emit()

    def _open_row(self) -> Row | None:
        """The row whose study is open in the main window."""
        path = self._document.path
        if not (self._cohort and self.folder and path):
            return None
        for row in self._cohort.rows:
            if (
                row.specimen.key == path.stem
                and self.folder.study_path(row.specimen).resolve() == path.resolve()
            ):
                return row
        return None

    def _edited_row(self) -> Row | None:
        if (row := self._open_row()) is None:
            return None
        study = self._document.study
        return replace(
            corrected_row(row.specimen, self.recipe, study, row.basis.outlined_with), basis=row.basis
        )

    def _follow_edits(self) -> None:
        row = self._edited_row() if self._document.has_unsaved_work else None
        if row or self._unsaved:
            self._unsaved = row and row.with_findings(_UNSAVED)
            self.changed.emit()

    def _follow_saving(self) -> None:
        self._follow_edits()
        if row := self._edited_row():
            self._take_row(row)
            self._redo(row.specimen)

    def _redo(self, specimen: Specimen) -> None:
        self._to_redo.append(specimen)
        self._go_on()

    def _go_on(self) -> None:
        if self._to_redo and self.folder and not self.busy:
            specimens, recipe, folder = list(dict.fromkeys(self._to_redo)), self.recipe, self.folder
            self._to_redo = []

            def work(progress: Progress) -> object:
                return measure_some(specimens, recipe, folder, progress=progress, on_row=self._row_ended.emit)

            self.run(work, self._reopen_if_redone, "Measuring")
        self.changed.emit()

    def _reopen_if_redone(self, _: object) -> None:
        """Else the next correction would be made to an outline that is no longer the specimen's."""
        row = self._open_row()
        redone = row and row.basis.study not in ("", self._open_digest) and not self.is_corrected(row)
        if row and redone and not self._document.has_unsaved_work:
            self.open_specimen(row)
