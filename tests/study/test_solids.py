from dataclasses import replace

import nibabel
import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cavgui.base.errors import InputError
from cavgui.imaging.geometry import Geometry, Placement
from cavgui.imaging.solids.mesh import mesh_around
from cavgui.imaging.solids.rendering import Camera, render
from cavgui.imaging.stack import Stack
from cavgui.study.opening import open_path
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.solids import export_meshes, shell_of
from cavgui.study.study import Study
from tests.balls import RADIUS_MM, SHAPE, VOXEL_MM3, ball, outlined_study, with_outline

FRONT, RED, BLUE = Camera(0, 0), "#FF0000", "#0000FF"


def exported(study, path):
    findings = export_meshes(study, study.structures, path)
    return trimesh.load_mesh(path), findings


def study_in_file(folder, mask, affine_ras):
    image = nibabel.Nifti1Image(mask.T.astype(np.uint8), affine_ras)
    image.header.set_xyzt_units("mm")
    nibabel.save(image, folder / "scan.nii")
    study = open_path(folder / "scan.nii")
    return with_outline(study, Outline.of(study.images.voxels > 0, Made.IMPORTED))


@settings(max_examples=25, deadline=None)
@given(arrays(bool, (3, 4, 4), fill=st.nothing()).filter(np.any), st.sampled_from([1, -1]))
def test_any_mask_gives_a_closed_outward_mesh(mask, mirror):
    mesh = mesh_around(mask, (0, 0, 0), Placement.from_affine(np.diag([mirror, 1, 2, 1]), len(mask)))
    solid = trimesh.Trimesh(mesh.corners_mm, mesh.faces)
    assert solid.is_watertight
    assert solid.is_winding_consistent
    assert solid.volume > 0


@pytest.mark.parametrize("suffix", [".stl", ".ply", ".obj"])
@pytest.mark.parametrize("mirror", [1, -1])
def test_a_mesh_lies_on_the_scan_even_where_the_border_cuts_it(tmp_path, suffix, mirror):
    affine = np.array(
        [[0.4 * mirror, 0, 1.2, 30], [0, 0.5, 0, -7], [-0.3 * mirror, 0, 1.6, 11], [0, 0, 0, 1]]
    )
    mask = ball(centre=(11.3, 20, 60))
    solid, findings = exported(study_in_file(tmp_path, mask, affine), path := tmp_path / f"ball{suffix}")
    centre_ras = nibabel.affines.apply_affine(affine, np.argwhere(mask.T).mean(axis=0))
    assert solid.is_watertight
    assert 0.98 < solid.volume / (mask.sum() * VOXEL_MM3) < 1
    assert solid.center_mass == pytest.approx(centre_ras * [-1, -1, 1], abs=0.1)
    assert b"SPACE=LPS" in path.read_bytes()[:80]
    assert not findings


def test_a_mesh_follows_uneven_slices(tmp_path):
    origins = tuple((0.0, 0.0, z) for z in (0.0, 1.0, 2.0, 6.0, 10.0))
    placement = Placement(origins, (0, 1, 0), (1, 0, 0), (0, 0, 1))
    mask = np.ones((5, 30, 30), bool)
    study = Study.of_stack(Stack(mask.view(np.uint8), Geometry.placed(mask.shape, placement, ""), "block"))
    solid, _ = exported(with_outline(study, Outline.of(mask, Made.DRAWN)), tmp_path / "block.stl")
    assert solid.bounds[:, 2] == pytest.approx([-0.5, 12], abs=0.01)


def test_a_mesh_has_the_corrected_scale_and_says_so(tmp_path):
    study = study_in_file(tmp_path, ball(), np.diag([5.0, 5, 20, 1]))
    solid, findings = exported(study.with_scale_of(study.images.rescaled((0.5, 0.5), 2)), tmp_path / "b.ply")
    assert solid.volume == pytest.approx(ball().sum() * VOXEL_MM3, rel=0.02)
    assert [one.code for one in findings] == ["mesh-rescaled"]


def test_a_rescaled_mesh_still_follows_uneven_slices(tmp_path):
    origins = tuple((0.0, 0.0, z) for z in (0.0, 1.0, 2.0, 6.0, 10.0))
    placement = Placement(origins, (0, 1, 0), (1, 0, 0), (0, 0, 1))
    mask = np.ones((5, 30, 30), bool)
    mask[:3] = False
    study = Study.of_stack(Stack(mask.view(np.uint8), Geometry.placed(mask.shape, placement, ""), "block"))
    study = with_outline(
        study.with_scale_of(study.images.rescaled((2, 2), None)), Outline.of(mask, Made.DRAWN)
    )
    solid, findings = exported(study, tmp_path / "block.stl")
    assert [one.code for one in findings] == ["mesh-rescaled"]
    assert solid.extents == pytest.approx([60, 60, 8], abs=0.02)
    assert solid.bounds[:, 2] == pytest.approx([4, 12], abs=0.01)


@pytest.mark.parametrize("suffix", [".stl", ".ply", ".obj"])
def test_each_of_several_structures_is_a_closed_body_of_its_own_size(tmp_path, suffix):
    masks = ball((11, 31, 15), 5), ball((11, 31, 50), 8)
    study = outlined_study(masks[0])
    other = replace(study.structures[0], name="Other", outline=Outline.of(masks[1], Made.IMPORTED))
    solid, _ = exported(replace(study, structures=(*study.structures, other)), tmp_path / f"two{suffix}")
    assert (solid.is_watertight, solid.body_count) == (True, 2)
    assert solid.volume == pytest.approx(np.sum(masks) * VOXEL_MM3, rel=0.04)


def test_outlined_slices_stand_for_those_between(tmp_path):
    study = outlined_study()
    sparse = study.structures[0].outline.with_slices({i: None for i in range(SHAPE[0]) if i % 3})
    solid, _ = exported(with_outline(study, sparse), tmp_path / "ball.stl")
    assert solid.body_count == 1
    assert solid.volume == pytest.approx(3 * ball()[::3].sum() * VOXEL_MM3, rel=0.02)


def test_no_mesh_is_written_of_nothing_or_under_another_name(tmp_path):
    with pytest.raises(InputError, match="no outline"):
        exported(outlined_study(np.zeros(SHAPE, bool)), tmp_path / "ball.stl")
    with pytest.raises(InputError, match=r"\.stl, \.ply or \.obj"):
        exported(outlined_study(), tmp_path / "ball.vtk")
    assert not list(tmp_path.iterdir())


def test_a_ball_is_a_disc_with_no_holes_from_every_side():
    shell = shell_of(outlined_study(ball(centre=(11, 31.5, 35.5))), [0])
    assert np.linalg.norm(shell.points, axis=0).mean() == pytest.approx(RADIUS_MM, rel=0.03)
    radii = np.hypot(*(np.indices((200, 200)) - 99.5)) * shell.radius_mm / 94
    for camera in (FRONT, Camera(40, 35), Camera(200, -90)):
        covered = render(shell, camera, (200, 200), [RED], backdrop="#000000").picture[..., 0] > 0
        assert covered[radii < 0.9 * RADIUS_MM].all()
        assert not covered[radii > 1.1 * RADIUS_MM].any()


@pytest.mark.parametrize("mirror", [1, -1])
def test_the_patients_left_is_on_the_right_and_the_near_body_hides_the_far(tmp_path, mirror):
    masks = ball((11, 31, 15), 5), ball((11, 31, 55), 5)
    study = study_in_file(tmp_path, masks[0], np.diag([0.5 * mirror, 0.5, 2, 1]))
    other = replace(study.structures[0], outline=Outline.of(masks[1], Made.IMPORTED))
    shell = shell_of(replace(study, structures=(*study.structures, other)), [0, 1])
    on_the_patients_left = 0 if mirror == 1 else 1
    for camera, across in ((FRONT, 0.8), (FRONT.turned(-90, 0), 0.5)):
        seen = render(shell, camera, (99, 99), [RED, BLUE], backdrop="#000000")
        point = seen.point_at(across, 0.5)
        assert shell.numbers[point] == on_the_patients_left
        assert masks[on_the_patients_left][shell.voxel(point)]


def test_a_leak_of_one_voxel_shows_in_a_fine_scan():
    mask = np.zeros((8, 700, 700), bool)
    mask[:, 10:200, 10:690] = mask[4, 200:690, 301] = True
    study = Study.of_stack(Stack(mask.view(np.uint8), Geometry.regular(mask.shape, (1, 1, 1)), "leak"))
    shell = shell_of(with_outline(study, Outline.of(mask, Made.DRAWN)), [0])
    picture = render(shell, Camera(0, 90), (300, 300), [RED], backdrop="#000000").picture
    assert picture[60:240, :, 0].any(axis=1).all()


def test_the_current_and_the_sampled_slices_are_lines_at_their_heights():
    shell = shell_of(outlined_study(ball(centre=(11, 31.5, 35.5))), [0])
    middle = render(shell, FRONT, (200, 200), [RED], [8], 14, backdrop="#000000").picture[:, 100].astype(int)
    plain = render(shell, FRONT, (200, 200), [RED], backdrop="#000000").picture[:, 100].astype(int)
    white, dark = np.flatnonzero(middle[:, 1] == 255), np.flatnonzero(middle[:, 0] < 0.6 * plain[:, 0])
    row_mm = shell.radius_mm / 94
    assert [(99.5 - rows.mean()) * row_mm for rows in (white, dark)] == pytest.approx([6, -6], abs=0.5)
