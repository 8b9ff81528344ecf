import json
import math
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavgui import InputError, estimate_volume
from cavgui.stereology.cavalieri import point_noise
from cavgui.stereology.constants import slab_smoothness
from cavgui.stereology.roughness import roughness

WORKED = [620, 1010, 1390, 1520, 1900, 1830, 1990, 1700, 1480, 1210, 830, 410]
whole_areas = st.lists(st.integers(1, 10_000), min_size=5, max_size=40)


def codes(estimate):
    return {finding.code for finding in estimate.findings}


def d(areas, k):
    """D_k by its definition, in exact integers."""
    c = [sum(a * b for a, b in zip(areas, areas[lag:], strict=False)) for lag in (0, k, 2 * k)]
    return 3 * c[0] - 4 * c[1] + c[2]


def q_hat(areas, k, noise=0):
    return math.log((d(areas, k) - 3 * noise) / (d(areas, 1) - 3 * noise)) / (2 * math.log(k)) - 0.5


def figures(estimate, scale=1.0):
    lengths = (estimate.volume, *estimate.bounded_interval, *estimate.interval95)
    return [*(length / scale for length in lengths), estimate.ce, *estimate.q_by_k.values()]


def test_the_worked_example():
    estimate = estimate_volume(WORKED, 5)
    assert (estimate.volume, estimate.n_slices, estimate.k_used, estimate.findings) == (79450, 12, (2,), ())
    assert list(estimate.q_by_k) == [2, 3, 4, 5]
    assert [round(estimate.q_by_k[k], 6) for k in (2, 3)] == [0.326000, 0.536753]
    assert (round(estimate.ce, 8), round(estimate.interval_constant, 6)) == (0.00922542, 3.166362)
    assert estimate.bounded_interval == pytest.approx((77129.18, 81770.82), abs=0.005)
    half = 0.38 * 5 * math.sqrt(604800)
    assert estimate.interval95 == pytest.approx((79450 - half, 79450 + half))
    classical = [math.sqrt(604800 / divisor) / sum(WORKED) for divisor in (12, 240)]
    assert [estimate.ce_q0, estimate.ce_q1] == pytest.approx(classical)


@given(whole_areas, st.floats(1e-9, 1e9), st.floats(1e-3, 1e3))
def test_scaling_changes_only_the_units(areas, factor, period):
    scaled = estimate_volume([area * factor for area in areas], period)
    assert figures(scaled, factor * period) == pytest.approx(figures(estimate_volume(areas, 1)), abs=1e-7)


@given(whole_areas, st.integers(0, 4), st.integers(0, 4))
def test_reversal_and_empty_ends_change_nothing(areas, before, after):
    plain = estimate_volume(areas, 2)
    assert estimate_volume([0] * before + areas + [0] * after, 2) == plain
    assert figures(estimate_volume(areas[::-1], 2)) == pytest.approx(figures(plain), abs=1e-9)


@given(st.lists(st.none() | st.just(0) | st.floats(1e-30, 1e30), max_size=12), st.sampled_from([0, 1, 1e40]))
def test_every_figure_is_a_plain_number_or_is_explained(areas, noise):
    estimate = estimate_volume([*areas, 1.0], 3, noise=noise, k=(2, 4))
    json.dumps(asdict(estimate), allow_nan=False)
    assert not any(isinstance(value, np.generic) for value in asdict(estimate).values())
    assert estimate.findings or None not in asdict(estimate).values()


def test_a_long_smooth_function_keeps_its_digits():
    areas = [(i * (2001 - i)) ** 2 for i in range(1, 2001)]
    q_by_k = estimate_volume([float(area) for area in areas], 1).q_by_k
    assert len(q_by_k) == 998
    assert [q_by_k[k] for k in (2, 9, 999)] == pytest.approx([q_hat(areas, k) for k in (2, 9, 999)], abs=1e-8)


def test_q_from_a_range_of_k_or_fixed():
    mean = estimate_volume(WORKED, 5, k=(2, 7))
    assert mean.q == pytest.approx(np.mean([q_hat(WORKED, k) for k in range(2, 8)]))
    assert (mean.k_used, codes(mean)) == ((2, 3, 4, 5, 6, 7), {"k-too-large"})
    assert estimate_volume(WORKED, 5, k=3).q == pytest.approx(0.536753, abs=1e-6)
    assert estimate_volume(WORKED, 5, k=50).k_used == (5,)
    fixed = estimate_volume(WORKED, 5, q=1, n_singularities=3)
    assert (fixed.ce, fixed.k_used, round(fixed.q_raw, 3)) == (pytest.approx(fixed.ce_q1), (), 0.326)
    assert fixed.interval_constant == pytest.approx(math.sqrt(15))


@pytest.mark.parametrize(("areas", "q"), [([9, 1] * 5, 0), ([(i * (20 - i)) ** 2 for i in range(20)], 1)])
def test_q_outside_its_range_is_shown_raw_and_used_clamped(areas, q):
    estimate = estimate_volume(areas, 1)
    assert (estimate.q, codes(estimate)) == (q, {"q-clamped"})
    assert estimate.q_raw == pytest.approx(q_hat(areas, 2))


def test_a_prism_has_q_zero_without_a_warning():
    estimate = estimate_volume([7.3] * 20, 1)
    assert (estimate.q, codes(estimate)) == (pytest.approx(0, abs=1e-12), set())


def test_too_few_slices_give_what_they_can():
    assert (estimate_volume([0, 0], 2).volume, codes(estimate_volume([0, 0], 2))) == (0, {"empty"})
    two = estimate_volume([0, 3, 4], 2)
    assert (two.volume, two.ce, two.interval95, codes(two)) == (14, None, None, {"few-slices"})
    four = estimate_volume([3, 5, 4, 1], 2)
    assert (four.q_raw, four.q, codes(four)) == (None, 0, {"few-slices", "no-q"})
    assert four.ce == pytest.approx(math.sqrt(d([3, 5, 4, 1], 1) / 12) / 13)
    assert four.interval95[1] == pytest.approx(26 * (1 + 1.96 * four.ce), rel=0.002)


def test_an_empty_slice_inside_counts_as_zero_and_is_pointed_out():
    estimate = estimate_volume([0, *WORKED[:4], 0, *WORKED[4:]], 5)
    assert (estimate.volume, estimate.n_slices) == (79450, 13)
    assert [one.slice_index for one in estimate.findings if one.code == "empty-inside"] == [5]


def test_even_positions_give_the_even_result():
    positions = [100 - 5 * i + 0.004 * (i % 2) * (i < 11) for i in range(12)]
    assert estimate_volume(WORKED, positions=positions) == estimate_volume(WORKED, 5)
    assert estimate_volume([0, None, 0, *WORKED, 0, None], 5) == estimate_volume(WORKED, 5)


def test_uneven_slices_stand_for_half_the_way_to_each_neighbour():
    estimate = estimate_volume([2, 5, 7, 3], positions=[0, 1, 4, 6])
    assert estimate.volume == 2 * 1 + 5 * 2 + 7 * 2.5 + 3 * 2
    assert (estimate.even, estimate.q_raw, estimate.bounded_interval) == (False, None, None)
    assert "uneven" in codes(estimate)


def test_a_missing_slice_is_bridged_and_as_a_rule_widens_the_interval():
    lost, whole = estimate_volume([*WORKED[:4], None, *WORKED[5:]], 5), estimate_volume(WORKED, 5)
    assert lost.volume == pytest.approx(79450 + 5 * ((1520 + 1830) / 2 - 1900))
    each_lost = (estimate_volume([*WORKED[:i], None, *WORKED[i + 1 :]], 5) for i in range(1, 11))
    assert np.mean([np.ptp(one.interval95) for one in each_lost]) > np.ptp(whole.interval95)
    assert codes(lost) == {"missing-slices", "uneven"}
    assert "too low" in estimate_volume([None, *WORKED], 5).findings[0].message
    assert "large-gap" in codes(estimate_volume([*WORKED[:4], None, None, None, *WORKED[7:]], 5))


def test_the_interval_does_not_jump_when_spacing_turns_uneven():
    nearly = estimate_volume(WORKED, positions=[5 * i + 0.1 * (i == 6) for i in range(12)])
    assert not nearly.even
    assert np.ptp(nearly.interval95) == pytest.approx(np.ptp(estimate_volume(WORKED, 5).interval95), rel=0.03)


def test_counting_noise_enters_q_and_the_variance():
    estimate = estimate_volume(WORKED, 5, noise=20_000)
    assert estimate.q_raw == pytest.approx(q_hat(WORKED, 2, 20_000))
    assert estimate.variance == pytest.approx(25 * (estimate.alpha * (604800 - 60_000) + 20_000))


def test_noise_beyond_the_roughness_is_explained():
    estimate = estimate_volume(WORKED, 5, noise=250_000)
    assert (estimate.q_raw, codes(estimate)) == (None, {"noise-hides-q"})
    assert estimate.variance == pytest.approx(25 * 250_000)
    assert estimate.interval95[1] == pytest.approx(79450 + 5 * math.hypot(1.96 * 500, 0.38 * 604800**0.5))


def test_point_noise_is_the_variance_of_a_grid_on_discs():
    rng, radii = np.random.default_rng(1), np.linspace(2, 6, 40)
    lattice = np.arange(-7, 8)
    x, y = (lattice + rng.random((2, 600, radii.size, 1))) ** 2
    counts = np.sum(x[..., :, None] + y[..., None, :] <= radii[:, None, None] ** 2, axis=(2, 3))
    predicted = point_noise([*counts[0], 0, 0], 2 * math.sqrt(math.pi))
    assert predicted == pytest.approx(counts.sum(axis=1).var(), rel=0.2)
    assert point_noise([4, 0, 14], 5) == pytest.approx(0.0724 * 5 * 6)


@pytest.mark.parametrize("q", [0, 0.3, 0.7])
def test_the_slab_model_takes_the_thickness_out_of_q(q):
    """Slabs through (1 − x²)^q. Over all starts, the sampled D_k are the dense ones at 200 times the lag."""
    means = np.convolve((1 - np.linspace(-1, 1, 40_000) ** 2) ** q, np.ones(120) / 120)
    reading = math.log(roughness(means, 400) / roughness(means, 200), 4) - 0.5
    assert reading > q + 0.03
    assert slab_smoothness(reading, [2], 0.6) == pytest.approx(q, abs=0.01)


def test_slabs_lower_q_and_the_error():
    thin, slabs = estimate_volume(WORKED, 5), estimate_volume(WORKED, 5, slab_fraction=0.5)
    assert (slabs.q < slabs.q_raw == thin.q_raw, codes(slabs)) == (True, {"q-for-slabs"})
    assert np.ptp(slabs.interval95) / np.ptp(thin.interval95) == pytest.approx(math.sqrt(0.5))
    assert estimate_volume(WORKED, 5, q=0.4, slab_fraction=0.5).variance == pytest.approx(
        0.010929 * 604800 * 25
    )


def test_slabs_that_touch_warn_that_no_error_is_left():
    estimate = estimate_volume(WORKED, 5, slab_fraction=1)
    assert (estimate.ce, "slabs-touch" in codes(estimate)) == (0, True)
    assert estimate.bounded_interval == (79450, 79450)


@pytest.mark.parametrize(
    "change",
    [
        *(
            {"areas": bad}
            for bad in ([], [None], [1, -1], [1, math.nan], [math.inf], "123", [[1, 2]], ["a"], 5)
        ),
        *({"period": bad} for bad in (None, 0, -1, math.nan, math.inf)),
        *({"positions": bad} for bad in ([0, 1], [0, 1, 1], [0, 2, 1], [0, 1, math.nan], [0, None, 2])),
        *({"k": bad} for bad in (1, 2.5, (3, 2), (2, 3, 4), "2")),
        *({name: -1} for name in ("q", "n_singularities", "slab_fraction", "noise")),
    ],
    ids=str,
)
def test_bad_input_is_refused_in_one_line(change):
    with pytest.raises(InputError, match=r"^[^\n]+\.$"):
        estimate_volume(**{"areas": [1, 2, 3], "period": 1, **change})
