"""The figures for a paper: all differences in a forest plot, and every animal as a dot or as a curve."""

import math
import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from cavgui.base.findings import joined
from cavgui.base.units import Unit
from cavgui.cohort.comparison.animals import Animal, Sizes, in_pairs
from cavgui.cohort.comparison.contrasts import Comparison, Comparisons
from cavgui.cohort.comparison.result import CohortResult
from cavgui.report.cohort import comparison as words
from cavgui.report.cohort.charts import colors_of
from cavgui.report.content import (
    GREY,
    ONE_COLUMN_MM,
    TWO_COLUMNS_MM,
    Band,
    Bracket,
    Chart,
    Figure,
    Interval,
    Series,
)
from cavgui.study.results.result import KnownVolume

FigureKind = Literal["forest", "dots", "growth"]
_BLACK = "#000000"
_NO_NAME = re.compile(r"Structure( \d+)?|All labels|Label \d+")
_MOST_GROUPS_ALL_BRACKETED = 4
_GROUP_MM, _AXIS_MM, _CURVES_MM = 11.0, 11.0, 80.0
"""The least width of a group's dots, of the axis beside them, and of a panel of curves."""
_SPREAD, _MEAN_OFFSET = 0.46, 0.28
"""In groups' widths: the dots lie side by side, and the mean to their right."""


@dataclass(frozen=True)
class FigureStyle:
    """Without a width, a figure takes one column if that is enough. Dots may be of one `structure` alone."""

    width_mm: float | None = None
    by_effect: bool = False
    structure: str | None = None


def family_of(result: CohortResult, kind: FigureKind) -> Comparisons:
    """Relative volumes, if there are any, are drawn in place of the volumes."""
    found = result.growth if kind == "growth" else result.relative
    return found if found and found.sizes else result.volumes


def figure_of(result: CohortResult, kind: FigureKind, style: FigureStyle) -> Figure:
    found = family_of(result, kind)
    if kind == "forest":
        return forest_figure(found, style)
    if style.structure is not None:
        # A structure that is not compared gives way to a total that holds it, or else to the first.
        own = [one for one in found.sizes if one.structure == style.structure]
        totals = [one for one in found.sizes if style.structure in result.totals.get(one.structure, ())]
        found = replace(found, sizes=(*own, *totals, *found.sizes)[:1])
    return animals_figure(result, found, style)


def forest_figure(found: Comparisons, style: FigureStyle) -> Figure:
    """A panel for each pair of groups. A lone structure at one time has a row for each pair instead."""
    if len(found.sizes) > 1 or found.times:
        panels = {
            words.versus(every[0], found): {words.row_name(one, found): one for one in every}
            for every in found.by_groups.values()
        }
    else:
        panels = {found.picked: {words.versus(one, found): one for one in found.every}}
    names = list(dict.fromkeys(name for rows in panels.values() for name in rows))
    first_title, first = next(iter(panels.items()))
    if style.by_effect:
        effects = {name: one.percent for name, one in first.items() if one.percent is not None}
        names.sort(key=lambda name: effects.get(name, math.inf))
    width_mm = style.width_mm or TWO_COLUMNS_MM
    is_wide = width_mm > 1.5 * ONE_COLUMN_MM
    headers = ("n", "% (95 % interval)", words.P_HEADERS[found.correction] if found.tests > 1 else "p")
    has_cells = is_wide and len(panels) == 1
    charts = tuple(
        Chart(
            title,
            f"Difference in {words.quantity_of(found)} (%)" if len(panels) == 1 else "Difference (%)",
            bands=(Band("x", 0, 0, GREY),),
            intervals=tuple(_forest_row(name, rows.get(name), has_cells) for name in names),
            cell_headers=headers if has_cells else (),
        )
        for title, rows in panels.items()
    )
    caption = (
        f"Differences in {words.quantity_of(found)}, in per cent of the mean that is subtracted, with "
        "95 % intervals that are unadjusted for the number of tests.",
        words.quantity_text(found),
        f"Filled dots have p < 0.05 {_test_text(found)}.",
        "Rows are sorted by the difference" + f" {first_title}" * (len(panels) > 1) + "."
        if style.by_effect
        else "",
        _counts_text(found),
    )
    across = min(len(panels), 2 if len(panels) == 4 else 3) if is_wide else 1
    return Figure("Differences", charts, " ".join(filter(None, caption)), across, width_mm)


def _forest_row(name: str, one: Comparison | None, has_cells: bool) -> Interval:
    if one is None:
        return Interval(name, math.nan, math.nan, math.nan)
    centre = math.nan if one.percent is None else one.percent
    low, high = one.interval_percent or (centre, centre)
    count = f"{one.counts[0]} pairs" if one.contrast.is_paired else "{1}, {0}".format(*one.counts)
    cells = (count, words.percent_text(one) or "–", words.p_text(one.p_adjusted)) if has_cells else ()
    return Interval(name, low, centre, high, _BLACK, not one.is_significant, cells)


def _test_text(found: Comparisons) -> str:
    return ", ".join(
        filter(None, [f"by {words.tests_used(found)}", "two-sided", words.correction_text(found)])
    )


def _counts_text(found: Comparisons) -> str:
    counts: dict[str, set[int]] = {}
    for one in found.every:
        for group, count in zip(one.groups, one.counts, strict=True):
            counts.setdefault(group, set()).add(count)
    texts = [
        " to ".join(map(str, sorted({min(own), max(own)}))) + f" ({group})" * (len(counts) > 1)
        for group, own in counts.items()
    ]
    return f"n = {joined(texts)}."


def animals_figure(result: CohortResult, found: Comparisons, style: FigureStyle) -> Figure:
    """A panel for each structure: dots by group, or with times a curve for each animal."""
    least_mm = _CURVES_MM if found.times else _AXIS_MM + _GROUP_MM * max(len(found.groups), 3)
    is_small = len(found.sizes) == 1 and least_mm <= ONE_COLUMN_MM
    width_mm = style.width_mm or (ONE_COLUMN_MM if is_small else TWO_COLUMNS_MM)
    panels = tuple((_curves if found.times else _dots)(one, found) for one in found.sizes)
    if len(result.cohort.structures) == 1 and _NO_NAME.fullmatch(panels[0].title):
        panels = (replace(panels[0], title=""),)
    caption = (
        *_marks_text(found, panels),
        words.quantity_text(found),
        "The values are drawn as observed, without allowing for the covariates." * bool(found.covariates),
        f"Brackets give p {_test_text(found)}." if any(one.brackets for one in panels) else "",
        _counts_text(found) if found.times and found.every else "",
    )
    across = max(1, min(len(panels), int(width_mm / least_mm)))
    return Figure(
        words.quantity_of(found).capitalize() + "s", panels, " ".join(filter(None, caption)), across, width_mm
    )


def _marks_text(found: Comparisons, panels: Sequence[Chart]) -> list[str]:
    """Explains the marks that are drawn, and no others."""
    means = "means, with 95 % intervals by Student's t."
    if not found.times:
        bars = ", with the 95 % interval of its own measurement" * (found.quantity != "growth")
        return [f"Each dot is one animal{bars}.", f"Black bars are the groups' {means}"]
    markers = {one.marker for panel in panels for one in panel.series}
    return [
        "Thin lines follow each animal." * ("none" in markers),
        "A ring is an animal with only one scan." * ("ring" in markers),
        f"Thick lines join the {means}",
    ]


def _dots(sizes: Sizes, found: Comparisons) -> Chart:
    """Of the animals that could be compared."""
    unit, colors = words.unit_of(sizes, found), colors_of(found.groups)
    groups = {name: [one for one in sizes.at(name) if one.has_covariates] for name in found.groups}
    places = {
        one: column + _SPREAD * ((number + 0.5) / len(own) - 0.5) - 0.1
        for column, own in enumerate(groups.values())
        for number, one in enumerate(own)
    }
    series = [
        Series([places[one] for one in couple], [one.size / unit.size for one in couple], GREY, line="thin")
        for first, second in pairwise(groups.values())
        for couple in in_pairs(first, second)
    ]
    for column, (name, own) in enumerate(groups.items()):
        if own:
            errors = [
                one.interval and (one.interval[0] / unit.size, one.interval[1] / unit.size) for one in own
            ]
            heights = [one.size / unit.size for one in own]
            dots = Series([places[one] for one in own], heights, colors[name], line="none", marker="dot")
            mean = _means([column + _MEAN_OFFSET], [own], unit, found)
            series += [replace(dots, errors=errors), replace(mean, color=_BLACK, line="none", marker="dash")]
    brackets = (
        Bracket(
            found.groups.index(one.groups[0]),
            found.groups.index(one.groups[1]),
            words.p_statement(one.p_adjusted),
        )
        for one in _tested(sizes, found)
        if len(found.groups) <= _MOST_GROUPS_ALL_BRACKETED or one.groups[0] == found.groups[0]
    )
    return Chart(
        sizes.structure,
        "",
        _size_label(found, unit),
        tuple(series),
        x_names=tuple(f"{_group_name(name, found)}\nn = {len(own)}" for name, own in groups.items()),
        brackets=tuple(sorted(brackets, key=lambda one: one.right - one.left)),
    )


def _curves(sizes: Sizes, found: Comparisons) -> Chart:
    """With more than two groups, p is left to the table."""
    unit, colors, times = words.unit_of(sizes, found), colors_of(found.groups), found.times
    followed = [scans for scans in sizes.visits() if len(scans) > 1]
    on_a_line = {one for scans in followed for one in scans}
    series = [
        Series(
            [one.time or 0.0 for one in scans],
            [one.size / unit.size for one in scans],
            colors[scans[0].group],
            line="thin",
            marker="ring" if len(scans) == 1 else "none",
        )
        for scans in (
            *followed,
            *([one] for one in sizes.animals if one.time is not None and one not in on_a_line),
        )
    ]
    # The groups' bars lie a little apart, so that none hides another.
    step = 0.012 * (times[-1] - times[0])
    for number, name in enumerate(found.groups):
        shift = step * (number - (len(found.groups) - 1) / 2)
        if own := {time + shift: animals for time in times if (animals := sizes.at(name, time))}:
            label = _group_name(name, found) * (len(found.groups) > 1)
            series.append(
                replace(_means(list(own), list(own.values()), unit, found), color=colors[name], label=label)
            )
    brackets = tuple(
        Bracket(
            first - step * (first == second),
            second + step * (first == second),
            words.p_statement(one.p_adjusted),
        )
        for one in _tested(sizes, found)
        for first, second in [one.contrast.times]
        if len(found.by_groups) == 1 and first is not None and second is not None
    )
    time_label = "Time" + f" ({found.time_unit})" * bool(found.time_unit)
    return Chart(sizes.structure, time_label, _size_label(found, unit), tuple(series), brackets=brackets)


def _means(
    places: Sequence[float], groups: Sequence[Sequence[Animal]], unit: Unit, found: Comparisons
) -> Series:
    samples = [tuple(one.size / unit.size for one in own) for own in groups]
    # Student's interval can reach below zero, where a growth rate may lie but no volume.
    floor = -math.inf if found.quantity == "growth" else 0.0
    spans = (KnownVolume.of(sizes).interval95_mm3 for sizes in samples)
    errors = [span and (max(span[0], floor), span[1]) for span in spans]
    return Series(places, list(map(statistics.fmean, samples)), marker="dot", errors=errors)


def _tested(sizes: Sizes, found: Comparisons) -> list[Comparison]:
    return [one for one in found.every if one.structure == sizes.structure and one.p_adjusted is not None]


def _size_label(found: Comparisons, unit: Unit) -> str:
    what = "volume" if found.quantity == "share of column" else words.quantity_of(found)
    return f"{what.capitalize()} ({unit.symbol})"


def _group_name(name: str, found: Comparisons) -> str:
    return name or ("No group" if len(found.groups) > 1 else "All")
