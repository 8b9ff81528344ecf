"""Edits of whole slices and of the list of structures, as the menus and buttons make them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.study.outlines import hand_edits
from cavgui.study.outlines.completing import slice_to_correct
from cavgui.study.outlines.locks import locked_slices
from cavgui.study.outlines.outline import Outline
from cavgui.study.results.slice_rows import Status
from cavgui.study.slice_numbers import named
from cavgui.study.study import Study

Reshaping = Literal["smoothed", "grown", "shrunk", "convex"]
_RESHAPING_LABELS = {"smoothed": "Smooth", "grown": "Widen", "shrunk": "Narrow", "convex": "Make convex"}
_SMOOTHING_PIXELS = 2.0


class Edits:
    def __init__(self, document: StudyDocument, view: ViewState, jobs: Jobs) -> None:
        self._document, self._view, self._jobs = document, view, jobs

    def copy_to_neighbour(self, direction: int) -> None:
        study, structure = self._document.study, self._document.structure
        source = self._view.slice_index
        target = self._document.sampling.stepped(source, direction, study.slices)
        if (target - source) * direction <= 0:
            raise InputError("There is no further slice in that direction.")
        self._document.commit_outline(
            hand_edits.copied(structure.outline, source, target), "Copy the outline"
        )
        self._view.go_to(target)

    def reshape(self, how: Reshaping, *, all_slices: bool) -> None:
        study = self._document.study
        pixel = study.images.geometry.proportions[1:]
        distance = max(pixel) * (_SMOOTHING_PIXELS if how == "smoothed" else 1)
        index, locked = self._view.slice_index, locked_slices(self._document.structure.outline)
        if all_slices and locked:
            self._view.tell(f"The locked outline on {named(locked)} stays as it is.")

        def reshaped(outline: Outline, progress: Progress) -> Outline:
            from cavgui.imaging.editing import morphology

            sizes = {} if how == "convex" else {"distance": distance, "pixel": pixel}
            operation = partial(getattr(morphology, how), **sizes)
            if all_slices:
                return hand_edits.reshaped_throughout(outline, operation, progress)
            return hand_edits.reshaped(outline, index, operation)

        self._change_outline(_RESHAPING_LABELS[how], reshaped)

    def _change_outline(self, label: str, change: Callable[[Outline, Progress], Outline]) -> None:
        def changed(index: int, study: Study, progress: Progress) -> Study:
            structure = study.structures[index]
            return study.with_structure(index, structure.with_outline(change(structure.outline, progress)))

        self._jobs.transform(label, partial(changed, self._document.structure_index))

    def mark_empty(self) -> None:
        self._mark_empty([self._view.slice_index], "Mark the slice as empty")
        self._view.tell(f"Slice {self._view.slice_index + 1} now counts as empty.")

    def mark_rest_empty(self) -> None:
        """Mark the unseen slices beyond the structure's two ends. Those within it still need an outline."""
        rows = self._document.structure_result.rows if self._document.structure_result else ()
        filled = [row.slice_index for row in rows if row.count]
        if not filled:
            raise InputError(
                "Outline the structure first. The slices beyond its ends can then be marked as empty."
            )
        beyond = (*rows[: filled[0]], *rows[filled[-1] + 1 :])
        indices = [row.slice_index for row in beyond if row.status is Status.PENDING]
        if slice_to_correct(self._document.structure) is not None:
            # This confirms the ends that filling in had to guess.
            indices += [index for index in (filled[0] - 1, filled[-1] + 1) if 0 <= index < len(rows)]
        self._mark_empty(indices, "Mark the ends as empty")

    def _mark_empty(self, indices: list[int], label: str) -> None:
        structure = self._document.structure
        if structure.points:
            self._document.commit_structure(
                replace(structure, points=structure.points.with_empty(indices)), label
            )
        else:
            self._document.commit_outline(hand_edits.emptied(structure.outline, indices), label)

    def toggle_lost(self) -> None:
        study = self._document.study
        self._document.commit(
            replace(study, lost_slices=study.lost_slices ^ {self._view.slice_index}), "Mark a lost slice"
        )

    def next_to_check(self) -> None:
        """Go to the next slice that is flagged for review or not yet outlined."""
        result = self._document.structure_result
        assert result is not None
        waiting = sorted(
            {*result.flagged, *(row.slice_index for row in result.rows if row.status is Status.PENDING)}
        )
        if waiting:
            self._view.go_to(next((index for index in waiting if index > self._view.slice_index), waiting[0]))
        else:
            self._view.tell("Every slice is done, and none is flagged for review.")

    def add_structure(self) -> None:
        study = self._document.study.with_new_structure()
        self._document.commit(study, "Add a structure")
        self._document.select(len(study.structures) - 1)

    def remove_structure(self) -> None:
        study, structure = self._document.study, self._document.structure
        self._document.cancel_edits()
        self._document.commit(study.without_structure(self._document.structure_index), "Remove a structure")
        self._view.tell(f"Removed “{structure.name}”. Undo brings it back.")
