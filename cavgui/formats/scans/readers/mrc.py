"""MRC and CCP4, the volumes of electron microscopy."""

from pathlib import Path
from typing import Any

import mrcfile
import numpy as np

from cavgui.formats.scans.entry import StackEntry, file_entry
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.raw import RawVoxels, compression, read_head
from cavgui.formats.scans.scale import header as scale
from cavgui.formats.scans.scale.plausibility import Clue
from cavgui.imaging.arrays import Floats
from cavgui.imaging.geometry import Geometry

_MM_PER_ANGSTROM = 1e-7
_HEADER_BYTES = 1024
_IMOD_STAMP, _IMOD_FLAGS = slice(152, 156), slice(156, 160)


def read(path: Path) -> list[StackEntry]:
    # Older writers leave out the mark of the byte order, which mrcfile then works out.
    with mrcfile.open(path, header_only=True, permissive=True) as mrc:
        header = mrc.header
    count, rows, columns = int(header.nz), int(header.ny), int(header.nx)
    depth = int(header.mz) if mrcfile.utils.spacegroup_is_volume_stack(header.ispg) else count
    axes = Axes("VZYX", (count // depth if depth else 0, depth, rows, columns))
    skip = _HEADER_BYTES + int(header.nsymbt)
    raw = RawVoxels(path, axes, _dtype(header, read_head(path, _HEADER_BYTES)), 0, skip, compression(path))
    slices = raw.check().slices
    if (affine := _affine_mm(header)) is None:
        return [file_entry("MRC", [path], scale.Scaled(Geometry(axes.shape)), slices, axes)]
    scaled = scale.from_affine(axes.shape, affine, "read from the MRC header", anatomical=False)
    # Space group 0 is a pile of pictures, such as serial sections, to which programs give cubic voxels.
    scaled = scaled.given(Clue.DEPTH_MAY_BE_UNSET if header.ispg == 0 else Clue.NONE)
    return [file_entry("MRC", [path], scaled, slices, axes)]


def _dtype(header: Any, head: bytes) -> np.dtype[Any]:
    """The standard's bytes are signed. IMOD's are not, unless it says so, and old ones show by range."""
    dtype: np.dtype[Any] = np.dtype(mrcfile.utils.data_dtype_from_header(header))
    if dtype != np.int8:
        return dtype
    is_imod = head[_IMOD_STAMP] in (b"IMOD", b"DOMI")
    flags = int.from_bytes(head[_IMOD_FLAGS], "little" if head[_IMOD_STAMP] == b"IMOD" else "big")
    return np.dtype(np.uint8) if (not flags & 1 if is_imod else header.dmax > 127) else dtype


def _affine_mm(header: Any) -> Floats | None:
    """The cell is cut into intervals along x, y and z, which columns, rows and slices follow in any order."""
    intervals = np.array([header.mx, header.my, header.mz], dtype=float)
    sides = np.array([float(str(header.cella[axis])) for axis in "xyz"])
    if not (sides.any() and intervals.all()):
        return None
    angles = [float(header.cellb[name]) or 90.0 for name in ("alpha", "beta", "gamma")]
    alpha, beta, gamma = np.cos(np.radians(angles)).round(12)
    directions = np.linalg.cholesky([[1, gamma, beta], [gamma, 1, alpha], [beta, alpha, 1]]).T
    order = [int(axis) - 1 for axis in (header.mapc, header.mapr, header.maps)]
    steps = (directions * sides / intervals)[:, order if sorted(order) == [0, 1, 2] else [0, 1, 2]]
    origin = np.array([header.origin[axis] for axis in "xyz"], dtype=float)
    if not origin.any():
        origin = steps @ np.array([header.nxstart, header.nystart, header.nzstart], dtype=float)
    return np.vstack([np.column_stack([steps, origin]) * _MM_PER_ANGSTROM, [0, 0, 0, 1]])
