"""DICOM SEG and RTSTRUCT."""

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydicom import dcmread, encaps, uid
from skimage.measure import grid_points_in_poly

from cavgui.base.errors import InputError
from cavgui.formats.outlines import read_outlines, read_outlines_alone
from cavgui.formats.outlines.planes import filled
from cavgui.imaging.geometry import Geometry
from tests.formats.outlines.makers import (
    AFFINE,
    SHAPE,
    box,
    codes,
    item,
    labels,
    moved,
    placed,
    rtstruct,
    seg,
)

BLOCK = [box(index, (2, 5), (1, 7)) for index in (1, 2, 3)]


@pytest.mark.parametrize("kind", ["BINARY", "FRACTIONAL", "LABELMAP"])
def test_segments_land_on_their_slices(tmp_path, kind):
    imported = read_outlines(seg(tmp_path / "seg", labels(), kind=kind), placed())
    assert [(one.label, one.name, one.color) for one in imported.outlines] == [
        (1, "Organ 1", "#ffffff"),
        (7, "Organ 7", "#ffffff"),
    ]
    assert all(np.array_equal(one.mask(), labels() == one.label) for one in imported.outlines)
    assert codes(imported) == ({"mask-thresholded"} if kind == "FRACTIONAL" else set())


def test_a_flipped_and_cropped_segmentation(tmp_path):
    path = seg(tmp_path / "seg.dcm", labels()[:, :0:-1, 1:], moved((1, -1, 1), (1, 8, 0)))
    assert np.array_equal(read_outlines(path, placed()).union(), labels() > 0)


@pytest.mark.parametrize("spacing_mm", [None, 3])
def test_frames_that_are_left_out_are_empty(tmp_path, spacing_mm):
    values = np.zeros(SHAPE, dtype=np.uint8)
    values[[1, 4], 2:5, 3:6] = 1
    imported = read_outlines(seg(tmp_path / "seg.dcm", values, spacing_mm=spacing_mm), placed())
    assert np.array_equal(imported.union(), values)
    assert codes(imported) == {"outline-skips-slices"}


def test_a_segmentation_on_thicker_slices_keeps_its_volume(tmp_path):
    thin = placed(moved((1, 1, 1 / 3), (0, 0, -1 / 3)), (18, 9, 11))
    imported = read_outlines(seg(tmp_path / "seg.dcm", labels(), spacing_mm=3), thin)
    assert np.array_equal(imported.union(), np.repeat(labels() > 0, 3, axis=0))
    assert codes(imported) == {"mask-resampled"}


def test_a_segmentation_alone(tmp_path):
    values = labels()
    values[2] = 0
    seg(tmp_path / "1-1.dcm", values)
    stack, imported = read_outlines_alone(tmp_path)
    assert stack.geometry.spacing_mm == pytest.approx((3, 0.8, 0.5), rel=1e-5)
    assert np.array_equal(stack.voxels, values[1:5])
    assert np.array_equal(imported.select(7), values[1:5] == 7)


def test_contours_with_holes_islands_and_repeats(tmp_path):
    rings = [box(2, (3, 6), (3, 8)), box(2, (1, 8), (1, 10)), box(2, (4, 5), (5, 6)), box(2, (1, 8), (1, 10))]
    path = rtstruct(tmp_path / "rs.dcm", {"Block": BLOCK, "Marker": [[(1, 1, 1)]], "Ring": rings})
    imported = read_outlines(path, placed())
    assert [(one.label, one.name, one.color) for one in imported.outlines] == [
        (1, "Block", "#ff8000"),
        (3, "Ring", "#ff8000"),
    ]
    assert np.array_equal(imported.select(1), labels() == 1)
    assert imported.select(3)[2].sum() == imported.select(3).sum() == 7 * 9 - 3 * 5 + 1
    assert not codes(imported)


def test_contours_on_a_tilted_stack(tmp_path):
    affine = AFFINE.copy()
    affine[:3, 2] += 0.45 * affine[:3, 1]
    imported = read_outlines(rtstruct(tmp_path / "rs.dcm", {"Block": BLOCK}, affine), placed(affine))
    assert np.array_equal(imported.union(), labels() == 1)


def test_contours_drawn_across_the_slices(tmp_path):
    rings = [[(x, z, y) for x, y, z in box(row, (1, 4), (1, 7))] for row in (2, 3, 4)]
    imported = read_outlines(rtstruct(tmp_path / "rs.dcm", {"Block": rings}), placed())
    assert np.array_equal(imported.union(), labels() == 1)


def test_contours_on_every_third_slice_stand_for_three(tmp_path):
    thin = placed(moved((1, 1, 1 / 3), (0, 0, -1 / 3)), (18, 9, 11))
    imported = read_outlines(rtstruct(tmp_path / "rs.dcm", {"Block": BLOCK}), thin)
    assert np.array_equal(imported.union(), np.repeat(labels() == 1, 3, axis=0))
    assert codes(imported) == {"mask-resampled", "contours-thickened"}


@pytest.fixture(params=["SEG", "RTSTRUCT"])
def block_file(request, tmp_path):
    if request.param == "SEG":
        return seg(tmp_path / "block.dcm", labels() * (labels() == 1))
    return rtstruct(tmp_path / "block.dcm", {"Block": BLOCK})


def test_outlines_beyond_the_scan(block_file):
    imported = read_outlines(block_file, placed(shape=(3, 9, 4)))
    assert np.array_equal(imported.union(), labels()[:3, :, :4] == 1)
    assert [finding.message[:4] for finding in imported.findings] == ["67 %"]
    with pytest.raises(InputError, match="does not overlap"):
        read_outlines(block_file, placed(moved(shift=(0, 0, 40))))
    with pytest.raises(InputError, match="no position in space"):
        read_outlines(block_file, Geometry(SHAPE))


def test_a_truncated_file_is_whole_or_refused(block_file):
    data = block_file.read_bytes()
    for length in range(0, len(data), 23):
        block_file.write_bytes(data[:length])
        try:
            imported = read_outlines(block_file, placed())
        except InputError:
            continue
        assert np.array_equal(imported.union(), labels() == 1), length


def test_contours_alone_ask_for_their_scan(tmp_path):
    with pytest.raises(InputError, match="with --mask"):
        read_outlines_alone(rtstruct(tmp_path / "rs.dcm", {"Block": BLOCK}))


@given(st.integers(0, 10**6))
def test_filling_agrees_with_scikit_image(seed):
    ring = np.random.default_rng(seed).uniform(-4, 24, (9, 2)).round(2) + 0.003
    assert np.array_equal(filled([ring], (18, 21)), grid_points_in_poly((18, 21), ring))


def test_a_contour_through_pixel_centres_keeps_its_area():
    assert filled([np.array([(1, 1), (1, 7), (5, 7), (5, 1)], dtype=float)], (9, 9)).sum() == 24


@pytest.mark.parametrize(
    ("syntax", "encode"),
    [(uid.JPEGLSLossless, imagecodecs.jpegls_encode), (uid.JPEG2000Lossless, imagecodecs.jpeg2k_encode)],
)
def test_a_compressed_segmentation(tmp_path, syntax, encode):
    dataset = dcmread(seg(tmp_path / "seg.dcm", labels(), kind="LABELMAP"))
    dataset.PixelData = encaps.encapsulate([encode(layer) for layer in labels()])
    dataset.file_meta.TransferSyntaxUID = syntax
    dataset.save_as(tmp_path / "seg.dcm")
    assert np.array_equal(read_outlines(tmp_path / "seg.dcm", placed()).select(7), labels() == 7)


@pytest.mark.parametrize(
    ("heights", "stated", "slices", "expected"),
    [
        ((1, 4, 7), "planes", 3, set()),
        ((1, 4, 7), "slab", 3, {"outline-every-kth"}),
        ((2, 7), "thick slab", 6, {"mask-resampled", "outline-skips-slices"}),
        ((1.3, 7.3), None, 2, {"outline-skips-slices"}),
        ((1.3, 4.3, 7.3), None, 9, {"mask-resampled", "contours-thickened"}),
    ],
)
def test_how_thick_a_contour_is(tmp_path, heights, stated, slices, expected):
    dataset = dcmread(rtstruct(tmp_path / "rs.dcm", {"Lesions": [box(z, (2, 5), (1, 7)) for z in heights]}))
    (region,) = dataset.ROIContourSequence
    if stated == "planes":
        region.SourcePixelPlanesCharacteristicsSequence = [item(SpacingBetweenSlices=3)]
    for contour in region.ContourSequence if stated and "slab" in stated else ():
        contour.ContourSlabThickness = 9 if "thick" in stated else 3
    dataset.save_as(tmp_path / "rs.dcm")
    imported = read_outlines(tmp_path / "rs.dcm", placed(shape=(10, 9, 11)))
    assert (imported.union().sum(), codes(imported)) == (18 * slices, expected)


@pytest.mark.parametrize(
    ("filled", "thickness_mm", "distance_mm"), [((0, 5), 3, 3), ((0, 2, 4), 3, 3), (range(6), 1.5, 3)]
)
def test_the_slice_distance_of_a_sparse_segmentation_alone(tmp_path, filled, thickness_mm, distance_mm):
    values = np.zeros(SHAPE, dtype=np.uint8)
    values[list(filled), 2:5, 3:6] = 1
    dataset = dcmread(seg(tmp_path / "seg.dcm", values))
    dataset.SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0].SliceThickness = thickness_mm
    dataset.save_as(tmp_path / "seg.dcm")
    stack, imported = read_outlines_alone(tmp_path / "seg.dcm")
    assert stack.geometry.slice_distance_mm == pytest.approx(distance_mm, rel=1e-5)
    assert (imported.union().sum(), "distance-guessed" in codes(stack)) == (values.sum(), True)


@pytest.mark.parametrize("kind", ["BINARY", "LABELMAP"])
@pytest.mark.parametrize(
    "mark",
    [{"SegmentLabel": "BACKGROUND"}, {"SegmentedPropertyTypeCodeSequence": [item(CodeValue="125040")]}],
)
def test_a_background_segment_is_no_tissue(tmp_path, kind, mark):
    dataset = dcmread(seg(tmp_path / "seg.dcm", np.where(labels(), labels(), np.uint8(9)), kind=kind))
    dataset.SegmentSequence[-1].update(mark)
    dataset.save_as(tmp_path / "seg.dcm")
    imported = read_outlines(tmp_path / "seg.dcm", placed())
    assert np.array_equal(imported.union(), labels() > 0)
    assert np.array_equal(imported.select(9), labels() == 0)
