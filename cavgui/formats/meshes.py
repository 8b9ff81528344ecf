"""Meshes for 3D Slicer, Blender or a printer: binary STL, binary PLY and OBJ."""

from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from cavgui.base.atomic import replacing
from cavgui.base.errors import InputError
from cavgui.imaging.solids.mesh import Mesh

# 3D Slicer looks for the last word, and takes a file without it to be in either space.
_HEADER = "cavgui mesh in mm. SPACE=LPS"


class NamedMesh(NamedTuple):
    name: str
    color: str
    mesh: Mesh


def write_meshes(path: Path, parts: Sequence[NamedMesh]) -> None:
    """All in one file. OBJ keeps their names, and PLY their colours."""
    check_mesh_name(path)
    with replacing(path) as scratch, scratch.open("wb") as file:
        _WRITERS[path.suffix.lower()](file, parts)


def check_mesh_name(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: is no name for a mesh. End it with .stl, .ply or .obj.")


def _write_stl(file: BinaryIO, parts: Sequence[NamedMesh]) -> None:
    count = sum(len(part.mesh.faces) for part in parts)
    file.write(_HEADER.encode().ljust(80) + count.to_bytes(4, "little"))
    for _, _, mesh in parts:
        corners = mesh.corners_mm[mesh.faces]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        records = np.zeros(len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
        records["normal"] = normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300)
        records["corners"] = corners
        file.write(records.tobytes())


def _write_ply(file: BinaryIO, parts: Sequence[NamedMesh]) -> None:
    header = (
        "ply",
        "format binary_little_endian 1.0",
        f"comment {_HEADER}",
        f"element vertex {sum(len(part.mesh.corners_mm) for part in parts)}",
        *(f"property float {name}" for name in "xyz"),
        *(f"property uchar {name}" for name in ("red", "green", "blue")),
        f"element face {sum(len(part.mesh.faces) for part in parts)}",
        "property list uchar int vertex_indices",
        "end_header\n",
    )
    file.write("\n".join(header).encode())
    for _, color, mesh in parts:
        corners = np.zeros(len(mesh.corners_mm), [("place", "<f4", 3), ("color", "u1", 3)])
        corners["place"], corners["color"] = mesh.corners_mm, list(bytes.fromhex(color[1:7]))
        file.write(corners.tobytes())
    before = 0
    for _, _, mesh in parts:
        faces = np.zeros(len(mesh.faces), [("count", "u1"), ("corners", "<i4", 3)])
        faces["count"], faces["corners"] = 3, mesh.faces + before
        file.write(faces.tobytes())
        before += len(mesh.corners_mm)


def _write_obj(file: BinaryIO, parts: Sequence[NamedMesh]) -> None:
    file.write(f"# {_HEADER}\n".encode())
    before = 0
    for name, _, mesh in parts:
        # A backslash at the end would join the next line to the name.
        file.write(f"o {'_'.join(name.split()).replace(chr(92), '_')}\n".encode())
        np.savetxt(file, mesh.corners_mm, "v %.9g %.9g %.9g")
        np.savetxt(file, mesh.faces + before + 1, "f %d %d %d")
        before += len(mesh.corners_mm)


_WRITERS = {".stl": _write_stl, ".ply": _write_ply, ".obj": _write_obj}
