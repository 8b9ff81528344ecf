"""What the menus do besides editing. A tool's window is imported when it is first asked for."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from cavgui.findings import Finding
from cavgui.gui.actions.action_set import Action
from cavgui.gui.state.session import Session
from cavgui.gui.state.view_options import LARGEST_BRUSH_PIXELS, NAVIGATE, Step
from cavgui.gui.widgets.dialogs import choose_save_path, file_stem, show_error
from cavgui.gui.widgets.theme import apply_theme
from cavgui.preferences import save_preference
from cavgui.study.outlines.importing import export_mask
from cavgui.version import __version__

_MASK_KINDS = {"NIfTI": ["*.nii.gz", "*.nii"], "NRRD": ["*.nrrd"], "TIFF": ["*.tif", "*.tiff"]}


def take_tool(name: str, session: Session) -> None:
    if name == "ruler":
        session.set_view(tool=NAVIGATE if session.view.tool == name else name)
    elif name != NAVIGATE and session.view.step not in (Step.OUTLINE, Step.ESTIMATE):
        session.set_view(step=Step.OUTLINE, tool=name, show_outlines=True)
    else:
        session.set_view(tool=name, show_outlines=True)


def size_brush(direction: int, session: Session) -> None:
    pixels = session.view.brush_pixels
    session.set_view(brush_pixels=min(max(pixels + direction * max(1, pixels // 5), 1), LARGEST_BRUSH_PIXELS))


def show_structures(session: Session) -> None:
    session.go_to(reveal=True)


def choose_theme(name: str, session: Session) -> None:
    save_preference("theme", name)
    if isinstance(application := QApplication.instance(), QApplication):
        apply_theme(application)


def is_theme(name: str, session: Session) -> bool:
    application = QApplication.instance()
    return bool(application and application.property("theme") == name)


def save_pdf(session: Session) -> None:
    from cavgui.gui.report.saving import save_report

    save_report(session, session.window)


def export_tables(session: Session) -> None:
    from cavgui.gui.report import saving

    saving.export_tables(session, session.window)


def save_mask(session: Session) -> None:
    session.errands.after_edits(lambda: _save_mask(session))


def _save_mask(session: Session) -> None:
    study, structure = session.current
    if path := choose_save_path(
        session.window, "Export the outline", f"{file_stem(study.name)} {structure.name}", _MASK_KINDS
    ):
        session.tasks.run(
            "mask",
            lambda _: export_mask(study, structure, path),
            partial(_mask_saved, session, path),
            activity="Writing the mask",
            essential=True,
        )


def _mask_saved(session: Session, path: Path, findings: Sequence[Finding]) -> None:
    session.tell(f"Saved {path.name}.")
    if findings:
        show_error(session.window, " ".join(finding.text("window") for finding in findings))


def _show(session: Session, kind: Callable[[Session, QWidget | None], QWidget]) -> None:
    """Each kind of window is made once, so it keeps its settings."""
    window = session.tool_windows.get(kind) or session.tool_windows.setdefault(
        kind, kind(session, session.window)
    )
    window.show()
    window.raise_()
    window.activateWindow()


def enter_areas(session: Session) -> None:
    from cavgui.gui import area_entry

    area_entry.enter_areas(session)


def planner(session: Session) -> None:
    from cavgui.gui.lab.planner_window import PlannerWindow

    _show(session, PlannerWindow)


def simulation(session: Session) -> None:
    from cavgui.gui.lab.simulation_window import SimulationWindow

    _show(session, SimulationWindow)


def cohort(session: Session) -> None:
    from cavgui.gui.cohort.window import CohortWindow

    _show(session, CohortWindow)


def surface(session: Session) -> None:
    from cavgui.gui.probes.surface_window import SurfaceWindow

    _show(session, SurfaceWindow)


def length(session: Session) -> None:
    from cavgui.gui.probes.length_window import LengthWindow

    _show(session, LengthWindow)


def slice_length(session: Session) -> None:
    from cavgui.gui.probes.slice_length_window import SliceLengthWindow

    _show(session, SliceLengthWindow)


def fractionator(session: Session) -> None:
    from cavgui.gui.probes.fractionator_window import FractionatorWindow

    _show(session, FractionatorWindow)


def manual(session: Session) -> None:
    from cavgui.gui.help import Manual

    _show(session, Manual)


def shortcuts(session: Session, table: Sequence[Action]) -> None:
    from cavgui.gui.help import ShortcutHelp

    ShortcutHelp(session.window, table).show()


def about(session: Session) -> None:
    text = (
        f"cavgui {__version__}\n\nOrgan volumes from slice stacks by Cavalieri's method.\nFor research use."
    )
    QMessageBox.about(session.window, "About cavgui", text)
