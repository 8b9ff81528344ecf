"""The probes' parts, on cases small enough to work out with a pencil."""

import math

import numpy as np
import pytest
from scipy import special

import cavgui
from cavgui.stereology.probes.curves import Curves, distances_along
from cavgui.stereology.probes.directions import ANGLES, Rose
from cavgui.stereology.probes.lattices import epstein_zeta, lattice_norms, volume_variance
from cavgui.stereology.probes.line_grids import LINE_GRIDS
from cavgui.stereology.probes.orientation import orientation_cv, spectrum
from cavgui.stereology.probes.placements import Placements, check_design, check_fineness
from cavgui.stereology.probes.planar_length import ParallelLines, exact_variances
from cavgui.stereology.probes.surface_grids import SURFACE_GRIDS, level_crossings, sphere_coefficient

LINE = [[0, 0, 0], [2, 3, 6]]


def test_the_ce_is_the_standard_error_over_the_mean():
    laid = Placements(0, 1.0, (1, 2, 6), (2.0, 4.0, 12.0))
    assert (laid.mean, laid.ce) == pytest.approx((6, math.sqrt(28 / 3) / 6))


@pytest.mark.parametrize(("counts", "is_doubted"), [((50, 49), True), ((51, 49), False), ((90, 90), True)])
def test_few_hits_or_no_scatter_make_the_ce_doubtful(counts, is_doubted):
    assert bool(Placements(0, 1.0, counts, counts).findings) == is_doubted


def test_the_limits_of_a_design():
    for design in ((2, 1e-9), (10_000, 1e9), (5, None)):
        check_design(*design)
    for design in ((1, 1), (10_001, 1), (2.5, 1), (5, 0), (5, 1e9 + 1)):
        with pytest.raises(cavgui.InputError):
            check_design(*design)
    check_fineness(2, 2)
    with pytest.raises(cavgui.InputError, match=r"2\.02 mm or more"):
        check_fineness(1.9, 2)


@pytest.mark.parametrize(("placements", "finest_mm"), [(2, 7e-6), (1000, 7e-5)])
def test_the_finest_grid_depends_on_the_length_and_the_placements(placements, finest_mm):
    with pytest.raises(cavgui.InputError, match=f"{1.01 * finest_mm:.3g} mm or more"):
        cavgui.estimate_length(LINE, grid_spacing_mm=0.9 * finest_mm, placements=placements)


def test_the_usual_grids_cross_about_300_times_in_space_and_60_times_in_the_plane():
    spatial = cavgui.estimate_length(LINE, seed=0)
    planar = cavgui.estimate_planar_length([[0, 0], [3, 4]], prior=(2, 53), seed=0)
    assert (spatial.placements.spacing_mm, len(spatial.placements)) == pytest.approx((7 / 600, 100))
    assert (planar.placements.spacing_mm, len(planar.placements)) == pytest.approx((10 / 60 / math.pi, 100))
    assert planar.variance_ratio == pytest.approx(planar.predicted_ce**2 / planar.isotropic_ce**2)


@pytest.mark.parametrize("grid", SURFACE_GRIDS)
def test_crossings_lie_on_the_curve(grid):
    points = cavgui.estimate_length(LINE, grid=grid, grid_spacing_mm=0.05, placements=2, seed=1).crossings_mm
    shares = points[:, 2] / 6
    assert points == pytest.approx(np.outer(shares, LINE[1]))
    assert 0 <= shares.min() < 0.2 < 0.8 < shares.max() <= 1


def test_a_segment_passes_each_whole_level_once():
    starts, steps = np.array([[0.0, 0], [5, 1]]), np.array([[5.0, 1], [-3, 0]])
    points = level_crossings(starts, steps, np.array([0.5, 0]), 0.25)
    assert points == pytest.approx(np.array([[1.5, 0.3], [3.5, 0.7], [3.5, 1]]))


def test_lines_are_drawn_over_the_whole_curve_and_one_spacing_beyond():
    ends = ParallelLines(0, 2, 0.25).over(Curves.of([[1, 1], [4, 5]], 2))
    assert ends == pytest.approx(np.array([[[-1, y], [6, y]] for y in (-0.5, 1.5, 3.5, 5.5)]))


def test_the_variance_of_a_short_needle_is_buffons():
    (variance,) = exact_variances(Curves.of([[0.3, 0.1], [0.9, 0.9]], 2), 2, [Rose.isotropic()])
    chance = 1 / math.pi
    assert variance == pytest.approx(math.pi**2 * chance * (1 - chance), rel=1e-4)


@pytest.mark.parametrize("kappa", [0, 3, 50])
def test_a_prior_is_the_von_mises_density_of_twice_the_angle(kappa):
    wanted = np.exp(kappa * np.cos(2 * ANGLES - math.pi / 3)) / (math.pi * special.i0(kappa))
    assert Rose.von_mises(kappa, 30).density == pytest.approx(wanted)
    assert np.degrees(ANGLES) == pytest.approx(np.arange(0.25, 180, 0.5))


@pytest.mark.parametrize("degrees", [30.25, 120.25, 210.25, -59.75])
def test_a_straight_pilot_gives_the_sharpest_prior_around_its_direction(degrees):
    step = [math.cos(math.radians(degrees)), math.sin(math.radians(degrees))]
    measured = Rose.measured(Curves.of([[0, 0], step], 2))
    assert measured.density == pytest.approx(Rose.von_mises(50, degrees).density)


def test_a_drawn_direction_lies_in_the_bin_whose_density_it_has():
    rose, rng = Rose.von_mises(2, 40), np.random.default_rng(0)
    angles, densities = np.transpose([rose.draw(rng) for _ in range(50)])
    assert densities == pytest.approx(rose.density[(np.degrees(angles) * 2).astype(int)])


@pytest.mark.parametrize(
    ("chains", "turning"),
    [
        ([[[0, 0], [2, 0], [2, 3]]], math.pi / 2),
        ([[[0, 0], [2, 0]], [[2, 0], [5, 3]]], math.pi / 4),
        ([[[0, 0], [2, 0]], [[5, 3], [2, 0]]], math.pi / 4),
        ([[[0, 0], [0.2, 0], [0.2, 0], [0.1, 0]]], math.pi),
    ],
)
def test_absolute_curvature_is_the_turning_and_an_eighth_of_a_turn_for_each_end(chains, turning):
    assert Curves.of(chains, 2).absolute_curvature() == pytest.approx(turning + math.pi / 2)


def test_a_coarse_grid_does_not_feel_fine_wiggles():
    zigzag = np.column_stack([np.arange(65) * 0.8, np.arange(65) % 2 * 0.6])
    assert distances_along(zigzag) == pytest.approx(np.arange(65))
    curves = Curves.of(zigzag, 2)
    assert curves.absolute_curvature(0.5) == pytest.approx(math.pi / 2 + 63 * 2 * math.atan(0.75))
    assert curves.absolute_curvature(100) == pytest.approx(math.pi / 2, abs=0.2)


def test_the_spectrum_of_many_directions_follows_their_weights():
    angles = np.linspace(0, math.pi, 1500, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    found = spectrum(np.vstack([circle, [[0, 0, 1]] * 500]), np.r_[np.full(1500, 3.0), np.zeros(500)])
    assert found[:3] == pytest.approx([1 / 4, 9 / 64, 25 / 256], abs=1e-4)


def test_the_sums_over_a_lattice_scale_with_it():
    assert np.sort(lattice_norms(2 * np.eye(2), 4)) ** 2 == pytest.approx(np.repeat([4, 8, 16], 4))
    assert len(lattice_norms(np.eye(2) / 8, 0.3)) == 20
    assert epstein_zeta(3 * np.eye(2)) == pytest.approx(9.033622 / 27)
    assert epstein_zeta(3 * np.eye(3)) == pytest.approx(16.532316 / 81)
    assert volume_variance(np.eye(3), 5, 3) == pytest.approx(0.066649 * 5 * 81, rel=1e-5)


def test_the_coefficient_of_spheres_is_its_plain_sum_taken_far_out():
    indices = np.indices((81,) * 3).reshape(3, -1).T - 40
    body_centred = indices[(indices % 2 == indices[:, :1] % 2).all(axis=1)]
    norms = np.linalg.norm(body_centred, axis=1) / 4 ** (1 / 3)
    norms, radius = norms[(norms > 0) & (norms < 25)], 2 ** (1 / 6) / 2
    plain = np.sum(special.j1(2 * math.pi * radius * norms) ** 2 / norms**3) + 2 / (math.pi * radius * 25)
    assert sphere_coefficient(radius) == pytest.approx(2 / math.pi * plain, rel=1e-3)
    variance = SURFACE_GRIDS["spheres"].residual_variance(Curves.of(LINE, 3), 0.3)
    assert variance == pytest.approx(2 / math.pi * plain * 7 * 0.3, rel=1e-3)


@pytest.mark.parametrize("name", LINE_GRIDS)
def test_a_laid_grid_has_the_line_density_asked_for_and_covers_a_box(name):
    families = list(LINE_GRIDS[name].laid(0.4, np.random.default_rng(0)))
    assert sum(1 / one.cell_area for one in families) == pytest.approx(1 / 0.4**2)
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * 3.0 + 10
    for one in families:
        points, wider = one.through_box(corners), one.through_box(3 * corners - 23)
        near = [
            np.sum(np.linalg.norm(np.cross(p - 11.5, one.direction), axis=1) < 1.5) for p in (points, wider)
        ]
        assert near[0] == near[1] > 0


@pytest.mark.parametrize(
    "curves",
    [
        [[[0] * 4, [1] * 4]],
        [[[0] * 2, [1] * 2]],
        [[[[0] * 3] * 3]],
        [0, 1],
        [[[0, 0, 0], [1e9, 0, 0]]],
        ["a"],
    ],
)
def test_a_curve_in_space_is_a_list_of_points_with_three_coordinates(curves):
    with pytest.raises(cavgui.InputError, match="3 coordinates"):
        Curves.of(curves, 3)


def test_an_estimate_prints_its_figures_and_not_its_thousands_of_points():
    printed = repr(cavgui.estimate_length(LINE, placements=2, seed=0))
    printed += repr(cavgui.estimate_planar_length([[0, 0], [3, 4]], prior=(2, 53), placements=2, seed=0))
    assert printed.count("length_mm=") == 2
    assert not any(word in printed for word in ("array", "Placements", "ParallelLines"))


def test_an_isotropic_object_has_no_error_of_orientation_even_where_rounding_makes_it_negative():
    grid = LINE_GRIDS["square"].spectrum
    assert orientation_cv(0 * grid, grid) == orientation_cv(-1e-17 * grid, grid) == 0


def test_the_spectrum_of_two_directions_is_the_mean_legendre_polynomial_of_their_angles():
    angle, degrees = 0.0123, np.arange(2, 402, 2)
    directions = np.array([[1, 0, 0], [-math.cos(angle), math.sin(angle), 0]])
    wanted = (1 + 9 + 6 * special.eval_legendre(degrees, math.cos(angle))) / 16
    assert spectrum(directions, np.array([1.0, 3])) == pytest.approx(wanted)


@pytest.mark.parametrize(("prior", "is_unsuited"), [((0, 0), False), ((0.05, 90), False), ((1, 90), True)])
def test_a_prior_is_called_unsuited_once_it_costs_precision_that_one_would_notice(prior, is_unsuited):
    one = cavgui.estimate_planar_length([[0, 0], [5, 0]], prior=prior, placements=9, seed=0)
    assert 0.99 < one.variance_ratio < 4
    assert ("unsuited-prior" in [finding.code for finding in one.findings]) == is_unsuited


def test_a_priors_direction_and_the_lines_offset_are_zero_unless_given():
    assert Rose.von_mises(3).density == pytest.approx(Rose.von_mises(3, 0).density)
    assert ParallelLines(0, 2).crossings(Curves.of([[1, 1], [1, 3]], 2)).tolist() == [[1, 2]]
    for kappa in (-0.5, 50.5):
        with pytest.raises(cavgui.InputError, match="from 0 to 50"):
            Rose.von_mises(kappa)


def test_a_crossing_of_a_sphere_is_found_however_the_line_is_cut_into_segments():
    def crossings(points):
        line = np.linspace(*np.array(LINE, float), points)
        found = cavgui.estimate_length(line, grid_spacing_mm=0.05, placements=2, seed=1).crossings_mm
        return np.sort(found[:, 2])

    assert crossings(2) == pytest.approx(crossings(999))


def test_a_single_point_is_no_curve_and_a_closed_curve_has_no_ends():
    assert len(Curves.of([[[0, 0]], [[0, 0], [1, 0]], np.zeros((0, 2))], 2).chains) == 1
    square = Curves.of([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]], 2)
    assert [square.absolute_curvature(scale) for scale in (0, 99)] == pytest.approx([2 * math.pi] * 2)
    cross = Curves.of([[[0, 0], tip] for tip in ([1, 0], [0, 1], [-1, 0], [0, -1])], 2)
    assert cross.absolute_curvature() == pytest.approx(math.pi)


def test_a_zigzag_is_followed_in_steps_of_the_grids_spacing():
    corners = np.column_stack([np.arange(9) * 4.0, np.arange(9) % 2 * 3.0])
    fine = np.column_stack([np.interp(np.arange(41) / 5, range(9), way) for way in corners.T])
    turning = [Curves.of(fine, 2).absolute_curvature(scale) - math.pi / 2 for scale in (4.9, 9.9)]
    assert turning == pytest.approx([7 * 2 * math.atan(0.75), 0], abs=1e-6)


def test_the_same_directions_split_into_more_pieces_have_the_same_spectrum():
    directions, weights = np.array([[1.0, 0, 0], [0, 0.6, 0.8], [0, 1, 0]]), np.array([1.0, 2, 3])
    many = spectrum(np.repeat(directions, 500, axis=0), np.repeat(weights / 7, 500))
    assert many == pytest.approx(spectrum(directions, weights), abs=1e-9)


def test_three_sets_of_planes_feel_only_wiggles_as_long_as_each_sets_own_distance():
    corners = np.column_stack([np.arange(9) * 4.0, np.arange(9) % 2 * 3.0, np.zeros(9)])
    zigzag = Curves.of(np.column_stack([np.interp(np.arange(41) / 5, range(9), way) for way in corners.T]), 3)
    # At 9.9 mm it is a straight line, whose count varies by 1/6 in each of the three sets.
    assert SURFACE_GRIDS["3-fold-planes"].residual_variance(zigzag, 3.3) == pytest.approx(
        3 / 6 * (2 * 3.3) ** 2
    )


def test_a_thinned_curve_that_comes_back_to_the_same_point_does_not_turn_there():
    there_and_back = [[0, 0], [1, 0]] * 8 + [[0, 0]]
    assert Curves.of(there_and_back, 2).absolute_curvature(3.9) == 0
