"""A cohort's files: the report, the figures and the tables. None of them gives a patient away."""

import json
from collections.abc import Callable
from pathlib import Path

from cavgui.base.atomic import replacing
from cavgui.base.errors import InputError
from cavgui.cohort.anonymity import anonymous
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison import compare
from cavgui.cohort.run_folder import RunFolder
from cavgui.formats.tables import write_sheets
from cavgui.report.cohort import sheets
from cavgui.report.cohort.figures import save_dots, save_forest
from cavgui.report.cohort.pages import write_report
from cavgui.report.cohort.record import cohort_record
from cavgui.report.cohort.sections import all_comparisons
from cavgui.report.content import Table

EXPORT_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")


def write_pdf(path: Path, cohort: Cohort, folder: RunFolder) -> None:
    write_report(path, anonymous(cohort), folder)


def write_forest(path: Path, cohort: Cohort) -> None:
    check_groups(path, cohort)
    save_forest(path, compare(anonymous(cohort), cohort.analysis.relative_to))


def write_dots(path: Path, cohort: Cohort, structure: str | None = None) -> None:
    """Of every structure, unless one is named."""
    save_dots(path, compare(anonymous(cohort), cohort.analysis.relative_to).only(structure))


def export_specimens(path: Path, cohort: Cohort) -> None:
    """One row per specimen and structure. A workbook also gets groups, slices and any comparisons."""

    def tables(shown: Cohort) -> list[Table]:
        families = all_comparisons(shown)
        compared = [sheets.comparisons_sheet(families)] if families[0].tests else []
        return [
            sheets.specimens_sheet(shown),
            sheets.groups_sheet(shown),
            sheets.slices_sheet(shown),
            *compared,
        ]

    _export(path, cohort, tables)


def export_slices(path: Path, cohort: Cohort) -> None:
    """One row per sampled slice, which `cavgui areas` and `cavgui batch` read back."""
    _export(path, cohort, lambda shown: [sheets.slices_sheet(shown)])


def export_long(path: Path, cohort: Cohort) -> None:
    relative_to = cohort.analysis.relative_to
    _export(
        path,
        cohort,
        lambda shown: [sheets.long_sheet(shown, compare(shown, relative_to) if relative_to else None)],
    )


def export_wide(path: Path, cohort: Cohort) -> None:
    """A workbook also gets a column for each group."""

    def tables(shown: Cohort) -> list[Table]:
        by_group = sheets.columns_sheet(compare(shown))
        return [sheets.wide_sheet(shown), *([by_group] if by_group.headers else [])]

    _export(path, cohort, tables)


def export_comparisons(path: Path, cohort: Cohort) -> None:
    check_groups(path, cohort)
    _export(path, cohort, lambda shown: [sheets.comparisons_sheet(all_comparisons(shown))])


def check_groups(path: Path, cohort: Cohort) -> None:
    if sum(map(bool, cohort.group_names)) < 2:
        raise InputError(f"{path}: would compare groups, and there are fewer than two. Set the groups first.")


def check_export_name(path: Path) -> None:
    if path.suffix.lower() not in EXPORT_SUFFIXES:
        raise InputError(f"{path}: is no name for an export. End it with {', '.join(EXPORT_SUFFIXES)}.")


def _export(path: Path, cohort: Cohort, tables: Callable[[Cohort], list[Table]]) -> None:
    """A text file gets the first table, and JSON has everything."""
    check_export_name(path)
    shown, suffix = anonymous(cohort), path.suffix.lower()
    if suffix != ".json":
        write_sheets(path, tables(shown)[: None if suffix == ".xlsx" else 1])
        return
    with replacing(path) as scratch:
        scratch.write_text(
            json.dumps(cohort_record(shown), allow_nan=False, indent=1) + "\n", encoding="utf-8"
        )
