"""A zip of a series. It is unpacked into a private folder that lasts as long as its entries do."""

import contextlib
import os
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress, portion, silent
from cavgui.formats.scans.discovery.folder import files_in, list_files
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import Listing, Slices, StackEntry
from cavgui.formats.scans.guard import IMPORT_AS_OUTLINE, MAX_BYTES, MAX_COUNT, NoScan, file_errors, too_large

_ENCRYPTED = 1


class _Unpacked:
    def __init__(self, archive: Path) -> None:
        root = tempfile.mkdtemp(prefix="cavgui-")
        self.remove = weakref.finalize(self, shutil.rmtree, root, ignore_errors=True)
        self.archive = archive
        self.folder = Path(root, archive.name)
        self.folder.mkdir()

    @contextlib.contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            message = error.finding.message.replace(f"{self.folder}{os.sep}", f"{self.archive}, file ")
            raise error.reworded(message.replace(str(self.folder), str(self.archive))) from error

    def adopt(self, entry: StackEntry) -> StackEntry:
        def slices(frame: int, wanted: range) -> Slices:
            with self.named_in_errors():
                yield from entry.read_slices(frame, wanted)

        return replace(entry, files=(self.archive,), read_slices=slices)


def read(path: Path, edition: Edition) -> list[StackEntry]:
    return list(list_archive(path, silent, edition).entries)


def list_archive(path: Path, progress: Progress, edition: Edition) -> Listing:
    with file_errors(path), zipfile.ZipFile(path) as archive, contextlib.ExitStack() as on_failure:
        members = [member for member in archive.infolist() if not member.is_dir()]
        _check(path, members)
        unpacked = _Unpacked(path)
        on_failure.callback(unpacked.remove)
        for done, member in enumerate(members):
            progress(0.6 * done / len(members), "Unpacking")
            # zipfile keeps names inside the folder, and stops at the size that the archive states.
            archive.extract(member, unpacked.folder)
        with unpacked.named_in_errors():
            paths = files_in(unpacked.folder, nested=True)
            listing = list_files(unpacked.folder, paths, portion(progress, 0.6, 1), edition)
        on_failure.pop_all()
    return replace(listing, entries=tuple(map(unpacked.adopt, listing.entries)))


def _holds_rois(members: list[zipfile.ZipInfo]) -> bool:
    names = [member.filename.lower() for member in members if not member.is_dir()]
    return 2 * sum(name.endswith(".roi") for name in names) > len(names)


def _check(path: Path, members: list[zipfile.ZipInfo]) -> None:
    size = sum(member.file_size for member in members)
    if size > MAX_BYTES or len(members) > MAX_COUNT:
        raise too_large(path, f"{size / 2**30:,.1f} GiB in {len(members):,} files")
    if _holds_rois(members):
        raise NoScan(path, "a set of ImageJ outlines (ROIs)", IMPORT_AS_OUTLINE)
    if any(member.flag_bits & _ENCRYPTED for member in members):
        raise InputError(f"{path}: is locked with a password. Unpack it, and open the folder.")
    if size > shutil.disk_usage(tempfile.gettempdir()).free:
        raise InputError(f"{path}: there is no room to unpack it. Unpack it elsewhere, and open the folder.")
