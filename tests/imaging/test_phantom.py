import math

import numpy as np
import pytest

from cavgui.imaging import phantom
from tests.validation.specimens import outline_specimen


@pytest.fixture(scope="module")
def demo():
    return phantom.make_phantom()


def test_the_stated_volume_is_that_of_the_tissue_drawn(demo):
    """Random points in a cube, tested by the function that draws the slices."""
    surfaces, random = phantom._surfaces(np.random.default_rng(0)), np.random.default_rng(1)
    side = 2.4
    heights = ((np.arange(200) + 0.5) / 200 - 0.5) * side
    points = (side * (random.random((2, 10_000), np.float32) - 0.5) for _ in heights)
    share = np.mean(
        [phantom._tissue(surfaces, up, *at) > 0 for up, at in zip(heights.tolist(), points, strict=True)]
    )
    assert share * side**3 * math.prod(phantom._SEMI_AXES_MM) == pytest.approx(
        demo.true_volume_mm3, rel=0.003
    )


def test_the_demo_has_its_scale_and_room_all_round(demo):
    geometry, voxels = demo.stack.geometry, demo.stack.voxels
    assert geometry.pixel_source == geometry.distance_source == "set by the demo phantom"
    assert geometry.shape == voxels.shape
    assert max(voxels.take([0, -1], axis).max() for axis in range(3)) < 0.15 * voxels.max()


def test_one_click_measures_the_demo_without_a_warning(demo):
    spacing = demo.stack.geometry.spacing_mm
    found = outline_specimen(demo.stack.voxels, spacing)
    true_voxels = demo.true_volume_mm3 / math.prod(spacing)
    assert found.mask.sum() == pytest.approx(true_voxels, rel=0.01)
    assert found.low_pixels.sum() < true_voxels < found.high_pixels.sum()
    assert not found.findings


def test_the_seed_decides_the_scan(demo):
    assert np.array_equal(phantom.make_phantom(0).stack.voxels, demo.stack.voxels)
    assert phantom.make_phantom(1).true_volume_mm3 != demo.true_volume_mm3
