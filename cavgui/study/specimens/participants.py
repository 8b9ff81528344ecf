"""The groups and covariates that BIDS keeps in participants.tsv."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.formats.tables.files import read_sheets
from cavgui.formats.tables.spelling import folded
from cavgui.study.specimens.sheet import GROUP_HEADINGS, first_heading, plain_value
from cavgui.study.specimens.specimen import Specimen
from cavgui.study.specimens.spelling import is_no_value, plain_spelling


def with_participants(specimens: list[Specimen], path: Path) -> tuple[list[Specimen], list[Finding]]:
    """Each specimen's `animal` is its subject, as sub-01. A group that it has already is its session."""
    if not path.exists():
        return specimens, []
    try:
        cells = read_sheets(path)[0]
    except InputError as error:
        message = f"participants.tsv was not read, so it gives no groups. {error.finding.message}"
        return specimens, [Finding("participants-unread", message)]
    headings, *rows = cells.rows or [("",)]
    of_ids = first_heading(headings, ["participant id"]) or headings[0]
    of_groups = first_heading(headings, GROUP_HEADINGS)
    lines = [dict(zip(headings, row, strict=True)) for row in dict.fromkeys(rows)]
    subjects = list(dict.fromkeys(one.animal for one in specimens))
    listed = _lines_of(subjects, lines, of_ids)

    def described(one: Specimen) -> Specimen:
        line = listed.get(one.animal, dict.fromkeys(headings, ""))
        group = line[of_groups] if of_groups and not is_no_value(line[of_groups]) else ""
        columns = {key: plain_value(cells, line[key]) for key in line if key not in ("", of_ids, of_groups)}
        return replace(one, group="/".join(filter(None, [group, one.group])), columns=columns)

    findings = []
    ids = {subject: line[of_ids] for subject, line in listed.items()}
    if joined := [f"{name} as {one}" for one, name in ids.items() if not _is_spelled_alike(one, name)]:
        message = f"participants.tsv spells subjects in another way. It was read with {', '.join(joined)}."
        findings.append(Finding("spellings-joined", message, "note"))
    if not of_groups:
        message = f"participants.tsv gives no groups. No column is headed {' or '.join(GROUP_HEADINGS)}."
        findings.append(Finding("participants-ungrouped", message, "note"))
    if unlisted := [subject for subject in subjects if subject not in listed]:
        message = (
            f"participants.tsv has no line, or several different lines, for {some(unlisted)}. "
            "It gives them no group."
        )
        findings.append(Finding("participants-unmatched", message, "warning" if of_groups else "note"))
    return list(map(described, specimens)), findings


def _lines_of(subjects: list[str], lines: list[dict[str, str]], of_ids: str) -> dict[str, dict[str, str]]:
    """Each subject's one line. Another spelling serves only where it cannot mean another subject."""
    plain = {
        name: plain_spelling(folded(name).removeprefix("sub-"))
        for name in (*subjects, *(line[of_ids] for line in lines))
    }
    counts, found = Counter(map(plain.get, subjects)), {}
    for subject in subjects:
        alike = [line for line in lines if plain[line[of_ids]] == plain[subject]]
        if len(alike) > 1 or counts[plain[subject]] > 1:
            alike = [line for line in alike if _is_spelled_alike(subject, line[of_ids])]
        if len(alike) == 1:
            found[subject] = alike[0]
    return found


def _is_spelled_alike(subject: str, name: str) -> bool:
    return subject in (name, f"sub-{name}")
