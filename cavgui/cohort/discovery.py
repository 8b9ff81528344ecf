"""From what the user gives, a folder, a sheet or a table, to a cohort's list of specimens."""

import os
from pathlib import Path

from cavgui.base.progress import Progress, silent
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.roster import Roster
from cavgui.study.specimens.listing import list_specimens


def find_specimens(source: Path, recipe: Recipe, progress: Progress = silent) -> Roster:
    source = Path(os.path.abspath(source))  # noqa: PTH100  Unlike resolve(), it keeps the names of links.
    return Roster.of(
        source, *list_specimens(source, recipe.structure, recipe.point_area_mm2, recipe.table, progress)
    )
