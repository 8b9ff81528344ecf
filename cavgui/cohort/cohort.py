"""All specimens side by side: their groups, and their structures matched in one order."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from cavgui.base.findings import Finding, some
from cavgui.base.remedies import Remedy
from cavgui.cohort.analysis import Analysis
from cavgui.cohort.groups import counted_twice, grouped, ungrouped
from cavgui.cohort.matching import commonest_label, with_structures_matched
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.roster import Roster
from cavgui.cohort.row import Row
from cavgui.study.opening import is_study, is_table


@dataclass(frozen=True)
class Cohort:
    """One row for each of the roster's specimens, in its order.

    `own_rows` are as each specimen was measured. In `rows` they have their groups, and each has all of
    the cohort's structures in one order, with what only the other specimens can show. `notes` say
    which spellings were joined.
    """

    roster: Roster
    recipe: Recipe
    analysis: Analysis
    own_rows: tuple[Row, ...]
    rows: tuple[Row, ...]
    notes: tuple[Finding, ...] = ()

    @classmethod
    def of(
        cls, roster: Roster, recipe: Recipe, rows: Sequence[Row] = (), analysis: Analysis | None = None
    ) -> "Cohort":
        """Without `rows`, all are waiting."""
        own, analysis = tuple(rows or map(Row, roster.specimens)), analysis or Analysis()
        specimens, notes = grouped([row.specimen for row in own], analysis)
        whole = with_structures_matched(_with_masks_missed(own, recipe), recipe, analysis.lacking)
        shown = (replace(row, specimen=one) for row, one in zip(whole, specimens, strict=True))
        return cls(roster, recipe, analysis, own, tuple(shown), tuple(notes))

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
        return [(column[0].name, commonest_label(column)) for column in columns]

    def only(self, *indices: int) -> "Cohort":
        """For showing: the rows with only these of their structures."""
        rows = (
            replace(row, structures=tuple(row.structures[at] for at in indices if at < len(row.structures)))
            for row in self.rows
        )
        return replace(self, rows=tuple(rows))

    @property
    def group_names(self) -> list[str]:
        """The control, and then in order of first appearance. Specimens in no group have the name ""."""
        names = dict.fromkeys(row.specimen.group for row in self.rows)
        return sorted(names, key=lambda name: not name or name != self.analysis.control)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """About the cohort as a whole."""
        recipe, unused = self.recipe, []
        if (recipe.examples or recipe.holes or recipe.part) and all(row.specimen.mask for row in self.rows):
            what = "examples were" if recipe.examples else "choice of holes or part was"
            message = f"Every specimen has a mask of its own, so the {what} not used."
            unused.append(Finding("recipe-unused", message))
        return (
            *self.roster.findings,
            *self.notes,
            *ungrouped(self.rows),
            *counted_twice(self.rows),
            *self._by_hand(),
            *unused,
        )

    def _by_hand(self) -> Iterator[Finding]:
        if chosen := [row.specimen.name for row in self.rows if row.specimen.mask_is_chosen]:
            yield Finding("masks-chosen", f"The masks of {some(chosen, 8)} were chosen by hand.", "note")
        if count := len(self.roster.left_out):
            message = f"Of the {len(self.roster.everyone)} specimens found, the user left out {count}."
            yield Finding("specimens-left-out", message, "note")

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
