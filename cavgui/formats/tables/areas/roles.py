"""What each column holds where its heading leaves that open, for slices that run down and across."""

import re
from collections.abc import Sequence

from cavgui.base.findings import Finding
from cavgui.formats.tables.areas.direction import is_in_hundreds, slice_columns
from cavgui.formats.tables.areas.interpretation import Doubts, role_doubt
from cavgui.formats.tables.areas.numbering import numbered
from cavgui.formats.tables.columns import Column, counts_in_runs, is_monotonic, repeats, rows_by
from cavgui.formats.tables.headings import (
    MEASURED,
    NAMING,
    PLACING,
    SLICE_WORDS,
    SLIDE_WORDS,
    Role,
    bare,
    is_in_pixels,
    names_a_slice,
    role_of,
    says,
)
from cavgui.stereology.series import is_even

PIECE_WORDS = "piece|part|fragment|profile|particle"
_SLICE_TRAITS = rf"{SLIDE_WORDS}|stain\w*|dye|färbung|status|quality|notes?|comments?|remarks?|operator|date"


def guess_across(columns: Sequence[Column], *, counts_points: bool) -> None:
    if not (slices := slice_columns(columns)):
        return
    if all(names_a_slice(one.above) for one in slices):
        # As in 'Section 1' over 'Left' and 'Right'.
        for column in slices:
            column.heading, column.above = column.above, column.heading
    for column in slices:
        said = [role_of(text) for text in (column.heading, column.above, *columns[0].filled)]
        are_counts = Role.AREA not in said and (counts_points or Role.COUNT in said)
        column.guess(Role.COUNT if are_counts else Role.AREA)
    labels = [one for one in columns if one not in slices and one.filled]
    if labels and labels[0].part:
        labels[0].guess(Role.GROUP)
    leading = [one for one in labels if one.role not in NAMING and one.index < slices[0].index]
    unheaded = [one for one in leading if not one.numeric or one.role is not Role.IGNORE]
    if unheaded and not any(one.role is Role.SPECIMEN for one in labels):
        unheaded[0].guess(Role.SPECIMEN)
    for column in labels:
        if column.role not in (*NAMING, Role.POINT_AREA):
            column.guess(Role.PERIOD if role_of(column.heading) is Role.PERIOD else Role.IGNORE)
    for column in sorted(labels, key=lambda one: one.numeric):
        naming = [one for one in labels if one.role in NAMING]
        has_few_values = column.is_whole and column.distinct <= max(2, len(column.rows) / 2)
        if (
            column.role is Role.IGNORE
            and has_few_values
            and repeats(naming) > repeats([*naming, column]) == 0
        ):
            column.guess(Role.STRUCTURE)


def guess_numbering(columns: Sequence[Column], program: str) -> None:
    """Columns of numbers that are no areas, though their headings do not say so; and the reverse."""
    has_areas = any(one.role in MEASURED for one in columns)
    has_slices = any(one.role in PLACING for one in columns)
    on_slides = any(says(SLIDE_WORDS, one.heading) for one in columns)
    for column in columns:
        is_vague = not has_slices and (column.role is Role.UNKNOWN or says("id|sample", column.heading))
        is_on_slide = on_slides and says("position", column.heading) and not column.counts_up
        names = [one for one in columns[: columns.index(column)] if one.role in NAMING or not one.numeric]
        if (
            column is not columns[-1]
            and ((is_vague and names) or is_on_slide)
            and _counts_slices(column, names)
        ):
            column.guess(Role.SLICE)
        if says("name", column.heading) and column.numeric and not program:
            column.guess(Role.SPECIMEN)
        # Areas may stand under a word such as 'Rat'.
        all_differ = column.distinct > len(column.numbers) / 2 and (has_slices or not has_areas)
        is_measure = column is columns[-1] or (all_differ and not _numbers_specimens(column, columns))
        if column.role in NAMING and column.numeric and is_measure:
            column.guess(Role.UNKNOWN)
        if program and column.role is Role.POSITION and bare(column.heading) not in ("z", "position"):
            column.guess(Role.SLICE if bare(column.heading) == "z index" else Role.IGNORE)
    numeric = [one for one in columns if one.numeric and one.role not in NAMING]
    if len(numeric) > 1 and (first := numeric[0]).role is Role.UNKNOWN:
        marks = first.numbers
        rises = (
            len(marks) > 2
            and is_monotonic(marks)
            and (is_even(marks) or (len(marks) > 4 and not first.heading))
        )
        if first.counts_up:
            first.guess(Role.SLICE)
        elif says(SLIDE_WORDS, first.heading):
            first.guess(Role.IGNORE)
        elif rises and not (has_slices or program):
            first.guess(Role.POSITION)
    for column in numeric[1:]:
        if not column.heading and column.counts_up and any(one.heading for one in columns):
            column.guess(Role.SLICE)


def _counts_slices(column: Column, names: Sequence[Column]) -> bool:
    """As 1, 2, 3 do, or 5, 10, 15 for each of the `names`, whose rows may take turns."""
    counts = {row: cut.number for row in column.rows if (cut := numbered(column.cells[row])) and not cut.rest}
    if len(counts) < len(column.rows):
        return False
    runs = [[counts[row] for row in rows] for rows in rows_by(names)]
    rise_evenly = len(runs) > 1 and all(len(run) > 2 and run[0] < run[1] and is_even(run) for run in runs)
    return counts_in_runs(list(counts.values())) or (rise_evenly and column.is_whole)


def _numbers_specimens(column: Column, columns: Sequence[Column]) -> bool:
    """Rising numbers in the first column, under 'Mouse'; or under 'ID' where nothing speaks of slices."""
    if column is not columns[0] or column.role is not Role.SPECIMEN or not column.is_whole:
        return False
    if any(one.role in PLACING for one in columns) or not is_monotonic(column.numbers):
        return False
    has_areas = any(role_of(one.heading) in MEASURED for one in columns)
    return not says("id|sample", column.heading) or (is_in_hundreds(column) and not has_areas)


def guess_measured(columns: Sequence[Column], doubts: Doubts, *, counts_points: bool) -> None:
    """Columns that say area or points; only if there are none, those with any other heading."""
    areas = [one for one in columns if one.role is Role.AREA]
    counts = [one for one in columns if one.role is Role.COUNT and one.numeric]
    unknown = [one for one in columns if one.role is Role.UNKNOWN and one.may_be_numbers]
    pixels = [one for one in columns if is_in_pixels(one.heading) and one.numeric and not one.chosen]
    counted = bool(counts) and (counts_points or not areas)
    under_area = [one for one in unknown if role_of(one.above) is Role.AREA]
    measured = counts if counted else areas or pixels or under_area or unknown
    if counts_points and areas and not counted:
        message = "The headings say that these are areas, so the area per point was not used."
        doubts.findings.append(Finding("point-area-unused", message))
    for column in columns:
        if column in measured:
            column.guess(Role.COUNT if counted or (counts_points and not areas) else Role.AREA)
        elif column.role in MEASURED:
            column.guess(Role.IGNORE)


def guess_series(columns: Sequence[Column], program: str, doubts: Doubts) -> None:
    """Which columns place a row among the slices, and which part the rows into specimens and structures."""
    keys = _keys(columns)
    slides = [one for one in columns if keys and says(SLIDE_WORDS, one.heading) and one.role not in NAMING]
    _drop_names_of_single_rows(columns, keys, doubts)
    groups = [one for one in columns if one.role is Role.GROUP and not one.chosen]
    for column in groups:
        column.guess(Role.IGNORE)
    others = [one for one in columns if one not in (*keys, *slides, *groups) and _may_name(one, program)]
    for column in (*groups, *sorted(others, key=lambda one: one.numeric)):
        naming = [one for one in columns if one.role in NAMING]
        if column in groups:
            _guess_group(column, naming, [*slides, *keys[:1]])
        elif _parts_the_rows(column, naming):
            _guess_other(column, naming, [*slides, *keys[:1]], doubts)
    naming = [one for one in columns if one.role in NAMING]
    has_several = any(one.distinct > 1 for one in naming)
    measured = [one for one in columns if one.role in MEASURED]
    # A dose or a weight stands on each of a specimen's rows.
    fixed = [
        one
        for one in measured
        if has_several and any(one.numbers) and repeats([*naming, one]) == repeats(naming) > 0
    ]
    for column in columns:
        if column in fixed and len(fixed) < len(measured) and role_of(column.heading) is Role.UNKNOWN:
            column.guess(Role.UNKNOWN)
        elif column.role is Role.SLICE and column not in keys and (keys or has_several):
            # Row numbers run on through all specimens.
            column.guess(Role.IGNORE)
    if slides and slides[0] not in keys and repeats([*naming, keys[0]]):
        slides[0].guess(Role.SLICE)


def _keys(columns: Sequence[Column]) -> list[Column]:
    """The columns that place a row, in preference to the row numbers that ImageJ and R put first."""
    for column in columns:
        if column.role is Role.SLICE and column.distinct < min(2, len(column.rows)):
            column.guess(Role.IGNORE)
    slices = [one for one in columns if one.role is Role.SLICE]
    said = [one for one in slices if says(f"{SLICE_WORDS}|position", one.heading) and one.numeric]
    # What the user chose may be the slide, on which the sections are numbered anew.
    chosen = [one for one in slices if one.chosen]
    inner = [one for one in said if chosen and repeats(chosen) > repeats([*chosen, one])]
    return [one for one in columns if one.role is Role.POSITION and one.numbers] + (
        inner + chosen
        or [one for one in said if not says(SLIDE_WORDS, one.heading)]
        or said
        or [one for one in slices if one.part or not one.numeric][:1]
        or [one for one in slices if one.distinct < len(one.filled)]
    )


def _drop_names_of_single_rows(columns: Sequence[Column], keys: Sequence[Column], doubts: Doubts) -> None:
    """A specimen has several rows. With one row each, the table more likely lists results than slices."""
    lists_volumes = any("volume" in bare(one.heading) for one in columns)
    for column in columns:
        if column.role in NAMING and not column.filled:
            column.guess(Role.IGNORE)
        if column.chosen or column.distinct <= max(1, len(column.rows) / 2):
            continue
        is_specimen = column.role is Role.SPECIMEN and not says("id|sample", column.heading)
        is_text = column.role in (Role.UNKNOWN, Role.SPECIMEN) and not column.numeric
        named = all((cut := numbered(cell)) and cut.says_specimen for cell in column.filled)
        lists_results = column is columns[0] and (
            (is_text and lists_volumes) or _numbers_specimens(column, columns) or _lists_structures(columns)
        )
        if not keys and (is_specimen or (is_text and named) or lists_results):
            message = (
                f"Each row has its own name in {column.called}, so it may be a slice, or a whole specimen or "
                "structure."
            )
            doubts.ask(role_doubt("rows-ambiguous", message, column, Role.IGNORE))
        if column.role is Role.SPECIMEN:
            column.guess(Role.IGNORE)


def _lists_structures(columns: Sequence[Column]) -> bool:
    """Most rows begin with a word and no number, as 'Left-Thalamus', and no heading says area."""
    words = [cell for cell in columns[0].filled if re.search("[a-z]{3}", cell) and not numbered(cell)]
    return 2 * len(words) > len(columns[0].rows) > 2 and not any(
        role_of(one.heading) in (*MEASURED, *PLACING) for one in columns
    )


def _may_name(column: Column, program: str) -> bool:
    """Among a program's own columns, only a few can: the others are measures, or the parts of a name."""
    if column.chosen or says(f"{PIECE_WORDS}{'|roi' * column.numeric}", column.heading):
        return False
    if not program:
        return column.role in (Role.UNKNOWN, Role.IGNORE)
    is_added = program == "ImageJ" and column.role is Role.UNKNOWN and not column.numeric
    return is_added or says("ch|channel|frame|group|time index", column.heading)


def _parts_the_rows(column: Column, naming: Sequence[Column]) -> bool:
    """Whether the column divides some series into parts of several rows each."""
    parts = rows_by([*naming, column])
    is_name = column.is_whole and bool(column.cells[column.rows[0]])
    return is_name and min(map(len, parts)) > 1 and len(parts) > max(1, len(rows_by(naming)))


def _guess_group(column: Column, naming: Sequence[Column], keys: Sequence[Column]) -> None:
    """A 'Condition' that changes from slice to slice within one series is no group."""
    parts = rows_by([*naming, column])
    is_constant = len(parts) == max(1, len(rows_by(naming)))
    parts_slices = not keys or repeats([*naming, *keys]) > repeats([*naming, *keys, column])
    if is_constant or (column.is_whole and min(map(len, parts)) > 1 and parts_slices):
        column.guess(Role.GROUP)


def _guess_other(column: Column, naming: Sequence[Column], keys: Sequence[Column], doubts: Doubts) -> None:
    """A column of any heading names series if it tells apart the rows of one slice."""
    in_blocks = column.changes < len(rows_by([*naming, column]))
    role = (
        Role.SPECIMEN
        if in_blocks and not any(one.role is Role.SPECIMEN for one in naming)
        else Role.STRUCTURE
    )
    says_name = says("name", column.heading)
    if keys and repeats([*naming, *keys]) > repeats([*naming, *keys, column]):
        column.guess(role)
        if role is Role.SPECIMEN and not says_name:
            message = f"{column.called} may name specimens, or the slides of one specimen."
            doubts.warn(
                role_doubt("slides-ambiguous", message, column, Role.SLICE), "It was read as specimens."
            )
    elif not keys and not says(_SLICE_TRAITS, column.heading):
        takes_turns = column.filled[column.distinct :] == column.filled[: -column.distinct]
        if says_name or (takes_turns and not column.numeric):
            column.guess(role)
        elif in_blocks or not column.numeric:
            message = (
                f"{column.called} may name several specimens or structures, or only describe the slices."
            )
            doubts.ask(role_doubt("names-ambiguous", message, column, role))
