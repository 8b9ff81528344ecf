"""The units, slice distance and area per point that a table states."""

import re
from collections.abc import Sequence

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.units import Unit
from cavgui.formats.tables.cells import quoted
from cavgui.formats.tables.columns import Column, with_role
from cavgui.formats.tables.headings import MEASURED, Role, exported_name, is_in_pixels, role_of
from cavgui.formats.tables.layout import Layout
from cavgui.formats.tables.spelling import folded
from cavgui.formats.tables.unit_words import area_unit_in, is_quantity, length_unit_in, split_unit

_LENGTHS = (
    Unit("nm", 1e-6), Unit("µm", 1e-3), Unit("mm", 1.0), Unit("cm", 10.0), Unit("m", 1e3), Unit("in", 25.4),
)  # fmt: skip
_AREAS = tuple(Unit(f"{one.symbol}²", one.size**2) for one in _LENGTHS)
UNITS = {Role.AREA: _AREAS, Role.POINT_AREA: _AREAS, Role.POSITION: _LENGTHS, Role.PERIOD: _LENGTHS}

_FACTOR = re.compile(r"(?<![a-z])[x×*] ?10|10 ?\^|1e\d|\b10{2,} ?[a-zμ]+\^?2|thousand|million")
_GARBLED = re.compile(r"\ufffd|\?m|m\?")
_UNKNOWN_SQUARE = re.compile(r"\^ ?2|\bsq\b|\bsquare\b| \(m2\)|\b(?:ft|yd|dm|pm)2\b")


def set_units(layout: Layout, columns: Sequence[Column], area_unit: str, findings: list[Finding]) -> None:
    """Give each column the unit that the user or the table names. `area_unit` is the user's for all areas."""
    for column in with_role(columns, *UNITS):
        usual = UNITS[column.role]
        column.unit_text = column.unit_text or (area_unit if usual is _AREAS else "")
        if not column.unit_text:
            unit = stated_unit(layout, column, findings)
        elif not (unit := unit_in(f"({column.unit_text})", column.role)) or _FACTOR.search(column.unit_text):
            symbols = ", ".join(one.symbol for one in usual)
            raise InputError(f"{quoted(column.unit_text)} is none of the units {symbols}.")
        column.unit = unit and next((one for one in usual if one.size == unit.size), unit)


def unit_in(text: str, role: Role) -> Unit | None:
    return area_unit_in(text) if role in (*MEASURED, Role.POINT_AREA) else length_unit_in(text)


def stated_unit(layout: Layout, column: Column, findings: list[Finding]) -> Unit | None:
    """From the heading or the cells. That of areas may also stand over the heading, or in the title."""
    heading = column.heading[len(exported_name(column.heading) or "") :]
    unit, text = unit_in(heading, column.role), folded(heading)
    if is_in_pixels(heading):
        raise InputError(f"{column.called} is in pixels. Multiply it by the size of a pixel in mm or mm².")
    if _FACTOR.search(text) or (unit is None and (_GARBLED.search(text) or _UNKNOWN_SQUARE.search(text))):
        symbols = ", ".join(one.symbol for one in UNITS[column.role][1:4])
        raise InputError(
            f"the unit of {column.called} is not understood. Use one of {symbols}, with no factor."
        )
    if UNITS[column.role] is _LENGTHS:
        return unit or _unit_in_cells(layout, column)
    if unit := unit or area_unit_in(column.above) or _unit_in_cells(layout, column):
        return unit
    # Beside a number, a length is the slice's position.
    if (side := length_unit_in(heading)) and (role_of(heading) is Role.AREA or not re.search(r"\d", heading)):
        message = f"{column.called} has a unit of length, so its areas were taken as {side.symbol}²."
        findings.append(Finding("area-unit-squared", message))
        return Unit(f"{side.symbol}²", side.size**2)
    lines = (" ".join(row) for row in layout.preamble)
    titles = [line for line in lines if role_of(line) is not Role.POINT_AREA and "pixel" not in folded(line)]
    stated = {unit.size: unit for text in titles if (unit := area_unit_in(text))}
    stated = stated or {unit.size: unit for text in layout.headings if (unit := area_unit_in(text))}
    if len(stated) > 1:
        raise InputError(f"names several units, but none for {column.called}. Add it to that heading.")
    return next(iter(stated.values()), None)


def _unit_in_cells(layout: Layout, column: Column) -> Unit | None:
    """The one unit written beside the numbers, or in a column of units next to them."""
    texts = [split_unit(cell)[1] for cell in column.filled]
    if folded("".join(layout.headings[column.index + 1 : column.index + 2])) in {"unit", "units"}:
        texts += [layout.cells.rows[row][column.index + 1] for row in column.rows]
        sizes = {unit.size if (unit := unit_in(text, column.role)) else None for text in texts if text}
        if None in sizes or len(sizes) > 1:
            raise InputError(f"{column.called} has mixed or unknown units. Convert to one.")
    return next((unit for text in dict.fromkeys(texts) if (unit := unit_in(text, column.role))), None)


def stated_above(layout: Layout, role: Role) -> float | None:
    """A value given with its unit above the table, as in 'Slice distance: 2 mm'."""
    for row in layout.preamble:
        parts = [part.strip() for cell in row for part in re.split("[:=]", cell) if part.strip()]
        if len(parts) > 1 and role_of(parts[0]) is role and is_quantity(parts[1]):
            digits, unit_text = split_unit(parts[1])
            number, unit = (
                layout.cells.number(digits),
                unit_in(" ".join([unit_text, *parts[2:3], parts[0]]), role),
            )
            if unit and number and number > 0:
                return number * unit.size
    return None
