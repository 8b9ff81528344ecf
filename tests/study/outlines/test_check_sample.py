"""Which slices a check asks for, and what it takes as proposed, on area functions of a few numbers."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest

from cavgui.study.outlines.check_sample import Check, drawn_sample, due_slices, without_corrections
from cavgui.study.settings import Sampling


def filled(first, last, slices=20, pixels=10.0):
    return np.where((np.arange(slices) >= first) & (np.arange(slices) <= last), pixels, 0)


@pytest.mark.parametrize(
    ("proposed", "current", "due"),
    [
        (filled(6, 12), filled(6, 12), [5, 9, 13]),
        (filled(5, 13), filled(5, 13), [1, 5, 9, 13, 17]),
        (filled(5, 13), filled(6, 12), [5, 9, 13]),
        (filled(5, 13), filled(5, 12, pixels=1), [1, 5, 9, 13]),
        (filled(9, 9, pixels=1), filled(0, -1), [9]),
        (filled(6, 12), filled(6, 13, pixels=1), [5, 9, 13, 17]),
        (filled(0, 19), filled(0, 19), [1, 5, 9, 13, 17]),
        (filled(10, 12), filled(10, 12), [9, 13]),
        (filled(2, 4), filled(2, 4), [1, 5]),
        (filled(0, 0), filled(0, 0), [1]),
        (filled(0, -1), filled(0, -1), []),
    ],
)
def test_the_sample_runs_on_to_an_empty_slice_at_each_end(proposed, current, due):
    assert due_slices([1, 5, 9, 13, 17], proposed, current) == due


@pytest.mark.parametrize(("length", "every"), [(15, 1), (16, 2), (23, 2), (24, 3), (32, 4), (71, 8), (72, 9)])
def test_the_step_leaves_eight_slices_and_the_start_comes_from_the_scan(length, every):
    seed = int(hashlib.sha256(b"abc:2").hexdigest(), 16) % 10**6
    pixels = filled(3, 2 + length, 80, pixels=1)
    assert drawn_sample(pixels, "abc", 2) == Sampling(every, seed % every, seed if every > 1 else None)


def test_each_tighter_sample_holds_the_one_before():
    check = Check.of(filled(3, 16), Sampling(12, 7)).tighter().tighter()
    assert [(one.every, one.start) for one in check.samplings] == [(3, 1), (6, 1), (12, 7)]
    assert check.extent == range(3, 17)
    for every in (0, 5):
        with pytest.raises(ValueError, match="does not fit"):
            replace(check, every=every)


@pytest.mark.parametrize(
    ("every", "current", "lost", "looks", "tips"),
    [
        (4, filled(8, 11), (), [7, 12], {}),
        (4, filled(8, 11), (7,), [6, 12], {}),
        (4, filled(7, 13, pixels=1), (), [6, 7, 12, 13, 14], {7: 1, 12: 1, 13: 1}),
        (5, filled(8, 13, pixels=4), (), [6, 13, 15], {12: 7, 13: 4}),
        (5, filled(6, 11, pixels=4), (), [4, 6, 13], {6: 4, 7: 7}),
    ],
)
def test_tips_are_looked_for_up_to_the_first_empty_slice(every, current, lost, looks, tips):
    check = replace(Check.of(filled(8, 11), Sampling(every)), looks_at_ends=True)
    wanted = filled(8, 11)
    wanted[list(tips)] = list(tips.values())
    proposed, looked_at = check.with_tips(current, lost)
    assert (proposed.tolist(), looked_at) == (wanted.tolist(), looks)


@pytest.mark.parametrize(("first", "looks"), [(8, [4, 5, 6, 7, 12, 13, 14, 15]), (2, [0, 1, 12, 13, 14, 15])])
def test_at_most_four_slices_are_looked_at_beyond_an_end(first, looks):
    check = Check.of(filled(first, 11), Sampling(4))
    assert replace(check, looks_at_ends=True).with_tips(filled(0, 19), ())[1] == looks
    assert check.with_tips(filled(0, 19), ())[1] == []


@pytest.mark.parametrize(
    ("edited", "corrected", "wanted"),
    [
        ([10, 20, 99, 40, 50], [2], [10, 20, 30, 40, 50]),
        ([10, 26, 99, 40, 50], [2], [10, 26, 30, 40, 50]),
        ([10, 21, 99, 45, 50], [2], [10, 21, 33, 45, 50]),
        ([10, 0, 99, 0, 0], [2], [10, 0, 0, 0, 0]),
        ([99, 0, 30, 40, 50], [0], [0, 0, 30, 40, 50]),
        ([1, 2, 3, 4, 5], range(5), [10, 20, 30, 40, 50]),
    ],
)
def test_a_corrected_slice_follows_only_a_change_to_both_its_neighbours(edited, corrected, wanted):
    proposed = np.array([10.0, 20, 30, 40, 50])
    assert without_corrections(proposed, np.array(edited, float), corrected).tolist() == wanted
