"""The styles of text on paper. All text is plain: markup in a user's text is printed as it stands."""

import re
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache
from typing import Literal

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Paragraph

from cavgui.report.pdf.fonts import BOLD, REGULAR, Font

Align = Literal["left", "center", "right"]

INK, MUTED, ACCENT, RULE, PANEL, WHITE = "#1C2430", "#5B6572", "#0B5C8C", "#D5DAE0", "#F2F5F8", "#FFFFFF"
ARIAL_OVER_OWN = 1.15
"""An SVG is set in the reader's Arial, which is wider than the font that text is measured in."""
_KEPT_SPACE = re.compile(r"(?<!\S) |(?<=[±<>≈]) |(?<=\d) (?=(?:%|[cmµ]m[²³]?)(?!\w))")
"""An indent stays, and a number stays on the line of its sign and its unit."""


@dataclass(frozen=True)
class TextStyle:
    size: float
    color: str = INK
    font: Font = REGULAR

    @property
    def leading(self) -> float:
        return self.size * 1.34

    def width(self, text: str) -> float:
        return self.font.stringWidth(text, self.size)

    def longest_word(self, text: str) -> float:
        return max(map(self.width, re.split("[ \n]", _with_kept_spaces(text))))

    def lines(self, text: str, width: float, most: int) -> list[str]:
        """As a paragraph would break them. The last is shortened if there are more."""
        broken = paragraph(" ".join(text.split()), self).breakLines(width).lines
        lines = [" ".join(words).replace("\xa0", " ") for _, words in broken]
        if len(lines) > most:
            lines[most - 1 :] = [self.shortened(" ".join(lines[most - 1 :]), width)]
        return lines

    def shortened(self, text: str, width: float) -> str:
        """One line. An ellipsis replaces the middle, because names often differ only at their ends."""
        text = " ".join(text.split())
        if self.width(text) <= width + 0.01:
            return text

        def cut(kept: int) -> str:
            return f"{text[: kept - kept // 3]}…{text[len(text) - kept // 3 :]}"

        too_many = bisect_left(range(len(text)), True, key=lambda kept: self.width(cut(kept)) > width + 0.01)
        return cut(max(too_many - 1, 0))


TITLE = TextStyle(21, font=BOLD)
HEADING = TextStyle(13.5, ACCENT, BOLD)
SUBHEADING = TextStyle(10, font=BOLD)
BODY = TextStyle(9.5)
CELL = TextStyle(8.8)
LABEL = TextStyle(8.3, MUTED, BOLD)
SMALL = TextStyle(8.3, MUTED)
TINY = TextStyle(7.5, MUTED)


def paragraph(text: str, style: TextStyle = BODY, gap: float = 6.0, align: Align = "left") -> Paragraph:
    """`gap` lies above it. The text replaces that of a sample, so reportlab never reads it as markup."""
    sample = _sample(style, gap, align)
    words, line_break = sample.frags
    lines = (words.clone(text=_with_kept_spaces(line or " ")) for line in text.splitlines() or [""])
    return Paragraph(None, sample.style, frags=[part for line in lines for part in (line, line_break)][:-1])


@cache
def rgb(color: str) -> Color:
    """reportlab parses a colour's name slowly, and anew each time."""
    return HexColor(color)


def _with_kept_spaces(text: str) -> str:
    """Soft hyphens go, because reportlab would let a long word that has one run over the margin."""
    return _KEPT_SPACE.sub("\xa0", text.replace("\xad", ""))


@cache
def _sample(style: TextStyle, gap: float, align: Align) -> Paragraph:
    own = ParagraphStyle(
        "",
        fontName=style.font.fontName,
        fontSize=style.size,
        leading=style.leading,
        textColor=rgb(style.color),
        alignment=TA_RIGHT if align == "right" else TA_LEFT,
        spaceBefore=gap,
        spaceShrinkage=0,
        allowWidows=False,
    )
    return Paragraph("words<br/>", own)
