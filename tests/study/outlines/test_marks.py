"""Patches, strokes and counting grids, against the plain arrays that they stand for."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cavgui.base.errors import InputError
from cavgui.imaging.geometry import Geometry
from cavgui.study.outlines.marks import ERASE, INSIDE, OUTSIDE, PointCount, Strokes
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import Patch

GEOMETRY = Geometry.regular((4, 12, 30), (3.0, 0.5, 1.25), "set by the test")


@pytest.mark.parametrize("size", [(1, 1), (5, 7), (230, 231)])
def test_a_patch_gives_each_pixel_row_and_column_of_its_mask(size):
    inner = np.random.default_rng(0).random(size) < 0.5
    inner[0, 0] = inner[-1, -1] = True
    mask = np.pad(inner, ((2, 3), (4, 2)))
    patch = Patch.of(mask)
    for axis in (0, 1):
        for index in range(mask.shape[axis]):
            line, wanted = np.zeros(mask.shape[1 - axis], bool), mask.take(index, axis)
            assert patch.paste_line(line, axis, index) == wanted.any()
            assert np.array_equal(line, wanted)
    corner = mask[:12, :14]
    assert [patch.holds(*place) for place in np.ndindex(corner.shape)] == corner.ravel().tolist()
    assert (patch.pixels, bool(patch)) == (mask.sum(), True)


def test_an_empty_patch_has_no_extent():
    assert Patch.of(np.zeros((3, 4), bool)) == Patch(0, 0, 0, 0, b"")


@given(arrays(bool, (4, 5), fill=st.nothing()))
def test_a_slice_counts_the_sides_of_its_boundary(mask):
    layer, padded = SliceOutline.of(Patch.of(mask), Made.DRAWN), np.pad(mask, 1)
    assert layer.edges == (np.diff(padded, axis=0).sum(), np.diff(padded, axis=1).sum())


def test_only_a_pixel_on_the_rim_touches_the_edge():
    pixels = np.eye(6 * 9, dtype=bool).reshape(-1, 6, 9)
    touching = Outline.of(pixels, Made.DRAWN).facts["touches_edge"].reshape(6, 9)
    assert np.array_equal(touching, np.pad(np.zeros((4, 7), bool), 1, constant_values=True))


@given(arrays(np.uint8, (3, 4, 5), elements=st.integers(0, 2)), arrays(bool, (4, 5)))
def test_strokes_are_painted_like_a_label_map(labels, region):
    for label, value in ((ERASE, 0), (INSIDE, 1), (OUTSIDE, 2)):
        strokes, wanted = Strokes.of(labels).painted(1, region, label), labels.copy()
        wanted[1][region] = value
        assert np.array_equal(strokes.to_array(labels.shape), wanted)
        assert sorted(strokes.marks) == np.flatnonzero(wanted.any(axis=(1, 2))).tolist()


@pytest.mark.parametrize(("spacing_mm", "fits"), [(1.24, False), (1.25, True), (6, True), (6.01, False)])
@pytest.mark.parametrize("geometry", [GEOMETRY, Geometry.regular((4, 30, 12), (3.0, 1.25, 0.5), "turned")])
def test_points_lie_between_one_pixel_and_the_images_width_apart(geometry, spacing_mm, fits):
    if fits:
        assert PointCount.laid(geometry, spacing_mm, 1).pixels_per_point == pytest.approx(
            spacing_mm**2 / 0.625
        )
    else:
        with pytest.raises(InputError, match=r"one pixel \(1.25 mm\) and the image's width \(6 mm\)"):
            PointCount.laid(geometry, spacing_mm, 1)


@pytest.mark.parametrize("seed", range(5))
def test_a_point_hits_the_pixel_that_it_lies_in(seed):
    points, draw = PointCount.laid(GEOMETRY, 2.0, seed), random.Random(f"{seed}:2").random
    down, across = np.arange(draw() * 4, 12, 4), np.arange(draw() * 1.6, 30, 1.6)
    rows, columns = points.grid(2, (12, 30))
    assert (rows, columns) == (pytest.approx(down - 0.5), pytest.approx(across - 0.5))
    for region in np.random.default_rng(seed).random((4, 12, 30)) < 0.5:
        assert np.array_equal(points.hits(2, region), region[down.astype(int)][:, across.astype(int)])


def test_marking_one_slice_leaves_the_counts_of_the_others():
    points = PointCount.laid(GEOMETRY, 2.0, 1).with_empty([0, 3]).with_marks(2, np.eye(3, dtype=bool))
    assert [points.count(index) for index in range(len(points.marks))] == [0, None, 3, 0]
    assert np.argwhere(points.marked(2, (12, 30))).tolist() == [[0, 0], [1, 1], [2, 2]]


def test_points_are_not_filled_in_from_a_slice_that_nobody_saw():
    full = np.ones(GEOMETRY.shape, bool)
    guessed = Outline.of(full, Made.INTERPOLATED).slices[1]
    outline = Outline.of(full, Made.DRAWN).with_slices({1: guessed, 2: None})
    points = PointCount.laid(GEOMETRY, 1.5, 1).with_empty([2]).filled_from(outline)
    assert [points.count(index) for index in range(4)] == [4 * 25, None, 0, 4 * 25]
