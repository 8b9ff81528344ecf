"""Joining, subtracting, intersecting and splitting structures, as the Edit menu does it."""

from PySide6.QtWidgets import QWidget

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress
from cavgui.gui.choosers import Question
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.controls import choice_box, label
from cavgui.gui.widgets.icons import swatch
from cavgui.study.outlines.combining import MOST_PIECES, Combination, combined, split
from cavgui.study.study import Study

COMBINATIONS: dict[Combination, tuple[str, str]] = {
    "union": ("Union", "Add this to “{}”:"),
    "subtract": ("Subtract", "Cut this away from “{}”:"),
    "intersect": ("Intersect", "Of “{}”, keep only what is also in this:"),
}


def combine(document: StudyDocument, jobs: Jobs, window: QWidget, how: Combination) -> None:
    """Ask for the other structure, which stays as it is."""
    number, (title, question) = document.structure_index, COMBINATIONS[how]
    others = {n: one for n, one in enumerate(document.study.structures) if n != number}
    if not others:
        raise InputError("This needs a second structure. Add one and outline it first.")
    choice = choice_box("other_structure", ())
    for place, one in others.items():
        choice.addItem(swatch(one.color), one.name, place)
    if Question(
        window, "combine", title, title, label(question.format(document.structure.name)), choice
    ).answered():
        other = choice.currentData()

        def change(study: Study, progress: Progress) -> Study:
            new = combined(study.structures[number], how, study.structures[other], progress)
            return study.with_structure(number, new)

        jobs.transform(title, change)


def split_into_pieces(document: StudyDocument, view: ViewState, jobs: Jobs) -> None:
    number, before = document.structure_index, len(document.study.structures)

    def say() -> None:
        pieces = len(document.study.structures) - before + 1
        rest = " The last holds all the smaller ones." * (pieces == MOST_PIECES)
        view.tell(f"Split into {pieces} structures, from the largest piece down.{rest}")

    jobs.transform("Split into pieces", lambda study, progress: split(study, number, progress), say)
