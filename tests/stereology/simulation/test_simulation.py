import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import zeta

from cavgui import InputError, estimate_volume, interval_constant
from cavgui.stereology.simulation import exact_shapes as exact
from cavgui.stereology.simulation import smooth_shapes as smooth
from cavgui.stereology.simulation.catalogue import CATALOGUE
from cavgui.stereology.simulation.exact_variance import exact_variance, extension_term, variance_curve
from cavgui.stereology.simulation.monte_carlo import Design, simulate
from cavgui.stereology.simulation.shape import measured
from tests.validation import appendix


def exact_counts(shape):
    return [n for n in range(1, 13) if exact_variance(shape, shape.length / n) == 0]


def trend(shape, slices):
    """The exact variance at `slices`, with the Zitterbewegung averaged out."""
    counts = slices + (np.arange(48) + 0.5) / 24
    return np.mean([exact_variance(shape, shape.length / n) for n in counts])


def test_all_twelve_tables_lie_within_the_papers_monte_carlo_noise():
    gaps = appendix.differences(appendix.simulated(Design()))
    assert (gaps[:, :, :6] <= [0.009, 15, 10, 3.3, 4.6, 0]).all()
    # CPCEET has one outlier, in Table A8 at n = 6, which the next test accounts for.
    assert np.argwhere(gaps[:, :, 6] > 0.5).tolist() == [[3, 1]]


def test_table_a8_at_six_slices_follows_if_lambda_is_read_at_the_next_tenth_of_q():
    shape = smooth.two_lobes(0.8)
    samples = [
        estimate_volume(shape.areas((start + np.arange(6)) / 3 - 1), 1 / 3) for start in np.arange(500) / 500
    ]
    widths = [interval_constant(math.ceil(10 * one.q) / 10) * 0.058929 * one.volume for one in samples]
    errors = [abs(one.volume - shape.volume) for one in samples]
    assert 100 * np.mean(np.less_equal(errors, widths)) == pytest.approx(98.7, abs=0.5)


def test_the_lab_runs_the_products_own_estimator():
    shape, n = smooth.two_lobes(0.4), 5
    (outcome,) = simulate(shape, Design(n, n, 400))
    samples = (shape.areas(-1 + (start + np.arange(n)) * 0.4) for start in (np.arange(400) + 0.5) / 400)
    estimates = [estimate_volume(areas, 0.4) for areas in samples]
    assert outcome.mean_q == pytest.approx(np.mean([one.q_raw for one in estimates]), abs=1e-3)
    assert outcome.cemc == pytest.approx(np.mean([one.ce for one in estimates]), rel=1e-3)


def test_a_row_depends_on_the_seed_and_not_on_the_range():
    shape = smooth.quartic()
    assert simulate(shape, Design(5, 9, 50))[-1] == simulate(shape, Design(9, 9, 50))[0]
    assert simulate(shape, Design(9, 9, 50, seed=2)) != simulate(shape, Design(9, 9, 50))


@pytest.mark.parametrize(
    ("shape", "volume"),
    [
        (smooth.dome(0.5), math.pi / 2),
        (smooth.solid(2), 4 / 3),
        (smooth.quartic(), 1),
        *((smooth.cylinder(tilt), 2 * math.pi) for tilt in (0, 0.01, 7, 45, 80, 89.99, 90)),
        (exact.sawtooth(), 1),
        (exact.spike(), 2 / 3),
        (exact.cubic(), 4),
    ],
)
def test_volumes(shape, volume):
    assert shape.volume == pytest.approx(volume, rel=1e-10)


@pytest.mark.parametrize("period", [0.9, 0.4, 0.13])
def test_the_exact_variance_is_that_of_the_covariogram(period):
    def g(h):
        return quad(lambda x: math.sqrt((1 - x**2) * (1 - (x + h) ** 2)), -1, 1 - h, epsabs=1e-12)[0]

    summed = period * (g(0) + 2 * sum(g(h) for h in np.arange(period, 2 - 1e-9, period)))
    assert exact_variance(smooth.dome(0.5), period) == pytest.approx(summed - (math.pi / 2) ** 2, rel=1e-5)


def test_the_half_discs_extension_term():
    assert extension_term(smooth.dome(0.5), 0.1) == pytest.approx(zeta(3) * 0.1**3 / (4 * math.pi**2))


@pytest.mark.parametrize(
    ("shape", "power"),
    [(smooth.dome(0.5), 3), (smooth.cylinder(90), 3), (smooth.solid(1.5), 14 / 3), (smooth.solid(8), 5 / 2)],
)
def test_the_fractional_trends(shape, power):
    assert math.log2(extension_term(shape, 0.2) / extension_term(shape, 0.1)) == pytest.approx(power)
    assert math.log(trend(shape, 50) / trend(shape, 203), 4) == pytest.approx(power, abs=0.03)


@pytest.mark.parametrize(
    "shape",
    [
        smooth.two_lobes(0.8),
        smooth.wave(),
        smooth.quartic(),
        smooth.solid(1),
        smooth.cylinder(45),
        exact.cubic(),
    ],
    ids=lambda shape: shape.title,
)
def test_the_extension_term_is_the_trend_of_the_exact_variance(shape):
    assert trend(shape, 150) == pytest.approx(extension_term(shape, shape.length / 151), rel=0.05)


def test_the_exact_papers_examples_and_counterexamples():
    even = [2, 4, 6, 8, 10, 12]
    assert exact_counts(exact.rectangle()) == list(range(1, 13))
    assert exact_counts(exact.triangle()) == exact_counts(exact.cubic()) == even
    assert exact_counts(exact.sawtooth()) == [4, 8, 12]
    assert exact_counts(exact.spike()) == []
    shapes = exact.triangle(), exact.cubic(), exact.sawtooth(), exact.spike()
    assert [exact.has_matched_pairs(shape) for shape in shapes] == [True, True, False, False]


def test_the_sawtooths_pair_sums_are_those_of_eq_13():
    x, sums = exact.pair_sums(exact.sawtooth())
    assert sums == pytest.approx(np.where(x < 0.25, 4 * x + 1, 4 - 4 * x))


def test_symmetric_functions_have_matched_pairs_just_if_each_half_is_point_symmetric():
    """Proposition 2."""
    for shape, expected in ((exact.cubic(), True), (exact.triangle(), True), (exact.spike(), False)):
        h = shape.length / 2
        x, f = np.linspace(0.01, 0.99, 20) * h, shape.areas
        assert f(x) == pytest.approx(f(2 * h - x))
        assert np.allclose(f(x) + f(h - x), 2 * f(np.array([h / 2]))) == expected


@given(st.lists(st.integers(0, 50), min_size=2, max_size=5), st.integers(1, 30))
def test_any_constructed_function_is_exact_for_even_samples(values, room):
    shape = exact.constructed(values, max(values) + room)
    assert shape.volume == pytest.approx(max(values) + room)
    assert shape.areas(np.linspace(0, 1, len(values))[:-1]) == pytest.approx(values[:-1], abs=1e-9)
    assert [exact_variance(shape, 2 / n) for n in (2, 6)] == [0, 0]


def test_the_construction_joins_its_halves_where_it_can():
    left, right = exact.constructed([0.3, 0.1, 0.9]).areas(np.array([1 - 1e-9, 1 + 1e-9]))
    assert left == pytest.approx(right)


def test_a_measured_curve_has_cavalieris_volume_and_survives_wide_gaps():
    areas = [0, 0, 5, 9, 4, *[0] * 200, 3, 8]
    shape = measured("Pair", areas, np.arange(len(areas)) * 0.5, None)
    assert (shape.volume, shape.length) == pytest.approx((14.5, 103))
    (outcome,) = simulate(shape, Design(5, 5, 500))
    assert outcome.mse_q is None
    assert outcome.coverage95 < 0.2


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_shape_runs_at_the_ends_of_its_range(name):
    entry = CATALOGUE[name]
    for value in (entry.parameter.low, entry.parameter.high) if entry.parameter else (None,):
        shape = entry.shape(value)
        assert all(low < high for low, high in pairwise(shape.breaks))
        assert extension_term(shape, 0.3) > 0
        (outcome,) = simulate(shape, Design(7, 7, 1000))
        assert outcome.ceet == pytest.approx(
            exact_variance(shape, shape.length / 7) ** 0.5 / shape.volume, 0.05
        )


def test_the_curve_passes_through_every_whole_number():
    curve = variance_curve(exact.triangle(), 9)
    assert curve.slices[curve.exact == 0].tolist() == [2, 4, 6, 8]


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: Design(4, 20),
        lambda: Design(9, 8),
        lambda: Design(replications=1),
        lambda: Design(seed=-1),
        lambda: CATALOGUE["dome"].shape(1.5),
        lambda: exact.constructed([1]),
        lambda: exact.constructed([0, 0]),
        lambda: exact.constructed([1, math.nan]),
        lambda: exact.constructed([1, 3], 2),
        lambda: exact.parse_values("1, x"),
        lambda: measured("Short", [1, 2, 1], [0, 1, 2], 0),
    ],
)
def test_what_cannot_be_simulated_is_refused(attempt):
    with pytest.raises(InputError):
        attempt()
