"""Tables that name pictures and outlines, as ImageJ's and QuPath's do: 'rat1_s03.ndpi', 'a.tif:infarct'."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import median

from cavgui.formats.tables.areas.interpretation import Doubts, role_doubt
from cavgui.formats.tables.areas.numbering import NumberedName, numbered, numbers_in_all
from cavgui.formats.tables.columns import Column, rows_by, steps_of, with_role
from cavgui.formats.tables.headings import (
    MEASURED,
    NAMING,
    SLICE_WORDS,
    SLIDE_WORDS,
    SPECIMEN_WORDS,
    Role,
    heading_words,
    says,
)
from cavgui.formats.tables.spelling import folded

_SLIDE = re.compile(rf"[ _-]*(?:{SLIDE_WORDS})[ _-]?\d+", re.IGNORECASE)
_PICTURE = re.compile(
    r"(?:\.ome)?\.(?:tiff?|png|jpe?g|bmp|ndpi|svs|czi|vsi|lif|nd2|mrxs|scn|qptiff|dcm|nii|gz)\b",
    re.IGNORECASE,
)
# ImageJ calls an outline y-x or slice-y-x, and a hyperstack's plane 'c:1/2 z:3/20 - title'.
_IMAGEJ_OUTLINE = re.compile(r":(?:(\d{4,5})-)?\d{4,5}-\d{4,5}(?:-\d{1,3})?(?=:|$)")
_IMAGEJ_PLANE = re.compile(r":(?:[ct]:\d+/\d+ )*z:(\d+)/\d+.*|:[ct]:\d+/\d+.*")
_NO_NAME = re.compile(r"(?:roi|annotation|pathannotationobject|piece|part|selection|polygon)?[ _#-]*\d*")


def program_of(columns: Iterable[Column]) -> str:
    """'ImageJ' or 'QuPath' for their exports, which list every outline on a row of its own."""
    headings = {folded(column.heading) for column in columns}
    words = set(map(heading_words, headings))
    marks = {"object type", "object id", "classification", "class", "parent", "roi", "centroid x"}
    if ("image" in words and marks & words) or len(marks & words) > 2:
        return "QuPath"
    is_imagej = "area" in headings and headings & {"", "label", "mean", "perim.", "intden", "stddev"}
    return "ImageJ" if is_imagej else ""


def guess_program_columns(columns: Sequence[Column], program: str) -> None:
    """In QuPath an outline's class is its structure, and so is its name where that says more."""
    for column in with_role(columns, Role.POSITION):
        if program and heading_words(column.heading) not in ("z", "position"):
            column.guess(Role.SLICE if heading_words(column.heading) == "z index" else Role.IGNORE)
    for column in with_role(columns, Role.GROUP):
        if program == "ImageJ" and column.numeric:
            # ImageJ's groups sort the selections, not the animals.
            column.guess(Role.IGNORE)
    if program != "QuPath":
        return
    classes = [one for one in with_role(columns, Role.STRUCTURE) if one.filled]
    for column in classes:
        column.rewrite(cell or "Unclassified" for cell in column.cells)
    for column in (one for one in columns if says("name|object type|parent", one.heading)):
        names = _part(column, Role.STRUCTURE, _outline_names({row: column.cells[row] for row in column.rows}))
        is_complete = "Unnamed" not in names.filled or not classes
        if all(
            (name := numbered(column.cells[row])) and name.says_slice and not name.rest for row in column.rows
        ):
            column.guess(Role.SLICE)
        elif is_complete and len(rows_by([*classes, names])) > len(rows_by(classes, column.rows)):
            column.rewrite(names.cells)
            column.guess(Role.STRUCTURE)


def with_names_split(columns: Sequence[Column], program: str, doubts: Doubts) -> list[Column]:
    """The columns, with the parts that can be cut from the first column of pictures' names."""
    pictures = next((one for one in columns if _names_pictures(one, program)), None)
    if pictures is None or not (measured := with_role(columns, *MEASURED)):
        return list(columns)
    parts = _imagej_parts(pictures) if program == "ImageJ" else []
    pictures.rewrite(_PICTURE.sub("", re.split(r"[\\/]", cell)[-1]) for cell in pictures.cells)
    common = numbers_in_all([pictures.cells[row] for row in pictures.rows])
    names = {row: name for row in pictures.rows if (name := numbered(pictures.cells[row], common))}
    names = names if len(names) == len(pictures.rows) else {}
    others = [one for one in (*columns, *parts) if one is not pictures and one.distinct > 1]
    if pictures.distinct < 2:
        pictures.guess(Role.IGNORE)
    elif key := next(filter(_places_rows, others), None):
        pictures.guess(Role.IGNORE if len(rows_by([pictures, key])) == pictures.distinct else Role.SPECIMEN)
    elif not pictures.chosen:
        words = [one for one in with_role(others, Role.UNKNOWN) if not (one.numeric or program)]
        runs = rows_by([pictures, *with_role(others, *NAMING), *words])
        areas = [[measured[0].by_row.get(row, 0) for row in rows] for rows in runs]
        pictures.guess(_slice_or_specimen(pictures, list(names.values()), areas, doubts))
    if names and pictures.role in (Role.SLICE, Role.IGNORE):
        parts = _specimens_cut_from(pictures, names) + parts
    place = list(columns).index(pictures) + 1
    return [*columns[:place], *parts, *columns[place:]]


def _slice_or_specimen(
    pictures: Column, names: Sequence[NumberedName], areas: Sequence[list[float]], doubts: Doubts
) -> Role:
    """`areas` has those of each picture and structure."""
    rows_each = median(map(len, areas))
    # The 3 of 'rat1_3' needs no word to be a slice's number.
    say_slice = all(one.says_slice or one.says_picture or (one.rest and not one.prefix) for one in names)
    if rows_each == 1 or (names and say_slice):
        return Role.SLICE
    if names and all(one.says_specimen for one in names):
        return Role.SPECIMEN
    # Two rows are too few for a specimen, so they are the two pieces of a slice.
    if rows_each <= 2 and pictures.distinct > 2:
        return Role.SLICE
    message = f"Each picture in {pictures.called} has several rows, so it may be one slice or one specimen."
    doubt = role_doubt("pictures-ambiguous", message, pictures, Role.SLICE)
    are_stacks = sum(map(_rises_and_falls, areas)) > 0.6 * sum(map(any, areas))
    if names and not are_stacks and pictures.distinct >= 2 * rows_each:
        doubts.ask(doubt)
    else:
        doubts.warn(doubt, "It was read as a specimen.")
    return Role.SPECIMEN


def _rises_and_falls(areas: Sequence[float]) -> bool:
    """As the slices through a structure do, and the pieces of one slice seldom do."""
    travelled, top = sum(map(abs, steps_of(areas))), max(areas)
    return max(areas[0], areas[-1]) < 0.8 * top and travelled <= 1.3 * (2 * top - areas[0] - areas[-1])


def _specimens_cut_from(pictures: Column, names: dict[int, NumberedName]) -> list[Column]:
    """The 'rat1' of 'rat1_s03', if that tells specimens apart: it may also be a date. Leaves the slice."""
    if len({folded(one.prefix) for one in names.values()}) > 1:
        # In 'sham_3' and 'lesion_3', the word before the number is a name too.
        names = {row: NumberedName(one.without_slice, "", one.digits) for row, one in names.items()}
    rests = _part(pictures, Role.SPECIMEN, {row: _SLIDE.sub("", one.rest) for row, one in names.items()})
    slices = {(one.rest, one.number) for one in names.values()}
    restarts = len({number for _, number in slices}) < len(slices)
    named = all(re.search(rf"(?<![^\W_])(?:{SPECIMEN_WORDS})", folded(rest)) for rest, _ in slices)
    are_specimens = 1 < rests.distinct <= len(names) / 2 and (restarts or named)
    if (are_specimens or not restarts) and not any(_SLIDE.search(rest) for rest, _ in slices):
        labels = {row: f"{one.prefix} {one.digits}" for row, one in names.items()}
        pictures.rewrite(labels.get(row, cell) for row, cell in enumerate(pictures.cells))
    return [rests] if are_specimens else []


def _places_rows(column: Column) -> bool:
    is_slice = column.role is Role.SLICE and (column.part or says(SLICE_WORDS, column.heading))
    return is_slice or column.role is Role.POSITION


def _outline_names(typed: dict[int, str]) -> dict[int, str]:
    """Names that recur from slice to slice, without the numbers that only keep outlines apart."""

    def recur() -> bool:
        return len(set(map(folded, names.values()))) <= len(names) / 2

    names = {row: re.sub(r"-\d+$", "", name) for row, name in typed.items()}
    if not recur():
        names |= {row: one.without_slice for row, name in names.items() if (one := numbered(name))}
    names |= {row: "Unnamed" for row, name in names.items() if _NO_NAME.fullmatch(folded(name))}
    return names if recur() else dict.fromkeys(names, "Unnamed")


def _names_pictures(column: Column, program: str) -> bool:
    if column.numeric or not column.filled:
        return False
    heading = says("image|file|filename|picture|photo" + "|label" * (program == "ImageJ"), column.heading)
    return heading or all(_PICTURE.search(cell) for cell in column.filled)


def _imagej_parts(labels: Column) -> list[Column]:
    """ImageJ labels a row 'picture:outline:slice'. Leaves the picture in `labels`."""
    slices, outlines = {}, {}
    for row in labels.rows:
        label = labels.cells[row]
        automatic, plane = _IMAGEJ_OUTLINE.search(label), _IMAGEJ_PLANE.search(label)
        _, *rest = _IMAGEJ_OUTLINE.sub(":", _IMAGEJ_PLANE.sub("", label)).split(":")
        last = _PICTURE.sub("", rest[-1]) if rest else ""
        is_number = bool((name := numbered(last)) and not name.rest and (name.says_slice or not name.prefix))
        is_slice = len(rest) > 1 or bool(rest and last != rest[-1]) or is_number
        slices[row] = (automatic and automatic[1]) or (plane and plane[1]) or last * is_slice
        outlines[row] = rest[0] if len(rest) > is_slice else ""
    labels.rewrite(cell.split(":")[0] for cell in labels.cells)
    parts = [_part(labels, Role.STRUCTURE, _outline_names(outlines))]
    parts += [_part(labels, Role.SLICE, slices)] * all(slices.values())
    return [one for one in parts if one.distinct > 1]


def _part(source: Column, role: Role, cells: dict[int, str]) -> Column:
    whole = [cells.get(row, "") for row in range(len(source.cells))]
    heading = f"{source.heading or source.index + 1}: {role}"
    return replace(source, heading=heading, cells=whole, role=role, part=True, chosen=False)
