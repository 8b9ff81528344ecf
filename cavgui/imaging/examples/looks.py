"""What a scan looks like at a voxel and around it."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from cavgui.imaging.arrays import Floats
from cavgui.imaging.examples.grid import Values, blurred

_CUBE = np.array([offset for offset in product((-1, 0, 1), repeat=3) if any(offset)])
_STAR = _CUBE[np.abs(_CUBE).sum(axis=1) == 1]
_BALL = _CUBE[np.abs(_CUBE).sum(axis=1) < 3]
_MARGIN = 12


class Looks:
    """`isotropic` says how many voxels along each axis are as long as one along the finest."""

    def __init__(self, grey: Values, isotropic: Floats) -> None:
        edges = np.sqrt(np.square(np.gradient(grey, *(1 / isotropic).tolist())).sum(axis=0))
        greys = [grey, *(blurred(grey, sigma * isotropic) for sigma in (1, 2, 4))]
        maps = [*greys, edges, *(blurred(edges, sigma * isotropic) for sigma in (1.5, 4))]
        self._shape = grey.shape
        self._maps = [np.pad(one.astype(np.float16), _MARGIN, "edge") for one in maps]
        around = [np.r_[_CUBE, 2 * _STAR, _STAR / isotropic], 3 * _BALL, 6 * _STAR, _MARGIN * _STAR]
        self._offsets = [
            self._flat(np.unique(np.rint(one * isotropic).astype(int), axis=0)) for one in around
        ]

    def at(self, voxels: NDArray[np.intp]) -> Values:
        """A row for each flat index: greys and edges at several scales, then the contrasts around it."""
        places = self._flat(np.transpose(np.unravel_index(voxels, self._shape)) + _MARGIN)
        own = np.stack([one.take(places) for one in self._maps], axis=1, dtype=np.float32)
        around = [
            grey.take(places[:, None] + offsets[offsets != 0]) - own[:, 1:2]
            for grey, offsets in zip(self._maps, self._offsets, strict=False)
        ]
        return np.concatenate([own, *around], axis=1)

    def _flat(self, places: NDArray[np.intp]) -> NDArray[np.intp]:
        _, rows, columns = self._maps[0].shape
        return np.asarray(places @ np.array([rows * columns, columns, 1]))
