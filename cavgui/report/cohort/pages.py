"""The cohort's report: the answer first, then the animals behind it, and last how it was found."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison import Comparisons
from cavgui.cohort.portrait import SHARES
from cavgui.cohort.roster import stem
from cavgui.cohort.row import Row
from cavgui.cohort.run_folder import RunFolder
from cavgui.report.cohort import charts, sections, tables
from cavgui.report.cohort.comparison import comparison_tables, key_text, verdicts
from cavgui.report.cohort.figures import dot_plots, forest_plot
from cavgui.report.content import RED, Section
from cavgui.report.pdf.blocks import Block, paragraph, side_by_side, together
from cavgui.report.pdf.pen import Pen, Rectangle
from cavgui.report.pdf.sections import Drawing, write_sections
from cavgui.report.pdf.text import INK, TINY

_MOST_PORTRAITS = 120
_MOST_LARGE_PORTRAITS, _PORTRAIT_GUTTER = 40, 8.0


def write_report(path: Path, cohort: Cohort, folder: RunFolder) -> None:
    write_sections(path, f"Cohort: {stem(cohort.roster.source)}", _parts(cohort, folder))


def _parts(cohort: Cohort, folder: RunFolder) -> list[Section | Drawing]:
    families = sections.all_comparisons(cohort)
    count = f"{sections.count_text(cohort)} {sections.scope_text(cohort)} For research use."
    remarks = [one.text("report") for one in sections.findings_of(cohort, families)]
    summary = Section("Summary", (count, *verdicts(families[0]), *remarks))
    if not any(row.is_measured for row in cohort.rows):
        return [summary, *sections.warning_sections(cohort)]
    compared = [part for found in families if found.every for part in _comparison(found)]
    if len(cohort.structures) > 1:
        means = Section("Groups", (sections.MEANS_KEY,), tables=(tables.means_table(cohort),))
        body: list[Section | Drawing] = [summary, means, *(compared or _animals(families[0]))]
    else:
        groups = sections.groups_section(cohort)
        body = [
            replace(groups, title="Summary", paragraphs=(*summary.paragraphs, *groups.paragraphs)),
            *compared,
            Section("Specimens", tables=(replace(tables.volumes_table(cohort), title=""),)),
            Section("Intervals", charts=(charts.intervals_chart(cohort),)),
            sections.bounded_section(cohort),
        ]
    return [
        *body,
        *sections.agreement_sections(cohort),
        *_contact_sheet(cohort, folder),
        *sections.warning_sections(cohort),
        sections.methods_section(cohort, families[0]),
    ]


def _comparison(found: Comparisons) -> list[Section | Drawing]:
    title = f"Relative to {found.reference}" if found.reference else "Comparison"
    return [
        Section(title, tuple(verdicts(found)) if found.reference else ()),
        partial(forest_plot, found),
        Section("", (key_text(found),), tables=tuple(comparison_tables(found))),
        *_animals(found),
    ]


def _animals(found: Comparisons) -> list[Section | Drawing]:
    return [Section("Each animal" + ", relative" * bool(found.reference)), partial(dot_plots, found)]


def _contact_sheet(cohort: Cohort, folder: RunFolder) -> list[Section | Drawing]:
    rows = [row for row in cohort.by_doubt() if row.is_measured]
    pictures = [(row, jpeg) for row in rows[:_MOST_PORTRAITS] if (jpeg := folder.portrait(row.specimen))]
    shown = (
        f"The {_MOST_PORTRAITS} most doubtful specimens" if len(rows) > _MOST_PORTRAITS else "Every specimen"
    )
    text = f"{shown}, on three slices through its outlines. The most doubtful come first."
    return [Section("Outlines"), partial(_portraits, text, pictures)] if pictures else []


def _portraits(text: str, pictures: Sequence[tuple[Row, bytes]], width: float) -> list[Block]:
    across = 2 if len(pictures) <= _MOST_LARGE_PORTRAITS else 3
    each = (width + _PORTRAIT_GUTTER) / across - _PORTRAIT_GUTTER
    height = each / len(SHARES)

    def draw(row: Row, jpeg: bytes, pen: Pen, x: float, y: float) -> None:
        pen.image(Rectangle(x, y, each, height), jpeg)
        state = tables.state_text(row)
        name = TINY.shortened(row.specimen.name, each - TINY.width(state) - 4)
        pen.text(x, y + height + 1, name, replace(TINY, color=INK))
        pen.text(x + each, y + height + 1, state, replace(TINY, color=RED) if row.warnings else TINY, "right")

    cards = [(Block(height + TINY.leading, partial(draw, *one), 7.0), each) for one in pictures]
    rows = [
        side_by_side(cards[first : first + across], _PORTRAIT_GUTTER)
        for first in range(0, len(cards), across)
    ]
    return [*together([*paragraph(text, width), rows[0]]), *rows[1:]]
