"""Numbers in arguments, with messages that say what was expected."""

import math
import re
from argparse import ArgumentTypeError


def finite(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ArgumentTypeError(f"'{text}' is not a number")
    return value


def positive(text: str) -> float:
    if (value := finite(text)) <= 0:
        raise ArgumentTypeError(f"'{text}' must be above zero")
    return value


def positives(text: str) -> tuple[float, ...]:
    return tuple(positive(part) for part in text.split(","))


def whole_range(text: str, expected: str) -> tuple[int, int]:
    """The ends of "N" or "N-M". `expected` finishes the sentence "... is not"."""
    if not (match := re.fullmatch(r"([0-9]{1,6})(?:-([0-9]{1,6}))?", text)):
        raise ArgumentTypeError(f"'{text}' is not {expected}")
    return int(match[1]), int(match[2] or match[1])
