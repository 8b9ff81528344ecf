"""Who is in which group, and who may be in the cohort twice. A slip in either spoils every comparison."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace

from cavgui.base.findings import Finding, some
from cavgui.cohort.analysis import Analysis
from cavgui.cohort.row import Row
from cavgui.study.specimens.specimen import Specimen
from cavgui.study.specimens.spelling import plain_spelling

# Capitals matter in a genotype, such as Aa, AaBb or Db/db.
_GENOTYPE = re.compile(r"(?:([a-z])\1)+|(\w+)/\2")


def grouped(specimens: Sequence[Specimen], analysis: Analysis) -> tuple[list[Specimen], list[Finding]]:
    """With the groups that the user chose, and with one spelling for each group, animal and pair."""
    typed = [analysis.group_of(one) for one in specimens]
    groups, findings = _one_spelling("group", typed, analysis.control)
    animals, about_animals = _one_spelling("animal", [one.animal for one in specimens])
    pairs, about_pairs = _one_spelling("pair", [one.pair for one in specimens])
    joined = [
        replace(one, group=groups[group], animal=animals[one.animal], pair=pairs[one.pair])
        for one, group in zip(specimens, typed, strict=True)
    ]
    return joined, [*findings, *about_animals, *about_pairs]


def _one_spelling(
    what: str, names: Sequence[str], preferred: str = ""
) -> tuple[dict[str, str], list[Finding]]:
    """For each spelling, the one to use: the `preferred` one, or else the commonest."""
    alike = defaultdict(list)
    for name, _ in Counter(filter(None, names)).most_common():
        alike[plain_spelling(name) or name].append(name)
    used, findings = {name: name for name in names}, []
    for plain, spellings in alike.items():
        if len(spellings) == 1:
            continue
        quoted = " and ".join(f"“{name}”" for name in spellings)
        if what == "group" and _GENOTYPE.fullmatch(plain) and len(set(map(str.casefold, spellings))) == 1:
            message = (
                f"{quoted} look like genotypes, so they stay apart. If they are one group, spell them alike."
            )
            findings.append(Finding("spellings-apart", message))
        else:
            chosen = preferred if preferred in spellings else spellings[0]
            used |= dict.fromkeys(spellings, chosen)
            findings.append(
                Finding("spellings-joined", f"{quoted} were taken as one {what}, “{chosen}”.", "note")
            )
    return used, findings


def ungrouped(rows: Sequence[Row]) -> Iterator[Finding]:
    names = [row.specimen.name for row in rows if not row.specimen.group]
    if 0 < len(names) < len(rows):
        yield Finding(
            "no-group", f"These specimens have no group, so no comparison includes them: {some(names, 8)}."
        )


def counted_twice(rows: Sequence[Row]) -> Iterator[Finding]:
    """A specimen that is in the cohort twice makes a comparison look too sure."""
    present = [row for row in rows if not row.error]
    measured = [row for row in present if any(one.status == "measured" for one in row.structures)]
    named: set[tuple[str, ...]] = set()
    for what, members, key in (
        ("are the same data", measured, _same_figures),
        ("are the same data", measured, _same_inputs),
        ("come from the same scan", present, _same_scan),
        ("have the same mask", present, lambda row: (one := row.specimen).mask and (one.mask, one.label)),
        ("are one animal in one group", present, lambda row: _in_one_group(row.specimen, row.specimen.pair)),
        (
            "are one animal in one group",
            present,
            lambda row: _in_one_group(row.specimen, row.specimen.animal),
        ),
    ):
        for same in _sharing(members, key):
            names = tuple(one.name for one in same)
            if names not in named and not (key is _same_scan and _are_paired(same)):
                named.add(names)
                listed = some(names, 8) if names[2:] else " and ".join(names)
                yield Finding("counted-twice", f"{listed} {what}, but count as {len(names)} specimens.")
    yield from _in_several_groups(present)


def _in_several_groups(rows: Sequence[Row]) -> Iterator[Finding]:
    """They are not paired unasked, since many labs number the animals of each group from 1."""
    animals = [
        same[0].animal
        for same in _sharing(
            rows, lambda row: row.specimen.animal and (row.specimen.animal, row.specimen.time)
        )
        if len({one.group for one in same}) > 1 and not _are_paired(same)
    ]
    if animals:
        message = (
            f"These names stand in more than one group, and are counted as different animals: "
            f"{some(list(dict.fromkeys(animals)), 8)}. If they are the same animals, name them in a sheet's "
            "column 'pair', which gives the paired test."
        )
        yield Finding("animal-in-several-groups", message)


def _sharing(rows: Sequence[Row], key: Callable[[Row], Hashable]) -> list[list[Specimen]]:
    found = defaultdict(list)
    for row in rows:
        found[key(row)].append(row.specimen)
    return [same for shared, same in found.items() if shared and len(same) > 1]


def _same_figures(row: Row) -> Hashable:
    return row.sha256, row.specimen.column, tuple(one.figures for one in row.structures)


def _same_inputs(row: Row) -> Hashable:
    """Copies give other figures where each specimen draws its own slices."""
    digest = row.provenance.outline_inputs
    return digest and (digest, row.specimen.column, row.specimen.label)


def _same_scan(row: Row) -> Hashable:
    return row.specimen.path, row.specimen.column


def _in_one_group(specimen: Specimen, animal: str) -> Hashable:
    return animal and (animal, specimen.group, specimen.time)


def _are_paired(same: Sequence[Specimen]) -> bool:
    return all(one.pair and one.pair == same[0].pair for one in same)
