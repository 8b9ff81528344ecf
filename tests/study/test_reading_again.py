from dataclasses import replace

import pytest

from cavgui.base.errors import InputError
from cavgui.study.check_steps import started
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.reading_again import study_to_read_again
from cavgui.study.results.evaluation import evaluate
from cavgui.study.settings import Sampling
from tests.balls import SHAPE, ball, blank_study, outlined_study, with_outline

FILLED = range(5, 18)


def asked_within_the_ball(study):
    blank = study_to_read_again(study, study.structures[0])
    assert blank.structures[0].outline.is_blank
    return [index for index in evaluate(blank).structures[0].check.waiting if index in FILLED]


def test_the_slices_read_again_are_those_that_the_first_volume_rests_on():
    study = outlined_study()
    assert asked_within_the_ball(replace(study, sampling=Sampling(3, 1))) == [7, 10, 13, 16]
    checked = study.with_structure(0, started(study, study.structures[0], Sampling(4, 2)))
    assert asked_within_the_ball(checked) == [6, 10, 14]
    drawn = Outline.of(ball(), Made.DRAWN).slices
    some = Outline.blank(SHAPE).with_slices({index: drawn[index] for index in (5, 9, 12, 17)})
    assert asked_within_the_ball(with_outline(study, some)) == [5, 9, 12, 17]


def test_there_is_no_second_reading_without_a_first():
    with pytest.raises(InputError, match="no outline to compare with"):
        asked_within_the_ball(blank_study())
