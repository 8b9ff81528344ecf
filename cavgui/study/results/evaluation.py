"""From a study to its result."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cavgui.errors import InputError
from cavgui.imaging.arrays import Floats
from cavgui.imaging.editing.review import breaking_slices
from cavgui.imaging.threshold.histogram import SliceHistograms
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.remedies import Remedy
from cavgui.stereology.cavalieri import Estimate, estimate_volume
from cavgui.stereology.interval95 import Z_95
from cavgui.stereology.point_counting import DEFAULT_SHAPE_FACTOR, point_noise
from cavgui.study.results.budget import BOUNDARY_SHIFT_PIXELS, Budget
from cavgui.study.results.checks import structure_findings, study_findings
from cavgui.study.results.result import StructureResult, StudyResult
from cavgui.study.results.slice_rows import SliceRows, Status, count_area_mm2, slice_rows
from cavgui.study.structure import Structure
from cavgui.study.study import Study


def evaluate(study: Study, previous: StudyResult | None = None) -> StudyResult:
    """The result of every structure. Those unchanged since `previous` are not worked out again."""
    known = {}
    if previous and _context(previous.study) == _context(study):
        known = {result.structure: result for result in previous.structures}
    results = tuple(known.get(one) or evaluate_structure(study, one) for one in study.structures)
    return StudyResult(study, results, study_findings(study))


def _context(study: Study) -> tuple[object, ...]:
    return study.scan, study.settings, study.sampling, study.lost_slices


def evaluate_structure(study: Study, structure: Structure) -> StructureResult:
    return evaluate_rows(study, structure, slice_rows(study, structure))


def evaluate_rows(study: Study, structure: Structure, rows: SliceRows) -> StructureResult:
    try:
        result = _estimated(study, structure, rows)
    except InputError as obstacle:
        return StructureResult(structure, rows, obstacle=obstacle.finding, findings=structure.findings)
    return replace(result, findings=structure_findings(study, result))


def _estimated(study: Study, structure: Structure, rows: SliceRows) -> StructureResult:
    period_mm = _period_mm(study, structure, rows)
    used = slices_for_estimate(study, rows)
    settings, slab_fraction = study.settings, _slab_fraction(study, period_mm)
    by_points = bool(structure.points or (structure.series and structure.series.point_area_mm2))
    noise_mm4 = _counting_noise_mm4(study, structure, rows)
    areas, positions = np.where(rows.observed, rows.areas_mm2, 0.0)[used], rows.positions_mm[used]
    estimate = estimate_volume(
        areas.tolist(),
        period_mm if len(used) == 1 else None,
        positions=positions.tolist() if len(used) > 1 else None,
        k=(settings.k_first, settings.k_last),
        q=settings.fixed_q,
        n_singularities=settings.n_singularities,
        slab_fraction=slab_fraction,
        noise=noise_mm4 if by_points and noise_mm4 else 0.0,
    )
    outline_range = None
    if study.scan and not structure.points:
        widths = np.gradient(positions) if len(used) > 1 else np.array([period_mm])
        below, above = (_outline_margins_mm2(study, structure, rows)[:, used] @ widths).tolist()
        outline_range = max(0.0, estimate.volume - below), estimate.volume + above
    budget = _budget(estimate, noise_mm4, outline_range, by_points)
    flagged = tuple(used[breaking_slices(areas, positions)].tolist())
    return StructureResult(structure, rows, estimate, None, outline_range, budget, slab_fraction, flagged)


def _period_mm(study: Study, structure: Structure, rows: SliceRows) -> float:
    """The usual step between sampled slices. Raises where the scale is not known."""
    if structure.series is None:
        return study.images.geometry.spacing_mm[0] * study.sampling.every
    if structure.series.positions_mm is None and structure.series.period_mm:
        return structure.series.period_mm * study.sampling.every
    if structure.series.positions_mm is None or len(rows) < 2:
        raise InputError("The slice distance is unknown.", code="period-unknown", remedy=Remedy.ENTER_PERIOD)
    return float(np.median(np.diff(rows.positions_mm))) * study.sampling.every


def slices_for_estimate(study: Study, rows: SliceRows) -> NDArray[np.intp]:
    """The observed slices, and the next one beyond each end, where the structure is taken to have ended.

    `checks` warns about that. Unobserved slices in between are dropped, so their neighbours stand for them.
    """
    used = rows.observed
    if not rows.having(Status.MEASURED, Status.EDITED).any():
        raise InputError("Nothing is outlined yet." if study.scan else "There are no areas yet.")
    if not rows.areas_mm2[used].any():
        raise InputError("The structure is empty on every slice measured, so it has no volume.")
    first, last = np.flatnonzero(used)[[0, -1]].tolist()
    for index in (first - study.sampling.every, last + study.sampling.every):
        if 0 <= index < len(rows) and rows[index].status is not Status.LOST:
            used[index] = True
    return np.flatnonzero(used)


def _slab_fraction(study: Study, period_mm: float) -> float:
    if not study.settings.slab:
        return 0.0
    thickness = study.settings.slab_thickness_mm or (study.scan.geometry.thickness_mm if study.scan else None)
    if thickness is None:
        raise InputError(
            "The slab model needs the slice thickness.",
            code="thickness-unknown",
            remedy=Remedy.ENTER_THICKNESS,
        )
    return min(1.0, thickness / period_mm)


def _counting_noise_mm4(study: Study, structure: Structure, rows: SliceRows) -> float | None:
    """The variance that counting points or pixels adds to the sum of the areas."""
    unit_mm2 = count_area_mm2(study, structure)
    if unit_mm2 is None:
        return None
    counts = rows.counts[rows.observed & (rows.counts > 0)].tolist()
    return point_noise(counts, shape_factor(study, structure, rows)) * unit_mm2**2


def shape_factor(study: Study, structure: Structure, rows: SliceRows) -> float:
    """The mean boundary length over √area of the counted slices, from their outlines where they have any."""
    if structure.series:
        return structure.series.shape_factor or DEFAULT_SHAPE_FACTOR
    pixels, pixel_mm = structure.outline.facts["pixels"], study.images.geometry.proportions[1:]
    if not (outlined := rows.observed & (rows.counts > 0) & (pixels > 0)).any():
        return DEFAULT_SHAPE_FACTOR
    boundaries_mm = structure.outline.boundaries_mm(pixel_mm)[outlined]
    return float(np.mean(boundaries_mm / np.sqrt(pixels[outlined] * math.prod(pixel_mm))))


def _outline_margins_mm2(study: Study, structure: Structure, rows: SliceRows) -> Floats:
    """Two rows: how much smaller, and how much larger, each slice's area could plausibly be."""
    geometry, facts = study.images.geometry, structure.outline.facts
    pixels, pixel_mm2 = np.nan_to_num(facts["pixels"]), geometry.pixel_area_mm2 or 0.0
    band = (
        structure.outline.boundaries_mm(geometry.spacing_mm[1:])
        * BOUNDARY_SHIFT_PIXELS
        / math.sqrt(pixel_mm2)
    )
    by_level = np.array([pixels - facts["fewest_pixels"], facts["most_pixels"] - pixels])
    margins = np.where(np.isnan(by_level), [np.minimum(band, pixels), band], by_level)
    return np.asarray(margins * pixel_mm2 * rows.having(Status.MEASURED, Status.EDITED), dtype=float)


def _budget(
    estimate: Estimate, noise_mm4: float | None, outline_range: tuple[float, float] | None, by_points: bool
) -> Budget:
    volume = estimate.volume
    pixels = None if noise_mm4 is None else Z_95 * estimate.period * math.sqrt(noise_mm4) / volume
    slices = None if estimate.interval95 is None else estimate.interval95[1] / volume - 1
    if by_points and slices is not None and pixels is not None:
        # The interval already holds the counting noise; show the two apart.
        slices = math.sqrt(max(0.0, slices**2 - pixels**2))
    outline = None if outline_range is None else (outline_range[1] - outline_range[0]) / (2 * volume)
    return Budget(slices, pixels, outline, by_points)


def previewed(
    study: Study, structure: Structure, histograms: SliceHistograms, settings: ThresholdSettings
) -> StructureResult:
    """Counts come from the histograms, which know nothing of holes, specks or other objects.

    So where an exact threshold outline exists, only the change since that one is taken from them.
    """
    counts = histograms.pixels_between(settings.low, settings.high)
    if exact := structure.threshold:
        pixels = np.nan_to_num(structure.outline.facts["pixels"])
        change = counts - histograms.pixels_between(exact.low, exact.high)
        counts = np.where((pixels > 0) | (settings.keep == "all"), np.maximum(pixels + change, 0), 0)
    return evaluate_rows(study, structure, slice_rows(study, structure, counts))
