"""How the report of several structures opens: their table, their totals and pairs, and their warnings."""

from collections.abc import Sequence
from dataclasses import replace

from cavgui.base.findings import some
from cavgui.base.units import area_unit
from cavgui.report.content import Chart, Series
from cavgui.report.pdf.flowables import Story, height_of
from cavgui.report.pdf.pen import Target
from cavgui.report.pdf.study.structure_page import Remark, picture_and_curve, remarks_story, structure_remarks
from cavgui.report.pdf.tables import fits, table_story
from cavgui.report.pdf.text import SMALL, paragraph
from cavgui.report.volume.observers import OBSERVER_KEY
from cavgui.report.volume.structures import (
    PAIRS_MEANING,
    TOTALS_MEANING,
    budget_table,
    pairs_table,
    structures_in_two_tables,
    structures_table,
    totals_table,
)
from cavgui.study.grouping import in_detail
from cavgui.study.results.headline import BASES
from cavgui.study.results.overview import Overview
from cavgui.study.results.result import StructureResult, StudyResult

_MOST_CURVES = 7
_MOST_NAMES = 8
_MOST_WORDINGS = 3
"""A kind of warning with more wordings than this is given once, with the names of the others that have it."""


def overview_page(result: StudyResult, width: float, room: float) -> Story:
    overview, everyone = Overview.of(result), range(len(result.structures))
    chosen = in_detail(result.study.structures)
    main, further = structures_table(overview), Story()
    if not fits(main, width):
        main, rest = structures_in_two_tables(overview)
        further = table_story(rest, width, *_marks(result, everyone))
    table = [
        *table_story(replace(main, title=""), width, *_marks(result, everyone)),
        paragraph(_footnote(result, chosen), SMALL, 4.0),
    ]
    remarks = remarks_story(study_remarks(result), width)
    # A table that runs over the page would take the warnings away from it.
    story = [*table, *remarks] if height_of([*table, *remarks], width) <= room else [*remarks, *table]
    for sums, meaning in ((totals_table(overview), TOTALS_MEANING), (pairs_table(overview), PAIRS_MEANING)):
        if sums.rows:
            story += [*table_story(sums, width), paragraph(meaning, SMALL, 4.0)]
    detailed = [result.structures[index] for index in chosen]
    budgets = table_story(budget_table(detailed), width, *_marks(result, chosen)) if chosen else []
    left = room - height_of([*story, *budgets], width)
    curves = _area_curves(detailed or result.structures)
    picture = picture_and_curve(result, everyone, curves, width, left if left > 0 else room)
    return [*story, picture, *budgets, *further]


def _marks(result: StudyResult, indices: Sequence[int]) -> tuple[list[Target], list[str]]:
    """Where each row leads, and its colour."""
    targets = [Target(f"structure-{index}", index) for index in indices]
    return targets, [result.structures[index].structure.color for index in indices]


def _footnote(result: StudyResult, chosen: Sequence[int]) -> str:
    bases = {one.headline.basis for one in result.structures if one.headline}
    sentences = [text for basis, text in BASES.items() if basis in bases]
    if any(one.observer_interval_mm3 for one in result.structures):
        sentences.append(OBSERVER_KEY)
    if 0 < len(chosen) < len(result.structures):
        sentences.append(f"Pages of their own follow for {_names(result, chosen)}.")
    return " ".join(sentences)


def _area_curves(results: Sequence[StructureResult]) -> Chart:
    drawn = sorted(results, key=lambda one: -(one.volume_mm3 or 0.0))[:_MOST_CURVES]
    observed = [[row for row in one.rows if row.observed and row.area_mm2 is not None] for one in drawn]
    unit = area_unit(max((row.area_mm2 or 0.0 for rows in observed for row in rows), default=0.0))
    series = tuple(
        Series(
            [one.rows.numbers[row.slice_index] for row in rows],
            [(row.area_mm2 or 0.0) / unit.size for row in rows],
            one.structure.color,
            one.structure.name,
            marker="dot" if len(rows) <= 30 else "none",
            filled=len(observed) <= 3,
        )
        for one, rows in zip(drawn, observed, strict=True)
        if rows
    )
    title = "Area curves" if len(drawn) == len(results) else f"Area curves of the {len(drawn)} largest"
    return Chart(title, "Slice", f"Area ({unit.symbol})", series, whole_x=True)


def study_remarks(result: StudyResult) -> list[Remark]:
    """The scan's findings, then each warning once, with the names of the structures that have it."""
    kinds: dict[tuple[str, bool], dict[str, list[Remark]]] = {}
    for index in range(len(result.structures)):
        for finding, _ in structure_remarks(result, index):
            if finding.level == "warning" and finding not in result.findings:
                wordings = kinds.setdefault((finding.code, finding.acknowledged), {})
                wordings.setdefault(finding.message, []).append((finding, index))
    remarks: list[Remark] = [(finding, None) for finding in result.findings]
    for wordings in kinds.values():
        holders = [[index for _, index in alike if index is not None] for alike in wordings.values()]
        findings = [alike[0][0] for alike in wordings.values()]
        likewise = ""
        if len(holders) > _MOST_WORDINGS:
            likewise = f" Likewise {_names(result, [index for some in holders[1:] for index in some])}."
            findings = findings[:1]
        for finding, indices in zip(findings, holders, strict=False):
            who = "Every structure" if len(indices) == len(result.structures) else _names(result, indices)
            remarks.append((replace(finding, message=f"{who}: {finding.message}{likewise}"), indices[0]))
    return remarks


def _names(result: StudyResult, indices: Sequence[int]) -> str:
    return some([result.structures[index].structure.name for index in indices], _MOST_NAMES)
