import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from cavgui.base.errors import InputError
from cavgui.imaging import objects
from cavgui.imaging.specimen.outline import IsolatedSpecimen
from cavgui.imaging.specimen.settings import SpecimenSettings
from tests.shared_data import needs_data
from tests.validation import specimens
from tests.validation.specimens import outline_specimen

SHAPE, SPACING = (24, 110, 120), (3.0, 1.0, 1.0)
SEMI_AXES = (26.0, 30.0, 36.0)
TRUE_VOXELS = 4 / 3 * math.pi * math.prod(SEMI_AXES) / math.prod(SPACING)
Z, Y, X = np.ogrid[-34.5:34.5:24j, -54.5:54.5:110j, -59.5:59.5:120j]
SHADING = 1 + Y / 400 - X / 600 + Z / 300


def ellipsoid(scale=1.0, shift=0.0):
    """The share of each voxel that it fills, exact across the slices."""
    depth, tall, wide = np.multiply(SEMI_AXES, scale)
    half = depth * np.sqrt(np.maximum(1 - (Y / tall) ** 2 - ((X - shift) / wide) ** 2, 0))
    return np.clip((np.minimum(half, Z + 1.5) - np.maximum(-half, Z - 1.5)) / 3, 0, 1)


def noisy(signal, sigma=15):
    return specimens.with_rician_noise(signal, sigma, np.random.default_rng(0))


def codes(found):
    return {finding.code for finding in found.findings}


def blurred(signal, pixels):
    return ndimage.gaussian_filter(signal, (0, pixels, pixels))


ORGAN, TEXTURE, RADIUS = ellipsoid(), np.sin(X / 3) * np.sin(Y / 4), np.hypot(X, Y) + 0 * Z
IN_FLUID = (1000 - ORGAN * (550 + 70 * TEXTURE)) * SHADING
SCANS = {
    "air": lambda: noisy(500 * ORGAN * SHADING),
    "zeroed": lambda: 500 * ORGAN * SHADING,
    "zero padding": lambda: noisy(500 * ORGAN) * (np.hypot(X, Y) < 52),
    "surface coil": lambda: noisy(500 * ORGAN * np.exp(Y / 50), 8),
    "steep surface coil": lambda: noisy(500 * ORGAN * np.exp(Y / 20), 5),
    "steep surface coil, dim fluid": lambda: noisy((20 + 500 * ORGAN) * np.exp(Y / 25), 4),
    "faint core": lambda: noisy(500 * ORGAN - 30 * ellipsoid(0.6) * (1 + 0.3 * TEXTURE), 1),
    "two tissues and a cavity": lambda: noisy(300 * (ORGAN + ellipsoid(0.82)) - 600 * ellipsoid(0.45), 4),
    "brushing a wall": lambda: noisy(IN_FLUID * ((np.abs(X) < 52) & (Y > -48) & (Y < 31))),
    "dim cortex": lambda: noisy(300 * ORGAN + 300 * ellipsoid(0.8)),
    "dark cavity": lambda: noisy(500 * (ORGAN - ellipsoid(0.45))),
    "blurred": lambda: noisy(blurred(500 * ORGAN, 1.5), 8),
    "very noisy": lambda: noisy(500 * ORGAN, 80),
    "fluid everywhere": lambda: noisy(IN_FLUID),
    "fluid in a tube": lambda: noisy(IN_FLUID * (np.hypot(X, Y) < 50)),
    "tube wider than the image": lambda: noisy(IN_FLUID * (np.hypot(X, Y) < 63)),
    "fluid in a flask": lambda: noisy(IN_FLUID * (X**2 + Y**2 + 1.2 * Z**2 < 52**2), 8),
    "dim fluid in a tube": lambda: noisy((200 + 400 * ORGAN) * (np.hypot(X, Y) < 50)),
    "Hounsfield units": lambda: np.where(np.hypot(X, Y) < 53, noisy(1040 * ORGAN + 100) - 1100, -2048),
    "tiny values": lambda: noisy(500 * ORGAN) * 1e-20,
}


@pytest.mark.parametrize("name", SCANS)
def test_an_ellipsoid_has_its_closed_form_volume(name):
    found = outline_specimen(SCANS[name](), SPACING)
    assert found.mask.sum() == pytest.approx(TRUE_VOXELS, rel=0.025)
    assert found.low_pixels.sum() < TRUE_VOXELS < found.high_pixels.sum()
    assert abs(TRUE_VOXELS / found.mask.sum() - 1) < found.method_error
    assert not found.findings


ROD, FLUTED_ROD = RADIUS < 45, 34 + 4 * np.cos(5 * np.arctan2(Y, X)) > RADIUS
SMALL, OFF_CENTRE, BED = ellipsoid(0.8), ellipsoid(0.6, -33), (Y > 12) & (np.abs(X) < 50)
# Name: the scan, and the share of each voxel that the specimen fills.
MISLEADING = {
    "fluted rod with a core": lambda: (noisy(800 * FLUTED_ROD - 400 * (RADIUS < 16), 8), FLUTED_ROD),
    "artery": lambda: (noisy(500 * (ROD & (RADIUS > 25)), 8), ROD),
    "blurred, on a bed": lambda: (noisy(160 * BED + (600 - 160 * BED) * blurred(SMALL, 5), 5), SMALL),
    "beside a dim gel": lambda: (noisy(600 * OFF_CENTRE + 120 * ellipsoid(0.72, 25), 5), OFF_CENTRE),
    "in a trace of fluid": lambda: (noisy(500 * np.maximum(SMALL, 0.01 * ellipsoid(1.2)), 0.5), SMALL),
}


@pytest.mark.parametrize("name", MISLEADING)
def test_neither_a_core_nor_the_surroundings_are_taken_for_the_specimen(name):
    voxels, truth = MISLEADING[name]()
    found = outline_specimen(voxels, SPACING)
    assert found.mask.sum() == pytest.approx(truth.sum(), rel=0.012)
    assert found.method_error < 0.1


IN_DOUBT = {
    "four slices": lambda: noisy(800 * ORGAN - 400 * ellipsoid(0.7))[7:17:3],
    "shading, no noise": lambda: noisy((800 * ORGAN - 400 * ellipsoid(0.6)) * SHADING**0.3, 1),
    "large core": lambda: noisy(ORGAN * (600 + 40 * TEXTURE) - ellipsoid(0.65) * (350 + 30 * np.cos(X / 2))),
    "even core, shaded": lambda: noisy((800 * ORGAN - 400 * ellipsoid(0.6)) * SHADING, 2),
    "a bubble, or a black specimen": lambda: noisy(500 * (RADIUS < 45) * (1 - ellipsoid(0.25)), 8),
    "uneven tube": lambda: noisy((1000 - 500 * ORGAN) * (RADIUS < 48) * np.exp(Y / 40), 4),
}


@pytest.mark.parametrize("name", IN_DOUBT)
def test_a_layer_that_may_be_tissue_or_fluid_is_kept_and_questioned(name):
    offered, is_clear = variants(IN_DOUBT[name]())
    assert (offered[0], offered[-1], is_clear) == (("whole", "closed"), ("inner", "closed"), False)


@pytest.mark.parametrize(("blur_pixels", "shading"), [(1.1, 1), (2, 1), (1.1, 3)])
def test_a_blurred_specimen_is_found_in_its_tube(blur_pixels, shading):
    signal = (1100 - 650 * SMALL * (1 + 0.1 * TEXTURE)) * (RADIUS < 50) * SHADING**shading
    found = outline_specimen(noisy(blurred(signal, blur_pixels), 10), SPACING)
    assert found.mask.sum() == pytest.approx(SMALL.sum(), rel=0.04)
    assert found.method_error < 0.1


@pytest.mark.parametrize("fluid", [200, 1000])
def test_a_tiny_specimen_is_found_in_its_tube_and_questioned(fluid):
    truth = ellipsoid(0.25)
    voxels = noisy((fluid + (500 - fluid) * truth) * (RADIUS < 50), 8)
    assert variants(voxels) == ([("inner", "closed"), ("whole", "closed")], False)
    assert outline_specimen(voxels, SPACING).mask.sum() == pytest.approx(truth.sum(), rel=0.05)


@pytest.mark.parametrize("scale", [0.3, 0.8])
def test_a_bubble_does_not_hide_the_specimen_in_dim_fluid(scale):
    fluid, truth = 250 * (RADIUS < 54) * (1 - ellipsoid(0.18, 42)), ellipsoid(scale)
    found = outline_specimen(noisy(fluid + 200 * truth, 8), SPACING)
    assert found.mask.sum() == pytest.approx(truth.sum(), rel=0.025)


@pytest.mark.parametrize("scale", [0.3, 0.55, 0.7])
def test_a_specimen_beside_a_large_bright_marker_is_reported(scale):
    found = outline_specimen(noisy(2000 * OFF_CENTRE + 300 * ellipsoid(scale, 24), 8), SPACING)
    (finding,) = found.findings
    assert finding.code == "object-left-out"
    assert finding.values["share"] == pytest.approx((scale / 0.6) ** 3, rel=0.05)


def test_a_specimen_that_fades_under_a_surface_coil_is_reported():
    assert codes(outline_specimen(noisy(500 * ORGAN * np.exp(Y / 14), 5), SPACING)) == {"fading-edge"}


def test_heavy_noise_is_reported_as_noise_and_not_as_other_objects():
    found = outline_specimen(noisy(500 * ORGAN, 140), SPACING)
    assert codes(found) == {"low-contrast"}
    assert "after 2 passes of a 3 × 3 pixel mean" in found.method
    assert abs(TRUE_VOXELS / found.mask.sum() - 1) < found.method_error < 0.15


def test_a_tiny_specimens_grey_level_is_not_read_from_a_few_voxels():
    truth = ellipsoid(0.18)
    found = outline_specimen(noisy(500 * truth * (1 + 0.15 * TEXTURE), 30), SPACING)
    assert found.mask.sum() == pytest.approx(truth.sum(), rel=0.06)


def test_the_air_within_zero_padding_is_no_variant():
    fine = np.ones((1, 3, 3))
    voxels = noisy(np.kron(500 * ORGAN[::2], fine), 25) * np.kron(RADIUS[::2] < 52, fine)
    assert variants(voxels) == ([(None, "closed")], True)


def variants(voxels):
    specimen = IsolatedSpecimen(voxels, SPACING)
    return [(one.part, one.holes) for one in specimen.variants(SpecimenSettings())], specimen.is_clear


def test_a_plain_specimen_has_one_variant():
    assert variants(SCANS["air"]()) == ([(None, "closed")], True)


def test_a_vessel_is_the_second_variant():
    voxels = SCANS["fluid in a tube"]()
    assert variants(voxels) == ([("inner", "closed"), ("whole", "closed")], True)
    tube = outline_specimen(voxels, SPACING, part="whole")
    assert tube.mask.sum() == pytest.approx(math.pi * 50**2 * SHAPE[0], rel=0.01)


def test_a_specimen_against_the_wall_is_reported():
    against = noisy(IN_FLUID * ((np.abs(X) < 52) & (Y > -48) & (Y < 27)))
    assert "against-wall" in codes(outline_specimen(against, SPACING))


def test_a_phantoms_inserts_are_its_holes_and_no_specimen():
    """As the ACR phantom: a plate that nearly cuts two slices apart, and a bar from wall to wall."""
    tube = (np.hypot(X, Y) < 45) & (Z < 99)
    plate, bar = (np.maximum(np.abs(X), np.abs(Y)) < 33) & (np.abs(Z) < 3), (np.abs(Y) < 2) & (Z < -20)
    voxels = noisy(900 * SHADING * (tube & ~plate & ~bar))
    assert variants(voxels)[0][0] == (None, "closed")
    assert outline_specimen(voxels, SPACING).mask.sum() == pytest.approx(tube.sum(), rel=0.02)
    water = np.sum(tube & ~plate & ~bar)
    assert outline_specimen(voxels, SPACING, "none").mask.sum() == pytest.approx(water, rel=0.01)


@pytest.mark.parametrize("medium", [0.15, 0.45])
def test_an_uneven_medium_with_dark_corners_and_a_bright_rim_stays_out(medium):
    radius = np.sqrt(X**2 + Y**2 + Z**2 / 4)
    bubbles = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=SHAPE), (0, 2, 2)) > 0.2
    surroundings = np.where(radius > 52, 0, np.where(radius > 49, 0.55, medium * ~bubbles))
    organ = ellipsoid(shift=14)
    found = outline_specimen(noisy(500 * (organ + (1 - organ) * surroundings), 8), SPACING)
    assert found.mask.sum() == pytest.approx(TRUE_VOXELS, rel=0.03)
    assert not found.findings


def test_an_even_layer_round_an_even_core_is_kept_and_questioned_until_the_user_chooses():
    voxels = noisy(800 * ORGAN - 400 * ellipsoid(0.55))
    assert variants(voxels) == ([("whole", "closed"), ("inner", "closed")], False)
    unasked, core = outline_specimen(voxels, SPACING), outline_specimen(voxels, SPACING, part="inner")
    assert unasked.mask.sum() == pytest.approx(TRUE_VOXELS, rel=0.025)
    assert core.mask.sum() == pytest.approx(TRUE_VOXELS * 0.55**3, rel=0.04)
    assert core.method_error < 0.1 < unasked.method_error


def test_a_kidneys_dark_sinus_is_no_specimen_in_a_flask():
    voxels = noisy(ORGAN * (600 + 60 * TEXTURE) - ellipsoid(0.45) * (350 + 80 * np.cos(X / 2)))
    assert variants(voxels)[0][0] == ("whole", "closed")
    assert outline_specimen(voxels, SPACING).method_error < 0.06


def test_a_bright_marker_and_a_hot_pixel_are_left_out():
    voxels = noisy(500 * ORGAN)
    voxels[2:6, 4:14, 4:14], voxels[20, 100, 5] = 5000, 1e9
    found = outline_specimen(voxels, SPACING)
    assert not found.mask[:, :16, :16].any()
    assert found.mask.sum() == pytest.approx(TRUE_VOXELS, rel=0.02)


def test_a_small_specimen_is_found_in_a_wide_noisy_field():
    ball = sum(axis**2 for axis in np.ogrid[-12:12, -150:150, -150:150]) < 8**2
    assert outline_specimen(noisy(100 + 500 * ball), (1, 1, 1)).mask.sum() == pytest.approx(
        ball.sum(), rel=0.03
    )


def test_a_second_large_object_is_reported():
    found = outline_specimen(noisy(500 * (ellipsoid(0.7, -25) + ellipsoid(0.5, 30))), SPACING)
    assert found.mask.sum() == pytest.approx(TRUE_VOXELS * 0.7**3, rel=0.03)
    assert "object-left-out" in codes(found)


@pytest.mark.parametrize(("holes", "filled"), [("none", (0, 0)), ("closed", (1, 0)), ("all", (1, 1))])
def test_a_cavity_and_a_hollow_that_opens_across_the_slices_are_filled_as_asked(holes, filled):
    bore, cavity = (np.hypot(X - 12, Y) < 8) & (Z > 0), ellipsoid(0.3, -16)
    mask = outline_specimen(noisy(500 * (ORGAN - cavity) * ~bore), SPACING, holes).mask
    assert (mask[cavity == 1].mean(), mask[bore & (Z < 12)].mean()) == pytest.approx(filled, abs=0.01)


def test_a_specimen_cut_in_two_is_kept_whole_with_a_warning():
    cut = np.abs(X - 10) < 1
    found = outline_specimen(noisy(500 * ORGAN * ~cut), SPACING)
    assert found.mask.sum() == pytest.approx(np.sum(ORGAN * ~cut), rel=0.02)
    assert codes(found) == {"pieces-joined"}


def test_a_faint_tip_is_outlined_whole_but_a_faint_face_by_its_share():
    def last_slice(radius):
        signal = 500.0 * ((np.hypot(X, Y) < 35) & (np.abs(Z) < 24))
        signal[20] = 0.35 * signal[19] * (np.hypot(X, Y)[0] < radius)
        return outline_specimen(noisy(signal, 5), SPACING).mask[20].sum() / (math.pi * radius**2)

    assert last_slice(6) == pytest.approx(1, abs=0.05)
    assert last_slice(35) == pytest.approx(0.35, abs=0.05)


def test_dim_tissue_that_reaches_the_surface_is_kept():
    wedge = (np.abs(Y) < 6) & (X > 0) & (np.abs(Z) < 9)
    found = outline_specimen(noisy(500 * ORGAN * np.where(wedge, 0.35, 1), 8), SPACING)
    assert found.mask[wedge & (X < 28)].all()


def test_a_crisp_edge_is_exact_and_still_has_a_range():
    truth = ORGAN > 0.5
    found = outline_specimen(truth.astype(np.uint8), SPACING)
    assert np.array_equal(found.mask, truth)
    assert found.high_pixels.sum() > 1.01 * truth.sum() > 1.02 * found.low_pixels.sum()


def test_the_box_chooses_the_object_and_the_result_has_the_full_grid():
    voxels = noisy(500 * (ellipsoid(0.7, -25) + ellipsoid(0.5, 30)))
    found = outline_specimen(voxels, SPACING, box=(slice(3, 21), slice(None), slice(66, 120)))
    assert found.mask.shape == SHAPE
    assert found.mask.sum() == pytest.approx(TRUE_VOXELS * 0.5**3, rel=0.03)
    assert np.array_equal(found.low_pixels > 0, found.mask.any(axis=(1, 2)))


def test_the_layout_in_memory_changes_nothing():
    voxels = SCANS["air"]().astype(np.int16)
    view = np.ascontiguousarray(voxels.transpose(2, 0, 1)).transpose(1, 2, 0)
    assert np.array_equal(outline_specimen(view, SPACING).mask, outline_specimen(voxels, SPACING).mask)


@pytest.mark.parametrize(
    "voxels",
    [
        np.zeros(SHAPE, np.uint16),
        np.full(SHAPE, 7.3),
        noisy(np.zeros(SHAPE)),
        noisy(900 * SHADING),
        900 * SHADING,
        np.rint(90 * SHADING),
    ],
    ids=["zeros", "constant", "noise", "shaded noise", "ramp", "steps"],
)
def test_an_image_without_structure_is_refused(voxels):
    with pytest.raises(InputError, match="flat or only noise"):
        outline_specimen(voxels, SPACING)


@given(
    st.tuples(*[st.integers(1, 14)] * 3),
    st.sampled_from(["u1", "i2", "i8", "f2", "f4", "?"]),
    st.integers(0, 99),
)
def test_any_small_stack_gives_an_ordered_range_or_a_plain_refusal(shape, dtype, seed):
    random = np.random.default_rng(seed)
    voxels = random.integers(0, 1 + seed % 4, shape)
    voxels[tuple(slice(*sorted(random.integers(0, size + 2, 2))) for size in shape)] += 100
    try:
        found = outline_specimen(voxels.astype(dtype), SPACING)
    except InputError:
        return
    pixels = found.mask.sum(axis=(1, 2))
    assert np.all((found.low_pixels >= 0) & (found.low_pixels <= pixels) & (pixels <= found.high_pixels))


def test_each_further_voxel_costs_about_one_byte(monkeypatch):
    monkeypatch.setattr(objects, "_SLAB_VOXELS", 2**18)

    def peak_bytes(repeats):
        voxels = np.repeat(SCANS["air"]().astype(np.uint16), repeats, axis=0)
        tracemalloc.start()
        try:
            outline_specimen(voxels, SPACING)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(8) - peak_bytes(3) < 1.2 * 5 * math.prod(SHAPE)


@needs_data
def test_the_nine_specimens_meet_the_accuracy_and_the_interval():
    errors = []
    for scan in specimens.supplied_specimens():
        found = outline_specimen(scan.voxels, scan.spacing)
        errors.append(abs(found.mask.sum() * math.prod(scan.spacing) / scan.true_volume - 1))
        assert errors[-1] < found.method_error < 0.055
        assert not found.findings
    assert len(errors) == 9
    assert np.mean(errors) <= 0.015


@needs_data
def test_the_banana_is_near_its_plain_threshold_figure_and_keeps_its_tips():
    banana = specimens.banana()
    found = outline_specimen(banana.voxels, banana.spacing)
    assert found.mask.sum() * math.prod(banana.spacing) == pytest.approx(banana.true_volume, rel=0.03)
    assert found.mask.sum(axis=(1, 2)).min() > 500
    assert not found.findings


@needs_data
def test_real_phantoms_have_their_makers_volume():
    for scan in specimens.phantoms():
        found = outline_specimen(scan.voxels, scan.spacing)
        assert found.mask.sum() * math.prod(scan.spacing) == pytest.approx(scan.true_volume, rel=0.025)
        assert not found.findings


@needs_data
def test_a_real_brain_leaves_out_the_rim_of_the_field_of_view():
    voxels, spacing = specimens.read("real/exvivo-brains/Red_squirrel/image.nii.gz")
    found = outline_specimen(voxels, spacing)
    # By eye, the first ten slices and this corner show the rim alone.
    assert not found.mask[:9].any()
    assert not found.mask[:, :20, 110:].any()
    assert not found.findings


@needs_data
@pytest.mark.parametrize("name", ["human-head-t1", "mouse-head-t1-1", "abdomen-mr", "spinal-cord-t2"])
def test_a_head_or_body_is_sent_to_strokes(name):
    found = outline_specimen(*specimens.read_case(name))
    assert "not-isolated" in codes(found)
    assert found.method_error >= 0.3


def small_ellipsoid(semi_axes, shape=(24, 48, 48)):
    offsets = np.indices(shape) - np.reshape(shape, (3, 1, 1, 1)) // 2
    return np.sum((offsets / np.reshape(semi_axes, (3, 1, 1, 1))) ** 2, axis=0) <= 1


def test_a_soft_edge_shading_or_a_rings_hole_is_no_specimen_in_a_flask():
    organ, large = small_ellipsoid((8, 15, 18)), small_ellipsoid((13, 12, 16), (34, 64, 64))
    ring = small_ellipsoid((10, 22, 22)) & ~small_ellipsoid((99, 7, 7))
    for truth, voxels in (
        (organ, ndimage.gaussian_filter(100.0 * organ, (0.4, 1.5, 1.5))),
        (large, large * np.linspace(70, 130, 64)),
        (ring, (20 + 100 * ring) * np.linspace(0.7, 1.3, 48)),
    ):
        assert outline_specimen(voxels, SPACING).mask.sum() == pytest.approx(truth.sum(), rel=0.03)


def test_a_core_that_outshines_its_organ_is_questioned():
    voxels = 100 * small_ellipsoid((8, 15, 18)) + 3000 * small_ellipsoid((4, 7, 9))
    assert variants(noisy(voxels, 3)) == ([("inner", "closed"), ("whole", "closed")], False)


def test_a_clear_specimen_five_pixels_wide_is_not_smoothed_away():
    bead = small_ellipsoid((2, 2, 2))
    assert np.array_equal(outline_specimen(noisy(10 + 90 * bead, 3), SPACING).mask, bead)


@pytest.mark.parametrize("blur_pixels", [0.5, 1, 2, 3])
def test_a_blurred_ball_is_within_the_methods_error(blur_pixels):
    ball = sum((axis - 31.7) ** 2 for axis in np.ogrid[:64, :64, :64]) < 12**2
    found = outline_specimen(ndimage.gaussian_filter(1000.0 * ball, blur_pixels), (1, 1, 1))
    assert abs(ball.sum() / found.mask.sum() - 1) < found.method_error < 0.1
