"""Tables that run over pages, and that split into several where they are too wide."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from reportlab.platypus import Flowable

from cavgui.report.content import Table, shown
from cavgui.report.pdf.flowables import ALL, Command, Drawn, Story, Text, grid, room_for_a_start, subheading
from cavgui.report.pdf.pen import Align, Drawing, Target
from cavgui.report.pdf.text import CELL, LABEL, MUTED, RULE, SMALL

_SPACE, _PADDING, _MARK = 12.0, 2.2, 11.0
_WIDEST_WORD, _WIDEST_SPACE = 110.0, 82.0
_MOST_HEADER_LINES = 12
_MOST_ROWS_UNBROKEN = 12
_ROOM_FOR_ROWS = 70.0
_NUMBER = re.compile(r"(\([a-z ]+\) )?([-−+±<>≈ ]*\d.{0,28}|–|)")
_RULED: list[Command] = [
    ("TOPPADDING", *ALL, _PADDING),
    ("BOTTOMPADDING", *ALL, _PADDING),
    ("LINEBELOW", *ALL, 0.4, RULE),
]


class _Needs(NamedTuple):
    """A column's least width, and its width without line breaks."""

    least: float
    unbroken: float
    align: Align


def table_story(
    table: Table, width: float, targets: Sequence[Target] = (), colors: Sequence[str] = ()
) -> Story:
    """The table under its title. Each row can have a target for a click, and a colour that marks it."""
    story = subheading(table.title) if table.title else []
    if not table.rows or not table.headers:
        return [*story, Text("There are no rows.", SMALL, 2.0)]
    count = len(table.headers)
    texts = [[shown(cell) for cell in (*row, *[""] * count)[:count]] for row in table.rows]
    needs = [_needs(header, [row[index] for row in texts]) for index, header in enumerate(table.headers)]
    indent = _MARK if colors else 0.0
    for part, columns in enumerate(_parts([need.least for need in needs], width - indent)):
        own = [needs[index] for index in columns]
        rows = [[row[index] for index in columns] for row in (table.headers, *texts)]
        gap = 10.0 if part or not table.title else 3.0
        if len(texts) > _MOST_ROWS_UNBROKEN:
            story += room_for_a_start(_ROOM_FOR_ROWS)
        story.append(_part(rows, own, width - indent, gap, targets, colors))
    return story


def facts_table(rows: Sequence[tuple[str, str]], label_width: float, width: float) -> Flowable:
    """Rows of a label and its text."""
    cells = [[Text(label, replace(CELL, color=MUTED)), Text(text, CELL)] for label, text in rows]
    commands = [*_RULED, ("RIGHTPADDING", (0, 0), (0, -1), _SPACE)]
    return grid(cells, [label_width, width - label_width], commands, gap=3.0, splitInRow=1)


def _part(
    texts: Sequence[Sequence[str]],
    needs: Sequence[_Needs],
    width: float,
    gap: float,
    targets: Sequence[Target],
    colors: Sequence[str],
) -> Flowable:
    """The first row of `texts` is the header."""
    aligns: list[Align] = ["left", *(need.align for need in needs[1:])]
    header = [
        Text(text, LABEL, align=align, most_lines=_MOST_HEADER_LINES)
        for text, align in zip(texts[0], aligns, strict=True)
    ]
    body = [
        [Text(text, CELL, align=align) for text, align in zip(row, aligns, strict=True)] for row in texts[1:]
    ]
    rows, widths = [header, *body], _widths(needs, width)
    space = min((width - sum(widths)) / max(1, len(widths) - 1), _WIDEST_SPACE)
    last_space = max(0.0, width - sum(widths) - space * (len(widths) - 1))
    widths = [*(one + space for one in widths[:-1]), widths[-1] + last_space]
    commands = [
        *_RULED,
        ("RIGHTPADDING", *ALL, space),
        ("RIGHTPADDING", (-1, 0), (-1, -1), last_space),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("LINEBELOW", (0, 0), (-1, 0), 0.4, MUTED),
    ]
    if colors:
        rows = [[mark, *row] for mark, row in zip([[], *map(_color_mark, colors)], rows, strict=True)]
        widths.insert(0, _MARK)
        commands.append(("RIGHTPADDING", (0, 0), (0, -1), 0))
    return grid(rows, widths, commands, gap=gap, targets=[None, *targets], repeatRows=1, splitInRow=1)


def _color_mark(color: str) -> Flowable:
    middle = CELL.leading / 2
    return Drawn(Drawing(6.0, CELL.leading, lambda pen, x, y: pen.dots([(x + 3, y + middle)], color, 3.0)))


def _needs(header: str, texts: Sequence[str]) -> _Needs:
    distinct = set(texts)
    widest = max(CELL.width(text) for text in distinct)
    numbers = all(_NUMBER.fullmatch(text) for text in distinct)
    least = widest if numbers else max(min(widest, 70.0), *(CELL.longest_word(text) for text in distinct))
    least = min(max(least, LABEL.longest_word(header), LABEL.width(header) / 3, 8.0), _WIDEST_WORD)
    return _Needs(least, max(least, widest, LABEL.width(header)), "right" if numbers else "left")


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
