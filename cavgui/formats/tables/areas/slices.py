"""Putting the areas of one specimen in the order of its slices."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.base.remedies import Remedy
from cavgui.formats.tables.areas.numbering import numbered
from cavgui.formats.tables.columns import is_monotonic
from cavgui.formats.tables.spelling import folded


class AreaCell(NamedTuple):
    """One cell of areas. `key` is its position in mm or its slice number, and `place` is as in 'row 4'.

    `number` is the slice's number as it was typed, if it was.
    """

    place: str
    key: float
    area_mm2: float | None
    number: float | None = None


def numbers_of_labels(labels: Sequence[str], findings: list[Finding]) -> list[float]:
    """Only labels such as 's03' count slices, and can skip one. Any others just put them in order."""
    names = {folded(label): numbered(folded(label)) for label in labels}
    numbers = {label: name.number for label, name in names.items() if name}
    order = list(names)
    if len(numbers) == len(names) and len({one and (one.rest, one.prefix) for one in names.values()}) == 1:
        order.sort(key=numbers.__getitem__)
        if all(one and one.says_slice and one.number.is_integer() for one in names.values()):
            if _slice_range([round(numbers[label]) for label in order]):
                return [numbers[folded(label)] for label in labels]
            message = "The slices' names are numbered unevenly, yet the slices were taken as evenly spaced."
            findings.append(Finding("slice-names-uneven", message))
    ranks = {label: rank for rank, label in enumerate(order, start=1)}
    return [ranks[folded(label)] for label in labels]


def running_numbers(
    slides: Sequence[float], sections: Sequence[float], findings: list[Finding]
) -> list[float]:
    """Slice numbers from section numbers that start again on each slide."""
    last: dict[float, float] = {}
    for slide, section in zip(slides, sections, strict=True):
        last[slide] = max(section, last.get(slide, section))
    if len({after - before for before, after in pairwise(sorted(last))}) > 1:
        message = "The slide numbers rise unevenly, yet the slices were taken as evenly spaced."
        findings.append(Finding("slide-numbers-skip", message))
    step = math.gcd(*(round(one - min(sections)) for one in sections)) or 1
    before, total = {}, 0.0
    for slide in sorted(last):
        before[slide], total = total, total + last[slide] - min(sections) + step
    return [before[slide] + section for slide, section in zip(slides, sections, strict=True)]


def pieces_added(entries: Sequence[AreaCell], findings: list[Finding]) -> list[AreaCell]:
    slices: dict[float, AreaCell] = {}
    for entry in entries:
        if earlier := slices.get(entry.key):
            known = earlier.area_mm2 is not None and entry.area_mm2 is not None
            total = (earlier.area_mm2 or 0.0) + (entry.area_mm2 or 0.0)
            entry = earlier._replace(area_mm2=total if known else None)
        slices[entry.key] = entry
    if len(slices) < len(entries):
        message = "Some slices have several rows, whose areas were added. Check that none was measured twice."
        findings.append(Finding("rows-added", message))
    return list(slices.values())


def in_order(name: str, entries: Sequence[AreaCell], what: str, findings: list[Finding]) -> list[AreaCell]:
    ordered = sorted(entries, key=lambda entry: entry.key)
    for before, after in pairwise(ordered):
        if before.key == after.key:
            raise InputError(
                f"{name}: {before.place} and {after.place} have the same {what}, so they may be pieces of "
                "one slice, or belong to different specimens or structures.",
                code="slice-twice",
                remedy=Remedy.ADD_ROWS,
            )
    if ordered != list(entries):
        backwards = ordered[::-1] == list(entries)
        message = f"The slices were put in order of rising {what}."
        findings.append(Finding("rows-sorted", message, "note" if backwards else "warning"))
    return ordered


def with_gaps(name: str, entries: Sequence[AreaCell], findings: list[Finding]) -> list[AreaCell]:
    """Ordered entries, and one without an area wherever the slice numbers skip one."""
    areas = {round(entry.key): entry for entry in entries}
    if (wanted := _slice_range(list(areas))) is None:
        raise InputError(
            f"{name}: its slice numbers rise unevenly and skip more slices than they list. "
            "Give each slice's place in a column 'Position (mm)'."
        )
    if wanted.step > 1:
        message = (
            f"The slice numbers rise by {wanted.step}. The slice distance must be that from slice "
            f"{wanted[0]} to slice {wanted[1]}, which is {wanted.step} times the distance between "
            "neighbouring slices."
        )
        findings.append(Finding("slice-step", message))
    if skipped := [number for number in wanted if number not in areas]:
        message = (
            f"The slice numbers skip {some(skipped, 8)}, taken as missing. "
            f"The slice distance must be that from slice {wanted[0]} to slice {wanted[1]}."
        )
        findings.append(Finding("slice-numbers-skip", message))
    return [areas.get(number) or AreaCell("", number, None, number) for number in wanted]


def typed_numbers(entries: Sequence[AreaCell]) -> tuple[int, ...] | None:
    """The slices' own numbers, if they are whole and in order, and not simply 1, 2, 3."""
    numbers = [round(one.number) for one in entries if one.number is not None and one.number % 1 == 0]
    in_order = len(numbers) == len(entries) and is_monotonic(numbers)
    return tuple(numbers) if in_order and numbers != list(range(1, len(numbers) + 1)) else None


def _slice_range(numbers: Sequence[int]) -> range | None:
    """The even series that holds the rising `numbers`, unless they are too few of it."""
    step = math.gcd(*(after - before for before, after in pairwise(numbers))) or 1
    too_few = (numbers[-1] - numbers[0]) // step > 2 * len(numbers)
    return None if too_few else range(numbers[0], numbers[-1] + 1, step)
