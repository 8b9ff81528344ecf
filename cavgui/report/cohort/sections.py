"""What is said about a cohort, section by section."""

import statistics
from collections import Counter, defaultdict
from dataclasses import replace

from cavgui.report.cohort import charts, tables
from cavgui.report.cohort.charts import cohort_unit, measured
from cavgui.report.content import Section, Table
from cavgui.study.cohort.row import LAST_K_OF_MEAN, Cohort
from cavgui.study.cohort.summaries import agreement_of_raters, agreement_with_known, groups
from cavgui.study.results.result import SCOPE
from cavgui.version import __version__

_REFERENCES = (
    "Çankaya MN (2016). Propositions for confidence interval in systematic sampling on real line. "
    "Entropy 18(10):352. doi:10.3390/e18100352",
)


def report_sections(cohort: Cohort) -> list[Section]:
    count = (f"{count_text(cohort)} {SCOPE} For research use.", *(one.message for one in cohort.findings))
    summary = groups_section(cohort)
    volumes = replace(tables.volumes_table(cohort), title="")
    sections = [
        replace(summary, title="Summary", paragraphs=(*count, *summary.paragraphs)),
        Section("Specimens", tables=(volumes,)),
        Section("Intervals", charts=(charts.intervals_chart(cohort),)),
        _bounded_section(cohort),
        *agreement_sections(cohort),
        *_warning_sections(cohort),
        _methods_section(cohort),
    ]
    return sections if measured(cohort) else [Section("Summary", count), *_warning_sections(cohort)]


def count_text(cohort: Cohort) -> str:
    counts = Counter(row.status for row in cohort.rows)
    parts = [f"{len(measured(cohort))} of {len(cohort.rows)} specimens measured"]
    endings = {"corrected": "corrected by hand", "failed": "failed", "waiting": "still waiting"}
    parts += [f"{counts[status]} {ending}" for status, ending in endings.items() if counts[status]]
    if warned := sum(bool(row.warnings) for row, _ in measured(cohort)):
        parts.append(f"{warned} with warnings")
    return ", ".join(parts) + "."


def groups_section(cohort: Cohort) -> Section:
    by_advice = defaultdict(list)
    for group in groups(cohort.rows):
        by_advice[group.advice].append(group.name)
    advice = tuple(
        f"{', '.join(names)}: {text}" if names != ["All"] else text for text, names in by_advice.items()
    )
    key = (
        "CV is the SD over the mean. CE is a specimen's standard error from slice sampling, over its volume. "
        "The last column is the part of the observed variance that these errors explain."
    )
    plots = charts.groups_chart(cohort), charts.curves_chart(cohort)
    return Section("Groups", (*advice, key), plots, (tables.groups_table(cohort),))


def _bounded_section(cohort: Cohort) -> Section:
    text = (
        "Laid out as Tables 3 and 4 of Çankaya (2016). Q is the known volume and Q̂ the estimate. The limits "
        f"are those of the bounded interval Q̂ (1 ± λ CE) with N = {cohort.recipe.settings.n_singularities}, "
        "which on real anatomy is no guarantee. q̂ is shown raw; the CE and λ take it clamped to 0 to 1."
    )
    mean = f"With the mean of q̂ over k = 2 to {LAST_K_OF_MEAN}"
    few = sum(figures.n_slices <= 2 * LAST_K_OF_MEAN for _, figures in measured(cohort))
    caution = (
        f" q̂ at k = {LAST_K_OF_MEAN} is well founded from {2 * LAST_K_OF_MEAN + 1} slices; {few} of these "
        "specimens have fewer, and for them the second table is safer."
    )
    both = (
        tables.cankaya_table(cohort, mean, lambda row: row.with_mean_q),
        tables.cankaya_table(cohort, "With q̂ at k = 2", lambda row: row.with_q2),
    )
    return Section("Bounded intervals", (text + (caution if few else ""),), tables=both)


def agreement_sections(cohort: Cohort) -> list[Section]:
    unit, sections = cohort_unit(cohort), []
    for other, agreement, remark in (
        ("known volume", agreement_with_known(cohort.rows), _coverage_text),
        ("second rater", agreement_of_raters(cohort.rows), _dice_text),
    ):
        if agreement:
            chart = charts.agreement_chart(agreement, other, unit)
            table = tables.agreement_table(agreement, other, unit)
            sections.append(
                Section(chart.title, remark(cohort), (replace(chart, title="Bland–Altman plot"),), (table,))
            )
    return sections


def _coverage_text(cohort: Cohort) -> tuple[str, ...]:
    held = [
        figures.interval95_mm3[0] <= row.known_mm3 <= figures.interval95_mm3[1]
        for row, figures in measured(cohort)
        if figures.interval95_mm3 and row.known_mm3
    ]
    text = (
        f"The 95 % interval holds the known volume for {sum(held)} of {len(held)} specimens. It covers slice "
        "sampling only, so frequent misses point to the outline, the scale or the known volumes."
    )
    return (text,) if held else ()


def _dice_text(cohort: Cohort) -> tuple[str, ...]:
    scores = [(row.dice, row.specimen.name) for row in cohort.rows if row.dice is not None]
    if not scores:
        return ()
    mean, (lowest, name) = statistics.fmean(dice for dice, _ in scores), min(scores)
    return (
        f"The two outlines' Dice overlap is {mean:.3f} on average and lowest for {name} ({lowest:.3f}). "
        "It is 1 for identical outlines and 0 for outlines that do not touch.",
    )


def _warning_sections(cohort: Cohort) -> list[Section]:
    """A warning that many share is given once."""
    failures = tuple((row.specimen.name, row.error) for row in cohort.rows if row.error)
    names = defaultdict(list)
    for row, _ in measured(cohort):
        for message in row.warnings:
            names[message].append(row.specimen.name)
    warnings = tuple((", ".join(specimens), message) for message, specimens in names.items())
    both = Table("Not measured", ("Specimen", "Why"), failures), Table("", ("Specimens", "Warning"), warnings)
    filled = tuple(table for table in reversed(both) if table.rows)
    return [Section("Warnings", tables=filled)] if filled else []


def _methods_section(cohort: Cohort) -> Section:
    settings = cohort.recipe.settings
    text = (
        f"Volumes were estimated by Cavalieri's method in cavgui {__version__}, as the sum of slice areas "
        "times slice distance. The coefficient of error (CE) from slice sampling and the bounded interval "
        f"follow Çankaya (2016), with {settings.describe_q()} and N = {settings.n_singularities}. Each "
        "specimen's 95 % interval is cavgui's own empirical calibration on the area functions of real "
        "anatomical structures. Group means are given with Student's t intervals. The share of a group's "
        "variance that comes from slice sampling is the mean of (CE × volume)² over the observed variance of "
        "the volumes, and the mean CE is a root mean square."
    )
    if agreement_with_known(cohort.rows) or agreement_of_raters(cohort.rows):
        text += " Limits of agreement are the mean difference ± 1.96 standard deviations."
    automatic = [row for row, _ in measured(cohort) if tables.outline_source(row, cohort) == tables.AUTOMATIC]
    if automatic:
        example = automatic[0]
        text += (
            f" {len(automatic)} specimens were outlined automatically, each with its own grey levels; "
            f"{example.specimen.name}, for example, was outlined {example.method}."
        )
    recipe = Table("Recipe", ("Setting", "Value"), cohort.recipe.describe())
    return Section("Methods", (text, *_REFERENCES), tables=(recipe, tables.scans_table(cohort)))
