"""A study's structures as bodies in space, to look at or to export."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, silent
from cavgui.formats.meshes import NamedMesh, check_mesh_name, write_meshes
from cavgui.imaging.geometry import Geometry, Placement, vector
from cavgui.imaging.solids.mesh import mesh_around
from cavgui.imaging.solids.shell import Numbers, Shell, Spans, shell
from cavgui.study.outlines.patch import EMPTY, Patch
from cavgui.study.results.result import StructureResult
from cavgui.study.structure import Structure
from cavgui.study.study import Study


def shell_of(
    study: Study, numbers: Sequence[int], progress: Progress = silent, *, only: int | None = None
) -> Shell | None:
    """The outer surface of these structures together; None if they are all empty.

    With `only`, the surface of that one, placed as it lies among the others.
    """
    bodies = {number: _body(study, study.structures[number]) for number in numbers}
    spans = _spans(list(bodies.values()))
    if spans is None:
        return None
    bodies = bodies if only is None else {only: bodies[only]}
    return shell(lambda index: _plane(bodies, index, spans), spans, study.images.geometry, progress)


def marked_slices(result: StructureResult) -> list[int]:
    """The sampled slices, unless that is all of them."""
    sampling = result.structure.check.wanted if result.structure.check else result.sampling
    return list(sampling.indices(len(result.rows))) if sampling.every > 1 else []


def export_meshes(
    study: Study, structures: Sequence[Structure], path: Path, progress: Progress = silent
) -> list[Finding]:
    """Write a closed mesh around each structure that has an outline, all into one file."""
    check_mesh_name(path)
    placement, findings = _placement(study.images.geometry)
    parts = []
    for done, structure in enumerate(structures):
        progress(done / len(structures), "Making the mesh")
        body = {0: _body(study, structure)}
        if spans := _spans([body[0]]):
            mask = np.array([_plane(body, index, spans) > 0 for index in spans[0]])
            mesh = mesh_around(mask, [span[0] for span in spans], placement)
            parts.append(NamedMesh(structure.name, structure.color, mesh))
    if not parts:
        raise InputError("There is no outline to make a mesh of.", code="no-outline")
    write_meshes(path, parts)
    return findings


def _body(study: Study, structure: Structure) -> list[Patch]:
    """A patch for each slice. As in the estimate, the nearest outlined slice stands for one that is not."""
    outline = structure.counted_outline
    known = ~np.isnan(structure.outline.facts["pixels"])
    known[list(structure.left_out)] = True
    known[list(study.lost_slices)] = False
    seen, each = np.flatnonzero(known), np.arange(study.slices)
    if not seen.size:
        return [EMPTY] * study.slices
    nearest = seen[np.searchsorted((seen[1:] + seen[:-1]) / 2, each)]
    step = int(np.median(np.diff(seen))) if seen.size > 1 else 1
    within = (each >= seen[0] - (step - 1) // 2) & (each <= seen[-1] + step // 2)
    return [outline.patch(at) if shown else EMPTY for at, shown in zip(nearest.tolist(), within, strict=True)]


def _spans(bodies: list[list[Patch]]) -> Spans | None:
    boxes = [
        (index, one.top, one.left, index + 1, one.top + one.rows, one.left + one.columns)
        for body in bodies
        for index, one in enumerate(body)
        if one.rows
    ]
    if not boxes:
        return None
    slices, rows, columns = map(range, np.min(boxes, axis=0)[:3], np.max(boxes, axis=0)[3:])
    return slices, rows, columns


def _plane(bodies: dict[int, list[Patch]], index: int, spans: Spans) -> Numbers:
    """Small structures go last, so that one inside another shows where it reaches the surface."""
    plane = np.zeros((spans[1].stop, spans[2].stop), np.uint16)
    present = [(number, body[index]) for number, body in bodies.items() if body[index].rows]
    for number, patch in sorted(present, key=lambda pair: -len(pair[1].bits)):
        np.copyto(plane[patch.window], number + 1, where=patch.crop(), casting="unsafe")
    return plane[spans[1].start :, spans[2].start :]


def _placement(geometry: Geometry) -> tuple[Placement, list[Finding]]:
    """The file's own, unless its scale was corrected: a mesh has no header in which to put that right."""
    steps, placed = geometry.steps_mm, geometry.placement
    if placed and np.allclose(
        Geometry.placed(geometry.shape, placed, "").spacing_mm, geometry.spacing_mm, rtol=1e-3, atol=0
    ):
        return placed, []
    heights = np.array(geometry.positions_mm) / geometry.spacing_mm[0]
    origins = np.outer(heights - heights[0], steps[0]) + (placed.origins_mm[0] if placed else 0)
    message = "The mesh has the corrected scale, so other programs will not lay it exactly on the scan."
    return (
        Placement(tuple(map(vector, origins)), vector(steps[1]), vector(steps[2]), vector(steps[0])),
        [Finding("mesh-rescaled", message, "note")] if placed else [],
    )
