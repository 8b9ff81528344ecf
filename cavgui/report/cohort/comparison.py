"""The comparison of groups in words and tables, rounded to what the errors allow."""

import statistics
from collections.abc import Sequence

from cavgui.base.findings import joined, some
from cavgui.base.units import Unit, rounded, volume_unit
from cavgui.cohort.comparison.animals import Sizes, doubling_time
from cavgui.cohort.comparison.contrasts import Comparison, Comparisons
from cavgui.report.cohort.charts import PER_CENT
from cavgui.report.content import Cell, Table, minus

CORRECTIONS = {"holm": "Holm's method", "fdr": "Benjamini and Hochberg's false discovery rate"}
P_HEADERS = {"holm": "Holm p", "fdr": "FDR p"}


def title_of(found: Comparisons) -> str:
    if found.quantity == "growth":
        return "Growth rates"
    return f"Relative to {found.reference}" if found.reference else "Comparison"


def quantity_of(found: Comparisons) -> str:
    return "growth rate" if found.quantity == "growth" else "relative volume" if found.reference else "volume"


def unit_of(sizes: Sizes, found: Comparisons) -> Unit:
    if found.quantity == "growth":
        # "days" and "d" alike.
        return Unit(f"per {found.time_unit[:2] + found.time_unit[2:].removesuffix('s') or 'unit of time'}", 1)
    if found.quantity == "share of volume":
        return PER_CENT
    unit = volume_unit(statistics.median([one.size for one in sizes.animals if one.size] or [0.0]))
    return Unit(f"{unit.symbol} per {found.reference}", unit.size) if found.reference else unit


def time_text(time: float, found: Comparisons) -> str:
    return minus(f"{time:g}") + f" {found.time_unit}" if found.time_unit else minus(f"time {time:g}")


def sides_of(one: Comparison, found: Comparisons) -> tuple[str, str]:
    """What the first and the second side are called, whatever the time."""
    first_time = one.contrast.times[0]
    if first_time is None or first_time == one.time:
        return one.groups
    return time_text(first_time, found), "later"


def versus(one: Comparison, found: Comparisons) -> str:
    first, second = sides_of(one, found)
    return f"{second} − {first}" if first == one.groups[0] else f"Change from {first}"


def row_name(one: Comparison, found: Comparisons) -> str:
    if one.time is None:
        return one.structure
    return f"{one.structure} at " * (len(found.sizes) > 1) + time_text(one.time, found)


def verdicts(found: Comparisons, most_named: int = 12) -> list[str]:
    """For each pair of groups, what differs after the adjustment."""
    texts = []
    for every in found.by_groups.values():
        first, second = sides_of(every[0], found)
        second = second if first == every[0].groups[0] else "Later times"
        tested = [one for one in every if one.p_adjusted is not None]
        if not tested:
            why = "" if every[0].obstacle else ", which needs two animals in each that differ"
            texts.append(f"{second} against {first}: no test{why}.")
        elif len(every) == 1:
            one, size = every[0], percent_text(every[0])
            finding = "a difference" if one.is_significant else "no difference shown"
            p = "adjusted " * (found.tests > 1) + p_statement(one.p_adjusted)
            texts.append(f"{second} against {first}: {f'{size} %, ' if size else ''}{finding} ({p}).")
        else:
            texts.append(f"{second} against {first}: {_differing(tested, found, most_named)}")
    texts = [f"{found.picked}, {text}" for text in texts] if found.picked else texts
    names = joined([variable_text(name, found) for name in found.covariates])
    return [f"All differences allow for {names}.", *texts] if names and found.tests else texts


def _differing(tested: Sequence[Comparison], found: Comparisons, most_named: int) -> str:
    clear = sorted((one for one in tested if one.is_significant), key=lambda one: one.p_adjusted or 0)
    what = "structures" if not found.times else "times" if len(found.sizes) == 1 else "comparisons"
    if not clear:
        return f"no difference is shown in any of {len(tested)} {what}."
    names = [
        row_name(one, found) + ("" if one.percent is None else minus(f" by {one.percent:+.0f} %"))
        for one in clear
    ]
    return f"{len(clear)} of {len(tested)} {what} differ{'s' * (len(clear) == 1)}: {some(names, most_named)}."


def variable_text(name: str, found: Comparisons) -> str:
    return name if name in found.columns else f"the volume of {name}"


def tests_used(found: Comparisons) -> str:
    """Finishes the sentence "Groups were compared by ..."."""
    names = joined([variable_text(name, found) for name in found.covariates])
    texts = {
        "welch": "Welch's t test",
        "ancova": f"analysis of covariance (least squares with HC3 standard errors), allowing for {names}",
        "paired": "the paired t test"
        + f" (with any change in {names} fitted by least squares, and HC3 standard errors)" * bool(names),
    }
    return " or ".join(sorted({texts[one.test] for one in found.every}))


def correction_text(found: Comparisons) -> str:
    """It is empty for a single test."""
    return f"adjusted over all {found.tests} comparisons by {CORRECTIONS[found.correction]}" * (
        found.tests > 1
    )


def quantity_text(found: Comparisons) -> str:
    """It is empty for plain volumes."""
    return {
        "volume": "",
        "share of volume": f"Volumes are in per cent of {found.reference}.",
        "share of column": f"Volumes are divided by {found.reference}.",
        "growth": "A growth rate is the slope of an animal's ln volume against time.",
    }[found.quantity]


def key_text(found: Comparisons) -> str:
    sentences = (
        quantity_text(found),
        "Intervals are 95 %, unadjusted for the number of tests. Per cent is of the first group's mean.",
        ", and ".join(filter(None, [f"p is two-sided, by {tests_used(found)}", correction_text(found)]))
        + ".",
        "The means are as observed, and the difference allows for the covariates." * bool(found.covariates),
        "“Needed” is the number of animals in each group that would find a difference of "
        f"{found.detect_percent:g} % with 80 % power in a single test at a two-sided 5 %, if the scatter "
        "is as seen here.",
        "† Unchecked outlines could explain it." * any(one.outlines_could_explain for one in found.every),
    )
    return " ".join(filter(None, sentences))


def comparison_tables(found: Comparisons) -> list[Table]:
    """One for each pair of groups. The corrected p stands first, where a narrow window shows it."""
    units = {one.structure: unit_of(one, found) for one in found.sizes}
    symbols = {unit.symbol for unit in units.values()}
    size = f" ({symbols.pop()})" if len(symbols) == 1 else ""
    tables = []
    for every in found.by_groups.values():
        is_paired = every[0].contrast.is_paired
        shows_checks = any(
            own.checked or own.unchecked for one in every for side in one.sides for own in side
        )
        headers = (
            "Structure", "Time", "Pairs" if is_paired else "n", "Checked", "Unit",
            *(side + size for side in sides_of(every[0], found)),
            "Adjusted difference (95 %)" if found.covariates else "Difference (95 %)",
            "In per cent", P_HEADERS[found.correction], "p", "Needed",
        )  # fmt: skip
        rows = [
            (
                one.structure + " †" * one.outlines_could_explain,
                None if one.time is None else time_text(one.time, found).removeprefix("time "),
                one.counts[0] if is_paired else "{}, {}".format(*one.counts),
                "{}, {}".format(*one.checked_counts) if shows_checks else None,
                None if size else units[one.structure].symbol,
                *_cells(one, units[one.structure]),
            )
            for one in every
        ]
        tables.append(Table(versus(every[0], found), headers, tuple(rows)).without_empty_columns())
    return tables


def _cells(one: Comparison, unit: Unit) -> tuple[Cell, ...]:
    if one.difference is None or one.means is None:
        return (None,) * 7
    mean, span = one.difference.mean, one.difference.interval95
    error = (span[1] - span[0]) / 2 if span else max(map(abs, one.means)) / 10
    return (
        *(minus(unit.number(value, error)) for value in one.means),
        _with_span(mean / unit.size, span and (span[0] / unit.size, span[1] / unit.size), error / unit.size),
        percent_text(one) or None,
        None if one.p_adjusted is None else p_text(one.p_adjusted),
        None if one.difference.p is None else p_text(one.difference.p),
        one.needed,
    )


def growth_table(growth: Comparisons) -> Table:
    """Each animal's rate. One that does not grow has no doubling time."""
    doubling_header = "Doubling time" + f" ({growth.time_unit})" * bool(growth.time_unit)
    records = [
        {
            "Structure": sizes.structure if len(growth.sizes) > 1 else None,
            "Animal": one.name,
            "Group": one.group or None,
            f"Growth rate ({unit_of(sizes, growth).symbol})": minus(f"{one.size:#.3g}"),
            doubling_header: rounded(time, time / 10) if (time := doubling_time(one.size)) else "–",
        }
        for sizes in growth.sizes
        for one in sizes.animals
    ]
    return Table.of_records("Each animal", records).without_empty_columns()


def tables_of(found: Comparisons) -> list[Table]:
    has_rates = found.quantity == "growth" and any(one.animals for one in found.sizes)
    return [*comparison_tables(found), *([growth_table(found)] if has_rates else [])]


def percent_text(one: Comparison) -> str:
    span = one.interval_percent
    return (
        "" if one.percent is None else _with_span(one.percent, span, (span[1] - span[0]) / 2 if span else 10)
    )


def _with_span(value: float, span: tuple[float, float] | None, error: float) -> str:
    ends = f" ({rounded(span[0], error)} to {rounded(span[1], error)})" if span else ""
    return minus(rounded(value, error) + ends)


def p_text(p: float | None) -> str:
    """Three decimals below 0.1, so that none is rounded across 0.05."""
    if p is None:
        return "–"
    if 0.0495 <= p < 0.05:
        return f"{min(p, 0.0499):.4f}"
    return "< 0.001" if p < 0.001 else f"{p:.{3 if p < 0.1 else 2}f}"


def p_statement(p: float | None) -> str:
    text = p_text(p).replace("1.00", "> 0.99")
    return f"p {text}" if text[0] in "<>" else f"p = {text}"
