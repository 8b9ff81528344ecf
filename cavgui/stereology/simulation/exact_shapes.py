"""Area functions from the note on exact Cavalieri estimation, and its way of constructing more."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial

from cavgui.base.errors import InputError
from cavgui.stereology.roughness import Floats
from cavgui.stereology.simulation.shape import Shape, piecewise

_X = Polynomial([0.0, 1.0])
_MOST_VALUES = 20


def rectangle() -> Shape:
    """Exact for any fixed number of slices."""
    return piecewise("Rectangle", (0, 2), [Polynomial([1.0])])


def triangle() -> Shape:
    """Exact for any fixed even number of slices."""
    return piecewise("Isosceles triangle", (0, 1, 2), [_X, 2 - _X])


def sawtooth() -> Shape:
    """Remark 1: exact for multiples of four slices, although its pairs do not match."""
    pieces = [2 * _X, 3 - 2 * _X, 2 * _X, 2 - 2 * _X]
    return piecewise("Sawtooth without matched pairs", (0, 0.25, 0.5, 0.75, 1), pieces)


def spike() -> Shape:
    """Example 1: symmetric, and yet never exact."""
    return piecewise("Symmetric spike, x² and (2 − x)²", (0, 1, 2), [_X**2, (2 - _X) ** 2])


def cubic() -> Shape:
    """Example 2: its pairs match, so it is exact for any fixed even number of slices."""
    return piecewise(
        "Matched cubics, 1 + (x − 1)³ and 1 − (x − 3)³", (0, 2, 4), [1 + (_X - 1) ** 3, 1 - (_X - 3) ** 3]
    )


def constructed(values: Sequence[float], height: float | None = None) -> Shape:
    """Eq. 14: φ runs straight through `values` on [0, 1], and `height` − φ follows on [1, 2].

    Without a `height`, it is the one that joins the two halves, or the highest value if that is more.
    """
    if not 2 <= len(values) <= _MOST_VALUES or not all(0 <= value <= 1e9 for value in values):
        raise InputError(
            f"The construction needs 2 to {_MOST_VALUES} values, each from 0 to 1e9, such as 0.2, 0.9, 0.5."
        )
    height = max(values[0] + values[-1], *values) if height is None else height
    if not max(*values, 1e-9) <= height <= 2e9:
        raise InputError(
            f"A height of {height:g} does not hold the values. Give one above 0 and at least {max(values):g}."
        )
    steps = len(values) - 1
    first = [low + (high - low) * (steps * _X - i) for i, (low, high) in enumerate(pairwise(values))]
    second = [height - piece(_X - 1) for piece in first]
    breaks = np.linspace(0, 2, 2 * steps + 1).tolist()
    return piecewise(f"Constructed from matched pairs, height {height:g}", breaks, [*first, *second])


def parse_values(text: str) -> list[float]:
    """A construction's areas, typed with commas or spaces between them."""
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"'{text}' is not a list of numbers. Write them as in 0.2, 0.9, 0.5.") from None


def pair_sums(shape: Shape) -> tuple[Floats, Floats]:
    """Positions in the first half, and each one's area plus the area half the length further on."""
    half, points = shape.length / 2, 240
    positions = shape.start + (np.arange(points) + 0.5) / points * half
    return positions, shape.areas(positions) + shape.areas(positions + half)


def has_matched_pairs(shape: Shape) -> bool:
    """Condition C2, which is enough, but not needed, for every fixed even sample to be exact."""
    _, sums = pair_sums(shape)
    return bool(np.ptp(sums) <= 1e-9 * sums.max())
