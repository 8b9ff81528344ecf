"""One PNG, JPEG or BMP picture."""

from pathlib import Path

import numpy as np
from PIL import BmpImagePlugin, ImageFile, JpegImagePlugin, PngImagePlugin

from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import PictureEntry, Slices, StackEntry, file_entry
from cavgui.formats.scans.guard import check_size, cut_short, file_errors
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.scale.pictures import from_dots_per_inch
from cavgui.imaging.arrays import Voxels

_KINDS: dict[bytes, type[ImageFile.ImageFile]] = {
    b"\x89": PngImagePlugin.PngImageFile,
    b"\xff": JpegImagePlugin.JpegImageFile,
    b"B": BmpImagePlugin.BmpImageFile,
}
_MOST_PIXELS_PER_BYTE = 10_000


def _open(path: Path) -> ImageFile.ImageFile:
    """Not through Image.open, whose own size limit would refuse a large scanned section."""
    with path.open("rb") as file:
        return _KINDS[file.read(1)](path)


def read(path: Path, _: Edition) -> list[StackEntry]:
    with _open(path) as picture:
        shape, kind = (1, picture.height, picture.width), str(picture.format)
        # Pillow's raw mode is the only place where it tells 16-bit colour from 8-bit.
        bits = 16 if kind == "PNG" and ";16" in str(picture.tile[0].args) else 8
        across, down = picture.info.get("dpi", (0, 0))
        palette = (
            bytes(picture.palette.palette).rstrip(b"\0") if picture.mode == "P" and picture.palette else b""
        )
        check_size(path, shape, len(picture.getbands()) * bits // 8)
    if shape[1] * shape[2] > _MOST_PIXELS_PER_BYTE * path.stat().st_size:
        raise cut_short(path)
    scaled = from_dots_per_inch(shape, float(down), float(across))

    def slices(frame: int, wanted: range) -> Slices:
        with file_errors(path):
            values = _values(path)
        yield values

    def colours(frame: int, wanted: range) -> Slices:
        with file_errors(path), _open(path) as picture:
            values = _shown(np.asarray(picture.convert("RGBA")))
        yield values

    entry = file_entry(kind, [path], scaled, slices, Axes("ZYX", shape))
    return [
        PictureEntry(**vars(entry), bits=bits, palette=palette, read_colours=colours if palette else None)
    ]


def _shown(values: Voxels) -> Voxels:
    """A painted layer or cut-out keeps any colour where it is transparent."""
    shown: Voxels = values[..., :-1] * (values[..., -1:] > 0)
    return shown[..., 0] if shown.shape[-1] == 1 else shown[..., :3]


def _values(path: Path) -> Voxels:
    with _open(path) as picture:
        if picture.mode == "P":
            # A coloured palette paints labels or a lookup table, and the numbers beneath are the data.
            palette = np.reshape(picture.getpalette() or [], (-1, 3))
            return np.asarray(picture if np.ptp(palette, axis=1).any() else picture.convert("L"))
        if picture.format == "PNG" and picture.mode in ("LA", "RGB", "RGBA"):
            # Pillow would cut 16-bit colour down to 8 bits.
            import imagecodecs

            picture.verify()
            values: Voxels = imagecodecs.png_decode(path.read_bytes())
            return values[..., :3] if picture.mode == "RGB" else _shown(values)
        if len(picture.getbands()) > 1:
            return np.asarray(picture.convert("RGB"))
        return np.asarray(picture)
