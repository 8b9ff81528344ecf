import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from cavgui.base.errors import Cancelled, InputError
from tests.completions import complete_marks
from tests.validation.simulated_strokes import draw_strokes
from tests.validation.strokes import dice

SPACING = (2.0, 1.0, 1.0)
Z, Y, X = np.indices((24, 56, 56))
BALL = (2 * (Z - 12)) ** 2 + (Y - 28) ** 2 + (X - 28) ** 2 < 18**2
ROD = (Y - 28) ** 2 + (X - 28) ** 2 < 5**2


def scan_of(body, contrast=100.0, noise=8.0):
    blurred = ndimage.gaussian_filter(body * contrast, (0.35, 0.7, 0.7))
    return 200 + blurred + np.random.default_rng(0).normal(0, noise, body.shape)


def from_strokes(*arguments, **options):
    return complete_marks(*arguments, **options).mask


def dabs(inside=np.s_[12, 27:30, 27:30], outside=np.s_[12, 1:4, 1:4]):
    strokes = np.zeros(BALL.shape, np.uint8)
    strokes[inside], strokes[outside] = 1, 2
    return strokes


@pytest.mark.parametrize("contrast", [100.0, -100.0])
@pytest.mark.parametrize(
    "strokes",
    [dabs(), dabs(np.s_[12, 13:15, 27:30], np.s_[12, 7:9, 25:32]), dabs(np.s_[12, 28, 28], np.s_[0, 0, 0])],
    ids=["far", "close to the edge", "single voxels"],
)
def test_two_dabs_give_a_balls_volume(strokes, contrast):
    found = from_strokes(scan_of(BALL, contrast), strokes, SPACING)
    assert found.sum() == pytest.approx(BALL.sum(), rel=0.015)


@pytest.mark.parametrize("noise", [0.0, 8.0])
def test_a_thin_rod_is_followed_to_both_ends(noise):
    assert dice(from_strokes(scan_of(ROD, noise=noise), dabs(), SPACING), ROD) > 0.97


def test_strokes_that_were_drawn_from_the_side_do_not_cut_the_ends_off():
    strokes, ring = np.zeros(BALL.shape, np.uint8), np.hypot(2 * (Z - 12), X - 28)[:, 28]
    strokes[9:16, 28, 24:33], strokes[:, 28][(ring > 20) & (ring < 22.5)] = 1, 2
    assert from_strokes(scan_of(BALL), strokes, SPACING).sum() == pytest.approx(BALL.sum(), rel=0.04)


def test_noise_of_half_the_contrast():
    found = from_strokes(scan_of(BALL, noise=50), draw_strokes(BALL, "1 loop", 0), SPACING)
    assert dice(found, BALL) > 0.95


def test_a_neighbour_of_the_same_grey_stays_out():
    neighbour = ~ndimage.binary_dilation(BALL, iterations=3) & (X > 36)
    found = from_strokes(scan_of(BALL | neighbour), draw_strokes(BALL, "3 loops", 0), SPACING)
    assert dice(found, BALL) > 0.97


def test_an_outside_stroke_removes_a_leak():
    lobes = [(2 * (Z - 12)) ** 2 + (Y - 28) ** 2 + (X - centre) ** 2 < 13**2 for centre in (16, 40)]
    strokes = dabs(np.s_[12, 22:35, 15:17], np.s_[12, 5, :])
    strokes[12, 22:35, 39:41] = 2
    assert dice(from_strokes(scan_of(lobes[0] | lobes[1]), strokes, SPACING), lobes[0]) > 0.95


def test_a_hollow_of_another_grey_is_left_out_when_marked():
    hollow = (2 * (Z - 12)) ** 2 + (Y - 28) ** 2 + (X - 28) ** 2 < 10**2
    strokes = dabs(np.s_[12, 13:16, 24:32])
    strokes[12, 27:30, 27:30] = 2
    assert dice(from_strokes(scan_of(BALL & ~hollow), strokes, SPACING), BALL & ~hollow) > 0.97


def test_the_grey_scale_and_the_unit_of_length_do_not_matter():
    voxels = scan_of(BALL)
    first = from_strokes(voxels, dabs(), SPACING)
    assert dice(from_strokes(voxels * 1e-9 + 5, dabs(), (0.08, 0.04, 0.04)), first) > 0.999


@pytest.mark.parametrize(
    "box", [np.s_[8:16, 0:56, 0:40], np.s_[8:16, 8:50, 8:40]], ids=["both", "inside only"]
)
def test_a_box_cuts_cleanly_whichever_strokes_it_holds(box):
    expected = np.zeros_like(BALL)
    expected[box] = BALL[box]
    found = from_strokes(scan_of(BALL), dabs(), SPACING, box=tuple((one.start, one.stop) for one in box))
    assert found.sum() == found[box].sum()
    assert dice(found, expected) > 0.98


@given(
    shape=st.tuples(st.integers(1, 5), st.integers(1, 12), st.integers(1, 12)).filter(lambda s: max(s) > 1),
    spacing=st.tuples(*[st.floats(0.01, 30)] * 3),
    levels=st.sampled_from([1, 2, 200]),
    marked=st.sampled_from([0.0, 0.1, 1.0]),
    seed=st.integers(0, 1000),
)
def test_every_stroke_is_honoured(shape, spacing, levels, marked, seed):
    rng = np.random.default_rng(seed)
    strokes = (rng.integers(1, 3, shape) * (rng.random(shape) < marked)).astype(np.uint8)
    strokes.flat[rng.choice(strokes.size, 2, replace=False)] = 1, 2
    found = from_strokes(rng.integers(0, levels, shape, np.uint8), strokes, spacing)
    assert found[strokes == 1].all()
    assert not found[strokes == 2].any()


@pytest.mark.parametrize(
    ("strokes", "box", "words"),
    [
        (dabs() & 2, None, "inside stroke"),
        (dabs(), ((0, 5), (0, 56), (0, 56)), "limiting box"),
    ],
)
def test_unusable_strokes_are_explained(strokes, box, words):
    with pytest.raises(InputError, match=words):
        from_strokes(scan_of(BALL), strokes, SPACING, box=box)


@pytest.mark.parametrize("strokes", [dabs(), draw_strokes(BALL, "3 loops", 0)], ids=["dabs", "loops"])
def test_progress_only_rises_and_can_cancel(strokes):
    fractions = []

    def cancel_late(fraction, activity):
        fractions.append(fraction)
        if fraction > 0.95:
            raise Cancelled

    with pytest.raises(Cancelled):
        from_strokes(scan_of(BALL), strokes, SPACING, progress=cancel_late)
    assert np.diff(fractions).min() > -1e-9


def test_a_faint_ball_gets_the_same_ends_whatever_the_unit_of_length():
    scan, strokes = scan_of(BALL, noise=100.0), dabs(np.s_[12, 20:37, 20:37])
    strokes[12][abs(np.hypot(Y - 28, X - 28)[12] - 23) < 1] = 2
    large, small = (from_strokes(scan, strokes, tuple(np.multiply(SPACING, unit))) for unit in (1, 1 / 64))
    assert large.any(axis=(1, 2)).sum() > 5
    assert dice(large, small) > 0.99
