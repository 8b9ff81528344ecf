"""The grey values inside a structure. They are read only when asked for, so that a stroke stays quick."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from cavgui.imaging.arrays import Voxels
from cavgui.study.outlines.outline import Outline
from cavgui.study.structure import Structure
from cavgui.study.study import Study


class Grey(NamedTuple):
    """Over `voxels` voxels, in the scan's rescaled values. `sd` divides by n − 1, and needs two voxels."""

    voxels: int = 0
    mean: float | None = None
    sd: float | None = None


_known: WeakKeyDictionary[Outline, tuple[object, Grey]] = WeakKeyDictionary()


def grey_of(study: Study, structure: Structure) -> Grey:
    """Over every outlined slice that is neither lost nor left out."""
    if study.scan is None:
        return Grey()
    skipped = study.lost_slices | structure.left_out
    context, known = (study.scan.stack, study.scan.axis, skipped), _known.get(structure.outline)
    if known is None or known[0] != context:
        known = _known[structure.outline] = context, _measured(study.scan.voxels, structure.outline, skipped)
    return known[1]


def _measured(voxels: Voxels, outline: Outline, skipped: frozenset[int]) -> Grey:
    count, total, squares, origin = 0, 0.0, 0.0, None
    for index, layer in enumerate(outline.slices):
        if layer and layer.pixels and index not in skipped:
            values = voxels[index][layer.inside.window][layer.inside.crop()].astype(np.float64)
            # Sums about a value of the structure lose no digits to a large offset.
            origin = values.item(0) if origin is None else origin
            values -= origin
            count, total = count + values.size, total + float(values.sum())
            squares += float(np.square(values).sum())
    if origin is None:
        return Grey()
    sd = math.sqrt(max(0.0, squares - total**2 / count) / (count - 1)) if count > 1 else None
    return Grey(count, origin + total / count, sd)
