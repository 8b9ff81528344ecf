import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage.filters import threshold_otsu

from cavgui.base.errors import InputError
from cavgui.imaging.threshold.histogram import SliceHistograms
from cavgui.imaging.threshold.outline import outline_threshold, preview_slice
from cavgui.imaging.threshold.settings import ThresholdSettings

SPACING = (1.0, 1.0, 1.0)
seeds = st.integers(0, 10_000)


def speckle(seed):
    random = np.random.default_rng(seed)
    return random.integers(0, 100, random.integers(1, 14, 3))


def outlined(voxels, *limits, box=None, **options):
    found = outline_threshold(voxels, SPACING, ThresholdSettings(*limits, **options), box=box)
    pixels = found.mask.sum(axis=(1, 2))
    assert np.all((found.low_pixels >= 0) & (found.low_pixels <= pixels) & (pixels <= found.high_pixels))
    return found


@given(seeds, st.integers(15, 60))
def test_the_largest_object_is_scipys(seed, high):
    voxels = speckle(seed)
    labels, _ = ndimage.label(voxels <= high)
    mask = outlined(voxels, 0, high, fill_holes=False).mask
    assert mask.sum() == np.bincount(labels.ravel())[1:].max(initial=0)
    assert len(np.unique(labels[mask])) <= 1


@given(seeds, st.integers(15, 60))
def test_the_clicked_object_is_scipys(seed, high):
    voxels = speckle(seed)
    click = tuple(int(place) for place in np.unravel_index(seed % voxels.size, voxels.shape))
    voxels[click] = 0
    labels, _ = ndimage.label(voxels <= high)
    mask = outlined(voxels, 0, high, fill_holes=False, keep="clicked", seed=click).mask
    assert np.array_equal(mask, labels == labels[click])


@given(seeds, st.integers(0, 5))
def test_specks_go_and_holes_fill_as_in_scipy_and_the_preview_agrees(seed, speck_pixels):
    voxels, settings = speckle(seed), ThresholdSettings(20, 80, speck_pixels=speck_pixels)
    mask = outlined(voxels, 19.5, 80.5, keep="all", speck_pixels=speck_pixels).mask
    for image, layer in zip(voxels, mask, strict=True):
        labels, _ = ndimage.label((image >= 20) & (image <= 80))
        large = (labels > 0) & (np.bincount(labels.ravel())[labels] >= speck_pixels)
        assert np.array_equal(layer, ndimage.binary_fill_holes(large))
        assert np.array_equal(layer, preview_slice(image, settings))


def test_a_dark_object_is_not_swallowed_by_the_dark_air_round_its_vessel():
    voxels = np.zeros((5, 30, 30), np.uint8)
    voxels[:, 3:27, 3:27], voxels[1:4, 10:20, 10:20] = 200, 10
    assert outlined(voxels, 0, 50, keep="clicked", seed=(2, 15, 15)).mask.sum() == 300


def test_a_click_in_a_hole_means_the_object_round_it():
    voxels = np.zeros((3, 20, 20), np.uint8)
    voxels[1, 2:18, 2:18], voxels[1, 5:15, 5:15], voxels[1, 8, 12] = 9, 0, 9
    assert outlined(voxels, 1, 9, keep="clicked", seed=(1, 8, 8)).mask.sum() == 256


@pytest.mark.parametrize("click", [None, (0, 0, 0), (9, 0, 0), (-1, 2, 2)])
def test_a_click_on_nothing_is_explained(click):
    with pytest.raises(InputError, match="Click"):
        outlined(np.pad(np.ones((2, 2, 2)), 1), 1, 1, keep="clicked", seed=click)


def test_the_box_limits_the_outline_and_the_click_is_on_the_full_grid():
    box = (slice(1, 3), slice(2, 6), slice(3, 8))
    found = outlined(np.ones((4, 8, 8)), 1, 1, box=box, keep="clicked", seed=(2, 5, 7))
    assert found.mask[box].all()
    assert found.mask.sum() == 40


def test_an_empty_range_is_a_warning():
    assert [finding.code for finding in outlined(speckle(0), 500, math.inf).findings] == ["threshold-empty"]


@pytest.mark.parametrize("arguments", [(2, 1), (math.nan, 1), (0, 1, True, -1), (0, 1, True, 0, "some")])
def test_impossible_settings_are_refused(arguments):
    with pytest.raises(InputError):
        ThresholdSettings(*arguments)


@pytest.mark.parametrize("limit", [30, 50, 70])
@pytest.mark.parametrize("bright", [True, False])
def test_the_range_holds_a_blurred_ball_wherever_the_limit_is(limit, bright):
    radius = np.sqrt(sum(axis**2 for axis in np.ogrid[-24:25, -24:25, -24:25]))
    ball = 100 * np.clip((18 - radius) / 3 + 0.5, 0, 1)
    found = outlined(ball, limit, 100) if bright else outlined(100 - ball, 0, limit)
    assert found.low_pixels.sum() < 4 / 3 * math.pi * 18**3 < found.high_pixels.sum()
    assert found.high_pixels.sum() < 1.4 * found.low_pixels.sum()


def test_the_method_states_the_values():
    assert outlined(speckle(1), 20, 80.5, speck_pixels=4).method == (
        "by thresholding at grey values from 20 to 80.5, removing specks of fewer than 4 pixels, "
        "keeping the largest connected object and filling holes on each slice"
    )


@given(seeds, st.floats(-60, 60), st.floats(0, 120))
def test_histogram_counts_of_whole_values_are_exact(seed, low, width):
    voxels = (speckle(seed) - 50).astype(np.int8)
    histograms = SliceHistograms.of(voxels)
    expected = ((voxels >= np.float64(low)) & (voxels <= np.float64(low + width))).sum(axis=(1, 2))
    assert histograms.pixels_between(low, low + width) == pytest.approx(expected)
    assert np.array_equal(histograms.totals, np.histogram(voxels, histograms.edges)[0])


@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_a_zeroed_background_does_not_leak_into_its_bin(dtype):
    voxels = np.pad(np.random.default_rng(0).uniform(900, 60_000, (4, 50, 50)), 20).astype(dtype)
    histograms = SliceHistograms.of(voxels)
    assert histograms.pixels_between(1, math.inf).sum() == 10_000
    assert histograms.pixels_between(histograms.minimum, histograms.maximum).sum() == voxels.size
    assert histograms.pixels_between(30_000, 1e9).sum() == pytest.approx((voxels >= 30_000).sum(), rel=0.002)


def test_otsu_is_scikit_images_and_the_suggestions_part_the_image():
    random = np.random.default_rng(0)
    voxels = random.normal(np.where(random.random((6, 40, 40)) < 0.3, 160, 70), 22).astype(np.int16)
    histograms = SliceHistograms.of(voxels)
    assert histograms.otsu() == threshold_otsu(voxels.ravel()) + 0.5
    counts = [histograms.pixels_between(*histograms.suggested(bright)) for bright in (True, False)]
    assert np.all(sum(counts) == 1600)


def test_a_flat_image_has_a_histogram_but_no_threshold():
    histograms = SliceHistograms.of(np.full((3, 4, 4), 2.5), box=(slice(1, 2), slice(None), slice(0, 2)))
    assert histograms.pixels_between(*histograms.suggested(True)).tolist() == [0, 8, 0]
    with pytest.raises(InputError, match="same grey value"):
        histograms.otsu()


def test_what_the_window_loads_first_needs_no_scipy():
    names = ("threshold.histogram", "threshold.settings", "specimen.settings", "phantom")
    imports = "".join(f"import cavgui.imaging.{name};" for name in names)
    check = "import sys; sys.exit(bool({'scipy', 'skimage'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", imports + check], check=False).returncode == 0


def test_a_second_organ_is_not_dropped_without_a_word():
    voxels = np.zeros((6, 20, 20))
    voxels[1:5, 2:7, 2:7], voxels[1:5, 12:16, 12:16] = 100, 100
    (finding,) = outlined(voxels, 50, 200).findings
    assert (finding.code, finding.level, finding.values["share"]) == ("object-left-out", "warning", 16 / 25)
    assert not outlined(voxels, 50, 200, keep="all").findings
    assert not outlined(voxels, 50, 200, keep="clicked", seed=(2, 13, 13)).findings


def test_closed_holes_can_be_filled_alone():
    voxels = np.pad(np.full((7, 9, 9), 100), 1)
    voxels[4, 3, 3], voxels[:, 7, 7] = 0, 0
    assert outlined(voxels, 50, 200, closed_holes_only=True).mask.sum() == 7 * 9 * 9 - 7


def test_a_limit_far_from_halfway_has_an_error_that_reaches_the_truth():
    ball = sum((axis - 19.7) ** 2 for axis in np.ogrid[:40, :40, :40]) < 14**2
    voxels = ndimage.gaussian_filter(1000.0 * ball, 0.8)
    halfway, low = outlined(voxels, 500, 2000), outlined(voxels, 200, 2000)
    assert halfway.method_error < low.method_error / 2
    assert 1 - ball.sum() / low.mask.sum() < low.method_error


def test_a_limit_that_makes_little_of_the_edge_does_not_widen_the_range():
    ball = sum((axis - 19.7) ** 2 for axis in np.ogrid[:40, :40, :40]) < 14**2
    voxels = np.minimum(np.random.default_rng(0).normal(500 * ball, 80), 600)
    alone = outlined(voxels, 250, 600)
    voxels[19:21, 18:22, 35:38] = 610
    assert outlined(voxels, 250, 600).low_pixels.sum() == pytest.approx(alone.low_pixels.sum(), rel=0.001)
