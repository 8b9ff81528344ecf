"""What the names in a design stand for: a structure, a total, all structures, or a column of the sheet."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.base.remedies import Remedy
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.design import Total
from cavgui.cohort.row import ABSENT, Figures, Row, StructureRow
from cavgui.study.grouping import side_in_name
from cavgui.study.specimens.sheet import is_time

ALL_STRUCTURES = "all"
"""The total of all measured structures, which for an atlas is the whole organ."""


@dataclass(frozen=True)
class Volume:
    """A structure, or several together. `members` are places among each row's structures."""

    name: str
    label: int | None
    members: frozenset[int]

    def of(self, row: Row) -> StructureRow:
        parts = [row.structures[index] for index in sorted(self.members)]
        found = parts[0] if len(parts) == 1 else _together(parts)
        return found if found.name == self.name else replace(found, name=self.name, label=self.label)

    def value(self, row: Row) -> float | None:
        figures = self.of(row).figures
        return float(figures.volume_mm3) if figures else None


@dataclass(frozen=True)
class Column:
    """It is a factor unless all its cells are numbers."""

    name: str
    is_factor: bool

    def value(self, row: Row) -> float | str | None:
        if not (cell := row.specimen.columns.get(self.name, "").strip()):
            return None
        return cell.casefold() if self.is_factor else float(cell)


Variable = Volume | Column


class Variables:
    """Finds them by name. One that is not there raises an `InputError`."""

    def __init__(self, cohort: Cohort) -> None:
        self.structures = [
            Volume(name, label, frozenset([index])) for index, (name, label) in enumerate(cohort.structures)
        ]
        self.totals: list[Volume] = []
        self.columns = [Column(name, not all(map(is_number, own))) for name, own in cells_of(cohort).items()]

    def add(self, total: Total) -> None:
        self.check_free(total.name)
        members = (self.volume(name, f"for the total “{total.name}”").members for name in total.members)
        self.totals.append(Volume(total.name, None, frozenset[int]().union(*members)))

    def check_free(self, name: str) -> None:
        if self._volume(name) or name.casefold() == ALL_STRUCTURES:
            raise InputError(f"The total “{name}” needs a name that no other structure or label has.")

    def volume(self, name: str, purpose: str) -> Volume:
        if found := self._volume(name):
            return found
        raise self._unknown(f"There is no structure “{name}” {purpose}.", [])

    def volume_or_column(self, name: str, purpose: str) -> Variable:
        """A structure of that name comes first."""
        columns = (one for one in self.columns if one.name.casefold() == name.casefold())
        # "weight" also finds "Weight (g)".
        without_unit = [
            one for one in self.columns if one.name.split("(")[0].strip().casefold() == name.casefold()
        ]
        if found := self._volume(name) or next(columns, without_unit[0] if len(without_unit) == 1 else None):
            return found
        raise self._unknown(f"There is no structure “{name}” {purpose}, and no such column.", self.columns)

    def _volume(self, name: str) -> Volume | None:
        volumes, wanted = (*self.structures, *self.totals), name.casefold()
        by_name = [one for one in volumes if one.name.casefold() == wanted]
        by_label = [one for one in volumes if one.label is not None and str(one.label) == wanted]
        if wanted == ALL_STRUCTURES and len(self.structures) > 1:
            by_label = [Volume("all structures together", None, frozenset(range(len(self.structures))))]
        return next(iter(by_name or by_label), None)

    def _unknown(self, message: str, columns: Sequence[Column]) -> InputError:
        is_alone = len(self.structures) < 2
        known: list[Variable] = [*columns, *self.totals, *self.structures]
        names = [f"“{one.name}”" for one in known]
        return InputError(
            f"{message} There {'is only' if len(names) == 1 else 'are'} {some(names, 12) or 'none'}.",
            remedy=Remedy.MEASURE_EACH_LABEL if is_alone else None,
        )


def cells_of(cohort: Cohort) -> dict[str, list[str]]:
    """The filled cells under each of the sheet's further headings. The times are not among them."""
    has_times = any(row.specimen.time is not None for row in cohort.rows)
    cells: dict[str, list[str]] = {}
    for row in cohort.rows:
        for heading, cell in row.specimen.columns.items():
            cells.setdefault(heading, []).extend(filter(None, [cell.strip()]))
    return {heading: own for heading, own in cells.items() if not (has_times and is_time(heading))}


def is_number(cell: str) -> bool:
    try:
        # Python would read the cage 1_2 as twelve.
        return "_" not in cell and math.isfinite(float(cell))
    except ValueError:
        return False


def left_plus_right(names: Sequence[str]) -> list[Total]:
    """A total for each two structures whose names differ only in the side."""
    sides: dict[str, list[tuple[bool, str]]] = {}
    for name in names:
        if side := side_in_name(name):
            # "Left kidney" leaves its capital to "Kidney", which then heads a figure.
            pair = side.pair.capitalize() if name[0].isupper() and side.pair.islower() else side.pair
            sides.setdefault(pair, []).append((side.is_left, name))
    taken = {name.casefold() for name in names}
    return [
        Total(pair + ", both sides" * (pair.casefold() in taken), tuple(name for _, name in two))
        for pair, two in sides.items()
        if sorted(is_left for is_left, _ in two) == [False, True]
    ]


def _together(structures: Sequence[StructureRow]) -> StructureRow:
    """Missing if any part is. The errors are added whole, since neighbours' are not independent."""
    if not all(one.figures for one in structures):
        return StructureRow()
    present = [one for one in structures if one.status == "measured"]
    if not present:
        return StructureRow(figures=ABSENT)
    parts = [one.figures for one in present if one.figures]
    volume = sum(one.volume_mm3 for one in parts) - overlap_mm3(present)
    # A part too thin to have an interval may be wholly wrong.
    half = sum(one.volume_mm3 if (own := half_width_mm3(one)) is None else own for one in parts)
    errors = [one.ce * one.volume_mm3 for one in parts if one.ce is not None]
    figures = Figures(
        volume,
        max(one.n_slices for one in parts),
        ce=sum(errors) / volume if len(errors) == len(parts) else None,
        overall_interval_mm3=(max(volume - half, 0.0), volume + half),
    )
    return StructureRow(
        figures=figures,
        checked=all(one.checked for one in present),
        unchecked_mm3=sum(one.unchecked_mm3 for one in present),
    )


def half_width_mm3(figures: Figures) -> float | None:
    return figures.overall_interval_mm3 and figures.overall_interval_mm3[1] - figures.volume_mm3


def overlap_mm3(structures: Sequence[StructureRow]) -> float:
    """What their sum counts more than once. A region stays with the largest structure that holds it."""
    sized = [(one.figures.volume_mm3, one.overlaps or ()) for one in structures if one.figures]
    seen, excess = set[int](), 0.0
    for volume, shares in sorted(sized, reverse=True):
        excess += volume * sum(share for region, share in shares if region in seen)
        seen.update(region for region, _ in shares)
    return excess


def overlap_findings(rows: Sequence[Row], total: Volume) -> Iterator[Finding]:
    overlapping, specimens, unknown = dict[str, None](), [], []
    for row in rows:
        parts = [one for at in sorted(total.members) if (one := row.structures[at]).status == "measured"]
        regions = [region for one in parts for region, _ in one.overlaps or ()]
        names = [one.name for one in parts if any(regions.count(at) > 1 for at, _ in one.overlaps or ())]
        overlapping |= dict.fromkeys(names)
        specimens += [row.specimen.name] if names else []
        if len(parts) > 1 and not row.from_label_map and any(one.overlaps is None for one in parts):
            unknown.append(row.specimen.name)
    if specimens:
        message = (
            f"These structures overlap: {some(list(overlapping), 8)} (in {some(specimens)}). "
            f"In “{total.name}”, the overlap counts once."
        )
        yield Finding("structures-overlap", message, "note")
    if unknown:
        message = (
            f"In “{total.name}”, an overlap would count twice for {some(unknown)}. Their structures are "
            "outlined on different slices, or were measured by an earlier release."
        )
        yield Finding("overlap-unknown", message)
