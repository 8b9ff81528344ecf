"""The cohort that the window shows, and the background work on it."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from cavgui.base.errors import CavguiError, told
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress
from cavgui.cohort.analysis import Analysis
from cavgui.cohort.blinding import alias_of, blinded
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.measuring import corrected_row
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.cohort.roster import Roster
from cavgui.cohort.row import Row
from cavgui.cohort.running import find_specimens, measure_some, run_cohort
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.files import Files
from cavgui.gui.state.tasks import Tasks
from cavgui.study.opening import is_table, open_path
from cavgui.study.options import Options
from cavgui.study.specimens.specimen import Specimen
from cavgui.study.study import Study

Found = TypeVar("Found")

RUNNING = "cohort"
"""The one key of all work on the results folder, so that no two jobs write the same row."""
_UNSAVED = Finding(
    "unsaved", "This correction is not saved yet. Save the study in the main window to keep it."
)


class CohortState(QObject):
    """`from_earlier_run` is true while the rows have not been held against their files.

    Edits in the main window are followed only while the cohort `is_watched`, so that they cost nothing else.
    """

    changed = Signal()
    shown = Signal()
    """A specimen is being shown in the main window."""
    _row_ended = Signal(object)

    def __init__(self, document: StudyDocument, files: Files, tasks: Tasks, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._files, self._tasks = document, files, tasks
        self.folder: ResultsFolder | None = None
        self.from_earlier_run = False
        self.is_watched = True
        self.is_blind = bool(document.alias)
        self._structure = ""
        self._recipe_chosen = False
        self.recipe = Recipe()
        self._cohort: Cohort | None = None
        self._with_unsaved: Cohort | None = None
        self._to_redo: list[Specimen] = []
        self._open_digest = ""
        self._row_ended.connect(self._take_row, Qt.ConnectionType.QueuedConnection)
        self._tasks.ended.connect(self._go_on)
        document.changed.connect(self.follow_edits)
        document.saved.connect(self._follow_saving)

    @property
    def cohort(self) -> Cohort | None:
        """With the correction that is under way in the main window."""
        return self._with_unsaved or self._cohort

    @property
    def structure_index(self) -> int:
        names = [one.name for one in self.cohort.rows[0].structures] if self.cohort else []
        return names.index(self._structure) if self._structure in names else 0

    @property
    def shown_cohort(self) -> Cohort | None:
        """With the chosen structure alone. While the user `is_blind`, nothing else may be shown."""
        shown = self.cohort and self.cohort.only(self.structure_index)
        return blinded(shown) if shown and self.is_blind else shown

    def set_blind(self, is_blind: bool) -> None:
        self.is_blind = is_blind
        # A recovered study has its alias before any cohort is open.
        if (row := self.open_row()) or (self._document.alias and not is_blind):
            self._document.alias = alias_of(row.specimen) if row and is_blind else ""
            self._document.changed.emit()
        self.changed.emit()

    def correct_list(self, roster: Roster) -> None:
        """A specimen whose mask has changed is waiting afterwards."""
        assert self._cohort is not None
        assert self.folder is not None
        folder, recipe, analysis = self.folder, self.recipe, self._cohort.analysis

        def store(_: Progress) -> Cohort:
            if folder.exists:
                folder.store_list(roster, folder.manifest().recipe)
            return folder.stored_cohort(roster, recipe).with_analysis(analysis)

        self.run(store, lambda cohort: self._adopt(folder, cohort), "Reading the results")

    def choose_structure(self, name: str) -> None:
        self._structure = name
        self.changed.emit()

    def set_analysis(self, analysis: Analysis) -> None:
        assert self._cohort is not None
        self._cohort = self._cohort.with_analysis(analysis)
        self.follow_edits()
        self.changed.emit()
        if self.folder and self.folder.exists:
            try:
                self.folder.store_analysis(analysis)
            except CavguiError as error:
                self._tasks.refused.emit(told(error, "window"))

    def set_groups(self, groups: Mapping[int, str]) -> None:
        """By the rows' numbers."""
        if (cohort := self._cohort) and not self.is_blind:
            keyed = {cohort.rows[number].specimen.key: group.strip() for number, group in groups.items()}
            self.set_analysis(replace(cohort.analysis, groups={**cohort.analysis.groups, **keyed}))

    @property
    def busy(self) -> bool:
        return self._tasks.busy(RUNNING)

    def open(self, source: Path) -> None:
        """A folder, a sheet or a results folder."""

        def read(progress: Progress) -> tuple[ResultsFolder, Cohort]:
            if (folder := ResultsFolder(source.absolute())).exists:
                return folder, folder.load()
            folder = ResultsFolder.default_for(source, in_sight=True)
            recipe = self._recipe_for(folder)
            return folder, folder.stored_cohort(
                folder.continued(find_specimens(source, recipe, progress)), recipe
            )

        self.run(read, lambda found: self._adopt(*found), "Looking for specimens")

    def use_recipe(self, recipe: Recipe) -> None:
        self.recipe, self._recipe_chosen = recipe, True
        if self.folder:
            self._read_again(self.folder)
        self.changed.emit()

    def use_folder(self, folder: ResultsFolder) -> None:
        """What has been measured and corrected goes along, unless `folder` has results of its own."""
        assert self._cohort is not None
        self._read_again(folder, self.folder if self.folder and self.folder.exists else None)

    def _read_again(self, folder: ResultsFolder, earlier: ResultsFolder | None = None) -> None:
        assert self._cohort is not None
        roster, analysis, is_same = self._cohort.roster, self._cohort.analysis, folder == self.folder
        recipe = self.recipe

        def read(_: Progress) -> Cohort:
            if folder.exists and not is_same:
                return folder.stored_cohort(folder.continued(roster), self._recipe_for(folder))
            if earlier:
                earlier.copy_to(folder)
            return folder.stored_cohort(roster, recipe).with_analysis(analysis)

        def adopt(cohort: Cohort) -> None:
            if not is_same:
                folder.remember_for(roster.source)
            self._adopt(folder, cohort)
            # Else the next correction would be saved in the folder that was left.
            if earlier and open_row and not self._document.has_unsaved_work:
                self.open_specimen(open_row)

        open_row = self.open_row()
        self.run(read, adopt, "Reading the results")

    def is_example(self, row: Row) -> bool:
        return self.folder is not None and self.folder.study_path(row.specimen) in self.recipe.examples

    def add_example(self, row: Row) -> None:
        """The rows stay in sight until they are measured again, so that more examples can be chosen."""
        assert self.folder is not None
        self.recipe = self.recipe.like([*self.recipe.examples, self.folder.study_path(row.specimen)])
        self.changed.emit()

    def measure(self, cores: int | None) -> None:
        """Files may have come and gone since the source was opened, so it is read again."""
        assert self._cohort is not None
        assert self.folder is not None
        listed, recipe, folder = self._cohort.roster, self.recipe, self.folder
        analysis = self._cohort.analysis

        def work(progress: Progress) -> Cohort:
            found = find_specimens(listed.source, recipe, progress)
            roster = folder.continued(found) if folder.exists else found.following(listed)
            self._row_ended.emit(Cohort.of(roster, recipe, analysis=analysis))
            return run_cohort(
                roster,
                recipe,
                folder,
                analysis=analysis,
                cores=cores,
                progress=progress,
                on_row=self._row_ended.emit,
            )

        self.run(work, self._reopen_if_redone, "Measuring")

    def is_corrected(self, row: Row) -> bool:
        return self.folder is not None and self.folder.is_corrected(row.specimen)

    def open_specimen(self, row: Row, *, then: Callable[[], object] = lambda: None) -> None:
        """In the main window, under its number if the user is blind."""
        assert self.folder is not None
        specimen, stack, frame = row.specimen, self.recipe.stack, self.recipe.frame
        path, open_row = self.folder.study_path(specimen), self.open_row()
        alias = alias_of(specimen) if self.is_blind else ""

        def opened() -> None:
            self._open_digest = row.provenance.fingerprint
            self.shown.emit()
            then()

        def adopt(study: Study) -> None:
            self._files.adopt(study, path=path, alias=alias, then=opened)

        is_open = open_row is not None and open_row.specimen.key == specimen.key
        if is_open and self._document.has_unsaved_work:
            opened()
        elif row.provenance.fingerprint or self.is_corrected(row):
            self._files.open_study(path, adopt, alias=alias)
        elif row.error and not is_table(specimen.path):
            # A scan that the recipe failed on can be outlined by hand. An unreadable one stays shut.
            self._files.read(
                lambda progress: open_path(specimen.path, Options(stack=stack, frame=frame), progress), adopt
            )

    def set_correction_aside(self, row: Row) -> None:
        assert self.folder is not None
        self.folder.set_correction_aside(row.specimen)
        was_example = self.is_example(row)
        own = self.folder.study_path(row.specimen)
        self.recipe = replace(self.recipe, examples=tuple(one for one in self.recipe.examples if one != own))
        if (shown := self.open_row()) and shown.specimen.key == row.specimen.key:
            # The recipe may well make the very study that was opened before it was corrected.
            self._open_digest = ""
        specimen = self._listed(row)
        self._take_row(Row(specimen))
        if was_example:
            self.measure(None)
        else:
            self._redo(specimen)

    def _listed(self, row: Row) -> Specimen:
        """A row that is shown may be blinded."""
        assert self._cohort is not None
        return next(one for one in self._cohort.roster.specimens if one.key == row.specimen.key)

    def run(self, work: Callable[[Progress], Found], done: Callable[[Found], object], activity: str) -> None:
        self._tasks.run(RUNNING, work, done, activity=activity)
        self.changed.emit()

    def _recipe_for(self, folder: ResultsFolder) -> Recipe:
        """An earlier run brings its recipe, unless the user has chosen one."""
        if self._recipe_chosen:
            return self.recipe
        return folder.manifest().recipe if folder.exists else Recipe()

    def _adopt(self, folder: ResultsFolder, cohort: Cohort) -> None:
        self.folder, self._cohort, self.recipe, self._to_redo = folder, cohort, cohort.recipe, []
        self.from_earlier_run = any(row.status != "waiting" for row in cohort.rows)
        self.follow_edits()
        self.changed.emit()

    def _take_row(self, news: Row | Cohort) -> None:
        if isinstance(news, Cohort):
            self._cohort, self.from_earlier_run = news, False
        elif self._cohort:
            self._cohort = self._cohort.with_row(news)
        self.follow_edits()
        self.changed.emit()

    def open_row(self) -> Row | None:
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
        if self._cohort is None or (row := self.open_row()) is None:
            return None
        document, recipe = self._document, self._cohort.recipe
        # Reading a second mask would hold up every edit. It is compared once the edits are saved.
        alone = replace(row.specimen, second_mask=None)
        try:
            edited = corrected_row(
                alone, recipe, document.study, row.provenance.outlined_with, document.result
            )
        except CavguiError as error:
            edited = Row(row.specimen, error=error.finding)
        is_blind = bool(document.alias) and (row.blind or not row.corrected)
        return replace(edited, specimen=row.specimen, provenance=row.provenance, blind=is_blind)

    def follow_edits(self) -> None:
        row = self._edited_row() if self.is_watched and self._document.has_unsaved_work else None
        if row or self._with_unsaved:
            self._with_unsaved = (
                self._cohort.with_row(row.with_findings(_UNSAVED)) if row and self._cohort else None
            )
            self.changed.emit()

    def _follow_saving(self) -> None:
        self.follow_edits()
        if self.folder and (row := self._edited_row()):
            # Only the window knows whether the work was done blind.
            with contextlib.suppress(CavguiError):
                self.folder.store_row(row)
            self._take_row(row)
            self._redo(row.specimen)

    def _redo(self, specimen: Specimen) -> None:
        self._to_redo.append(specimen)
        self._go_on()

    def _go_on(self) -> None:
        if self._to_redo and self.folder and self._cohort and not self.busy:
            specimens, recipe, folder = list(dict.fromkeys(self._to_redo)), self._cohort.recipe, self.folder
            self._to_redo = []

            def work(progress: Progress) -> object:
                return measure_some(specimens, recipe, folder, progress=progress, on_row=self._row_ended.emit)

            self.run(work, self._reopen_if_redone, "Measuring")
        self.changed.emit()

    def _reopen_if_redone(self, _: object) -> None:
        """Else the next correction would be made to an outline that is no longer the specimen's."""
        row = self.open_row()
        redone = (
            row and row.provenance.fingerprint not in ("", self._open_digest) and not self.is_corrected(row)
        )
        if row and redone and not self._document.has_unsaved_work:
            self.open_specimen(row)
