"""Whether the first row of numbers is headings, and whether the slices run down or across."""

import re
from collections import Counter
from collections.abc import Sequence

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.tables.areas.labels import Numbered, numbered
from cavgui.formats.tables.areas.reading import Direction
from cavgui.formats.tables.columns import (
    Column,
    are_humps,
    columns_of,
    counts_in_runs,
    is_monotonic,
    rough,
    steps_of,
)
from cavgui.formats.tables.headings import (
    MEASURED,
    NAMING,
    PLACING,
    SLICE_WORDS,
    SLIDE_WORDS,
    Role,
    role_of,
    says,
)
from cavgui.formats.tables.layout import Layout, find_layout, is_word
from cavgui.formats.tables.unit_words import area_unit_in, is_quantity
from cavgui.stereology.series import is_even


def with_numbers_as_headings(layout: Layout, findings: list[Finding], questions: list[Finding]) -> Layout:
    """Slice numbers or specimens' numbers over the columns look like a first row of areas."""
    first, row = layout.body[0], layout.cells.rows[layout.body[0]]
    columns = [one for one in columns_of(layout) if is_quantity(row[one.index]) and len(one.numbers) > 1]
    if not columns or 2 * sum(bool(one.heading) for one in columns) > len(columns):
        return layout
    headed = find_layout(layout.cells, first + 1)
    corner, marks = row[: columns[0].index], [rough(row[one.index]) for one in columns]
    counts = counts_in_runs(marks)
    labelled = any(role_of(cell) in (*NAMING, *PLACING) for cell in corner if cell)
    under = [cell for cell in layout.cells.rows[columns[0].rows[1]][: len(corner)] if cell]
    if (
        (labelled and len(marks) > 1)
        or (under and says("file|image|label|name", corner[0]))
        or (under and not any(corner))
        or (counts and under and is_word(under[0]))
    ):
        return headed
    if (
        columns[0].counts_up
        or is_monotonic(columns[0].numbers)
        or not all(mark.is_integer() and mark > 0 for mark in marks)
    ):
        return layout
    rest = [number for one in columns for number in one.numbers[1:] if number]
    padded = [sum(bool(re.fullmatch(r"0\d+", one.cells[r])) for one in columns) for r in columns[0].rows]
    differs = len(rest) > 3 and sum(not number.is_integer() for number in rest) > 0.7 * len(rest)
    stands_out = len(columns[0].numbers) > 4 and min(marks) > 3 * max(rest, default=0) > 0
    rises = len(marks) > 2 and min(steps_of(marks)) > 0
    if (padded[0] and not any(padded[1:])) or (differs and (counts or stands_out)):
        message = f"The numbers in the first row, row {first + 1}, were taken as headings and not as areas."
        findings.append(
            Finding("numbers-as-headings", message, remedy=Remedy.CHOOSE_HEADINGS, values={"row": first + 1})
        )
        return headed
    if (
        (differs and len(marks) > 1 and (rises or len(rest) > 9))
        or (len(marks) > 1 and stands_out)
        or (counts and len(rest) > 5 and len(marks) <= len(columns[0].numbers))
    ):
        message = f"The first row, row {first + 1}, is unlike the others, so it may be headings or areas."
        # Two areas may well be whole by chance.
        is_weak = len(marks) == 2 and not stands_out and marks[1] != marks[0] + 1
        message += " It was read as areas." * is_weak
        (findings if is_weak else questions).append(
            Finding("headings-ambiguous", message, remedy=Remedy.CHOOSE_HEADINGS, values={"row": first + 1})
        )
    return layout


def slice_in(heading: str) -> Numbered | None:
    """The number in a heading such as 'S3 (mm²)' or 'Bregma -1.2'."""
    words = re.split(r"([(\[][^()\[\]]*[)\]]|[\s_]+)", heading)
    return numbered("".join(word for word in words if not area_unit_in(word)).strip(" _,"))


def slice_columns(columns: Sequence[Column]) -> list[Column]:
    """Those that would be the slices if these ran across."""
    numeric = [one for one in columns if one.numeric or not one.filled]
    numeric = numeric[1:] if numeric[1:] and _is_bare_ruler(numeric[0]) else numeric
    lettered = [one for one in numeric if re.fullmatch("[A-Z]|[IVX]{2,5}", one.heading)]
    if len(lettered) > 4:
        return lettered
    cuts = {one: cut for one in numeric if one.role is not Role.IGNORE and (cut := slice_in(one.heading))}
    # A position in a heading made its column look like one of positions.
    cuts |= {
        one: cut
        for one in numeric
        if role_of(one.heading) is Role.POSITION and (cut := slice_in(one.heading))
    }
    tags = Counter(cut.tag.casefold() for cut in cuts.values())
    family = [one for one, cut in cuts.items() if tags[cut.tag.casefold()] > 1]
    plain = [one for one in numeric if one.role in (Role.UNKNOWN, *MEASURED)]
    return family if 2 * len(family) > len(plain) else plain


def direction_of(
    columns: Sequence[Column], program: str, findings: list[Finding], questions: list[Finding]
) -> Direction:
    """The words decide; where they do not, the way in which the areas rise and fall."""
    slices = slice_columns(columns)
    if len(slices) < 2 or program:
        return "down"
    cuts = [cut for one in slices if (cut := slice_in(one.heading))]
    cuts = cuts if len(cuts) == len(slices) else []
    if by_words := _direction_by_words(columns, slices, cuts):
        return by_words
    if len(slices) < 3:
        return "down"
    rows = [row for row in slices[0].rows if any(row in one.by_row for one in slices)]
    humps_down = are_humps(one.numbers for one in slices)
    humps_across = are_humps([one.by_row[row] for one in slices if row in one.by_row] for row in rows)
    across, down = humps_across and not humps_down and len(slices) > 4, humps_down and not humps_across
    labels = [
        one for one in columns if one not in slices and (one.role in NAMING or one.index < slices[0].index)
    ]
    names = [one.names() for one in labels if one.filled]
    named = bool(names) and len({tuple(one[row] for one in names) for row in rows}) > len(rows) / 2
    # 'ID' and 'Sample' may as well head the names of slices.
    specimens = named and any(one.role in NAMING and not says("id|sample", one.heading) for one in labels)
    first = columns[0]
    counted = (first.counts_up and first.numbers[0] <= 1) or _is_bare_ruler(first) or _are_slice_names(first)
    wide, headed = len(slices) > len(rows), any(one.heading for one in slices)
    if len(rows) == 1 and (cuts or not headed):
        return "across"
    if named and not down and (specimens or not counted):
        if (
            across
            or (cuts and (specimens or wide or humps_across or cuts[0].says_slice))
            or (wide and not headed)
        ):
            return "across"
    elif named and across and cuts and cuts[0].says_slice:
        return "across"
    unclear = wide and not down and (cuts[0].says_slice and named if cuts else not (headed or named))
    if cuts and _are_slice_names(first):
        unclear = (wide and cuts[0].says_slice) or (humps_across and not humps_down)
    if specimens or across or unclear or (named and cuts and not counted and (wide or not down)):
        message = "The slices may run either way: down the rows, or across with a specimen on each row."
        if by_form := _direction_by_form(first, slices, cuts, wide=wide):
            message += f" They were read {by_form}."
            findings.append(Finding("layout-assumed", message, remedy=Remedy.CHOOSE_LAYOUT))
            return by_form
        questions.append(Finding("layout-ambiguous", message, remedy=Remedy.CHOOSE_LAYOUT))
    return "across" if across else "down"


def _direction_by_form(
    first: Column, slices: Sequence[Column], cuts: Sequence[Numbered], *, wide: bool
) -> Direction | None:
    """The forms that the manual shows are always read, if with a warning."""
    if (
        role_of(first.heading) is Role.SLICE
        and first.counts_up
        and all(one.role is Role.AREA for one in slices)
    ):
        return "down"
    is_bare = not any(one.heading for one in slices)
    is_named = bool(cuts) and cuts[0].says_slice and says("specimen|animal|id", first.heading)
    return "across" if wide and not first.numbers and (is_bare or is_named) else None


def _direction_by_words(
    columns: Sequence[Column], slices: Sequence[Column], cuts: Sequence[Numbered]
) -> Direction | None:
    corner = columns[0]
    labels = [cell for cell in corner.filled if is_word(cell)]
    if (
        len(labels) == corner.distinct
        and corner.role not in NAMING
        and any(role_of(cell) in MEASURED for cell in labels)
    ):
        # The table lies on its side, with its headings in the first column.
        return "across"
    beside = slices[0].index == corner.index + 1
    if beside and cuts and not any(cut.tag for cut in cuts) and role_of(corner.heading) in PLACING:
        # 'Slice, 1, 2, 3' heads the row; 'Slice, 101, 102' over slice numbers heads the column.
        return "down" if corner.numeric or _are_slice_names(corner) else "across"
    if any(one not in slices and _says_place(one) for one in columns):
        return "down"
    if cuts and all(
        (cut.says_slice and len(cut.tag) > 1) or role_of(cut.tag) is Role.POSITION for cut in cuts
    ):
        return "across"
    return "down" if cuts and all(cut.says_specimen for cut in cuts) else None


def _is_bare_ruler(column: Column) -> bool:
    marks = column.numbers
    return not column.heading and len(marks) > 2 and is_monotonic(marks) and is_even(marks)


def _says_place(column: Column) -> bool:
    if column.distinct < 2:
        return False
    by_heading = says(f"{SLICE_WORDS}|{SLIDE_WORDS}", column.heading)
    return (
        by_heading
        or (column.role is Role.POSITION and role_of(column.heading) is not Role.PERIOD)
        or (column.role is Role.SLICE and not column.numeric)
    )


def _are_slice_names(column: Column) -> bool:
    cuts = [numbered(cell) for cell in column.filled]
    return bool(cuts) and all(
        cut and (cut.says_slice or cut.tag.casefold() in ("img", "image")) for cut in cuts
    )
