"""The cohort's report: the answer first, then the animals behind it, and last how it was found."""

from dataclasses import replace

from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison.contrasts import Comparisons
from cavgui.cohort.comparison.result import CohortResult
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.report.cohort import charts, sections, tables
from cavgui.report.cohort.comparison import key_text, tables_of, title_of, verdicts
from cavgui.report.cohort.figures import FigureStyle, animals_figure, forest_figure
from cavgui.report.cohort.methods import methods_section
from cavgui.report.content import Picture, Section

_MOST_THUMBNAILS = 120


def report_sections(result: CohortResult, folder: ResultsFolder, style: FigureStyle) -> list[Section]:
    cohort = result.cohort
    count = f"{sections.count_text(cohort)} {sections.scope_text(cohort)} For research use."
    remarks = [one.text("report") for one in sections.findings_of(result)]
    growth = (
        [f"Growth rates. {' '.join(verdicts(result.growth))}"]
        if result.growth and result.growth.tests
        else []
    )
    said = count, *verdicts(result.volumes), *growth, sections.checked_text(cohort), *remarks
    summary = Section("Summary", tuple(filter(None, said)))
    if not any(row.is_measured for row in cohort.rows):
        return [summary, *sections.warning_sections(cohort)]
    several = len(cohort.structures) > 1
    compared = [
        part
        for found in result.families
        if several or found.every or found.times or found is not result.volumes
        for part in _comparison(result, found, replace(style, width_mm=None))
    ]
    if several:
        body = [
            summary,
            Section("Groups", (sections.MEANS_KEY,), tables=(tables.means_table(cohort),)),
            *compared,
        ]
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
        methods_section(result),
    ]


def _comparison(result: CohortResult, found: Comparisons, style: FigureStyle) -> list[Section]:
    if not found.sizes:
        return []
    animals = animals_figure(result, found, style)
    # The summary has the verdicts on the volumes.
    said = () if found.quantity == "volume" else tuple(verdicts(found))
    key = (key_text(found),) if found.every else ()
    if found.quantity == "growth":
        return [Section(title_of(found), (*said, *key), tables=tuple(tables_of(found)), figures=(animals,))]
    each = Section("Each animal" + ", relative" * bool(found.reference), figures=(animals,))
    if not found.every:
        return [each]
    return [
        Section(title_of(found), said, figures=(forest_figure(found, style),)),
        Section("", key, tables=tuple(tables_of(found))),
        each,
    ]


def _contact_sheet(cohort: Cohort, folder: ResultsFolder) -> list[Section]:
    rows = [row for row in cohort.by_doubt() if row.is_measured]
    pictures = tuple(
        Picture(jpeg, row.specimen.name, tables.state_text(row), bool(row.warnings))
        for row in rows[:_MOST_THUMBNAILS]
        if (jpeg := folder.thumbnail(row.specimen))
    )
    shown = (
        f"The {_MOST_THUMBNAILS} most doubtful specimens"
        if len(rows) > _MOST_THUMBNAILS
        else "Every specimen"
    )
    text = f"{shown}, on three slices through its outlines. The most doubtful come first."
    return [Section("Outlines", (text,), pictures=pictures)] if pictures else []
