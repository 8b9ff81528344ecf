"""The volume by Cavalieri's method, with its coefficient of error and two intervals.

The variance follows García-Fiñana and Cruz-Orive (2000), and the bounded interval Çankaya (2016).
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.stereology import constants
from cavgui.stereology.interval95 import half_width
from cavgui.stereology.roughness import roughness, uneven_roughness
from cavgui.stereology.sample import FEWEST_FOR_CE, Sample, checked_sample, sample_findings
from cavgui.stereology.smoothness_choice import checked_lags, choose_smoothness

GRID_CONSTANT = 0.0724
"""Matheron's rounded figure, which other tools use too. The exact one is 0.072837."""

DEFAULT_SHAPE_FACTOR = 6.0
"""Boundary length over √area where no outline tells: a circle has 3.54, and a lobed profile about 6."""


@dataclass(frozen=True)
class Estimate:
    """A volume in the units of area times distance. What cannot be given is None, and a finding says why.

    `n_slices` runs from the first non-empty slice to the last. On uneven slices `period` is the mean step.
    `q_raw` is q̂ as measured, and `q` the value in use. `q_by_k` holds the raw q̂ at every well-founded k and
    any other that was asked for; `k_used` is empty unless `q` came from q̂. `variance` is the volume's.
    `ce_q0` and `ce_q1` are the classical CEs that other tools call m = 0 and m = 1.
    """

    volume: float
    period: float
    n_slices: int
    even: bool
    q_raw: float | None = None
    q: float | None = None
    q_by_k: dict[int, float] = field(default_factory=dict)
    k_used: tuple[int, ...] = ()
    alpha: float | None = None
    interval_constant: float | None = None
    variance: float | None = None
    ce: float | None = None
    bounded_interval: tuple[float, float] | None = None
    interval95: tuple[float, float] | None = None
    ce_q0: float | None = None
    ce_q1: float | None = None
    findings: tuple[Finding, ...] = ()


def estimate_volume(
    areas: Iterable[float | None],
    period: float | None = None,
    *,
    k: int | tuple[int, int] = 2,
    q: float | None = None,
    n_singularities: int = 2,
    positions: Iterable[float] | None = None,
    slab_fraction: float = 0.0,
    noise: float = 0.0,
) -> Estimate:
    """Estimate a volume from slice `areas` that lie `period` apart, or at `positions`.

    An area of None is a missing slice. The smoothness is `q` if given, else q̂ at `k`, or its mean over a
    (first, last) range of k. `n_singularities` is the N of λ(q, N). With a `slab_fraction`, areas are means
    through slabs that fill this share of the slice distance; where slices are missing
    throughout, they fill less of the distance that is left. `noise` is the variance that counting points
    adds to the sum of the areas. Input that cannot be used raises `InputError`.
    """
    lags = checked_lags(k)
    fixed_q = None if q is None else constants.checked_q(q)
    constants.checked_singularities(n_singularities)
    constants.checked_slab_fraction(slab_fraction)
    if not (constants.is_number(noise) and 0 <= float(noise) <= 1e100):
        raise InputError(f"A counting noise of {noise} cannot be right. Give a variance of 0 or more.")
    sample = checked_sample(areas, period, positions)
    slab_fraction /= sample.skip
    findings = sample_findings(sample, slab_fraction)
    plain = Estimate(sample.volume, sample.period, sample.span.size, sample.even, findings=findings)
    if plain.n_slices < FEWEST_FOR_CE:
        return plain
    if not sample.even:
        return _with_uneven_error(plain, sample, noise)
    choice = choose_smoothness(sample.span, lags, fixed_q, noise, slab_fraction)
    observed = float(roughness(sample.span)) * sample.period**2
    counting = float(noise) * sample.period**2
    factor = constants.interval_constant(choice.q, n_singularities)
    estimate = _with_error(plain, choice.q, observed, counting, slab_fraction, sample.open_ends)
    return replace(
        estimate,
        q_raw=choice.q_raw,
        q_by_k=choice.q_by_k,
        k_used=choice.k_used,
        interval_constant=factor,
        bounded_interval=_around(plain.volume, factor * math.sqrt(estimate.variance or 0.0)),
        ce_q0=math.sqrt(_variance(constants.alpha(0), observed, counting)) / plain.volume,
        ce_q1=math.sqrt(_variance(constants.alpha(1), observed, counting)) / plain.volume,
        findings=findings + choice.findings,
    )


def _with_uneven_error(plain: Estimate, sample: Sample, noise: float) -> Estimate:
    # A slice's share of the counting noise goes with its boundary, and so with √area.
    shares = sample.areas**0.5
    counting = float(noise * (shares @ sample.widths**2) / shares.sum())
    return _with_error(
        plain, 0.0, uneven_roughness(sample.areas, sample.positions), counting, 0.0, sample.open_ends
    )


def _with_error(
    plain: Estimate, q: float, observed: float, counting: float, slab_fraction: float, open_ends: float
) -> Estimate:
    """`observed` is T²D₁ and `counting` the variance from counting points, in volume units squared."""
    alpha = constants.alpha(q, slab_fraction)
    variance = _variance(alpha, observed, counting)
    half = math.hypot(half_width(observed, plain.n_slices, counting, slab_fraction), open_ends)
    ce = math.sqrt(variance) / plain.volume
    return replace(plain, q=q, alpha=alpha, variance=variance, ce=ce, interval95=_around(plain.volume, half))


def _variance(alpha: float, observed: float, counting: float) -> float:
    return alpha * max(observed - 3 * counting, 0.0) + counting


def _around(volume: float, half: float) -> tuple[float, float]:
    return max(volume - half, 0.0), volume + half


def point_noise(counts: Iterable[float], shape_factor: float) -> float:
    """ν, the variance of the total count on a randomly placed square grid, in points squared.

    `counts` has each slice's points or pixels; empty slices add nothing. `shape_factor` is the mean over
    the slices of boundary length over √area.
    """
    if not 0 < shape_factor < math.inf:
        raise InputError(f"A shape factor of {shape_factor} cannot be right. A circle has 3.54.")
    hits = np.array(list(filter(None, counts)), dtype=float)
    if not np.all((hits > 0) & np.isfinite(hits)):
        raise InputError("A point count is negative or not a number. Give counts of 0 or more.")
    return GRID_CONSTANT * shape_factor * math.sqrt(len(hits) * hits.sum())
