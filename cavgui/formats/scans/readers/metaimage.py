"""ITK's MetaImage. metaimageio cannot read 2D or 4D headers, nor say where the voxels lie."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.units import mm_per
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import StackEntry, file_entry
from cavgui.formats.scans.guard import check_size, cut_short
from cavgui.formats.scans.readers import detached
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.raw import RawVoxels
from cavgui.formats.scans.scale import header as scale
from cavgui.imaging.arrays import Floats, Shape
from cavgui.imaging.geometry import Geometry

Header = dict[str, str]

_SOURCE = "read from the MetaImage header"
_TYPES = {
    "CHAR": "i1",
    "UCHAR": "u1",
    "SHORT": "i2",
    "USHORT": "u2",
    "INT": "i4",
    "UINT": "u4",
    "LONG": "i4",
    "ULONG": "u4",
    "LONG_LONG": "i8",
    "ULONG_LONG": "u8",
    "FLOAT": "f4",
    "DOUBLE": "f8",
}


def read(path: Path, edition: Edition) -> list[StackEntry]:
    header, end = _header(path)
    sizes = [int(size) for size in header["DimSize"].split()]
    if len(sizes) < 2:
        raise InputError(f"{path}: has only one axis, so it is no scan. Open another file.")
    channels = int(header.get("ElementNumberOfChannels", 1))
    kind = _TYPES[header["ElementType"].upper().removeprefix("MET_").removesuffix("_ARRAY")]
    letters = ("XYZ" + "V" * len(sizes))[: len(sizes)][::-1]
    axes = Axes(letters + ("S" if channels in (3, 4) and kind == "u1" else "C"), (*sizes[::-1], channels))
    big_endian = _is_true(header, "BinaryDataByteOrderMSB") or _is_true(header, "ElementByteOrderMSB")
    dtype = np.dtype((">" if big_endian else "<") + kind)
    check_size(path, axes.shape, dtype.itemsize, axes.frames)
    raw = RawVoxels(path, axes, dtype, end, 0, "zlib" if _is_true(header, "CompressedData") else None)
    named, header_size = header["ElementDataFile"], int(header.get("HeaderSize", 0))
    data = [] if named.upper() == "LOCAL" else detached.data_files(path, named, end)
    if not data and edition is Edition.RELEASE_1_0:
        header_size = 0
    if len(data) > axes.shape[0] and "%" in named:
        # ITK stops at the last slice, wherever the pattern's range ends.
        data = data[: axes.shape[0] * axes.frames]

    def place(part: RawVoxels) -> RawVoxels:
        """The header's size counts from the start of the file, even of the header's own."""
        part = replace(part, start=max(header_size, 0 if data else end))
        return part.at_end() if header_size == -1 else part

    slices = detached.in_files(raw, data or [path], place)
    return [file_entry("MetaImage", [path, *data], _scale(header, axes.shape, len(sizes)), slices, axes)]


def _header(path: Path) -> tuple[Header, int]:
    header = {}
    with path.open("rb") as file:
        while "ElementDataFile" not in header:
            if not (line := file.readline(1 << 16)):
                raise cut_short(path)
            key, _, value = detached.decoded(line).partition("=")
            header[key.strip()] = value.strip()
        end = file.tell()
    if header.get("BinaryData", "true").lower() == "false":
        raise InputError(f"{path}: holds its voxels as text, which is not read. Save it as binary.")
    return header, end


def _is_true(header: Header, key: str) -> bool:
    return header.get(key, "").lower() in ("true", "1")


def _numbers(header: Header, *keys: str) -> Floats | None:
    return next((np.array(header[key].split(), dtype=float) for key in keys if key in header), None)


def _scale(header: Header, shape: Shape, dimensions: int) -> scale.Scaled:
    spacing = _numbers(header, "ElementSpacing", "ElementSize")
    if spacing is None:
        return scale.Scaled(Geometry(shape))
    unit = header.get("DistanceUnits", "").strip("?")
    if (unit_mm := mm_per(unit or "mm")) is None:
        return scale.Scaled(Geometry(shape), (scale.unknown_unit(unit),))
    matrix = _numbers(header, "TransformMatrix", "Orientation", "Rotation")
    origin = _numbers(header, "Offset", "Position", "Origin")
    directions = np.eye(dimensions) if matrix is None else matrix.reshape(dimensions, dimensions).T
    used = min(dimensions, 3)
    affine = np.diag([0.0, 0.0, 0.0, 1.0])
    affine[:used, :used] = directions[:used, :used] * spacing[:used] * unit_mm
    affine[:used, 3] = 0 if origin is None else origin[:used] * unit_mm
    anatomical = matrix is not None and "?" not in header.get("AnatomicalOrientation", "")[:3]
    scaled = scale.from_affine(shape, affine, _SOURCE, anatomical=anatomical)
    return scaled if unit else scaled.in_assumed_mm()
