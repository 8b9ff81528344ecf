"""Finding the specimens of a cohort, and measuring them all."""

import contextlib
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, silent
from cavgui.cohort.analysis import Analysis
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.measuring import failed, measure
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.cohort.roster import Roster
from cavgui.cohort.row import Row
from cavgui.cohort.stored import digest_of_paths
from cavgui.cohort.workers import Crash, answers, usable_cores
from cavgui.formats.outlines.label_names import read_label_names
from cavgui.study.specimens.listing import example_files, list_specimens
from cavgui.study.specimens.specimen import Specimen


def find_specimens(source: Path, recipe: Recipe, progress: Progress = silent) -> Roster:
    """From what the user gives: a folder, a sheet or a table."""
    source = Path(os.path.abspath(source))  # noqa: PTH100  Unlike resolve(), it keeps the names of links.
    return Roster.of(
        source, *list_specimens(source, recipe.structure, recipe.point_area_mm2, recipe.table, progress)
    )


def run_cohort(
    roster: Roster,
    recipe: Recipe,
    folder: ResultsFolder,
    *,
    analysis: Analysis | None = None,
    cores: int | None = None,
    progress: Progress = silent,
    on_row: Callable[[Row], None] = lambda row: None,
) -> Cohort:
    """Measure what is new or changed. Each row is stored as it ends, so a cancelled run loses little."""
    if recipe.names:
        # A slip in it is refused once, and not on every row.
        read_label_names(recipe.names, recipe.name_columns)
    roster = folder.continued(roster)
    roster = replace(roster, findings=(*roster.findings, *folder.corrections_left_out(roster)))
    folder.begin(roster, recipe, analysis)
    try:
        rows = measure_some(roster.specimens, recipe, folder, cores=cores, progress=progress, on_row=on_row)
    finally:
        folder.store_list(roster, recipe)  # Now it is known which folders are named after patients.
    return Cohort.of(roster, recipe, rows, folder.analysis())


def measure_some(
    specimens: Sequence[Specimen],
    recipe: Recipe,
    folder: ResultsFolder,
    *,
    cores: int | None = None,
    progress: Progress = silent,
    on_row: Callable[[Row], None] = lambda row: None,
) -> tuple[Row, ...]:
    rows: dict[str, Row] = {}

    def report() -> None:
        progress(len(rows) / len(specimens), f"Measured {len(rows)} of {len(specimens)} specimens")

    work = partial(
        measure, recipe=recipe, folder=folder, examples_digest=digest_of_paths(example_files(recipe.examples))
    )
    with contextlib.ExitStack() as ending:
        # A worker that is stopped leaves the file that it was writing.
        ending.callback(folder.tidy)
        finished = ending.enter_context(
            contextlib.closing(answers(work, specimens, cores or usable_cores(), report))
        )
        for specimen, answer in finished:
            if isinstance(answer, Crash):
                answer = failed(
                    specimen, recipe, folder, Finding("crashed", _crash_message(specimen, answer))
                )
            rows[specimen.key] = answer
            on_row(answer)
    return tuple(rows[specimen.key] for specimen in specimens)


def _crash_message(specimen: Specimen, crash: Crash) -> str:
    return (
        f"{specimen.path}: the process measuring it ended suddenly (code {crash.exit_code}). The file may be "
        "damaged, or memory ran out. Try again on fewer cores."
    )
