"""The error and the warnings of an outline from examples, on fits that are made up by hand."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import ndimage

from cavgui.imaging.examples.grid import Lattice
from cavgui.imaging.examples.quality import QualityMeasures, assessments, similar_atlases
from cavgui.imaging.examples.registration import Warp

SOUND = QualityMeasures(voters=5, agreement=0.9, size=1.0, gain=1.0, depth=2.0)


def error(**changes):
    return replace(SOUND, **changes).assessment().error


def codes(assessment):
    return [one.code for one in assessment.findings]


def test_many_examples_that_agree_on_a_thick_structure_still_leave_a_few_per_cent():
    assert 0.01 < error(voters=999, agreement=1.0, depth=999.0) < 0.05


def test_the_error_grows_about_as_much_as_the_overlap_with_the_examples_falls():
    assert error(agreement=0.7) - error(agreement=0.8) == pytest.approx(0.1, rel=0.3)
    assert error(agreement=0.7) - error(agreement=0.8) == pytest.approx(error() - error(agreement=1.0))


def test_a_thin_structure_allows_for_an_edge_that_is_off_by_a_small_part_of_a_voxel():
    # An edge that is off by s voxels changes the volume by s over the depth.
    shifts = [depth * (error(depth=depth) - error(depth=math.inf)) for depth in (0.5, 3.0)]
    assert 0.01 < shifts[0] == pytest.approx(shifts[1])
    assert shifts[0] < 0.25


def test_each_further_example_helps_less():
    one, two, four = (error(voters=count) - error(voters=10**6) for count in (1, 2, 4))
    assert one < 0.5
    assert (one / two, two / four) == pytest.approx((4, 4))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"agreement": 0.75}, None),
        ({"agreement": 0.55}, "fits the examples poorly"),
        ({"size": 1 / 2.2}, None),
        ({"size": 2.2}, None),
        ({"size": 1 / 3.5}, "much smaller"),
        ({"size": 3.5}, "much larger"),
        ({"gain": 1 / 1.7}, None),
        ({"gain": 1.7}, None),
        ({"gain": 1 / 2.5}, "much darker"),
        ({"gain": 2.5}, "much brighter"),
        ({"voters": 1}, None),
        ({"voters": 1, "match": 0.9}, None),
        ({"voters": 1, "match": 0.7}, "only loosely"),
        ({"voters": 2, "match": 0.7}, None),
        ({"voters": 2, "match": 0.4}, "only loosely"),
        ({"voters": 3, "match": -0.9}, None),
    ],
)
def test_ordinary_differences_between_animals_pass_and_gross_ones_are_named(changes, words):
    said = [one.message for one in replace(SOUND, **changes).assessment().findings]
    assert [words in message for message in said] == ([True] if words else [])


def test_a_doubted_outline_has_a_somewhat_wider_error_but_at_most_its_whole_volume():
    assert 1.1 < error(size=9.0) / error() < 1.6
    assert error(size=9.0, voters=1) / error(voters=1) == pytest.approx(error(size=9.0) / error())
    assert error(agreement=0.0, voters=1) == 1
    assert [one.error for one in assessments({1: None}, 0.5).values()] == [1]
    assert [one.error for one in assessments({1: SOUND}, -0.9).values()] == [1]


@pytest.mark.parametrize(
    ("measures", "similarity", "is_unlike"),
    [
        ([replace(SOUND, voters=1)], -0.05, False),
        ([replace(SOUND, voters=1)], -0.3, True),
        ([replace(SOUND, voters=2), None], -0.3, False),
        ([replace(SOUND, agreement=0.1)], -0.05, False),
        ([SOUND, replace(SOUND, agreement=0.3)], -0.3, True),
    ],
)
def test_agreement_among_examples_can_only_speak_for_the_anatomy(measures, similarity, is_unlike):
    assert ("examples-unlike" in codes(assessments(dict(enumerate(measures)), similarity)[0])) == is_unlike


SHAPE = (12, 12, 60)
GREY = ndimage.gaussian_filter(np.random.default_rng(0).random(SHAPE, np.float32), 1)


def bar(first, end):
    """Each of its columns has 16 voxels."""
    mask = np.zeros(SHAPE, bool)
    mask[4:8, 4:8, first:end] = True
    return mask


def measured(*greys):
    """The outline is 6 columns long. The first example has 4 of them, and the second 3 of them among 9."""
    voters = [
        SimpleNamespace(atlas=SimpleNamespace(volumes_mm3={7: volume_mm3}), gains=gains, grey=grey)
        for volume_mm3, gains, grey in zip((100, 188), ({7: 1.5}, {}), greys, strict=True)
    ]
    other = SimpleNamespace(atlas=SimpleNamespace(volumes_mm3={8: 1}), gains={}, grey=GREY)
    fused = SimpleNamespace(
        label=7,
        window=np.s_[:, :, :],
        probability=np.float32(np.where(bar(4, 10), 0.6, 0.5 * bar(2, 12))),
        masks=np.array([bar(4, 8), bar(7, 16)]),
        depth=2.5,
    )
    lattice = Lattice(SHAPE, np.array([3.0, 1, 1]), np.zeros(3))
    return QualityMeasures.of(
        fused, SimpleNamespace(warped=[*voters, other], lattice=lattice, greys=[-GREY, GREY])
    )


def test_an_outline_is_measured_against_the_examples_that_have_its_structure():
    found = measured(-GREY, 5 * GREY + 3)
    dice = 2 * 4 / (6 + 4), 2 * 3 / (6 + 9)
    assert (found.voters, found.agreement, found.depth) == (2, pytest.approx(np.mean(dice)), 2.5)
    assert (found.size, found.gain, found.match) == pytest.approx((96 * 3 / 144, 1.25, 1), rel=1e-3)


def test_the_match_is_taken_around_the_structure_alone():
    near = np.where(np.arange(60) < 22, GREY, 1 - GREY)
    assert measured(near, near).match > 0.95
    assert measured(1 - near, 1 - near).match < -0.95


def fitted(correlation=0.5, *, side=20, step_mm=2.0, bend=0.0, shift=0.0, stretch=1.0, outside=0, finer=1.0):
    """`bend` is the slope of the displacement, and `outside` counts those of ten points beyond the scan."""
    lattice = Lattice((side,) * 3, np.full(3, step_mm), np.zeros(3))
    points = np.full((10, 3), step_mm)
    points[:outside, 1] = (np.array([-1, side] * 5) * step_mm)[:outside]
    detail = SimpleNamespace(lattice=Lattice((side,) * 3, lattice.step_mm / finer, np.zeros(3)))
    fit = SimpleNamespace(
        affine=np.column_stack([np.diag([1, stretch, 1]), [50, 60, 70]]),
        correlation=correlation,
        outlined_mm=points,
        atlas=SimpleNamespace(detail=detail),
    )
    return Warp(fit, lattice, np.float32(bend * lattice.points() + shift))


def similarity(**changes):
    warp = fitted(**changes)
    return similar_atlases([warp], warp.lattice)[1]


def test_chance_is_taken_off_the_correlation_by_the_root_of_the_voxels():
    few, many = 0.5 - similarity(side=5), 0.5 - similarity(side=20)
    assert few / many == pytest.approx(8)
    assert 2 < many * math.sqrt(20**3) < 10
    assert similarity(correlation=0.8) - similarity() == pytest.approx(0.3)


@pytest.mark.parametrize(
    "changes",
    [{"shift": 30.0}, {"stretch": 1.3}, {"stretch": 1 / 1.3}, {"outside": 4}, {"finer": 2.5}, {"finer": 0.4}],
)
def test_what_is_usual_in_a_right_fit_does_not_count_against_it(changes):
    assert similarity(**changes) == pytest.approx(similarity(), abs=1e-5)


def test_bending_counts_against_a_fit_by_its_slope_in_any_unit():
    slight, strong = (similarity() - similarity(bend=bend) for bend in (0.1, 0.3))
    assert strong == pytest.approx(3 * slight, rel=1e-3)
    assert 0.05 < strong < 0.3
    assert similarity(bend=0.3, step_mm=0.05) == pytest.approx(similarity(bend=0.3), rel=1e-3)


def test_a_gross_stretch_or_scale_counts_by_its_logarithm_and_an_unseen_outline_by_its_share():
    assert similarity(stretch=2) - similarity(stretch=4) == pytest.approx(math.log(2))
    assert similarity(stretch=1 / 2) == pytest.approx(similarity(stretch=2))
    assert similarity(outside=7) - similarity(outside=9) == pytest.approx(0.2)
    assert similarity(finer=3.7) == pytest.approx(similarity(finer=1 / 3.7))
    assert similarity(finer=3.7) < similarity() - 0.01
    assert 0.1 < similarity(finer=5) - similarity(finer=10) < 0.5


@pytest.mark.parametrize(
    ("correlations", "kept"),
    [((0.9, 0.1, 0.8), 3), ((0.7, 0.6, -0.3), 2), ((-0.2, -0.4, -0.3), 3), ((-0.2, -0.3, -0.95), 2)],
)
def test_an_example_is_left_out_only_if_it_is_both_unlike_the_scan_and_far_below_the_best(correlations, kept):
    warps = [fitted(correlation) for correlation in correlations]
    used, median = similar_atlases(warps, warps[0].lattice)
    assert used == warps[:kept]
    assert median == pytest.approx(similarity(correlation=np.median(correlations[:kept])))
