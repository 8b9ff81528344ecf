"""The difference between two groups' means: Welch's and the paired t test, Holm's adjustment, and power."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

LEVEL = 0.05
POWER = 0.8
_NORMAL_QUANTILES = 2.8015
"""Just under z(0.975) + z(0.8): the t test needs at least the animals that this gives."""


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


def _tested(mean: float, samples: Sequence[Sequence[float]]) -> Difference:
    from scipy.special import stdtr, stdtrit

    if min(map(len, samples)) < 2:
        return Difference(mean)
    variances = tuple(map(statistics.variance, samples))
    largest = max(abs(value) for sample in samples for value in sample)
    # Equal volumes may differ in their last bits, which is no scatter.
    if math.sqrt(sum(variances)) <= 1e-12 * largest:
        return Difference(mean)
    error, freedom = _error_and_freedom(variances, [len(sample) for sample in samples])
    half, t = float(stdtrit(freedom, 1 - LEVEL / 2)) * error, mean / error
    return Difference(
        mean, (mean - half, mean + half), t, freedom, 2 * float(stdtr(freedom, -abs(t))), variances
    )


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
    adjusted: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for rank, (p, index) in enumerate(tests):
        adjusted[index] = highest = min(1.0, max(highest, (len(tests) - rank) * p))
    return adjusted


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
