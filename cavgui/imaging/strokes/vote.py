"""One round of growing: a random walk, the cheapest paths and the grey value vote on each block.

The walk respects an edge with gaps in it but fades far from the strokes; the paths follow a long thin
structure but slip through any gap. Each covers the other's weakness.
"""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from cavgui.base.progress import Progress, portion
from cavgui.imaging.arrays import Floats, Mask, Voxels
from cavgui.imaging.strokes.appearance import (
    Appearance,
    LastRound,
    distance_from,
    joined,
    learn_appearance,
    obeying_strokes,
)
from cavgui.imaging.strokes.grid import ACTIVITY, BlockValues, GridSample

# How the strokes are extended.
_CORE_DEPTH, _CORE_LIKENESS = 0.6, 0.7
_FOREIGN_CHANCE = 0.05
# The cost of a unit of length through a side's own greys; through the other side's it is 1 more.
_EASY_COST, _PATH_COST = 0.05, 0.1
# How sharply a link closes to the walk with a change of grey or of likeness, and how open it stays.
_GREY_SHARPNESS, _LIKENESS_SHARPNESS = 10.0, 3.0
_LEAST_OPENNESS = 1e-3
_SURE_OPENNESS, _SURE_POWER = 0.1, 8
# The votes are log odds; the walk's has weight 1.
_PATH_WEIGHT, _GREY_WEIGHT = 2.0, 0.25
# A tie goes to the outside: a leak feeds on itself in the next round.
_BIAS = -0.3
_VOTE_BLUR = 0.7
_MOST_ITERATIONS = 150
_SETTLED = 1e-9


def vote(sample: GridSample, earlier: LastRound | None, progress: Progress) -> BlockValues:
    """How far each block belongs to the structure, from 0 to 1."""
    if not sample.outside.any():
        # So coarse a grid that every outside stroke shares its block with an inside one.
        return (sample.inside if earlier is None else earlier.accepted).astype(np.float32)
    lattice, look = BlockGraph(sample.grey.shape, sample.steps), learn_appearance(sample, earlier)
    progress(0.2, ACTIVITY)
    likeness = np.minimum(1, look.chance / np.median(look.chance[sample.inside]))
    inside = sample.inside if earlier is None else sample.inside | _core(sample, earlier.accepted, likeness)
    outside = _surely_outside(sample, lattice, look, likeness, inside)
    progress(0.35, ACTIVITY)
    paths = _path_balance(lattice, look, inside, outside)
    openness = _openness(lattice, look, likeness)
    walks = lattice.arrivals(openness, inside, outside, (paths + 1) / 2, portion(progress, 0.6, 1))
    votes = np.log((walks + 0.02) / (1.02 - walks)) + _PATH_WEIGHT * paths + _BIAS
    votes += _GREY_WEIGHT * np.log(look.typical + 0.03)
    votes = ndimage.gaussian_filter(votes, sample.blur(_VOTE_BLUR))
    return obeying_strokes((1 / (1 + np.exp(-votes))).astype(np.float32), sample)


def _core(sample: GridSample, outline: Mask, likeness: BlockValues) -> Mask:
    """The deep part of the last outline counts as a stroke, which carries the growth to further slices.

    A leak through a neck has a core of its own, which lies apart from the strokes and is left out.
    """
    if outline.all():
        return outline
    depth = distance_from(~outline, sample)
    least = _CORE_DEPTH * np.percentile(depth[outline], 95)
    deep = (depth > least) & (likeness > _CORE_LIKENESS)
    return joined(deep, deep & (distance_from(sample.inside, sample) <= least + 1))


class BlockGraph:
    """Values on links have shape (blocks, 6). At the grid's faces a block is linked to itself."""

    def __init__(self, shape: tuple[int, ...], steps: Floats) -> None:
        nodes = np.pad(np.arange(np.prod(shape), dtype=np.int32).reshape(shape), 1, mode="edge")
        shifted = [np.roll(nodes, side, axis)[1:-1, 1:-1, 1:-1] for axis in range(3) for side in (1, -1)]
        self._neighbours = np.stack(shifted, axis=-1).reshape(-1, 6)
        self._lengths = np.repeat(steps, 2).astype(np.float32)

    def differences(self, values: BlockValues) -> BlockValues:
        """How much `values` change along each link."""
        changes: BlockValues = np.abs(values.take(self._neighbours) - values.reshape(-1, 1))
        return changes

    def lesser(self, values: BlockValues) -> BlockValues:
        """The lesser of the values at the two ends of each link."""
        least: BlockValues = np.minimum(values.take(self._neighbours), values.reshape(-1, 1))
        return least

    def distances(self, costs: BlockValues, sources: Mask) -> Floats:
        """The cost of the cheapest path from any source, where `costs` are per unit of length."""
        links = (costs.take(self._neighbours) + costs.reshape(-1, 1)) * (self._lengths / 2)
        found: Floats = dijkstra(self._matrix(links), indices=np.flatnonzero(sources), min_only=True)
        return found.reshape(costs.shape)

    def arrivals(
        self, openness: BlockValues, goal: Mask, trap: Mask, guess: Floats, progress: Progress
    ) -> BlockValues:
        """The chance that a random walk from each block reaches `goal` before `trap`.

        Solved by preconditioned conjugate gradients, with a bounded number of steps from a good guess.
        """
        conductances = openness / self._lengths**2
        chances, free = goal.astype(np.float32).ravel(), np.flatnonzero(~(goal | trap))
        links, totals = self._matrix(conductances)[free], conductances[free].sum(axis=1)
        supply, links = links @ chances, links[:, free]
        estimate = guess.take(free).astype(np.float32)
        residual = supply - totals * estimate + links @ estimate
        direction = residual / totals
        error = _dot(residual, direction)
        for iteration in range(_MOST_ITERATIONS):
            progress(iteration / _MOST_ITERATIONS, ACTIVITY)
            response = totals * direction - links @ direction
            curvature = _dot(direction, response)
            if error < _SETTLED or curvature <= 0:
                break
            estimate += error / curvature * direction
            residual -= error / curvature * response
            scaled = residual / totals
            earlier, error = error, _dot(residual, scaled)
            direction = scaled + error / earlier * direction
        chances[free] = estimate.clip(0, 1)
        return chances.reshape(goal.shape)

    def _matrix(self, links: Voxels) -> sparse.csr_array:
        starts = np.arange(0, links.size + 1, 6, dtype=np.int32)
        return sparse.csr_array((links.ravel(), self._neighbours.ravel(), starts), shape=(len(links),) * 2)


def _surely_outside(
    sample: GridSample, lattice: BlockGraph, look: Appearance, likeness: BlockValues, inside: Mask
) -> Mask:
    """The outside strokes, the even and plainly foreign tissue that they lie on, and whatever is harder
    to reach than they are. This encloses the structure on slices that have no strokes.
    """
    plateau = joined(look.even & (look.chance < _FOREIGN_CHANCE), sample.outside)
    effort = lattice.distances(_EASY_COST + 1 - likeness, inside)
    outside: Mask = (plateau | (effort > np.median(effort[look.nearby_outside]))) & ~inside
    return outside


def _path_balance(lattice: BlockGraph, look: Appearance, inside: Mask, outside: Mask) -> Floats:
    """From 1 on `inside` to -1 on `outside`; each side travels cheaply through its own greys."""
    from_inside = lattice.distances(_PATH_COST + 1 - look.chance, inside)
    from_outside = lattice.distances(_PATH_COST + look.chance, outside)
    return (from_outside - from_inside) / (from_outside + from_inside)


def _openness(lattice: BlockGraph, look: Appearance, likeness: BlockValues) -> BlockValues:
    changes = lattice.differences(look.grey)
    # One scale for both directions of an axis keeps the links symmetric.
    usual = np.sqrt((changes[look.nearby.ravel()] ** 2).reshape(-1, 3, 2).mean(axis=(0, 2))).repeat(2)
    barriers = _GREY_SHARPNESS * changes / (usual + 1e-4) + _LIKENESS_SHARPNESS * lattice.differences(
        likeness
    )
    # Between greys that occur only inside, an edge is the structure's own texture.
    sure = _SURE_OPENNESS * lattice.lesser(look.chance**_SURE_POWER)
    openness: BlockValues = np.exp(-np.minimum(barriers, 30)) + sure + _LEAST_OPENNESS
    return openness


def _dot(first: BlockValues, second: BlockValues) -> float:
    """Not through BLAS, whose threads cost more than they save here and change the rounding."""
    return float((first * second).sum())
