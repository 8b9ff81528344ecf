"""Writing a file so that a failure leaves the old one whole, and a slip replaces none of another kind."""

import contextlib
import errno
import json
import os
import platform
import re
import secrets
import shutil
import sys
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

from cavgui.base.errors import OutputError
from cavgui.base.file_kinds import Kind, kind_by_name, kind_of, share_their_keys
from cavgui.base.remedies import Remedy

_LOCKED = "it is read-only or open in another program. Close it, or choose another place"
_CAUSES = {
    errno.ENOENT: "its folder does not exist. Choose another folder",
    errno.ENOTDIR: "its folder does not exist. Choose another folder",
    errno.EISDIR: "a folder has that name. Choose another name",
    errno.ENOSPC: "the disk is full. Free some space, or choose another disk",
    errno.EACCES: _LOCKED,
    errno.EPERM: _LOCKED,
    errno.EBUSY: _LOCKED,
    errno.EROFS: _LOCKED,
}
# A virus scanner or an indexer holds a new file open for a moment, and Windows then refuses to rename it.
_RETRY_WAITS_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_HOST = f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"
_SCRATCH = re.compile(r"\.(?:([0-9a-f]{8})-([0-9]{1,9})-)?[0-9a-f]{8}-partial(?:\..*)?")
_ABANDONED_AFTER_S = 3600


@contextlib.contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a scratch path beside `path`, with the same endings; it becomes `path` on success.

    A `durable` file also survives a power cut. That waits for the disk, which can take seconds.
    """
    with _scratch_for(path) as (scratch, target):
        yield scratch
        kind = kind_of(scratch)
        _refuse_other_kind(path, kind)
        if durable and kind is Kind.JSON and not share_their_keys(scratch, target):
            raise _other_kind(path, "a JSON file of another sort", None)
        if durable:
            _flush(scratch, os.O_RDWR)
        if target.is_file():
            # Some shares and memory sticks have no modes.
            with contextlib.suppress(OSError):
                shutil.copymode(target, scratch)
        _rename(scratch, target)
        if durable:
            # The new name is the folder's. Windows cannot open a folder, and flushes the name with the file.
            with contextlib.suppress(OSError):
                _flush(*((target, os.O_RDWR) if sys.platform == "win32" else (target.parent, os.O_RDONLY)))


def write_json(path: Path, record: object, *, indent: int | None = 1) -> None:
    """Refuses NaN and infinity, which are no JSON."""
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(record, allow_nan=False, indent=indent) + "\n", encoding="ascii")


def check_writable(path: Path, kind: Kind | None = None) -> None:
    """Raises `OutputError` as writing would, but writes nothing. Without `kind`, the name tells."""
    with _scratch_for(path):
        _refuse_other_kind(path, kind or kind_by_name(path))


def remove_abandoned(folder: Path) -> None:
    """Delete the scratch files of a cavgui that was killed, or lost its power, while writing."""
    for path in folder.glob(".*-partial*"):
        with contextlib.suppress(OSError):
            if (match := _SCRATCH.fullmatch(path.name)) and (
                (match[1] == _HOST and _has_ended(int(match[2])))
                or time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S
            ):
                path.unlink()


@contextlib.contextmanager
def _scratch_for(path: Path) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    endings = "".join(target.suffixes[-2:])[-24:]
    scratch = target.parent / f".{_HOST}-{os.getpid()}-{secrets.token_hex(4)}-partial{endings}"
    try:
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        remove_abandoned(target.parent)
        scratch.touch()
        yield scratch, target
    except OSError as error:
        cause = _CAUSES.get(error.errno or 0, f"{error.strerror or error}. Choose another place")
        raise OutputError(f"{path}: cannot be written, because {cause}.") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink(missing_ok=True)


def _refuse_other_kind(path: Path, kind: Kind | None) -> None:
    remedy = Remedy.USE_SAVE_MASK if kind is Kind.STUDY and kind_by_name(path) is Kind.IMAGE else None
    if path.is_file() and path.stat().st_size:
        if kind and (old := kind_of(path)) is not kind:
            raise _other_kind(path, old.value if old else "a file of another kind", remedy)
    elif remedy:
        raise OutputError(
            f"{path}: is a name for an image, not for a study.", code="other-kind", remedy=remedy
        )


def _other_kind(path: Path, what: str, remedy: Remedy | None) -> OutputError:
    message = f"{path}: is {what}, which would be lost. Choose another name."
    return OutputError(message, code="other-kind", remedy=remedy)


def _flush(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        if sys.platform == "darwin":
            import fcntl

            # There fsync stops at the drive's cache. Not every file system takes the full flush.
            with contextlib.suppress(OSError):
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
                return
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _rename(scratch: Path, target: Path) -> None:
    for wait_s in _RETRY_WAITS_S:
        with contextlib.suppress(PermissionError):
            scratch.replace(target)
            return
        time.sleep(wait_s)
    scratch.replace(target)


def _has_ended(process: int) -> bool:
    """Never on Windows, where the question itself would signal the process."""
    if sys.platform != "win32":
        try:
            os.kill(process, 0)
        except ProcessLookupError:
            return True
    return False
