"""A scan in memory."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Geometry

Channel = Literal["grey", "red", "green", "blue"]
CHANNELS: tuple[Channel, ...] = get_args(Channel)


@dataclass(frozen=True)
class Moment:
    """When one frame of a scan was taken, as outline files refer to it.

    `time_point` counts from 1. `images` holds DICOM's instance UID and frame number of each slice.
    """

    time_point: int | None = None
    trigger_ms: float | None = None
    images: frozenset[tuple[str, int]] = frozenset()


class DicomImage(NamedTuple):
    """Where one slice lies in a DICOM series.

    Only a file of several frames gives a `frame_number`, from 1. A slice `is_tile` if it is part of a mosaic.
    """

    series_uid: str
    class_uid: str
    instance_uid: str
    frame_number: int | None = None
    is_tile: bool = False


@dataclass(frozen=True)
class SliceFile:
    """The file of one slice: its name without the ending, and its (rows, columns) before any padding."""

    stem: str
    shape: tuple[int, int]


@dataclass(frozen=True)
class Identity:
    """What tells whether an outline file belongs to a scan. Whatever the files do not say is empty.

    `label_names` are the (value, name) pairs in the header of an atlas. A DICOM series has
    `dicom_images`, by frame and slice, and the `dicom_header` of its first file, as pydicom reads it.
    """

    patient_id: str = ""
    frame_of_reference: str = ""
    moments: tuple[Moment, ...] = ()
    slice_files: tuple[SliceFile, ...] = ()
    label_names: tuple[tuple[int, str], ...] = ()
    dicom_images: tuple[tuple[DicomImage, ...], ...] = ()
    dicom_header: Any = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Origin:
    """What to open to get the same stack again, and the files that it is made of.

    `in_colour` says that the file has colours, of which the stack keeps the brightness.
    """

    path: Path
    stack_index: int = 0
    frame_index: int = 0
    format_name: str = ""
    files: tuple[Path, ...] = ()
    identity: Identity = field(default=Identity(), repr=False)
    in_colour: bool = False


@dataclass(frozen=True, eq=False)
class Stack:
    """Finite grey values in (slice, row, column) order and native byte order, never changed in place.

    `name` holds no patient details. Those are in `patient`, as (label, value) pairs, which reach a report
    only when the user asks. `origin` is None for a generated stack. Photographs have `colours`, as
    (slice, row, column, RGB), of which the voxels are the brightness.
    """

    voxels: Voxels
    geometry: Geometry
    name: str
    findings: tuple[Finding, ...] = ()
    origin: Origin | None = None
    patient: tuple[tuple[str, str], ...] = ()
    colours: Voxels | None = None

    @property
    def pictures(self) -> Voxels:
        """What to show: the colours if there are any."""
        return self.voxels if self.colours is None else self.colours

    def channel(self, name: Channel) -> Voxels:
        """(slice, row, column) values of one colour, or of the brightness."""
        if name == "grey":
            return self.voxels
        if self.colours is None:
            raise InputError(
                f"{self.name}: is not in colour, so it has no {name} channel.", code="no-channel"
            )
        return self.colours[..., CHANNELS.index(name) - 1]

    def __str__(self) -> str:
        return self.name


Source = Path | Stack
"""A file, or the array that a script gives in its place. Messages name either."""
