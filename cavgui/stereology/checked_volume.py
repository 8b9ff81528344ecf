"""The volume of a proposed outline that a user has confirmed or corrected on a systematic sample of slices.

With c the checked areas and p the proposed ones, V = Cav(c) + β (Cav(p, all slices) − Cav(p, sample)).
docs/methods.md gives the reasons, and `python -m tests.validation.checking` tries the constants.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cavgui.stereology.interval95 import half_width
from cavgui.stereology.roughness import Floats, bends

WANTED_SLICES = 8
_STEEPEST_SLOPE = 1.3
_DIFFERENCE_FACTOR = 0.9
"""Takes the place of the 0.38 of an area function, as differences are rougher. It grows on few slices."""
_REACH_CORRECTED, _REACH_ACCEPTED = 1.0, 1.3
"""A fault that lies between two checked slices shows only as a gap between V and the plain estimate. So the
interval reaches that far, and further where slices were accepted unchanged and so show no error at all."""
_FALL = 1.5
"""The power of the slice distance with which the error falls, midway between q = 0 and q = 1."""


@dataclass(frozen=True)
class CheckedVolume:
    """All but `weight` (β) are volumes. The half-widths are at 95 %, and add in quadrature.

    `sample_error` comes from the slices that were not checked. `slices_error` comes from the gaps between
    the scan's own slices, and is what would remain if all were checked.
    """

    volume: float
    weight: float
    sample_error: float
    slices_error: float


def checked_volume(
    proposed: Floats, positions: Floats, sample: NDArray[np.intp], checked: Floats
) -> CheckedVolume:
    """`proposed` areas lie at `positions`, both (n,). `checked` (m,) are the areas at the indices `sample`.

    The proposal must be older than the sample's random start, and m at least 2. Units are the caller's.
    """
    places, seen = positions[sample], proposed[sample]
    widths = np.gradient(places)
    of_checked, of_seen = bends(checked, places), bends(seen, places)
    cut = max(int(np.count_nonzero(checked)), 1)
    shortage = max(1.0, WANTED_SLICES / cut)
    slope, fit = (1.0, 1.0) if np.array_equal(checked, seen) else _regression(of_checked, of_seen)
    # A few slices fit a poor proposal by chance.
    trust = fit ** (4 * shortage**3)
    weight = slope * trust
    shift = weight * float(proposed @ np.gradient(positions) - seen @ widths)
    plain = float(half_width(of_checked @ of_checked / 2, cut))
    if len(sample) == len(positions):
        return CheckedVolume(float(checked @ widths), weight, 0.0, plain)
    left = of_checked - weight * of_seen
    by_differences = _DIFFERENCE_FACTOR * shortage**1.25 * math.sqrt(left @ left / 2)
    unchanged = float(np.mean((checked == seen)[(checked > 0) | (seen > 0)]))
    reach = _REACH_CORRECTED + (_REACH_ACCEPTED - _REACH_CORRECTED) * unchanged
    of_all = bends(proposed, positions)
    own = weight * float(half_width(of_all @ of_all / 2, int(np.count_nonzero(proposed))))
    step = int(np.median(np.diff(sample)))
    return CheckedVolume(
        max(float(checked @ widths) + shift, 0.0),
        weight,
        max(min(plain, by_differences), reach * weight * _largest_gap(proposed, positions, sample, step)),
        math.hypot(own, math.sqrt(1 - trust**2) * plain / step**_FALL),
    )


def _largest_gap(proposed: Floats, positions: Floats, sample: NDArray[np.intp], step: int) -> float:
    """The furthest that the proposal's estimate from any start lies from its volume on all slices.

    The gap of the one start that was drawn would make the interval wide or narrow by luck.
    """
    whole = proposed @ np.gradient(positions)
    others = (np.arange(start, len(positions), step) for start in range(step))
    samples = [sample, *(one for one in others if len(one) > 1)]
    return max(abs(float(proposed[one] @ np.gradient(positions[one]) - whole)) for one in samples)


def _regression(of_checked: Floats, of_proposed: Floats) -> tuple[float, float]:
    """The slope through the origin, and R²."""
    both, proposed = float(of_checked @ of_proposed), float(of_proposed @ of_proposed)
    if both <= 0:
        return 0.0, 0.0
    fit = both**2 / (proposed * float(of_checked @ of_checked))
    return min(both / proposed, _STEEPEST_SLOPE), min(fit, 1.0)


def first_step(slices: int) -> int:
    """The step that puts eight to twelve checked slices through a structure of this many.

    Its only factors are 2 and 3, so that the sample can be made tighter little by little.
    """
    steps = (2**twos * 3**threes for twos in range(14) for threes in range(4))
    return int(max(step for step in steps if step == 1 or slices / step >= WANTED_SLICES))


def tighter_step(step: int) -> int:
    """The longest shorter step whose sample holds all the slices of this one."""
    return next((step // parts for parts in range(2, step + 1) if step % parts == 0), 1)


def forecast_sample_error(sample_error: float, step: int) -> float:
    """What `sample_error` at this `step` should become at the `tighter_step`, in the same unit."""
    tighter = tighter_step(step)
    return 0.0 if tighter == 1 else sample_error * (tighter / step) ** _FALL
