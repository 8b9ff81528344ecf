"""The pieces that platypus lays out on pages. A list of them is a story."""

from collections.abc import Sequence
from functools import partial
from typing import Any, TypeAlias

from reportlab.platypus import Flowable, HRFlowable, LongTable, Spacer

from cavgui.report.pdf.pen import ALIGN_SHIFT, Align, Drawing, Pen, Rectangle, Target
from cavgui.report.pdf.text import BODY, HEADING, REGULAR, RULE, SUBHEADING, TextStyle, face

Story: TypeAlias = list[Flowable]
Command: TypeAlias = tuple[Any, ...]
"""One of reportlab's table style commands."""
ALL = (0, 0), (-1, -1)
"""Every cell of a table, for a command."""

GUTTER = 20.0
_MOST_TITLE_LINES = 4


class Text(Flowable):  # type: ignore[misc]
    """A paragraph. reportlab's own reads markup, and can neither mix fonts by letter nor place q̂'s hat.

    `gap` lies above it. Beyond `most_lines`, it is cut short.
    """

    def __init__(
        self,
        text: str,
        style: TextStyle = BODY,
        gap: float = 6.0,
        *,
        align: Align = "left",
        most_lines: int | None = None,
        target: Target | None = None,
    ) -> None:
        super().__init__()
        self._text, self._style, self._align, self._target = text, style, align, target
        self._most_lines, self.spaceBefore = most_lines, gap
        self._lines: dict[float, list[str]] = {}

    def _broken(self, width: float) -> list[str]:
        if width not in self._lines:
            self._lines[width] = self._style.lines(self._text, width, self._most_lines)
        return self._lines[width]

    def wrap(self, width: float, _: float) -> tuple[float, float]:
        self.width, self.height = width, len(self._broken(width)) * self._style.leading
        return self.width, self.height

    def split(self, width: float, height: float) -> Story:
        """Leaves no first or last line alone."""
        lines = self._broken(width)
        fitting = min(int(height / self._style.leading), len(lines) - 2)
        return [
            Text("\n".join(part), self._style, gap, align=self._align, target=self._target)
            for part, gap in ((lines[:fitting], self.spaceBefore), (lines[fitting:], 0.0))
            if fitting >= 2
        ]

    def draw(self) -> None:
        if self.canv.is_rehearsal:
            return
        pen, x = Pen(self.canv, self.height), ALIGN_SHIFT[self._align] * self.width
        for number, line in enumerate(self._broken(self.width)):
            pen.text(x, number * self._style.leading, line, self._style, self._align)
        if self._target:
            pen.link(Rectangle(0, 0, self.width, self.height), self._target)


class Drawn(Flowable):  # type: ignore[misc]
    def __init__(self, drawing: Drawing, gap: float = 0.0) -> None:
        super().__init__()
        self.width, self.height, self._paint = drawing
        self.spaceBefore = gap

    def draw(self) -> None:
        if not self.canv.is_rehearsal:
            self._paint(Pen(self.canv, self.height), 0, 0)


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
    text = Text(title, HEADING, 0.0, most_lines=_MOST_TITLE_LINES)
    return kept_with_next([Anchor(anchor, title=title, gap=22.0), text, rule(RULE, 0.7, 2.0)])


def subheading(title: str, target: Target | None = None, gap: float = 12.0) -> Story:
    return kept_with_next([Text(title, SUBHEADING, gap, most_lines=_MOST_TITLE_LINES, target=target)])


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
    rows: Sequence[Sequence[Flowable | Story]],
    widths: Sequence[float],
    commands: Sequence[Command] = (),
    *,
    gap: float = 0.0,
    targets: Sequence[Target | None] = (),
    **options: Any,
) -> Flowable:
    """reportlab's table, without its padding. A click on a row leads to its target."""
    face(REGULAR)
    bare: list[Command] = [(f"{side}PADDING", *ALL, 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    links = [
        ("BACKGROUND", (0, row), (-1, row), partial(_link_row, target))
        for row, target in enumerate(targets)
        if target
    ]
    style = [("FONTNAME", *ALL, REGULAR), ("VALIGN", *ALL, "TOP"), *bare, *commands, *links]
    return LongTable(rows, widths, style=style, hAlign="LEFT", spaceBefore=gap, **options)


def _link_row(target: Target, _: Any, canvas: Any, x: float, top: float, width: float, down: float) -> None:
    """reportlab calls this to paint the row's background. `down` is negative."""
    Pen(canvas, top).link(Rectangle(x, 0, width, -down), target)


def side_by_side(drawings: Sequence[Drawing], gap: float = 14.0, gutter: float = GUTTER) -> Flowable:
    widths = [one.width + gutter for one in drawings[:-1]] + [drawings[-1].width]
    return grid([[Drawn(one) for one in drawings]], widths, gap=gap)


def height_of(story: Story, width: float) -> float:
    return float(sum(one.getSpaceBefore() + one.wrap(width, 1e9)[1] for one in story))
