"""From a study to its result."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cavgui.base.errors import InputError
from cavgui.base.findings import graded
from cavgui.base.remedies import Remedy
from cavgui.imaging.arrays import Floats
from cavgui.imaging.editing.review import breaking_slices
from cavgui.imaging.threshold.histogram import SliceHistograms
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.stereology.cavalieri import DEFAULT_SHAPE_FACTOR, Estimate, estimate_volume, point_noise
from cavgui.stereology.interval95 import Z_95
from cavgui.stereology.sample import checked_sample
from cavgui.study.outlines.outline import Made
from cavgui.study.results.acquired import acquired_estimate, slices_share, widened
from cavgui.study.results.check_state import CheckState, check_state, with_outcome
from cavgui.study.results.findings import structure_findings, study_findings
from cavgui.study.results.headline import UNMEASURED_METHOD_ERROR, Basis, Budget, Headline, Parts
from cavgui.study.results.observers import edge_bands_mm2, second_volume
from cavgui.study.results.result import EMPTY_IN_MASK, StructureResult, StudyResult
from cavgui.study.results.slice_rows import OUTLINED, SliceRows, Status, count_area_mm2, slice_rows
from cavgui.study.structure import Structure
from cavgui.study.study import Study

BOUNDARY_SHIFT_PIXELS = 0.5
"""How far a drawn boundary may plausibly lie from the true one, all round and on every slice."""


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
    check = check_state(study, structure)
    checked = check.in_use if check else None
    rows = slice_rows(study, structure, check=checked)
    return _completed(study, StructureResult(structure, rows, checked or study.sampling_of(structure), check))


def evaluate_rows(study: Study, structure: Structure, rows: SliceRows) -> StructureResult:
    """The result of these rows, whatever check the structure has."""
    return _completed(study, StructureResult(structure, rows, study.sampling_of(structure)))


def _completed(study: Study, bare: StructureResult) -> StructureResult:
    try:
        result = _estimated(study, bare)
    except InputError as obstacle:
        return replace(
            bare,
            obstacle=obstacle.finding,
            findings=graded(bare.structure.findings, bare.structure.acknowledged),
        )
    result = replace(result, second_reading=second_volume(study, result.structure, result.volume_mm3 or 0.0))
    return replace(result, findings=structure_findings(study, result))


def _estimated(study: Study, bare: StructureResult) -> StructureResult:
    structure, rows, settings = bare.structure, bare.rows, study.settings
    period_mm = _period_mm(study, structure, rows) * bare.sampling.every
    used = slices_for_estimate(study, bare)
    by_points = bool(structure.points or (structure.series and structure.series.point_area_mm2))
    noise_mm4 = _counting_noise_mm4(study, structure, rows)
    areas, positions = np.where(rows.observed, rows.areas_mm2, 0.0)[used], rows.positions_mm[used]
    design = (
        areas.tolist(),
        period_mm if len(used) == 1 else None,
        positions.tolist() if len(used) > 1 else None,
    )
    slab_fraction = _slab_fraction(study, checked_sample(*design).period) if settings.slab else 0.0
    estimate = estimate_volume(
        *design[:2],
        positions=design[2],
        k=(settings.k_first, settings.k_last),
        q=settings.fixed_q,
        n_singularities=settings.n_singularities,
        slab_fraction=slab_fraction,
        noise=noise_mm4 if by_points and noise_mm4 else 0.0,
    )
    acquired = acquired_estimate(study, structure)
    estimate = widened(estimate, acquired) if acquired else estimate
    widths = np.gradient(positions) if len(used) > 1 else np.array([period_mm])
    outline_range = None
    if study.scan and not structure.points:
        below, above = (_outline_margins_mm2(study, structure, rows)[:, used] @ widths).tolist()
        outline_range = max(0.0, estimate.volume - below), estimate.volume + above
    budget = _budget(estimate, noise_mm4, outline_range, by_points)
    bands = edge_bands_mm2(study, structure, rows)
    result = replace(
        bare,
        estimate=estimate,
        outline_range_mm3=outline_range,
        edge_shift_mm3=None if bands is None else float(bands[used] @ widths),
        budget=budget,
        slab_fraction=slab_fraction,
    )
    if bare.check and bare.check.in_use:
        check = with_outcome(study, bare.check, rows)
        return replace(result, check=check, headline=_checked_headline(estimate, budget, check, acquired))
    automatic = structure.outline.facts["automatic"][used] if study.scan and not by_points else False
    share = float((areas * automatic) @ widths / (areas @ widths))
    flagged = tuple(used[breaking_slices(areas, positions)].tolist())
    return replace(result, headline=_headline(estimate, budget, structure, share), flagged=flagged)


def _headline(estimate: Estimate, budget: Budget, structure: Structure, automatic_share: float) -> Headline:
    volume, basis = estimate.volume, Basis.UNCHECKED if automatic_share else Basis.TAKEN_AS_RIGHT
    if budget.slices is None:
        return Headline(volume, basis, None)
    error = UNMEASURED_METHOD_ERROR if structure.method_error is None else structure.method_error
    shares = error * automatic_share, 0.0, budget.slices, budget.pixels or 0.0
    return Headline(volume, basis, Parts(*(share * volume for share in shares)))


def _checked_headline(
    estimate: Estimate, budget: Budget, check: CheckState, acquired: Estimate | None
) -> Headline:
    outcome = check.outcome
    if outcome is None or budget.slices is None:
        return Headline(outcome.volume if outcome else estimate.volume, Basis.CHECKED, None)
    slices = math.hypot(outcome.slices_error, slices_share(acquired) * outcome.volume if acquired else 0.0)
    if check.in_use and check.in_use.every == 1:
        slices = budget.slices * outcome.volume
    pixels = (budget.pixels or 0.0) * estimate.volume
    return Headline(outcome.volume, Basis.CHECKED, Parts(0.0, outcome.sample_error, slices, pixels))


def _period_mm(study: Study, structure: Structure, rows: SliceRows) -> float:
    """The usual step between slices. Raises where the scale is not known."""
    if structure.series is None:
        return study.images.geometry.spacing_mm[0]
    if structure.series.positions_mm is None and structure.series.period_mm:
        return structure.series.period_mm
    if structure.series.positions_mm is None or len(rows) < 2:
        raise InputError("The slice distance is unknown.", code="period-unknown", remedy=Remedy.ENTER_PERIOD)
    return float(np.median(np.diff(rows.positions_mm)))


def slices_for_estimate(study: Study, result: StructureResult) -> NDArray[np.intp]:
    """The observed slices, and the next one beyond each open end, where the structure is taken to stop.

    `findings` warns about that. Unobserved slices in between are dropped, so their neighbours stand for them.
    """
    rows, used = result.rows, result.rows.observed
    if not rows.having(*OUTLINED).any():
        raise InputError(
            "Nothing is outlined yet." if study.scan else "There are no areas yet.", code="not-outlined"
        )
    if not rows.areas_mm2[used].any():
        layers = result.structure.outline.slices
        if layers and all(one and one.made is Made.IMPORTED and not one.pixels for one in layers):
            raise InputError.of(EMPTY_IN_MASK)
        raise InputError("The structure is empty on every slice measured, so it has no volume.", code="empty")
    for beyond, outward in rows.open_ends(result.sampling.every):
        if rows[beyond].status is not Status.LOST:
            used[(np.arange(len(rows)) - beyond) * outward > 0] = False
            used[beyond] = True
    return np.flatnonzero(used)


def _slab_fraction(study: Study, period_mm: float) -> float:
    """`period_mm` is the step between the slices that have an area, which lost ones make longer."""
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
    return np.asarray(margins * pixel_mm2 * rows.having(*OUTLINED), dtype=float)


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
    if (exact := structure.threshold) and exact.channel == settings.channel:
        pixels = np.nan_to_num(structure.outline.facts["pixels"])
        change = counts - histograms.pixels_between(exact.low, exact.high)
        counts = np.where((pixels > 0) | (settings.keep == "all"), np.maximum(pixels + change, 0), 0)
    return evaluate_rows(study, structure, slice_rows(study, structure, counts))
