"""What the boundary looks like on the finished slices, learnt by boosted trees.

The trees are shown each finished slice with its outline bent out of place, and learn to put it back. They
can then correct a shape that was carried to another slice.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import ThreadpoolController

from cavgui.imaging.arrays import Mask
from cavgui.imaging.strokes.grid import BlockValues

_BENDS, _EXAMPLES, _TREES = 16, 10_000, 30
# A bend is so many blocks plus a share of the outlines' radius. The trees judge a band of a few bends.
_LEAST_BEND, _BEND_SHARE, _BAND_BENDS = 0.5, 0.06, 3.0
_ACROSS = (-4, -2, -1, 1, 2, 4)
_SURE = 4.5
_THREADS = ThreadpoolController()


class BoundaryModel:
    """Learns from slices of grey values, scaled to about 0 to 1, and the depths of their outlines."""

    def __init__(self, layers: Sequence[BlockValues], depths: Sequence[BlockValues]) -> None:
        self._radius = float(np.sqrt(np.mean([(depth > 0).sum() for depth in depths]) / np.pi))
        self.bend = _LEAST_BEND + _BEND_SHARE * self._radius
        rng, features, answers = np.random.default_rng(0), [], []
        bends = -(-_BENDS // len(layers))
        for layer, depth in zip(layers, depths, strict=True):
            looks, smooth = _looks(layer), ndimage.gaussian_filter(depth, 1.5)
            for _ in range(bends):
                noise = ndimage.gaussian_filter(rng.standard_normal(depth.shape), max(2, 0.3 * self._radius))
                bent = (smooth + noise * self.bend / (np.sqrt(np.mean(noise**2)) + 1e-9)).astype(np.float32)
                band = self._band(bent)
                band &= rng.random(band.shape) * band.sum() < _EXAMPLES / (bends * len(layers))
                features.append(self._features(looks, bent, band))
                answers.append(depth[band] > 0)
        self._trees = _fitted(np.vstack(features), np.concatenate(answers))

    def odds(self, layer: BlockValues, depth: BlockValues) -> BlockValues:
        """The log odds that each block is inside, given a shape that is nearly right."""
        odds, band = (1.5 * depth / self.bend).clip(-_SURE, _SURE), self._band(depth)
        if self._trees and band.any():
            with _THREADS.limit(limits=1):
                odds[band] = self._trees.decision_function(self._features(_looks(layer), depth, band))
        return odds

    def _band(self, depth: BlockValues) -> Mask:
        return np.abs(depth) < _BAND_BENDS * self.bend

    def _features(self, looks: BlockValues, depth: BlockValues, band: Mask) -> BlockValues:
        """Besides the looks: the greys across the boundary, and those on its two sides nearby."""
        places, grey = np.array(np.nonzero(band)), looks[0][band]
        inward = np.array([slope[band] for slope in _slopes(ndimage.gaussian_filter(depth, 1.5))])
        inward /= np.hypot(*inward) + 1e-6
        across = [
            ndimage.map_coordinates(
                looks[int(abs(step) > 2)], places + step * inward, order=1, mode="nearest"
            )
            for step in _ACROSS
        ]
        reach = max(3, 0.2 * self._radius)
        inner, outer = (
            _local_mean(looks[0], side, reach)[band]
            for side in (depth > 1, (depth < -1) & (depth > -reach - 3))
        )
        between = (grey - outer) * (inner - outer) / ((inner - outer) ** 2 + 0.01)
        changes = [*(one - grey for one in across), across[3] - across[2], across[4] - across[1]]
        likeness = [one - inner for one in (grey, *across[3:5])]
        return np.column_stack([depth[band], *looks[:, band], *changes, *likeness, between, *inward])


def _fitted(features: BlockValues, answers: Mask) -> HistGradientBoostingClassifier | None:
    if answers.all() or not answers.any():
        return None
    trees = HistGradientBoostingClassifier(
        max_iter=_TREES,
        learning_rate=6 / _TREES,
        max_leaf_nodes=16,
        min_samples_leaf=30,
        max_features=0.3,
        max_bins=63,
        l2_regularization=1,
        early_stopping=False,
        random_state=0,
    )
    # Threads would cost more than they save, and could change the rounding.
    with _THREADS.limit(limits=1):
        trees.fit(features, answers)
    return trees


def _looks(layer: BlockValues) -> BlockValues:
    fine, middle, coarse = (ndimage.gaussian_filter(layer, sigma) for sigma in (1, 2, 4))
    spread = np.sqrt(np.maximum(ndimage.gaussian_filter(layer**2, 2) - middle**2, 0))
    details = layer - fine, fine - middle, middle - coarse
    return np.array([layer, fine, middle, coarse, *details, np.hypot(*_slopes(fine)), spread])


def _slopes(values: BlockValues) -> list[BlockValues]:
    return [ndimage.correlate1d(values, [-0.5, 0, 0.5], axis, mode="nearest") for axis in (0, 1)]


def _local_mean(grey: BlockValues, side: Mask, reach: float) -> BlockValues:
    weights = side + np.float32(1e-3)
    total, count = (
        ndimage.uniform_filter(one, 2 * int(1.7 * reach) + 1) for one in (grey * weights, weights)
    )
    mean: BlockValues = total / count
    return mean
