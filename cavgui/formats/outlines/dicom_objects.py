"""Recognising and opening the DICOM objects that hold outlines."""

import contextlib
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from cavgui.formats.scans.guard import file_errors
from cavgui.formats.scans.readers.raw import read_head, unpacked

Kind = Literal["SEG", "RTSTRUCT"]

_CLASSES: dict[str, Kind] = {
    "1.2.840.10008.5.1.4.1.1.66.4": "SEG",
    "1.2.840.10008.5.1.4.1.1.66.7": "SEG",
    "1.2.840.10008.5.1.4.1.1.481.3": "RTSTRUCT",
}


def first_bytes(path: Path) -> bytes:
    """Empty for a folder or an unreadable file, which the scan readers explain."""
    try:
        return read_head(path, 2048) if path.is_file() else b""
    except (OSError, EOFError, zlib.error):
        return b""


def dicom_kind(start: bytes) -> Kind | None:
    """From a file's first bytes, where its class is spelled out, with or without the preamble."""
    if start[128:132] != b"DICM" and start[:2] not in (b"\x02\x00", b"\x08\x00"):
        return None
    first = start.find(b"1.2.840.10008.5.1.4.1.1.")
    return next((kind for uid, kind in _CLASSES.items() if start.startswith(uid.encode(), first)), None)


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The data set. pydicom parses as it is read, so a fault may show anywhere in the block."""
    import pydicom

    with file_errors(path):
        with unpacked(path) as file:
            dataset = pydicom.dcmread(file, force=True)
        dataset.filename = str(path)
        yield dataset


def referenced_images(references: Any) -> frozenset[tuple[str, int]]:
    """The instance UID and frame number of each image that a sequence refers to; 0 for no frame number."""
    found: set[tuple[str, int]] = set()
    for image in references or ():
        numbers = image.get("ReferencedFrameNumber") or 0
        uid = str(image.get("ReferencedSOPInstanceUID") or "")
        found.update((uid, int(one)) for one in ([numbers] if isinstance(numbers, int) else numbers) if uid)
    return frozenset(found)
