"""From a path to its stacks."""

from dataclasses import replace
from pathlib import Path
from typing import Self

from cavgui.base.errors import InputError
from cavgui.base.findings import some
from cavgui.base.progress import Progress, portion, silent
from cavgui.base.remedies import Remedy
from cavgui.formats.scans.discovery import registry
from cavgui.formats.scans.discovery.archive import list_archive
from cavgui.formats.scans.discovery.folder import files_in, list_files
from cavgui.formats.scans.discovery.picture_names import name_pattern, runs_of
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import Listing, PictureEntry, StackEntry, not_among
from cavgui.formats.scans.guard import IMPORT_AS_OUTLINE, NoScan, file_errors
from cavgui.formats.scans.scale.plausibility import scale_doubts
from cavgui.formats.scans.scale.skyscan import is_skyscan_log
from cavgui.imaging.stack import Stack

_MOST_CHOICES = 20
_INDEX_FILES = ("DICOMDIR", "VISU_PARS", "ACQP", "METHOD")
"""Files of DICOM discs and Bruker scans that stand for their folder."""


class ChoiceNeeded(InputError):
    """The path holds several stacks or frames, and none was chosen. `listing` has those on offer."""

    listing: Listing

    def among(self, listing: Listing) -> Self:
        self.listing = listing
        return self


def list_stacks(path: Path | str, progress: Progress = silent, edition: Edition = Edition.CURRENT) -> Listing:
    """What a file, folder or zip holds. One slice's file stands for its series."""
    path = Path(path)
    with file_errors(path):
        listing = _list(path, progress, edition)
    entries = (
        replace(
            entry,
            path=path,
            index=index,
            findings=(*scale_doubts(entry.geometry, entry.clues), *entry.findings, *listing.findings),
        )
        for index, entry in enumerate(listing.entries)
    )
    return replace(listing, entries=tuple(entries))


def open_stack(
    path: Path | str,
    stack: int | None = None,
    frame: int | None = None,
    progress: Progress = silent,
    edition: Edition = Edition.CURRENT,
    listing: Listing | None = None,
) -> Stack:
    """Read one stack. `stack` and `frame` count from 0, and may be left out where there is only one."""
    listing = listing or list_stacks(path, portion(progress, 0, 0.3), edition)
    entries = listing.entries
    if stack is None and len(entries) > 1:
        choices = some([f"{entry.index} = {_describe(entry)}" for entry in entries], _MOST_CHOICES)
        remedy = (
            Remedy.CHOOSE_STACK_AND_FRAME if any(one.volumes > 1 for one in entries) else Remedy.CHOOSE_STACK
        )
        raise ChoiceNeeded(
            f"{path}: holds {len(entries)} stacks.", code="several-stacks", remedy=remedy, choices=choices
        ).among(listing)
    if not 0 <= (stack or 0) < len(entries):
        raise not_among(Path(path), f"stack {stack}", len(entries), Remedy.CHOOSE_STACK)
    entry = entries[stack or 0]
    if frame is None and entry.volumes > 1:
        choices = some([f"{index} = '{name}'" for index, name in enumerate(entry.frame_names)], _MOST_CHOICES)
        raise ChoiceNeeded(
            f"{path}: holds {entry.volumes} frames.",
            code="several-frames",
            remedy=Remedy.CHOOSE_FRAME,
            choices=choices,
        ).among(listing)
    return entry.load(frame or 0, portion(progress, 0.3, 1))


def _describe(entry: StackEntry) -> str:
    slices = f"{entry.geometry.slices} slice{'s' if entry.geometry.slices > 1 else ''}"
    frames = f", {entry.volumes} frames" if entry.volumes > 1 else ""
    return f"'{entry.name}' ({slices}{frames}{', localizer' if entry.is_localizer else ''})"


def _list(path: Path, progress: Progress, edition: Edition) -> Listing:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder. Check the path.")
    if path.is_dir():
        return list_files(path, files_in(path, nested=True), progress, edition)
    if path.name.upper() in _INDEX_FILES or is_skyscan_log(path):
        return _list(path.parent, progress, edition)
    path = registry.header_of(path) or path
    kind = registry.format_of(path, edition)
    if kind is None:
        raise _unknown(path)
    if kind is registry.ZIP:
        return list_archive(path, progress, edition)
    entries = kind.read(path, edition)
    siblings = []
    if kind is registry.DICOM:
        siblings = _siblings(path, kind, edition)
    elif isinstance(entries[0], PictureEntry):
        runs = (dict(run) for run in runs_of(_siblings(path, kind, edition), edition, by_alphabet=False)[0])
        siblings = next((list(run) for run in runs if path in run), [])
    if len(siblings) > 1:
        listing = list_files(path.parent, siblings, progress, edition, opened=path)
        if own := tuple(entry for entry in listing.entries if path in entry.files):
            return Listing(own, tuple(finding for finding in listing.findings if finding.level == "warning"))
    return Listing(tuple(entries))


def _siblings(path: Path, kind: registry.Format, edition: Edition) -> list[Path]:
    """The files beside `path` that are, or should be, of its format."""

    def is_alike(other: Path) -> bool:
        try:
            return name_pattern(other) == name_pattern(path) or registry.format_of(other, edition) is kind
        except InputError:
            return registry.promised_by_ending(other) is kind

    others = [other for other in files_in(path.parent, nested=False) if is_alike(other)]
    return others if path in others else [path, *others]


def _unknown(path: Path) -> InputError:
    if path.is_file() and path.stat().st_size == 0:
        return InputError(f"{path}: is empty. Copy or export it again.")
    if path.suffix.lower() == ".roi":
        return NoScan(path, "an ImageJ outline (ROI)", IMPORT_AS_OUTLINE)
    if path.suffix.lower() in (".img", ".rec", ".raw", ".zraw", ".brik"):
        return InputError(f"{path}: holds bare voxels, and its header file is missing. Put that beside it.")
    names = ", ".join(kind.name for kind in registry.FORMATS)
    return InputError(f"{path}: is in no scan format that cavgui reads. Convert it to one of: {names}.")
