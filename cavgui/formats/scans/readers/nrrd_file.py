"""NRRD, with its voxels attached, or in one or more files beside it."""

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import nrrd
import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.units import mm_per
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import SliceReader, StackEntry, file_entry
from cavgui.formats.scans.guard import check_size
from cavgui.formats.scans.readers import detached
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.raw import Compression, RawVoxels
from cavgui.formats.scans.scale import header as scale
from cavgui.formats.scans.scale.plausibility import doubt
from cavgui.imaging.arrays import Floats, Shape, Voxels
from cavgui.imaging.geometry import Geometry

Fields = dict[str, Any]

_SOURCE = "read from the NRRD header"
_MOST_HEADER_BYTES = 16 * 2**20
# The format allows the names of fields in any letter case, and without their spaces.
_USED_FIELDS = {
    name.replace(" ", ""): name
    for name in (
        *("type", "sizes", "kinds", "encoding", "endian", "line skip", "byte skip", "data file"),
        *("space", "space directions", "space origin", "space units", "spacings", "units", "thicknesses"),
        *("axis mins", "axis maxs", "centerings"),
    )
} | {"centers": "centerings"}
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


class NrrdHeader(NamedTuple):
    """`fields` are the format's own, and `pairs` are a program's free keys. `end` counts bytes."""

    fields: Fields
    pairs: dict[str, str]
    end: int


def read(path: Path, _: Edition) -> list[StackEntry]:
    fields, pairs, end = read_header(path)
    is_segmentation = "Segment0_ID" in pairs
    letters = _letters(fields, "L" if is_segmentation else "V")
    if "X" not in letters or "Y" not in letters:
        raise InputError(f"{path}: has fewer than two axes in space, so it is no scan. Open another file.")
    axes = Axes(letters[::-1], tuple(int(size) for size in fields["sizes"][::-1]))
    data = detached.data_files(path, fields["data file"], end) if "data file" in fields else []
    slices = _reader(path, fields, axes, data or [path], 0 if data else end)
    scaled = _scale(fields, [letters.index(axis) for axis in "XYZ" if axis in letters], axes.shape)
    scaled = scaled.noting(_SEGMENTATION) if is_segmentation else scaled
    return [file_entry("NRRD", [path, *data], scaled, slices, axes)]


def read_header(path: Path) -> NrrdHeader:
    """pynrrd parses the values only: it drops letters outside ASCII, and takes free keys for fields."""
    lines, pairs = {}, {}
    with path.open("rb") as file:
        file.readline(100)
        while line := detached.decoded(file.readline(max(_MOST_HEADER_BYTES - file.tell(), 0))).strip():
            key, _, value = line.partition(":")
            if value.startswith("=") and not key.startswith("#"):
                pairs[key.strip()] = value[1:].strip()
            elif name := _USED_FIELDS.get(key.lower().replace(" ", "")):
                lines[name] = value.strip() if name == "data file" else value.strip().lower()
                if name == "data file" and detached.is_list(lines[name]):
                    break
        end = file.tell()
    fields = nrrd.read_header(["NRRD0005", *(f"{name}: {value}" for name, value in lines.items())])
    return NrrdHeader(fields, pairs, end)


def _letters(fields: Fields, frame_letter: str) -> str:
    """One letter for each axis, fastest first."""
    sizes, directions = fields["sizes"], fields.get("space directions")
    spacings = fields.get("spacings", np.zeros(len(sizes)))
    spatial, letters = iter("XYZ"), ""
    for axis, kind in enumerate(fields.get("kinds", ["domain"] * len(sizes))):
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


def _reader(path: Path, fields: Fields, axes: Axes, files: list[Path], start: int) -> SliceReader:
    # Reading no voxels is pynrrd's public way to name their type.
    nothing = {"dimension": 1, "sizes": np.zeros(1, int), "encoding": "raw", "type": fields["type"]}
    dtype = nrrd.read_data({**nothing, "endian": fields.get("endian", "little")}, io.BytesIO()).dtype
    check_size(path, axes.shape, dtype.itemsize, axes.frames)

    def after_skipped_lines(data: Path) -> int:
        with data.open("rb") as file:
            file.seek(start)
            if not all(file.readline() for _ in range(fields.get("line skip", 0))):
                raise EOFError
            return file.tell()

    def place(part: RawVoxels) -> RawVoxels:
        part = replace(part, start=after_skipped_lines(part.path))
        return part.at_end() if part.skip == -1 else part

    def text_values(index: int) -> Voxels:
        with files[index].open("rb") as file:
            file.seek(after_skipped_lines(files[index]) + max(fields.get("byte skip", 0), 0))
            values = np.fromfile(file, dtype.newbyteorder("="), sep=" ")
        if values.size < detached.share_of(axes, files):
            raise EOFError
        return values[: detached.share_of(axes, files)]

    if (encoding := fields["encoding"]) in ("ascii", "text", "txt"):
        return detached.joined(axes, files, text_values)
    if encoding not in _COMPRESSIONS:
        raise InputError(f"{path}: has the encoding '{encoding}', which is not read. Save it as raw or gzip.")
    raw = RawVoxels(path, axes, dtype, 0, fields.get("byte skip", 0), _COMPRESSIONS[encoding])
    return detached.in_files(raw, files, place)


def _scale(fields: Fields, spatial: list[int], shape: Shape) -> scale.Scaled:
    """`spatial` holds the positions of the column, row and slice axes in the header's lists."""
    directions = fields.get("space directions")
    per_axis = [fields["units"][axis] for axis in spatial] if "units" in fields else []
    stated = fields.get("space units", []) if directions is not None else []
    stated = [re.sub(r'["?]', "", unit) for unit in stated or per_axis][:3]
    units = [unit or "mm" for unit in [*stated, "", "", ""][:3]]
    if unknown := [unit for unit in units if mm_per(unit) is None]:
        return scale.Scaled(Geometry(shape), (scale.unknown_unit(unknown[0]),))
    unit_mm = np.array([mm_per(unit) for unit in units])
    if directions is None:
        scaled = _without_directions(fields, spatial, unit_mm, shape)
    else:
        space = fields.get("space", "").removesuffix("-time").removesuffix("t")
        signs = next((signs for signs, names in _SIGNS_TO_LPS.items() if space in names), None)
        affine = np.diag([0.0, 0.0, 0.0, 1.0])
        vectors = {column: directions[axis] for column, axis in enumerate(spatial)}
        for column, vector in {**vectors, 3: fields.get("space origin", [])}.items():
            affine[: len(vector[:3]), column] = vector[:3]
        affine[:3] *= (unit_mm * (signs or 1))[:, None]
        scaled = scale.from_affine(shape, affine, _SOURCE, anatomical=signs is not None)
        spacings_mm = np.abs(_per_axis(fields, "spacings", spatial)) * unit_mm
        scaled = scaled.noting(
            *scale.disagreement(affine, "'space directions'", spacings_mm, "spacings", shape)
        )
    if "thicknesses" in fields and len(spatial) == 3:
        scaled = scaled.with_thickness(fields["thicknesses"][spatial[2]] * unit_mm[2], _SOURCE)
    return scaled if any(stated) else scaled.in_assumed_mm()


def _without_directions(fields: Fields, spatial: list[int], unit_mm: Floats, shape: Shape) -> scale.Scaled:
    """From the spacings, or else the axes' limits: the outer edges of cells, or the centres of end nodes."""
    spacings_mm = np.abs(_per_axis(fields, "spacings", spatial)) * unit_mm
    extents = _per_axis(fields, "axis maxs", spatial) - _per_axis(fields, "axis mins", spatial)
    centerings = [*(fields["centerings"][axis] for axis in spatial if "centerings" in fields), "", "", ""][:3]
    is_unsaid = ~np.isin(centerings, ("cell", "node"))
    sizes = np.array(shape[::-1], dtype=float)
    as_cells, as_nodes = (np.abs(extents) * unit_mm / np.where(n, n, np.nan) for n in (sizes, sizes - 1))
    is_node = np.isin(centerings, "node") | (is_unsaid & np.isclose(as_nodes, spacings_mm, 2e-3, 0))
    by_limits_mm = np.where(is_node, as_nodes, as_cells)
    steps_mm = np.where(np.isnan(spacings_mm), by_limits_mm, spacings_mm)
    findings = scale.disagreement(np.diag([*steps_mm, 1]), "'spacings'", by_limits_mm, "axis limits", shape)
    if np.any(is_unsaid & np.isnan(spacings_mm) & ~np.isnan(by_limits_mm)):
        message = (
            "The header gives the limits of its axes, but not whether they are the edges or the centres of "
            "the outer voxels. They are taken as the edges, as NRRD's own tools do."
        )
        findings.append(doubt("centering-unknown", message))
    return scale.from_spacing(shape, steps_mm[::-1].tolist(), _SOURCE).noting(*findings)


def _per_axis(fields: Fields, name: str, spatial: list[int]) -> Floats:
    """A field's values for the column, row and slice axes; NaN where there is none."""
    values = np.full(3, np.nan)
    for place, axis in enumerate(spatial):
        if axis < len(fields.get(name, ())):
            values[place] = fields[name][axis]
    return values
