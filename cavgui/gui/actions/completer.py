"""Completing an outline from strokes and finished slices, and following the corrections made to it."""

from functools import partial

from PySide6.QtCore import QTimer

from cavgui.base.errors import told
from cavgui.base.progress import Progress
from cavgui.gui.actions.automatic import Outliner
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import CORRECT, Step, ViewState
from cavgui.gui.tools.catalogue import STROKE_TOOLS
from cavgui.study.outlines.automatic import Proposal
from cavgui.study.outlines.completing import (
    anchor_slices,
    can_complete,
    completed_with,
    new_anchors,
    propose_neighbours,
    slice_to_correct,
    unlocked_throughout,
    with_completed,
)
from cavgui.study.outlines.locks import with_locks
from cavgui.study.outlines.outline import Outline
from cavgui.study.study import Study

_FIRST_PAINT_MS = 200
"""Loading the network competes for the interpreter, so it waits until a new scan has been painted."""


class Completer:
    def __init__(self, document: StudyDocument, view: ViewState, jobs: Jobs, outliner: Outliner) -> None:
        self._document, self._view, self._jobs, self._outliner = document, view, jobs, outliner
        self._seen: Outline | None = None
        self._corrected: set[int] = set()
        # Undo, redo and a change of structure come with this signal, and are no corrections.
        document.interrupted.connect(self._forget)
        document.changed.connect(self._follow)
        later = QTimer(jobs, singleShot=True, interval=_FIRST_PAINT_MS)
        later.timeout.connect(self._load_network)
        document.opened.connect(later.start)

    def complete(self) -> None:
        structure, number = self._document.structure, self._document.structure_index

        def completed(study: Study, progress: Progress) -> Study:
            return with_completed(study, completed_with(study, number), progress)

        if not can_complete(structure):
            self._view.tell("First outline a few slices, or draw a stroke inside the structure.")
        elif self._outliner.may_replace(
            is_repeat=slice_to_correct(structure) is not None, kept=anchor_slices(structure)
        ):
            self._jobs.cancel(self._jobs.outlining_key)
            self._jobs.transform("Fill in", completed, self._completed)

    def show_weakest(self) -> None:
        if (index := slice_to_correct(self._document.structure)) is None:
            self._view.tell("First fill in the outline from a few outlined slices.")
        else:
            self._view.go_to(index)

    def toggle_lock(self) -> None:
        outline, index = self._document.structure.outline, self._view.slice_index
        if layer := outline.slices[index]:
            label = "Unlock the slice" if layer.is_locked else "Lock the slice"
            self._document.commit_outline(with_locks(outline, [index], locked=not layer.is_locked), label)
        else:
            self._view.tell("This slice has no outline to lock.")

    def unlock_all(self) -> None:
        self._document.commit_structure(unlocked_throughout(self._document.structure), "Unlock all slices")

    def _load_network(self) -> None:
        """In the background, so that the first click does not wait for it."""

        def load(_: Progress) -> None:
            from cavgui.imaging.strokes.outlining import warm_up

            warm_up()

        if self._document.study.scan:
            self._jobs.run("loading the network", load, lambda _: None, quiet=True)

    def _completed(self) -> None:
        self._jobs.cancel(self._jobs.outlining_key)
        if self._view.options.tool in STROKE_TOOLS:
            self._view.set(tool=CORRECT)
        self._point_to_weakest()

    def _point_to_weakest(self) -> None:
        self._corrected = set()
        if (index := slice_to_correct(self._document.structure)) is not None:
            self._view.tell(
                f"A correction would help most on slice {index + 1}; the slices next to it will be "
                "improved too."
            )

    def _forget(self) -> None:
        self._seen, self._corrected = None, set()

    def _follow(self) -> None:
        """Under a check the outline is a frozen proposal, which must not learn from the checked slices."""
        structure = self._document.structure
        before, self._seen = self._seen, structure.outline
        if before is None or before is structure.outline or slice_to_correct(structure) is None:
            return
        corrected = new_anchors(structure, before)
        if corrected and not structure.check and self._view.options.step is Step.OUTLINE:
            self._corrected.update(corrected)
            study, number = self._document.study, self._document.structure_index
            self._jobs.run(
                self._jobs.outlining_key,
                partial(propose_neighbours, study, number, sorted(self._corrected)),
                partial(self._improve, structure.outline),
                lambda error: self._view.tell(told(error, "window")),
                activity="Improving the neighbouring slices",
            )

    def _improve(self, begun: Outline, proposal: Proposal) -> None:
        """The neighbours undo together with the correction that changed them."""
        study = self._document.study
        for index, old in enumerate(study.structures):
            if old.outline is begun and not old.check:
                self._document.amend(study.with_structure(index, proposal.applied_to(old)))
                self._point_to_weakest()
