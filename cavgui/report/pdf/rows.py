"""Ruled rows of text that run over pages, under a repeated header.

reportlab's own table copies all its remaining cells at every page break, which takes seconds for a long one.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

from reportlab.platypus import Flowable

from cavgui.report.pdf.flowables import Story
from cavgui.report.pdf.pen import ALIGN_SHIFT, Align, Pen, Rectangle, Target
from cavgui.report.pdf.text import CELL, LABEL, MUTED, RULE, TextStyle

_PADDING, _RULE_WIDTH, _MARK_RADIUS = 2.2, 0.4, 3.0
_MOST_HEADER_LINES = 12
_MOST_LINES_UNBROKEN = 6


class Column(NamedTuple):
    x: float
    width: float
    align: Align = "left"
    style: TextStyle = CELL


@dataclass(frozen=True)
class Row:
    """The lines of each cell. A click leads to `target`, and a dot of `color` marks the row's start."""

    cells: Sequence[Sequence[str]]
    target: Target | None = None
    color: str | None = None
    is_header: bool = False

    @classmethod
    def of(
        cls,
        texts: Sequence[str],
        columns: Sequence[Column],
        target: Target | None = None,
        color: str | None = None,
    ) -> "Row":
        cells = [one.style.lines(text, one.width) for text, one in zip(texts, columns, strict=True)]
        return cls(cells, target, color)

    @classmethod
    def header(cls, texts: Sequence[str], columns: Sequence[Column]) -> "Row":
        pairs = zip(texts, columns, strict=True)
        return cls([LABEL.lines(text, one.width, _MOST_HEADER_LINES) for text, one in pairs], is_header=True)

    @property
    def lines(self) -> int:
        return max(map(len, self.cells))

    @property
    def height(self) -> float:
        return self.lines * (LABEL if self.is_header else CELL).leading + 2 * _PADDING

    def broken(self, height: float) -> list["Row"]:
        """A long row as the part that fits `height`, and the rest. Nothing, if it is better kept whole."""
        fitting = min(int((height - 2 * _PADDING) / CELL.leading), self.lines - 2)
        if self.lines <= _MOST_LINES_UNBROKEN or fitting < 2:
            return []
        return [
            replace(self, cells=[cell[:fitting] for cell in self.cells]),
            replace(self, cells=[cell[fitting:] for cell in self.cells], color=None),
        ]

    def draw(self, pen: Pen, columns: Sequence[Column], box: Rectangle) -> None:
        for cell, column in zip(self.cells, columns, strict=True):
            style = LABEL if self.is_header else column.style
            x = column.x + ALIGN_SHIFT[column.align] * column.width
            first = self.lines - len(cell) if self.is_header else 0
            for number, line in enumerate(cell, first):
                pen.text(x, box.y + _PADDING + number * style.leading, line, style, column.align)
        if self.color:
            pen.dots([(_MARK_RADIUS, box.y + _PADDING + CELL.leading / 2)], self.color, _MARK_RADIUS)
        if self.target:
            pen.link(box, self.target)


class RuledRows(Flowable):  # type: ignore[misc]
    """A first row that is a header is repeated on every page. `gap` lies above it."""

    def __init__(self, rows: Sequence[Row], columns: Sequence[Column], width: float, gap: float) -> None:
        super().__init__()
        self._rows, self._columns = rows, columns
        self._tops = list(accumulate((row.height for row in rows), initial=0.0))
        self.width, self.height, self.spaceBefore = width, self._tops[-1], gap

    def split(self, _: float, height: float) -> Story:
        header = [row for row in self._rows[:1] if row.is_header]
        fitting = bisect_right(self._tops, height) - 1
        here, later = list(self._rows[:fitting]), list(self._rows[fitting:])
        if not later:
            return [self]
        if fitting < len(header):
            return []
        if parts := later[0].broken(height - self._tops[fitting]):
            here, later = [*here, parts[0]], [parts[1], *later[1:]]
        if len(here) == len(header):
            return []
        return [
            RuledRows(here, self._columns, self.width, self.spaceBefore),
            RuledRows([*header, *later], self._columns, self.width, 0.0),
        ]

    def draw(self) -> None:
        if self.canv.is_rehearsal:
            return
        pen = Pen(self.canv, self.height)
        for row, top in zip(self._rows, self._tops, strict=False):
            row.draw(pen, self._columns, Rectangle(0, top, self.width, row.height))
        for color, of_header in ((RULE, False), (MUTED, True)):
            below = zip(self._rows, self._tops[1:], strict=True)
            rules = [(0, y, self.width, y) for row, y in below if row.is_header == of_header]
            pen.segments(rules, color, _RULE_WIDTH)
