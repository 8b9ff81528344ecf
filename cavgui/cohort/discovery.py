"""From what the user gives, a folder, a sheet or a table, to the specimens in it."""

import os
from collections.abc import Iterable
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, silent
from cavgui.cohort.folders import FolderSearch
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.roster import Roster, Specimen, stem
from cavgui.cohort.sheet import heading_row, read_sheet, specimens_of_table
from cavgui.formats.tables import read_area_table
from cavgui.formats.tables.files import read_sheets
from cavgui.study.opening import is_study, is_table


def find_specimens(source: Path, recipe: Recipe, progress: Progress = silent) -> Roster:
    """At least one specimen. A file that cannot be read is among them, to become a marked row."""
    source = Path(os.path.abspath(source))  # noqa: PTH100  Unlike resolve(), it keeps the names of links.
    try:
        if source.is_dir():
            specimens, findings = FolderSearch(source, recipe, progress).run()
        elif not source.exists():
            raise InputError(f"{source}: there is no such file or folder. Check the name.")
        elif is_table(source):
            specimens, findings = _from_table(source, recipe)
        else:
            specimens, findings = [Specimen(stem(source), source)], []
    except OSError as error:
        raise InputError(
            f"{source}: cannot be read ({error.strerror or error}). Check its rights."
        ) from error
    if not specimens:
        raise InputError(
            f"{source}: holds no specimens. Give a folder of scans, studies or area tables, or a sheet that "
            "lists them under the heading 'scan'."
        )
    return Roster.of(source, specimens, findings)


def outlined_specimens(source: Path) -> list[Specimen]:
    """Those that can be examples: the saved studies and the scans with masks. Raises if there are none."""
    found = [one for one in find_specimens(source, Recipe()).specimens if one.mask or is_study(one.path)]
    if not found:
        message = (
            f"{source}: holds no examples, which are saved studies or scans with masks, as a.nii with "
            "a_mask.nii."
        )
        raise InputError(message, code="no-examples")
    return found


def example_files(sources: Iterable[Path]) -> list[Path]:
    return [path for source in sources for one in outlined_specimens(source) for path in one.inputs]


def _from_table(path: Path, recipe: Recipe) -> tuple[list[Specimen], list[Finding]]:
    lists = [(cells, first) for cells in read_sheets(path) if (first := heading_row(cells)) is not None]
    if not lists:
        try:
            reading = read_area_table(path, recipe.point_area_mm2, recipe.table).reading
        except InputError as error:
            if error.finding.remedy:
                raise
            message = f"{error.finding.message} A sheet of specimens needs a column headed 'scan'."
            raise error.reworded(message) from error
        note = Finding("table-reading", str(reading), "note")
        return specimens_of_table(Specimen(stem(path), path), recipe), [note]
    listed, findings = read_sheet(path, *lists[0])
    if len(lists) > 1:
        findings.append(Finding("sheets-ignored", f"Only the first list was read, on '{lists[0][0].title}'."))
    specimens = []
    for one in listed:
        specimens += specimens_of_table(one, recipe) if is_table(one.path) and not one.problem else [one]
    return specimens, findings
