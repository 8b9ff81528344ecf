"""Outlining a study's scan like examples."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import listed
from cavgui.base.progress import Progress, portion, silent
from cavgui.formats.outlines.label_names import LabelName
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.examples.outline import outline_like
from cavgui.study.outlines.automatic import Proposal, box_findings
from cavgui.study.outlines.example_set import ExampleSet
from cavgui.study.outlines.importing import is_untouched
from cavgui.study.outlines.labels import label_outlines, label_structures
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.structure import Structure
from cavgui.study.study import Study


@dataclass(frozen=True, eq=False)
class Proposals:
    """A proposal for each of the examples' labels. `numbered` is false for all of them taken together."""

    by_label: dict[int, Proposal]
    names: dict[int, LabelName]
    numbered: bool = True

    def applied_to(self, study: Study) -> Study:
        """Each goes to the structure of its name, around what the user did there, or else to a new one."""
        structures = [one for one in study.structures if not is_untouched(one) or self._label_of(one)]
        waiting = dict(self.by_label)
        for index, structure in enumerate(structures):
            if (label := self._label_of(structure)) in waiting and _takes_proposals(structure):
                structure = replace(structure, label=structure.label or (label if self.numbered else None))
                structures[index] = waiting.pop(label).applied_to(structure)
        taken = {one.name for one in structures}
        names = {
            label: LabelName(f"{entry.name} from examples") if entry.name in taken else entry
            for label, entry in self.names.items()
        }
        blanks = dict.fromkeys(waiting, Outline.blank(study.images.geometry.shape))
        for proposal, new in zip(waiting.values(), label_structures(blanks, names, structures), strict=True):
            structures.append(proposal.applied_to(new if self.numbered else replace(new, label=None)))
        return replace(study, structures=tuple(structures))

    def _label_of(self, structure: Structure) -> int:
        name = structure.name.casefold()
        return next((label for label in self.by_label if self.names[label].name.casefold() == name), 0)


def propose_like(
    study: Study, examples: ExampleSet, labels: Sequence[int] | None, progress: Progress = silent
) -> Proposals:
    """For these `labels`, or with None for all together. The stored slices are outlined, on any axis."""
    if unknown := [label for label in labels or () if label not in examples.names]:
        message = f"The examples have no label {unknown[0]}. Choose from {listed(list(examples.names), 40)}."
        raise InputError(message, code="no-such-label")
    if labels is None and len(examples.names) == 1:
        labels = list(examples.names)
    examples, scan = examples.together() if labels is None else examples, study.images
    # An outline of this very scan would be copied, and then vouch for itself.
    others = [
        one for one, sha256 in zip(examples.examples, examples.scans, strict=True) if sha256 != scan.sha256
    ]
    found = outline_like(
        scan.stack.voxels, scan.stored_geometry, others or examples.examples, portion(progress, 0, 0.97)
    )
    proposals = {}
    for labels_map, assessments in found.layers:
        planes = _within(scan.from_stored(labels_map), study.box_slices)
        outlines = label_outlines(planes, scan.geometry.shape, assessments, Made.AUTOMATIC)
        for label, assessment in assessments.items():
            cuts = box_findings(study, planes == label) if study.box else ()
            findings = (*assessment.findings, *examples.findings, *cuts)
            proposals[label] = Proposal(
                outlines[label], found.method, findings, method_error=assessment.error
            )
    wanted = [label for label in labels or [1] if label in proposals]
    if not wanted:
        raise InputError(
            "Only this scan's own outline has that label, so it has no example.", code="no-examples"
        )
    return Proposals({label: proposals[label] for label in wanted}, examples.names, labels is not None)


def _within(planes: Voxels, box: tuple[slice, slice, slice] | None) -> Voxels:
    if box is None:
        return planes
    kept = np.zeros_like(planes)
    kept[box] = planes[box]
    return kept


def _takes_proposals(structure: Structure) -> bool:
    imported = any(layer and layer.made is Made.IMPORTED for layer in structure.outline.slices)
    return not (structure.locked or imported or structure.points)
