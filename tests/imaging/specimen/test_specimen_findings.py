"""The error and the warnings of an automatic outline, on a block whose greys are set by hand."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from cavgui.imaging.specimen.findings import about_pieces, assess

SHAPE = (6, 60, 60)
BODY = np.zeros(SHAPE, bool)
BODY[:, 15:45, 15:45] = True
ROWS = np.indices(SHAPE)[1]
GRAIN = np.random.default_rng(0).normal(size=SHAPE)
LAYERS = np.array([-1, 0, 1])[ROWS % 3] / 1.4826
"""It has a robust standard deviation of 1 and does not change along a row, so it is no noise."""


def assessed(
    tissue=1.0, beside=0.0, edge_range=0.0, *, body=BODY, domain=True, medium=0.0, sign=1, noise=0.0
):
    edge = SimpleNamespace(
        body=body,
        relative_grey=np.float32(np.where(body, tissue, beside)),
        background=np.full(SHAPE, medium, np.float32),
        contrast=np.full(SHAPE, 200, np.float32),
        segment=SimpleNamespace(domain=np.broadcast_to(domain, SHAPE), sign=sign, contrast=200.0),
        noise=noise,
    )
    findings, error = assess(edge, edge_range)
    return {one.code: one.message for one in findings}, error


def added(*greys, **changes):
    """What a doubt adds in quadrature to the 3.3 % that the manual gives as the least error."""
    return math.sqrt(max(assessed(*greys, **changes)[1] ** 2 - 0.033**2, 0))


def test_a_crisp_even_specimen_has_the_least_error_and_no_warning():
    assert assessed() == ({}, pytest.approx(0.033))


def test_the_error_holds_a_good_part_of_the_range_of_plausible_edges():
    assert 0.3 * 0.05 < added(edge_range=0.05) < 0.05
    assert added(edge_range=0.15) == pytest.approx(3 * added(edge_range=0.05))


def test_uneven_tissue_counts_by_the_square_of_its_relative_spread():
    assert added(1 + 0.3 * LAYERS) == pytest.approx(added(edge_range=0.3**2), rel=1e-3)
    assert added(3 + 0.9 * LAYERS) == pytest.approx(added(1 + 0.3 * LAYERS), rel=1e-3)


def test_uneven_surroundings_count_but_their_noise_does_not():
    assert added(1, 0.1 * LAYERS) == pytest.approx(added(edge_range=0.1), rel=1e-3)
    assert added(1, 0.1 * GRAIN) < 0.3 * added(edge_range=0.1)
    assert added(1, 0.07 * (np.random.default_rng(1).normal(size=(6, 60, 1)) + GRAIN)) == pytest.approx(
        added(edge_range=0.07), rel=0.25
    )


def test_a_bright_medium_counts_by_its_share_of_a_brighter_specimens_grey():
    half, three_quarters = added(medium=200), added(medium=600)
    assert 0.03 < half < 0.2
    assert three_quarters == pytest.approx(1.5 * half)
    assert [added(medium=-50), added(medium=200, sign=-1)] == pytest.approx([0, 0], abs=1e-6)


def around(first, end):
    """A frame that lies so many blocks outside the specimen's two sides."""
    distance = np.abs(np.indices(SHAPE)[2] - 29.5) - 14.5
    return (first <= distance) & (distance <= end)


@pytest.mark.parametrize(
    ("beside", "edge_range", "is_crowded"),
    [
        (0.4 * around(3, 5), 0, True),
        (0.4 * around(7, 15), 0, False),
        (0.9 * around(1, 2), 0, False),
        (0.18 * around(3, 5), 0, False),
        (0.18 * around(3, 5), 0.15, True),
        (0.04 * around(3, 5), 0.3, False),
        (0.5 * GRAIN, 0, False),
        (0.3 * GRAIN + 1.2 * around(3, 4), 0, True),
    ],
)
def test_things_close_by_are_told_from_noise_from_the_blur_and_from_things_far_off(
    beside, edge_range, is_crowded
):
    said, error = assessed(1, beside, edge_range)
    assert ("close round it" in said.get("not-isolated", ""), error == 0.5) == (is_crowded, is_crowded)


def test_what_lies_beyond_the_vessel_is_not_beside_the_specimen():
    assert assessed(1, 0.9 * around(3, 5), domain=~around(3, 15)) == ({}, pytest.approx(0.033))
    assert list(assessed(domain=BODY)[0]) == ["against-wall"]


@pytest.mark.parametrize(
    ("gaps", "spread", "grain", "is_a_body"),
    [
        (ROWS % 6 == 0, 0.4, 0.05, True),
        (ROWS == 30, 0.4, 0.05, False),
        ((ROWS < 16) | (ROWS > 43), 0.4, 0.05, False),
        (ROWS % 6 == 0, 0.0, 0.05, False),
        (ROWS % 6 == 0, 0.4, 0.01, False),
    ],
)
def test_a_head_has_gaps_and_unlike_tissues_and_a_fine_grain(gaps, spread, grain, is_a_body):
    said, _ = assessed(np.where(gaps, 0.1, 1 + spread * LAYERS) + grain * GRAIN)
    assert ("very different tissues" in said.get("not-isolated", "")) == is_a_body


@pytest.mark.parametrize(("rows", "runs_out"), [(2, False), (20, True)])
def test_a_specimen_may_graze_the_side_of_the_scan(rows, runs_out):
    body = BODY.copy()
    body[:, 20 : 20 + rows, :15] = True
    assert ("runs well out" in assessed(body=body)[0].get("not-isolated", "")) == runs_out


@pytest.mark.parametrize(("rows", "codes"), [(1, []), (10, ["against-wall"])])
def test_a_specimen_may_touch_the_vessels_wall_at_a_point(rows, codes):
    domain = np.ones(SHAPE, bool)
    domain[:, 20 : 20 + rows, :15] = False
    assert list(assessed(domain=domain)[0]) == codes


def test_a_faint_specimen_and_a_blurred_edge_are_named():
    assert assessed(noise=0.15, edge_range=0.05)[0] == {}
    said, _ = assessed(noise=0.4, edge_range=0.2)
    assert list(said) == ["low-contrast", "blurred-edge"]
    assert "only 2.5 times the noise" in said["low-contrast"]


def test_two_pieces_or_more_are_pointed_out():
    assert [len(about_pieces(count)) for count in (0, 1, 2, 3)] == [0, 0, 1, 1]
