import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from cavgui.base.findings import Finding
from cavgui.stereology.series import AreaSeries
from cavgui.study import check_steps
from cavgui.study.outlines import hand_edits
from cavgui.study.outlines.check_sample import confirmed
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.reslicing import along_axis
from cavgui.study.results.evaluation import evaluate
from cavgui.study.settings import EstimateSettings, Sampling
from cavgui.study.storage.archive import load_study, save_study
from cavgui.study.study import Study
from tests.balls import SHAPE, VOXEL_MM3, WORKED_AREAS, ball, blank_study, noisy, with_outline, write_nifti

TRUTH = ball((11.3, 31.5, 35.5), 15)
PIXELS = TRUTH.sum(axis=(1, 2))
TRUE_MM3 = PIXELS.sum() * VOXEL_MM3
WIDE = ndimage.binary_dilation(TRUTH, np.ones((1, 3, 3)))


def proposed(mask=WIDE, made=Made.AUTOMATIC, **fields):
    study = with_outline(blank_study(), Outline.of(mask, made))
    return changed(study, replace(study.structures[0], **fields))


def changed(study, structure):
    return study.with_structure(0, structure)


def first(study):
    return evaluate(study).structures[0]


def codes(study):
    return {finding.code for finding in evaluate(study).findings_of(0)}


def finished(study, truth=TRUTH):
    while waiting := first(study).check.waiting:
        one = study.structures[0]
        study = changed(study, one.with_outline(confirmed(one.outline, waiting[:1], truth)))
    return study


def begun(study, sampling=None):
    return changed(study, check_steps.started(study, study.structures[0], sampling))


def slices_half_mm3(pixels):
    return 0.38 * VOXEL_MM3 * math.sqrt((np.diff(np.pad(pixels, 2), 2) ** 2).sum() / 2)


def test_an_imported_outline_is_taken_as_right():
    headline = first(proposed(TRUTH, Made.IMPORTED, method_error=0.2)).headline
    noise = 0.0724 * 2 * math.sqrt(math.pi) * math.sqrt(np.count_nonzero(PIXELS) * PIXELS.sum())
    half = math.hypot(slices_half_mm3(PIXELS), 1.96 * VOXEL_MM3 * math.sqrt(noise))
    assert headline.basis == "taken as right"
    assert headline.interval_mm3[1] - TRUE_MM3 == pytest.approx(half, rel=0.01)


@pytest.mark.parametrize(("measured", "share"), [(0.1, 0.1), (None, 0.35)])
def test_an_unchecked_outline_adds_its_methods_error_on_the_slices_it_made(measured, share):
    study = proposed(TRUTH, method_error=measured)
    assert first(study).headline.parts.method == pytest.approx(share * TRUE_MM3)
    drawn = study.structures[0].outline.with_slices(
        dict(enumerate(Outline.of(TRUTH, Made.DRAWN).slices[:12]))
    )
    method_mm3 = first(with_outline(study, drawn)).headline.parts.method
    assert method_mm3 == pytest.approx(share * PIXELS[12:].sum() * VOXEL_MM3)


def test_a_check_counts_once_it_is_complete_and_then_finds_the_truth():
    study = begun(proposed(method_error=0.3), Sampling(2, 1))
    assert first(study).headline.basis == "unchecked"
    assert first(study).check.due == [3, 5, 7, 9, 11, 13, 15, 17, 19]
    result = first(finished(study))
    assert result.headline.basis == "checked"
    assert result.volume_mm3 == pytest.approx(TRUE_MM3, rel=0.003)
    assert result.interval_mm3[0] < TRUE_MM3 < result.interval_mm3[1] < 1.03 * TRUE_MM3
    assert result.estimate.volume == pytest.approx(2 * PIXELS[1::2].sum() * VOXEL_MM3)


def test_the_sample_runs_on_past_a_proposal_that_stops_short():
    short = TRUTH.copy()
    short[:9] = short[14:] = False
    assert first(finished(begun(proposed(short), Sampling(2, 0)))).check.used == list(range(2, 21, 2))


def test_tighter_keeps_the_result_until_it_is_done_and_ends_at_every_slice():
    study = finished(begun(proposed(), Sampling(4, 3)))
    before = first(study).headline
    study = changed(study, check_steps.tightened(study.structures[0]))
    assert (first(study).headline, first(study).check.waiting) == (before, [5, 9, 13, 17])
    study = finished(changed(study, check_steps.tightened(finished(study).structures[0])))
    assert first(study).headline == replace(first(proposed(TRUTH, Made.IMPORTED)).headline, basis="checked")


def test_a_later_edit_counts_on_a_checked_slice_and_outdates_the_check_elsewhere():
    study = finished(begun(proposed(TRUTH), Sampling(2, 1)))

    def erased(index):
        outline = hand_edits.painted(study.structures[0].outline, index, ball(radius_mm=6)[11], inside=False)
        return with_outline(study, outline)

    removed_mm3 = ball(radius_mm=6)[11].sum() * VOXEL_MM3
    assert first(erased(11)).volume_mm3 == pytest.approx(TRUE_MM3 - 2 * removed_mm3, rel=0.005)
    assert first(erased(12)).headline.basis == "unchecked"
    assert "check-outdated" in codes(erased(12))


def test_starting_over_gives_the_same_sample_and_a_redraw_is_recorded(tmp_path):
    assert begun(proposed()).structures[0].check.sampling == begun(proposed()).structures[0].check.sampling
    done = finished(begun(proposed()))
    save_study(tmp_path / "s.cavgui", finished(begun(done)))
    reopened = load_study(tmp_path / "s.cavgui")
    assert reopened.structures[0].check.earlier_mm3 == (first(done).volume_mm3,)
    assert first(reopened).headline == first(finished(begun(done))).headline
    assert "check-redrawn" in codes(reopened)


def test_a_proposal_with_gaps_is_not_taken_for_an_empty_one_there():
    sparse = Outline.blank(SHAPE).with_slices(
        {i: Outline.of(TRUTH, Made.DRAWN).slices[i] for i in range(1, 24, 2)}
    )
    study = finished(begun(with_outline(blank_study(), sparse), Sampling(2, 1)))
    assert first(study).volume_mm3 == pytest.approx(2 * PIXELS[1::2].sum() * VOXEL_MM3)


def test_the_command_checks_a_proposal_and_ignores_the_other_slices(tmp_path, cli):
    seen = TRUTH.copy()
    seen[::2] = True
    scan, mask, checked = (
        write_nifti(tmp_path / f"{name}.nii", voxels.astype("i2"))
        for name, voxels in (("scan", noisy(TRUTH)), ("mask", WIDE), ("seen", seen))
    )
    words = "volume", scan, "--mask", mask, "--checked", checked, "--every", 2
    found = cli(*words, "--start", 1, "--json").json
    assert found["volume_mm3"] == pytest.approx(TRUE_MM3, rel=0.003)
    assert found["areas_mm2"] == (PIXELS[1::2] / 4).tolist()
    assert found["overall_interval_mm3"][0] < TRUE_MM3 < found["overall_interval_mm3"][1]
    assert not [one for one in found["findings"] if one["level"] == "warning"]
    assert "--start" in cli(*words).err


def test_a_far_empty_slice_adds_no_volume_and_the_next_one_is_asked_for():
    some = Outline.blank(SHAPE).with_slices(
        {i: Outline.of(TRUTH, Made.DRAWN).slices[i] for i in (8, 10, 12, 14)}
    )
    open_ended, marked = (
        with_outline(blank_study(), one) for one in (some, hand_edits.emptied(some, [0, 23]))
    )
    assert first(marked).volume_mm3 == first(open_ended).volume_mm3
    assert next(one for one in first(marked).findings if one.code == "open-end").values == {"slices": "8, 16"}


def test_slabs_do_not_touch_where_two_slices_in_three_are_unknown():
    areas = tuple(area for one in WORKED_AREAS for area in (one, None, None))
    study = Study.of_series("t", [AreaSeries("a", areas, period_mm=5)])
    result = first(replace(study, settings=EstimateSettings(slab=True, slab_thickness_mm=5)))
    assert result.error_mm3 == pytest.approx(0.38 * 15 * math.sqrt(604800 * 2 / 3))


@pytest.mark.parametrize("axis", [1, 2])
def test_cutting_anew_is_no_more_precise_than_the_acquired_slices(axis):
    result = first(along_axis(proposed(TRUTH, Made.IMPORTED), axis))
    assert np.ptp(result.estimate.interval95) / 2 >= slices_half_mm3(PIXELS)
    assert result.estimate.ce >= first(proposed(TRUTH, Made.IMPORTED)).estimate.ce


def test_an_acknowledged_warning_returns_when_the_facts_change():
    broken = TRUTH.copy()
    broken[10] = False
    key = next(one.key for one in first(proposed(broken)).findings if one.code == "empty-inside")

    def is_open():
        findings = first(proposed(broken, acknowledged=frozenset({key}))).findings
        return next(one.is_open_warning for one in findings if one.code == "empty-inside")

    assert not is_open()
    broken[13] = False
    assert is_open()


def test_each_structure_has_its_own_sample():
    study = proposed(TRUTH)
    study = replace(
        study, structures=(replace(study.structures[0], sampling=Sampling(3, 1)), *study.structures)
    )
    volumes = [one.volume_mm3 for one in evaluate(study).structures]
    assert volumes == pytest.approx([3 * PIXELS[1::3].sum() * VOXEL_MM3, TRUE_MM3])


def test_advice_on_the_proposal_rests_during_a_check():
    study = proposed(findings=(Finding("end-guessed", "A guess."),))
    assert "end-guessed" in codes(study) - codes(begun(study))
