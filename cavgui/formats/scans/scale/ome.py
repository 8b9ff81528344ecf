"""The XML of an OME-TIFF: whether its claims are sane, and the scale of each image."""

import math
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from cavgui.base.units import length_text, mm_per
from cavgui.formats.scans.guard import MAX_COUNT, check_size, damaged, too_large
from cavgui.formats.scans.scale import header as scale
from cavgui.formats.scans.scale.plausibility import DISTANCE, Clue, doubt
from cavgui.formats.scans.scale.positions import step_findings
from cavgui.imaging.arrays import Floats, Shape
from cavgui.imaging.geometry import Geometry

_MOST_ELEMENTS = 4 * MAX_COUNT
_MOST_LISTED = 10 * MAX_COUNT
_STAGE_JITTER = 0.2
"""How far, in steps, a microscope's stage may report a plane off its place."""


def checked_images(path: Path, xml: str, page_size: int) -> list[Element]:
    """The Pixels element of each image. It goes before tifffile, which lists all that is claimed."""
    if xml.count("<") > _MOST_ELEMENTS:
        raise too_large(path, f"{xml.count('<'):,} entries in its description")
    if "<!ENTITY" in xml:
        raise damaged(path, "its description defines entities, which OME has none of")
    root = ElementTree.fromstring(xml)
    images, listed = root.findall("{*}Image/{*}Pixels"), 0.0
    for pixels in images:
        z, c, t, y, x = (int(pixels.get(f"Size{axis}", 1)) for axis in "ZCTYX")
        check_size(path, (z, y, x), 1, c * t)
        check_size(path, (1, y, x), 1, z * c * t)
        counts = (one.get("PlaneCount", one.get("NumPlanes", 0)) for one in pixels.findall("{*}TiffData"))
        listed += max(z * c * t * max(1, y * x // max(page_size, 1)), sum(abs(int(one)) for one in counts))
    for along in root.iterfind(".//*[@Start][@End]"):
        start, end, step = (float(along.get(key, 1)) for key in ("Start", "End", "Step"))
        listed += abs((end - start) / step)
    if not listed <= _MOST_LISTED:
        raise too_large(path, f"{listed:,.0f} planes")
    return images


def image_of(images: list[Element], pages: Any, own_uuid: str | None, tiff: Any) -> Element | None:
    """The image that holds the first of a series' `pages`. tifffile skips those whose file is absent."""
    page = next(one for one in pages if one is not None)

    def holds_page(data: Element) -> bool:
        if int(data.get("IFD", 0)) != page.index:
            return False
        if (uuid := data.find("{*}UUID")) is None or uuid.text == own_uuid:
            return page.parent is tiff
        return bool(PureWindowsPath(uuid.get("FileName", "")).name.lower() == page.parent.filename.lower())

    found = (one for one in images if any(map(holds_page, one.findall("{*}TiffData"))))
    return next(found, images[0] if len(images) == 1 else None)


def ome_scale(pixels: Element | None, shape: Shape) -> scale.Scaled:
    if pixels is None:
        return scale.Scaled(Geometry(shape))
    sizes = [pixels.get(f"PhysicalSize{axis}") for axis in "ZYX"]
    units = [pixels.get(f"PhysicalSize{axis}Unit", "µm") for axis in "ZYX"]
    steps = [float(size) if size else None for size in sizes]
    scaled = scale.from_units(shape, steps, units, "read from the OME metadata")
    stated_mm = scaled.geometry.slice_distance_mm
    positions_mm, has_unit = _positions_mm(pixels, shape[0], units[0])
    if positions_mm is None or not (stated_mm or has_unit):
        return scaled.given(Clue.DEPTH_MAY_BE_UNSET)
    step_mm, counts = positions_mm[-1] / (shape[0] - 1), np.arange(shape[0])
    if is_even := np.abs(positions_mm / step_mm - counts).max() < _STAGE_JITTER:
        positions_mm = step_mm * counts
    if stated_mm and is_even and math.isclose(step_mm, stated_mm, rel_tol=0.02):
        return scaled
    # Positions without a unit may count anything, so they overrule only the default step.
    are_used = has_unit or steps[0] == 1
    source = "measured between the plane positions in the OME metadata"
    measured = replace(scaled.geometry, positions_mm=tuple(positions_mm.tolist()), distance_source=source)
    if are_used:
        scaled = replace(scaled, geometry=measured).noting(*step_findings(positions_mm))
    measured_mm = measured.slice_distance_mm
    if not (stated_mm and measured_mm) or math.isclose(measured_mm, stated_mm, rel_tol=0.02):
        return scaled
    message = (
        f"The OME metadata states a slice distance of {length_text(stated_mm, digits=4)}, but its plane "
        f"positions are {length_text(measured_mm, digits=4)} apart. "
        f"{'The positions are' if are_used else 'The stated one is'} used."
    )
    return scaled.noting(doubt("positions-disagree", message, DISTANCE))


def _positions_mm(pixels: Element, slices: int, usual_unit: str) -> tuple[Floats | None, bool]:
    """Each slice's height above the first, and whether the planes name their unit."""
    heights: dict[int, float] = {}
    has_unit = True
    for plane in pixels.findall("{*}Plane"):
        if (height := plane.get("PositionZ")) and (index := int(plane.get("TheZ", 0))) not in heights:
            unit_mm = mm_per(plane.get("PositionZUnit", ""))
            has_unit &= unit_mm is not None
            heights[index] = float(height) * (unit_mm or mm_per(usual_unit) or 0)
    if slices < 2 or sorted(heights) != list(range(slices)):
        return None, False
    positions = np.array([heights[index] - heights[0] for index in range(slices)])
    positions = positions * np.sign(positions[1]) + 0.0
    return (positions, has_unit) if all(map(scale.length, np.diff(positions))) else (None, False)
