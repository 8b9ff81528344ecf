"""Completing an outline from a label map of marks, as the window and the command do."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from cavgui.base.progress import silent
from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from cavgui.study.outlines.completing import slice_to_correct, with_completed
from cavgui.study.outlines.marks import Strokes
from cavgui.study.study import Study


def study_of(voxels, spacing, positions=None):
    geometry = Geometry.regular(voxels.shape, tuple(spacing), "set by the test")
    geometry = replace(geometry, positions_mm=tuple(positions)) if positions else geometry
    return Study.of_stack(Stack(voxels, geometry, "scan"))


def complete_marks(voxels, marks, spacing, *, positions=None, box=None, progress=silent):
    """`marks` has 1 inside and 2 outside. The `half_width` is the method's, in voxels."""
    study = replace(study_of(voxels, spacing, positions), box=box)
    study = study.with_structure(0, replace(study.structures[0], strokes=Strokes.of(marks)))
    study = with_completed(study, [0], progress)
    structure = study.structures[0]
    facts = structure.outline.facts
    return SimpleNamespace(
        study=study,
        mask=structure.outline.to_array(),
        half_width=(structure.method_error or 0) * np.sum(facts["pixels"][facts["automatic"]]),
        guessed_ends=tuple(one.slice_index for one in structure.findings if one.code == "end-guessed"),
        weakest=slice_to_correct(structure),
    )
