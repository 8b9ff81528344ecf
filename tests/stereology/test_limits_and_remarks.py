"""Where each of the estimator's remarks begins, and which input is the last that it takes."""

import math

import numpy as np
import pytest

from cavgui import InputError, estimate_volume
from cavgui.stereology import smoothness_choice
from cavgui.stereology.cavalieri import point_noise
from cavgui.stereology.checked_volume import forecast_sample_error
from cavgui.stereology.fractionator import (
    FractionatorDesign,
    even_periods,
    pair_mismatch,
    smooth_fractionator,
)
from cavgui.stereology.planning import Pilot, even_steps, plan_slices, resample
from cavgui.stereology.series import is_even

AREAS = [620, 1010, 1390, 1520, 1900, 1830, 1990, 1700, 1480, 1210, 830, 410]


def remarks(*design, **options):
    return {one.code: one for one in estimate_volume(*design, **options).findings}


@pytest.mark.parametrize(
    ("count", "level", "words"),
    [
        (1, "warning", "Only 1 slice cuts the structure: a CE and the intervals need at least 3."),
        (2, "warning", "Only 2 slices cut the structure: a CE and the intervals need at least 3."),
        (3, "note", "Only 3 slices cut the structure: with so few"),
        (7, "note", "Only 7 slices cut the structure: with so few"),
    ],
)
def test_fewer_than_eight_slices_are_remarked_on(count, level, words):
    finding = remarks([0, *AREAS[:count], 0], 1)["few-slices"]
    assert (finding.level, finding.message[: len(words)]) == (level, words)
    assert "few-slices" not in remarks(AREAS[:8], 1)


@pytest.mark.parametrize(
    ("areas", "code", "index", "words"),
    [
        ([0, 0, 5, 0, 5, 5, 0], "empty-inside", 3, "1 slice is empty"),
        ([5, 5, 0, 5, 0, 5], "empty-inside", 2, "2 slices are empty"),
        ([None, 0, 5, None, 5, 5, 0, None], "missing-slices", 3, "1 slice is missing. The neighbouring"),
        ([None, 5, 5, None, 5, 0], "missing-slices", 0, "2 slices are missing. Nothing is counted"),
        ([0, 5, None, 5, 5, None], "missing-slices", 2, "2 slices are missing. Nothing is counted"),
        ([5, None, 5], "missing-slices", 1, "1 slice is missing. The neighbouring"),
        ([0, 5, None, 5, None, 0], "missing-slices", 2, "2 slices are missing. The neighbouring"),
    ],
)
def test_holes_are_counted_and_the_first_is_pointed_at(areas, code, index, words):
    finding = remarks(areas, 1)[code]
    assert (finding.slice_index, finding.message[: len(words)]) == (index, words)


@pytest.mark.parametrize(
    ("steps", "share"),
    [([1, 1, 1, 2.5], None), ([1, 1, 2, 1, 1, 4], 40), ([1] * 12 + [3], None), ([1] * 11 + [3], 21)],
)
def test_a_gap_is_large_beyond_a_fifth_of_the_length_and_two_and_a_half_steps(steps, share):
    finding = remarks([5] * (len(steps) + 1), positions=np.cumsum([7, *steps])).get("large-gap")
    assert (finding and finding.message.split(" % ")[0]) == (
        share and f"One gap between slices spans {share}"
    )


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("gap", "width"), [(3, 2.5), (3.1, 2)])
def test_an_empty_slice_is_a_neighbour_up_to_one_and_a_half_steps_away(side, gap, width):
    areas, positions = [0, 7, 0.5, 0.25, 0.25, 0], [10 - gap, 10, 12, 14, 16, 18]
    assert estimate_volume(areas[::side], positions=positions[::side]).volume == pytest.approx(7 * width + 2)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("areas", "volume"),
    [
        ([0, None, 6, None, 2, 0], 6 * 2 + 2 * 1.5),
        ([0, None, None, 6, None, 2, 0], 6 * 2 + 2 * 1.5),
        ([0, None, 6, None, None, 2, 0], 6 * 2.5 + 2 * 2),
        ([0, None, 6, 2, 0], 8),
        ([0, None, 6, 0], 6),
    ],
)
def test_an_empty_slice_beyond_missing_ones_is_a_neighbour_only_as_far_as_the_inner_one(side, areas, volume):
    assert estimate_volume(areas[::side], 1).volume == pytest.approx(volume)


def test_steps_are_even_within_one_per_cent():
    assert [is_even([0, 100, 200, last]) for last in (299, 301, 298.9, 301.1)] == [True, True, False, False]
    assert is_even([5])


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"areas": [1, 2, -0.5, -7], "period": 1}, "Slice 3 has an area of -0.5,"),
        ({"areas": [1, 2e50], "period": 1}, "Slice 2 has an area"),
        ({"areas": [0, 1e-51], "period": 1}, "too small"),
        ({"areas": [1, 2, 3, 4], "positions": [0, 1, 1, 2]}, "Slices 2 and 3 are at the same position"),
        ({"areas": [1, 2], "positions": [0, 1, 2]}, "2 areas but 3 positions"),
        ({"areas": [1, 2, 3], "positions": [0, 1]}, "3 areas but 2 positions"),
        ({"areas": [1], "positions": [0]}, "One position does not tell"),
        ({"areas": 5, "period": 1}, "not a list"),
        ({"areas": [[1, 2]], "period": 1}, "plain numbers"),
        ({"areas": AREAS, "period": 1, "noise": -0.5}, "counting noise"),
        ({"areas": AREAS, "period": 1, "slab_fraction": -0.5}, "Slabs cannot"),
        ({"areas": AREAS, "period": 1, "slab_fraction": 1.5}, "Slabs cannot"),
        ({"areas": AREAS, "period": 1, "n_singularities": 0}, "N = 0"),
        ({"areas": AREAS, "period": 1, "k": (3, 2)}, "cannot be used"),
        ({"areas": AREAS, "period": 1, "k": (2, 3, 4)}, "cannot be used"),
    ],
)
def test_a_refusal_names_its_cause(design, words):
    with pytest.raises(InputError, match=words):
        estimate_volume(**design)


@pytest.mark.parametrize(("area", "period"), [(1e50, 1e50), (1 / 1e50, 1 / 1e50), (0.25, 0.5)])
def test_any_unit_will_do(area, period):
    assert estimate_volume([area] * 2, period, n_singularities=1).volume == pytest.approx(
        2 * area * period, abs=0
    )


@pytest.mark.parametrize(
    ("counts", "factor"), [([1], 0), ([1], -0.5), ([1], math.inf), ([-0.5], 4), ([math.inf], 4)]
)
def test_senseless_counts_or_shapes_give_no_noise(counts, factor):
    assert point_noise([0, 0.5, 1.5], 0.5) == pytest.approx(0.0724)
    with pytest.raises(InputError):
        point_noise(counts, factor)


@pytest.mark.parametrize(
    ("slices", "k", "used", "words"),
    [
        (11, 5, (5,), None),
        (10, 5, (5,), "only up to k = 4, not 5. It was taken at k = 5."),
        (12, (3, 6), (3, 4, 5, 6), "only up to k = 5, not 6. It was taken at k = 3 to 6."),
        (9, 20, (4,), "only up to k = 4, not 20. It was taken at k = 4."),
    ],
)
def test_q_is_well_founded_at_lags_below_half_the_slices(slices, k, used, words):
    estimate = estimate_volume(AREAS[:slices], 1, k=k)
    said = [one.message.partition("well founded ")[2] for one in estimate.findings if "k" in one.values]
    assert (estimate.k_used, said) == (used, [words] if words else [])
    assert list(estimate.q_by_k) == sorted({*range(2, (slices + 1) // 2), *used})


@pytest.mark.parametrize(
    ("areas", "q", "words"),
    [([1, 9] * 5, 0, "more jagged"), (np.sin(np.linspace(0, math.pi, 30)) ** 4, 1, "smoother")],
)
def test_a_smoothness_outside_the_model_is_clamped_and_said_so(areas, q, words):
    assert estimate_volume(areas, 1).q == q
    for slab_fraction in (0, 0.5):
        assert f"curve is {words}" in remarks(areas, 1, slab_fraction=slab_fraction)["q-clamped"].message


def test_a_tighter_checks_error_falls_as_the_step_to_the_power_of_one_and_a_half():
    forecasts = [forecast_sample_error(10, step) for step in (2, 3, 4, 9)]
    assert forecasts == pytest.approx([0, 0, 10 / 8**0.5, 10 / 27**0.5])


def pilot_of(areas, period=2.0, counting_ce=0.0, **options):
    areas = np.array(areas, float)
    return Pilot(
        estimate_volume(areas, period, **options), areas, np.arange(len(areas)) * period, counting_ce
    )


def test_slicing_and_counting_scale_each_by_its_own_power():
    pilot = pilot_of(AREAS, counting_ce=0.004, q=0.25)
    slicing = pilot.estimate.ce**2 - 0.004**2
    assert pilot.scaled_ce(6) == pytest.approx(math.sqrt(slicing * 3**2.5 + 3 * 0.004**2))
    assert pilot.ce_of_fixed(4) == pytest.approx(pilot.scaled_ce(6))
    assert pilot_of(AREAS, counting_ce=0.5).scaled_ce(8) == pytest.approx(1)


@pytest.mark.parametrize(
    ("slices", "even", "codes"),
    [(4, 6, ["fewest-slices"]), (5.5, 6, []), (47, 48, []), (48.5, 50, ["far-from-pilot"])],
)
def test_a_plan_follows_the_power_law_and_says_where_it_ends(slices, even, codes):
    pilot = pilot_of(AREAS, q=0)
    plan = plan_slices(pilot, pilot.estimate.ce * 12 / slices)
    assert (plan.best.slices, plan.best.distance) == pytest.approx((max(slices, 5), 24 / max(slices, 5)))
    assert (plan.even.slices, plan.even.distance) == pytest.approx((even, 24 / even))
    assert ([one.code for one in plan.findings], plan.resampled) == (codes, False)


def test_a_pilot_is_resampled_from_24_slices_on_and_over_every_start():
    areas = np.random.default_rng(0).uniform(5, 9, 24)
    assert (pilot_of(areas[:23]).resampling, pilot_of(areas).resampling.steps) == (
        None,
        [2, 3, 4, 5, 6, 7, 8],
    )
    curve = resample(areas, 0.01)
    spreads = [np.std([step * areas[start::step].sum() for start in range(step)]) for step in range(2, 9)]
    assert curve.empirical == pytest.approx(np.hypot(spreads / areas.sum(), 0.01))
    assert curve.slices == pytest.approx(24 / np.arange(2, 9))
    assert curve.with_q0 / curve.with_q1 == pytest.approx([math.sqrt(240 / 12)] * 7)
    fixed = pilot_of(areas)
    assert fixed.ce_of_fixed(13) == pytest.approx(fixed.scaled_ce(48 / 13))


def test_even_samples_divide_the_slices_or_the_blocks():
    assert [even_steps(slices) for slices in (5, 6, 24, 36)] == [[], [1], [1, 2, 3, 4], [1, 2, 3, 6]]
    assert [even_periods(places) for places in (2, 4, 18, 24)] == [(), (2,), (3, 9), (2, 3, 4, 6, 12)]


def test_a_fractionators_errors_are_those_over_its_starts():
    design = FractionatorDesign((1.0, 2.0, 3.0, 6.0), (1, 3, 4, 2), False, 2, 2, 0)
    assert design.ces == pytest.approx((4 / 12, 2 / 12))
    assert (design.taken, design.total([5, 0.5]), design.matched_pairs) == ((3, 2), 11, False)
    assert pair_mismatch(design.smooth_sizes) == pytest.approx(1 / 6)


@pytest.mark.parametrize(
    ("blocks", "period"), [(2, 2), (8, 2), (14, 2), (20, 2), (26, 3), (60, 6), (100, 10)]
)
def test_the_usual_period_takes_about_ten_blocks(blocks, period):
    assert smooth_fractionator(range(1, blocks + 1), seed=0).period == period


@pytest.mark.parametrize(
    ("period", "blocks"), [(1, []), (2, [12]), (3, [12]), (4, [16]), (5, []), (10, [20])]
)
def test_a_period_that_gives_no_even_sample_says_how_many_blocks_would(period, blocks):
    findings = smooth_fractionator(range(1, 11), period, seed=0).findings
    assert [int(one.message.split("With ")[1].split()[0]) for one in findings] == blocks


@pytest.mark.parametrize(
    ("sizes", "period", "words"),
    [
        ([1, 2, -0.5], 1, "number 3 is -0.5"),
        ([1, 2], 0, "period of 0"),
        ([1, 2], 3, "period of 3"),
        ([1], 1, "not 1"),
    ],
)
def test_a_fractionator_names_what_it_refuses(sizes, period, words):
    with pytest.raises(InputError, match=words):
        smooth_fractionator(sizes, period)


@pytest.mark.parametrize(
    ("target", "words"),
    [(0, "of 0 % cannot be used"), (1, "of 100 % cannot be used"), (2e-7, "of 2e-05 % cannot be met")],
)
def test_a_target_lies_between_nothing_and_everything(target, words):
    with pytest.raises(InputError, match=words):
        plan_slices(pilot_of(AREAS, q=0), target)


def test_a_dense_pilots_plan_is_the_last_step_before_one_misses_the_target():
    areas = np.random.default_rng(0).uniform(5, 9, 60)
    pilot = pilot_of(areas)
    spreads = [np.std([step * areas[start::step].sum() for start in range(step)]) for step in range(1, 13)]
    ces = np.hypot(spreads / areas.sum(), pilot.estimate.ce)
    for target in ces * 1.000001:
        step = next((step for step in range(1, 12) if ces[step] > target), 12)
        plan = plan_slices(pilot, target)
        assert (plan.best.distance, plan.best.slices, plan.best.ce) == pytest.approx(
            (2 * step, 60 / step, ces[step - 1])
        )
        assert (plan.resampled, plan.even.slices % 2, plan.even.ce <= target) == (True, 0, True)
        assert ("fewest-slices" in [one.code for one in plan.findings]) == (step == 12)


def test_a_pilot_with_a_lost_slice_is_bridged_at_its_usual_step():
    areas, positions = np.array([0, 4, 6, 10, 3, 0.0]), np.array([1, 3, 5, 9, 11, 13.0])
    pilot = Pilot(estimate_volume(areas, positions=positions), areas, positions)
    assert (pilot.profile.tolist(), pilot.period, pilot.length) == ([4, 6, 8, 10, 3], 2, 10)
    assert "assumed-q" in [one.code for one in plan_slices(pilot, 0.05).findings]


def test_a_reversed_row_runs_down_the_even_ranks_first():
    designs = [smooth_fractionator([10, 20, 30, 40], 2, seed=seed) for seed in range(12)]
    assert {(one.is_reversed, one.order) for one in designs} == {(False, (1, 3, 4, 2)), (True, (2, 4, 3, 1))}


def test_a_plan_goes_up_to_ten_thousand_slices():
    pilot = pilot_of(AREAS, q=0)
    assert plan_slices(pilot, pilot.estimate.ce * 12 / 9999.5).even.slices == 10_000
    with pytest.raises(InputError, match="more than 10,000 slices"):
        plan_slices(pilot, pilot.estimate.ce * 12 / 10_000.5)


def test_a_far_target_is_named_in_per_cent_and_an_even_number_that_just_meets_one_is_enough():
    pilot = pilot_of(AREAS, q=0)
    assert "A CE of 0.1 % needs" in plan_slices(pilot, 0.001).findings[0].message
    assert [plan_slices(pilot, pilot.estimate.ce * 12 / n).even.slices for n in (6, 14, 30)] == [6, 14, 30]


@pytest.mark.parametrize("slices", [3, 7, 15])
def test_the_ce_of_a_fixed_number_of_slices_is_their_spread_over_all_starts(slices):
    areas = np.random.default_rng(1).uniform(5, 9, 30)
    pilot, starts = pilot_of(areas), np.arange(4000)[:, None] / 4000
    totals = np.interp((starts + np.arange(slices)) / slices, (np.arange(30) + 0.5) / 30, areas).sum(axis=1)
    spread = math.sqrt(pilot.ce_of_fixed(slices) ** 2 - pilot.estimate.ce**2)
    assert spread == pytest.approx(totals.std() / totals.mean(), rel=0.005)


def test_the_even_number_of_a_dense_plan_is_the_first_that_meets_the_target():
    pilot = pilot_of(np.random.default_rng(0).uniform(5, 9, 60))
    for target in np.linspace(1.1, 12, 40) * pilot.estimate.ce:
        plan = plan_slices(pilot, target)
        enough = (n for n in range(2, 99, 2) if n >= plan.best.slices and pilot.ce_of_fixed(n) <= target)
        assert plan.even.slices == next(enough)


@pytest.mark.parametrize(
    ("areas", "q"), [(np.ones(90), 0), (np.tile([1.0, 9, 5, 2, 8], 18), 0), (np.hanning(90)[1:-1] ** 2, 1)]
)
def test_the_trend_of_a_dense_pilot_stays_within_the_model(areas, q):
    assert resample(areas, 0).q == pytest.approx(q, abs=1e-9)


def test_the_trend_is_the_slope_of_the_predicted_ce_with_each_doubling_weighted_alike():
    curve = resample(np.sqrt(np.hanning(60)[1:-1]) ** 0.4, 0)
    x, y, weights = np.log(curve.steps), np.log(curve.with_q0), 1 / np.array(curve.steps)
    moments = np.cov(x, y, aweights=weights)
    assert 0 < curve.q == pytest.approx(moments[0, 1] / moments[0, 0] - 1)


def test_a_pilots_step_is_at_least_half_its_mean_step():
    areas, positions = np.array([4, 6, 9, 10, 3.0]), np.array([0, 0.01, 0.02, 0.03, 8])
    pilot = Pilot(estimate_volume(areas, positions=positions), areas, positions)
    assert (pilot.period, pilot.profile.size) == (1, 9)


@pytest.mark.parametrize(("factor", "is_assumed"), [(0.5, True), (1, False), (3, False)])
def test_a_dense_pilot_without_a_smoothness_needs_one_only_for_finer_slices(factor, is_assumed):
    areas, positions = np.hanning(41)[1:-1], np.delete(np.arange(40.0), 20)
    pilot = Pilot(estimate_volume(areas, positions=positions), areas, positions)
    codes = [one.code for one in plan_slices(pilot, factor * pilot.estimate.ce).findings]
    assert ("assumed-q" in codes) == is_assumed


def test_noise_that_hides_some_lags_leaves_the_others():
    # Areas that alternate are smooth at even lags, and rough at odd ones.
    areas = [1, 9] * 6
    assert estimate_volume(areas, 1, k=(2, 3), noise=120).k_used == (3,)
    assert "leaves those out" in remarks(areas, 1, k=(2, 3), noise=120)["noise-hides-q"].message
    assert list(estimate_volume(areas, 1, noise=120).q_by_k) == [3, 5]


@pytest.mark.parametrize(("q", "is_careful"), [(None, True), (0.7, False)])
def test_four_slices_give_no_smoothness_and_five_do(q, is_careful):
    assert ("most careful" in remarks(AREAS[:4], 1, q=q)["no-q"].message) == is_careful
    assert estimate_volume(AREAS[:4], 1, q=q).q == (q or 0)
    assert estimate_volume(AREAS[:5], 1, q=q).q_raw is not None


def test_the_slab_models_remarks_begin_with_slabs():
    assert "slab model" not in remarks([5, 6, None, 7], 1)["uneven"].message
    assert "slab model" in remarks([5, 6, None, 7], 1, slab_fraction=0.5)["uneven"].message
    assert "q-for-slabs" in remarks([7.3] * 20, 1, slab_fraction=0.5)
    assert "slabs-touch" not in remarks(AREAS, 1, slab_fraction=0.99)


def test_a_fractionator_takes_up_to_ten_thousand_blocks_and_counts_its_empty_place_as_zero():
    assert smooth_fractionator([1] * 10_000, 1000, seed=0).total([1] * 10) == 10_000
    with pytest.raises(InputError, match="not 10,001"):
        smooth_fractionator([1] * 10_001)
    design = smooth_fractionator([5, 7, 9], 1, seed=0)
    assert sorted(design.smooth_sizes) == [0, 5, 7, 9]
    for counts in ([1, 2], [1, 2, 3, 4]):
        with pytest.raises(InputError, match=f"Got {len(counts)} counts for 3 blocks"):
            design.total(counts)


@pytest.mark.parametrize(
    ("blocks", "period"), [(6, 2), (12, 2), (34, 3), (44, 2), (68, 17), (116, 29), (124, 31)]
)
def test_the_usual_period_gives_an_even_sample_of_4_to_30_blocks_if_it_can(blocks, period):
    assert smooth_fractionator(range(1, blocks + 1), seed=0).period == period


def test_the_empty_place_is_the_smallest_in_any_unit():
    assert smooth_fractionator([0.5, 0.7, 0.9], 2, seed=0).smooth_sizes in (
        (0, 0.7, 0.9, 0.5),
        (0.5, 0.9, 0.7, 0),
    )


@pytest.mark.parametrize(
    ("q_raw", "code"),
    [(-1e-6, "q-clamped"), (-1e-12, None), (0, None), (1, None), (1 + 1e-12, None), (1 + 1e-6, "q-clamped")],
)
def test_rounding_alone_does_not_put_a_smoothness_outside_the_model(monkeypatch, q_raw, code):
    monkeypatch.setattr(smoothness_choice, "smoothness", lambda d_k, *_: np.full(len(d_k), float(q_raw)))
    assert list(remarks(AREAS, 1)) == [code] * bool(code)
    assert list(remarks(AREAS, 1, slab_fraction=0.5)) == [code or "q-for-slabs"]


def test_a_second_empty_slice_beyond_an_end_does_not_make_the_slices_uneven():
    assert estimate_volume([0, 0, 5, 5, 5, 0, 0], positions=[0.9, 1, 2, 3, 4, 5, 5.1]).even
