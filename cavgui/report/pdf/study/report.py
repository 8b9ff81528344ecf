"""The report of one study."""

from cavgui.base.progress import Progress, portion, silent
from cavgui.report.pdf.document import Document, text_area, typeset
from cavgui.report.pdf.flowables import Anchor, Story, heading, height_of, subheading, together
from cavgui.report.pdf.masthead import contents, masthead
from cavgui.report.pdf.pen import Rectangle
from cavgui.report.pdf.study import details
from cavgui.report.pdf.study.area_table import area_table_story
from cavgui.report.pdf.study.gallery import gallery_story
from cavgui.report.pdf.study.overview import overview_page
from cavgui.report.pdf.study.solids import solid_story
from cavgui.report.pdf.study.structure_page import structure_page
from cavgui.report.pdf.text import paragraph
from cavgui.report.style import DEFAULT_TITLE, SECTIONS, ReportStyle
from cavgui.report.volume.provenance import patient_facts, source_name
from cavgui.study.grouping import in_detail
from cavgui.study.results.result import StudyResult

_CONTENTS_HEIGHT = 150.0
_BUILDERS = {
    "precision": details.precision_story,
    "solid": solid_story,
    "slices": gallery_story,
    "table": area_table_story,
    "measurements": details.measurement_story,
    "methods": details.methods_story,
    "record": details.record_story,
}


def build_report(result: StudyResult, style: ReportStyle, progress: Progress = silent) -> Document:
    study, area = result.study, text_area(style.paper)
    written = study.details
    title = written.title.strip() or DEFAULT_TITLE
    progress(0.0, "Laying out the report")
    front = _front(result, title, style, area)
    body = _section("Known volume", "known", details.known_volume_story(result, area.width))
    body += _section("Each structure", "structures", _structure_pages(result, style, area))
    for done, (key, build) in enumerate(_BUILDERS.items()):
        progress(0.1 * done / len(_BUILDERS), "Laying out the report")
        if key in style.sections:
            body += _section(SECTIONS[key], key, build(result, area.width))
    listing = contents([*front, *body], area.width) if body else []
    footer = f"{title} · {written.specimen.strip() or source_name(study)}"
    return typeset(
        [*front, *listing, *body], style.paper, footer, written.operator, portion(progress, 0.1, 1)
    )


def _front(result: StudyResult, title: str, style: ReportStyle, area: Rectangle) -> Story:
    study, width = result.study, area.width
    labelled = (
        ("Specimen", study.details.specimen),
        ("Scan" if study.scan else "Areas", source_name(study)),
        *patient_facts(study),
        ("Operator", study.details.operator),
    )
    top = masthead(title, [f"{label}: {text}" for label, text in labelled if text.strip()], width, style.logo)
    notes = study.details.notes.strip()
    below = (
        [*subheading("Notes"), *(paragraph(line, gap=1.0) for line in notes.splitlines())] if notes else []
    )
    room = area.height - height_of(top, width) - min(height_of(below, width), 70.0)
    if len(result.structures) > 1:
        middle = overview_page(result, width, room)
    else:
        middle = [Anchor("structure-0", gap=12.0), *structure_page(result, 0, width, room)]
    return [Anchor("result", title="Result"), *top, *middle, *below]


def _structure_pages(result: StudyResult, style: ReportStyle, area: Rectangle) -> Story:
    """With several structures, each chosen one that has a volume gets a page like a single one's first."""
    story: Story = []
    for index in in_detail(result.study.structures):
        one = result.structures[index]
        if len(result.structures) == 1 or one.estimate is None:
            continue
        smoothness = details.smoothness_story(one, area.width) if "precision" in style.sections else []
        # The first shares its page with the contents list and the heading.
        room = area.height - height_of(smoothness, area.width) - (0.0 if story else _CONTENTS_HEIGHT)
        anchor = Anchor(f"structure-{index}", title=one.structure.name, level=1, gap=12.0)
        story += together([anchor, *structure_page(result, index, area.width, room), *smoothness])
    return story


def _section(title: str, anchor: str, story: Story) -> Story:
    return [*heading(title, anchor), *story] if story else []
