"""Tables that name pictures and outlines, as ImageJ's and QuPath's do: 'rat1_s03.ndpi', 'a.tif:infarct'."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

from cavgui.formats.tables.areas.interpretation import Doubts, role_doubt
from cavgui.formats.tables.areas.numbering import Numbered, numbered, numbers_in_all
from cavgui.formats.tables.columns import Column, rows_by
from cavgui.formats.tables.headings import (
    MEASURED,
    NAMING,
    SLICE_WORDS,
    SLIDE_WORDS,
    SPECIMEN_WORDS,
    Role,
    bare,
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
    words = set(map(bare, headings))
    marks = {"object type", "object id", "classification", "class", "parent", "roi", "centroid x"}
    if ("image" in words and marks & words) or len(marks & words) > 2:
        return "QuPath"
    return (
        "ImageJ"
        if "area" in headings and headings & {"", "label", "mean", "perim.", "intden", "stddev"}
        else ""
    )


def guess_qupath_structures(columns: Sequence[Column]) -> None:
    """An outline's class is its structure, and so is its name where that says more than the class."""
    classes = [one for one in columns if one.role is Role.STRUCTURE and one.filled]
    for column in classes:
        column.rewrite([cell or "Unclassified" for cell in column.cells])
    for column in columns:
        if bare(column.heading) not in ("name", "object type", "parent"):
            continue
        cuts, names = [numbered(column.cells[row]) for row in column.rows], _outline_names(column)
        kinds = {(folded(names[row]), *(one.cells[row] for one in classes)) for row in column.rows}
        if all(cut and cut.says_slice and not cut.rest for cut in cuts):
            column.guess(Role.SLICE)
        elif len(kinds) > len({kind[1:] for kind in kinds}) and (all(names.values()) or not classes):
            column.rewrite([names.get(row) or "Unnamed" for row in range(len(column.cells))])
            column.guess(Role.STRUCTURE)


def with_names_split(columns: Sequence[Column], program: str, doubts: Doubts) -> list[Column]:
    """The columns, with the parts that can be cut from the first column of pictures' names."""
    source = next((one for one in columns if _names_pictures(one, program)), None)
    if source is None:
        return list(columns)
    parts = _imagej_parts(source) if program == "ImageJ" else []
    source.rewrite([_PICTURE.sub("", re.split(r"[\\/]", cell)[-1]) for cell in source.cells])
    common = numbers_in_all([source.cells[row] for row in source.rows])
    cuts = {row: cut for row in source.rows if (cut := numbered(source.cells[row], common))}
    others = [one for one in (*columns, *parts) if one is not source and one.distinct > 1]
    key = next((one for one in others if _places_rows(one)), None)
    areas = next(one for one in columns if one.role in MEASURED)
    doubts = Doubts() if source.chosen else doubts
    role = _role_of_pictures(source, cuts, key, others, areas, program, doubts)
    source.guess(role)
    # The names of pictures that are not read as slices may still hold the specimens.
    holds_slices = source.role is Role.SLICE or (source.role is Role.IGNORE and role is Role.SLICE)
    if holds_slices and len(cuts) == len(source.rows):
        parts = _specimens_cut_from(source, cuts) + parts
    if key and role is Role.SLICE:
        source.guess(Role.IGNORE)
    place = list(columns).index(source) + 1
    return [*columns[:place], *parts, *columns[place:]]


def _role_of_pictures(
    source: Column,
    cuts: dict[int, Numbered],
    key: Column | None,
    others: Sequence[Column],
    areas: Column,
    program: str,
    doubts: Doubts,
) -> Role:
    """Each picture is one slice, or a whole specimen. `key` is another column that places the rows."""
    if source.distinct < 2:
        return Role.IGNORE
    if key:
        return Role.SLICE if len(rows_by([source, key])) == source.distinct else Role.SPECIMEN
    naming = [
        one
        for one in others
        if one.role in NAMING or (one.role is Role.UNKNOWN and not (one.numeric or program))
    ]
    runs = [[areas.by_row.get(row, 0) for row in rows] for rows in rows_by([source, *naming])]
    rows_each, all_numbered = median(map(len, runs)), len(cuts) == len(source.rows)
    # The 3 of 'rat1_3' needs no word to be a slice's number.
    name_slices = all(
        one.says_slice or one.says_picture or (one.rest and not one.tag) for one in cuts.values()
    )
    if rows_each == 1 or (all_numbered and name_slices):
        return Role.SLICE
    if all_numbered and all(one.says_specimen for one in cuts.values()):
        return Role.SPECIMEN
    # Two rows are too few for a specimen, so they are the two pieces of a slice.
    if rows_each <= 2 and source.distinct > 2:
        return Role.SLICE
    message = f"Each picture in {source.called} has several rows, so it may be one slice or one specimen."
    doubt = role_doubt("pictures-ambiguous", message, source, Role.SLICE)
    are_stacks = sum(map(_rises_and_falls, runs)) > 0.6 * sum(map(any, runs))
    if are_stacks or not all_numbered or (program != "QuPath" and source.distinct < 2 * rows_each):
        doubts.warn(doubt, "It was read as a specimen.")
    else:
        doubts.ask(doubt)
    return Role.SPECIMEN


def _rises_and_falls(areas: Sequence[float]) -> bool:
    """As the slices through a structure do, and the pieces of one slice seldom do."""
    if len(areas) < 3 or max(areas[0], areas[-1]) >= 0.8 * max(areas):
        return False
    travelled = sum(abs(after - before) for before, after in pairwise(areas))
    return travelled <= 1.3 * (2 * max(areas) - areas[0] - areas[-1])


def _specimens_cut_from(source: Column, cuts: dict[int, Numbered]) -> list[Column]:
    """The 'rat1' of 'rat1_s03', if that tells specimens apart: it may also be a date. Leaves the slice."""
    if len({folded(one.tag) for one in cuts.values()}) > 1:
        # In 'sham_3' and 'lesion_3', the word before the number is a name too.
        cuts = {row: Numbered(one.without_slice, "", one.digits) for row, one in cuts.items()}
    on_slides = any(_SLIDE.search(one.rest) for one in cuts.values())
    rests = _part(source, Role.SPECIMEN, {row: _SLIDE.sub("", one.rest) for row, one in cuts.items()})
    restarts = len({one.number for one in cuts.values()}) < len(
        {(one.rest, one.number) for one in cuts.values()}
    )
    named = all(re.search(rf"(?<![^\W_])(?:{SPECIMEN_WORDS})", folded(one.rest)) for one in cuts.values())
    are_specimens = 1 < rests.distinct <= len(cuts) / 2 and (restarts or named)
    if not on_slides and (are_specimens or not restarts):
        slices = {row: f"{one.tag} {one.digits}" for row, one in cuts.items()}
        source.rewrite([slices.get(row, cell) for row, cell in enumerate(source.cells)])
    return [rests] if are_specimens else []


def _places_rows(column: Column) -> bool:
    is_slice = column.role is Role.SLICE and (column.part or says(SLICE_WORDS, column.heading))
    return is_slice or column.role is Role.POSITION


def _outline_names(column: Column) -> dict[int, str]:
    """Names that recur from slice to slice, without the numbers that only keep outlines apart."""
    names = {row: re.sub(r"-\d+$", "", column.cells[row]) for row in column.rows}
    if len(set(map(folded, names.values()))) > len(names) / 2:
        cuts = {row: cut for row, name in names.items() if (cut := numbered(name))}
        names |= {row: cut.without_slice for row, cut in cuts.items()}
    names = {row: "" if _NO_NAME.fullmatch(folded(name)) else name for row, name in names.items()}
    counts = Counter(map(folded, names.values()))
    return names if len(counts) <= len(names) / 2 else dict.fromkeys(names, "")


def _names_pictures(column: Column, program: str) -> bool:
    if column.numeric or not column.filled:
        return False
    heading = says("image|file|filename|picture|photo" + "|label" * (program == "ImageJ"), column.heading)
    return heading or all(_PICTURE.search(cell) for cell in column.filled)


def _imagej_parts(source: Column) -> list[Column]:
    """ImageJ labels a row 'picture:outline:slice'. Leaves the picture in `source`."""
    slices, outlines = {}, {}
    for row in source.rows:
        label = source.cells[row]
        automatic, plane = _IMAGEJ_OUTLINE.search(label), _IMAGEJ_PLANE.search(label)
        _, *rest = _IMAGEJ_OUTLINE.sub(":", _IMAGEJ_PLANE.sub("", label)).split(":")
        last = _PICTURE.sub("", rest[-1]) if rest else ""
        is_slice = len(rest) > 1 or bool(rest and last != rest[-1]) or _is_slice_label(last)
        slices[row] = (automatic and automatic[1]) or (plane and plane[1]) or last * is_slice
        outlines[row] = rest[0] if len(rest) > is_slice else ""
    source.rewrite([cell.split(":")[0] for cell in source.cells])
    names = _outline_names(_part(source, Role.STRUCTURE, outlines))
    parts = [_part(source, Role.STRUCTURE, {row: name or "Unnamed" for row, name in names.items()})]
    parts += [_part(source, Role.SLICE, slices)] * all(slices.values())
    return [one for one in parts if one.distinct > 1]


def _is_slice_label(label: str) -> bool:
    cut = numbered(label)
    return bool(cut and not cut.rest and (cut.says_slice or not cut.tag))


def _part(source: Column, role: Role, cells: dict[int, str]) -> Column:
    whole = [cells.get(row, "") for row in range(len(source.cells))]
    heading = f"{source.heading or source.index + 1}: {role}"
    return replace(source, heading=heading, cells=whole, role=role, part=True, chosen=False)
