"""A structure's area function: one row per slice, saying what was seen there."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from cavgui.imaging.arrays import Floats, Mask
from cavgui.stereology.series import AreaSeries
from cavgui.study.settings import Sampling
from cavgui.study.structure import Structure
from cavgui.study.study import Study


class Status(StrEnum):
    MEASURED = "measured"
    EDITED = "by hand"
    CHECKED = "checked"
    LEFT_OUT = "left out"
    PENDING = "not yet outlined"
    INTERPOLATED = "interpolated"
    LOST = "lost"
    NOT_SAMPLED = "not sampled"


OUTLINED = (Status.MEASURED, Status.EDITED, Status.CHECKED)
OBSERVED = (*OUTLINED, Status.LEFT_OUT)
_STATUSES = tuple(Status)
_CODE = {status: code for code, status in enumerate(_STATUSES)}


class SliceRow(NamedTuple):
    """`count` is pixels, or points where points are counted. Only observed rows enter the estimate.

    Position and area are None while the scale is unknown; count and area, where nothing is outlined.
    """

    slice_index: int
    position_mm: float | None
    count: int | None  # type: ignore[assignment]
    area_mm2: float | None
    status: Status

    @property
    def observed(self) -> bool:
        return self.status in OBSERVED


@dataclass(frozen=True, eq=False)
class SliceRows(Sequence[SliceRow]):
    """Held as columns, so that a stroke costs no more in a deep stack. NaN there is None in a row.

    `numbers` are what the user calls the slices: from 1, or as their table numbers them.
    """

    numbers: Sequence[int]
    positions_mm: Floats
    counts: Floats
    areas_mm2: Floats
    codes: NDArray[np.intp]

    def having(self, *statuses: Status) -> Mask:
        return np.array([status in statuses for status in _STATUSES])[self.codes]

    @property
    def observed(self) -> Mask:
        return self.having(*OBSERVED)

    def open_ends(self, every: int) -> Iterator[tuple[int, int]]:
        """The sampled slice beyond each end that no empty slice closes, and the way outwards: −1 or 1.

        An empty slice closes an end only if it is no further off than the neighbour on the inner side.
        """
        observed = np.flatnonzero(self.observed)
        filled = observed[self.areas_mm2[observed] > 0]
        for end, outward in ((int(filled[0]), -1), (int(filled[-1]), 1)):
            offsets = (observed - end) * outward
            inner = -offsets[offsets < 0].max() if filled.size > 1 else every
            if 0 <= end + outward * every < len(self) and not ((offsets > 0) & (offsets <= inner)).any():
                yield end + outward * every, outward

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[SliceRow]:
        columns = (column.tolist() for column in (self.positions_mm, self.counts, self.areas_mm2, self.codes))
        return map(_row, range(len(self)), *columns)

    @overload
    def __getitem__(self, index: int) -> SliceRow: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[SliceRow, ...]: ...
    def __getitem__(self, index: int | slice) -> SliceRow | tuple[SliceRow, ...]:
        if isinstance(index, slice):
            return tuple(self)[index]
        at = range(len(self))[index]
        return _row(
            at, *(one.item(at) for one in (self.positions_mm, self.counts, self.areas_mm2, self.codes))
        )


def _row(index: int, position: Any, count: Any, area: Any, code: Any) -> SliceRow:
    return SliceRow(
        index,
        # Without the rounding error of its sum, which would turn 7.7 into 7.699999999999999.
        None if math.isnan(position) else float(f"{position:.12g}"),
        None if math.isnan(count) else int(count),
        None if math.isnan(area) else area,
        _STATUSES[code],
    )


def slice_rows(
    study: Study, structure: Structure, guessed_pixels: Floats | None = None, check: Sampling | None = None
) -> SliceRows:
    """For a preview, `guessed_pixels` stand in for the outline's on every slice not drawn by hand.

    A finished `check` is the sample, and its slices beyond the confirmed ends count as empty.
    """
    sampling = check or study.sampling_of(structure)
    if structure.series:
        return _series_rows(study, structure.series, sampling)
    counts, codes = _seen(structure, guessed_pixels)
    if check:
        beyond = ~structure.outline.facts["checked"] & (np.arange(len(codes)) % check.every == check.start)
        counts[beyond], codes[beyond] = 0, _CODE[Status.MEASURED]
    left_out = list(structure.left_out)
    counts[left_out], codes[left_out] = 0, _CODE[Status.LEFT_OUT]
    areas = counts * (count_area_mm2(study, structure) or math.nan)
    numbers = range(1, len(codes) + 1)
    return SliceRows(numbers, study.images.positions_mm, counts, areas, _by_design(study, codes, sampling))


def outline_pixels(structure: Structure) -> Floats:
    """The count on each slice: 0 where it is left out, and NaN where it is not yet outlined."""
    pixels: Floats = structure.outline.facts["pixels"].copy()
    pixels[list(structure.left_out)] = 0
    return pixels


def count_area_mm2(study: Study, structure: Structure) -> float | None:
    """The area that one counted pixel or point stands for."""
    if structure.series:
        return structure.series.point_area_mm2
    pixel_mm2 = study.images.geometry.pixel_area_mm2
    return pixel_mm2 * structure.points.pixels_per_point if structure.points and pixel_mm2 else pixel_mm2


def _seen(structure: Structure, guessed_pixels: Floats | None) -> tuple[Floats, NDArray[np.intp]]:
    if points := structure.points:
        counts = np.array(list(map(points.count, range(len(points.marks)))), dtype=float)
        return counts, _measured_unless(np.isnan(counts), Status.PENDING)
    facts = structure.outline.facts
    counts, codes = facts["pixels"].copy(), _measured_unless(np.isnan(facts["pixels"]), Status.PENDING)
    codes[facts["by_hand"]] = _CODE[Status.EDITED]
    codes[facts["interpolated"]] = _CODE[Status.INTERPOLATED]
    codes[facts["checked"]] = _CODE[Status.CHECKED]
    if guessed_pixels is not None:
        free = ~(facts["drawn"] | facts["checked"])
        counts[free], codes[free] = guessed_pixels[free].round(), _CODE[Status.MEASURED]
    return counts, codes


def _measured_unless(condition: Mask, status: Status) -> NDArray[np.intp]:
    return np.where(condition, _CODE[status], _CODE[Status.MEASURED])


def _by_design(study: Study, codes: NDArray[np.intp], sampling: Sampling) -> NDArray[np.intp]:
    codes[[index for index in study.lost_slices if 0 <= index < len(codes)]] = _CODE[Status.LOST]
    codes[np.arange(len(codes)) % sampling.every != sampling.start] = _CODE[Status.NOT_SAMPLED]
    return codes


def _series_rows(study: Study, series: AreaSeries, sampling: Sampling) -> SliceRows:
    areas = np.array(series.areas_mm2, dtype=float)
    stepped = np.arange(len(areas)) * (series.period_mm or math.nan)
    positions = np.array(series.positions_mm or stepped, dtype=float)
    counts = np.round(areas / (series.point_area_mm2 or math.nan))
    codes = _by_design(study, _measured_unless(np.isnan(areas), Status.LOST), sampling)
    return SliceRows(series.slice_numbers or range(1, len(areas) + 1), positions, counts, areas, codes)
