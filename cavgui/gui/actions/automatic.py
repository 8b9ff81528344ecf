"""Starting the automatic outlining steps, and taking in what they find."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from cavgui.errors import CavguiError, told
from cavgui.formats.outlines import OUTLINE_PATTERNS, ImportedOutlines
from cavgui.gui.choosers import choose_labels
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import OUTLINING, Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.dialogs import choose_file, note_inputs
from cavgui.imaging.specimen.settings import SpecimenSettings
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.progress import Progress
from cavgui.study.outlines.automatic import Proposal, propose_growth, propose_specimen, propose_threshold
from cavgui.study.outlines.importing import read_outline_file, with_imported
from cavgui.study.outlines.labels import with_names_found
from cavgui.study.slice_numbers import named
from cavgui.study.study import Study


class Outliner:
    def __init__(self, document: StudyDocument, view: ViewState, jobs: Jobs, window: QWidget) -> None:
        self._document, self._view, self._jobs, self._window = document, view, jobs, window

    def outline_specimen(self) -> None:
        self._propose("Outline the specimen", partial(propose_specimen, self._document.study))

    def choose_reading(self, asked: SpecimenSettings) -> None:
        self._propose("Choose a reading", partial(propose_specimen, self._document.study, asked=asked))

    def apply_threshold(self, settings: ThresholdSettings) -> None:
        work = partial(propose_threshold, self._document.study, settings)
        # A dialog would interrupt the drag, and the next position may well be fine.
        self._propose("Threshold", work, failed=lambda error: self._view.tell(told(error, "window")))

    def grow(self) -> None:
        """Grow from the current strokes. The result undoes together with the stroke that caused it."""
        study, structure = self._document.study, self._document.structure
        if structure.strokes.can_grow:
            self._propose(
                "Grow from strokes", partial(propose_growth, study, structure.strokes), structure.strokes
            )
        else:
            self._view.tell("The outline grows once there are strokes both inside and outside the structure.")

    def _propose(
        self,
        label: str,
        work: Callable[[Progress], Proposal],
        gesture: object = None,
        failed: Callable[[CavguiError], object] | None = None,
    ) -> None:
        index = self._document.structure_index

        def apply(proposal: Proposal) -> None:
            study = self._document.study
            structure = study.structures[index]
            self._document.commit(study.with_structure(index, proposal.applied_to(structure)), label, gesture)
            if structure.outline.is_blank:
                self._bring_into_sight()
            if edited := structure.outline.hand_edited_slices:
                self._view.tell(
                    f"Your hand edits on {named(edited)} were kept. To drop them, clear the outline first."
                )

        self._jobs.run(OUTLINING, work, apply, failed, activity=label)

    def import_outline(self) -> None:
        path = choose_file(self._window, "Open an outline made elsewhere", {"Outlines": OUTLINE_PATTERNS})
        if path is None:
            return

        def choose(read: ImportedOutlines) -> None:
            imported = with_names_found(read)

            def add(study: Study, progress: Progress) -> Study:
                assert choice is not None
                return with_imported(study, imported, path.name, choice.labels, progress)

            if choice := choose_labels(self._window, imported):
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
        study, structure = self._document.study, self._document.structure
        outline, (row, column) = structure.outline, self._view.options.crosshair
        if not outline.patch(self._view.slice_index) and not outline.is_empty:
            largest = int(np.nanargmax(outline.facts["pixels"]))
            self._view.go_to(self._document.sampling.nearest(largest, study.slices))
        box = outline.patch(self._view.slice_index)
        if box and not (0 <= row - box.top < box.rows and 0 <= column - box.left < box.columns):
            self._view.set(crosshair=(box.top + box.rows // 2, box.left + box.columns // 2))
