"""Small made-up scans of one anatomy, each a little different, to be outlined like one another."""

import numpy as np
from numpy.typing import NDArray

SHAPE, SPACING_MM = (16, 30, 36), (2.0, 1.25, 1.25)
# Centre and half-axes in mm, grey, and label. The last has the grey of the first, and is no structure.
_BODY = (15, 19, 21)
_ORGANS = (
    ((1, -4, -8), (8, 7, 6), 200, 1),
    ((-3, 7, 5), (6, 5, 8), 35, 2),
    ((5, -7, 9), (4, 4, 4), 200, 0),
)


def body(
    seed: int, shape: tuple[int, ...] = SHAPE, spacing_mm: tuple[float, ...] = SPACING_MM
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Its greys and its labels. The seed sets the anatomy, whatever the grid."""
    rng = np.random.default_rng(seed)
    axes = (
        (np.arange(count) - (count - 1) / 2) * step for count, step in zip(shape, spacing_mm, strict=True)
    )
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1) + rng.uniform(-1.5, 1.5, 3)
    greys, labels = np.where(np.square(points / _BODY).sum(axis=-1) < 1, 100, 10), np.zeros(shape, np.uint8)
    for centre, half_axes, grey, label in _ORGANS:
        scaled = (points - centre + rng.uniform(-1, 1, 3)) / (rng.uniform(0.85, 1.15, 3) * half_axes)
        inside = np.square(scaled).sum(axis=-1) < 1
        greys[inside], labels[inside] = grey, label
    return np.asarray((greys + rng.normal(0, 5, shape)).clip(0, 255), np.uint8), labels
