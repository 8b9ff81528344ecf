"""Generated DICOM: a classic series in each codec, an enhanced multi-frame file and two makers' mosaics."""

import gzip
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

import imagecodecs
import numpy as np
from pydicom import Dataset, FileMetaDataset, encaps, uid

from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Vector

_AXIAL = [1, 0, 0, 0, 1, 0]
_CODECS: dict[str, tuple[uid.UID, Callable[[Voxels], bytes | bytearray]]] = {
    "JPEG": (uid.JPEGBaseline8Bit, partial(imagecodecs.jpeg8_encode, level=98)),
    "JPEG lossless": (
        uid.JPEGLosslessSV1,
        partial(imagecodecs.jpeg8_encode, lossless=True, bitspersample=16),
    ),
    "JPEG-LS": (uid.JPEGLSLossless, imagecodecs.jpegls_encode),
    "JPEG 2000": (
        uid.JPEG2000Lossless,
        partial(imagecodecs.jpeg2k_encode, codecformat="j2k", reversible=True),
    ),
}


def write_all(folder: Path, voxels: Voxels, spacing_mm: Vector) -> dict[str, Path]:
    samples = {}
    for codec in ("", "RLE", *_CODECS):
        name = f"DICOM {codec}".strip()
        samples[name] = folder / name.lower().replace(" ", "-")
        samples[name].mkdir(exist_ok=True)
        for index, values in enumerate(voxels.astype(np.uint8) if codec == "JPEG" else voxels):
            dataset = _compressed(classic(values, index, spacing_mm, name), values, codec)
            dataset.save_as(samples[name] / f"IM{index + 1}", enforce_file_format=True)
    for kind, make in {"enhanced": enhanced, "mosaic": mosaic, "grid": grid}.items():
        samples[f"DICOM {kind}"] = folder / f"{kind}.dcm"
        make(voxels, spacing_mm).save_as(folder / f"{kind}.dcm", enforce_file_format=True)
    packed = samples["DICOM gzip"] = folder / "dicom-gzip"
    packed.mkdir(exist_ok=True)
    for path in samples["DICOM"].iterdir():
        (packed / f"{path.name}.dcm.gz").write_bytes(gzip.compress(path.read_bytes(), 1))
    return samples


def classic(values: Voxels, index: int, spacing_mm: Vector, series: str) -> Dataset:
    """Slice `index` of the axial series that is described as `series`."""
    dataset = _image(values, series, index)
    dataset.ImageOrientationPatient = _AXIAL
    dataset.ImagePositionPatient = _decimals(0, 0, index * spacing_mm[0])
    dataset.PixelSpacing = _decimals(*spacing_mm[1:])
    return dataset


def enhanced(voxels: Voxels, spacing_mm: Vector) -> Dataset:
    dataset = _image(voxels, "enhanced", 0)
    dataset.SOPClassUID = uid.EnhancedMRImageStorage
    shared = _item(
        PixelMeasuresSequence=[_item(PixelSpacing=_decimals(*spacing_mm[1:]))],
        PlaneOrientationSequence=[_item(ImageOrientationPatient=_AXIAL)],
    )
    dataset.SharedFunctionalGroupsSequence = [shared]
    dataset.PerFrameFunctionalGroupsSequence = [
        _item(PlanePositionSequence=[_item(ImagePositionPatient=_decimals(0, 0, index * spacing_mm[0]))])
        for index in range(len(voxels))
    ]
    return dataset


def mosaic(voxels: Voxels, spacing_mm: Vector) -> Dataset:
    count, rows, columns = voxels.shape
    side = math.ceil(math.sqrt(count))
    tiles = np.pad(voxels, ((0, side * side - count), (0, 0), (0, 0))).reshape(side, side, rows, columns)
    dataset = classic(tiles.swapaxes(1, 2).reshape(side * rows, side * columns), 0, spacing_mm, "mosaic")
    dataset.ImageType = ["ORIGINAL", "PRIMARY", "M", "MOSAIC"]
    margin = (1 - side) / 2
    dataset.ImagePositionPatient = _decimals(
        margin * columns * spacing_mm[2], margin * rows * spacing_mm[1], 0
    )
    (dataset.SpacingBetweenSlices,) = _decimals(spacing_mm[0])
    dataset.private_block(0x0019, "SIEMENS MR HEADER", create=True).add_new(0x0A, "US", count)
    return dataset


def grid(voxels: Voxels, spacing_mm: Vector) -> Dataset:
    """United Imaging's mosaic."""
    count, rows, columns = voxels.shape
    across = math.ceil(math.sqrt(count))
    tiles = np.pad(voxels, ((0, -count % across), (0, 0), (0, 0))).reshape(-1, across, rows, columns)
    dataset = classic(tiles.swapaxes(1, 2).reshape(-1, across * columns), 0, spacing_mm, "grid")
    dataset.ImageType = ["ORIGINAL", "PRIMARY", "M", "VFRAME"]
    private = dataset.private_block(0x0065, "Image Private Header", create=True)
    private.add_new(0x50, "DS", count)
    places = [_item(ImagePositionPatient=_decimals(0, 0, index * spacing_mm[0])) for index in range(count)]
    private.add_new(0x51, "SQ", places)
    return dataset


def _image(values: Voxels, series: str, index: int) -> Dataset:
    dataset = _item(
        SOPClassUID=uid.MRImageStorage,
        SOPInstanceUID=uid.generate_uid(entropy_srcs=[series, str(index)]),
        SeriesInstanceUID=uid.generate_uid(entropy_srcs=[series]),
        StudyInstanceUID=uid.generate_uid(entropy_srcs=["samples"]),
        SeriesDescription=series,
        Modality="MR",
        InstanceNumber=index + 1,
    )
    dataset.file_meta = FileMetaDataset()
    dataset.set_pixel_data(values, "MONOCHROME2", 8 * values.itemsize, generate_instance_uid=False)
    return dataset


def _compressed(dataset: Dataset, values: Voxels, codec: str) -> Dataset:
    if codec == "RLE":
        dataset.compress(uid.RLELossless, encoding_plugin="pydicom", generate_instance_uid=False)
    elif codec:
        dataset.file_meta.TransferSyntaxUID, encode = _CODECS[codec]
        dataset.PixelData = encaps.encapsulate([bytes(encode(values))])
        dataset["PixelData"].VR = "OB"
    return dataset


def _item(**values: object) -> Dataset:
    dataset = Dataset()
    for keyword, value in values.items():
        setattr(dataset, keyword, value)
    return dataset


def _decimals(*values: float) -> list[str]:
    return [f"{value:.9g}" for value in values]
