"""Structures grouped into totals, and paired left with right. Each structure holds its own part of that."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from cavgui.study.structure import Side, Structure
from cavgui.study.study import Study

_SIDE = re.compile(r"(?<![^\W_])(?:(left|lh|l)|right|rh|r)(?![^\W_])", re.IGNORECASE)
# Only the side is cut from a name in camel case, so that an abbreviation such as ACgG stays whole.
_SIDE_JOINED = re.compile(
    r"(?<=[a-z])(?:L[Hh]?|R[Hh]?|LEFT|RIGHT)(?![^\W_])"
    r"|(?:Left|Right|Lh|Rh)(?![a-z])"
    r"|(?<![^\W_])(?:left|right|lh|rh|l|r)(?=[A-Z])"
)
# The heart's chambers are no mirror images of each other, as the brain's lateral ventricles are.
_HEART_CHAMBER = re.compile(
    r"(?!.*(?:\blat|brain|cerebr|horn|plexus)).*\b(?:ventric(?:le|ular)|atri(?:um|al))\b.*", re.IGNORECASE
)
_FEW_FOR_DETAIL = 4


def with_group(study: Study, name: str, members: Collection[int]) -> Study:
    """`members` are indices. They replace those of a group with this name; with none, the group goes."""
    structures = list(study.structures)
    for index, one in enumerate(structures):
        if (name in one.groups) != (index in members):
            groups = (*one.groups, name) if index in members else tuple(g for g in one.groups if g != name)
            structures[index] = replace(one, groups=groups)
    return replace(study, structures=tuple(structures))


def groups_of(structures: Sequence[Structure]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for index, one in enumerate(structures):
        for name in one.groups:
            groups.setdefault(name, []).append(index)
    return groups


def with_pair(study: Study, name: str, left: int, right: int) -> Study:
    """It replaces any pair with this name or with one of these structures."""
    for old in {name, *(side.pair for index in (left, right) if (side := study.structures[index].side))}:
        study = without_pair(study, old)
    for index in (left, right):
        study = study.with_structure(index, replace(study.structures[index], side=Side(name, index == left)))
    return study


def without_pair(study: Study, name: str) -> Study:
    kept = (
        replace(one, side=None) if one.side and one.side.pair == name else one for one in study.structures
    )
    return replace(study, structures=tuple(kept))


def pairs_of(structures: Sequence[Structure]) -> dict[str, tuple[int, int]]:
    """The left and right index of each pair that still has both."""
    sides = {one.side: index for index, one in enumerate(structures) if one.side}
    return {
        name: (index, sides[Side(name, False)])
        for side, index in sides.items()
        if side.is_left and Side(name := side.pair, False) in sides
    }


def side_in_name(name: str) -> Side | None:
    """As in Left-Putamen, Putamen_L, ctx-lh-insula or kidneyRight. A name with two such words has none."""
    spaced = name if _SIDE.search(name) else _SIDE_JOINED.sub(r" \g<0> ", name)
    if len(words := list(_SIDE.finditer(spaced))) != 1:
        return None
    rest = re.split(r"[\s_\-.,()]+", _SIDE.sub("", spaced))
    return Side(" ".join(filter(None, rest)) or "Left and right", bool(words[0][1]))


def paired_by_name(structures: Sequence[Structure], beside: Sequence[Structure] = ()) -> list[Structure]:
    """Structures in no pair yet are paired where their names differ only in the side, and just two do."""
    taken = {one.side.pair for one in (*structures, *beside) if one.side}
    sides = [None if one.side else side_in_name(one.name) for one in structures]
    seen: dict[str, list[bool]] = {}
    for side in filter(None, sides):
        if not _HEART_CHAMBER.fullmatch(side.pair):
            seen.setdefault(side.pair, []).append(side.is_left)
    whole = {name for name, lefts in seen.items() if sorted(lefts) == [False, True]} - taken
    return [
        replace(one, side=side) if side and side.pair in whole else one
        for one, side in zip(structures, sides, strict=True)
    ]


def in_detail(structures: Sequence[Structure]) -> list[int]:
    """Those that get pages of their own in a report: the chosen ones, and by default all of a few."""
    if len(structures) == 1:
        return [0]
    few = len(structures) <= _FEW_FOR_DETAIL
    return [index for index, one in enumerate(structures) if (few if one.detailed is None else one.detailed)]
