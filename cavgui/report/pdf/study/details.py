"""The sections after the first page, other than the slice pictures. Each may come to nothing."""

from cavgui.base.units import percent, rounded
from cavgui.report.pdf.charts import chart_drawing
from cavgui.report.pdf.flowables import GUTTER, Story, grid, subheading, together
from cavgui.report.pdf.pen import Target
from cavgui.report.pdf.tables import facts_table, table_story
from cavgui.report.pdf.text import CELL, SMALL, paragraph
from cavgui.report.volume.methods_text import methods
from cavgui.report.volume.provenance import structure_facts, study_facts
from cavgui.report.volume.results import model_rows, q_chart, summary_rows
from cavgui.report.volume.structures import known_volume_table
from cavgui.study.grouping import in_detail
from cavgui.study.results.result import StructureResult, StudyResult

_LABELS, _SHORT_LABELS = 140.0, 85.0


def known_volume_story(result: StudyResult, width: float) -> Story:
    compared = [index for index, one in enumerate(result.structures) if one.estimate and one.known_volume]
    if not compared:
        return []
    table = known_volume_table([result.structures[index] for index in compared])
    settings = result.study.settings
    key = (
        f"Lower and upper are the ends of the bounded interval, with {settings.describe_q()} and "
        f"N = {settings.n_singularities}. The last two columns say whether each interval holds the known "
        "volume. The bounded interval leaves out errors in the outline, so it often misses."
    )
    targets = [Target(f"structure-{index}", index) for index in compared]
    return [*table_story(table, width, targets), paragraph(key, SMALL, 4.0)]


def precision_story(result: StudyResult, width: float) -> Story:
    """With several structures, each one's figures are on its own page, and only their meanings are here."""
    meanings = {
        label: meaning for one in result.detailed.structures for label, _, meaning in summary_rows(one)
    }
    if not meanings:
        return []
    if len(result.structures) > 1:
        figures: Story = [paragraph("Each structure's page gives its q̂ across k, and the figures below.")]
    else:
        figures = smoothness_story(result.structures[0], width)
    glossary = facts_table(list(meanings.items()), _SHORT_LABELS, width)
    return [*figures, *subheading("What the figures mean"), glossary]


def smoothness_story(one: StructureResult, width: float) -> Story:
    """q̂ across k, beside the figures that follow from it."""
    if one.estimate is None:
        return []
    half = (width - GUTTER) / 2
    figures = facts_table([row[:2] for row in model_rows(one.estimate)], _SHORT_LABELS, half)
    chart = chart_drawing(q_chart(one), half, 125.0)
    return [grid([[figures, chart]], [half + GUTTER, half], gap=9.0)]


def measurement_story(result: StudyResult, width: float) -> Story:
    story: Story = []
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
            story += subheading(f"{one.structure.name}: {probe.title}", Target(structure=index))
            story.append(facts_table(list(dict.fromkeys(rows)), _LABELS, width))
    return story


def methods_story(result: StudyResult, width: float) -> Story:
    written = methods(result)
    if written is None:
        return []
    references = (paragraph(text, CELL, 3.0) for text in written.references)
    return [paragraph(written.paragraph), *subheading("References"), *references]


def record_story(result: StudyResult, width: float) -> Story:
    story = [facts_table(study_facts(result.study), _LABELS, width)]
    for index in in_detail(result.study.structures):
        one = result.structures[index]
        story += subheading(one.structure.name, Target(structure=index))
        story.append(facts_table(list(structure_facts(result.study, one)), _LABELS, width))
    return together(story) if len(result.structures) == 1 else story
