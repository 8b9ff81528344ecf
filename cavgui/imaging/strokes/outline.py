"""From marks on a few slices to an outline on all of them.

Each marked slice is completed first, and the rest are filled in from those. Only where that cannot reach,
beyond an end that is not marked or far from any completed slice, is the outline grown in three dimensions.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise, takewhile

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, portion, silent
from cavgui.imaging.arrays import Floats, Mask, Voxels
from cavgui.imaging.strokes.appearance import joined
from cavgui.imaging.strokes.enclosing import enclosed_outline, is_enclosed
from cavgui.imaging.strokes.expected_error import expected_error
from cavgui.imaging.strokes.filling import filled_slices
from cavgui.imaging.strokes.grid import ACTIVITY, INSIDE, OUTSIDE
from cavgui.imaging.strokes.grow import grown

# A shape is carried beyond the last completed slice for this many of the widest gaps between them.
_FURTHEST_GAPS = 1.6
# The structure tapers to nothing this far short of the first empty slice, in slices.
_TIP_INSET = 0.3
# It ends within this many times the distance at which an ellipsoid would.
_MOST_OVER_ROUNDED = 2.5
_SWELLING = 1.1
# A gap of this many slices, and this share of the structure's length, says too little of the shape in it.
_WIDE_GAP, _WIDE_SHARE = 8, 0.55


@dataclass(frozen=True, eq=False)
class Completion:
    """`error` is the 95 % half-width of the volume on the slices that were not finished, as a share of it.

    `guessed_ends` are the outline's last slices at each end that no empty slice nearby confirms.
    `weakest` is the slice where a correction would help most, if any is unfinished.
    """

    mask: Mask
    error: float
    guessed_ends: tuple[int, ...]
    weakest: int | None


def complete_marks(
    voxels: Voxels,
    marks: Voxels,
    spacing: Sequence[float],
    *,
    positions: Sequence[float] | None = None,
    box: Sequence[slice] | None = None,
    earlier: tuple[Mask, Collection[int]] | None = None,
    progress: Progress = silent,
) -> Completion:
    """The structure that holds every voxel of `marks` that is 1 and none that is 2; 0 is unmarked.

    Arrays are (slice, row, column). Only the proportions of `spacing` matter, and `positions` places
    uneven slices. A slice whose every pixel is marked is finished. Nothing is added beyond `box`.
    `earlier` is an outline and the slices finished since: only their neighbours are done again.
    """
    window = tuple(box or (slice(None),) * 3)
    _check(voxels, marks, window)
    if not _has(marks[window], OUTSIDE):
        window = (slice(None),) * 3
    first = window[0].start or 0
    places = np.array(positions or range(len(voxels)), float)
    work = _Work(voxels[window], marks[window], np.array(spacing, float), places[window[0]], progress)
    work.run(earlier and (earlier[0][window], [index - first for index in earlier[1]]))
    mask = np.zeros(voxels.shape, bool)
    limit = tuple(box) if box and work.mask.shape == mask.shape else (slice(None),) * 3
    mask[window][limit] = work.mask[limit]
    for layer, drawn in zip(mask, marks, strict=True):
        if drawn.any():
            np.copyto(layer, drawn == INSIDE, where=drawn > 0)
    error, weakest = expected_error(work.mask, work.doubts, work.guessed)
    ends = tuple(first + index for index in work.guessed_ends)
    return Completion(mask, error, ends, None if weakest is None else first + weakest)


def _check(voxels: Voxels, marks: Voxels, window: tuple[slice, ...]) -> None:
    if marks.shape != voxels.shape:
        raise InputError("The strokes and the scan differ in size. Use strokes that were drawn on this scan.")
    if marks.max() > OUTSIDE:
        raise InputError("The strokes hold other values than 1 and 2. Mark inside with 1 and outside with 2.")
    for label, side in ((INSIDE, "inside"), (OUTSIDE, "outside")):
        if not _has(marks, label):
            raise InputError(f"Growing needs both inside and outside strokes. Draw one {side} the structure.")
    if not _has(marks[window], INSIDE):
        raise InputError("No inside stroke lies in the limiting box. Draw one there, or remove the box.")


def _has(marks: Voxels, label: int) -> bool:
    return any(layer.any() and (layer == label).any() for layer in marks)


class _Work:
    """`doubts` has an entry for each completed slice: its pixels in doubt, which are 0 on a finished one.

    `guessed` are the slices that were left to growing.
    """

    def __init__(self, voxels: Voxels, marks: Voxels, spacing: Floats, places: Floats, progress: Progress):
        self._voxels, self._marks, self._spacing, self._places = voxels, marks, spacing, places
        self._progress, self._fraction = progress, 0.0
        self._open = set(range(len(voxels)))
        self.mask = np.zeros(voxels.shape, bool)
        self.doubts: dict[int, float] = {}
        self.guessed: set[int] = set()
        self.guessed_ends: list[int] = []

    def run(self, earlier: tuple[Mask, list[int]] | None) -> None:
        loose = self._complete_marked_slices()
        if earlier:
            outline, changed = earlier
            gaps = pairwise([-1, *self.doubts, len(outline)])
            self._open = {
                i for low, high in gaps if low in changed or high in changed for i in range(low + 1, high)
            }
            for index in set(range(len(outline))) - self._open - self.doubts.keys():
                self.mask[index] = outline[index]
        solid = [index for index in self.doubts if self.mask[index].any()]
        within = [index for index in loose if solid and solid[0] < index < solid[-1]]
        self._take_grown(index for index in loose if index not in within)
        # An outside stroke that leaves nothing on its slice marks an end.
        self.doubts |= {index: 0.0 for index in loose if index not in within and not self.mask[index].any()}
        for is_solid, run in groupby(sorted(self.doubts), lambda index: self.mask[index].any()):
            if is_solid:
                self._fill(list(run))
        if not solid:
            self._take_grown(range(len(self.mask)))
            filled = np.flatnonzero(self.mask.any(axis=(1, 2))).tolist()
            self.guessed_ends = [
                end for end, step in ((filled[0], -1), (filled[-1], 1)) if end + step not in self.doubts
            ]
        for index in self._open.intersection(within):
            self._amend(index)

    def _complete_marked_slices(self) -> list[int]:
        """Returns the slices whose strokes are too loose to complete them."""
        marked, loose = [index for index, layer in enumerate(self._marks) if layer.any()], []
        for done, index in enumerate(marked):
            self._report(0.2 * done / len(marked))
            marks = self._marks[index]
            if marks.all():
                self.mask[index], self.doubts[index] = marks == INSIDE, 0.0
            elif is_enclosed(marks):
                self.mask[index], doubt = enclosed_outline(self._voxels[index], marks, self._spacing)
                self.doubts[index] = max(doubt, 1.0)
            else:
                loose.append(index)
        return loose

    def _fill(self, run: list[int]) -> None:
        """Between and beyond a run of completed slices that no empty one interrupts."""
        (first, low_tip), (last, high_tip) = self._end(run, -1), self._end(run[::-1], 1)
        wanted = set(range(first, last + 1)).difference(run) & self._open
        for gap in (range(low + 1, high) for low, high in pairwise(run)):
            if len(gap) >= max(_WIDE_GAP, _WIDE_SHARE * (last - first + 1)):
                self._take_grown(gap)
                wanted -= set(gap)
        if wanted:
            finished, tips = {index: self.mask[index] for index in run}, (low_tip, high_tip)
            part = self._next_part(1)
            for index, layer in filled_slices(
                self._voxels, finished, wanted, tips, self._places, self._spacing, part
            ):
                self.mask[index] = layer

    def _end(self, run: list[int], step: int) -> tuple[int, float | None]:
        """The last slice to fill beyond `run[0]`, and the position where the area comes to nothing."""
        if not 0 <= run[0] + step < len(self.mask):
            return run[0], None
        last, areas = run[0], [int(self.mask[index].sum()) for index in run]
        beyond = range(last + step, len(self.mask) if step > 0 else -1, step)
        free = list(takewhile(lambda index: index not in self.doubts, beyond))
        gap = int(max(np.abs(np.diff(run)), default=0))
        rounded = _rounded_end(abs(run[int(np.argmax(areas))] - last), areas[0] / max(areas))
        if len(free) < len(beyond) and len(free) <= max(_FURTHEST_GAPS * gap, 1):
            length = int(min(len(free), _MOST_OVER_ROUNDED * rounded + 1))
        else:
            length, is_kept = self._grown_end(free, areas, rounded, gap)
            if length < len(free) or len(free) == len(beyond):
                self.guessed_ends.append(last + step * length)
            if is_kept:
                return last, None
        # A structure that runs out of the stack tapers only as far as its last areas say.
        tip = length + 1 - _TIP_INSET if length < len(beyond) else max(length + 1, rounded)
        distance = np.abs(np.gradient(self._places))[last]
        return last + step * length, float(
            self._places[last] + step * tip * distance
        ) if tip < np.inf else None

    def _grown_end(self, free: list[int], known: list[int], rounded: float, gap: int) -> tuple[int, bool]:
        """On how many of the `free` slices the structure goes on, and whether they stay as grown."""
        self._take_grown(free)
        areas = [area for index in free if (area := int(self.mask[index].sum()))]
        stroked = any((self._marks[index] == INSIDE).any() for index in free)
        # A tapering structure that runs on and swells again has leaked.
        swollen = max(areas, default=0) / _SWELLING
        leaked = swollen > known[0] and len(areas) > rounded + (0 if swollen > max(known) else gap)
        if stroked or (len(areas) > _FURTHEST_GAPS * gap and not leaked):
            return len(areas), True
        self.mask[list(self._open.intersection(free))] = False
        return round(max(rounded, gap)) if leaked else len(areas), False

    def _amend(self, index: int) -> None:
        """Loose strokes between completed slices correct only the part of the outline that they touch."""
        layer, marks = self.mask[index], self._marks[index]
        differs = layer != self._grown[index]
        layer ^= joined(differs, differs & (marks > 0))

    def _take_grown(self, indices: Iterable[int]) -> None:
        for index in indices:
            if index not in self.doubts:
                self.guessed.add(index)
                if index in self._open:
                    self.mask[index] = self._grown[index]

    @cached_property
    def _grown(self) -> Mask:
        marks = self._marks.copy()
        for index in self.doubts:
            marks[index] = np.where(self.mask[index], INSIDE, OUTSIDE)
        return grown(self._voxels, marks, self._spacing, self._next_part(0.5 if self.mask.any() else 1))

    def _next_part(self, share: float) -> Progress:
        """For a step that takes this share of what is left."""
        end = self._fraction + share * (1 - self._fraction)
        return portion(lambda fraction, _: self._report(fraction), self._fraction, end)

    def _report(self, fraction: float) -> None:
        self._fraction = max(self._fraction, fraction)
        self._progress(self._fraction, ACTIVITY)


def _rounded_end(from_largest: int, share: float) -> float:
    """How many slices an ellipsoid lasts beyond one that has this `share` of its largest area."""
    return float(from_largest * (1 / np.sqrt(1 - share) - 1)) if share < 1 else np.inf
