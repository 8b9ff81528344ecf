"""Label maps in any format that a scan may have, 3D Slicer's layered ones among them."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.formats.outlines.alignment import aligned
from cavgui.formats.outlines.drawn import skipped_slices
from cavgui.formats.outlines.imported import ImportedOutline, ImportedOutlines, hex_color, label_name
from cavgui.formats.outlines.label_values import as_labels, background_label, values_in
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from cavgui.progress import Progress, portion, silent

_FIELD = re.compile(rb"^Segment(\d+)_(\w+):=(.*?)\r?$", re.MULTILINE)
_MAX_HEADER_BYTES = 16 * 2**20


def read_label_map(path: Path, scan: Geometry | None, progress: Progress) -> tuple[Stack, ImportedOutlines]:
    """The file's first layer, and its outlines on the scan's grid or, without a scan, on their own."""
    from cavgui.formats.scans import list_stacks
    from cavgui.formats.scans.guard import check_size

    entry, *others = list_stacks(path).entries
    if others:
        raise InputError(
            f"{path}: holds {1 + len(others)} stacks. Choose a file or folder with just the mask."
        )
    count, segments = entry.volumes, segments_of(path)
    check_size(path, (entry.geometry.slices * count, *entry.geometry.shape[1:]), 1)
    stacks = [entry.load(n, portion(progress, n / count / 2, (n + 1) / count / 2)) for n in range(count)]
    return stacks[0], _outlines(stacks, segments, scan, str(path), portion(progress, 0.5, 1))


def outlines_of_label_map(stack: Stack) -> ImportedOutlines:
    """The labels of a stack that was opened as if it were a scan."""
    if stack.origin and segments_of(stack.origin.path):
        return read_label_map(stack.origin.path, None, silent)[1]
    return _outlines([stack], [], None, str(stack.origin.path) if stack.origin else stack.name, silent)


class Segment(NamedTuple):
    name: str
    color: str | None
    layer: int
    value: int


def _outlines(
    stacks: Sequence[Stack],
    segments: Sequence[Segment],
    scan: Geometry | None,
    source: str,
    progress: Progress,
) -> ImportedOutlines:
    layers: list[Voxels] = []
    findings: list[Finding] = []
    for stack in stacks:
        labels, remarks = as_labels(stack.voxels, source, portion(progress, 0, 0.3))
        layers.append(labels)
        findings += remarks
    if len(stacks) > 1 and not segments:
        message = (
            f"The mask holds {len(stacks)} volumes, each read as outlines of its own. "
            "If they are time points, or one is the background, choose a label and do not take all together."
        )
        findings.append(Finding("mask-volumes", message))
    own = stacks[0].geometry
    background = background_label(layers[0]) if len(layers) == 1 else None
    if scan is not None:
        layers, remarks = aligned(layers, own, scan, source, portion(progress, 0.3, 0.7))
        findings += remarks
    filled = [index for index in range(len(layers[0])) if any(layer[index].any() for layer in layers)]
    # A label map says that the other slices are empty; only a regular pattern hints that they were skipped.
    findings += [one for one in skipped_slices([("The mask", filled)]) if one.code == "outline-every-kth"]
    outlines = _named(layers, segments, portion(progress, 0.7, 1))
    return ImportedOutlines(source, (scan or own).shape, outlines, tuple(dict.fromkeys(findings)), background)


def _named(
    layers: Sequence[Voxels], segments: Sequence[Segment], progress: Progress
) -> tuple[ImportedOutline, ...]:
    known = {(segment.layer, segment.value): segment for segment in segments}
    present = [
        (index, int(value)) for index, layer in enumerate(layers) for value in values_in(layer, progress)
    ]
    labels = _label_numbers(sorted({*known, *present}))
    outlines = []
    for layer, value in present:
        outline = ImportedOutline(
            label_name(labels[layer, value]), labels[layer, value], None, layers[layer], value
        )
        if segment := known.get((layer, value)):
            outline = replace(outline, name=segment.name or outline.name, color=segment.color)
        outlines.append(outline)
    return tuple(outlines)


def _label_numbers(places: Sequence[tuple[int, int]]) -> dict[tuple[int, int], int]:
    """Each (layer, value) keeps its value as its label, unless an earlier layer has taken that."""
    labels: dict[tuple[int, int], int] = {}
    taken: set[int] = set()
    spare = max((value for _, value in places), default=0)
    for layer, value in places:
        spare += value in taken
        labels[layer, value] = spare if value in taken else value
        taken.add(value)
    return labels


def segments_of(path: Path) -> list[Segment]:
    """Empty for any other file."""
    fields: dict[int, dict[str, str]] = {}
    # pynrrd drops every letter outside ASCII, and Slicer writes names in UTF-8.
    for number, key, value in _FIELD.findall(_header(path)):
        fields.setdefault(int(number), {})[key.decode()] = value.decode(errors="replace").strip()
    try:
        return [_segment(number, fields[number]) for number in sorted(fields)]
    except ValueError:
        raise InputError(f"{path}: its list of segments is damaged. Save it again from 3D Slicer.") from None


def _header(path: Path) -> bytes:
    lines = []
    with contextlib.suppress(OSError), path.open("rb") as file:
        if file.read(7) == b"NRRD000":
            while file.tell() < _MAX_HEADER_BYTES and (line := file.readline(_MAX_HEADER_BYTES)).strip():
                lines.append(line)
    return b"".join(lines)


def _segment(number: int, fields: dict[str, str]) -> Segment:
    # Before layers were shared, each segment had one of its own and the value 1.
    shared = "LabelValue" in fields
    layer = int(fields.get("Layer", 0 if shared else number))
    color = hex_color([float(part) for part in fields.get("Color", "").split()])
    return Segment(fields.get("Name", ""), color, layer, int(fields.get("LabelValue", 1)))
