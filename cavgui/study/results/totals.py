"""The total of several structures, and the asymmetry of a pair.

Neighbours are cut by the same slices, so their errors are correlated: along a shared border they cancel,
and side by side they add up. Structures measured alike are therefore merged and estimated as one. What
cannot be merged adds its whole half-width, which holds under any correlation.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cavgui.study.grouping import pairs_of
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import Patch
from cavgui.study.results.evaluation import evaluate_structure
from cavgui.study.results.headline import Basis
from cavgui.study.results.result import StructureResult, StudyResult
from cavgui.study.results.slice_rows import Status, outline_pixels
from cavgui.study.structure import Structure
from cavgui.study.study import Study


@dataclass(frozen=True)
class Total:
    """Of the `members` (indices) that have a volume; the others are `unmeasured`.

    `overlap_unseen` is set where some members are not outlined on the same slices as the rest.
    """

    name: str
    members: tuple[int, ...]
    unmeasured: int
    volume_mm3: float | None = None
    half_width_mm3: float | None = None
    overlap_unseen: bool = False

    @property
    def interval_mm3(self) -> tuple[float, float] | None:
        if self.volume_mm3 is None or self.half_width_mm3 is None:
            return None
        return max(0.0, self.volume_mm3 - self.half_width_mm3), self.volume_mm3 + self.half_width_mm3


class Asymmetry(NamedTuple):
    """`value` is (left − right) over their mean. Its `interval` sets each side's ends against the other's."""

    name: str
    left: int
    right: int
    value: float | None
    interval: tuple[float, float] | None


def asymmetries_of(result: StudyResult) -> list[Asymmetry]:
    found = []
    for name, members in pairs_of(result.study.structures).items():
        left, right = (result.structures[index] for index in members)
        value = _index(left.volume_mm3, right.volume_mm3) if left.volume_mm3 and right.volume_mm3 else None
        interval = None
        if (of_left := left.interval_mm3) and (of_right := right.interval_mm3):
            interval = _index(of_left[0], of_right[1]), _index(of_left[1], of_right[0])
        found.append(Asymmetry(name, *members, value, interval))
    return found


def _index(left_mm3: float, right_mm3: float) -> float:
    return 2 * (left_mm3 - right_mm3) / (left_mm3 + right_mm3)


def total_of(result: StudyResult, name: str, members: Sequence[int]) -> Total:
    """A voxel that lies in several members counts once."""
    alike: dict[Hashable, list[StructureResult]] = {}
    for one in (result.structures[index] for index in members):
        if one.headline:
            alike.setdefault(_design(one), []).append(one)
    total = Total(name, tuple(members), sum(result.structures[index].volume_mm3 is None for index in members))
    if not alike:
        return total
    parts = sorted((_merged(result.study, some) for some in alike.values()), key=lambda one: -one.volume_mm3)
    shares = [_own_share(part, parts[:at]) for at, part in enumerate(parts)]
    own = [(part, share) for part, seen in zip(parts, shares, strict=True) if (share := _or_whole(seen))]
    halves = [part.half_width_mm3 for part, _ in own]
    return replace(
        total,
        volume_mm3=sum(share * part.volume_mm3 for part, share in own),
        half_width_mm3=None if None in halves else sum(filter(None, halves)),
        overlap_unseen=None in shares,
    )


def _or_whole(share: float | None) -> float:
    return 1.0 if share is None else share


class _Part(NamedTuple):
    """`outline` is None for a table's column; its slices are None where the part's shape is not known."""

    volume_mm3: float
    half_width_mm3: float | None
    outline: Outline | None


def _design(one: StructureResult) -> Hashable:
    """Equal for structures whose volumes are the same sum over the same slices."""
    assert one.headline is not None
    series, sample = one.structure.series, (one.sampling.every, one.sampling.start)
    if series:
        return sample, series.positions_mm, series.period_mm, series.point_area_mm2, one.rows.codes.tobytes()
    gaps = one.rows.having(Status.PENDING, Status.INTERPOLATED)[_extent(one)].any()
    return one if gaps or one.structure.points or one.headline.basis is Basis.CHECKED else sample


def _extent(one: StructureResult) -> slice:
    """Beyond its first and last observed slices, a structure is taken to have ended."""
    first, last = np.flatnonzero(one.rows.observed)[[0, -1]].tolist()
    return slice(first, last + 1)


def _merged(study: Study, members: Sequence[StructureResult]) -> _Part:
    first = members[0]
    whole = Structure("", first.structure.color, sampling=first.sampling)
    if series := first.structure.series:
        areas = np.sum([one.rows.areas_mm2 for one in members], axis=0).tolist()
        whole = replace(
            whole, series=replace(series, areas_mm2=tuple(None if np.isnan(a) else a for a in areas))
        )
    else:
        whole = replace(whole, outline=_union(members))
    headline = first.headline if len(members) == 1 else evaluate_structure(study, whole).headline
    assert headline is not None
    if len(members) > 1 and headline.parts:
        # One method may err the same way on all that it outlined.
        method = sum(one.headline.parts.method for one in members if one.headline and one.headline.parts)
        headline = replace(headline, parts=headline.parts._replace(method=method))
    return _Part(headline.volume_mm3, headline.half_width_mm3, None if series else whole.outline)


def _union(members: Sequence[StructureResult]) -> Outline:
    shape = members[0].structure.outline.shape
    patches: list[list[Patch]] = [[] for _ in range(shape[0])]
    unknown = np.zeros(shape[0], np.bool_)
    for one in members:
        outline, extent = one.structure.outline, _extent(one)
        pixels = outline_pixels(one.structure)
        unknown[extent] |= np.isnan(pixels[extent])
        for index in np.flatnonzero(pixels > 0).tolist():
            patches[index].append(outline.patch(index))
    layers = []
    for some, is_unknown in zip(patches, unknown, strict=True):
        plane = np.zeros(shape[1:], np.bool_)
        for patch in some:
            plane[patch.window] |= patch.crop()
        layers.append(None if is_unknown else SliceOutline.of(Patch.of(plane), Made.IMPORTED))
    return Outline(shape, tuple(layers))


def _own_share(part: _Part, larger: Sequence[_Part]) -> float | None:
    """The share of `part` outside the `larger` ones, on the slices where all are outlined."""
    if part.outline is None or not larger:
        return 1.0
    others, own, seen = [one.outline for one in larger if one.outline], 0, 0
    for index, layer in enumerate(part.outline.slices):
        if layer and layer.pixels and all(other.slices[index] for other in others):
            covered = np.any([other.slice_array(index)[layer.inside.window] for other in others], axis=0)
            own, seen = own + int(np.count_nonzero(layer.inside.crop() & ~covered)), seen + layer.pixels
    return own / seen if seen else None
