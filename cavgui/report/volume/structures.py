"""The tables of many structures, with their totals, pairs, errors and known volumes."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cavgui.base.units import Unit, percent, rounded, volume_unit
from cavgui.report.content import Cell, Table, minus, number_cell, percent_cell
from cavgui.report.volume.observers import OBSERVER, SECOND, difference_text, observer_span
from cavgui.report.volume.results import error_parts, span_error_mm3
from cavgui.study.results.overview import Overview, common_unit
from cavgui.study.results.result import StructureResult
from cavgui.study.results.totals import Total

TOTALS_MEANING = (
    "A voxel in several structures counts once. Structures that were measured on the same slices are "
    "joined and estimated as one. The errors of any others are added in full."
)
PAIRS_MEANING = (
    "Asymmetry is left minus right, divided by their mean. Its interval runs from the lowest left volume "
    "with the highest right one, to the reverse."
)
_WARNING_WORDS = {
    **dict.fromkeys(("touches-first", "touches-last", "touches-edge", "lost-end"), "cut off"),
    **dict.fromkeys(("open-end", "pending"), "unfinished"),
    "empty-inside": "gaps",
    "few-slices": "few slices",
    "review": "jumps",
}


class StructureColumn(NamedTuple):
    """A cell of text for each structure, and the `values` that sort them."""

    heading: str
    texts: Sequence[str]
    values: Sequence[float | str | None]


def structure_columns(overview: Overview) -> list[StructureColumn]:
    """The name comes first. A column that says nothing of any structure is left out."""
    results, greys, unit = overview.result.structures, overview.greys, common_unit(overview.result)
    names, labels = [one.structure.name for one in results], [one.structure.label for one in results]
    checks = [one.check_word for one in results]
    warnings = [_warning_words([one]) for one in results]
    columns = [
        StructureColumn("Structure", names, names),
        StructureColumn("Label", ["" if label is None else str(label) for label in labels], labels),
        StructureColumn(
            f"Volume ({unit.symbol})",
            [_volume(one.volume_mm3, one.error_mm3, unit) for one in results],
            [one.volume_mm3 for one in results],
        ),
        StructureColumn(
            f"95 % interval ({unit.symbol})",
            [_span(one.interval_mm3, one.error_mm3, unit) for one in results],
            [one.error_mm3 if one.interval_mm3 else None for one in results],
        ),
        StructureColumn(
            f"{OBSERVER} ({unit.symbol})",
            [observer_span(one, unit) for one in results],
            [one.edge_shift_mm3 for one in results],
        ),
        StructureColumn(
            SECOND,
            [difference_text(one.second_reading) if one.second_reading else "" for one in results],
            [one.second_reading.difference_percent if one.second_reading else None for one in results],
        ),
        StructureColumn("Check", checks, checks),
        StructureColumn(
            "Share", [percent(share) if share else "" for share in overview.shares], overview.shares
        ),
        StructureColumn("Mean grey", [_grey(one.mean, one.sd) for one in greys], [one.mean for one in greys]),
        StructureColumn("SD of grey", [_grey(one.sd, one.sd) for one in greys], [one.sd for one in greys]),
        StructureColumn("Warnings", warnings, warnings),
    ]
    return [column for column in columns if any(column.texts)]


def structures_table(overview: Overview) -> Table:
    return _table("Structures", structure_columns(overview))


def structures_in_two_tables(overview: Overview) -> tuple[Table, Table]:
    """For a page that is too narrow. The warnings stay beside the volumes."""
    names, *others = structure_columns(overview)
    further = [one for one in others if one.heading in ("Label", "Share", "Mean grey", "SD of grey")]
    main = [one for one in others if one not in further]
    return _table("Structures", [names, *main]), _table("More about each structure", [names, *further])


def _table(title: str, columns: Sequence[StructureColumn]) -> Table:
    return Table.of_columns(title, ((one.heading, one.texts) for one in columns))


def totals_table(overview: Overview) -> Table:
    unit = common_unit(overview.result)
    rows = tuple(
        (
            total.name,
            _volume(total.volume_mm3, total.half_width_mm3, unit),
            _span(total.interval_mm3, total.half_width_mm3, unit),
            members_text(overview, total),
        )
        for total in overview.totals
    )
    return Table("Totals", ("Total", f"Volume ({unit.symbol})", f"95 % interval ({unit.symbol})", "Of"), rows)


def members_text(overview: Overview, total: Total) -> str:
    structures = overview.result.study.structures
    names = [structures[index].name for index in total.members]
    parts = [f"{len(names)} structures" if len(names) == len(structures) > 3 else ", ".join(names)]
    if total.unmeasured:
        parts.append(f"{total.unmeasured} without a volume, and so left out")
    if total.overlap_unseen:
        parts.append("outlined on different slices, so an overlap would count twice")
    if warnings := _warning_words(overview.result.structures[index] for index in total.members):
        parts.append(f"warnings: {warnings}")
    return "; ".join(parts)


def pairs_table(overview: Overview) -> Table:
    results, unit = overview.result.structures, common_unit(overview.result)
    rows = tuple(
        (
            pair.name,
            *(
                _volume(one.volume_mm3, one.error_mm3, unit)
                for one in (results[pair.left], results[pair.right])
            ),
            "–" if pair.value is None else _signed(pair.value),
            " to ".join(map(_signed, pair.interval or ())) or "–",
            _warning_words([results[pair.left], results[pair.right]]),
        )
        for pair in overview.asymmetries
    )
    headers = (
        "Pair",
        f"Left ({unit.symbol})",
        f"Right ({unit.symbol})",
        "Asymmetry (%)",
        "95 % interval (%)",
    )
    if any(row[-1] for row in rows):
        return Table("Left and right", (*headers, "Warnings"), rows)
    return Table("Left and right", headers, tuple(row[:-1] for row in rows))


def budget_table(results: Sequence[StructureResult]) -> Table:
    parts = [{part.label: f"± {percent(part.share)}" for part in error_parts(one)} for one in results]
    labels = dict.fromkeys(label for own in parts for label in own)
    records = [
        {"Structure": one.structure.name, **labels, **own, "Together": one.error_text or None}
        for one, own in zip(results, parts, strict=True)
    ]
    return Table.of_records("What makes up each interval", records)


def known_volume_table(results: Sequence[StructureResult]) -> Table:
    """The columns of Çankaya's Tables 3 and 4, and whether each interval holds the known volume."""
    unit = volume_unit(min(one.estimate.volume for one in results if one.estimate))
    return Table.of_records("", [_beside_known(one, unit) for one in results])


def _beside_known(one: StructureResult, unit: Unit) -> dict[str, Cell]:
    assert one.estimate is not None
    assert one.known_volume is not None
    known_mm3, volume_mm3, bounded = (
        one.known_volume.mean_mm3,
        one.volume_mm3 or 0.0,
        one.estimate.bounded_interval,
    )
    error_mm3 = span_error_mm3(one, bounded) if bounded else one.error_mm3
    return {
        "Structure": one.structure.name,
        f"Known ({unit.symbol})": unit.number(known_mm3, error_mm3),
        f"Estimate ({unit.symbol})": unit.number(volume_mm3, error_mm3),
        "Difference": minus(f"{100 * (volume_mm3 / known_mm3 - 1):+.2f} %"),
        "q̂": number_cell(one.estimate.q_raw, ".2f"),
        "CE": percent_cell(one.estimate.ce),
        f"Lower ({unit.symbol})": bounded and unit.number(bounded[0], error_mm3),
        f"Upper ({unit.symbol})": bounded and unit.number(bounded[1], error_mm3),
        "Slices": one.estimate.n_slices,
        "In bounded": _holds(bounded, known_mm3),
        "In 95 %": _holds(one.interval_mm3, known_mm3),
    }


def _holds(ends_mm3: tuple[float, float] | None, volume_mm3: float) -> str | None:
    return ends_mm3 and ("yes" if ends_mm3[0] <= volume_mm3 <= ends_mm3[1] else "no")


def _warning_words(results: Iterable[StructureResult]) -> str:
    codes = (finding.code for one in results for finding in one.findings if finding.is_open_warning)
    return ", ".join(dict.fromkeys(_WARNING_WORDS.get(code, "other") for code in codes))


def _volume(volume_mm3: float | None, error_mm3: float | None, unit: Unit) -> str:
    return "–" if volume_mm3 is None else unit.number(volume_mm3, error_mm3)


def _span(ends_mm3: tuple[float, float] | None, error_mm3: float | None, unit: Unit) -> str:
    return " to ".join(unit.number(end, error_mm3) for end in ends_mm3) if ends_mm3 else "–"


def _grey(value: float | None, sd: float | None) -> str:
    return "" if value is None else rounded(value, sd and sd / 10)


def _signed(share: float) -> str:
    return minus(f"{100 * share:+z.1f}")
