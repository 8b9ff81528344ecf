import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cavgui.base.errors import InputError
from cavgui.imaging.geometry import AXIS_ORDERS, Geometry, Placement

SHAPE = (3, 4, 5)


@given(st.integers(0, 1000), st.sampled_from(list(AXIS_ORDERS)))
def test_any_axis_keeps_the_voxel_volume_and_each_voxels_place(seed, axis):
    affine = np.eye(4)
    affine[:3] = np.random.default_rng(seed).normal(size=(3, 4))
    cut = Geometry.placed(SHAPE, Placement.from_affine(affine, 3), "made up").along(axis)
    assert cut.pixel_area_mm2 * cut.slice_distance_mm == pytest.approx(abs(np.linalg.det(affine)), rel=1e-6)
    corner = [size - 1 for size in cut.shape[::-1]]
    assert cut.placement.affine_lps @ (*corner, 1) == pytest.approx(affine @ (4, 3, 2, 1))


def test_a_corrected_scale_follows_the_axis():
    assert Geometry.regular(SHAPE, (3.3, 0.5, 0.8)).along(2).spacing_mm == (0.8, 3.3, 0.5)


def test_an_unknown_scale_is_asked_for():
    with pytest.raises(InputError, match="pixel size and the slice distance"):
        _ = Geometry(SHAPE).spacing_mm


@pytest.mark.parametrize("value", [0, -1, float("nan"), float("inf")])
def test_an_impossible_correction_is_refused(value):
    with pytest.raises(InputError):
        Geometry(SHAPE).corrected(slice_distance_mm=value)


def test_correcting_keeps_gaps():
    uneven = Geometry((4, 2, 2), (1, 1), (0, 1, 2, 4))
    assert uneven.corrected(slice_distance_mm=3).positions_mm == (0, 3, 6, 12)
    numbered = Geometry(SHAPE, numbering=(0, 1, 3)).corrected(slice_distance_mm=5)
    assert numbered.corrected(slice_distance_mm=2).positions_mm == (0, 2, 6)
    with pytest.raises(InputError, match="Unevenly"):
        uneven.along(1)
