"""Units, and numbers written to the digits that their error allows."""

import math
from dataclasses import dataclass
from decimal import Decimal

_MM_PER_UNIT = {
    1e-7: ("å", "\\u00c5", "\\u212b", "angstrom", "ångström"),
    1e-6: ("nm", "nanometer", "nanometre"),
    1e-3: ("μm", "μ", "um", "\\u00b5m", "\\u03bcm", "âμm", "micron", "micrometer", "micrometre"),
    1.0: ("mm", "millimeter", "millimetre"),
    10.0: ("cm", "centimeter", "centimetre"),
    1000.0: ("m", "meter", "metre"),
    25.4: ("in", "inch", "inches"),
}


def mm_per(length_unit: str) -> float | None:
    """Millimetres in one `length_unit`, or None if it is no unit of length."""
    # Case folding also turns the micro sign into the Greek mu.
    name = length_unit.strip().casefold()
    singular = name.removesuffix("s") if len(name) > 4 else name
    return next((mm for mm, names in _MM_PER_UNIT.items() if name in names or singular in names), None)


@dataclass(frozen=True)
class Unit:
    """A display unit; `size` is one of it in mm, mm² or mm³."""

    symbol: str
    size: float

    def number(self, value: float, error: float | None = None) -> str:
        """`value` in this unit, to the second digit of `error`, or to four digits without one."""
        return rounded(value / self.size, error / self.size if error else None)

    def text(self, value: float, error: float | None = None) -> str:
        return f"{self.number(value, error)} {self.symbol}"

    def span(self, low: float, high: float, error: float | None = None) -> str:
        error = error or (high - low) / 2
        return f"{self.number(low, error)} to {self.text(high, error)}"


def volume_unit(volume_mm3: float) -> Unit:
    if volume_mm3 >= 1000:
        return Unit("cm³", 1000.0)
    return Unit("µm³", 1e-9) if 0 < volume_mm3 < 1e-3 else Unit("mm³", 1.0)


def area_unit(area_mm2: float) -> Unit:
    if area_mm2 >= 10_000:
        return Unit("cm²", 100.0)
    return Unit("µm²", 1e-6) if 0 < area_mm2 < 1e-2 else Unit("mm²", 1.0)


def length_unit(length_mm: float) -> Unit:
    return Unit("µm", 1e-3) if 0 < length_mm < 0.1 else Unit("mm", 1.0)


def everyday_size(*sides_mm: float) -> str:
    """The sides of a box to two digits, in the unit that a person would measure the longest in."""
    units = Unit("m", 1000.0), Unit("cm", 10.0), Unit("mm", 1.0), Unit("µm", 1e-3), Unit("nm", 1e-6)
    unit = next((unit for unit in units if max(sides_mm) >= unit.size), units[-1])
    return f"{' × '.join(unit.number(side, side) for side in sides_mm)} {unit.symbol}"


def rounded(value: float, error: float | None = None) -> str:
    """`value` with thousands marked, to the second digit of `error`, or to four digits without one."""
    if error:
        decimals = 1 - math.floor(math.log10(abs(error)))
    else:
        decimals = 3 - math.floor(math.log10(abs(value))) if value else 0
    if error and decimals < 0 and abs(value) >= error:
        value = round(value, decimals)
    return f"{value:,.{min(max(decimals, 0), 12)}f}"


def significant(value: float, digits: int) -> str:
    """At most this many digits, with thousands marked and never an exponent."""
    return f"{Decimal(f'{value:.{digits}g}'):,f}"


def percent(fraction: float) -> str:
    """A fraction as a percentage with two significant digits."""
    value = abs(100 * fraction)
    if 0 < value < 0.001:
        return "< 0.001 %"
    return f"{rounded(100 * fraction, value) if value else 0} %"


def length_text(*lengths_mm: float, between: str = " × ", digits: int = 6) -> str:
    unit = length_unit(max(lengths_mm))
    return f"{between.join(f'{length / unit.size:.{digits}g}' for length in lengths_mm)} {unit.symbol}"
