"""Bruker ParaVision's 2dseq, described by the visu_pars beside it.

Only brukerapi's header parser is used: its Dataset aborts the process once PySide6 is loaded.
"""

import io
import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from brukerapi.jcampdx import JCAMPDX

from cavgui.base.errors import InputError
from cavgui.base.units import mm_per
from cavgui.formats.scans.discovery.planes import (
    StoredPlane,
    Traits,
    sort_planes,
    valid_orientation,
    valid_position,
)
from cavgui.formats.scans.discovery.series_entries import series_entries
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import StackEntry, patient_details, without_patient
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.detached import decoded
from cavgui.formats.scans.readers.raw import RawVoxels
from cavgui.formats.scans.scale import header as scale
from cavgui.imaging.arrays import Floats, Voxels

_TYPES = {"_8BIT_UNSGN_INT": "u1", "_16BIT_SGN_INT": "i2", "_32BIT_SGN_INT": "i4", "_32BIT_FLOAT": "f4"}


class _AnyEncoding:
    """A file as brukerapi takes it in place of a path, since it refuses what is not UTF-8."""

    def __init__(self, path: Path) -> None:
        self.name, self.is_dir, self._text = path.name, path.is_dir, decoded(path.read_bytes())

    def __str__(self) -> str:
        return self.name

    def open(self, *_: object, **__: object) -> io.StringIO:
        return io.StringIO(self._text, newline=None)


class _Parameters:
    """visu_pars. A value is given once, for each frame, or for each step of one group of frames."""

    def __init__(self, path: Path) -> None:
        self._file = JCAMPDX(_AnyEncoding(path))
        self.frames = int(self.text("VisuCoreFrameCount") or 1)
        groups = self._file.get_nested_list("VisuFGOrderDesc") if "VisuFGOrderDesc" in self._file else []
        self._groups = {
            (order, str(group[1]).strip("<>")): int(group[0]) for order, group in enumerate(groups)
        }

    def text(self, key: str) -> str:
        return " ".join(self.words(key))

    def words(self, key: str) -> list[str]:
        return [str(word).strip("<>") for word in np.ravel(self._file.get_value(key, []))]

    def numbers(self, key: str) -> Floats:
        return np.ravel(self._file.get_value(key, [])).astype(float)

    def steps(self, frame: int) -> list[tuple[str, int, int]]:
        """Each group's name and length, and the frame's step in it. The first group runs fastest."""
        steps = []
        for (_, name), count in self._groups.items():
            frame, step = divmod(frame, count)
            steps.append((name, count, step))
        return steps

    def table(self, key: str, width: int = 1) -> list[list[float]]:
        """One row of `width` numbers for each frame; empty rows where the file has none."""
        rows: list[list[float]] = self.numbers(key).reshape(-1, width).tolist()
        if len(rows) == self.frames:
            return rows
        if len(rows) <= 1:
            return (rows or [[]]) * self.frames
        return [rows[self._step_among(frame, len(rows))] for frame in range(self.frames)]

    def _step_among(self, frame: int, count: int) -> int:
        fitting = [(name != "FG_SLICE", step) for name, size, step in self.steps(frame) if size == count]
        return min(fitting, key=lambda group: group[0])[1]


def read(path: Path, edition: Edition) -> list[StackEntry]:
    header = path.with_name("visu_pars")
    if not header.is_file():
        raise InputError(f"{path}: has no visu_pars beside it to describe it. Copy the whole scan folder.")
    visu = _Parameters(header)
    sizes = [int(size) for size in visu.numbers("VisuCoreSize")]
    if len(sizes) not in (2, 3) or set(visu.words("VisuCoreDimDesc")) - {"spatial"}:
        raise InputError(f"{path}: holds a spectrum or a profile, not pictures. Open an imaging scan.")
    byte_order = ">" if visu.text("VisuCoreByteOrder") == "bigEndian" else "<"
    dtype = np.dtype(byte_order + _TYPES[visu.text("VisuCoreWordType")])
    RawVoxels(path, Axes("ZYX", (visu.frames * math.prod(sizes[2:]), sizes[1], sizes[0])), dtype).check()
    patient = patient_details(*(visu.text(f"VisuSubject{key}") for key in ("Name", "Id", "BirthDate")))
    folders = path.absolute().parts[-4:-1]
    scan = f"Scan {folders[0]}/{folders[2]}" if folders[1:2] == ("pdata",) else path.name
    name = f"{scan} {without_patient(visu.text('VisuAcquisitionProtocol'), patient)}".strip()
    groups = sort_planes(_planes(path, visu, dtype, edition), edition, keep_direction=True)
    return series_entries(groups, name, "Bruker 2dseq", "Bruker's visu_pars", patient, (header,))


def _planes(path: Path, visu: _Parameters, dtype: np.dtype[Any], edition: Edition) -> list[StoredPlane]:
    sizes = visu.numbers("VisuCoreSize").astype(int)
    units = visu.words("VisuCoreUnits") or ["mm"] * len(sizes)
    steps_mm = visu.numbers("VisuCoreExtent") / sizes * [mm_per(unit) or 0 for unit in units]
    keys = "Transposition", "DataSlope", "DataOffs", "FrameThickness"
    swaps, slopes, offsets, thicknesses = (visu.table(f"VisuCore{key}") for key in keys)
    positions, orientations = visu.table("VisuCorePosition", 3), visu.table("VisuCoreOrientation", 9)
    backwards = visu.text("VisuCoreDiskSliceOrder") == "disk_reverse_slice_order"
    planes = []
    for frame in range(visu.frames):
        order = _stored_order(sizes.tolist(), int(sum(swaps[frame])), edition)
        columns, rows, count = [*sizes[order].tolist(), 1][:3]
        column_mm, row_mm, depth_mm = [*steps_mm[order].tolist(), 0.0][:3]
        start = frame * int(sizes.prod()) * dtype.itemsize
        axes = Axes("ZYX", (count, rows, columns))
        raw = RawVoxels(path, axes, dtype, start, slope=sum(slopes[frame]), intercept=sum(offsets[frame]))
        directions = np.reshape(orientations[frame] or np.eye(3), (3, 3))
        corner = np.array(positions[frame] or np.zeros(3))
        turned = sorted(order) if edition is Edition.RELEASE_1_0 else order
        if backwards and turned[2:] not in ([], [2]):
            # The axis that the disk holds backwards is no longer that of the slices.
            corner = corner + directions[2] * steps_mm[2] * (sizes[2] - 1)
            directions[2] *= -1
        across, down, normal = directions[[*turned, 2][:3]]
        is_reversed = backwards and turned[2:] == [2]
        for index in range(count):
            position = positions[frame] and (corner + normal * depth_mm * index).tolist()
            plane = StoredPlane(
                path,
                (rows, columns),
                partial(_read_plane, raw, count - 1 - index if is_reversed else index),
                (frame, index),
                valid_position(position),
                valid_orientation(orientations[frame] and [*across.tolist(), *down.tolist()]),
                scale.pixel_size(row_mm, column_mm),
                # The thickness of a 3D frame is that of the whole slab.
                scale.length(depth_mm or sum(thicknesses[frame])),
                stated_distance_mm=scale.length(depth_mm),
                traits=_traits(visu, frame),
            )
            planes.append(plane)
    return planes


def _stored_order(sizes: list[int], transposition: int, edition: Edition) -> list[int]:
    """A transposition of n swaps the axes n - 1 and n, counted round the end.

    Square frames are stored as their orientation says, as brukerapi's authors measured on real scans.
    """
    order = list(range(len(sizes)))
    one, other = transposition - 1, transposition % len(sizes)
    if transposition and (sizes[one] != sizes[other] or edition is Edition.RELEASE_1_0):
        order[one], order[other] = order[other], order[one]
    return order


def _traits(visu: _Parameters, frame: int) -> Traits:
    groups = reversed(visu.steps(frame))
    return {f"{name[3:].lower()} {{}}": step + 1 for name, _, step in groups if name != "FG_SLICE"}


def _read_plane(raw: RawVoxels, index: int) -> Voxels:
    (values,) = raw.slices(0, range(index, index + 1))
    return values
