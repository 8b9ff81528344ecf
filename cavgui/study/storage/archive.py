"""The `.cavgui` study file. docs/studies.md describes the format."""

import contextlib
import json
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from cavgui.base.atomic import replacing
from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, silent
from cavgui.formats.scans.edition import Edition
from cavgui.imaging.stack import Stack
from cavgui.study.check_steps import as_at_check_start
from cavgui.study.results.check_state import check_state
from cavgui.study.scan import Scan
from cavgui.study.storage.encoding import decode, encode
from cavgui.study.storage.scan_reference import ScanReference
from cavgui.study.storage.structures import PatchWriter, restored, stored
from cavgui.study.structure import Structure
from cavgui.study.study import Study
from cavgui.version import __version__

STUDY_SUFFIX = ".cavgui"
FORMAT_VERSION = 3

_FORMAT_NAME = "cavgui study"
_RECORDS = (
    "name",
    "settings",
    "sampling",
    "lost_slices",
    "box",
    "details",
    "findings",
    "table_sha256",
    "acknowledged",
)
_LARGEST_RECORD_BYTES = 128 << 20
_PART_BYTES = 1 << 20
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    ValueError,
    TypeError,
    LookupError,
    RuntimeError,
    OverflowError,
)
_OUTDATED = "The outline or the scale has changed since this was measured. Measure it again."
_REPEATED_CHECK = Finding(
    "check-repeated-before",
    "This check was repeated in an earlier cavgui, which let the first check's corrections mislead the "
    "second. The volume is as it was saved, but it may lie outside its interval. Make the check tighter "
    "until it takes in every slice, or clear the outline and make it again.",
)
_SAMPLING_FLAGS = re.compile(r", unless you sample those same slices \(--every (\d+) --start (\d+)\)\.$")


def save_study(path: Path, study: Study) -> None:
    patches, scan = PatchWriter(), study.scan
    record = {
        "format": _FORMAT_NAME,
        "version": FORMAT_VERSION,
        "written_by": __version__,
        **{name: encode(getattr(study, name)) for name in _RECORDS},
        "scan": scan and encode(ScanReference.to(scan, path)),
        "structures": [stored(structure, patches) for structure in study.structures],
    }
    with (
        replacing(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as file,
    ):
        file.writestr("study.json", json.dumps(record, allow_nan=False))
        file.writestr("patches.bin", b"".join(patches.parts))
        if scan and scan.stack.origin is None:
            with file.open("voxels.npy", "w", force_zip64=True) as member:
                np.save(member, scan.stack.voxels, allow_pickle=False)


def load_study(path: Path, scan_path: Path | None = None, progress: Progress = silent) -> Study:
    """Raises `ScanMissing` where the scan has moved; `scan_path` then says where it is."""
    with _opened(path) as file:
        record = _record(file)
        if record["format"] != _FORMAT_NAME or record["version"] < 1:
            raise ValueError("it is another kind of file")
        if record["version"] > FORMAT_VERSION:
            raise _Newer(
                f"{path}: was saved by a newer cavgui (study format {record['version']}; this one reads "
                f"up to {FORMAT_VERSION}). Update cavgui to open it."
            )
        record = _upgraded(record)
        reference: ScanReference | None = decode(ScanReference | None, record["scan"])
        study = _study_without_scan(record, _patch_bits(file, record, reference), reference)
        if reference is None:
            return study
        if reference.path is None:
            return replace(study, scan=_embedded_scan(file, reference))
    scan, findings = reference.find(path, scan_path, progress)
    return replace(study, scan=scan, findings=tuple(dict.fromkeys((*findings, *study.findings))))


def scan_places(path: Path) -> list[Path]:
    """Where the scan of the study at `path` may be, without reading it."""
    with _opened(path) as file:
        reference: ScanReference | None = decode(ScanReference | None, _record(file)["scan"])
    return reference.places(path) if reference and reference.path else []


def starts_like_study(path: Path) -> bool:
    """Whether it is a zip whose first member is a study's record, whatever the file is called."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(40)
    except OSError:
        return False
    return start.startswith(b"PK\x03\x04") and start[30:] == b"study.json"


class _Newer(InputError):
    pass


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as file:
            yield file
    except _Newer:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}). Check the file.") from error
    except _DAMAGE as error:
        raise InputError(
            f"{path}: is damaged, or is no cavgui study ({str(error)[:80]}). Open a backup, or the scan."
        ) from error


def _parts(file: zipfile.ZipFile, name: str, most_bytes: int) -> Iterator[bytes]:
    """In parts, since a member read at once is unpacked whole, whatever size it claims."""
    if file.getinfo(name).file_size > most_bytes:
        raise ValueError(f"its {name} is larger than it can be")
    with file.open(name) as member:
        while part := member.read(_PART_BYTES):
            yield part


def _record(file: zipfile.ZipFile) -> Any:
    parts = []
    for part in _parts(file, "study.json", _LARGEST_RECORD_BYTES):
        # No record goes on for that long with a few characters and no key.
        if len(part) == _PART_BYTES and b'"' not in part and len(set(part[::61])) < 8:
            raise ValueError("its study.json is padded")
        parts.append(part)
    return json.loads(b"".join(parts))


def _patch_bits(file: zipfile.ZipFile, record: dict[str, Any], reference: ScanReference | None) -> bytes:
    """A structure has a few masks on each slice of each axis, at a bit for each pixel."""
    shape = reference.geometry.shape if reference else (0,)
    most_bytes = min(3 * len(record["structures"]) * (math.prod(shape) + 8 * max(shape)), 4 << 30)
    return b"".join(_parts(file, "patches.bin", most_bytes))


def _study_without_scan(record: dict[str, Any], bits: bytes, reference: ScanReference | None) -> Study:
    shape, stored_shape, axis = (0, 0, 0), (0, 0, 0), 0
    if reference:
        geometry = reference.geometry
        if geometry.positions_mm and len(geometry.positions_mm) != geometry.slices:
            raise ValueError("slices and positions differ in number")
        if min(geometry.proportions) <= 0:
            raise ValueError("its scale is not above zero")
        stored_shape, axis = geometry.shape, reference.axis
        shape = geometry.along(axis).shape
    structures = tuple(restored(one, bits, stored_shape, axis) for one in record["structures"])
    if not structures:
        raise ValueError("it has no structure")
    kinds = get_type_hints(Study)
    study = Study(
        structures=structures,
        **{name: decode(kinds[name], record[name]) for name in _RECORDS},
    )
    if study.box and not all(
        0 <= low < end <= size for (low, end), size in zip(study.box, shape, strict=True)
    ):
        raise ValueError("its box lies outside the scan")
    return replace(study, structures=tuple(_with_way_back(study, one) for one in structures))


def _with_way_back(study: Study, structure: Structure) -> Structure:
    """Format 2 did not keep the outline that a check began with. While the check holds, this one serves."""
    state = None if structure.at_check_start else check_state(study, structure)
    if state is None or state.changed:
        return structure
    return replace(structure, at_check_start=as_at_check_start(structure))


def _embedded_scan(file: zipfile.ZipFile, reference: ScanReference) -> Scan:
    if file.getinfo("voxels.npy").file_size > min(8 * math.prod(reference.geometry.shape) + 4096, 4 << 30):
        raise ValueError("its images have the wrong size")
    with file.open("voxels.npy") as member:
        voxels = np.lib.format.read_array(member, allow_pickle=False)
    if voxels.shape != reference.geometry.shape:
        raise ValueError("its images have the wrong size")
    return reference.restore(Scan.of(Stack(voxels, reference.geometry, reference.name)))


def _upgraded(record: dict[str, Any]) -> dict[str, Any]:
    """The record of an older format as today's. Format 1 kept some state only as sentences."""
    if record["scan"] and (record["version"] == 1 or record["scan"].get("first_reading")):
        record["scan"]["reader_edition"] = Edition.RELEASE_1_0.value
    if record["version"] == 1:
        record["acknowledged"] = []
        for structure in record["structures"]:
            _sentences_to_state(structure)
    if record["version"] == 2:
        for structure in record["structures"]:
            _doubt_repeated_check(structure)
    return record


def _doubt_repeated_check(structure: dict[str, Any]) -> None:
    """Format 2 let a repeated check propose the corrections of the one before."""
    check = structure.get("check")
    if check and check["every"] > 1 and any(check["earlier_mm3"]):
        structure["findings"].append(encode(_REPEATED_CHECK))


def _sentences_to_state(structure: dict[str, Any]) -> None:
    for measurement in structure["measurements"]:
        warnings = measurement["warnings"]
        measurement["outdated"] = _OUTDATED in warnings
        measurement["warnings"] = [warning for warning in warnings if warning != _OUTDATED]
    for finding in structure["findings"]:
        if flags := _SAMPLING_FLAGS.search(finding["message"]):
            finding["message"] = finding["message"][: flags.start()] + "."
            finding["remedy"] = "SAMPLE_DRAWN_SLICES"
            finding["values"] = {"every": int(flags[1]), "start": int(flags[2])}
