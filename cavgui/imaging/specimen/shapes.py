"""What a coarse stack's blocks look like as a body: solid or scattered, a vessel or an organ."""

import math

import numpy as np
from scipy.spatial import ConvexHull

from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.objects import fill_holes
from cavgui.imaging.pieces import grown, grown_across_slices, shrunk
from cavgui.imaging.specimen.coarse import sample_indices

EDGE_BLOCKS = 2
"""The width of the zone of partial volume: the block that an edge cuts, and one more for the blur."""

_STRAIGHT_SECTION_RATIO = 0.92
"""A body's median section over its largest. By trial, between 1 along a tube and 0.75 for an ellipsoid."""
_LEAST_SECTIONS = 5
"""Fewer cannot show that walls are straight. By trial: an organ with a core, on four slices."""
_NARROW_DIAMETER_SHARE = 0.07
"""A narrower gap is shut, and a narrower part is an appendage. By trial: a phantom's bars; a scan's rim."""
_MOST_SIDE_SHARE = 0.1
"""What covers more of a side of the scan runs out of it. By trial: a head; the medium round a fixed brain."""


def grown_in_3d(body: Mask, blocks: int = 1) -> Mask:
    """The body grown by a slice, and by `blocks` within the slices."""
    return grown(grown_across_slices(body), blocks)


def shrunk_across_slices(body: Mask) -> Mask:
    """The blocks that are also in the body on the slices before and after."""
    return ~grown_across_slices(~body)


def interior(body: Mask) -> Mask:
    """The blocks that are free of partial volume."""
    return shrunk(shrunk_across_slices(body), EDGE_BLOCKS)


def filled(body: Mask, *, flat: bool = True) -> Mask:
    """A (slice, row, column) body without holes: those of each slice if `flat`, else only closed ones."""
    whole = body.copy()
    fill_holes(whole, flat=flat)
    return whole


def narrow_radii(body: Mask, steps: Floats) -> tuple[int, int, int]:
    """Half the width of a narrow gap or a thin appendage, in (slices, rows, columns) of blocks."""
    diameter = (6 / math.pi * np.count_nonzero(body) * steps.prod()) ** (1 / 3)
    slices, rows, columns = (round(_NARROW_DIAMETER_SHARE / 2 * diameter / step) for step in steps.tolist())
    return slices, max(1, rows), max(1, columns)


def widened(body: Mask, reach: tuple[int, int]) -> Mask:
    """A (slice, row, column) body grown within its slices, by `reach` blocks along rows and columns."""
    wide = body.copy()
    for lines, steps in zip((wide, wide.swapaxes(1, 2)), reach, strict=True):
        for _ in range(steps):
            lines[:, 1:] |= lines[:, :-1]
            lines[:, :-1] |= lines[:, 1:]
    return wide


def solidity(body: Mask) -> float:
    """Its volume over that of the ellipsoid with its moments: near 1 for an organ, small for a scaffold."""
    points = np.unravel_index(sample_indices(body), body.shape)
    # A block's own variance is 1/12, and an ellipsoid's is a fifth of its semi-axis squared.
    moments = np.cov(points) + np.eye(3) / 12
    return np.count_nonzero(body) / (4 / 3 * math.pi * math.sqrt(np.linalg.det(5 * moments)))


def has_straight_walls(body: Mask) -> bool:
    """Whether a (slice, row, column) body keeps its section's area along some axis, as a tube does."""
    cuts = (areas[areas > 0] for areas in _sections(body))
    return any(
        len(areas) >= _LEAST_SECTIONS and np.median(areas) >= _STRAIGHT_SECTION_RATIO * areas.max()
        for areas in cuts
    )


def covers_a_side(body: Mask) -> bool:
    """Whether it does more than graze the first or last row or column of the slices."""
    sides = body[:, 0], body[:, -1], body[..., 0], body[..., -1]
    return any(side.mean() > _MOST_SIDE_SHARE for side in sides)


def runs_out(body: Mask) -> bool:
    """Whether the scan cuts a (slice, row, column) body off at over half its largest section."""
    return any(areas[[0, -1]].max() > areas.max() / 2 for areas in _sections(body))


def _sections(body: Mask) -> list[Floats]:
    return [body.sum(axis=others, dtype=float) for others in ((1, 2), (0, 2), (0, 1))]


def convex_hulls(body: Mask) -> Mask:
    """The convex hull of each slice of a (slice, row, column) body, in the same shape."""
    return np.array([_convex_hull(layer) for layer in body])


def _convex_hull(layer: Mask) -> Mask:
    rows = np.flatnonzero(layer.any(axis=1))
    if not rows.size:
        return layer
    first, last = layer[rows].argmax(axis=1), layer.shape[1] - 1 - layer[rows, ::-1].argmax(axis=1)
    # A little width and height keep a single row or column from being a degenerate hull.
    corners = [np.column_stack([rows + up, ends]) for up in (-0.1, 0.1) for ends in (first - 0.1, last + 0.1)]
    by_row, by_column, offset = ConvexHull(np.concatenate(corners)).equations.T[..., None]
    limits = -(offset + by_row * np.arange(len(layer))) / np.where(by_column == 0, 1e-12, by_column)
    right = by_column[:, 0] >= 0
    columns = np.arange(layer.shape[1])
    return np.asarray(
        (columns >= limits[~right].max(axis=0)[:, None]) & (columns <= limits[right].min(axis=0)[:, None])
    )
