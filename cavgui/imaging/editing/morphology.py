"""Widening, narrowing and smoothing one slice's outline, and making it convex."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.region import Window, occupied, padded

# Headers store pixel sizes in single precision; "one pixel" must still reach the next pixel.
_ROUNDING = 1 + 1e-6


def grown(outline: Mask, distance: float, pixel: Sequence[float]) -> Mask:
    """Add to a (row, column) mask the pixels whose centres are within `distance` of one in it.

    `pixel` is the step between rows and between columns, in the unit of `distance`.
    """
    result = outline.copy()
    if outline.any():
        window = _window_around(outline, distance, pixel)
        result[window] = ndimage.distance_transform_edt(~outline[window], pixel) <= distance * _ROUNDING
    return result


def shrunk(outline: Mask, distance: float, pixel: Sequence[float]) -> Mask:
    """Remove the pixels within `distance` of one outside, with shapes and units as for `grown`.

    The image's edge is not a boundary.
    """
    result = outline.copy()
    if outline.any():
        window = _window_around(outline, 0, pixel)
        result[window] = ~grown(~outline[window], distance, pixel)
    return result


def smoothed(outline: Mask, distance: float, pixel: Sequence[float]) -> Mask:
    """Round off detail finer than `distance`, and keep the area. Shapes and units are as for `grown`."""
    result = outline.copy()
    if outline.any():
        window = _window_around(outline, 3 * distance, pixel)
        sigma = [distance / size for size in pixel]
        blurred = ndimage.gaussian_filter(outline[window].astype(float), sigma, mode="nearest")
        result[window] = _highest(blurred, int(outline.sum()))
    return result


def convex(outline: Mask) -> Mask:
    """Each piece of a (row, column) mask with its dents and holes filled."""
    from skimage.measure import label, regionprops
    from skimage.morphology import convex_hull_image

    result = outline.copy()
    for piece in regionprops(label(outline)):
        # Through the pixels' centres, or a disc would gain a rim. A straight piece has no such hull.
        if np.linalg.matrix_rank(piece.coords - piece.coords[0]) == 2:
            result[piece.slice] |= convex_hull_image(piece.image, offset_coordinates=False)
    return result


def _highest(scores: Floats, count: int) -> Mask:
    """The `count` pixels that score most, as nearly as can be without splitting a tie.

    The mask has the shape of `scores`.
    """
    if count <= 0:
        return np.zeros(scores.shape, bool)
    level = np.partition(scores, -min(count, scores.size), axis=None)[-min(count, scores.size)]
    with_ties, without = scores >= level - 1e-9, scores > level + 1e-9
    nearer: Mask = (
        with_ties if with_ties.sum() - count <= count - without.sum() or not without.any() else without
    )
    return nearer


def _window_around(mask: Mask, distance: float, pixel: Sequence[float]) -> Window:
    """Its bounding box, widened by more than `distance`."""
    return padded(occupied(mask), *(int(distance * _ROUNDING / size) + 1 for size in pixel))
