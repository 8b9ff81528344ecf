import math
from dataclasses import replace

import numpy as np
import pytest

from cavgui.base.errors import InputError
from cavgui.imaging.threshold.histogram import SliceHistograms
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.stereology.series import AreaSeries
from cavgui.study.outlines.marks import PointCount
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.reslicing import along_axis
from cavgui.study.results.evaluation import evaluate, previewed
from cavgui.study.results.result import KnownVolume
from cavgui.study.settings import EstimateSettings, Sampling
from cavgui.study.study import Study
from tests.balls import SHAPE, VOXEL_MM3, WORKED_AREAS, ball, blank_study, outlined_study, with_outline

PIXELS = ball().sum(axis=(1, 2))


def first(study):
    return evaluate(study).structures[0]


def codes(study):
    return {finding.code for finding in evaluate(study).findings_of(0)}


def only(slices):
    """The ball, outlined on these slices and not looked at on the others."""
    dense = Outline.of(ball(), Made.DRAWN)
    return with_outline(blank_study(), Outline.blank(SHAPE).with_slices({i: dense.slices[i] for i in slices}))


def test_the_volume_is_the_voxel_count_and_near_the_balls():
    result = first(outlined_study())
    assert result.estimate.volume == pytest.approx(PIXELS.sum() * VOXEL_MM3)
    low, high = result.estimate.interval95
    assert low < 4 / 3 * math.pi * 13**3 < high
    assert not codes(outlined_study()) - {"q-clamped"}


def test_the_worked_example():
    estimate = first(Study.of_series("t", [AreaSeries("a", WORKED_AREAS, period_mm=5)])).estimate
    assert (estimate.volume, estimate.q, estimate.ce) == pytest.approx((79450, 0.326, 0.00922542), rel=1e-5)
    assert estimate.bounded_interval == pytest.approx((77129.18, 81770.82))


def test_a_drawn_outlines_range_is_half_a_pixel_all_round():
    result = first(outlined_study())
    circumferences_mm = 2 * np.sqrt(math.pi * PIXELS * 0.25)
    half_width = np.diff(result.outline_range_mm3)[0] / 2
    assert half_width == pytest.approx(circumferences_mm.sum() * 0.25 * 2, rel=0.03)


def test_the_starts_of_every_third_slice_average_to_the_whole():
    volumes = [
        first(replace(outlined_study(), sampling=Sampling(3, start))).estimate.volume for start in range(3)
    ]
    assert volumes == pytest.approx([3 * PIXELS[start::3].sum() * VOXEL_MM3 for start in range(3)])


def test_an_unseen_slice_is_not_an_empty_one():
    study = only(set(range(24)) - {11})
    expected = PIXELS.sum() - PIXELS[11] + (PIXELS[10] + PIXELS[12]) / 2
    assert first(study).estimate.volume == pytest.approx(expected * VOXEL_MM3)
    assert "pending" in codes(study)
    assert "empty-inside" not in codes(study)


def test_an_end_that_nobody_has_looked_beyond_is_a_lower_bound():
    study = only(range(9, 14))
    assert first(study).estimate.volume == pytest.approx(PIXELS[9:14].sum() * VOXEL_MM3)
    assert "open-end" in codes(study)


def test_interpolated_slices_are_no_observations():
    sparse = only(range(1, 24, 2))
    between = Outline.of(ball(), Made.INTERPOLATED).slices
    outline = sparse.structures[0].outline.with_slices({index: between[index] for index in range(2, 23, 2)})
    assert first(with_outline(sparse, outline)).estimate == first(sparse).estimate
    assert first(sparse).estimate.volume == pytest.approx(2 * PIXELS[1::2].sum() * VOXEL_MM3)


def test_a_lost_slice_is_bridged_and_a_left_out_one_is_empty():
    study = outlined_study()
    lost = first(replace(study, lost_slices=frozenset({11})))
    bridged = PIXELS.sum() - PIXELS[11] + (PIXELS[10] + PIXELS[12]) / 2
    assert lost.estimate.volume == pytest.approx(bridged * VOXEL_MM3)
    left_out = study.with_structure(0, replace(study.structures[0], left_out=frozenset(range(12))))
    assert first(left_out).estimate.volume == pytest.approx(PIXELS[12:].sum() * VOXEL_MM3)


@pytest.mark.parametrize(
    ("centre", "code"),
    [((2, 31, 35), "touches-first"), ((21, 31, 35), "touches-last"), ((11, 10, 35), "touches-edge")],
)
def test_a_structure_that_is_cut_off_is_called_a_lower_bound(centre, code):
    findings = evaluate(outlined_study(ball(centre))).findings_of(0)
    assert "lower bound" in next(finding.message for finding in findings if finding.code == code)


def test_a_gap_is_named_by_its_slice():
    mask = ball()
    mask[10] = False
    gap = next(one for one in evaluate(outlined_study(mask)).findings_of(0) if one.code == "empty-inside")
    assert (gap.slice_index, gap.level) == (10, "warning")
    pair = ball((5, 31, 35), 6.3) | ball((17, 31, 35), 6.3)
    assert not [one for one in evaluate(outlined_study(pair)).findings_of(0) if one.level == "warning"]
    assert "slice 11" in gap.message


def test_a_typed_scale_is_used_and_said():
    study = outlined_study()
    study = study.with_scale_of(study.images.rescaled((1.0, 1.5), 3.0))
    assert first(study).estimate.volume == pytest.approx(PIXELS.sum() * 4.5)
    assert "scale-by-hand" in codes(study)


def test_without_an_outline_there_is_a_reason_and_no_number():
    assert first(blank_study()).obstacle.code == "not-outlined"
    assert first(outlined_study(np.zeros(SHAPE, bool))).obstacle.code == "empty"


@pytest.mark.parametrize("axis", [1, 2])
def test_another_axis_has_its_own_areas_and_the_same_volume(axis):
    result = first(along_axis(outlined_study(), axis))
    assert [row.count for row in result.rows] == ball().sum(axis=(0, 3 - axis)).tolist()
    assert result.estimate.volume == pytest.approx(PIXELS.sum() * VOXEL_MM3)


def test_a_partial_outline_does_not_follow_another_axis():
    with pytest.raises(InputError, match="some slices only"):
        along_axis(only([11]), 1)


def test_point_counts_carry_their_noise_into_the_variance():
    study = replace(outlined_study(), settings=EstimateSettings(fixed_q=1))
    points = PointCount.laid(study.images.geometry, 3.0, 1).filled_from(study.structures[0].outline)
    result = first(study.with_structure(0, replace(study.structures[0], points=points)))
    counts = np.array([row.count for row in result.rows if row.count])
    noise = 0.0724 * 2 * math.sqrt(math.pi) * math.sqrt(len(counts) * counts.sum())
    d_1 = (np.diff(np.pad(counts, 2), 2) ** 2).sum() / 2 - 3 * noise
    assert result.estimate.volume == pytest.approx(counts.sum() * 9 * 2)
    assert result.estimate.ce == pytest.approx(math.sqrt(d_1 / 240 + noise) / counts.sum(), rel=0.03)


def test_slabs_that_touch_have_no_sampling_error():
    settings = EstimateSettings(slab=True, slab_thickness_mm=2.0)
    assert first(replace(outlined_study(), settings=settings)).estimate.ce == pytest.approx(0, abs=1e-9)


def test_a_known_volumes_interval_is_students():
    assert KnownVolume.of((89, 90, 91)).interval95_mm3 == pytest.approx((90 - 2.4841, 90 + 2.4841), abs=1e-3)


def test_a_threshold_preview_counts_the_pixels_in_range():
    study = blank_study()
    histograms = SliceHistograms.of(study.images.voxels)
    preview = previewed(study, study.structures[0], histograms, ThresholdSettings(500, 2000))
    assert [row.count for row in preview.rows] == PIXELS.tolist()
