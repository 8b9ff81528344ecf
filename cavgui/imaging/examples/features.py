"""Descriptions of an image at a voxel and around it, for registration and for the classifier."""

from itertools import product

import numpy as np
from scipy import ndimage

from cavgui.imaging.arrays import Floats, Indices, Mask
from cavgui.imaging.examples.grid import Values, blurred

CONTRAST_SIGMA_VOXELS = 1.3
"""The window of the local contrast. By trial."""
NOISE_VARIANCE_SHARE = 0.3
"""This share of the typical variance is added to the local one, so that noise stays small. By trial."""
EMPTY_VARIANCE_SHARE = 0.02
"""A variance under this share of the mean belongs to an empty background, as around a masked brain."""
PATCH_SIGMA_VOXELS, GREY_WEIGHT = 0.7, 1.5
"""Of the self-similarity: the width of the patches, and the weight of the grey beside them. By trial."""
GREY_SIGMAS_VOXELS, EDGE_SIGMAS_VOXELS = (1, 2, 4), (1.5, 4)
"""The scales at which the classifier sees greys and edges. By trial."""
NEAR_VOXELS, FAR_VOXELS, FARTHEST_VOXELS = 3, 6, 12
"""It compares the grey at each scale with neighbours three sigmas away, where the blurs hardly overlap."""
_VARIANCE_STRIDE = 5
"""Saves time: the typical variance is taken from one voxel in so many."""

_CUBE = np.array(list(product((-1, 0, 1), repeat=3)))
_FACES = _CUBE[np.abs(_CUBE).sum(axis=1) == 1]
_FACES_AND_EDGES = _CUBE[np.abs(_CUBE).sum(axis=1) < 3]


def local_contrast(grey: Values, sigma_voxels: float = CONTRAST_SIGMA_VOXELS) -> Values:
    """Each value against the mean and spread around it, from −2 to 2: shading and grey scale drop out."""
    change = grey - blurred(grey, sigma_voxels)
    variance = blurred(change * change, sigma_voxels)
    return np.asarray(2 * np.tanh(change / (2 * np.sqrt(variance + _noise_variance(variance)))))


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
    distances = blurred(np.square(steps), PATCH_SIGMA_VOXELS)
    variance = distances.mean(axis=0)
    similarity = np.exp((distances.min(axis=0) - distances) / (variance + _noise_variance(variance)))
    return np.concatenate([similarity, GREY_WEIGHT * grey[None]])


def _noise_variance(variance: Values) -> float:
    """From the median of a sample, leaving out an empty background."""
    some = variance.ravel()[::_VARIANCE_STRIDE]
    some = some[some > EMPTY_VARIANCE_SHARE * some.mean()]
    return NOISE_VARIANCE_SHARE * max(float(np.median(some)) if some.size else 0.0, 1e-9)


class Appearance:
    """The classifier's features of an image: greys and edges at several scales, and contrasts to neighbours.

    `isotropic` says how many voxels along each axis are as long as one along the finest.
    """

    def __init__(self, grey: Values, isotropic: Floats) -> None:
        edges = np.sqrt(sum(np.square(one) for one in np.gradient(grey, *(1 / isotropic).tolist())))
        greys = [grey, *(blurred(grey, sigma * isotropic) for sigma in GREY_SIGMAS_VOXELS)]
        self._shape = grey.shape
        self._edges = [edges, *(blurred(edges, sigma * isotropic) for sigma in EDGE_SIGMAS_VOXELS)]
        self._greys = [np.pad(one, FARTHEST_VOXELS, "edge") for one in greys]
        # The third set reaches the next slice, however thick the slices are.
        around = [
            np.r_[_FACES, 2 * _FACES, _FACES / isotropic],
            NEAR_VOXELS * _FACES_AND_EDGES,
            FAR_VOXELS * _FACES,
            FARTHEST_VOXELS * _FACES,
        ]
        self._offsets = [
            self._flat(np.unique(np.rint(one * isotropic).astype(int), axis=0)) for one in around
        ]

    def at(self, voxels: Indices) -> Values:
        """A row of features for each flat index."""
        places = self._flat(np.transpose(np.unravel_index(voxels, self._shape)) + FARTHEST_VOXELS)
        own = [*(one.take(places) for one in self._greys), *(one.take(voxels) for one in self._edges)]
        around = [
            grey.take(offsets[offsets != 0, None] + places) - own[1]
            for grey, offsets in zip(self._greys, self._offsets, strict=True)
        ]
        return np.concatenate([own, *around]).T

    def _flat(self, places: Indices) -> Indices:
        _, rows, columns = self._greys[0].shape
        return np.asarray(places @ np.array([rows * columns, columns, 1]))
