import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage.measure import points_in_poly

from cavgui.base.errors import InputError
from cavgui.imaging.editing.live_wire import LiveWire
from cavgui.imaging.editing.morphology import grown, shrunk, smoothed
from cavgui.imaging.editing.review import breaking_slices
from cavgui.imaging.editing.shapes import brush_mask, connected_piece, fill_region, polygon_mask
from tests.bodies import dice
from tests.shared_data import CASES, needs_data

SHAPE, SQUARE = (100, 120), (1.0, 1.0)
ROWS, COLUMNS = np.indices(SHAPE)
NOTHING = np.zeros(SHAPE, bool)
points = st.tuples(st.floats(0, 99), st.floats(0, 119))


def disc(row, column, radius):
    return np.hypot(ROWS - row, COLUMNS - column) <= radius


def test_a_brush_stroke_has_the_area_of_a_stadium():
    mask = brush_mask(SHAPE, [(30.2, 30.1), (60.2, 50.1)], 10, (1.0, 2.0))
    assert mask.sum() * 2 == pytest.approx(np.pi * 100 + 20 * 50, rel=0.02)


@given(st.lists(points, min_size=1, max_size=4), st.floats(0, 2))
def test_the_thinnest_brush_leaves_an_unbroken_line(path, radius):
    mask = brush_mask(SHAPE, path, radius, SQUARE)
    assert ndimage.label(mask, np.ones((3, 3)))[1] == 1


@pytest.mark.parametrize("path", [[], [(-30, -30)], [(-30, 5), (-20, 500), (-25, 600)]])
def test_nothing_is_drawn_beyond_the_image(path):
    assert not brush_mask(SHAPE, path, 0.5, SQUARE).any()
    assert not polygon_mask(SHAPE, path).any()


def test_a_rectangle_through_pixel_centres_has_its_exact_area():
    assert polygon_mask(SHAPE, [(10, 10), (10, 40), (30, 40), (30, 10)]).sum() == 600


@given(st.integers(0, 1000))
def test_a_triangle_agrees_with_scikit_image(seed):
    corners = np.random.default_rng(seed).uniform(-20, 140, (3, 2))
    expected = points_in_poly(np.column_stack([ROWS.ravel(), COLUMNS.ravel()]), corners)
    assert (polygon_mask(SHAPE, corners).ravel() == expected).all()


def test_a_loop_drawn_twice_round_is_still_filled():
    assert polygon_mask(SHAPE, [(10, 10), (10, 40), (30, 40), (30, 10)] * 2).sum() == 600


def test_a_click_in_a_hole_fills_it_whatever_the_greys():
    ring = disc(50, 50, 20) & ~disc(50, 50, 15)
    assert (fill_region(ROWS * 100, ring, (50, 50), 0) == disc(50, 50, 15)).all()


def test_a_click_fills_the_connected_greys_even_on_a_noisy_pixel():
    image = np.where(disc(50, 30, 15) | disc(50, 90, 15), 250, 10).astype(np.uint8)
    image[50, 30] = 0
    assert (fill_region(image, NOTHING, (50.2, 29.8), 20) == disc(50, 30, 15)).all()


def test_a_drawn_line_dams_a_fill():
    assert (
        fill_region(disc(50, 60, 30), COLUMNS == 60, (50, 40), 0.5) == disc(50, 60, 30) & (COLUMNS < 60)
    ).all()


def test_a_click_on_a_thin_line_fills_the_line_alone():
    assert (fill_region(100 * (ROWS == 40), NOTHING, (40, 40), 10) == (ROWS == 40)).all()


def test_the_piece_under_a_click():
    outline = disc(50, 30, 15) | disc(50, 90, 15)
    assert (connected_piece(outline, (50, 90)) == disc(50, 90, 15)).all()
    assert not connected_piece(outline, (50, 60)).any()
    assert not connected_piece(outline, (-50, -30)).any()


def test_the_wire_encloses_a_noisy_discs_area():
    distance = np.hypot(ROWS - 50.3, COLUMNS - 60.4)
    image = 100 / (1 + np.exp(2 * (distance - 30))) + np.random.default_rng(0).normal(0, 8, SHAPE)
    wire, anchors = LiveWire(image, SQUARE), [(20.3, 60.4), (65.3, 86.4), (65.3, 34.4)]
    path = np.concatenate([wire.path(anchors[index - 1], anchors[index]) for index in range(3)])
    assert np.abs(np.hypot(*(path - (50.3, 60.4)).T) - 30).max() < 1
    assert polygon_mask(SHAPE, path).sum() == pytest.approx(np.pi * 30**2, rel=0.01)


def test_the_wire_adds_no_half_pixel_to_a_sharp_edge():
    path = LiveWire(100 * (ROWS >= 50), SQUARE).path((50, 10), (50, 110))
    assert path[1:-1, 0] == pytest.approx(49.5, abs=0.05)


def test_the_wire_keeps_its_ends_on_a_flat_image():
    wire = LiveWire(np.zeros(SHAPE), (1.0, 2.0))
    assert wire.path((5, 5), (5, 9)).tolist() == [[5, column] for column in range(5, 10)]
    assert wire.path((5, 5), (5, 5)).tolist() == [[5, 5]]
    assert wire.path((5, 5), (-9, 500))[-1].tolist() == [0, 119]


def test_growing_and_shrinking_by_a_distance_with_oblong_pixels():
    block, pixel = (abs(ROWS - 50) <= 10) & (abs(COLUMNS - 50) <= 10), (float(np.float32(0.1)), 0.2)
    assert (grown(block, 0.4, pixel)[:, 50].sum(), grown(block, 0.4, pixel)[50].sum()) == (29, 25)
    assert shrunk(block, 0.4, pixel).sum() == 13 * 17


@pytest.mark.parametrize("operation", [grown, shrunk, smoothed])
def test_empty_and_full_slices_stay_so(operation):
    assert not operation(NOTHING, 2, SQUARE).any()
    assert operation(~NOTHING, 2, SQUARE).all()


def test_smoothing_removes_spikes_and_keeps_the_area():
    rough = np.hypot(ROWS - 50, COLUMNS - 50) < 15 + 2 * np.sin(16 * np.arctan2(ROWS - 50, COLUMNS - 50))
    smooth = smoothed(rough, 3, SQUARE)
    assert smooth.sum() == pytest.approx(rough.sum(), rel=0.01)
    assert dice(smooth, disc(50, 50, 15)) > 0.98


def ellipsoid_areas(positions):
    return 500 * np.maximum(0, 1 - np.asarray(positions) ** 2)


@given(st.lists(st.floats(-1.3, 1.3), max_size=40, unique=True))
def test_an_ellipsoid_is_never_flagged_however_it_is_cut(positions):
    assert breaking_slices(ellipsoid_areas(sorted(positions)), sorted(positions)) == []


@pytest.mark.parametrize(("slices", "faulty"), [(12, [5]), (40, [12]), (40, [20, 21, 22]), (300, [100])])
@pytest.mark.parametrize("factor", [0, 0.5, 1.6])
def test_leaks_and_dropouts_are_flagged_alone(slices, faulty, factor):
    areas = ellipsoid_areas(np.linspace(-1.05, 1.05, slices))
    areas[faulty] *= factor
    assert breaking_slices(areas) == faulty


def test_a_lasting_leak_is_flagged_where_it_starts_but_a_flat_end_is_not():
    assert breaking_slices([0] * 3 + [100] * 10 + [250] * 10 + [0] * 3) == [13]
    assert breaking_slices([0, 20] + [100] * 10 + [0]) == []


@needs_data
def test_no_reference_mask_is_flagged():
    masks = [entry["expected"].get("mask", {}) for entry in CASES if "expected" in entry]
    assert not any(breaking_slices(mask.get("voxels_per_slice") or []) for mask in masks)


@pytest.mark.parametrize("gap", [1, 5, 12])
@pytest.mark.parametrize("drawn", [True, False])
def test_a_fill_does_not_leak_through_a_gap(gap, drawn):
    rows, columns = np.indices((120, 140))
    radii = np.hypot(rows - 60, columns - 70)
    wall = (np.abs(radii - 30) < 1) & ~((columns > 70) & (rows >= 55) & (rows < 55 + gap))
    image = np.random.default_rng(0).normal(100, 4, wall.shape) - 80 * (wall & (not drawn))
    filled = fill_region(image, wall & drawn, (50, 60), 10)
    assert filled[radii < 28].mean() > 0.97
    assert not filled[radii > 32].any()


def test_a_fill_keeps_thin_branches_and_refuses_a_flood():
    image, nothing = np.zeros((80, 80)), np.zeros((80, 80), bool)
    image[35:45, 35:45] = image[39:41, 3:77] = image[3:77, 39:41] = 100
    assert np.array_equal(fill_region(image, nothing, (40, 40), 10), image > 0)
    with pytest.raises(InputError, match="flood"):
        fill_region(np.zeros((80, 80)), nothing, (40, 40), 10)
