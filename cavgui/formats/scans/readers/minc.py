"""MINC 1, which is netCDF, and MINC 2, which is HDF5."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from nibabel.externals.netcdf import netcdf_file
from nibabel.minc1 import Minc1File
from nibabel.minc2 import Minc2File

from cavgui.base.errors import InputError
from cavgui.base.units import mm_per
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import Slices, StackEntry, file_entry
from cavgui.formats.scans.guard import check_size, file_errors
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.detached import decoded
from cavgui.formats.scans.readers.raw import compression, unpacked
from cavgui.formats.scans.scale import header as scale
from cavgui.imaging.arrays import Shape, Voxels
from cavgui.imaging.geometry import Geometry

_SPACE = ("xspace", "yspace", "zspace")


class _Minc(NamedTuple):
    """`dimensions` holds the attributes of each axis of the image, slowest first."""

    format_name: str
    image: Any
    dimensions: dict[str, Mapping[str, Any]]


def read(path: Path, _: Edition) -> list[StackEntry]:
    with _open(path) as minc:
        if sum(name in _SPACE for name in minc.dimensions) < 2:
            raise InputError(
                f"{path}: has fewer than two axes in space, so it is no scan. Open another file."
            )
        sizes = tuple(int(size) for size in minc.image.get_data_shape())
        spatial = iter("XYZ")
        letters = [
            next(spatial) if name in _SPACE else {"time": "T", "vector_dimension": "C"}.get(name, "V")
            for name in reversed(minc.dimensions)
        ]
        axes = Axes("".join(reversed(letters)), sizes)
        check_size(path, axes.shape, minc.image.get_data_dtype().itemsize, axes.frames)
        scaled, format_name = _scale(minc.dimensions, axes.shape), minc.format_name

    def slices(frame: int, wanted: range) -> Slices:
        with file_errors(path), _open(path) as minc:
            for index in wanted:
                yield axes.picture(_whole_if_so(minc.image.get_scaled_data(axes.locate(frame, index, 0)[1])))

    return [file_entry(format_name, [path], scaled, slices, axes)]


@contextlib.contextmanager
def _open(path: Path) -> Iterator[_Minc]:
    with unpacked(path) as file:
        is_netcdf = file.read(3) == b"CDF"
        file.seek(0)
        if is_netcdf:
            with netcdf_file(file, mmap=not compression(path)) as netcdf:
                names = netcdf.variables["image"].dimensions
                yield _Minc("MINC 1", Minc1File(netcdf), {n: vars(netcdf.variables[n]) for n in names})
            return
        import h5py

        with h5py.File(file, "r") as hdf:
            image = hdf["minc-2.0/image/0/image"]
            if image.external or image.is_virtual or image.file != hdf:
                raise ValueError("its voxels lie in other files")
            names = image.attrs["dimorder"].decode().split(",")[: image.ndim]
            yield _Minc("MINC 2", Minc2File(hdf), {n: hdf["minc-2.0/dimensions"][n].attrs for n in names})


def _whole_if_so(values: Voxels) -> Voxels:
    """MINC scales even labels to a range, so whole numbers come back as floats with rounding."""
    whole = np.rint(values)
    is_whole = np.allclose(values, whole, rtol=1e-9, atol=0) and np.abs(whole).max() < 2**31
    if not is_whole:
        return np.array(values)
    return whole.astype(np.int16 if np.abs(whole).max() < 2**15 else np.int32)


def _scale(dimensions: Mapping[str, Mapping[str, Any]], shape: Shape) -> scale.Scaled:
    """nibabel's affine ignores the units, and has a step of 1 where the file has none."""
    affine, has_unit = np.diag([0.0, 0.0, 0.0, 1.0]), True
    for column, name in enumerate(name for name in reversed(list(dimensions)) if name in _SPACE):
        attributes = dimensions[name]
        unit = attributes.get("units", "")
        unit = (decoded(unit) if isinstance(unit, bytes) else str(unit)).strip("\0 ")
        if (unit_mm := mm_per(unit or "mm")) is None:
            return scale.Scaled(Geometry(shape), (scale.unknown_unit(unit),))
        has_unit &= bool(unit)
        direction = unit_mm * np.ravel(attributes.get("direction_cosines", np.eye(3)[_SPACE.index(name)]))
        affine[:3, column] = direction * attributes.get("step", np.nan)
        affine[:3, 3] += direction * attributes.get("start", 0.0)
    source = "read from the MINC header"
    if np.isnan(affine).any():
        scaled = scale.from_spacing(shape, np.linalg.norm(affine[:3, 2::-1], axis=0).tolist(), source)
    else:
        scaled = scale.from_affine(shape, scale.RAS_TO_LPS @ affine, source)
    return scaled if has_unit else scaled.in_assumed_mm()
