"""Sets of slices as people write them: "1-4, 9", counting from 1."""

import re
from collections.abc import Iterable
from itertools import groupby

from cavgui.base.errors import InputError


def ranges_text(indices: Iterable[int], most: int | None = None) -> str:
    runs = []
    for _, run in groupby(enumerate(sorted(indices)), lambda pair: pair[1] - pair[0]):
        numbers = [index + 1 for _, index in run]
        runs.append(str(numbers[0]) if len(numbers) == 1 else f"{numbers[0]}–{numbers[-1]}")
    return ", ".join(runs[:most]) + (" and more" if most and len(runs) > most else "")


def named(indices: Iterable[int]) -> str:
    """For a sentence: "slice 3" or "slices 3–5, 9"."""
    chosen = list(indices)
    return f"slice{'s' if len(chosen) > 1 else ''} {ranges_text(chosen, most=8)}"


def parse_ranges(text: str, slices: int) -> frozenset[int]:
    indices: set[int] = set()
    for part in re.sub(r"\s*(?:[-–]|to)\s*", "-", text).replace(",", " ").replace(";", " ").split():
        match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= slices:
            raise InputError(f"“{part}” is no range of slices. Use numbers from 1 to {slices}, as in 1-3, 7.")
        indices.update(range(first - 1, last))
    return frozenset(indices)
