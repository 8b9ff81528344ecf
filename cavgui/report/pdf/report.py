"""The report of one study."""

from dataclasses import replace
from pathlib import Path

from cavgui.base.progress import Progress, portion, silent
from cavgui.report.pdf import details
from cavgui.report.pdf.area_table import area_table_blocks
from cavgui.report.pdf.blocks import Block, heading, height_of, paragraph, subheading, together
from cavgui.report.pdf.document import Document, text_area, typeset
from cavgui.report.pdf.front import CARD_ROWS, structure_page
from cavgui.report.pdf.gallery import gallery_blocks
from cavgui.report.pdf.masthead import contents, masthead
from cavgui.report.pdf.overview import overview_page
from cavgui.report.pdf.pen import Rectangle
from cavgui.report.pdf.solids import solid_blocks
from cavgui.report.style import DEFAULT_TITLE, SECTIONS, ReportStyle
from cavgui.report.volume.provenance import patient_facts, source_name
from cavgui.study.grouping import in_detail
from cavgui.study.results.result import StudyResult

_CONTENTS_HEIGHT = 150.0
_BUILDERS = {
    "precision": details.precision_blocks,
    "solid": solid_blocks,
    "slices": gallery_blocks,
    "table": area_table_blocks,
    "measurements": details.measurement_blocks,
    "methods": details.methods_blocks,
    "record": details.record_blocks,
}


def write_report(
    path: Path, result: StudyResult, style: ReportStyle | None = None, progress: Progress = silent
) -> None:
    """Without a `style`, the lab's remembered one is used."""
    build_report(result, style or ReportStyle.remembered(), progress).save(path)


def build_report(result: StudyResult, style: ReportStyle, progress: Progress = silent) -> Document:
    study, area = result.study, text_area(style.paper)
    written = study.details
    title = written.title.strip() or DEFAULT_TITLE
    progress(0.0, "Laying out the report")
    front = _front(result, title, style, area)
    body = _section("Known volume", "known", details.known_volume_blocks(result, area.width), area)
    body += _section("Each structure", "structures", _structure_pages(result, style, area), area)
    for done, (key, build) in enumerate(_BUILDERS.items()):
        progress(0.1 * done / len(_BUILDERS), "Laying out the report")
        if key in style.sections:
            body += _section(SECTIONS[key], key, build(result, area.width), area)
    listing = contents([*front, *body], area.width) if body else []
    footer = f"{title} · {written.specimen.strip() or source_name(study)}"
    return typeset(
        [*front, *listing, *body], style.paper, footer, written.operator, portion(progress, 0.1, 1)
    )


def _front(result: StudyResult, title: str, style: ReportStyle, area: Rectangle) -> list[Block]:
    study, width = result.study, area.width
    labelled = (
        ("Specimen", study.details.specimen),
        ("Scan" if study.scan else "Areas", source_name(study)),
        *patient_facts(study),
        ("Operator", study.details.operator),
    )
    top = masthead(title, [f"{label}: {text}" for label, text in labelled if text.strip()], width, style.logo)
    top[0] = replace(top[0], anchors=("result",), bookmark=(0, "Result"))
    notes = study.details.notes.strip()
    below = [subheading("Notes", width), *paragraph(notes, width, gap=2.0)] if notes else []
    room = area.height - height_of(top) - min(height_of(below), 70.0)
    if len(result.structures) > 1:
        return [*top, *overview_page(result, width, room), *below]
    card, *rest = structure_page(result, 0, width, room)
    return [*top, replace(card, anchors=("structure-0",)), *rest, *below]


def _structure_pages(result: StudyResult, style: ReportStyle, area: Rectangle) -> list[Block]:
    """With several structures, each chosen one that has a volume gets a page like a single one's first."""
    blocks: list[Block] = []
    for index in in_detail(result.study.structures):
        one = result.structures[index]
        if len(result.structures) == 1 or one.estimate is None:
            continue
        precision = (
            [details.precision_block(one, area.width, CARD_ROWS)] if "precision" in style.sections else []
        )
        # The first shares its page with the contents list and the heading.
        room = area.height - height_of(precision) - (0.0 if blocks else _CONTENTS_HEIGHT)
        card, *rest = structure_page(result, index, area.width, room)
        card = replace(card, anchors=(f"structure-{index}",), bookmark=(1, one.structure.name))
        blocks += together([replace(card, gap=26.0) if blocks else card, *rest, *precision])
    return blocks


def _section(title: str, anchor: str, blocks: list[Block], area: Rectangle) -> list[Block]:
    return [heading(title, area.width, anchor), *blocks] if blocks else []
