"""Readers for the value of an option, which may be a Python value or the text of a command line.

So `(300, 900)`, a numpy array of the two and `"300,900"` are the same threshold. A bad value raises
`InputError`, with a message that the caller puts the option's name in front of.
"""

import contextlib
import math
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.progress import silent
from cavgui.formats.scans.readers.voxels import assemble
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Source, Stack
from cavgui.imaging.threshold.settings import ThresholdSettings

AXES = ("slices", "rows", "columns")


def number(value: Any) -> float:
    value = _single(value)
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, bool) and math.isfinite(float(value)):
            return float(value)
    raise InputError(f"'{value}' is not a number")


def positive(value: Any) -> float:
    if (size := number(value)) <= 0:
        raise InputError(f"'{size:g}' must be above zero")
    return size


def positives(value: Any) -> tuple[float, ...]:
    if not (parts := _parts(value)):
        raise InputError("needs at least one number")
    return tuple(positive(part) for part in parts)


def whole(value: Any) -> int:
    value = _single(value)
    try:
        return int(str(value))  # int(value) would take 2.7 for 2, and True for 1.
    except ValueError:
        raise InputError(f"'{value}' is not a whole number") from None


def wholes(value: Any) -> tuple[int, ...] | None:
    return tuple(whole(one) for one in _items(value)) or None


def whole_range(value: Any) -> tuple[int, int]:
    """The ends of a range: `2`, `(2, 7)` or `"2-7"`."""
    text = "-".join(map(str, _items(value)))
    if not (match := re.fullmatch(r"([0-9]{1,6})(?:-([0-9]{1,6}))?", text)):
        raise InputError(f"'{text}' is not a whole number or a range, as in 2 or 2-7")
    return int(match[1]), int(match[2] or match[1])


def slice_numbers(value: Any) -> str:
    """As text, such as "4,7-8", since the numbers can be checked only once the scan is open."""
    return ",".join(str(one) for one in _items(value) if one is not None)


def columns(value: Any) -> str:
    """Headings or numbers, with commas between them."""
    return ",".join(map(str, _items(value)))


def spacing(value: Any) -> tuple[float | None, float | None, float | None]:
    parts = _parts(value)
    steps = [None if part is None or not str(part).strip() else positive(part) for part in parts]
    if len(steps) != 3 or (steps[1] is None) != (steps[2] is None):
        raise InputError(f"'{slice_numbers(parts)}' is not SLICE,ROW,COL in mm, as in 2,0.5,0.5")
    return steps[0], steps[1], steps[2]


def threshold(value: Any) -> ThresholdSettings:
    ends = [number(part) for part in _parts(value)]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"'{','.join(f'{end:g}' for end in ends)}' is not LOW,HIGH, as in 300,4095")
    return ThresholdSettings(ends[0], ends[1])


def axis(value: Any) -> int:
    value = _single(value)
    return int(value) if value in range(len(AXES)) else AXES.index(one_of(AXES)(value))


def one_of(choices: tuple[str, ...]) -> Callable[[Any], str]:
    def choice(value: Any) -> str:
        if (word := str(_single(value))) not in choices:
            raise InputError(f"'{word}' is not one of {', '.join(choices)}")
        return word

    return choice


def path(value: Any) -> Path:
    value = _single(value)
    return Path(value if isinstance(value, os.PathLike) else str(value))


def paths(value: Any) -> tuple[Path, ...]:
    return tuple(path(one) for one in _items(value))


def path_or_array(name: str) -> Callable[[Any], Source]:
    """An array goes by `name` in messages and reports."""

    def source(value: Any) -> Source:
        return Path(value) if isinstance(value, str | os.PathLike) else _stack(value, name)

    return source


def _stack(array: Any, name: str) -> Stack:
    try:
        values = np.asarray(array)
    except ValueError:
        values = np.empty(0)
    if values.ndim != 3 or not values.size or values.dtype.kind not in "buifc":
        raise InputError("is no path, and no array of numbers with the axes (slice, row, column)")
    shape = values.shape[0], values.shape[1], values.shape[2]
    # It is copied, so the result stays true if the caller changes the array.
    voxels, findings, _ = assemble(values, shape, silent)
    return Stack(voxels, Geometry(shape), name, tuple(findings))


def _items(value: Any) -> list[Any]:
    """The plain Python values in a list or array; anything else is one item."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, str | os.PathLike) or not isinstance(value, Iterable):
        return [value]
    return [one.item() if isinstance(one, np.generic) else one for one in value]


def _parts(value: Any) -> list[Any]:
    return [part for one in _items(value) for part in (one.split(",") if isinstance(one, str) else [one])]


def _single(value: Any) -> Any:
    if len(items := _items(value)) != 1:
        raise InputError(f"takes one value, not {len(items)}")
    return items[0]
