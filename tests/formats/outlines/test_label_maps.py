"""Label maps land where their headers put them, and written masks overlay their scan."""

from dataclasses import replace
from itertools import permutations, product

import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

from cavgui.base.errors import InputError
from cavgui.formats.outlines import (
    looks_like_label_map,
    outlines_of_label_map,
    read_outlines,
    read_outlines_alone,
    write_mask,
)
from cavgui.formats.outlines.writing import MASK_SUFFIXES
from cavgui.formats.scans import open_stack
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from tests.formats.outlines.makers import AFFINE, SHAPE, codes, labels, moved, nifti, placed

TURNS = [
    list(zip(order, signs, strict=True))
    for order in permutations(range(3))
    for signs in product((1, -1), repeat=3)
]


def assert_labels(imported, values):
    assert [one.label for one in imported.outlines] == [1, 7]
    assert all(np.array_equal(imported.select(label), values == label) for label in (1, 7))
    assert np.array_equal(imported.union(), values > 0)


@pytest.mark.parametrize("crop", [np.s_[:, :, :], np.s_[1:10, 2:, 1:5]], ids=["whole", "cropped"])
def test_every_flip_and_permutation_lands_right(tmp_path, crop):
    image = nibabel.load(nifti(tmp_path / "mask.nii", labels())).slicer[crop]
    for turn in TURNS:
        image.as_reoriented(np.array(turn)).to_filename(tmp_path / "turned.nii")
        imported = read_outlines(tmp_path / "turned.nii", placed())
        assert_labels(imported, labels())
        assert not imported.findings


@given(st.tuples(*[st.floats(-0.2, 0.2)] * 3), st.integers(0, 2))
def test_rounding_in_the_header_is_ignored(tmp_path_factory, jitter, margin):
    affine = moved(shift=np.array(jitter) - margin)
    path = nifti(tmp_path_factory.mktemp("mask") / "mask.nii", np.pad(labels(), margin), affine)
    imported = read_outlines(path, placed())
    assert_labels(imported, labels())
    assert not imported.findings


@pytest.mark.parametrize("affine", [np.eye(4), moved(scale=(1, 1, 2)), moved(shift=(3, 0, 0))])
def test_the_same_shape_with_another_header_is_used_on_the_scans_grid(tmp_path, affine):
    imported = read_outlines(nifti(tmp_path / "mask.nii", labels(), affine), placed())
    assert_labels(imported, labels())
    assert codes(imported) == {"mask-header-disagrees"}


def test_a_finer_mask_is_resampled_with_a_warning(tmp_path):
    fine = np.kron(labels(), np.ones((2, 2, 2), dtype=np.uint8))
    imported = read_outlines(nifti(tmp_path / "mask.nii", fine, moved((0.5,) * 3, (-0.25,) * 3)), placed())
    assert_labels(imported, labels())
    assert codes(imported) == {"mask-resampled"}


def test_an_oblique_mask_agrees_with_simpleitk(tmp_path):
    ball = (np.linalg.norm(np.indices((30, 30, 30)) - 14.3, axis=0) < 11).astype(np.uint8)
    affine = np.diag([0.21, 0.21, 0.41, 1])
    affine[:3, 3] = (AFFINE @ (5, 4, 2.5, 1))[:3] - 14.3 * affine.diagonal()[:3]
    mask, scan = nifti(tmp_path / "mask.nii", ball, affine), nifti(tmp_path / "scan.nii", labels())
    peer = SimpleITK.Resample(
        *map(SimpleITK.ReadImage, (mask, scan)), interpolator=SimpleITK.sitkNearestNeighbor
    )
    expected = SimpleITK.GetArrayFromImage(peer) > 0
    assert expected.sum() > 50
    assert np.array_equal(read_outlines(mask, placed()).union(), expected)


def test_a_scan_that_lacks_a_slice_gets_the_others(tmp_path):
    whole, kept = placed().placement, [0, 1, 3, 4, 5]
    scan = Geometry.placed(
        (5, 9, 11), replace(whole, origins_mm=tuple(whole.origins_mm[i] for i in kept)), ""
    )
    assert_labels(read_outlines(nifti(tmp_path / "mask.nii", labels()), scan), labels()[kept])


def test_the_share_outside_the_scan_is_named(tmp_path):
    imported = read_outlines(nifti(tmp_path / "mask.nii", labels()), placed(shape=(4, 9, 11)))
    assert_labels(imported, labels()[:4])
    assert [finding.message[:4] for finding in imported.findings] == ["12 %"]  # 9 of 72 voxels


def test_refusals(tmp_path):
    noise = np.random.default_rng(1).random(SHAPE, dtype=np.float32) * 900
    tifffile.imwrite(tmp_path / "small.tif", labels()[1:], photometric="minisblack")
    cases = {
        "does not overlap": nifti(tmp_path / "far.nii", labels()[1:], moved(shift=(0, 0, 50))),
        "is empty": nifti(tmp_path / "empty.nii", labels() * 0),
        "grey values": nifti(tmp_path / "scan.nii", noise),
        "5 slices of 11 × 9 pixels": tmp_path / "small.tif",
    }
    for cause, path in cases.items():
        with pytest.raises(InputError, match=f"{path.name}: .*{cause}"):
            read_outlines(path, placed())
    with pytest.raises(InputError, match=r"no label 2 .* 1, 7\."):
        read_outlines(nifti(tmp_path / "mask.nii", labels()), placed()).select(2)


def test_labels_stored_as_floats_with_nan_outside(tmp_path):
    values = np.where(labels(), labels() * np.float32(0.99999), np.nan).astype(np.float32)
    assert_labels(read_outlines(nifti(tmp_path / "mask.nii", values), placed()), labels())


def test_probabilities_are_cut_at_one_half(tmp_path):
    chance = ndimage.gaussian_filter((labels() > 0).astype(np.float32), 0.6)
    imported = read_outlines(nifti(tmp_path / "mask.nii", chance), placed())
    assert np.array_equal(imported.union(), chance >= 0.5)
    assert codes(imported) == {"mask-thresholded"}


def test_the_ringing_of_a_jpeg_mask_is_not_counted(tmp_path):
    disc = np.linalg.norm(np.indices((96, 96)) - 47.3, axis=0) < 36
    for index in range(3):
        Image.fromarray(disc.astype(np.uint8) * 255).save(tmp_path / f"mask{index}.jpg", quality=85)
    assert np.array_equal(read_outlines(tmp_path, Geometry((3, 96, 96))).union(), [disc] * 3)


def test_one_volume_for_each_structure(tmp_path):
    volumes = np.array([labels() == 1, labels() == 7], dtype=np.uint8)
    imported = read_outlines(nifti(tmp_path / "mask.nii", volumes), placed())
    assert [one.mask().sum() for one in imported.outlines] == [54, 18]
    assert [one.label for one in imported.outlines] == [1, 2]


@pytest.mark.parametrize("shared_layers", [True, False], ids=["current", "old"])
def test_slicer_names_colours_and_layers(tmp_path, shared_layers):
    layers = np.stack([labels() == 1, labels() > 0], axis=-1).astype(np.uint8)[1:5]
    affine, path = moved(shift=(0, 0, 1)), tmp_path / "organs.seg.nrrd"
    header = {
        "space": "left-posterior-superior",
        "kinds": ["list", "domain", "domain", "domain"],
        "space directions": np.vstack([[np.nan] * 3, affine[:3, :3].T]),
        "space origin": affine[:3, 3],
    }
    for n, name in enumerate(["NAME", "all"]):
        header |= {f"Segment{n}_ID": f"s{n}", f"Segment{n}_Name": name, f"Segment{n}_Color": f"1 {n} 0.2"}
        header |= {f"Segment{n}_Layer": str(n), f"Segment{n}_LabelValue": "1"} if shared_layers else {}
    nrrd.write(str(path), layers, header, index_order="C")
    path.write_bytes(path.read_bytes().replace(b"NAME", "Karaciğer".encode(), 1))
    imported = read_outlines(path, placed())
    found = [(one.label, one.name, one.color) for one in imported.outlines]
    assert found == [(1, "Karaciğer", "#ff0033"), (2, "all", "#ffff33")]
    assert np.array_equal(imported.select(1), labels() == 1)
    assert np.array_equal(imported.select(2), labels() > 0)
    stack, alone = read_outlines_alone(path)
    assert (stack.geometry.shape, alone.union().sum()) == ((4, 9, 11), 72)


def test_label_maps_are_told_from_scans(tmp_path):
    radius = np.linalg.norm(np.indices((24, 48, 48)) - np.reshape((11.2, 23.4, 23.7), (3, 1, 1, 1)), axis=0)
    noise = np.random.default_rng(1).integers(90, 110, radius.shape)
    images = {
        "mask": (radius < 20, True),
        "atlas": ((radius < 20) * (1 + np.indices(radius.shape)[2] // 6), True),
        "stripped scan": ((radius < 20) * noise, False),
        "phantom with soft edges": (np.rint(200 * np.clip(20 - radius, 0, 1)), False),
        "phantom on grey": (20 + 100 * (radius < 20), False),
        "blank": (radius < 0, False),
    }
    for name, (values, expected) in images.items():
        assert (
            looks_like_label_map(Stack(values.astype(np.int16), Geometry(values.shape), name)) is expected
        ), name
    path = nifti(tmp_path / "mask.nii", labels())
    assert read_outlines_alone(path) is None
    assert_labels(outlines_of_label_map(open_stack(path)), labels())


@pytest.mark.parametrize("suffix", MASK_SUFFIXES)
@pytest.mark.parametrize(
    "affine", [AFFINE, moved(scale=(1, 1, -1)), None], ids=["oblique", "mirrored", "unplaced"]
)
def test_written_masks_overlay_in_simpleitk(tmp_path, suffix, affine):
    scan = Geometry.regular(SHAPE, (3.0, 0.8, 0.5)) if affine is None else placed(affine)
    path, mask = tmp_path / f"my mask{suffix}", labels() > 0
    write_mask(path, mask, scan)
    image = SimpleITK.ReadImage(path)
    assert np.array_equal(SimpleITK.GetArrayFromImage(image), mask)
    assert image.GetSpacing()[:2] == pytest.approx((0.5, 0.8))
    if "tif" not in suffix:
        corner = (np.diag([0.5, 0.8, 3, 1]) if affine is None else affine) @ (10, 8, 5, 1)
        assert image.TransformIndexToPhysicalPoint((10, 8, 5)) == pytest.approx(corner[:3], abs=1e-4)
    assert np.array_equal(read_outlines(path, scan).union(), mask)
    assert open_stack(path).geometry.spacing_mm == pytest.approx((3.0, 0.8, 0.5))


@pytest.mark.parametrize("suffix", MASK_SUFFIXES)
def test_an_unknown_scale_is_not_written_as_one(tmp_path, suffix):
    path = tmp_path / f"mask{suffix}"
    write_mask(path, labels() > 0, Geometry(SHAPE))
    assert not open_stack(path).geometry.has_scale
    assert np.array_equal(SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(path)), labels() > 0)


@pytest.mark.parametrize("suffix", [".nii", ".nrrd"])
def test_the_mask_of_a_tilted_stack(tmp_path, suffix):
    affine, path = AFFINE.copy(), tmp_path / f"mask{suffix}"
    affine[:3, 2] += affine[:3, 1]
    write_mask(path, labels() > 0, placed(affine))
    assert np.array_equal(SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(path)), labels() > 0)
    assert open_stack(path).geometry.placement.affine_lps == pytest.approx(affine, abs=1e-5)


def test_imagej_masks_with_an_inverted_display(tmp_path):
    tifffile.imwrite(tmp_path / "mask.tif", (labels() > 0) * np.uint8(255), photometric="miniswhite")
    assert np.array_equal(read_outlines(tmp_path / "mask.tif", Geometry(SHAPE)).union(), labels() > 0)


def test_a_mask_drawn_on_every_second_slice_is_pointed_out(tmp_path):
    values = np.zeros(SHAPE, dtype=np.uint8)
    values[1::2, 3:5, 3:5] = 1
    assert codes(read_outlines(nifti(tmp_path / "mask.nii", values), placed())) == {"outline-every-kth"}
