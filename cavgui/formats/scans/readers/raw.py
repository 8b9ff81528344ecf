"""Reading slices from a block of voxels that follows a header, compressed or not."""

import bz2
import contextlib
import gzip
import io
import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, Literal, cast

import numpy as np

from cavgui.formats.scans.entry import Slices
from cavgui.formats.scans.guard import check_size, cut_short, file_errors
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.voxels import rescaled

Compression = Literal["gzip", "bzip2", "zlib"] | None

_CHUNK = 1 << 20
_BEST_DEFLATE_RATIO = 1032


@dataclass(frozen=True)
class RawVoxels:
    """`start` counts bytes of the file before the block, and `skip` counts bytes after unpacking."""

    path: Path
    axes: Axes
    dtype: np.dtype[Any]
    start: int = 0
    skip: int = 0
    compression: Compression = None
    slope: float = 1.0
    intercept: float = 0.0

    @property
    def size(self) -> int:
        return math.prod(self.axes.sizes) * self.dtype.itemsize

    def check(self) -> "RawVoxels":
        """Refuse a block that is over the limit, or that the file is too short to hold."""
        check_size(self.path, self.axes.shape, self.dtype.itemsize, self.axes.frames)
        # Channels that are interleaved with the voxels are read together, a slice at a time.
        check_size(self.path, (1, *self.axes.sizes[self.axes.slice_rank :]), self.dtype.itemsize)
        room, needed = self.path.stat().st_size - self.start, self.skip + self.size
        ratio = {None: 1, "bzip2": math.inf}.get(self.compression, _BEST_DEFLATE_RATIO)
        if min(self.start, self.skip) < 0 or needed > room * ratio:
            raise cut_short(self.path)
        # gzip ends with its unpacked size. Only if that does not fit is the whole stream tried.
        if self.compression == "gzip" and (self._gzip_size() - needed) % 2**32 > _CHUNK:
            with file_errors(self.path), self._open() as stream:
                _discard(stream, needed)
        return self

    def at_end(self) -> "RawVoxels":
        """For a header that says only that the voxels are the last thing in the file."""
        spare = 0 if self.compression else self.path.stat().st_size - self.start - self.size
        return replace(self, skip=spare)

    def slices(self, frame: int, wanted: range) -> Slices:
        rank = self.axes.slice_rank
        block_bytes = math.prod(self.axes.sizes[rank:]) * self.dtype.itemsize
        position = -self.skip
        with file_errors(self.path), self._open() as stream:
            for index in wanted:
                number, within = self.axes.locate(frame, index, rank)
                self._advance(stream, number * block_bytes - position)
                data = stream.read(block_bytes)
                if len(data) < block_bytes:
                    raise EOFError
                position = (number + 1) * block_bytes
                block = np.frombuffer(data, self.dtype).reshape(self.axes.sizes[rank:])
                yield rescaled(self.axes.picture(block[within]), self.slope, self.intercept)
            if position == self.size:
                # Reaching the end makes the decompressor test its checksum.
                stream.read(_CHUNK)

    def _advance(self, stream: io.BufferedIOBase, count: int) -> None:
        if self.compression:
            _discard(stream, count)
        else:
            stream.seek(count, io.SEEK_CUR)

    def _gzip_size(self) -> int:
        with self.path.open("rb") as file:
            file.seek(-4, io.SEEK_END)
            return int.from_bytes(file.read(4), "little")

    @contextlib.contextmanager
    def _open(self) -> Iterator[io.BufferedIOBase]:
        with self.path.open("rb") as file:
            file.seek(self.start)
            if self.compression == "gzip":
                yield gzip.GzipFile(fileobj=file)
            elif self.compression == "bzip2":
                yield bz2.BZ2File(file)
            else:
                yield io.BufferedReader(_Inflating(file)) if self.compression else file


class _Inflating(io.RawIOBase):
    """A zlib stream as a file, which the standard library offers only for gzip."""

    def __init__(self, file: io.BufferedIOBase) -> None:
        self._file = file
        self._inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._file.read(_CHUNK >> 4)
            if data := self._inflater.decompress(packed, len(buffer)):
                buffer[: len(data)] = data
                return len(data)
            if not packed:
                raise EOFError
        return 0


def _discard(stream: io.BufferedIOBase, count: int) -> None:
    while count > 0:
        data = stream.read(min(count, _CHUNK))
        if not data:
            raise EOFError
        count -= len(data)


def compression(path: Path) -> Compression:
    with path.open("rb") as file:
        return "gzip" if is_gzip(file.read(132)) else None


def is_gzip(head: bytes) -> bool:
    """The first 128 bytes of a DICOM file are free, and may be anything."""
    return head.startswith(b"\x1f\x8b") and head[128:132] != b"DICM"


@contextlib.contextmanager
def unpacked(path: Path) -> Iterator[BinaryIO]:
    """The file's content, whether it is gzipped or not."""
    with path.open("rb") as file:
        yield cast(BinaryIO, gzip.GzipFile(fileobj=file)) if is_gzip(file.peek(132)) else file


def read_head(path: Path, count: int) -> bytes:
    with unpacked(path) as file:
        return file.read(count)
