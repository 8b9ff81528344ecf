"""MRC and CCP4, the volumes of electron microscopy."""

import contextlib
from functools import partial
from pathlib import Path
from typing import Any

import mrcfile
import numpy as np

from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import Slices, StackEntry, file_entry
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.raw import RawVoxels, compression, read_head
from cavgui.formats.scans.scale import header as scale
from cavgui.formats.scans.scale.plausibility import Clue
from cavgui.imaging.arrays import Floats
from cavgui.imaging.geometry import Geometry

_MM_PER_ANGSTROM = 1e-7
_HEADER_BYTES = 1024
_IMOD_STAMP, _IMOD_FLAGS = slice(152, 156), slice(156, 160)


def read(path: Path, edition: Edition) -> list[StackEntry]:
    # Older writers leave out the mark of the byte order, which mrcfile then works out.
    with mrcfile.open(path, header_only=True, permissive=True) as mrc:
        header = mrc.header
    count, rows, columns = int(header.nz), int(header.ny), int(header.nx)
    depth = int(header.mz) if mrcfile.utils.spacegroup_is_volume_stack(header.ispg) else count
    axes = Axes("VZYX", (count // depth if depth else 0, depth, rows, columns))
    skip = _HEADER_BYTES + int(header.nsymbt)
    is_signed = _imod_says_signed(read_head(path, _HEADER_BYTES))
    raw = RawVoxels(path, axes, _dtype(header, is_signed), 0, skip, compression(path)).check()
    is_shifted = is_signed and raw.dtype == np.int8 and not _starts_at_zero(raw, header)
    slices = partial(_unshifted, raw) if is_shifted and edition > Edition.RELEASE_1_1 else raw.slices
    if (affine := _affine_mm(header)) is None:
        return [file_entry("MRC", [path], scale.Scaled(Geometry(axes.shape)), slices, axes)]
    scaled = scale.from_affine(axes.shape, affine, "read from the MRC header", anatomical=False)
    # Space group 0 is a pile of pictures, such as serial sections, to which programs give cubic voxels.
    scaled = scaled.given(Clue.DEPTH_MAY_BE_UNSET if header.ispg == 0 else Clue.NONE)
    return [file_entry("MRC", [path], scaled, slices, axes)]


def _imod_says_signed(head: bytes) -> bool | None:
    """Whether IMOD marked the file's bytes as signed. None for a file of another program."""
    if head[_IMOD_STAMP] not in (b"IMOD", b"DOMI"):
        return None
    return bool(int.from_bytes(head[_IMOD_FLAGS], "little" if head[_IMOD_STAMP] == b"IMOD" else "big") & 1)


def _starts_at_zero(raw: RawVoxels, header: Any) -> bool:
    """Labels from another program keep their stored values when IMOD crops them, and gain only its mark."""
    (first,) = raw.slices(0, range(1))
    return bool(header.dmin == 0 and first.min() == 0)


def _unshifted(raw: RawVoxels, frame: int, wanted: range) -> Slices:
    """IMOD stores its values 0 to 255 as -128 to 127."""
    with contextlib.closing(raw.slices(frame, wanted)) as stored:
        yield from ((values.astype(np.int16) + 128).astype(np.uint8) for values in stored)


def _dtype(header: Any, is_signed: bool | None) -> np.dtype[Any]:
    """The standard's bytes are signed. IMOD's are not, unless it says so, and old ones show by range."""
    dtype: np.dtype[Any] = np.dtype(mrcfile.utils.data_dtype_from_header(header))
    is_unsigned = header.dmax > 127 if is_signed is None else not is_signed
    return np.dtype(np.uint8) if dtype == np.int8 and is_unsigned else dtype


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
