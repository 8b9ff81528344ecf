"""PDF files, laid out by reportlab's platypus, which is loaded only when one is written."""

from collections.abc import Sequence
from pathlib import Path

from cavgui.base.progress import Progress, silent
from cavgui.report.content import Section
from cavgui.report.style import ReportStyle
from cavgui.study.results.result import StudyResult


def write_report(
    path: Path, result: StudyResult, style: ReportStyle | None = None, progress: Progress = silent
) -> None:
    """Without a `style`, the lab's remembered one is used."""
    from cavgui.report.pdf.study.report import build_report

    build_report(result, style or ReportStyle.remembered(), progress).save(path)


def write_sections(path: Path, title: str, sections: Sequence[Section]) -> None:
    """Write the sections on the lab's paper and under its logo, each with a bookmark."""
    from cavgui.report.pdf.sections import build_sections

    build_sections(title, sections, ReportStyle.remembered()).save(path)
