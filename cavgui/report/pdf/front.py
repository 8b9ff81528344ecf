"""The page that stands alone: one structure's result."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from cavgui.base.findings import Finding
from cavgui.base.units import percent
from cavgui.report.content import Chart
from cavgui.report.pdf.blocks import GUTTER, Block, height_of, linked, paragraph, side_by_side, stacked
from cavgui.report.pdf.charts import chart_block
from cavgui.report.pdf.gallery import portrait
from cavgui.report.pdf.pen import Pen, Rectangle, Target
from cavgui.report.pdf.text import BODY, BOLD, CELL, LABEL, MUTED, PANEL, TextStyle
from cavgui.report.volume.results import (
    BOUNDED,
    HEADLINE,
    KNOWN,
    SLICES_ALONE,
    SLICES_USED,
    area_chart,
    budget_chart,
    error_parts,
    interval_chart,
    sampling_rows,
    summary_rows,
    verdict,
)
from cavgui.study.results.result import StructureResult, StudyResult

CARD_ROWS = ("Volume", HEADLINE, KNOWN, SLICES_ALONE, BOUNDED, "CE", SLICES_USED)
_NAME, _VOLUME, _QUIET = TextStyle(11.5, font=BOLD), TextStyle(29, font=BOLD), replace(BODY, color=MUTED)
_CARD_PADDING = 11.0
_LOWEST_FIGURE, _HIGHEST_FIGURE = 130.0, 235.0
_LOOKS = {
    "warning": ("Warning", "#9A4A00", "#FDF3E3"),
    "seen": ("Warning", MUTED, PANEL),
    "note": ("Note", MUTED, PANEL),
}
_INDENT, _PADDING, _MOST_LINES = 50.0, 3.0, 20
Remark = tuple[Finding, int | None]
"""A finding, and the structure that it is about."""


def structure_page(result: StudyResult, index: int, width: float, room: float) -> list[Block]:
    """The figures shrink to fit `room`. Warnings come first, so that none is pushed off the page."""
    one, target = result.structures[index], Target(structure=index)
    above = [
        linked(_card(one, width), width, target),
        *paragraph(one.rests_on, width, CELL, gap=5.0),
        *remark_blocks(structure_remarks(result, index), width),
    ]
    below = []
    if one.budget:
        half = (width - GUTTER) / 2
        charts = [chart_block(chart, half, 104.0) for chart in (interval_chart(one), budget_chart(one))]
        below = [side_by_side([(chart, half) for chart in charts]), *paragraph(_verdict(one), width, CELL)]
    figures = figures_block(result, [index], area_chart(one), width, room - height_of([*above, *below]))
    return [*above, figures, *below]


def _verdict(one: StructureResult) -> str:
    parts = [f"{part.label.lower()} ± {percent(part.share)}" for part in error_parts(one)]
    made_of = f"The {one.error_text} adds in quadrature: {', '.join(parts)}. " if len(parts) > 1 else ""
    return made_of + verdict(one)


def figures_block(
    result: StudyResult, indices: Sequence[int], chart: Chart, width: float, room: float
) -> Block:
    """A picture of the outlined organ beside the area curve."""
    height = min(max(room - 16, _LOWEST_FIGURE), _HIGHEST_FIGURE)
    if result.study.scan is None:
        return chart_block(chart, width, height)
    left = min((width - GUTTER) / 2, 1.25 * height)
    right = width - GUTTER - left
    curve = chart_block(chart, right, height)
    return side_by_side([(portrait(result, indices, left, curve.height), left), (curve, right)])


def _card(one: StructureResult, width: float) -> Block:
    known = [row for row in summary_rows(one) if row[0] == KNOWN]
    left = 0.56 * width - 2 * _CARD_PADDING
    volume = one.volume_text if one.estimate else "No volume yet"
    size = min(_VOLUME.size, 0.99 * _VOLUME.size * left / _VOLUME.width(volume))
    headline = stacked(
        [
            *paragraph(one.structure.name, left, _NAME, gap=0.0)[:6],
            *paragraph(volume, left, replace(_VOLUME, size=size), gap=0.0),
            *paragraph(
                one.interval_text and f"{HEADLINE}: {one.interval_text} ({one.error_text})", left, gap=0.0
            ),
            *(
                line
                for label, text, _ in known
                for line in paragraph(f"{label}: {text}", left, _QUIET, gap=2.0)
            ),
        ]
    )
    rows = [(label, text) for label, text, _ in sampling_rows(one)]
    is_checked = one.check and one.check.in_use
    title = "FROM THE CHECKED SLICES ALONE" if is_checked else "SLICE SAMPLING, ONE PART OF THE ERROR"
    right = 0.44 * width - 86 - _CARD_PADDING
    facts = stacked(
        [
            *paragraph(
                title if rows else "",
                right + 86,
                replace(LABEL, color=MUTED),
                0.0,
            )
        ]
        + [
            side_by_side(
                [
                    (stacked(paragraph(label, 86, _QUIET, 1.5)), 86),
                    (stacked(paragraph(text, right, gap=1.5)), right),
                ],
                0,
            )
            for label, text in rows
        ]
    )
    height = max(headline.height, facts.height) + 2 * _CARD_PADDING

    def draw(pen: Pen, x: float, y: float) -> None:
        pen.fill(Rectangle(x, y, width, height), PANEL)
        pen.fill(Rectangle(x, y, 4, height), one.structure.color)
        headline.draw(pen, x + _CARD_PADDING + 6, y + (height - headline.height) / 2)
        facts.draw(pen, x + 0.56 * width, y + (height - facts.height) / 2)

    return Block(height, draw, gap=12.0)


def structure_remarks(result: StudyResult, index: int) -> list[Remark]:
    one = result.structures[index]
    obstacle = [one.obstacle] if one.obstacle else []
    outdated = [
        Finding("measurement", f"{probe.title}: {warning}")
        for probe in one.structure.measurements
        for warning in probe.remarks
    ]
    return [(finding, index) for finding in (*obstacle, *result.findings_of(index), *outdated)]


def remark_blocks(remarks: Iterable[Remark], width: float) -> list[Block]:
    blocks: list[Block] = []
    for finding, structure in sorted(remarks, key=lambda remark: not remark[0].is_open_warning):
        lines = CELL.lines(finding.text("report"), width - _INDENT - 8)
        anchor = "" if finding.slice_index is None else f"slice-{finding.slice_index}"
        target = Target(anchor, structure, finding.slice_index)
        for start in range(0, len(lines), _MOST_LINES):
            part = lines[start : start + _MOST_LINES]
            height = len(part) * CELL.leading + 2 * _PADDING
            block = Block(
                height,
                partial(_draw, "seen" if finding.acknowledged else finding.level, part, width, height),
                2.0 if blocks else 9.0,
            )
            blocks.append(block if target == Target() else linked(block, width, target))
    return blocks


def _draw(level: str, lines: list[str], width: float, height: float, pen: Pen, x: float, y: float) -> None:
    label, color, ground = _LOOKS[level]
    pen.fill(Rectangle(x, y, width, height), ground, radius=2)
    pen.text(x + 8, y + _PADDING + CELL.size - LABEL.size, label, replace(LABEL, color=color))
    for index, line in enumerate(lines):
        pen.text(x + _INDENT, y + _PADDING + index * CELL.leading, line, CELL)
