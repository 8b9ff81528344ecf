"""The one volume and interval to quote, and the errors that make it up."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

UNMEASURED_METHOD_ERROR = 0.35
"""For automatic outlines that bring no figure of their own, as in studies of format 1."""


class Basis(StrEnum):
    CHECKED = "checked"
    UNCHECKED = "unchecked"
    TAKEN_AS_RIGHT = "taken as right"


BASES = {
    Basis.CHECKED: "After a check, the interval covers the slices that were not checked, the gaps "
    "between slices and the size of the pixels. The checked outlines are taken as right.",
    Basis.UNCHECKED: "An unchecked automatic outline's interval also covers the method's measured error.",
    Basis.TAKEN_AS_RIGHT: "For drawn or imported outlines and tables of areas, the interval covers the gaps "
    "between slices and the size of the pixels, with the outline taken as right.",
}
"""For tables of several results."""


class Parts(NamedTuple):
    """95 % half-widths in mm³: of the automatic method, the checked sample, the slices and the pixels."""

    method: float = 0.0
    sample: float = 0.0
    slices: float = 0.0
    pixels: float = 0.0


@dataclass(frozen=True)
class Headline:
    """`parts` is None where too few slices cut the structure for any interval."""

    volume_mm3: float
    basis: Basis
    parts: Parts | None

    @property
    def half_width_mm3(self) -> float | None:
        return None if self.parts is None else math.hypot(*self.parts)

    @property
    def interval_mm3(self) -> tuple[float, float] | None:
        half = self.half_width_mm3
        return None if half is None else (max(self.volume_mm3 - half, 0.0), self.volume_mm3 + half)


@dataclass(frozen=True)
class Budget:
    """Half-widths as shares of the sampled slices' volume; None where that part cannot be judged.

    `outline` is half the outline range. With `by_points`, `pixels` is the error of point counting.
    """

    slices: float | None
    pixels: float | None
    outline: float | None
    by_points: bool = False
