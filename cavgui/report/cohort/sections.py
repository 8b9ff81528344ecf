"""What is said about a cohort, section by section."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from cavgui.base.findings import Finding, some
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison import Comparisons, compare
from cavgui.cohort.row import LAST_K_OF_MEAN
from cavgui.cohort.summaries import agreement_of_raters, agreement_with_known, groups
from cavgui.report.cohort import charts, tables
from cavgui.report.cohort.charts import cohort_unit, measured
from cavgui.report.content import Section, Table
from cavgui.version import __version__

MEANS_KEY = (
    "n counts the specimens in the mean. A structure that is absent from one counts in it as zero; one "
    "that is missing, because it was not outlined or not measured, is left out."
)
_REFERENCES = (
    "Çankaya MN (2016). Propositions for confidence interval in systematic sampling on real line. "
    "Entropy 18(10):352. doi:10.3390/e18100352",
)


def all_comparisons(cohort: Cohort) -> list[Comparisons]:
    """Of the volumes, and then of the relative volumes if there are any. Each is a family of tests."""
    return [compare(cohort, reference) for reference in dict.fromkeys(["", cohort.analysis.relative_to])]


def findings_of(cohort: Cohort, families: Sequence[Comparisons]) -> list[Finding]:
    every = dict.fromkeys([*cohort.findings, *(one for found in families for one in found.findings)])
    return sorted(every, key=lambda finding: finding.level != "warning")


def scope_text(cohort: Cohort) -> str:
    text = "A specimen's interval covers its slices and pixels"
    if count := sum(row.is_unchecked for row in cohort.rows):
        return f"{text}, and in the {count} not yet checked the outlining method's measured error."
    return f"{text}, with its outline taken as right."


def count_text(cohort: Cohort) -> str:
    counts = Counter[str](row.status for row in cohort.rows)
    parts = [f"{sum(row.is_measured for row in cohort.rows)} of {len(cohort.rows)} specimens measured"]
    endings = {"corrected": "corrected or checked by hand", "failed": "failed", "waiting": "still waiting"}
    parts += [f"{counts[status]} {ending}" for status, ending in endings.items() if counts[status]]
    if warned := sum(bool(row.warnings) for row in cohort.rows if row.is_measured):
        parts.append(f"{warned} with warnings")
    return ", ".join(parts) + "."


def groups_section(cohort: Cohort) -> Section:
    """Of the cohort's first structure."""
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


def bounded_section(cohort: Cohort) -> Section:
    text = (
        "Laid out as Tables 3 and 4 of Çankaya (2016). Q is the known volume and Q̂ the estimate. The limits "
        f"are those of the bounded interval Q̂ (1 ± λ CE) with N = {cohort.recipe.settings.n_singularities}, "
        "which on real anatomy is no guarantee. q̂ is shown raw; the CE and λ take it clamped to 0 to 1."
    )
    mean = f"With the mean of q̂ over k = 2 to {LAST_K_OF_MEAN}"
    few = sum(0 < figures.n_slices <= 2 * LAST_K_OF_MEAN for _, figures in measured(cohort))
    caution = (
        f" q̂ at k = {LAST_K_OF_MEAN} is well founded from {2 * LAST_K_OF_MEAN + 1} slices; {few} of these "
        "specimens have fewer, and for them the second table is safer."
    )
    both = (
        tables.cankaya_table(cohort, mean, lambda row: row.first.with_mean_q),
        tables.cankaya_table(cohort, "With q̂ at k = 2", lambda row: row.first.with_q2),
    )
    return Section("Bounded intervals", (text + (caution if few else ""),), tables=both)


def agreement_sections(cohort: Cohort) -> list[Section]:
    """Of the cohort's first structure."""
    of = f"{cohort.rows[0].first.name}: " if cohort.recipe.each_label else ""
    unit, sections = cohort_unit(cohort), []
    for other, agreement, remark in (
        ("known volume", agreement_with_known(cohort.rows), _coverage_text),
        ("second rater", agreement_of_raters(cohort.rows), _dice_text),
    ):
        if agreement:
            chart = charts.agreement_chart(agreement, other, unit)
            table = tables.agreement_table(agreement, other, unit)
            sections.append(
                Section(
                    of + chart.title, remark(cohort), (replace(chart, title="Bland–Altman plot"),), (table,)
                )
            )
    return sections


def _coverage_text(cohort: Cohort) -> tuple[str, ...]:
    held = [
        span[0] <= known <= span[1]
        for row, figures in measured(cohort)
        if (span := figures.overall_interval_mm3) and (known := row.first.known_mm3)
    ]
    text = (
        f"The 95 % interval holds the known volume for {sum(held)} of {len(held)} specimens. Frequent "
        "misses point to the outline, the scale or the known volumes."
    )
    return (text,) if held else ()


def _dice_text(cohort: Cohort) -> tuple[str, ...]:
    scores = [(row.first.dice, row.specimen.name) for row in cohort.rows if row.first.dice is not None]
    if not scores:
        return ()
    mean, (lowest, name) = statistics.fmean(dice for dice, _ in scores), min(scores)
    return (
        f"The two outlines' Dice overlap is {mean:.3f} on average and lowest for {name} ({lowest:.3f}). "
        "It is 1 for identical outlines and 0 for outlines that do not touch.",
    )


def warning_sections(cohort: Cohort) -> list[Section]:
    """A warning that many share is given once."""
    failures = tuple((row.specimen.name, row.error.text("report")) for row in cohort.rows if row.error)
    alike = defaultdict(list)
    for row in cohort.rows:
        for finding, names in row.warnings.items() if row.is_measured else ():
            alike[finding.code, some(names, 8)].append((row.specimen.name, finding.text("report")))
    warnings = tuple(
        (
            some(list(dict.fromkeys(name for name, _ in cases)), 24),
            f"{where}: " * bool(where) + _in_one(cases),
        )
        for (_, where), cases in alike.items()
    )
    both = Table("Not measured", ("Specimen", "Why"), failures), Table("", ("Specimens", "Warning"), warnings)
    filled = tuple(table for table in reversed(both) if table.rows)
    return [Section("Warnings", tables=filled)] if filled else []


def _in_one(cases: Sequence[tuple[str, str]]) -> str:
    name, first = cases[0]
    return (
        first if all(text == first for _, text in cases) else f"{first} (So in {name}; the others are alike.)"
    )


def methods_section(cohort: Cohort, found: Comparisons) -> Section:
    settings = cohort.recipe.settings
    text = (
        f"Volumes were estimated by Cavalieri's method in cavgui {__version__}, as the sum of slice areas "
        "times slice distance. The coefficient of error (CE) from slice sampling and the bounded interval "
        f"follow Çankaya (2016), with {settings.describe_q()} and N = {settings.n_singularities}. Each "
        "specimen's 95 % interval combines slice sampling, by cavgui's own empirical calibration on real "
        "anatomical structures, with the pixel size and, for an automatic outline, the method's measured "
        "error or that of the slices checked. Group means are given with Student's t intervals. The share "
        "of a group's variance that comes from slice sampling is the mean of (CE × volume)² over the "
        "observed variance of the volumes, and the mean CE is a root mean square."
    )
    if agreement_with_known(cohort.rows) or agreement_of_raters(cohort.rows):
        text += " Limits of agreement are the mean difference ± 1.96 standard deviations."
    if found.tests:
        tests = {"the paired t test" if one.is_paired else "Welch's t test" for one in found.every}
        text += (
            f" Groups were compared by {' or '.join(sorted(tests))}, two-sided, with p adjusted over all "
            f"{found.tests} comparisons by Holm's method; the 95 % intervals of differences are unadjusted."
        )
    if automatic := [(row, one) for row in cohort.rows for one in row.structures[:1] if one.unchecked_mm3]:
        row, structure = automatic[0]
        text += (
            f" {len(automatic)} specimens were outlined automatically and not checked; "
            f"{row.specimen.name}, for example, was outlined {structure.method}."
        )
    recipe = Table("Recipe", ("Setting", "Value"), cohort.recipe.describe())
    return Section("Methods", (text, *_REFERENCES), tables=(recipe, tables.scans_table(cohort)))
