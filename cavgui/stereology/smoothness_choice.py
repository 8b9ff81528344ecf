"""Which smoothness q an estimate uses, and why."""

import statistics
from dataclasses import dataclass, field, replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.stereology.constants import slab_smoothness
from cavgui.stereology.roughness import Floats, roughness_by_lag, smoothness

FEWEST_FOR_Q = 5
_CAREFUL = "The CE uses q = 0, the most careful choice."


@dataclass(frozen=True)
class SmoothnessChoice:
    q: float
    q_raw: float | None = None
    q_by_k: dict[int, float] = field(default_factory=dict)
    k_used: tuple[int, ...] = ()
    findings: tuple[Finding, ...] = ()


def checked_lags(k: int | tuple[int, int]) -> range:
    """The lags, in slices, of one k or of a (first, last) pair. Raises `InputError` below 2."""
    ends = np.atleast_1d(k)
    if ends.shape not in ((1,), (2,)) or ends.dtype.kind not in "iu" or not 2 <= ends[0] <= ends[-1]:
        raise InputError(f"k = {k} cannot be used. Give a whole number from 2 up, or a first and a last k.")
    return range(int(ends[0]), int(ends[-1]) + 1)


def choose_smoothness(
    areas: Floats, lags: range, fixed_q: float | None, noise: float, slab_fraction: float
) -> SmoothnessChoice:
    """`areas` run from the first non-empty slice to the last, and number three or more."""
    n = areas.size
    founded = (n - 1) // 2
    if n < FEWEST_FOR_Q:
        message = f"The smoothness q̂ needs {FEWEST_FOR_Q} slices through the structure, and there are {n}."
        return _without_estimate(fixed_q, {}, Finding("no-q", message, "note"))
    wanted = range(lags.start, min(lags.stop, n)) or range(founded, founded + 1)
    every = _smoothness_by_lag(areas, noise)
    q_by_k = {k: value for k, value in every.items() if k <= founded or k in wanted}
    used = tuple(k for k in wanted if k in q_by_k)
    if not used:
        message = (
            "The noise of counting hides the shape of the area curve, so the smoothness q̂ cannot be "
            "estimated. A finer grid would help."
        )
        return _without_estimate(fixed_q, q_by_k, Finding("noise-hides-q", message, "note"))
    q_raw = statistics.fmean(q_by_k[k] for k in used)
    if fixed_q is not None:
        return SmoothnessChoice(fixed_q, q_raw, q_by_k)
    q = slab_smoothness(q_raw, used, slab_fraction) if slab_fraction else min(max(q_raw, 0.0), 1.0)
    findings = (*_lag_findings(n, lags, wanted, used), *_value_findings(q_raw, q, slab_fraction))
    return SmoothnessChoice(q, q_raw, q_by_k, used, findings)


def _smoothness_by_lag(areas: Floats, noise: float) -> dict[int, float]:
    d = roughness_by_lag(areas) - 3 * noise
    if d[1] <= 0:
        return {}
    ks = np.flatnonzero(d[2:] > 0) + 2
    return dict(zip(ks.tolist(), smoothness(d[ks], d[1], ks.astype(float)).tolist(), strict=True))


def _without_estimate(fixed_q: float | None, q_by_k: dict[int, float], why: Finding) -> SmoothnessChoice:
    if fixed_q is None:
        why = replace(why, message=f"{why.message} {_CAREFUL}")
    return SmoothnessChoice(fixed_q or 0.0, None, q_by_k, (), (why,))


def _lag_findings(n: int, lags: range, wanted: range, used: tuple[int, ...]) -> list[Finding]:
    findings = []
    founded = (n - 1) // 2
    if lags[-1] > founded:
        span = f"{used[0]}" if len(used) == 1 else f"{used[0]} to {used[-1]}"
        message = (
            f"With {n} slices q̂ is well founded only up to k = {founded}, not {lags[-1]}. "
            f"It was taken at k = {span}."
        )
        findings.append(Finding("k-too-large", message, remedy=Remedy.LOWER_K, values={"k": founded}))
    if len(used) < len(wanted):
        message = (
            "At some k, the noise of counting hides the shape of the area curve. The mean of q̂ leaves "
            "those out."
        )
        findings.append(Finding("noise-hides-q", message, "note"))
    return findings


def _value_findings(q_raw: float, q: float, slab_fraction: float) -> list[Finding]:
    if slab_fraction and -1e-9 <= q_raw <= 1 + 1e-9:
        message = (
            f"Slabs look smoother than the structure is: q̂ reads {q_raw:.2f}, and allowing for their "
            f"thickness gives the q = {q:.2f} in use."
        )
        return [Finding("q-for-slabs", message, "note")]
    if -1e-9 <= q_raw <= 1 + 1e-9:
        return []
    shown = f"{q_raw:.3f}".replace("-", "−")
    kind = "more jagged" if q_raw < 0 else "smoother"
    message = (
        f"The area curve is {kind} than the error model allows: q̂ = {shown} lies outside 0 to 1. It was "
        f"clamped, which means that {q:.2g} is used for the CE and the bounded interval. The 95 % "
        "intervals do not use q."
    )
    return [Finding("q-clamped", message, "note", values={"q_raw": q_raw})]
