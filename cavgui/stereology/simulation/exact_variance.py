"""The true variance of Cavalieri's estimate, split into its extension term and the Zitterbewegung."""

import math
from dataclasses import dataclass

import numpy as np

from cavgui.base.progress import Progress, silent
from cavgui.stereology.constants import alpha, zeta
from cavgui.stereology.roughness import Floats, roughness
from cavgui.stereology.simulation.monte_carlo import ROUNDING
from cavgui.stereology.simulation.shape import Shape, quadrature

_MEASURED_STARTS = 400
_POINTS = 400


@dataclass(frozen=True, eq=False)
class VarianceCurve:
    """Variances against the mean number of slices, which is the length over T and need not be whole."""

    slices: Floats
    exact: Floats
    extension: Floats

    @property
    def zitterbewegung(self) -> Floats:
        """What swings about the extension term, together with the terms of higher order."""
        return self.exact - self.extension


def variance_curve(shape: Shape, most: int, progress: Progress = silent) -> VarianceCurve:
    """From 2 to `most` slices. Every whole number is among them, because the sharpest swings are there."""
    per_slice = max(2, 2 * round(_POINTS / (2 * most)))
    slices = np.arange(2 * per_slice, most * per_slice + 1) / per_slice
    rows = []
    for done, period in enumerate((shape.length / slices).tolist()):
        progress(done / slices.size, "Integrating over the start")
        rows.append((exact_variance(shape, period), extension_term(shape, period)))
    exact, extension = np.array(rows).T
    return VarianceCurve(slices, exact, extension)


def exact_variance(shape: Shape, period: float) -> float:
    """T Σ g(kT) − ∫ g, for the covariogram g.

    That is the mean squared error over all starts. Integrated in this form, no digits cancel.
    """
    areas, weights = _every_sample(shape, period)
    errors = period * areas.sum(axis=1) - shape.volume
    # Rounding can put a start on the wrong side of a jump, which must not hide that a design is exact.
    if weights[np.abs(errors) > ROUNDING * shape.volume].sum() < 1e-10:
        return 0.0
    return float(errors**2 @ weights)


def extension_term(shape: Shape, period: float) -> float:
    """The trend of the variance, from the singularities (García-Fiñana and Cruz-Orive 2000, Eq. 17).

    A measured curve's are not known, so it gets the covariogram model's α(q) T (3g(0) − 4g(T) + g(2T)).
    """
    if sharpest := shape.sharpest:
        power = 2 * sharpest[0].order + 2
        return (
            2 * zeta(power) * math.pow(period / (2 * math.pi), power) * sum(one.strength for one in sharpest)
        )
    areas, weights = _every_sample(shape, period)
    return alpha(shape.q or 0.0) * period**2 * float(roughness(areas) @ weights)


def _every_sample(shape: Shape, period: float) -> tuple[Floats, Floats]:
    """One row of areas for each start, and the weights that average over the starts."""
    if shape.singularities:
        phases = (np.array(shape.breaks) - shape.start) / period % 1
        starts, weights = quadrature(np.unique(np.append(phases, 1.0)))
    else:
        starts = (np.arange(_MEASURED_STARTS) + 0.5) / _MEASURED_STARTS
        weights = np.full(_MEASURED_STARTS, 1 / _MEASURED_STARTS)
    steps = np.arange(math.ceil(shape.length / period))
    return shape.areas(shape.start + (starts[:, None] + steps) * period), weights
