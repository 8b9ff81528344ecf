"""Block matching: every nearby displacement is tried, and neighbouring blocks are pulled into agreement.

It finds organs that lie far apart in two bodies, which a method that follows gradients does not. After
Heinrich et al. 2014, "Non-parametric discrete registration with convex optimisation".
"""

from itertools import product

import numpy as np

from cavgui.imaging.arrays import Indices, Mask
from cavgui.imaging.examples.atlas import Image, comparable
from cavgui.imaging.examples.features import self_similarity
from cavgui.imaging.examples.grid import Lattice, Points, Values, blurred, gaussian_weights, resampled

STRIDE_VOXELS = 2
"""Saves time: only one voxel in so many along each axis is compared, as their descriptors overlap."""
BLOCK_SIGMA_BLOCKS, NEIGHBOURS_SIGMA_BLOCKS = 0.8, 1.2
"""The Gaussians that pool a block's voxels, and that smooth the field of moves. By trial."""
COUPLING_WEIGHTS = (0.1, 0.3, 1, 2, 3, 6)
"""The cost of leaving the neighbours' move, which rises from round to round. By trial."""
LEAST_CONFIDENCE = 0.02
"""A featureless block's weight, against a mean of 1. Not 0, since its neighbours may be featureless too."""


def block_moves(
    scan: Image, atlas: Image, lattice: Lattice, points: Points, radius: int, block: int
) -> tuple[Points, Values]:
    """A smooth field of moves in voxels on `lattice`, and the confidence of each.

    `points` says where the lattice lies in the atlas so far. Blocks are `block` voxels wide, and may move by
    `radius` voxels along each axis.
    """
    fixed, moving = comparable(scan, atlas, lattice, points)
    shared, blocks = moving.lattice.covers(points), lattice.coarser(block * lattice.step_mm)
    candidates = np.array(list(product(range(-radius, radius + 1), repeat=3)))
    cost = _distances(fixed, moving.at(points), shared, candidates)
    for axis, count in enumerate(lattice.shape):
        weights = gaussian_weights(count, blocks.shape[axis], BLOCK_SIGMA_BLOCKS * block)[:, ::STRIDE_VOXELS]
        weights = weights / weights.sum(axis=1, keepdims=True)
        cost = weights @ cost.reshape(*blocks.shape[:axis], weights.shape[1], -1)
    moves, confidence = _regularised(cost, candidates)
    moves, confidence = (resampled(one, blocks.axes, lattice.axes) for one in (moves, confidence))
    return moves, confidence * shared


def _distances(fixed: Values, moved: Values, shared: Mask, candidates: Indices) -> Values:
    """(slice, row, column, candidate): the descriptors' squared distance, less a voxel's constant."""
    radius, some = int(candidates.max()), np.s_[::STRIDE_VOXELS, ::STRIDE_VOXELS, ::STRIDE_VOXELS]
    own = self_similarity(fixed)[:, *some]
    theirs = np.pad(self_similarity(moved), [(0, 0), *[(radius, radius)] * 3], "edge")
    # With a further channel each, one dot product gives |theirs|² − 2 own · theirs.
    own = np.stack([*(-2 * own), np.ones_like(own[0])], axis=-1) * shared[some][..., None]
    theirs = np.stack([*theirs, np.square(theirs).sum(axis=0)], axis=-1)
    numbers = np.arange(theirs[..., 0].size).reshape(theirs.shape[:3])
    centres = numbers[radius:-radius, radius:-radius, radius:-radius][some]
    steps, table = numbers[*(candidates + radius).T] - centres[0, 0, 0], theirs.reshape(numbers.size, -1)
    planes = [
        table.take(places[..., None] + steps, axis=0) @ descriptors[..., None]
        for places, descriptors in zip(centres, own, strict=True)
    ]
    return np.array(planes)[..., 0]


def _regularised(cost: Values, candidates: Indices) -> tuple[Points, Values]:
    """Each block takes its cheapest candidate under a growing pull towards its neighbours' moves."""
    shape, cost = cost.shape[:3], cost.reshape(-1, len(candidates))
    cost -= cost.min(axis=1, keepdims=True)
    cost /= cost.mean() + 1e-9
    confidence = cost.mean(axis=1).reshape(shape) + LEAST_CONFIDENCE
    total_confidence = blurred(confidence, NEIGHBOURS_SIGMA_BLOCKS)
    # Times (move, 1), these give each candidate's squared distance from the move, less a constant.
    penalties = np.r_[-2 * candidates.T, [np.square(candidates).sum(axis=1)]] / candidates.max() ** 2
    moves: Points = np.zeros((3, *shape), np.float32)
    for coupling in COUPLING_WEIGHTS:
        with_ones = np.r_[moves.reshape(3, -1), np.ones((1, len(cost)), np.float32)]
        total = with_ones.T @ (coupling * penalties).astype(np.float32)
        total += cost
        cheapest = candidates[total.argmin(axis=1)].T.astype(np.float32).reshape(moves.shape)
        moves = blurred(cheapest * confidence, NEIGHBOURS_SIGMA_BLOCKS) / total_confidence
    return moves, confidence
