"""The difference between two groups' means, with or without covariates; many tests at once; and power."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

LEVEL = 0.05
POWER = 0.8
_NORMAL_QUANTILES = 2.8015
"""Just under z(0.975) + z(0.8): the t test needs at least the animals that this gives."""
_ROUNDING = 1e-9
"""What is left of a number below this share of it is rounding."""

Covariates = Sequence[Sequence[float | str]]
"""For each animal, its value of each covariate. A covariate of text is a factor."""


class Obstacle(Enum):
    """Why a difference cannot be adjusted."""

    CONFOUNDED = auto()
    TOO_FEW = auto()


@dataclass(frozen=True)
class Difference:
    """The second mean minus the first, in the values' unit; `p` is two-sided.

    `variances` holds each group's, or for a paired test the one of the differences. Without two values in
    each group, or without any scatter, there is no test, and only `mean` is given.
    """

    mean: float
    interval95: tuple[float, float] | None = None
    t: float | None = None
    degrees_of_freedom: float | None = None
    p: float | None = None
    variances: tuple[float, ...] = ()


def welch(first: Sequence[float], second: Sequence[float]) -> Difference:
    """Welch's (1947) test of two independent samples, each of one value or more."""
    return _tested(statistics.fmean(second) - statistics.fmean(first), [first, second])


def paired(first: Sequence[float], second: Sequence[float]) -> Difference:
    """Student's test of samples of one length, whose values belong together in order."""
    changes = [after - before for before, after in zip(first, second, strict=True)]
    return _tested(statistics.fmean(changes), [changes])


def adjusted(
    first: Sequence[float], second: Sequence[float], covariates: Covariates, *, in_pairs: bool = False
) -> Difference | Obstacle:
    """b in value = a + b · group + covariates, by least squares. `covariates` run over both groups in order.

    Its variance is HC3 (MacKinnon and White, 1985), and t has n − p degrees of freedom. `in_pairs`, the
    changes in value are fitted to b and the changes in the covariates. `variances` are the residuals'.
    """
    if min(len(first), len(second)) < 2:
        return Obstacle.TOO_FEW
    values, columns, split = np.array([*first, *second], float), _columns(covariates), len(first)
    if in_pairs:
        changes = values[split:] - values[:split]
        return _fitted(changes, np.ones(split), columns[split:] - columns[:split])
    is_second = (np.arange(len(values)) >= split).astype(float)
    return _fitted(values, is_second, np.column_stack([np.ones(len(values)), columns]))


def _columns(covariates: Covariates) -> NDArray[np.float64]:
    """One for a number, and one for each level of a factor. Each is zero for the first animal."""
    columns: list[Sequence[float | str]] = []
    for values in zip(*covariates, strict=True):
        is_factor = isinstance(values[0], str)
        levels = dict.fromkeys(values)
        columns += [[value == level for value in values] for level in levels] if is_factor else [values]
    matrix = np.array(columns, float).T
    return np.asarray(matrix - matrix[0])


def _fitted(
    values: NDArray[np.float64], effect: NDArray[np.float64], others: NDArray[np.float64]
) -> Difference | Obstacle:
    """The coefficient of `effect`, from the part of it that the `others` leave (Frisch and Waugh, 1933)."""
    lengths = np.linalg.norm(others, axis=0)
    basis, sizes, _ = np.linalg.svd(others / np.where(lengths > 0, lengths, 1), full_matrices=False)
    # A covariate that is constant here, or that repeats others, costs no degree of freedom.
    basis = basis[:, sizes > _ROUNDING]
    freedom = len(values) - basis.shape[1] - 1
    if freedom < 1:
        return Obstacle.TOO_FEW
    own = effect - basis @ (basis.T @ effect)
    if own @ own < _ROUNDING:
        return Obstacle.CONFOUNDED
    weights = own / (own @ own)
    mean = float(weights @ values)
    residuals = values - basis @ (basis.T @ values) - mean * own
    leverages = (basis**2).sum(axis=1) + weights * own
    # The only animal of a factor's level is fitted exactly. That is harmless unless b rests on it.
    free = leverages < 1 - _ROUNDING
    if (np.abs(weights[~free]) > _ROUNDING).any():
        return Obstacle.TOO_FEW
    if np.abs(residuals).max() <= _ROUNDING * np.abs(values).max():
        return Difference(mean)
    error = float(np.linalg.norm(weights[free] * residuals[free] / (1 - leverages[free])))
    if error <= _ROUNDING * np.abs(residuals).max():
        return Difference(mean)
    sides = [effect == side for side in np.unique(effect)]
    variances = (float((residuals[side] ** 2).sum() / (1 - leverages[side]).sum()) for side in sides)
    return replace(_by_t(mean, error, freedom), variances=tuple(variances))


def _tested(mean: float, samples: Sequence[Sequence[float]]) -> Difference:
    if min(map(len, samples)) < 2:
        return Difference(mean)
    variances = tuple(map(statistics.variance, samples))
    largest = max(abs(value) for sample in samples for value in sample)
    # Equal volumes may differ in their last bits, which is no scatter.
    if math.sqrt(sum(variances)) <= 1e-12 * largest:
        return Difference(mean)
    error, freedom = _error_and_freedom(variances, [len(sample) for sample in samples])
    return replace(_by_t(mean, error, freedom), variances=variances)


def _by_t(mean: float, error: float, freedom: float) -> Difference:
    from scipy.special import stdtr, stdtrit

    half, t = float(stdtrit(freedom, 1 - LEVEL / 2)) * error, mean / error
    return Difference(mean, (mean - half, mean + half), t, freedom, 2 * float(stdtr(freedom, -abs(t))))


def _error_and_freedom(variances: Sequence[float], counts: Sequence[int]) -> tuple[float, float]:
    """By Welch and Satterthwaite, whose formula gives n − 1 for a single sample."""
    parts = [variance / count for variance, count in zip(variances, counts, strict=True)]
    total = sum(parts)
    return math.sqrt(total), 1 / sum(
        (part / total) ** 2 / (n - 1) for part, n in zip(parts, counts, strict=True)
    )


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's (1979) adjusted p of each test, in the order given. None is no test, and does not count."""
    tests = sorted((p, index) for index, p in enumerate(p_values) if p is not None)
    corrected: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for rank, (p, index) in enumerate(tests):
        corrected[index] = highest = min(1.0, max(highest, (len(tests) - rank) * p))
    return corrected


def benjamini_hochberg(p_values: Sequence[float | None]) -> list[float | None]:
    """Like `holm`, for the false discovery rate (Benjamini and Hochberg, 1995)."""
    from scipy.stats import false_discovery_control

    tested = [p for p in p_values if p is not None]
    rates = iter(false_discovery_control(tested) if len(tested) > 1 else tested)
    return [None if p is None else float(next(rates)) for p in p_values]


def animals_needed(difference: float, variances: Sequence[float]) -> int | None:
    """How many in each group, or how many pairs, find `difference` with 80 % power at a two-sided 5 %.

    `variances` are those of a `Difference`. The power is that of the noncentral t distribution.
    """
    from scipy.special import nctdtr, stdtrit

    if not (difference and any(variances)):
        return None
    count = max(2, math.floor(sum(variances) * (_NORMAL_QUANTILES / difference) ** 2))
    while True:
        error, freedom = _error_and_freedom(variances, [count] * len(variances))
        missed = float(nctdtr(freedom, abs(difference) / error, stdtrit(freedom, 1 - LEVEL / 2)))
        if (
            not missed > 1 - POWER
        ):  # NaN, where the difference is too many errors wide to compute, ends it too.
            return count
        count += 1 + count // 10**5
