"""Opening and saving. The open study is only replaced once its successor has been read."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from cavgui.errors import CavguiError, told
from cavgui.formats import TABLE_SUFFIXES
from cavgui.formats.outlines import read_outlines_alone
from cavgui.formats.scans import SCAN_PATTERNS, Listing, list_stacks
from cavgui.gui.choosers import choose_labels, choose_stack
from cavgui.gui.state.view_options import Step
from cavgui.gui.widgets.controls import enter_typed
from cavgui.gui.widgets.dialogs import ask, choose_file, choose_folder, choose_save_path
from cavgui.preferences import load_preference, save_preference
from cavgui.progress import Progress, portion
from cavgui.study.opening import Opened, is_study, is_table, open_demo, open_table
from cavgui.study.outlines.automatic import propose_specimen
from cavgui.study.outlines.importing import with_imported
from cavgui.study.storage.archive import STUDY_SUFFIX, load_study, save_study
from cavgui.study.storage.scan_reference import ScanMissing
from cavgui.study.study import Study

if TYPE_CHECKING:
    from cavgui.gui.state.session import Session

_OPENING = "opening"
_STUDIES = {"cavgui studies": [f"*{STUDY_SUFFIX}"]}
_MOST_RECENT = 8


def recent_paths() -> list[Path]:
    return [Path(entry) for entry in load_preference("recent", []) if isinstance(entry, str)]


def _remember(path: Path) -> None:
    paths = dict.fromkeys([path.absolute(), *recent_paths()])
    save_preference("recent", [str(one) for one in paths][:_MOST_RECENT])


class Documents:
    def __init__(self, session: "Session") -> None:
        self._session = session

    def ask_file(self) -> None:
        kinds = {"Scans": SCAN_PATTERNS, **_STUDIES, "Tables of areas": [f"*{one}" for one in TABLE_SUFFIXES]}
        # DICOM files often have no ending, so nothing is hidden at first.
        if path := choose_file(
            self._session.window, "Open a scan, study or table", {"All files": ["*"], **kinds}
        ):
            self.open(path)

    def ask_folder(self) -> None:
        if path := choose_folder(self._session.window, "Open a folder of slices or DICOM files"):
            self.open(path)

    def open(self, path: Path) -> None:
        if is_study(path):
            self.open_study(path, partial(self.adopt, source=path, path=path))
        elif is_table(path):
            self._run(lambda _: open_table(path), partial(self.adopt, source=path))
        else:
            self._run(partial(_list_or_read, path), partial(self._choose, path))

    def open_demo(self) -> None:
        def outlined(progress: Progress) -> Study:
            study = open_demo()
            return study.with_structure(0, propose_specimen(study, progress).applied_to(study.structures[0]))

        self._run(outlined, self.adopt)

    def open_study(self, path: Path, then: Callable[[Study], object], scan_path: Path | None = None) -> None:
        """Read a study file, asking for its scan if that has moved."""

        def failed(error: CavguiError) -> None:
            if not isinstance(error, ScanMissing):
                self._session.refuse(told(error, "window"))
            elif place := self._ask_for_scan(error):
                self.open_study(path, then, place)

        work = partial(load_study, path, scan_path)
        self._session.tasks.run(_OPENING, work, then, failed, activity="Opening the study")

    def adopt(
        self, study: Study, source: Path | None = None, path: Path | None = None, *, unsaved: bool = False
    ) -> None:
        """Put `study` in place of the open one, once the user has saved that or let it go."""

        def replace() -> None:
            if source:
                self._note(source)
            self._session.adopt(study, path, unsaved=unsaved)
            self._session.set_view(step=_first_step(study, self._session))

        self.when_safe(replace)

    def when_safe(self, then: Callable[[], object]) -> None:
        """Call `then` unless the user wants to keep the unsaved work open."""
        if enter_typed(self._session.window):
            self._session.errands.after_files(partial(self._ask_to_save, then))

    def save(self, then: Callable[[], object] | None = None, *, ask_name: bool = False) -> None:
        self._session.errands.after_edits(partial(self._save, then, ask_name))

    def _ask_to_save(self, then: Callable[[], object]) -> None:
        study = self._session.study
        if study is None or not self._session.has_unsaved_work:
            then()
            return
        answer = ask(self._session.window, f"Save the changes to “{study.name}”?", "Save", "Discard")
        if answer == "Save":
            self.save(partial(self.when_safe, then))
        elif answer == "Discard":
            then()

    def _save(self, then: Callable[[], object] | None, ask_name: bool) -> None:
        session, study = self._session, self._session.current[0]
        path = None if ask_name else session.path
        if (path := path or choose_save_path(session.window, "Save the study", study.name, _STUDIES)) is None:
            return

        def saved(_: None) -> None:
            self._note(path)
            session.mark_saved(study, path)
            session.tell(f"Saved {path.name}.")
            if then:
                then()

        session.tasks.run(
            "saving", lambda _: save_study(path, study), saved, activity="Saving", essential=True
        )

    def _note(self, path: Path) -> None:
        """In the background: just after a large scan is read or copied, the disk can be slow to answer."""
        self._session.tasks.run(
            "recent", lambda _: _remember(path), lambda _: None, quiet=True, essential=True
        )

    def _run(self, work: Callable[[Progress], object], done: Callable[..., object]) -> None:
        self._session.tasks.run(_OPENING, work, done, activity="Opening")

    def _choose(self, path: Path, found: Listing | Opened) -> None:
        if isinstance(found, Opened):
            self._choose_labels(path, found)
        elif choice := choose_stack(self._session.window, found):
            self._run(partial(_read, found, *choice), partial(self._choose_labels, path))

    def _choose_labels(self, path: Path, opened: Opened) -> None:
        if (labels := opened.labels) is None:
            self.adopt(opened.study, path)
        elif choice := choose_labels(self._session.window, labels):
            work = partial(with_imported, opened.study, labels, path.name, choice.labels)
            self._run(work, partial(self.adopt, source=path))

    def _ask_for_scan(self, error: ScanMissing) -> Path | None:
        window = self._session.window
        answer = ask(
            window, f"{error.finding.message} Where is the scan now?", "Choose a file…", "Choose a folder…"
        )
        if answer == "Choose a file…":
            return choose_file(window, "Find the study's scan", {})
        return choose_folder(window, "Find the study's scan") if answer else None


def _list_or_read(path: Path, progress: Progress) -> Listing | Opened:
    if alone := read_outlines_alone(path, progress):
        return Opened.of_stack(*alone, progress)
    listing = list_stacks(path, portion(progress, 0, 0.2))
    return listing if listing.needs_choice else _read(listing, 0, 0, portion(progress, 0.2, 1))


def _read(listing: Listing, stack: int, frame: int, progress: Progress) -> Opened:
    return Opened.of_stack(
        listing.entries[stack].load(frame, portion(progress, 0, 0.8)), None, portion(progress, 0.8, 1)
    )


def _first_step(study: Study, session: "Session") -> Step:
    result = session.structure_result
    if study.scan is None:
        return Step.ESTIMATE if result and result.estimate else Step.SCALE
    return Step.OUTLINE if result and result.estimate else Step.SCALE
