"""Descriptions of an image at a voxel and around it, for registration and for the classifier."""

from itertools import product

import numpy as np
from scipy import ndimage

from cavgui.imaging.arrays import Floats, Indices, Mask
from cavgui.imaging.examples.grid import Values, blurred

CONTRAST_SIGMA = 1.3
FLAT_SHARE = 0.3
"""This share of the typical variance is added to the local one, so that noise in flat parts stays small."""
EMPTY_SHARE = 0.02
"""A variance under this share of the mean belongs to an empty background."""
PATCH_SIGMA, GREY_WEIGHT = 0.7, 1.5
"""Of the self-similarity: the width of the patches compared, and the weight of the grey value beside them."""
GREY_SIGMAS, EDGE_SIGMAS = (1, 2, 4), (1.5, 4)

_CUBE = np.array(list(product((-1, 0, 1), repeat=3)))
_STAR = _CUBE[np.abs(_CUBE).sum(axis=1) == 1]
_BALL = _CUBE[np.abs(_CUBE).sum(axis=1) < 3]
_FARTHEST = 12


def local_contrast(grey: Values, sigma_voxels: float = CONTRAST_SIGMA) -> Values:
    """Each value against the mean and spread around it, from −2 to 2: shading and grey scale drop out."""
    change = grey - blurred(grey, sigma_voxels)
    variance = blurred(change * change, sigma_voxels)
    return np.asarray(2 * np.tanh(change / (2 * np.sqrt(variance + FLAT_SHARE * _typical(variance)))))


def correlation(one: Values, other: Values, where: Mask) -> float:
    """Of two local contrasts; 0 where nothing is shared."""
    one, other = one[where].astype(float), other[where].astype(float)
    return float(one @ other / (np.sqrt((one @ one) * (other @ other)) + 1e-6))


def self_similarity(grey: Values) -> Values:
    """Seven channels: how like its six neighbours each voxel is, and its grey value.

    After Heinrich et al. 2012, "MIND: modality independent neighbourhood descriptor".
    """
    kernels = ([1, -1, 0], [0, -1, 1])
    steps = [
        ndimage.correlate1d(grey, kernel, axis, mode="nearest") for axis in range(3) for kernel in kernels
    ]
    distances = blurred(np.square(steps), PATCH_SIGMA)
    variance = distances.mean(axis=0)
    similarity = np.exp((distances.min(axis=0) - distances) / (variance + FLAT_SHARE * _typical(variance)))
    return np.concatenate([similarity, GREY_WEIGHT * grey[None]])


def _typical(variance: Values) -> float:
    """The median of a sample, leaving out an empty background."""
    some = variance.ravel()[::5]
    some = some[some > EMPTY_SHARE * some.mean()]
    return max(float(np.median(some)) if some.size else 0.0, 1e-9)


class Appearance:
    """The classifier's features of an image: greys and edges at several scales, and contrasts to neighbours.

    `isotropic` says how many voxels along each axis are as long as one along the finest.
    """

    def __init__(self, grey: Values, isotropic: Floats) -> None:
        edges = np.sqrt(sum(np.square(one) for one in np.gradient(grey, *(1 / isotropic).tolist())))
        greys = [grey, *(blurred(grey, sigma * isotropic) for sigma in GREY_SIGMAS)]
        self._shape = grey.shape
        self._edges = [edges, *(blurred(edges, sigma * isotropic) for sigma in EDGE_SIGMAS)]
        self._greys = [np.pad(one, _FARTHEST, "edge") for one in greys]
        # The smoother the grey, the farther its neighbours. Thick slices keep their nearest ones.
        around = [np.r_[_STAR, 2 * _STAR, _STAR / isotropic], 3 * _BALL, 6 * _STAR, _FARTHEST * _STAR]
        self._offsets = [
            self._flat(np.unique(np.rint(one * isotropic).astype(int), axis=0)) for one in around
        ]

    def at(self, voxels: Indices) -> Values:
        """A row of features for each flat index."""
        places = self._flat(np.transpose(np.unravel_index(voxels, self._shape)) + _FARTHEST)
        own = [*(one.take(places) for one in self._greys), *(one.take(voxels) for one in self._edges)]
        around = [
            grey.take(offsets[offsets != 0, None] + places) - own[1]
            for grey, offsets in zip(self._greys, self._offsets, strict=True)
        ]
        return np.concatenate([own, *around]).T

    def _flat(self, places: Indices) -> Indices:
        _, rows, columns = self._greys[0].shape
        return np.asarray(places @ np.array([rows * columns, columns, 1]))
