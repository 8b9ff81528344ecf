"""Which way up to show a slice, and the anatomical letters at its edges."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Geometry, Placement

Letters = tuple[str, str, str, str]

AXIS_NAMES = ("As stored", "Across the rows", "Across the columns")

# By the LPS axis nearest to the normal: the name, and the directions of the screen's right and bottom.
_VIEWS = (
    ("sagittal", (0, 1, 0), (0, 0, -1), ("A", "P", "S", "I")),
    ("coronal", (1, 0, 0), (0, 0, -1), ("R", "L", "S", "I")),
    ("axial", (1, 0, 0), (0, 1, 0), ("R", "L", "A", "P")),
)


@dataclass(frozen=True)
class DisplayOrientation:
    """Transpose first, then reverse the order of the shown rows or columns.

    `letters` is (left, right, top, bottom) of the shown picture; None where the file gives no orientation.
    """

    transpose: bool = False
    flip_rows: bool = False
    flip_columns: bool = False
    letters: Letters | None = None

    def shown(self, image: Voxels) -> Voxels:
        image = image.swapaxes(0, 1) if self.transpose else image
        return image[:: -1 if self.flip_rows else 1, :: -1 if self.flip_columns else 1]

    @property
    def is_mirrored(self) -> bool:
        """Whether the stored picture would have to be turned over to look like this."""
        return self.transpose ^ self.flip_rows ^ self.flip_columns

    def flipped_sideways(self) -> "DisplayOrientation":
        return replace(self, flip_columns=not self.flip_columns, letters=self._letters(1, 0, 2, 3))

    def flipped_upside_down(self) -> "DisplayOrientation":
        return replace(self, flip_rows=not self.flip_rows, letters=self._letters(0, 1, 3, 2))

    def turned_clockwise(self) -> "DisplayOrientation":
        return DisplayOrientation(
            not self.transpose, self.flip_columns, not self.flip_rows, self._letters(3, 2, 0, 1)
        )

    def _letters(self, left: int, right: int, top: int, bottom: int) -> Letters | None:
        old = self.letters
        return old and (old[left], old[right], old[top], old[bottom])


def display_orientation(geometry: Geometry) -> DisplayOrientation:
    """The radiologist's view: the patient's left on the right, the head or the front at the top."""
    placement = geometry.placement
    if placement is None or not placement.anatomical:
        return DisplayOrientation()
    _, right, bottom, letters = _VIEWS[_nearest_axis(placement)]
    down, across = (
        np.divide(s, np.linalg.norm(s)) for s in (placement.row_step_mm, placement.column_step_mm)
    )
    transpose = bool(abs(down @ right) + abs(across @ bottom) > abs(across @ right) + abs(down @ bottom))
    if transpose:
        down, across = across, down
    return DisplayOrientation(transpose, bool(down @ bottom < 0), bool(across @ right < 0), letters)


def plane_name(geometry: Geometry) -> str | None:
    """Whether the slices are nearest to sagittal, coronal or axial; None without an orientation."""
    placement = geometry.placement
    return _VIEWS[_nearest_axis(placement)][0] if placement and placement.anatomical else None


def axis_name(geometry: Geometry, axis: int) -> str:
    """What to call the slices across `axis`: by their anatomical plane, where the file gives one."""
    with contextlib.suppress(InputError):
        if plane := plane_name(geometry.along(axis)):
            return plane.capitalize() + ", as stored" * (axis == 0)
    return AXIS_NAMES[axis]


def _nearest_axis(placement: Placement) -> int:
    return int(np.argmax(np.abs(placement.normal)))
