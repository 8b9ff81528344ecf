"""A level that changes slowly across the stack, such as coil shading gives."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from cavgui.imaging.arrays import Floats
from cavgui.imaging.region import Window

Singles = NDArray[np.float32]
Axes = tuple[Floats, Floats, Floats]

NODES = 16
_MOST_SAMPLES = 6000
_TUKEY_LIMIT = 4.685


@dataclass(frozen=True, eq=False)
class Shading:
    """`values` at the nodes `axes` (in voxels) of a stack of `shape`: linear between, constant beyond."""

    values: Floats
    axes: Axes
    shape: tuple[int, ...]

    def on_slice(self, index: int, window: Window) -> Singles:
        across, rows, columns = self._weights
        plane = np.tensordot(across[index], self.values.astype(np.float32), 1)
        return np.asarray(rows[window[0]] @ plane @ columns[window[1]].T, np.float32)

    def on_grid(self, axes: Axes) -> Floats:
        weights = [_hat_weights(places, nodes) for places, nodes in zip(axes, self.axes, strict=True)]
        return np.asarray(np.einsum("abc,ia,jb,kc->ijk", self.values, *weights, optimize=True), float)

    @cached_property
    def _weights(self) -> list[Singles]:
        pairs = zip(self.shape, self.axes, strict=True)
        return [_hat_weights(np.arange(size, dtype=float), nodes).astype(np.float32) for size, nodes in pairs]


def spread(values: Floats) -> float:
    """The standard deviation by the median absolute deviation, which outliers do not move."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values)))) if values.size else 0.0


def nodes_around(points: Floats) -> Axes:
    """Nodes that span `points`, which is (3, n) in voxels."""
    first, second, third = (np.linspace(axis.min() - 0.5, axis.max() + 0.5, NODES) for axis in points)
    return first, second, third


def fit_quadratic(points: Floats, values: Floats, start: Floats, shape: tuple[int, ...]) -> Shading:
    """The quadratic through those `values` that are like the sample `start`, by Tukey's biweight."""
    axes = nodes_around(points)
    chosen = np.random.default_rng(0).integers(len(values), size=_MOST_SAMPLES)
    terms, level = _terms(points[:, chosen], axes), float(np.median(start))
    offsets, scale = values[chosen] - level, spread(start)
    residuals, coefficients = offsets, np.zeros(terms.shape[1])
    for _ in range(6 if scale else 0):
        weights = (
            np.maximum(1 - (np.minimum(np.abs(residuals), 9 * scale) / (_TUKEY_LIMIT * scale)) ** 2, 0) ** 2
        )
        # The slight ridge settles terms that the points leave open, as those on a ring do.
        normal = (terms.T * weights) @ terms + (1e-4 * weights.sum() + 1e-9) * np.eye(terms.shape[1])
        coefficients = np.linalg.solve(normal, terms.T @ (weights * offsets))
        residuals = offsets - terms @ coefficients
        scale = max(spread(residuals[weights > 0]), scale / 2)
    nodes = np.reshape(np.meshgrid(*axes, indexing="ij"), (3, -1))
    return Shading((level + _terms(nodes, axes) @ coefficients).reshape((NODES,) * 3), axes, shape)


def _terms(points: Floats, axes: Axes) -> Floats:
    scaled = [np.interp(place, nodes[[0, -1]], (-1, 1)) for place, nodes in zip(points, axes, strict=True)]
    factors = [np.ones(points.shape[1]), *scaled]
    return np.column_stack([first * second for first, second in combinations_with_replacement(factors, 2)])


def _hat_weights(places: Floats, nodes: Floats) -> Floats:
    position = np.interp(places, nodes, np.arange(len(nodes)))
    return np.asarray(np.maximum(1 - np.abs(position[:, None] - np.arange(len(nodes))), 0), float)
