"""Edits of whole slices and of the list of structures, as the menus and buttons make them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

from cavgui.errors import InputError
from cavgui.gui.state.session import Session
from cavgui.progress import Progress
from cavgui.study.outlines import hand_edits
from cavgui.study.outlines.marks import Strokes
from cavgui.study.outlines.outline import Outline
from cavgui.study.results.slice_rows import Status
from cavgui.study.study import Study

Reshaping = Literal["smoothed", "grown", "shrunk"]
_RESHAPING_LABELS = {"smoothed": "Smooth", "grown": "Grow", "shrunk": "Shrink"}
_SMOOTHING_PIXELS = 2.0


def copy_to_neighbour(session: Session, direction: int) -> None:
    study, structure = session.current
    source = session.slice_index
    target = study.sampling.stepped(source, direction, study.slices)
    if (target - source) * direction <= 0:
        raise InputError("There is no further slice in that direction.")
    session.commit_outline(hand_edits.copied(structure.outline, source, target), "Copy the outline")
    session.go_to(slice_index=target)


def fill_between(session: Session) -> None:
    geometry = session.current[0].images.geometry
    _change_outline(
        session, "Fill between slices", lambda outline, p: hand_edits.filled_between(outline, geometry, p)
    )


def reshape(session: Session, how: Reshaping, *, all_slices: bool) -> None:
    study = session.current[0]
    pixel = study.images.geometry.proportions[1:]
    distance = max(pixel) * (_SMOOTHING_PIXELS if how == "smoothed" else 1)
    indices = range(study.slices) if all_slices else [session.slice_index]

    def reshaped(outline: Outline, progress: Progress) -> Outline:
        from cavgui.imaging.editing import morphology

        operation = getattr(morphology, how)
        return hand_edits.reshaped(outline, indices, lambda mask: operation(mask, distance, pixel), progress)

    _change_outline(session, _RESHAPING_LABELS[how], reshaped)


def _change_outline(session: Session, label: str, change: Callable[[Outline, Progress], Outline]) -> None:
    def changed(index: int, study: Study, progress: Progress) -> Study:
        structure = study.structures[index]
        return study.with_structure(index, structure.with_outline(change(structure.outline, progress)))

    session.transform(label, partial(changed, session.structure_index))


def mark_empty(session: Session) -> None:
    _mark_empty(session, [session.slice_index], "Mark the slice as empty")
    session.tell(f"Slice {session.slice_index + 1} now counts as empty.")


def mark_rest_empty(session: Session) -> None:
    """Mark the unseen slices beyond the structure's two ends. Those within it still need an outline."""
    rows = session.structure_result.rows if session.structure_result else ()
    filled = [row.slice_index for row in rows if row.count]
    if not filled:
        raise InputError(
            "Outline the structure first. The slices beyond its ends can then be marked as empty."
        )
    beyond = (*rows[: filled[0]], *rows[filled[-1] + 1 :])
    _mark_empty(
        session, [row.slice_index for row in beyond if row.status is Status.PENDING], "Mark the ends as empty"
    )


def _mark_empty(session: Session, indices: list[int], label: str) -> None:
    structure = session.current[1]
    if structure.points:
        session.commit_structure(replace(structure, points=structure.points.with_empty(indices)), label)
    else:
        session.commit_outline(hand_edits.emptied(structure.outline, indices), label)


def toggle_lost(session: Session) -> None:
    study = session.current[0]
    session.commit(replace(study, lost_slices=study.lost_slices ^ {session.slice_index}), "Mark a lost slice")


def clear_outline(session: Session) -> None:
    session.cancel_edits()
    structure = replace(session.current[1], method="", findings=(), threshold=None, strokes=Strokes())
    session.commit_structure(
        structure.with_outline(Outline.blank(structure.outline.shape)), "Clear the outline"
    )


def next_to_check(session: Session) -> None:
    """Go to the next slice that is flagged for review or not yet outlined."""
    result = session.structure_result
    assert result is not None
    waiting = sorted(
        {*result.flagged, *(row.slice_index for row in result.rows if row.status is Status.PENDING)}
    )
    if waiting:
        session.go_to(
            slice_index=next((index for index in waiting if index > session.slice_index), waiting[0])
        )
    else:
        session.tell("Every slice is done, and none is flagged for review.")


def add_structure(session: Session) -> None:
    study = session.current[0].with_new_structure()
    session.commit(study, "Add a structure")
    session.go_to(structure=len(study.structures) - 1)


def remove_structure(session: Session) -> None:
    study, structure = session.current
    session.cancel_edits()
    session.commit(study.without_structure(session.structure_index), "Remove a structure")
    session.tell(f"Removed “{structure.name}”. Undo brings it back.")
