"""The outline on one slice whose outside strokes surround its inside strokes.

The boundary lies somewhere in the gap between the two. The strokes' places, the edges and the grey values
each vote on where, so a faint edge leaves the decision to the strokes and a clear one takes it.
"""

import numpy as np
from scipy import ndimage
from skimage.graph import MCP_Geometric
from skimage.morphology import convex_hull_image

from cavgui.base.progress import silent
from cavgui.imaging.arrays import Floats, Indices, Mask, Voxels
from cavgui.imaging.editing.morphology import window_around
from cavgui.imaging.strokes.appearance import joined
from cavgui.imaging.strokes.grid import INSIDE, OUTSIDE, Grid

_WIDEST_OPENING = np.radians(110)
_MOST_BLOCKS, _MOST_POSTS = 40_000, 5000
_BINS = 64
# Lengths are in blocks, and the votes are log odds.
_GREY_BLUR, _VOTE_BLUR, _REACH = 0.4, 1.2, 4.0
_SHARP_TO_BLURRED = (2.7, 3.3)
_EASY_COST = 0.15
# Fitted by logistic regression to experts' outlines of seven kinds of organ, under four styles of stroke.
_NEARNESS_WEIGHT, _EDGE_WEIGHT, _LIKENESS_WEIGHT, _DARK_SIDE_WEIGHT, _BIAS = 2.0, 3.3, 0.7, 3.0, 0.4
_SURE = 6.0


def is_enclosed(marks: Voxels) -> bool:
    """Whether every inside stroke of a slice has outside strokes, or the image's edge, all round it."""
    pieces, count = ndimage.label(marks == INSIDE, np.ones((3, 3)))
    if not count or not (marks == OUTSIDE).any():
        return False
    fence = np.argwhere(_fence(marks))
    fence = fence[:: len(fence) // _MOST_POSTS + 1]
    for centre in ndimage.center_of_mass(pieces > 0, pieces, range(1, count + 1)):
        angles = np.sort(np.arctan2(*(fence - centre).T))
        if np.diff(angles, append=angles[0] + 2 * np.pi).max() > _WIDEST_OPENING:
            return False
    return True


def _fence(marks: Voxels) -> Mask:
    """The outside strokes, and the image's edge where they run off it or the inside lies against it."""
    rim = np.ones(marks.shape, bool)
    rim[1:-1, 1:-1] = False
    near = np.zeros(marks.shape, bool)
    near[window_around(marks > 0, 2, (1, 1))] = True
    fence: Mask = (marks == OUTSIDE) | (rim & near)
    return fence


def enclosed_outline(layer: Voxels, marks: Voxels, spacing: Floats) -> tuple[Mask, float]:
    """The structure on a slice (row, column) for which `is_enclosed` holds, and the pixels left in doubt."""
    rows, columns = window_around(marks > 0, 2, (1, 1))
    corners = np.array([[0, rows.start, columns.start], [1, rows.stop, columns.stop]])
    grid = Grid.covering(corners.clip(0, (1, *marks.shape)), spacing, _MOST_BLOCKS)
    beyond = ~convex_hull_image(_fence(marks) | (marks == INSIDE))
    sample = grid.sample(
        layer[None], np.where(beyond, OUTSIDE, marks)[None].astype(np.uint8), spacing, silent
    )
    inside, pixel = sample.inside[0], sample.steps[1:] / sample.steps[1:].min()
    outside = ~joined(~sample.outside[0], inside)
    found, doubt = marks == INSIDE, 0.0
    if outside.any() and not (inside | outside).all():
        votes, doubt = _votes(sample.grey[0], inside, outside, pixel)
        found[rows, columns] |= (
            grid.resampled(votes[None].astype(np.float32), Grid(grid.start, grid.stop))[0] > 0
        )
        doubt *= float(np.prod(grid.block))
    return joined(found & (marks != OUTSIDE), marks == INSIDE), doubt


def _votes(grey: Voxels, inside: Mask, outside: Mask, pixel: Floats) -> tuple[Floats, float]:
    """Also the blocks in doubt: the geometric mean of the close votes and those that split the voters,
    times the share of the outline that no stroke vouches for.
    """
    from_inside, from_outside = (ndimage.distance_transform_edt(~side, pixel) for side in (inside, outside))
    nearness = _balance(from_inside, from_outside)
    surround = (nearness < -0.5) & (ndimage.distance_transform_edt(outside, pixel) < 3)
    low, high = np.percentile(grey[~outside | surround], [1, 99])
    grey = ((ndimage.gaussian_filter(grey, _GREY_BLUR) - low) / (high - low + 1e-9)).clip(0, 1)
    slope = np.hypot(*(ndimage.correlate1d(grey, [-0.5, 0, 0.5], axis) / pixel[axis] for axis in (0, 1)))
    costs = _EASY_COST + slope**2 / (np.mean(slope**2, where=~(inside | outside)) + 1e-9)
    edges = _balance(_effort(costs, inside, pixel), _effort(costs, outside, pixel))
    bins = (grey * (_BINS - 1)).astype(np.intp)
    likeness = (_typicality(bins[nearness > 0.3]) - _typicality(bins[surround]))[bins]
    votes = _NEARNESS_WEIGHT * nearness + _EDGE_WEIGHT * edges + _LIKENESS_WEIGHT * likeness + _BIAS
    votes = ndimage.gaussian_filter(votes, _VOTE_BLUR / pixel)
    votes += _DARK_SIDE_WEIGHT * _blurred_contrast(grey, slope, (votes > 0) & ~outside | inside, pixel)
    free = ~(inside | outside)
    split = (votes > _NEARNESS_WEIGHT * nearness) != (_NEARNESS_WEIGHT * nearness > -_BIAS / 2)
    doubt = np.sqrt(np.exp(-(votes[free] ** 2) / 2).sum() * split[free].sum())
    unmarked = 1 - inside.sum() / (inside | (free & (votes > 0))).sum()
    return np.where(free, votes, np.where(inside, _SURE, -_SURE)), float(doubt * unmarked)


def _blurred_contrast(grey: Floats, slope: Floats, found: Mask, pixel: Floats) -> Floats:
    """How much brighter the inside is than the outside, where the boundary of `found` is a blurred edge.

    The eye puts such an edge on its dark side, and strokes never show the rim's mixed greys. Without this
    vote a bright organ loses its rim and a dark one gains it. A sharp edge stays halfway.
    """

    def nearby(values: Floats, where: Mask) -> Floats:
        total, count = (ndimage.gaussian_filter(one * (where + 1e-9), _REACH) for one in (values, 1.0))
        mean: Floats = total / count
        return mean

    depth = ndimage.distance_transform_edt(found, pixel) - ndimage.distance_transform_edt(~found, pixel)
    contrast = nearby(grey, depth > 1.5) - nearby(grey, (depth < -1.5) & (depth > -1.5 - _REACH))
    width = np.abs(contrast) / (nearby(slope, np.abs(depth) < 1.2) + 1e-6)
    vote: Floats = contrast * np.interp(width, _SHARP_TO_BLURRED, (0, 1)) * np.exp(-((depth / _REACH) ** 2))
    return vote


def _balance(from_inside: Floats, from_outside: Floats) -> Floats:
    """From 1 on the inside strokes to -1 on the outside ones."""
    return (from_outside - from_inside) / (from_outside + from_inside)


def _effort(costs: Floats, side: Mask, pixel: Floats) -> Floats:
    starts = np.argwhere(side & ~ndimage.binary_erosion(side))
    effort: Floats = MCP_Geometric(costs, sampling=tuple(pixel)).find_costs(starts)[0] * ~side
    return effort


def _typicality(bins: Indices) -> Floats:
    """For each grey, the logarithm of how common it is beside the commonest."""
    counts = np.bincount(bins, minlength=_BINS).astype(float)
    density = ndimage.gaussian_filter1d(counts, 2.5) + 0.03 * ndimage.gaussian_filter1d(counts, 12)
    return np.asarray(np.log(density / (density.max() + 1e-9) + 0.03), float)
