"""The table of the sampled slices, whose rows lead to their pictures."""

from cavgui.base.units import Unit, area_unit, rounded
from cavgui.report.content import Column, Table
from cavgui.report.pdf.flowables import Story, kept_with_next
from cavgui.report.pdf.pen import Target
from cavgui.report.pdf.tables import table_story
from cavgui.report.pdf.text import SMALL, paragraph
from cavgui.study.results.result import StructureResult, StudyResult
from cavgui.study.results.slice_rows import Status


def area_table_story(result: StudyResult, width: float) -> Story:
    study, structures = result.study, result.structures
    filled = [one for one in result.detailed.structures if any(row.count or row.area_mm2 for row in one.rows)]
    indices = result.detailed.sampling.indices(study.slices)
    if not filled or not indices:
        return []
    numbered = study.slice_numbers(filled[0].structure)
    columns: list[Column] = [("Slice", numbered)]
    longest = max((_positions(one) for one in filled), key=len)
    shared = all(_positions(one) == longest[: len(one.rows)] for one in filled)
    if shared:
        columns.append(("Position (mm)", longest))
    for one in filled:
        if (numbers := study.slice_numbers(one.structure)) != numbered:
            columns.append(("Slice", numbered := numbers))
        if not shared:
            columns.append((f"{one.structure.name} position (mm)", _positions(one)))
        columns += _columns_alone(one) if len(structures) == 1 else [_column_among_others(one)]
    rows = tuple(tuple(cells[i] if i < len(cells) else "" for _, cells in columns) for i in indices)
    only = structures.index(filled[0]) if len(filled) == 1 else None
    targets = [Target(f"slice-{index}", only, index) for index in indices]
    table = table_story(Table("", tuple(header for header, _ in columns), rows), width, targets)
    if (sampling := result.detailed.sampling).every == 1:
        return table
    remark = paragraph(f"Only the sample is listed: {sampling.describe(filled[0].rows.numbers)}.", SMALL)
    return [*kept_with_next([remark]), *table]


def area_texts(one: StructureResult) -> tuple[Unit, list[str | None]]:
    """The areas to one number of decimals, which gives the largest five digits."""
    largest_mm2 = max((row.area_mm2 or 0.0 for row in one.rows), default=0.0)
    unit = area_unit(min(largest_mm2, 1.0))
    step = largest_mm2 / 1000
    return unit, [None if row.area_mm2 is None else unit.number(row.area_mm2, step) for row in one.rows]


def _positions(one: StructureResult) -> list[str | None]:
    known = [row.position_mm for row in one.rows if row.position_mm is not None]
    step = (known[-1] - known[0]) / len(known) / 10 if known else None
    return [None if row.position_mm is None else rounded(row.position_mm, step) for row in one.rows]


def _columns_alone(one: StructureResult) -> list[Column]:
    unit, areas = area_texts(one)
    columns: list[Column] = [(f"Area ({unit.symbol})", areas)]
    if any(row.count is not None for row in one.rows):
        counted = "Points" if one.structure.points or one.structure.series else "Pixels"
        columns.append((counted, [None if row.count is None else f"{row.count:,}" for row in one.rows]))
    statuses = [row.status.value + ", to review" * (row.slice_index in one.flagged) for row in one.rows]
    return [*columns, ("Status", statuses)]


def _column_among_others(one: StructureResult) -> Column:
    unit, areas = area_texts(one)
    heading = f"{one.structure.name} area ({unit.symbol})"
    if all(row.status is Status.CHECKED for row in one.rows):
        return f"{heading}, all checked", areas
    cells = [
        area if row.status is Status.MEASURED else f"({row.status.value}) {area or '–'}"
        for row, area in zip(one.rows, areas, strict=True)
    ]
    return heading, cells
