"""Masks that are not plain labels."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from cavgui.formats.outlines import looks_like_label_map, outlines_of_label_map, read_outlines
from cavgui.formats.scans import open_stack
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from tests.formats.outlines.makers import SHAPE, codes, labels, nifti, placed

RADIUS = np.linalg.norm(np.indices((24, 28, 30)) - np.reshape((11.2, 13.4, 14.7), (3, 1, 1, 1)), axis=0)
BALL = (RADIUS < 9).astype(float)
SOFTENED = {
    "shifted along a row": ndimage.shift(BALL, (0, 0, 0.3), order=1),
    "shifted across slices": ndimage.shift(BALL, (0.4, 0, 0), order=1),
    "shifted every way": ndimage.shift(BALL, (0.2, 0.35, 0.45), order=1),
    "enlarged": ndimage.zoom(BALL, 1.7, order=1),
    "probabilities": 0.98 / (1 + np.exp(RADIUS - 8)),
}


def read(values):
    return outlines_of_label_map(Stack(values, Geometry(values.shape), "mask"))


@pytest.mark.parametrize("name", SOFTENED)
@pytest.mark.parametrize(("full", "dtype"), [(255, "u1"), (100, "i2"), (65535, "u2"), (255, "f4"), (1, "f4")])
def test_a_soft_mask_is_cut_at_one_half(name, full, dtype):
    values = (SOFTENED[name] * full if dtype == "f4" else np.rint(SOFTENED[name] * full)).astype(dtype)
    imported = read(values)
    assert np.array_equal(imported.union(), values >= full / 2)
    assert codes(imported) == {"mask-thresholded"}


@pytest.mark.parametrize("numbers", [(1, 2, 3), (85, 170, 255), (1, 100, 255)])
def test_labels_in_shells_stay_labels(numbers):
    values = np.select([RADIUS < 4, RADIUS < 7.5, RADIUS < 11], numbers[::-1]).astype(np.uint8)
    imported = read(values)
    assert ([one.label for one in imported.outlines], codes(imported)) == (list(numbers), set())


@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_several_labels_resampled_like_grey_values(dtype):
    values = ndimage.shift(BALL * np.where(np.indices(BALL.shape)[1] < 14, 10, 25), (0, 0, 0.3), order=1)
    assert codes(read(values.astype(dtype))) == {"mask-fringe"}


@pytest.mark.parametrize("ending", [".png", ".tif"])
@pytest.mark.parametrize(("other", "label"), [((0, 130, 0), 77), ((0, 0, 2), 77), ((0, 255, 0), 150)])
def test_each_colour_is_a_label(tmp_path, ending, other, label):
    colours = np.zeros((*SHAPE, 3), np.uint8)
    colours[labels() == 1], colours[labels() == 7] = (255, 0, 0), other
    for index, picture in enumerate(colours):
        Image.fromarray(picture).save(tmp_path / f"{index}{ending}")
    for imported in (read_outlines(tmp_path, Geometry(SHAPE)), outlines_of_label_map(open_stack(tmp_path))):
        assert [(one.label, one.color) for one in imported.outlines] == [
            (76, "#ff0000"),
            (label, f"#{bytes(other).hex()}"),
        ]
        assert np.array_equal(imported.select(76), labels() == 1)
        assert np.array_equal(imported.select(label), labels() == 7)


@pytest.mark.parametrize("beside_another", [False, True])
@pytest.mark.parametrize("axis", range(3))
def test_every_fourth_plane_of_any_axis(axis, beside_another):
    values = (BALL * (np.indices(BALL.shape)[axis] % 4 == 1)).astype(np.uint8)
    values[1:-1, 1:-1, 1:-1][RADIUS[1:-1, 1:-1, 1:-1] > 13] = 2 * beside_another
    (finding,) = read(values).findings
    assert (finding.code, *map(finding.values.get, ("axis", "every", "start"))) == (
        "outline-every-kth",
        axis,
        4,
        1,
    )


def test_planes_drawn_at_no_fixed_step():
    values = BALL * np.isin(np.indices(BALL.shape)[2], (7, 10, 14, 17, 22))
    assert codes(read(values.astype(np.uint8))) == {"outline-skips-slices"}


@pytest.mark.parametrize("order", [(0, 1, 7), (1, 7, 0)])
def test_a_volume_of_background(tmp_path, order):
    volumes = np.array([labels() == label for label in order], dtype=np.uint8)
    imported = read_outlines(nifti(tmp_path / "mask.nii", volumes), placed())
    assert imported.background == order.index(0) + 1
    assert np.array_equal(imported.union(), labels() > 0)


@pytest.mark.parametrize("label", [10, 200])
def test_one_label_of_any_number_resampled(label):
    assert np.array_equal(read(np.rint(label * SOFTENED["shifted along a row"]).astype("u1")).union(), BALL)


@pytest.mark.parametrize(("ending", "share"), [(".png", 0), (".jpg", 0.03)])
def test_a_coloured_mask_with_a_soft_edge(tmp_path, ending, share):
    soft = np.kron(BALL[8:11], np.ones((1, 4, 4))) if share else SOFTENED["shifted along a row"]
    for index, shades in enumerate(soft):
        Image.fromarray(np.rint(shades[..., None] * (255, 0, 0)).astype("u1")).save(
            tmp_path / f"{index}{ending}", quality=92
        )
    imported = read_outlines(tmp_path, Geometry(soft.shape))
    assert imported.union().sum() == pytest.approx(np.sum(soft > 0.5), rel=share)
    assert codes(imported) == {"mask-thresholded"}


def test_pictures_with_a_palette_each(tmp_path):
    colours = np.zeros((*SHAPE, 3), np.uint8)
    colours[labels() == 1], colours[labels() == 7] = (255, 0, 0), (0, 255, 0)
    for index, picture in enumerate(colours):
        Image.fromarray(picture).quantize(4).save(tmp_path / f"{index}.png")
    imported = read_outlines(tmp_path, Geometry(SHAPE))
    assert np.array_equal(imported.select(76), labels() == 1)
    assert np.array_equal(imported.union(), labels() > 0)


@pytest.mark.parametrize("noise", [3, 12, 25])
@pytest.mark.parametrize("softness", [0.3, 1, 2])
def test_a_noisy_probability_map_is_cut_at_one_half(noise, softness):
    sure = 255 / (1 + np.exp((RADIUS - 8) / softness))
    values = np.clip(sure + np.random.default_rng(0).normal(0, noise, sure.shape), 0, 255).astype("u1")
    imported = read(values)
    assert np.array_equal(imported.union(), values >= 127.5)
    assert codes(imported) == {"mask-thresholded"}


def test_a_scan_cut_out_on_zero_is_no_probability_map():
    values = (BALL * np.random.default_rng(0).integers(30, 256, BALL.shape)).astype("u1")
    assert np.array_equal(read(values).union(), BALL)


@pytest.mark.parametrize(("full", "dtype"), [(1, "f4"), (255, "i2")])
def test_the_ringing_of_a_spline_is_no_outline(full, dtype):
    values = ndimage.shift(BALL * full, (0.2, 0.3, 0.4), order=3).astype(dtype)
    assert np.array_equal(read(values).union(), values >= full / 2)


@pytest.mark.parametrize(("pixels", "warnings"), [(1, {"mask-unfilled"}), (3, set())])
def test_lines_that_were_never_filled_are_told_from_a_wall(pixels, warnings):
    wall = (BALL > 0) & ~ndimage.binary_erosion(BALL, np.ones((1, 3, 3)), pixels)
    assert codes(read(wall.astype("u1"))) == warnings


def blocks(values):
    """Blocks of rising length, so that each slice has another range."""
    found = np.zeros((len(values) + 2, 10, 6 * len(values) + 4))
    for place, value in enumerate(values):
        found[1 : len(values) + 1 - place, 2:8, 2 + 6 * place : 8 + 6 * place] = value
    return found


@pytest.mark.parametrize("values", [(3, 7, 11), (2, 41, 150, 200), (-5, -2, 4, 9), tuple(range(3, 90, 4))])
@pytest.mark.parametrize("steps", [255, 4095])
def test_labels_that_were_scaled_slice_by_slice_are_rounded(values, steps):
    exact = blocks(values)
    low, high = exact.min(axis=(1, 2), keepdims=True), exact.max(axis=(1, 2), keepdims=True)
    step = np.maximum(high - low, 1) / steps
    stored = (np.rint((exact - low) / step) * step + low).astype(np.float32)
    imported = read(stored)
    assert looks_like_label_map(Stack(stored, Geometry(stored.shape), "mask"))
    assert ([one.label for one in imported.outlines], codes(imported)) == (list(values), set())
    assert all(np.array_equal(imported.select(value), exact == value) for value in values)


@pytest.mark.parametrize("values", [(-2, -1, 1, 2), (-1,), (-300, -7)])
def test_negative_labels_are_labels(values):
    voxels = blocks(values).astype(np.int16)
    assert looks_like_label_map(Stack(voxels, Geometry(voxels.shape), "atlas"))
    assert np.array_equal(read(voxels).select(values[0]), voxels == values[0])
    assert np.array_equal(read(voxels).union(), voxels != 0)


def test_values_that_are_far_from_whole_are_numbered_with_a_warning():
    imported = read(blocks((2.5, 7.4)))
    assert ([one.label for one in imported.outlines], codes(imported)) == ([1, 2], {"mask-values-numbered"})
