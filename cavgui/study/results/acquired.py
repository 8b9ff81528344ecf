"""A scan cut along another axis has no more information than the slices that were acquired."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from cavgui.base.findings import Finding
from cavgui.imaging.arrays import Floats
from cavgui.stereology.cavalieri import Estimate, estimate_volume
from cavgui.study.outlines.patch import Patch
from cavgui.study.structure import Structure
from cavgui.study.study import Study


def acquired_estimate(study: Study, structure: Structure) -> Estimate | None:
    """The outline's estimate on the acquired slices, which are its rows. None unless the scan is re-cut."""
    if study.scan is None or study.scan.axis == 0 or structure.outline.is_empty:
        return None
    pixels = np.zeros(structure.outline.shape[1])
    for layer in filter(None, structure.outline.slices):
        pixels[layer.inside.window[0]] += _pixels_by_row(layer.inside)
    settings = study.settings
    return estimate_volume(pixels, 1.0, q=settings.fixed_q, n_singularities=settings.n_singularities)


@lru_cache(maxsize=4096)
def _pixels_by_row(patch: Patch) -> Floats:
    return np.asarray(patch.crop().sum(axis=1), dtype=float)


def slices_share(estimate: Estimate) -> float:
    return estimate.interval95[1] / estimate.volume - 1 if estimate.interval95 else 0.0


def widened(estimate: Estimate, acquired: Estimate) -> Estimate:
    """Every error of `estimate` with the like share of `acquired` added in quadrature."""
    volume = estimate.volume

    def share(name: str) -> float | None:
        own, other = getattr(estimate, name), getattr(acquired, name)
        return None if own is None or other is None else math.hypot(own, other)

    def span(name: str) -> tuple[float, float] | None:
        own, other = getattr(estimate, name), getattr(acquired, name)
        if own is None or other is None:
            return None
        half = math.hypot(own[1] - volume, volume * (other[1] / acquired.volume - 1))
        return max(volume - half, 0.0), volume + half

    message = (
        "These slices were cut in another direction from the scan's original slices, of which "
        f"{acquired.n_slices} show the structure. Each error includes that of the original slices."
    )
    ce = share("ce")
    return replace(
        estimate,
        variance=None if ce is None else (ce * volume) ** 2,
        ce=ce,
        ce_q0=share("ce_q0"),
        ce_q1=share("ce_q1"),
        interval95=span("interval95"),
        bounded_interval=span("bounded_interval"),
        findings=(
            *estimate.findings,
            Finding("re-cut", message, "note", values={"slices": acquired.n_slices}),
        ),
    )
