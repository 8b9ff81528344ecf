import math
from dataclasses import replace

import numpy as np
import pytest

import cavgui
from cavgui.study.outlines.marks import PointCount
from cavgui.study.outlines.outline import Outline
from cavgui.study.outlines.second_reading import SecondReading
from cavgui.study.settings import Sampling
from tests.shared_data import CASES, DATA, needs_data
from tests.study.results.rectangles import (
    COLUMN,
    DISTANCE,
    HEIGHTS,
    PIXELS,
    ROW,
    VOLUME,
    WIDTHS,
    pixels_half_width,
    rectangles,
    result_of,
    slices_half_width,
)

SPACING = DISTANCE, ROW, COLUMN
WIDER = WIDTHS + 2 * (WIDTHS > 0)


def outline(heights=HEIGHTS, widths=WIDTHS):
    return rectangles(heights, widths).structures[0].outline


def measured(mask=None, **flags):
    mask = outline().to_array().astype(np.uint8) if mask is None else mask
    return cavgui.measure(np.zeros(mask.shape), mask=mask, spacing=SPACING, **flags)


@pytest.mark.parametrize(("every", "start"), [(1, 0), (2, 1)])
def test_another_observer_moves_every_edge_by_a_pixel(every, start):
    sample, step = slice(start, None, every), every * DISTANCE
    areas = PIXELS[sample] * ROW * COLUMN
    edges = math.pi / 4 * 2 * (HEIGHTS + WIDTHS)[sample].sum() * ROW * COLUMN * step
    half = math.hypot(edges, slices_half_width(areas, step), pixels_half_width(sample, step))
    volume = areas.sum() * step
    result = result_of(rectangles(sampling=Sampling(every, start)))
    assert result.observer_interval_mm3 == pytest.approx((volume - half, volume + half))


def test_there_is_no_observer_line_without_an_outline():
    study = rectangles()
    points = PointCount.laid(study.scan.geometry, 1.25, seed=3).filled_from(outline())
    assert result_of(rectangles(points=points)).observer_interval_mm3
    counted = replace(study.structures[0], points=points, outline=Outline.blank(outline().shape))
    assert result_of(study.with_structure(0, counted)).observer_interval_mm3 is None


@pytest.mark.parametrize(("every", "start"), [(1, 0), (3, 1)])
def test_a_second_reading_is_compared_on_the_same_slices(every, start):
    first, second = PIXELS[start::every].sum(), (HEIGHTS * WIDER)[start::every].sum()
    record = measured(second=outline(widths=WIDER).to_array(), every=every, start=start).as_dict()
    assert record["second_reading"] == pytest.approx(
        {
            "volume_mm3": second * every * DISTANCE * ROW * COLUMN,
            "difference_percent": 100 * (second - first) / first,
            "dice": 2 * first / (first + second),
        }
    )
    assert measured().as_dict()["second_reading"] is None


def test_the_luck_of_the_sample_is_no_difference_between_readings():
    first = outline().to_array()
    record = measured(checked=first, second=first, every=3, start=1).as_dict()
    assert record["second_reading"] == pytest.approx(
        {"volume_mm3": VOLUME, "difference_percent": 0, "dice": 1}
    )


def test_slices_that_are_lost_or_that_the_first_reading_skipped_are_not_compared():
    differing = outline(widths=np.where(np.isin(range(12), (4, 7)), 3, WIDTHS))
    study = rectangles(second_reading=SecondReading(differing, Sampling()))
    skipping = replace(study.structures[0], outline=outline().with_slices({4: None}))
    second = result_of(replace(study.with_structure(0, skipping), lost_slices=frozenset({7}))).second_reading
    assert (second.difference_percent, second.dice) == pytest.approx((0, 1))


def test_a_tip_that_only_the_second_reading_saw_counts():
    study = rectangles(second_reading=SecondReading(outline(), Sampling()))
    short = replace(study.structures[0], outline=outline().with_slices({0: None, 1: None}))
    assert result_of(study.with_structure(0, short)).second_reading.volume_mm3 == pytest.approx(VOLUME)


def test_the_observer_line_reaches_a_second_reading_that_lies_beyond_it():
    rule = measured().observer_interval_mm3
    assert measured(second=outline(widths=WIDER).to_array()).observer_interval_mm3 == rule
    narrow = np.minimum(WIDTHS, 3)
    result = measured(second=outline(widths=narrow).to_array())
    second = (HEIGHTS * narrow).sum() * DISTANCE * ROW * COLUMN
    assert second < rule[0]
    assert result.observer_interval_mm3 == pytest.approx((second, 2 * VOLUME - second))
    assert "(second reading)" in repr(result)
    assert "(a rule of thumb)" in repr(measured()).splitlines()[1]


def test_each_label_is_compared_with_its_own_and_a_lacking_one_was_not_read_again():
    labels = outline().to_array() * np.where(np.arange(26) < 8, 1, 2).astype(np.uint8)
    records = measured(labels, each_label=True, second=labels * (labels == 2)).as_dict()["structures"]
    assert [one["second_reading"] and one["second_reading"]["dice"] for one in records] == [None, 1]


def test_a_second_mask_of_other_slices_is_refused_or_warned_of():
    sparse = outline().to_array() * (np.arange(12) % 3 == 1)[:, None, None]
    with pytest.raises(cavgui.InputError, match=r"no outline .* on the sampled slices"):
        measured(second=sparse, every=3, start=0)
    assert any("second reading is empty on slices 3" in text for text in measured(second=sparse).warnings)
    assert not any("second reading" in text for text in measured(second=sparse, every=3, start=1).warnings)


@needs_data
@pytest.mark.parametrize("name", ["specimen-macaque-2", "specimen-cerebellum-2", "specimen-mouse-1"])
def test_a_specimen_accepted_unchanged_has_its_known_volume_within_the_observer_line(name, tmp_path):
    case = next(one for one in CASES if one["name"] == name)
    cavgui.measure(DATA / case["path"], save_mask=(mask := tmp_path / "mask.nii"))
    low, high = cavgui.measure(DATA / case["path"], mask=mask, checked=mask).observer_interval_mm3
    assert low < case["expected"]["true_volume_mm3"] < high
