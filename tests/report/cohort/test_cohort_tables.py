from dataclasses import replace

from cavgui.base.findings import Finding
from cavgui.cohort.row import Figures, Row, StructureRow
from cavgui.report.cohort.tables import cankaya_table, sortable_table, volumes_table
from tests.cohort.test_comparison import cohort, row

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
