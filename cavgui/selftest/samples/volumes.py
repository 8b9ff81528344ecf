"""Generated NIfTI, Analyze, MGZ, NRRD and MetaImage files."""

import zlib
from pathlib import Path
from typing import Any

import nibabel
import nrrd
import numpy as np

from cavgui.formats.scans.scale.header import RAS_TO_LPS
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Vector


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
    return samples | {"MetaImage": _metaimage(folder / "metaimage.mha", voxels, spacing_mm)}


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
