import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import cavgui
from cavgui.base.errors import Cancelled
from cavgui.imaging.geometry import Geometry, Placement
from cavgui.imaging.probes.boundary import smooth_boundary
from cavgui.imaging.probes.field import MARGIN
from cavgui.stereology.probes.lattices import POINT_LATTICES
from cavgui.stereology.probes.line_grids import LINE_GRIDS
from cavgui.stereology.probes.placements import random_rotation
from tests.probe_bodies import ball, ellipsoid, torus

BALL, CUBES = ball(20), (1, 1, 1)
BALL_MASK = BALL.mask()
TURN = random_rotation(np.random.default_rng(3))


def codes(estimate):
    return [finding.code for finding in estimate.findings]


@pytest.mark.parametrize(("spacing", "within"), [(CUBES, 0.02), ((3, 1, 1), 0.04)])
@pytest.mark.parametrize("pose", [((0, 0, 0), None), ((0.3, 0.1, 0.45), TURN)], ids=["aligned", "turned"])
@pytest.mark.parametrize(
    "body", [BALL, ellipsoid(30, 20, 12), torus(14, 6)], ids=["ball", "ellipsoid", "torus"]
)
def test_bodies_of_known_surface(body, pose, spacing, within):
    estimate = cavgui.estimate_surface(body.mask(spacing, *pose), spacing, placements=12, seed=0)
    assert estimate.surface_mm2 == pytest.approx(body.surface, rel=within)


@pytest.mark.parametrize("grid", LINE_GRIDS)
def test_every_grid_measures_a_ball_and_its_width(grid):
    estimate = cavgui.estimate_surface(BALL_MASK, (0.5, 0.5, 0.5), grid=grid, placements=4, seed=0)
    assert estimate.surface_mm2 == pytest.approx(BALL.surface / 4, rel=0.025)
    assert estimate.absolute_width_mm == pytest.approx(20, rel=0.08)
    assert not estimate.findings


@pytest.mark.parametrize("grid", ["square", "3-fold-shifted"])
def test_the_predicted_parts_add_up_to_the_ce(grid):
    mask = ellipsoid(24, 16, 7).mask()
    one = cavgui.estimate_surface(mask, CUBES, grid=grid, grid_spacing_mm=3, placements=150, seed=0)
    assert one.ce == pytest.approx(math.hypot(one.orientation_ce, one.residual_ce[0]), rel=0.15)


def test_the_coarse_axis_may_be_any_and_crossings_lie_on_the_boundary():
    spacing = (1, 1, 3)
    mask = BALL.mask(spacing, (0, 0, 0))
    estimate = cavgui.estimate_surface(mask, spacing, placements=6, seed=0)
    radii = np.linalg.norm((estimate.crossings - np.array(mask.shape) // 2) * spacing, axis=1)
    assert estimate.surface_mm2 == pytest.approx(BALL.surface, rel=0.02)
    assert len(radii) == estimate.placements.counts[0]
    assert np.abs(radii - 20).max() < 1.5


def test_sheared_and_uneven_slices_are_measured_in_space():
    heights = np.cumsum(np.random.default_rng(0).choice([1.0, 1.0, 2.0, 3.0], 34)) - 25
    origins = np.column_stack([0.4 * heights - 45, 0 * heights - 25, heights])
    row, column = np.array([0.2, 1, 0]), np.array([1.0, 0, 0])
    rows, columns = np.indices((50, 80))[..., None]
    mask = BALL.contains(*np.moveaxis(origins[:, None, None] + rows * row + columns * column, -1, 0))
    placement = Placement(tuple(map(tuple, origins)), tuple(row), tuple(column), (0, 0, 1))
    boundary = smooth_boundary(mask, Geometry.placed(mask.shape, placement, "test"))
    assert not boundary.findings
    assert cavgui.estimate_surface(boundary, placements=8, seed=0).surface_mm2 == pytest.approx(
        BALL.surface, rel=0.02
    )
    volume = cavgui.estimate_lattice_volume(boundary, seed=0).volume_mm3
    assert volume == pytest.approx(4 / 3 * math.pi * 20**3, rel=0.01)


def test_a_wall_one_voxel_thick_keeps_both_faces():
    shell = ball(20.5).mask() & ~np.pad(ball(19.5).mask(), 1)
    estimate = cavgui.estimate_surface(shell, CUBES, placements=6, seed=0)
    assert estimate.surface_mm2 == pytest.approx(2 * BALL.surface, rel=0.15)
    assert codes(estimate) == ["thin"]


@given(arrays(bool, (4, 5, 6)).filter(np.any), st.sampled_from([CUBES, (4, 1, 1), (3, 0.5, 1)]))
def test_smoothing_leaves_every_voxel_on_its_side(mask, spacing):
    field = smooth_boundary(mask, Geometry.regular(mask.shape, spacing)).field
    cropped = mask[tuple(slice(along.min(), along.max() + 1) for along in np.nonzero(mask))]
    assert np.array_equal(field > 0, np.pad(cropped, MARGIN))


@pytest.mark.parametrize("grid", POINT_LATTICES)
def test_lattices_give_the_voxels_volume_with_the_variance_of_equation_1(grid):
    mask = ellipsoid(24, 16, 11).mask()
    one = cavgui.estimate_lattice_volume(
        mask, (2, 2, 2), grid=grid, grid_spacing_mm=9, placements=400, seed=0
    )
    assert one.volume_mm3 == pytest.approx(8 * mask.sum(), rel=3 * one.ce)
    assert one.ce == pytest.approx(one.predicted_ce, rel=0.15)
    assert mask[tuple(np.rint(one.hits).astype(int).T)].all()


@pytest.mark.parametrize(
    ("mask", "spacing", "code"),
    [
        (BALL_MASK[10:], CUBES, "cut-off"),
        (BALL_MASK[:, :, :30], CUBES, "cut-off"),
        (BALL.mask((5, 1, 1)), (5, 1, 1), "slices-far-apart"),
        (ellipsoid(20, 20, 4).mask((3, 1, 1)), (3, 1, 1), "slices-far-apart"),
        (BALL_MASK & (np.arange(45) % 3 == 0)[:, None, None], CUBES, "empty-inside"),
    ],
)
def test_warnings(mask, spacing, code):
    assert code in [one.code for one in smooth_boundary(mask, Geometry.regular(mask.shape, spacing)).findings]


@pytest.mark.parametrize("estimate", [cavgui.estimate_surface, cavgui.estimate_lattice_volume])
@pytest.mark.parametrize(
    ("mask", "spacing", "grid_spacing", "words"),
    [
        (BALL_MASK & False, CUBES, None, "empty"),
        (BALL_MASK[22], CUBES, None, "array"),
        (BALL_MASK[22:23], CUBES, None, "one slice"),
        (BALL_MASK, None, None, "three steps"),
        (BALL_MASK, (1, 0, 1), None, "above zero"),
        (BALL_MASK, CUBES, 1e5, "too coarse"),
        (BALL_MASK, CUBES, 1e-3, "too fine"),
    ],
)
def test_refusals(estimate, mask, spacing, grid_spacing, words):
    with pytest.raises(cavgui.InputError, match=words):
        estimate(mask, spacing, grid_spacing_mm=grid_spacing, placements=3, seed=0)


def test_a_folded_surface_on_thick_slices_is_flagged_and_a_smooth_one_is_not():
    spacing = (3, 1, 1)
    smooth = BALL.mask(spacing)
    grooved = smooth & (np.indices(smooth.shape)[1:] % 7 > 1).all(axis=0)
    assert "folded" in codes(cavgui.estimate_surface(grooved, spacing, placements=2, seed=0))
    assert codes(cavgui.estimate_surface(smooth, spacing, placements=4, seed=0)) == []


def test_it_can_be_cancelled_while_counting():
    def cancel(fraction, activity):
        if fraction > 0.6:
            raise Cancelled

    with pytest.raises(Cancelled):
        cavgui.estimate_surface(BALL_MASK, CUBES, progress=cancel)
