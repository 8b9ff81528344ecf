"""Generated TIFF stacks and folders of pictures."""

import math
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Vector


def write_all(folder: Path, voxels: Voxels, spacing_mm: Vector) -> dict[str, Path]:
    samples = {
        "TIFF": folder / "plain.tif",
        "ImageJ TIFF": folder / "imagej.tif",
        "OME-TIFF LZW": folder / "lzw.ome.tif",
    }
    tifffile.imwrite(samples["TIFF"], voxels, photometric="minisblack", compression="zlib", metadata=None)
    _imagej(samples["ImageJ TIFF"], voxels, spacing_mm)
    sizes_um = {f"PhysicalSize{axis}": 1000 * mm for axis, mm in zip("ZYX", spacing_mm, strict=True)}
    ome = {"axes": "ZYX", **sizes_um}
    tifffile.imwrite(
        samples["OME-TIFF LZW"], voxels, photometric="minisblack", compression="lzw", metadata=ome
    )
    for kind in ("TIFF", "PNG", "JPEG", "BMP", "SkyScan"):
        slices = samples[f"{kind} folder"] = folder / f"{kind.lower()}-slices"
        slices.mkdir(exist_ok=True)
        for index, values in enumerate(voxels):
            path = slices / f"slice{index + 1}.{kind.lower().replace('skyscan', 'bmp')}"
            if kind == "TIFF":
                _imagej(path, values[None], spacing_mm)
            else:
                Image.fromarray(values if kind == "PNG" else values.astype(np.uint8)).save(path, quality=98)
    # SkyScan's pixels are square, so they get the area of the others' pixels.
    pixel_mm = math.sqrt(spacing_mm[1] * spacing_mm[2])
    log = (
        f"[Reconstruction]\nSection to Section Step={spacing_mm[0] / pixel_mm}\nPixel Size "
        f"(um)={1000 * pixel_mm}\n"
    )
    (samples["SkyScan folder"] / "slice.log").write_text(log, encoding="ascii")
    return samples


def _imagej(path: Path, voxels: Voxels, spacing_mm: Vector) -> None:
    metadata = {"axes": "ZYX", "unit": "mm", "spacing": spacing_mm[0]}
    resolution = 1 / spacing_mm[2], 1 / spacing_mm[1]
    tifffile.imwrite(path, voxels, imagej=True, resolution=resolution, metadata=metadata)
