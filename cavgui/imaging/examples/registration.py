"""Bending an example onto a scan: an affine fit, block matching from coarse to fine, then optical flow.

Block matching tries every displacement in reach, so it finds organs that lie far apart in two bodies.
Optical flow alone, which follows gradients, does not.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import ndimage

from cavgui.imaging.arrays import Floats, Mask
from cavgui.imaging.examples.grid import (
    Lattice,
    Points,
    Values,
    bells,
    blurred,
    column,
    mapped,
    resampled,
    separable,
)
from cavgui.imaging.examples.pictures import Example, Picture, local_contrast, self_similarity

BLOCK_LEVELS = ((16_000, 4), (50_000, 2), (50_000, 2))
"""The voxels of each level's grid, and how many of them a block may move."""
FLOW_LEVELS = ((80_000, 5), (350_000, 3))
"""Likewise, with the number of steps."""
STIFFNESS, STIFF_BLOCKS = 3.0, 1.2


@dataclass(frozen=True, eq=False)
class Fit:
    """`affine` (3 × 4) takes the scan's points to the example's. `likeness` is their local correlation."""

    example: Example
    affine: Floats
    likeness: float

    @property
    def outlined_mm(self) -> Floats:
        """The example's outlined points, in the scan."""
        return np.asarray(
            (self.example.outlined_mm - self.affine[:, 3]) @ np.linalg.pinv(self.affine[:, :3]).T
        )


@dataclass(frozen=True, eq=False)
class Warp:
    """A fit, and what is added to its points on `lattice`."""

    fit: Fit
    lattice: Lattice
    bend_mm: Points

    def points(self, lattice: Lattice) -> Points:
        """Where each voxel of a grid over the scan lies in the example."""
        bend = resampled(self.bend_mm, self.lattice.axes, lattice.axes)
        return np.asarray(mapped(self.fit.affine, lattice.points()) + bend)


def closing_in(overview: Picture, start: Fit) -> Fit:
    """From the pose of the whole scan towards that of the structures, where these fill little of it."""
    for margin in (2, 1):
        wide, near = (overview.lattice.around(start.outlined_mm, one) for one in (margin, 0.4 * margin))
        if np.prod(wide.shape) > 1.7 * np.prod(near.shape):
            start = _matched_affine(overview, start.example.overview, start, margin, 3)
    return start


def fit_affine(scan: Picture, start: Fit) -> Fit:
    """A better fit around the example's structures."""
    example = start.example
    for reach in (3, 2):
        start = _matched_affine(scan, example.detail, start, 0.4, reach)
    affine = start.affine
    lattice = scan.lattice.around(Fit(example, affine, 0).outlined_mm, 0.3).at_most(8_000)
    points = lattice.points()
    fixed, moving = _pair(scan, example.detail, lattice, mapped(affine, points))
    fixed, steps = local_contrast(fixed, 3), lattice.step_mm.tolist()
    slopes, terms = np.array(np.gradient(fixed, *steps)), _terms(points, lattice)
    for _ in range(10):
        there = mapped(affine, points)
        moved, shared = local_contrast(moving.at(there), 3), moving.lattice.covers(there)
        slope, misfit = (slopes + np.gradient(moved, *steps)).reshape(3, 1, -1) / 2, (fixed - moved).ravel()
        jacobian, weights = (slope * terms).reshape(12, -1), shared.ravel() / (1 + misfit**2)
        normal = ((jacobian * weights) @ jacobian.T).astype(float)
        normal += np.diag(0.01 * np.diag(normal) + 1e-9)
        change = 1.5 * np.linalg.solve(normal, jacobian @ (weights * misfit)).reshape(3, 4)
        affine = _plausible(affine, _uncentred(change, lattice))
    return Fit(example, affine, correlation(fixed, moved, shared))


def register(scan: Picture, fit: Fit) -> Warp:
    """The smooth bend that is left after the affine fit, around the example's structures."""
    region = scan.lattice.around(fit.outlined_mm, 0.2)
    warp = Warp(fit, region.at_most(8), np.zeros((3, *region.at_most(8).shape), np.float32))
    for voxels, reach in BLOCK_LEVELS:
        lattice = region.at_most(voxels)
        straight, points = mapped(fit.affine, lattice.points()), warp.points(lattice)
        moves, _ = _block_moves(scan, fit.example.detail, lattice, points, reach, 2)
        places = np.indices(lattice.shape, np.float32) + moves
        bend = [ndimage.map_coordinates(one, places, order=1, mode="nearest") for one in points - straight]
        warp = Warp(fit, lattice, np.array(bend) + _in_example(fit, lattice, moves))
    for voxels, steps in FLOW_LEVELS:
        warp = _flowed(scan, warp, region.at_most(voxels), steps)
    return warp


def correlation(one: Values, other: Values, where: Mask) -> float:
    """Of two local contrasts; 0 where nothing is shared."""
    one, other = one[where].astype(float), other[where].astype(float)
    return float(one @ other / (np.sqrt((one @ one) * (other @ other)) + 1e-6))


def _pair(scan: Picture, example: Picture, lattice: Lattice, points: Points) -> tuple[Values, Picture]:
    """The scan on `lattice`, and the example as coarse and with the same grey scale."""
    fixed = scan.on(lattice).grey
    return fixed, example.on(example.lattice.coarser(lattice.step_mm)).matched(points, fixed)


def _in_example(fit: Fit, lattice: Lattice, moves: Points) -> Points:
    return np.asarray(np.tensordot((fit.affine[:, :3] * lattice.step_mm).astype(np.float32), moves, 1))


def _block_moves(
    scan: Picture, example: Picture, lattice: Lattice, points: Points, reach: int, block: int
) -> tuple[Points, Values]:
    """A smooth field of moves in voxels, and how sure each is.

    Each block takes its cheapest move under a growing pull towards its neighbours'.
    """
    fixed, moving = _pair(scan, example, lattice, points)
    shared, blocks = moving.lattice.covers(points), lattice.coarser(block * lattice.step_mm)
    own = -2 * self_similarity(fixed)
    theirs = np.pad(self_similarity(moving.at(points)), [(0, 0), *[(reach, reach)] * 3], "edge")
    squares = np.square(theirs).sum(axis=0)
    pools = [bells(*counts, 0.8 * block) for counts in zip(lattice.shape, blocks.shape, strict=True)]
    choices, costs = np.array(list(product(range(-reach, reach + 1), repeat=3))), []
    for choice in (choices + reach).tolist():
        window = tuple(slice(first, first + n) for first, n in zip(choice, lattice.shape, strict=True))
        distance = np.einsum("czyx,czyx->zyx", own, theirs[:, *window]) + squares[window]
        costs.append(separable(distance * shared, pools).ravel())
    cost = np.stack(costs, axis=1)
    cost -= cost.min(axis=1, keepdims=True)
    cost /= cost.mean() + 1e-9
    sure, options = cost.mean(axis=1).reshape(blocks.shape) + 0.02, choices.T.astype(np.float32)
    moves: Points = np.zeros((3, *blocks.shape), np.float32)
    lengths = np.square(options).sum(axis=0)
    for pull in (0.03, 0.1, 0.3, 0.6, 1, 2):
        strain = lengths - 2 * moves.reshape(3, -1).T @ options
        cheapest = options[:, (cost + pull * STIFFNESS / reach**2 * strain).argmin(axis=1)]
        moves = blurred(cheapest.reshape(moves.shape) * sure, STIFF_BLOCKS) / blurred(sure, STIFF_BLOCKS)
    return resampled(moves, blocks.axes, lattice.axes), resampled(sure, blocks.axes, lattice.axes) * shared


def _matched_affine(scan: Picture, example: Picture, fit: Fit, margin: float, reach: int) -> Fit:
    lattice = scan.lattice.around(fit.outlined_mm, margin).at_most(12_000)
    points = lattice.points()
    moves, weights = _block_moves(scan, example, lattice, mapped(fit.affine, points), reach, 3)
    change = _robust_affine(points, moves * column(lattice.step_mm), weights, lattice)
    return Fit(fit.example, _plausible(fit.affine, change), 0)


def _terms(points: Points, lattice: Lattice) -> Values:
    centred = (points - column(lattice.centre_mm)).reshape(3, -1)
    return np.concatenate([centred, np.ones_like(centred[:1])])


def _uncentred(change: Floats, lattice: Lattice) -> Floats:
    return np.asarray(np.c_[change[:, :3], change[:, 3] - change[:, :3] @ lattice.centre_mm])


def _robust_affine(points: Points, moves_mm: Points, sure: Values, lattice: Lattice) -> Floats:
    terms, moves = _terms(points, lattice).T.astype(float), moves_mm.reshape(3, -1).T
    misfit = np.zeros(len(terms))
    for _ in range(4):
        weighted = terms.T * (sure.ravel() + 1e-3) / (1 + misfit)
        change = np.linalg.solve(weighted @ terms, weighted @ moves)
        misfit = np.square(terms @ change - moves).sum(axis=1) / lattice.step_mm.mean() ** 2
    return _uncentred(change.T, lattice)


def _plausible(affine: Floats, change: Floats) -> Floats:
    """After the change, unless that halves or doubles a length, as only a wrong match would."""
    changed = affine + affine[:, :3] @ change
    stretches = np.linalg.svd(changed[:, :3], compute_uv=False)
    return changed if stretches.min() > 0.5 and stretches.max() < 2 else affine


def _flowed(scan: Picture, warp: Warp, lattice: Lattice, steps: int) -> Warp:
    """Lucas-Kanade steps on the local contrast, for the last voxel or two."""
    points = warp.points(lattice)
    fixed, moving = _pair(scan, warp.fit.example.detail, lattice, points)
    fixed, half = local_contrast(fixed), moving.lattice.covers(points) * np.float32(0.5)
    slopes, flow = np.array(np.gradient(fixed)), np.zeros_like(points)
    for _ in range(steps):
        moved = local_contrast(moving.at(points + flow))
        slope, misfit = (slopes + np.gradient(moved)) * half, fixed - moved
        steepness = np.square(slope).sum(axis=0)
        weighted = slope / (steepness + 0.5 * misfit**2 + 0.3 * steepness.mean() + 1e-9)
        moves = blurred(weighted * misfit, 1.5) / (blurred(weighted * slope, 1.5) + 0.1)
        flow = blurred(flow + _in_example(warp.fit, lattice, moves), 0.5)
    return Warp(warp.fit, lattice, points + flow - mapped(warp.fit.affine, lattice.points()))
