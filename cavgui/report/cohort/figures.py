"""The figures for a paper: all structures in a forest plot, and every animal as a dot.

Each is a list of blocks for a width in points, which the report, the window and the files draw alike.
"""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise
from pathlib import Path

from cavgui.base.units import Unit
from cavgui.cohort.comparison import Animal, Comparison, Comparisons, Sizes, in_pairs
from cavgui.report.cohort.charts import colors_of
from cavgui.report.cohort.comparison import p_text, percent_text, unit_of, versus
from cavgui.report.content import GREY, Axis
from cavgui.report.pdf.blocks import Block, paragraph, side_by_side, stacked
from cavgui.report.pdf.figure_files import save_figure
from cavgui.report.pdf.pen import Pen, Point, Rectangle
from cavgui.report.pdf.text import BOLD, INK, MUTED, PANEL, WHITE, TextStyle
from cavgui.study.results.result import KnownVolume

ONE_COLUMN, TWO_COLUMNS = 240.0, 507.0
"""With their margins, the 89 and 183 mm of a journal's page."""
_TEXT, _TITLE, _NOTE = TextStyle(7), TextStyle(7.5, font=BOLD), TextStyle(7, MUTED)
_ROW, _AXIS, _GUTTER = 10.5, 25.0, 12.0
_ROWS_PER_PAGE, _MOST_ROWS_ON_ONE_AXIS = 56, 20
_WIDEST_NAME = 150.0
_ARIAL_OVER_OWN = 1.25
"""An SVG is set in the reader's Arial or its stand-in, both wider than the font that text is measured in."""
_LABEL_MARGIN, _TICKS_MARGIN = 11.0, 19.0
_MOST_ROOMY_PANELS = 12


def save_forest(path: Path, found: Comparisons) -> None:
    save_figure(path, stacked(forest_plot(found, TWO_COLUMNS, paged=False)), TWO_COLUMNS, "Differences")


def save_dots(path: Path, found: Comparisons) -> None:
    width = ONE_COLUMN if len(found.sizes) == 1 and len(found.groups) <= 3 else TWO_COLUMNS
    save_figure(path, stacked(dot_plots(found, width)), width, "Volumes")


def forest_plot(found: Comparisons, width: float, *, paged: bool = True) -> list[Block]:
    """A panel for each pair of groups, on one axis. A lone structure has a row for each pair instead."""
    panels = list(found.by_groups.values()) if len(found.sizes) > 1 else [list(found.every)]
    names = [one.structure if len(found.sizes) > 1 else versus(one.groups) for one in panels[0]]
    across = 2 if len(panels) in (2, 4) else 3
    step = math.ceil(len(names) / math.ceil(len(names) / _ROWS_PER_PAGE)) if paged else len(names)
    what = f"share of {found.reference}" if found.reference else "volume"
    margin = min(max(map(_room, names)), _WIDEST_NAME * (1.3 if len(panels) == 1 else 1)) + 6
    forest = _Forest(
        _percent_axis(found.every), margin, width, min(across, len(panels)), what, len(found.sizes) > 1
    )
    blocks = [
        forest.block(
            names[top : top + step], [rows[top : top + step] for rows in panels[left : left + across]]
        )
        for left in range(0, len(panels), across)
        for top in range(0, len(names), step)
    ]
    adjusted = f" after Holm's adjustment over {found.tests} comparisons" * (found.tests > 1)
    note = (
        "Difference of means, in per cent of the mean that is subtracted, with its unadjusted 95 % interval. "
        f"Filled: p < 0.05{adjusted}."
    )
    return [*blocks[:-1], stacked([blocks[-1], *paragraph(note, width / _ARIAL_OVER_OWN, _NOTE, 4)])]


def _room(text: str, style: TextStyle = _TEXT) -> float:
    return style.width(text) * _ARIAL_OVER_OWN


def _fitted(text: str, width: float, style: TextStyle = _TEXT) -> str:
    return style.shortened(text, width / _ARIAL_OVER_OWN)


def _percent_axis(every: Sequence[Comparison]) -> Axis:
    """Among many rows, the few widest intervals run off the axis rather than squeeze all others."""
    ends = sorted(end for one in every for end in one.interval_percent or ())
    centres, spare = [0.0, *(one.percent or 0.0 for one in every)], len(ends) // 50
    whole, most = Axis.around([*centres, *ends]), Axis.around([*centres, *ends[spare : len(ends) - spare]])
    return whole if whole.span < 1.2 * most.span else most


def _ticks(axis: Axis, room: int) -> list[tuple[float, str]]:
    """At least three, of which every other is unlabelled if there is no `room` for them all."""
    ticks = next(ticks for most in count(max(room - 1, 3)) if len(ticks := axis.ticks(most)) >= 3)
    step = ticks[1][0] - ticks[0][0]
    return [(value, "" if len(ticks) > room and round(value / step) % 2 else text) for value, text in ticks]


@dataclass(frozen=True)
class _Forest:
    axis: Axis
    margin: float
    width: float
    across: int
    what: str
    titled: bool

    def block(self, names: Sequence[str], panels: Sequence[Sequence[Comparison]]) -> Block:
        head = (1 + self.titled) * _TITLE.leading + 2 + _TEXT.leading * (len(names) > _MOST_ROWS_ON_ONE_AXIS)
        height = _ROW * len(names)
        columns = self._columns(panels[0]) if self.across == 1 else []
        room = (self.width - self.margin - sum(width for width, _, _ in columns) + _GUTTER) / self.across

        def draw(pen: Pen, x: float, y: float) -> None:
            top, text_top = y + head, y + head + (_ROW - _TEXT.leading) / 2
            for row, name in enumerate(names):
                if row % 2:
                    pen.fill(Rectangle(x, top + row * _ROW, self.width, _ROW), PANEL)
                pen.text(x + 1, text_top + row * _ROW, _fitted(name, self.margin - 6), _TEXT)
            for place, rows in enumerate(panels):
                self._panel(pen, Rectangle(x + self.margin + place * room, top, room - _GUTTER, height), rows)
            right = x + self.margin + room - _GUTTER
            for width, title, cells in columns:
                right += width
                pen.text(right - 1, top - _TITLE.leading - 2, title, _TITLE, "right")
                for row, cell in enumerate(cells):
                    pen.text(right - 1, text_top + row * _ROW, cell, _TEXT, "right")

        return Block(head + height + _AXIS, draw, 10.0)

    def _columns(self, rows: Sequence[Comparison]) -> list[tuple[float, str, list[str]]]:
        texts = {
            "n": [
                f"{one.counts[0]} pairs" if one.is_paired else "{1}, {0}".format(*one.counts) for one in rows
            ],
            "% (95 % interval)": [percent_text(one) or "–" for one in rows],
            "Holm p": [p_text(one.p_adjusted) for one in rows],
        }
        return [
            (max(_room(title, _TITLE), *map(_room, cells)) + 10, title, cells)
            for title, cells in texts.items()
        ]

    def _panel(self, pen: Pen, frame: Rectangle, rows: Sequence[Comparison]) -> None:
        def x(value: float) -> float:
            return frame.x + min(max(self.axis.share(value), 0.0), 1.0) * frame.width

        middle, is_tall = frame.x + frame.width / 2, len(rows) > _MOST_ROWS_ON_ONE_AXIS
        top = frame.y - _TEXT.leading * is_tall - 2
        if self.titled:
            title = _fitted(versus(rows[0].groups), frame.width, _TITLE)
            pen.text(middle, top - 2 * _TITLE.leading, title, _TITLE, "centre")
            pen.text(middle, top - _TITLE.leading, _counts_text(rows), _NOTE, "centre")
        pen.line([(x(0), frame.y), (x(0), frame.bottom)], GREY, 0.6)
        pen.line([(frame.x, frame.bottom), (frame.right, frame.bottom)], INK, 0.6)
        for value, label in _ticks(self.axis, min(int(frame.width / 15), 10)):
            pen.line([(x(value), frame.bottom), (x(value), frame.bottom + 2.5)], INK, 0.6)
            pen.text(x(value), frame.bottom + 3, label, _TEXT, "centre")
            pen.text(x(value), frame.y - _TEXT.leading, label * is_tall, _NOTE, "centre")
        label = f"Difference in {self.what} (%)"
        pen.text(
            middle,
            frame.bottom + 13,
            label if _room(label) < frame.width else "Difference (%)",
            _TEXT,
            "centre",
        )
        for row, one in enumerate(rows):
            y, color = frame.y + (row + 0.5) * _ROW, INK if one.is_significant else MUTED
            if span := one.interval_percent:
                pen.line([(x(span[0]), y), (x(span[1]), y)], color, 0.8)
                for end, way in zip(span, (1, -1), strict=True):
                    if not 0 <= self.axis.share(end) <= 1:
                        pen.line(
                            [(x(end) + 2.5 * way, y - 2), (x(end), y), (x(end) + 2.5 * way, y + 2)],
                            color,
                            0.8,
                        )
            if one.percent is not None:
                pen.dots([(x(one.percent), y)], color, 2.3)
                pen.dots([] if one.is_significant else [(x(one.percent), y)], WHITE, 1.5)


def _counts_text(rows: Sequence[Comparison]) -> str:
    second, first = (
        "–".join(map(str, sorted({min(counts), max(counts)})))
        for counts in ([one.counts[side] for one in rows] for side in (1, 0))
    )
    return f"{first} pairs" if rows[0].is_paired else f"n = {second} and {first}"


def dot_plots(found: Comparisons, width: float) -> list[Block]:
    """A panel for each structure, in rows."""
    largest = max((len(animals) for one in found.sizes for animals in one.groups.values()), default=0)
    least = _TICKS_MARGIN + len(found.groups) * min(
        max(21.0, 1.7 * largest + 4, *(_room(name) + 2 for name in found.groups)), 70.0
    )
    if len(found.sizes) <= _MOST_ROOMY_PANELS:
        least *= 1.5
    across = max(1, min(len(found.sizes), int((width - _LABEL_MARGIN + 6) / (least + 6))))
    each = min(
        (width - _LABEL_MARGIN + 6) / across - 6, max(ONE_COLUMN - _LABEL_MARGIN, 70 * len(found.groups))
    )
    height = min(0.83 * each, 190.0)
    units = {unit_of(one, found) for one in found.sizes}
    shared = units.pop() if len(units) == 1 else None
    titles = [one.structure + ("" if shared else f" ({unit_of(one, found).symbol})") for one in found.sizes]
    lines = [_TITLE.lines(title, each / _ARIAL_OVER_OWN) for title in titles]
    lines = [[*own[:1], _fitted(" ".join(own[1:]), each, _TITLE)] for own in lines]
    if not any(second for _, second in lines):
        lines = [own[:1] for own in lines]
    panels = [
        (_dots_block(one, found, title, each, height), each)
        for one, title in zip(found.sizes, lines, strict=True)
    ]
    text = "Share (%)" if found.reference else f"Volume ({shared.symbol})" if shared else "Volume"
    label = Block(height, lambda pen, x, y: pen.upright_text(x, y + height / 2 - 4, text, _TEXT))
    rows = [
        side_by_side([(label, _LABEL_MARGIN - 6), *panels[first : first + across]], 6)
        for first in range(0, len(panels), across)
    ]
    note = (
        "Dots: each animal with its own 95 % interval. Black: the group's mean with its 95 % interval, by "
        "Student's t. Below each group: its n."
    )
    note += f" Volumes are in per cent of {found.reference}." if found.reference else ""
    return [*rows[:-1], stacked([*rows[-1:], *paragraph(note, width / _ARIAL_OVER_OWN, _NOTE, 4)])]


def _dots_block(sizes: Sizes, found: Comparisons, title: Sequence[str], width: float, height: float) -> Block:
    head = len(title) * _TITLE.leading + 3
    height += head - _TITLE.leading - 3
    unit, colors = unit_of(sizes, found), colors_of(found.groups)
    means = {name: _mean(animals, unit) for name, animals in sizes.groups.items() if animals}
    ends = [
        end / unit.size
        for own in sizes.groups.values()
        for one in own
        for end in (one.size, *(one.interval or ()))
    ]
    axis = Axis.around([*ends, *(end for mean in means.values() for end in mean)])
    ticks = _ticks(axis, 4 if height < 120 else 7)

    def draw(pen: Pen, x: float, y: float) -> None:
        left = max(_TICKS_MARGIN, 4 + max((_room(label) for _, label in ticks), default=0.0))
        frame = Rectangle(x + left, y + head, width - left, height - head - 21)
        slot = frame.width / len(sizes.groups)

        def level(value: float) -> float:
            return frame.bottom - axis.share(value) * frame.height

        start = min(frame.x, x + width - max(_room(line, _TITLE) for line in title))
        for number, line in enumerate(reversed([line for line in title if line]), start=1):
            pen.text(start, frame.y - 3 - number * _TITLE.leading, line, _TITLE)
        pen.line([(frame.x, frame.y), (frame.x, frame.bottom), (frame.right, frame.bottom)], INK, 0.6)
        for value, text in ticks:
            pen.line([(frame.x - 2.5, level(value)), (frame.x, level(value))], INK, 0.6)
            pen.text(frame.x - 4, level(value) - _TEXT.leading / 2, text, _TEXT, "right")
        places: dict[Animal, Point] = {
            one: (
                frame.x + slot * (column + 0.14 + 0.52 * (number + 0.5) / len(own)),
                level(one.size / unit.size),
            )
            for column, own in enumerate(sizes.groups.values())
            for number, one in enumerate(own)
        }
        for first, second in pairwise(sizes.groups.values()):
            for couple in in_pairs(first, second):
                pen.line([places[one] for one in couple], "#C4C9D0", 0.4)
        for column, (name, animals) in enumerate(sizes.groups.items()):
            middle, beside = (frame.x + slot * (column + share) for share in (0.5, 0.8))
            group = name or ("No group" if len(sizes.groups) > 1 else "All")
            pen.text(middle, frame.bottom + 2, _fitted(group, slot - 1), _TEXT, "centre")
            pen.text(middle, frame.bottom + 10, str(len(animals)), replace(_NOTE, size=6), "centre")
            for one in animals:
                if one.interval:
                    pen.line(
                        [(places[one][0], level(end / unit.size)) for end in one.interval], colors[name], 0.4
                    )
            pen.dots([places[one] for one in animals], colors[name], min(2.2, max(1.1, slot / 22)))
            if animals:
                mean, low, high = map(level, means[name])
                reach = min(5.0, 0.1 * slot)
                pen.line([(beside, low), (beside, high)], INK, 0.8)
                pen.line([(beside - reach, mean), (beside + reach, mean)], INK, 1.3)

    return Block(height, draw, 6.0)


def _mean(animals: Sequence[Animal], unit: Unit) -> tuple[float, float, float]:
    sizes = tuple(one.size / unit.size for one in animals)
    mean = statistics.fmean(sizes)
    low, high = KnownVolume.of(sizes).interval95_mm3 or (mean, mean)
    return mean, max(low, 0.0), high
