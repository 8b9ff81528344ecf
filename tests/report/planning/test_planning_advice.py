from dataclasses import replace

import numpy as np
import pytest

from cavgui import InputError
from cavgui.imaging.geometry import Geometry
from cavgui.report.planning.advice import detail, headline, planning_section
from cavgui.study.lab.planning import AS_SLICED, advise
from cavgui.study.settings import Sampling
from tests.report.studies import changed, scanned, worked_example


def ellipsoid():
    """It cuts 48 slices 2 mm apart, 36 rows 0.5 mm apart and 24 columns 1 mm apart."""
    z, y, x = np.ogrid[-25.5:26, -19.5:20, -14.5:15]
    return scanned((z / 24) ** 2 + (y / 18) ** 2 + (x / 12) ** 2 <= 1)


def advice_for(study, target_ce, **keywords):
    return advise(study, study.structures[0], target_ce, **keywords)


def test_the_three_axes_cut_the_same_volume():
    advice = advice_for(ellipsoid(), 0.01)
    pilots = [plan.pilot for plan in advice.by_axis.values()]
    assert [pilot.length for pilot in pilots] == pytest.approx([96, 18, 24])
    assert [pilot.estimate.volume for pilot in pilots] == pytest.approx(
        [4 / 3 * np.pi * 48 * 9 * 12] * 3, rel=0.01
    )
    assert advice.choice.distance == pytest.approx(2 * advice.step.every)
    assert len(planning_section(advice).charts) == 2


def test_a_dense_outline_is_used_whole_whatever_the_study_samples():
    study = ellipsoid()
    assert advice_for(replace(study, sampling=Sampling(5, 2)), 0.01).choice == advice_for(study, 0.01).choice


def test_an_outline_on_every_fourth_slice_is_a_pilot_along_one_axis():
    study = replace(ellipsoid(), sampling=Sampling(4, 1))
    skipped = dict.fromkeys(index for index in range(study.slices) if index % 4 != 1)
    advice = advice_for(changed(study, outline=study.structures[0].outline.with_slices(skipped)), 0.002)
    assert (advice.plan.pilot.period, list(advice.by_axis)) == (8, [AS_SLICED])
    assert advice.step.every == advice.choice.distance // 2
    assert "every slice" in advice.why_one_axis


def test_an_even_plan_takes_a_step_that_divides_the_slices():
    fits = advice_for(ellipsoid(), 0.05, even=True)
    assert (headline(fits), fits.step.every) == ("Exactly 6 slices, 16.0 mm apart", 8)
    between = advice_for(worked_example(), 0.012, even=True)
    assert (between.choice.slices, between.step.every) == (10, 1)
    assert "every slice gives exactly 12" in detail(between)


def test_a_target_finer_than_the_scan_says_so():
    advice = advice_for(worked_example(), 0.005)
    assert (headline(advice), advice.step.every) == ("About 19 slices, 3.15 mm apart", None)
    assert "cannot meet the target" in detail(advice)


def test_without_a_scale_there_is_no_pilot():
    with pytest.raises(InputError, match=r"no pilot.*scale is unknown"):
        advice_for(scanned(geometry=Geometry((12, 40, 30))), 0.02)
