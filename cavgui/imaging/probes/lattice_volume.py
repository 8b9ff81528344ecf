"""The volume of a structure, from the points of a spatial lattice that fall in it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, portion, silent
from cavgui.imaging.arrays import Floats
from cavgui.imaging.probes.boundary import Boundary, boundary_of_array
from cavgui.imaging.probes.surface import DEFAULT_PLACEMENTS, estimate_surface
from cavgui.stereology.probes.lattices import POINT_LATTICES, volume_variance
from cavgui.stereology.probes.placements import (
    Placements,
    check_design,
    check_fineness,
    chosen,
    random_rotation,
    runs,
)
from cavgui.stereology.seeds import settled_seed

DEFAULT_LATTICE = "body-centred"
_USUAL_HITS = 1000
_POINTS_AT_ONCE = 100_000
_USUAL_POINTS = 500_000
_MOST_POINTS = 5e6
_MOST_POINTS_IN_ALL = 3e8


@dataclass(frozen=True, eq=False)
class LatticeEstimate:
    """Both CEs are those of the mean; `predicted_ce` follows from `surface_mm2` by the paper's Eq. 1.

    `hits` holds the first placement's points in the structure, as fractional (slice, row, column).
    """

    volume_mm3: float
    ce: float
    predicted_ce: float
    surface_mm2: float
    grid: str
    placements: Placements = field(repr=False)
    hits: Floats = field(repr=False)
    findings: tuple[Finding, ...] = ()


def estimate_lattice_volume(
    mask: ArrayLike | Boundary,
    spacing_mm: Sequence[float] | None = None,
    *,
    grid: str = DEFAULT_LATTICE,
    grid_spacing_mm: float | None = None,
    placements: int = DEFAULT_PLACEMENTS,
    seed: int | None = None,
    progress: Progress = silent,
) -> LatticeEstimate:
    """V = P / N_V for a (slice, row, column) mask with these three steps in mm.

    `grid` is "body-centred", "face-centred" or "cubic". One point stands for `grid_spacing_mm` cubed; by
    default about 1,000 points hit. Reference: Janáček and Kubínová, Image Anal Stereol 29 (2010).
    """
    basis, seed = chosen(POINT_LATTICES, grid), settled_seed(seed)
    check_design(placements, grid_spacing_mm)
    boundary = boundary_of_array(mask, spacing_mm, portion(progress, 0, 0.4))
    finest_mm = math.cbrt(boundary.box_volume_mm3 / min(_MOST_POINTS, _MOST_POINTS_IN_ALL / placements))
    usual_mm = math.cbrt(
        max(boundary.voxel_volume_mm3 / _USUAL_HITS, boundary.box_volume_mm3 / _USUAL_POINTS)
    )
    spacing = grid_spacing_mm or max(usual_mm, finest_mm)
    check_fineness(spacing, finest_mm)
    rng = np.random.default_rng(seed)
    first_mm, counts = np.empty((0, 3)), []
    for index in range(placements):
        hits = [np.empty((0, 3))]
        for points_mm in _points_in_box(basis @ random_rotation(rng) * spacing, rng.random(3), boundary):
            progress(0.4 + 0.4 * index / placements, "Counting points")
            hits.append(points_mm[boundary.in_voxel(points_mm)])
        first_mm = first_mm if index else np.concatenate(hits)
        counts.append(sum(map(len, hits)))
    laid = Placements(seed, spacing, tuple(counts), tuple(spacing**3 * count for count in counts))
    surface_mm2 = estimate_surface(
        boundary, placements=8, seed=seed, progress=portion(progress, 0.8, 1)
    ).surface_mm2
    predicted_ce = laid.ce_for(volume_variance(basis, surface_mm2, spacing))
    findings = (*boundary.findings, *laid.findings)
    return LatticeEstimate(
        laid.mean, laid.ce, predicted_ce, surface_mm2, grid, laid, boundary.in_stack(first_mm), findings
    )


def _points_in_box(basis_mm: Floats, shift: Floats, boundary: Boundary) -> Iterator[Floats]:
    """The lattice as rows of points along its last vector, each row cut to the box."""
    indices = boundary.corners_mm @ np.linalg.inv(basis_mm) - shift
    first, last = np.floor(indices.min(axis=0)[:2]), np.ceil(indices.max(axis=0)[:2])
    rows = np.indices((last - first + 1).astype(int)).reshape(2, -1).T + first
    origins_mm = rows @ basis_mm[:2] + shift @ basis_mm
    entry, leaving = np.ceil(boundary.through_box(origins_mm, basis_mm[2]))
    lengths = np.maximum(leaving - entry, 0).astype(np.int64)
    for batch in np.array_split(np.flatnonzero(lengths), 1 + int(lengths.sum()) // _POINTS_AT_ONCE):
        row, place = runs(lengths[batch])
        yield origins_mm[batch[row]] + np.outer(entry[batch[row]] + place, basis_mm[2])
