import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cavgui.base.errors import InputError
from cavgui.study.history import History
from cavgui.study.outlines import hand_edits
from cavgui.study.outlines.marks import PointCount
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.settings import Sampling
from cavgui.study.slice_numbers import parse_ranges, ranges_text
from tests.balls import SHAPE, ball, blank_study, outlined_study


@given(arrays(bool, st.tuples(st.integers(1, 4), st.integers(1, 11), st.integers(1, 11))))
def test_an_outline_gives_back_its_mask_from_every_side(mask):
    outline = Outline.of(mask, Made.DRAWN)
    assert np.array_equal(outline.to_array(), mask)
    assert [layer.pixels for layer in outline.slices] == mask.sum(axis=(1, 2)).tolist()
    for axis in (1, 2):
        for index in range(mask.shape[axis]):
            cut = np.zeros_like(mask.take(index, axis))
            for line, layer in zip(cut, outline.slices, strict=True):
                layer.inside.paste_line(line, axis - 1, index)
            assert np.array_equal(cut, mask.take(index, axis))
    assert all(outline.patch(at[0]).holds(*at[1:]) == mask[at] for at in np.ndindex(mask.shape))


def test_a_discs_boundary_is_its_circumference():
    outline = Outline.of(ball(centre=(11, 31.5, 35.5)), Made.DRAWN)
    assert outline.boundaries_mm((0.5, 0.5))[11] == pytest.approx(2 * math.pi * 13, rel=0.02)


def test_erasing_on_an_unseen_slice_does_not_make_it_an_empty_one():
    outline = Outline.blank(SHAPE)
    assert hand_edits.painted(outline, 3, ball()[11], inside=False).slices[3] is None


def test_undo_and_redo_walk_through_every_state_and_a_gesture_is_one_step():
    states = [blank_study() for _ in range(5)]
    history = History(states[0])
    history.record(states[1], "first")
    history.record(states[2], "typed", "gesture")
    history.record(states[3], "typed", "gesture")
    history.undo()
    assert (history.study, history.redo_label) == (states[1], "typed")
    history.redo()
    assert history.study is states[3]
    history.undo()
    history.record(states[4], "other", "gesture")
    assert (history.undo_label, history.redo_label) == ("other", None)
    for _ in range(3):
        history.undo()
    assert (history.study, history.undo_label) == (states[0], None)


def test_a_random_start_is_uniform_and_repeats_from_its_seed():
    starts = [Sampling.drawn(5, seed).start for seed in range(2000)]
    assert np.bincount(starts) == pytest.approx([400] * 5, abs=60)
    drawn = Sampling.drawn(7)
    assert Sampling.drawn(7, drawn.seed) == drawn


@given(st.integers(1, 6), st.integers(0, 5), st.integers(0, 29))
def test_stepping_reaches_the_neighbouring_sampled_slices(every, start, index):
    sampling = Sampling(every, start % every)
    sampled = list(range(start % every, 30, every))
    assert sampling.stepped(index, 1, 30) == min((one for one in sampled if one > index), default=sampled[-1])
    assert sampling.stepped(index, -1, 30) == max((one for one in sampled if one < index), default=sampled[0])


@given(st.frozensets(st.integers(0, 39)))
def test_slice_ranges_read_back(indices):
    assert parse_ranges(ranges_text(indices), 40) == indices


@pytest.mark.parametrize("text", ["0", "41", "5-3", "x", "1-"])
def test_a_bad_slice_range_is_refused(text):
    with pytest.raises(InputError, match="from 1 to 40"):
        parse_ranges(text, 40)


def test_point_counting_is_unbiased_over_random_grids():
    study = outlined_study()
    totals = []
    for seed in range(150):
        points = PointCount.laid(study.images.geometry, 3.3, seed).filled_from(study.structures[0].outline)
        totals.append(sum(map(points.count, range(SHAPE[0]))) * points.pixels_per_point)
    assert abs(np.mean(totals) - ball().sum()) < 3.5 * np.std(totals) / math.sqrt(len(totals))
