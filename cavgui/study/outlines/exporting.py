"""Writing a study's outlines for other programs: as a mask, a label map or a DICOM segmentation."""

from collections.abc import Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cavgui.base.findings import Finding, listed
from cavgui.formats.outlines.label_names import LabelName, name_table_path, write_label_names
from cavgui.formats.outlines.writing import (
    PATIENT_DETAILS,
    is_seg_name,
    scale_not_kept,
    seg_source,
    write_labels,
    write_mask,
)
from cavgui.imaging.arrays import Mask
from cavgui.study.outlines.outline import Made
from cavgui.study.scan import Scan
from cavgui.study.structure import Structure
from cavgui.study.study import Study

if TYPE_CHECKING:
    from cavgui.formats.outlines.seg_writing import Algorithm


def export_mask(study: Study, structure: Structure, path: Path) -> list[Finding]:
    """Write the structure's mask in the scan's own grid and stored axis order. Says what it cannot hold."""
    scan = study.images
    if is_seg_name(path):
        return _export_seg(scan, [structure], path)
    write_mask(path, _stored_mask(scan, structure), scan.stored_geometry)
    return scale_not_kept(path, scan.stored_geometry)


def export_label_map(study: Study, path: Path) -> list[Finding]:
    """Write all structures as one label map on the scan's stored grid, with their names beside it."""
    if is_seg_name(path):
        return _export_seg(study.images, study.structures, path)
    scan, numbers = study.images, label_numbers(study.structures)
    kind = np.result_type(np.min_scalar_type(min(numbers)), np.min_scalar_type(max(numbers)))
    voxels, covered = np.zeros(scan.geometry.shape, kind), {}
    for number, structure in zip(numbers, study.structures, strict=True):
        for plane, layer in zip(voxels, structure.counted_outline.slices, strict=True):
            if layer and layer.pixels:
                window = plane[layer.inside.window]
                free = layer.inside.crop() & (window == 0)
                window[free] = number
                if np.count_nonzero(free) < layer.pixels:
                    covered[number] = structure.name
    write_labels(path, scan.to_stored(voxels), scan.stored_geometry)
    names = {n: LabelName(one.name, one.color) for n, one in zip(numbers, study.structures, strict=True)}
    write_label_names(name_table_path(path), names)
    message = (
        f"A label map gives each voxel one label, so in {path.name} earlier structures cover part of "
        f"{listed(list(covered.values()))}. Export those as masks of their own."
    )
    return [
        *scale_not_kept(path, scan.stored_geometry),
        *[Finding("labels-overlap", message)] * bool(covered),
    ]


def label_numbers(structures: Sequence[Structure]) -> list[int]:
    """Each structure's own number; one without, or whose number is taken, gets the next after the highest."""
    spare = count(max(0, *(one.label or 0 for one in structures)) + 1)
    numbers: dict[int, None] = {}
    for one in structures:
        numbers[one.label if one.label and one.label not in numbers else next(spare)] = None
    return list(numbers)


def _export_seg(scan: Scan, structures: Sequence[Structure], path: Path) -> list[Finding]:
    source = seg_source(path, scan.stack)
    from cavgui.formats.outlines.seg_writing import SegStructure, write_seg  # highdicom is slow to load.

    segments = [
        SegStructure(one.name, one.color, _algorithm(one), partial(_stored_mask, scan, one))
        for one in structures
    ]
    write_seg(path, segments, source)
    return [PATIENT_DETAILS, *scale_not_kept(path, scan.stored_geometry)]


def _stored_mask(scan: Scan, structure: Structure) -> Mask:
    return scan.to_stored(structure.counted_outline.to_array())


def _algorithm(structure: Structure) -> "Algorithm":
    layers = [layer for layer in structure.counted_outline.slices if layer and layer.pixels]
    if all(layer.made is Made.DRAWN for layer in layers):
        return "MANUAL"
    is_untouched = all(layer.made is Made.AUTOMATIC and not layer.by_hand for layer in layers)
    return "AUTOMATIC" if is_untouched and not structure.strokes.marks else "SEMIAUTOMATIC"
