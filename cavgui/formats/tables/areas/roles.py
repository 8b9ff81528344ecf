"""What each column holds where its heading leaves that open."""

import re
from collections.abc import Sequence

from cavgui.base.findings import Finding
from cavgui.formats.tables.areas.direction import in_hundreds, names_specimens, slice_columns
from cavgui.formats.tables.areas.interpretation import Doubts, role_doubt
from cavgui.formats.tables.areas.numbering import numbered
from cavgui.formats.tables.columns import Column, is_evenly_spaced, is_monotonic, repeats, rows_by, with_role
from cavgui.formats.tables.headings import (
    MEASURED,
    NAMING,
    NUMBER_WORDS,
    PLACING,
    SLICE_WORDS,
    SLIDE_WORDS,
    Role,
    heading_words,
    is_in_pixels,
    names_a_slice,
    role_of,
    says,
)

PIECE_WORDS = "piece|part|fragment|profile|particle"
_REMARK_WORDS = rf"{SLIDE_WORDS}|status|quality|notes?|comments?|remarks?|operator|date"


def guess_across(columns: Sequence[Column], *, counts_points: bool) -> None:
    """The columns of areas are the slices, and the first name at their left is the specimen's."""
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
    if columns[0].part:
        # Here a subtitle stands over several specimens.
        columns[0].guess(Role.GROUP)
    for column in columns:
        if column in slices or column.role in (*NAMING, Role.POINT_AREA):
            continue
        may_name = column.filled and not (column.numeric and column.role is Role.IGNORE)
        naming = with_role(columns, *NAMING)
        if role_of(column.heading) is Role.PERIOD:
            column.guess(Role.PERIOD)
        elif may_name and column.index < slices[0].index and not with_role(columns, Role.SPECIMEN):
            column.guess(Role.SPECIMEN)
        else:
            recurs = column.is_whole and column.distinct <= max(2, len(column.rows) / 2)
            tells_apart = recurs and repeats(naming) > repeats([*naming, column]) == 0
            column.guess(Role.STRUCTURE if tells_apart else Role.IGNORE)


def guess_numbering(columns: Sequence[Column], program: str) -> None:
    """Columns of numbers that are no areas, though their headings do not say so; and the reverse."""
    is_placed = any(not says(NUMBER_WORDS, one.heading) for one in with_role(columns, *PLACING))
    for place, column in enumerate(columns):
        if says("name", column.heading) and column.numeric and not program:
            column.guess(Role.SPECIMEN)
        if column.role in NAMING and column.numeric and not _numbers_are_names(column, columns):
            column.guess(Role.UNKNOWN)
        is_vague = column.role is Role.UNKNOWN or says("id|sample", column.heading)
        names = [one for one in columns[:place] if one.role in NAMING or not one.numeric]
        if is_vague and not is_placed and column is not columns[-1] and _counts_slices(column, names):
            column.guess(Role.SLICE)
    slides, naming = [one for one in columns if says(SLIDE_WORDS, one.heading)], with_role(columns, *NAMING)
    for column in with_role(columns, Role.POSITION):
        # A position that begins anew on each slide is a place on the slide.
        if repeats([*naming, column]) > repeats([*naming, *slides, column]) == 0:
            column.guess(Role.SLICE)
    numeric = [one for one in columns if one.numeric and one.role not in NAMING]
    for column in with_role(numeric, Role.UNKNOWN):
        is_first, marks = column is numeric[0] and len(numeric) > 1, column.numbers
        is_unheaded = not column.heading and any(one.heading for one in columns)
        keeps_rising = is_evenly_spaced(marks) or (
            is_monotonic(marks) and len(marks) > 4 and not column.heading
        )
        if column.counts_up and (is_first or (is_unheaded and column is not numeric[0])):
            column.guess(Role.SLICE)
        elif is_first and says(SLIDE_WORDS, column.heading):
            column.guess(Role.IGNORE)
        elif is_first and keeps_rising and not with_role(columns, *PLACING):
            column.guess(Role.POSITION)


def _numbers_are_names(column: Column, columns: Sequence[Column]) -> bool:
    """Areas may stand under a word such as 'Rat'. Animals' numbers recur, or rise in the first column."""
    has_areas = bool(with_role(columns, *MEASURED))
    if column.distinct <= len(column.rows) / 2:
        return has_areas or column is not columns[-1]
    if with_role(columns, *PLACING) or column is columns[-1]:
        return False
    rises = column is columns[0] and column.role is Role.SPECIMEN and is_monotonic(column.numbers)
    return has_areas or (rises and (names_specimens(column) or in_hundreds(column)))


def _counts_slices(column: Column, names: Sequence[Column]) -> bool:
    """Whether the numbers rise evenly for each of the `names`, as 5, 10, 15 or L1, L2, L3 do."""
    numbers = {
        row: one.number for row in column.rows if (one := numbered(column.cells[row])) and not one.rest
    }
    if not names or len(numbers) < len(column.rows) or not column.is_whole:
        return False
    runs = [list(dict.fromkeys(numbers[row] for row in rows)) for rows in rows_by(names)]
    return all(is_evenly_spaced(run) and run[0] < run[1] for run in runs)


def guess_measured(columns: Sequence[Column], doubts: Doubts, *, counts_points: bool) -> None:
    """Columns that say area or points; only if there are none, those with any other heading."""
    areas = with_role(columns, Role.AREA)
    counts = [one for one in with_role(columns, Role.COUNT) if one.numeric]
    unknown = [one for one in with_role(columns, Role.UNKNOWN) if one.may_be_numbers]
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
    keys = _placing_columns(columns)
    # Where sections are numbered anew on each slide, it takes two columns to place a row.
    second_keys = [
        one
        for one in columns
        if keys and one not in keys and says(f"{SLIDE_WORDS}|{SLICE_WORDS}", one.heading) and not one.chosen
    ]
    _ask_if_whole_specimens(columns, keys, doubts)
    groups = [one for one in with_role(columns, Role.GROUP) if not one.chosen]
    for column in groups:
        column.guess(Role.IGNORE)
    others = [one for one in columns if one not in (*keys, *second_keys, *groups) and _may_name(one, program)]
    for column in (*groups, *sorted(others, key=lambda one: one.numeric)):
        _guess_name(column, column in groups, with_role(columns, *NAMING), [*second_keys, *keys[:1]], doubts)
    naming = with_role(columns, *NAMING)
    for column in with_role(columns, Role.SLICE):
        if column not in keys and (keys or len(rows_by(naming)) > 1):
            # Row numbers run on through all specimens.
            column.guess(Role.IGNORE)
    if second_keys and repeats([*naming, keys[0]]) > repeats([*naming, keys[0], second_keys[0]]):
        second_keys[0].guess(Role.SLICE)
    # A dose or a weight stands on each of a specimen's rows.
    measured = with_role(columns, *MEASURED)
    fixed = [one for one in measured if any(one.numbers) and repeats([*naming, one]) == repeats(naming) > 0]
    for column in fixed:
        if len(fixed) < len(measured) and role_of(column.heading) is Role.UNKNOWN:
            column.guess(Role.UNKNOWN)


def _placing_columns(columns: Sequence[Column]) -> list[Column]:
    """Positions and slices, but not the row numbers that ImageJ and R put first."""
    for column in with_role(columns, Role.SLICE):
        if column.distinct < min(2, len(column.rows)):
            column.guess(Role.IGNORE)
    slices = with_role(columns, Role.SLICE)
    said = [one for one in slices if says(SLICE_WORDS, one.heading) and one.numeric]
    return [one for one in with_role(columns, Role.POSITION) if one.numbers] + (
        [one for one in slices if one.chosen]
        or [one for one in said if not says(SLIDE_WORDS, one.heading)]
        or said
        or [one for one in slices if one.part or not one.numeric][:1]
        or [one for one in slices if one.distinct < len(one.filled)]
        or [one for one in slices if one.heading and not says(NUMBER_WORDS, one.heading)][:1]
    )


def _ask_if_whole_specimens(columns: Sequence[Column], keys: Sequence[Column], doubts: Doubts) -> None:
    """A specimen has several rows. With one row each, the table more likely lists results than slices."""
    headings = [one.heading for one in columns]
    says_volume = any("volume" in heading_words(one) for one in headings)
    says_area = any(role_of(one) in (*MEASURED, *PLACING) for one in headings)
    for column in columns:
        if column.role in NAMING and not column.filled:
            column.guess(Role.IGNORE)
        if column.chosen or column.distinct <= max(1, len(column.rows) / 2):
            continue
        # As 'Left-Thalamus' is.
        words = [cell for cell in column.filled if re.search("[a-z]{3}", cell) and not numbered(cell)]
        are_names = column.role is Role.SPECIMEN if column.numeric else 2 * len(words) > len(column.rows) > 2
        are_results = (are_names and not says_area) or (says_volume and not column.numeric)
        if not keys and (names_specimens(column) or (column is columns[0] and are_results)):
            message = (
                f"Each row has its own name in {column.called}, so it may be a slice, or a whole specimen or "
                "structure."
            )
            doubts.ask(role_doubt("rows-ambiguous", message, column, Role.IGNORE))
        if column.role is Role.SPECIMEN:
            column.guess(Role.IGNORE)


def _may_name(column: Column, program: str) -> bool:
    """Among a program's own columns, only a few can: the others are measures, or the parts of a name."""
    if column.chosen or says(f"{PIECE_WORDS}{'|roi' * column.numeric}", column.heading):
        return False
    if not program:
        return column.role in (Role.UNKNOWN, Role.IGNORE)
    is_added = program == "ImageJ" and column.role is Role.UNKNOWN and not column.numeric
    return is_added or says("ch|channel|frame|group|time index", column.heading)


def _guess_name(
    column: Column, says_group: bool, naming: Sequence[Column], keys: Sequence[Column], doubts: Doubts
) -> None:
    """A column of any heading names series if it tells apart the rows of one slice."""
    parts = rows_by([*naming, column])
    if len(parts) <= max(1, len(rows_by(naming))):
        column.guess(Role.GROUP if says_group else column.role)
        return
    if not (column.is_whole and column.cells[column.rows[0]]) or min(map(len, parts)) < 2:
        return
    if keys and repeats([*naming, *keys]) == repeats([*naming, *keys, column]):
        return
    in_blocks = column.changes < len(parts)
    role = Role.SPECIMEN if in_blocks and not with_role(naming, Role.SPECIMEN) else Role.STRUCTURE
    takes_turns = not column.numeric and column.filled[column.distinct :] == column.filled[: -column.distinct]
    message = f"{column.called} may name several specimens or structures, or only describe the slices."
    doubt = role_doubt("names-ambiguous", message, column, role)
    if says_group or says("name", column.heading):
        column.guess(Role.GROUP if says_group else role)
    elif keys:
        column.guess(role)
        if role is Role.SPECIMEN:
            message = f"{column.called} may name specimens, or the slides of one specimen."
            doubts.warn(
                role_doubt("slides-ambiguous", message, column, Role.SLICE), "It was read as specimens."
            )
    elif says(r"stain\w*|dye|färbung", column.heading):
        doubts.warn(doubt, "It was not used.")
    elif says(_REMARK_WORDS, column.heading):
        return
    elif takes_turns:
        column.guess(role)
    elif in_blocks or not column.numeric:
        doubts.ask(doubt)
