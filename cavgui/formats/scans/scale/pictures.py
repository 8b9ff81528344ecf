"""The scale of a picture: from ImageJ's description, or from a resolution, which is often no calibration."""

from typing import Any

from cavgui.base.findings import Finding
from cavgui.base.units import mm_per
from cavgui.formats.scans.scale import header as scale
from cavgui.formats.scans.scale.header import Scaled
from cavgui.formats.scans.scale.plausibility import DISTANCE, MM_PER_INCH, PIXEL, Clue, doubt
from cavgui.imaging.arrays import Shape
from cavgui.imaging.geometry import Geometry

_INCH, _CENTIMETRE = 2, 3
_MM_BY_UNIT_CODE = {_INCH: MM_PER_INCH, _CENTIMETRE: 10.0, 4: 1.0, 5: 0.001}
_SCREEN_DPI = (72, 96, 144, 192)
NO_DEPTH = doubt(
    "no-imagej-depth",
    "The file has no slice distance. ImageJ leaves it out if it was never set, or is exactly 1.",
    DISTANCE,
    level="note",
)


def tiff_scale(tiff: Any, page: Any, shape: Shape) -> Scaled:
    """Of any TIFF but OME's."""
    # tifffile keeps ImageJ's keys in its own JSON description.
    described = tiff.imagej_metadata or (tiff.shaped_metadata or [{}])[0]
    code = int(page.tags.valueof("ResolutionUnit", _INCH))
    down, across = _pixels_per_unit(page)
    if "unit" in described:
        return _imagej(described, down, across, code, shape)
    if code not in _MM_BY_UNIT_CODE:
        return Scaled(Geometry(shape))
    per_inch = MM_PER_INCH / _MM_BY_UNIT_CODE[code]
    return from_dots_per_inch(shape, down * per_inch, across * per_inch)


def from_dots_per_inch(shape: Shape, down: float, across: float) -> Scaled:
    if not (down > 0 and across > 0) or down == across == 1:
        return Scaled(Geometry(shape))
    if screen := _screen_finding(across):
        return Scaled(Geometry(shape), (screen,))
    pixel_mm = scale.pixel_size(MM_PER_INCH / down, MM_PER_INCH / across)
    geometry = Geometry(shape).corrected(pixel_mm, source="worked out from the picture's resolution (dpi)")
    return Scaled(geometry, clues=Clue.DOTS_PER_INCH)


def _pixels_per_unit(page: Any) -> tuple[float, float]:
    """(down, across); zero where not given."""
    across = page.tags.valueof("XResolution", (0, 1))
    down = page.tags.valueof("YResolution", across)
    return (down[0] / down[1] if down[1] else 0.0), (across[0] / across[1] if across[1] else 0.0)


def _imagej(described: dict[str, Any], down: float, across: float, code: int, shape: Shape) -> Scaled:
    x_unit = str(described["unit"])
    units = [str(described.get(key, x_unit)) for key in ("zunit", "yunit", "unit")]
    unit_mm, findings = mm_per(x_unit), []
    if unit_mm == MM_PER_INCH and (screen := _screen_finding(across)):
        return Scaled(Geometry(shape), (screen,))
    if code == _CENTIMETRE and unit_mm not in (None, 10):
        # ImageJ goes by the TIFF's centimetres where its own unit is "um", and by its own unit otherwise.
        units[1:] = ["cm", "cm"] if unit_mm == mm_per("um") else units[1:]
        message = f"The file gives its resolution both per cm and per {x_unit}. It is read per {units[2]}."
        findings += [] if x_unit == "um" else [doubt("units-disagree", message, PIXEL)]
    depth = abs(float(described["spacing"])) if "spacing" in described else None
    steps = [depth, 1 / down if down else None, 1 / across if across else None]
    scaled = scale.from_units(shape, steps, units, "read from the ImageJ calibration")
    if depth is None and shape[0] > 1 and scaled.geometry.pixel_mm:
        findings.append(NO_DEPTH)
    in_inches = Clue.DOTS_PER_INCH if unit_mm == MM_PER_INCH else Clue.NONE
    return scaled.noting(*findings).given(Clue.DEPTH_MAY_BE_UNSET | in_inches)


def _screen_finding(dots_per_inch: float) -> Finding | None:
    """A remark if this is a screen's resolution. Pixels per metre round it, so it is never quite exact."""
    if all(abs(dots_per_inch - screen) > 0.06 for screen in _SCREEN_DPI):
        return None
    message = f"The file's {dots_per_inch:.0f} dpi is the resolution of a screen, not a calibration."
    return scale.unusable("screen-resolution", f"{message} It is not used.", PIXEL)
