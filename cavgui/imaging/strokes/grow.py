"""Growing in three dimensions: rough rounds find the structure's extent, finer ones its boundary."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from cavgui.base.progress import Progress, portion
from cavgui.imaging.arrays import Floats, Indices, Mask, Voxels
from cavgui.imaging.strokes.appearance import LastRound, settle_on_edge
from cavgui.imaging.strokes.grid import ACTIVITY, INSIDE, OUTSIDE, BlockValues, Grid, GridSample
from cavgui.imaging.strokes.vote import vote

_ROUGH_BLOCKS, _FINE_BLOCKS = 40_000, 150_000
_EDGE_BLOCKS = (600_000, 2_500_000)
_MOST_ROUGH_ROUNDS = 6
_STILL_GROWING = 1.1
# Margins of the working window along (slice, row, column), in reaches.
_FIRST_MARGIN, _ROUGH_MARGIN, _FINE_MARGIN = (2.0, 0.5, 0.5), (1.5, 1.5, 1.5), (0.5, 0.5, 0.5)
_EDGE_MARGIN_BLOCKS = 4
_MOST_POINTS = 300
_POINTS_TO_SHARE = 20_000


def grown(voxels: Voxels, strokes: Voxels, spacing: Floats, progress: Progress) -> Mask:
    """The structure that holds every voxel of `strokes` marked 1 and none marked 2. Both must occur.

    Arrays are (slice, row, column), and only the proportions of `spacing` matter. Time and memory are
    bounded: a large structure is worked on in blocks of voxels.
    """
    mask = np.zeros(voxels.shape, bool)
    _Growth(voxels, strokes, spacing).run(portion(progress, 0, 0.9)).paint(mask, portion(progress, 0.9, 1))
    for layer, drawn in zip(mask, strokes, strict=True):
        if drawn.any():
            np.copyto(layer, drawn == INSIDE, where=drawn > 0)
    return mask


@dataclass(frozen=True, eq=False)
class _Found:
    """The structure so far: where `membership` exceeds a half."""

    grid: Grid
    membership: BlockValues

    @property
    def voxel_count(self) -> int:
        return int(np.count_nonzero(self.membership > 0.5) * np.prod(self.grid.block))

    @property
    def corners(self) -> Indices:
        return self.grid.corners_of(self.membership > 0.5)

    def on(self, grid: Grid) -> BlockValues:
        return self.grid.resampled(self.membership, grid)

    def verdict(self, grid: Grid, sample: GridSample) -> LastRound:
        accepted = ((self.on(grid) > 0.5) | sample.inside) & ~sample.outside
        return LastRound(accepted, (self.grid.resampled(1 - self.membership, grid) > 0.5) & ~accepted)

    def cut_sides(self, shape: tuple[int, ...]) -> Mask:
        """For the low and the high side of each axis, whether the window cuts the structure short."""
        start, stop = np.array(self.grid.start), np.array(self.grid.stop)
        low, high = self.corners
        return np.array([(low <= start) & (start > 0), (high >= stop) & (stop < shape)])

    def paint(self, mask: Mask, progress: Progress) -> None:
        (first, *start), (end, *stop) = self.grid.start, self.grid.stop
        for index in range(first, end):
            progress((index - first) / (end - first), ACTIVITY)
            layer = Grid((index, *start), (index + 1, *stop))
            mask[layer.window] = self.on(layer) > 0.5


class _Growth:
    def __init__(self, voxels: Voxels, strokes: Voxels, spacing: Floats) -> None:
        self._voxels, self._strokes, self._spacing = voxels, strokes, spacing
        self._marks = survey(strokes, spacing)

    def run(self, progress: Progress) -> _Found:
        share = 0.4 / _MOST_ROUGH_ROUNDS
        found = self._round(None, _FIRST_MARGIN, _ROUGH_BLOCKS, portion(progress, 0, share))
        for done in range(1, _MOST_ROUGH_ROUNDS):
            before, part = found.voxel_count, portion(progress, done * share, (done + 1) * share)
            found = self._round(found, _ROUGH_MARGIN, _ROUGH_BLOCKS, part)
            if found.voxel_count < _STILL_GROWING * before and not found.cut_sides(self._voxels.shape).any():
                break
        found = self._round(found, _FINE_MARGIN, _FINE_BLOCKS, portion(progress, 0.4, 0.7))
        return self._settled(found, portion(progress, 0.7, 1))

    def _round(
        self, found: _Found | None, margin: Sequence[float], blocks: int, progress: Progress
    ) -> _Found:
        corners = self._marks.corners
        if found is not None:
            room = found.cut_sides(self._voxels.shape) * np.ptp(found.corners, axis=0) * [[-1], [1]]
            corners = np.vstack([corners, found.corners + room])
        grid = self._grid(corners, self._marks.reach * np.array(margin) / self._spacing + 1, blocks)
        sample = grid.sample(self._voxels, self._strokes, self._spacing, portion(progress, 0, 0.2))
        earlier = None if found is None else found.verdict(grid, sample)
        return _Found(grid, vote(sample, earlier, portion(progress, 0.2, 1)))

    def _settled(self, found: _Found, progress: Progress) -> _Found:
        for done, blocks in enumerate(_EDGE_BLOCKS):
            part = portion(progress, done / len(_EDGE_BLOCKS), (done + 1) / len(_EDGE_BLOCKS))
            grid = self._grid(found.corners, _EDGE_MARGIN_BLOCKS * np.array(found.grid.block, float), blocks)
            sample = grid.sample(self._voxels, self._strokes, self._spacing, portion(part, 0, 0.3))
            nearly_there = max(found.grid.block) <= 3
            found = _Found(grid, settle_on_edge(sample, found.on(grid), portion(part, 0.3, 1)))
            if nearly_there and max(grid.block) == 1:
                break
        return found

    def _grid(self, corners: Indices, margin_voxels: Floats, blocks: int) -> Grid:
        margin = margin_voxels.astype(int)
        widened = np.array([corners.min(axis=0) - margin, corners.max(axis=0) + margin])
        return Grid.covering(widened.clip(0, self._voxels.shape), self._spacing, blocks)


@dataclass(frozen=True, eq=False)
class Marks:
    """`corners` bound the inside strokes and the outside ones near them.

    `reach` is the distance from deep in the inside strokes to the outside ones.
    """

    corners: Indices
    reach: float


def survey(strokes: Voxels, spacing: Floats) -> Marks:
    """Where the (slice, row, column) `strokes` lie. They must hold both kinds."""
    inside, outside = _points(strokes, INSIDE), _points(strokes, OUTSIDE)
    probes = inside[:: len(inside) // _MOST_POINTS + 1] * spacing
    reach = float(np.percentile(_tree(outside * spacing).query(probes)[0], 90))
    near = outside[np.isfinite(_tree(probes).query(outside * spacing, distance_upper_bound=2 * reach)[0])]
    # A slice that is all outside marks an end, and says nothing of the structure's width.
    partial = [index for index in np.unique(near[:, 0]) if not (strokes[index] == OUTSIDE).all()]
    around = near[np.isin(near[:, 0], partial)] if partial else near
    points = np.concatenate([inside, around])
    return Marks(np.array([points.min(axis=0), points.max(axis=0) + 1]), reach)


def _tree(points: Floats) -> KDTree:
    return KDTree(points, balanced_tree=False, compact_nodes=False)


def _points(strokes: Voxels, label: int) -> Indices:
    """Marked voxels as (slice, row, column). Heavily marked slices are thinned, but keep their extent."""
    marked = [index for index, layer in enumerate(strokes) if layer.any()]
    most = max(_MOST_POINTS, _POINTS_TO_SHARE // len(marked))
    found = []
    for index in marked:
        rows, columns = np.nonzero(strokes[index] == label)
        if rows.size:
            spread = np.linspace(0, rows.size - 1, min(most, rows.size)).astype(int)
            kept = np.union1d(spread, [columns.argmin(), columns.argmax()])
            found.append(np.column_stack([np.full(kept.size, index), rows[kept], columns[kept]]))
    return np.concatenate(found)
