"""The scan of a study: the stack as read, its corrected scale, and the axis that it is cut along."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, silent
from cavgui.formats.outlines import ImportedOutlines, read_outlines_alone
from cavgui.formats.scans import Listing, open_stack
from cavgui.formats.scans.edition import Edition
from cavgui.imaging.arrays import Floats, Voxels
from cavgui.imaging.geometry import AXIS_ORDERS, TYPED, Geometry
from cavgui.imaging.stack import Channel, Stack


@dataclass(frozen=True, eq=False)
class Scan:
    """`stored_geometry` is the file's with the user's corrections; `geometry` and `voxels` follow `axis`.

    With an earlier `edition`, the stack is as that edition misread it, for the sake of a study begun then.
    """

    stack: Stack
    stored_geometry: Geometry
    sha256: str
    axis: int = 0
    edition: Edition = Edition.CURRENT

    @classmethod
    def of(cls, stack: Stack, progress: Progress = silent) -> "Scan":
        if stack.origin and stack.origin.files:
            return cls(stack, stack.geometry, hash_files(stack.origin.files, progress))
        return cls(stack, stack.geometry, hashlib.sha256(np.ascontiguousarray(stack.voxels).data).hexdigest())

    @cached_property
    def geometry(self) -> Geometry:
        return self.stored_geometry.along(self.axis)

    @cached_property
    def positions_mm(self) -> Floats:
        """Each slice's position; NaN while the scale is unknown."""
        positions = self.geometry.positions_mm
        if positions and self.geometry.even_spacing:
            # Rounding in the file must not make a subset of an even stack look uneven.
            return np.linspace(positions[0], positions[-1], len(positions))
        return np.array(positions or [None] * self.geometry.slices, dtype=float)

    @property
    def voxels(self) -> Voxels:
        return self.from_stored(self.stack.voxels)

    @property
    def pictures(self) -> Voxels:
        """The voxels, or a photograph's (slice, row, column, RGB)."""
        return np.moveaxis(self.stack.pictures, self.axis, 0)

    def channel(self, name: Channel) -> Voxels:
        return self.from_stored(self.stack.channel(name))

    def from_stored(self, array: Voxels) -> Voxels:
        return array.transpose(AXIS_ORDERS[self.axis])

    def to_stored(self, array: Voxels) -> Voxels:
        return array.transpose(np.argsort(AXIS_ORDERS[self.axis]))

    def rescaled(
        self,
        pixel_mm: tuple[float, float] | None = None,
        slice_distance_mm: float | None = None,
        thickness_mm: float | None = None,
        source: str = TYPED,
    ) -> "Scan":
        """Correct the scale of the slices as the file stores them."""
        corrected = self.stored_geometry.corrected(pixel_mm, slice_distance_mm, thickness_mm, source)
        return replace(self, stored_geometry=corrected)


def hash_files(files: Sequence[Path], progress: Progress = silent) -> str:
    """One file's SHA-256; for several, that of their sorted digests, so names and order do not matter."""
    digests = []
    for index, path in enumerate(files):
        digest = hashlib.sha256()
        try:
            with path.open("rb") as file:
                while block := file.read(1 << 22):
                    progress(index / len(files), "Taking the scan's fingerprint")
                    digest.update(block)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}). Check that it is there.") from error
        digests.append(digest.hexdigest())
    return digests[0] if len(digests) == 1 else hashlib.sha256("".join(sorted(digests)).encode()).hexdigest()


def read_stack(
    path: Path,
    stack: int | None,
    frame: int | None,
    progress: Progress,
    edition: Edition = Edition.CURRENT,
    listing: Listing | None = None,
) -> tuple[Stack, ImportedOutlines | None]:
    """The stack, and its outlines where the file is a segmentation object."""
    alone = read_outlines_alone(path, progress, frame, edition)
    return alone or (open_stack(path, stack, frame, progress, edition, listing), None)
