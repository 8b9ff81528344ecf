"""Distributions of direction in the plane (Voss and Thorarinsdottir, anisotropic sampling grids).

Directions run from 0 to π, anticlockwise from the x axis. A density is constant within each of 360 bins,
so that the density of a drawn direction is known exactly, which is what keeps the estimate unbiased.
"""

import math
from dataclasses import dataclass

import numpy as np

from cavgui.base.errors import InputError
from cavgui.stereology.probes.curves import Curves
from cavgui.stereology.probes.placements import Floats

BIN_WIDTH = math.pi / 360
ANGLES: Floats = np.linspace(BIN_WIDTH / 2, math.pi - BIN_WIDTH / 2, 360)
MOST_KAPPA = 50.0
"""A sharper prior all but forbids some directions, and a rare draw of one then dominates the estimate."""


@dataclass(frozen=True, eq=False)
class Rose:
    """A probability density at `ANGLES`. `source` finishes the sentence "The directions are ..."."""

    density: Floats
    source: str

    @classmethod
    def isotropic(cls) -> "Rose":
        return cls(np.full(len(ANGLES), 1 / math.pi), "isotropic")

    @classmethod
    def von_mises(cls, kappa: float, direction_deg: float = 0.0) -> "Rose":
        """Directions gathered around `direction_deg`, where the density peaks; κ = 0 is isotropic."""
        if not 0 <= kappa <= MOST_KAPPA or not math.isfinite(direction_deg):
            raise InputError(
                f"A prior with κ = {kappa:g} at {direction_deg:g}° cannot be used. "
                f"Give κ from 0 to {MOST_KAPPA:g}, and a direction in degrees."
            )
        weights = np.exp(kappa * np.cos(2 * (ANGLES - math.radians(direction_deg))))
        return cls._of(weights, f"a von Mises prior, κ = {kappa:g} around {direction_deg:g}°")

    @classmethod
    def measured(cls, curves: Curves, pilot: str = "a pilot") -> "Rose":
        """The tangents of `curves` by length, blurred by a few degrees."""
        bins = (np.arctan2(curves.steps[:, 1], curves.steps[:, 0]) // BIN_WIDTH).astype(int) % len(ANGLES)
        lengths = np.bincount(bins, curves.step_lengths_mm, len(ANGLES))
        blur = np.exp(MOST_KAPPA * np.cos(2 * np.subtract.outer(ANGLES, ANGLES)))
        return cls._of(blur @ lengths, f"measured on {pilot}")

    @classmethod
    def _of(cls, weights: Floats, source: str) -> "Rose":
        return cls(weights / (weights.sum() * BIN_WIDTH), source)

    def optimal_lines(self) -> "Rose":
        """f* of Eq. 8: the density of test lines that suits curves with these directions."""
        return self._of(np.abs(np.sin(np.subtract.outer(ANGLES, ANGLES))) @ self.density, self.source)

    def draw(self, rng: np.random.Generator) -> tuple[float, float]:
        """A random direction, and the density there."""
        index = rng.choice(len(ANGLES), p=self.density * BIN_WIDTH)
        return float((index + rng.random()) * BIN_WIDTH), float(self.density[index])
