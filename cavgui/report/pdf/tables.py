"""Tables that run over pages, and that split into several where they are too wide."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from cavgui.report.content import Table, shown
from cavgui.report.pdf.blocks import Block, linked, paragraph, subheading
from cavgui.report.pdf.pen import Align, Pen, Target
from cavgui.report.pdf.text import CELL, LABEL, MUTED, RULE, SMALL, TextStyle

_SPACE, _PADDING, _MARK = 12.0, 2.2, 11.0
_WIDEST_WORD = 110.0
_MOST_LINES = 24
_NUMBER = re.compile(r"(\([a-z ]+\) )?([-−+±<>≈ ]*\d.{0,28}|–|)")


@dataclass(frozen=True)
class ColumnLayout:
    x: float
    width: float
    align: Align = "left"
    style: TextStyle = CELL


def table_blocks(
    table: Table, width: float, targets: Sequence[Target] = (), colors: Sequence[str] = ()
) -> list[Block]:
    """The table under its title. Each row can have a target for a click, and a colour that marks it."""
    blocks = [subheading(table.title, width)] if table.title else []
    if not table.rows or not table.headers:
        return [*blocks, *paragraph("There are no rows.", width, SMALL, gap=2.0)]
    count = len(table.headers)
    texts = [[shown(cell) for cell in (*row, *[""] * count)[:count]] for row in table.rows]
    needs = [_needs(header, [row[index] for row in texts]) for index, header in enumerate(table.headers)]
    indent = _MARK if colors else 0.0
    for group in _groups([need[0] for need in needs], width - indent):
        columns = _columns([needs[index] for index in group], indent, width - indent)
        header = _header([table.headers[index] for index in group], columns, width)
        blocks.append(replace(header, gap=10.0 if group[1:2] > [1] or not table.title else 3.0))
        for number, row in enumerate(texts):
            for block in row_blocks([row[index] for index in group], columns, width):
                block = replace(block, header=header, keep_with_next=_holds_on(number, len(texts)))
                block = _marked(block, colors[number]) if colors else block
                blocks.append(linked(block, width, targets[number]) if targets else block)
    return blocks


def _holds_on(row: int, rows: int) -> bool:
    """Whether a page break after this row would cut a short table, or leave few rows alone."""
    return row < rows - 1 and (rows <= 12 or row < 2 or row >= rows - 3)


def fact_blocks(rows: Sequence[Sequence[str]], widths: Sequence[float]) -> list[Block]:
    """Rows of a label, its value and perhaps an explanation."""
    styles = replace(CELL, color=MUTED), CELL, SMALL
    columns = [
        ColumnLayout(sum(widths[:index]), width - _SPACE * (index < len(widths) - 1), "left", styles[index])
        for index, width in enumerate(widths)
    ]
    blocks = [block for row in rows for block in row_blocks(row, columns, sum(widths))]
    return [replace(block, gap=0.0 if index else 3.0) for index, block in enumerate(blocks)]


def row_blocks(texts: Sequence[str], columns: Sequence[ColumnLayout], width: float) -> list[Block]:
    """One block, or several for a row so tall that it may have to cross a page."""
    cells = [column.style.lines(text, column.width) for text, column in zip(texts, columns, strict=True)]
    return [
        _row([lines[start : start + _MOST_LINES] for lines in cells], columns, width, RULE)
        for start in range(0, max(map(len, cells)), _MOST_LINES)
    ]


def _marked(row: Block, color: str) -> Block:
    def draw(pen: Pen, x: float, y: float) -> None:
        pen.dots([(x + 3, y + _PADDING + CELL.leading / 2)], color, 3.0)
        row.draw(pen, x, y)

    return replace(row, draw=draw)


def _header(texts: Sequence[str], columns: Sequence[ColumnLayout], width: float) -> Block:
    cells = [LABEL.lines(text, column.width) for text, column in zip(texts, columns, strict=True)]
    depth = min(max(map(len, cells)), _MOST_LINES)
    cells = [([""] * depth + lines)[-depth:] for lines in cells]
    row = _row(cells, [replace(column, style=LABEL) for column in columns], width, MUTED)
    return replace(row, keep_with_next=True)


def _row(cells: Sequence[Sequence[str]], columns: Sequence[ColumnLayout], width: float, rule: str) -> Block:
    height = max(len(lines) * column.style.leading for lines, column in zip(cells, columns, strict=True))
    height += 2 * _PADDING

    def draw(pen: Pen, x: float, y: float) -> None:
        for lines, column in zip(cells, columns, strict=True):
            start = x + column.x + (column.width if column.align == "right" else 0.0)
            for index, line in enumerate(lines):
                pen.text(start, y + _PADDING + index * column.style.leading, line, column.style, column.align)
        pen.line([(x, y + height), (x + width, y + height)], rule, 0.4)

    return Block(height, draw)


def _needs(header: str, texts: Sequence[str]) -> tuple[float, float, Align]:
    """A column's least width, its width without line breaks, and its alignment."""
    distinct = set(texts)
    widest = max(CELL.width(text) for text in distinct)
    numbers = all(_NUMBER.fullmatch(text) for text in distinct)
    least = widest if numbers else max(min(widest, 70.0), *(CELL.longest_word(text) for text in distinct))
    least = min(max(least, LABEL.longest_word(header), LABEL.width(header) / 3, 8.0), _WIDEST_WORD)
    return least, max(least, widest, LABEL.width(header)), "right" if numbers else "left"


def _groups(least_widths: Sequence[float], width: float) -> Iterator[list[int]]:
    """The columns of each part of the table. Every part repeats the first."""
    group = [0]
    for index in range(1, len(least_widths)):
        if sum(least_widths[one] for one in (*group, index)) + _SPACE * len(group) > width and len(group) > 1:
            yield group
            group = [0]
        group.append(index)
    yield group


def _columns(needs: Sequence[tuple[float, float, Align]], start: float, width: float) -> list[ColumnLayout]:
    widths = [least for least, _, _ in needs]
    spare = width - sum(widths) - _SPACE * (len(needs) - 1)
    # The columns that want least are served first, so that only long texts are broken.
    by_want = sorted(range(len(needs)), key=lambda index: needs[index][1] - needs[index][0])
    for served, index in enumerate(by_want):
        extra = min(needs[index][1] - needs[index][0], spare / (len(needs) - served))
        widths[index] += extra
        spare -= extra
    space = _SPACE + min(spare / max(1, len(needs) - 1), 70.0)
    return [
        ColumnLayout(start + sum(widths[:index]) + index * space, widths[index], align if index else "left")
        for index, (_, _, align) in enumerate(needs)
    ]
