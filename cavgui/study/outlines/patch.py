"""A small immutable form of a 2D mask."""

from dataclasses import dataclass

import numpy as np

from cavgui.imaging.arrays import Mask, Voxels
from cavgui.imaging.region import occupied

_BYTES_QUICKLY_UNPACKED = 6000


@dataclass(frozen=True)
class Patch:
    """A mask cropped to its bounding box, at one bit per pixel in row-major order."""

    top: int = 0
    left: int = 0
    rows: int = 0
    columns: int = 0
    bits: bytes = b""

    @classmethod
    def of(cls, mask: Mask) -> "Patch":
        rows, columns = occupied(mask)
        crop = mask[rows, columns]
        if not crop.size:
            return EMPTY
        return cls(rows.start, columns.start, crop.shape[0], crop.shape[1], np.packbits(crop).tobytes())

    def __bool__(self) -> bool:
        return self.rows > 0

    @property
    def pixels(self) -> int:
        return int.from_bytes(self.bits).bit_count()

    @property
    def window(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.rows), slice(self.left, self.left + self.columns)

    def crop(self) -> Mask:
        flat = np.unpackbits(np.frombuffer(self.bits, np.uint8), count=self.rows * self.columns)
        return flat.view(np.bool_).reshape(self.rows, self.columns)

    def to_array(self, shape: tuple[int, ...]) -> Mask:
        mask = np.zeros(shape, np.bool_)
        mask[self.window] = self.crop()
        return mask

    def holds(self, row: int, column: int) -> bool:
        down, across = row - self.top, column - self.left
        if not (0 <= down < self.rows and 0 <= across < self.columns):
            return False
        bit = down * self.columns + across
        return bool(self.bits[bit >> 3] >> (7 - (bit & 7)) & 1)

    def paste_line(self, line: Mask, axis: int, index: int) -> bool:
        """Write row (`axis` 0) or column (`axis` 1) number `index` into `line`. False if it misses."""
        offset, lines = (index - self.left, self.columns) if axis else (index - self.top, self.rows)
        if not 0 <= offset < lines:
            return False
        if len(self.bits) < _BYTES_QUICKLY_UNPACKED:
            values = self.crop()[:, offset] if axis else self.crop()[offset]
        else:
            first, step = (offset, self.columns) if axis else (offset * self.columns, 1)
            wanted = np.arange(self.rows if axis else self.columns) * step + first
            values = np.frombuffer(self.bits, np.uint8)[wanted >> 3] >> (7 - (wanted & 7)) & 1
        line[self.window[1 - axis]] = values
        return True


EMPTY = Patch()


def add_to_regions(plane: Voxels, patch: Patch, member: int, numbers: dict[frozenset[int], int]) -> None:
    """Lay the patch of structure `member` on a `plane` of regions, in place.

    A region is all that lies in one particular set of structures. `numbers` has the number of each set, in
    rising order from 0 for the empty set, and gains the sets that are new.
    """
    window, inside, sets = plane[patch.window], patch.crop(), list(numbers)
    before, after = window[inside], np.zeros(len(sets), plane.dtype)
    for old in np.flatnonzero(np.bincount(before)):
        after[old] = numbers.setdefault(sets[old] | {member}, len(numbers))
    window[inside] = after[before]
