"""The one check of whether a scale can be believed. Readers only report how they came by their figures."""

import math
from collections.abc import Iterator, Sequence
from enum import Flag, auto
from typing import Literal

import numpy as np

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.base.units import everyday_size, length_text
from cavgui.imaging.geometry import RULER, TYPED, Geometry

MM_PER_INCH = 25.4
PIXEL, DISTANCE = "pixel", "distance"

_UNITS_MM = {1e-7: "Å", 1e-6: "nm", 1e-3: "µm", 1.0: "mm", MM_PER_INCH: "inch", 1000.0: "m"}
_USUAL_DPI = (72, 96, 100, 144, 150, 180, 192, 200, 240, 300, 350, 400, 600, 1200)
# No scanner's bore is as wide, no body as long, and no picture of an organ as coarse.
_WIDEST_MM, _LONGEST_MM, _COARSEST_MM = 900, 3000, 10
_SMALLEST_WITHOUT_UNIT_MM = 1
_MOST_ELONGATED = 50


class Clue(Flag):
    """How a reader came by a scale."""

    NONE = 0
    NO_UNIT = auto()
    """The file names no unit, and mm was assumed."""
    DOTS_PER_INCH = auto()
    """The pixel size is a resolution for printing."""
    DEPTH_MAY_BE_UNSET = auto()
    """The format's programs fill in a slice distance that nobody gave them."""


def scale_doubts(geometry: Geometry, clues: Clue) -> list[Finding]:
    """What speaks against a file's scale: its size, and the likeliest sign of a placeholder."""
    if geometry.pixel_mm is None:
        return []
    placeholders = list(_placeholders(geometry, geometry.pixel_mm, clues))
    return [*placeholders[:1], *_odd_size(geometry, clues)]


def still_standing(findings: Sequence[Finding], corrected: Geometry) -> list[Finding]:
    """A scan's findings, less those about figures that the user has given, whose size is checked instead."""
    sources = {PIXEL: corrected.pixel_source, DISTANCE: corrected.distance_source}
    given = {figure for figure, source in sources.items() if source in (TYPED, RULER)}
    if not given:
        return list(findings)

    def is_answered(finding: Finding) -> bool:
        figures = figures_of(finding)
        return finding.code == "implausible-size" or (bool(figures) and given.issuperset(figures))

    return [*(one for one in findings if not is_answered(one)), *_odd_size(corrected, Clue.NONE)]


def doubt(code: str, message: str, *figures: str, level: Literal["warning", "note"] = "warning") -> Finding:
    """A finding about `figures` of the scale, by default both. It lapses once the user gives those."""
    values = {"figures": " ".join(figures or (PIXEL, DISTANCE))}
    remedy = Remedy.CHECK_SCALE if level == "warning" else None
    return Finding(code, message, level, remedy=remedy, values=values)


def figures_of(finding: Finding) -> list[str]:
    """The figures of the scale that a finding doubts."""
    return str(finding.values.get("figures", "")).split()


def field_of_view_mm(geometry: Geometry) -> tuple[float, ...]:
    """The stack's width, height and depth, as far as they are known."""
    if geometry.pixel_mm is None:
        return ()
    sides = geometry.shape[2] * geometry.pixel_mm[1], geometry.shape[1] * geometry.pixel_mm[0]
    if geometry.positions_mm is None or geometry.slice_distance_mm is None:
        return sides
    return *sides, geometry.positions_mm[-1] - geometry.positions_mm[0] + geometry.slice_distance_mm


def _placeholders(geometry: Geometry, pixel_mm: tuple[float, float], clues: Clue) -> Iterator[Finding]:
    """The strongest sign first."""
    distance_mm = geometry.slice_distance_mm
    steps_mm = [*pixel_mm, distance_mm] if distance_mm else pixel_mm
    unit, is_nowhere = _unit_of(steps_mm), _is_nowhere(geometry)
    is_copied = distance_mm is not None and any(_same(distance_mm, side) for side in pixel_mm)
    dots = MM_PER_INCH / pixel_mm[1]
    if unit and is_nowhere:
        message = (
            f"The file gives voxels of exactly {' × '.join('1' * len(steps_mm))} {unit} and no position in "
            "a scanner. Programs often write this when they do not know the scale."
        )
        yield doubt("default-scale", message)
    if Clue.DOTS_PER_INCH in clues or (is_nowhere and any(_same(dots, usual) for usual in _USUAL_DPI)):
        message = (
            f"The pixel size {'and the slice distance come' if is_copied else 'comes'} from a resolution of "
            f"{dots:.5g} dpi. A flatbed scanner measures that, but cameras and drawing programs make it up."
        )
        yield doubt("scale-from-dpi", message, *(() if is_copied else (PIXEL,)))
    if distance_mm and is_nowhere:
        yield from _unset_depth(geometry, distance_mm, is_copied, Clue.DEPTH_MAY_BE_UNSET in clues)


def _unset_depth(geometry: Geometry, distance_mm: float, is_copied: bool, may_be: bool) -> Iterator[Finding]:
    if is_copied and may_be:
        message = (
            f"The slice distance of {length_text(distance_mm, digits=4)} equals the pixel size. That "
            "may be true, but programs such as ImageJ also copy it from there when it was never set."
        )
        # True cubes come in hundreds of slices; a few large sections would make a wafer.
        is_wafer = 2 * geometry.slices < min(geometry.shape[1:])
        yield doubt("copied-depth", message, DISTANCE, level="warning" if is_wafer else "note")
    elif unit := _unit_of([distance_mm]):
        is_tall = distance_mm > _MOST_ELONGATED * max(geometry.pixel_mm or ())
        message = f"The slice distance is exactly 1 {unit}, which programs also write when it was never set."
        if is_tall or may_be:
            yield doubt("default-depth", message, DISTANCE, level="warning" if is_tall else "note")


def _odd_size(geometry: Geometry, clues: Clue) -> Iterator[Finding]:
    if geometry.pixel_mm is None:
        return
    sides_mm, distance_mm = field_of_view_mm(geometry), geometry.slice_distance_mm
    finest_mm = min(*geometry.pixel_mm, distance_mm or math.inf)
    if sorted(sides_mm)[-2] > _WIDEST_MM or max(sides_mm) > _LONGEST_MM or finest_mm >= _COARSEST_MM:
        why = "Its unit may be wrong: micrometres taken for millimetres, say."
    elif Clue.NO_UNIT in clues and max(sides_mm) < _SMALLEST_WITHOUT_UNIT_MM:
        why = "The file names no unit, and may mean metres rather than millimetres."
    elif distance_mm and distance_mm * _MOST_ELONGATED < min(geometry.pixel_mm):
        why = "The slices lie far closer than the pixels, so their distance may be in another unit."
    else:
        return
    yield doubt("implausible-size", f"At this scale the scan measures {everyday_size(*sides_mm)}. {why}")


def _same(one: float, other: float) -> bool:
    """But for the rounding of a resolution to whole pixels per metre."""
    return math.isclose(one, other, rel_tol=2e-4)


def _unit_of(steps_mm: Sequence[float]) -> str | None:
    """The unit of which every step is exactly one."""
    fitting = (name for mm, name in _UNITS_MM.items() if np.allclose(steps_mm, mm, rtol=1e-6, atol=0))
    return next(fitting, None)


def _is_nowhere(geometry: Geometry) -> bool:
    """Without a place in a body, or at the place that ITK and nibabel give to a bare array."""
    placement = geometry.placement
    if placement is None or not placement.anatomical:
        return True
    return bool(np.count_nonzero(placement.affine_lps[:3].round(12)) == 3)
