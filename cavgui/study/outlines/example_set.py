"""Reading examples: saved studies, and scans with their masks, paired as a cohort's are."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, silent
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines.label_names import LabelName
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.examples.atlas import Atlas
from cavgui.imaging.geometry import Geometry, Vector
from cavgui.study.opening import open_source
from cavgui.study.options import Options
from cavgui.study.outlines.importing import read_outline_file, with_imported
from cavgui.study.outlines.labels import each_label, with_names, with_names_found
from cavgui.study.outlines.patch import add_to_regions
from cavgui.study.scan import Scan
from cavgui.study.specimens.listing import outlined_specimens
from cavgui.study.specimens.specimen import Specimen, files_of
from cavgui.study.structure import Structure
from cavgui.study.study import Study

_UNNAMED = re.compile(r"(Label|Structure) -?\d+|All labels")
_CHOICES = (Remedy.CHOOSE_STACK, Remedy.CHOOSE_FRAME, Remedy.CHOOSE_STACK_AND_FRAME)


@dataclass(frozen=True, eq=False)
class ExampleSet:
    """`scans` holds each example's fingerprint. A label means the same in every example."""

    examples: tuple[Atlas, ...]
    scans: tuple[str, ...]
    names: dict[int, LabelName]
    findings: tuple[Finding, ...] = ()

    def together(self) -> "ExampleSet":
        """All structures as the one label 1."""
        examples = tuple(
            replace(one, members=tuple(frozenset([1] if labels else []) for labels in one.members))
            for one in self.examples
        )
        name = next(iter(self.names.values())) if len(self.names) == 1 else LabelName("All labels")
        return replace(self, examples=examples, names={1: name})


@dataclass(frozen=True, eq=False)
class _ExampleRead:
    """`example` numbers its structures from 0, as `structures` lists them."""

    example: Atlas | None
    sha256: str
    structures: tuple[tuple[int | None, LabelName], ...]
    unfinished: int


class _HowOpened(NamedTuple):
    """How the user opened a scan: its series and frame, its scale in the file, and the scale in use."""

    stack: int = 0
    frame: int = 0
    read: tuple[object, ...] = ()
    spacing_mm: Vector | None = None

    @classmethod
    def of(cls, scan: Scan) -> "_HowOpened":
        origin, read, used = scan.stack.origin, scan.stack.geometry, scan.stored_geometry
        chosen = cls(origin.stack_index, origin.frame_index) if origin else cls()
        same = _scale(read) == _scale(used)
        return chosen if same else chosen._replace(read=_scale(read), spacing_mm=used.spacing_mm)


def read_examples(
    sources: Sequence[Path], scan: Scan | None = None, progress: Progress = silent
) -> ExampleSet:
    """From folders, sheets and saved studies. Scans without a mask are passed over.

    The series and frame of `scan` are taken where an example has several, and so is its corrected scale
    where an example's file has the same fault.
    """
    specimens = [one for source in sources for one in outlined_specimens(source)]
    reads = []
    for done, specimen in enumerate(specimens):
        progress(done / len(specimens), "Reading the examples")
        try:
            reads.append(
                _read(specimen, _HowOpened.of(scan) if scan else _HowOpened(), tuple(_stamps(specimen)))
            )
        except InputError as error:
            message = f"The example {specimen.name} cannot be used: {error.finding.message}"
            raise InputError(message, code="bad-example") from error
    # A corrected study comes after the mask that it began from, and takes its place.
    usable = {
        (one.sha256, tuple(name for _, (name, _) in one.structures)): one for one in reads if one.example
    }
    if not usable:
        raise InputError(
            f"{sources[0]}: holds no examples. They are saved studies that are outlined on every slice, or "
            "scans with masks beside them, such as a.nii and a_mask.nii.",
            code="no-examples",
        )
    names: dict[int, LabelName] = {}
    examples = tuple(_numbered(one, names) for one in usable.values())
    findings = []
    if unfinished := sum(one.unfinished for one in reads):
        message = (
            "A structure must be outlined on every slice to serve as an example. Not used for that "
            f"reason: {unfinished}."
        )
        findings.append(Finding("examples-unfinished", message, "note"))
    return ExampleSet(examples, tuple(one for one, _ in usable), dict(sorted(names.items())), tuple(findings))


def _is_unnamed(name: str) -> bool:
    return not name or bool(_UNNAMED.fullmatch(name))


def _stamps(specimen: Specimen) -> Iterator[tuple[int, int]]:
    for path in specimen.inputs if not specimen.problem else ():
        for file in files_of(path):
            yield file.stat().st_mtime_ns, file.stat().st_size


@lru_cache(24)
def _read(specimen: Specimen, like: _HowOpened, stamps: object) -> _ExampleRead:
    """Kept while its files' `stamps` last, for a cohort asks again with every scan."""
    study = _study_of(specimen, like)
    drawn = [one for one in study.structures if not one.counted_outline.is_empty]
    finished = [one for one in drawn if _is_finished(one)]
    example = None
    if finished:
        scan, (regions, members) = study.images, _regions(finished)
        example = Atlas.of(scan.stack.voxels, scan.stored_geometry, scan.to_stored(regions), members)
    named = tuple((one.label, LabelName(one.name, one.color)) for one in finished)
    return _ExampleRead(example, study.scan.sha256 if study.scan else "", named, len(drawn) - len(finished))


def _study_of(specimen: Specimen, like: _HowOpened) -> Study:
    if specimen.problem:
        raise InputError(specimen.problem)
    try:
        study = open_source(specimen.path).study
    except InputError as error:
        if error.finding.remedy not in _CHOICES:
            raise
        study = open_source(specimen.path, Options(stack=like.stack, frame=like.frame)).study
    if study.scan and like.spacing_mm and _scale(study.scan.stored_geometry) == like.read:
        study = study.with_scale_of(study.scan.rescaled(like.spacing_mm[1:], like.spacing_mm[0]))
    if specimen.mask is None:
        return study
    imported = replace(with_names_found(read_outline_file(study, specimen.mask)), regions={})
    labels = each_label(imported) if specimen.label is None else [specimen.label]
    study = with_imported(replace(study, structures=()), imported, specimen.mask.name, labels)
    return with_names(study, specimen.names) if specimen.names else study


def _scale(geometry: Geometry) -> tuple[object, ...]:
    steps = geometry.slice_distance_mm, *(geometry.pixel_mm or (None, None))
    return tuple(step and f"{step:.4g}" for step in steps)


def _is_finished(structure: Structure) -> bool:
    pixels = structure.counted_outline.facts["pixels"]
    filled = np.flatnonzero(pixels > 0)
    sparse = any(one.remedy is Remedy.SAMPLE_DRAWN_SLICES for one in structure.findings)
    unknown = np.isnan(structure.outline.facts["pixels"][filled[0] : filled[-1]]).any()
    lone = len(filled) == 1 and np.isnan(pixels).any()
    return not (unknown or lone or (sparse and (np.diff(filled) > 1).any()))


def _regions(structures: Sequence[Structure]) -> tuple[Voxels, tuple[frozenset[int], ...]]:
    """A number for each set of structures that some voxel lies in, and those sets."""
    regions, numbers = np.zeros(structures[0].outline.shape, np.uint16), {frozenset[int](): 0}
    for index, structure in enumerate(structures):
        for plane, layer in zip(regions, structure.counted_outline.slices, strict=True):
            if layer and layer.pixels:
                add_to_regions(plane, layer.inside, index, numbers)
    return regions, tuple(numbers)


def _numbered(read: _ExampleRead, names: dict[int, LabelName]) -> Atlas:
    """Structures are the same if their names are; else if their numbers are, and no names differ."""
    labels: list[int] = []
    for place, (own, entry) in enumerate(read.structures):
        name = "" if _is_unnamed(entry.name) else entry.name.casefold()
        label = next((n for n, one in names.items() if one.name.casefold() == name and n not in labels), None)
        if label is None:
            label = own or place + 1
            if label in labels or (name and label in names and not _is_unnamed(names[label].name)):
                label = next(n for n in count(1) if n not in names)
            if label not in names or name:
                names[label] = entry
        labels.append(label)
    assert read.example is not None
    return replace(
        read.example, members=tuple(frozenset(labels[n] for n in one) for one in read.example.members)
    )
