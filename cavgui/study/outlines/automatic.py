"""Outlines made by an automatic step."""

from dataclasses import dataclass, replace

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, portion, silent
from cavgui.imaging.arrays import Mask
from cavgui.imaging.geometry import AXIS_ORDERS
from cavgui.imaging.outcome import AutomaticOutline
from cavgui.imaging.specimen.settings import SpecimenSettings
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.outlines.locks import keeping_locked, locked_slices
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.outlines.variants import Variant, about_variants, variants_of
from cavgui.study.results.headline import UNMEASURED_METHOD_ERROR
from cavgui.study.scan import Scan
from cavgui.study.structure import OutlineOrigin, Structure
from cavgui.study.study import Study


@dataclass(frozen=True, eq=False)
class Proposal:
    """A new outline for a structure. It is computed apart, so the user can go on editing meanwhile."""

    outline: Outline
    method: str
    findings: tuple[Finding, ...] = ()
    threshold: ThresholdSettings | None = None
    method_error: float | None = None
    specimen: SpecimenSettings | None = None
    variants: tuple[Variant, ...] = ()

    def __post_init__(self) -> None:
        self.outline.facts  # noqa: B018  Gathered here, in the background, and not where it is applied.

    def applied_to(self, structure: Structure) -> Structure:
        """Locked slices keep their voxels, and with them the method and the error of their own origin."""
        outline = keeping_locked(self.outline, structure.outline)
        locked = locked_slices(structure.outline)
        filled = frozenset(np.flatnonzero(outline.facts["pixels"] > 0).tolist())
        if filled and filled.issubset(locked):
            return structure.with_outline(outline)
        kept = _origins_of(structure, filled.intersection(locked))
        origins = [one for one in kept if one.method != self.method]
        own = filled.difference(*(one.slices for one in origins))
        origins.append(OutlineOrigin(self.method, self.method_error, own))
        structure = replace(structure, method=self.method, method_error=self.method_error, origins=())
        if len(origins) > 1:
            method = " and ".join(f"partly {one.method}" for one in origins if one.method)
            error = _mean_error(origins, outline)
            structure = replace(structure, method=method, method_error=error, origins=tuple(origins))
        structure = replace(structure, findings=self.findings, threshold=self.threshold)
        return replace(structure, specimen=self.specimen, variants=self.variants).with_outline(outline)


def _origins_of(structure: Structure, indices: frozenset[int]) -> list[OutlineOrigin]:
    """Of those slices that a method made. One that was drawn or checked has no method's error in it."""
    layers = ((index, structure.outline.slices[index]) for index in indices)
    made = frozenset(index for index, one in layers if one and one.made in (Made.AUTOMATIC, Made.IMPORTED))
    origins = structure.origins or [OutlineOrigin(structure.method, structure.method_error, made)]
    return [replace(one, slices=one.slices & made) for one in origins if one.slices & made]


def _mean_error(origins: list[OutlineOrigin], outline: Outline) -> float | None:
    """Weighted by area, since each method's error is a share of the volume on its own slices."""
    pixels = np.where(outline.facts["automatic"], outline.facts["pixels"], 0)
    weights = [pixels[list(one.slices)].sum() for one in origins]
    errors = [UNMEASURED_METHOD_ERROR if one.method_error is None else one.method_error for one in origins]
    return float(np.average(errors, weights=weights)) if any(weights) else origins[-1].method_error


def propose_specimen(
    study: Study, progress: Progress = silent, asked: SpecimenSettings | None = None
) -> Proposal:
    """The stored slices are outlined whatever the study's axis, for only their edges were scanned."""
    from cavgui.imaging.specimen.outline import IsolatedSpecimen

    scan, box, asked = study.images, study.box_slices, asked or SpecimenSettings()
    stored_box = box and tuple(box[axis] for axis in np.argsort(AXIS_ORDERS[scan.axis]))
    spacing = scan.stored_geometry.proportions
    specimen = IsolatedSpecimen(
        scan.stack.voxels, spacing, box=stored_box, progress=portion(progress, 0, 0.2)
    )
    choices = specimen.variants(asked)

    def propose(place: int) -> Proposal:
        part = portion(progress, *(0.2 + 0.8 * (place + end) / len(choices) for end in (0, 1)))
        found = specimen.outline(choices[place] if place else asked, portion(part, 0, 0.85))
        return _from_automatic(study, _turned(found, scan), portion(part, 0.85, 1))

    proposals = [propose(place) for place in range(len(choices))]
    variants = variants_of({one: made.outline for one, made in zip(choices, proposals, strict=True)})
    findings = proposals[0].findings + about_variants(
        variants, is_settled=specimen.is_clear or bool(asked.part)
    )
    return replace(proposals[0], findings=findings, specimen=asked, variants=variants)


def propose_threshold(study: Study, settings: ThresholdSettings, progress: Progress = silent) -> Proposal:
    from cavgui.imaging.threshold.outline import outline_threshold

    scan, box, part = study.images, study.box_slices, portion(progress, 0, 0.9)
    voxels = scan.channel(settings.channel)
    found = outline_threshold(voxels, scan.geometry.proportions, settings, box=box, progress=part)
    return replace(_from_automatic(study, found, portion(progress, 0.9, 1)), threshold=settings)


def _turned(found: AutomaticOutline, scan: Scan) -> AutomaticOutline:
    """Across other slices, each takes its share of the plausible range."""
    if not scan.axis:
        return found
    mask = scan.from_stored(found.mask)
    pixels = np.array([np.count_nonzero(layer) for layer in mask])
    low, high = (pixels * bound.sum() / pixels.sum() for bound in (found.low_pixels, found.high_pixels))
    return replace(found, mask=mask, low_pixels=low, high_pixels=high)


def _from_automatic(study: Study, found: AutomaticOutline, progress: Progress) -> Proposal:
    counted = Outline.of(found.mask, Made.AUTOMATIC, progress)
    slices = tuple(
        layer and replace(layer, plausible_pixels=(float(low), float(high)))
        for layer, low, high in zip(counted.slices, found.low_pixels, found.high_pixels, strict=True)
    )
    findings = (*found.findings, *box_findings(study, found.mask))
    return Proposal(Outline(counted.shape, slices), found.method, findings, method_error=found.method_error)


def box_findings(study: Study, mask: Mask) -> tuple[Finding, ...]:
    for axis, (first, end) in enumerate(study.box or ()):
        inner_faces = [face for face in (first, end - 1) if 0 < face < mask.shape[axis] - 1]
        if any(np.moveaxis(mask, axis, 0)[face].any() for face in inner_faces):
            return (
                Finding("box-cuts", "The outline reaches the limiting box, which may cut part of it off."),
            )
    return ()
