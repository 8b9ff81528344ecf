"""What the network is shown of one square crop. Its training uses this too, so a change needs new weights."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from cavgui.imaging.arrays import Mask, Singles

CROP_PIXELS = 96
CHANNELS = 16
_GREY_BINS = 48
# Distances in the crop's pixels: the width of a mark, how far its influence is shown, and "nowhere".
_NEAR, _FAR, _NOWHERE = 1.5, 10.0, 100.0


def features(
    grey: Singles, inside: Mask, outside: Mask, previous: Mask, neighbour: Singles | None = None
) -> Singles:
    """(channel, row, column), from the grey values, the user's marks and the outline so far.

    If `previous` is the outline of another slice, `neighbour` holds that slice's grey values.
    """
    to_inside, to_outside, depth = distance_to(inside), distance_to(outside), signed_depth(previous)
    known_inside = (previous | (to_inside <= 1)) & ~outside
    known_outside = outside | (~previous & (depth > -_FAR) & previous.any())
    scaled, known = _scaled(grey, grey if neighbour is None else neighbour)
    compared = np.zeros((4, *grey.shape)) if neighbour is None else _comparisons(scaled, known, depth)
    channels = [
        *_grey_channels(scaled, known, known_inside, known_outside),
        *compared,
        *(np.exp(-distance / reach) for reach in (_NEAR, _FAR) for distance in (to_inside, to_outside)),
        (to_outside - to_inside) / (to_outside + to_inside + 1e-6),
        *(np.tanh(depth / reach) for reach in (_NEAR, _FAR)),
        _disputed((inside & ~previous) | (outside & previous), depth),
    ]
    return np.array(channels, np.float32)


def signed_depth(mask: Mask) -> Singles:
    """The distance from the mask's edge in pixels, positive inside; all zero for an empty mask."""
    if not mask.any():
        return np.zeros(mask.shape, np.float32)
    rim = mask & ~ndimage.binary_erosion(mask, border_value=1)
    distance = distance_to(rim)
    return np.where(mask, distance + 0.5, 0.5 - distance)


def distance_to(marks: Mask) -> Singles:
    if not marks.any():
        return np.full(marks.shape, _NOWHERE, np.float32)
    return np.asarray(ndimage.distance_transform_edt(~marks), np.float32)


def _scaled(grey: Singles, known: Singles) -> list[Singles]:
    """Both pictures on one scale, from about 0 to 1."""
    low, high = np.sort(known, axis=None)[[grey.size // 200, -grey.size // 200]]
    span = (high - low) or np.ptp([grey, known]) or 1
    return [((one - low) / span).clip(-0.05, 1.05).astype(np.float32) for one in (grey, known)]


def _grey_channels(grey: Singles, known: Singles, inside: Mask, outside: Mask) -> list[Singles]:
    """The picture; its faint differences from the structure; and how common each grey is in and outside."""
    own = np.sort(known[inside] if inside.any() else known, axis=None)
    lower, middle, upper = own[np.arange(1, 4) * own.size // 4]
    bins, known_bins = ((one.clip(0, 1) * (_GREY_BINS - 1) + 0.5).astype(np.intp) for one in (grey, known))
    within, without = _histogram(known_bins[inside]), _histogram(known_bins[outside])
    return [
        grey * 2 - 1,
        np.tanh((grey - middle) / (2 * (upper - lower) + 0.06)),
        (within / (within.max() + 1e-9))[bins],
        ((within - without) / (within + without + 0.1 / _GREY_BINS))[bins],
    ]


def _comparisons(grey: Singles, neighbour: Singles, depth: Singles) -> list[Singles]:
    """What changed between the slices, and which side of the neighbour's edge each slice resembles nearby."""
    inner, outer = (_local_mean(neighbour, side) for side in (depth > 0, (depth < 0) & (depth > -_FAR)))
    sides = [(abs(one - outer) - abs(one - inner)) / (abs(inner - outer) + 0.05) for one in (grey, neighbour)]
    return [np.ones_like(grey), np.tanh(4 * (grey - neighbour)), *sides]


def _local_mean(grey: Singles, where: Mask) -> Singles:
    weights = where + np.float32(1e-3)
    total, count = (ndimage.uniform_filter(one, int(2 * _FAR) + 1) for one in (grey * weights, weights))
    return np.asarray(total / count, np.float32)


def _histogram(bins: NDArray[np.intp]) -> Singles:
    shares = np.bincount(bins, minlength=_GREY_BINS) / max(bins.size, 1)
    return np.asarray(ndimage.gaussian_filter1d(shares, 1.2), np.float32)


def _disputed(objections: Mask, depth: Singles) -> Singles:
    """Round each mark that contradicts the outline, a cone as wide as the mark is far from the edge."""
    if not objections.any() or not depth.any():
        return np.zeros(depth.shape, np.float32)
    distance, nearest = ndimage.distance_transform_edt(~objections, return_indices=True)
    wrong_by = depth[tuple(nearest)]
    return np.asarray(-np.sign(wrong_by) * np.exp(-distance / (np.abs(wrong_by) + _NEAR)), np.float32)
