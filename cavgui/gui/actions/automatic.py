"""Starting the automatic outlining steps, and taking in what they find."""

from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from cavgui.base.errors import CavguiError, told
from cavgui.base.findings import listed
from cavgui.base.preferences import load_preference, save_preference
from cavgui.base.progress import Progress
from cavgui.formats.outlines import OUTLINE_PATTERNS, ImportedOutlines
from cavgui.gui.choosers import choose_labels
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import OUTLINING, Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.dialogs import ask, choose_file, choose_files, choose_folder, note_inputs
from cavgui.imaging.specimen.settings import SpecimenSettings
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.check_steps import without_outline
from cavgui.study.options import Options
from cavgui.study.outlines.automatic import Proposal
from cavgui.study.outlines.importing import read_outline_file
from cavgui.study.outlines.locks import locked_slices, replaceable_slices
from cavgui.study.preparation import named_labels, proposed, proposed_like_examples, with_labels
from cavgui.study.slice_numbers import named
from cavgui.study.storage.archive import STUDY_SUFFIX
from cavgui.study.study import Study

if TYPE_CHECKING:
    from cavgui.study.outlines.examples import Proposals
_AGAIN, _STUDIES, _FOLDER = "As last time", "Saved studies…", "A folder…"
_CLEAR_ALL = "Clear every slice"
_QUESTION = (
    "Outline this scan like others of the same anatomy that are already outlined. One example works, and "
    "about five work better. A folder may hold saved studies, or scans with their masks."
)


class Outliner:
    def __init__(self, document: StudyDocument, view: ViewState, jobs: Jobs, window: QWidget) -> None:
        self._document, self._view, self._jobs, self._window = document, view, jobs, window

    def outline_specimen(self) -> None:
        if self.may_replace(is_repeat=self._document.structure.specimen == SpecimenSettings()):
            self._propose("Outline the specimen", Options())

    def choose_variant(self, asked: SpecimenSettings) -> None:
        self._propose("Choose a variant", Options(holes=asked.holes, part=asked.part))

    def apply_threshold(self, settings: ThresholdSettings) -> None:
        # A dialog would interrupt the drag, and the next position may well be fine.
        self._propose(
            "Threshold", Options(threshold=settings), lambda error: self._view.tell(told(error, "window"))
        )

    def may_replace(self, *, is_repeat: bool, kept: Collection[int] = ()) -> bool:
        """Ask before an outline is lost, unless the same step made it and it is still as that left it."""
        structure = self._document.structure
        lost = set(replaceable_slices(structure.outline)).difference(kept)
        if not lost or (is_repeat and lost.isdisjoint(structure.outline.hand_edited_slices)):
            return True
        question = f"This replaces the outline of “{structure.name}” on {named(sorted(lost))}."
        return ask(self._window, question, "Replace") is not None

    def _propose(
        self, label: str, how: Options, failed: Callable[[CavguiError], object] | None = None
    ) -> None:
        """Outline the current structure."""
        begun, name = self._document.structure_index, self._document.structure.name

        def apply(proposal: Proposal) -> None:
            study = self._document.study
            names = [one.name for one in study.structures]
            # Meanwhile it may have been renamed, or have moved down the list.
            index = names.index(name) if names[begun] != name and name in names else begun
            structure = study.structures[index]
            self._document.commit(study.with_structure(index, proposal.applied_to(structure)), label)
            if index != self._document.structure_index:
                return
            if structure.outline.is_blank:
                self._bring_into_sight()
            if locked := locked_slices(structure.outline):
                self._view.tell(f"The locked outline on {named(locked)} stays as it is.")

        work = partial(proposed, self._document.study, how)
        self._jobs.run(self._jobs.outlining_key, work, apply, failed, activity=label)

    def clear_outline(self) -> None:
        structure, answer = self._document.structure, _CLEAR_ALL
        if not structure.locked and (locked := locked_slices(structure.outline)):
            question = (
                f"“{structure.name}” is drawn, corrected or checked on {named(locked)}, and locked there."
            )
            answer = ask(self._window, question, "Clear the other slices", _CLEAR_ALL) or ""
        if answer:
            self._document.cancel_edits()
            blank = without_outline(
                self._document.study, self._document.structure, keep_locked=answer != _CLEAR_ALL
            )
            self._document.commit_structure(blank, "Clear the whole outline")

    def outline_like(self) -> None:
        study, sources = self._document.study, _choose_examples(self._window)

        def apply(proposals: "Proposals") -> None:
            before = self._document.study.structures
            after = proposals.applied_to(self._document.study)
            lost = [
                one.name for one in before if one not in after.structures and replaceable_slices(one.outline)
            ]
            question = f"This replaces the outline of {listed(lost)}, except on locked slices."
            new = [index for index, one in enumerate(after.structures) if one not in before]
            if not lost or ask(self._window, question, "Replace"):
                self._document.commit(after, "Outline like examples")
                self._document.select(new[0])
                self._bring_into_sight()
                fresh = (after.structures[index] for index in new)
                if doubted := [one.name for one in fresh if any(f.is_open_warning for f in one.findings)]:
                    self._view.tell(f"Look at {listed(doubted)}, which may be lost or misplaced.")

        if sources:
            note_inputs(self._window, sources)
            work = partial(proposed_like_examples, study, Options(examples=tuple(sources), each_label=True))
            self._jobs.run(OUTLINING, work, apply, activity="Outline like examples")

    def import_outline(self) -> None:
        kinds = {"Outlines": OUTLINE_PATTERNS}
        self._import(choose_file(self._window, "Open an outline made elsewhere", kinds))

    def import_folder(self) -> None:
        self._import(choose_folder(self._window, "Open a folder of masks"))

    def _import(self, path: Path | None) -> None:
        if path is None:
            return

        def choose(read: ImportedOutlines) -> None:
            imported = named_labels(read, Options())

            def add(study: Study, progress: Progress) -> Study:
                assert chosen is not None
                return with_labels(study, imported, path, chosen, progress)

            if chosen := choose_labels(self._window, imported):
                note_inputs(self._window, [path])
                self._jobs.transform("Import an outline", add, self._show_last_structure)

        self._jobs.run(
            OUTLINING, partial(read_outline_file, self._document.study, path), choose, activity="Reading"
        )

    def _show_last_structure(self) -> None:
        self._document.select(len(self._document.study.structures) - 1)
        self._bring_into_sight()

    def _bring_into_sight(self) -> None:
        """Move the slice and the side views onto the structure, where they miss it."""
        outline, (row, column) = self._document.structure.outline, self._view.options.crosshair
        self._view.go_to_outline()
        box = outline.patch(self._view.slice_index)
        if box and not (0 <= row - box.top < box.rows and 0 <= column - box.left < box.columns):
            self._view.set(crosshair=(box.top + box.rows // 2, box.left + box.columns // 2))


def _choose_examples(window: QWidget) -> list[Path]:
    """Empty if the user cancels. A lab goes through dozens of scans, so the last choice is offered again."""
    last = [
        Path(one) for one in load_preference("examples", []) if isinstance(one, str) and Path(one).exists()
    ]
    names = ", ".join(one.name for one in last[:5]) + " …" * (len(last) > 5)
    question = f"{_QUESTION}\n\nLast time: {names}" if last else _QUESTION
    answer = ask(window, question, *[_AGAIN] * bool(last), _STUDIES, _FOLDER)
    chosen = last if answer == _AGAIN else []
    if answer == _STUDIES:
        chosen = choose_files(window, "Choose the outlined studies", {"Studies": [f"*{STUDY_SUFFIX}"]})
    elif answer == _FOLDER and (folder := choose_folder(window, "Choose the folder of examples")):
        chosen = [folder]
    if chosen:
        save_preference("examples", [str(one) for one in chosen])
    return chosen
