"""What each entry of a folder is: a whole scan, one slice of a scan, a table, or something else."""

import contextlib
from enum import Enum, auto
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.formats.scans import list_stacks
from cavgui.formats.scans.discovery.registry import (
    DICOM,
    PICTURE,
    TIFF,
    header_of,
    promised_by_ending,
    recognise,
)
from cavgui.study.opening import is_study, is_table
from cavgui.study.specimens.file_names import without_mask_word
from cavgui.study.specimens.specimen import stem

# A cohort's own files often lie among its scans.
RECIPE_SUFFIX = ".cavgui-recipe"
RESULTS_FILE, RESULTS_SUBFOLDER = "cohort.json", "specimens"


def is_results_folder(folder: Path) -> bool:
    return (folder / RESULTS_FILE).is_file() and (folder / RESULTS_SUBFOLDER).is_dir()


class EntryKind(Enum):
    FOLDER = auto()
    WHOLE = auto()
    """A file that is a specimen by itself."""
    DICOM = auto()
    SLICE = auto()
    TABLE = auto()
    OTHER = auto()


def by_kind(entries: list[Path]) -> dict[EntryKind, list[Path]]:
    kinds: dict[EntryKind, list[Path]] = {kind: [] for kind in EntryKind}
    tiffs: list[Path] = []
    for entry in entries:
        if entry.suffix == RECIPE_SUFFIX or header_of(entry):
            continue
        kind = _kind(entry)
        (tiffs if kind is None else kinds[kind]).append(entry)
    # Opening every slice of every specimen would take as long as the run.
    samples = {
        *tiffs[:2],
        *tiffs[-2:],
        *(path for path in tiffs if without_mask_word(stem(path)) is not None),
    }
    all_slices = all(map(_is_one_slice, samples))
    for path in tiffs:
        kinds[EntryKind.SLICE if all_slices or _is_one_slice(path) else EntryKind.WHOLE].append(path)
    return kinds


def _kind(path: Path) -> EntryKind | None:
    """None for a TIFF, which may be a slice or a stack. A damaged scan is known by its ending."""
    if path.is_dir():
        return EntryKind.FOLDER
    if is_study(path) or is_table(path):
        return EntryKind.WHOLE if is_study(path) else EntryKind.TABLE
    found = None
    with contextlib.suppress(OSError):
        found = recognise(path) if path.is_file() else None
    found = found or promised_by_ending(path)
    return {None: EntryKind.OTHER, TIFF: None, DICOM: EntryKind.DICOM, PICTURE: EntryKind.SLICE}.get(
        found, EntryKind.WHOLE
    )


def _is_one_slice(path: Path) -> bool:
    with contextlib.suppress(InputError):
        return all(entry.geometry.slices == 1 for entry in TIFF.read(path))
    return False


def loose_series(files: list[Path]) -> list[Path]:
    """One file of each series that lies in the cohort's folder itself."""
    found, left = [], dict.fromkeys(files)
    while left:
        path = next(iter(left))
        del left[path]
        with contextlib.suppress(InputError):
            own = {file for entry in list_stacks(path).entries for file in entry.files}
            left = dict.fromkeys(file for file in left if file not in own)
        found.append(path)
    return found
