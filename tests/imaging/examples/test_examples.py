from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from scipy.spatial.transform import Rotation

from cavgui.base.errors import Cancelled, InputError
from cavgui.imaging.examples.affine import Fit, fit_affine
from cavgui.imaging.examples.atlas import Atlas, Image, axes_of, lattice_of
from cavgui.imaging.examples.block_matching import block_moves
from cavgui.imaging.examples.grid import Lattice, blurred, interpolated, resampled
from cavgui.imaging.examples.outline import outline_like
from cavgui.imaging.examples.pose import RIGHT_ANGLES, likely_poses
from cavgui.imaging.examples.quality import QualityMeasures
from cavgui.imaging.examples.quality import assessments as judged
from cavgui.imaging.geometry import Geometry, Placement
from cavgui.selftest.bodies import SHAPE, SPACING_MM, body
from tests.bodies import dice, hurry


def placed(shape, steps_mm):
    """`steps_mm` has a row for the slices, the rows and the columns."""
    affine = np.eye(4)
    affine[:3, :3] = np.array(steps_mm)[::-1].T
    return Geometry.placed(shape, Placement.from_affine(affine, shape[0]), "set by the test")


GEOMETRY = placed(SHAPE, np.diag(SPACING_MM))


@cache
def example(seed):
    greys, labels = body(seed)
    return Atlas.of(greys, GEOMETRY, labels)


def codes(assessment):
    return [one.code for one in assessment.findings]


def test_one_example_outlines_a_scan_of_other_voxels_field_orientation_and_greys_and_repeats():
    greys, truth = (one[:, 2:].transpose(2, 0, 1)[::-1] for one in body(1, (26, 30, 24), (1.2, 1.5, 2.0)))
    greys = 4000 * (greys / 255) ** 0.7 - 1000
    geometry = placed(truth.shape, [(0, 0, -2.0), (1.2, 0, 0), (0, 1.5, 0)])
    shares = []
    ((found, assessments),) = outline_like(
        greys, geometry, [example(0)], lambda share, _: shares.append(share)
    ).layers
    for label in (1, 2):
        assert dice(found == label, truth == label) > 0.87
        assert abs((truth == label).sum() / (found == label).sum() - 1) < assessments[label].error < 0.6
        assert codes(assessments[label]) == []
    assert shares == sorted(shares)
    ((again, same),) = outline_like(greys, geometry, [example(0)]).layers
    assert np.array_equal(found, again)
    assert assessments == same


def test_a_structure_inside_another_is_found_too_and_one_beyond_the_field_is_reported_lost(monkeypatch):
    hurry(monkeypatch)
    greys, labels = body(0)
    regions = np.where(labels > 0, labels, 3 * ndimage.binary_dilation(labels == 1, iterations=2))
    regions[6:10, 13:17, 32:35] = 4
    members = tuple(map(frozenset, [(), (1, 7), (2,), (7,), (9,)]))
    scan, truth = (one[:, :, :27] for one in body(2))
    geometry = placed(scan.shape, np.diag(SPACING_MM))
    (inner, assessments), (outer, _) = outline_like(
        scan, geometry, [Atlas.of(greys, GEOMETRY, regions, members)]
    ).layers
    assert dice(inner == 1, truth == 1) > 0.85
    assert dice(outer == 7, ndimage.binary_dilation(truth == 1, iterations=2)) > 0.8
    assert codes(assessments[9]) == ["examples-lost"]


def test_examples_of_other_anatomy_are_noticed():
    clouds = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=SHAPE), 1.5)
    ((_, assessments),) = outline_like(clouds, GEOMETRY, [example(0)]).layers
    assert all("examples-unlike" in codes(one) for one in assessments.values())


def test_a_blank_scan_is_refused():
    with pytest.raises(InputError, match="one grey"):
        outline_like(np.zeros(SHAPE), GEOMETRY, [example(0)])


def test_cancel_stops_the_work(monkeypatch):
    hurry(monkeypatch)

    def cancel(share, activity):
        raise Cancelled

    with pytest.raises(Cancelled):
        outline_like(body(1)[0], GEOMETRY, [example(0), example(2)], cancel)


def test_a_specimen_that_lies_askew_against_its_header_is_found():
    turn = Rotation.from_rotvec([125, 0, 20], degrees=True).as_matrix()
    cube, middle = body(1, (32, 32, 32), (1.5,) * 3)[0], np.full(3, 15.5)
    askew = ndimage.affine_transform(cube, turn, middle - turn @ middle, order=1, cval=10)
    geometry = placed(cube.shape, 1.5 * np.eye(3))
    pose = likely_poses(Image.of(askew, axes_of(geometry), lattice_of(geometry)), np.eye(3), example(0))[-1]
    assert np.degrees(Rotation.from_matrix(pose.turn.T @ turn).magnitude()) < 20


@given(st.sampled_from(RIGHT_ANGLES))
def test_turning_by_right_angles_moves_the_outline_with_its_points(turn):
    before = example(0)
    after = before.turned(turn)
    assert after.volumes_mm3 == pytest.approx(before.volumes_mm3)
    assert turn @ after.outlined_mm.mean(axis=0) == pytest.approx(before.outlined_mm.mean(axis=0))


@given(st.lists(st.sampled_from([1.0, 1.0, 2.0, 3.0]), min_size=3, max_size=8))
def test_slices_with_gaps_are_interpolated_at_their_true_places(steps):
    old = [np.cumsum(steps), np.arange(2.0), np.arange(2.0)]
    new = [np.arange(old[0][0], old[0][-1], 0.5), *old[1:]]
    ramp = np.broadcast_to(old[0][:, None, None], (len(steps), 2, 2))
    assert resampled(ramp, old, new)[:, 0, 0] == pytest.approx(new[0], abs=1e-4)


@pytest.mark.parametrize("shape", [(2, 2, 2), (5, 9, 7)])
def test_interpolation_is_scipys_also_beyond_the_border(shape):
    rng = np.random.default_rng(0)
    values, indices = rng.random(shape, np.float32), rng.uniform(-2, 10, (3, 40, 30, 30)).astype(np.float32)
    expected = ndimage.map_coordinates(values, indices, order=1, mode="nearest")
    assert np.abs(interpolated(values, indices) - expected).max() < 1e-5


def test_block_matching_finds_a_known_shift():
    clouds = ndimage.gaussian_filter(np.random.default_rng(0).random((20, 21, 22), np.float32), 1)
    clouds = (clouds - clouds.min()) / np.ptp(clouds)
    lattice = Lattice(clouds.shape, np.ones(3), np.zeros(3))
    scan, atlas = Image(clouds, lattice), Image(np.roll(clouds, (1, -2, 3), (0, 1, 2)), lattice)
    moves, _ = block_moves(scan, atlas, lattice, lattice.points(), radius=4, block=2)
    assert np.median(moves, axis=(1, 2, 3)) == pytest.approx([1, -2, 3], abs=0.2)


def test_the_blocks_alone_bring_a_shifted_atlas_back_onto_itself(monkeypatch):
    monkeypatch.setattr("cavgui.imaging.examples.affine.REFINING_STEPS", 1)
    atlas = example(0)
    fit = fit_affine(atlas.detail, Fit(atlas, np.c_[np.eye(3), [4, -3, 3]]))
    assert np.abs(fit.outlined_mm - atlas.outlined_mm).mean() < 0.5


def test_a_large_scan_is_outlined_through_its_reduced_copy(monkeypatch):
    hurry(monkeypatch)
    for name, voxels in (("LARGE_VOXELS", 0), ("DETAIL_VOXELS", 12_000), ("OVERVIEW_VOXELS", 5_000)):
        monkeypatch.setattr(f"cavgui.imaging.examples.outline.{name}", voxels)
    greys, truth = body(1)
    ((found, _),) = outline_like(greys, GEOMETRY, [example(0)]).layers
    assert dice(found == 1, truth == 1) > 0.85


def test_fewer_examples_give_a_wider_error_however_well_they_agree():
    one, two, five = (QualityMeasures(n, 0.95, 1.0, 1.0, 2.0).assessment().error for n in (1, 2, 5))
    # From one example, real organs' volumes are off by a quarter on average.
    assert one > 0.3
    assert one > two > 1.3 * five


def test_blurring_is_scipys_away_from_the_border():
    values = np.random.default_rng(0).random((20, 20, 20), np.float32)
    inner = np.s_[7:-7, 7:-7, 7:-7]
    assert blurred(values, (0.5, 1, 1.5))[inner] == pytest.approx(
        ndimage.gaussian_filter(values, (0.5, 1, 1.5))[inner], abs=1e-3
    )


def test_a_coarser_lattice_fills_the_same_box():
    fine = Lattice((10, 200, 300), np.array([8.0, 1, 1]), np.zeros(3))
    coarse = fine.at_most(20_000)
    assert np.array(coarse.corners_mm) == pytest.approx(np.array([[-4, -0.5, -0.5], [76, 199.5, 299.5]]))
    assert coarse.shape[0] == 10
    assert 18_000 < np.prod(coarse.shape) < 21_000


@pytest.mark.parametrize(
    "fault",
    [{"agreement": 0.3}, {"size": 0.2}, {"size": 5}, {"gain": 0.3}, {"gain": 3}, {"voters": 1, "match": 0.4}],
)
def test_each_sign_of_a_misplaced_structure_warns_and_widens_the_error(fault):
    sound = {"voters": 5, "agreement": 0.9, "size": 1.0, "gain": 1.0, "depth": 2.0}
    good, bad = QualityMeasures(**sound).assessment(), QualityMeasures(**sound | fault).assessment()
    assert (codes(good), codes(bad)) == ([], ["examples-misplaced"])
    assert bad.error > good.error


def test_a_poor_likeness_is_forgiven_only_where_several_examples_agree():
    def told(voters, agreement, similarity):
        return codes(judged({1: QualityMeasures(voters, agreement, 1.0, 1.0, 2.0)}, similarity)[1])

    assert told(5, 0.9, -0.25) == []
    assert told(1, 0.9, -0.25) == told(5, 0.9, -0.7) == ["examples-unlike"]
    assert told(5, 0.3, -0.25) == ["examples-unlike", "examples-misplaced"]
