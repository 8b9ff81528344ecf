"""The groups and covariates that BIDS keeps in participants.tsv."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.formats.tables.files import read_sheets
from cavgui.formats.tables.spelling import folded
from cavgui.study.specimens.sheet import plain_value
from cavgui.study.specimens.specimen import Specimen
from cavgui.study.specimens.spelling import is_no_value, plain_spelling

_GROUP_HEADINGS = ("group", "treatment", "condition", "genotype", "diagnosis")


def with_participants(specimens: list[Specimen], path: Path) -> tuple[list[Specimen], list[Finding]]:
    """Each specimen's `animal` is its subject, as sub-01. A group that it has already is its session."""
    if not path.exists():
        return specimens, []
    try:
        cells = read_sheets(path)[0]
    except InputError as error:
        message = f"participants.tsv was not read, so it gives no groups. {error.finding.message}"
        return specimens, [Finding("participants-unread", message)]
    headings, *rows = cells.rows or [()]
    plain = list(map(folded, headings))
    id_column = plain.index("participant_id") if "participant_id" in plain else 0
    group_column = next((plain.index(word) for word in _GROUP_HEADINGS if word in plain), None)
    lines = defaultdict(list)
    for row in dict.fromkeys(rows):
        lines[row[id_column]].append(row)
    subjects = list(dict.fromkeys(one.animal for one in specimens))
    ids = _ids_of(subjects, [name for name in lines if name])
    listed = {subject: lines[name][0] for subject, name in ids.items() if len(lines[name]) == 1}

    def described(one: Specimen) -> Specimen:
        row = listed.get(one.animal, [""] * len(headings))
        group = "" if group_column is None or is_no_value(row[group_column]) else row[group_column]
        others = (
            at for at, heading in enumerate(headings) if heading and at not in (id_column, group_column)
        )
        columns = {headings[at]: plain_value(cells, row[at]) for at in others}
        return replace(one, group="/".join(filter(None, [group, one.group])), columns=columns)

    return list(map(described, specimens)), list(
        _findings(subjects, ids, set(listed), group_column is not None)
    )


def _ids_of(subjects: list[str], ids: list[str]) -> dict[str, str]:
    """Each subject's ID in the table. Another spelling serves only where it cannot mean another subject."""
    alike = defaultdict[str, tuple[list[str], list[str]]](lambda: ([], []))
    for side, names in enumerate((subjects, ids)):
        for name in names:
            alike[plain_spelling(folded(name).removeprefix("sub-"))][side].append(name)
    found = {}
    for own, typed in alike.values():
        if len(own) == len(typed) == 1:
            found[own[0]] = typed[0]
        else:
            found |= {subject: name for subject in own for name in typed if subject in (name, f"sub-{name}")}
    return found


def _findings(
    subjects: list[str], ids: dict[str, str], listed: set[str], has_groups: bool
) -> Iterator[Finding]:
    if joined := [
        f"{name} as {subject}" for subject, name in ids.items() if subject not in (name, f"sub-{name}")
    ]:
        message = (
            f"participants.tsv spells subjects in another way. It was read with {some(joined, len(joined))}."
        )
        yield Finding("spellings-joined", message, "note")
    if not has_groups:
        message = (
            f"participants.tsv gives no groups, because no column is headed {' or '.join(_GROUP_HEADINGS)}."
        )
        yield Finding("participants-ungrouped", message, "note")
    if unlisted := [subject for subject in subjects if subject not in listed]:
        message = (
            f"participants.tsv has no line, or several different lines, for {some(unlisted)}. "
            "It gives them no group."
        )
        yield Finding("participants-unmatched", message, "warning" if has_groups else "note")
