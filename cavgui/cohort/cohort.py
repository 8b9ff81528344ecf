"""All specimens side by side: their groups, and their structures lined up in one order."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.cohort.analysis import Analysis, Lacking
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.roster import Roster
from cavgui.cohort.row import ABSENT, Row, StructureRow
from cavgui.formats.outlines.imported import label_name
from cavgui.study.opening import is_study, is_table


@dataclass(frozen=True)
class Cohort:
    """One row for each of the roster's specimens, in its order.

    `own_rows` are as each specimen was measured. In `rows` they have their groups, and each has all of
    the cohort's structures in one order, with what only the other specimens can show.
    """

    roster: Roster
    recipe: Recipe
    analysis: Analysis
    own_rows: tuple[Row, ...]
    rows: tuple[Row, ...]

    @classmethod
    def of(
        cls, roster: Roster, recipe: Recipe, rows: Sequence[Row] = (), analysis: Analysis | None = None
    ) -> "Cohort":
        """Without `rows`, all are waiting."""
        own, analysis = tuple(rows or map(Row, roster.specimens)), analysis or Analysis()
        lined_up = _lined_up(_with_masks_missed(own, recipe), recipe, analysis.lacking)
        grouped = (
            replace(row, specimen=replace(row.specimen, group=analysis.group_of(row.specimen)))
            for row in lined_up
        )
        return cls(roster, recipe, analysis, own, tuple(grouped))

    def with_row(self, row: Row) -> "Cohort":
        rows = (
            replace(row, specimen=one.specimen) if one.specimen.key == row.specimen.key else one
            for one in self.own_rows
        )
        return self.of(self.roster, self.recipe, list(rows), self.analysis)

    def with_analysis(self, analysis: Analysis) -> "Cohort":
        return self.of(self.roster, self.recipe, self.own_rows, analysis)

    @property
    def structures(self) -> list[tuple[str, int | None]]:
        """Each one's name, and its commonest label."""
        columns = zip(*(row.structures for row in self.rows), strict=True)
        return [(column[0].name, _label_of(column)) for column in columns]

    def only(self, index: int) -> "Cohort":
        """For showing: the rows with this one of their structures."""
        return replace(
            self, rows=tuple(replace(row, structures=row.structures[index : index + 1]) for row in self.rows)
        )

    @property
    def group_names(self) -> list[str]:
        """The control, and then in order of first appearance. Specimens in no group have the name ""."""
        names = dict.fromkeys(row.specimen.group for row in self.rows)
        return sorted(names, key=lambda name: not name or name != self.analysis.control)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """About the cohort as a whole. A specimen that is in it twice would make a group look too sure."""
        same_data, same_animal = defaultdict(list), defaultdict(list)
        for row in self.rows:
            one, figures = row.specimen, tuple(structure.figures for structure in row.structures)
            if any(structure.status == "measured" for structure in row.structures):
                same_data[one.group, row.sha256, one.column, figures].append(one.name)
            if row.is_measured and one.pair:
                same_animal[one.group, one.pair].append(one.name)
        twins = (
            Finding("counted-twice", f"{' and '.join(same)} are {what}, and count as {len(same)} specimens.")
            for what, found in (("the same data", same_data), ("one animal in one group", same_animal))
            for same in found.values()
            if len(same) > 1
        )
        recipe, unused = self.recipe, []
        if (recipe.examples or recipe.holes or recipe.part) and all(row.specimen.mask for row in self.rows):
            what = "examples were" if recipe.examples else "choice of holes or part was"
            message = f"Every specimen has a mask of its own, which comes first, so the {what} not used."
            unused.append(Finding("recipe-unused", message))
        return (*self.roster.findings, *twins, *unused)

    def by_doubt(self) -> list[Row]:
        """The rows that most need a look come first, and those that someone has seen to last.

        The rest go by their warnings, and by how far their intervals reach from their group's median.
        """
        volumes = defaultdict(list)
        for row in self.rows:
            for index, one in enumerate(row.structures):
                if one.figures:
                    volumes[row.specimen.group, index].append(one.figures.volume_mm3)
        medians = {key: statistics.median(values) for key, values in volumes.items()}

        def doubt(row: Row) -> tuple[bool, bool, int, float]:
            off_mm3 = usual_mm3 = 0.0
            for index, one in enumerate(row.structures):
                if one.figures:
                    median = medians[row.specimen.group, index]
                    ends = one.figures.overall_interval_mm3 or (one.figures.volume_mm3,)
                    off_mm3, usual_mm3 = off_mm3 + max(abs(end - median) for end in ends), usual_mm3 + median
            return bool(row.error), not row.corrected, len(row.warnings), off_mm3 / (usual_mm3 or 1.0)

        return sorted(self.rows, key=doubt, reverse=True)


def _with_masks_missed(rows: Sequence[Row], recipe: Recipe) -> list[Row]:
    masked = sum(row.specimen.mask is not None for row in rows)
    message = (
        f"It has no mask, unlike {masked} of the {len(rows)} specimens, so all that its scan shows was "
        "measured."
    )
    finding = Finding("mask-missing", message, remedy=Remedy.PAIR_MASK)

    def is_missed(row: Row) -> bool:
        own = row.specimen.mask or row.corrected or is_study(row.specimen.path) or is_table(row.specimen.path)
        return row.is_measured and not own

    return [
        row.with_findings(finding) if masked and not recipe.examples and is_missed(row) else row
        for row in rows
    ]


def _lined_up(rows: Sequence[Row], recipe: Recipe, lacking: Lacking | None) -> Iterator[Row]:
    """Structures are matched by name, since some programs number them in the order of drawing."""
    names_of: dict[int, Counter[str]] = defaultdict(Counter)
    for one in (one for row in rows for one in row.structures):
        if one.label is not None and one.name != label_name(one.label):
            names_of[one.label][one.name] += 1
    named = [[_named(one, names_of) for one in row.structures] for row in rows]
    if not recipe.each_label:
        named = _with_odd_names_found(named)
    # Names may repeat within a specimen, as for left and right.
    repeated = {
        name for own in named for name, n in Counter(one.name.casefold() for one in own).items() if n > 1
    }
    columns: dict[str, dict[int, StructureRow]] = defaultdict(dict)
    for number, own in enumerate(named):
        for one in own:
            name = f"{one.name} ({one.label})" if one.label and one.name.casefold() in repeated else one.name
            key = name.casefold() if recipe.each_label else ""
            while number in columns[key]:
                key, name = key + "′", name + "′"
            columns[key][number] = one if name == one.name else replace(one, name=name)
    heads = [
        (
            Counter(one.name for one in column.values()).most_common(1)[0][0],
            _label_of([*column.values()]),
            column,
        )
        for column in columns.values()
    ]
    if not heads and any(row.is_measured for row in rows):
        heads = [
            (recipe.structure or ("" if recipe.label is None else label_name(recipe.label)), recipe.label, {})
        ]
    heads.sort(key=lambda head: (head[1] is None, head[1] or 0))
    for number, row in enumerate(rows):
        structures = (
            _renamed(column[number], name) if number in column else _lacked(row, name, label, lacking)
            for name, label, column in heads
        )
        yield replace(row, structures=tuple(structures))


def _with_odd_names_found(named: list[list[StructureRow]]) -> list[list[StructureRow]]:
    """Where each specimen gives one structure, it counts as the same whatever its label and name."""

    def is_named(one: StructureRow) -> bool:
        return one.label is not None and one.name != label_name(one.label)

    counts = Counter(one.name for own in named for one in own)

    def compared(one: StructureRow) -> StructureRow:
        usual, count = counts.most_common(1)[0]
        is_odd = is_named(one) and one.name.casefold() != usual.casefold()
        if not is_odd or any(finding.code == "label-name-differs" for finding in one.findings):
            return one
        message = f"What was measured is “{one.name}” here, but “{usual}” in {count} of the others."
        return one.with_findings(Finding("label-name-differs", message, remedy=Remedy.MEASURE_BY_NAME))

    return [list(map(compared, own)) for own in named]


def _renamed(structure: StructureRow, name: str) -> StructureRow:
    return structure if structure.name == name else replace(structure, name=name)


def _label_of(structures: Sequence[StructureRow]) -> int | None:
    labels = Counter(one.label for one in structures if one.label is not None)
    return labels.most_common(1)[0][0] if labels else None


def _named(structure: StructureRow, names_of: Mapping[int, Counter[str]]) -> StructureRow:
    """A label without a name takes the one that the others give it. One that differs is pointed out."""
    if structure.label is None or not (names := names_of.get(structure.label)):
        return structure
    (usual, count), *_ = names.most_common()
    if len({name.casefold() for name in names}) == 1:
        return _renamed(structure, usual)
    if names[structure.name] == count and list(names.values()).count(count) == 1:
        return structure
    other = next(name for name, _ in names.most_common() if name != structure.name)
    message = (
        f"Label {structure.label} is “{structure.name}” here, but “{other}” in {names[other]} of the others."
    )
    return structure.with_findings(Finding("label-name-differs", message, remedy=Remedy.MEASURE_BY_NAME))


def _lacked(row: Row, name: str, label: int | None, lacking: Lacking | None) -> StructureRow:
    if not row.is_measured:
        return StructureRow(name, label)
    level: Literal["warning", "note"] = "note" if lacking else "warning"
    marked_as_not_there = row.from_label_map and all(one.label != label for one in row.structures)
    if lacking == "zero" or (lacking is None and marked_as_not_there):
        message = "The structure is not in its outlines, and counts as absent, with a volume of zero."
        finding = Finding("counted-absent", message, level, remedy=None if lacking else Remedy.COUNT_MISSING)
        return StructureRow(name, label, ABSENT, findings=(finding,))
    message = "The structure is not outlined in it, and counts as missing."
    finding = Finding("counted-missing", message, level, remedy=None if lacking else Remedy.COUNT_ABSENT)
    return StructureRow(name, label, findings=(finding,))
