"""From what the user gives, a folder, a sheet or a table, to the specimens in it."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.base.progress import Progress, silent
from cavgui.formats.tables import Choices, read_area_table
from cavgui.formats.tables.files import read_sheets
from cavgui.study.opening import is_study, is_table
from cavgui.study.specimens.area_tables import specimens_of_table
from cavgui.study.specimens.file_names import structure_words
from cavgui.study.specimens.folders import FolderSearch, needing_masks
from cavgui.study.specimens.sheet import heading_row, read_sheet
from cavgui.study.specimens.specimen import Specimen, stem, with_repeated_names_as_animals
from cavgui.study.specimens.spelling import is_no_value


def list_specimens(
    source: Path,
    structure: str = "",
    point_area_mm2: float | None = None,
    choices: Choices | None = None,
    progress: Progress = silent,
) -> tuple[list[Specimen], list[Finding]]:
    """At least one specimen. A file that cannot be read is among them, to become a marked row.

    `structure` is the one that will be measured. The point area and `choices` are for tables of areas.
    """
    source, choices = Path(os.path.abspath(source)), choices or Choices()  # noqa: PTH100  Links keep their names.
    try:
        if source.is_dir():
            of_table = partial(specimens_of_table, point_area_mm2=point_area_mm2, choices=choices)
            specimens, findings = FolderSearch(source, structure, of_table, progress).run()
            specimens = with_repeated_names_as_animals(specimens)
            findings += [] if structure else _unlike_masks(specimens)
        elif not source.exists():
            raise InputError(f"{source}: there is no such file or folder. Check the name.")
        elif is_table(source):
            specimens, findings = _from_table(source, point_area_mm2, choices)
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
    return needing_masks(specimens) if structure else specimens, findings


def outlined_specimens(source: Path) -> list[Specimen]:
    """Those that can be examples: the saved studies and the scans with masks. Raises if there are none."""
    found = [one for one in list_specimens(source)[0] if one.mask or is_study(one.path)]
    if not found:
        message = (
            f"{source}: holds no examples, which are saved studies or scans with masks, as a.nii with "
            "a_mask.nii."
        )
        raise InputError(message, code="no-examples")
    return found


def example_files(sources: Iterable[Path]) -> list[Path]:
    return [path for source in sources for one in outlined_specimens(source) for path in one.inputs]


def _unlike_masks(specimens: list[Specimen]) -> Iterator[Finding]:
    by_words = {structure_words(one.mask, one): one.mask.name for one in specimens if one.mask}
    if len(named := [name for words, name in by_words.items() if words]) > 1:
        message = (
            f"By their names, the masks hold different structures, as do {some(named, 3)}. "
            "They are compared as one."
        )
        yield Finding("masks-differ", message)


def _from_table(
    path: Path, point_area_mm2: float | None, choices: Choices
) -> tuple[list[Specimen], list[Finding]]:
    lists = [(cells, first) for cells in read_sheets(path) if (first := heading_row(cells)) is not None]
    if lists:
        listed, findings = read_sheet(path, *lists[0])
    else:
        listed, findings = [Specimen(stem(path), path)], [_how_read(path, point_area_mm2, choices)]
    if len(lists) > 1:
        findings.append(Finding("sheets-ignored", f"Only the first list was read, on '{lists[0][0].title}'."))
    specimens = []
    for one in listed:
        is_areas = is_table(one.path) and not one.problem
        specimens += specimens_of_table(one, point_area_mm2, choices) if is_areas else [one]
    if marks := sorted({f"“{one.group}”" for one in specimens if one.group and is_no_value(one.group)}):
        message = f"{' and '.join(marks)} was read as no group. If it is a group, give it another name."
        findings.append(Finding("group-not-given", message, "note"))
    return [replace(one, group="") if is_no_value(one.group) else one for one in specimens], findings


def _how_read(path: Path, point_area_mm2: float | None, choices: Choices) -> Finding:
    try:
        return Finding("table-reading", read_area_table(path, point_area_mm2, choices).description, "note")
    except InputError as error:
        if error.finding.remedy:
            raise
        message = f"{error.finding.message} A sheet of specimens needs a column headed 'scan'."
        raise error.reworded(message) from error
