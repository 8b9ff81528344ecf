"""How well observers agree about the same specimens."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtri

FEWEST_SPECIMENS = 3


class Icc(NamedTuple):
    value: float
    interval95: tuple[float, float]


def intraclass_correlation(*readings: Sequence[float]) -> Icc | None:
    """ICC(2,1): two-way random effects, absolute agreement, a single reading (Shrout and Fleiss, 1979).

    Each of `readings` holds one observer's value for every specimen, in one order. The interval is that of
    McGraw and Wong (1996, Table 7). There is no ICC for too few specimens, or for specimens all alike.
    """
    values = np.array(readings, dtype=float).T
    n, k = values.shape
    if n < FEWEST_SPECIMENS or not np.ptp(values, axis=0).any():
        return None
    if not np.ptp(values, axis=1).any():
        return Icc(1.0, (1.0, 1.0))
    values = (values - values.mean()) / values.std()
    of_specimens, of_observers = values.mean(axis=1), values.mean(axis=0)
    specimens = k * float(np.sum(of_specimens**2)) / (n - 1)
    observers = n * float(np.sum(of_observers**2)) / (k - 1)
    error = float(np.sum((values - of_specimens[:, None] - of_observers) ** 2)) / ((n - 1) * (k - 1))

    def icc_if(f_ratio: float) -> float:
        """With the specimens' mean square divided by `f_ratio`."""
        scaled = specimens / f_ratio
        return float((scaled - error) / (scaled + (k - 1) * error + k * (observers - error) / n))

    value = icc_if(1.0)
    # Satterthwaite's degrees of freedom, with both of the paper's terms multiplied by n (1 − ICC).
    a, b = k * value * observers, (n * (1 - value) + k * value * (n - 1)) * error
    freedom = (a + b) ** 2 / (a**2 / (k - 1) + b**2 / ((n - 1) * (k - 1)))
    low, high = (icc_if(float(fdtri(n - 1, max(freedom, 1.0), level))) for level in (0.975, 0.025))
    return Icc(value, (low, high))
