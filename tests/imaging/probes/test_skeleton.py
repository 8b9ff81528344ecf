import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays
from skimage.measure import euler_number, label

import cavgui
from cavgui.gui.viewer.viewport import Frame, Viewport
from cavgui.imaging.geometry import Geometry, Placement
from cavgui.imaging.probes.boundary import smooth_boundary
from cavgui.imaging.probes.skeleton import skeleton_of
from cavgui.imaging.probes.slice_curves import SlicePlane
from cavgui.imaging.probes.thinning import thinned
from cavgui.stereology.probes.placements import random_rotation
from cavgui.study.options import Options
from cavgui.study.preparation import prepared_study
from tests.probe_bodies import Body, ellipsoid, helix, torus, tubes
from tests.shared_data import DATA, needs_data

TURN = random_rotation(np.random.default_rng(5))
SHARE = np.linspace(0, 1, 200)[:, None]


def traced(mask, spacing=(1, 1, 1)):
    curves, findings = skeleton_of(smooth_boundary(mask, Geometry.regular(mask.shape, spacing)))
    return curves, [finding.code for finding in findings]


@given(arrays(bool, (5, 5, 5)))
def test_thinning_keeps_pieces_loops_and_cavities(mask):
    mask = np.pad(mask, 1)
    lines = thinned(mask, (2, 1, 1))
    assert not (lines & ~mask).any()
    assert (label(lines).max(), euler_number(lines, 3)) == (label(mask).max(), euler_number(mask, 3))


@pytest.mark.parametrize("width", [1, 2, 4, 7])
def test_a_rod_of_any_width_keeps_its_length_and_place(width):
    (chain,) = cavgui.trace_skeleton(np.pad(np.ones((width, 60, width), bool), 3), (0.5, 0.5, 0.5))
    assert np.linalg.norm(np.diff(chain, axis=0), axis=1).sum() == pytest.approx(30, rel=0.02)
    assert chain.mean(axis=0) == pytest.approx(np.array([width + 5, 65, width + 5]) / 4, abs=0.3)


@pytest.mark.parametrize(("spacing", "within"), [((1, 1, 1), 0.02), ((3, 1, 1), 0.04)])
def test_a_coil_a_fork_and_a_ring(spacing, within):
    coil, length = helix(14, 20, 1.5)
    arms = [SHARE * 35 * np.array(way) @ TURN for way in ([1, 0, 0], [-0.6, 0.8, 0], [-0.6, -0.8, 0])]
    for mask, truth, chains, expected in (
        (tubes([coil @ TURN], 3.5, spacing), length + 7, 1, []),
        (tubes(arms, 3.5, spacing), 105 + 10.5, 3, []),
        (torus(20, 4).mask(spacing, turn=TURN), 40 * math.pi, 1, ["loops"]),
    ):
        curves, codes = traced(mask, spacing)
        assert (len(curves.chains), codes) == (chains, expected)
        assert curves.length_mm == pytest.approx(truth, rel=within)


def test_a_flattened_tube_has_no_ribs_and_a_cavity_no_shell():
    def contains(x, y, z):
        return (abs(x) < 35) & ((y / 8) ** 2 + (z / 4) ** 2 < 1) & (x**2 + y**2 + z**2 > 4)

    curves, _ = traced(Body(contains, 0, 38).mask(turn=TURN))
    assert curves.length_mm == pytest.approx(70, rel=0.04)


def test_pores_that_open_to_the_outside_add_no_length():
    z, y, x = np.ogrid[:24, :70, :70]
    rod = (np.hypot(y - 35, x - 35) < 28) & (abs(z - 11.5) < 10)
    porous, rng = rod.copy(), np.random.default_rng(0)
    # Each is shut in on its own slice, and open to the air beside the narrower slices before and after.
    for index in range(4, 20, 3):
        rod[index] = porous[index] = np.hypot(y - 35, x - 35)[0] < 34
        for angle in rng.uniform(0, 1) + np.arange(5) * 1.25:
            porous[index] &= np.hypot(y - 35 - 30 * np.sin(angle), x - 35 - 30 * np.cos(angle))[0] > 2
    curves, codes = traced(porous, (8.8, 0.4, 0.4))
    assert (len(curves.chains), codes) == (1, ["holes-filled"])
    assert curves.length_mm == pytest.approx(20 * 8.8, rel=0.03)


@pytest.mark.parametrize("axis", range(3))
def test_a_hollow_pipe_is_as_long_as_its_axis(axis):
    radii = np.hypot(*np.ogrid[-6:7, -6:7])
    pipe = np.pad(np.stack([(radii > 3) & (radii < 5.5)] * 60, axis), 2)
    curves, codes = traced(pipe)
    assert (curves.length_mm, codes) == (pytest.approx(60, rel=0.02), ["holes-filled"])


def test_a_ring_that_lies_in_the_slices_keeps_its_opening():
    curves, codes = traced(torus(12, 4).mask())
    assert (curves.length_mm, "loops" in codes) == (pytest.approx(24 * math.pi, rel=0.03), True)


@needs_data
def test_the_banana_is_about_as_long_as_the_line_through_its_slices_centres():
    study = prepared_study(DATA / "tiff-folder-banana", Options())
    mask, spacing = study.structures[0].outline.to_array(), study.images.geometry.spacing_mm
    centres = np.array([(index, *np.argwhere(plane).mean(axis=0)) for index, plane in enumerate(mask)])
    length_mm = np.linalg.norm(np.diff(centres * spacing, axis=0), axis=1).sum() + spacing[0]
    curves, codes = traced(mask, spacing)
    assert "loops" not in codes
    assert curves.length_mm == pytest.approx(length_mm, rel=0.07)


def test_a_lump_is_not_a_tube():
    assert "not-tubular" in traced(ellipsoid(20, 14, 8).mask())[1]
    with pytest.raises(cavgui.InputError, match="not shaped like a tube"):
        traced(np.pad(np.ones((1, 1, 1), bool), 2))


def test_the_boundary_and_skeleton_of_a_ring_on_skewed_oblong_pixels():
    placement = Placement(((0, 0, 0),), (0.2, 0.6, 0), (0.4, 0, 0), (0, 0, 1))
    plane = SlicePlane.of(Geometry.placed((1, 90, 180), placement, "test"))
    rows, columns = np.indices((90, 180))
    radii = np.hypot(0.2 * rows + 0.4 * columns - 45, 0.6 * rows - 27)
    ring = (radii > 17) & (radii < 23)
    assert plane.boundary(ring).length_mm == pytest.approx(2 * math.pi * 40, rel=0.01)
    skeleton, _ = plane.skeleton(ring)
    assert skeleton.length_mm == pytest.approx(2 * math.pi * 20, rel=0.01)
    assert ring[tuple(np.rint(plane.in_pixels(skeleton.starts)).astype(int).T)].all()


@pytest.mark.parametrize(
    ("row", "column"), [((0, 1, 0), (1, 0, 0)), ((-1, 0, 0), (0, 1, 0)), ((0, -1, 0), (-1, 0, 0))]
)
def test_directions_are_those_on_the_screen(row, column):
    geometry = Geometry.placed((1, 9, 9), Placement(((0, 0, 0),), row, column, (0, 0, 1)), "test")
    viewport = Viewport(Frame.of(geometry))
    on_screen = (viewport.to_screen((1, 3)) - viewport.to_screen((0, 0))) / viewport.scale
    assert np.array([1, 3]) @ SlicePlane.of(geometry).steps_mm == pytest.approx(
        [on_screen.x(), -on_screen.y()]
    )


def test_a_thick_tube_on_far_slices_of_fine_pixels_has_no_false_branches():
    z, y, x = np.ogrid[:24, :130, :170]
    bend = 25 * ((z - 11.5) / 10) ** 2
    mask = (((y - 65) / 40) ** 2 + ((x - 70 - bend) / 52) ** 2 < 1) & (abs(z - 11.5) < 10)
    curves, _ = traced(mask, (8.8, 0.4, 0.4))
    assert len(curves.chains) == 1
    assert curves.length_mm == pytest.approx(20 * 8.8, rel=0.1)


def test_relief_finer_than_the_slices_is_said_to_cost_surface():
    z, y, x = np.ogrid[-30:31:3, -30:31, -30:31]
    ribs = 2.5 * np.sin(30 * np.arctan2(y, x))

    def codes(mask):
        return {one.code for one in cavgui.estimate_surface(mask, (3, 1, 1), placements=4, seed=0).findings}

    assert not codes(x**2 + y**2 + z**2 < 24**2)
    assert codes(np.sqrt(x**2 + y**2 + z**2) < 24 + ribs) & {"detail-lost", "folded"}
