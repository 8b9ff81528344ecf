"""The slices between and beyond finished ones, from their shape and their appearance."""

from collections.abc import Collection, Iterator, Mapping
from itertools import groupby

import numpy as np
from scipy import ndimage

from cavgui.base.progress import Progress
from cavgui.imaging.arrays import Floats, Mask, Voxels
from cavgui.imaging.editing.morphology import window_around
from cavgui.imaging.strokes.carrying import Carrier, depth_of, level_for
from cavgui.imaging.strokes.grid import ACTIVITY, BlockValues, Grid
from cavgui.imaging.strokes.learning import BoundaryModel

_MOST_BLOCKS, _MOST_BLOCKS_A_SLICE = 1_200_000, 25_000
_MARGIN_SHARE = 0.25
_MOST_TEACHERS = 8  # the finished slices that the trees learn from
_SHAPE_WEIGHT, _BLUR = 1.0, 0.9
# How far the odds are shifted towards the curve's area. A clear edge resists it, and a faint one gives way.
_AREA_SHARE, _MOST_SHIFT = 0.8, 2.0
_ROUNDS = 4
_NEIGHBOUR_WEIGHT = 0.75


def filled_slices(
    voxels: Voxels,
    finished: Mapping[int, Mask],
    wanted: Collection[int],
    tips: tuple[float | None, float | None],
    positions: Floats,
    spacing: Floats,
    progress: Progress,
) -> Iterator[tuple[int, Mask]]:
    """The outline on each `wanted` slice. None of the `finished` is empty; for `tips`, see `Carrier`."""
    grid = _grid(finished, wanted, spacing)
    pixel = spacing[1:] * grid.block[1:] / (spacing[1:] * grid.block[1:]).min()
    coverage = {index: grid.averaged(finished[index]) for index in sorted(finished)}
    nearest = sorted(finished, key=lambda index: min(abs(index - other) for other in wanted))
    teachers = sorted(nearest[:_MOST_TEACHERS])
    depths = [depth_of(coverage[index], pixel) for index in teachers]
    grey = _scaled({index: grid.averaged(voxels[index]) for index in {*finished, *wanted}}, teachers, depths)
    progress(0.05, ACTIVITY)
    boundary = BoundaryModel([grey[index] for index in teachers], depths)
    carrier, done = Carrier(grey, coverage, positions, tips, pixel), 0
    closeness = min(1.0, float((spacing[1:] * grid.block[1:]).min() / spacing[0]))
    for _, run in groupby(enumerate(sorted(wanted)), lambda pair: pair[1] - pair[0]):
        indices = [index for _, index in run]
        odds = {}
        for index, depth in zip(indices, carrier.depths(indices), strict=True):
            progress(0.2 + 0.8 * (done := done + 1) / len(wanted), ACTIVITY)
            odds[index] = _corrected(grey[index], depth, boundary, pixel)
        for index in coverage.keys() & {indices[0] - 1, indices[-1] + 1}:
            odds[index] = (4 * depth_of(coverage[index], pixel) / boundary.bend).clip(-8, 8)
        for index in indices:
            progress(0.2 + 0.8 * done / len(wanted), ACTIVITY)
            mask, steadied = np.zeros(voxels.shape[1:], bool), _steadied(odds, index, closeness)
            mask[grid.window[1:]] = grid.resampled(steadied[None], Grid(grid.start, grid.stop))[0] > 0
            yield index, mask


def _grid(finished: Mapping[int, Mask], wanted: Collection[int], spacing: Floats) -> Grid:
    """One slice's worth of blocks, round all the finished outlines."""
    anywhere = np.logical_or.reduce(list(finished.values()))
    spans = window_around(anywhere, 0, spacing[1:].tolist())
    width = max((span.stop - span.start) * size for span, size in zip(spans, spacing[1:], strict=True))
    rows, columns = window_around(
        anywhere, _MARGIN_SHARE * width + 3 * spacing[1:].min(), spacing[1:].tolist()
    )
    corners = np.array([[0, rows.start, columns.start], [1, rows.stop, columns.stop]])
    most = min(_MOST_BLOCKS_A_SLICE, max(_MOST_BLOCKS // len(wanted), _MOST_BLOCKS_A_SLICE // 4))
    return Grid.covering(corners.clip(0, (1, *anywhere.shape)), spacing, most)


def _scaled(
    grey: dict[int, BlockValues], teachers: list[int], depths: list[BlockValues]
) -> dict[int, BlockValues]:
    nearby = np.concatenate([grey[index][depth > -6] for index, depth in zip(teachers, depths, strict=True)])
    low, high = np.percentile(nearby, [1, 99]).tolist()
    return {index: ((layer - low) / ((high - low) or 1)).clip(-0.3, 1.3) for index, layer in grey.items()}


def _corrected(layer: BlockValues, depth: BlockValues, boundary: BoundaryModel, pixel: Floats) -> BlockValues:
    """Log odds of being inside. The trees see only a band round the shape, so a large move takes rounds."""
    area = int((depth > 0).sum())
    for _ in range(_ROUNDS):
        odds = boundary.odds(layer, depth) + _SHAPE_WEIGHT * (depth / boundary.bend).clip(-4, 4)
        odds = ndimage.gaussian_filter(odds, _BLUR)
        level = level_for(odds, _AREA_SHARE * area + (1 - _AREA_SHARE) * int((odds > 0).sum()))
        odds -= min(max(level, -_MOST_SHIFT), _MOST_SHIFT)
        if not (odds > 0).any() or abs(level) <= _MOST_SHIFT:
            break
        depth = depth_of((odds > 0).astype(np.float32), pixel)
    return odds.astype(np.float32)


def _steadied(odds: dict[int, BlockValues], index: int, closeness: float) -> BlockValues:
    """Smoothed with the slices on either side, as far as they are close, and at the same area."""
    if index - 1 not in odds or index + 1 not in odds or not (odds[index] > 0).any():
        return odds[index]
    blend = odds[index] + _NEIGHBOUR_WEIGHT * closeness * (odds[index - 1] + odds[index + 1])
    return (blend - level_for(blend, int((odds[index] > 0).sum()))).astype(np.float32)
