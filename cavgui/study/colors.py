"""Colours that tell structures apart, however many there are."""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from cavgui.imaging.arrays import Floats

# Okabe and Ito's colour-blind-safe set, those that show best on a grey scan first.
COLORS = ("#E69F00", "#56B4E9", "#009E73", "#CC79A7", "#D55E00", "#0072B2", "#F0E442")


def fresh_colors(taken: Iterable[str] = ()) -> Iterator[str]:
    """The unused `COLORS`, and then ever the colour that is farthest from all so far."""
    used = {color.upper() for color in taken}
    yield from (color for color in COLORS if color not in used)
    levels, looks = _candidates()
    nearest = np.full(len(looks), np.inf)
    for look in _looks(np.array([list(bytes.fromhex(color[1:])) for color in {*used, *COLORS}])):
        nearest = np.minimum(nearest, np.square(looks - look).sum(axis=1))
    while True:
        if not nearest.any():
            nearest[:] = np.inf
        farthest = nearest.argmax()
        yield "#" + levels[farthest].tobytes().hex().upper()
        nearest = np.minimum(nearest, np.square(looks - looks[farthest]).sum(axis=1))


@cache
def _candidates() -> tuple[np.ndarray[tuple[int, ...], np.dtype[np.uint8]], Floats]:
    """Those that are neither dark nor grey, and so show on a scan."""
    levels = (np.indices((16, 16, 16)).reshape(3, -1).T * 17).astype(np.uint8)
    looks = _looks(levels)
    shows = (looks[:, 0] > 80) & (np.ptp(levels, axis=1) > 60)
    return levels[shows], looks[shows]


def _looks(levels: np.ndarray[tuple[int, ...], np.dtype[np.integer]]) -> Floats:
    """Luma and the two colour differences of ITU-R BT.601, in which distance follows the eye well enough."""
    return np.asarray(
        levels @ np.array([[0.299, -0.169, 0.5], [0.587, -0.331, -0.419], [0.114, 0.5, -0.081]])
    )
