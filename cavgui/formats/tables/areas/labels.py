"""Specimens, structures and slices inside names: 'rat1_s03.ndpi', 'brain.tif:infarct', 'Left 3 (mm²)'."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from statistics import median
from typing import NamedTuple

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.tables.columns import Column, are_humps
from cavgui.formats.tables.headings import (
    NAMING,
    PLACING,
    SLICE_WORDS,
    SLIDE_WORDS,
    SPECIMEN_WORDS,
    Role,
    bare,
    says,
)
from cavgui.formats.tables.spelling import folded

_NUMBER = re.compile(
    r"(?P<tag>[^\W\d_]*)(?:[ _#.-]*?(?P<signed>(?:[-+]|(?<!\d))\d+[.,]\d+|(?<![^ _])[-+]\d+)"
    r"|[ _#.-]*(?P<whole>\d+))"
)
_SLICE_TAG = re.compile(rf".*(?:{SLICE_WORDS}|level|scene)|s|sl|z")
_PICTURE = re.compile(
    r"(?:\.ome)?\.(?:tiff?|png|jpe?g|bmp|ndpi|svs|czi|vsi|lif|nd2|mrxs|scn|qptiff|dcm|nii|gz)\b",
    re.IGNORECASE,
)
# ImageJ calls an outline y-x or slice-y-x, and a hyperstack's plane 'c:1/2 z:3/20 - title'.
_IMAGEJ_OUTLINE = re.compile(r":(?:(\d{4,5})-)?\d{4,5}-\d{4,5}(?:-\d{1,3})?(?=:|$)")
_IMAGEJ_PLANE = re.compile(r":(?:[ct]:\d+/\d+ )*z:(\d+)/\d+.*|:[ct]:\d+/\d+.*")
_NO_NAME = re.compile(r"(?:roi|annotation|pathannotationobject|piece|part|selection|polygon)?[ _#-]*\d*")


class Numbered(NamedTuple):
    """A name cut at the number that most likely counts its slices: rest 'rat1', tag 's', digits '03'."""

    rest: str
    tag: str
    digits: str

    @property
    def number(self) -> float:
        return float(self.digits.replace(",", "."))

    @property
    def says_slice(self) -> bool:
        return bool(_SLICE_TAG.fullmatch(folded(self.tag)))

    @property
    def without_slice(self) -> str:
        """'left' of 's3_left' and of 'left 3'."""
        return f"{self.rest} {'' if self.says_slice else self.tag}".strip()

    @property
    def says_specimen(self) -> bool:
        return bool(re.fullmatch(SPECIMEN_WORDS, folded(self.tag)))


@lru_cache(maxsize=4096)
def numbered(name: str, common: frozenset[str] = frozenset()) -> Numbered | None:
    """Numbers in `common` stand in every name alike, as a magnification does."""
    name = name.replace("−", "-")
    found = [
        Numbered(
            f"{name[: match.start()].rstrip(' _-')} {name[match.end() :].lstrip(' _-')}".strip(),
            match["tag"],
            match["signed"] or match["whole"],
        )
        for match in _NUMBER.finditer(name)
        if match[0] not in common
    ]

    def likelihood(one: Numbered) -> int:
        if one.says_slice:
            return 3 if len(one.tag) > 1 else 2
        return 0 if one.says_specimen else 2 if not one.tag and one is found[-1] else 1

    return max(reversed(found), key=likelihood, default=None)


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


def with_names_split(
    columns: Sequence[Column], areas: Column, program: str, questions: list[Finding]
) -> list[Column]:
    """The columns, with the parts that can be cut from the first column of pictures' names."""
    source = next((one for one in columns if _names_pictures(one, program)), None)
    if source is None:
        return list(columns)
    parts = _imagej_parts(source) if program == "ImageJ" else []
    pictures = [_PICTURE.sub("", re.split(r"[\\/]", cell)[-1]) for cell in source.cells]
    numbers = (frozenset(match[0] for match in _NUMBER.finditer(pictures[row])) for row in source.rows)
    common = frozenset.intersection(*numbers)
    cut = {row: numbered(pictures[row], common) for row in source.rows}
    others = [one for one in (*columns, *parts) if one is not source and one.distinct > 1]
    role = _role_of_pictures(source, cut, others, areas, program, [] if source.chosen else questions)
    # The names of pictures that are not read as slices may still hold the specimens.
    holds_slices = (
        source.role is Role.SLICE if source.chosen and source.role is not Role.IGNORE else role is Role.SLICE
    )
    source.guess(role)
    source.rewrite(pictures)
    if holds_slices and (found := [one for one in cut.values() if one]) and all(cut.values()):
        rests = _part(source, Role.SPECIMEN, {row: one.rest for row, one in cut.items() if one})
        # The rest tells specimens apart where the slice numbers start again; it may also be a date.
        restarts = len({one.number for one in found}) < len({(one.rest, one.number) for one in found})
        named = all(re.search(rf"(?<![^\W_])(?:{SPECIMEN_WORDS})", folded(one.rest)) for one in found)
        on_slides = any(re.search(rf"(?:{SLIDE_WORDS})[ _-]?\d", folded(one.rest)) for one in found)
        if on_slides:
            slide = re.compile(rf"[ _-]*(?:{SLIDE_WORDS})[ _-]?\d+", re.IGNORECASE)
            rests.rewrite([slide.sub("", cell) for cell in rests.cells])
        if 1 < rests.distinct <= len(found) / 2 and (restarts or named):
            parts.insert(0, rests)
        if not on_slides and (rests in parts or not restarts):
            tokens = {row: f"{one.tag} {one.digits}" for row, one in cut.items() if one}
            source.rewrite([tokens.get(row, cell) for row, cell in enumerate(pictures)])
    if source.role is Role.SLICE and any(one.role in PLACING and _places(one) for one in others):
        source.guess(Role.IGNORE)
    place = list(columns).index(source) + 1
    return [*columns[:place], *parts, *columns[place:]]


def outline_names(column: Column) -> dict[int, str]:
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
    names = outline_names(_part(source, Role.STRUCTURE, outlines))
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


def _places(column: Column) -> bool:
    return column.part or column.role is Role.POSITION or says(SLICE_WORDS, column.heading)


def _role_of_pictures(
    source: Column,
    cut: dict[int, Numbered | None],
    others: Sequence[Column],
    areas: Column,
    program: str,
    questions: list[Finding],
) -> Role:
    """Each picture is one slice, or a whole specimen."""
    if source.distinct < 2:
        return Role.IGNORE
    picture = source.names()
    if keys := [one for one in others if one.role in PLACING and _places(one)]:
        places = {(picture[row], keys[0].cells[row]) for row in source.rows}
        return Role.SLICE if len(places) == source.distinct else Role.SPECIMEN
    unknown = [one for one in others if one.role is Role.UNKNOWN and not (one.numeric or program)]
    naming = [one for one in others if one.role in NAMING] + unknown
    lines: dict[tuple[str, ...], list[float]] = {}
    for row in source.rows:
        structure = (one.cells[row] for one in naming)
        lines.setdefault((picture[row], *structure), []).append(areas.by_row.get(row, 0))
    rows_each = median(map(len, lines.values()))
    if rows_each == 1 or all(one and one.says_slice for one in cut.values()):
        return Role.SLICE
    many, named = source.distinct >= 2 * rows_each, all(one and one.says_specimen for one in cut.values())
    if (named and (rows_each > 2 or not many)) or are_humps(lines.values()):
        return Role.SPECIMEN
    if not named and (program == "QuPath" or many):
        return Role.SLICE
    if all(cut.values()):
        message = f"Each picture in {source.called} has several rows, so it may be one slice or one specimen."
        values = {"column": source.index + 1, "role": "slice"}
        questions.append(Finding("pictures-ambiguous", message, remedy=Remedy.CHOOSE_ROLE, values=values))  # type: ignore[arg-type]
    return Role.SPECIMEN
