"""Block matching: every displacement in reach is tried, and neighbouring blocks are pulled into agreement.

It finds organs that lie far apart in two bodies, which a method that follows gradients does not. After
Heinrich et al. 2014, "Non-parametric discrete registration with convex optimisation".
"""

from itertools import product

import numpy as np

from cavgui.imaging.arrays import Indices, Mask
from cavgui.imaging.examples.atlas import Image, comparable
from cavgui.imaging.examples.features import self_similarity
from cavgui.imaging.examples.grid import Lattice, Points, Values, bells, blurred, resampled

STRIDE = 2
"""Only one voxel in so many along each axis is compared. Their descriptors overlap, so little is lost."""
BLOCK_SIGMA = 0.8
"""A block pools its voxels with a Gaussian of this width, in blocks."""
PULLS = (0.1, 0.3, 1, 2, 3, 6)
"""The weight of a block's distance from its neighbours' move, in successive rounds."""
NEIGHBOURS_SIGMA_BLOCKS = 1.2
LEAST_CONFIDENCE = 0.02
"""Even a featureless block has this much say, against a mean of 1."""


def block_moves(
    scan: Image, atlas: Image, lattice: Lattice, points: Points, reach: int, block: int
) -> tuple[Points, Values]:
    """A smooth field of moves in voxels on `lattice`, and the confidence of each.

    `points` says where the lattice lies in the atlas so far. Blocks are `block` voxels wide, and may move by
    `reach` voxels along each axis.
    """
    fixed, moving = comparable(scan, atlas, lattice, points)
    shared, blocks = moving.lattice.covers(points), lattice.coarser(block * lattice.step_mm)
    options = np.array(list(product(range(-reach, reach + 1), repeat=3)))
    cost = _distances(fixed, moving.at(points), shared, options)
    for axis, count in enumerate(lattice.shape):
        weights = bells(count, blocks.shape[axis], BLOCK_SIGMA * block)[:, ::STRIDE]
        weights = weights / weights.sum(axis=1, keepdims=True)
        cost = weights @ cost.reshape(*blocks.shape[:axis], weights.shape[1], -1)
    moves, confidence = _agreed(cost, options)
    moves, confidence = (resampled(one, blocks.axes, lattice.axes) for one in (moves, confidence))
    return moves, confidence * shared


def _distances(fixed: Values, moved: Values, shared: Mask, options: Indices) -> Values:
    """(slice, row, column, option): the squared distance between the descriptors, less a voxel's constant."""
    reach, some = int(options.max()), np.s_[::STRIDE, ::STRIDE, ::STRIDE]
    own = self_similarity(fixed)[:, *some]
    theirs = np.pad(self_similarity(moved), [(0, 0), *[(reach, reach)] * 3], "edge")
    # With a further channel each, one dot product gives |theirs|² − 2 own · theirs.
    own = np.stack([*(-2 * own), np.ones_like(own[0])], axis=-1) * shared[some][..., None]
    theirs = np.stack([*theirs, np.square(theirs).sum(axis=0)], axis=-1)
    numbers = np.arange(theirs[..., 0].size).reshape(theirs.shape[:3])
    centres = numbers[reach:-reach, reach:-reach, reach:-reach][some]
    steps, table = numbers[*(options + reach).T] - centres[0, 0, 0], theirs.reshape(numbers.size, -1)
    planes = [
        table.take(places[..., None] + steps, axis=0) @ descriptors[..., None]
        for places, descriptors in zip(centres, own, strict=True)
    ]
    return np.array(planes)[..., 0]


def _agreed(cost: Values, options: Indices) -> tuple[Points, Values]:
    """Each block takes its cheapest option under a growing pull towards its neighbours' moves."""
    shape, cost = cost.shape[:3], cost.reshape(-1, len(options))
    cost -= cost.min(axis=1, keepdims=True)
    cost /= cost.mean() + 1e-9
    confidence = cost.mean(axis=1).reshape(shape) + LEAST_CONFIDENCE
    total_confidence = blurred(confidence, NEIGHBOURS_SIGMA_BLOCKS)
    # Times (move, 1), these give each option's squared distance from the move, less a constant.
    strains = np.r_[-2 * options.T, [np.square(options).sum(axis=1)]] / options.max() ** 2
    moves: Points = np.zeros((3, *shape), np.float32)
    for pull in PULLS:
        with_ones = np.r_[moves.reshape(3, -1), np.ones((1, len(cost)), np.float32)]
        total = with_ones.T @ (pull * strains).astype(np.float32)
        total += cost
        cheapest = options[total.argmin(axis=1)].T.astype(np.float32).reshape(moves.shape)
        moves = blurred(cheapest * confidence, NEIGHBOURS_SIGMA_BLOCKS) / total_confidence
    return moves, confidence
