"""The units, slice distance and area per point that a table states."""

import re
from collections.abc import Callable, Sequence

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.units import Unit
from cavgui.formats.tables.cells import quoted
from cavgui.formats.tables.columns import Column
from cavgui.formats.tables.headings import Role, exported_name, is_in_pixels, role_of
from cavgui.formats.tables.layout import Layout
from cavgui.formats.tables.spelling import folded, is_missing
from cavgui.formats.tables.unit_words import UnitWord, area_unit_in, is_quantity, length_unit_in, split_unit

UnitFinder = Callable[[str], UnitWord | None]

LENGTH_UNITS = (
    Unit("nm", 1e-6), Unit("µm", 1e-3), Unit("mm", 1.0), Unit("cm", 10.0), Unit("m", 1e3), Unit("in", 25.4),
)  # fmt: skip
AREA_UNITS = tuple(Unit(f"{one.symbol}²", one.size**2) for one in LENGTH_UNITS)

_FACTOR = re.compile(r"(?<![a-z])[x×*] ?10|10 ?\^|1e\d|\b10{2,} ?[a-zμ]+\^?2|thousand|million")
_UNKNOWN_SQUARE = re.compile(r"\^ ?2|\ufffd|\?m|m\?|\bsq\b|\bsquare\b| \(m2\)|\b(?:ft|yd|dm|pm)2\b")


def set_units(layout: Layout, columns: Sequence[Column], area_unit: str, findings: list[Finding]) -> None:
    """Give each column the unit that the user or the table names. `area_unit` is the user's for all areas."""
    for column in columns:
        if column.role in (Role.AREA, Role.POINT_AREA):
            chosen = column.unit_text = column.unit_text or area_unit
            found = _chosen(f"({chosen})", area_unit_in) if chosen else area_unit_of(layout, column, findings)
            column.unit = next((one for one in AREA_UNITS if found and one.size == found.size), None)
        elif column.role in (Role.POSITION, Role.PERIOD):
            chosen = column.unit_text
            found = _chosen(f"({chosen})", length_unit_in) if chosen else _length_unit(layout, column)
            column.unit = next((one for one in LENGTH_UNITS if found and one.size == found.size), None)


def number_at(layout: Layout, row: int, column: Column, size: float, finder: UnitFinder) -> float | None:
    """A cell in mm or mm², or None for a missing value. `size` is the unit of a cell that has none."""
    cell = column.cells[row]
    if is_missing(cell):
        return None
    digits, unit_text = split_unit(cell)
    number, unit = layout.cells.number(digits), finder(unit_text)
    if number is None or (unit_text and unit is None):
        remedy = "Correct it, or write NA for a missing slice"
        if cell.startswith("="):
            remedy = "Open the file in a spreadsheet and save it, so that its formulas are calculated"
        raise cell_error(layout, row, column, f"is not a usable number. {remedy}")
    return number * (unit.size if unit else size)


def cell_error(layout: Layout, row: int, column: Column, complaint: str) -> InputError:
    what = quoted(column.cells[row]) if column.cells[row] else "the empty cell"
    return InputError(f"{layout.cells.name}: {what} in row {row + 1} of {column.called} {complaint}.")


def _chosen(text: str, finder: UnitFinder) -> UnitWord:
    if (unit := finder(text)) is None or _FACTOR.search(folded(text)):
        units = AREA_UNITS if finder is area_unit_in else LENGTH_UNITS
        raise InputError(
            f"{quoted(text[1:-1])} is none of the units {', '.join(one.symbol for one in units)}."
        )
    return unit


def area_unit_of(layout: Layout, column: Column, findings: list[Finding]) -> UnitWord | None:
    """From the heading, the heading above that, the cells or the title, in this order."""
    heading = column.heading[len(exported_name(column.heading) or "") :]
    unit = area_unit_in(heading)
    if is_in_pixels(heading):
        raise InputError(f"{column.called} is in pixels. Multiply it by the area of a pixel in mm².")
    if _FACTOR.search(folded(heading)) or (unit is None and _UNKNOWN_SQUARE.search(folded(heading))):
        raise InputError(
            f"the unit of {column.called} is not understood. Use µm², mm² or cm², with no factor."
        )
    if unit := unit or area_unit_in(column.above) or _unit_in_cells(layout, column, area_unit_in):
        return unit
    # Beside a number, a length is the slice's position.
    if (side := length_unit_in(heading)) and (role_of(heading) is Role.AREA or not re.search(r"\d", heading)):
        message = f"{column.called} has a unit of length, so its areas were taken as {side.text}²."
        findings.append(Finding("area-unit-squared", message))
        return UnitWord(side.size**2, side.text)
    stated = {unit.size: unit for text in _remarks(layout) if (unit := area_unit_in(text))}
    stated = stated or {unit.size: unit for text in layout.headings if (unit := area_unit_in(text))}
    if len(stated) > 1:
        raise InputError(f"names several units, but none for {column.called}. Add it to that heading.")
    return next(iter(stated.values()), None)


def _length_unit(layout: Layout, column: Column) -> UnitWord | None:
    unit = length_unit_in(column.heading) or _unit_in_cells(layout, column, length_unit_in)
    if unit is None and re.search(r"\ufffd|\?m", column.heading):
        raise InputError(f"the unit of {column.called} is not understood. Use µm, mm or cm.")
    return unit


def _unit_in_cells(layout: Layout, column: Column, finder: UnitFinder) -> UnitWord | None:
    """The one unit written beside the numbers, or in a column of units next to them."""
    texts = [split_unit(cell)[1] for cell in column.filled]
    if folded("".join(layout.headings[column.index + 1 : column.index + 2])) in {"unit", "units"}:
        texts += [layout.cells.rows[row][column.index + 1] for row in column.rows]
        sizes = {unit.size if (unit := finder(text)) else None for text in texts if text}
        if None in sizes or len(sizes) > 1:
            raise InputError(f"{column.called} has mixed or unknown units. Convert to one.")
    return next((unit for text in dict.fromkeys(texts) if (unit := finder(text))), None)


def _remarks(layout: Layout) -> list[str]:
    lines = (" ".join(row) for row in layout.preamble)
    return [line for line in lines if role_of(line) is not Role.POINT_AREA and "pixel" not in folded(line)]


def stated_above(layout: Layout, role: Role, finder: UnitFinder) -> float | None:
    """A value given with its unit above the table, as in 'Slice distance: 2 mm'."""
    for row in layout.preamble:
        label, *rest = [part.strip() for cell in row for part in re.split("[:=]", cell) if part.strip()] or [
            ""
        ]
        if rest and role_of(label) is role and is_quantity(rest[0]):
            digits, unit_text = split_unit(rest[0])
            number, unit = layout.cells.number(digits), finder(" ".join([unit_text, *rest[1:2], label]))
            if unit and number and number > 0:
                return number * unit.size
    return None
