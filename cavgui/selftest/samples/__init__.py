"""One generated scan for each format and codec, to show that an installation can read them all."""

import shutil
from pathlib import Path

import numpy as np

from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Vector
from cavgui.selftest.samples import dicom, pictures, scanners, volumes

WITHOUT_SCALE = ("TIFF", "PNG folder", "JPEG folder", "BMP folder")
"""The samples whose format has no place for the scale, which must be given when they are opened."""


def write_samples(folder: Path, voxels: Voxels, spacing_mm: Vector) -> dict[str, Path]:
    """Write (slice, row, column) voxels, `spacing_mm` apart in that order; gives each sample's path by name.

    Whole values from 0 to 255 are kept, except by lossy JPEG. Others are stretched to that range.
    """
    values = np.ascontiguousarray(voxels, dtype=float)
    if values.min() < 0 or values.max() > 255 or not np.array_equal(values, np.rint(values)):
        values = np.rint((values - values.min()) * 255 / (np.ptp(values) or 1))
    folder.mkdir(parents=True, exist_ok=True)
    samples = {}
    for writer in (dicom, volumes, scanners, pictures):
        samples.update(writer.write_all(folder, values.astype(np.uint16), spacing_mm))
    samples["DICOM zip"] = Path(shutil.make_archive(str(folder / "dicom"), "zip", samples["DICOM"]))
    return samples
