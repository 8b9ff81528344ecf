"""A sheet that lists specimens with their scans, masks and groups."""

import contextlib
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import filterfalse, pairwise
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.base.units import mm_per
from cavgui.formats.tables import Cells
from cavgui.formats.tables.cells import quoted
from cavgui.formats.tables.headings import Role, is_summary, role_of
from cavgui.formats.tables.spelling import folded, is_missing
from cavgui.study.specimens.specimen import Specimen, stem, with_repeated_names_as_animals
from cavgui.study.specimens.spelling import is_ditto, is_no_value

GROUP_HEADINGS = ("group", "treatment", "condition", "genotype", "diagnosis")
"""Where a table has several of these columns, the first in this order gives the groups."""
_OF_FILE = "(?: (?:file|path|folder|name|filename))?"
_OUTLINE = "(?:mask|outline|segmentation|rater)"
_HEADINGS = {
    "scan": rf"(?:scan|image|study|table|path|file|filename|folder){_OF_FILE}",
    "mask": rf"(?:first )?{_OUTLINE}(?: ?[1a])?{_OF_FILE}",
    "second mask": rf"(?:second {_OUTLINE}|{_OUTLINE} ?[2b]){_OF_FILE}",
    "name": r"(?:specimen|sample|case)(?: (?:id|name))?|name|id",
    "animal": r"(?:animal|subject)(?: (?:id|name))?",
    "group": r"group|treatment|condition",
    "pair": r"pair(?:ed)?(?: (?:id|name))?",
    "label": r"label",
    "known": r"(?:known|true|reference)(?: .*)?",
}
_TIME = re.compile(r"time(?:[ _-]?point)?(?:[ _]*[(\[](.+)[)\]]|[ _](?:in )?(h|d|hours|days|weeks|months))?")
_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:e[+-][0-9]{1,2})?")
_MM3_PER_FLUID_UNIT = {"μl": 1.0, "ul": 1.0, "ml": 1e3, "cc": 1e3, "l": 1e6}
_ROWS_ABOVE_HEADINGS = 20


def heading_row(cells: Cells) -> int | None:
    """Where the headings are, or None if this is no list of specimens, as a table of areas is not."""
    for index, row in enumerate(cells.rows[:_ROWS_ABOVE_HEADINGS]):
        if "scan" in map(_meaning, row):
            measures = (cell for cell in row if not _meaning(cell))
            return None if any(role_of(cell) in (Role.AREA, Role.COUNT) for cell in measures) else index
    return None


def read_sheet(path: Path, cells: Cells, first: int) -> tuple[list[Specimen], list[Finding]]:
    """`first` is the heading row. A line that cannot be understood gives a specimen with a problem."""
    headings = cells.rows[first]
    meanings = [_meaning(heading) for heading in headings]
    for meaning in _HEADINGS.keys() - {"known"}:
        if meanings.count(meaning) > 1:
            twins = " and ".join(quoted(one) for one in headings if _meaning(one) == meaning)
            raise InputError(f"{path}: {twins} could each be the {meaning}. Rename all but one.")
    of_groups = first_heading(headings, GROUP_HEADINGS)
    lines, findings = _lines(cells, first, of_groups)
    if _is_row_of_units(meanings, lines.get(first + 2)):
        headings = tuple(map(_with_unit, headings, lines.pop(first + 2)))
    if totals := [
        number for number, row in lines.items() if _is_total(path, row, row[meanings.index("scan")])
    ]:
        lines = {number: row for number, row in lines.items() if number not in totals}
        findings.append(
            Finding(
                "totals-row", f"Totals and means are not specimens: left out line {some(totals)}.", "note"
            )
        )
    specimens = [_specimen(path, cells, headings, number, row) for number, row in lines.items()]
    if "animal" not in meanings:
        specimens = _with_animals(specimens, headings)
    others = list(dict.fromkeys(heading for heading in headings if heading and not _meaning(heading)))
    if of_groups and "group" not in meanings:
        specimens = [replace(one, group=one.columns[of_groups]) for one in specimens]
        message = f"No column is headed 'group', so the groups are those under {quoted(of_groups)}."
        findings.append(Finding("group-column-assumed", message, "note"))
        others.remove(of_groups)
    findings += [*cells.findings, *_about_unused(path, specimens, list(filterfalse(is_time, others)))]
    if of_times := list(filter(is_time, others)):
        specimens, about_time = _with_times(specimens, of_times)
        findings += about_time
    if any(_meaning(heading) == "known" and _mm3_per(heading) is None for heading in headings):
        message = "Known volumes without a unit are taken as mm³. Name another, as in 'Known volume (ml)'."
        findings.append(Finding("known-unit-assumed", message))
    return specimens, findings


def first_heading(headings: Sequence[str], words: Sequence[str]) -> str | None:
    """The heading that is the first of these `words`, whatever its capitals and punctuation."""
    return next((one for word in words for one in headings if _words(one) == word), None)


def _with_animals(specimens: list[Specimen], headings: Sequence[str]) -> list[Specimen]:
    """Without a column 'animal', one such as 'Mouse' or 'Rat no.' tells them apart, or else the names do."""
    for heading in headings:
        if not _meaning(heading) and role_of(heading) is Role.SPECIMEN:
            return [replace(one, animal=one.columns[heading]) for one in specimens]
    return with_repeated_names_as_animals(specimens) if "name" in map(_meaning, headings) else specimens


def _is_row_of_units(meanings: Sequence[str | None], row: Sequence[str] | None) -> bool:
    """It names no scan and no animal, and has at most a word such as 'ml' or 'days' under a measure."""
    return row is not None and all(
        is_missing(cell) or (meaning in (None, "known") and re.fullmatch(r"\D{1,9}[23]?\W?", cell))
        for meaning, cell in zip(meanings, row, strict=True)
    )


def _with_unit(heading: str, unit: str) -> str:
    """Other columns keep their headings, by which the user chooses them."""
    needs_unit = "(" not in heading and (_meaning(heading) == "known" or is_time(heading))
    return f"{heading} ({unit.strip('()[]')})" if needs_unit and not is_missing(unit) else heading


def _is_total(sheet: Path, row: Sequence[str], scan: str) -> bool:
    label = next(cell for cell in row if cell)
    return is_summary(label) and (not scan or (scan == label and not (sheet.parent / scan).exists()))


def _lines(cells: Cells, first: int, of_groups: str | None) -> tuple[dict[int, list[str]], list[Finding]]:
    """The rows below the headings by their line numbers, with each cell filled that stands for the one above.

    That is a ditto mark, the lower part of a merged cell, or an empty cell under a group that is typed once.
    """
    below = enumerate(cells.rows[first + 1 :], start=first + 2)
    lines = {number: list(row) for number, row in below if any(row) and row != cells.rows[first]}
    findings = []
    for column, heading in enumerate(cells.rows[first]):
        merged = {number: text for number in lines if (text := cells.merged.get((number - 1, column)))}
        typed = [row[column] for row in lines.values()]
        fills_gaps = heading == of_groups and not merged and _is_each_typed_once(typed)
        above, filled = "", defaultdict(list)
        for number, row in lines.items():
            if is_ditto(row[column]) or merged.get(number) == above or (fills_gaps and not row[column]):
                row[column] = above
                filled[above].append(number)
            above = row[column]
        each = [
            f"{quoted(text)} to line{'s' * (len(own) > 1)} {some(own, 8)}" for text, own in filled.items()
        ]
        message = f"Under {quoted(heading)}, values were carried down from the cell above: {'; '.join(each)}."
        findings += [Finding("carried-down", message, "note")] if filled else []
    return lines, findings


def _is_each_typed_once(groups: Sequence[str]) -> bool:
    """Merged cells, once saved as CSV: each group stands once, and empty cells follow every one of them."""
    named = list(filter(None, groups))
    followed = [cell for cell, below in pairwise(groups) if cell and not below]
    return len(set(followed)) == len(named) > 1 and bool(groups[0])


def plain_value(cells: Cells, cell: str) -> str:
    """A number that can be read in two ways, such as 1,234, stays as it was typed."""
    with contextlib.suppress(InputError):
        if (number := cells.number(cell)) is not None:
            return f"{number:.15g}"
    return "" if is_no_value(cell) else str(cell)


def _about_unused(sheet: Path, specimens: Sequence[Specimen], headings: Sequence[str]) -> Iterator[Finding]:
    """A column of files under an unknown heading is most likely that of the masks."""
    of_files = [
        heading
        for heading in headings
        if any(os.path.isfile(sheet.parent / one.columns[heading]) for one in specimens)  # noqa: PTH113
    ]
    if of_files:
        names = ", ".join(map(quoted, of_files))
        message = f"The files under {names} were not read. If they are outlines, head the column 'mask'."
        yield Finding("columns-ignored", message)
    if names := ", ".join(quoted(heading) for heading in headings if heading not in of_files):
        message = f"These columns are used only if you choose them, for example as covariates: {names}."
        yield Finding("columns-ignored", message, "note")


def is_time(heading: str) -> bool:
    return _time_unit(heading) is not None


def _time_unit(heading: str) -> str | None:
    named = _TIME.fullmatch(folded(heading))
    return named and (named[1] or named[2] or "")


def _with_times(specimens: list[Specimen], headings: list[str]) -> tuple[list[Specimen], list[Finding]]:
    """Takes each specimen's time from the one of these `headings`, if its column holds only numbers."""
    if len(headings) > 1:
        message = f"{' and '.join(map(quoted, headings))} could each be the time, so time is ignored."
        return specimens, [Finding("time-ignored", message)]
    typed = [one.columns[headings[0]] for one in specimens]
    if odd := [cell for cell in typed if cell and not _NUMBER.fullmatch(cell)]:
        message = (
            f"The column {quoted(headings[0])} is ignored, because {quoted(odd[0])} is not a number. "
            "To compare the groups at each time, type numbers only, such as 0, 7 and 14."
        )
        return specimens, [Finding("time-ignored", message)]
    return [
        replace(one, time=float(cell) if cell else None, time_unit=_time_unit(headings[0]) or "")
        for one, cell in zip(specimens, typed, strict=True)
    ], []


def _words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", folded(heading)))


def _meaning(heading: str) -> str | None:
    words = _words(heading)
    return next((meaning for meaning, pattern in _HEADINGS.items() if re.fullmatch(pattern, words)), None)


def _specimen(sheet: Path, cells: Cells, headings: Sequence[str], line: int, row: Sequence[str]) -> Specimen:
    headed = [
        (_meaning(heading), heading, cell) for heading, cell in zip(headings, row, strict=True) if heading
    ]
    named = {meaning: cell for meaning, _, cell in headed if meaning}
    known = [(heading, cell) for meaning, heading, cell in headed if meaning == "known"]

    def place(meaning: str) -> Path | None:
        cell = named.get(meaning, "").strip('"').replace("\\", "/")
        return None if is_missing(cell) else sheet.parent / os.path.expanduser(cell)  # noqa: PTH111

    scan, animal = place("scan"), named.get("animal", "")
    name = named.get("name") or animal or (stem(scan) if scan else f"Line {line}")
    specimen = Specimen(
        name,
        scan or sheet,
        named.get("group", ""),
        mask=place("mask"),
        second_mask=place("second mask"),
        pair="" if is_missing(pair := named.get("pair", "")) else pair,
        animal="" if is_missing(animal) else animal,
        columns={str(heading): plain_value(cells, cell) for meaning, heading, cell in headed if not meaning},
    )
    try:
        if scan is None:
            raise InputError("names no scan")
        volumes = tuple(_known_mm3(cells, heading, cell) for heading, cell in known if not is_missing(cell))
        return replace(specimen, label=_label(named.get("label", "")), known_volumes_mm3=volumes)
    except InputError as error:
        cause = str(error).removeprefix(f"{cells.name}: ").rstrip(".")
        return replace(specimen, problem=f"{sheet.name}, line {line}: {cause}. Correct the sheet.")


def _label(cell: str) -> int | None:
    if is_missing(cell):
        return None
    if not (whole := re.fullmatch(r"(-?[0-9]{1,12})(?:\.0)?", cell)):
        raise InputError(f"the label {quoted(cell)} is no whole number")
    return int(whole[1])


def _known_mm3(cells: Cells, heading: str, cell: str) -> float:
    beside = re.fullmatch(r"(.*\d) ?([^\W\d]+\^?[3³]?)", cell)
    own_unit = _mm3_per(beside[2]) if beside else None
    value = cells.number(beside[1] if beside and own_unit else cell)
    if value is None or not 0 < value < 1e15:
        raise InputError(f"the known volume {quoted(cell)} is no number above zero")
    return value * (own_unit or _mm3_per(heading) or 1.0)


def _mm3_per(text: str) -> float | None:
    """The size of the unit of volume that `text` names."""
    for word, cubed in re.findall(r"([^\W\d_]+)(\^?3)?", folded(text)):
        length_mm = mm_per(word) if cubed else None
        if size := length_mm**3 if length_mm else _MM3_PER_FLUID_UNIT.get(word):
            return size
    return None
