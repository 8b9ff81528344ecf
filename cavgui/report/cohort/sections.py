"""What is said about a cohort, section by section."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from cavgui.base.findings import Finding, some
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison.result import CohortResult, with_usable_times
from cavgui.cohort.comparison.variables import cells_of
from cavgui.cohort.row import LAST_K_OF_MEAN
from cavgui.cohort.summaries import Agreement, agreement_of_raters, agreement_with_known, group_title, groups
from cavgui.report.cohort import charts, tables
from cavgui.report.cohort.charts import cohort_unit, measured
from cavgui.report.content import Section, Table, minus

MEANS_KEY = (
    "n counts the specimens in the mean. A structure that is absent from one counts in it as zero; one "
    "that is missing, because it was not outlined or not measured, is left out."
)


def findings_of(result: CohortResult) -> list[Finding]:
    """The note on a sheet's further columns is left out once the design uses them all."""
    used = set(result.volumes.columns)
    is_told = bool(used) and used.issuperset(cells_of(result.cohort))
    every = [
        one
        for one in dict.fromkeys([*result.cohort.findings, *result.findings])
        if not (is_told and (one.code, one.level) == ("columns-ignored", "note"))
    ]
    return sorted(every, key=lambda finding: finding.level != "warning")


def scope_text(cohort: Cohort) -> str:
    text = "A specimen's interval includes the errors of slice sampling and pixel size"
    if count := sum(row.is_unchecked for row in cohort.rows):
        return (
            f"{text}. For the {count} not yet checked, it includes the outlining method's measured error too."
        )
    return f"{text}. Its outline is taken as right."


def count_text(cohort: Cohort) -> str:
    counts = Counter[str](row.status for row in cohort.rows)
    parts = [f"{sum(row.is_measured for row in cohort.rows)} of {len(cohort.rows)} specimens measured"]
    endings = {"corrected": "corrected or checked by hand", "failed": "failed", "waiting": "still waiting"}
    parts += [f"{counts[status]} {ending}" for status, ending in endings.items() if counts[status]]
    if warned := sum(bool(row.warnings) for row in cohort.rows if row.is_measured):
        parts.append(f"{warned} with warnings")
    return ", ".join(parts) + "."


def checked_text(cohort: Cohort) -> str:
    """For each group. It is empty where no outline is checked or needs to be."""
    rows = [row for row in cohort.rows if row.is_measured]
    checked = [row for row in rows if any(one.checked for one in row.structures)]
    if not (checked or any(row.is_unchecked for row in rows)):
        return ""
    counts = [Counter(row.specimen.group for row in own) for own in (checked, rows)]
    shares = (
        f"{group_title(name, rows)} {counts[0][name]} of {counts[1][name]}" for name in cohort.group_names
    )
    return f"Specimens checked: {', '.join(shares)}."


def groups_section(cohort: Cohort) -> Section:
    """Of the cohort's first structure."""
    cohort, _ = with_usable_times(cohort)
    by_advice = defaultdict(list)
    for group in groups(cohort.rows):
        by_advice[group.advice].append(charts.group_label(group))
    advice = tuple(
        f"{some(names, 8)}: {text}" if names != ["All"] else text for text, names in by_advice.items()
    )
    key = (
        "CV is the SD over the mean. CE is a specimen's standard error from slice sampling, over its volume. "
        "The last column is the part of the observed variance that these errors explain."
    )
    plots = charts.groups_chart(cohort), charts.curves_chart(cohort)
    return Section("Groups", (*advice, key), plots, (tables.groups_table(cohort),))


def bounded_section(cohort: Cohort) -> Section:
    text = (
        "Laid out as Tables 3 and 4 of Çankaya (2016). Q is the known volume and Q̂ the estimate. The "
        "limits are those of the bounded interval Q̂ (1 ± λ CE) with N = "
        f"{cohort.recipe.settings.n_singularities}, which can miss the true volume of a real organ. q̂ is "
        "shown as measured; for the CE and λ it is kept within 0 to 1."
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
        ("second rater", agreement_of_raters(cohort.rows), _raters_text),
    ):
        if agreement:
            chart = charts.agreement_chart(agreement, other, unit)
            table = tables.agreement_table(agreement, other, unit)
            sections.append(
                Section(
                    of + chart.title,
                    remark(cohort, agreement),
                    (replace(chart, title="Bland–Altman plot"),),
                    (table,),
                )
            )
    return sections


def _coverage_text(cohort: Cohort, _: Agreement) -> tuple[str, ...]:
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


def _raters_text(cohort: Cohort, agreement: Agreement) -> tuple[str, ...]:
    if (icc := agreement.icc) is None:
        return "The intraclass correlation needs three specimens or more.", *_dice_text(cohort)
    value, low, high = (minus(f"{one:.3f}") for one in (icc.value, *icc.interval95))
    text = (
        f"The intraclass correlation, ICC(2,1) for absolute agreement, is {value} (95 % interval {low} to "
        f"{high}). It is near 1 where the raters differ much less than the specimens do."
    )
    return text, *_dice_text(cohort)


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
        first
        if all(text == first for _, text in cases)
        else f"{first} (This is for {name}; the others are similar.)"
    )
