"""A study's structure as a pilot for the slice planner: along its own axis and the other two."""

from dataclasses import replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, silent
from cavgui.imaging.orientation import axis_name
from cavgui.stereology.cavalieri import estimate_volume
from cavgui.stereology.interval95 import Z_95
from cavgui.stereology.planning import Pilot
from cavgui.stereology.sample import FEW_SLICES
from cavgui.study.results.evaluation import evaluate_structure
from cavgui.study.results.result import StructureResult
from cavgui.study.results.slice_rows import OBSERVED, Status
from cavgui.study.settings import Sampling
from cavgui.study.structure import Structure
from cavgui.study.study import Study


def fullest_result(study: Study, structure: Structure) -> StructureResult:
    """From every slice if they are all outlined, whatever the study samples now.

    Slices count as thin, because their share of the distance would change with the plan.
    """
    thin = replace(study, settings=replace(study.settings, slab=False))
    whole = evaluate_structure(thin, replace(structure, sampling=Sampling(), check=None))
    if study.sampling_of(structure).every == 1 or _statuses_within(whole).isdisjoint(
        {Status.PENDING, Status.INTERPOLATED}
    ):
        return whole
    return evaluate_structure(thin, structure)


def _statuses_within(result: StructureResult) -> set[Status]:
    filled = [row.slice_index for row in result.rows if row.area_mm2]
    return {row.status for row in result.rows[filled[0] : filled[-1] + 1]} if filled else set()


def pilot_of(result: StructureResult) -> Pilot:
    if result.estimate is None or result.budget is None:
        raise InputError(f"There is no pilot to plan from. {result.obstacle and result.obstacle.message}")
    rows = [row for row in result.rows if row.observed]
    areas, positions = np.array([(row.area_mm2, row.position_mm) for row in rows], dtype=float).T
    counting_ce = (result.budget.pixels or 0.0) / Z_95 if result.budget.by_points else 0.0
    return Pilot(result.estimate, areas, positions, counting_ce)


def why_one_axis(study: Study, result: StructureResult) -> str:
    """What keeps the other two axes from being compared, or nothing."""
    if study.scan is None or result.structure.points:
        return "Comparing the three axes needs an outline on a scan."
    if not study.scan.geometry.even_spacing:
        return "Comparing the three axes needs evenly spaced slices."
    if not _statuses_within(result) <= set(OBSERVED):
        return "Comparing the three axes needs an outline on every slice of the structure."
    if result.estimate is None or result.estimate.n_slices < FEW_SLICES:
        return f"Comparing the three axes needs at least {FEW_SLICES} slices through the structure."
    return ""


def crosswise_pilots(study: Study, result: StructureResult, progress: Progress = silent) -> dict[str, Pilot]:
    """The same voxels cut across the rows and across the columns."""
    geometry, outline = study.images.geometry, result.structure.counted_outline
    by_row, by_column = np.zeros(outline.shape[1]), np.zeros(outline.shape[2])
    for index in (row.slice_index for row in result.rows if row.observed):
        progress(index / outline.shape[0], "Comparing the axes")
        patch = outline.patch(index)
        crop = patch.crop()
        by_row[patch.window[0]] += crop.sum(axis=1)
        by_column[patch.window[1]] += crop.sum(axis=0)
    voxel_mm3 = geometry.spacing_mm[0] * (geometry.pixel_area_mm2 or 0.0)
    pilots = {}
    for axis, counts in ((1, by_row), (2, by_column)):
        if np.count_nonzero(counts) >= FEW_SLICES:
            distance_mm = geometry.along(axis).spacing_mm[0]
            areas = counts * voxel_mm3 / distance_mm
            pilots[axis_name(geometry, axis)] = Pilot(
                estimate_volume(areas, distance_mm),
                areas,
                np.arange(areas.size, dtype=np.float64) * distance_mm,
            )
    return pilots
