"""The length of curves in a plane, by parallel test lines: L = h I / (2 f(t)).

Reference: Voss and Thorarinsdottir, Anisotropic sampling grids for length estimation.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, portion, silent
from cavgui.stereology.probes.curves import Curves
from cavgui.stereology.probes.directions import ANGLES, BIN_WIDTH, Rose
from cavgui.stereology.probes.length import DEFAULT_PLACEMENTS, finest_spacing_mm
from cavgui.stereology.probes.placements import Floats, Placements, check_design, check_fineness
from cavgui.stereology.probes.surface_grids import level_crossings
from cavgui.stereology.seeds import settled_seed

_USUAL_CROSSINGS = 60


@dataclass(frozen=True)
class ParallelLines:
    """Lines along `angle` (radians), `spacing_mm` apart, shifted by `offset` of that spacing."""

    angle: float
    spacing_mm: float
    offset: float = 0.0

    @property
    def gradient(self) -> Floats:
        return np.array([-math.sin(self.angle), math.cos(self.angle)]) / self.spacing_mm

    def crossings(self, curves: Curves) -> Floats:
        return level_crossings(curves.starts, curves.steps, self.gradient, self.offset)

    def over(self, curves: Curves) -> Floats:
        """The two ends of each line that covers the curves, as (lines, 2, 2)."""
        points, along = np.concatenate(curves.chains), np.array([math.cos(self.angle), math.sin(self.angle)])
        heights, reach = points @ self.gradient + self.offset, points @ along
        levels = np.arange(math.floor(heights.min()), math.ceil(heights.max()) + 1) - self.offset
        ends = np.outer([reach.min() - self.spacing_mm, reach.max() + self.spacing_mm], along)
        return np.asarray(np.outer(levels, self.gradient)[:, None] * self.spacing_mm**2 + ends, dtype=float)


@dataclass(frozen=True, eq=False)
class PlanarLengthEstimate:
    """`predicted_ce` and `isotropic_ce` are exact for these curves, with the lines laid and isotropic ones.

    `prior` is None for isotropic lines. `first_lines` is the first placement.
    """

    length_mm: float
    ce: float
    predicted_ce: float
    isotropic_ce: float
    placements: Placements = field(repr=False)
    prior: Rose | None = field(repr=False)
    curves: Curves = field(repr=False)
    first_lines: ParallelLines = field(repr=False)
    findings: tuple[Finding, ...] = ()

    @property
    def variance_ratio(self) -> float:
        """The variance with the lines laid, as a share of that with isotropic lines."""
        return (self.predicted_ce / self.isotropic_ce) ** 2


def estimate_planar_length(
    curves: Curves | Iterable[ArrayLike],
    *,
    prior: Rose | tuple[float, float] | None = None,
    grid_spacing_mm: float | None = None,
    placements: int = DEFAULT_PLACEMENTS,
    seed: int | None = None,
    progress: Progress = silent,
) -> PlanarLengthEstimate:
    """The total length of curves, each given as (points, 2) in mm.

    The lines are isotropic unless `prior` says which way the curves run, as (κ, direction in degrees
    from x towards y) of a von Mises distribution. A wrong prior costs precision, never bias.
    """
    curves, seed = Curves.of(curves, 2), settled_seed(seed)
    check_design(placements, grid_spacing_mm)
    spacing_mm = grid_spacing_mm or 2 * curves.length_mm / (math.pi * _USUAL_CROSSINGS)
    check_fineness(spacing_mm, finest_spacing_mm(curves, placements))
    rose = prior if prior is None or isinstance(prior, Rose) else Rose.von_mises(*prior)
    design = rose.optimal_lines() if rose else Rose.isotropic()
    rng = np.random.default_rng(seed)
    lines, counts, estimates = [], [], []
    for index in range(placements):
        progress(index / placements / 2, "Counting crossings")
        angle, density = design.draw(rng)
        lines.append(ParallelLines(angle, spacing_mm, rng.random()))
        counts.append(len(lines[-1].crossings(curves)))
        estimates.append(spacing_mm * counts[-1] / (2 * density))
    laid = Placements(seed, spacing_mm, tuple(counts), tuple(estimates))
    variances = exact_variances(curves, spacing_mm, (design, Rose.isotropic()), portion(progress, 0.5, 1))
    predicted_ce, isotropic_ce = map(laid.ce_for, variances)
    findings = (*laid.findings, *_unsuited_prior(predicted_ce, isotropic_ce))
    return PlanarLengthEstimate(
        laid.mean, laid.ce, predicted_ce, isotropic_ce, laid, rose, curves, lines[0], findings
    )


def exact_variances(
    curves: Curves, spacing_mm: float, designs: Iterable[Rose], progress: Progress = silent
) -> list[float]:
    """The variance of one placement, over all shifts and directions, for each density of test lines."""
    moments = np.empty((len(ANGLES), 2))
    for index, angle in enumerate(ANGLES):
        progress(index / len(ANGLES), "Working out the variance")
        moments[index] = _count_moments(curves, ParallelLines(angle, spacing_mm).gradient)
    length_mm = spacing_mm / 2 * moments[:, 0].sum() * BIN_WIDTH
    variances = []
    for design in designs:
        weight = spacing_mm / (2 * design.density)
        within_and_between = weight**2 * moments[:, 1] + (weight * moments[:, 0] - length_mm) ** 2
        variances.append(float(within_and_between @ design.density * BIN_WIDTH))
    return variances


def _count_moments(curves: Curves, gradient: Floats) -> tuple[float, float]:
    """The mean and variance of the count over the shift, in which it steps by one at each segment's end."""
    begin, rise = curves.starts @ gradient, curves.steps @ gradient
    shifts = np.r_[np.minimum(begin, begin + rise), np.maximum(begin, begin + rise)] % 1
    order = np.argsort(shifts)
    counts = np.r_[0, np.cumsum(np.where(order < len(begin), 1, -1))]
    widths = np.diff(np.r_[0, shifts[order], 1])
    return float(np.abs(rise).sum()), float(widths @ (counts - widths @ counts) ** 2)


def _unsuited_prior(predicted_ce: float, isotropic_ce: float) -> list[Finding]:
    if predicted_ce <= 1.1 * isotropic_ce:
        return []
    message = (
        "The prior does not suit this curve: isotropic lines would be more precise. "
        "The estimate is still unbiased."
    )
    return [Finding("unsuited-prior", message)]
