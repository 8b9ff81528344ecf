"""The sections after the first page, other than the slice pictures. Each may come to nothing."""

from collections.abc import Collection
from dataclasses import replace

from cavgui.base.units import percent, rounded
from cavgui.report.pdf.blocks import (
    GUTTER,
    Block,
    linked,
    paragraph,
    side_by_side,
    stacked,
    subheading,
    together,
)
from cavgui.report.pdf.charts import chart_block
from cavgui.report.pdf.pen import Target
from cavgui.report.pdf.tables import fact_blocks, table_blocks
from cavgui.report.pdf.text import CELL, SMALL
from cavgui.report.volume.comparison import known_volume_table
from cavgui.report.volume.methods_text import methods
from cavgui.report.volume.provenance import structure_facts, study_facts
from cavgui.report.volume.results import q_chart, summary_rows
from cavgui.study.grouping import in_detail
from cavgui.study.results.result import StructureResult, StudyResult

_LABELS, _SHORT_LABELS = 140.0, 85.0


def known_volume_blocks(result: StudyResult, width: float) -> list[Block]:
    compared = [index for index, one in enumerate(result.structures) if one.estimate and one.known_volume]
    if not compared:
        return []
    table = known_volume_table(
        [(result.structures[i].structure.name, result.structures[i]) for i in compared]
    )
    settings = result.study.settings
    key = (
        f"Lower and upper are the ends of the bounded interval, with {settings.describe_q()} and "
        f"N = {settings.n_singularities}. The last two columns say whether each interval holds the known "
        "volume. The bounded interval leaves out errors in the outline, so it often misses."
    )
    targets = [Target(f"structure-{index}", index) for index in compared]
    return [*table_blocks(table, width, targets), *paragraph(key, width, SMALL, gap=4.0)]


def precision_blocks(result: StudyResult, width: float) -> list[Block]:
    """With several structures, each one's figures are on its own page, and only their meanings are here."""
    meanings = {
        label: meaning for one in result.detailed.structures for label, _, meaning in summary_rows(one)
    }
    if not meanings:
        return []
    if len(result.structures) > 1:
        figures = paragraph("Each structure's page gives its q̂ across k, and the figures below.", width)
    else:
        figures = [precision_block(result.structures[0], width, ())]
    glossary = fact_blocks(list(meanings.items()), [_SHORT_LABELS, width - _SHORT_LABELS])
    return [*figures, subheading("What the figures mean", width), *together(glossary)]


def precision_block(one: StructureResult, width: float, omitted: Collection[str]) -> Block:
    """q̂ across k, beside the result's figures other than the `omitted` ones."""
    half = (width - GUTTER) / 2
    rows = [(label, text) for label, text, _ in summary_rows(one) if label not in omitted]
    figures = stacked(fact_blocks(rows, [_SHORT_LABELS, half - _SHORT_LABELS]))
    chart = chart_block(q_chart(one), half, max(figures.height, 150.0))
    return replace(side_by_side([(figures, half), (chart, half)]), gap=9.0)


def measurement_blocks(result: StudyResult, width: float) -> list[Block]:
    blocks = []
    for index, one in enumerate(result.structures):
        for probe in one.structure.measurements:
            error = probe.ce * probe.value if probe.ce else None
            rows = [
                ("Estimate", f"{rounded(probe.value, error)} {probe.unit}"),
                ("CE", "–" if probe.ce is None else percent(probe.ce)),
                *probe.details,
                *probe.settings,
                *(("Warning", warning) for warning in probe.remarks),
            ]
            title = subheading(f"{one.structure.name}: {probe.title}", width)
            blocks.append(linked(title, width, Target(structure=index)))
            blocks += _facts(list(dict.fromkeys(rows)), width)
    return blocks


def methods_blocks(result: StudyResult, width: float) -> list[Block]:
    written = methods(result)
    if written is None:
        return []
    references = (block for text in written.references for block in paragraph(text, width, CELL, gap=3.0))
    return [*together(paragraph(written.paragraph, width)), subheading("References", width), *references]


def record_blocks(result: StudyResult, width: float) -> list[Block]:
    blocks = _facts(study_facts(result.study), width)
    for index in in_detail(result.study.structures):
        one = result.structures[index]
        if facts := list(structure_facts(result.study, one)):
            blocks.append(linked(subheading(one.structure.name, width), width, Target(structure=index)))
            blocks += _facts(facts, width)
    return together(blocks) if len(result.structures) == 1 else blocks


def _facts(rows: list[tuple[str, str]], width: float) -> list[Block]:
    return together(fact_blocks(rows, [_LABELS, width - _LABELS]))
