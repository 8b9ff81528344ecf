import io
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays
from PIL import Image
from pypdf import PdfReader

from cavgui.imaging.geometry import Geometry, Placement
from cavgui.report.pdf import write_report
from cavgui.report.pictures import SliceCrop
from cavgui.report.style import ReportStyle
from cavgui.study.results.evaluation import evaluate
from tests.report.studies import scanned


def whole_view(study):
    return SliceCrop.around(study.scan, [], 0, margin=0.0)


def test_a_view_has_the_proportions_of_the_scan():
    assert whole_view(scanned()).size == (30.0, 20.0)


@pytest.mark.parametrize(("swapped", "x_sign", "y_sign"), list(product((False, True), (1, -1), (1, -1))))
def test_picture_outline_and_points_show_the_left_front_at_the_top_right(swapped, x_sign, y_sign):
    shape, steps = (2, 40, 30), [(0.0, y_sign * 1.0, 0.0), (x_sign * 2.0, 0.0, 0.0)]
    row_step, column_step = steps[::-1] if swapped else steps
    rows, columns = np.indices(shape[1:])
    x, y = (rows * row_step[axis] + columns * column_step[axis] for axis in (0, 1))
    # In LPS, +x is the patient's left and -y the front.
    corner = (x > x.mean()) & (y < y.mean())
    placement = Placement(((0.0, 0.0, 0.0), (0.0, 0.0, 1.0)), row_step, column_step, (0.0, 0.0, 1.0))
    view = whole_view(scanned(np.stack([corner] * 2), Geometry.placed(shape, placement, "")))
    assert view.size == (np.ptp(x) + 2, np.ptp(y) + 1)
    picture = np.asarray(Image.open(io.BytesIO(view.jpeg(0, (64, 64)))).resize((32, 32)))
    assert (picture[8::16, 8::16] > 128).tolist() == [[False, True], [False, False]]
    ends = view.boundary(corner).reshape(-1, 2)
    assert set(map(tuple, ends.tolist())) == {(0.5, 0.0), (1.0, 0.0), (0.5, 0.5), (1.0, 0.5)}
    assert view.places(rows[corner] * 1.0, columns[corner] * 1.0).mean(axis=0) == pytest.approx([0.75, 0.25])


@given(arrays(bool, (2, 9, 7)))
def test_the_strokes_are_as_long_as_the_pixels_open_sides(mask):
    study = scanned(mask)
    strokes = SliceCrop.around(study.scan, study.structures, 0, margin=0.1).boundary(mask[0])
    sides = sum(np.count_nonzero(np.diff(np.pad(mask[0], 1), axis=axis)) for axis in (0, 1))
    assert np.abs((strokes[:, 2:] - strokes[:, :2]) * (7, 9)).sum() == pytest.approx(sides)


def test_the_crop_holds_every_outlined_pixel():
    mask = np.zeros((3, 300, 400), bool)
    mask[0, 5:9, 380:400] = mask[2, 100:120, 310:320] = True
    study = scanned(mask)
    views = SliceCrop.following(study.scan, study.structures, range(3), margin=0.08)
    assert sum(view.shown(layer).sum() for view, layer in zip(views, mask, strict=True)) == mask.sum()
    assert len({view.size for view in views}) == 1


def test_pictures_follow_an_organ_that_wanders_and_one_leak_does_not_shrink_them_all():
    mask = np.zeros((12, 300, 400), bool)
    for index, layer in enumerate(mask):
        layer[100:180, 20 * index : 20 * index + 100] = True
    mask[5, 120, :390] = True
    study = scanned(mask, Geometry.regular(mask.shape, (1, 1, 1)))
    views = SliceCrop.following(study.scan, study.structures, range(12), margin=0.08)
    shown = [view.shown(layer) for view, layer in zip(views, mask, strict=True)]
    assert sum(layer.sum() for layer in shown) == mask.sum()
    assert [index for index, layer in enumerate(shown) if layer.mean() < 0.6] == [5]


def test_the_report_shows_the_body_in_3d_and_leaves_out_black_slices(tmp_path):
    mask = np.zeros((12, 40, 40), bool)
    mask[4:8, 10:30, 10:30] = True
    study = scanned(mask)
    write_report(tmp_path / "r.pdf", evaluate(study), ReportStyle(sections=frozenset({"solid", "slices"})))
    pages = PdfReader(tmp_path / "r.pdf").pages
    assert "empty and black: slices 1–3, 10–12" in " ".join(" ".join(p.extract_text() for p in pages).split())
    pictures = [np.asarray(one.image.convert("RGB")).astype(int) for page in pages for one in page.images]
    solids = [one[len(one) // 2, len(one) // 2] for one in pictures if one[0, 0].min() > 250]
    assert solids
    assert all(red > green > blue + 40 for red, green, blue in solids)
