"""The plausible variants of a specimen's outline, named and measured so that the user can choose."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.base.units import percent
from cavgui.imaging.arrays import Floats
from cavgui.imaging.specimen.settings import SpecimenSettings
from cavgui.study.outlines.outline import Outline
from cavgui.study.outlines.patch import Patch
from cavgui.study.scan import Scan


@dataclass(frozen=True, eq=False)
class Variant:
    """One way to outline a specimen: its `pixels` on each slice, and its `section` on `slice_index`."""

    settings: SpecimenSettings
    pixels: Floats
    slice_index: int
    section: Patch

    def volume_mm3(self, scan: Scan) -> float | None:
        """None while the scale is unknown."""
        pixel_mm, positions_mm = scan.geometry.pixel_mm, scan.positions_mm
        if pixel_mm is None or len(positions_mm) < 2 or np.isnan(positions_mm).any():
            return None
        return float(self.pixels @ np.abs(np.gradient(positions_mm))) * pixel_mm[0] * pixel_mm[1]


def variants_of(outlines: Mapping[SpecimenSettings, Outline]) -> tuple[Variant, ...]:
    """All show one slice, on which each is large and differs from the others. A lone outline is no choice."""
    if len(outlines) < 2:
        return ()
    pixels = np.array([outline.facts["pixels"] for outline in outlines.values()])
    steps = np.diff(np.sort(pixels, axis=0), axis=0, prepend=0)
    index = int(np.log1p(steps).sum(axis=0).argmax())
    pairs = zip(outlines.items(), pixels, strict=True)
    return tuple(Variant(settings, own, index, outline.patch(index)) for (settings, outline), own in pairs)


def about_variants(variants: Sequence[Variant], *, is_settled: bool) -> tuple[Finding, ...]:
    """The first variant is the one taken. Sizes are relative, so that they outlive a change of the scale."""
    if not variants:
        return ()
    taken, *others = variants
    changes = [float(one.pixels.sum() / taken.pixels.sum() - 1) for one in others]
    named = "; ".join(
        f"{one.settings.describe()} ({percent(abs(change))} {'more' if change > 0 else 'less'})"
        for one, change in zip(others, changes, strict=True)
    )
    message = f"The specimen can be outlined in several ways. Chosen here: {taken.settings.describe()}. "
    message += f"The other ways are: {named}."
    remedy = Remedy.CHOOSE_PART if taken.settings.part else Remedy.CHOOSE_HOLES
    # Scripts and saved studies know the finding by this code.
    return (Finding("other-readings", message, "note" if is_settled else "warning", remedy=remedy),)
