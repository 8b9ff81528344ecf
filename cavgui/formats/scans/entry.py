"""What a file or folder holds, as known from its headers."""

import contextlib
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from pathlib import Path

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.formats.scans.guard import reading
from cavgui.formats.scans.readers.voxels import assemble
from cavgui.identity import withheld
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Origin, Stack
from cavgui.progress import Progress, silent

Slices = Generator[Voxels, None, None]
SliceReader = Callable[[int, range], Slices]
"""Yields the (row, column) grey values of one frame, for a rising range of slices."""
Patient = tuple[tuple[str, str], ...]


@dataclass(frozen=True, eq=False)
class StackEntry:
    """A stack that can be loaded. Its frames (echoes, time points, channels) share one geometry.

    `path` and `index` are what `open_stack` needs to find it again; `list_stacks` fills them in.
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
    path: Path = Path()
    index: int = 0

    @property
    def volumes(self) -> int:
        return len(self.frame_names)

    def load(self, frame: int = 0, progress: Progress = silent) -> Stack:
        voxels, findings = self._read(frame, range(self.geometry.slices), progress)
        name = f"{self.name}, {self.frame_names[frame]}" if self.volumes > 1 else self.name
        origin = Origin(self.path, self.index, frame, self.format_name, self.files)
        name = withheld(self.patient, name)
        return Stack(voxels, self.geometry, name, (*self.findings, *findings), origin, self.patient)

    def thumbnail(self, frame: int = 0) -> Voxels:
        """The middle slice, as stored and at full size."""
        middle = self.geometry.slices // 2
        picture: Voxels = self._read(frame, range(middle, middle + 1), silent)[0][0]
        return picture

    def _read(self, frame: int, wanted: range, progress: Progress) -> tuple[Voxels, list[Finding]]:
        if not 0 <= frame < self.volumes:
            raise InputError(f"{self.path}: has no frame {frame}. {choose_from('--frame', self.volumes)}")
        with reading(self.path), contextlib.closing(self.read_slices(frame, wanted)) as slices:
            return assemble(slices, (len(wanted), *self.geometry.shape[1:]), progress)


@dataclass(frozen=True, eq=False)
class Picture(StackEntry):
    """A file with one slice, and what is needed to stack it with its neighbours."""

    bits: int = 8
    stated_distance_mm: float | None = None
    dicom_text: str = ""


@dataclass(frozen=True)
class Listing:
    """At least one stack. `findings` are about the folder as a whole, and each entry repeats them."""

    entries: tuple[StackEntry, ...]
    findings: tuple[Finding, ...] = ()

    @property
    def needs_choice(self) -> bool:
        return len(self.entries) > 1 or self.entries[0].volumes > 1


def choose_from(option: str, count: int) -> str:
    return (
        f"Give {option} from 0 to {count - 1}." if count > 1 else f"It has only one, so leave out {option}."
    )


def numbered(word: str, count: int) -> tuple[str, ...]:
    return tuple(f"{word} {number}" for number in range(1, count + 1))


def patient_details(name: str, identifier: str = "", birth_date: str = "") -> Patient:
    values = {
        "Patient name": " ".join(name.replace("^", " ").split()),
        "Patient ID": identifier.strip(),
        "Birth date": birth_date.strip(),
    }
    return tuple((label, value) for label, value in values.items() if value)


def some(items: Sequence[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest


def without_patient(description: str, patient: Patient) -> str:
    """A header's free text on one line, less any of the patient's details that were typed into it."""
    return " ".join(withheld(patient, description).split())
