"""How rough an area function is: the sums D_k = 3C₀ − 4C_k + C₂ₖ, and the smoothness q̂ that follows."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

UNEVENNESS_WEIGHT = 8
"""A random walk would need 1. Real structures bend most where a gap hides it, so this is calibrated."""


def roughness(areas: Floats, k: int = 1) -> Floats:
    """D_k along the last axis: half the sum of squared lag-k second differences of the zero-padded areas.

    `areas` is (…, slices), and the result (…,) in the square of their unit.
    """
    n = areas.shape[-1]
    second = np.zeros((*areas.shape[:-1], n + 2 * k))
    second[..., :n] += areas
    second[..., k : n + k] -= 2 * areas
    second[..., 2 * k :] += areas
    return np.asarray(np.sum(second**2, axis=-1) / 2)


def roughness_by_lag(areas: Floats) -> Floats:
    """D_k of one area function for k = 0 to n − 1.

    It is built from the steps between slices. From the C_k themselves, a smooth function of thousands of
    slices would lose nearly all its digits.
    """
    n = areas.size
    size = 1 << (4 * n).bit_length()
    steps = np.diff(areas, prepend=0.0, append=0.0)
    products = np.fft.irfft(np.abs(np.fft.rfft(steps, size)) ** 2, size)[: 2 * n]
    products[0] /= 2
    drops = np.concatenate([[0.0], np.cumsum(np.cumsum(products))])  # C₀ − C_k
    return np.asarray(4 * drops[:n] - drops[: 2 * n : 2])


def smoothness(d_k: Floats, d_1: Floats | float, k: Floats | int) -> Floats:
    """The raw q̂ at lag k, from positive D_k and D₁."""
    return np.asarray(np.log(d_k / d_1) / (2 * np.log(k)) - 0.5)


def uneven_roughness(areas: Floats, positions: Floats) -> float:
    """What stands for T²D₁ when the steps between `positions` (n,) differ. With equal steps it is T²D₁.

    Both are (slices,), and the result is in volume units squared.
    """
    weighted = bends(areas, positions)
    return float(weighted @ weighted / 2)


def bends(areas: Floats, positions: Floats) -> Floats:
    """The (n + 2,) changes of slope of `areas` (n,), as volumes: on even slices, T times second differences.

    Each is weighted by the two steps beside it, and more so where they differ. The curve is taken to be
    zero one step beyond each end.
    """
    steps = np.pad(np.diff(positions), 2, mode="edge")
    left, right = steps[:-1], steps[1:]
    weights = left * right * (left * right + UNEVENNESS_WEIGHT * (left - right) ** 2)
    return np.asarray(np.diff(np.diff(np.pad(areas, 2)) / steps) * np.sqrt(weights))
