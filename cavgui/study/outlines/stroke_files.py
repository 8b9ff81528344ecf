"""Strokes and clicks that come as a label map, for the command line."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cavgui.base.errors import InputError
from cavgui.base.progress import Progress
from cavgui.formats.outlines import ImportedOutlines
from cavgui.imaging.region import occupied
from cavgui.imaging.stack import Source
from cavgui.study.outlines.completing import with_completed
from cavgui.study.outlines.importing import read_outline_file, with_imported
from cavgui.study.outlines.marks import INSIDE, OUTSIDE, Strokes
from cavgui.study.outlines.outline import Outline
from cavgui.study.outlines.patch import EMPTY, Patch
from cavgui.study.outlines.stroking import corrected_slice
from cavgui.study.study import Study


def outlined_from_file(study: Study, path: Source, progress: Progress) -> Study:
    """The first structure, from marks of 1 inside and 2 outside."""
    structure = replace(study.structures[0], strokes=Strokes.of(_inside_and_outside(study, path)))
    if not any(inside for inside, _ in structure.strokes.marks.values()):
        raise InputError(f"{path}: has no inside stroke. Mark the inside of the structure with 1.")
    return with_completed(study.with_structure(0, structure), [0], progress)


def corrected_from_file(study: Study, path: Source, progress: Progress) -> Study:
    """The first structure, corrected by marks of 1 inside and 2 outside."""
    labels, structure = _inside_and_outside(study, path), study.structures[0]
    changed = {}
    for index, layer in enumerate(labels):
        progress(index / len(labels), "Correcting the outline")
        if layer.any():
            changed[index] = corrected_slice(study, 0, index, layer == INSIDE, layer == OUTSIDE)
    return study.with_structure(0, structure.with_outline(structure.outline.with_slices(changed)))


def each_outlined_from_file(
    study: Study, imported: ImportedOutlines, path: Source, outside: int | None, progress: Progress
) -> Study:
    """A new structure for each label but `outside`, which marks what lies outside them all."""
    labels = sorted(imported.filled_labels - {outside})
    if outside is not None and outside not in imported.filled_labels:
        raise InputError(f"{path}: has no strokes of label {outside}, which was given for the outside.")
    if not labels:
        raise InputError(f"{path}: has no strokes inside any structure.")
    study = with_imported(study, imported, path.name, labels)
    numbers = range(len(study.structures) - len(labels), len(study.structures))
    beyond = study.images.from_stored(imported.select(outside)) if outside is not None else ()
    around = {index: patch for index, layer in enumerate(beyond) if (patch := Patch.of(layer))}
    for number in numbers:
        structure = study.structures[number]
        strokes = _own_strokes(structure.outline, around)
        blank = Outline.blank(structure.outline.shape)
        study = study.with_structure(
            number, replace(structure, outline=blank, strokes=strokes, method="", findings=())
        )
    return with_completed(study, numbers, progress)


def _own_strokes(inside: Outline, around: dict[int, Patch]) -> Strokes:
    """Outside strokes on a slice without the structure's own would mark its end, but may be another's.

    They count there only beside the structure, and only if it was never left unmarked between its ends.
    """
    stroked = np.flatnonzero(inside.facts["pixels"] > 0).tolist()
    marks = {index: (inside.patch(index), around.get(index, EMPTY)) for index in stroked}
    is_always_marked = all(index in marks for index in around if stroked[0] < index < stroked[-1])
    nearby = np.zeros(inside.shape[1:], np.bool_)
    window = occupied(np.logical_or.reduce(inside.to_array()))
    reach = max(span.stop - span.start for span in window)
    nearby[tuple(slice(max(span.start - reach, 0), span.stop + reach) for span in window)] = True
    for index, patch in around.items():
        is_end = is_always_marked and (nearby[patch.window] & patch.crop()).any()
        if index not in marks and (is_end or patch.pixels == nearby.size or stroked[0] < index < stroked[-1]):
            marks[index] = EMPTY, patch
    return Strokes(marks)


def _inside_and_outside(study: Study, path: Source) -> NDArray[np.uint8]:
    imported = read_outline_file(study, path)
    if imported.filled_labels - {INSIDE, OUTSIDE}:
        raise InputError(
            f"{path}: is no stroke file. It must hold 1 for inside, 2 for outside and 0 elsewhere."
        )
    labels = np.zeros(study.images.stack.geometry.shape, np.uint8)
    for label in imported.filled_labels:
        labels[imported.select(label)] = label
    return study.images.from_stored(labels)
