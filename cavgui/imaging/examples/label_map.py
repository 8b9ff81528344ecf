"""From probabilities on the working grid to label maps on the scan's own."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import ndimage

from cavgui.imaging.arrays import Floats, Mask, Voxels
from cavgui.imaging.examples.atlas import Atlas
from cavgui.imaging.examples.fusion import ProbabilityMap
from cavgui.imaging.examples.grid import Lattice, Values, Window, resampled

NESTED_SHARE = 0.1
"""Two structures may overlap if they share this much of the smaller in an atlas: more than a slip would."""
SPECK_SHARE, LARGE_SHARE = 0.02, 0.3
"""Of the largest piece: an atlas's smaller pieces are not counted, and larger ones always stay. By trial."""
_SLAB_SLICES = 16
"""Bounds the memory on a large scan."""
_NEIGHBOURS = np.ones((3, 3, 3), bool)


def exclusive_groups(labels: Sequence[int], atlases: Sequence[Atlas]) -> list[list[int]]:
    """Groups of labels that exclude one another. A structure inside another goes in a further group."""
    nested = set()
    for atlas in atlases:
        voxel_mm3 = atlas.detail.lattice.step_mm.prod()
        for members, count in zip(atlas.members, np.bincount(atlas.regions.ravel()), strict=False):
            for pair in combinations(members if count else (), 2):
                if count * voxel_mm3 > NESTED_SHARE * min(atlas.volumes_mm3[one] for one in pair):
                    nested.add(frozenset(pair))
    groups: list[list[int]] = []
    for label in labels:
        free = [one for one in groups if not any(frozenset([label, other]) in nested for other in one)]
        if not free:
            groups.append([])
        (free or groups[-1:])[0].append(label)
    return groups


def label_map(probability_maps: Sequence[ProbabilityMap], lattice: Lattice, axes: Sequence[Floats]) -> Voxels:
    """Each voxel at `axes` gets its likeliest label, or 0. Islands are dropped."""
    labels = [0, *(one.label for one in probability_maps)]
    found = np.zeros([len(axis) for axis in axes], np.result_type(*map(np.min_scalar_type, labels)))
    best, outside = np.zeros(found.shape, np.uint8), np.ones(lattice.shape, np.float32)
    for one in probability_maps:
        outside[one.window] -= one.probability
    windows = [_window(one.window, lattice, axes) for one in probability_maps]
    for one, window in zip(probability_maps, windows, strict=True):
        source = [axis[part] for axis, part in zip(lattice.axes, one.window, strict=True)]
        for index in range(window[0].start, window[0].stop, _SLAB_SLICES):
            slab = slice(index, min(index + _SLAB_SLICES, window[0].stop)), *window[1:]
            target = [axis[part] for axis, part in zip(axes, slab, strict=True)]
            chance, rival = (
                _bytes(values, source, target) for values in (one.probability, outside[one.window])
            )
            wins = chance > np.maximum(best[slab], rival)
            best[slab][wins], found[slab][wins] = chance[wins], one.label
    for one, window in zip(probability_maps, windows, strict=True):
        found[window][_islands(found[window] == one.label, one.masks)] = 0
    return found


def _window(window: Window, lattice: Lattice, axes: Sequence[Floats]) -> Window:
    ends = lattice.corners_mm[0][:, None] + lattice.step_mm[:, None] * [
        (one.start, one.stop) for one in window
    ]
    return tuple(slice(*np.searchsorted(axis, pair).tolist()) for axis, pair in zip(axes, ends, strict=True))


def _bytes(values: Values, source: Sequence[Floats], target: Sequence[Floats]) -> Voxels:
    return (255 * resampled(values, source, target).clip(0, 1)).astype(np.uint8)


def _islands(mask: Mask, atlases: Mask) -> Mask:
    """All but as many pieces as the atlases have, and any of a size with the largest."""
    pieces, sizes = _pieces(mask)
    if len(sizes) < 2:
        return np.zeros_like(mask)
    usual = np.median([np.sum(own > SPECK_SHARE * own.max(initial=0)) for _, own in map(_pieces, atlases)])
    least = min(LARGE_SHARE * sizes.max(), np.sort(sizes)[-min(len(sizes), max(1, round(usual)))])
    return np.asarray(np.r_[False, sizes < least][pieces])


def _pieces(mask: Mask) -> tuple[Voxels, Voxels]:
    pieces = ndimage.label(mask, _NEIGHBOURS)[0]
    return pieces, np.bincount(pieces[mask])[1:]
