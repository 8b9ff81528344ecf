"""How many slices a target CE needs, judged from a pilot."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.stereology.cavalieri import Estimate
from cavgui.stereology.constants import alpha
from cavgui.stereology.roughness import Floats, roughness_by_lag
from cavgui.stereology.sample import FEWEST_FOR_CE
from cavgui.stereology.smoothness_choice import FEWEST_FOR_Q

DENSE = 24
"""From this many slices on, a pilot is resampled. With fewer, its CE is scaled by the power law."""
MOST_SLICES = 10_000
_FEWEST_PLOTTED = 3


@dataclass(frozen=True, eq=False)
class Resampling:
    """One entry for each step from 2 up, as in Fig. 4b of García-Fiñana and Cruz-Orive (2000).

    `slices` is the mean number of slices. `empirical` is the CE over all starts, and the others are the CEs
    that the variance formula predicts with the given q, with q = 0 and with q = 1.
    """

    steps: list[int]
    slices: Floats
    empirical: Floats
    q: float
    fractional: Floats
    with_q0: Floats
    with_q1: Floats


@dataclass(frozen=True, eq=False)
class Pilot:
    """An estimate, with its `areas` at `positions`. `counting_ce` is its CE from point counting alone."""

    estimate: Estimate
    areas: Floats
    positions: Floats
    counting_ce: float = 0.0

    def __post_init__(self) -> None:
        if self.estimate.ce is None:
            raise InputError(
                f"A pilot needs at least {FEWEST_FOR_CE} slices through the structure, and this has "
                f"{self.estimate.n_slices}. Measure more slices first."
            )

    @cached_property
    def profile(self) -> Floats:
        """The areas from the first non-empty slice to the last, on an even grid."""
        if self.estimate.even:
            return np.asarray(np.trim_zeros(self.areas))
        first, last = self.positions[np.flatnonzero(self.areas)[[0, -1]]]
        grid = np.linspace(first, last, round((last - first) / self.period) + 1)
        return np.asarray(np.interp(grid, self.positions, self.areas))

    @cached_property
    def period(self) -> float:
        """The usual step. Lost slices do not change it, as they do the estimate's mean step."""
        if self.estimate.even:
            return self.estimate.period
        return max(float(np.median(np.diff(self.positions))), self.estimate.period / 2)

    @property
    def length(self) -> float:
        """The structure's extent along the axis, to within a slice distance."""
        return self.profile.size * self.period

    @cached_property
    def resampling(self) -> Resampling | None:
        if min(self.estimate.n_slices, self.profile.size) < DENSE:
            return None
        return resample(self.profile, self.estimate.ce or 0.0)

    def scaled_ce(self, distance: float) -> float:
        """The pilot's CE carried to another distance: slicing goes as T^(q+1), and counting as √T."""
        ratio = distance / self.period
        slicing = max((self.estimate.ce or 0.0) ** 2 - self.counting_ce**2, 0.0)
        return math.sqrt(slicing * ratio ** (2 * (self.estimate.q or 0.0) + 2) + self.counting_ce**2 * ratio)

    def ce_of_fixed(self, slices: int) -> float:
        """The CE with exactly this many slices, which lie the length over their number apart."""
        if self.resampling is None or 2 * slices > self.profile.size:
            return self.scaled_ce(self.length / slices)
        places = (np.arange(64)[:, None] / 64 + np.arange(slices)) * self.profile.size / slices - 0.5
        totals = np.interp(places, np.arange(self.profile.size), self.profile).sum(axis=1)
        return math.hypot(float(totals.std() / totals.mean()), self.estimate.ce or 0.0)


@dataclass(frozen=True)
class Choice:
    """`slices` is the mean number that cut the structure when they lie `distance` apart."""

    distance: float
    slices: float
    ce: float


@dataclass(frozen=True, eq=False)
class Plan:
    """`best` is the widest distance that meets the target, and `even` an even, fixed number that does."""

    pilot: Pilot
    target_ce: float
    best: Choice
    even: Choice
    resampled: bool
    findings: tuple[Finding, ...]


def plan_slices(pilot: Pilot, target_ce: float) -> Plan:
    """The slices that meet `target_ce`, a fraction. Distances are in the unit of the pilot's positions."""
    if not 0 < target_ce < 1:
        raise InputError(
            f"A target CE of {100 * target_ce:g} % cannot be used. Give one above 0 and below 100."
        )
    if pilot.scaled_ce(pilot.length / MOST_SLICES) > target_ce:
        raise InputError(
            f"A CE of {100 * target_ce:g} % cannot be met: it would take more than {MOST_SLICES:,} slices, "
            "and errors in the outline would outweigh it long before. Choose a larger target."
        )
    resampled = _by_resampling(pilot, target_ce)
    best = resampled or _by_scaling(pilot, target_ce)
    count = 2 * math.ceil(best.slices / 2 - 1e-9)
    while pilot.ce_of_fixed(count) > target_ce * (1 + 1e-9) and count < MOST_SLICES:
        count += 2
    even = Choice(pilot.length / count, count, pilot.ce_of_fixed(count))
    return Plan(pilot, target_ce, best, even, resampled is not None, _findings(pilot, best, target_ce))


def _by_resampling(pilot: Pilot, target_ce: float) -> Choice | None:
    """The last step before any misses the target: a lucky dip further on belongs to this specimen only."""
    curve, own_ce = pilot.resampling, pilot.estimate.ce or 0.0
    if curve is None or own_ce > target_ce:
        return None
    best = Choice(pilot.period, pilot.profile.size, own_ce)
    for step, slices, ce in zip(curve.steps, curve.slices.tolist(), curve.empirical.tolist(), strict=True):
        if ce > target_ce or slices < FEWEST_FOR_Q:
            break
        best = Choice(step * pilot.period, slices, ce)
    return best


def _by_scaling(pilot: Pilot, target_ce: float) -> Choice:
    low, high = pilot.length / MOST_SLICES, pilot.length / FEWEST_FOR_Q
    for _ in range(60):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if pilot.scaled_ce(middle) <= target_ce else (low, middle)
    return Choice(low, pilot.length / low, pilot.scaled_ce(low))


def _findings(pilot: Pilot, best: Choice, target_ce: float) -> tuple[Finding, ...]:
    findings = []
    if pilot.length / (best.distance + pilot.period * bool(pilot.resampling)) < FEWEST_FOR_Q + 1e-6:
        message = (
            f"The plan keeps at least {FEWEST_FOR_Q} slices, because the error cannot be estimated well "
            "from fewer."
        )
        findings.append(Finding("fewest-slices", message, "note"))
    if best.slices > 4 * pilot.profile.size:
        message = (
            f"A CE of {100 * target_ce:g} % needs over four times the pilot's slices. A prediction that far "
            "is rough: check it with a denser pilot."
        )
        findings.append(Finding("far-from-pilot", message))
    if pilot.estimate.q_raw is None:
        message = "The pilot gives no q̂, so the plan rests on an assumed smoothness and is rough."
        if pilot.resampling is None or best.distance < pilot.period:
            findings.append(Finding("assumed-q", message))
    return tuple(findings)


def even_steps(slices: int) -> list[int]:
    """The steps that take the same even number, 6 or more, of a structure's `slices` from every start."""
    return [step for step in range(1, slices // 6 + 1) if slices % (2 * step) == 0]


def resample(areas: Floats, own_ce: float) -> Resampling:
    """`areas` are evenly spaced, from the first non-empty slice to the last.

    `own_ce` is the CE of their sum. It is added in, because that sum is not quite the truth.
    """
    steps = np.arange(2, areas.size // _FEWEST_PLOTTED + 1)
    total = float(areas.sum())
    empirical = [math.hypot(_spread(areas, step) / total, own_ce) for step in steps.tolist()]
    # Over its m starts, a sample of every m-th slice has a mean D₁ of D_m / m.
    scale = np.sqrt(roughness_by_lag(areas)[steps] * steps) / total
    q = _trend_smoothness(steps.astype(float), scale)
    fractional, with_q0, with_q1 = (math.sqrt(alpha(value)) * scale for value in (q, 0.0, 1.0))
    return Resampling(
        steps.tolist(), areas.size / steps, np.array(empirical), q, fractional, with_q0, with_q1
    )


def _spread(areas: Floats, step: int) -> float:
    sums = np.bincount(np.arange(areas.size) % step, weights=areas)
    return float(np.std(step * sums))


def _trend_smoothness(steps: Floats, scale: Floats) -> float:
    """q from the slope q + 1 of the predicted CE on log axes, with each doubling weighted alike.

    On dense slices q̂ at k = 2 sees mostly the pixels' roughness, and says little about wider steps.
    """
    slope = np.polyfit(np.log(steps), np.log(scale), 1, w=steps**-0.5)[0]
    return float(np.clip(slope - 1, 0, 1))
