import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavgui import estimate_volume
from cavgui.stereology.checked_volume import checked_volume, first_step, forecast_sample_error, tighter_step

PLACES = np.arange(60.0) * 2


def organ(seed):
    """A lumpy area curve with empty slices at both ends."""
    rng, x = np.random.default_rng(seed), np.linspace(-1.3, 1.3, 60)
    lumps = sum(rng.uniform(0, 0.15) * np.sin(waves * x + rng.uniform(0, 7)) for waves in (3, 7, 13))
    return np.round(1000 * np.maximum(1 - x**2, 0) * (1 + lumps))


def checked(truth, proposal, every, start):
    sample = np.arange(start, 60, every)
    return checked_volume(proposal, PLACES, sample, truth[sample])


def plain_half_width(areas, period):
    return 0.38 * period * math.sqrt((np.diff(np.pad(areas, 2), 2) ** 2).sum() / 2)


@given(st.integers(0, 999), st.integers(2, 8), st.integers(0, 7))
def test_accepting_every_slice_keeps_the_volume_and_is_no_surer_than_checking_all(seed, every, start):
    areas = organ(seed)
    found = checked(areas, areas, every, start % every)
    assert found.volume == pytest.approx(2 * areas.sum())
    assert found.slices_error == pytest.approx(plain_half_width(areas, 2))
    assert found.sample_error >= abs(found.volume - 2 * every * areas[start % every :: every].sum())


@given(st.integers(0, 999), st.integers(2, 8))
def test_an_outline_accepted_unchanged_gets_one_width_from_every_start(seed, every):
    areas = organ(seed)
    worst = max(abs(2 * areas.sum() - 2 * every * areas[start::every].sum()) for start in range(every))
    widths = [checked(areas, areas, every, start).sample_error for start in range(every)]
    assert widths == pytest.approx([1.3 * worst] * every)


def test_a_corrected_outline_reaches_as_far_as_the_worst_start():
    truth = organ(3)
    worst = max(abs(2 * truth.sum() - 12 * truth[start::6].sum()) for start in range(6))
    assert checked(truth, 1.1 * truth, 6, 2).sample_error == pytest.approx(worst)


def test_a_proposal_of_half_the_size_is_not_scaled_up_without_limit():
    truth = organ(3)
    found, plain = checked(truth, truth / 2, 6, 2), 12 * truth[2::6].sum()
    assert found.weight == pytest.approx(1.3)
    assert found.volume == pytest.approx(plain + 1.3 * (2 * truth.sum() - plain) / 2)


def test_a_proposal_that_runs_against_the_checked_slices_has_no_weight():
    truth = organ(3) * (1 + 0.5 * (-1) ** (np.arange(60) // 6))
    found = checked(truth, organ(3) * (1 - 0.5 * (-1) ** (np.arange(60) // 6)), 6, 2)
    assert (found.weight, found.volume) == pytest.approx((0, 12 * truth[2::6].sum()))


def test_checking_every_slice_leaves_only_the_scans_own_error():
    found = checked(organ(1), organ(2), 1, 0)
    assert (found.volume, found.sample_error) == pytest.approx((2 * organ(1).sum(), 0))
    assert found.slices_error == pytest.approx(plain_half_width(organ(1), 2))


def test_a_proposal_that_is_a_tenth_too_large_everywhere_gives_the_exact_volume():
    found = checked(organ(3), 1.1 * organ(3), 6, 2)
    assert (found.volume, found.weight) == pytest.approx((2 * organ(3).sum(), 1 / 1.1))


def test_a_worthless_proposal_leaves_plain_cavalieri():
    truth = organ(4)
    found = checked(truth, np.random.default_rng(0).uniform(0, 2000, 60), 5, 1)
    assert found.volume == pytest.approx(10 * truth[1::5].sum(), rel=1e-3)
    assert found.sample_error == pytest.approx(plain_half_width(truth[1::5], 10))


@pytest.mark.parametrize("fault", ["rim", "noise", "leak"])
def test_the_interval_holds_whatever_the_fault(fault):
    holds = []
    for seed in range(40):
        rng, truth = np.random.default_rng(seed), organ(seed)
        leak = 500 * (abs(np.arange(60) - rng.uniform(15, 45)) < 2)
        extra = {"rim": 4 * truth**0.5, "noise": rng.normal(0, 0.05, 60) * truth, "leak": leak}[fault]
        for start in range(6):
            found = checked(truth, truth + extra, 6, start)
            holds.append(
                abs(found.volume - 2 * truth.sum()) <= math.hypot(found.sample_error, found.slices_error)
            )
    assert np.mean(holds) >= 0.92


@given(st.integers(1, 3000))
def test_a_sample_has_about_eight_slices_and_can_be_tightened_to_all(slices):
    step = first_step(slices)
    assert step == 1 if slices < 16 else 8 <= slices / step < 12
    while step > 1:
        assert step / tighter_step(step) in (2, 3)
        assert forecast_sample_error(1.0, step) < 0.5
        step = tighter_step(step)


@given(st.lists(st.floats(1, 100), min_size=1, max_size=9), st.integers(1, 9))
def test_a_far_empty_slice_adds_no_volume(areas, unknown):
    gap = [None] * unknown
    assert estimate_volume([0, *gap, *areas, *gap, 0], 2).volume == pytest.approx(2 * sum(areas))
    if len(areas) > 2:
        positions = [-3.0 - unknown, *range(0, 2 * len(areas), 2)]
        assert estimate_volume([0, *areas], positions=positions).volume == pytest.approx(2 * sum(areas))


def test_slabs_fill_less_of_the_distance_where_slices_are_missing():
    areas = organ(5)[6:54:3].tolist()
    sparse = [area for one in areas for area in (one, None, None)]
    found, wide = estimate_volume(sparse, 5, slab_fraction=1), estimate_volume(areas, 15, slab_fraction=1 / 3)
    assert found.interval95 == pytest.approx(wide.interval95)
    assert np.ptp(found.interval95) / 2 == pytest.approx(plain_half_width(areas, 15) * math.sqrt(2 / 3))


def test_the_first_step_is_the_longest_of_twos_and_threes_that_leaves_eight_slices():
    steps = [step for step in range(1, 81) if 6**6 % step == 0]
    for slices in range(8, 648):
        assert first_step(slices) == max(step for step in steps if 8 * step <= slices)
    assert [tighter_step(step) for step in (1, 2, 7, 15)] == [1, 1, 1, 5]


def test_the_reach_grows_with_the_share_of_the_structures_slices_that_were_accepted_unchanged():
    proposed = organ(3) / 2000
    sample = np.arange(2, 60, 6)
    cut = np.flatnonzero(proposed[sample])
    worst = max(abs(2 * proposed.sum() - 12 * proposed[start::6].sum()) for start in range(6))
    corrected = proposed[sample].copy()
    corrected[cut[:2]] += 1e-9
    assert checked_volume(proposed, PLACES, sample, corrected).sample_error == pytest.approx(
        worst * (1 + 0.3 * (len(cut) - 2) / len(cut)), rel=1e-5
    )
    corrected[0] = 1e-9
    assert checked_volume(proposed, PLACES, sample, corrected).sample_error == pytest.approx(
        worst * (1 + 0.3 * (len(cut) - 2) / (len(cut) + 1)), rel=1e-5
    )


def test_a_check_that_finds_every_slice_empty_gives_no_volume_and_one_that_the_proposal_misses_its_own():
    sample = np.arange(2, 60, 6)
    assert checked_volume(organ(3), PLACES, sample, np.zeros(10)).volume == 0
    found = checked_volume(np.eye(60)[0], PLACES, sample, organ(3)[sample])
    assert (found.weight, found.volume) == (0, 12 * organ(3)[sample].sum())


def test_a_start_with_two_slices_counts_among_the_worst_and_one_with_a_single_slice_cannot():
    areas = np.array([4.0, 9, 5, 4, 9])
    found = checked_volume(areas, np.arange(5.0), np.array([0, 3]), areas[[0, 3]])
    assert found.sample_error == pytest.approx(1.3 * (3 * 18 - 31))
