"""Where another observer's volume would lie: by a rule of thumb, and by a second reading."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cavgui.imaging.arrays import Floats
from cavgui.stereology.cavalieri import estimate_volume
from cavgui.study.outlines.outline import Outline
from cavgui.study.results.slice_rows import OUTLINED, SliceRows, outline_pixels
from cavgui.study.structure import Structure
from cavgui.study.study import Study

EDGE_SHIFT_PIXELS = 1.0
"""Two trained people differ by an edge shift of 0.25 to 0.7 pixels (root mean square), in any organ."""


@dataclass(frozen=True)
class SecondVolume:
    """A second reading against the first, on the same `slices` (indices).

    `difference_percent` is the second volume minus the first, in per cent of the first.
    """

    volume_mm3: float
    difference_percent: float
    dice: float
    slices: tuple[int, ...]


def edge_bands_mm2(study: Study, structure: Structure, rows: SliceRows) -> Floats | None:
    """What each slice gains if its edge moves out by a pixel. None where a measured slice has no outline."""
    if study.scan is None:
        return None
    facts = structure.outline.facts
    measured = rows.having(*OUTLINED) & (rows.areas_mm2 > 0)
    if not (facts["pixels"][measured] > 0).all():
        return None
    # Crofton's formula: the pixel staircase is 4/π as long as the curve.
    perimeters_pixels = math.pi / 4 * (facts["row_edges"] + facts["column_edges"]) * measured
    return np.asarray(EDGE_SHIFT_PIXELS * perimeters_pixels * (study.scan.geometry.pixel_area_mm2 or 0.0))


def observer_interval(
    volume_mm3: float, error_mm3: float, edge_shift_mm3: float, second: SecondVolume | None
) -> tuple[float, float]:
    """`error_mm3` is the headline's half-width. A `second` reading further off widens both sides."""
    half = math.hypot(edge_shift_mm3, error_mm3)
    if second and abs(second.volume_mm3 - volume_mm3) > half:
        low, high = sorted((second.volume_mm3, 2 * volume_mm3 - second.volume_mm3))
    else:
        low, high = volume_mm3 - half, volume_mm3 + half
    return max(low, 0.0), high


def second_volume(study: Study, structure: Structure, volume_mm3: float) -> SecondVolume | None:
    """The first volume, scaled by the ratio of the two readings' Cavalieri estimates on the same slices.

    So the luck of the sample, which both readings share, is no part of their difference.
    """
    reading = structure.second_reading
    if reading is None or structure.points or reading.outline.shape != structure.outline.shape:
        return None
    slices = _shared_slices(study, structure, reading.sampling.indices(study.slices))
    first = np.nan_to_num(outline_pixels(structure))[slices]
    second = np.nan_to_num(reading.outline.facts["pixels"])[slices]
    if not first.any():
        return None
    positions = study.images.positions_mm[slices].tolist()

    def cavalieri(areas: list[float]) -> float:
        if len(areas) == 1 or not any(areas):
            return sum(areas)
        return estimate_volume(areas, positions=positions).volume

    before, after = cavalieri(first.tolist()), cavalieri(second.tolist())
    overlap = _dice(structure.counted_outline, reading.outline, slices)
    return SecondVolume(volume_mm3 / before * after, 100 * (after / before - 1), overlap, tuple(slices))


def _dice(first: Outline, second: Outline, slices: Sequence[int]) -> float:
    """Their overlap on these slices, from 0 to 1. They must not both be empty there."""
    pixels = sum(outline.patch(index).pixels for outline in (first, second) for index in slices)
    shared = sum(
        int(np.count_nonzero(first.slice_array(index) & second.slice_array(index)))
        for index in slices
        if first.patch(index) and second.patch(index)
    )
    return 2 * shared / pixels


def _shared_slices(study: Study, structure: Structure, sample: range) -> list[int]:
    """Without those that the first reading skipped. Beyond its ends, it counts as empty."""
    pixels = outline_pixels(structure)
    is_read = ~np.isnan(pixels) & ~structure.outline.facts["interpolated"]
    filled = np.flatnonzero(pixels > 0)
    extent = range(filled[0], filled[-1] + 1) if filled.size else range(0)
    return [
        index
        for index in sample
        if index not in study.lost_slices and (is_read[index] or index not in extent)
    ]
