"""Generated NIfTI, Analyze, MGZ, NRRD, MetaImage, MINC, AFNI and MRC files."""

import zlib
from pathlib import Path
from typing import Any

import h5py
import mrcfile
import nibabel
import nrrd
import numpy as np
from nibabel.externals.netcdf import netcdf_file

from cavgui.formats.scans.scale.header import RAS_TO_LPS
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Vector

_MINC_AXES = ("zspace", "yspace", "xspace")
_MINC_RANGE = {"image-min": 0.0, "image-max": 255.0}


def write_all(folder: Path, voxels: Voxels, spacing_mm: Vector) -> dict[str, Path]:
    kinds: dict[str, tuple[Any, str]] = {
        "NIfTI-1": (nibabel.Nifti1Image, "nifti1.nii.gz"),
        "NIfTI-2": (nibabel.Nifti2Image, "nifti2.nii"),
        "Analyze": (nibabel.AnalyzeImage, "analyze.hdr"),
        "MGZ": (nibabel.MGHImage, "freesurfer.mgz"),
    }
    samples = {}
    for name, (kind, file_name) in kinds.items():
        image = kind(voxels.T.astype(np.int16), RAS_TO_LPS @ np.diag([*spacing_mm[::-1], 1]))
        if name.startswith("NIfTI"):
            image.header.set_xyzt_units("mm")
        samples[name] = folder / file_name
        image.to_filename(samples[name])
    for encoding in ("gzip", "bzip2"):
        path = samples[f"NRRD {encoding}"] = folder / f"{encoding}.nrrd"
        header = {"space": "LPS", "space directions": np.diag(spacing_mm[::-1]), "encoding": encoding}
        nrrd.write(str(path), voxels.T, header)
    return samples | {
        "MetaImage": _metaimage(folder / "metaimage.mha", voxels, spacing_mm),
        "MINC 1": _minc1(folder / "minc1.mnc", voxels, spacing_mm),
        "MINC 2": _minc2(folder / "minc2.mnc", voxels, spacing_mm),
        "AFNI": _afni(folder / "afni+orig.HEAD", voxels, spacing_mm),
        "MRC": _mrc(folder / "tomogram.mrc", voxels, spacing_mm),
    }


def _minc1(path: Path, voxels: Voxels, spacing_mm: Vector) -> Path:
    with netcdf_file(path, "w") as file:
        for name, size, step in zip(_MINC_AXES, voxels.shape, spacing_mm, strict=True):
            file.createDimension(name, size)
            axis = file.createVariable(name, "i", ())
            axis.spacing, axis.units, axis.step = "regular__", "mm", np.float64(step)
        for name, value in _MINC_RANGE.items():
            file.createVariable(name, "d", ()).data[...] = value
        image = file.createVariable("image", "h", _MINC_AXES)
        image[:], image.signtype, image.valid_range = voxels, "signed__", np.array([*_MINC_RANGE.values()])
    return path


def _minc2(path: Path, voxels: Voxels, spacing_mm: Vector) -> Path:
    with h5py.File(path, "w") as file:
        for name, step in zip(_MINC_AXES, spacing_mm, strict=True):
            axis = file.create_dataset(f"minc-2.0/dimensions/{name}", data=0)
            axis.attrs.update(spacing=np.bytes_("regular__"), units=np.bytes_("mm"), step=step)
        for name, value in _MINC_RANGE.items():
            file[f"minc-2.0/image/0/{name}"] = value
        image = file.create_dataset("minc-2.0/image/0/image", data=voxels, compression="gzip")
        image.attrs.update(dimorder=np.bytes_(",".join(_MINC_AXES)), valid_range=[*_MINC_RANGE.values()])
    return path


def _afni(path: Path, voxels: Voxels, spacing_mm: Vector) -> Path:
    attributes = {
        ("integer", "DATASET_RANK"): (3, 1),
        ("integer", "DATASET_DIMENSIONS"): voxels.shape[::-1],
        ("integer", "BRICK_TYPES"): (1,),
        ("float", "IJK_TO_DICOM_REAL"): tuple(np.diag([*spacing_mm[::-1], 1])[:3].flat),
    }
    blocks = (
        f"\ntype = {kind}-attribute\nname = {name}\ncount = {len(values)}\n{' '.join(map(str, values))}\n"
        for (kind, name), values in attributes.items()
    )
    path.write_text("".join(blocks), encoding="ascii")
    path.with_suffix(".BRIK").write_bytes(voxels.astype("<i2").tobytes())
    return path


def _mrc(path: Path, voxels: Voxels, spacing_mm: Vector) -> Path:
    mrcfile.write(path, voxels, overwrite=True, voxel_size=tuple(1e7 * mm for mm in spacing_mm[::-1]))
    return path


def _metaimage(path: Path, voxels: Voxels, spacing_mm: Vector) -> Path:
    packed = zlib.compress(voxels.astype("<u2").tobytes())
    header = {
        "ObjectType": "Image",
        "NDims": 3,
        "CompressedData": True,
        "CompressedDataSize": len(packed),
        "TransformMatrix": "1 0 0 0 1 0 0 0 1",
        "ElementSpacing": " ".join(map(str, spacing_mm[::-1])),
        "DimSize": " ".join(map(str, voxels.shape[::-1])),
        "ElementType": "MET_USHORT",
        "ElementDataFile": "LOCAL",
    }
    path.write_bytes("".join(f"{key} = {value}\n" for key, value in header.items()).encode() + packed)
    return path
