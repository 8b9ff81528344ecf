"""An edge between two even grey levels, as round a specimen in air, lies halfway between them.

The network puts edges where people do in a body, which is a fraction of a pixel off on such a plain one.
"""

import numpy as np

from cavgui.imaging.arrays import Singles
from cavgui.imaging.noise import robust_sd
from cavgui.imaging.strokes.features import signed_depth
from cavgui.imaging.strokes.network import SURE, Crop

# These were chosen by trial, so that the edges within a body are left to the network.
# In the slice's pixels, or the crop's if those are larger: the reach of the blur, and of the edge's search.
_BLUR_PIXELS, _SEARCH_PIXELS = 1.5, 4.0
# An edge is plain if the levels differ by so many times their spreads, and this share of pixels is astray.
_LEAST_CONTRAST, _MOST_ASTRAY = 5.0, 0.07


def with_plain_edge(odds: Singles, grey: Singles, crop: Crop) -> Singles:
    """A crop's log `odds`, with the edge where `grey` shows it if it is plain all round; else as they are."""
    depth = signed_depth(odds > 0) * min(1.0, float(crop.steps.min()))
    near = abs(depth) < _SEARCH_PIXELS
    inner, outer = grey[near & (depth > _BLUR_PIXELS)], grey[near & (depth < -_BLUR_PIXELS)]
    if not (inner.size and outer.size):
        return odds
    levels = [np.median(side) for side in (inner, outer)]
    contrast, halfway = levels[0] - levels[1], np.mean(levels)
    if abs(contrast) <= _LEAST_CONTRAST * (robust_sd(inner) + robust_sd(outer)):
        return odds
    shown = (grey - halfway) / contrast * 4 * SURE
    if np.mean((shown * depth)[near & (abs(depth) > _BLUR_PIXELS)] < 0) > _MOST_ASTRAY:
        return odds
    return np.asarray(np.where(near, shown, depth * SURE).clip(-SURE, SURE), np.float32)
