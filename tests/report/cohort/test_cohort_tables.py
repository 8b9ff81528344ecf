from dataclasses import replace

import pytest

from cavgui.base.findings import Finding
from cavgui.cohort.row import Figures, Row, StructureRow
from cavgui.report.cohort.comparison import growth_table
from cavgui.report.cohort.tables import cankaya_table, sortable_table, volumes_table
from tests.cohort.test_comparison import cohort, part, row
from tests.cohort.test_design import animal, evaluated

FIGURES = Figures(
    200.0, 9, ce=0.015, q_raw=-0.25, bounded_interval_mm3=(191.0, 209.0), overall_interval_mm3=(188.0, 212.0)
)
MEASURED = row("a1", StructureRow("Liver", 1, FIGURES, known_volumes_mm3=(250.0,), dice=0.9))
FAILED = Row(replace(MEASURED.specimen, name="a0", key="a0"), error=Finding("refused", "It is unreadable."))


def last_row(table):
    return list(zip(table.headers, table.rows[-1], strict=True))


def test_each_cell_stands_under_its_header_even_after_a_failed_specimen():
    both = cohort(FAILED, MEASURED)
    who = [("Specimen", "a1"), ("Group", "a"), ("Status", "measured")]
    assert last_row(volumes_table(both))[:9] == [
        *who,
        *[("Volume (mm³)", "200"), ("95 % interval (mm³)", "188 to 212"), ("CE", "1.5 %")],
        *[("Slices", 9), ("Known (mm³)", "250"), ("Dice", "0.900")],
    ]
    assert last_row(sortable_table(both))[:8] == [
        *who,
        *[("Volume (mm³)", 200), ("± 95 %", 12), ("CE (%)", 1.5), ("Off (%)", -20), ("Dice", 0.9)],
    ]


def test_cankayas_table_has_the_papers_columns():
    table = cankaya_table(cohort(FAILED, MEASURED), "", lambda one: one.figures)
    assert table.rows == (("a1", "250", "200", "−0.25", "0.0150", "191", "209", 9),)


@pytest.mark.parametrize(
    ("overall", "text"), [((188.0, 212.0), "188 to 212"), (None, "180 to 220 (slices alone)")]
)
def test_the_interval_of_the_slices_alone_stands_in_only_where_there_is_no_overall_one(overall, text):
    figures = replace(FIGURES, interval95_mm3=(180.0, 220.0), overall_interval_mm3=overall)
    table = volumes_table(cohort(row("a1", StructureRow("Liver", 1, figures))))
    assert dict(last_row(table))["95 % interval (mm³)"] == text


def test_each_animal_has_its_own_doubling_time():
    """In six days, one doubles three times, one doubles once, and one shrinks."""
    scans = [
        animal(f"{who}{day:g}", part(1, volume), animal=who, time=day, group="a")
        for who, last in (("x", 80), ("y", 20), ("z", 5))
        for day, volume in ((0.0, 10), (6.0, last))
    ]
    table = growth_table(evaluated(scans).growth)
    assert (table.headers[0], table.headers[-1]) == ("Animal", "Doubling time")
    assert [(cells[0], cells[-1]) for cells in table.rows] == [("x", "2.00"), ("y", "6.00"), ("z", "–")]
