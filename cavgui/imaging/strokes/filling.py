"""The slices between and beyond outlined ones, which are called anchors here.

The network follows the structure from each anchor, slice by slice, comparing each slice with the one before.
A curve through the anchors' areas, and between anchors a blend of their shapes, keep it from drifting.
The constants were chosen on every second subject of the validation's real scans.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice, pairwise

import numpy as np
from scipy import ndimage
from scipy.interpolate import PchipInterpolator
from scipy.special import expit

from cavgui.imaging.arrays import Floats, Mask, Singles, Voxels
from cavgui.imaging.strokes.features import CROP_PIXELS, features, signed_depth
from cavgui.imaging.strokes.network import Crop, predicted
from cavgui.imaging.strokes.plain_edge import with_plain_edge

_NO_MARKS = np.zeros((CROP_PIXELS, CROP_PIXELS), bool)
# Shapes that overlap well grow into each other as much as they move.
_LEAST_GLIDE = 0.5
# In the crop's pixels. A structure with less area has ended, and one under this share gets a closer crop.
_LEAST_AREA, _LEAST_SHARE = 15, 0.03
# The log odds for each pixel of depth in the expected shape, at full doubt. Beyond the anchors that is the
# slice before: it adds no accuracy there, but keeps an end from falling into crescents and fragments.
_SHAPE_BETWEEN, _SHAPE_BEYOND = 5.0, 0.3
# The doubt of an edge that the scan shows clearly, and the doubt at which the expected area takes over:
# between anchors, and beyond an end that is not marked, where the area is a poorer guess.
_CLEAR, _VAGUE_BETWEEN, _VAGUE_BEYOND = 0.04, 0.1, 0.2
# Smaller chances are no doubt: over a whole crop they would outweigh a small structure's edge.
_NEGLIGIBLE_CHANCE = 0.02
# Outlines that differ by more than this share of their area mean different edges.
_AGREEING = 0.04
# Beyond them, the scan's share shrinks by a factor with each slice: quickly at an end that tapers, where the
# curve is the better guide, and hardly at a blunt one. The last anchor's share of the largest tells which.
_TAPERING_TO_BLUNT, _TRUST_PER_SLICE = (0.7, 0.95), (0.3, 0.92)


@dataclass(frozen=True, eq=False)
class _Step:
    """The log odds of one slice, on the crop that they were found on."""

    crop: Crop
    odds: Singles

    @property
    def pixels(self) -> float:
        return np.count_nonzero(self.odds > 0) * self.crop.pixel_area

    def mask(self) -> Mask:
        return self.crop.restored(self.odds) > 0

    def on(self, crop: Crop) -> Singles:
        return self.odds if crop is self.crop else crop.sampled(self.crop.restored(self.odds))


@dataclass(frozen=True, eq=False)
class Filler:
    """For `anchors` that no empty slice separates, in order. `on_slice` is called before each slice."""

    voxels: Voxels
    anchors: Mapping[int, Mask]
    positions: Floats
    pixel: Floats
    on_slice: Callable[[], None]

    def area_curve(self, tips: Sequence[float]) -> Callable[[int], float]:
        """The pixels expected on a slice, where the area comes to nothing at the positions `tips`."""
        points = [(self.positions[index], np.count_nonzero(mask)) for index, mask in self.anchors.items()]
        places, areas = np.array(sorted([*points, *((tip, 0) for tip in tips)])).T
        if len(places) < 2:
            return lambda _: float(areas[0])
        curve = PchipInterpolator(places, areas)
        return lambda index: float(curve(np.clip(self.positions[index], places[0], places[-1])))

    def between(self, first: int, last: int, area: Callable[[int], float]) -> Iterator[tuple[int, Mask]]:
        """Slices that are closer together than the crop's pixels are not all looked at, but interpolated."""
        crop = Crop.around(self.anchors[first] | self.anchors[last], self.pixel)
        distance = (self.positions[last] - self.positions[first]) / (last - first)
        stride = max(1, int(crop.steps[0] * self.pixel[0] / abs(distance)))
        looked_at = sorted({*range(first + 1, last, stride), last - 1})
        steps = dict(self._from_both_sides(first, last, looked_at, crop, area))
        yield first + 1, steps[first + 1].mask()
        for low, high in pairwise(looked_at):
            below, above = steps[low], steps[high]
            depths = [signed_depth(step.odds > 0) for step in (below, above)] if high > low + 1 else []
            for index in range(low + 1, high):
                share = (index - low) / (high - low)
                odds = np.asarray((1 - share) * depths[0] + share * depths[1], np.float32)
                pixels = (1 - share) * below.pixels + share * above.pixels
                yield index, _Step(above.crop, odds - _level(odds, pixels / above.crop.pixel_area)).mask()
            yield high, above.mask()

    def _from_both_sides(
        self, first: int, last: int, indices: Sequence[int], crop: Crop, area: Callable[[int], float]
    ) -> Iterator[tuple[int, _Step]]:
        ways = (
            self._followed(first, [*indices, last], crop),
            self._followed(last, [*indices[::-1], first], crop),
        )
        forth, back = (dict(islice(way, len(indices))) for way in ways)

        @cache
        def has_drifted() -> bool:
            """Arriving too small or too large at both anchors, the network has let go of the user's edge."""
            misses = [step.pixels / area(anchor) - 1 for way in ways for anchor, step in way]
            return min(misses) > _AGREEING or max(misses) < -_AGREEING

        if strayed := [step for step in (*forth.values(), *back.values()) if step.crop is not crop]:
            widest = max(strayed, key=lambda step: step.pixels).mask()
            crop = Crop.around(self.anchors[first] | self.anchors[last] | widest, self.pixel)
        blend = _blend(*(crop.sampled(self.anchors[index]) for index in (first, last)))
        for index in indices:
            ahead, behind = forth[index].on(crop), back[index].on(crop)
            if max(_doubt(expit(ahead)), _doubt(expit(behind))) < _CLEAR and not has_drifted():
                # Both are sure. A part that one anchor lacks cannot be followed from there.
                yield index, _Step(crop, np.maximum(ahead, behind))
                continue
            here, start, end = self.positions[[index, first, last]]
            share, expected = (here - start) / (end - start), area(index) / crop.pixel_area
            doubt = _doubt((1 - share) * expit(ahead) + share * expit(behind))
            curve_share = float(np.interp(doubt, (_CLEAR, _VAGUE_BETWEEN), (0, 1)))
            if curve_share < 1 and has_drifted():
                curve_share = 1.0
            seen = (1 - share) * ahead + share * behind
            odds = _guided(seen, blend(share), expected, _SHAPE_BETWEEN * min(doubt, 1), curve_share)
            yield index, _Step(crop, odds)

    def beyond(self, anchor: int, indices: range, area: Callable[[int], float]) -> Iterator[tuple[int, Mask]]:
        """On `indices`, which lead away from the last `anchor` and are known to show the structure."""
        bluntness = np.count_nonzero(self.anchors[anchor]) / max(map(np.count_nonzero, self.anchors.values()))
        trust = float(np.interp(bluntness, _TAPERING_TO_BLUNT, _TRUST_PER_SLICE))

        def guide(index: int, crop: Crop, odds: Singles, before: Mask) -> Singles:
            if _doubt(expit(odds)) < _CLEAR:
                return odds
            expected, share = area(index) / crop.pixel_area, 1 - trust ** abs(index - anchor)
            return _guided(odds, signed_depth(before), expected, _SHAPE_BEYOND * share, share)

        crop = Crop.around(self.anchors[anchor], self.pixel)
        return ((index, step.mask()) for index, step in self._followed(anchor, indices, crop, guide))

    def until_lost(
        self, anchor: int, indices: range, area: Callable[[int], float]
    ) -> Iterator[tuple[int, Mask]]:
        """On as many of `indices` as show the structure. Where the scan is vague, `area` guides it."""

        def guide(index: int, crop: Crop, odds: Singles, before: Mask) -> Singles:
            expected = min(area(index) / crop.pixel_area, float(np.count_nonzero(odds > 0)))
            share = float(np.interp(_doubt(expit(odds)), (_CLEAR, _VAGUE_BEYOND), (0, 1)))
            return _guided(odds, signed_depth(before), expected, _SHAPE_BEYOND * share, share)

        crop = Crop.around(self.anchors[anchor], self.pixel)
        for index, step in self._followed(anchor, indices, crop, guide):
            if step.pixels < _LEAST_AREA * step.crop.pixel_area or not (mask := step.mask()).any():
                return
            yield index, mask

    def _followed(
        self,
        anchor: int,
        indices: Sequence[int],
        crop: Crop,
        guide: Callable[[int, Crop, Singles, Mask], Singles] | None = None,
    ) -> Iterator[tuple[int, _Step]]:
        neighbour, outline = crop.sampled(self.voxels[anchor]), _covered(crop.sampled(self.anchors[anchor]))
        keeps_to_plain_edge = _is_on_plain_edge(outline, neighbour, crop)
        for index in indices:
            self.on_slice()
            grey = crop.sampled(self.voxels[index])
            odds = predicted(features(grey, _NO_MARKS, _NO_MARKS, outline, neighbour))
            if keeps_to_plain_edge:
                odds = with_plain_edge(odds, grey, crop)
            step = _Step(crop, guide(index, crop, odds, outline) if guide else odds)
            yield index, step
            if np.count_nonzero(step.odds > 0) < _LEAST_AREA:
                continue
            neighbour, outline = grey, step.odds > 0
            if _fits_badly(outline) and (mask := step.mask()).any():
                crop = Crop.around(mask, self.pixel)
                neighbour, outline = crop.sampled(self.voxels[index]), _covered(crop.sampled(mask))


def _is_on_plain_edge(outline: Mask, grey: Singles, crop: Crop) -> bool:
    depth = signed_depth(outline)
    plain = with_plain_edge(depth, grey, crop)
    return plain is not depth and bool(np.count_nonzero((plain > 0) ^ outline) < _AGREEING * outline.sum())


def _fits_badly(outline: Mask) -> bool:
    return bool(outline[[1, -2]].any() or outline[:, [1, -2]].any() or outline.mean() < _LEAST_SHARE)


def _covered(shares: Singles) -> Mask:
    return np.asarray(shares >= min(0.5, shares.max()))


def _blend(first: Singles, last: Singles) -> Callable[[float], Singles]:
    """The depths of a shape on its way from `first` to `last`."""
    masks = _covered(first), _covered(last)
    early, late = map(signed_depth, masks)
    overlap = np.count_nonzero(masks[0] & masks[1]) / min(map(np.count_nonzero, masks))
    glide = np.subtract(*map(ndimage.center_of_mass, masks[::-1])) * max(_LEAST_GLIDE, 1 - overlap)

    def at(share: float) -> Singles:
        ahead = ndimage.shift(early, share * glide, order=1, mode="nearest")
        behind = ndimage.shift(late, (share - 1) * glide, order=1, mode="nearest")
        return np.asarray((1 - share) * ahead + share * behind, np.float32)

    return at


def _doubt(chances: Singles) -> float:
    """The area that may lie on the wrong side of the edge, as a share of the area inside."""
    wrong = np.minimum(chances, 1 - chances)
    return float(wrong[wrong > _NEGLIGIBLE_CHANCE].sum() / max(np.count_nonzero(chances > 0.5), 1))


def _guided(odds: Singles, depths: Singles, area: float, shape_weight: float, area_share: float) -> Singles:
    """`odds`, drawn towards the shape of `depths` and towards `area`."""
    odds = np.asarray(odds + shape_weight * (depths - _level(depths, area)), np.float32)
    wanted = area_share * area + (1 - area_share) * np.count_nonzero(odds > 0)
    return np.asarray(odds - _level(odds, wanted), np.float32)


def _level(scores: Singles, area: float) -> float:
    """The level that `area` pixels exceed."""
    rank = scores.size - int(np.clip(round(area), 1, scores.size - 1))
    return float(np.partition(scores, (rank - 1, rank), axis=None)[rank - 1 : rank + 1].mean())
