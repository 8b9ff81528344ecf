"""How far a completed outline's volume may be off, and where a correction would help most.

The constants make the half-width hold an expert's volume about 95 times in 100, over several kinds of organ,
numbers of slices and styles of stroke.
"""

import math
from collections.abc import Collection, Mapping
from itertools import pairwise

import numpy as np

from cavgui.imaging.arrays import Mask

_LEAST_OF_FILLING, _FILLING, _FILLING_POWER = 0.038, 0.33, 0.6
_LEAST_OF_STROKES, _STROKES, _STROKES_POWER = 0.12, 1.7, 1.5
_GROWING = 0.45


def expected_error(
    mask: Mask, doubts: Mapping[int, float], grown: Collection[int]
) -> tuple[float, int | None]:
    """The 95 % half-width as a share of the volume on the unfinished slices, and the slice to correct.

    `doubts` holds the pixels in doubt on each completed slice, 0 on a finished one. A gap between two of
    them adds error by its length and volume, and wants a correction by its length and change of outline.
    The `grown` slices were not filled in.
    """
    areas = np.array([np.count_nonzero(layer) for layer in mask])
    unfinished = [index for index in np.flatnonzero(areas).tolist() if doubts.get(index) != 0]
    if not unfinished:
        return 0.0, None
    changes = np.array([0, *(np.count_nonzero(one ^ other) for one, other in pairwise(mask)), 0])
    risks, sizes = {}, []
    for low, high in pairwise([-1, *sorted(doubts), len(mask)]):
        if gap := [index for index in range(low + 1, high) if areas[index]]:
            sizes.append(areas[gap].sum() / areas.sum() * len(gap) / np.count_nonzero(areas))
            passed = np.cumsum(changes[gap] + changes[np.add(gap, 1)] + areas[gap] / len(gap))
            risks[gap[np.searchsorted(passed, passed[-1] / 2)]] = changes[low + 1 : high + 1].sum() * len(gap)
    volume, doubt = areas.sum(), sum(doubts.values()) / max(1, areas[list(doubts)].sum())
    stroked = sum(map(bool, doubts.values())) / (np.count_nonzero(areas[list(doubts)]) or 1)
    half_width = math.hypot(
        _LEAST_OF_FILLING * areas[unfinished].sum() / volume,
        _FILLING * math.hypot(*sizes) ** _FILLING_POWER,
        _LEAST_OF_STROKES * math.sqrt(stroked),
        _STROKES * doubt**_STROKES_POWER,
        _GROWING * areas[list(grown)].sum() / volume,
    )
    weakest = max(risks, key=risks.__getitem__) if risks else max(doubts, key=doubts.__getitem__)
    return float(half_width * volume / areas[unfinished].sum()), weakest
