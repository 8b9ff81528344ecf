"""The sample of slices and the estimator's settings, against counting by hand."""

from itertools import product

import numpy as np
import pytest

from cavgui.base.errors import InputError
from cavgui.study.options import Options
from cavgui.study.settings import EstimateSettings, ReportDetails, Sampling


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "q̂ at k = 2"),
        ({"k_first": 3, "k_last": 3, "n_singularities": 1}, "q̂ at k = 3"),
        ({"k_last": 7}, "the mean of q̂ over k = 2 to 7"),
        ({"fixed_q": 0.0}, "q fixed at 0"),
        ({"fixed_q": 0.5}, "q fixed at 0.5"),
        ({"fixed_q": 1.0}, "q fixed at 1"),
    ],
)
def test_the_settings_say_where_q_comes_from(settings, words):
    assert EstimateSettings(**settings).describe_q() == words


@pytest.mark.parametrize(
    "settings",
    [
        {"k_first": 1},
        {"k_first": 3},
        {"fixed_q": -0.1},
        {"fixed_q": 1.1},
        {"n_singularities": 0},
        {"n_singularities": -1},
    ],
)
def test_settings_out_of_range_are_refused(settings):
    with pytest.raises(InputError):
        EstimateSettings(**settings)


def test_the_defaults_are_the_papers_and_keep_the_patient_out():
    assert (EstimateSettings().n_singularities, EstimateSettings().slab) == (2, False)
    assert not ReportDetails().include_patient


@pytest.mark.parametrize(
    ("every", "start", "words"),
    [
        (0, 0, "step of 0 slices"),
        (-1, 0, "step of -1 slices"),
        (5, 5, "from 0 to 4, not 5. Give 0 "),
        (5, 13, "from 0 to 4, not 13. Give 3 "),
        (5, -1, "from 0 to 4, not -1. Give 4 "),
    ],
)
def test_a_start_outside_the_step_is_refused_with_the_start_of_that_sample(every, start, words):
    with pytest.raises(InputError, match=words):
        Sampling(every, start)


@pytest.mark.parametrize("every", [2, 5])
def test_every_start_is_equally_likely_and_its_seed_is_kept(every):
    drawn = [Sampling.drawn(every, seed) for seed in range(1000)]
    assert np.bincount([one.start for one in drawn]) / 1000 == pytest.approx([1 / every] * every, abs=0.04)
    assert [one.seed for one in drawn] == list(range(1000))


def test_taking_every_slice_needs_no_seed():
    assert Sampling.drawn(1, 7) == Sampling(1, 0, None)


@pytest.mark.parametrize("sampling", [Sampling(), Sampling(3, 0), Sampling(3, 2), Sampling(5, 4)])
def test_the_nearest_and_the_next_sampled_slices_are_those_found_by_looking(sampling):
    sampled = [index for index in range(17) if index % sampling.every == sampling.start]
    for index in np.arange(-9.2, 25):
        assert sampling.nearest(index, 17) == min(sampled, key=lambda one: abs(one - index))
    for index, steps in product(range(17), (1, 2)):
        after, before = [one for one in sampled if one > index], [one for one in sampled if one < index]
        assert sampling.stepped(index, steps, 17) == (after[:steps] or sampled)[-1]
        assert sampling.stepped(index, -steps, 17) == (before[-steps:] or sampled)[0]
    assert [sampling.stepped(index, 0, 17) for index in sampled] == sampled


def test_a_sample_that_misses_a_short_stack_leaves_all_its_slices_to_look_at():
    assert [Sampling(9, 7).nearest(index, 3) for index in (-1, 1, 5)] == [0, 1, 2]


@pytest.mark.parametrize(
    ("sampling", "numbers", "words"),
    [
        (Sampling(), (), "every slice"),
        (Sampling(4, 3), (), "one slice in 4, from slice 4 (a chosen start)"),
        (Sampling(2, 1, 0), (5, 10, 15), "one slice in 2, from slice 10 (a random start, seed 0)"),
        (Sampling(4, 2), (5, 10), "one slice in 4, from slice 3 (a chosen start)"),
    ],
)
def test_a_sample_is_described_by_the_users_slice_numbers(sampling, numbers, words):
    assert sampling.describe(numbers) == words


@pytest.mark.parametrize(
    ("options", "several", "labels"),
    [
        ({}, False, None),
        ({"each_label": True}, True, [4, 5, 6]),
        ({"label": 5}, False, [5]),
        ({"label": (5,)}, False, [5]),
        ({"label": (5, 5)}, False, [5, 5]),
        ({"label": (6, 4)}, True, [6, 4]),
        ({"label": (6, 4, 5)}, True, [6, 4, 5]),
    ],
)
def test_which_labels_are_each_a_structure(options, several, labels):
    assert (Options(**options).several_labels, Options(**options).labels_among([4, 5, 6])) == (
        several,
        labels,
    )
