"""Any `Section`s as a PDF."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from cavgui.report.content import Chart, Section, Series
from cavgui.report.pdf.blocks import GUTTER, Block, heading, paragraph, side_by_side
from cavgui.report.pdf.charts import chart_block
from cavgui.report.pdf.document import text_area, typeset
from cavgui.report.pdf.masthead import contents, masthead
from cavgui.report.pdf.tables import table_blocks
from cavgui.report.style import ReportStyle

_INTERVALS_PER_CHART = 40
_FEWEST_FOR_CONTENTS = 4
_MOST_LINES_OF_A_LEAD = 4

Drawing = Callable[[float], list[Block]]
"""Lays itself out for a width in points."""


def write_sections(path: Path, title: str, sections: Sequence[Section | Drawing]) -> None:
    """Write the sections on the lab's paper and under its logo, each with a bookmark."""
    style = ReportStyle.remembered()
    width = text_area(style.paper).width
    body = [
        block
        for index, section in enumerate(sections)
        for block in (
            section_blocks(section, width, f"section-{index}")
            if isinstance(section, Section)
            else section(width)
        )
    ]
    listing = contents(body, width) if len(sections) >= _FEWEST_FOR_CONTENTS else []
    typeset([*masthead(title, [], width, style.logo), *listing, *body], style.paper, title).save(path)


def section_blocks(section: Section, width: float, anchor: str) -> list[Block]:
    lines = [block for text in section.paragraphs for block in paragraph(text, width)]
    if len(lines) <= _MOST_LINES_OF_A_LEAD and (section.charts or section.tables):
        lines = [replace(line, keep_with_next=True) for line in lines]
    return [
        *([heading(section.title, width, anchor)] if section.title else []),
        *lines,
        *_chart_rows(section.charts, width),
        *(block for table in section.tables for block in table_blocks(table, width)),
    ]


def _chart_rows(charts: Sequence[Chart], width: float) -> list[Block]:
    """Two charts to a row. One that is left over, or has many intervals, takes the whole width."""
    rows = []
    for tall, group in groupby(charts, lambda chart: len(chart.intervals) > 10):
        pending = [part for chart in group for part in _page_sized(chart)]
        while pending:
            count = 1 if tall else 2
            row, pending = pending[:count], pending[count:]
            each = (width - GUTTER * (len(row) - 1)) / len(row)
            height = 250.0 if any(chart.equal_aspect for chart in row) else 195.0
            if all(chart.intervals for chart in row):
                height = min(height, 60.0 + 24.0 * max(len(chart.intervals) for chart in row))
            rows.append(side_by_side([(chart_block(chart, each, height), each) for chart in row]))
    return rows


def _page_sized(chart: Chart) -> list[Chart]:
    """A chart of very many intervals as several, which share one range."""
    if len(chart.intervals) <= _INTERVALS_PER_CHART:
        return [chart]
    ends = min(one.low for one in chart.intervals), max(one.high for one in chart.intervals)
    series = (*chart.series, Series(ends, (0.0, 0.0), line="none"))
    return [
        replace(chart, series=series, intervals=chart.intervals[start : start + _INTERVALS_PER_CHART])
        for start in range(0, len(chart.intervals), _INTERVALS_PER_CHART)
    ]
