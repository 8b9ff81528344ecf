"""ImageJ's selections."""

import numpy as np
import pytest
from roifile import ROI_OPTIONS, ROI_TYPE, ImagejRoi, roiwrite

from cavgui.base.errors import InputError
from cavgui.formats.outlines import read_outlines
from cavgui.imaging.geometry import Geometry
from tests.formats.outlines.makers import codes

SCAN = Geometry((8, 100, 120))


def boxed(kind=ROI_TYPE.RECT, **fields):
    return ImagejRoi(**{"roitype": kind, "left": 10, "top": 20, "right": 90, "bottom": 80} | fields)


def read(tmp_path, *rois):
    path = tmp_path / "RoiSet.zip"
    roiwrite(path, rois, name=[f"{index}.roi" for index in range(len(rois))], mode="w")
    return read_outlines(path, SCAN)


def polygon(points, options=0):
    roi = ImagejRoi.frompoints(points)
    roi.roitype, roi.position, roi.options = ROI_TYPE.POLYGON, 3, roi.options | options
    return roi


def square_path(low, high):
    return [0, low, low, 1, high, low, 1, high, high, 1, low, high, 4]


FRAME = np.array([*square_path(10, 50), *square_path(20, 30)], dtype=np.float32)
OCTAGON = [(50 + 40 * np.cos(angle), 50 + 40 * np.sin(angle)) for angle in np.arange(8) * np.pi / 4]
SHAPES = {
    "oval": (boxed(ROI_TYPE.OVAL, position=3), np.pi * 40 * 30),
    "rounded": (boxed(position=3, rounded_rect_arc_size=40), 4800 - (4 - np.pi) * 400),
    "triangle": (polygon([(10, 10), (90, 10), (10, 71)]), 80 * 61 / 2),
    "spline": (polygon(OCTAGON, ROI_OPTIONS.SPLINE_FIT), np.pi * 1600),
    "with a hole": (boxed(position=3, multi_coordinates=FRAME, shape_roi_size=len(FRAME)), 1500),
}


@pytest.mark.parametrize(("roi", "area"), SHAPES.values(), ids=SHAPES)
def test_shapes_have_their_area(tmp_path, roi, area):
    mask = read(tmp_path, roi).union()
    assert mask.sum() == mask[2].sum() == pytest.approx(area, rel=4e-3)


@pytest.mark.parametrize(
    "place", [{"position": 3}, {"z_position": 3, "c_position": 1}, {"name": "0003-0050-0050"}]
)
def test_a_rectangle_covers_its_own_pixels(tmp_path, place):
    expected = np.zeros(SCAN.shape, dtype=bool)
    expected[2, 20:80, 10:90] = True
    boxed(**place).tofile(tmp_path / "one.roi")
    assert np.array_equal(read_outlines(tmp_path / "one.roi", SCAN).union(), expected)


@pytest.mark.parametrize(
    ("names", "structures"),
    [
        (["0001-0050-0050", "0002-0051-0050", "0001-0050-0050-1", "0002-0050-0050"], ["RoiSet"]),
        (["liver-1", "liver-2", "spleen_01", "spleen_02"], ["liver", "spleen"]),
        (["kidney 1", "kidney 1", "kidney 2", "kidney 2"], ["kidney 1", "kidney 2"]),
    ],
)
def test_structures_follow_the_names(tmp_path, names, structures):
    rois = [boxed(name=name, position=1 + index % 2) for index, name in enumerate(names)]
    imported = read(tmp_path, *rois)
    assert [one.name for one in imported.outlines] == structures
    assert all(one.mask().sum() == 2 * 4800 for one in imported.outlines)


def test_outlines_on_every_third_slice_are_pointed_out(tmp_path):
    (finding,) = read(tmp_path, *(boxed(position=number, name="a") for number in (2, 5, 8))).findings
    assert "--every 3 --start 1" in finding.text("command")


def test_what_cannot_be_placed_is_named(tmp_path):
    rois = boxed(position=1), boxed(position=9), boxed(), boxed(ROI_TYPE.LINE, position=1)
    imported = read(tmp_path, *rois)
    assert imported.union().sum() == 4800
    assert codes(imported) == {"mask-outside-scan", "selections-without-slice"}
    for roi, cause in zip(rois[1:], ["does not overlap", "no slice", "no area"], strict=True):
        with pytest.raises(InputError, match=cause):
            read(tmp_path, roi)


def test_a_truncated_archive(tmp_path):
    read(tmp_path, boxed(position=1))
    path = tmp_path / "RoiSet.zip"
    path.write_bytes(path.read_bytes()[:90])
    with pytest.raises(InputError, match="damaged"):
        read_outlines(path, SCAN)
