"""The page that stands alone: one structure's result."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from reportlab.platypus import Flowable

from cavgui.base.findings import Finding
from cavgui.base.units import percent
from cavgui.report.content import Chart
from cavgui.report.pdf.charts import chart_drawing
from cavgui.report.pdf.flowables import ALL, GUTTER, Command, Story, grid, height_of, side_by_side
from cavgui.report.pdf.fonts import BOLD
from cavgui.report.pdf.pen import Target
from cavgui.report.pdf.study.gallery import portrait
from cavgui.report.pdf.text import BODY, CELL, LABEL, MUTED, PANEL, WHITE, TextStyle, paragraph
from cavgui.report.volume.observers import observer_line, second_line
from cavgui.report.volume.results import (
    HEADLINE,
    area_chart,
    budget_chart,
    error_parts,
    interval_chart,
    known_rows,
    sampling_rows,
    verdict,
)
from cavgui.study.results.result import StructureResult, StudyResult

_NAME, _VOLUME, _QUIET = TextStyle(11.5, font=BOLD), TextStyle(29, font=BOLD), replace(BODY, color=MUTED)
_CARD_PADDING, _CARD_LABELS = 11.0, 80.0
_MOST_NAME_LINES = 5
_LOWEST_FIGURE, _HIGHEST_FIGURE = 130.0, 235.0
_REMARK_STYLES = {
    "warning": ("Warning", "#9A4A00", "#FDF3E3"),
    "seen": ("Warning", MUTED, PANEL),
    "note": ("Note", MUTED, PANEL),
}
_REMARK_INDENT = 50.0
Remark = tuple[Finding, int | None]
"""A finding, and the structure that it is about."""


def structure_page(result: StudyResult, index: int, width: float, room: float) -> Story:
    """The figures shrink to fit `room`. Warnings come first, so that none is pushed off the page."""
    one = result.structures[index]
    above = [
        _card(one, width, Target(structure=index)),
        paragraph(one.rests_on, CELL, 5.0),
        *remarks_story(structure_remarks(result, index), width),
    ]
    below: Story = []
    if one.budget:
        charts = interval_chart(one), budget_chart(one)
        drawings = [chart_drawing(chart, (width - GUTTER) / 2, 104.0) for chart in charts]
        below = [side_by_side(drawings), paragraph(_verdict(one), CELL)]
    room -= height_of([*above, *below], width)
    return [*above, picture_and_curve(result, [index], area_chart(one), width, room), *below]


def _verdict(one: StructureResult) -> str:
    parts = [f"{part.label.lower()} ± {percent(part.share)}" for part in error_parts(one)]
    made_of = (
        f"The {one.error_text} is the root of the sum of these parts squared: {', '.join(parts)}. "
        if len(parts) > 1
        else ""
    )
    return made_of + verdict(one)


def picture_and_curve(
    result: StudyResult, indices: Sequence[int], chart: Chart, width: float, room: float
) -> Flowable:
    height = min(max(room - 16, _LOWEST_FIGURE), _HIGHEST_FIGURE)
    if result.study.scan is None:
        return side_by_side([chart_drawing(chart, width, height)])
    left = min((width - GUTTER) / 2, 1.25 * height)
    curve = chart_drawing(chart, width - GUTTER - left, height)
    return side_by_side([portrait(result, indices, left, curve.height), curve])


def _card(one: StructureResult, width: float, target: Target) -> Flowable:
    left, right = 0.57 * width, 0.43 * width
    commands: list[Command] = [
        *((f"{side}PADDING", *ALL, _CARD_PADDING) for side in ("TOP", "BOTTOM", "RIGHT")),
        ("LEFTPADDING", (0, 0), (0, 0), _CARD_PADDING + 3),
        ("VALIGN", *ALL, "MIDDLE"),
        ("BACKGROUND", *ALL, PANEL),
        ("LINEBEFORE", (0, 0), (0, 0), 4, one.structure.color, "butt"),
    ]
    cells = [_headline(one, left - 2 * _CARD_PADDING - 3), _sampling_facts(one, right - _CARD_PADDING)]
    return grid([cells], [left, right], commands, targets=[target])


def _headline(one: StructureResult, width: float) -> Story:
    volume = one.volume_text if one.estimate else "No volume yet"
    size = min(_VOLUME.size, 0.99 * _VOLUME.size * width / _VOLUME.width(volume))
    interval = one.interval_text and f"{HEADLINE}: {one.interval_text} ({one.error_text})"
    others = observer_line(one), second_line(one), *(f"{label}: {text}" for label, text, _ in known_rows(one))
    return [
        paragraph(_NAME.shortened(one.structure.name, _MOST_NAME_LINES * width), _NAME, 0.0),
        paragraph(volume, replace(_VOLUME, size=size), 0.0),
        paragraph(interval, BODY, 0.0),
        *(paragraph(line, _QUIET, 2.0) for line in others if line),
    ]


def _sampling_facts(one: StructureResult, width: float) -> Story:
    rows = [[paragraph(label, _QUIET), paragraph(text)] for label, text, _ in sampling_rows(one)]
    if not rows:
        return []
    is_checked = one.check and one.check.in_use
    title = "FROM THE CHECKED SLICES ALONE" if is_checked else "SLICE SAMPLING, ONE PART OF THE ERROR"
    return [
        paragraph(title, LABEL),
        grid(rows, [_CARD_LABELS, width - _CARD_LABELS], [("TOPPADDING", *ALL, 1.5)]),
    ]


def structure_remarks(result: StudyResult, index: int) -> list[Remark]:
    one = result.structures[index]
    obstacle = [one.obstacle] if one.obstacle else []
    outdated = [
        Finding("measurement", f"{probe.title}: {warning}")
        for probe in one.structure.measurements
        for warning in probe.remarks
    ]
    return [(finding, index) for finding in (*obstacle, *result.findings_of(index), *outdated)]


def remarks_story(remarks: Iterable[Remark], width: float) -> Story:
    rows, targets = [], []
    commands: list[Command] = [
        *((f"{side}PADDING", *ALL, 4) for side in ("TOP", "BOTTOM", "RIGHT")),
        ("LEFTPADDING", (0, 0), (0, -1), 8),
        ("LINEBELOW", *ALL, 2, WHITE),
    ]
    for row, (finding, structure) in enumerate(sorted(remarks, key=lambda one: not one[0].is_open_warning)):
        label, color, ground = _REMARK_STYLES["seen" if finding.acknowledged else finding.level]
        rows.append(
            [paragraph(label, replace(CELL, color=color, font=BOLD)), paragraph(finding.text("report"), CELL)]
        )
        commands.append(("BACKGROUND", (0, row), (-1, row), ground))
        anchor = "" if finding.slice_index is None else f"slice-{finding.slice_index}"
        target = Target(anchor, structure, finding.slice_index)
        targets.append(None if target == Target() else target)
    widths = [_REMARK_INDENT, width - _REMARK_INDENT]
    return [grid(rows, widths, commands, gap=8.0, targets=targets)] if rows else []
