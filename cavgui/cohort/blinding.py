"""What an observer may see of a cohort without being swayed, and who is read a second time."""

import re
from dataclasses import replace

from cavgui.cohort.cohort import Cohort
from cavgui.cohort.roster import shuffled
from cavgui.cohort.row import Row
from cavgui.study.opening import is_table
from cavgui.study.specimens.specimen import Specimen, stem


def alias_of(specimen: Specimen) -> str:
    return f"Specimen {specimen.number}"


def blinded(cohort: Cohort) -> Cohort:
    """For showing: the rows in the order of their numbers, without names, groups, pairs or times."""
    return replace(
        cohort, rows=tuple(map(_blinded_row, sorted(cohort.rows, key=lambda row: row.specimen.number)))
    )


def _blinded_row(row: Row) -> Row:
    one, alias = row.specimen, alias_of(row.specimen)
    spellings = {
        one.name,
        one.key,
        *(text for path in one.inputs for text in (str(path), path.name, stem(path))),
    }
    # A name such as 7 would be found in any sentence.
    telling = sorted((text for text in spellings if text and not text.isdigit()), key=len, reverse=True)
    anywhere = re.compile(rf"(?<![^\W_])(?:{'|'.join(map(re.escape, telling))})(?![^\W_])")
    hidden = row.reworded(lambda text: anywhere.sub(alias, text))
    named = (
        replace(own, name=real.name) for own, real in zip(hidden.structures, row.structures, strict=True)
    )
    specimen = replace(one, name=alias, group="", pair="", animal="", time=None, columns={})
    return replace(hidden, specimen=specimen, structures=tuple(named))


def with_outlines(cohort: Cohort) -> list[Row]:
    """The rows whose first structure can be checked, or read again."""
    return [row for row in cohort.rows if row.first.status == "measured" and not is_table(row.specimen.path)]


def sample_to_read_again(cohort: Cohort, count: int) -> list[Row]:
    """A random subset that nobody can pick. It is the same every time, and a larger one holds a smaller."""
    rows = {row.specimen.key: row for row in with_outlines(cohort)}
    return [
        rows[one.key] for one in shuffled([row.specimen for row in rows.values()], "second reading")[:count]
    ]
