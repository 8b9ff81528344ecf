"""The specimens in a table of areas."""

from dataclasses import replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.formats.tables import Choices, read_area_table
from cavgui.formats.tables.files import read_sheets
from cavgui.formats.tables.headings import Role, role_of
from cavgui.formats.tables.layout import find_layout
from cavgui.study.specimens.sheet import heading_row
from cavgui.study.specimens.specimen import Specimen

# Here, so that an export saved among the inputs is known for what it is and not measured in the next run.
SPECIMEN_HEADERS_BEGIN = ("Specimen", "Group", "Status")
LONG_HEADERS_BEGIN = ("specimen", "group", "pair")
COMPARISON_HEADERS_BEGIN = ("structure", "label", "first_group")
SLICE_HEADERS_BEGIN = ("Specimen", "Group", "Slice", "Position (mm)")


def specimens_of_table(table: Specimen, point_area_mm2: float | None, choices: Choices) -> list[Specimen]:
    """One for each column of areas, or for each specimen where the table names their structures too.

    A table that cannot be read is left to fail as a row.
    """
    try:
        series = read_area_table(table.path, point_area_mm2, choices).series
    except InputError:
        return [table]
    columns: dict[str, int] = {}
    for index, one in enumerate(series):
        columns.setdefault(one.specimen if one.structure else one.name, index)
    if len(columns) == 1:
        return [replace(table, group=table.group or series[0].group)]
    if table.known_volumes_mm3:
        problem = f"{table.path}: has {len(series)} columns of areas for one known volume. Give each a file."
        return [replace(table, problem=problem)]
    return [
        replace(table, name=name, group=table.group or series[index].group, column=index)
        for name, index in columns.items()
    ]


def is_specimen_table(path: Path, *, among_scans: bool) -> bool:
    """False for a list of specimens and for a cohort's export. Among scans, a table must say that it holds
    areas, since notes and weights lie there too."""
    try:
        sheets = read_sheets(path)
        first = sheets[0].rows[0] if sheets[0].rows else ()
        own = SPECIMEN_HEADERS_BEGIN, LONG_HEADERS_BEGIN, COMPARISON_HEADERS_BEGIN
        if first[:4] == SLICE_HEADERS_BEGIN or first[:3] in own:
            return False
        if any(heading_row(cells) is not None for cells in sheets):
            return False
        if not among_scans:
            return True
        return any(
            role_of(heading) is Role.AREA for cells in sheets for heading in find_layout(cells).headings
        )
    except InputError:
        return not among_scans
