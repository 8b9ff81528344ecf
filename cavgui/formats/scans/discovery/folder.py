"""Everything that a set of files holds: DICOM series, runs of pictures and volume files."""

import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.base.progress import Progress
from cavgui.base.remedies import Remedy
from cavgui.formats.scans.discovery import registry
from cavgui.formats.scans.discovery.picture_names import in_natural_order, name_pattern, runs_of
from cavgui.formats.scans.discovery.picture_series import join_pictures
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import Listing, PictureEntry, StackEntry
from cavgui.formats.scans.guard import MAX_COUNT, NoScan, damaged, file_errors, too_large

if TYPE_CHECKING:
    from cavgui.formats.scans.readers.dicom.series import Image


_UNKNOWN = "not a scan"


def files_in(folder: Path, *, nested: bool) -> list[Path]:
    """The folder's files in natural order, without the hidden ones that systems leave about."""
    found: list[Path] = []
    with file_errors(folder):
        for parent, folders, names in os.walk(folder):
            folders[:] = [name for name in folders if nested and not name.startswith((".", "__MACOSX"))]
            found += [Path(parent, name) for name in names if not name.startswith(".")]
            if len(found) > MAX_COUNT:
                raise too_large(folder, f"more than {MAX_COUNT:,} files")
        if not found:
            # os.walk hides that a folder may not be read.
            list(folder.iterdir())
    return in_natural_order(found)


@dataclass
class _Contents:
    edition: Edition
    images: "list[Image]" = field(default_factory=list)
    pictures: dict[Path, PictureEntry | InputError] = field(default_factory=dict)
    volumes: list[StackEntry] = field(default_factory=list)
    failures: list[InputError] = field(default_factory=list)
    others: dict[Path, str] = field(default_factory=dict)
    used: set[Path] = field(default_factory=set)

    def add(self, path: Path) -> None:
        kind = None
        try:
            kind = registry.format_of(path, self.edition)
            self._read(path, kind)
        except NoScan as other:
            self.others[path] = other.what
        except InputError as error:
            if (kind or registry.promised_by_ending(path)) in (registry.TIFF, registry.PICTURE):
                self.pictures[path] = error
            else:
                self.failures.append(error)

    def _read(self, path: Path, kind: registry.Format | None) -> None:
        if kind is None or kind is registry.ZIP:
            self.others[path] = "a zip, which opens on its own" if kind else _UNKNOWN
        elif path.name.lower().endswith(".seg.nrrd"):
            self.others[path] = "a 3D Slicer segmentation"
        elif kind is registry.DICOM:
            from cavgui.formats.scans.readers.dicom.series import read_image

            self.images.append(read_image(path, self.edition))
        else:
            for entry in kind.read(path, self.edition):
                self.used.update(entry.files, entry.side_files)
                if isinstance(entry, PictureEntry):
                    self.pictures[path] = entry
                else:
                    self.volumes.append(entry)


def list_files(
    folder: Path, paths: Sequence[Path], progress: Progress, edition: Edition, opened: Path | None = None
) -> Listing:
    """Series come before volume files, so that a mask saved into the folder does not renumber them.

    `opened` is the file that the user named, which is kept where it has a copy.
    """
    contents = _Contents(edition)
    for done, path in enumerate(paths):
        progress(done / len(paths), "Reading headers")
        if path not in contents.used:
            contents.add(path)
    series = []
    if contents.images:
        from cavgui.formats.scans.readers.dicom.series import gather

        series = gather(contents.images, edition, opened)
        _suspect_lost_slices(contents)
    series += _picture_stacks(folder, contents, has_dicom=bool(series))
    entries = series + [_named_by_place(entry, folder) for entry in contents.volumes]
    if not entries:
        raise contents.failures[0] if contents.failures else _nothing_in(folder, contents)
    return Listing(tuple(entries), tuple(_findings(folder, contents)))


def _suspect_lost_slices(contents: _Contents) -> None:
    """DICOM files often have no ending, so only its name shows that an unreadable file was a slice."""
    patterns = {(image.path.parent, name_pattern(image.path)) for image in contents.images}
    for path, what in list(contents.others.items()):
        if what == _UNKNOWN and (path.parent, name_pattern(path)) in patterns:
            del contents.others[path]
            contents.failures.append(damaged(path, "it is named like the slices, but is empty or no DICOM"))


def _picture_stacks(folder: Path, contents: _Contents, *, has_dicom: bool) -> list[StackEntry]:
    by_folder: dict[Path, list[Path]] = defaultdict(list)
    for path in contents.pictures:
        by_folder[path.parent].append(path)
    has_scans = has_dicom or bool(contents.volumes)
    stacks, lone, spoilt = [], [], []
    for parent, paths in by_folder.items():
        runs, rest = runs_of(paths, contents.edition)
        lone += rest
        for run in runs:
            if len(run) == 1 or (has_scans and run[0][1] is None):
                lone += [path for path, _ in run]
                continue
            name = parent.relative_to(folder).as_posix() if parent != folder else folder.resolve().name
            name += f" ({run[0][0].name} to {run[-1][0].name})" if len(runs) > 1 else ""
            try:
                stacks.append(join_pictures(run, contents.pictures, name, contents.edition))
            except InputError as error:
                spoilt.append(error)
    if spoilt and not (stacks or has_dicom or len(contents.volumes) > 1):
        raise spoilt[0]
    contents.failures += spoilt
    contents.used.update(path for stack in stacks for path in stack.side_files)
    return stacks + _lone_pictures(folder, contents, lone, stacks, wanted=not (stacks or has_scans))


def _lone_pictures(
    folder: Path, contents: _Contents, paths: list[Path], stacks: list[StackEntry], *, wanted: bool
) -> list[StackEntry]:
    listed = []
    for path in paths:
        picture = contents.pictures[path]
        if isinstance(picture, InputError):
            contents.failures.append(picture)
        elif wanted:
            listed.append(_named_by_place(picture, folder))
        elif any(_could_be_slice(picture, stack) for stack in stacks):
            message = (
                f"{path}: has the size of the slices, but is not named like them. Rename it if it is one."
            )
            contents.failures.append(InputError(message))
        else:
            contents.used.discard(path)
            contents.others[path] = "a single picture"
    return listed


def _could_be_slice(picture: PictureEntry, stack: StackEntry) -> bool:
    same_size = picture.geometry.shape[1:] == stack.geometry.shape[1:]
    return same_size and picture.files[0].parent == stack.files[0].parent


def _named_by_place(entry: StackEntry, folder: Path) -> StackEntry:
    path = entry.files[0]
    return replace(entry, name=entry.name.replace(path.name, path.relative_to(folder).as_posix(), 1))


def _skipped(contents: _Contents) -> str:
    """Kinds and endings only, since the names of stray files often hold the patient's."""
    endings: dict[str, Counter[str]] = defaultdict(Counter)
    for path, what in contents.others.items():
        if path not in contents.used:
            endings[what][path.suffix.lower()[:6] or "no ending"] += 1
    parts = (f"{counts.total()} × {what} ({some(sorted(counts), 4)})" for what, counts in endings.items())
    return "; ".join(parts)


def _findings(folder: Path, contents: _Contents) -> list[Finding]:
    left_out = [error.finding.message.removeprefix(f"{folder}{os.sep}") for error in contents.failures]
    messages = [f"Left out: {message}" for message in left_out[:5]]
    messages += [f"{len(left_out) - 5} more files could not be read either."] if len(left_out) > 5 else []
    findings = [Finding("file-left-out", message, remedy=Remedy.CHECK_SLICES) for message in messages]
    skipped = _skipped(contents)
    return (
        [*findings, Finding("files-skipped", f"Files skipped: {skipped}.", "note")] if skipped else findings
    )


def _nothing_in(folder: Path, contents: _Contents) -> InputError:
    cause = f"holds no scan, only these files: {_skipped(contents)}" if contents.others else "is empty"
    return InputError(f"{folder}: {cause}. Open a scan file, or the folder that holds its slices.")
