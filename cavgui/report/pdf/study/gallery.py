"""The slice pictures, and the picture on page one."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from cavgui.base.units import length_text
from cavgui.imaging.arrays import Floats, Mask
from cavgui.report.content import Series
from cavgui.report.pdf.chart_marks import legend
from cavgui.report.pdf.flowables import Anchor, Story, kept_with_next, side_by_side
from cavgui.report.pdf.fonts import BOLD
from cavgui.report.pdf.pen import Drawing, Pen, Rectangle, Target
from cavgui.report.pdf.study.area_table import area_texts
from cavgui.report.pdf.text import INK, LABEL, SMALL, SUBHEADING, TINY, WHITE, TextStyle, paragraph
from cavgui.report.pictures import SliceCrop
from cavgui.study.outlines.marks import PointCount
from cavgui.study.results.result import StructureResult, StudyResult
from cavgui.study.results.slice_rows import Status
from cavgui.study.slice_numbers import named
from cavgui.study.structure import Structure

_SPACE, _CAPTION = 6.0, 13.0
_NUMBER = replace(LABEL, color=INK)
_REVIEW = "to review"
_BLACK = "#000000"
_PIXELS_PER_POINT = 2.6
_MOST_MARKS = 3500
"""Strokes and points on one picture. An outline with more is tinted into the JPEG, to bound the size."""
_LETTER = TextStyle(7, WHITE, BOLD)
_PICTURES_AT_ONCE = 20


class _Picture(NamedTuple):
    """A slice for a box on the page, at `scale` points to its unit. `marks` are still to be drawn on it."""

    view: SliceCrop
    scale: float
    jpeg: bytes
    marks: list[tuple[Structure, Floats]]


def portrait(result: StudyResult, indices: Sequence[int], width: float, height: float) -> Drawing:
    """The slice that shows most of these structures, with some of their surroundings."""
    study, chosen = result.study, [result.structures[index] for index in indices]
    structures, top = [one.structure for one in chosen], SUBHEADING.leading + 5
    index = _fullest_slice(chosen, study.slices)
    view = SliceCrop.around(study.images, structures, index, 0.12, width / (height - top))
    target = Target(f"slice-{index}", indices[0] if len(indices) == 1 else None, index)

    def draw(pen: Pen) -> None:
        pen.text(0, 0, f"The outline on slice {index + 1}", SUBHEADING)
        box = Rectangle(0, top, width, height - top)
        _draw_slice(
            pen, box, _picture(view, index, structures, box.width, box.height), line=0.9, annotated=True
        )
        pen.link(box, target)

    return Drawing(width, height, draw)


def _fullest_slice(chosen: Sequence[StructureResult], slices: int) -> int:
    """Each structure has the same say, whatever its size."""
    shares = [0.0] * slices
    for one in chosen:
        counts = [(row.count or 0) * row.observed for row in one.rows]
        largest = max(counts) or 1
        shares = [share + math.sqrt(count / largest) for share, count in zip(shares, counts, strict=True)]
    return max(range(slices), key=lambda index: (shares[index], -abs(index - slices // 2)))


def gallery_story(result: StudyResult, width: float) -> Story:
    """The sampled slices, empty ones too unless they are black: a part that was missed shows only there."""
    result = result.detailed
    study = result.study
    sample = result.sampling.indices(study.slices)
    if study.scan is None or not sample or not result.structures:
        return []
    structures = [one.structure for one in result.structures]
    views = dict(zip(sample, SliceCrop.following(study.scan, structures, sample, 0.07), strict=True))
    filled = [index for index in sample if any(one.rows[index].count for one in result.structures)] or sample
    beyond = (index for index in sample if not filled[0] - sample.step <= index <= filled[-1] + sample.step)
    black = {index for index in beyond if views[index].shows_nothing(index)}
    indices = [index for index in sample if index not in black]
    usual = min(view.size for view in views.values())
    first = next((index for index in indices if views[index].size == usual), None)
    across = 3 if len(indices) <= 9 else 4 if len(indices) <= 24 else 5
    each = (width - _SPACE * (across - 1)) / across
    height = each * min(max(usual[1] / usual[0], 0.5), 1.5)
    captions = _captions(result.structures)

    @lru_cache(maxsize=1)
    def pictures(batch: int) -> list[_Picture]:
        chosen = indices[batch * _PICTURES_AT_ONCE : (batch + 1) * _PICTURES_AT_ONCE]
        with ThreadPoolExecutor(2) as pool:
            return list(
                pool.map(lambda index: _picture(views[index], index, structures, each, height), chosen)
            )

    def draw(index: int, pen: Pen) -> None:
        batch, place = divmod(indices.index(index), _PICTURES_AT_ONCE)
        box, annotated = Rectangle(0, 0, each, height), index == first or views[index].size != usual
        _draw_slice(pen, box, pictures(batch)[place], line=0.55, annotated=annotated)
        number = str(index + 1)
        pen.text(0, height + 0.5, number, _NUMBER)
        caption = TINY.shortened(captions[index], each - _NUMBER.width(number) - 4)
        pen.text(each, height + 1.3, caption, TINY, "right")
        pen.link(Rectangle(0, 0, each, height + _CAPTION), Target(slice_index=index))

    story = kept_with_next(_key(result, black, width))
    for start in range(0, len(indices), across):
        row = indices[start : start + across]
        tiles = [Drawing(each, height + _CAPTION, partial(draw, index)) for index in row]
        story += [Anchor(*(f"slice-{index}" for index in row)), side_by_side(tiles, 4.0, _SPACE)]
    return story


def _key(result: StudyResult, black: set[int], width: float) -> Story:
    structures = [one.structure for one in result.structures]
    text = (
        "Each picture shows the area around the outline. All have the same scale, except those with their "
        "own scale bar."
    )
    if result.sampling.every > 1:
        text += f" They are the sample: {result.sampling.describe()}."
    if black:
        text += f" Not shown, because they are empty and black: {named(sorted(black))}."
    if any(one.points for one in structures):
        text += " Coloured crosses are the points that were counted."
    key: Story = [paragraph(text, SMALL)]
    if len(result.study.structures) > 1:
        key.append(legend([Series((), (), one.color, one.name) for one in structures], width))
    return key


def _captions(results: Sequence[StructureResult]) -> list[str]:
    """With one structure, each slice's area; and anything unusual about the slice."""
    drawn = [one for one in results if any(row.count for row in one.rows)]
    parts: list[list[str]] = [[] for _ in results[0].rows]
    for one in drawn:
        unit, areas = area_texts(one)
        for row, area, said in zip(one.rows, areas, parts, strict=True):
            if row.status is not Status.MEASURED and (
                len(drawn) == 1 or row.status not in (Status.PENDING, Status.NOT_SAMPLED)
            ):
                said.append(row.status.value)
            elif row.slice_index in one.flagged:
                said.append(_REVIEW)
            if len(drawn) == 1 and area and row.observed:
                said.append(f"{area} {unit.symbol}" if row.area_mm2 else "empty")
    return [", ".join(dict.fromkeys(said)) for said in parts]


def _picture(
    view: SliceCrop, index: int, structures: Sequence[Structure], width: float, height: float
) -> _Picture:
    scale = min((width - 2) / view.size[0], (height - 2) / view.size[1])
    across, down = (math.ceil(side * scale * _PIXELS_PER_POINT) for side in view.size)
    marks = [(one, _marks(view, index, one)) for one in structures]
    if sum(len(places) * (2 if one.points else 1) for one, places in marks) <= _MOST_MARKS:
        return _Picture(view, scale, view.jpeg(index, (across, down)), marks)
    tints = [(_mask(index, one), one.color) for one, places in marks if len(places)]
    return _Picture(view, scale, view.jpeg(index, (across, down), tints), [])


def _draw_slice(pen: Pen, box: Rectangle, picture: _Picture, *, line: float, annotated: bool) -> None:
    view, scale, jpeg, marks = picture
    width, height = (side * scale for side in view.size)
    frame = Rectangle(box.x + (box.width - width) / 2, box.y + (box.height - height) / 2, width, height)
    pen.fill(box, _BLACK)
    pen.image(frame, jpeg)
    for one, places in marks:
        pairs = places.shape[1] // 2
        on_page = places * ((width, height) * pairs) + (frame.x, frame.y) * pairs
        if one.points:
            apart = min(one.points.step_pixels) * min(view.scan.geometry.proportions[1:]) * scale
            arm = min(3.5 * line, 0.3 * apart)
            crosses = [
                ends for x, y in on_page for ends in ((x - arm, y, x + arm, y), (x, y - arm, x, y + arm))
            ]
            if len(places) < _MOST_MARKS / 4:
                pen.segments(crosses, _BLACK, min(2.2 * line, 0.9 * arm))
            pen.segments(crosses, one.color, min(1.1 * line, 0.45 * arm))
        else:
            pen.segments(on_page, one.color, line)
    if annotated:
        _draw_letters(pen, box, view)
        if view.scan.geometry.pixel_mm:
            _draw_scale_bar(pen, box, scale)


def _marks(view: SliceCrop, index: int, structure: Structure) -> Floats:
    """Rows of two numbers for counted points, or of four for the strokes of an outline."""
    if index in structure.left_out:
        return np.empty((0, 4))
    if structure.points:
        return view.places(*_counted(structure.points, index, view.scan.geometry.shape[1:]))
    return view.boundary(_mask(index, structure)) if structure.outline.patch(index) else np.empty((0, 4))


def _counted(points: PointCount, index: int, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    rows, columns = points.grid(index, shape)
    marked_rows, marked_columns = np.nonzero(points.marked(index, shape))
    return rows[marked_rows], columns[marked_columns]


def _mask(index: int, structure: Structure) -> Mask:
    """The outline, or the grid's cell around each counted point."""
    points, shape = structure.points, structure.outline.shape[1:]
    if points is None:
        return structure.outline.slice_array(index)
    nearest = (
        np.rint((np.arange(size) - line[0]) / step).astype(int).clip(0, len(line) - 1)
        for line, step, size in zip(points.grid(index, shape), points.step_pixels, shape, strict=True)
    )
    return points.marked(index, shape)[np.ix_(*nearest)]


def _draw_letters(pen: Pen, box: Rectangle, view: SliceCrop) -> None:
    letters = view.orientation.letters
    if letters is None:
        return
    middle, level = box.x + box.width / 2, box.y + (box.height - _LETTER.leading) / 2
    top, bottom = box.y + 2, box.bottom - _LETTER.leading - 2
    corners = (box.x + 7, level), (box.right - 7, level), (middle, top), (middle, bottom)
    for letter, (x, y) in zip(letters, corners, strict=True):
        width = _LETTER.width(letter) + 4
        pen.fill(Rectangle(x - width / 2, y, width, _LETTER.leading), _BLACK, opacity=0.55)
        pen.text(x, y, letter, _LETTER, "center")


def _draw_scale_bar(pen: Pen, box: Rectangle, points_per_mm: float) -> None:
    most_mm = 0.3 * box.width / points_per_mm
    power = 10.0 ** math.floor(math.log10(most_mm))
    length_mm = max(
        power * multiple for multiple in (1, 2, 5) if multiple == 1 or power * multiple <= most_mm
    )
    label, length = length_text(length_mm), length_mm * points_per_mm
    width = max(length, _LETTER.width(label)) + 6
    ground = Rectangle(box.x + 3, box.bottom - 19, width, 16)
    pen.fill(ground, _BLACK, opacity=0.55)
    pen.text(ground.x + 3, ground.y + 0.5, label, _LETTER)
    pen.fill(Rectangle(ground.x + 3, ground.bottom - 4.6, length, 1.6), WHITE)
