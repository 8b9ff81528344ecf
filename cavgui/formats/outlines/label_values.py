"""Which labels an image holds, and whether it is a label map at all."""

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, listed
from cavgui.base.progress import Progress, silent
from cavgui.base.remedies import Remedy
from cavgui.formats.outlines.shades import FEW, fringe_findings, line_findings, sampled_slices, soft_scale
from cavgui.imaging.arrays import Voxels
from cavgui.imaging.stack import Stack

MAX_LABELS = 65_535
_WHOLE, _NEARLY_WHOLE, _STILL_NEAREST = 1e-3, 0.25, 0.45
"""How far a label may lie from its whole number: always, if it has one value, and at the very most."""


def looks_like_label_map(stack: Stack) -> bool:
    """True for whole numbers in flat patches on a background of zero. Only a few slices are looked at."""
    return _is_patchwork(stack.voxels) and corner_value(stack.voxels) is None


def is_shaded(voxels: Voxels) -> bool:
    """Whether the values are a soft edge or grey levels, rather than labels."""
    values = values_in(voxels, silent)
    if values.size > FEW and not _is_patchwork(voxels):
        return True
    return (
        soft_scale(voxels, values, is_whole=not values.size or _is_whole(values), is_patchwork=True)
        is not None
    )


def corner_value(voxels: Voxels) -> int | None:
    """The value other than zero that fills every corner of every slice, if there is one."""
    corners = voxels[:, [0, 0, -1, -1], [0, -1, 0, -1]]
    corners = np.rint(corners) if corners.dtype.kind == "f" else corners
    return int(corners[0, 0]) if corners[0, 0] and np.all(corners == corners[0, 0]) else None


def _is_patchwork(voxels: Voxels) -> bool:
    sample = voxels[sampled_slices(voxels)]
    if not sample.any() or not _is_whole(sample[sample != 0]):
        return False
    sample = np.rint(sample) if sample.dtype.kind == "f" else sample
    labels = sample[sample != 0]
    if not 0 < labels.size < sample.size:
        return False
    if labels.min() == labels.max():
        return True
    flat = np.zeros(sample.shape, dtype=bool)
    flat[:, 1:, 1:] = (sample[:, 1:, 1:] == sample[:, :-1, 1:]) & (sample[:, 1:, 1:] == sample[:, 1:, :-1])
    flat = flat[sample != 0]
    if flat.mean() <= 0.4:
        return False
    # The grey levels along the edge of a noise-free phantom are many values that form no patches.
    _, which, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    return bool(np.median(np.bincount(which, weights=flat) / sizes) > 0.15)


def _is_whole(values: Voxels) -> bool:
    """Whole but for rounding. Values that are all tiny are no rounded zeros."""
    if values.dtype.kind != "f":
        return True
    error = np.abs(values - np.rint(values)).max()
    if error > _STILL_NEAREST or np.abs(values).max() <= 0.5:
        return False
    if error < _WHOLE:
        return True
    # Labels that were squeezed into bytes with a slope come back as 0.99, 2.01 and so on, one value each.
    distinct = np.unique(values)
    if distinct.size == np.unique(np.rint(distinct)).size and (
        error <= _NEARLY_WHOLE or distinct.size <= FEW
    ):
        return bool(error <= _NEARLY_WHOLE)
    # MINC has a slope for each slice, so a label has several values, all within a byte's step of it.
    return bool(error <= np.ptp(np.append(distinct, 0)) / 255)


def values_in(voxels: Voxels, progress: Progress) -> Voxels:
    """The distinct values other than zero, rising. It stops early once they are too many for labels."""
    found = np.zeros(0, dtype=voxels.dtype)
    for index, pixels in enumerate(voxels):
        progress(index / len(voxels), "Finding the labels")
        line = pixels.ravel(order="K")
        found = np.union1d(found, np.append(line[1:][line[1:] != line[:-1]], line[:1]))
        if found.size > MAX_LABELS + 1:
            break
    return np.asarray(found[found != 0])


def as_labels(voxels: Voxels, source: str, progress: Progress) -> tuple[Voxels, list[Finding]]:
    """`voxels` as whole numbers, with a warning wherever that took a decision."""
    values = values_in(voxels, progress)
    if not values.size:
        return voxels, []
    is_whole = _is_whole(values)
    if is_whole and values.dtype.kind == "f" and values.size <= MAX_LABELS and np.abs(values).max() < 2.0**62:
        extremes = [round(float(value)) for value in values[[0, -1]]]
        voxels = _converted(voxels, np.result_type(*map(np.min_scalar_type, extremes)).type, None)
        values = values_in(voxels, silent)
    is_patchwork = values.size <= FEW or _is_patchwork(voxels)
    if full := soft_scale(voxels, values, is_whole=is_whole, is_patchwork=is_patchwork):
        message = (
            f"The mask holds shades between 0 and {full:g}, as a probability map or a smoothed or resampled "
            f"mask does. Voxels of {full / 2:g} or more were taken as inside."
        )
        inside = (voxels >= full / 2).view(np.uint8)
        return inside, [Finding("mask-thresholded", message, remedy=Remedy.CHECK_IMPORT)]
    if values.size > MAX_LABELS or (values.size > FEW and not is_whole) or np.abs(values).max() > 2.0**62:
        raise InputError(
            f"{source}: holds grey values, not labels, so it seems to be a scan. Choose its mask.",
            code="mask-grey-values",
        )
    findings = [*fringe_findings(voxels, values), *line_findings(voxels)] if is_patchwork else []
    if not is_whole:
        voxels = _converted(voxels, np.uint8, values)
        findings = findings or _numbered_findings(values)
    if not is_patchwork:
        message = (
            f"The mask holds {values.size:,} values that look more like grey levels than labels. "
            "Every voxel that is not zero counts as outlined."
        )
        findings.append(Finding("mask-grey-values", message, remedy=Remedy.CHECK_IMPORT))
    elif (background := background_label(voxels)) is not None:
        message = (
            f"The mask has no zero, so {background}, which fills its corners, was taken for the background."
        )
        choices: dict[str, str] = {"choices": listed(values.astype(int).tolist(), 20)}
        findings.append(Finding("mask-background-label", message, remedy=Remedy.PICK_LABEL, values=choices))
    elif np.all(voxels[:, [0, 0, -1, -1], [0, -1, 0, -1]]):
        message = (
            "The mask is not zero in any corner, so its background may be counted. Zero must mean outside."
        )
        findings.append(Finding("mask-no-background", message, remedy=Remedy.CHECK_IMPORT))
    return voxels, findings


def _numbered_findings(values: Voxels) -> list[Finding]:
    if values.size == 1:
        return []
    message = (
        f"The mask's values are not whole numbers ({listed([f'{value:.4g}' for value in values])}), so they "
        f"were numbered from 1 to {values.size}, lowest first."
    )
    return [Finding("mask-values-numbered", message, remedy=Remedy.CHECK_IMPORT)]


def background_label(labels: Voxels) -> int | None:
    """Pixel classifiers number the background like any other class, and leave no voxel zero."""
    value = corner_value(labels)
    if value is None or not all(pixels.all() for pixels in labels):
        return None
    return value if any((pixels != value).any() for pixels in labels) else None


def _converted(voxels: Voxels, kind: type[np.generic], shades: Voxels | None) -> Voxels:
    """Rounded, or with `shades` numbered from 1, as the grey levels of a coloured mask are."""
    labels = np.empty(voxels.shape, dtype=kind)
    for index, pixels in enumerate(voxels):
        labels[index] = (
            np.rint(pixels) if shades is None else (np.searchsorted(shades, pixels) + 1) * (pixels != 0)
        )
    return labels
