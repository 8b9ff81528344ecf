"""Between a label map and many structures."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, listed
from cavgui.base.progress import Progress, silent
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines.imported import NAMED_BY_FILE, ImportedOutlines, label_name
from cavgui.formats.outlines.label_names import (
    LabelName,
    NameTable,
    find_label_names,
    read_label_names,
)
from cavgui.imaging.arrays import Shape, Voxels
from cavgui.study.colors import fresh_colors
from cavgui.study.grouping import paired_by_name
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import EMPTY, Patch
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_OF_AN_EARLIER_TABLE = (
    "labels-unnamed",
    "ignore-label",
    "names-columns",
    "names-left-out",
    "names-respelled",
)


def label_outlines(
    planes: Iterable[Voxels], shape: Shape, labels: Collection[int], made: Made, progress: Progress = silent
) -> dict[int, Outline]:
    """An outline for each of `labels`, in one pass over a label map's (row, column) planes."""
    empty = Outline(shape, (SliceOutline.of(EMPTY, made),) * shape[0])
    slices: dict[int, dict[int, SliceOutline]] = {label: {} for label in labels}
    for index, plane in enumerate(planes):
        progress(index / shape[0], "Counting pixels")
        pixels = np.ascontiguousarray(plane)
        for label, top, bottom, left, right in _boxes(pixels):
            if label in slices:
                bits = np.packbits(pixels[top:bottom, left:right] == label).tobytes()
                slices[label][index] = SliceOutline.of(
                    Patch(top, left, bottom - top, right - left, bits), made
                )
    return {label: empty.with_slices(layers) for label, layers in slices.items()}


def _boxes(pixels: Voxels) -> Iterator[tuple[int, int, int, int, int]]:
    """Each value but zero with its bounding box, from the runs along the rows: labels may be any size."""
    begins = np.ones(pixels.shape, np.bool_)
    begins[:, 1:] = pixels[:, 1:] != pixels[:, :-1]
    starts = np.flatnonzero(begins)
    lengths, values = np.diff(starts, append=pixels.size), pixels.ravel()[starts]
    runs = np.flatnonzero(values)
    runs = runs[np.argsort(values[runs], kind="stable")]
    labels, firsts = np.unique(values[runs], return_index=True)
    rows, columns = np.divmod(starts[runs], pixels.shape[1])
    sides = (
        rows[firsts],
        np.maximum.reduceat(rows + 1, firsts),
        np.minimum.reduceat(columns, firsts),
        np.maximum.reduceat(columns + lengths[runs], firsts),
    )
    return zip(labels.tolist(), *(side.tolist() for side in sides), strict=True)


def label_structures(
    outlines: Mapping[int, Outline], names: Mapping[int, LabelName], beside: Sequence[Structure] = ()
) -> list[Structure]:
    """A structure for each label. Those that `names` lacks get their number and a colour not yet in use."""
    entries = {label: names.get(label, LabelName("")) for label in outlines}
    colors = fresh_colors(
        [*(one.color for one in beside), *(color for _, color in entries.values() if color)]
    )
    structures = [
        Structure(name or label_name(label), color or next(colors), outlines[label], label=label)
        for label, (name, color) in entries.items()
    ]
    return paired_by_name(structures, beside)


def each_label(imported: ImportedOutlines) -> list[int]:
    return [one.label for one in imported.outlines if one.label != imported.background]


def with_names_found(imported: ImportedOutlines) -> ImportedOutlines:
    """Labels that have no name of their own, named from a table that lies beside their file."""
    mask = Path(imported.source)
    unnamed = {one.label for one in imported.outlines if not one.is_named}
    notes: list[Finding] = []
    if unnamed and mask.exists() and (found := find_label_names(mask, unnamed, notes)):
        table, names = found
        outlines = tuple(
            replace(one, name=entry.name or one.name, color=entry.color or one.color)
            if one.label in unnamed and (entry := names.get(one.label))
            else one
            for one in imported.outlines
        )
        imported, notes = as_declared(replace(imported, outlines=outlines), names), []
        if not table.name.startswith(mask.name.partition(".")[0]):
            message = "The labels are named from a table found beside the mask."
            notes.append(Finding("names-found", message, "note"))
        notes += names.findings_for(unnamed)
    return replace(imported, findings=(*imported.findings, *notes))


def as_declared(imported: ImportedOutlines, names: NameTable) -> ImportedOutlines:
    """With the table's regions, and with its label for voxels that nobody annotated set aside."""
    labels = set() if imported.is_named_by_files else {one.label for one in imported.outlines}
    imported = replace(imported, regions=names.regions if labels else {})
    if names.ignored not in labels:
        return imported
    message = (
        f"Label {names.ignored} is nnU-Net's “ignore” label: it marks voxels that nobody annotated. They are "
        "not counted. If the structure reaches into them, its volume is too low."
    )
    findings = (*imported.findings, Finding("ignore-label", message))
    return replace(imported, background=names.ignored, findings=findings)


def with_regions(study: Study, regions: Mapping[str, Sequence[int]], among: Sequence[Structure]) -> Study:
    """Add a structure for each region. `among` must hold all the labels of it that the mask has."""
    for name, labels in regions.items():
        parts = [one for one in among if one.label in labels]
        if parts and name not in {one.name for one in study.structures}:
            message = (
                f"“{name}” is a region: labels {listed(labels)} together. It overlaps their own structures, "
                "so do not add their volumes to it."
            )
            region = Structure(
                name,
                next(fresh_colors(one.color for one in study.structures)),
                _union([one.counted_outline for one in parts]),
                parts[0].method,
                (*parts[0].findings, Finding("region", message, "note")),
            )
            study = replace(study, structures=(*study.structures, region))
    return study


def _union(outlines: Sequence[Outline]) -> Outline:
    """A slice that one of them lacks stays unknown."""
    slices = {
        index: SliceOutline.of(
            Patch.of(np.any([one.slice_array(index) for one in outlines], axis=0)), Made.IMPORTED
        )
        for index in range(outlines[0].shape[0])
        if all(one.slices[index] is not None for one in outlines)
    }
    return Outline.blank(outlines[0].shape).with_slices(slices)


def with_names(
    study: Study, table: Path, only: Collection[Structure] | None = None, columns: str = ""
) -> Study:
    """The structures that have a label number, named and coloured from those `columns` of `table`."""
    names = read_label_names(table, columns)
    chosen = {one: one.label for one in (only or study.structures) if one.label is not None}
    if not chosen:
        message = f"{table}: gives names to label numbers, but no structure here has a label number."
        raise InputError(message, code="no-labels", remedy=Remedy.NAME_LABELS)
    # The numbers of a folder's files only count them, so a table would give them the names of others.
    by_file = [one for one in chosen if NAMED_BY_FILE in one.findings]
    chosen = {one: label for one, label in chosen.items() if one not in by_file}
    named = {one: names[label] for one, label in chosen.items() if label in names}
    structures = tuple(
        replace(one, name=named[one].name or one.name, color=named[one].color or one.color)
        if one in named
        else one
        for one in study.structures
    )
    findings = [one for one in study.findings if one.code not in _OF_AN_EARLIER_TABLE]
    findings += names.findings_for(set(chosen.values()))
    if names.ignored in chosen.values():
        message = f"Label {names.ignored} marks voxels that nobody annotated, so “ignore” is no structure."
        findings.append(Finding("ignore-label", message))
    in_regions = {label for labels in names.regions.values() for label in labels}
    if unnamed := [label for one, label in chosen.items() if one not in named and label not in in_regions]:
        message = f"The table of names lacks label{'s' * (len(unnamed) > 1)} {listed(unnamed)}."
        findings.append(Finding("labels-unnamed", message, "note"))
    if by_file:
        message = "The table of names is not used for structures that are named by their files."
        findings.append(Finding("names-not-used", message, "note"))
    return replace(study, structures=tuple(paired_by_name(structures)), findings=tuple(findings))
