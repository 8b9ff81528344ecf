"""A cohort's tables for export, with every digit. A missing value is an empty cell, and an absent one 0."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison import Animal, Comparisons, in_pairs
from cavgui.cohort.row import AreaFunction, Figures, Row, StructureRow
from cavgui.cohort.sheet import (
    COMPARISON_HEADERS_BEGIN,
    LONG_HEADERS_BEGIN,
    SLICE_HEADERS_BEGIN,
    SPECIMEN_HEADERS_BEGIN,
)
from cavgui.cohort.summaries import groups
from cavgui.report.cohort.tables import warning_texts
from cavgui.report.content import Cell, Table
from cavgui.study.results.slice_rows import Status

_NO_SPAN = None, None
_FIGURE_HEADERS = (
    "Volume (mm³)", "95 % lower (mm³)", "95 % upper (mm³)", "Bounded lower (mm³)", "Bounded upper (mm³)",
    "CE (fraction)", "q̂ raw", "q in use", "Slices",
)  # fmt: skip


def _one_by_one(cohort: Cohort) -> Iterator[Row]:
    """Each specimen once for each structure, as if that were its only one."""
    views = [cohort.only(index).rows for index in range(len(cohort.structures) or 1)]
    return (row for rows in zip(*views, strict=True) for row in rows)


def specimens_sheet(cohort: Cohort) -> Table:
    headers = (
        *SPECIMEN_HEADERS_BEGIN, *_FIGURE_HEADERS, "Outline lower (mm³)", "Outline upper (mm³)",
        "Known volume (mm³)", "Second rater's volume (mm³)", "Dice", "Warnings", "Source", "SHA-256",
        "Overall lower (mm³)", "Overall upper (mm³)", "Structure", "Label",
    )  # fmt: skip
    source = cohort.roster.source
    rows = tuple(
        (
            *(row.specimen.name, row.specimen.group, row.status),
            *_figure_cells(row.figures),
            *(row.first.outline_range_mm3 or _NO_SPAN),
            *(row.first.known_mm3, row.first.second_volume_mm3, row.first.dice),
            " ".join(warning_texts(row, "report")),
            # The folders above the cohort say nothing of the specimen, but may name people.
            path.relative_to(source).as_posix() if source in path.parents else path.name,
            row.sha256,
            *((row.figures and row.figures.overall_interval_mm3) or _NO_SPAN),
            *(row.first.name, row.first.label),
        )
        for row in _one_by_one(cohort)
        for path in [row.specimen.path]
    )
    return Table("Specimens", headers, rows)


def _figure_cells(one: Figures | None) -> tuple[Cell, ...]:
    if one is None:
        return (None,) * len(_FIGURE_HEADERS)
    spans = *(one.interval95_mm3 or _NO_SPAN), *(one.bounded_interval_mm3 or _NO_SPAN)
    return one.volume_mm3, *spans, one.ce, one.q_raw, one.q, one.n_slices


def slices_sheet(cohort: Cohort) -> Table:
    counted = any(any(one.function.points) for row in cohort.rows for one in row.structures)
    several = len(cohort.structures) > 1
    headers = ("Area (mm²)", *("Points", "Shape factor") * counted, "Status", *("Structure",) * several)

    def rows() -> Iterator[tuple[Cell, ...]]:
        for row in cohort.rows:
            for structure in row.structures:
                one = _function_of(structure, row)
                points = [one.points, [one.shape_factor] * len(one.points)] if counted else []
                for cells in zip(
                    one.slices, one.positions_mm, one.areas_mm2, *points, one.states, strict=True
                ):
                    yield row.specimen.name, row.specimen.group, *cells, *(structure.name,) * several

    return Table("Slices", (*SLICE_HEADERS_BEGIN, *headers), tuple(rows()))


def _function_of(structure: StructureRow, row: Row) -> AreaFunction:
    """An absent structure is empty on the slices of another, and so reads back as zero."""
    other = next((one.function for one in row.structures if one.function.slices), structure.function)
    if structure.status != "absent" or structure.function.slices:
        return structure.function
    count = len(other.slices)
    return replace(
        other, areas_mm2=(0.0,) * count, states=(Status.MEASURED.value,) * count, points=(None,) * count
    )


def groups_sheet(cohort: Cohort) -> Table:
    headers = (
        "Group", "n", "Mean volume (mm³)", "95 % lower (mm³)", "95 % upper (mm³)", "SD (mm³)",
        "CV (fraction)", "Mean CE (fraction)", "Variance from slice sampling (fraction)", "Structure",
    )  # fmt: skip
    rows = tuple(
        (
            *(one.name, one.n, one.mean_mm3, *(one.interval95_mm3 or _NO_SPAN)),
            *(one.sd_mm3, one.cv, one.rms_ce, one.sampling_share, name),
        )
        for index, (name, _) in enumerate(cohort.structures)
        for one in groups(cohort.only(index).rows)
    )
    return Table("Groups", headers, rows)


def long_sheet(cohort: Cohort, relative: Comparisons | None) -> Table:
    """A row for each specimen and structure, under headings that are plain names in R."""
    shares = {
        (one.name, sizes.structure): one.size
        for sizes in (relative.sizes if relative else ())
        for animals in sizes.groups.values()
        for one in animals
    }
    headers = (
        *LONG_HEADERS_BEGIN, "structure", "label", "status", "volume_mm3", "lower_mm3", "upper_mm3",
        "checked", "mean_grey", "sd_grey", *("relative_volume",) * bool(relative),
    )  # fmt: skip
    rows = tuple(
        (
            *(row.specimen.name, row.specimen.group, row.specimen.pair, one.name, one.label, one.status),
            one.figures and one.figures.volume_mm3,
            *((one.figures and one.figures.overall_interval_mm3) or _NO_SPAN),
            *(int(one.checked), one.mean_grey, one.sd_grey),
            *(shares.get((row.specimen.name, one.name)),) * bool(relative),
        )
        for row in cohort.rows
        for one in row.structures
    )
    return Table("Long", headers, rows)


def wide_sheet(cohort: Cohort) -> Table:
    """A row for each specimen and a column for each structure: Prism's table of multiple variables."""
    names = _plain_names([f"{name or 'volume'}_mm3" for name, _ in cohort.structures])
    rows = tuple(
        (
            *(row.specimen.name, row.specimen.group, row.specimen.pair),
            *(one.figures.volume_mm3 if one.figures else None for one in row.structures),
        )
        for row in cohort.rows
    )
    return Table("Wide", (*LONG_HEADERS_BEGIN, *names), rows)


def _plain_names(names: Sequence[str]) -> list[str]:
    plain, seen = [], Counter[str]()
    for name in names:
        word = "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name)))
        word = word if word[0].isalpha() else f"X{word}"
        seen[word] += 1
        plain.append(word if seen[word] == 1 else f"{word}_{seen[word]}")
    return plain


def columns_sheet(found: Comparisons) -> Table:
    """A column for each structure and group: Prism's column table. Scans of one animal share a row."""
    everyone = [one for sizes in found.sizes for animals in sizes.groups.values() for one in animals]
    is_paired = any(one.is_paired for one in found.every)
    lines = {pair: line for line, pair in enumerate(dict.fromkeys(one.pair for one in everyone if one.pair))}

    def column(animals: list[Animal]) -> list[Cell]:
        own = [one for one, _ in in_pairs(animals, animals)] if is_paired else []
        cells: list[Cell] = [None for _ in lines if is_paired]
        for one in own:
            cells[lines[one.pair]] = one.size
        return [*cells, *(one.size for one in animals if one not in own)]

    columns = {
        f"{sizes.structure}: {group}" if len(found.sizes) > 1 else group: column(animals)
        for sizes in found.sizes
        for group, animals in sizes.groups.items()
        if group
    }
    return Table("By group (mm³)", tuple(columns), tuple(zip_longest(*columns.values())))


def comparisons_sheet(families: Sequence[Comparisons]) -> Table:
    headers = (
        *COMPARISON_HEADERS_BEGIN, "second_group", "first_n", "second_n", "test", "unit", "first_mean",
        "second_mean", "difference", "lower95_unadjusted", "upper95_unadjusted", "percent", "t", "df", "p",
        "p_holm", "n_needed",
    )  # fmt: skip
    rows = tuple(
        (
            *(one.structure, one.label, *one.groups, *one.counts, "paired" if one.is_paired else "welch"),
            f"fraction of {found.reference}" if found.reference else "mm3",
            *(one.means or _NO_SPAN),
            *(test and test.mean, *((test and test.interval95) or _NO_SPAN), one.percent),
            *((test.t, test.degrees_of_freedom, test.p) if test else (None,) * 3),
            *(one.p_adjusted, one.needed),
        )
        for found in families
        for one in found.every
        for test in [one.difference]
    )
    return Table("Comparisons", headers, rows)
