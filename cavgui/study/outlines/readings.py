"""The plausible readings of a specimen's scan, named and measured so that the user can choose."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cavgui.findings import Finding
from cavgui.imaging.specimen.settings import SpecimenSettings
from cavgui.remedies import Remedy
from cavgui.study.outlines.outline import Outline
from cavgui.study.scan import Scan
from cavgui.units import volume_unit

_PARTS = {None: "", "whole": "whole object", "inner": "inner object"}
_HOLES = {None: "", "none": "no holes filled", "closed": "closed holes filled", "all": "all holes filled"}


@dataclass(frozen=True, eq=False)
class Reading:
    """`size` is the outline's volume in words: in voxels while the scale is unknown."""

    settings: SpecimenSettings
    outline: Outline
    size: str

    @classmethod
    def of(cls, settings: SpecimenSettings, outline: Outline, scan: Scan) -> "Reading":
        pixels, pixel_mm = outline.facts["pixels"], scan.geometry.pixel_mm
        steps_mm = np.abs(np.gradient(scan.positions_mm)) if len(pixels) > 1 else np.full(1, np.nan)
        if pixel_mm is None or np.isnan(steps_mm).any():
            return cls(settings, outline, f"{pixels.sum():,.0f} voxels")
        volume_mm3 = float(pixels @ steps_mm) * pixel_mm[0] * pixel_mm[1]
        return cls(settings, outline, volume_unit(volume_mm3).text(volume_mm3))


def named(settings: SpecimenSettings) -> str:
    return ", ".join(filter(None, (_PARTS[settings.part], _HOLES[settings.holes])))


def about_readings(
    readings: Sequence[Reading], asked: SpecimenSettings, is_clear: bool
) -> tuple[Finding, ...]:
    """The first reading is the one taken. It takes a warning only where the choice is a toss-up."""
    findings = []
    if asked.part == "inner" and readings[0].settings.part is None:
        message = "No object was found to lie within another, so the only one was outlined."
        findings.append(Finding("no-inner-object", message, remedy=Remedy.LOOK_THROUGH))
    if len(readings) > 1:
        taken, *others = (f"{named(one.settings)} ({one.size})" for one in readings)
        message = f"The scan has several readings. Taken: {taken}. Also plausible: {'; '.join(others)}."
        remedy = Remedy.CHOOSE_PART if readings[0].settings.part else Remedy.CHOOSE_HOLES
        findings.append(
            Finding("other-readings", message, "note" if is_clear or asked.part else "warning", remedy=remedy)
        )
    return tuple(findings)


def telling_slice(readings: Sequence[Reading]) -> int:
    """The slice on which the two most alike readings differ most, among those that show them all."""
    pixels = np.sort([one.outline.facts["pixels"] for one in readings], axis=0)
    return int(np.argmax(np.diff(pixels, axis=0, prepend=0).prod(axis=0) + pixels[-1]))
