"""The pieces that platypus lays out on pages. A list of them is a story."""

from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import Any, TypeAlias

from reportlab.platypus import Flowable, HRFlowable, LongTable, Spacer
from reportlab.platypus.tables import CellStyle

from cavgui.report.pdf.pen import Drawing, Pen, Target
from cavgui.report.pdf.text import CELL, HEADING, RULE, SUBHEADING, Align, TextStyle, paragraph, rgb

Story: TypeAlias = list[Flowable]
Command: TypeAlias = tuple[Any, ...]
"""One of reportlab's table style commands."""
ALL = (0, 0), (-1, -1)
"""Every cell of a table, for a command."""

GUTTER = 20.0


class Anchor(Flowable):  # type: ignore[misc]
    """Names the place of what follows. With a `title`, it is also a bookmark at this `level`.

    It carries the `gap` above what follows, which platypus would overlook in keeping the two together.
    """

    keepWithNext = True

    def __init__(self, *names: str, title: str | None = None, level: int = 0, gap: float = 0.0) -> None:
        super().__init__()
        self.names, self.title, self.level, self.spaceBefore = names, title, level, gap

    def draw(self) -> None:
        for name in self.names:
            self.canv.anchor_here(name)
        if self.title is not None:
            self.canv.add_bookmark(self.title, self.names[0], self.level)


def heading(title: str, anchor: str) -> Story:
    text = paragraph(title, HEADING, 0.0)
    return kept_with_next([Anchor(anchor, title=title, gap=22.0), text, rule(RULE, 0.7, 2.0)])


def subheading(title: str, target: Target | None = None, gap: float = 12.0) -> Story:
    text = paragraph(title, SUBHEADING, gap)
    return kept_with_next([grid([[text]], ["100%"], gap=gap, targets=[target]) if target else text])


def rule(color: str, thickness: float, gap: float) -> Flowable:
    return HRFlowable("100%", thickness, "butt", color, spaceBefore=gap, spaceAfter=0)


def kept_with_next(story: Story) -> Story:
    for one in story:
        one.keepWithNext = True
    return story


def together(story: Story) -> Story:
    """On one page, where that is possible."""
    return [*kept_with_next(story[:-1]), *story[-1:]]


def room_for_a_start(height: float) -> Story:
    """Goes before something that runs over pages, so that a heading is kept with its start, not all of it."""
    return [Spacer(0, height), Spacer(0, -height)]


def grid(
    rows: Sequence[Sequence[Flowable | Story | str]],
    widths: Sequence[float | str],
    commands: Sequence[Command] = (),
    *,
    gap: float = 0.0,
    targets: Sequence[Target | None] = (),
    styles: Sequence[Sequence[CellStyle]] = (),
    **options: Any,
) -> Flowable:
    """reportlab's table. A click on a row leads to its target. Without `styles`, no cell is padded."""
    return _LinkedTable(
        [_Row(*row) for row in zip_longest(rows, targets)],
        widths,
        style=commands,
        cellStyles=styles or [[cell_style() for _ in widths] for _ in rows],
        hAlign="LEFT",
        spaceBefore=gap,
        splitInRow=True,
        normalizedData=True,
        **options,
    )


def cell_style(
    text: TextStyle = CELL, align: Align = "left", *, right: float = 0, padding: float = 0
) -> CellStyle:
    """`right` is the space beside the text, and `padding` that above and below it."""
    style = CellStyle("")
    style.fontname, style.fontsize, style.leading = text.font.fontName, text.size, text.leading
    style.color, style.alignment, style.valign = rgb(text.color), align.upper(), "TOP"
    style.leftPadding, style.rightPadding = 0, right
    style.topPadding = style.bottomPadding = padding
    return style


class _Row(list[Any]):
    """It carries its own target: reportlab would copy a style command for each row at every page break."""

    def __init__(self, cells: Sequence[Any], target: Target | None) -> None:
        super().__init__(cells)
        self.target = target


class _LinkedTable(LongTable):  # type: ignore[misc]
    def draw(self) -> None:
        super().draw()
        for row, (top, bottom) in zip(self._cellvalues, pairwise(self._rowpositions), strict=True):
            if isinstance(row, _Row) and row.target:
                self.canv.add_link(0, top, self._width, top - bottom, row.target)


def side_by_side(drawings: Sequence[Drawing], gap: float = 14.0, gutter: float = GUTTER) -> Drawing:
    def paint(pen: Pen) -> None:
        x = 0.0
        for one in drawings:
            pen.place(one, x, 0)
            x += one.width + gutter

    width = sum(one.width + gutter for one in drawings) - gutter
    return Drawing(width, max(one.height for one in drawings), paint, gap)


def height_of(story: Story, width: float) -> float:
    return float(sum(one.getSpaceBefore() + one.wrap(width, 1e9)[1] for one in story))
