"""Which columns tell specimens, groups and structures apart."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.tables.columns import Column, are_humps, is_hump
from cavgui.formats.tables.headings import (
    NAMING,
    SLIDE_WORDS,
    Role,
    says,
)
from cavgui.formats.tables.spelling import folded

PIECE_WORDS = "piece|part|fragment|profile|particle"
_SLICE_TRAITS = r"stain\w*|dye|färbung|status|quality|notes?|comments?|remarks?"


def guess_names(
    columns: Sequence[Column], keys: Sequence[Column], areas: Column, program: str, questions: list[Finding]
) -> None:
    """Any column with few values names series if it tells their rows apart, whatever its heading."""
    rows, places = areas.rows, {row: place for place, row in enumerate(areas.rows)}
    _drop_unique_names(columns, keys, areas, questions)
    groups = [one for one in columns if one.role is Role.GROUP and not one.chosen]
    unknown = [one for one in columns if not one.chosen and one not in keys and _may_name(one, program)]
    slides = [one for one in columns if says(SLIDE_WORDS, one.heading) and keys]
    for column in (*groups, *sorted(unknown, key=lambda one: one.numeric)):
        naming = [one for one in columns if one.role in NAMING and one is not column]
        naming = [one for one in naming if one.chosen or one.role is not Role.GROUP or column not in groups]
        before, after = _rows_by(naming, rows), _rows_by([*naming, column], rows)
        if len(after) == len(before):
            continue
        few = column.is_whole and min(map(len, after)) > 1 and bool(column.cells[rows[0]] or column in groups)
        runs = [run for run in after if places[run[-1]] - places[run[0]] < len(run)]
        if not few or column in slides or says(f"{PIECE_WORDS}{'|roi' * column.numeric}", column.heading):
            separates = False
        elif keys:
            separates = repeats([*naming, *slides, keys[0]]) > repeats([*naming, *slides, column, keys[0]])
        elif len(runs) < len(after):
            is_about_slices = column.numeric or says(_SLICE_TRAITS, column.heading)
            separates = not is_about_slices and _alternates(column, len(after) // len(before))
        else:
            separates = column in groups or are_humps(
                [areas.by_row.get(row, 0) for row in run] for run in after
            )
        if column in groups:
            column.guess(Role.GROUP if separates else Role.IGNORE)
        elif separates:
            humps = are_humps([areas.by_row.get(row, 0) for row in run] for run in after)
            if keys and len(runs) == len(after) and is_hump(areas.numbers) and not humps:
                message = f"{column.called} may name specimens, or the slides of one specimen."
                questions.append(ask_role("slides-ambiguous", message, column, Role.SLICE))
            has_specimens = any(one.role is Role.SPECIMEN for one in naming)
            column.guess(Role.STRUCTURE if has_specimens or len(runs) < len(after) else Role.SPECIMEN)


def _drop_unique_names(
    columns: Sequence[Column], keys: Sequence[Column], areas: Column, questions: list[Finding]
) -> None:
    """A specimen has several rows."""
    rows = areas.rows
    for column in columns:
        if column.role is Role.SPECIMEN and column.distinct > max(1, len(rows) / 2) and not column.chosen:
            column.guess(Role.IGNORE)
            if not keys and not says("id|sample", column.heading) and not is_hump(areas.numbers):
                message = f"Each row has its own name in {column.called}, so it may be a slice or a specimen."
                questions.append(ask_role("rows-ambiguous", message, column, Role.IGNORE))
        elif column.role in NAMING and not column.filled:
            column.guess(Role.IGNORE)


def _may_name(column: Column, program: str) -> bool:
    """Among a program's own columns, only a few can: the others are measures, or the parts of a name."""
    if not program:
        return column.role in (Role.UNKNOWN, Role.IGNORE)
    if program == "ImageJ" and column.role is Role.UNKNOWN and not column.numeric:
        return True
    return column.role is not Role.GROUP and says("ch|channel|frame|group|time index", column.heading)


def ask_role(code: str, message: str, column: Column, role: Role) -> Finding:
    return Finding(
        code, message, remedy=Remedy.CHOOSE_ROLE, values={"column": column.index + 1, "role": role}
    )


def _rows_by(columns: Sequence[Column], rows: Sequence[int]) -> list[list[int]]:
    names = [column.names() for column in columns]

    def key(row: int) -> list[str]:
        return [folded(one[row]) for one in names]

    return [list(run) for _, run in groupby(sorted(rows, key=key), key)]


def repeats(columns: Sequence[Column]) -> int:
    """How many rows are like an earlier one in all these columns."""
    return len(columns[0].rows) - len(_rows_by(columns, columns[0].rows)) if columns else 0


def _alternates(column: Column, kinds: int) -> bool:
    names = [folded(column.cells[row]) for row in column.rows]
    return names[kinds:] == names[:-kinds] and len(Counter(names)) == kinds
