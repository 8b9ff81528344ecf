"""An area function of known volume, and the ways to build one."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial

from cavgui.base.errors import InputError
from cavgui.stereology.roughness import Floats


@dataclass(frozen=True)
class Singularity:
    """A place where the function is a smooth one plus `before` or `after` times |x − position|^order."""

    position: float
    order: float
    before: float = 0.0
    after: float = 0.0

    @property
    def strength(self) -> float:
        """The squared fractional jump (García-Fiñana and Cruz-Orive 2000, Eq. 18)."""
        turn = cmath.exp(1j * math.pi * (self.order + 1))
        return abs(math.gamma(self.order + 1) * (self.after + self.before * turn)) ** 2


@dataclass(frozen=True, eq=False)
class Shape:
    """`formula` gives the area between the first and last of `breaks`, and is smooth between any two.

    `q` is the smoothness that q̂ is judged against. A measured curve has no `singularities`.
    """

    title: str
    formula: Callable[[Floats], Floats]
    breaks: tuple[float, ...]
    q: float | None
    singularities: tuple[Singularity, ...] = ()

    @property
    def start(self) -> float:
        return self.breaks[0]

    @property
    def length(self) -> float:
        return self.breaks[-1] - self.breaks[0]

    def areas(self, positions: Floats) -> Floats:
        first, last = self.breaks[0], self.breaks[-1]
        inside = (positions >= first) & (positions < last)
        return np.where(inside, np.maximum(self.formula(np.clip(positions, first, last)), 0.0), 0.0)

    @cached_property
    def volume(self) -> float:
        positions, weights = quadrature(np.array(self.breaks))
        return float(self.areas(positions) @ weights)

    @property
    def sharpest(self) -> tuple[Singularity, ...]:
        """The singularities of the lowest order, which set the trend of the variance."""
        real = [one for one in self.singularities if one.strength > 1e-20 * self.volume**2]
        return tuple(one for one in real if one.order < min(other.order for other in real) + 1e-9)


def quadrature(breaks: Floats) -> tuple[Floats, Floats]:
    """Tanh-sinh nodes and weights for each piece, which stay exact where a slope is infinite at its ends."""
    step = 1 / 12
    t = np.arange(-38, 39) * step
    inner = np.pi / 2 * np.sinh(t)
    nodes, weights = 1 / (1 + np.exp(-2 * inner)), step * np.pi / 4 * np.cosh(t) / np.cosh(inner) ** 2
    widths = np.diff(breaks)[:, None]
    return (breaks[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def piecewise(title: str, breaks: Sequence[float], pieces: Sequence[Polynomial]) -> Shape:
    """One polynomial between each two breaks. Its q is the order of the first derivative that jumps."""

    def formula(x: Floats) -> Floats:
        which = np.searchsorted(breaks[1:-1], x, side="right")
        return np.select([which == index for index in range(len(pieces))], [piece(x) for piece in pieces])

    zero = Polynomial([0.0])
    jumps = tuple(
        Singularity(place, order, after=float((after - before).deriv(order)(place)) / math.factorial(order))
        for place, (before, after) in zip(breaks, pairwise([zero, *pieces, zero]), strict=True)
        for order in range(3)
    )
    draft = Shape(title, formula, tuple(breaks), None, jumps)
    return Shape(title, formula, draft.breaks, float(draft.sharpest[0].order), draft.sharpest)


def measured(title: str, areas: Sequence[float], positions: Sequence[float], q: float | None) -> Shape:
    """Straight lines through measured areas, falling to zero one step beyond an end that is not empty."""
    filled = np.flatnonzero(areas)
    if filled.size < 5:
        raise InputError(
            f"{title}: has {filled.size} slices with an area, and a curve to resample needs 5. Measure more."
        )
    x = np.pad(np.array(positions, dtype=float), 1, mode="reflect", reflect_type="odd")
    window = slice(filled[0], filled[-1] + 3)
    x, f = x[window], np.pad(np.array(areas, dtype=float), 1)[window]
    return Shape(title, lambda places: np.interp(places, x, f), tuple(x.tolist()), q)
