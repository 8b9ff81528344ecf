"""The likeliest interpretation of a table of areas, given what the user has said of it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.tables.areas import roles
from cavgui.formats.tables.areas.direction import guess_direction
from cavgui.formats.tables.areas.interpretation import Choices, Doubts, Interpretation, role_doubt
from cavgui.formats.tables.areas.pictures import guess_program_columns, program_of, with_names_split
from cavgui.formats.tables.areas.scale import set_units, stated_above
from cavgui.formats.tables.body import repeats_headings
from cavgui.formats.tables.cells import Cells, quoted
from cavgui.formats.tables.columns import (
    Column,
    columns_of,
    exported_beside,
    is_monotonic,
    steps_of,
    with_role,
)
from cavgui.formats.tables.headings import MEASURED, NAMING, PLACING, Role, exported_name, role_of, says
from cavgui.formats.tables.layout import Layout, find_layout, is_subtitle
from cavgui.formats.tables.spelling import folded

# What asegstats2table and aparcstats2table put in the corner, and the headings' line of a .stats file.
_FREESURFER = re.compile(
    r"measure:\w+|[lr]h\.[\w.]+\.(?:area|volume|thickness\w*|\w*curv|\w+ind)|(?:# ?)?colheaders\b.*"
)
_SAYS_VOLUMES = re.compile(r"\D*(?:[mcμu]m\^?3|[(\[](?:[mμu]l|cc)[)\]])\D*|volumes?")


def guess_interpretation(cells: Cells, choices: Choices, *, counts_points: bool = False) -> Interpretation:
    """With `counts_points`, numbers whose heading does not say area are point counts."""
    doubts = Doubts(list(cells.findings))
    layout = find_layout(cells, choices.heading_row)
    if choices.heading_row is None and _begins_with_headings(layout, doubts):
        layout = find_layout(cells, layout.body[0] + 1)
    layout, columns = _with_subtitles_as_column(layout)
    for choice in choices.columns:
        # It may be of a part of a column, which is only there once the names have been split.
        with suppress(InputError):
            choice.apply(columns, cells.name)
    _ignore_exported_details(columns)
    _refuse_volumes(layout, columns, doubts)
    if not with_role(columns, Role.AREA):
        counts_points |= bool(with_role(columns, Role.POINT_AREA) or stated_above(layout, Role.POINT_AREA))
    program = program_of(columns)
    direction = choices.direction or ("down" if program else guess_direction(columns, doubts))
    if direction == "across":
        roles.guess_across(columns, counts_points=counts_points)
    else:
        guess_program_columns(columns, program)
        roles.guess_numbering(columns, program)
        roles.guess_measured(columns, doubts, counts_points=counts_points)
        columns = with_names_split(columns, program, doubts)
    for choice in choices.columns:
        choice.apply(columns, cells.name)
    if direction == "down" and with_role(columns, *MEASURED):
        roles.guess_series(columns, program, doubts)
    if unread := [one.called for one in with_role(columns, Role.UNKNOWN) if one.numeric]:
        message = f"Not read, because the heading does not say area: {', '.join(unread[:8])}."
        doubts.findings.append(Finding("columns-ignored", message, "note"))
    for column in with_role(columns, Role.UNKNOWN):
        column.role = Role.IGNORE
    try:
        _check_columns(layout, columns)
        set_units(layout, columns, choices.unit, doubts.findings)
    except InputError as error:
        doubts.ask(error.finding)
    in_pieces = bool(program) or any(says(roles.PIECE_WORDS, column.heading) for column in columns)
    adds_rows = in_pieces if choices.adds_rows is None else choices.adds_rows
    return Interpretation(
        layout, tuple(columns), direction, adds_rows, program, doubts.question, tuple(doubts.findings)
    )


def _begins_with_headings(layout: Layout, doubts: Doubts) -> bool:
    """Slice numbers or specimens' numbers over the columns look like a first row of areas."""
    first, rows = layout.body[0], layout.cells.rows
    columns = [one for one in columns_of(layout) if first in one.by_row and len(one.numbers) > 1]
    if not columns or 2 * sum(bool(one.heading) for one in columns) > len(columns):
        return False
    corner, marks = rows[first][: columns[0].index], [one.numbers[0] for one in columns]
    if len(marks) > 1 and any(role_of(cell) in (*NAMING, *PLACING) for cell in corner):
        return True
    counts_up = steps_of(marks[:3]) == [1, 1]
    heads_names = not any(corner) or says("file|image|label|name", corner[0]) or counts_up
    if heads_names and any(rows[columns[0].rows[1]][: len(corner)]):
        return True
    is_key = columns[0].counts_up or is_monotonic(columns[0].numbers)
    if is_key or not all(one.is_integer() and one > 0 for one in marks):
        return False
    rest = [number for one in columns for number in one.numbers[1:] if number]
    padded = [row for row in columns[0].rows if any(re.fullmatch(r"0\d+", one.cells[row]) for one in columns)]
    alone_whole = len(rest) > 3 and sum(not number.is_integer() for number in rest) > 0.7 * len(rest)
    stands_out = counts_up or (len(rest) > 2 and min(marks) > 3 * max(rest))
    message = f"The first row, row {first + 1}, is unlike the others, so it may be headings or areas."
    doubt = Finding("headings-ambiguous", message, remedy=Remedy.CHOOSE_HEADINGS, values={"row": first + 1})
    if padded == [first] or (alone_whole and stands_out):
        doubts.warn(replace(doubt, code="numbers-as-headings"), "It was read as headings.")
        return True
    if len(marks) > 1 and (stands_out or (alone_whole and (marks[2:] or marks[1] == marks[0] + 1))):
        doubts.ask(doubt)
    elif stands_out or (alone_whole and len(marks) > 1):
        # One or two areas may be so by chance.
        doubts.warn(doubt, "It was read as areas.")
    return False


def _with_subtitles_as_column(layout: Layout) -> tuple[Layout, list[Column]]:
    """Blocks of rows may each stand under a name, which then becomes the first column."""
    rows, first = layout.cells.rows, layout.heading_row
    filled = [index for index in layout.body if any(rows[index])]
    titles = [index for index in filled[:-1] if is_subtitle(rows[index])]
    over = max((index for index in range(first or 0) if any(rows[index])), default=None)
    if titles and titles[0] != filled[0]:
        starts = [filled[filled.index(title) + 1] for title in titles]
        restart = all(repeats_headings(layout, one) or rows[one][0] == rows[filled[0]][0] for one in starts)
        titles = [over, *titles] if restart and over is not None and is_subtitle(rows[over]) else []
    if len(titles) < 2:
        return layout, columns_of(layout)
    names = [""] * len(rows)
    for title in titles:
        names[title:] = [rows[title][0]] * (len(rows) - title)
    layout = replace(layout, body=[index for index in layout.body if index not in titles])
    columns = columns_of(layout)
    return layout, [Column(0, "Subtitle", "", names, columns[0].rows, Role.SPECIMEN, part=True), *columns]


def _ignore_exported_details(columns: Sequence[Column]) -> None:
    """cavgui's export puts them beside a structure's areas, where they are looked up."""
    # A cohort's export lists its specimens one under another, so its headings name none.
    is_cohort = {"shape factor", "status"} <= {folded(column.heading) for column in columns}
    for column in (one for one in columns if is_cohort or exported_name(one.heading)):
        for word in ("pixels", "points", "shape factor", "status"):
            if beside := exported_beside(column, word, columns):
                beside.guess(Role.IGNORE)
                beside.chosen = True


def _refuse_volumes(layout: Layout, columns: Sequence[Column], doubts: Doubts) -> None:
    """A table of results has numbers under structures' names too. The user's choice overrules this."""
    if any(one.chosen and one.role in MEASURED for one in columns):
        return
    corner = columns[0].heading if not columns[0].numeric else ""
    titles = [" ".join(row).strip() for row in (*layout.preamble, layout.headings)]
    said = [text for text in (corner, *titles) if _FREESURFER.fullmatch(folded(text))]
    if not any(role_of(text) in (*MEASURED, Role.POINT_AREA) for text in (*layout.headings, *titles)):
        said += [text for text in (corner, *titles[:-1]) if _SAYS_VOLUMES.fullmatch(folded(text))]
    if said:
        message = (
            f"{quoted(said[0])} says that this table holds volumes or other results of whole structures. "
            "Open a table with the area on each slice."
        )
        doubts.ask(Finding("not-areas", message))


def _check_columns(layout: Layout, columns: Sequence[Column]) -> None:
    last = max((index for index, heading in enumerate(layout.headings) if heading), default=None)
    for column in columns:
        # Numbers beyond the last heading are the sign of decimal commas in a comma-separated file.
        beyond = last is not None and column.index > last and layout.cells.separator in {",", " "}
        if beyond and column.may_be_numbers and not (column.chosen or column.counts_up):
            raise InputError(
                f"{column.called} has numbers but no heading. Give it one; "
                "if the numbers have decimal commas, put semicolons between the columns."
            )
    if not any(column.role in MEASURED for column in columns):
        message = f"has no column of areas, only {', '.join(column.called for column in columns[:6])}."
        raise InputError.of(role_doubt("no-areas", message, columns[-1], Role.AREA))
