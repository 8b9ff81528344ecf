"""One slice's outline from strokes, and its correction by clicks.

Arrays are (row, column). `pixel` holds the steps between rows and between columns, in any one unit.
The constants were chosen on every second subject of the validation's real scans.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.special import expit

from cavgui.imaging.arrays import Floats, Mask, Singles, Voxels
from cavgui.imaging.pieces import boundary_pixels, grown, shrunk
from cavgui.imaging.region import occupied
from cavgui.imaging.strokes.features import CROP_PIXELS, features, signed_depth
from cavgui.imaging.strokes.network import SURE, Crop, predicted

_TOUCHING = np.ones((3, 3), bool)
# Strokes cover only part of a structure, so the first crop is wider, and each further one wider again.
_FIRST_WIDENING, _WIDENING, _LAST_WIDENING = 1.35, 2.0, 1.0
_SEEN_WHOLE, _NEAR_EDGE = 0.6, 4
_VIEWS = 2
# Log odds in favour of the outline as it is, so that a click does not unsettle edges that are nearly right.
_INERTIA = 0.3
# A crop this coarse cannot show a fault of under so many of its pixels, which then gets a crop of its own.
_COARSE_STEP, _SMALL_FAULT = 2.0, 1.5
# In pixels. A larger difference from the network is about what to include, and is no habit at the edge.
_WIDEST_HABIT = 3


@dataclass(frozen=True, eq=False)
class Marks:
    """The pixels that the user has put inside the structure, and outside it."""

    inside: Mask
    outside: Mask

    def obeyed(self, outline: Mask) -> Mask:
        return (outline & ~self.outside) | self.inside


def odds_from_strokes(grey: Voxels, marks: Marks, pixel: Floats, habit: float = 0.0) -> Singles:
    """The log odds that each pixel is inside. The edge is moved out by `habit` pixels; see `edge_habit`."""
    nothing = np.zeros(grey.shape, bool)
    crop = _fitting_crop(grey, marks, pixel)
    odds = crop.restored(_predicted(crop, grey, marks, nothing, _VIEWS))
    if habit:
        odds[crop.window] = _moved_out(odds[crop.window], habit)
    odds[marks.outside], odds[marks.inside] = -SURE, SURE
    odds[(odds > 0) & ~joined(odds > 0, marks.inside)] = -SURE
    return odds


def shared_out(odds: Sequence[Singles]) -> list[Mask]:
    """Structures compete: a pixel that is more likely in one of them than in none goes to the likeliest."""
    if len(odds) < 2:
        return [one > 0 for one in odds]
    taken, winner = expit(odds).sum(axis=0) > 0.5, np.argmax(odds, axis=0)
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
        found = crop.restored(_predicted(crop, grey, marks, np.zeros_like(outline), 1)) > 0
        near = abs(depth) < _WIDEST_HABIT
        shifts.append((outline[near].sum() - found[near].sum()) / max(boundary_pixels(outline), 1))
    # As if one more slice showed no habit, so that a single odd slice counts for half.
    return float(sum(shifts) / (len(shifts) + 1))


def corrected(grey: Voxels, outline: Mask, marks: Marks, pixel: Floats, *, is_drawn: bool = False) -> Mask:
    """`outline`, made to agree with `marks`. Pieces that no contradicting mark touches stay as they are.

    The whole edge of a touched piece may improve, unless it `is_drawn` by hand.
    """
    objections, count = ndimage.label(marks.obeyed(outline) != outline, _TOUCHING)
    for number in range(1, count + 1):
        objection = (objections == number) & (marks.obeyed(outline) != outline)
        if objection.any():
            outline = _answered(grey, outline, marks, objection, pixel, is_drawn)
    return marks.obeyed(outline)


def warm_up() -> None:
    """Load the network and run it once, which takes a moment only the first time."""
    dot = np.pad([[True]], 1)
    odds_from_strokes(dot, Marks(dot, ~dot), np.ones(2))


def joined(mask: Mask, seeds: Mask) -> Mask:
    """The `seeds`, and the pieces of `mask` that hold or touch one."""
    found = np.zeros(mask.shape, bool)
    window = occupied(mask | seeds)
    if seeds.any():
        pieces, count = ndimage.label(mask[window] | seeds[window], _TOUCHING)
        kept = np.zeros(count + 1, bool)
        kept[pieces[seeds[window]]] = True
        found[window] = kept.take(pieces)
    return found


def _fitting_crop(grey: Voxels, marks: Marks, pixel: Floats) -> Crop:
    """Strokes do not say how large a structure is, so ever wider crops are tried, and the surest is kept."""
    nothing, crop, tried = np.zeros(grey.shape, bool), Crop.around(marks.inside, pixel, _FIRST_WIDENING), []
    while True:
        odds = _predicted(crop, grey, marks, nothing, 1)
        found = joined(odds > 0, crop.marks(marks.inside))
        tried.append((_sureness(odds, found), crop, found))
        if _is_enclosed(crop.marks(marks.outside)) or nothing[crop.window].size > _SEEN_WHOLE * nothing.size:
            break
        crop = replace(crop, steps=crop.steps * _WIDENING)
    _, crop, found = max(tried, key=lambda one: one[0])
    return Crop.around((crop.restored(found - np.float32(0.5)) > 0) | marks.inside, pixel, _LAST_WIDENING)


def _sureness(odds: Singles, found: Mask) -> float:
    """Minus the doubt along the edge as a share of the area, and minus the share that the crop cuts off."""
    doubt = expit(-abs(odds))[grown(found, _NEAR_EDGE)].sum() / found.sum()
    return -float(doubt + np.mean([found[[0, -1]], found.T[[0, -1]]]))


def _is_enclosed(outside: Mask) -> bool:
    """Whether outside strokes lie in most directions from the middle of a crop."""
    directions = np.arctan2(*(np.argwhere(outside) - (CROP_PIXELS - 1) / 2).T)
    return np.count_nonzero(np.histogram(directions, 12, (-np.pi, np.pi))[0]) >= 9


def _answered(
    grey: Voxels, outline: Mask, marks: Marks, objection: Mask, pixel: Floats, is_drawn: bool
) -> Mask:
    piece, gap = _piece_meant(outline, objection, pixel)
    if not piece.any():
        return outline | (odds_from_strokes(grey, Marks(objection, marks.outside), pixel) > 0)
    crop, is_local = Crop.around(piece | objection, pixel), is_drawn
    step = float(crop.steps.min())
    if step > _COARSE_STEP and gap < _SMALL_FAULT * step * pixel.max() and objection.sum() < CROP_PIXELS:
        width = CROP_PIXELS * pixel.min() * step / _COARSE_STEP
        crop, is_local = Crop.of(grey.shape, np.argwhere(objection).mean(axis=0), width, pixel), True
    shown = crop.sampled(outline) - 0.5
    odds = crop.restored(_predicted(crop, grey, marks, outline, _VIEWS) + _INERTIA * np.sign(shown))
    change = np.zeros_like(outline)
    change[crop.window] = ((odds > 0) != outline)[crop.window]
    if step > _COARSE_STEP:
        # Detail that is too fine for the crop was never shown to the network, so it stays.
        change &= (crop.restored(shown) > 0) == outline
    change = marks.obeyed(outline ^ change) != outline
    if is_local:
        # Only the fault under the mark: on its side of the edge, and without the slivers that trail off it.
        change &= np.isin(outline, outline[objection])
        change &= grown(joined(grown(shrunk(change)) | objection, objection))
    others = outline & ~piece
    answer = (outline ^ change) & ~others
    return others | joined(answer, (piece | objection) & answer)


def _piece_meant(outline: Mask, objection: Mask, pixel: Floats) -> tuple[Mask, float]:
    """The pieces under a mark, or else the nearest; and how far the mark is from an edge, in `pixel`'s unit.

    A mark that is further from the nearest piece than that is wide means a new piece.
    """
    rim, marked = np.argwhere(outline & ~shrunk(outline)), np.argwhere(objection)
    if not len(rim):
        return outline, np.inf
    distances = np.hypot(*((rim - marked[len(marked) // 2]) * pixel).T)
    seeds = grown(objection) & outline
    if not seeds.any():
        seeds[tuple(rim[distances.argmin()])] = True
    piece = joined(outline, seeds)
    width = max((span.stop - span.start) * size for span, size in zip(occupied(piece), pixel, strict=True))
    is_new = distances.min() > width and not (grown(objection) & outline).any()
    return np.zeros_like(outline) if is_new else piece, float(distances.min())


def _predicted(crop: Crop, grey: Voxels, marks: Marks, previous: Mask, views: int) -> Singles:
    inside = crop.marks(marks.inside)
    shown = features(
        crop.sampled(grey), inside, crop.marks(marks.outside) & ~inside, crop.sampled(previous) > 0.5
    )
    return predicted(shown, views)


def _moved_out(odds: Singles, pixels: float) -> Singles:
    """Each pixel takes the odds of the place that lies so many `pixels` further in."""
    inward = np.array([ndimage.gaussian_filter(odds, 1.5, order) for order in ((1, 0), (0, 1))])
    places = np.indices(odds.shape) + pixels * inward / (np.hypot(*inward) + 1e-3)
    return np.asarray(ndimage.map_coordinates(odds, places, order=1, mode="nearest"), np.float32)
