"""Charts and tables described once, so that the window, the PDF and the exports show the same thing.

All text is plain text: each renderer escapes it.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

from cavgui.base.units import percent, significant

BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW, GREY = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#8A8F98",
)  # fmt: skip
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED)
"""Okabe and Ito's colours, which stay distinct with any common colour blindness."""
Cell = str | int | float | None
Column = tuple[str, Sequence[Cell]]
"""A header and its cells."""
ONE_COLUMN_MM, TWO_COLUMNS_MM = 89.0, 183.0
"""The widths that most journals ask of a figure."""


@dataclass(frozen=True)
class Series:
    """Points, a line through them, or both. A series with a label appears in the legend.

    `errors` has the two ends of each point's upright error bar, or None for a point without one.
    A "dash" marks a mean. These two and "thin" lines are for a `Figure`; the window's plots lack them.
    """

    x: Sequence[float]
    y: Sequence[float]
    color: str = BLUE
    label: str = ""
    line: Literal["solid", "thin", "dashed", "none"] = "solid"
    marker: Literal["dot", "ring", "dash", "none"] = "none"
    filled: bool = False
    errors: Sequence[tuple[float, float] | None] = ()


@dataclass(frozen=True)
class Band:
    """A shaded range of one axis, across the whole chart. With `low == high` it is a dashed line."""

    axis: Literal["x", "y"]
    low: float
    high: float
    color: str = GREY
    label: str = ""


@dataclass(frozen=True)
class Interval:
    """A horizontal bar with a dot at `centre`. Each gets a row, top down, named on the vertical axis.

    On paper, `cells` are printed to its right, under the chart's `cell_headers`.
    """

    label: str
    low: float
    centre: float
    high: float
    color: str = BLUE
    hollow: bool = False
    cells: tuple[str, ...] = ()


@dataclass(frozen=True)
class Bracket:
    """Joins two places on the x axis above the data, as for the p of two groups."""

    left: float
    right: float
    text: str


@dataclass(frozen=True)
class Chart:
    """Values are in data units, on log axes too. `equal_aspect` suits a rose or a drawing.

    `x_names` label the places x = 0, 1, 2 and so on, in place of numbers. A name may have two lines.
    They, the `brackets` and the `cell_headers` are for a `Figure`, which is always drawn as on paper.
    """

    title: str
    x_label: str
    y_label: str = ""
    series: tuple[Series, ...] = ()
    bands: tuple[Band, ...] = ()
    intervals: tuple[Interval, ...] = ()
    log_x: bool = False
    log_y: bool = False
    whole_x: bool = False
    equal_aspect: bool = False
    empty_text: str = ""
    x_names: tuple[str, ...] = ()
    brackets: tuple[Bracket, ...] = ()
    cell_headers: tuple[str, ...] = ()


@dataclass(frozen=True)
class Figure:
    """Charts for a journal, `across` to a row. The `caption` is printed under it in a report, never in it.

    Panels of intervals share one axis, and those of a row share their names.
    """

    title: str
    panels: tuple[Chart, ...]
    caption: str = ""
    across: int = 1
    width_mm: float = TWO_COLUMNS_MM


@dataclass(frozen=True)
class Picture:
    """A JPEG of a contact sheet. Its `name` is printed under it on the left, its `remark` on the right."""

    jpeg: bytes
    name: str
    remark: str = ""
    is_doubtful: bool = False


@dataclass(frozen=True)
class Table:
    """Headers carry the units. Floats keep all their digits for export, and `shown` rounds them."""

    title: str
    headers: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]

    @classmethod
    def of_columns(cls, title: str, columns: Iterable[Column]) -> "Table":
        """A short column ends in empty cells."""
        listed = list(columns)
        return cls(title, tuple(one[0] for one in listed), tuple(zip_longest(*(one[1] for one in listed))))

    @classmethod
    def of_records(cls, title: str, records: Sequence[Mapping[str, Cell]]) -> "Table":
        """A record is a row's cells by their headers. It need not have all of them."""
        headers = tuple(dict.fromkeys(header for record in records for header in record))
        return cls(title, headers, tuple(tuple(map(record.get, headers)) for record in records))

    def without_empty_columns(self) -> "Table":
        columns = zip(self.headers, zip(*self.rows, strict=True), strict=False)
        return self.of_columns(self.title, (one for one in columns if set(one[1]) != {None}))


def minus(text: str) -> str:
    """With true minus signs, and none before a zero."""
    return re.sub(r"-(0(?:\.0+)?)(?![\d.,])", r"\1", text).replace("-", "−")


def number_cell(value: float | None, form: str) -> str | None:
    return None if value is None else minus(format(value, form))


def percent_cell(fraction: float | None) -> str | None:
    return None if fraction is None else percent(fraction)


def shown(cell: Cell) -> str:
    if cell is None:
        return "–"
    if isinstance(cell, float):
        if abs(cell) >= 1e4:
            return f"{cell:,.0f}"
        return significant(cell, 5) if abs(cell) >= 1e-7 else f"{cell:.5g}"
    return str(cell)


def table_lines(table: Table) -> list[str]:
    """For a terminal."""
    rows = [table.headers, *([shown(cell) for cell in row] for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [table.title, *("  ".join(map(str.rjust, row, widths)) for row in rows)]


@dataclass(frozen=True)
class Section:
    """A heading with paragraphs, charts, figures, pictures and tables, printed in this order."""

    title: str
    paragraphs: tuple[str, ...] = ()
    charts: tuple[Chart, ...] = ()
    tables: tuple[Table, ...] = ()
    figures: tuple[Figure, ...] = ()
    pictures: tuple[Picture, ...] = ()


@dataclass(frozen=True)
class Axis:
    """On a log axis, `low` and `high` are powers of ten."""

    low: float
    high: float
    log: bool = False
    whole: bool = False

    @classmethod
    def around(
        cls, values: Iterable[float], *, log: bool = False, whole: bool = False, from_zero: bool = False
    ) -> "Axis":
        usable = [math.log10(value) if log else value for value in values if plottable(value, log=log)]
        from_zero = from_zero and not log and min(usable, default=0.0) >= 0
        low, high = 0.0 if from_zero else min(usable, default=0.0), max(usable, default=1.0)
        margin = 0.05 * (high - low)
        if margin <= 1e-12 * abs(high):
            margin = 1.0 if whole or log else 0.01 * abs(high) or 1.0
        return cls(low if from_zero else low - margin, high + margin, log, whole)

    @property
    def span(self) -> float:
        return self.high - self.low

    def widened(self, span: float) -> "Axis":
        extra = (span - self.span) / 2
        return Axis(self.low - extra, self.high + extra, self.log, self.whole)

    def share(self, value: float) -> float:
        """How far along the axis `value` lies, from 0 to 1. One that cannot be shown lies at an end."""
        if not plottable(value, log=self.log):
            return 1.0 if value > 0 else 0.0
        return ((math.log10(value) if self.log else value) - self.low) / self.span

    def ticks(self, most: int) -> list[tuple[float, str]]:
        if self.log and self.span >= 0.7:
            return self._log_ticks(most)
        low, high = (10**self.low, 10**self.high) if self.log else (self.low, self.high)
        power = 10.0 ** math.floor(math.log10((high - low) / most))
        step = next(power * m for m in (1, 2, 5, 10) if (high - low) / (power * m) <= most * (1 + 1e-9))
        step = max(step, 1.0) if self.whole else step
        values = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
        return [(value, _label(value, step)) for value in values]

    def _log_ticks(self, most: int) -> list[tuple[float, str]]:
        stride = math.ceil(self.span / most)
        powers = [
            power for power in range(math.floor(self.low), math.ceil(self.high) + 1) if power % stride == 0
        ]
        multiples = (1, 2, 5) if 3 * self.span <= most + 1 or self.span < 1.5 else (1,)
        values = [multiple * 10.0**power for power in powers for multiple in multiples]
        return [(value, _label(value, value)) for value in values if 0 <= self.share(value) <= 1]


def plottable(value: float, *, log: bool) -> bool:
    return math.isfinite(value) and (value > 0 or not log)


def _label(value: float, step: float) -> str:
    last_digit = math.floor(math.log10(step) + 1e-9)
    if value and not 1e-5 <= abs(value) < 1e8:
        text = f"{value:.{max(0, math.floor(math.log10(abs(value)) + 1e-9) - last_digit)}e}"
    else:
        text = f"{value:,.{max(0, -last_digit)}f}" if value else "0"
    return minus(text)
