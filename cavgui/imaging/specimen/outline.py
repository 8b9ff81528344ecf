"""The outline of an isolated specimen, with no settings. docs/automatic-outline.md gives the method."""

import numpy as np
from numpy.typing import NDArray

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.imaging.arrays import Floats, Mask, Voxels
from cavgui.imaging.geometry import Vector
from cavgui.imaging.objects import Name, Objects
from cavgui.imaging.outcome import EDGE_DOUBT, AutomaticOutline, plausible_counts
from cavgui.imaging.pieces import label_pieces, with_holes_filled
from cavgui.imaging.region import Window, limits, occupied
from cavgui.imaging.specimen import findings as doubts
from cavgui.imaging.specimen.contrast import Contrast
from cavgui.imaging.specimen.filling import (
    FAINT,
    FULL,
    HALF,
    Percents,
    SurfaceLevel,
    measure_surface,
    write_filling,
)
from cavgui.imaging.specimen.scene import Scene, is_vessel, open_scene, scene_within
from cavgui.imaging.specimen.survey import Survey
from cavgui.progress import Progress, portion, silent
from cavgui.units import rounded

_NOTHING = (
    "No specimen stands out from the background: the image is flat or only noise, or the specimen is tiny. "
    "Draw a limiting box round it, or outline with a threshold range, with strokes or by hand."
)
OUTSIDE, TISSUE, DIM_HOLE, EMPTY_HOLE = 0, 1, 2, 3


def outline_specimen(
    voxels: Voxels, spacing: Vector, *, box: tuple[slice, ...] | None = None, progress: Progress = silent
) -> AutomaticOutline:
    """The main object that is brighter or darker than an even background, with its closed cavities.

    `voxels` and `spacing` are (slice, row, column). Only `box` is looked at; the result has the full grid.
    """
    region = limits(voxels, box)
    scene, findings = _choose_scene(Survey.of(voxels[region], portion(progress, 0, 0.05)), progress)
    contrast = Contrast.of(voxels[region], scene)
    surface = measure_surface(contrast, spacing, portion(progress, 0.1, 0.2))
    # One byte a voxel holds the filling, then the state of the holes, and at last the mask.
    work = np.zeros(voxels.shape, np.uint8)
    percents = work[region]
    write_filling(percents, contrast, surface, spacing, portion(progress, 0.2, 0.55))
    objects = Objects(lambda index: percents[index] >= FAINT, len(percents), portion(progress, 0.55, 0.75))
    name = objects.at(_seed(scene, percents))
    if name is None:
        raise InputError(_NOTHING)
    bounds = np.zeros((2, len(voxels)))
    bounds[:, region[0]], pixels, cavities = _settle(percents, objects, name, portion(progress, 0.75, 1))
    if not pixels:
        raise InputError(_NOTHING)
    findings += doubts.about_scan(contrast) + doubts.about_outline(
        pixels, cavities, objects.rival_voxels(name)
    )
    findings += doubts.about_edge(pixels, *bounds.sum(axis=1))
    return AutomaticOutline(work.view(np.bool_), bounds[0], bounds[1], _method(contrast, surface), findings)


def _choose_scene(survey: Survey, progress: Progress) -> tuple[Scene, tuple[Finding, ...]]:
    scene = open_scene(survey)
    if scene is None:
        raise InputError(_NOTHING)
    findings: tuple[Finding, ...] = ()
    # Twice, for a vessel in air may itself lie within a padded field of view.
    for fraction in (0.06, 0.08):
        progress(fraction, "Looking for the specimen")
        inner = scene_within(scene)
        if inner is None:
            break
        if not is_vessel(scene, inner):
            return scene, findings or doubts.about_core(scene, inner)
        scene, findings = inner, doubts.about_vessel(inner)
    return scene, findings


def _seed(scene: Scene, percents: Percents) -> tuple[int, int, int]:
    """A well-filled voxel of the survey's body, on the slice where that is largest."""
    body = scene.body & (np.arange(len(scene.body)) == scene.body.sum(axis=(1, 2)).argmax())[:, None, None]
    points = scene.survey.points(body).astype(int)
    fillings = percents[*points]
    fullest = np.flatnonzero(fillings == fillings.max())
    index, row, column = points[:, fullest[len(fullest) // 2]].tolist()
    return index, row, column


def _settle(percents: Percents, objects: Objects, name: Name, progress: Progress) -> tuple[Floats, int, int]:
    """Turn the filling into one object's mask. Gives the plausible counts, all voxels and cavity voxels."""
    bounds, tissue = np.zeros((2, len(percents))), 0
    holes: dict[int, Window] = {}
    for index, layer in objects.layers(name):
        progress(0.9 * (1 - index / len(percents)), "Outlining the specimen")
        filling = percents[index] * layer
        inside: Mask = filling >= HALF
        bounds[:, index] = _counts(filling[occupied(layer)])
        tissue += int(np.count_nonzero(inside))
        percents[index] = inside
        gaps = with_holes_filled(inside) & ~inside
        if gaps.any():
            holes[index] = occupied(gaps)
            percents[index][gaps] = np.where(layer[gaps], DIM_HOLE, EMPTY_HOLE)
    cavities = fill_cavities(percents, holes, portion(progress, 0.9, 1))
    return bounds + cavities, tissue + int(cavities.sum()), int(cavities.sum())


def _counts(filling: Percents) -> Floats:
    """Other edge levels, and the slice's mean area, which counts a partly filled voxel by its share."""
    levels = HALF - FULL * EDGE_DOUBT, HALF + FULL * EDGE_DOUBT
    counts = [float(np.count_nonzero(filling >= round(level))) for level in levels]
    return plausible_counts(np.pad(filling >= HALF, 1), [*counts, int(filling.sum(dtype=np.uint32)) / FULL])


def _method(contrast: Contrast, surface: SurfaceLevel) -> str:
    scene = contrast.scene
    background = (
        0.0 if contrast.background is None else np.median(contrast.background.values) * scene.contrast
    )
    tissue = background + np.median(surface.field.values) * scene.contrast
    digits = abs(scene.contrast) / 10
    smoothing = {0: "", 1: ", after a 3 × 3 pixel mean"}.get(
        contrast.passes, f", after {contrast.passes} passes of a 3 × 3 pixel mean"
    )
    shade = "brighter" if scene.contrast > 0 else "darker"
    return (
        f"automatically as the main connected object {shade} than its "
        f"surroundings, with the edge halfway between the local grey levels of the surface tissue (median "
        f"{rounded(float(tissue), digits)}) and of the background ({rounded(float(background), digits)})"
        f"{smoothing}, and with enclosed cavities included"
    )


def fill_cavities(
    states: NDArray[np.uint8], holes: dict[int, Window], progress: Progress
) -> NDArray[np.int64]:
    """Turn each hole into `OUTSIDE` or `TISSUE`, in place, and give the pixels filled on each slice.

    `holes` has the window round the holes of each slice that has any.
    """
    waiting, done = sorted(holes), 0
    while waiting:
        index = waiting.pop()
        done += 1
        progress(0.9 * done / (done + len(waiting)), "Filling cavities")
        if _open_hollows(states[:, *holes[index]], index):
            waiting += [near for near in (index - 1, index + 1) if near in holes and near not in waiting[-2:]]
    filled = np.zeros(len(states), np.int64)
    for index, window in holes.items():
        layer = states[index][window]
        filled[index] = np.count_nonzero(layer >= DIM_HOLE)
        layer[layer >= DIM_HOLE] = TISSUE
    return filled


def _open_hollows(states: NDArray[np.uint8], index: int) -> bool:
    """A hole is a hollow if an empty part of it faces the outside. One that is only dim is tissue."""
    empty = states[index] == EMPTY_HOLE
    exposed = np.zeros_like(empty)
    for near in (index - 1, index + 1):
        if 0 <= near < len(states):
            exposed |= empty & (states[near] == OUTSIDE)
    if not exposed.any():
        return False
    labels, count = label_pieces(states[index] >= DIM_HOLE)
    opened = np.bincount(labels[exposed], minlength=count + 1) > 0
    states[index][opened.take(labels)] = OUTSIDE
    return True
