"""Bringing outlines made elsewhere into a study."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, portion, silent
from cavgui.formats.outlines import (
    ImportedOutline,
    ImportedOutlines,
    outlines_of_label_map,
    read_outlines,
)
from cavgui.formats.outlines.label_names import LabelName
from cavgui.imaging.stack import Source, Stack
from cavgui.study.colors import fresh_colors
from cavgui.study.outlines.labels import label_outlines, label_structures, with_regions
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.privacy import names_patient
from cavgui.study.scan import Scan
from cavgui.study.structure import Structure
from cavgui.study.study import Study


def read_outline_file(study: Study, path: Source, progress: Progress = silent) -> ImportedOutlines:
    """The file's labels on the scan's stored grid, aligned by the scan's own header."""
    stack = study.images.stack
    if isinstance(path, Stack):
        if (shape := path.geometry.shape) != stack.geometry.shape:
            raise InputError(f"{path}: has the shape {shape}, but the scan has {stack.geometry.shape}.")
        return outlines_of_label_map(path)
    return read_outlines(path, stack.geometry, progress, stack.origin)


def with_imported(
    study: Study,
    imported: ImportedOutlines,
    file_name: str,
    labels: Sequence[int] | None = None,
    progress: Progress = silent,
) -> Study:
    """Add a structure for each of `labels`, or one for all labels together. Untouched structures go."""
    if imported.every_volume and set(labels or ()) - {one.label for one in imported.outlines}:
        imported = imported.every_volume()
    known = {one.label: one for one in imported.outlines}
    if not known:
        raise InputError(
            f"{file_name}: holds no outline. Check that it is the right file.", code="no-outline"
        )
    if names_patient(study.images.stack, file_name):
        file_name = "a file whose name is withheld"
    if labels is None:
        known = {n: one for n, one in known.items() if n != imported.background and not one.is_empty}
    if labels is None and len(known) == 1:
        labels = list(known)
    study = replace(study, structures=tuple(one for one in study.structures if not is_untouched(one)))
    if labels is None:
        outline = Outline.of(study.images.from_stored(imported.union()), Made.IMPORTED, progress)
        new = [Structure("All labels", next(fresh_colors(one.color for one in study.structures)), outline)]
    else:
        names = {label: LabelName(one.name, one.color) for label, one in known.items()}
        new = label_structures(
            _outlines_of(study.images, imported, labels, progress), names, study.structures
        )
    part = f"all {len(known)} labels together"
    if labels:
        # One wording for all, so that a methods paragraph says it once.
        part = f"label {labels[0]}" if len(new) == 1 else "one label each"
    method = f"in other software and read from {file_name} ({part})"
    new = [replace(one, method=method, findings=_findings_for(one.label, imported)) for one in new]
    taken = {one.name.casefold() for one in study.structures}
    taken &= {one.name.casefold() for one in known.values() if one.is_named}
    new = [_as_namesake(one) if one.name.casefold() in taken else one for one in new]
    study = replace(study, structures=(*study.structures, *new))
    left_out = known.keys() - set(labels or ())
    whole = {name: parts for name, parts in imported.regions.items() if left_out.isdisjoint(parts)}
    return with_regions(study, whole, new) if labels else study


def _as_namesake(structure: Structure) -> Structure:
    message = (
        f"The study already had a structure named “{structure.name}” when this one was imported, and both "
        "were kept. If they are the same thing, delete one of them, so that it is not counted twice."
    )
    return replace(structure, findings=(*structure.findings, Finding("name-repeated", message)))


def _findings_for(label: int | None, imported: ImportedOutlines) -> tuple[Finding, ...]:
    own = (finding for one in imported.outlines if label in (None, one.label) for finding in one.findings)
    return tuple(dict.fromkeys((*imported.findings, *own)))


def _outlines_of(
    scan: Scan, imported: ImportedOutlines, labels: Sequence[int], progress: Progress
) -> dict[int, Outline]:
    """One pass over each of the file's layers, however many labels it holds."""
    known = {one.label: one for one in imported.outlines}
    layers: dict[int, list[ImportedOutline]] = {}
    for label in labels:
        if label not in known:
            imported.select(label)  # Raises, with the labels that there are.
        layers.setdefault(id(known[label].layer), []).append(known[label])
    found: dict[int, Outline] = {}
    for done, sharing in enumerate(layers.values()):
        layer, part = sharing[0].layer, portion(progress, done / len(layers), (done + 1) / len(layers))
        if scan.axis:
            layer = scan.from_stored(layer if isinstance(layer, np.ndarray) else np.array(list(layer)))
        values = [one.value for one in sharing]
        outlines = label_outlines(layer, scan.geometry.shape, values, Made.IMPORTED, part)
        found |= {one.label: outlines[one.value] for one in sharing}
    return {label: found[label] for label in labels}


def is_untouched(structure: Structure) -> bool:
    extras = structure.strokes.marks, structure.points, structure.known_volumes_mm3, structure.measurements
    return structure.outline.is_blank and not any(extras)
