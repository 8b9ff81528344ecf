"""What a file or folder holds, as known from its headers."""

import contextlib
import os
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.base.identity import BIRTH_DATE, PATIENT_ID, PATIENT_NAME, withheld
from cavgui.base.progress import Progress, silent
from cavgui.base.remedies import Remedy
from cavgui.formats.scans.guard import file_errors
from cavgui.formats.scans.readers.axes import Axes
from cavgui.formats.scans.readers.voxels import Assembled, assemble
from cavgui.formats.scans.scale.header import Scaled
from cavgui.formats.scans.scale.plausibility import Clue
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Identity, Moment, Origin, Stack

Slices = Generator[Voxels, None, None]
SliceReader = Callable[[int, range], Slices]
"""Yields one frame's pictures for a rising range of slices: (row, column) grey, or (row, column, RGB)."""
Patient = tuple[tuple[str, str], ...]


@dataclass(frozen=True, eq=False)
class StackEntry:
    """A stack that can be loaded. Its frames (echoes, time points, channels) share one geometry.

    `path` and `index` are what `open_stack` needs to find it again; `list_stacks` fills them in, and
    checks the scale by its `clues`. `side_files` add to the header, but are no part of the fingerprint.
    """

    name: str
    geometry: Geometry
    format_name: str
    files: tuple[Path, ...]
    read_slices: SliceReader
    frame_names: tuple[str, ...] = ("Volume 1",)
    findings: tuple[Finding, ...] = ()
    is_localizer: bool = False
    patient: Patient = ()
    clues: Clue = Clue.NONE
    identity: Identity = Identity()  # noqa: RUF009  It is frozen.
    side_files: tuple[Path, ...] = ()
    path: Path = Path()
    index: int = 0

    @property
    def volumes(self) -> int:
        return len(self.frame_names)

    def load(self, frame: int = 0, progress: Progress = silent) -> Stack:
        voxels, findings, colours = self._read(frame, range(self.geometry.slices), progress)
        name = f"{self.name}, {self.frame_names[frame]}" if self.volumes > 1 else self.name
        name = withheld(self.patient, name)
        in_colour = colours is not None
        origin = Origin(self.path, self.index, frame, self.format_name, self.files, self.identity, in_colour)
        return Stack(voxels, self.geometry, name, (*self.findings, *findings), origin, self.patient, colours)

    def thumbnail(self, frame: int = 0) -> Voxels:
        """The middle slice, as stored and at full size."""
        middle = self.geometry.slices // 2
        picture: Voxels = self._read(frame, range(middle, middle + 1), silent).voxels[0]
        return picture

    def _read(self, frame: int, wanted: range, progress: Progress) -> Assembled:
        if not 0 <= frame < self.volumes:
            raise not_among(self.path, f"frame {frame}", self.volumes, Remedy.CHOOSE_FRAME)
        with file_errors(self.path), contextlib.closing(self.read_slices(frame, wanted)) as slices:
            return assemble(slices, (len(wanted), *self.geometry.shape[1:]), progress)


@dataclass(frozen=True, eq=False)
class PictureEntry(StackEntry):
    """A file with one slice, and what is needed to stack it with its neighbours.

    A picture with a `palette` gives the numbers beneath it, and its colours through `read_colours`.
    """

    bits: int = 8
    stated_distance_mm: float | None = None
    dicom_text: str = ""
    palette: bytes = b""
    read_colours: SliceReader | None = None


@dataclass(frozen=True)
class Listing:
    """At least one stack. `findings` are about the folder as a whole, and each entry repeats them."""

    entries: tuple[StackEntry, ...]
    findings: tuple[Finding, ...] = ()


def file_entry(
    format_name: str, files: Sequence[Path], scaled: Scaled, slices: SliceReader, axes: Axes
) -> StackEntry:
    """The stack of a volume file. `files` starts with the one that holds its header."""
    header, *data = dict.fromkeys(files)
    # Data managers such as DataLad link every file to a place of its own.
    absolute = os.path.abspath if header.is_symlink() else os.path.realpath
    if outside := [one for one in data if Path(absolute(header)).parent not in Path(absolute(one)).parents]:
        message = f"The header takes its voxels from outside its own folder: {some(outside, 1)}."
        scaled = scaled.noting(Finding("data-outside-folder", message, remedy=Remedy.CHECK_SLICES))
    return StackEntry(
        header.name,
        scaled.geometry,
        format_name,
        (header, *data),
        slices,
        axes.frame_names,
        scaled.findings,
        clues=scaled.clues,
        identity=Identity(moments=tuple(map(Moment, axes.time_points))),
    )


def not_among(path: Path, what: str, count: int, remedy: Remedy) -> InputError:
    choices = f"0 to {count - 1}" if count > 1 else "0 is the only one"
    return InputError(f"{path}: has no {what}.", code="no-such-choice", remedy=remedy, choices=choices)


def numbered(word: str, count: int) -> tuple[str, ...]:
    return tuple(f"{word} {number}" for number in range(1, count + 1))


def patient_details(name: str, identifier: str = "", birth_date: str = "") -> Patient:
    values = {
        PATIENT_NAME: " ".join(name.replace("^", " ").split()),
        PATIENT_ID: identifier.strip(),
        BIRTH_DATE: birth_date.strip(),
    }
    return tuple((label, value) for label, value in values.items() if value)


def without_patient(description: str, patient: Patient) -> str:
    """A header's free text on one line, less any of the patient's details that were typed into it."""
    return " ".join(withheld(patient, description).split())
