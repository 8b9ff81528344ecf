"""ITK's MetaImage. metaimageio cannot read 2D or 4D headers, nor say where the voxels lie."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cavgui.errors import InputError
from cavgui.formats.scans.entry import SliceReader, Slices, StackEntry
from cavgui.formats.scans.guard import check_size, cut_short
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.raw import RawVoxels, data_file
from cavgui.formats.scans.scale import header as scale
from cavgui.imaging.arrays import Floats
from cavgui.imaging.geometry import Geometry
from cavgui.units import mm_per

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


def read(path: Path) -> list[StackEntry]:
    header, end = _header(path)
    sizes = [int(size) for size in header["DimSize"].split()]
    if len(sizes) < 2:
        raise InputError(f"{path}: has only one axis, so it is no scan. Open another file.")
    channels = int(header.get("ElementNumberOfChannels", 1))
    kind = _TYPES[header["ElementType"].removeprefix("MET_").removesuffix("_ARRAY")]
    letters = ("XYZ" + "V" * len(sizes))[: len(sizes)][::-1]
    axes = Axes(letters + ("S" if channels in (3, 4) and kind == "u1" else "C"), (*sizes[::-1], channels))
    big_endian = _is_true(header, "BinaryDataByteOrderMSB") or _is_true(header, "ElementByteOrderMSB")
    dtype = np.dtype((">" if big_endian else "<") + kind)
    check_size(path, axes.shape, dtype.itemsize, axes.frames)
    raw = RawVoxels(path, axes, dtype, end, 0, "zlib" if _is_true(header, "CompressedData") else None)
    data = _data_files(path, header["ElementDataFile"], end, axes.shape[0])
    slices = _reader(raw, data, int(header.get("HeaderSize", 0)))
    geometry, findings = _scale(header, axes.shape, len(sizes))
    return [
        StackEntry(path.name, geometry, "MetaImage", (path, *data), slices, axes.frame_names, tuple(findings))
    ]


def _header(path: Path) -> tuple[Header, int]:
    header = {}
    with path.open("rb") as file:
        while "ElementDataFile" not in header:
            if not (line := file.readline(1 << 16)):
                raise cut_short(path)
            key, _, value = line.decode(errors="replace").partition("=")
            header[key.strip()] = value.strip()
        end = file.tell()
    if header.get("BinaryData", "true").lower() == "false":
        raise InputError(f"{path}: holds its voxels as text, which is not read. Save it as binary.")
    return header, end


def _is_true(header: Header, key: str) -> bool:
    return header.get(key, "").lower() in ("true", "1")


def _data_files(path: Path, value: str, end: int, slices: int) -> list[Path]:
    """None for voxels that follow the header, one for a whole block, or one for each slice."""
    if value.upper() == "LOCAL":
        return []
    names = [value]
    if value.upper().split()[0] == "LIST":
        names = [line.strip() for line in path.read_bytes()[end:].decode().splitlines() if line.strip()]
    elif "%" in value and not (path.parent / value).is_file():
        pattern, first, _, step = value.rsplit(maxsplit=3)
        names = [pattern % (int(first) + index * int(step)) for index in range(slices)]
    return [data_file(path, [name]) for name in names]


def _reader(raw: RawVoxels, data: list[Path], header_size: int) -> SliceReader:
    def in_file(path: Path, axes: Axes) -> RawVoxels:
        part = replace(raw, path=path, axes=axes)
        start = path.stat().st_size - part.size if header_size == -1 and not raw.compression else header_size
        return replace(part, start=start).check()

    if len(data) <= 1:
        return (in_file(data[0], raw.axes) if data else raw.check()).slices
    if raw.axes.letters[0] != "Z" or len(data) != raw.axes.shape[0]:
        raise ValueError(f"it lists {len(data)} data files for {raw.axes.shape[0]} slices")
    parts = [in_file(path, Axes(raw.axes.letters[1:], raw.axes.sizes[1:])) for path in data]

    def slices(frame: int, wanted: range) -> Slices:
        for index in wanted:
            yield from parts[index].slices(frame, range(1))

    return slices


def _numbers(header: Header, *keys: str) -> Floats | None:
    return next((np.array(header[key].split(), dtype=float) for key in keys if key in header), None)


def _scale(header: Header, shape: scale.Shape, dimensions: int) -> scale.Scaled:
    spacing = _numbers(header, "ElementSpacing", "ElementSize")
    if spacing is None:
        return Geometry(shape), []
    unit_mm = mm_per(header.get("DistanceUnits", "")) or 1.0
    matrix = _numbers(header, "TransformMatrix", "Orientation", "Rotation")
    origin = _numbers(header, "Offset", "Position", "Origin")
    directions = np.eye(dimensions) if matrix is None else matrix.reshape(dimensions, dimensions).T
    used = min(dimensions, 3)
    affine = np.diag([0.0, 0.0, 0.0, 1.0])
    affine[:used, :used] = directions[:used, :used] * spacing[:used] * unit_mm
    affine[:used, 3] = 0 if origin is None else origin[:used] * unit_mm
    anatomical = matrix is not None and "?" not in header.get("AnatomicalOrientation", "")[:3]
    return scale.from_affine(shape, affine, _SOURCE, anatomical=anatomical)
