"""The length of curves in space, from their crossings with a grid of planes or spheres."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, silent
from cavgui.stereology.probes.curves import Curves
from cavgui.stereology.probes.placements import Floats, Placements, check_design, check_fineness, chosen
from cavgui.stereology.probes.surface_grids import DEFAULT_SURFACE_GRID, SURFACE_GRIDS
from cavgui.stereology.seeds import settled_seed

DEFAULT_PLACEMENTS = 100
_USUAL_CROSSINGS = 300


@dataclass(frozen=True, eq=False)
class LengthEstimate:
    """All CEs are those of the mean. `crossings_mm` holds the first placement's, as (n, 3)."""

    length_mm: float
    ce: float
    orientation_ce: float
    residual_ce: float
    grid: str
    placements: Placements = field(repr=False)
    curves: Curves = field(repr=False)
    crossings_mm: Floats = field(repr=False)
    findings: tuple[Finding, ...] = ()


def finest_spacing_mm(curves: Curves, placements: int) -> float:
    """Keeps one placement within memory, and all of them within about a minute."""
    return curves.length_mm / min(1e6, 1e8 / placements)


def estimate_length(
    curves: Curves | Iterable[ArrayLike],
    *,
    grid: str = DEFAULT_SURFACE_GRID,
    grid_spacing_mm: float | None = None,
    placements: int = DEFAULT_PLACEMENTS,
    seed: int | None = None,
    progress: Progress = silent,
) -> LengthEstimate:
    """The total length of curves, each given as (points, 3) in mm, by L = 2 N / S_V.

    `grid` is "spheres", "planes" or "3-fold-planes". `grid_spacing_mm` is 1 / S_V; by default it gives
    about 300 crossings a placement. Reference: Janáček and Kubínová, Image Anal Stereol 29 (2010).
    """
    curves, surfaces, seed = Curves.of(curves, 3), chosen(SURFACE_GRIDS, grid), settled_seed(seed)
    check_design(placements, grid_spacing_mm)
    spacing_mm = grid_spacing_mm or curves.length_mm / (2 * _USUAL_CROSSINGS)
    check_fineness(spacing_mm, finest_spacing_mm(curves, placements))
    rng = np.random.default_rng(seed)
    first = surfaces.crossings(curves, spacing_mm, rng)
    counts = [len(first)]
    while len(counts) < placements:
        progress(len(counts) / placements, "Counting crossings")
        counts.append(len(surfaces.crossings(curves, spacing_mm, rng)))
    laid = Placements(seed, spacing_mm, tuple(counts), tuple(2 * spacing_mm * count for count in counts))
    orientation_ce = laid.ce_for(surfaces.orientation_variance(curves))
    residual_ce = laid.ce_for(surfaces.residual_variance(curves, spacing_mm))
    return LengthEstimate(
        laid.mean, laid.ce, orientation_ce, residual_ce, grid, laid, curves, first, laid.findings
    )
