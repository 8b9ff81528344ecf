"""Any `Section`s as a PDF."""

import io
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from PIL import Image
from reportlab.platypus import Flowable

from cavgui.report.content import RED, Chart, Figure, Picture, Section
from cavgui.report.pdf.charts import REPORT, chart_drawing
from cavgui.report.pdf.document import Document, text_area, typeset
from cavgui.report.pdf.figures import POINTS_PER_MM, figure_rows
from cavgui.report.pdf.flowables import (
    GUTTER,
    Story,
    heading,
    kept_with_next,
    side_by_side,
    together,
)
from cavgui.report.pdf.masthead import contents, masthead
from cavgui.report.pdf.pen import Drawing, Pen, Rectangle
from cavgui.report.pdf.tables import table_story
from cavgui.report.pdf.text import INK, SMALL, TINY, paragraph
from cavgui.report.style import ReportStyle

_INTERVALS_PER_PAGE, _MOST_INTERVALS_IN_HALF_WIDTH = 48, 10
_FEWEST_FOR_CONTENTS = 4
_LONGEST_LEAD_LETTERS = 450
_MOST_LARGE_PICTURES, _PICTURE_GUTTER = 40, 8.0


def build_sections(title: str, sections: Sequence[Section], style: ReportStyle) -> Document:
    width = text_area(style.paper).width
    body = [one for index, section in enumerate(sections) for one in _story(section, index, width)]
    listing = contents(body, width) if len(sections) >= _FEWEST_FOR_CONTENTS else []
    return typeset([*masthead(title, [], width, style.logo), *listing, *body], style.paper, title)


def _story(section: Section, index: int, width: float) -> Story:
    head = heading(section.title, f"section-{index}") if section.title else []
    texts: Story = [paragraph(text) for text in section.paragraphs]
    shown = [
        *_chart_rows(section.charts, width),
        *(one for figure in section.figures for one in _figure(figure, width)),
        *_picture_rows(section.pictures, width),
        *(one for table in section.tables for one in table_story(table, width)),
    ]
    if shown and sum(map(len, section.paragraphs)) <= _LONGEST_LEAD_LETTERS:
        kept_with_next(texts)
    return [*head, *texts, *shown]


def _chart_rows(charts: Sequence[Chart], width: float) -> Story:
    """Two charts to a row. One that is left over, or has many intervals, takes the whole width."""
    rows: Story = []
    for is_tall, group in groupby(charts, lambda chart: len(chart.intervals) > _MOST_INTERVALS_IN_HALF_WIDTH):
        alike = tuple(group)
        if is_tall:
            parts = (figure_rows(Figure("", (chart,)), width, REPORT, _INTERVALS_PER_PAGE) for chart in alike)
            rows += (drawing for drawings in parts for drawing in drawings)
        else:
            rows += (_chart_row(alike[first : first + 2], width) for first in range(0, len(alike), 2))
    return rows


def _chart_row(charts: Sequence[Chart], width: float) -> Flowable:
    each = (width + GUTTER) / len(charts) - GUTTER
    height = 250.0 if any(chart.equal_aspect for chart in charts) else 195.0
    if all(chart.intervals for chart in charts):
        height = min(height, 60.0 + 24.0 * max(len(chart.intervals) for chart in charts))
    return side_by_side([chart_drawing(chart, each, height) for chart in charts])


def _figure(figure: Figure, width: float) -> Story:
    rows = figure_rows(
        figure, min(width, figure.width_mm * POINTS_PER_MM), most_intervals=_INTERVALS_PER_PAGE
    )
    return [*rows[:-1], *together([*rows[-1:], paragraph(figure.caption, SMALL, 4.0)])]


def _picture_rows(pictures: Sequence[Picture], width: float) -> Story:
    across = 2 if len(pictures) <= _MOST_LARGE_PICTURES else 3
    each = (width + _PICTURE_GUTTER) / across - _PICTURE_GUTTER
    cards = []
    for picture in pictures:
        with Image.open(io.BytesIO(picture.jpeg)) as image:
            height = each * image.height / image.width
        cards.append(Drawing(each, height + TINY.leading, partial(_draw_picture, picture, each, height)))
    return [
        side_by_side(cards[first : first + across], 7.0, _PICTURE_GUTTER)
        for first in range(0, len(cards), across)
    ]


def _draw_picture(picture: Picture, width: float, height: float, pen: Pen) -> None:
    pen.image(Rectangle(0, 0, width, height), picture.jpeg)
    remark = TINY.shortened(picture.remark, 0.6 * width)
    name = TINY.shortened(picture.name, width - TINY.width(remark) - 4)
    pen.text(0, height + 1, name, replace(TINY, color=INK))
    pen.text(width, height + 1, remark, replace(TINY, color=RED) if picture.is_doubtful else TINY, "right")
