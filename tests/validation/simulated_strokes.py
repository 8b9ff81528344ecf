"""Strokes of the kinds that users draw, placed at random with the help of a reference mask."""

from itertools import pairwise

import numpy as np
from scipy import ndimage
from skimage.draw import line
from skimage.segmentation import find_boundaries

STYLES = {
    "3 loops": ((0.2, 0.5, 0.8), True),
    "3 dashed": ((0.2, 0.5, 0.8), False),
    "1 loop": ((0.5,), True),
    "1 dashed": ((0.5,), False),
}


def draw_strokes(truth, style, seed):
    """A zigzag inside and a wobbly loop or four dashes outside, on one or three slices. No end is marked."""
    rng = np.random.default_rng(seed)
    shares, closed = STYLES[style]
    passed = np.cumsum(truth.sum(axis=(1, 2))) / truth.sum()
    strokes = np.zeros(truth.shape, np.uint8)
    for share in shares:
        index = np.searchsorted(passed, share + rng.uniform(-0.1, 0.1))
        depth = ndimage.distance_transform_edt(truth[index])
        strokes[index][_around(truth[index], depth.max(), closed, rng)] = 2
        strokes[index][_zigzag(depth, rng)] = 1
    return strokes


def mark_slices(truth, count, style):
    """Evenly spread slices, and the empty one beyond each end. The `style` is "finished", "patch" (the core
    inside and a ring outside, each at a random distance from the edge) or "loop".
    """
    rng, filled = np.random.default_rng(truth.sum()), np.flatnonzero(truth.any(axis=(1, 2)))
    marks = np.zeros(truth.shape, np.uint8)
    for index in filled[np.linspace(0, len(filled) - 1, count + 2).round().astype(int)[1:-1]]:
        section, depth = truth[index], ndimage.distance_transform_edt(truth[index])
        if style == "finished":
            inside, outside = section, ~section
        elif style == "patch":
            beyond = ndimage.distance_transform_edt(~section) - max(2, rng.uniform(0.15, 0.7) * depth.max())
            inside, outside = depth > rng.uniform(0.3, 0.7) * depth.max(), (beyond > 0) & (beyond <= 2)
        else:
            inside, outside = _zigzag(depth, rng), _around(section, depth.max(), True, rng)
        marks[index] = np.select([inside, outside], [1, 2])
    marks[[index for index in (filled[0] - 1, filled[-1] + 1) if 0 <= index < len(truth)]] = 2
    return marks


def _zigzag(depth, rng):
    deep = depth > 0.3 * depth.max()
    corners = rng.choice(np.argwhere(deep), 5)
    drawn = np.zeros(depth.shape, bool)
    for start, end in pairwise(corners):
        drawn[line(*start, *end)] = True
    return ndimage.binary_dilation(drawn, np.ones((2, 2))) & deep


def _around(section, half_width, closed, rng):
    """The loop keeps between 2 pixels and 2 pixels plus the structure's half-width from it."""
    offsets = np.indices(section.shape) - np.reshape(ndimage.center_of_mass(section), (2, 1, 1))
    angle = np.arctan2(*offsets)
    phases = rng.uniform(0, 2 * np.pi, 3)
    wobble = 0.5 + 0.25 * (np.sin(angle + phases[0]) + np.sin(3 * angle + phases[1]))
    gap = 2 + half_width * wobble * rng.uniform(0.3, 1)
    distance = ndimage.distance_transform_edt(~section)
    enclosed = distance <= np.minimum(gap, distance.max() / 2)
    loop = find_boundaries(enclosed, connectivity=2, mode="outer")
    return loop if closed else loop & (np.sin(4 * angle + phases[2]) > 0.2)
