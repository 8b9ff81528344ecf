"""From a structure's outline on a few slices to its outline on all: where it ends, and what is filled in."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, groupby, pairwise, takewhile

import numpy as np

from cavgui.base.progress import Progress, silent
from cavgui.imaging.arrays import Floats, Mask, Voxels
from cavgui.imaging.strokes.filling import Filler

ACTIVITY = "Completing the outline"
# These were chosen on every second subject of the validation's real scans.
# An empty slice marks an end if it is within this many of the widest gaps between anchors.
_FURTHEST_GAPS = 1.6
# The structure tapers to nothing this far short of the first empty slice, in slices.
_TIP_INSET = 0.3
# It ends within this many times the distance at which an ellipsoid would.
_MOST_OVER_ROUNDED = 2.5
# Where nothing says how far it goes on, it is guessed to be this much longer than it is wide.
_ELONGATION = 1.4
# An area has tapered when it is under this share of an earlier one, and swells when it grows by this factor.
_TAPERED, _SWELLING = 0.5, 1.4


@dataclass(eq=False)
class Completion:
    """`slices` holds the filled-in outlines. `followed` are those that only the scan vouches for.

    `guessed_ends` are the outline's last slices at each end that no empty slice nearby confirms.
    """

    slices: dict[int, Mask] = field(default_factory=dict)
    followed: set[int] = field(default_factory=set)
    guessed_ends: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class _End:
    """The slices beyond an anchor that are still to fill, and where the area comes to nothing."""

    indices: range
    tip: float | None = None


def completed(
    voxels: Voxels,
    anchors: Mapping[int, Mask],
    positions: Floats,
    pixel: Floats,
    *,
    within: range | None = None,
    beside: Collection[int] | None = None,
    progress: Progress = silent,
) -> Completion:
    """The outline on the slices that are no `anchors`. An empty anchor marks an end, or a gap.

    `voxels` is (slice, row, column), `positions` places the slices, and `pixel` holds the steps between rows
    and between columns in the same unit. Nothing is added beyond the slices `within`. With `beside`, only the
    slices between those anchors and the next ones are filled.
    """
    within, done, found = within or range(len(voxels)), count(1), Completion()
    solid = [index for index in sorted(anchors) if anchors[index].any()]
    expected = 2 * (solid[-1] - solid[0] + 1) if solid else 1

    def on_slice() -> None:
        looked_at = next(done)
        progress(looked_at / max(looked_at + 0.2 * expected, 1.2 * expected), ACTIVITY)

    def is_wanted(*bounds: int) -> bool:
        return beside is None or any(index in beside for index in bounds)

    for is_solid, group in groupby(sorted(anchors), solid.__contains__):
        if not is_solid:
            continue
        run = list(group)
        filler = Filler(voxels, {index: anchors[index] for index in run}, positions, pixel, on_slice)
        outwards = range(run[0] - 1, within.start - 1, -1), range(run[-1] + 1, within.stop)
        ends = [_end(filler, beyond, anchors, found) for beyond in outwards]
        area = filler.area_curve([end.tip for end in ends if end.tip is not None])
        for first, last in pairwise(run):
            if last - first > 1 and is_wanted(first, last):
                found.slices.update(filler.between(first, last, area))
        for anchor, end in zip((run[0], run[-1]), ends, strict=True):
            found.slices.update(filler.beyond(anchor, end.indices, area))
    gaps = pairwise([-1, *sorted(anchors), len(voxels)])
    wanted = {index for low, high in gaps if is_wanted(low, high) for index in range(low + 1, high)}
    nothing = np.zeros(voxels.shape[1:], bool)
    found.slices = {
        index: found.slices.get(index, nothing) if index in within else nothing for index in wanted
    }
    return found


def _end(filler: Filler, beyond: range, anchors: Collection[int], found: Completion) -> _End:
    """Where no empty slice is near, the structure is followed through the scan, and `found` is told."""
    if not beyond:
        return _End(beyond)
    run = list(filler.anchors)[:: -beyond.step]
    last, areas = run[0], [int(filler.anchors[index].sum()) for index in run]
    free = beyond[: len(list(takewhile(lambda index: index not in anchors, beyond)))]
    gap = int(max(np.abs(np.diff(run)), default=0))
    rounded = _rounded_end(abs(run[int(np.argmax(areas))] - last), areas[0] / max(areas))
    distance = beyond.step * abs(filler.positions[beyond[0]] - filler.positions[last])
    if len(free) < len(beyond) and len(free) <= max(_FURTHEST_GAPS * gap, 1):
        length = int(min(len(free), _MOST_OVER_ROUNDED * rounded + 1))
    else:
        radius = np.sqrt(areas[0] * filler.pixel.prod() / np.pi)
        reach = min(rounded, _ELONGATION * radius / abs(distance)) + 0.5

        def ellipsoid(index: int) -> float:
            return float(areas[0] * max(1 - ((index - last) / reach) ** 2, 0))

        followed = dict(_without_leak(filler.until_lost(last, free, ellipsoid), areas, rounded, gap))
        length = len(followed)
        found.followed.update(followed)
        if length < len(free) or len(free) == len(beyond):
            found.guessed_ends.append(last + beyond.step * length)
        if length > _FURTHEST_GAPS * gap:
            found.slices.update(followed)
            return _End(beyond[:0])
    # A structure that runs out of the stack tapers only as far as its last areas say.
    tip = length + 1 - _TIP_INSET if length < len(beyond) else max(length + 1, rounded)
    return _End(beyond[:length], float(filler.positions[last] + tip * distance) if tip < np.inf else None)


def _without_leak(
    followed: Iterator[tuple[int, Mask]], known_areas: Sequence[int], rounded: float, gap: int
) -> list[tuple[int, Mask]]:
    """A structure that has tapered and swells again, or that tapers and will not end, has leaked."""
    kept: list[tuple[int, Mask]] = []
    areas = [known_areas[0]]
    for index, mask in followed:
        kept.append((index, mask))
        areas.append(int(mask.sum()))
        if min(areas) < _TAPERED * max(known_areas) and areas[-1] > _SWELLING * min(areas):
            return kept[: int(np.argmin(areas))]
        if len(kept) > max(_MOST_OVER_ROUNDED * rounded, gap) and areas[-1] > _TAPERED * areas[0]:
            return kept[: round(max(rounded, 1))]
    return kept


def _rounded_end(from_largest: int, share: float) -> float:
    """How many slices an ellipsoid lasts beyond one that has this `share` of its largest area."""
    return float(from_largest * (1 / np.sqrt(1 - share) - 1)) if share < 1 else np.inf
