"""A further mask of structures that are outlined already: the confirmed slices, or a second reading."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines import ImportedOutlines
from cavgui.formats.outlines.imported import NAMED_BY_FILE
from cavgui.imaging.arrays import Mask
from cavgui.imaging.stack import Source
from cavgui.study.outlines.importing import read_outline_file
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import Patch
from cavgui.study.outlines.second_reading import SecondReading
from cavgui.study.settings import Sampling
from cavgui.study.study import Study


@dataclass(frozen=True, eq=False)
class OtherMask:
    path: Source
    imported: ImportedOutlines

    @property
    def findings(self) -> list[Finding]:
        """Without those about skipped slices, since such a file may hold a sample only."""
        gaps = "outline-every-kth", "outline-skips-slices"
        own = (finding for one in self.imported.outlines for finding in one.findings)
        found = dict.fromkeys((*self.imported.findings, *own))
        return [one for one in found if one.code not in gaps and one != NAMED_BY_FILE]

    def of_structures(self, study: Study, indices: list[int]) -> Iterator[tuple[int, Mask]]:
        """Each structure's voxels, found by its name or label. Among several, one that is lacking has none.

        A file with one outline serves a lone structure whatever its number, and several labels together
        serve a structure that has none. A folder's files serve only the structures of their names.
        """
        imported = self.imported
        for index in indices:
            structure = study.structures[index]
            label = imported.label_of(structure.name, structure.label)
            if imported.is_named_by_files:
                all_serve = structure.label is None and label is None
            else:
                all_serve = structure.label is None or len(imported.filled_labels) == 1
            if len(indices) == 1 and all_serve:
                yield index, study.images.from_stored(imported.union())
            elif label is not None:
                yield index, study.images.from_stored(imported.select(label))
            elif len(indices) == 1:
                lacking = (
                    f"file for “{structure.name}”"
                    if imported.is_named_by_files
                    else f"label {structure.label}"
                )
                raise InputError(f"{self.path}: has no {lacking}.", code="no-such-label")
            else:
                yield index, np.zeros(structure.outline.shape, np.bool_)


def second_reading_from_file(study: Study, path: Source, samplings: Mapping[int, Sampling]) -> Study:
    """Give each structure, by its index, the file's outlines on its sampled slices as a second reading.

    A structure that the file does not outline on those slices was not read again.
    """
    file, before = OtherMask(path, read_outline_file(study, path)), study
    for index, mask in file.of_structures(before, list(samplings)):
        structure, sampling = study.structures[index], samplings[index]
        if structure.points:
            raise InputError(f"“{structure.name}” is measured by points, so it has no outline to compare.")
        patches = {place: Patch.of(mask[place]) for place in sampling.indices(study.slices)}
        if any(patches.values()):
            layers = {place: SliceOutline.of(patch, Made.IMPORTED) for place, patch in patches.items()}
            reading = SecondReading(Outline.blank(structure.outline.shape).with_slices(layers), sampling)
            findings = (*structure.findings, *(one for one in file.findings if one not in structure.findings))
            study = study.with_structure(index, replace(structure, second_reading=reading, findings=findings))
    if study is before:
        raise InputError(
            f"{path}: has no outline of the measured structures on the sampled slices.",
            code="second-empty",
            remedy=Remedy.MATCH_CHECKED_SLICES,
        )
    return study
