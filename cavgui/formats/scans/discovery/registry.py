"""The list of scan formats, and how each is known by its content."""

import re
import zlib
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.entry import StackEntry
from cavgui.formats.scans.guard import damaged, file_errors
from cavgui.formats.scans.readers.raw import is_gzip, read_head

_HEAD_BYTES = 2048


@dataclass(frozen=True)
class Format:
    """`signature` is matched at the start of a file. `module` has a `read` like the one here.

    A signature `is_shared` if files of other kinds have it too, so that another ending rules the format out.
    """

    name: str
    module: str
    endings: tuple[str, ...]
    signature: bytes
    may_be_gzipped: bool = False
    is_shared: bool = False

    def read(self, path: Path, edition: Edition = Edition.CURRENT) -> list[StackEntry]:
        with file_errors(path):
            return list(import_module(f"cavgui.formats.scans.{self.module}").read(path, edition))


# Old DICOM files have no preamble, and start with a low element of group 2 or 8.
DICOM = Format(
    "DICOM",
    "readers.dicom.series",
    (".dcm", ".ima", ".dicom", ".dcm.gz", ".ima.gz"),
    rb".{128}DICM|([\x02\x08]\0[\0-\x20]\0|\0\x08\0[\0-\x20])([A-Z]{2}|[\x02-\x80]\0\0\0)",
    may_be_gzipped=True,
)
TIFF = Format("TIFF", "readers.tiff", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]")
PICTURE = Format(
    "PNG, JPEG or BMP",
    "readers.picture",
    (".png", ".jpg", ".jpeg", ".bmp"),
    rb"\x89PNG|\xff\xd8\xff|BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
)
BRUKER = Format("Bruker 2dseq", "readers.bruker", ("2dseq",), rb"(?!)")
ZIP = Format("zip", "discovery.archive", (".zip",), rb"PK(\x03\x04|\x05\x06)", is_shared=True)

FORMATS = (
    Format(
        "MRC",
        "readers.mrc",
        (".mrc", ".mrc.gz"),
        rb"(?!.{344}n[+i]1).{12}(.\0\0\0|\0\0\0.).{192}MAP[ \0]",
        may_be_gzipped=True,
    ),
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
    Format(
        "MINC",
        "readers.minc",
        (".mnc", ".mnc.gz"),
        rb"CDF[\1\2]|\x89HDF",
        may_be_gzipped=True,
        is_shared=True,
    ),
    Format("AFNI", "readers.afni", (".head",), rb"\s*type\s*=\s*\w+-attribute"),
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
    ".brik": (".head",),
}

_UNKNOWN_TO_RELEASE_1_0 = ("MRC", "MINC", "AFNI")
_ENDINGS = [ending for one in FORMATS for ending in one.endings] + [".img", ".rec"]
SCAN_PATTERNS = (*(f"*{ending}" for ending in _ENDINGS), "*.IMA", "*.PAR", "*.REC", "*.HEAD", "DICOMDIR")


def recognise(path: Path, edition: Edition = Edition.CURRENT) -> Format | None:
    """The format of a file's content. Only 2dseq, which is bare voxels, goes by its name."""
    if path.name == "2dseq":
        return BRUKER
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if packed := is_gzip(head):
        try:
            head = read_head(path, 348)
        except (OSError, EOFError, zlib.error):
            return None
    candidates = (one for one in FORMATS if one.may_be_gzipped or not packed)
    found = next((one for one in candidates if re.match(one.signature, head, re.DOTALL)), None)
    is_other_kind = found and found.is_shared and path.suffix and promised_by_ending(path) is not found
    is_later = found and (found.name in _UNKNOWN_TO_RELEASE_1_0 or (found is DICOM and packed))
    return None if is_other_kind or (is_later and edition is Edition.RELEASE_1_0) else found


def promised_by_ending(path: Path) -> Format | None:
    return next((one for one in FORMATS if path.name.lower().endswith(one.endings)), None)


def header_of(path: Path) -> Path | None:
    """The header beside a file that holds only voxels, such as the .hdr of an .img."""
    name = Path(re.sub(r"(?i)\.(gz|bz2)$", "", path.name))
    endings = _HEADERS_OF_DATA.get(name.suffix.lower(), ())
    candidates = (path.with_name(name.stem + case) for end in endings for case in (end, end.upper()))
    return next((header for header in candidates if header.is_file()), None)


def format_of(path: Path, edition: Edition = Edition.CURRENT) -> Format | None:
    """As `recognise`, but a file whose ending promises a scan that it does not hold is an error."""
    promised = promised_by_ending(path)
    with file_errors(path):
        if not (promised or path.is_file()):
            return None
        is_empty = path.stat().st_size == 0
        if not is_empty and (found := recognise(path, edition)):
            return found
    if promised is None or _lacks_its_data(path):
        return None
    if is_empty:
        raise InputError(f"{path}: is empty. Copy or export it again.")
    raise damaged(path, f"it does not start as a {promised.name} file does")


def _lacks_its_data(path: Path) -> bool:
    """Many programs end their own files in .par or .hdr. Only voxels beside one make it a scan's header."""
    endings = [data for data, headers in _HEADERS_OF_DATA.items() if headers[0] == path.suffix.lower()]
    cases = (case + packing for end in endings for case in (end, end.upper()) for packing in ("", ".gz"))
    is_common = path.suffix.lower() in (".par", ".hdr", ".head")
    return is_common and not any(path.with_name(path.stem + case).is_file() for case in cases)
