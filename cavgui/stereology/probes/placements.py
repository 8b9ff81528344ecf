"""Seeded random placements of a grid, and what their repeats say about the error."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding

Floats = NDArray[np.float64]
Option = TypeVar("Option")

MOST_PLACEMENTS = 10_000
FEW_HITS = 100
"""With fewer hits than this over all placements, the spread between placements is a poor guide."""


@dataclass(frozen=True)
class Placements:
    """Independent random placements of one grid: what each hit, and what each alone estimates."""

    seed: int
    spacing_mm: float
    counts: tuple[int, ...]
    estimates: tuple[float, ...]

    def __post_init__(self) -> None:
        if not any(self.counts):
            raise InputError(
                f"A grid with a spacing of {self.spacing_mm:.3g} mm is too coarse: it hit nothing in "
                f"{len(self)} placements. Give a smaller spacing."
            )

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def mean(self) -> float:
        return float(np.mean(self.estimates))

    @property
    def ce(self) -> float:
        """The standard error of the mean, as a share of it."""
        return self.ce_for(float(np.var(self.estimates, ddof=1)))

    def ce_for(self, variance: float) -> float:
        """The CE of the mean, if one placement has this variance."""
        return math.sqrt(variance / len(self)) / self.mean

    @property
    def findings(self) -> tuple[Finding, ...]:
        if sum(self.counts) >= FEW_HITS and len(set(self.estimates)) > 1:
            return ()
        message = (
            f"The grid hit {sum(self.counts):,} times in {len(self)} placements, which is too little for a "
            "reliable CE. Give a smaller spacing or more placements."
        )
        return (Finding("few-hits", message),)


def check_design(placements: int, spacing_mm: float | None) -> None:
    """Raises `InputError` for a number of placements, or a grid spacing in mm, that cannot be used."""
    if not isinstance(placements, Integral) or not 2 <= placements <= MOST_PLACEMENTS:
        raise InputError(f"Cannot lay a grid {placements} times. Give 2 to {MOST_PLACEMENTS:,} placements.")
    if spacing_mm is not None and not 1e-9 <= spacing_mm <= 1e9:
        raise InputError(f"A grid spacing of {spacing_mm:g} mm cannot be right. Give one above zero, in mm.")


def check_fineness(spacing_mm: float, finest_mm: float) -> None:
    """Raises `InputError` for a grid spacing below the finest that can be computed, both in mm."""
    if spacing_mm < finest_mm:
        raise InputError(
            f"A grid with a spacing of {spacing_mm:.3g} mm is too fine to compute. "
            f"Give a spacing of {1.01 * finest_mm:.3g} mm or more, or fewer placements."
        )


def chosen(options: Mapping[str, Option], name: str) -> Option:
    """The grid of this name. Raises `InputError` with the names that there are."""
    if name not in options:
        raise InputError(f"There is no grid called “{name}”. Choose one of: {', '.join(options)}.")
    return options[name]


def random_rotation(rng: np.random.Generator) -> Floats:
    """A (3, 3) rotation drawn uniformly: the axes of a Gaussian matrix, made orthonormal."""
    axes, triangle = np.linalg.qr(rng.standard_normal((3, 3)))
    axes = axes * np.sign(np.diag(triangle))
    return np.asarray(axes * np.sign(np.linalg.det(axes)), dtype=float)


def runs(lengths: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For runs of these lengths laid end to end: the run that each item is in, and its place there."""
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner]
