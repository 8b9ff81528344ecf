"""Label maps in any format that a scan may have, 3D Slicer's layered ones among them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, Level
from cavgui.base.progress import Progress, portion, silent
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines.alignment import aligned, on_named_slices
from cavgui.formats.outlines.belonging import other_subject, slices_by_name, volume_of_open_frame
from cavgui.formats.outlines.drawn import skipped_slices, sparse_planes
from cavgui.formats.outlines.imported import ImportedOutline, ImportedOutlines, hex_color, label_name
from cavgui.formats.outlines.label_values import (
    as_labels,
    background_label,
    corner_value,
    is_shaded,
    values_in,
)
from cavgui.formats.outlines.shades import by_colour, strongest_channel
from cavgui.formats.scans import StackEntry, list_stacks
from cavgui.formats.scans.guard import check_size, file_errors
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Origin, SliceFile, Stack

_SLIGHT_OVERLAP = 0.2
_SEGMENT_KEY = re.compile(r"Segment(\d+)_(\w+)")
# What the scan readers say of a mask's files, where it also bears on the outline.
_ALSO_OF_THE_OUTLINE = ("data-outside-folder", "file-left-out", "forms-disagree")


class Segment(NamedTuple):
    name: str
    color: str | None
    layer: int
    value: int


def read_label_map(
    path: Path, scan: Geometry | None, origin: Origin | None, progress: Progress
) -> tuple[Stack, ImportedOutlines]:
    """The file's first layer, and its outlines on the scan's grid or, without a scan, on their own."""
    entry, *others = list_stacks(path).entries
    if others:
        raise InputError(
            f"{path}: holds {1 + len(others)} stacks. Choose a file or folder with just the mask."
        )
    segments, frames = segments_of(path), range(entry.volumes)
    findings = [one for one in entry.findings if scan and one.code in _ALSO_OF_THE_OUTLINE]
    findings += other_subject(entry.identity.patient_id, [entry.identity.frame_of_reference], origin)
    if (frame := None if segments else volume_of_open_frame(entry.volumes, origin)) is not None:
        frames = range(frame, frame + 1)
    check_size(path, (entry.geometry.slices * len(frames), *entry.geometry.shape[1:]), 1)
    parts = (portion(progress, n / len(frames) / 2, (n + 1) / len(frames) / 2) for n in range(len(frames)))
    stacks = [entry.load(frame, part) for frame, part in zip(frames, parts, strict=True)]
    read = _layers(stacks, entry, segments, str(path), portion(progress, 0.5, 0.65))
    if frame is not None:
        findings.append(_frame_taken(entry, frame, stacks[0].voxels))
    read = read._replace(findings=findings + read.findings)
    if scan is not None:
        read = _on_scan(read, entry, scan, origin, str(path), portion(progress, 0.65, 0.85))
    has_time = not segments and any(moment.time_point for moment in entry.identity.moments)
    imported = _outlines(read, str(path), portion(progress, 0.85, 1), may_have_time=has_time)
    if origin and frame is not None:
        timeless = replace(origin, identity=replace(origin.identity, moments=()))
        imported = replace(imported, every_volume=lambda: read_label_map(path, scan, timeless, silent)[1])
    return stacks[0], imported


def _frame_taken(entry: StackEntry, frame: int, voxels: Voxels) -> Finding:
    message = (
        f"The mask has a volume for each of the scan's frames. Its '{entry.frame_names[frame]}' is used."
    )
    beside = entry.load(frame - 1 if frame else 1).voxels
    if not (voxels.any() and beside.any()) or _overlap([voxels, beside]) > _SLIGHT_OVERLAP:
        return Finding("other-frames-left-out", message, "note")
    message += " It hardly overlaps the next one, so the volumes may be different structures, and not frames."
    return Finding("mask-volumes-apart", message, remedy=Remedy.CHECK_IMPORT)


def _overlap(layers: Sequence[Voxels]) -> float:
    """The largest share of a layer's voxels that other layers mark too."""
    shared, sizes = np.zeros(len(layers)), np.zeros(len(layers))
    for planes in zip(*layers, strict=True):
        marked = np.array(planes) != 0
        sizes += np.count_nonzero(marked, axis=(1, 2))
        shared += np.count_nonzero(marked & (marked.sum(axis=0) > 1), axis=(1, 2))
    return float((shared / np.maximum(sizes, 1)).max())


def outlines_of_label_map(stack: Stack) -> ImportedOutlines:
    """The labels of a stack that was opened as if it were a scan."""
    origin = stack.origin
    if origin and segments_of(origin.path):
        return read_label_map(origin.path, None, None, silent)[1]
    entry = list_stacks(origin.path).entries[origin.stack_index] if origin and origin.in_colour else None
    source = str(origin.path) if origin else stack.name
    return _outlines(_layers([stack], entry, [], source, silent), source, silent)


class _Layers(NamedTuple):
    """`outside` is the layer and the value of a background that is not zero."""

    layers: list[Voxels]
    segments: Sequence[Segment]
    outside: tuple[int, int] | None
    findings: list[Finding]


def _layers(
    stacks: Sequence[Stack],
    entry: StackEntry | None,
    segments: Sequence[Segment],
    source: str,
    progress: Progress,
) -> _Layers:
    layers: list[Voxels] = []
    findings, segments = [], list(segments)
    for stack in stacks:
        voxels, colors = stack.voxels, dict[int, str]()
        if entry and stack.origin and stack.origin.in_colour:
            with file_errors(entry.path):
                if is_shaded(voxels):
                    voxels = strongest_channel(entry, stack.origin.frame_index)
                else:
                    voxels, colors, remarks = by_colour(entry, stack.origin.frame_index, voxels)
                    findings += remarks
        labels, remarks = as_labels(voxels, source, progress)
        if labels is voxels:
            segments += [Segment("", color, len(layers), value) for value, color in colors.items()]
        if names := dict(stack.origin.identity.label_names if stack.origin else ()):
            named = (value for value in values_in(labels, silent).tolist() if value in names)
            segments += [Segment(names[value], None, len(layers), value) for value in named]
        layers.append(labels)
        findings += remarks
    if len(layers) == 1:
        value = background_label(layers[0])
        return _Layers(layers, segments, None if value is None else (0, value), findings)
    # Of one volume for each class, as networks write, one is the class of all that is left.
    index, value = next(((n, value) for n, one in enumerate(layers) if (value := corner_value(one))), (0, 0))
    others = (layer for number, layer in enumerate(layers) if number != index)
    if not value or any(np.any((layers[index] != 0) & (layer != 0)) for layer in others):
        return _Layers(layers, segments, None, findings)
    message = (
        f"The mask's volume {index + 1} covers the corners and everything outside the other volumes, so it "
        "was taken as the background."
    )
    findings = [one for one in findings if one.code != "mask-no-background"]
    return _Layers(
        layers, segments, (index, value), [*findings, Finding("mask-background-label", message, "note")]
    )


def _on_scan(
    read: _Layers, entry: StackEntry, scan: Geometry, origin: Origin | None, source: str, progress: Progress
) -> _Layers:
    own, files = entry.geometry, entry.identity.slice_files
    if own.slices == 1 and not files:
        files = (SliceFile(entry.files[0].stem, own.shape[1:]),)
    indices, findings = ([], []) if own.placement and scan.placement else slices_by_name(files, origin)
    if origin and indices:
        theirs = origin.identity.slice_files
        layers = [on_named_slices(layer, files, indices, theirs, source) for layer in read.layers]
        if len(indices) < scan.slices:
            findings += [one for one in skipped_slices([("The mask", sorted(indices))]) if not one.values]
    else:
        layers, findings = aligned(read.layers, own, scan, source, progress)
    return read._replace(layers=layers, findings=read.findings + findings)


def _outlines(
    read: _Layers, source: str, progress: Progress, *, may_have_time: bool = False
) -> ImportedOutlines:
    layers, findings = read.layers, list(read.findings)
    outlines = _named(layers, read.segments, progress)
    layer, value = read.outside or (0, None)
    background = next(
        (one.label for one in outlines if one.layer is layers[layer] and one.value == value), None
    )
    in_time = False
    if len(layers) > 1 and background is None and not any(segment.name for segment in read.segments):
        differ = any(not np.array_equal(one, layers[0]) for one in layers[1:])
        in_time = may_have_time and differ and _overlap(layers) > _SLIGHT_OVERLAP
        message = f"The mask holds {len(layers)} volumes, each read as outlines of its own."
        if in_time:
            outlines = tuple(_named_by_volume(one, layers) for one in outlines)
            message += " They overlap, so they may be time points, and only one is this scan's."
        level: Level = "warning" if in_time else "note"
        findings.append(
            Finding("mask-volumes", message, level, remedy=Remedy.CHECK_IMPORT if in_time else None)
        )
    named = [(one.name, np.asarray(one.layer), one.value) for one in outlines if not one.is_empty]
    findings += sparse_planes(layers, named)
    slices, rows, columns = layers[0].shape
    return ImportedOutlines(
        source, (slices, rows, columns), outlines, tuple(dict.fromkeys(findings)), background, in_time
    )


def _named_by_volume(outline: ImportedOutline, layers: Sequence[Voxels]) -> ImportedOutline:
    number = next(number for number, layer in enumerate(layers, 1) if layer is outline.layer)
    return replace(outline, name=f"Volume {number}, value {outline.value}")


def _named(
    layers: Sequence[Voxels], segments: Sequence[Segment], progress: Progress
) -> tuple[ImportedOutline, ...]:
    known = {(segment.layer, segment.value): segment for segment in segments}
    present = {
        (index, int(value)) for index, layer in enumerate(layers) for value in values_in(layer, progress)
    }
    labels = _label_numbers(sorted({*known, *present}))
    slices, rows, columns = layers[0].shape
    outlines = []
    for (layer, value), label in labels.items():
        name, color, *_ = known.get((layer, value), ("", None))
        if (layer, value) in present:
            outlines.append(ImportedOutline(name or label_name(label), label, color, layers[layer], value))
        elif name:
            outlines.append(ImportedOutline.empty(name, label, color, (slices, rows, columns)))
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
    if not _is_nrrd(path):
        return []
    from cavgui.formats.scans.readers.nrrd_file import read_header

    with file_errors(path):
        pairs = read_header(path).pairs
    fields: dict[int, dict[str, str]] = {}
    for key, value in pairs.items():
        if found := _SEGMENT_KEY.fullmatch(key):
            fields.setdefault(int(found[1]), {})[found[2]] = value
    try:
        return [_segment(number, fields[number]) for number in sorted(fields)]
    except ValueError:
        raise InputError(f"{path}: its list of segments is damaged. Save it again from 3D Slicer.") from None


def _is_nrrd(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(7) == b"NRRD000"
    except OSError:
        return False


def _segment(number: int, fields: dict[str, str]) -> Segment:
    # Before layers were shared, each segment had one of its own and the value 1.
    shared = "LabelValue" in fields
    layer = int(fields.get("Layer", 0 if shared else number))
    color = hex_color([float(part) for part in fields.get("Color", "").split()])
    return Segment(fields.get("Name", ""), color, layer, int(fields.get("LabelValue", 1)))
