"""What the user should know about a specimen's automatic outline."""

import numpy as np
from scipy import ndimage

from cavgui.findings import Finding
from cavgui.imaging.pieces import grown, grown_across_slices, shrunk, with_holes_filled
from cavgui.imaging.specimen.contrast import AIR_MEAN_TO_NOISE, Contrast
from cavgui.imaging.specimen.scene import Scene, is_empty
from cavgui.imaging.specimen.shading import spread
from cavgui.units import percent

_MOST_UNEVENNESS = 0.08
_MOST_OF_A_SIDE = 0.1
_MOST_AT_AN_END = 0.5
_MOST_GAPS, _MOST_VARIATION = 0.07, 0.35
_MOST_NOISE = 0.25
_FAINT_SIGMAS, _FAINTEST = 4.0, 0.02
_MOST_WALL_CONTACT = 0.03
_NOTABLE_CORES = (0.05, 0.5)
_NOTABLE_RIVAL = 0.05
_NOTABLE_CAVITIES = 0.01
_WIDEST_RANGE = 0.1


def about_scan(contrast: Contrast) -> tuple[Finding, ...]:
    if sign := _sign_of_a_body(contrast.scene):
        message = (
            f"This does not look like an isolated specimen: {sign}. The outline may take in more than the "
            "organ. For an organ inside a head or body, use inside and outside strokes."
        )
        return (Finding("not-isolated", message),)
    if _lies_in_faint_object(contrast.scene):
        message = (
            "The outlined object lies within a larger, much fainter one, which was left out. "
            "If that is the specimen, outline it with a threshold range."
        )
        return (Finding("within-faint-object", message),)
    if contrast.noise > _MOST_NOISE:
        message = (
            f"The specimen is faint: its contrast is only {1 / contrast.noise:.1f} times the noise. "
            "Check the outline on each slice."
        )
        return (Finding("low-contrast", message),)
    return ()


def about_vessel(inner: Scene) -> tuple[Finding, ...]:
    message = (
        "The even region round the specimen was taken for fluid in a vessel, and left out. "
        "If it is part of the specimen, use a threshold range."
    )
    findings = [Finding("in-fluid", message)]
    at_wall = inner.body & ~shrunk(inner.domain)
    if np.count_nonzero(at_wall) > _MOST_WALL_CONTACT * np.count_nonzero(inner.body & ~shrunk(inner.body)):
        message = (
            "The specimen lies against the vessel's wall, where the outline may fall short. Check it there."
        )
        findings.append(Finding("against-wall", message))
    return tuple(findings)


def about_core(outer: Scene, inner: Scene) -> tuple[Finding, ...]:
    """A rounded, even body with something inside is an organ with a core, or a flask with a specimen."""
    share = np.count_nonzero(inner.body) / np.count_nonzero(inner.domain)
    if outer.contrast < 0 or is_empty(outer, inner) or not _NOTABLE_CORES[0] < share < _NOTABLE_CORES[1]:
        return ()
    message = (
        f"The outline holds an even layer round a {'brighter' if inner.contrast > 0 else 'darker'} core. "
        "If that layer is fluid and the core is the specimen, outline it with a threshold range or strokes."
    )
    return (Finding("layer-round-core", message),)


def about_outline(voxels: int, cavity_voxels: int, rival_voxels: int) -> tuple[Finding, ...]:
    findings = []
    if rival_voxels > _NOTABLE_RIVAL * voxels:
        message = (
            f"A separate object, {percent(rival_voxels / voxels)} of the specimen's size, was left out. "
            "If it belongs to the specimen, add it by hand or use a threshold that keeps all objects."
        )
        findings.append(Finding("object-left-out", message))
    if cavity_voxels > _NOTABLE_CAVITIES * voxels:
        share = percent(cavity_voxels / voxels)
        message = f"Enclosed cavities, such as ventricles, are included: they are {share} of the outline."
        findings.append(Finding("cavities-included", message, "note"))
    return tuple(findings)


def about_edge(voxels: int, fewest: float, most: float) -> tuple[Finding, ...]:
    """Where blur reaches far into a specimen, its surface level reads low and the edge lies too far out."""
    if (most - fewest) / 2 <= _WIDEST_RANGE * voxels:
        return ()
    message = (
        "The edge is blurred or coarse for a specimen of this size, so the volume may be too high by more "
        "than its range shows. Check the outline, or scan more finely."
    )
    return (Finding("blurred-edge", message),)


def _lies_in_faint_object(scene: Scene) -> bool:
    """A very bright core, such as a cyst or a vessel with contrast agent, outweighs the organ round it."""
    noise = scene.survey.block_noise(scene.surroundings) / abs(scene.contrast)
    labels, _ = ndimage.label(scene.offsets / scene.contrast > max(_FAINT_SIGMAS * noise, _FAINTEST))
    joined = np.isin(labels, np.unique(labels[scene.body])) & (labels > 0)
    beyond_blur = joined & ~grown(grown_across_slices(scene.body), 3)
    if np.count_nonzero(beyond_blur) <= np.count_nonzero(scene.body):
        return False
    # The noise of air within zero padding is no object.
    level = np.median(np.abs(scene.offsets[beyond_blur]))
    return bool(level > AIR_MEAN_TO_NOISE * spread(scene.survey.pixels[beyond_blur]))


def _sign_of_a_body(scene: Scene) -> str | None:
    body = scene.body
    areas = body.sum(axis=(1, 2))
    if scene.unevenness > _MOST_UNEVENNESS:
        return "its surroundings are not an even background"
    sides = body[:, 0], body[:, -1], body[..., 0], body[..., -1]
    if (
        max(side.mean() for side in sides) > _MOST_OF_A_SIDE
        or areas[[0, -1]].max() > _MOST_AT_AN_END * areas.max()
    ):
        return "it runs well out of the scan or the limiting box"
    within = shrunk(np.array([with_holes_filled(layer) for layer in grown(body)]), 2)
    levels = scene.offsets[within] / scene.contrast
    if levels.size and np.mean(levels < 0.4) > _MOST_GAPS and levels.std() > _MOST_VARIATION:
        return "it holds very different tissues, with gaps like bone or air between them"
    return None
