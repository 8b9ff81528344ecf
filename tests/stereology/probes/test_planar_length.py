"""Against Voss and Thorarinsdottir."""

import math

import numpy as np
import pytest

import cavgui
from cavgui.stereology.probes.curves import Curves
from cavgui.stereology.probes.directions import ANGLES, BIN_WIDTH, Rose
from cavgui.stereology.probes.planar_length import exact_variances
from tests.validation.curve_length import von_mises_oval

OVAL = von_mises_oval(5)


def estimate(prior, placements=1000):
    return cavgui.estimate_planar_length(
        OVAL, prior=prior, grid_spacing_mm=0.02, placements=placements, seed=0
    )


@pytest.mark.parametrize(
    ("kappa", "squared", "inverse"), [(2, 1.412, 11.272), (5, 1.504, 13.082), (10, 1.536, 14.441)]
)
def test_the_six_published_integrals(kappa, squared, inverse):
    best = Rose.von_mises(kappa, 30).optimal_lines().density
    assert np.sum((2 * best) ** 2) * BIN_WIDTH == pytest.approx(squared, abs=6e-4)
    assert np.sum(1 / best) * BIN_WIDTH == pytest.approx(inverse, abs=2e-3)


def test_the_prior_peaks_at_its_direction_and_the_lines_across_it():
    rose = Rose.von_mises(5, 30)
    peaks = [math.degrees(ANGLES[np.argmax(one.density)]) for one in (rose, rose.optimal_lines())]
    assert peaks == pytest.approx([30, 120], abs=0.3)


@pytest.mark.parametrize("prior", [None, (5, 0), (2, 0), (5, 17), (10, 90)])
def test_any_prior_is_unbiased_and_has_the_predicted_variance(prior):
    one = estimate(prior)
    assert one.length_mm == pytest.approx(1, abs=3 * one.ce)
    assert one.ce == pytest.approx(one.predicted_ce, rel=0.15)
    assert ("unsuited-prior" in [finding.code for finding in one.findings]) == (prior == (10, 90))


def test_the_right_prior_beats_isotropic_lines():
    suited, isotropic = estimate((5, 0)), estimate(None)
    assert suited.ce < isotropic.ce / 5
    assert suited.isotropic_ce == pytest.approx(isotropic.ce, rel=0.1)
    assert estimate(Rose.measured(Curves.of(OVAL, 2)), 10).variance_ratio < 0.05


def test_the_exact_variance_is_the_papers_sum_of_two_integrals():
    spacing, designs = 0.004, (Rose.isotropic(), Rose.von_mises(5).optimal_lines())
    published = [1.504 * math.pi / 4 - 1 + math.pi**2 * spacing**2 / 6, 13.082 * spacing**2 / 6]
    isotropic, suited = exact_variances(Curves.of(OVAL, 2), spacing, designs)
    assert isotropic == pytest.approx(published[0], rel=0.003)
    assert suited == pytest.approx(published[1], rel=0.15)


def test_the_crossings_lie_on_the_lines_that_are_drawn():
    one = estimate((5, 0), 2)
    ends, points = one.first_lines.over(one.curves), one.first_lines.crossings(one.curves)
    along, offsets = ends[0, 1] - ends[0, 0], points[:, None] - ends[:, 0]
    assert len(points) == one.placements.counts[0]
    assert np.abs(offsets @ [along[1], -along[0]]).min(axis=1).max() < 1e-12


@pytest.mark.parametrize("prior", [(-1, 0), (1000, 0), (math.nan, 0), (2, math.inf)])
def test_a_senseless_prior_is_refused(prior):
    with pytest.raises(cavgui.InputError, match="prior"):
        estimate(prior)
