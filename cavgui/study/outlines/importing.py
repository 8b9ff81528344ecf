"""Bringing outlines and strokes made elsewhere into a study."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.formats.outlines import ImportedOutlines, read_outlines, write_mask
from cavgui.formats.outlines.writing import scale_not_kept
from cavgui.imaging.arrays import Mask
from cavgui.progress import Progress, portion, silent
from cavgui.study.outlines.marks import INSIDE, OUTSIDE, Strokes
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.privacy import names_patient
from cavgui.study.structure import Structure
from cavgui.study.study import Study


def read_outline_file(study: Study, path: Path, progress: Progress = silent) -> ImportedOutlines:
    """The file's labels on the scan's stored grid, aligned by the scan's own header."""
    return read_outlines(path, study.images.stack.geometry, progress)


def with_imported(
    study: Study,
    imported: ImportedOutlines,
    file_name: str,
    labels: Sequence[int] | None = None,
    progress: Progress = silent,
) -> Study:
    """Add a structure for each of `labels`, or one for all labels together. Untouched structures go."""
    known = {one.label: one for one in imported.outlines}
    if not known:
        raise InputError(f"{file_name}: holds no outline. Check that it is the right file.")
    if names_patient(study.images.stack, file_name):
        file_name = "a file whose name is withheld"
    if labels is None and imported.background is not None:
        known.pop(imported.background, None)
    if labels is None and len(known) == 1:
        labels = list(known)
    study = replace(study, structures=tuple(one for one in study.structures if not _is_untouched(one)))
    if labels is None:
        method = f"in other software and read from {file_name} (all {len(known)} labels together)"
        return _with_mask(study, imported.union(), imported, method, "All labels", None, progress)
    for done, label in enumerate(labels):
        mask, part = imported.select(label), portion(progress, done / len(labels), (done + 1) / len(labels))
        method = f"in other software and read from {file_name} (label {label})"
        study = _with_mask(study, mask, imported, method, known[label].name, known[label].color, part)
    return study


def _is_untouched(structure: Structure) -> bool:
    extras = structure.strokes.marks, structure.points, structure.known_volumes_mm3, structure.measurements
    return structure.outline.is_blank and not any(extras)


def _with_mask(
    study: Study,
    mask: Mask,
    imported: ImportedOutlines,
    method: str,
    name: str,
    color: str | None,
    progress: Progress,
) -> Study:
    study = study.with_new_structure()
    new = study.structures[-1]
    outline = Outline.of(study.images.from_stored(mask), Made.IMPORTED, progress)
    new = replace(new, name=name or new.name, color=color or new.color, outline=outline)
    new = replace(new, method=method, findings=tuple(imported.findings))
    return study.with_structure(len(study.structures) - 1, new)


def read_strokes(study: Study, path: Path, progress: Progress = silent) -> Strokes:
    imported = read_outline_file(study, path, progress)
    if {one.label for one in imported.outlines} != {INSIDE, OUTSIDE}:
        raise InputError(
            f"{path}: is no stroke file. It must hold 1 for inside, 2 for outside and 0 elsewhere."
        )
    labels = imported.select(INSIDE).astype(np.uint8)
    labels[imported.select(OUTSIDE)] = OUTSIDE
    return Strokes.of(study.images.from_stored(labels))


def export_mask(study: Study, structure: Structure, path: Path) -> list[Finding]:
    """Write the structure's mask in the scan's own grid and stored axis order. Says what it cannot hold."""
    scan = study.images
    write_mask(path, scan.to_stored(structure.counted_outline.to_array()), scan.stored_geometry)
    return scale_not_kept(path, scan.stored_geometry)
