"""NRRD, with its voxels attached or in a file beside it."""

import io
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import nrrd
import numpy as np

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.formats.scans.entry import SliceReader, Slices, StackEntry
from cavgui.formats.scans.guard import check_size
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.raw import Compression, RawVoxels, data_file
from cavgui.formats.scans.scale import header as scale
from cavgui.imaging.geometry import Geometry
from cavgui.units import mm_per

Header = dict[str, Any]

_SOURCE = "read from the NRRD header"
_COMPRESSIONS: dict[str, Compression] = {
    "raw": None,
    "gzip": "gzip",
    "gz": "gzip",
    "bzip2": "bzip2",
    "bz2": "bzip2",
}
_SIGNS_TO_LPS = {
    (-1, -1, 1): ("right-anterior-superior", "ras"),
    (1, -1, 1): ("left-anterior-superior", "las"),
    (1, 1, 1): ("left-posterior-superior", "lps"),
}
_SEGMENTATION = Finding(
    "segmentation",
    "This is a 3D Slicer segmentation, not a scan. To see it on its scan, open that and import this outline.",
    "note",
)


def read(path: Path) -> list[StackEntry]:
    with path.open("rb") as file:
        # The format allows its field names with or without spaces.
        header = {key.replace(" ", ""): value for key, value in nrrd.read_header(file).items()}
        start = file.tell()
    is_segmentation = "Segment0_ID" in header
    letters = _letters(header, "L" if is_segmentation else "V")
    if "X" not in letters or "Y" not in letters:
        raise InputError(f"{path}: has fewer than two axes in space, so it is no scan. Open another file.")
    axes = Axes(letters[::-1], tuple(int(size) for size in header["sizes"][::-1]))
    data = data_file(path, [header["datafile"]]) if "datafile" in header else path
    slices = _reader(header, axes, data, start if data == path else 0)
    geometry, findings = _scale(
        header, [letters.index(axis) for axis in "XYZ" if axis in letters], axes.shape
    )
    findings += [_SEGMENTATION] if is_segmentation else []
    files = tuple(dict.fromkeys([path, data]))
    return [StackEntry(path.name, geometry, "NRRD", files, slices, axes.frame_names, tuple(findings))]


def _letters(header: Header, frame_letter: str) -> str:
    """One letter for each axis, fastest first."""
    sizes, directions = header["sizes"], header.get("spacedirections")
    kinds = [kind.lower() for kind in header.get("kinds", ["domain"] * len(sizes))]
    spacings = header.get("spacings", np.zeros(len(sizes)))
    spatial, letters = iter("XYZ"), ""
    for axis, kind in enumerate(kinds):
        if directions is not None:
            in_space = directions[axis] is not None and not np.isnan(directions[axis]).all()
        else:
            in_space = kind in ("domain", "space", "???", "none")
            in_space &= len(sizes) <= 3 or np.isnan(spacings).all() or not np.isnan(spacings[axis])
        if in_space and kind != "time":
            letters += next(spatial, frame_letter)
        elif kind in ("rgb-color", "rgba-color", "3-color", "4-color"):
            letters += "S"
        else:
            letters += "T" if kind == "time" else frame_letter
    return letters


def _reader(header: Header, axes: Axes, data: Path, start: int) -> SliceReader:
    # Reading no voxels is pynrrd's public way to name their type.
    nothing = {"dimension": 1, "sizes": np.zeros(1, int), "encoding": "raw", "type": header["type"]}
    dtype = nrrd.read_data({**nothing, "endian": header.get("endian", "little")}, io.BytesIO()).dtype
    with data.open("rb") as file:
        file.seek(start)
        for _ in range(header.get("lineskip", 0)):
            if not file.readline():
                raise EOFError
        start = file.tell()
    encoding = header["encoding"].lower()
    if encoding in ("ascii", "text", "txt"):
        return _text_reader(data, start, axes, dtype)
    if encoding not in _COMPRESSIONS:
        raise InputError(f"{data}: has the encoding '{encoding}', which is not read. Save it as raw or gzip.")
    raw = RawVoxels(data, axes, dtype, start, header.get("byteskip", 0), _COMPRESSIONS[encoding])
    if raw.skip == -1:
        raw = replace(raw, skip=0 if raw.compression else data.stat().st_size - start - raw.size)
    return raw.check().slices


def _text_reader(data: Path, start: int, axes: Axes, dtype: np.dtype[Any]) -> SliceReader:
    check_size(data, axes.shape, dtype.itemsize, axes.frames)

    def slices(frame: int, wanted: range) -> Slices:
        with data.open("rb") as file:
            file.seek(start)
            values = np.fromfile(file, dtype.newbyteorder("="), sep=" ")
        if values.size < math.prod(axes.sizes):
            raise EOFError
        for index in wanted:
            yield axes.to_grey(values.reshape(axes.sizes)[axes.locate(frame, index, 0)[1]])

    return slices


def _scale(header: Header, spatial: list[int], shape: scale.Shape) -> scale.Scaled:
    """`spatial` holds the positions of the column, row and slice axes in the header's lists."""
    directions = header.get("spacedirections")
    per_axis = [header["units"][axis] for axis in spatial] if "units" in header else []
    units = [unit.strip('"') for unit in (per_axis if directions is None else header.get("spaceunits", []))]
    units = [unit if unit.strip("?") else "mm" for unit in [*units, "", "", ""][:3]]
    if unknown := [unit for unit in units if mm_per(unit) is None]:
        return Geometry(shape), [scale.unknown_unit(unknown[0])]
    unit_mm = np.array([mm_per(unit) for unit in units])
    if directions is None:
        spacings = np.full(3, np.nan)
        spacings[: len(spatial)] = np.abs(header["spacings"][spatial]) if "spacings" in header else np.nan
        geometry, findings = scale.from_spacing(shape, (spacings * unit_mm)[::-1].tolist(), _SOURCE)
    else:
        space = header.get("space", "").lower().removesuffix("-time").removesuffix("t")
        signs = next((signs for signs, names in _SIGNS_TO_LPS.items() if space in names), None)
        affine = np.diag([0.0, 0.0, 0.0, 1.0])
        vectors = {column: directions[axis] for column, axis in enumerate(spatial)}
        for column, vector in {**vectors, 3: header.get("spaceorigin", [])}.items():
            affine[: len(vector[:3]), column] = vector[:3]
        affine[:3] *= (unit_mm * (signs or 1))[:, None]
        geometry, findings = scale.from_affine(shape, affine, _SOURCE, anatomical=signs is not None)
    if "thicknesses" in header and len(spatial) == 3:
        geometry = scale.with_thickness(geometry, header["thicknesses"][spatial[2]] * unit_mm[2], _SOURCE)
    return geometry, findings
