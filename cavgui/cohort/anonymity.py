"""Keeping patients' details out of a cohort's reports and exports. Scanners put them in folders' names."""

import re
from dataclasses import replace
from pathlib import Path

from cavgui.base.findings import Finding
from cavgui.base.identity import PATIENT_NAME
from cavgui.cohort.analysis import name_parts
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.roster import Specimen, stem
from cavgui.cohort.row import Giveaways, Row
from cavgui.imaging.stack import Stack
from cavgui.study.privacy import names_patient

WITHHELD = "withheld"


def identity_of(specimen: Specimen, stack: Stack) -> Giveaways:
    """Labs enter an animal's number as the patient's name or ID, so only a name in words marks a person."""
    parts = {part for path in specimen.inputs for part in (*path.parts[1:], stem(path))}
    parts |= {
        specimen.name,
        *name_parts(specimen.name),
        specimen.pair,
        specimen.animal,
        *specimen.columns.values(),
    }
    in_words = tuple(
        (label, value)
        for label, value in stack.patient
        if label == PATIENT_NAME and not re.search(r"\d", value) and len(re.findall(r"\w+", value)) > 1
    )
    private = sorted(part for part in parts if part and names_patient(stack, part))
    person = replace(stack, patient=in_words)
    return Giveaways(tuple(private), tuple(part for part in private if names_patient(person, part)))


def naming_findings(specimen: Specimen, identity: Giveaways) -> list[Finding]:
    if specimen.name in identity.person:
        message = "Its name is the patient's, so reports and exports number it instead. A sheet can name it."
    elif specimen.name in identity.parts:
        message = (
            "Its name holds the patient's name, ID or birth date, and so do the cohort's report and exports. "
            "If that is a person's, rename the scan before sharing them."
        )
    else:
        return []
    return [Finding("named-after-patient", message)]


def anonymous(cohort: Cohort) -> Cohort:
    """The cohort as it may leave the program. What gives one row's patient away is withheld in all rows."""
    private = {part for row in cohort.rows for part in row.identity.parts}
    persons = {part for row in cohort.rows for part in row.identity.person}
    if not private:
        return cohort
    longest_first = "|".join(map(re.escape, sorted(private, key=len, reverse=True)))
    anywhere = re.compile(rf"(?<![^\W_])(?:{longest_first})(?![^\W_])")
    numbers = {kind: dict[str, str]() for kind in ("Group", "Animal", "Value")}

    def text(words: str) -> str:
        return anywhere.sub(
            lambda found: found[0] if found[0].isdigit() and len(found[0]) < 5 else WITHHELD, words
        )

    def path(place: Path) -> Path:
        return Path(*(WITHHELD if part in private else part for part in place.parts))

    def names_person(name: str) -> bool:
        return any(found[0] in persons for found in anywhere.finditer(name))

    def numbered(kind: str, name: str) -> str:
        known = numbers[kind]
        return known.setdefault(name, f"{kind} {len(known) + 1}") if names_person(name) else name

    def findings(every: tuple[Finding, ...]) -> tuple[Finding, ...]:
        return tuple(
            replace(
                one,
                message=text(one.message),
                values={
                    key: text(value) if isinstance(value, str) else value for key, value in one.values.items()
                },
            )
            for one in every
        )

    def shown(number: int, row: Row) -> Row:
        one = row.specimen
        specimen = replace(
            one,
            name=f"Specimen {number}" if names_person(one.name) else one.name,
            group=numbered("Group", one.group),
            pair=numbered("Animal", one.pair),
            animal=numbered("Animal", one.animal),
            columns={heading: numbered("Value", value) for heading, value in one.columns.items()},
            path=path(one.path),
            mask=one.mask and path(one.mask),
        )
        structures = (
            replace(one, name=text(one.name), method=text(one.method), findings=findings(one.findings))
            for one in row.structures
        )
        return replace(
            row,
            specimen=specimen,
            structures=tuple(structures),
            error=row.error and findings((row.error,))[0],
            series_name=text(row.series_name),
            findings=findings(row.findings),
        )

    roster, recipe = cohort.roster, cohort.recipe
    rows = tuple(shown(number, row) for number, row in enumerate(cohort.rows, start=1))
    return replace(
        cohort,
        roster=replace(roster, source=path(roster.source), findings=findings(roster.findings)),
        recipe=replace(
            recipe, names=recipe.names and path(recipe.names), examples=tuple(map(path, recipe.examples))
        ),
        analysis=replace(cohort.analysis, control=numbered("Group", cohort.analysis.control)),
        rows=rows,
    )
