"""Mesh files, read by trimesh and byte by byte."""

import struct

import numpy as np
import pytest
import trimesh

from cavgui.formats.meshes import NamedMesh, write_meshes
from cavgui.imaging.geometry import Placement
from cavgui.imaging.solids.mesh import Mesh, mesh_around

BOXES = [trimesh.creation.box((size, 2, 3)).apply_translation((9 * size, 5, 7)) for size in (1, 2, 3)]
PARTS = [
    NamedMesh(name, color, Mesh(box.vertices, box.faces))
    for name, color, box in zip(
        ("Left lobe", "B\\", "C"), ("#102030", "#A0B0C0", "#FF0001"), BOXES, strict=True
    )
]


def test_an_stl_file_has_the_unit_normal_and_the_corners_of_each_face(tmp_path):
    write_meshes(tmp_path / "a.stl", PARTS)
    content = (tmp_path / "a.stl").read_bytes()
    faces = np.array(list(struct.iter_unpack("<12f2x", content[84:]))).reshape(-1, 4, 3)
    assert struct.unpack("<I", content[80:84]) == (36,)
    assert faces[:, 0] == pytest.approx(np.vstack([box.face_normals for box in BOXES]))
    assert faces[:, 1:] == pytest.approx(np.vstack([box.triangles for box in BOXES]))


def test_a_ply_file_has_each_structures_colour(tmp_path):
    write_meshes(tmp_path / "a.ply", PARTS)
    mesh = trimesh.load_mesh(tmp_path / "a.ply", process=False)
    assert mesh.visual.vertex_colors[::8, :3].tolist() == [[16, 32, 48], [160, 176, 192], [255, 0, 1]]
    assert mesh.triangles == pytest.approx(np.vstack([box.triangles for box in BOXES]))


def test_an_obj_file_has_each_structures_name_as_one_word(tmp_path):
    write_meshes(tmp_path / "a.obj", PARTS)
    lines = (tmp_path / "a.obj").read_text().splitlines()
    assert [line for line in lines if line.startswith("o ")] == ["o Left_lobe", "o B_", "o C"]


@pytest.mark.parametrize(
    ("heights", "reach"), [([10], (8, 12)), ([10, 11], (9.5, 11.5)), ([10, 11, 13, 18], (9.5, 20.5))]
)
def test_a_mesh_reaches_half_a_step_beyond_its_first_and_last_slices(heights, reach):
    placement = Placement(tuple((0, 0, z) for z in heights), (0, 2, 0), (3, 0, 0), (0, 0, 4))
    corners = mesh_around(np.ones((len(heights), 2, 2), bool), (0, 5, 7), placement).corners_mm
    assert corners.min(axis=0) == pytest.approx((19.5, 9, reach[0]), abs=0.01)
    assert corners.max(axis=0) == pytest.approx((25.5, 13, reach[1]), abs=0.01)
