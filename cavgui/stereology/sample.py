"""The slices that bear on the volume, checked, and what a user should be told about them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.stereology.constants import is_number
from cavgui.stereology.roughness import Floats
from cavgui.stereology.series import JITTER, is_even

_LARGEST = 1e50
"""Areas and distances stay between this and its inverse, so that their squares fit a float."""
_FAR = 1.5
FEWEST_FOR_CE = 3
FEW_SLICES = 8
_LARGE_GAP = 0.2
"""The share of the structure's length beyond which one step can hide a whole part of it."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The measured slices from the first non-empty one to the last, with an empty one each side if any.

    `widths` is the length that each slice stands for, and `indices` its place in the caller's list.
    `missing` lists the slices without an area within or next to the structure. `skip` is the `period` over
    the step between all slices, missing ones too. `open_ends` is the volume that may lie unseen between an
    end slice and a far empty one.
    """

    areas: Floats
    positions: Floats
    widths: Floats
    indices: list[int]
    missing: list[int]
    period: float
    even: bool
    skip: float
    open_ends: float

    @property
    def volume(self) -> float:
        return math.fsum(self.areas * self.widths)

    @cached_property
    def span(self) -> Floats:
        """The areas from the first non-empty slice to the last."""
        return np.asarray(np.trim_zeros(self.areas))


def checked_sample(
    areas: Iterable[float | None], period: float | None, positions: Iterable[float] | None
) -> Sample:
    """`areas` (n,), None where missing, lie `period` apart or at `positions` (n,), in any one unit."""
    values, measured = _checked_areas(areas)
    places = _checked_positions(values.size, period, positions)
    indices = np.flatnonzero(measured)
    filled = np.flatnonzero(values[indices])
    window = slice(max(filled[0] - 1, 0), filled[-1] + 2) if filled.size else slice(None)
    kept = _without_far_ends(indices[window], values, places)
    if positions is None and period and np.all(np.diff(kept) == 1):
        step, even = float(period), True
    elif is_even(places.tolist()) and np.all(np.diff(kept) == 1):
        step, even = _mean_step(places, period), True
    else:
        step = _mean_step(places[kept] if kept.size > 1 else places, period)
        even = is_even(places[kept].tolist())
    widths = np.full(kept.size, step) if even else np.gradient(places[kept])
    ends = (end for end in (0, -1) if kept[end] != indices[window][end])
    open_ends = math.hypot(*(values[kept[end]] * widths[end] for end in ends))
    first = kept[0] if values[kept[0]] == 0 else 0
    last = kept[-1] if values[kept[-1]] == 0 else values.size
    missing = [index for index in np.flatnonzero(~measured).tolist() if first <= index <= last]
    return Sample(
        values[kept],
        places[kept],
        widths,
        kept.tolist(),
        missing,
        step,
        even,
        float(np.diff(kept).mean()) if kept.size > 1 else 1.0,
        open_ends,
    )


def _without_far_ends(kept: NDArray[np.intp], areas: Floats, places: Floats) -> NDArray[np.intp]:
    """An empty slice far beyond the structure is no neighbour: it would stretch the end slice towards it."""
    filled = kept[areas[kept] > 0]
    if not filled.size or kept.size == 1:
        return kept
    usual = float(np.median(np.diff(places)))
    keep = np.ones(kept.size, bool)
    for end, inward in ((0, 1), (-1, -1)):
        gap = abs(places[kept[end]] - places[filled[end]])
        inner = (
            abs(places[kept[end + 2 * inward]] - places[filled[end]]) if filled.size > 1 and gap else usual
        )
        skips = abs(kept[end] - filled[end]) > 1
        keep[end] = gap <= (inner * (1 + JITTER) if skips else _FAR * max(inner, usual))
    return kept[keep]


def _mean_step(places: Floats, period: float | None) -> float:
    if places.size > 1:
        return float((places[-1] - places[0]) / (places.size - 1))
    if period is None:
        raise InputError("One position does not tell the slice distance. Give the slice distance too.")
    return float(period)


def _checked_areas(areas: Iterable[float | None]) -> tuple[Floats, NDArray[np.bool_]]:
    listed = _listed(areas, "areas")
    measured = np.array([area is not None for area in listed], dtype=bool)
    values = _numbers([0.0 if area is None else area for area in listed], "areas")
    if not measured.any():
        raise InputError("There are no areas. Give the area of at least one slice.")
    for index in np.flatnonzero(~((values >= 0) & (values <= _LARGEST)))[:1]:
        raise InputError(
            f"Slice {index + 1} has an area of {values[index]:g}, which cannot be right. "
            "Give 0 or more, or mark the slice as missing."
        )
    if 0 < values.max() < 1 / _LARGEST:
        raise InputError("The areas are too small to work with. Give them in a smaller unit.")
    return values, measured


def _checked_positions(count: int, period: float | None, positions: Iterable[float] | None) -> Floats:
    if period is not None and not (is_number(period) and 1 / _LARGEST <= float(period) <= _LARGEST):
        raise InputError(f"A slice distance of {period} cannot be right. Give a number above zero.")
    if positions is None:
        if period is None:
            raise InputError("The slice distance is unknown. Give it, or the position of each slice.")
        return np.arange(count, dtype=np.float64) * float(period)
    places = _numbers(_listed(positions, "positions"), "positions")
    if places.size != count:
        raise InputError(f"There are {count} areas but {places.size} positions. Give one for each area.")
    if not np.all(np.abs(places) <= _LARGEST):
        raise InputError("A slice position is not a usable number. Give the position of every slice.")
    if places[-1] < places[0]:
        places = -places
    for index in np.flatnonzero(np.diff(places) < 1 / _LARGEST)[:1]:
        raise InputError(
            f"Slices {index + 1} and {index + 2} are at the same position or out of order. "
            "Sort the slices by position and remove repeats."
        )
    return places


def _listed(values: Iterable[float | None], name: str) -> list[float | None]:
    if isinstance(values, str | bytes | Mapping | set | frozenset) or not np.iterable(values):
        raise InputError(f"The {name} are not a list. Give one number for each slice.")
    # A masked array's gaps become None, and so missing slices.
    return list(values.tolist() if isinstance(values, np.ndarray) else values)


def _numbers(values: list[float | None], name: str) -> Floats:
    refusal = InputError(f"The {name} are not all plain numbers. Give one number for each slice.")
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise refusal from None
    if numbers.ndim != 1:
        raise refusal
    return numbers


def sample_findings(sample: Sample, slab_fraction: float) -> tuple[Finding, ...]:
    """Remarks on the number, gaps and spacing of the slices. `slab_fraction` is thickness over step."""
    n = sample.span.size
    if n == 0:
        return (Finding("empty", "Every slice is empty, so the volume is zero and has no error bar."),)
    return (
        *_count(int(np.count_nonzero(sample.areas)), n),
        *_holes(sample),
        *_spacing(sample, slab_fraction),
    )


def _count(n: int, span: int) -> list[Finding]:
    if n >= FEW_SLICES:
        return []
    cut = "Only 1 slice cuts" if n == 1 else f"Only {n} slices cut"
    effect = (
        f"a CE and the intervals need at least {FEWEST_FOR_CE}"
        if span < FEWEST_FOR_CE
        else "with so few slices the error estimate is itself uncertain"
    )
    message = f"{cut} the structure: {effect}. Aim for {FEW_SLICES} or more."
    return [
        Finding("few-slices", message, "warning" if span < FEWEST_FOR_CE else "note", values={"slices": n})
    ]


def _holes(sample: Sample) -> list[Finding]:
    findings = []
    empty = [sample.indices[place + 1] for place in np.flatnonzero(sample.areas[1:-1] == 0)]
    if empty:
        message = (
            f"{_slices_are(len(empty))} empty inside the structure, and counted as zero. If the structure "
            "does not really break there, outline it or mark the slice as lost."
        )
        findings.append(Finding("empty-inside", message, slice_index=empty[0]))
    if sample.missing:
        ends = sample.missing[0] < sample.indices[0] or sample.missing[-1] > sample.indices[-1]
        effect = (
            "Nothing is counted for those at an end, so the volume may be too low."
            if ends
            else "The neighbouring slices fill the gap."
        )
        message = f"{_slices_are(len(sample.missing))} missing. {effect}"
        findings.append(Finding("missing-slices", message, slice_index=sample.missing[0]))
    return findings


def _slices_are(count: int) -> str:
    return "1 slice is" if count == 1 else f"{count} slices are"


def _spacing(sample: Sample, slab_fraction: float) -> list[Finding]:
    if sample.even:
        message = (
            "The slabs touch each other, so the slab model gives no error for slice sampling. That is "
            "right only if each area is the true mean through its slab. An ordinary outline, in which "
            "each pixel is either in or out, is not such a mean."
        )
        return [Finding("slabs-touch", message, remedy=Remedy.USE_THIN_SLICES)] if slab_fraction == 1 else []
    unused = "q̂, the slab model" if slab_fraction else "q̂"
    message = (
        "The slices are unevenly spaced or some are missing, so each area counts for the stretch halfway "
        f"to the slices on both sides. The CE (with q = 0) and the 95 % intervals allow for that; {unused} "
        "and the bounded interval need even spacing and are not given."
    )
    findings = [Finding("uneven", message, "note")]
    steps = np.diff(sample.positions)
    share = steps.max() / steps.sum()
    if share > _LARGE_GAP and steps.max() > 2.5 * np.median(steps):
        message = (
            f"One gap between slices spans {100 * share:.0f} % of the structure. No interval can tell what "
            "lies in it, so treat the volume as rough."
        )
        findings.append(Finding("large-gap", message))
    return findings
