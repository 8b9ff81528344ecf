"""Finding and decoding the pictures of a DICOM file.

imagecodecs does the decoding: it lets other threads run, and broken data raises where GDCM can abort.
"""

import contextlib
import gzip
import io
import math
import struct
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pydicom
from pydicom import encaps, uid
from pydicom.pixels.processing import apply_color_lut
from pydicom.pixels.utils import pixel_array

from cavgui.base.errors import InputError
from cavgui.formats.scans.guard import check_size
from cavgui.formats.scans.readers.dicom import tags
from cavgui.formats.scans.readers.raw import unpacked
from cavgui.formats.scans.readers.voxels import rescaled
from cavgui.imaging.arrays import Voxels

_INTEGER_PIXELS, _FLOAT_PIXELS = b"\xe0\x7f\x10\x00", (b"\xe0\x7f\x08\x00", b"\xe0\x7f\x09\x00")
_BIG_ENDIAN_PIXELS = b"\x7f\xe0\x00\x10"
_MOST_HEADER_BYTES = 1 << 26
_UNDEFINED_LENGTH = 0xFFFFFFFF


@dataclass(frozen=True, eq=False)
class Pixels:
    """`start` is where the pixel data's value begins; `fragments` are the (start, size) of packed parts.

    `low_bits` lie unused below the stored ones. `table` is a Modality LUT: its first input, and its outputs.
    """

    path: Path
    syntax: str
    shape: tuple[int, int]
    frames: int
    samples: int
    bits: int
    bits_stored: int
    kind: str
    photometric: str
    start: int
    fragments: tuple[tuple[int, int], ...] | None
    is_whole: bool
    is_gzipped: bool
    low_bits: int
    table: tuple[int, Voxels] | None

    def read(self, frame: int, slope: float, intercept: float) -> Voxels:
        if not self.is_whole:
            raise InputError(
                f"{self.path}: is truncated: part of the image is missing. "
                "Copy it again, or move it out of the folder to go on without it."
            )
        if self.fragments is not None:
            values = self._unpack(frame)
        elif self.start and self.samples == 1 and self.bits in (8, 16, 32, 64):
            size = self.shape[0] * self.shape[1]
            with self._open() as file:
                values = np.empty(self.shape, self._dtype)
                file.seek(self.start + frame * size * values.itemsize)
                if file.readinto(values.data) < values.nbytes:
                    raise EOFError
        else:
            values = self._by_pydicom(frame)
        if self.photometric == "PALETTE COLOR":
            values = apply_color_lut(values, tags.read_dataset(self.path))
        if values.ndim == 3:
            return values[..., :3].reshape(*self.shape, 3)
        values = self._stored_bits(values).reshape(self.shape)
        if self.table is None:
            return rescaled(values, slope, intercept)
        return np.asarray(self.table[1].take(values.astype(np.int64) - self.table[0], mode="clip"))

    def _open(self) -> contextlib.AbstractContextManager[Any]:
        if not self.is_gzipped:
            return self.path.open("rb")
        return io.BytesIO(self._content) if self.frames > 1 else unpacked(self.path)

    @cached_property
    def _content(self) -> bytes:
        """gzip can only be read from its start, so a file of many frames is unpacked once."""
        with unpacked(self.path) as file:
            return file.read(_MOST_HEADER_BYTES + self.frames * math.prod(self.shape) * self.samples * 8)

    @property
    def _dtype(self) -> np.dtype[Any]:
        return np.dtype(f"<{self.kind}{self.bits // 8}")

    def _stored_bits(self, values: Voxels) -> Voxels:
        """Clear the bits around those stored, which may hold an overlay, and carry the sign into them."""
        spare = 8 * values.itemsize - self.bits_stored
        if spare <= 0 or self.kind == "f":
            return values
        values = values >> self.low_bits if self.low_bits else values
        return np.asarray(
            values << spare >> spare if self.kind == "i" else values & (2**self.bits_stored - 1)
        )

    def _by_pydicom(self, frame: int) -> Voxels:
        with self._open() as file:
            dataset = pydicom.dcmread(file, force=True)
        dataset.file_meta.TransferSyntaxUID = uid.UID(self.syntax)
        return pixel_array(dataset, index=frame, correct_unused_bits=False)

    def _packed_frame(self, frame: int) -> bytes:
        with self._open() as file:
            if self.fragments and len(self.fragments) == self.frames:
                file.seek(self.fragments[frame][0])
                return bytes(file.read(self.fragments[frame][1]))
            file.seek(self.start)
            return encaps.get_frame(file, frame, number_of_frames=self.frames)

    def _unpack(self, frame: int) -> Voxels:
        import imagecodecs

        data = self._packed_frame(frame)
        if self.syntax == uid.RLELossless:
            flat = np.frombuffer(imagecodecs.dicomrle_decode(data, self._dtype), self._dtype)
            size = self.samples * self.shape[0] * self.shape[1]
            values = np.moveaxis(flat[:size].reshape(self.samples, *self.shape), 0, -1)
        else:
            values = decode_jpeg(self.path, data, self.syntax, self.photometric)
        if values.shape[:2] != self.shape:
            raise ValueError("its picture has another size than its header says")
        is_luma_first = self.photometric == "YBR_FULL" and self.syntax not in uid.JPEGTransferSyntaxes
        if values.ndim == 3 and (is_luma_first or self.samples == 1):
            values = values[..., 0]
        return np.asarray(values.astype(self._dtype, copy=False))


def decode_jpeg(path: Path, data: bytes, syntax: str, photometric: str = "") -> Voxels:
    """One frame in any of the JPEG, JPEG-LS and JPEG 2000 transfer syntaxes."""
    import imagecodecs

    if syntax in uid.JPEGLSTransferSyntaxes:
        return np.asarray(imagecodecs.jpegls_decode(data))
    if syntax in uid.JPEG2000TransferSyntaxes:
        return np.asarray(imagecodecs.jpeg2k_decode(data))
    if syntax in uid.JPEGTransferSyntaxes:
        # Left to itself, the decoder takes unmarked RGB for luminance and chrominance.
        space = {"RGB": "RGB"}.get(photometric)
        return np.asarray(imagecodecs.jpeg_decode(data, colorspace=space, outcolorspace=space))
    raise InputError(
        f"{path}: is compressed as '{uid.UID(syntax).name}', which is not read. Export it uncompressed."
    )


def find_pixels(path: Path, file: BinaryIO, header: tags.Elements, syntax: str) -> Pixels | None:
    """`file` stands where reading the header stopped. None if no picture follows."""
    shape = tags.count(header, "Rows"), tags.count(header, "Columns")
    head = file.read(12)
    is_direct = head[:4] in (_INTEGER_PIXELS, *_FLOAT_PIXELS) and len(head) == 12
    is_deflated = syntax == uid.DeflatedExplicitVRLittleEndian
    if not any(shape) or not (is_direct or is_deflated or head[:4] == _BIG_ENDIAN_PIXELS):
        return None
    frames, samples = tags.count(header, "NumberOfFrames", 1), tags.count(header, "SamplesPerPixel", 1)
    bits = tags.count(header, "BitsAllocated", 16)
    check_size(path, (frames, *shape), max(bits // 8, 1) * samples)
    kind = "f" if head[:4] in _FLOAT_PIXELS else "ui"[tags.count(header, "PixelRepresentation") == 1]
    start, fragments, is_whole = 0, None, True
    if is_direct:
        is_explicit = head[4:8] in (b"OB\0\0", b"OW\0\0", b"OF\0\0", b"OD\0\0", b"UN\0\0")
        start = file.tell() - (0 if is_explicit else 4)
        (length,) = struct.unpack("<I", head[8:] if is_explicit else head[4:8])
        end = file.seek(0, io.SEEK_END)
        if length == _UNDEFINED_LENGTH:
            fragments, is_whole = _fragments(file, start, end)
        else:
            is_whole = min(length, end - start) >= frames * shape[0] * shape[1] * bits // 8
    bits_stored = tags.count(header, "BitsStored", bits)
    photometric = tags.text(header, "PhotometricInterpretation")
    # JPEG codecs hand back the stored bits alone, wherever they lay.
    is_plain = fragments is None or syntax == uid.RLELossless
    low_bits = tags.count(header, "HighBit") + 1 - bits_stored if is_plain else 0
    return Pixels(
        *(path, syntax, shape, frames, samples, bits, bits_stored, kind, photometric, start, fragments),
        is_whole,
        isinstance(file, gzip.GzipFile),
        low_bits if 0 < low_bits <= bits - bits_stored else 0,
        _modality_table(header, kind),
    )


def _modality_table(header: tags.Elements, kind: str) -> tuple[int, Voxels] | None:
    for table in tags.items(header, "ModalityLUTSequence")[:1]:
        count, first, bits = tags.shorts(table, "LUTDescriptor").tolist()
        outputs: Voxels = tags.shorts(table, "LUTData")
        count = count or 2**16
        if bits == 8 and len(outputs) < count:
            outputs = outputs.astype("<u2").view(np.uint8)
        if len(outputs) < count:
            raise ValueError("its table of grey values is too short")
        return (first - 2**16 if kind == "i" and first >= 2**15 else first), outputs[:count]
    return None


def _fragments(file: BinaryIO, position: int, end: int) -> tuple[tuple[tuple[int, int], ...], bool]:
    """The items after the offset table, and whether the file holds all of them."""
    items: list[tuple[int, int]] = []
    while position + 8 <= end:
        file.seek(position)
        tag, size = struct.unpack("<4sI", file.read(8))
        if tag != b"\xfe\xff\x00\xe0":
            return tuple(items[1:]), len(items) > 1
        items.append((position + 8, size))
        position += 8 + size
    return tuple(items[1:]), False
