"""The charts of a cohort's first structure, and the unit and colours that they share with its tables."""

import statistics
from collections.abc import Sequence

import numpy as np
from natsort import natsorted

from cavgui.base.units import Unit, area_unit, volume_unit
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.row import AreaFunction, Figures, Row
from cavgui.cohort.summaries import Agreement, Group, groups
from cavgui.report.content import BLUE, GREY, PALETTE, RED, Band, Chart, Interval, Series

_UNLIKE_SIZES = 10
_EMPTY = "Measured specimens will appear here."
PER_CENT = Unit("%", 0.01)


def intervals_chart(cohort: Cohort) -> Chart:
    """One bar for each measured row, in the rows' order. With too few slices it is just a dot."""
    unit, colors = cohort_unit(cohort), group_colors(cohort)
    intervals = []
    for row, figures in measured(cohort):
        low, high = figures.overall_interval_mm3 or (figures.volume_mm3,) * 2
        ends = (value / unit.size for value in (low, figures.volume_mm3, high))
        intervals.append(
            Interval(row.specimen.name, next(ends), next(ends), next(ends), colors[row.specimen.group])
        )
    title = "Volumes with their 95 % intervals"
    return Chart(title, f"Volume ({unit.symbol})", intervals=tuple(intervals), empty_text=_EMPTY)


def curves_chart(cohort: Cohort) -> Chart:
    """Coloured by group; a few specimens without groups get a colour each."""
    rows, colors = [row for row, one in measured(cohort) if one.volume_mm3], group_colors(cohort)
    unit = area_unit(max((area or 0.0 for row in rows for area in row.first.function.areas_mm2), default=0.0))
    apart = len(colors) == 1 and len(cohort.rows) <= len(PALETTE)
    series, named = [], set()
    for index, row in enumerate(rows):
        group = row.specimen.group
        label = row.specimen.name if apart else group or ("No group" if len(colors) > 1 else "")
        color = PALETTE[index] if apart else colors[group]
        series.append(Series(*_centred(row.first.function, unit), color, "" if label in named else label))
        named.add(label)
    axes = "Distance from the structure's centre (mm)", f"Area ({unit.symbol})"
    return Chart("Area curves", *axes, tuple(series), empty_text=_EMPTY)


def _centred(function: AreaFunction, unit: Unit) -> tuple[list[float], list[float]]:
    """Specimens lie anywhere in their scans, so their curves are laid over one another by centroid."""
    seen = zip(function.positions_mm, function.areas_mm2, strict=True)
    positions, areas = np.array([(place, area) for place, area in seen if area is not None]).T
    filled = np.flatnonzero(areas)
    shown = slice(max(filled[0] - 1, 0), filled[-1] + 2)
    centre = np.average(positions, weights=areas)
    return (positions[shown] - centre).tolist(), (areas[shown] / unit.size).tolist()


def groups_chart(cohort: Cohort) -> Chart:
    unit, colors = cohort_unit(cohort), group_colors(cohort)
    intervals = []
    for group in groups(cohort.rows):
        low, high = group.interval95_mm3 or (group.mean_mm3,) * 2
        label, color = f"{group_label(group)} (n = {group.n})", colors.get(group.name) or colors[""]
        intervals.append(
            Interval(label, low / unit.size, group.mean_mm3 / unit.size, high / unit.size, color)
        )
    title = "Group means with their 95 % intervals"
    return Chart(title, f"Mean volume ({unit.symbol})", intervals=tuple(intervals), empty_text=_EMPTY)


def group_label(group: Group) -> str:
    return group.name if group.time is None else f"{group.name} at time {group.time:g}"


def agreement_chart(agreement: Agreement, other: str, unit: Unit) -> Chart:
    """Bland and Altman's plot, against the volumes that `other` names. Unlike sizes compare in per cent."""
    means = [pair.mean_mm3 / unit.size for pair in agreement.pairs]
    unlike = max(means) > _UNLIKE_SIZES * min(means)
    differences, scale = (agreement.relative, PER_CENT) if unlike else (agreement.absolute_mm3, unit)
    heights = [
        pair.difference_mm3 / (pair.mean_mm3 if unlike else 1) / scale.size for pair in agreement.pairs
    ]
    bias = differences.bias / scale.size
    bands = [Band("y", 0, 0, GREY), Band("y", bias, bias, RED, "mean difference")]
    if differences.limits:
        low, high = differences.limits
        bands.insert(0, Band("y", low / scale.size, high / scale.size, BLUE, "95 % limits"))
    return Chart(
        f"Agreement with the {other}",
        f"Mean of the two volumes ({unit.symbol})",
        f"Estimate − {other} ({scale.symbol})",
        (Series(means, heights, line="none", marker="dot"),),
        tuple(bands),
    )


def measured(cohort: Cohort) -> list[tuple[Row, Figures]]:
    return [(row, row.figures) for row in cohort.rows if row.figures]


def cohort_unit(cohort: Cohort) -> Unit:
    volumes = [figures.volume_mm3 for _, figures in measured(cohort) if figures.volume_mm3]
    return volume_unit(statistics.median(volumes) if volumes else 0.0)


def group_colors(cohort: Cohort) -> dict[str, str]:
    return colors_of(cohort.group_names)


def colors_of(groups: Sequence[str]) -> dict[str, str]:
    """By name, so that colours stay as they are while rows come in or are sorted."""
    return {name: PALETTE[index % len(PALETTE)] for index, name in enumerate(natsorted(groups))}
