"""The surface area of a structure, from its crossings with a spatial grid of lines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, portion, silent
from cavgui.imaging.arrays import Floats
from cavgui.imaging.probes.boundary import Boundary, boundary_of_array
from cavgui.imaging.probes.crossings import Tracer
from cavgui.imaging.probes.fitness import detail_findings, fold_findings
from cavgui.stereology.probes.line_grids import DEFAULT_LINE_GRID, LINE_GRIDS, Family
from cavgui.stereology.probes.orientation import FLAT, orientation_cv, spectrum
from cavgui.stereology.probes.placements import Placements, check_design, check_fineness, chosen
from cavgui.stereology.seeds import settled_seed

DEFAULT_PLACEMENTS = 24
_USUAL_CROSSINGS = 800
_USUAL_WORK = 5e5
_MOST_WORK = 3e7
_MOST_WORK_IN_ALL = 1e9


@dataclass(frozen=True, eq=False)
class SurfaceEstimate:
    """All CEs are those of the mean. The residual part is predicted for a ball and for a disc, which are
    thought to be the extremes; `residual_ce` is the pair, lower first.

    `crossings` holds the first placement's, as fractional (slice, row, column).
    """

    surface_mm2: float
    ce: float
    orientation_ce: float
    residual_ce: tuple[float, float]
    absolute_width_mm: float
    grid: str
    placements: Placements = field(repr=False)
    crossings: Floats = field(repr=False)
    findings: tuple[Finding, ...] = ()


def estimate_surface(
    mask: ArrayLike | Boundary,
    spacing_mm: Sequence[float] | None = None,
    *,
    grid: str = DEFAULT_LINE_GRID,
    grid_spacing_mm: float | None = None,
    placements: int = DEFAULT_PLACEMENTS,
    seed: int | None = None,
    progress: Progress = silent,
) -> SurfaceEstimate:
    """S = 2 N / L_V for a (slice, row, column) mask with these three steps in mm.

    `grid_spacing_mm` is 1 / √L_V; by default it gives about 800 crossings a placement.
    Reference: Janáček and Kubínová, Image Anal Stereol 29 (2010).
    """
    lines, seed = chosen(LINE_GRIDS, grid), settled_seed(seed)
    check_design(placements, grid_spacing_mm)
    boundary = boundary_of_array(mask, spacing_mm, portion(progress, 0, 0.4))
    tracer = Tracer(boundary, portion(progress, 0.4, 0.45))
    usual_mm = math.sqrt(boundary.rough_surface_mm2 / (2 * _USUAL_CROSSINGS))
    finest_mm = math.sqrt(tracer.work(1.0) / min(_MOST_WORK, _MOST_WORK_IN_ALL / placements))
    usual_mm = max(usual_mm, math.sqrt(tracer.work(1.0) / _USUAL_WORK))
    spacing = grid_spacing_mm or max(usual_mm, finest_mm)
    check_fineness(spacing, finest_mm)
    rng = np.random.default_rng(seed)
    first_mm, counts = np.empty((0, 3)), []
    for index in range(placements):
        part = portion(portion(progress, 0.45, 0.9), index / placements, (index + 1) / placements)
        points_mm = _crossings(list(lines.laid(spacing, rng)), boundary, tracer, part)
        first_mm = first_mm if index else points_mm
        counts.append(len(points_mm))
    laid = Placements(seed, spacing, tuple(counts), tuple(2 * spacing**2 * count for count in counts))
    normals, width_mm = survey(boundary, tracer, usual_mm / 1.5, rng, portion(progress, 0.9, 1))
    low, high = sorted(
        laid.ce_for(lines.residual_coefficient(model) * width_mm * spacing**3) for model in ("ball", "disc")
    )
    orientation_ce = orientation_cv(normals, lines.spectrum) / math.sqrt(placements)
    sizes_mm = np.linalg.norm(boundary.steps_mm, axis=1)
    folds = fold_findings(2 * math.pi * width_mm / laid.mean, sizes_mm) or detail_findings(
        boundary.field > 0, sizes_mm
    )
    crossings, findings = boundary.in_stack(first_mm), (*boundary.findings, *folds, *laid.findings)
    return SurfaceEstimate(
        laid.mean, laid.ce, orientation_ce, (low, high), width_mm, grid, laid, crossings, findings
    )


def _crossings(families: list[Family], boundary: Boundary, tracer: Tracer, progress: Progress) -> Floats:
    points_mm = []
    for index, family in enumerate(families):
        part = portion(progress, index / len(families), (index + 1) / len(families))
        points_mm.append(tracer.crossings(family.through_box(boundary.corners_mm), family.direction, part)[1])
    return np.concatenate(points_mm)


def survey(
    boundary: Boundary, tracer: Tracer, spacing_mm: float, rng: np.random.Generator, progress: Progress
) -> tuple[Floats, float]:
    """The spectrum of its normals, and its absolute width H^ABS in mm, from one 7-fold grid.

    π H^ABS is the mean length of the folds in the structure's shadow. A line that is moved sideways gains
    or loses two crossings at each fold, and Crofton's formula turns their number into a length.
    """
    grid = LINE_GRIDS[DEFAULT_LINE_GRID]
    mean_chord_mm = 4 * boundary.voxel_volume_mm3 / boundary.rough_surface_mm2
    nudge_mm = max(mean_chord_mm / 8, float(np.linalg.norm(boundary.steps_mm, axis=1).min()))
    points_mm, directions, folds = [], [], 0.0
    for index, family in enumerate(grid.laid(spacing_mm, rng)):
        progress(index / len(grid.families), "Predicting the variance")
        origins_mm = family.through_box(boundary.corners_mm)
        line, on_lines_mm = tracer.crossings(origins_mm, family.direction)
        points_mm.append(on_lines_mm)
        directions.append(family.direction)
        for sideways in family.across / np.linalg.norm(family.across, axis=1, keepdims=True):
            moved, _ = tracer.crossings(origins_mm + nudge_mm * sideways, family.direction)
            before, after = (np.bincount(one, minlength=len(origins_mm)) for one in (line, moved))
            folds += np.abs(after - before).sum() / 2
    shadow_folds_mm = math.pi / 2 * folds * spacing_mm**2 / (2 * nudge_mm)
    normals = boundary.normals(np.concatenate(points_mm))
    chances = np.abs(normals @ np.transpose(directions)) @ grid.densities
    met = chances > 0
    return spectrum(normals[met], 1 / chances[met]) if met.any() else FLAT, float(shadow_folds_mm / math.pi)
