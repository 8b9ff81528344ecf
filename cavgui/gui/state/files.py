"""Opening and saving. The open study is only replaced once its successor has been read."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from cavgui.base.errors import CavguiError, told
from cavgui.base.progress import Progress
from cavgui.formats import TABLE_SUFFIXES
from cavgui.formats.scans import SCAN_PATTERNS, ChoiceNeeded, Listing
from cavgui.gui.choosers import choose_labels, choose_stack
from cavgui.gui.state.concealing import without_file_names
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import Step, ViewState
from cavgui.gui.widgets.controls import enter_typed
from cavgui.gui.widgets.dialogs import (
    ask,
    choose_file,
    choose_folder,
    choose_save_path,
    note_inputs,
    show_error,
)
from cavgui.study.opening import Opened, is_study, is_table, open_demo, open_source
from cavgui.study.options import Options
from cavgui.study.preparation import named_labels, proposed, with_labels
from cavgui.study.reading_again import first_unfinished
from cavgui.study.recent import located, remember
from cavgui.study.storage.archive import STUDY_SUFFIX, load_study, save_study
from cavgui.study.storage.scan_reference import ScanMissing
from cavgui.study.study import Study

if TYPE_CHECKING:
    from cavgui.formats.tables import Cells

_OPENING = "opening"
_STUDIES = {"cavgui studies": [f"*{STUDY_SUFFIX}"]}


class Files:
    def __init__(self, document: StudyDocument, view: ViewState, jobs: Jobs, window: QWidget) -> None:
        self._document, self._view, self._jobs, self._window = document, view, jobs, window

    def ask_file(self) -> None:
        kinds = {"Scans": SCAN_PATTERNS, **_STUDIES, "Tables of areas": [f"*{one}" for one in TABLE_SUFFIXES]}
        # DICOM files often have no ending, so nothing is hidden at first.
        if path := choose_file(self._window, "Open a scan, study or table", {"All files": ["*"], **kinds}):
            self.open(path)

    def ask_folder(self) -> None:
        if path := choose_folder(self._window, "Open a folder of slices or DICOM files"):
            self.open(path)

    def open(self, path: Path) -> None:
        path = located(path)
        if is_study(path):
            self.open_study(path, partial(self.adopt, source=path, path=path))
        elif is_table(path):
            self._run(partial(_read_sheets, path), partial(self.enter_areas, "", path))
        else:
            self._open_scan(path, Options())

    def enter_areas(self, text: str = "", path: Path | None = None, sheets: Sequence["Cells"] = ()) -> None:
        """Show how the typed text or the file's sheets are read, and open them if the user agrees."""
        from cavgui.gui.area_entry import AreaEntry  # The table readers are slow to import.

        if (dialog := AreaEntry(self._window, text, path, sheets)).answered():
            self.adopt(dialog.study(), path, unsaved=path is None)

    def paste(self) -> None:
        """Open the file that was copied, or the table."""
        copied = QGuiApplication.clipboard().mimeData()
        if files := [url.toLocalFile() for url in copied.urls() if url.isLocalFile()] if copied else []:
            self.open(Path(files[0]))
        else:
            self.enter_areas(QGuiApplication.clipboard().text())

    def open_demo(self) -> None:
        def outlined(progress: Progress) -> Study:
            study = open_demo()
            return study.with_structure(
                0, proposed(study, Options(), progress).applied_to(study.structures[0])
            )

        self._run(outlined, self.adopt)

    def read(self, read: Callable[[Progress], Study], then: Callable[[Study], object]) -> None:
        """Read a study in some other way. If that fails, nothing is said and nothing opens."""
        self._jobs.run(_OPENING, read, then, lambda _: None, activity="Opening")

    def open_study(
        self, path: Path, then: Callable[[Study], object], scan_path: Path | None = None, *, alias: str = ""
    ) -> None:
        """Read a study file, asking for its scan if that has moved. An `alias` stands for their names."""

        def shown(message: str) -> str:
            return without_file_names(message, alias) if alias else message

        def failed(error: CavguiError) -> None:
            if not isinstance(error, ScanMissing):
                show_error(self._window, shown(told(error, "window")))
            elif place := self._ask_for_scan(shown(error.finding.message)):
                self.open_study(path, then, place, alias=alias)

        work = partial(load_study, path, scan_path)
        self._jobs.run(_OPENING, work, then, failed, activity="Opening the study")

    def adopt(
        self,
        study: Study,
        source: Path | None = None,
        path: Path | None = None,
        *,
        unsaved: bool = False,
        alias: str = "",
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """Put `study` in place of the open one, once the user has saved that or let it go."""

        def replace() -> None:
            if source:
                self._note(source, study)
            # A study may be saved over itself, but nothing over its scan.
            read = study.scan and study.scan.stack.origin
            note_inputs(
                self._window, [read.path] if read else [source] if source and not path else [], anew=True
            )
            self._document.adopt(study, path, unsaved=unsaved, alias=alias)
            self._view.set(step=_first_step(self._document))
            then()

        self.when_safe(replace)

    def when_safe(self, then: Callable[[], object]) -> None:
        """Call `then` unless the user wants to keep the unsaved work open."""
        if enter_typed(self._window):
            self._jobs.after_files(partial(self._ask_to_save, then))

    def save(self, then: Callable[[], object] | None = None, *, ask_name: bool = False) -> None:
        self._jobs.after_edits(partial(self._save, then, ask_name))

    def _ask_to_save(self, then: Callable[[], object]) -> None:
        if not self._document.has_unsaved_work:
            then()
            return
        path, question = self._document.path, "Save your work as a study? It has not been saved yet."
        if name := self._document.alias or (path and path.name):
            question = f"Save the changes to the study “{name}”?"
        answer = ask(self._window, question, "Save", "Discard")
        if answer == "Save":
            self.save(partial(self.when_safe, then))
        elif answer == "Discard":
            then()

    def _save(self, then: Callable[[], object] | None, ask_name: bool) -> None:
        study = self._document.study
        path = None if ask_name else self._document.path
        name = self._document.alias or study.name
        if (path := path or choose_save_path(self._window, "Save the study", name, _STUDIES)) is None:
            return

        def saved(_: None) -> None:
            if not self._document.alias:
                self._note(path, study)
            self._document.mark_saved(study, path)
            self._view.tell(f"Saved {self._document.alias or path.name}.")
            if then:
                then()

        self._jobs.run("saving", lambda _: save_study(path, study), saved, activity="Saving", essential=True)

    def _note(self, path: Path, study: Study) -> None:
        """In the background: just after a large scan is read or copied, the disk can be slow to answer."""
        self._jobs.run("recent", lambda _: remember(path, study), lambda _: None, quiet=True, essential=True)

    def _run(self, work: Callable[[Progress], object], done: Callable[..., object]) -> None:
        self._jobs.run(_OPENING, work, done, activity="Opening")

    def _open_scan(self, path: Path, how: Options, listing: Listing | None = None) -> None:
        """Where a command would stop for a missing option, the user is asked for it."""

        def failed(error: CavguiError) -> None:
            if not isinstance(error, ChoiceNeeded):
                self._jobs.refused.emit(told(error, "window"))
            elif chosen := choose_stack(self._window, error.listing):
                self._open_scan(path, chosen, error.listing)

        def ask_for_labels(opened: Opened) -> None:
            if (labels := opened.labels and named_labels(opened.labels, how)) is None:
                self.adopt(opened.study, path)
            elif chosen := choose_labels(self._window, labels):
                work = partial(with_labels, opened.study, labels, path, chosen)
                self._run(work, partial(self.adopt, source=path))

        work = partial(open_source, path, how, listing=listing)
        self._jobs.run(_OPENING, work, ask_for_labels, failed, activity="Opening")

    def _ask_for_scan(self, problem: str) -> Path | None:
        window, file, folder = self._window, "Choose a file…", "Choose a folder…"
        answer = ask(window, f"{problem} Where is the scan now?", file, folder)
        if answer == file:
            return choose_file(window, "Find the study's scan", {})
        return choose_folder(window, "Find the study's scan") if answer else None


def _read_sheets(path: Path, _: Progress) -> list["Cells"]:
    from cavgui.formats.tables.files import read_sheets

    return read_sheets(path)


def _first_step(document: StudyDocument) -> Step:
    if first_unfinished(document.study) is not None:
        return Step.OPEN
    result = document.structure_result
    if not document.has_scan:
        return Step.ESTIMATE if result and result.estimate else Step.SCALE
    return Step.OUTLINE if result and result.estimate else Step.SCALE
