"""Sorting single pictures that know their place in space into stacks and frames."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import Slices
from cavgui.formats.scans.guard import file_errors
from cavgui.imaging.arrays import Floats, Voxels
from cavgui.imaging.stack import DicomImage

Traits = dict[str, float | str]
"""What can tell frames apart, most telling first, keyed by a template such as "TE {:g} ms"."""

ECHO_TIME, ECHO, TIME_POINT, TRIGGER = "TE {:g} ms", "echo {:g}", "time point {:g}", "trigger {:g} ms"

_SAME_PLACE = 0.025
"""Heights closer than this share of a pixel, the thickness and a millimetre are one position."""

_BESIDE_PIXELS = 4


@dataclass(frozen=True, eq=False)
class StoredPlane:
    """One picture. `orientation` is DICOM's: the unit step along a row, then that down a column.

    `order` is its place in the acquisition. `tile` cuts it out of what `read` gives. `location_mm` and
    `stated_distance_mm` stand in for a missing position. `image` is its place in a DICOM series.
    """

    file: Path
    shape: tuple[int, int]
    read: Callable[[], Voxels]
    order: tuple[float, ...] = ()
    position_mm: tuple[float, ...] | None = None
    orientation: tuple[float, ...] | None = None
    pixel_mm: tuple[float, float] | None = None
    thickness_mm: float | None = None
    location_mm: float | None = None
    stated_distance_mm: float | None = None
    traits: Traits = field(default_factory=dict)
    tile: tuple[slice, slice] = (slice(None), slice(None))
    image: DicomImage | None = None


@dataclass
class SliceGroup:
    """Frames with the same slices. `heights_mm` rises along the normal, and is None where unknown."""

    frames: list[list[StoredPlane]]
    frame_names: list[str]
    heights_mm: Floats | None
    findings: list[Finding]
    is_told_apart: bool = False
    """Whether traits, such as an echo time, set this group's first frame apart from others."""

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(plane.file for frame in self.frames for plane in frame))

    def slices(self, frame: int, wanted: range) -> Slices:
        last_read, picture = None, np.empty(0)
        for plane in (self.frames[frame][index] for index in wanted):
            if plane.read is not last_read:
                with file_errors(plane.file):
                    last_read, picture = plane.read, plane.read()
            yield picture[plane.tile]


def valid_position(values: Sequence[float]) -> tuple[float, ...] | None:
    return tuple(values) if len(values) == 3 and all(abs(value) < 1e9 for value in values) else None


def valid_orientation(values: Sequence[float]) -> tuple[float, ...] | None:
    """Two directions that are nearly of unit length and square to each other, or None."""
    if len(values) != 6:
        return None
    a, b, c, d, e, f = values
    errors = a * a + b * b + c * c - 1, d * d + e * e + f * f - 1, a * d + b * e + c * f
    return tuple(values) if all(abs(error) < 0.05 for error in errors) else None


def normal_of(orientation: Sequence[float]) -> Floats:
    normal = np.cross(orientation[:3], orientation[3:])
    return np.asarray(normal / np.linalg.norm(normal), dtype=float)


def sort_planes(
    planes: Sequence[StoredPlane], edition: Edition, *, keep_direction: bool = False
) -> list[SliceGroup]:
    """One group for each grid and set of positions. Slices rise along the normal unless `keep_direction`."""
    grids: list[list[StoredPlane]] = []
    for plane in sorted(planes, key=lambda plane: plane.order):
        if grid := next((grid for grid in reversed(grids) if _same_grid(grid[0], plane)), None):
            grid.append(plane)
        else:
            grids.append([plane])
    slabs = grids if edition is Edition.RELEASE_1_0 else [slab for grid in grids for slab in _slabs(grid)]
    return [group for slab in slabs for group in _slice_groups(slab, keep_direction)]


def _slabs(planes: list[StoredPlane]) -> list[list[StoredPlane]]:
    """Parallel stacks that stand side by side, as over the two knees. A tilted stack stays whole."""
    first = planes[0]
    if not (first.position_mm and first.orientation and first.pixel_mm):
        return [planes]
    basis = np.vstack([np.reshape(first.orientation, (2, 3)), normal_of(first.orientation)])
    places = np.array([plane.position_mm for plane in planes]) @ basis.T
    slack_mm = _BESIDE_PIXELS * max(first.pixel_mm)
    if np.ptp(places[:, :2], axis=0).max() <= slack_mm:
        return [planes]
    tracks: list[list[int]] = []
    for index in np.argsort(places[:, 2], kind="stable").tolist():
        steps = places[index] - places[[track[-1] for track in tracks]]
        aside = np.hypot(steps[:, 0], steps[:, 1])
        aside[aside > np.maximum(steps[:, 2], slack_mm)] = np.inf
        if np.isfinite(aside).any():
            tracks[aside.argmin()].append(index)
        else:
            tracks.append([index])
    spans = np.array([places[[track[0], track[-1]], 2] for track in tracks])
    # Slices shifted one by one, and slabs that follow one another, still make one stack.
    if np.diff(spans).min() < 1e-3 or not (spans[1:, 0] < spans[:-1, 1]).any():
        return [planes]
    return [[planes[index] for index in sorted(track)] for track in sorted(tracks, key=min)]


def _same_grid(one: StoredPlane, other: StoredPlane) -> bool:
    def close(a: Sequence[float] | None, b: Sequence[float] | None, tolerance: float) -> bool:
        return (
            a == b
            if a is None or b is None
            else all(abs(x - y) <= tolerance for x, y in zip(a, b, strict=True))
        )

    return (
        one.shape == other.shape
        and (one.position_mm is None) == (other.position_mm is None)
        and close(one.orientation, other.orientation, 5e-3)
        and close(one.pixel_mm, other.pixel_mm, 1e-3 * min(one.pixel_mm or (0,)))
    )


def _heights(planes: list[StoredPlane]) -> Floats | None:
    first = planes[0]
    if first.position_mm and first.orientation:
        return np.array([plane.position_mm for plane in planes]) @ normal_of(first.orientation)
    if all(plane.location_mm is not None for plane in planes):
        return np.array([plane.location_mm for plane in planes], dtype=float)
    if first.position_mm:
        offsets = np.array([plane.position_mm for plane in planes]) - first.position_mm
        farthest = offsets[np.argmax(np.linalg.norm(offsets, axis=1))]
        return np.asarray(offsets @ farthest / (np.linalg.norm(farthest) or 1), dtype=float)
    return None


def _places(heights: Floats, plane: StoredPlane) -> list[int]:
    """A number for each height, rising with it and equal for heights that differ only by rounding."""
    order = np.argsort(heights, kind="stable")
    steps = np.diff(heights[order])
    apart = steps > _SAME_PLACE * min(*(plane.pixel_mm or ()), plane.thickness_mm or 1.0, 1.0)
    places = np.empty(len(heights), dtype=int)
    places[order] = np.concatenate([[0], np.cumsum(apart)])
    return [int(place) for place in places]


def _slice_groups(planes: list[StoredPlane], keep_direction: bool) -> list[SliceGroup]:
    heights = _heights(planes)
    if heights is None:
        return _unplaced(planes, [])
    if keep_direction and heights[-1] < heights[0]:
        heights = -heights
    place = dict(zip(planes, _places(heights, planes[0]), strict=True))
    height = dict(zip(planes, heights, strict=True))
    by_traits = _split_by_traits(planes, place)
    if len(planes) > 1 and len(by_traits) == 1 and not any(place.values()):
        return _unplaced(planes, [_SAME_POSITION])
    groups: dict[tuple[int, ...], SliceGroup] = {}
    for words, alike in by_traits:
        repeats = _split_by_turn(alike, place)
        for turn, frame in enumerate(repeats):
            empty = SliceGroup([], [], np.array([height[plane] for plane in frame]), [], bool(words))
            group = groups.setdefault(tuple(place[plane] for plane in frame), empty)
            group.frames.append(frame)
            group.frame_names.append(
                _frame_name([*words, f"volume {turn + 1}"] if len(repeats) > 1 else words)
            )
            if len(repeats[0]) != len(repeats[-1]) and _UNEQUAL_REPEATS not in group.findings:
                group.findings.append(_UNEQUAL_REPEATS)
    return list(groups.values())


def _unplaced(planes: list[StoredPlane], findings: list[Finding]) -> list[SliceGroup]:
    """Without positions only the echo and the time point are safe signs of a separate frame."""
    by_traits: dict[tuple[str, ...], list[StoredPlane]] = defaultdict(list)
    for plane in planes:
        signs = [(key, value) for key, value in plane.traits.items() if key in _SAFE_SIGNS]
        by_traits[tuple(key.format(value) for key, value in signs)].append(plane)
    groups: dict[int, SliceGroup] = {}
    for words, frame in by_traits.items():
        group = groups.setdefault(len(frame), SliceGroup([], [], None, list(findings), bool(words)))
        group.frames.append(frame)
        group.frame_names.append(_frame_name(words))
    return list(groups.values())


def _frame_name(words: Sequence[str]) -> str:
    name = ", ".join(words) or "volume 1"
    return name if name.startswith("b =") else name[0].upper() + name[1:]


def _most_at_one_place(planes: list[StoredPlane], place: dict[StoredPlane, int]) -> int:
    return int(np.bincount([place[plane] for plane in planes]).max())


def _split_by_traits(
    planes: list[StoredPlane], place: dict[StoredPlane, int]
) -> list[tuple[list[str], list[StoredPlane]]]:
    """Split by each trait that parts pictures at one place, and not by one that varies with the slice."""
    repeats = _most_at_one_place(planes, place)
    for template in dict.fromkeys(key for plane in planes for key in plane.traits) if repeats > 1 else ():
        parts: dict[float | str | None, list[StoredPlane]] = defaultdict(list)
        for plane in planes:
            parts[plane.traits.get(template)].append(plane)
        if sum(_most_at_one_place(part, place) for part in parts.values()) == repeats and len(parts) > 1:
            return [
                (words if value is None else [template.format(value), *words], alike)
                for value, part in parts.items()
                for words, alike in _split_by_traits(part, place)
            ]
    return [([], planes)]


def _split_by_turn(planes: list[StoredPlane], place: dict[StoredPlane, int]) -> list[list[StoredPlane]]:
    """The first picture at each place, then the second, and so on."""
    at_place: dict[int, list[StoredPlane]] = defaultdict(list)
    for plane in planes:
        at_place[place[plane]].append(plane)
    columns = [at_place[key] for key in sorted(at_place)]
    turns = range(max(map(len, columns)))
    return [[column[turn] for column in columns if turn < len(column)] for turn in turns]


_SAFE_SIGNS = (ECHO_TIME, ECHO, TIME_POINT, "echo {}")
_SAME_POSITION = Finding(
    "same-position",
    "All pictures claim the same position, so they are stacked by their numbers and their distance is "
    "unknown. If they show one slice at several times, they have no volume.",
    remedy=Remedy.CHECK_SLICES,
)
_UNEQUAL_REPEATS = Finding(
    "unequal-repeats",
    "Some positions have more pictures than others, and nothing tells which belong together. They are "
    "taken in the order of their numbers.",
    remedy=Remedy.CHECK_SLICES,
)
