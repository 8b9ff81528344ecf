"""The constants α(q), α(q, τ) and λ(q, N).

α is Eq. 26b of García-Fiñana and Cruz-Orive (2000), and λ the limit in Eq. 36-37 of Çankaya (2016).
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from cavgui.base.errors import InputError

# B_2j / (2j)! for j = 1 to 6: after eleven plain terms they give ζ to the last bit for s from 1 to 7.
_BERNOULLI_TERMS = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160, -691 / 1307674368000)
_CUT = 12
_TERMS = 4000
_MARGIN = 0.02
"""Closer than this to τ = 0 or 1, floats lose digits and the plain series converges too slowly."""
_Q_NODES = np.linspace(0, 1, 40)
"""An even count keeps clear of q = 1/2, where the model's D_k are all zero."""


def alpha(q: float, slab_fraction: float = 0.0) -> float:
    """The factor that turns D₁T² into the variance, for smoothness `q` from 0 to 1.

    `slab_fraction` is the slice thickness over the slice distance, where areas are means through slabs.
    """
    q = checked_q(q)
    if checked_slab_fraction(slab_fraction) > 0:
        return slab_alpha(q, float(slab_fraction))
    # cos(πq) / (1 − 2^(2q−1)), written so that nothing cancels near q = 1/2.
    offset, ln4 = q - 0.5, math.log(4)
    ratio = math.sin(math.pi * offset) / math.expm1(ln4 * offset) if offset else math.pi / ln4
    power = 2 * q + 2
    return math.gamma(power) * zeta(power) * ratio / math.pow(2 * math.pi, power)


def interval_constant(q: float, n_singularities: int = 2) -> float:
    """λ(q, N): the half-width of the bounded interval in CEs, for an area function with N singularities."""
    q = checked_q(q)
    # ζ(q+1) sin(πq/2), with the pole of ζ at q = 0 divided out.
    sine_over_q = math.sin(math.pi * q / 2) / q if q > 1e-9 else math.pi / 2
    scale = math.sqrt(2 * checked_singularities(n_singularities) / zeta(2 * q + 2))
    return _zeta_without_pole(q) * sine_over_q * scale


def zeta(s: float) -> float:
    """Riemann's ζ for s > 1. Importing scipy for it would hold up the first estimate by half a second."""
    return _zeta_without_pole(s - 1) / (s - 1)


@lru_cache(maxsize=16)
def _zeta_without_pole(x: float) -> float:
    """x ζ(1 + x), by the Euler-Maclaurin formula."""
    s = 1 + x
    regular = math.fsum(math.pow(j, -s) for j in range(1, _CUT)) + math.pow(_CUT, -s) / 2
    derivative = s * math.pow(_CUT, -s - 1)
    for j, term in enumerate(_BERNOULLI_TERMS, start=1):
        regular += term * derivative
        derivative *= (s + 2 * j - 1) * (s + 2 * j) / _CUT**2
    return x * regular + math.pow(_CUT, -x)


def is_number(value: object) -> bool:
    """One real number, of Python's or numpy's: no text, and no list."""
    return hasattr(value, "__float__") and not getattr(value, "ndim", 0)


def checked_q(q: float) -> float:
    """The smoothness as a float. Raises `InputError` unless it is from 0 to 1."""
    if not (is_number(q) and 0 <= q <= 1):
        raise InputError(f"A smoothness q of {q} cannot be used. Give a value from 0 to 1.")
    return float(q)


def checked_slab_fraction(slab_fraction: float) -> float:
    """Slab thickness over slice distance as a float. Raises `InputError` unless it is from 0 to 1."""
    if not (is_number(slab_fraction) and 0 <= slab_fraction <= 1):
        raise InputError(
            f"Slabs cannot fill {slab_fraction} of the slice distance. Give a fraction from 0 to 1."
        )
    return float(slab_fraction)


def checked_singularities(n_singularities: int) -> int:
    """N as an int. Raises `InputError` unless it is a whole number from 1 up."""
    if not (is_number(n_singularities) and 1 <= n_singularities <= 1e9) or n_singularities % 1:
        raise InputError(f"N = {n_singularities} cannot be used. Give a whole number, 1 or more.")
    return int(n_singularities)


def slab_alpha(q: float, tau: float) -> float:
    """α(q, τ) for 0 < τ ≤ 1."""
    if tau == 1:
        return 0.0
    if not _MARGIN <= tau <= 1 - _MARGIN or abs(q - 0.5) < 1e-4:
        return _precise_alpha(q, tau)
    p = 2 * q + 1
    j = np.arange(1.0, _TERMS + 1)
    # Beyond the last term sin² is as good as its mean, 1/2.
    tail = (_TERMS + 0.5) ** -(p + 2) / (2 * (math.pi * tau) ** 2 * (p + 2))
    return _alpha_from(math, p, tau, np.sum(np.sinc(j * tau) ** 2 / j ** (p + 1)) + tail)


def _precise_alpha(q: float, tau: float) -> float:
    import mpmath

    # A context of its own, because the shared one's precision is not safe between threads.
    mp = mpmath.mp.clone()
    tau = max(tau, 1e-16)
    mp.dps = 50 - 2 * math.floor(math.log10(min(tau, 1 - tau)))
    # The nudge steps off the 0/0 at q = 1/2, and is far below what a float can tell.
    p, t = 2 * mp.mpf(q) + 1 + mp.mpf(10) ** -18, mp.mpf(tau)
    cosines = mp.polylog(p + 3, mp.expjpi(2 * t)).real
    return _alpha_from(mp, p, t, (mp.zeta(p + 3) - cosines) / (2 * (mp.pi * t) ** 2))


def _alpha_from(numbers: Any, p: Any, tau: Any, series: Any) -> float:
    """`series` is Σ sinc²(jτ) / j^(p+1), and `numbers` is math or an mpmath context."""
    transform = -4 * numbers.gamma(p + 1) * numbers.sin(numbers.pi * p / 2) / (2 * numbers.pi) ** (p + 1)
    return float(transform * series / _model_roughness(p, tau, 1))


def _model_roughness(p: Any, tau: Any, k: Any) -> Any:
    """D_k of the covariogram |h|^p seen through slabs."""

    def g(h: Any) -> Any:
        powers = abs(h + tau) ** (p + 2) + abs(h - tau) ** (p + 2) - 2 * abs(h) ** (p + 2)
        return powers / ((p + 1) * (p + 2) * tau**2)

    return 3 * g(0) - 4 * g(k) + g(2 * k)


def slab_smoothness(q_thin: float, ks: Sequence[int], tau: float) -> float:
    """The q, from 0 to 1, of a structure whose slabs read `q_thin` by the thin-slice formula at `ks`."""
    tau = max(tau, 1e-3)
    p, k = 2 * _Q_NODES[:, None] + 1, np.array(ks, dtype=float)
    estimates = np.log(_model_roughness(p, tau, k) / _model_roughness(p, tau, 1)) / (2 * np.log(k)) - 0.5
    return float(np.interp(q_thin, estimates.mean(axis=1), _Q_NODES))
