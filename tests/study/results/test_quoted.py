"""The figures and words that are quoted beside a volume."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from cavgui.base.units import volume_unit
from cavgui.imaging.stack import Stack
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.stereology.cavalieri import Estimate, estimate_volume
from cavgui.stereology.series import AreaSeries
from cavgui.study.check_steps import accepted, started
from cavgui.study.outlines.marks import PointCount
from cavgui.study.outlines.outline import Made
from cavgui.study.outlines.second_reading import SecondReading
from cavgui.study.reslicing import along_axis
from cavgui.study.results.acquired import slices_share, widened
from cavgui.study.results.as_json import study_record
from cavgui.study.results.evaluation import evaluate, previewed
from cavgui.study.results.grey import grey_of
from cavgui.study.results.observers import SecondVolume, observer_interval
from cavgui.study.results.overview import Overview, common_unit
from cavgui.study.results.result import KnownVolume
from cavgui.study.results.totals import Total, total_of
from cavgui.study.settings import EstimateSettings, Sampling
from cavgui.study.study import Study
from tests.study.results.rectangles import HEIGHTS, PIXELS, VOLUME, WIDTHS, rectangles, result_of


def with_greys(study):
    voxels = np.random.default_rng(0).normal(1e9, 3, study.scan.voxels.shape)
    return replace(Study.of_stack(Stack(voxels, study.scan.geometry, "greys")), structures=study.structures)


def test_grey_values_are_those_of_the_voxels_that_count():
    study = with_greys(rectangles(left_out=frozenset({3})))
    (structure,) = study.structures
    for lost in ([], [5]):
        mask = structure.outline.to_array()
        mask[[3, *lost]] = False
        values = study.scan.voxels[mask] - 1e9
        grey = grey_of(replace(study, lost_slices=frozenset(lost)), structure)
        assert (grey.voxels, grey.mean - 1e9, grey.sd) == pytest.approx(
            (mask.sum(), values.mean(), values.std(ddof=1)), abs=1e-5
        )


@pytest.mark.parametrize(("width", "grey"), [(0, (0, None, None)), (1, (1, 1, None)), (2, (2, 1, 0))])
def test_a_mean_grey_needs_one_voxel_and_its_spread_two(width, grey):
    study = rectangles([1], [width])
    assert grey_of(study, study.structures[0]) == grey


def test_shares_are_of_all_structures_together_and_a_label_map_has_no_greys():
    study = rectangles(label=1)
    (inner,) = rectangles(HEIGHTS, WIDTHS.clip(max=2), name="Inner", label=1).structures
    assert Overview.of(evaluate(study)).shares == (None,)
    study = replace(study, structures=(*study.structures, inner))
    overview = Overview.of(evaluate(study))
    assert overview.totals[0].volume_mm3 == pytest.approx(VOLUME)
    assert overview.shares == pytest.approx((1, 2 * HEIGHTS.sum() / PIXELS.sum()))
    assert [grey.mean for grey in overview.greys] == [None, None]
    assert Overview.of(evaluate(with_greys(study))).greys[0].mean == pytest.approx(1e9)


def test_two_repeats_give_students_interval_and_one_gives_none():
    assert KnownVolume.of((10.0,)).interval95_mm3 is None
    assert KnownVolume.of((99.0, 101.0)).interval95_mm3 == pytest.approx((100 - 12.7062, 100 + 12.7062))


def test_the_error_is_quoted_in_per_cent_of_the_volume():
    result = result_of(rectangles(made=Made.AUTOMATIC, method_error=0.9))
    assert (result.error_text, result.check_word) == ("± 90 %", "unchecked")


def test_two_slices_have_no_interval_and_are_good_to_half_their_volume():
    result = result_of(rectangles([0, 2, 2, 0], [0, 4, 4, 0]))
    assert (result.volume_mm3, result.error_mm3, result.interval_mm3, result.error_text) == (30, 15, None, "")
    assert result.rests_on.startswith("Too few slices")


def test_a_result_says_what_its_interval_covers():
    study, series = rectangles(), AreaSeries(name="A", areas_mm2=(1.0, 4.0, 5.0, 2.0), period_mm=2.0)
    points = PointCount.laid(study.scan.geometry, 1.25, seed=3).filled_from(study.structures[0].outline)
    assert "slice sampling and pixels" in result_of(study).rests_on
    assert "slice sampling and point counting" in result_of(rectangles(points=points)).rests_on
    assert "with the areas taken as right" in result_of(Study.of_series("table", [series])).rests_on
    assert result_of(rectangles(made=Made.AUTOMATIC)).rests_on.startswith("Not checked.")


def test_a_check_counts_its_slices_until_all_are_confirmed():
    study = rectangles([0, 2, 2, 2, 0], [0, 4, 5, 4, 0])
    structure, words = started(study, study.structures[0], Sampling()), []
    for index in range(5):
        structure = accepted(structure, index)
        words.append((result := result_of(study.with_structure(0, structure))).check_word)
    assert words == ["1 of 5", "2 of 5", "3 of 5", "4 of 5", "checked"]
    assert result.rests_on.startswith("Checked on every slice.")


@pytest.mark.parametrize(("second", "shared"), [(Sampling(2, 1), Sampling(2, 1)), (Sampling(3), Sampling())])
def test_a_study_has_a_sample_only_if_its_structures_share_it(second, shared):
    study = rectangles(sampling=Sampling(2, 1)).with_new_structure()
    study = replace(study, structures=(*study.structures, replace(study.structures[0], sampling=second)))
    assert evaluate(study).sampling == shared


def test_open_warnings_come_before_notes():
    study = rectangles([2] * 9, [4] * 9)
    result = evaluate(study.with_scale_of(study.scan.rescaled(slice_distance_mm=2)))
    assert [one.code for one in result.findings_of(0)][:3] == [
        "touches-first",
        "touches-last",
        "scale-by-hand",
    ]


@pytest.mark.parametrize(
    ("volume", "half", "interval"), [(5, 2, (3, 7)), (5, 6, (0, 11)), (5, None, None), (None, None, None)]
)
def test_a_totals_interval_needs_a_half_width_and_stops_at_zero(volume, half, interval):
    assert Total("", (), 0, volume, half).interval_mm3 == interval


def test_a_part_too_thin_for_an_interval_leaves_its_total_without_one():
    study, thin = rectangles(), rectangles([0] * 11 + [1], [0] * 11 + [4], sampling=Sampling(11, 0))
    total = total_of(evaluate(replace(study, structures=(*study.structures, *thin.structures))), "", [0, 1])
    assert (total.volume_mm3, total.interval_mm3) == (pytest.approx(VOLUME + 4 * 0.625 * 33), None)
    assert (total.unmeasured, total.overlap_unseen) == (0, False)


@pytest.mark.parametrize(
    ("unseen", "lost", "compared"),
    [
        ([2], [], [0, 1, 3, 4, 5, 6]),
        ([4], [3], [0, 1, 2, 5, 6]),
        ([0, 6], [], range(7)),
        ([1, 5], [], range(7)),
    ],
)
def test_a_second_reading_is_compared_except_where_the_first_skipped_a_slice(unseen, lost, compared):
    study = replace(rectangles([0, 1, 1, 1, 1, 1, 0], [1] * 7), lost_slices=frozenset(lost))
    (first,) = study.structures
    first = replace(first, second_reading=SecondReading(first.outline, Sampling()))
    study = study.with_structure(0, first.with_outline(first.outline.with_slices(dict.fromkeys(unseen))))
    assert result_of(study).second_reading.slices == tuple(compared)


@pytest.mark.parametrize(("second", "interval"), [(13, (5, 15)), (17, (3, 17)), (2, (2, 18)), (25, (0, 25))])
def test_a_second_reading_beyond_the_observers_interval_widens_both_sides(second, interval):
    assert observer_interval(10, 3, 4, SecondVolume(second, 0, 1, ())) == interval


def test_a_result_is_worked_out_again_only_for_the_structure_that_changed():
    study = rectangles()
    before = evaluate(study := replace(study, structures=(*study.structures, *rectangles().structures)))
    after = evaluate(study.with_structure(1, replace(study.structures[1], left_out=frozenset({3}))), before)
    assert after.structures[0] is before.structures[0]
    assert after.structures[1].volume_mm3 == pytest.approx(VOLUME * (1 - PIXELS[3] / PIXELS.sum()))


@pytest.mark.parametrize(("keep", "counts"), [("all", [5, 0, 15]), ("largest", [0, 0, 15])])
def test_a_preview_adds_the_change_since_the_exact_threshold_outline(keep, counts):
    pixels = {1: np.array([7.0, 1, 25]), 2: np.array([2.0, 9, 20])}
    histograms = SimpleNamespace(pixels_between=lambda low, _: pixels[low])
    study = rectangles([0, 1, 1], [0, 4, 10], Made.AUTOMATIC, threshold=ThresholdSettings(2, 9))
    result = previewed(study, study.structures[0], histograms, ThresholdSettings(1, 9, keep=keep))
    assert result.rows.counts.tolist() == counts


@pytest.mark.parametrize(("widths", "ratio"), [([1, 6, 1], 1.5), ([1, 0, 1], 0)])
def test_a_second_reading_of_one_slice_scales_the_volume(widths, ratio):
    reading = SecondReading(rectangles([1] * 3, widths).structures[0].outline, Sampling(3, 1))
    result = result_of(rectangles([1] * 3, [2, 4, 2], second_reading=reading))
    assert result.second_reading.volume_mm3 == pytest.approx(ratio * 15)


@pytest.mark.parametrize(
    ("areas", "positions", "period", "volume"),
    [
        ((4.0,), (7.0,), None, None),
        ((4.0,), None, 3.0, 12),
        ((4.0, 1.0), None, None, None),
        ((4.0, 1.0), (7.0, 9.0), 3.0, 10),
        ((4.0, None), (7.0, 9.0), None, 8),
    ],
)
def test_a_table_needs_a_slice_distance_or_two_positions(areas, positions, period, volume):
    result = result_of(Study.of_series("table", [AreaSeries("A", areas, positions, period)]))
    assert (result.volume_mm3, result.obstacle and result.obstacle.code) == (
        volume,
        None if volume else "period-unknown",
    )


def column(width, unseen=(), **changes):
    """One row high and `width` wide on slices 1 to 7 of 9. A narrower column lies within a wider one."""
    study = rectangles([0, *[1] * 7, 0], [width] * 9, **changes)
    (structure,) = study.structures
    return study.with_structure(
        0, structure.with_outline(structure.outline.with_slices(dict.fromkeys(unseen)))
    )


@pytest.mark.parametrize(
    ("first", "second", "pixels", "overlap_unseen"),
    [
        (column(8), column(2, [6]), 56, False),
        (column(8, [6]), column(2), 56, False),
        (column(8, [2]), column(2, [0, 8]), 56, False),
        (column(8, [0, 1, 2, 3]), column(2, [6, 7, 8]), 32 + 6, False),
        (column(8, [2, 4, 6]), column(2, [1, 3, 5, 7]), 56 + 12, True),
    ],
)
def test_a_total_bridges_each_members_gaps_and_takes_it_as_ended_beyond_its_last_slice(
    first, second, pixels, overlap_unseen
):
    result = evaluate(replace(first, structures=(*first.structures, *second.structures)))
    total = total_of(result, "", [0, 1])
    assert (total.volume_mm3, total.overlap_unseen) == (pytest.approx(pixels * 0.625 * 3), overlap_unseen)


def test_a_single_pixel_on_a_slice_enters_a_total():
    study = rectangles([0, 1, 1, 1, 0], [1] * 5)
    result = evaluate(
        replace(study, structures=(*study.structures, *rectangles([0, 0, 1, 1, 0], [3] * 5).structures))
    )
    assert total_of(result, "", [0, 1]).volume_mm3 == pytest.approx(7 * 0.625 * 3)


def test_the_variance_of_a_scan_cut_anew_follows_its_wider_ce():
    acquired, cut = (result_of(along_axis(rectangles(), axis)).estimate for axis in (0, 1))
    assert cut.variance == pytest.approx((cut.ce * VOLUME) ** 2)
    assert cut.ce > acquired.ce


def test_rows_are_a_sequence():
    rows = result_of(rectangles()).rows
    assert ([row.count for row in rows[2:5]], rows[-2].slice_index) == (PIXELS[2:5].tolist(), 10)


def test_two_acquired_slices_leave_a_scan_cut_anew_without_any_error():
    result = result_of(along_axis(rectangles([0, 6, 6, 0], [0, 9, 9, 0]), 1))
    assert (result.estimate.n_slices, result.volume_mm3) == (6, 2 * 54 * 0.625 * 3)
    assert {
        result.estimate.ce,
        result.estimate.variance,
        result.estimate.interval95,
        result.interval_mm3,
    } == {None}


def test_the_intervals_of_a_scan_cut_anew_stop_at_zero():
    own = Estimate(10.0, 1.0, 5, True, interval95=(4, 16), bounded_interval=(0, 22))
    wider = widened(own, Estimate(200.0, 1.0, 5, True, interval95=(160, 360), bounded_interval=(100, 300)))
    assert (*wider.interval95, *wider.bounded_interval) == pytest.approx((0, 20, 0, 23))
    assert [slices_share(one) for one in (own, Estimate(10.0, 1.0, 2, True))] == pytest.approx([0.6, 0])


def test_the_slab_model_needs_a_thickness_and_a_slab_fills_at_most_its_step():
    def result(thickness):
        return result_of(
            replace(rectangles(), settings=EstimateSettings(slab=True, slab_thickness_mm=thickness))
        )

    assert (result(None).obstacle.code, result(7.0).slab_fraction) == ("thickness-unknown", 1)
    assert (result(None).slab_fraction, result_of(rectangles()).slab_fraction) == (0, 0)


def test_a_second_reading_of_slices_that_the_first_found_empty_is_not_compared():
    reading = SecondReading(rectangles([1] * 12, [1] * 12).structures[0].outline, Sampling(11, 0))
    assert result_of(rectangles(second_reading=reading)).second_reading is None


def test_a_total_of_structures_without_a_volume_has_none():
    total = total_of(evaluate(rectangles().with_new_structure()), "", [1])
    assert (total.volume_mm3, total.unmeasured, total.overlap_unseen) == (None, 1, False)


def test_the_columns_of_a_table_add_up_slice_by_slice_if_they_lie_alike():
    first, second = (1.0, 5.0, None, 7.0, 2.0), (4.0, 3.0, None, 1.0, 3.0)
    series = [
        AreaSeries(name, areas, period_mm=2.0) for name, areas in zip("AB", (first, second), strict=True)
    ]
    result = evaluate(Study.of_series("table", [*series, AreaSeries("C", (9.0, 9.0, 9.0), period_mm=1.0)]))
    summed = estimate_volume([5, 8, None, 8, 5], 2)
    assert total_of(result, "", [0, 1]).interval_mm3 == pytest.approx(summed.interval95)
    everything = total_of(result, "", [0, 1, 2])
    assert (everything.volume_mm3, everything.overlap_unseen) == (pytest.approx(68 + 27), False)
    assert (Overview.of(result).totals, Overview.of(result).shares) == ((), (None,) * 3)


def test_a_list_of_structures_takes_the_unit_of_its_middle_volume():
    def unit(*areas):
        series = [AreaSeries(str(area), (area,), period_mm=1.0) for area in areas]
        return common_unit(evaluate(Study.of_series("table", series)))

    assert (unit(5e6, 5.0, 0.0, 7.0), unit(5e6, 5.0, 6e6)) == (volume_unit(7), volume_unit(5e6))
    assert unit(0.0) == volume_unit(0)


def test_the_json_of_a_sample_has_its_slices_alone_and_of_a_blank_structure_no_figure():
    study = replace(rectangles(sampling=Sampling(4, 1)), lost_slices=frozenset({5})).with_new_structure()
    record = study_record(evaluate(study))
    assert (record["slice_numbers"], record["positions_mm"]) == ([2, 6, 10], [3, 15, 27])
    assert record["areas_mm2"] == [0.625 * PIXELS[1], None, 0.625 * PIXELS[9]]
    blank = record["structures"][1]
    assert {blank[key] for key in ("q", "ce", "ce_q0", "ce_q1", "basis", "error_budget", "check")} == {None}


def test_a_preview_follows_a_slice_of_one_pixel_and_takes_another_channel_from_its_histograms_alone():
    histograms = SimpleNamespace(pixels_between=lambda low, _: np.array([7.0, 9, 25]) / low)
    study = rectangles(
        [0, 1, 1], [0, 1, 10], Made.AUTOMATIC, threshold=ThresholdSettings(1, 9, channel="green")
    )
    counts = [
        previewed(
            study, study.structures[0], histograms, ThresholdSettings(0.5, 9, channel=channel)
        ).rows.counts.tolist()
        for channel in ("blue", "green", "red")
    ]
    assert counts == [[14, 18, 50], [0, 10, 35], [14, 18, 50]]


def test_both_readings_bridge_a_lost_slice_before_they_are_compared():
    reading = SecondReading(rectangles([1] * 4, [4, 9, 2, 2]).structures[0].outline, Sampling())
    study = replace(rectangles([1] * 4, [2] * 4, second_reading=reading), lost_slices=frozenset({1}))
    # The three slices that are left stand for 2, 1.5 and 1 steps.
    assert result_of(study).second_reading.difference_percent == pytest.approx(100 * (13 / 9 - 1))
