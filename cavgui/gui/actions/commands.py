"""What the menus do besides editing."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from cavgui.base.findings import Finding
from cavgui.base.preferences import save_preference
from cavgui.formats.outlines.writing import PATIENT_DETAILS, is_seg_name, seg_source
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import LARGEST_BRUSH_PIXELS, NAVIGATE, Step, ViewState
from cavgui.gui.widgets.dialogs import ask, choose_save_path, file_stem, refusing, show_error
from cavgui.gui.widgets.theme import apply_theme
from cavgui.study.outlines.exporting import export_label_map, export_mask
from cavgui.study.solids import export_meshes
from cavgui.study.study import Study
from cavgui.version import __version__

_MASK_KINDS = {
    "NIfTI": ["*.nii.gz", "*.nii"],
    "NRRD": ["*.nrrd"],
    "TIFF": ["*.tif", "*.tiff"],
    "DICOM SEG, with the patient details": ["*.dcm"],
}
_MESH_KINDS = {"STL": ["*.stl"], "PLY, with colours": ["*.ply"], "OBJ, with names": ["*.obj"]}


def take_tool(view: ViewState, name: str) -> None:
    if name == "ruler":
        view.set(tool=NAVIGATE if view.options.tool == name else name)
    elif name != NAVIGATE and view.options.step not in (Step.OUTLINE, Step.CHECK, Step.ESTIMATE):
        view.set(step=Step.OUTLINE, tool=name, show_outlines=True)
    else:
        view.set(tool=name, show_outlines=True)


def size_brush(view: ViewState, direction: int) -> None:
    pixels = view.options.brush_pixels
    view.set(brush_pixels=min(max(pixels + direction * max(1, pixels // 5), 1), LARGEST_BRUSH_PIXELS))


def choose_theme(name: str) -> None:
    save_preference("theme", name)
    if isinstance(application := QApplication.instance(), QApplication):
        apply_theme(application)


def is_theme(name: str) -> bool:
    application = QApplication.instance()
    return bool(application and application.property("theme") == name)


def save_mask(
    document: StudyDocument, view: ViewState, jobs: Jobs, window: QWidget, *, every: bool = False
) -> None:
    """The current structure as a mask, or `every` one as a label map."""

    def ask_and_write() -> None:
        study, structure = document.study, document.structure
        stem = f"{file_stem(study.name)} {'labels' if every else structure.name}"
        path = choose_save_path(window, "Export the outline", stem, _MASK_KINDS)
        if path and (not is_seg_name(path) or _may_save_seg(window, path, study)):
            jobs.run(
                "mask",
                lambda _: export_label_map(study, path) if every else export_mask(study, structure, path),
                partial(saved, path),
                activity="Writing the mask",
                essential=True,
            )

    def saved(path: Path, findings: Sequence[Finding]) -> None:
        view.tell(f"Saved {path.name}.")
        if doubts := [one.text("window") for one in findings if one != PATIENT_DETAILS]:
            show_error(window, " ".join(doubts))

    jobs.after_edits(ask_and_write)


def _may_save_seg(window: QWidget, path: Path, study: Study) -> bool:
    with refusing(window):
        seg_source(path, study.images.stack)
        return ask(window, PATIENT_DETAILS.message, "Save") is not None
    return False


def save_mesh(document: StudyDocument, view: ViewState, jobs: Jobs, window: QWidget) -> None:
    def ask_and_write() -> None:
        study = document.study
        shown = [one for one in study.structures if not one.hidden]
        stem = f"{file_stem(study.name)} {shown[0].name if len(shown) == 1 else 'structures'}"
        if path := choose_save_path(window, "Export a mesh", stem, _MESH_KINDS):
            work = partial(export_meshes, study, shown, path)
            jobs.run(f"writing {path}", work, partial(saved, path), activity="Making the mesh", writes=True)

    def saved(path: Path, findings: Sequence[Finding]) -> None:
        view.tell(" ".join([f"Saved {path.name}.", *(finding.text("window") for finding in findings)]))

    jobs.after_edits(ask_and_write)


def about(window: QWidget) -> None:
    text = (
        f"cavgui {__version__}\n\nOrgan volumes from slice stacks by Cavalieri's method.\nFor research use."
    )
    QMessageBox.about(window, "About cavgui", text)
