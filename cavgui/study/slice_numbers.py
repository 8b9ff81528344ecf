"""Sets of slices as people write them: "1-4, 9".

Slices count from 1, unless a table gave them `numbers` of their own, such as 5, 10, 15.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from cavgui.base.errors import InputError


def ranges_text(indices: Iterable[int], most: int | None = None, numbers: Sequence[int] = ()) -> str:
    runs = []
    for _, run in groupby(enumerate(sorted(indices)), lambda pair: pair[1] - pair[0]):
        shown = [numbers[index] if numbers else index + 1 for _, index in run]
        runs.append(str(shown[0]) if len(shown) == 1 else f"{shown[0]}–{shown[-1]}")
    return ", ".join(runs[:most]) + (" and more" if most and len(runs) > most else "")


def named(indices: Iterable[int], numbers: Sequence[int] = ()) -> str:
    """For a sentence: "slice 3" or "slices 3–5, 9"."""
    chosen = list(indices)
    return f"slice{'s' if len(chosen) > 1 else ''} {ranges_text(chosen, 8, numbers)}"


def parse_ranges(text: str, slices: int, numbers: Sequence[int] = ()) -> frozenset[int]:
    numbers = numbers or range(1, slices + 1)
    indices: set[int] = set()
    for part in re.sub(r"\s*(?:[-–]|to)\s*", "-", text).replace(",", " ").replace(";", " ").split():
        match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", part)
        ends = [int(match[1]), int(match[2] or match[1])] if match else []
        if (
            not ends
            or any(end not in numbers for end in ends)
            or numbers.index(ends[0]) > numbers.index(ends[1])
        ):
            raise InputError(f"“{part}” is no range of slices. {_how_to_write(numbers)}")
        indices.update(range(numbers.index(ends[0]), numbers.index(ends[1]) + 1))
    return frozenset(indices)


def _how_to_write(numbers: Sequence[int]) -> str:
    if list(numbers) == list(range(1, len(numbers) + 1)):
        return f"Use numbers from 1 to {len(numbers)}, as in 1-3, 7."
    return f"Use the table's slice numbers, from {numbers[0]} to {numbers[-1]}."
