"""Point lattices and the variance of counting their points (Janáček and Kubínová 2010, Eq. 1).

A lattice is given by a matrix whose rows are its basis vectors.
"""

import math

import numpy as np

from cavgui.stereology.probes.placements import Floats


def with_unit_density(basis: Floats) -> Floats:
    """A (d, d) basis, scaled to one point in each unit of area or volume."""
    return np.asarray(basis / abs(np.linalg.det(basis)) ** (1 / len(basis)), dtype=float)


POINT_LATTICES = {
    "body-centred": with_unit_density(np.array([[-1.0, 1, 1], [1, -1, 1], [1, 1, -1]])),
    "face-centred": with_unit_density(np.array([[0.0, 1, 1], [1, 0, 1], [1, 1, 0]])),
    "cubic": np.eye(3),
}


def dual(basis: Floats) -> Floats:
    """The (d, d) basis of the reciprocal lattice, in the inverse unit of length."""
    return np.asarray(np.linalg.inv(basis).T, dtype=float)


def lattice_norms(basis: Floats, radius: float) -> Floats:
    """The lengths of all lattice vectors up to `radius`, without the zero vector."""
    reach = np.ceil(radius * np.linalg.norm(dual(basis), axis=1)).astype(int)
    indices = np.indices(2 * reach + 1).reshape(len(basis), -1).T - reach
    norms = np.linalg.norm(indices @ basis, axis=1)
    return np.asarray(norms[(norms > 0) & (norms <= radius)], dtype=float)


def epstein_zeta(basis: Floats) -> float:
    """The sum of |v|^−(d+1) over the non-zero vectors of a d-dimensional lattice.

    The plain sum closes in only as 1/radius. Ewald's split into a sum over the lattice and one over its
    dual reaches full precision within a few cells.
    """
    dimension, unit = len(basis), with_unit_density(basis)
    half_power = (dimension + 1) / 2
    near = sum(_gamma_tail(half_power, math.pi * norm**2) for norm in lattice_norms(unit, 4))
    far = sum(_gamma_tail(-0.5, math.pi * norm**2) for norm in lattice_norms(dual(unit), 4))
    at_unit_density = (near + far + 2 - 1 / half_power) * math.pi**half_power / math.gamma(half_power)
    return float(at_unit_density / abs(np.linalg.det(basis)) ** (1 + 1 / dimension))


def _gamma_tail(order: float, x: float) -> float:
    """Γ(order, x) / x^order for a whole or half order from −1/2 up, by the recurrence in the order."""
    if order % 1:
        reached, value = -0.5, 2 * (math.exp(-x) - math.sqrt(math.pi * x) * math.erfc(math.sqrt(x)))
    else:
        reached, value = 1.0, math.exp(-x) / x
    while reached < order:
        reached, value = reached + 1, (reached * value + math.exp(-x)) / x
    return value


def lattice_constant(basis: Floats) -> float:
    """C of Eq. 1 for a lattice in the plane or in space, whatever its density."""
    dimension = len(basis)
    unit_sphere_area = 2 * math.pow(math.pi, dimension / 2) / math.gamma(dimension / 2)
    return epstein_zeta(dual(with_unit_density(basis))) / (2 * math.pi**2 * unit_sphere_area)


def volume_variance(basis: Floats, surface_mm2: float, spacing_mm: float) -> float:
    """Eq. 1 in mm⁶, for a randomly turned lattice with one point in each `spacing_mm` cubed."""
    return lattice_constant(basis) * surface_mm2 * spacing_mm**4
