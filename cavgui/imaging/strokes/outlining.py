"""One slice's outline from strokes.

Arrays are (row, column). `pixel` holds the steps between rows and between columns, in any one unit.
The constants were chosen on every second subject of the validation's real scans.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.special import expit

from cavgui.imaging.arrays import Floats, Mask, Singles, Voxels
from cavgui.imaging.pieces import boundary_pixels, grown
from cavgui.imaging.strokes.features import CROP_PIXELS, distance_to, signed_depth
from cavgui.imaging.strokes.marks import VIEWS, Marks, odds_on, pieces_touching
from cavgui.imaging.strokes.network import SURE, Crop

# Doubt counts within so many of the crop's pixels of the outline.
_NEAR_EDGE = 4
# Marks are mere clicks if their pixels are under this share of the outline's width. The core lies this deep.
_CLICK_SHARE, _CORE_DEPTH = 0.3, 0.3
# People leave room between an edge and their outside stroke. Beyond this share of the way from an inside
# stroke to an outside one, the log odds fall at this rate.
_ROOM, _CROWDING = 0.6, 10.0
# In pixels. A larger difference from the network is about what to include, and is no habit at the edge.
_WIDEST_HABIT = 3


def odds_from_strokes(grey: Voxels, marks: Marks, pixel: Floats, habit: float = 0.0) -> Singles:
    """The log odds that each pixel is inside. The edge is moved out by `habit` pixels; see `edge_habit`."""
    nothing = np.zeros(grey.shape, bool)
    first = _first_guess(grey, marks, pixel)
    crop = Crop.around(first, pixel)
    if np.count_nonzero(marks.inside) < _CLICK_SHARE * np.sqrt(np.count_nonzero(first)):
        # Small marks say little about the far side, so the core of the first guess stands in for a stroke.
        depth = signed_depth(crop.sampled(first) > 0.5)
        core = crop.restored(depth - _CORE_DEPTH * depth.max()) > 0
        close = odds_on(crop, grey, Marks(marks.obeyed(core), marks.outside), nothing, VIEWS)
    else:
        close = odds_on(crop, grey, marks, nothing, VIEWS) - _crowding(crop, marks)
    odds = crop.restored(close)
    if habit:
        odds[crop.window] = _moved_out(odds[crop.window], habit)
    odds[marks.outside], odds[marks.inside] = -SURE, SURE
    odds[(odds > 0) & ~pieces_touching(odds > 0, marks.inside)] = -SURE
    return odds


def shared_out(odds: Sequence[Singles]) -> list[Mask]:
    """Structures compete: a pixel that is more likely in one of them than in none goes to the likeliest."""
    if len(odds) < 2:
        return [one > 0 for one in odds]
    taken, winner = expit(odds).sum(axis=0) > 0.5, np.argmax(odds, axis=0)
    # Nor is a seam of one pixel left between two of them.
    taken |= sum(grown(taken & (winner == number)).astype(np.uint8) for number in range(len(odds))) > 1
    return [taken & (winner == number) for number in range(len(odds))]


def edge_habit(finished: Iterable[tuple[Voxels, Mask]], pixel: Floats) -> float:
    """How many pixels further out than the network the user puts the edge, by these slices and outlines."""
    shifts = []
    for grey, outline in finished:
        crop = Crop.around(outline, pixel)
        grey, outline = grey[crop.window], outline[crop.window]
        depth, crop = signed_depth(outline), Crop.around(outline, pixel)
        half = depth.max() / 2
        marks = Marks(depth >= half, abs(depth + _WIDEST_HABIT + half) < 1)
        found = crop.restored(odds_on(crop, grey, marks, np.zeros_like(outline), 1)) > 0
        near = abs(depth) < _WIDEST_HABIT
        shifts.append((outline[near].sum() - found[near].sum()) / max(boundary_pixels(outline), 1))
    # As if one more slice showed no habit, so that a single odd slice counts for half.
    return float(sum(shifts) / (len(shifts) + 1))


def warm_up() -> None:
    """Load the network and run it once, which takes a moment only the first time."""
    dot = np.pad([[True]], 1)
    odds_from_strokes(dot, Marks(dot, ~dot), np.ones(2))


def _first_guess(grey: Voxels, marks: Marks, pixel: Floats) -> Mask:
    """Strokes do not say how large a structure is, so the crop is doubled in turn, and the surest is kept."""
    nothing, crop, tried = np.zeros(grey.shape, bool), Crop.around(marks.inside, pixel), []
    while True:
        odds = odds_on(crop, grey, marks, nothing, 1)
        found = pieces_touching(odds > 0, crop.marks(marks.inside))
        tried.append((_sureness(odds, found), crop, found))
        if _is_enclosed(crop.marks(marks.outside)) or nothing[crop.window].size == nothing.size:
            break
        crop = replace(crop, steps=2 * crop.steps)
    _, crop, found = max(tried, key=lambda one: one[0])
    return (crop.restored(found - np.float32(0.5)) > 0) | marks.inside


def _crowding(crop: Crop, marks: Marks) -> Singles:
    """Log odds against pixels that are much nearer to an outside stroke than to an inside one."""
    to_inside, to_outside = (distance_to(crop.marks(one)) for one in (marks.inside, marks.outside))
    return np.asarray(_CROWDING * (to_inside / (to_inside + to_outside + 1e-6) - _ROOM).clip(0), np.float32)


def _sureness(odds: Singles, found: Mask) -> float:
    """Minus the doubt along the edge as a share of the area, and minus the share that the crop cuts off."""
    doubt = expit(-abs(odds))[grown(found, _NEAR_EDGE)].sum() / found.sum()
    return -float(doubt + np.mean([found[[0, -1]], found.T[[0, -1]]]))


def _is_enclosed(outside: Mask) -> bool:
    """Whether outside strokes lie in three quarters of the directions from the middle of a crop."""
    directions = np.arctan2(*(np.argwhere(outside) - (CROP_PIXELS - 1) / 2).T)
    return bool(np.mean(np.histogram(directions, 12, (-np.pi, np.pi))[0] > 0) >= 0.75)


def _moved_out(odds: Singles, pixels: float) -> Singles:
    """Each pixel takes the odds of the place that lies so many `pixels` further in."""
    inward = np.array([ndimage.gaussian_filter(odds, 1.5, order) for order in ((1, 0), (0, 1))])
    places = np.indices(odds.shape) + pixels * inward / (np.hypot(*inward) + 1e-3)
    return np.asarray(ndimage.map_coordinates(odds, places, order=1, mode="nearest"), np.float32)
