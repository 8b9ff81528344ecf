"""Giving every row the same structures in the same order, though their masks differ."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal

from cavgui.base.findings import Finding
from cavgui.base.remedies import Remedy
from cavgui.cohort.analysis import Lacking
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.row import ABSENT, Row, StructureRow
from cavgui.formats.outlines.imported import label_name


def with_structures_matched(rows: Sequence[Row], recipe: Recipe, lacking: Lacking | None) -> Iterator[Row]:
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
            commonest_label([*column.values()]),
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


def commonest_label(structures: Sequence[StructureRow]) -> int | None:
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
