"""Çankaya's simulation: n slices from a random start, many times over."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, silent
from cavgui.stereology.constants import alpha, checked_singularities, interval_constant
from cavgui.stereology.interval95 import half_width
from cavgui.stereology.roughness import Floats, roughness, smoothness
from cavgui.stereology.simulation.shape import Shape
from cavgui.stereology.smoothness_choice import FEWEST_FOR_Q

MOST_SLICES = 200
MOST_REPLICATIONS = 100_000
MOST_SEED = 2**31 - 1
ROUNDING = 1e-12
"""A relative error below this is the computer's, not the sample's."""
_CHUNK = 4000


@dataclass(frozen=True)
class Design:
    """Every number of slices from `fewest` to `most` is tried `replications` times."""

    fewest: int = 5
    most: int = 20
    replications: int = 3000
    seed: int = 1
    n_singularities: int = 2

    def __post_init__(self) -> None:
        if not FEWEST_FOR_Q <= self.fewest <= self.most <= MOST_SLICES:
            raise InputError(
                f"Cannot simulate {self.fewest} to {self.most} slices: q̂ needs at least {FEWEST_FOR_Q}. "
                f"Give a rising range within {FEWEST_FOR_Q} to {MOST_SLICES}."
            )
        if not 2 <= self.replications <= MOST_REPLICATIONS:
            raise InputError(f"Cannot run {self.replications} replications. Give 2 to {MOST_REPLICATIONS:,}.")
        if not 0 <= self.seed <= MOST_SEED:
            raise InputError(f"A seed of {self.seed} cannot be used. Give 0 to {MOST_SEED}.")
        checked_singularities(self.n_singularities)


@dataclass(frozen=True)
class Outcome:
    """One row of the paper's tables. CEs and coverages are fractions.

    `cemc` is the mean CE by Matheron's covariogram model, and `ceet` the empirical true CE. Each coverage is
    that of V (1 ± λ CE) with that CE. The figures about q̂ and `cemc` are None if no slice ever hit the shape.
    """

    n: int
    mean_q: float | None
    variance_q: float | None
    mse_q: float | None
    cemc: float | None
    ceet: float
    coverage_cemc: float
    coverage_ceet: float
    coverage95: float


def simulate(shape: Shape, design: Design, progress: Progress = silent) -> tuple[Outcome, ...]:
    """One outcome for each number of slices in `design`, over its random starts. CEs are fractions."""
    counts = range(design.fewest, design.most + 1)
    outcomes = []
    for done, n in enumerate(counts):
        # Each n has a stream of its own, so that a row does not depend on the range around it.
        draws = np.random.default_rng([design.seed, n]).random(design.replications)
        # One start in each equal part of the slice distance: as unbiased as free starts, and far less noisy.
        starts = (np.arange(draws.size) + draws) / draws.size
        parts = []
        for first in range(0, starts.size, _CHUNK):
            progress((done + first / starts.size) / len(counts), "Simulating")
            parts.append(_replicate(shape, n, starts[first : first + _CHUNK]))
        outcomes.append(_summary(shape, n, np.hstack(parts), design.n_singularities))
    return tuple(outcomes)


def _replicate(shape: Shape, n: int, starts: Floats) -> Floats:
    """Rows V, T²D₁ and T²D₂, with a column for each start."""
    period = shape.length / n
    slabs = period * shape.areas(shape.start + (starts[:, None] + np.arange(n)) * period)
    return np.stack([slabs.sum(axis=1), roughness(slabs), roughness(slabs, 2)])


def _summary(shape: Shape, n: int, replicates: Floats, n_singularities: int) -> Outcome:
    errors = np.abs(replicates[0] - shape.volume)
    errors[errors < ROUNDING * shape.volume] = 0.0
    ceet = float(np.sqrt(np.mean(errors**2))) / shape.volume
    # A sample that misses the shape altogether has no q̂, and covers nothing.
    hit = replicates[1] > 0
    volumes, d_1, d_2 = replicates[:, hit]
    q_raw = smoothness(d_2, d_1, 2)
    alphas, lambdas = constants_at(q_raw, n_singularities)
    deviations = np.sqrt(alphas * d_1)
    widths = (lambdas * deviations, lambdas * ceet * volumes, half_width(d_1, n))
    by_model, by_truth, by_95 = (int(np.sum(errors[hit] <= width)) / errors.size for width in widths)
    if not hit.any():
        return Outcome(n, None, None, None, None, ceet, by_model, by_truth, by_95)
    mse = None if shape.q is None else float(np.mean((q_raw - shape.q) ** 2))
    cemc = float(np.mean(deviations / volumes))
    return Outcome(n, float(q_raw.mean()), float(q_raw.var()), mse, cemc, ceet, by_model, by_truth, by_95)


def constants_at(q_raw: Floats, n_singularities: int = 2) -> tuple[Floats, Floats]:
    """α and λ for many q̂ at once, each clamped to [0, 1]. They are interpolated, to about six digits."""
    nodes, alphas, lambdas = _constant_table(n_singularities)
    return np.interp(q_raw, nodes, alphas), np.interp(q_raw, nodes, lambdas)


@cache
def _constant_table(n_singularities: int) -> tuple[Floats, Floats, Floats]:
    nodes = np.linspace(0, 1, 1001).tolist()
    lambdas = [interval_constant(q, n_singularities) for q in nodes]
    return np.array(nodes), np.array([alpha(q) for q in nodes]), np.array(lambdas)
