"""Against Janáček and Kubínová (2010)."""

import math

import mpmath
import numpy as np
import pytest

import cavgui
from cavgui.stereology.probes.curves import Curves, chains_of_graph
from cavgui.stereology.probes.lattices import (
    POINT_LATTICES,
    epstein_zeta,
    lattice_constant,
    with_unit_density,
)
from cavgui.stereology.probes.line_grids import LINE_GRIDS
from cavgui.stereology.probes.orientation import FLAT, orientation_cv, spectrum
from cavgui.stereology.probes.placements import random_rotation
from cavgui.stereology.probes.surface_grids import SURFACE_GRIDS, sphere_coefficient
from tests.validation.curve_length import CIRCLE, CURVES, SEGMENT
from tests.validation.surface_area import simulated_coefficient

# The normals of a cylinder's mantle lie evenly around one circle.
TURNS = np.linspace(0, math.pi, 720, endpoint=False)
CYLINDER = spectrum(np.column_stack([np.cos(TURNS), np.sin(TURNS), 0 * TURNS]), np.ones(len(TURNS)))
HEXAGONAL = np.array([[1, 0], [0.5, math.sqrt(3) / 2]])
TABLE_3 = {
    "square": (3.661, 3.661),
    "triangular": (3.604, 3.604),
    "3-fold-basic": (9.717, 8.490),
    "3-fold-shifted": (3.810, 4.730),
    "4-fold-basic": (11.920, 10.376),
    "4-fold-shifted": (3.675, 4.832),
    "7-fold-basic": (16.594, 14.265),
    "7-fold-shifted": (4.022, 5.769),
}


def test_the_five_lattice_constants():
    bases = (
        np.eye(2),
        HEXAGONAL,
        *(POINT_LATTICES[name] for name in ("cubic", "body-centred", "face-centred")),
    )
    published = [0.072837, 0.071701, 0.066649, 0.064350, 0.064390]
    assert [lattice_constant(basis) for basis in bases] == pytest.approx(published, abs=5e-7)


def test_epstein_zeta_equals_its_closed_forms():
    square = 4 * mpmath.zeta(1.5) * mpmath.dirichlet(1.5, [0, 1, 0, -1])
    assert epstein_zeta(np.eye(2)) == pytest.approx(float(square), rel=1e-12)
    assert epstein_zeta(with_unit_density(HEXAGONAL)) == pytest.approx(8.892745, abs=5e-7)


@pytest.mark.parametrize(
    ("name", "flat", "cylinder"),
    [("square", 0.57735, 0.28418), ("3-fold-shifted", 0.10163, 0.03706), ("4-fold-basic", 0.07523, 0.02668)],
)
def test_tables_1_and_2(name, flat, cylinder):
    cvs = [orientation_cv(body, LINE_GRIDS[name].spectrum) for body in (FLAT, CYLINDER)]
    assert cvs == pytest.approx([flat, cylinder], abs=6e-6)


def test_the_printed_7_fold_rows_belong_to_other_weights_than_the_grid_has():
    grid = LINE_GRIDS["7-fold-shifted"]
    directions = np.array([family.direction for family in grid.families])
    printed = spectrum(directions, np.array([1] * 3 + [math.sqrt(3)] * 4))
    assert [orientation_cv(body, printed) for body in (FLAT, CYLINDER)] == pytest.approx(
        [0.03822, 0.01196], abs=1e-5
    )
    assert [orientation_cv(body, grid.spectrum) for body in (FLAT, CYLINDER)] == pytest.approx(
        [0.04946, 0.0169], abs=1e-5
    )


@pytest.mark.parametrize("name", TABLE_3)
def test_table_3_is_computed_and_is_what_the_laid_grid_gives_on_a_ball(name):
    grid = LINE_GRIDS[name]
    assert [grid.residual_coefficient(model) for model in ("ball", "disc")] == pytest.approx(
        TABLE_3[name], abs=5e-4
    )
    assert simulated_coefficient(grid, 6000) == pytest.approx(TABLE_3[name][0], rel=0.08)


def test_rotations_are_uniform():
    rng = np.random.default_rng(0)
    turns = np.array([random_rotation(rng) for _ in range(2000)])
    assert np.allclose(np.linalg.det(turns), 1)
    assert np.abs(turns.mean(axis=0)).max() < 0.05
    assert np.abs(np.abs(turns).mean(axis=0) - 0.5).max() < 0.025


@pytest.mark.parametrize("grid", SURFACE_GRIDS)
@pytest.mark.parametrize("name", CURVES)
def test_length_has_no_bias_and_the_predicted_variance(name, grid):
    curve, length = CURVES[name]
    one = cavgui.estimate_length(curve, grid=grid, grid_spacing_mm=0.5, placements=500, seed=0)
    assert one.length_mm == pytest.approx(length, rel=3 * one.ce)
    assert one.ce**2 == pytest.approx(one.orientation_ce**2 + one.residual_ce**2, rel=0.3)


def test_the_residual_variance_of_planes_is_that_of_counting_steps():
    # The count of one interval varies by 1/6; a circle is crossed twice for each.
    segment, circle = (Curves.of(curve, 3) for curve, _ in (SEGMENT, CIRCLE))
    assert SURFACE_GRIDS["planes"].residual_variance(segment, 0.5) == pytest.approx(1 / 6)
    assert SURFACE_GRIDS["planes"].residual_variance(circle, 0.5) == pytest.approx(4 / 6)


def test_touching_spheres_are_near_a_local_minimum():
    touching = 2 ** (1 / 6) / 2
    assert sphere_coefficient(touching) < min(
        sphere_coefficient(0.8 * touching), sphere_coefficient(1.2 * touching)
    )


def test_a_graph_falls_into_chains_between_its_branchings():
    edges = [(0, 1), (1, 2), (2, 3), (2, 4), (4, 5), (7, 8), (8, 9), (9, 7)]
    assert sorted(sorted(set(chain)) for chain in chains_of_graph(edges)) == [
        [0, 1, 2],
        [2, 3],
        [2, 4, 5],
        [7, 8, 9],
    ]
    star = Curves.of([[[0, 0, 0], tip] for tip in np.eye(3)], 3)
    assert star.absolute_curvature() == pytest.approx(math.pi)


@pytest.mark.parametrize(
    ("curves", "options", "words"),
    [
        (SEGMENT[0], {"grid_spacing_mm": 1e7}, "too coarse"),
        (SEGMENT[0], {"grid_spacing_mm": 1e-7}, "too fine"),
        (SEGMENT[0], {"grid_spacing_mm": math.nan}, "cannot be right"),
        (SEGMENT[0], {"placements": 1}, "placements"),
        (SEGMENT[0], {"seed": -1}, "seed"),
        (SEGMENT[0], {"grid": "cubes"}, "Choose one of"),
        ([], {}, "no curve"),
        ([[1, 2, 3], [1, 2, 3]], {}, "no curve"),
        ([[0, 0, 0], [1, math.nan, 0]], {}, "3 coordinates"),
        ([[0, 0], [1, 1]], {}, "3 coordinates"),
    ],
)
def test_refusals(curves, options, words):
    with pytest.raises(cavgui.InputError, match=words):
        cavgui.estimate_length(curves, **{"seed": 0, **options})


def test_a_fresh_seed_is_recorded_and_repeats_the_result():
    first = cavgui.estimate_length(SEGMENT[0], placements=5)
    assert (
        cavgui.estimate_length(SEGMENT[0], placements=5, seed=first.placements.seed).placements
        == first.placements
    )
