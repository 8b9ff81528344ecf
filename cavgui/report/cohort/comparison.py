"""The comparison of groups in words and tables, rounded to what the errors allow."""

import statistics
from collections.abc import Sequence

from cavgui.base.findings import some
from cavgui.base.units import Unit, rounded, volume_unit
from cavgui.cohort.comparison import Comparison, Comparisons, Sizes
from cavgui.report.cohort.charts import PER_CENT
from cavgui.report.cohort.tables import minus, without_empty_columns
from cavgui.report.content import Cell, Table


def unit_of(sizes: Sizes, found: Comparisons) -> Unit:
    present = [one.size for animals in sizes.groups.values() for one in animals if one.size]
    return PER_CENT if found.reference else volume_unit(statistics.median(present) if present else 0.0)


def versus(groups: tuple[str, str]) -> str:
    return f"{groups[1]} − {groups[0]}"


def verdicts(found: Comparisons, most_named: int = 12) -> list[str]:
    """For each pair of groups, what differs after the adjustment."""
    texts = []
    for (first, second), every in found.by_groups.items():
        tested = [one for one in every if one.p_adjusted is not None]
        if not tested:
            texts.append(f"{second} against {first}: no test, which needs two animals in each that differ.")
        elif len(every) == 1:
            one, size = every[0], percent_text(every[0])
            finding = "a difference" if one.is_significant else "no difference shown"
            adjusted = "adjusted " * (found.tests > 1)
            p = p_text(one.p_adjusted)
            texts.append(
                f"{second} against {first}: {f'{size} %, ' if size else ''}{finding} "
                f"({adjusted}p {p if p.startswith('<') else f'= {p}'})."
            )
        else:
            texts.append(f"{second} against {first}: {_differing(tested, most_named)}")
    return texts


def _differing(tested: Sequence[Comparison], most_named: int) -> str:
    clear = sorted((one for one in tested if one.is_significant), key=lambda one: one.p_adjusted or 0)
    if not clear:
        return f"no difference is shown in any of {len(tested)} structures."
    names = [
        one.structure + ("" if one.percent is None else minus(f" by {one.percent:+.0f} %")) for one in clear
    ]
    return (
        f"{len(clear)} of {len(tested)} structures differ{'s' * (len(clear) == 1)}: "
        f"{some(names, most_named)}."
    )


def key_text(found: Comparisons) -> str:
    tests = {"the paired t test" if one.is_paired else "Welch's t test" for one in found.every}
    doubted = " † Unchecked outlines could explain it." * any(
        one.outlines_could_explain for one in found.every
    )
    shares = f"Volumes are in per cent of {found.reference}. " if found.reference else ""
    adjusted = f", and adjusted over all {found.tests} comparisons by Holm's method" * (found.tests > 1)
    return (
        f"{shares}Intervals are 95 % and unadjusted; in per cent, they are of the first group's mean. p is "
        f"two-sided, by {' or '.join(sorted(tests))}{adjusted}. “Needed” is the number of animals in each "
        f"group that would find a difference of {found.detect_percent:g} % with 80 % power at a two-sided "
        "5 %, unadjusted, if the scatter is as seen here."
        f"{doubted}"
    )


def comparison_tables(found: Comparisons) -> list[Table]:
    """One for each pair of groups."""
    units = {one.structure: unit_of(one, found) for one in found.sizes}
    symbols = {unit.symbol for unit in units.values()}
    size = f" ({symbols.pop()})" if len(symbols) == 1 else ""
    tables = []
    for groups, every in found.by_groups.items():
        is_paired = every[0].is_paired
        headers = (
            "Structure", "Pairs" if is_paired else "n", "Unit", f"{groups[0]}{size}", f"{groups[1]}{size}",
            "Difference (95 %, unadjusted)", "In per cent", "p", "Holm p", "Needed",
        )  # fmt: skip
        rows = [
            (
                (one.structure + " †" * one.outlines_could_explain) or None,
                one.counts[0] if is_paired else f"{one.counts[0]}, {one.counts[1]}",
                None if size else units[one.structure].symbol,
                *_cells(one, units[one.structure]),
            )
            for one in every
        ]
        tables.append(without_empty_columns(versus(groups), headers, rows))
    return tables


def _cells(one: Comparison, unit: Unit) -> tuple[Cell, ...]:
    if one.difference is None or one.means is None:
        return (None,) * 7
    mean, span = one.difference.mean, one.difference.interval95
    error = (span[1] - span[0]) / 2 if span else max(one.means) / 10
    return (
        *(unit.number(value, error) for value in one.means),
        _with_span(mean / unit.size, span and (span[0] / unit.size, span[1] / unit.size), error / unit.size),
        percent_text(one) or None,
        None if one.difference.p is None else p_text(one.difference.p),
        None if one.p_adjusted is None else p_text(one.p_adjusted),
        one.needed,
    )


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
    return "< 0.001" if p < 0.001 else f"{p:.4f}" if 0.0495 <= p < 0.05 else f"{p:.{3 if p < 0.1 else 2}f}"
