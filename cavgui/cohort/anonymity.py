"""Keeping patients' details out of a cohort's reports, exports and results folder.

Scanners put them in the names of folders. A report leaves such a name out. A results folder keeps a short
digest in its place, as a study does, and so finds the folder again as long as it is there.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from cavgui.base.findings import Finding
from cavgui.base.identity import PATIENT_NAME, Details, names_patient
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.roster import Roster, may_name_patient
from cavgui.cohort.row import PatientParts, Row, reworded_finding
from cavgui.study.privacy import unveiled, veil
from cavgui.study.specimens.specimen import Specimen, stem

WITHHELD = "withheld"
_SALT = "cohort"
_DIGEST = re.compile(rf"{WITHHELD}-?[0-9a-f]{{8}}")
_WORD = re.compile(r"[^\W_]+")


def patient_parts(specimen: Specimen, patient: Details) -> PatientParts:
    """Labs enter an animal's number as the patient's name or ID, so only a name in words marks a person."""
    in_words = [
        (label, value)
        for label, value in patient
        if label == PATIENT_NAME and not re.search(r"\d", value) and len(re.findall(r"\w+", value)) > 1
    ]
    private = sorted(part for part in _parts_of(specimen) if names_patient(patient, part))
    person = (part for part in private if names_patient(in_words, part))
    return PatientParts(tuple(map(_digest, private)), tuple(map(_digest, person)))


def naming_findings(specimen: Specimen, identity: PatientParts) -> list[Finding]:
    if _digest(specimen.name) in identity.person:
        message = "Its name is the patient's, so reports and exports number it instead. A sheet can name it."
    elif _digest(specimen.name) in identity.parts:
        message = (
            "Its name holds the patient's name, ID or birth date, and so do the cohort's report and exports. "
            "If that is a person's, rename the scan before sharing them."
        )
    else:
        return []
    return [Finding("named-after-patient", message)]


def anonymous(cohort: Cohort) -> Cohort:
    """The cohort as it may leave the program. What gives one row's patient away is withheld in all rows."""
    private = _PrivateWords([row.specimen for row in cohort.rows], [row.identity for row in cohort.rows])
    numbers = {kind: dict[str, str]() for kind in ("Group", "Animal", "Value")}

    def numbered(kind: str, name: str) -> str:
        known = numbers[kind]
        return known.setdefault(name, f"{kind} {len(known) + 1}") if private.name_person(name) else name

    def path(place: Path) -> Path:
        return Path(*(WITHHELD if private.holds(part) else part for part in place.parts))

    def shown(number: int, row: Row) -> Row:
        one = row.specimen
        specimen = replace(
            _with_paths(one, path),
            name=f"Specimen {number}" if private.name_person(one.name) else one.name,
            group=numbered("Group", one.group),
            pair=numbered("Animal", one.pair),
            animal=numbered("Animal", one.animal),
            columns={heading: numbered("Value", value) for heading, value in one.columns.items()},
        )
        return replace(row.reworded(private.withheld), specimen=specimen)

    roster = cohort.roster
    rows = tuple(shown(number, row) for number, row in enumerate(cohort.rows, start=1))
    return replace(
        cohort,
        roster=replace(roster, source=path(roster.source), findings=private.out_of(roster.findings)),
        recipe=cohort.recipe.with_paths(path),
        analysis=replace(cohort.analysis, control=numbered("Group", cohort.analysis.control)),
        rows=rows,
        notes=private.out_of(cohort.notes),
    )


def row_to_store(row: Row) -> Row:
    """Its paths may lead through another patient's folder, and the list has them anyway."""
    private = _PrivateWords([row.specimen], [row.identity])
    return replace(
        row.reworded(private.withheld), specimen=_with_paths(private.veiled(row.specimen), wholly_veiled)
    )


def list_to_store(
    roster: Roster, recipe: Recipe, identities: dict[str, PatientParts]
) -> tuple[Roster, Recipe]:
    """`identities` are by key. Until a scan has been read, any folder on its path may be the patient's."""
    private = _PrivateWords(roster.everyone, identities.values())
    common = {*_path_words([roster.source]), *roster.source.parts}

    def veiled(one: Specimen) -> Specimen:
        if one.key not in identities and may_name_patient(one):
            parts = {*_path_words(one.inputs), *(part for path in one.inputs for part in path.parts)} - common
            one = _PrivateWords([one], [PatientParts(tuple(parts), tuple(parts))]).veiled(one)
        return private.veiled(one)

    roster = _with_specimens(roster, veiled)
    findings = private.out_of(roster.findings)
    return replace(roster, source=private.veiled_path(roster.source), findings=findings), recipe.with_paths(
        private.veiled_path
    )


def list_as_stored(roster: Roster, recipe: Recipe) -> tuple[Roster, Recipe]:
    """The inverse of `list_to_store`, as far as the folders are still there."""

    def restored(one: Specimen) -> Specimen:
        one = _with_paths(one, found_again)
        words = {_word_digest(word): word for word in _path_words(one.inputs)}
        return _with_labels(
            one, lambda label: _DIGEST.sub(lambda found: words.get(found[0], found[0]), label)
        )

    roster = replace(_with_specimens(roster, restored), source=found_again(roster.source))
    return roster, recipe.with_paths(found_again)


def wholly_veiled(path: Path) -> Path:
    """For a path that is only ever compared."""
    return Path(path.anchor, *map(_digest, path.parts[bool(path.anchor) :]))


def veiled_for(patient: Details, path: Path) -> Path:
    return Path(*(_digest(part) if names_patient(patient, part) else part for part in path.parts))


def found_again(path: Path) -> Path:
    return unveiled(path, _SALT)


class _PrivateWords:
    """The parts of these specimens' names and paths that one of the `identities` marks."""

    def __init__(self, specimens: Sequence[Specimen], identities: Iterable[PatientParts]) -> None:
        # Up to format 2, an identity held the parts themselves.
        marked = [(part, part in one.person) for one in identities for part in one.parts]
        digests, of_persons = (
            {_digest(part) for part, _ in marked},
            {_digest(part) for part, own in marked if own},
        )
        parts = {part for part, _ in marked} | {
            part for one in specimens if marked for part in _parts_of(one)
        }
        self._private = {part for part in parts if _digest(part) in digests}
        self._persons = {part for part in self._private if _digest(part) in of_persons}
        longest_first = "|".join(map(re.escape, sorted(self._private, key=len, reverse=True))) or "(?!)"
        self._anywhere = re.compile(rf"(?<![^\W_])(?:{longest_first})(?![^\W_])")

    def holds(self, part: str) -> bool:
        return part in self._private or bool(_DIGEST.fullmatch(part))

    def name_person(self, label: str) -> bool:
        return bool(_DIGEST.search(label)) or any(
            one[0] in self._persons for one in self._anywhere.finditer(label)
        )

    def withheld(self, text: str) -> str:
        return self._anywhere.sub(
            lambda one: one[0] if one[0].isdigit() and len(one[0]) < 5 else WITHHELD, text
        )

    def out_of(self, findings: Sequence[Finding]) -> tuple[Finding, ...]:
        return tuple(reworded_finding(one, self.withheld) for one in findings)

    def veiled_path(self, path: Path) -> Path:
        return Path(*(_digest(part) if part in self._private else part for part in path.parts))

    def veiled(self, specimen: Specimen) -> Specimen:
        one = _with_labels(_with_paths(specimen, self.veiled_path), self._veiled_label)
        return replace(one, problem=self.withheld(one.problem))

    def _veiled_label(self, label: str) -> str:
        """Word by word, since another word of a name may give its group."""
        if not self.name_person(label):
            return label
        words = _WORD.findall(label)
        named = {word for word in words if self.holds(word)}
        hidden = named | set(filter(str.isdigit, words)) if named else set(words)
        return _WORD.sub(lambda one: _word_digest(one[0]) if one[0] in hidden else one[0], label)


def _digest(part: str) -> str:
    return part if _DIGEST.fullmatch(part) else veil(part, _SALT)


def _word_digest(word: str) -> str:
    return _digest(word).replace("-", "")


def _path_words(paths: Iterable[Path]) -> list[str]:
    return [word for path in paths for word in _WORD.findall(str(path))]


def _parts_of(specimen: Specimen) -> set[str]:
    parts = {part for path in specimen.inputs for part in (*path.parts[1:], stem(path))}
    labels = specimen.name, specimen.pair, specimen.animal, *specimen.columns.values()
    return {*parts, *labels, *_WORD.findall(specimen.name)} - {""}


def _with_paths(one: Specimen, changed: Callable[[Path], Path]) -> Specimen:
    mask, second_mask, names = (path and changed(path) for path in (one.mask, one.second_mask, one.names))
    return replace(one, path=changed(one.path), mask=mask, second_mask=second_mask, names=names)


def _with_labels(one: Specimen, changed: Callable[[str], str]) -> Specimen:
    name, group, pair, animal = map(changed, (one.name, one.group, one.pair, one.animal))
    columns = {heading: changed(value) for heading, value in one.columns.items()}
    return replace(one, name=name, group=group, pair=pair, animal=animal, columns=columns)


def _with_specimens(roster: Roster, changed: Callable[[Specimen], Specimen]) -> Roster:
    return replace(
        roster, specimens=tuple(map(changed, roster.specimens)), left_out=tuple(map(changed, roster.left_out))
    )
