"""A cohort's tables for export, with every digit. A missing value is an empty cell, and an absent one 0.

One table of measurements, with a record for each specimen and structure, lies behind them. An export
picks columns from it, spreads it over the slices, or turns it on its side.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product, zip_longest

from cavgui.cohort.comparison.result import CohortResult
from cavgui.cohort.comparison.variables import cells_of, is_number
from cavgui.cohort.row import AreaFunction, Row, StructureRow
from cavgui.report.cohort import record
from cavgui.report.cohort.record import Record
from cavgui.report.content import Cell, Table
from cavgui.study.results.slice_rows import Status
from cavgui.study.specimens.area_tables import (
    COMPARISON_HEADERS_BEGIN,
    LONG_HEADERS_BEGIN,
    SLICE_HEADERS_BEGIN,
    SPECIMEN_HEADERS_BEGIN,
)

Key = str | tuple[str, int]
"""Of a record. With a number, it is that end of an interval, or that one of two groups."""
Columns = Mapping[str, Key]

_WHO: Columns = {heading: heading for heading in LONG_HEADERS_BEGIN}
_SPECIMENS: Columns = {
    **dict(zip(SPECIMEN_HEADERS_BEGIN, ("specimen", "group", "specimen_status"), strict=True)),
    "Volume (mm³)": "volume_mm3",
    "95 % lower (mm³)": ("interval95_mm3", 0),
    "95 % upper (mm³)": ("interval95_mm3", 1),
    "Bounded lower (mm³)": ("bounded_interval_mm3", 0),
    "Bounded upper (mm³)": ("bounded_interval_mm3", 1),
    "CE (fraction)": "ce",
    "q̂ raw": "q_raw",
    "q in use": "q",
    "Slices": "n_slices",
    "Outline lower (mm³)": ("outline_range_mm3", 0),
    "Outline upper (mm³)": ("outline_range_mm3", 1),
    "Known volume (mm³)": "known_volume_mm3",
    "Second rater's volume (mm³)": "second_volume_mm3",
    "Dice": "dice",
    "Warnings": "warnings",
    "Source": "source",
    "SHA-256": "sha256",
    "Overall lower (mm³)": ("overall_interval_mm3", 0),
    "Overall upper (mm³)": ("overall_interval_mm3", 1),
    "Structure": "name",
    "Label": "label",
}
_LONG: Columns = {
    **_WHO,
    "structure": "name",
    **{key: key for key in ("label", "status", "volume_mm3")},
    "lower_mm3": ("overall_interval_mm3", 0),
    "upper_mm3": ("overall_interval_mm3", 1),
    **{key: key for key in ("checked", "mean_grey", "sd_grey")},
}
_GROUPS: Columns = {
    "Group": "group",
    "n": "n",
    "Mean volume (mm³)": "mean_mm3",
    "95 % lower (mm³)": ("interval95_mm3", 0),
    "95 % upper (mm³)": ("interval95_mm3", 1),
    "SD (mm³)": "sd_mm3",
    "CV (fraction)": "cv",
    "Mean CE (fraction)": "rms_ce",
    "Variance from slice sampling (fraction)": "sampling_share",
    "Structure": "name",
}
_COMPARISONS: Columns = {
    **dict(zip(COMPARISON_HEADERS_BEGIN, ("structure", "label", ("groups", 0)), strict=True)),
    "second_group": ("groups", 1),
    "first_n": ("n", 0),
    "second_n": ("n", 1),
    "test": "test",
    "unit": "unit",
    "first_mean": ("means", 0),
    "second_mean": ("means", 1),
    "difference": "difference",
    "lower95_unadjusted": ("interval95", 0),
    "upper95_unadjusted": ("interval95", 1),
    "percent": "difference_percent",
    **{key: key for key in ("t", "df", "p")},
}
_GROWTH: Columns = {
    key: key for key in ("animal", "group", "structure", "label", "growth_rate", "doubling_time")
}
_UNITS = {
    "volume": "mm3",
    "share of volume": "fraction of {}",
    "share of column": "mm3 per {}",
    "growth": "growth rate",
}


def measurements(result: CohortResult) -> list[Record]:
    """A record for each specimen and structure. A specimen without any structure still has one."""
    source = result.cohort.roster.source
    shares = {
        (one.name, sizes.structure): one.size
        for sizes in (result.relative.sizes if result.relative else ())
        for one in sizes.animals
    }
    growth = {
        (one["group"], one["animal"], one["structure"]): one for one in record.growth_records(result.growth)
    }
    records = []
    for row in result.cohort.rows:
        specimen, path, own = row.specimen, row.specimen.path, record.specimen_record(row)
        for one in row.structures or [row.first]:
            warnings = (
                each.text("report") for each in dict.fromkeys(row.findings_of(one)) if each.is_open_warning
            )
            records.append(
                {
                    **growth.get((specimen.group, specimen.animal or specimen.pair, one.name), {}),
                    **own,
                    **record.structure_record(row, one),
                    **{
                        f"sheet {name}": float(cell) if is_number(cell) else cell
                        for name, cell in specimen.columns.items()
                    },
                    "specimen": specimen.name,
                    "specimen_status": row.status,
                    # The folders above the cohort say nothing of the specimen, but may name people.
                    "source": path.relative_to(source).as_posix() if source in path.parents else path.name,
                    "warnings": " ".join(warnings),
                    "relative_volume": shares.get((specimen.name, one.name)),
                    "function": AreaFunction() if one.name in result.totals else _function_of(one, row),
                }
            )
    return records


def _function_of(structure: StructureRow, row: Row) -> AreaFunction:
    """An absent structure is empty on the slices of another, and so reads back as zero."""
    other = next((one.function for one in row.structures if one.function.slices), structure.function)
    if structure.status != "absent" or structure.function.slices:
        return structure.function
    count = len(other.slices)
    return replace(
        other, areas_mm2=(0.0,) * count, states=(Status.MEASURED.value,) * count, points=(None,) * count
    )


def _table(
    title: str, columns: Columns, records: Sequence[Record], if_filled: Columns | None = None
) -> Table:
    """The columns `if_filled` come last, and only those that hold something."""

    def cell(one: Record, key: Key) -> Cell:
        value = one.get(key) if isinstance(key, str) else one[key[0]] and one[key[0]][key[1]]
        return int(value) if isinstance(value, bool) else value

    always, further = (
        [(heading, [cell(one, key) for one in records]) for heading, key in own.items()]
        for own in (columns, if_filled or {})
    )
    return Table.of_columns(title, [*always, *(one for one in further if set(one[1]) - {None, ""})])


def specimens_tables(result: CohortResult) -> list[Table]:
    by_group = record.group_records(result.cohort)
    groups = [
        {**own[index], "group": name}
        for index in range(len(result.cohort.structures))
        for (name, _), own in by_group.items()
        if own[index]["n"]
    ]
    return [
        _table("Specimens", _SPECIMENS, measurements(result), _visit(result, "Animal", "Time")),
        _table("Groups", _GROUPS, groups, {"Time": "time"}),
        *slices_tables(result),
        *(comparisons_tables(result) if result.volumes.tests or result.growth else []),
    ]


def _visit(result: CohortResult, animal: str = "animal", time: str = "time") -> Columns:
    """Where `animal` only names the specimen, it needs no column."""
    specimens = [row.specimen for row in result.cohort.rows]
    return (
        {animal: "animal", time: "time"}
        if any(one.animal not in ("", one.name) for one in specimens)
        else {time: "time"}
    )


def slices_tables(result: CohortResult) -> list[Table]:
    keys = "slice", "position", "area", "points", "state"
    records = [
        {"specimen": one["specimen"], "group": one["group"], "name": one["name"], "shape": own.shape_factor}
        | dict(zip(keys, cells, strict=True))
        for one in measurements(result)
        for own in [one["function"]]
        for cells in zip_longest(
            own.slice_numbers or own.slices, own.positions_mm, own.areas_mm2, own.points, own.states
        )
    ]
    columns = {
        **dict(zip(SLICE_HEADERS_BEGIN, ("specimen", "group", "slice", "position"), strict=True)),
        "Area (mm²)": "area",
        **({"Points": "points", "Shape factor": "shape"} if any(one["points"] for one in records) else {}),
        "Status": "state",
        **({"Structure": "name"} if len(result.cohort.structures) > 1 else {}),
    }
    return [_table("Slices", columns, records)]


def long_tables(result: CohortResult) -> list[Table]:
    """Its headings are plain names in R. It has the sheet's columns, for models that cavgui does not fit."""
    columns = {**_LONG, **({"relative_volume": "relative_volume"} if result.relative else {})}
    further = {**_visit(result), "growth_rate": "growth_rate", "doubling_time": "doubling_time"}
    headings = list(cells_of(result.cohort))
    of_sheet = dict(
        zip(_plain_names(headings, [*columns, *further]), (f"sheet {one}" for one in headings), strict=True)
    )
    return [_table("Long", columns, measurements(result), {**further, **of_sheet})]


def wide_tables(result: CohortResult) -> list[Table]:
    """Prism's table of multiple variables, and for a workbook its column table."""
    records, names = measurements(result), [name for name, _ in result.cohort.structures]
    specimens: dict[str, Record] = {}
    for one in records:
        specimens.setdefault(one["specimen"], dict(one))[f"volume of {one['name']}"] = one["volume_mm3"]
    headings = _plain_names(f"{name or 'volume'}_mm3" for name in names)
    columns = {
        **_WHO,
        **{heading: f"volume of {name}" for heading, name in zip(headings, names, strict=True)},
    }
    by_group = _by_group(result, [one for one in records if one["group"] and one["volume_mm3"] is not None])
    return [
        _table("Wide", columns, list(specimens.values()), _visit(result)),
        *[by_group] * bool(by_group.headers),
    ]


def _by_group(result: CohortResult, records: Sequence[Record]) -> Table:
    """A column for each structure, group and time. Scans of one pair, or of one animal, share a row."""
    volumes, names = result.volumes, [name for name, _ in result.cohort.structures]
    is_paired = any(one.contrast.is_paired and len(set(one.groups)) > 1 for one in volumes.every)
    link = "pair" if is_paired else "animal" if volumes.times else ""
    cells: dict[tuple[str, str, float | None], list[Record]] = {}
    # For each group, the pair or animal of each row.
    lines: dict[str, dict[str, None]] = {group: {} for group in volumes.groups}
    for one in records:
        cells.setdefault((one["name"], one["group"], one["time"]), []).append(one)
        for group in volumes.groups if is_paired else [one["group"]]:
            lines[group] |= {one[link]: None} if one.get(link) else {}
    times: Sequence[float | None] = volumes.times or [None]
    columns = {}
    for name, group, time in product(names, filter(None, volumes.groups), times):
        own = cells.get((name, group, time), [])
        counts = Counter(one.get(link) for one in own)
        placed = {one[link]: one["volume_mm3"] for one in own if one.get(link) and counts[one[link]] == 1}
        rest = (one["volume_mm3"] for one in own if one.get(link) not in placed)
        heading = f"{name}: " * (len(names) > 1) + group + ("" if time is None else f" at {time:g}")
        columns[heading] = [*map(placed.get, lines[group]), *rest]
    return Table.of_columns("By group (mm³)", columns.items())


def comparisons_tables(result: CohortResult) -> list[Table]:
    """A workbook also gets each animal's growth."""
    records = [
        {
            **record.comparison_record(one),
            "unit": _UNITS[found.quantity].format(found.reference),
            "covariates": ", ".join(one.covariates),
        }
        for found in result.families
        for one in found.every
    ]
    columns = {**_COMPARISONS, f"p_{result.volumes.correction}": "p_adjusted", "n_needed": "n_needed"}
    further = {"first_time": "first_time", "second_time": "time", "covariates": "covariates"}
    return [_table("Comparisons", columns, records, further), *growth_tables(result)]


def growth_tables(result: CohortResult) -> list[Table]:
    return [_table("Growth", _GROWTH, record.growth_records(result.growth))] if result.growth else []


def _plain_names(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    plain, seen = [], Counter(taken)
    for name in names:
        word = "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name)))
        word = word if word[:1].isalpha() else f"X{word}"
        seen[word] += 1
        plain.append(word if seen[word] == 1 else f"{word}_{seen[word]}")
    return plain
