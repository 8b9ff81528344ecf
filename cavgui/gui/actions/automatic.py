"""Starting the automatic outlining steps, and taking in what they find."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cavgui.errors import CavguiError, told
from cavgui.formats.outlines import OUTLINE_PATTERNS, ImportedOutlines
from cavgui.gui.choosers import choose_labels
from cavgui.gui.state.session import OUTLINING, Session
from cavgui.gui.widgets.dialogs import choose_file
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.progress import Progress
from cavgui.study.outlines.automatic import Proposal, propose_growth, propose_specimen, propose_threshold
from cavgui.study.outlines.importing import read_outline_file, with_imported
from cavgui.study.slice_numbers import named
from cavgui.study.study import Study


def outline_specimen(session: Session) -> None:
    _propose(session, "Outline the specimen", partial(propose_specimen, session.current[0]))


def apply_threshold(session: Session, settings: ThresholdSettings) -> None:
    work = partial(propose_threshold, session.current[0], settings)
    # A dialog would interrupt the drag, and the next position may well be fine.
    _propose(session, "Threshold", work, failed=lambda error: session.tell(told(error, "window")))


def grow(session: Session) -> None:
    """Grow from the current strokes. The result undoes together with the stroke that caused it."""
    study, structure = session.current
    if structure.strokes.can_grow:
        _propose(
            session, "Grow from strokes", partial(propose_growth, study, structure.strokes), structure.strokes
        )
    else:
        session.tell("The outline grows once there are strokes both inside and outside the structure.")


def _propose(
    session: Session,
    label: str,
    work: Callable[[Progress], Proposal],
    gesture: object = None,
    failed: Callable[[CavguiError], object] | None = None,
) -> None:
    index = session.structure_index

    def apply(proposal: Proposal) -> None:
        study = session.current[0]
        structure = study.structures[index]
        session.commit(study.with_structure(index, proposal.applied_to(structure)), label, gesture)
        if structure.outline.is_blank:
            _bring_into_sight(session)
        if edited := structure.outline.hand_edited_slices:
            session.tell(
                f"Your hand edits on {named(edited)} were kept. To drop them, clear the outline first."
            )

    session.tasks.run(OUTLINING, work, apply, failed, activity=label)


def import_outline(session: Session) -> None:
    path = choose_file(session.window, "Open an outline made elsewhere", {"Outlines": OUTLINE_PATTERNS})
    if path is None:
        return

    def choose(imported: ImportedOutlines) -> None:
        def add(study: Study, progress: Progress) -> Study:
            assert choice is not None
            return with_imported(study, imported, path.name, choice.labels, progress)

        if choice := choose_labels(session.window, imported):
            session.transform("Import an outline", add, partial(_show_last_structure, session))

    session.tasks.run(
        OUTLINING, partial(read_outline_file, session.current[0], path), choose, activity="Reading"
    )


def _show_last_structure(session: Session) -> None:
    session.go_to(structure=len(session.current[0].structures) - 1)
    _bring_into_sight(session)


def _bring_into_sight(session: Session) -> None:
    """Move the slice and the side views onto the structure, where they miss it."""
    study, structure = session.current
    outline, (row, column) = structure.outline, session.view.crosshair
    if not outline.patch(session.slice_index) and not outline.is_empty:
        largest = int(np.nanargmax(outline.facts["pixels"]))
        session.go_to(slice_index=study.sampling.nearest(largest, study.slices))
    box = outline.patch(session.slice_index)
    if box and not (0 <= row - box.top < box.rows and 0 <= column - box.left < box.columns):
        session.set_view(crosshair=(box.top + box.rows // 2, box.left + box.columns // 2))
