"""A cohort's files: the report, the figures and the tables. None of them gives a patient away."""

from collections.abc import Callable
from pathlib import Path

from cavgui.base.atomic import write_json
from cavgui.base.errors import InputError
from cavgui.cohort.anonymity import anonymous
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison.contrasts import between_groups, contrasts_of
from cavgui.cohort.comparison.result import CohortResult, evaluate_cohort
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.formats.tables import write_sheets
from cavgui.report.cohort import sheets
from cavgui.report.cohort.figures import FigureKind, FigureStyle, family_of, figure_of
from cavgui.report.cohort.pages import report_sections
from cavgui.report.cohort.record import cohort_record
from cavgui.report.content import Table
from cavgui.report.pdf import write_sections
from cavgui.report.pdf.figure_files import save_figure
from cavgui.study.specimens.specimen import stem

EXPORT_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")
TABLES: dict[str, Callable[[CohortResult], list[Table]]] = {
    "specimens": sheets.specimens_tables,
    "slices": sheets.slices_tables,
    "long": sheets.long_tables,
    "wide": sheets.wide_tables,
    "comparisons": sheets.comparisons_tables,
    "growth": sheets.growth_tables,
}


def public_result(cohort: Cohort) -> CohortResult:
    """The result as it may leave the program."""
    return evaluate_cohort(anonymous(cohort))


def write_pdf(path: Path, cohort: Cohort, folder: ResultsFolder, style: FigureStyle | None = None) -> None:
    result = public_result(cohort)
    title = f"Cohort: {stem(result.cohort.roster.source)}"
    write_sections(path, title, report_sections(result, folder, style or FigureStyle()))


def write_figure(kind: FigureKind, path: Path, cohort: Cohort, style: FigureStyle) -> str:
    """Returns the caption, which is not in the figure."""
    result = public_result(cohort)
    check_figure(kind, path, result)
    figure = figure_of(result, kind, style)
    save_figure(path, figure)
    return figure.caption


def check_figure(kind: FigureKind, path: Path, result: CohortResult) -> None:
    if kind == "growth" and result.growth is None:
        raise InputError(f"{path}: would show growth, which needs a sheet with the columns animal and time.")
    if not family_of(result, kind).sizes:
        raise InputError(f"{path}: would be empty, since the design leaves no structure to compare.")
    if kind == "forest" and not result.volumes.every:
        raise InputError(f"{path}: would be empty, since no two groups were scanned at the same time.")


def write_table(kind: str, path: Path, cohort: Cohort) -> None:
    """`kind` is one of the `TABLES`. A text file gets its first sheet, and JSON has everything."""
    check_export_name(path)
    result, suffix = public_result(cohort), path.suffix.lower()
    if suffix == ".json":
        write_json(path, cohort_record(result))
    else:
        write_sheets(path, TABLES[kind](result)[: None if suffix == ".xlsx" else 1])


def check_groups(path: Path, cohort: Cohort) -> None:
    if not (between_groups(cohort) or contrasts_of(cohort)):
        raise InputError(f"{path}: would compare groups, and there are fewer than two. Set the groups first.")


def check_export_name(path: Path) -> None:
    if path.suffix.lower() not in EXPORT_SUFFIXES:
        raise InputError(f"{path}: is no name for an export. End it with {', '.join(EXPORT_SUFFIXES)}.")
