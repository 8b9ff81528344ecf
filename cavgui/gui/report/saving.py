"""Saving the report and the tables, for the Report step and the File menu."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from cavgui.base.progress import Progress
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets import dialogs
from cavgui.report.style import ReportStyle, remembered_operator
from cavgui.study.results.result import StudyResult
from cavgui.study.study import Study

_TABLE_KINDS = {
    "Excel workbook": ["*.xlsx"],
    "Comma-separated text": ["*.csv"],
    "Tab-separated text": ["*.tsv"],
    "JSON": ["*.json"],
}


def reported(result: StudyResult) -> StudyResult:
    """The result as the window reports it: a study that names no operator gets the remembered one."""
    study = result.study
    details = replace(study.details, operator=study.details.operator or remembered_operator())
    return replace(result, study=replace(study, details=details))


def save_report(
    document: StudyDocument,
    view: ViewState,
    jobs: Jobs,
    parent: QWidget | None,
    style: ReportStyle | None = None,
) -> None:
    """Ask where, and write the PDF in the background. Without a `style`, the remembered one is used."""

    def write(path: Path, result: StudyResult, progress: Progress) -> None:
        from cavgui.report.pdf import write_report

        write_report(path, result, style, progress)

    _save(document, view, jobs, parent, "Save the report", "report", {"PDF": ["*.pdf"]}, write)


def export_tables(
    document: StudyDocument, view: ViewState, jobs: Jobs, parent: QWidget | None, *, per_slice: bool = True
) -> None:
    """Ask where, and write the slices' areas or else the structures' results."""

    def write(path: Path, result: StudyResult, progress: Progress) -> None:
        from cavgui.report.volume.exports import export_result

        export_result(path, result, per_slice=per_slice)

    content = "slices" if per_slice else "results"
    _save(document, view, jobs, parent, f"Export the {content}", content, _TABLE_KINDS, write)


def _save(
    document: StudyDocument,
    view: ViewState,
    jobs: Jobs,
    parent: QWidget | None,
    title: str,
    content: str,
    kinds: dialogs.FileKinds,
    write: Callable[[Path, StudyResult, Progress], None],
) -> None:
    def ask_and_write() -> None:
        assert document.result is not None
        result = reported(document.result)
        if path := dialogs.choose_save_path(parent, title, f"{_stem(result.study)} {content}", kinds):
            jobs.run(
                f"writing {path}",
                lambda progress: write(path, result, progress),
                lambda _: view.tell(f"Saved {path.name}."),
                activity=f"Writing {path.name}",
                writes=True,
            )

    jobs.after_edits(ask_and_write)


def _stem(study: Study) -> str:
    return dialogs.file_stem(study.details.specimen.strip() or study.name)[:64]
