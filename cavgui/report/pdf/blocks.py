"""Blocks: the pieces of a document that a page break never cuts."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from cavgui.report.pdf.pen import Pen, Rectangle, Target
from cavgui.report.pdf.text import BODY, HEADING, RULE, SUBHEADING, TextStyle

Draw = Callable[[Pen, float, float], None]
"""Draws with its top left corner at x, y."""

GUTTER = 20.0


@dataclass(frozen=True)
class Block:
    """`gap` lies above it, except at the top of a page, where its `header` is repeated instead.

    `bookmark` is a (level, title) for the PDF's side panel, and leads to the first of the `anchors`.
    """

    height: float
    draw: Draw
    gap: float = 0.0
    keep_with_next: bool = False
    header: "Block | None" = None
    anchors: tuple[str, ...] = ()
    bookmark: tuple[int, str] | None = None


def paragraph(text: str, width: float, style: TextStyle = BODY, gap: float = 6.0) -> list[Block]:
    """A block per line. A page break leaves no first or last line alone."""
    lines = style.lines(text, width)
    return [
        Block(
            style.leading,
            partial(_line, line, style),
            gap=0.0 if index else gap,
            keep_with_next=len(lines) > 1 and index in (0, len(lines) - 2),
        )
        for index, line in enumerate(lines)
    ]


def _line(text: str, style: TextStyle, pen: Pen, x: float, y: float) -> None:
    pen.text(x, y, text, style)


def heading(title: str, width: float, anchor: str) -> Block:
    """A section's title, with its bookmark."""
    text = stacked(paragraph(title, width, HEADING)[:4])

    def draw(pen: Pen, x: float, y: float) -> None:
        text.draw(pen, x, y)
        pen.line([(x, y + text.height + 2), (x + width, y + text.height + 2)], RULE, 0.7)

    return Block(text.height + 4, draw, 22.0, keep_with_next=True, anchors=(anchor,), bookmark=(0, title))


def subheading(title: str, width: float) -> Block:
    return replace(stacked(paragraph(title, width, SUBHEADING, gap=12.0)[:4]), keep_with_next=True)


def height_of(blocks: Iterable[Block]) -> float:
    return sum(block.gap + block.height for block in blocks)


def stacked(blocks: Sequence[Block]) -> Block:
    """One block of several, top down."""
    gap = blocks[0].gap if blocks else 0.0

    def draw(pen: Pen, x: float, y: float) -> None:
        y -= gap
        for block in blocks:
            block.draw(pen, x, y + block.gap)
            y += block.gap + block.height

    return Block(height_of(blocks) - gap, draw, gap)


def side_by_side(columns: Sequence[tuple[Block, float]], gutter: float = GUTTER) -> Block:
    """One block of several, left to right, each given with its width."""

    def draw(pen: Pen, x: float, y: float) -> None:
        for block, width in columns:
            block.draw(pen, x, y)
            x += width + gutter

    return Block(max(block.height for block, _ in columns), draw, max(block.gap for block, _ in columns))


def linked(block: Block, width: float, target: Target) -> Block:
    def draw(pen: Pen, x: float, y: float) -> None:
        pen.link(Rectangle(x, y, width, block.height), target)
        block.draw(pen, x, y)

    return replace(block, draw=draw)


def together(blocks: Sequence[Block]) -> list[Block]:
    """The same blocks, kept on one page where they fit."""
    return [*(replace(block, keep_with_next=True) for block in blocks[:-1]), *blocks[-1:]]
