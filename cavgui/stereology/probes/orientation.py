"""The variance that comes from a grid's random orientation (Janáček and Kubínová 2010, Eq. 2).

The double integral over the angles within the object and within the grid separates in Legendre
polynomials. A set of directions is therefore described by its spectrum: the mean of P_l(cos angle) over
all pairs of its directions, for each even degree l.
"""

import math

import numpy as np
from numpy.polynomial.legendre import legvander

from cavgui.stereology.probes.placements import Floats

_DEGREES = np.arange(2, 402, 2)
_AT_EQUATOR = legvander(0.0, _DEGREES[-1])[0, _DEGREES]
_KERNEL = (2 * _DEGREES + 1) * (2 * _AT_EQUATOR / ((_DEGREES - 1) * (_DEGREES + 2))) ** 2
"""The squared Legendre coefficients of 2 |cos|, which turns a count into a length or an area."""

_ANGLE_BINS = 2048
_MOST_DIRECTIONS = 1200

FLAT: Floats = np.ones(len(_DEGREES))
"""The spectrum of a flat surface or a straight line, the worst case for any grid."""


def spectrum(directions: Floats, weights: Floats) -> Floats:
    """Of unit vectors (n, 3) with the area or length that each stands for."""
    if len(directions) > _MOST_DIRECTIONS:
        marks = (np.arange(_MOST_DIRECTIONS) + 0.5) / _MOST_DIRECTIONS * weights.sum()
        directions, weights = directions[np.searchsorted(np.cumsum(weights), marks)], np.ones(len(marks))
    angles = np.arccos(np.minimum(np.abs(directions @ directions.T), 1)).ravel()
    shares = np.outer(weights, weights).ravel() / weights.sum() ** 2
    # Each bin keeps its mean angle, so that the few angles of a grid stay exact.
    bins = (angles * _ANGLE_BINS).astype(int)
    mass, moment = np.bincount(bins, shares), np.bincount(bins, shares * angles)
    filled = mass > 0
    polynomials = legvander(np.cos(moment[filled] / mass[filled]), _DEGREES[-1])[:, _DEGREES]
    return np.asarray(mass[filled] @ polynomials, dtype=float)


def orientation_cv(of_object: Floats, of_grid: Floats) -> float:
    """The CV of one placement's expected estimate over all orientations, from the two spectra."""
    return math.sqrt(max(0.0, float(_KERNEL @ (of_object * of_grid))))
