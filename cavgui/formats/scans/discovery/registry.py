"""The list of scan formats, and how each is known by its content."""

import gzip
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from cavgui.errors import InputError
from cavgui.formats.scans.entry import StackEntry
from cavgui.formats.scans.guard import damaged, reading

_HEAD_BYTES = 2048


@dataclass(frozen=True)
class Format:
    """`signature` is matched at the start of a file. `module` has `read(path) -> list[StackEntry]`."""

    name: str
    module: str
    endings: tuple[str, ...]
    signature: bytes
    may_be_gzipped: bool = False

    def read(self, path: Path) -> list[StackEntry]:
        with reading(path):
            read: Callable[[Path], list[StackEntry]] = import_module(
                f"cavgui.formats.scans.{self.module}"
            ).read
            return read(path)


# Old DICOM files have no preamble, and start with a low element of group 2 or 8.
DICOM = Format(
    "DICOM",
    "readers.dicom.series",
    (".dcm", ".ima", ".dicom"),
    rb".{128}DICM|([\x02\x08]\0[\0-\x20]\0|\0\x08\0[\0-\x20])([A-Z]{2}|[\x02-\x80]\0\0\0)",
)
TIFF = Format("TIFF", "readers.tiff", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]")
PICTURE = Format(
    "PNG, JPEG or BMP",
    "readers.picture",
    (".png", ".jpg", ".jpeg", ".bmp"),
    rb"\x89PNG|\xff\xd8\xff|BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
)
BRUKER = Format("Bruker 2dseq", "readers.bruker", ("2dseq",), rb"(?!)")
ZIP = Format("zip", "discovery.archive", (".zip",), rb"PK(\x03\x04|\x05\x06)")

FORMATS = (
    DICOM,
    Format(
        "NIfTI or Analyze",
        "readers.nifti",
        (".nii", ".nii.gz", ".hdr", ".hdr.gz"),
        rb"\x5c\x01\0\0.{36}[\1-\7]\0|\0\0\x01\x5c.{36}\0[\1-\7]|(\x1c\x02\0\0|\0\0\x02\x1c)n[+i]2",
        may_be_gzipped=True,
    ),
    Format(
        "MGZ",
        "readers.mgz",
        (".mgz", ".mgh"),
        rb"\0\0\0\x01(\0(?!\0\0\0)...){4}\0\0\0[\0-\x0a]",
        may_be_gzipped=True,
    ),
    Format("NRRD", "readers.nrrd_file", (".nrrd", ".nhdr"), rb"NRRD000"),
    Format("MetaImage", "readers.metaimage", (".mha", ".mhd"), rb"([^\0]*\n)?[ \t]*NDims[ \t]*="),
    Format("PAR/REC", "readers.parrec", (".par",), rb"[^\0]{0,80}DATA DESCRIPTION FILE"),
    BRUKER,
    TIFF,
    PICTURE,
    ZIP,
)

_HEADERS_OF_DATA = {
    ".img": (".hdr", ".hdr.gz"),
    ".rec": (".par",),
    ".raw": (".mhd", ".mha", ".nhdr"),
    ".zraw": (".mhd", ".mha"),
}

_ENDINGS = [ending for one in FORMATS for ending in one.endings] + [".img", ".rec"]
SCAN_PATTERNS = (*(f"*{ending}" for ending in _ENDINGS), "*.IMA", "*.PAR", "*.REC", "DICOMDIR")


def recognise(path: Path) -> Format | None:
    """The format of a file's content. Only 2dseq, which is bare voxels, goes by its name."""
    if path.name == "2dseq":
        return BRUKER
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    packed = head.startswith(b"\x1f\x8b") and head[128:132] != b"DICM"
    if packed:
        try:
            with gzip.open(path) as unpacked:
                head = unpacked.read(64)
        except (OSError, EOFError, zlib.error):
            return None
    candidates = (one for one in FORMATS if one.may_be_gzipped or not packed)
    found = next((one for one in candidates if re.match(one.signature, head, re.DOTALL)), None)
    # Spreadsheets and studies are zips too.
    return None if found is ZIP and path.suffix.lower() not in ("", ".zip") else found


def promised_by_ending(path: Path) -> Format | None:
    return next((one for one in FORMATS if path.name.lower().endswith(one.endings)), None)


def header_of(path: Path) -> Path | None:
    """The header beside a file that holds only voxels, such as the .hdr of an .img."""
    name = Path(path.name.removesuffix(".gz"))
    endings = _HEADERS_OF_DATA.get(name.suffix.lower(), ())
    candidates = (path.with_name(name.stem + case) for end in endings for case in (end, end.upper()))
    return next((header for header in candidates if header.is_file()), None)


def format_of(path: Path) -> Format | None:
    """As `recognise`, but a file whose ending promises a scan that it does not hold is an error."""
    promised = promised_by_ending(path)
    with reading(path):
        if not (promised or path.is_file()):
            return None
        is_empty = path.stat().st_size == 0
        if not is_empty and (found := recognise(path)):
            return found
    if promised is None:
        return None
    if is_empty:
        raise InputError(f"{path}: is empty. Copy or export it again.")
    raise damaged(path, f"it does not start as a {promised.name} file does")
