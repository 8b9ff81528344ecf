"""The likeliest interpretation of a table of areas, given what the user has said of it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.formats.tables.areas import roles
from cavgui.formats.tables.areas.direction import direction_of, with_numbers_as_headings
from cavgui.formats.tables.areas.interpretation import Choices, Doubts, Interpretation, role_doubt
from cavgui.formats.tables.areas.pictures import guess_qupath_structures, program_of, with_names_split
from cavgui.formats.tables.areas.scale import set_units, stated_above
from cavgui.formats.tables.body import repeats_headings
from cavgui.formats.tables.cells import Cells, quoted
from cavgui.formats.tables.columns import Column, columns_of
from cavgui.formats.tables.headings import MEASURED, Role, exported_name, role_of, says
from cavgui.formats.tables.layout import Layout, find_layout, is_subtitle
from cavgui.formats.tables.spelling import folded
from cavgui.formats.tables.unit_words import area_unit_in

_COMPANIONS = ("pixels", "points", "shape factor", "status")
# What asegstats2table and aparcstats2table put in the corner, and the headings' line of a .stats file.
_FREESURFER = re.compile(
    r"measure:\w+|[lr]h\.[\w.]+\.(?:area|volume|thickness\w*|\w*curv|\w+ind)|(?:# ?)?colheaders\b.*"
)
_SAYS_VOLUMES = re.compile(r"\D*(?:[mcμu]m\^?3|[(\[](?:[mμu]l|cc)[)\]])\D*|volumes?")


def guess_interpretation(cells: Cells, choices: Choices, *, counts_points: bool = False) -> Interpretation:
    """With `counts_points`, numbers whose heading does not say area are point counts."""
    doubts = Doubts(list(cells.findings))
    layout = find_layout(cells, choices.heading_row)
    if choices.heading_row is None:
        layout = with_numbers_as_headings(layout, doubts)
    layout, subtitles = _without_subtitles(layout)
    columns = columns_of(layout)
    if subtitles:
        columns.insert(0, Column(0, "Subtitle", "", subtitles, columns[0].rows, Role.SPECIMEN, part=True))
    _apply(choices, columns, cells.name, last=False)
    _set_companions_aside(columns)
    program, said = program_of(columns), {column.role for column in columns}
    if Role.AREA not in said and (
        Role.POINT_AREA in said or stated_above(layout, Role.POINT_AREA, area_unit_in)
    ):
        counts_points = True
    _refuse_volumes(layout, columns, doubts)
    direction = choices.direction or ("down" if program else direction_of(columns, doubts))
    if direction == "across":
        roles.guess_across(columns, counts_points=counts_points)
    else:
        roles.guess_numbering(columns, program)
        roles.guess_measured(columns, doubts, counts_points=counts_points)
        if program == "QuPath":
            guess_qupath_structures(columns)
        if any(column.role in MEASURED for column in columns):
            columns = with_names_split(columns, program, doubts)
            _apply(choices, columns, cells.name, last=False)
            roles.guess_series(columns, program, doubts)
    _apply(choices, columns, cells.name, last=True)
    if unread := [one.called for one in columns if one.role is Role.UNKNOWN and one.numeric]:
        message = f"Not read, because the heading does not say area: {', '.join(unread[:8])}."
        doubts.findings.append(Finding("columns-ignored", message, "note"))
    for column in columns:
        column.role = Role.IGNORE if column.role is Role.UNKNOWN else column.role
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
