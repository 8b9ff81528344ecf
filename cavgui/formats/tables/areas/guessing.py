"""The likeliest reading of a table of areas, given what the user has said of it."""

from collections.abc import Sequence
from dataclasses import replace

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.formats.tables.areas.direction import direction_of, slice_columns, with_numbers_as_headings
from cavgui.formats.tables.areas.labels import numbered, outline_names, program_of, with_names_split
from cavgui.formats.tables.areas.naming import PIECE_WORDS, ask_role, guess_names, repeats
from cavgui.formats.tables.areas.reading import Choices, TableReading
from cavgui.formats.tables.areas.scale import set_units, stated_above
from cavgui.formats.tables.body import repeats_headings
from cavgui.formats.tables.cells import Cells
from cavgui.formats.tables.columns import Column, columns_of, counts_in_runs, is_monotonic
from cavgui.formats.tables.headings import (
    MEASURED,
    NAMING,
    PLACING,
    SLICE_WORDS,
    SLIDE_WORDS,
    Role,
    bare,
    exported_name,
    is_in_pixels,
    names_a_slice,
    role_of,
    says,
)
from cavgui.formats.tables.layout import Layout, find_layout, is_subtitle
from cavgui.formats.tables.spelling import folded
from cavgui.formats.tables.unit_words import area_unit_in
from cavgui.stereology.series import is_even

_COMPANIONS = ("pixels", "points", "shape factor", "status")


def guess_reading(cells: Cells, choices: Choices, *, counts_points: bool = False) -> TableReading:
    """With `counts_points`, numbers whose heading does not say area are point counts."""
    findings: list[Finding] = list(cells.findings)
    questions: list[Finding] = []
    layout = find_layout(cells, choices.heading_row)
    if choices.heading_row is None:
        layout = with_numbers_as_headings(layout, findings, questions)
    layout, subtitles = _without_subtitles(layout)
    columns = columns_of(layout)
    if subtitles:
        columns.insert(0, Column(0, "Subtitle", "", subtitles, columns[0].rows, Role.SPECIMEN, part=True))
    _apply(choices, columns, cells.name, last=False)
    _set_companions_aside(columns)
    program, roles = program_of(columns), {column.role for column in columns}
    if Role.AREA not in roles and (
        Role.POINT_AREA in roles or stated_above(layout, Role.POINT_AREA, area_unit_in)
    ):
        counts_points = True
    direction = choices.direction or direction_of(columns, program, findings, questions)
    if direction == "across":
        _guess_across(columns, counts_points)
    else:
        columns = _guess_down(columns, program, choices, counts_points, findings, questions)
    _apply(choices, columns, cells.name, last=True)
    if unread := [one.called for one in columns if one.role is Role.UNKNOWN and one.numeric]:
        message = f"Not read, because the heading does not say area: {', '.join(unread[:8])}."
        findings.append(Finding("columns-ignored", message, "note"))
    for column in columns:
        column.role = Role.IGNORE if column.role is Role.UNKNOWN else column.role
    try:
        _check(layout, columns)
        set_units(layout, columns, choices.unit, findings)
    except InputError as error:
        questions.append(error.finding)
    in_pieces = bool(program) or any(says(PIECE_WORDS, column.heading) for column in columns)
    adds_rows = in_pieces if choices.adds_rows is None else choices.adds_rows
    question = next(iter(questions), None)
    return TableReading(layout, tuple(columns), direction, adds_rows, program, question, tuple(findings))


def _apply(choices: Choices, columns: Sequence[Column], name: str, *, last: bool) -> None:
    """A choice may be of a part of a column, which is only there once the names have been split."""
    for choice in choices.columns:
        try:
            for column in choice.among(columns, name):
                column.role, column.chosen, column.unit_text = choice.role, True, choice.unit
        except InputError:
            if last:
                raise


def _without_subtitles(layout: Layout) -> tuple[Layout, list[str]]:
    """Blocks of rows may each stand under a name. Gives that name for each row, or nothing."""
    rows, first = layout.cells.rows, layout.heading_row
    filled = [index for index in layout.body if any(rows[index])]
    titles = [index for index in filled[:-1] if is_subtitle(rows[index])]
    over = max((index for index in range(first or 0) if any(rows[index])), default=None)
    if titles and titles[0] != filled[0]:
        starts = [filled[filled.index(title) + 1] for title in titles]
        restart = all(repeats_headings(layout, one) or rows[one][0] == rows[filled[0]][0] for one in starts)
        titles = [over, *titles] if restart and over is not None and is_subtitle(rows[over]) else []
    if len(titles) < 2:
        return layout, []
    names = [""] * len(rows)
    for title in titles:
        names[title:] = [rows[title][0]] * (len(rows) - title)
    return replace(layout, body=[index for index in layout.body if index not in titles]), names


def _set_companions_aside(columns: Sequence[Column]) -> None:
    """cavgui's export puts them beside a structure's areas, where they are looked up."""
    exported = {exported_name(column.heading) for column in columns} - {None}
    if {"shape factor", "status"} <= {folded(column.heading) for column in columns}:
        # A cohort's export lists its specimens one under another, so its headings name none.
        exported.add("")
    companions = {folded(f"{name} {word}".strip()) for name in exported for word in _COMPANIONS}
    for column in columns:
        if folded(column.heading) in companions and not column.chosen:
            column.role, column.chosen = Role.IGNORE, True


def _guess_across(columns: Sequence[Column], counts_points: bool) -> None:
    slices = slice_columns(columns)
    if not slices:
        return
    if all(names_a_slice(one.above) for one in slices):
        # As in 'Section 1' over 'Left' and 'Right'.
        for column in slices:
            column.heading, column.above = column.above, column.heading
    for column in slices:
        said = [role_of(text) for text in (column.heading, column.above, *columns[0].filled)]
        column.guess(
            Role.COUNT if Role.AREA not in said and (counts_points or Role.COUNT in said) else Role.AREA
        )
    labels = [one for one in columns if one not in slices and one.filled]
    if labels and labels[0].part:
        labels[0].guess(Role.GROUP)
    if not any(one.role is Role.SPECIMEN for one in labels):
        unnamed = [
            one
            for one in labels
            if one.role not in (Role.GROUP, Role.STRUCTURE) and one.index < slices[0].index
        ]
        if first := next((one for one in unnamed if not one.numeric or one.role is not Role.IGNORE), None):
            first.guess(Role.SPECIMEN)
    for column in labels:
        if role_of(column.heading) is Role.PERIOD:
            column.guess(Role.PERIOD)
        column.guess(column.role if column.role in (*NAMING, Role.PERIOD, Role.POINT_AREA) else Role.IGNORE)
    for column in sorted(labels, key=lambda one: one.numeric):
        naming = [one for one in labels if one.role in NAMING]
        few = (
            column.role is Role.IGNORE and column.is_whole and column.distinct <= max(2, len(column.rows) / 2)
        )
        if few and repeats(naming) and not repeats([*naming, column]):
            column.guess(Role.STRUCTURE)


def _guess_down(
    columns: list[Column],
    program: str,
    choices: Choices,
    counts_points: bool,
    findings: list[Finding],
    questions: list[Finding],
) -> list[Column]:
    _guess_numbers(columns, program)
    measured = _guess_measured(columns, counts_points, findings)
    if not measured:
        return columns
    if program == "QuPath":
        _guess_qupath(columns)
    columns = with_names_split(columns, measured[0], program, questions)
    _apply(choices, columns, "", last=False)
    keys = _guess_keys(columns)
    guess_names(columns, keys, measured[0], program, questions)
    naming = [one for one in columns if one.role in NAMING]
    if any(one.distinct > 1 for one in naming):
        # A dose or a weight stands on each of a specimen's rows.
        fixed = [
            one for one in measured if repeats([*naming, one]) == repeats(naming) > 0 and any(one.numbers)
        ]
        for column in fixed if len(fixed) < len(measured) else ():
            column.guess(Role.UNKNOWN if role_of(column.heading) is Role.UNKNOWN else column.role)
    slides = [one for one in columns if says(SLIDE_WORDS, one.heading) and one.role not in NAMING]
    for column in columns:
        if column.role is Role.SLICE and column not in keys:
            # Row numbers run on through all specimens.
            column.guess(Role.IGNORE if keys or any(one.distinct > 1 for one in naming) else Role.SLICE)
    if slides and keys and slides[0] not in keys and repeats([*naming, keys[0]]):
        slides[0].guess(Role.SLICE)
    return columns


def _guess_numbers(columns: Sequence[Column], program: str) -> None:
    """Columns of numbers that are no measures, though their headings do not say so; and the reverse."""
    has_areas = any(one.role in MEASURED for one in columns)
    has_slices = any(one.role in PLACING for one in columns)
    naming = [one for one in columns if one.role in NAMING or not one.numeric]
    for column in columns:
        # Beside a specimen's name, whatever is numbered anew for each specimen is the slice.
        vague = column.role is Role.UNKNOWN or says("id|sample", column.heading)
        counts = [cut.number for cell in column.filled if (cut := numbered(cell)) and not cut.rest]
        beside = vague and not has_slices and naming and naming[0].index < column.index < columns[-1].index
        if beside and counts_in_runs(counts) and len(counts) == len(column.rows):
            column.guess(Role.SLICE)
        named_after = column.distinct > len(column.numbers) / 2 and (has_slices or not has_areas)
        if says("name", column.heading) and column.numeric and not program:
            column.guess(Role.SPECIMEN)
        if column.role in NAMING and column.numeric and (named_after or column is columns[-1]):
            column.guess(Role.UNKNOWN)
        on_slide = any(says(SLIDE_WORDS, one.heading) for one in columns[: columns.index(column)][-1:])
        if (
            on_slide
            and says("position", column.heading)
            and counts_in_runs(column.numbers)
            and not column.counts_up
        ):
            column.guess(Role.SLICE)
        if program and column.role is Role.POSITION and bare(column.heading) not in ("z", "position"):
            column.guess(Role.SLICE if bare(column.heading) == "z index" else Role.IGNORE)
    _guess_counters(columns, program, has_slices)


def _guess_counters(columns: Sequence[Column], program: str, has_slices: bool) -> None:
    numeric = [one for one in columns if one.numeric and one.role not in NAMING]
    if len(numeric) < 2:
        return
    # A first column that keeps rising numbers or places the slices: an organ's areas rise and fall.
    first, marks = numeric[0], numeric[0].numbers
    if first.role is Role.UNKNOWN and first.counts_up:
        first.guess(Role.SLICE)
    elif first.role is Role.UNKNOWN and says(SLIDE_WORDS, first.heading):
        first.guess(Role.IGNORE)
    elif (
        first.role is Role.UNKNOWN
        and not has_slices
        and len(marks) > 2
        and is_monotonic(marks)
        and not program
    ):
        first.guess(Role.POSITION if is_even(marks) or (len(marks) > 4 and not first.heading) else first.role)
    for column in numeric:
        if not column.heading and column.counts_up and any(one.heading for one in columns):
            column.guess(Role.SLICE)


def _guess_measured(columns: Sequence[Column], counts_points: bool, findings: list[Finding]) -> list[Column]:
    areas = [one for one in columns if one.role is Role.AREA]
    counts = [one for one in columns if one.role is Role.COUNT and one.numeric]
    # A column that is spoilt here and there must be reported, not passed over.
    unknown = [
        one
        for one in columns
        if one.role is Role.UNKNOWN and (one.numeric or 4 * len(one.numbers) >= len(one.rows))
    ]
    pixels = [one for one in columns if is_in_pixels(one.heading) and one.numeric and not one.chosen]
    counted = bool(counts) and (counts_points or not areas)
    named = [one for one in unknown if role_of(one.above) is Role.AREA]
    measured = counts if counted else areas or pixels or named or unknown
    if counts_points and areas and not counted:
        message = "The headings say that these are areas, so the area per point was not used."
        findings.append(Finding("point-area-unused", message))
    for column in columns:
        if column in measured:
            column.guess(Role.COUNT if counted or (counts_points and not areas) else Role.AREA)
        elif column.role in MEASURED:
            column.guess(Role.IGNORE)
    return measured


def _guess_qupath(columns: Sequence[Column]) -> None:
    """An outline's name is its structure where the class does not already say as much."""
    for column in columns:
        if column.role is Role.STRUCTURE and column.filled:
            column.rewrite([cell or "Unclassified" for cell in column.cells])
    classes = [one for one in columns if one.role is Role.STRUCTURE and one.filled]
    for column in columns:
        if bare(column.heading) not in ("name", "object type", "parent"):
            continue
        cuts = [numbered(column.cells[row]) for row in column.rows]
        if all(cut and cut.says_slice and not cut.rest for cut in cuts):
            column.guess(Role.SLICE)
            continue
        names = outline_names(column)
        kinds = {(folded(names[row]), *(one.cells[row] for one in classes)) for row in column.rows}
        if len(kinds) > len({kind[1:] for kind in kinds}) and (all(names.values()) or not classes):
            column.rewrite([names.get(row) or "Unnamed" for row in range(len(column.cells))])
            column.guess(Role.STRUCTURE)


def _guess_keys(columns: Sequence[Column]) -> list[Column]:
    """The columns that place a row, in preference to the row numbers that ImageJ and R put first."""
    slices = [one for one in columns if one.role is Role.SLICE]
    for column in slices:
        if column.distinct < min(2, len(column.rows)):
            column.guess(Role.IGNORE)
    slices = [one for one in slices if one.role is Role.SLICE]
    if chosen := [one for one in slices if one.chosen]:
        # What the user chose may be the slide, on which the sections are numbered anew.
        inner = [
            one
            for one in slices
            if says(SLICE_WORDS, one.heading) and repeats(chosen) > repeats([*chosen, one])
        ]
        return [one for one in columns if one.role is Role.POSITION] + inner + chosen
    said = [one for one in slices if says(f"{SLICE_WORDS}|position", one.heading) and one.numeric]
    return [one for one in columns if one.role is Role.POSITION and one.numbers] + (
        [one for one in said if not says(SLIDE_WORDS, one.heading)]
        or said
        or [one for one in slices if one.part or not one.numeric][:1]
        or [one for one in slices if one.distinct < len(one.filled)]
    )


def _check(layout: Layout, columns: Sequence[Column]) -> None:
    last = max((index for index, heading in enumerate(layout.headings) if heading), default=None)
    for column in columns:
        # Numbers beyond the last heading are the sign of decimal commas in a comma-separated file.
        beyond = last is not None and column.index > last and layout.cells.separator in {",", " "}
        if (
            beyond
            and not (column.chosen or column.counts_up)
            and (column.numeric or 4 * len(column.numbers) >= len(column.rows))
        ):
            raise InputError(
                f"{column.called} has numbers but no heading. Give it one; "
                "if the numbers have decimal commas, put semicolons between the columns."
            )
    if not any(column.role in MEASURED for column in columns):
        found = ", ".join(column.called for column in columns[:6])
        message = f"has no column of areas, only {found}."
        raise InputError.of(ask_role("no-areas", message, columns[-1], Role.AREA))
