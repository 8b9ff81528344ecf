"""The pixels under a brush stroke, inside a polygon, or taken by a click."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

import numpy as np
from numpy.typing import ArrayLike

from cavgui.base.errors import InputError
from cavgui.imaging.arrays import Floats, Mask, Voxels

_WITH_CORNERS = np.ones((3, 3), bool)
_GAP_RADII = (2.0, 4.0, 8.0)
"""In pixels: gaps of up to twice this are bridged."""
_SPECK_PIXELS = 6
_SPLINE_STEPS = 24


def brush_mask(shape: Sequence[int], points: ArrayLike, radius: float, pixel: Sequence[float]) -> Mask:
    """A round brush swept along the polyline `points`. However thin, it leaves an unbroken line.

    `shape` is (rows, columns) and `points` (n, 2) in pixels, row first. `pixel` is the two steps, in the unit
    of `radius`.
    """
    mask = np.zeros(shape, bool)
    path = np.asarray(points, float).reshape(-1, 2)
    for start, end in pairwise(path if len(path) > 1 else np.repeat(path, 2, axis=0)):
        _sweep(mask, start, end, radius, np.asarray(pixel, float))
        if radius < max(pixel):
            _centre_line(mask, start, end)
    return mask


def polygon_mask(shape: Sequence[int], points: ArrayLike) -> Mask:
    """The pixels whose centres the closed path winds round.

    A centre exactly on the path belongs to one side only, so the pixel count is unbiased for the area.
    `shape` is (rows, columns) and `points` (n, 2) in pixels, row first.
    """
    starts = np.asarray(points, float).reshape(-1, 2)
    ends = np.roll(starts, -1, axis=0)
    turns = np.zeros((shape[0], shape[1] + 1), np.int32)
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        (top, left), (bottom, right) = sorted((start, end))
        rows = np.arange(max(0, int(np.ceil(top))), min(shape[0], int(np.ceil(bottom))))
        if rows.size:
            crossings = np.ceil(left + (rows - top) * (right - left) / (bottom - top))
            turns[rows, crossings.clip(0, shape[1]).astype(int)] += 1 if end[0] > start[0] else -1
    inside: Mask = turns.cumsum(axis=1, dtype=np.int32)[:, :-1] != 0
    return inside


def spline_through(points: ArrayLike, pixel: Sequence[float]) -> Floats:
    """A closed cubic spline through (n, 2) `points` in their order, as a fine polygon that ends at its start.

    `pixel` is the two steps. Spacing the knots by the root of their distance keeps the curve from looping.
    """
    from scipy.interpolate import CubicSpline

    corners = np.asarray(points, float).reshape(-1, 2)
    corners = np.vstack([corners, corners[:1]])
    if len(corners) < 4:
        return corners
    knots = np.cumsum([0, *np.sqrt(np.hypot(*(np.diff(corners, axis=0) * pixel).T) + 1e-9)])
    places = np.linspace(0, knots[-1], _SPLINE_STEPS * len(corners))
    return np.asarray(CubicSpline(knots, corners, bc_type="periodic")(places), float)


def nearest_pixel(shape: Sequence[int], point: ArrayLike) -> tuple[int, int] | None:
    """The pixel under a (row, column) `point`, or None beyond an image of this `shape`."""
    row, column = np.floor(np.asarray(point, float) + 0.5).astype(int).tolist()
    return (row, column) if 0 <= row < shape[0] and 0 <= column < shape[1] else None


def _sweep(mask: Mask, start: Floats, end: Floats, radius: float, pixel: Floats) -> None:
    low = np.ceil(np.minimum(start, end) - radius / pixel).clip(0, mask.shape).astype(int)
    high = (np.floor(np.maximum(start, end) + radius / pixel) + 1).clip(0, mask.shape).astype(int)
    down = (np.arange(low[0], high[0])[:, None] - start[0]) * pixel[0]
    across = (np.arange(low[1], high[1]) - start[1]) * pixel[1]
    step = (end - start) * pixel
    along = ((down * step[0] + across * step[1]) / (step @ step or 1.0)).clip(0, 1)
    squared = (down - along * step[0]) ** 2 + (across - along * step[1]) ** 2
    mask[low[0] : high[0], low[1] : high[1]] |= squared <= radius**2


def _centre_line(mask: Mask, start: Floats, end: Floats) -> None:
    count = int(np.ceil(np.abs(end - start).max())) + 1
    pixels = np.floor(np.linspace(start, end, count) + 0.5).astype(int)
    rows, columns = pixels[((pixels >= 0) & (pixels < mask.shape)).all(axis=1)].T
    mask[rows, columns] = True


def fill_region(image: Voxels, outline: Mask, point: ArrayLike, tolerance: float) -> Mask:
    """The hole in `outline` under `point`, else the connected pixels of about the clicked grey value.

    Narrow gaps are bridged, in the outline and between grey regions. A fill stops at the outline unless it
    starts inside it, so a drawn line dams a leak. All are (row, column). Raises `InputError` on a flood.
    Arrays are (row, column), `point` is in pixels and `tolerance` in grey values.
    """
    at = nearest_pixel(outline.shape, point)
    if at is None:
        return np.zeros_like(outline)
    if (hole := _hole(outline, at)) is not None:
        return hole
    grey = image.astype(float)
    alike = np.abs(grey - _clicked_level(grey, at, tolerance)) <= tolerance
    alike[at] = True
    region = _piece(alike if outline[at] else alike & ~outline, at)
    return _without_leaks(region, at, np.zeros_like(outline) if outline[at] else outline)


def _hole(outline: Mask, at: tuple[int, int]) -> Mask | None:
    rows, columns = (np.flatnonzero(outline.any(axis=axis)) for axis in (1, 0))
    if outline[at] or not rows.size or not (rows[0] < at[0] < rows[-1] and columns[0] < at[1] < columns[-1]):
        return None
    rim, window = int(_GAP_RADII[-1]) + 2, np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    free = np.pad(~outline[window], rim, constant_values=True)
    start = at[0] - int(rows[0]) + rim, at[1] - int(columns[0]) + rim
    for part in chain([_piece(free, start)], _parts(free, start)):
        if not _sides_reached(part):
            hole = np.zeros_like(outline)
            hole[window] = part[rim:-rim, rim:-rim]
            return hole
    return None


def _without_leaks(region: Mask, at: tuple[int, int], dam: Mask) -> Mask:
    from scipy import ndimage

    # Noise leaves specks in a region, which must not count as its shore.
    specks, _ = ndimage.label(~region, _WITH_CORNERS)
    solid = region | ((np.bincount(specks.ravel()) <= _SPECK_PIXELS)[specks] & ~dam)
    for part in _parts(solid, at):
        if not _floods(region):
            # Only what lies beyond the narrowest necks is cut off, and only if it outweighs the rest.
            return part & region if 2 * part.sum() < region.sum() else region
        if not _floods(part):
            return part & region
    if _floods(region):
        raise InputError(
            "The fill would flood the slice. Draw a line across the gap, or lower the tolerance.",
            code="flood",
        )
    return region


def _parts(free: Mask, at: tuple[int, int]) -> Iterator[Mask]:
    """The part of `free` around `at`, with ever wider necks closed: each pixel goes to the nearest basin."""
    from scipy import ndimage

    depth = ndimage.distance_transform_edt(free)
    for radius in _GAP_RADII:
        basins, found = ndimage.label(depth > radius, _WITH_CORNERS)
        if not found:
            return
        owner = basins[
            *ndimage.distance_transform_edt(basins == 0, return_distances=False, return_indices=True)
        ]
        yield _piece(free & (owner == owner[at]), at)


def _floods(region: Mask) -> bool:
    """An organ may be cut off at a corner of the picture, but it does not lie all around it."""
    return _sides_reached(region) > 2


def _sides_reached(region: Mask) -> int:
    return sum(bool(side.any()) for side in (region[0], region[-1], region[:, 0], region[:, -1]))


def connected_piece(outline: Mask, point: ArrayLike) -> Mask:
    """The piece of `outline` under `point`; empty if there is none. Pixels join at corners too.

    Masks are (row, column), and `point` is in pixels.
    """
    at = nearest_pixel(outline.shape, point)
    return np.zeros_like(outline) if at is None else _piece(outline, at, _WITH_CORNERS)


def _clicked_level(grey: Voxels, at: tuple[int, int], tolerance: float) -> float:
    """The median round the click, which ignores a noisy pixel; on a thin line, the line's own value."""
    near = grey[max(0, at[0] - 1) : at[0] + 2, max(0, at[1] - 1) : at[1] + 2]
    median = float(np.median(near))
    on_a_line = abs(grey[at] - median) > tolerance and (np.abs(near - grey[at]) <= tolerance).sum() >= 3
    return float(grey[at]) if on_a_line else median


def _piece(mask: Mask, at: tuple[int, int], joins: Mask | None = None) -> Mask:
    from scipy import ndimage

    labels, _ = ndimage.label(mask, joins)
    piece: Mask = mask & (labels == labels[at])
    return piece
