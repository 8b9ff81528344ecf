"""Tables that run over pages, and that split into several where they are too wide."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from reportlab.platypus import Flowable

from cavgui.report.content import Table, shown
from cavgui.report.pdf.flowables import ALL, Command, Story, cell_style, grid, room_for_a_start, subheading
from cavgui.report.pdf.pen import Drawing, Target
from cavgui.report.pdf.text import CELL, LABEL, MUTED, RULE, SMALL, Align, TextStyle, paragraph

_SPACE, _MARK = 12.0, 11.0
_WIDEST_WORD, _WIDEST_SPACE = 110.0, 82.0
_MOST_ROWS_UNBROKEN = 12
_ROOM_FOR_ROWS = 70.0
_PADDING, _RULE_WIDTH, _MARK_RADIUS = 2.2, 0.4, 3.0
_ROW_HEIGHT = CELL.leading + 2 * _PADDING
_FIRST_ROW = (0, 0), (-1, 0)
_MOST_HEADER_LINES = 10
_ROUNDING = 0.01
"""Keeps a text that just fits from being broken."""
_NUMBER = re.compile(r"(\([a-z ]+\) )?([-−+±<>≈ ]*\d.{0,28}|–|)")


class _Needs(NamedTuple):
    """A column's least width, and its width without line breaks."""

    least: float
    unbroken: float
    align: Align


class _Column(NamedTuple):
    """Its text is `width` wide, and `space` follows it."""

    width: float
    space: float
    align: Align = "left"
    style: TextStyle = CELL

    def cell(self, text: str) -> Flowable | str:
        """A line that fits stays a string, which reportlab sets many times as fast as a paragraph."""
        fits = text.isprintable() and self.style.width(text) <= self.width
        return text if fits else paragraph(text, self.style, align=self.align)

    def header(self, text: str) -> Flowable:
        return paragraph(LABEL.shortened(text, _MOST_HEADER_LINES * self.width), LABEL, align=self.align)


def table_story(
    table: Table, width: float, targets: Sequence[Target] = (), colors: Sequence[str] = ()
) -> Story:
    """The table under its title. Each row can have a target for a click, and a colour that marks it."""
    story = subheading(table.title) if table.title else []
    if not table.rows or not table.headers:
        return [*story, paragraph("There are no rows.", SMALL, 2.0)]
    texts, needs = _texts_and_needs(table)
    indent = _MARK if colors else 0.0
    for part, chosen in enumerate(_parts([need.least for need in needs], width - indent)):
        columns = _columns([needs[index] for index in chosen], width - indent)
        rows = [[one.header(table.headers[index]) for one, index in zip(columns, chosen, strict=True)]]
        rows += ([one.cell(row[index]) for one, index in zip(columns, chosen, strict=True)] for row in texts)
        if colors:
            columns.insert(0, _Column(_MARK, 0.0))
            rows = [[mark, *row] for mark, row in zip(["", *map(_mark, colors)], rows, strict=True)]
        if len(texts) > _MOST_ROWS_UNBROKEN:
            story += room_for_a_start(_ROOM_FOR_ROWS)
        gap = 10.0 if part or not table.title else 3.0
        story.append(_ruled(rows, columns, gap, targets=[None, *targets], has_header=True))
    return story


def facts_table(facts: Sequence[tuple[str, str]], label_width: float, width: float) -> Flowable:
    """Rows of a label and its text."""
    labels = _Column(label_width - _SPACE, _SPACE, style=replace(CELL, color=MUTED))
    texts = _Column(width - label_width, 0.0)
    return _ruled([[labels.cell(label), texts.cell(text)] for label, text in facts], [labels, texts], 3.0)


def fits(table: Table, width: float) -> bool:
    """Whether all its columns stand side by side, even with coloured marks."""
    _, needs = _texts_and_needs(table)
    return len(list(_parts([need.least for need in needs], width - _MARK))) == 1


def _texts_and_needs(table: Table) -> tuple[list[list[str]], list[_Needs]]:
    count = len(table.headers)
    texts = [[shown(cell) for cell in (*row, *[""] * count)[:count]] for row in table.rows]
    columns = zip(table.headers, *texts, strict=True)
    return texts, [_needs(header, cells) for header, *cells in columns]


def _ruled(
    rows: Sequence[Sequence[Flowable | str]],
    columns: Sequence[_Column],
    gap: float,
    *,
    targets: Sequence[Target | None] = (),
    has_header: bool = False,
) -> Flowable:
    """With a header, the first row is repeated on every page."""
    body = [cell_style(one.style, one.align, right=one.space, padding=_PADDING) for one in columns]
    styles, commands = [body] * len(rows), list[Command]([("LINEBELOW", *ALL, _RULE_WIDTH, RULE)])
    if has_header:
        styles[0] = [one.copy() for one in body]
        commands += [("VALIGN", *_FIRST_ROW, "BOTTOM"), ("LINEBELOW", *_FIRST_ROW, _RULE_WIDTH, MUTED)]
    # Measuring the rows would take reportlab a time that grows with the square of their number.
    heights = [_ROW_HEIGHT if all(isinstance(cell, str) for cell in row) else None for row in rows]
    widths = [one.width + one.space for one in columns]
    return grid(
        rows,
        widths,
        commands,
        gap=gap,
        targets=targets,
        styles=styles,
        rowHeights=heights,
        repeatRows=int(has_header),
    )


def _mark(color: str) -> Drawing:
    centre = _MARK_RADIUS, CELL.leading / 2
    return Drawing(_MARK, CELL.leading, lambda pen: pen.dots([centre], color, _MARK_RADIUS))


def _columns(needs: Sequence[_Needs], width: float) -> list[_Column]:
    """The last one's space fills the `width`."""
    widths = _widths(needs, width)
    spare = width - sum(widths)
    spaces = [min(spare / (len(widths) - 1), _WIDEST_SPACE) for _ in widths[1:]]
    aligns: list[Align] = ["left", *(need.align for need in needs[1:])]
    return [_Column(*one) for one in zip(widths, [*spaces, spare - sum(spaces)], aligns, strict=True)]


def _needs(header: str, texts: Sequence[str]) -> _Needs:
    distinct = set(texts)
    widest = max(CELL.width(text) for text in distinct)
    numbers = all(_NUMBER.fullmatch(text) for text in distinct)
    least = widest if numbers else max(min(widest, 70.0), *(CELL.longest_word(text) for text in distinct))
    least = min(max(least, LABEL.longest_word(header), LABEL.width(header) / 3, 8.0), _WIDEST_WORD)
    return _Needs(
        least + _ROUNDING, max(least, widest, LABEL.width(header)) + _ROUNDING, "right" if numbers else "left"
    )


def _parts(least_widths: Sequence[float], width: float) -> Iterator[list[int]]:
    """The columns of each part of the table. Every part repeats the first."""
    part = [0]
    for index in range(1, len(least_widths)):
        if sum(least_widths[one] for one in (*part, index)) + _SPACE * len(part) > width and len(part) > 1:
            yield part
            part = [0]
        part.append(index)
    yield part


def _widths(needs: Sequence[_Needs], width: float) -> list[float]:
    """The columns that want least are served first, so that only long texts are broken."""
    widths = [need.least for need in needs]
    spare = width - sum(widths) - _SPACE * (len(needs) - 1)
    by_want = sorted(range(len(needs)), key=lambda index: needs[index].unbroken - needs[index].least)
    for served, index in enumerate(by_want):
        extra = min(needs[index].unbroken - needs[index].least, spare / (len(needs) - served))
        widths[index] += extra
        spare -= extra
    return widths
