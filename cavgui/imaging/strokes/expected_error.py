"""How far an outline from strokes, or a filled-in one, may be off; and where a correction would help most.

The constants make the half-width hold an expert's volume about 95 times in 100, on every second subject of
the validation's real scans, over several numbers of slices and styles of stroke.
"""

import math
from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np
from scipy.special import expit

from cavgui.imaging.arrays import Floats, Mask, Singles
from cavgui.imaging.pieces import boundary_pixels

# An outline from strokes: a share of its area, a shift of its edge in pixels, and the network's own doubt.
_STROKED_SHARE, _EDGE_SHIFT_PIXELS, _DOUBT = 0.1, 0.5, 1.5
# Filling in: the least share of the filled volume, a term for long gaps, and the share of each end's volume.
_LEAST_OF_FILLING, _GAPS, _ENDS = 0.05, 1.4, 0.1
# A slice right next to an anchor is nearly sure, so a gap counts as this many slices shorter.
_EASY_SLICES = 0.8
# Beyond an end that is not marked, each slice adds this much doubt, up to a limit.
_PER_FOLLOWED_SLICE, _MOST_FOLLOWED = 0.15, 0.8
# The share of the volume that a guessed end may miss, if its last anchor is the largest of all.
_GUESSED_END = 0.35


def stroked_half_width(odds: Singles, outline: Mask) -> float:
    """The 95 % half-width of one slice's area in pixels, where the network's log `odds` gave `outline`."""
    doubtful = expit(-abs(odds[abs(odds) < 6])).sum()
    parts = _STROKED_SHARE * outline.sum(), _EDGE_SHIFT_PIXELS * boundary_pixels(outline), _DOUBT * doubtful
    return math.hypot(*parts)


def filling_half_width(
    areas: Floats, anchors: Collection[int], followed: Collection[int], guessed_ends: Collection[int]
) -> float:
    """The 95 % half-width of the sum of `areas`, if those of the `anchors` are right.

    The `followed` slices lie beyond an end that was not marked. They have their own term, and are in no gap.
    """
    total, solid = areas.sum(), np.array([index for index in sorted(anchors) if areas[index]])
    gaps = list(_gaps(areas, {*anchors, *followed}))
    steps = np.array([abs(solid - index).min() for index in followed])
    inner_ends = (end for end in guessed_ends if 0 < end < len(areas) - 1)
    last_anchors = (solid[abs(solid - end).argmin()] for end in inner_ends)
    return math.hypot(
        _LEAST_OF_FILLING * sum(areas[gap].sum() for gap in gaps),
        *(_GAPS * areas[gap].sum() * (len(gap) - _EASY_SLICES) / np.count_nonzero(areas) for gap in gaps),
        *(_ENDS * end.sum() for end in (areas[: solid[0]], areas[solid[-1] + 1 :])),
        areas[list(followed)] @ np.minimum(_PER_FOLLOWED_SLICE * steps, _MOST_FOLLOWED),
        *(_GUESSED_END * total * (areas[index] / areas[solid].max()) ** 2 for index in last_anchors),
    )


def weakest_slice(areas: Floats, changes: Floats, anchors: Collection[int]) -> int | None:
    """The middle of the gap that is longest and changes most. `changes` has the pixels that differ between
    each slice and the one before, and one more value for beyond the last.
    """
    risks = {}
    for gap in _gaps(areas, anchors):
        passed = np.cumsum(changes[gap] + changes[np.add(gap, 1)] + areas[gap] / len(gap))
        risks[gap[np.searchsorted(passed, passed[-1] / 2)]] = changes[gap[0] : gap[-1] + 2].sum() * len(gap)
    return max(risks, key=risks.__getitem__, default=None)


def _gaps(areas: Floats, anchors: Collection[int]) -> Iterator[list[int]]:
    for low, high in pairwise([-1, *sorted(anchors), len(areas)]):
        if gap := [index for index in range(low + 1, high) if areas[index]]:
            yield gap
