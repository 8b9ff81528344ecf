"""What the surface and length tools measure in a study's structure, and what is doubtful about it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, portion, silent
from cavgui.formats.curves import read_curves
from cavgui.imaging.probes.boundary import Boundary, smooth_boundary
from cavgui.imaging.probes.skeleton import skeleton_of
from cavgui.imaging.probes.slice_curves import SlicePlane
from cavgui.stereology.probes.curves import Curves
from cavgui.stereology.probes.directions import Rose
from cavgui.study.outlines.outline import Made
from cavgui.study.results.findings import study_findings
from cavgui.study.slice_numbers import named
from cavgui.study.structure import Structure
from cavgui.study.study import Study

SliceCurve = Literal["boundary", "skeleton"]


@dataclass(frozen=True, eq=False)
class Traced:
    """Curves to measure. `subject` finishes the sentence "The length of ...", and `boundary` places them."""

    subject: str
    curves: Curves
    findings: tuple[Finding, ...] = ()
    boundary: Boundary | None = None


def inherited_warnings(study: Study, structure: Structure) -> tuple[Finding, ...]:
    """Those about the scan and the outline, for a result that is shown apart from the study's report."""
    return tuple(one for one in (*study_findings(study), *structure.findings) if one.level == "warning")


def boundary_of(study: Study, structure: Structure, progress: Progress = silent) -> Boundary:
    """Slices that are lost or not outlined are bridged, never taken as empty. Left-out ones are empty."""
    geometry, outline = study.images.geometry, structure.counted_outline
    known = [
        index
        for index, layer in enumerate(outline.slices)
        if (layer or index in structure.left_out) and index not in study.lost_slices
    ]
    if structure.points and outline.is_empty:
        raise InputError(
            f"“{structure.name}” is point-counted, and this tool needs an outline. Outline it first."
        )
    boundary = smooth_boundary(outline.to_array(), geometry, known, progress)
    return replace(boundary, findings=(*_unseen(structure, known), *boundary.findings))


def _unseen(structure: Structure, known: list[int]) -> Iterator[Finding]:
    outline = structure.counted_outline
    filled = [place for place, index in enumerate(known) if outline.patch(index)]
    first, last = known[max(filled[0] - 1, 0)], known[min(filled[-1] + 1, len(known) - 1)]
    if bridged := sorted(set(range(first, last + 1)) - set(known)):
        message = f"There is no outline on {named(bridged)}, so the shape there is interpolated."
        yield Finding("bridged", message, slice_index=bridged[0])
    if guessed := [i for i in known if (layer := outline.slices[i]) and layer.made is Made.INTERPOLATED]:
        message = f"The outline on {named(guessed)} is interpolated, and smoother than the structure may be."
        yield Finding("interpolated", message, slice_index=guessed[0])


def curves_in_file(path: Path, mm_per_unit: float | None = None) -> Traced:
    read = read_curves(path, mm_per_unit)
    return Traced(f"the curves in {path.name}", read.curves, read.findings)


def skeleton_in_space(study: Study, structure: Structure, progress: Progress = silent) -> Traced:
    boundary = boundary_of(study, structure, portion(progress, 0, 0.2))
    curves, findings = skeleton_of(boundary, portion(progress, 0.2, 1))
    # Being thin blurs a tube's wall, but not its course.
    of_mask = (finding for finding in boundary.findings if finding.code != "thin")
    return Traced(f"the centre lines of {structure.name}", curves, (*of_mask, *findings), boundary)


def curves_in_slice(
    study: Study, structure: Structure, index: int, kind: SliceCurve, progress: Progress = silent
) -> Traced:
    geometry, outline = study.images.geometry, structure.counted_outline
    if not 0 <= index < geometry.slices:
        raise InputError(f"There is no slice {index + 1}. Choose one from 1 to {geometry.slices}.")
    plane, layer = SlicePlane.of(geometry), outline.slices[index]
    if layer is None or not layer.pixels:
        raise InputError(
            f"“{structure.name}” is empty on slice {index + 1}. Outline it, or choose another slice."
        )
    mask = outline.slice_array(index)
    curves, findings = (plane.boundary(mask), ()) if kind == "boundary" else plane.skeleton(mask, progress)
    if layer.touches_edge(outline.shape):
        message = (
            "The structure reaches the image edge, so it may be cut off. Only the part shown is measured."
        )
        findings = (Finding("cut-off", message), *findings)
    return Traced(f"the {kind} of {structure.name} on slice {index + 1}", curves, findings)


def pilot_rose(study: Study, structure: Structure, index: int, kind: SliceCurve) -> Rose:
    return Rose.measured(curves_in_slice(study, structure, index, kind).curves, f"slice {index + 1}")
