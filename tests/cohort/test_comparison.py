"""Structures lined up across specimens, and groups compared."""

from pathlib import Path

import pytest
from scipy import stats

from cavgui.cohort.analysis import Analysis
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison.result import evaluate_cohort
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.roster import Roster
from cavgui.cohort.row import Figures, Row, StructureRow
from cavgui.report.cohort.comparison import comparison_tables
from cavgui.study.specimens.specimen import Specimen


def part(label, volume, name=None, **more):
    figures = Figures(volume, 9, overall_interval_mm3=(0.99 * volume, 1.01 * volume))
    return StructureRow(name or f"Label {label}", label, figures, **more)


def row(name, *structures, pair="", from_label_map=True):
    """The name's first letter is the group."""
    specimen = Specimen(name, Path(name), name[0], mask=Path("mask"), key=name, pair=pair)
    return Row(specimen, structures, from_label_map=from_label_map, sha256=name)


def cohort(*rows, **analysis):
    roster = Roster(Path(), tuple(one.specimen for one in rows))
    return Cohort.of(roster, Recipe(each_label=True), rows, Analysis(**analysis))


def volumes(found):
    return [[one.figures and one.figures.volume_mm3 for one in own.structures] for own in found.rows]


def test_a_label_that_a_map_lacks_is_zero_and_an_outline_that_nobody_drew_is_missing():
    rows = (
        row("a1", part(1, 5), part(2, 3)),
        row("a2", part(1, 6)),
        row("a3", part(2, 4), from_label_map=False),
    )
    found = cohort(*rows)
    assert volumes(found) == [[5, 3], [6, 0], [None, 4]]
    assert [[(one.code, names) for one, names in own.warnings.items()] for own in found.rows] == [
        [],
        [("counted-absent", ["Label 2"])],
        [("counted-missing", ["Label 1"])],
    ]
    assert volumes(cohort(*rows, lacking="zero")) == [[5, 3], [6, 0], [0, 4]]
    assert volumes(cohort(*rows, lacking="missing")) == [[5, 3], [6, None], [None, 4]]


def test_a_share_has_the_outline_errors_of_both_the_structure_and_its_reference():
    rows = (row(name, part(1, 50, unchecked_mm3=1.5), part(2, 200, unchecked_mm3=8)) for name in ("a1", "b1"))
    animal = evaluate_cohort(cohort(*rows, relative_to="Label 2")).relative.sizes[0].animals[0]
    # 3 % and 4 % make 5 %, and two intervals of 1 % make √2 %.
    assert animal.unchecked == pytest.approx(0.05 * 0.25)
    assert animal.interval[1] == pytest.approx(0.25 * (1 + 0.01 * 2**0.5))


def test_structures_are_matched_by_name_and_a_label_named_otherwise_is_pointed_out():
    usual = part(1, 240, "tumour"), part(2, 700, "kidney")
    found = cohort(row("a1", *usual), row("a2", *usual), row("a3", part(1, 650, "Kidney")))
    assert found.structures == [("tumour", 1), ("kidney", 2)]
    assert volumes(found)[2] == [None, 650]
    assert ["label-name-differs" in {one.code for one in own.warnings} for own in found.rows] == [0, 0, 1]


def test_an_unnamed_label_takes_the_others_name_and_a_repeated_name_stays_two_structures():
    sides = part(1, 2, "lung"), part(2, 3, "lung")
    found = cohort(row("a1", *sides), row("a2", part(2, 4)))
    assert (found.structures, volumes(found)) == ([("lung (1)", 1), ("lung (2)", 2)], [[2, 3], [0, 4]])


SIZES = {"a": [10, 12, 11, 14], "b": [15, 19, 16], "c": [11, 13, 10]}
ROWS = [
    row(f"{group}{n}", part(1, size), part(2, 50 + n * n), pair=f"{group}{n}")
    for group, sizes in SIZES.items()
    for n, size in enumerate(sizes)
]


def test_every_structure_and_pair_of_groups_is_one_family_of_welch_tests():
    found = evaluate_cohort(cohort(*ROWS, control="b")).volumes
    assert [one.groups for one in found.every] == [("b", "a"), ("b", "c"), ("a", "c")] * 2
    first, wanted = found.every[0], stats.ttest_ind(SIZES["a"], SIZES["b"], equal_var=False)
    assert (first.difference.p, *first.difference.interval95) == pytest.approx(
        (wanted.pvalue, *wanted.confidence_interval())
    )
    assert first.percent == pytest.approx(100 * (11.75 / (50 / 3) - 1))
    smallest = min(found.every, key=lambda one: one.difference.p)
    assert smallest.p_adjusted == pytest.approx(6 * smallest.difference.p)


@pytest.mark.parametrize(
    ("reference", "share", "left"), [("2", 10 / 50, 1), ("label 2", 10 / 50, 1), ("all", 10 / 60, 2)]
)
def test_relative_volumes_are_each_animals_own_share(reference, share, left):
    found = evaluate_cohort(cohort(*ROWS, relative_to=reference)).relative
    assert (len(found.sizes), found.sizes[0].at("a")[0].size) == (left, pytest.approx(share))
    unusable = evaluate_cohort(cohort(*ROWS, relative_to="liver"))
    assert (unusable.relative, "no structure “liver”" in unusable.findings[0].message) == (None, True)


def test_pairs_are_matched_by_name_not_order_and_a_lone_scan_is_named():
    before = [row(f"a{n}", part(1, size), pair=str(n)) for n, size in enumerate([10, 20, 30, 99])]
    after = [row(f"b{n}", part(1, size), pair=str(n)) for n, size in reversed(list(enumerate([11, 22, 34])))]
    found = evaluate_cohort(cohort(*before, *after))
    (one,) = found.volumes.every
    assert (one.test, one.counts, one.means[0]) == ("paired", (3, 3), 20)
    assert one.difference.p == pytest.approx(stats.ttest_rel([11, 22, 34], [10, 20, 30]).pvalue)
    assert [(finding.code, "a3" in finding.message) for finding in found.findings] == [("unpaired", True)]


@pytest.mark.parametrize(("error", "warned"), [(0, False), (0.02, False), (0.08, True)])
def test_a_difference_within_the_error_of_unchecked_outlines_is_doubted(error, warned):
    sizes = {"a1": 100, "a2": 101, "a3": 99, "b1": 110, "b2": 111, "b3": 109}
    found = evaluate_cohort(
        cohort(*(row(name, part(1, v, unchecked_mm3=error * v)) for name, v in sizes.items()))
    )
    assert [one.code for one in found.findings] == ["unchecked-difference"] * warned
    assert comparison_tables(found.volumes)[0].rows[0][0] == "Label 1" + " †" * warned


def test_groups_come_from_typing_then_from_the_name_then_from_the_sheet():
    rows = row("a_1_WT", part(1, 1)), row("a_2_KO", part(1, 2))
    assert cohort(*rows).group_names == ["a"]
    assert cohort(*rows, group_part=-1).group_names == ["WT", "KO"]
    assert cohort(*rows, group_part=2, groups={"a_2_KO": "sham"}).group_names == ["1", "sham"]


def test_the_odd_one_out_of_its_group_is_the_most_doubtful():
    rows = [
        row(name, part(1, size)) for name, size in {"a1": 10, "a2": 10, "a3": 13, "b1": 30, "b2": 30}.items()
    ]
    assert cohort(*rows).by_doubt()[0].specimen.name == "a3"


def test_a_lone_structure_of_another_name_is_pointed_out_whatever_its_label():
    rows = row("a1", part(1, 5, "tumour")), row("a2", part(255, 6)), row("a3", part(1, 7, "tumour"))
    rows += (row("a4", part(2, 9, "kidney")),)
    found = Cohort.of(Roster(Path(), tuple(one.specimen for one in rows)), Recipe(), rows)
    assert [[one.code for one in own.warnings] for own in found.rows] == [[], [], [], ["label-name-differs"]]
