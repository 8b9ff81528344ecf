"""AFNI: a HEAD file of attributes, and a BRIK file with one volume after another."""

import io
import math
from pathlib import Path
from typing import Any

import numpy as np
from nibabel.brikhead import parse_AFNI_header

from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import Slices, StackEntry, file_entry
from cavgui.formats.scans.guard import check_size
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.detached import data_file, decoded
from cavgui.formats.scans.readers.raw import Compression, RawVoxels
from cavgui.formats.scans.scale import header as scale
from cavgui.imaging.arrays import Floats

_TYPES = {0: "u1", 1: "i2", 2: "i4", 3: "f4", 4: "f8", 5: "c8"}
_COMPRESSIONS: dict[str, Compression] = {"": None, ".gz": "gzip", ".bz2": "bzip2"}


def read(path: Path, _: Edition) -> list[StackEntry]:
    header = parse_AFNI_header(io.StringIO(decoded(path.read_bytes()).strip(), newline=None))
    columns, rows, count = header["DATASET_DIMENSIONS"][:3]
    axes = Axes("VZYX", (header["DATASET_RANK"][1], count, rows, columns))
    check_size(path, axes.shape, 1, axes.frames)
    data = data_file(path, [f"{path.stem}.BRIK{ending}" for ending in _COMPRESSIONS])
    bricks = _bricks(header, axes, data)
    bricks[-1].check()

    def slices(frame: int, wanted: range) -> Slices:
        return bricks[frame].slices(0, wanted)

    scaled = scale.from_affine(axes.shape, _affine_lps(header), "read from the AFNI header")
    return [file_entry("AFNI", [path, data], scaled, slices, axes)]


def _bricks(header: dict[str, Any], axes: Axes, data: Path) -> list[RawVoxels]:
    """Each volume has a type and a factor of its own."""
    order = ">" if header.get("BYTEORDER_STRING") == "MSB_FIRST" else "<"
    kinds = np.broadcast_to(header.get("BRICK_TYPES", 1), axes.frames).tolist()
    factors = np.broadcast_to(header.get("BRICK_FLOAT_FACS", 0), axes.frames).tolist()
    packing, volume = _COMPRESSIONS.get(data.suffix.lower()), Axes("ZYX", axes.shape)
    bricks, skip = [], 0
    for kind, factor in zip(kinds, factors, strict=True):
        dtype = np.dtype(order + _TYPES[kind])
        bricks.append(RawVoxels(data, volume, dtype, 0, skip, packing, float(factor)))
        skip += math.prod(axes.shape) * dtype.itemsize
    return bricks


def _affine_lps(header: dict[str, Any]) -> Floats:
    """AFNI's coordinates are DICOM's. Only its newer matrix knows of a tilt."""
    affine = np.diag([0.0, 0.0, 0.0, 1.0])
    if "IJK_TO_DICOM_REAL" in header:
        affine[:3] = np.reshape(header["IJK_TO_DICOM_REAL"], (3, 4))
        return affine
    for column, code in enumerate(header["ORIENT_SPECIFIC"][:3]):
        affine[code // 2, [column, 3]] = header["DELTA"][column], header["ORIGIN"][column]
    return affine
