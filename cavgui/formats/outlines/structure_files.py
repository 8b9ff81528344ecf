"""A folder with a mask file for each structure, as TotalSegmentator writes."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, listed
from cavgui.base.progress import Progress, portion
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines.dicom_objects import dicom_kind, first_bytes
from cavgui.formats.outlines.imported import NAMED_BY_FILE, ImportedOutline, ImportedOutlines, PackedLayer
from cavgui.formats.outlines.label_values import is_shaded
from cavgui.formats.scans import open_stack
from cavgui.formats.scans.discovery import registry
from cavgui.formats.scans.discovery.folder import files_in
from cavgui.imaging.arrays import Shape

SCAN_WORD = r"(?:images?|img|scan|volume|vol|raw|anat|ct|mri?|flair|t[12]w?|0000)"
_MOST_STRAY_PICTURES = 10
_ENDING = re.compile(r"(?i)(\.seg|\+orig|\+tlrc|\.ome)?\.[a-z]+(\.gz)?$")
_ONLY_A_MASK = re.compile(r"(?i)(mask|seg|segmentation|label|labelmap|roi|outline)s?[\W_\d]*$|^[\W_\d]*$")


def structure_files(folder: Path) -> dict[str, Path]:
    """The volume files in `folder`, by the name of their structure. Empty for a file or a folder of slices.

    Only headers are read, so it does not tell masks from scans. Subfolders and stray files do not count.
    """
    if not folder.is_dir():
        return {}
    paths = [path for path in files_in(folder, nested=False) if not registry.header_of(path)]
    kinds = {path: kind for path in paths if (kind := registry.promised_by_ending(path))}
    volumes: list[Path] = []
    for seen, (path, kind) in enumerate(kinds.items()):
        if seen - len(volumes) > _MOST_STRAY_PICTURES:
            return {}
        if _is_volume(path, kind):
            volumes.append(path)
    if len(kinds) - len(volumes) > max(2, len(volumes)):
        return {}
    names = {path: _ENDING.sub("", path.name) for path in volumes}
    counts = Counter(name.casefold() for name in names.values())
    return {name if counts[name.casefold()] == 1 else path.name: path for path, name in names.items()}


def names_a_structure(name: str) -> bool:
    """False for a file's name that only says that it is a mask, such as mask or rat3_seg."""
    return not _ONLY_A_MASK.search(name)


def _is_volume(path: Path, kind: registry.Format) -> bool:
    if kind in (registry.PICTURE, registry.BRUKER, registry.ZIP):
        return False
    if kind is registry.DICOM:
        return dicom_kind(first_bytes(path)) is not None
    try:
        found = registry.format_of(path)
        return found is not None and any(entry.geometry.slices > 1 for entry in found.read(path))
    except InputError:
        # A damaged file must be refused when it is read, and not passed over.
        return kind is not registry.TIFF


def read_structure_files(
    folder: Path,
    files: Mapping[str, Path],
    read_file: Callable[[Path, Progress], ImportedOutlines],
    scan_files: Collection[Path],
    progress: Progress,
) -> ImportedOutlines:
    """A structure for each file, numbered from 1 in the order of the names. They may overlap.

    An empty file is a structure without voxels. A file with several labels gives a structure for each.
    """
    own = {path.resolve() for path in scan_files}
    masks = {name: path for name, path in files.items() if path.resolve() not in own or _is_mask(name, path)}
    outlines: list[ImportedOutline] = []
    shape, scans = (0, 0, 0), []
    for done, (name, path) in enumerate(masks.items()):
        imported = _mask_in(path, read_file, portion(progress, done / len(masks), (done + 1) / len(masks)))
        if imported is None:
            scans.append(path.name)
        else:
            outlines += _structures(name, imported)
            shape = imported.shape
    if not outlines:
        raise InputError(f"{folder}: holds scans, but no masks. Choose the folder with the masks.")
    findings = [NAMED_BY_FILE]
    if scans:
        message = f"These files hold grey values as a scan does, so they were left out: {listed(scans)}."
        findings.append(Finding("file-left-out", message, remedy=Remedy.CHECK_IMPORT))
    numbered = tuple(replace(one, label=label) for label, one in enumerate(outlines, 1))
    return ImportedOutlines(str(folder), shape, numbered, tuple(findings))


def _is_mask(name: str, scan: Path) -> bool:
    """Where a folder has no scan, one of its masks is opened as such, and must still be measured."""
    if name == scan.parent.name or re.fullmatch(SCAN_WORD, name, re.IGNORECASE):
        return False
    try:
        return not is_shaded(open_stack(scan).voxels)
    except InputError:
        return False


def _mask_in(
    path: Path, read_file: Callable[[Path, Progress], ImportedOutlines], progress: Progress
) -> ImportedOutlines | None:
    """None for a scan."""
    try:
        imported = read_file(path, progress)
    except InputError as error:
        if error.finding.code == "mask-grey-values":
            return None
        raise
    if imported.may_be_time_points:
        raise InputError(f"{path}: holds several time points, and the scan does not. Export just one.")
    return None if any(one.code == "mask-grey-values" for one in imported.findings) else imported


def _structures(name: str, imported: ImportedOutlines) -> list[ImportedOutline]:
    parts = [one for one in imported.outlines if one.label != imported.background]
    findings = tuple(replace(one, message=f"{name}: {one.message}") for one in imported.findings)
    if not parts:
        return [ImportedOutline.empty(name, 0, None, imported.shape)]
    return [
        ImportedOutline(
            name if len(parts) == 1 else f"{name} {one.name if one.is_named else one.label}",
            one.label,
            one.color,
            _packed(one, imported.shape),
            findings=findings,
        )
        for one in parts
    ]


def _packed(outline: ImportedOutline, shape: Shape) -> PackedLayer:
    """A hundred files of a scan's size would not fit in memory as they are."""
    return PackedLayer(shape, ((n, values == outline.value) for n, values in enumerate(outline.layer)))
