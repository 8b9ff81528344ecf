"""Outlines between two outlined slices, by blending their signed distance maps."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.editing.morphology import highest, window_around

# Pieces that do not overlap are taken for one moving piece up to this many of their diameters apart.
_FURTHEST_MOVE_DIAMETERS = 3.0


def between(first: Mask, last: Mask, fractions: Sequence[float], pixel: Sequence[float]) -> list[Mask]:
    """The outline at each fraction of the way from `first` (0) to `last` (1).

    Each piece glides to its partner while its size changes evenly. One without a partner tapers away. Masks
    are (row, column), and `pixel` is the step between rows and between columns, in any one unit.
    """
    results = [np.zeros_like(first) for _ in fractions]
    for start, end in _partners(first, last, pixel):
        window = window_around(start | end, 0, pixel)
        blend = _glide if start.any() and end.any() else _taper
        for result, mask in zip(results, blend(start[window], end[window], fractions, pixel), strict=True):
            result[window] |= mask
    return results


def _partners(first: Mask, last: Mask, pixel: Sequence[float]) -> Iterator[tuple[Mask, Mask]]:
    """Pieces that overlap belong together; the rest pair off, nearest first."""
    groups, count = ndimage.label(first | last, np.ones((3, 3)))
    in_first, in_last = (set(np.unique(groups[mask]).tolist()) for mask in (first, last))
    leaving, arriving = sorted(in_first - in_last), sorted(in_last - in_first)
    pairs = [(group, group) for group in sorted(in_first & in_last)]
    if leaving and arriving:
        centres = np.array(ndimage.center_of_mass(groups > 0, groups, range(1, count + 1))) * pixel
        diameters = np.sqrt(np.bincount(groups.ravel())[1:] * pixel[0] * pixel[1] * 4 / np.pi)
        rows, columns = np.array(leaving)[:, None] - 1, np.array(arriving) - 1
        moves = np.linalg.norm(centres[rows] - centres[columns], axis=-1)
        if count > 2:
            moves[moves > _FURTHEST_MOVE_DIAMETERS * np.minimum(diameters[rows], diameters[columns])] = np.inf
        while np.isfinite(moves.min()):
            row, column = np.unravel_index(moves.argmin(), moves.shape)
            pairs.append((leaving[row], arriving[column]))
            moves[row], moves[:, column] = np.inf, np.inf
    pairs += [(group, 0) for group in sorted(in_first - {start for start, _ in pairs})]
    pairs += [(0, group) for group in sorted(in_last - {end for _, end in pairs})]
    for start, end in pairs:
        yield first & (groups == start), last & (groups == end)


def _glide(start: Mask, end: Mask, fractions: Sequence[float], pixel: Sequence[float]) -> Iterator[Mask]:
    move = np.subtract(ndimage.center_of_mass(end), ndimage.center_of_mass(start))
    margin = int(np.abs(move).max()) + 1
    depths = _depth(start, pixel, margin), _depth(end, pixel, margin)
    for fraction in fractions:
        early = ndimage.shift(depths[0], fraction * move, order=1, mode="nearest")
        late = ndimage.shift(depths[1], (fraction - 1) * move, order=1, mode="nearest")
        size = (1 - fraction) * np.sqrt(start.sum()) + fraction * np.sqrt(end.sum())
        blended = (1 - fraction) * early + fraction * late
        yield highest(blended[margin:-margin, margin:-margin], round(size**2))


def _taper(start: Mask, end: Mask, fractions: Sequence[float], pixel: Sequence[float]) -> Iterator[Mask]:
    """The area falls linearly, as it does at the rounded end of an organ."""
    piece = start | end
    depth = _depth(piece, pixel, 1)[1:-1, 1:-1]
    for fraction in fractions:
        yield highest(depth, round(piece.sum() * (fraction if end.any() else 1 - fraction)))


def _depth(mask: Mask, pixel: Sequence[float], margin: int) -> Floats:
    """Signed distance from the boundary, positive inside, on a grid wider by `margin`."""
    padded = np.pad(mask, margin)
    depth: Floats = ndimage.distance_transform_edt(padded, pixel) - ndimage.distance_transform_edt(
        ~padded, pixel
    )
    return depth - np.sign(depth) * min(pixel) / 2
