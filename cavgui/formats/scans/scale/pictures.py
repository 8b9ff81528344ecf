"""The scale of a picture: from OME's XML, ImageJ's description, or a resolution, often no calibration."""

from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from cavgui.findings import Finding
from cavgui.formats.scans.scale import header as scale
from cavgui.formats.scans.scale.header import Scaled, Shape, pixel_size
from cavgui.formats.scans.scale.positions import step_findings
from cavgui.imaging.geometry import Geometry
from cavgui.units import mm_per

MM_PER_INCH = 25.4
_INCHES_BY_UNIT_CODE = {2: 1.0, 3: 10 / MM_PER_INCH, 4: 1 / MM_PER_INCH, 5: 0.001 / MM_PER_INCH}
_NO_DEPTH = Finding(
    "no-imagej-depth",
    "The file has no slice distance. ImageJ leaves it out if it was never set, or is exactly 1.",
    "note",
)
_SCREEN_DPI = (72, 96, 144, 192)


def tiff_scale(tiff: Any, page: Any, series_index: int, shape: scale.Shape) -> scale.Scaled:
    if tiff.is_ome and series_index < len(images := ome_pixels(tiff)):
        return _ome(images[series_index], shape)
    # tifffile keeps the same keys in its own JSON description.
    described = tiff.imagej_metadata or (tiff.shaped_metadata or [{}])[0]
    if "unit" in described:
        return _imagej(described, page, shape)
    inches = _INCHES_BY_UNIT_CODE.get(int(page.tags.valueof("ResolutionUnit", 2)))
    down, across = _pixels_per_unit(page)
    return from_dots_per_inch(shape, down / inches, across / inches) if inches else (Geometry(shape), [])


def _pixels_per_unit(page: Any) -> tuple[float, float]:
    """(down, across); zero where not given."""
    across = page.tags.valueof("XResolution", (0, 1))
    down = page.tags.valueof("YResolution", across)
    return (down[0] / down[1] if down[1] else 0.0), (across[0] / across[1] if across[1] else 0.0)


def _imagej(described: dict[str, Any], page: Any, shape: scale.Shape) -> scale.Scaled:
    x_unit = str(described["unit"])
    units = [str(described.get(key, x_unit)) for key in ("zunit", "yunit", "unit")]
    down, across = _pixels_per_unit(page)
    if mm_per(x_unit) == MM_PER_INCH and (screen := screen_finding(across)):
        return Geometry(shape), [screen]
    depth = abs(float(described["spacing"])) if "spacing" in described else None
    steps = [depth, 1 / down if down else None, 1 / across if across else None]
    geometry, findings = _in_units(shape, steps, units, "read from the ImageJ calibration")
    if depth is None and shape[0] > 1 and geometry.pixel_mm:
        findings.append(_NO_DEPTH)
    return geometry, findings


def _in_units(shape: scale.Shape, steps: list[float | None], units: list[str], source: str) -> scale.Scaled:
    factors = [mm_per(unit) for unit in units]
    spacing = [
        step * mm if step is not None and mm else None for step, mm in zip(steps, factors, strict=True)
    ]
    geometry, findings = scale.from_spacing(shape, spacing, source)
    unknown = [unit for unit in units if not mm_per(unit) and not unit.lower().startswith("pixel")]
    findings = [finding for finding in findings if finding is not scale.DEFAULT_SCALE]
    return geometry, findings + [scale.unknown_unit(unit) for unit in unknown[:1]]


def ome_pixels(tiff: Any) -> list[ElementTree.Element]:
    """The Pixels element of each image."""
    return ElementTree.fromstring(tiff.ome_metadata).findall("{*}Image/{*}Pixels")


def _ome(pixels: ElementTree.Element, shape: scale.Shape) -> scale.Scaled:
    sizes = [pixels.get(f"PhysicalSize{axis}") for axis in "ZYX"]
    units = [pixels.get(f"PhysicalSize{axis}Unit", "µm") for axis in "ZYX"]
    steps = [float(size) if size else None for size in sizes]
    geometry, findings = _in_units(shape, steps, units, "read from the OME metadata")
    if geometry.positions_mm is None and (positions := _ome_positions(pixels, shape[0])):
        source = "measured between the plane positions in the OME metadata"
        geometry = replace(geometry, positions_mm=positions, distance_source=source)
        findings += step_findings(np.array(positions))
    return geometry, findings


def _ome_positions(pixels: ElementTree.Element, slices: int) -> tuple[float, ...] | None:
    heights: dict[int, float] = {}
    for plane in pixels.findall("{*}Plane"):
        height, unit_mm = plane.get("PositionZ"), mm_per(plane.get("PositionZUnit", ""))
        if height and unit_mm:
            heights.setdefault(int(plane.get("TheZ", 0)), float(height) * unit_mm)
    if slices < 2 or sorted(heights) != list(range(slices)):
        return None
    sign = 1 if heights[1] > heights[0] else -1
    positions = tuple(sign * (heights[index] - heights[0]) for index in range(slices))
    return positions if all(scale.length(positions[n] - positions[n - 1]) for n in range(1, slices)) else None


def screen_finding(dots_per_inch: float) -> Finding | None:
    """A remark if this is a screen's resolution. Pixels per metre round it, so it is never quite exact."""
    if all(abs(dots_per_inch - screen) > 0.06 for screen in _SCREEN_DPI):
        return None
    message = f"The file's {dots_per_inch:.0f} dpi is the resolution of a screen, not a calibration."
    return Finding("screen-resolution", message + " It is not used.")


def from_dots_per_inch(shape: Shape, down: float, across: float) -> Scaled:
    if not (down > 0 and across > 0) or down == across == 1:
        return Geometry(shape), []
    if screen := screen_finding(across):
        return Geometry(shape), [screen]
    pixel_mm = pixel_size(MM_PER_INCH / down, MM_PER_INCH / across)
    message = (
        f"The pixel size comes from the picture's resolution of {across:.5g} dpi. That is right for a "
        "flatbed scanner or a calibrated export, but cameras and drawing programs make it up. Check it."
    )
    geometry = Geometry(shape).corrected(pixel_mm, source="worked out from the picture's resolution (dpi)")
    return geometry, [Finding("scale-from-dpi", message)] if pixel_mm else []
