"""Tables that run over pages, and that split into several where they are too wide."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, zip_longest
from typing import NamedTuple

from reportlab.platypus import Flowable

from cavgui.report.content import Table, shown
from cavgui.report.pdf.flowables import Story, Text, room_for_a_start, subheading
from cavgui.report.pdf.pen import Align, Target
from cavgui.report.pdf.rows import Column, Row, RuledRows
from cavgui.report.pdf.text import CELL, LABEL, MUTED, SMALL

_SPACE, _MARK = 12.0, 11.0
_WIDEST_WORD, _WIDEST_SPACE = 110.0, 82.0
_MOST_ROWS_UNBROKEN = 12
_ROOM_FOR_ROWS = 70.0
_NUMBER = re.compile(r"(\([a-z ]+\) )?([-−+±<>≈ ]*\d.{0,28}|–|)")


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
    texts, needs = _texts_and_needs(table)
    indent = _MARK if colors else 0.0
    for part, chosen in enumerate(_parts([need.least for need in needs], width - indent)):
        columns = _columns([needs[index] for index in chosen], indent, width - indent)
        header = Row.header([table.headers[index] for index in chosen], columns)
        rows = [
            Row.of([row[index] for index in chosen], columns, target, color)
            for row, target, color in zip_longest(texts, targets, colors)
        ]
        if len(texts) > _MOST_ROWS_UNBROKEN:
            story += room_for_a_start(_ROOM_FOR_ROWS)
        story.append(RuledRows([header, *rows], columns, width, 10.0 if part or not table.title else 3.0))
    return story


def fits(table: Table, width: float) -> bool:
    """Whether all its columns stand side by side, even with coloured marks."""
    _, needs = _texts_and_needs(table)
    return len(list(_parts([need.least for need in needs], width - _MARK))) == 1


def _texts_and_needs(table: Table) -> tuple[list[list[str]], list[_Needs]]:
    count = len(table.headers)
    texts = [[shown(cell) for cell in (*row, *[""] * count)[:count]] for row in table.rows]
    columns = zip(table.headers, *texts, strict=True)
    return texts, [_needs(header, cells) for header, *cells in columns]


def facts_table(rows: Sequence[tuple[str, str]], label_width: float, width: float) -> Flowable:
    """Rows of a label and its text."""
    labels = Column(0.0, label_width - _SPACE, style=replace(CELL, color=MUTED))
    columns = [labels, Column(label_width, width - label_width)]
    return RuledRows([Row.of(row, columns) for row in rows], columns, width, 3.0)


def _columns(needs: Sequence[_Needs], left: float, width: float) -> list[Column]:
    widths = _widths(needs, width)
    space = min((width - sum(widths)) / max(1, len(widths) - 1), _WIDEST_SPACE)
    starts = accumulate((one + space for one in widths[:-1]), initial=left)
    aligns: list[Align] = ["left", *(need.align for need in needs[1:])]
    return [Column(*one) for one in zip(starts, widths, aligns, strict=True)]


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
