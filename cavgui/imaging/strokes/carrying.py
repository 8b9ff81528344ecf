"""Carrying the shape of finished slices to the slices between and beyond them.

A shape is its depth: the signed distance from its boundary in blocks, positive inside. The area of each
slice comes from a curve through the finished slices' areas, since a blend of depths falls short.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.interpolate import PchipInterpolator
from skimage.registration import optical_flow_ilk

from cavgui.imaging.arrays import Floats
from cavgui.imaging.strokes.grid import BlockValues

# Shapes that overlap well grow into each other as much as they move; those that do not must move.
_LEAST_GLIDE = 0.5
# Beyond the last finished slice, a shape drifts on at this share of its last speed.
_DRIFT = 0.3
# In blocks. A slice of more than `_FLOW_BLOCKS` is followed at half the resolution.
_FLOW_RADIUS, _FLOW_BLUR, _MOST_FLOW, _FLOW_BLOCKS = 6, 2.0, 6.0, 5000
# The flow has its full share of the blend where the shapes that it brings from both sides overlap this much.
_FLOW_SHARE, _AGREEING = 0.5, 0.6


def depth_of(coverage: BlockValues, pixel: Floats) -> BlockValues:
    """`coverage` is the share of each block that is inside."""
    inside = coverage >= min(0.5, coverage.max())
    if inside.all():
        return np.full(inside.shape, max(inside.shape), np.float32)
    inner, outer = (ndimage.distance_transform_edt(side, pixel) for side in (inside, ~inside))
    depth = np.where(inside, inner - 0.5, 0.5 - outer)
    return np.where((np.abs(depth) < 1) & (coverage % 1 > 0), coverage - 0.5, depth).astype(np.float32)


def level_for(scores: BlockValues, area: float) -> float:
    """The level that `area` blocks exceed."""
    rank = scores.size - int(np.clip(round(area), 1, scores.size - 1))
    return float(np.partition(scores, (rank - 1, rank), axis=None)[rank - 1 : rank + 1].mean())


@dataclass(frozen=True, eq=False)
class Carrier:
    """For one unbroken run of slices. `coverage` holds the finished ones, in order.

    `tips` are the positions where the area falls to nothing, or None for an end that does not taper.
    """

    grey: dict[int, BlockValues]
    coverage: dict[int, BlockValues]
    positions: Floats
    tips: tuple[float | None, float | None]
    pixel: Floats

    def depths(self, indices: Sequence[int]) -> Iterator[BlockValues]:
        """For consecutive slices that lie between two finished ones, or beyond the last."""
        before = [index for index in reversed(self.coverage) if index < indices[0]]
        after = [index for index in self.coverage if index > indices[0]]
        if before and after:
            carried = self._between(before[0], after[0], indices)
        else:
            carried = self._beyond((before or after)[:2], indices)
        for index, depth in zip(indices, carried, strict=True):
            area = self._area_curve(np.clip(self.positions[index], *self._area_curve.x[[0, -1]]))
            yield (depth - level_for(depth, float(area))).astype(np.float32)

    def _between(self, first: int, last: int, indices: Sequence[int]) -> Iterator[BlockValues]:
        """A blend of the two shapes as they glide towards each other, and as they follow the anatomy."""
        early, late = (depth_of(self.coverage[index], self.pixel) for index in (first, last))
        flows = self._flows(first, last)
        forth, back = _followed(early, first, indices, flows), _followed(late, last, indices, flows)
        glide = max(_LEAST_GLIDE, 1 - _overlap(early, late)) * self._move(first, last)
        for index in indices:
            share = self._share(index, first, last)
            glided = (1 - share) * _moved(early, share * glide) + share * _moved(late, (share - 1) * glide)
            flowed = (1 - share) * forth[index] + share * back[index]
            trust = _FLOW_SHARE * min(1, _overlap(forth[index], back[index]) / _AGREEING)
            yield (trust * flowed + (1 - trust) * glided).astype(np.float32)

    def _beyond(self, nearest: list[int], indices: Sequence[int]) -> Iterator[BlockValues]:
        last, inner = nearest[0], nearest[-1]
        shape, drift = depth_of(self.coverage[last], self.pixel), _DRIFT * self._move(last, inner)
        flowed = _followed(shape, last, indices, self._flows(min(last, *indices), max(last, *indices)))
        for index in indices:
            glided = _moved(shape, max(self._share(index, last, inner), -2) * drift)
            yield _FLOW_SHARE * flowed[index] + (1 - _FLOW_SHARE) * glided

    def _share(self, index: int, start: int, end: int) -> float:
        here, first, last = self.positions[[index, start, end]]
        return float((here - first) / ((last - first) or 1))

    def _move(self, start: int, end: int) -> Floats:
        first, last = (
            np.array(ndimage.center_of_mass(self.coverage[index]), float) for index in (start, end)
        )
        return np.asarray(last - first, float)

    def _flows(self, first: int, last: int) -> dict[int, BlockValues]:
        return {index: _flow(self.grey[index], self.grey[index + 1]) for index in range(first, last)}

    @cached_property
    def _area_curve(self) -> PchipInterpolator:
        points = [(self.positions[index], float(share.sum())) for index, share in self.coverage.items()]
        points += [(tip, 0.0) for tip in self.tips if tip is not None]
        return PchipInterpolator(*np.array(sorted(points)).T)


def _overlap(first: BlockValues, last: BlockValues) -> float:
    """As a share of the smaller shape."""
    return float(((first > 0) & (last > 0)).sum() / max(1, min((first > 0).sum(), (last > 0).sum())))


def _moved(depth: BlockValues, move: Floats) -> BlockValues:
    moved: BlockValues = ndimage.shift(depth, move, order=1, mode="nearest")
    return moved


def _flow(layer: BlockValues, following: BlockValues) -> BlockValues:
    """How far each block's anatomy moves to the next slice, by Lucas and Kanade's method."""
    if min(layer.shape) < 2 * _FLOW_RADIUS:
        return np.zeros((2, *layer.shape), np.float32)
    step = 1 + (layer.size > _FLOW_BLOCKS and min(layer.shape) >= 4 * _FLOW_RADIUS)
    pair = [ndimage.uniform_filter(one, step)[::step, ::step] for one in (layer, following)]
    flow = optical_flow_ilk(*pair, radius=-(-_FLOW_RADIUS // step) + step - 1, num_warp=2) * step
    flow = ndimage.gaussian_filter(
        flow.clip(-_MOST_FLOW, _MOST_FLOW), (0, _FLOW_BLUR / step, _FLOW_BLUR / step)
    )
    whole: BlockValues = flow.repeat(step, 1).repeat(step, 2)[:, : layer.shape[0], : layer.shape[1]]
    return whole


def _followed(
    depth: BlockValues, source: int, indices: Sequence[int], flows: dict[int, BlockValues]
) -> dict[int, BlockValues]:
    """The shape on slice `source`, moved with the anatomy from slice to slice."""
    places, found = np.indices(depth.shape, np.float32), {}
    for index in range(source + 1, indices[-1] + 1) or range(source - 1, indices[0] - 1, -1):
        step = -flows[index - 1] if index > source else flows[index]
        found[index] = depth = ndimage.map_coordinates(depth, places + step, order=1, mode="nearest")
    return found
