"""AFNI: a HEAD file of attributes, and a BRIK file with one volume after another."""

import html
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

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
_ATTRIBUTE = re.compile(rb"type\s*=\s*(\w+)-attribute\s+name\s*=\s*(\S+)\s+count\s*=\s*(\d+)\s*")
_QUOTED = r"""(?:"([^"]*)"|'([^']*)')"""


def read(path: Path, _: Edition) -> list[StackEntry]:
    header = _attributes(path.read_bytes())
    columns, rows, count = header["DATASET_DIMENSIONS"][:3]
    axes = Axes("VZYX", (header["DATASET_RANK"][1], count, rows, columns))
    check_size(path, axes.shape, 1, axes.frames)
    data = data_file(path, [f"{path.stem}.BRIK{ending}" for ending in _COMPRESSIONS])
    bricks = _bricks(header, axes, data)
    bricks[-1].check()

    def slices(frame: int, wanted: range) -> Slices:
        return bricks[frame].slices(0, wanted)

    affine, delta_mm = _affine_lps(header), np.abs(header.get("DELTA", [np.nan] * 3)[:3])
    scaled = scale.from_affine(axes.shape, affine, "read from the AFNI header")
    scaled = scaled.noting(*scale.disagreement(affine, "its position matrix", delta_mm, "DELTA", axes.shape))
    entry = file_entry("AFNI", [path, data], scaled, slices, axes)
    return [replace(entry, identity=replace(entry.identity, label_names=tuple(_label_names(header).items())))]


def _attributes(head: bytes) -> dict[str, Any]:
    """Text, or a list of numbers, by name. nibabel ends a text at an empty line, though its count goes on."""
    attributes: dict[str, Any] = {}
    found = _ATTRIBUTE.search(head)
    while found:
        kind, name, start = found[1], decoded(found[2]), found.end()
        is_text = kind == b"string"
        found = _ATTRIBUTE.search(head, start + int(found[3]) * is_text)
        value = head[start : found.start() if found else None]
        if is_text:
            attributes[name] = decoded(value).strip().removeprefix("'").rstrip("~")
        else:
            attributes[name] = [(int if kind == b"integer" else float)(word) for word in value.split()]
    return attributes


def _label_names(header: dict[str, Any]) -> dict[int, str]:
    """The names of an atlas's values. AFNI's markup is not quite XML."""
    names = {}
    pairs = header.get("VALUE_LABEL_DTABLE", "").partition(">")[2]
    for value, *name in re.findall(rf'"(-?\d+)"\s+{_QUOTED}', pairs):
        names[int(value)] = "".join(name)
    for point in header.get("ATLAS_LABEL_TABLE", "").split("<ATLAS_POINT")[1:]:
        fields = {key: "".join(text) for key, *text in re.findall(rf"(\w+)\s*=\s*{_QUOTED}", point)}
        if re.fullmatch(r"-?\d+", fields.get("VAL", "")):
            names[int(fields["VAL"])] = fields.get("STRUCT", "")
    return {value: html.unescape(name).strip() for value, name in names.items()}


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
