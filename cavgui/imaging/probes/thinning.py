"""Thinning a mask to lines one voxel wide, keeping its pieces and loops.

scikit-image's 3D thinning erases whole tubes of even width, and takes no account of the voxel's shape.
Here a voxel's 3 × 3 × 3 neighbourhood is one 27-bit word, so that many are tested at once.
"""

from collections.abc import Callable, Sequence
from itertools import count, product

import numpy as np
from numpy.typing import NDArray

from cavgui.base.progress import Progress, silent
from cavgui.imaging.arrays import Indices, Mask

Words = NDArray[np.uint32]

_OFFSETS = np.array(list(product((-1, 0, 1), repeat=3)))


def _word(chosen: Mask) -> np.uint32:
    return np.uint32(sum(1 << int(bit) for bit in np.flatnonzero(chosen)))


_CITY_BLOCKS = np.abs(_OFFSETS).sum(axis=1)
_FACES, _FACES_AND_EDGES = _word(_CITY_BLOCKS == 1), _word((_CITY_BLOCKS == 1) | (_CITY_BLOCKS == 2))
_AROUND = _word(_CITY_BLOCKS > 0)
_SHIFTS = [
    (3 ** (2 - axis), _word(_OFFSETS[:, axis] < 1), _word(_OFFSETS[:, axis] > -1)) for axis in range(3)
]


def thinned(mask: Mask, steps_mm: Sequence[float], progress: Progress = silent) -> Mask:
    """Of a 3D mask with an empty rim. All axes of finite step are peeled at one speed in mm."""
    voxels = mask.copy()
    flat, strides = voxels.ravel(), np.array(voxels.strides)
    left = np.flatnonzero(flat)
    total, finest, idle_mm = max(len(left), 1), min(steps_mm), 0.0
    coarsest = max(step for step in steps_mm if np.isfinite(step))
    for turn in count():
        before = len(left)
        for stride, step in zip(strides, steps_mm, strict=True):
            if (turn + 1) * finest / step + 0.5 >= int(turn * finest / step + 0.5) + 1:
                for side in (stride, -stride):
                    progress(1 - len(left) / total, "Thinning to centre lines")
                    _peel(voxels, left[~flat[left + side] & flat[left - side]])
                    left = left[flat[left]]
        idle_mm = 0.0 if len(left) < before else idle_mm + finest
        if idle_mm > coarsest:
            break
    while _peel(voxels, left):
        left = left[flat[left]]
    return voxels


def _peel(voxels: Mask, candidates: Indices) -> int:
    """Remove those that can go. Voxels of one parity never touch, so they can go together."""
    flat, neighbours = voxels.ravel(), _OFFSETS @ voxels.strides
    parity = np.array([4, 2, 1]) @ (np.array(np.unravel_index(candidates, voxels.shape)) % 2)
    removed = 0
    for group in (candidates[parity == one] for one in np.unique(parity)):
        words = np.zeros(len(group), np.uint32)
        for bit, neighbour in enumerate(neighbours):
            words |= flat[group + neighbour].astype(np.uint32) << np.uint32(bit)
        going = group[_can_go(words)]
        flat[going] = False
        removed += len(going)
    return removed


def _can_go(words: Words) -> Mask:
    """A voxel that ends no line, with one piece of inside around it and one piece of outside at its faces."""
    inside, outside = words & _AROUND, ~words & _FACES_AND_EDGES
    open_faces = outside & _FACES
    one_inside = _flooded(inside, inside, _grown_all_ways) == inside
    one_outside = _flooded(open_faces, outside, _grown_by_faces) & _FACES == open_faces
    return np.asarray((np.bitwise_count(inside) > 1) & (open_faces > 0) & one_inside & one_outside)


def _flooded(starts: Words, within: Words, grow: Callable[[Words], Words]) -> Words:
    reached = starts & -starts
    while not np.array_equal(wider := grow(reached) & within, reached):
        reached = wider
    return reached


def _grown_along(words: Words, shift: int, can_rise: np.uint32, can_fall: np.uint32) -> Words:
    return np.asarray(words | (words & can_rise) << shift | (words & can_fall) >> shift, np.uint32)


def _grown_all_ways(words: Words) -> Words:
    for axis in _SHIFTS:
        words = _grown_along(words, *axis)
    return words


def _grown_by_faces(words: Words) -> Words:
    first, second, third = (_grown_along(words, *axis) for axis in _SHIFTS)
    return first | second | third
