"""Where each doubt about a comparison begins, and the edges of totals, pairs and columns."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

from cavgui.cohort.comparison.animals import doubling_time
from cavgui.cohort.comparison.result import evaluate_cohort
from cavgui.cohort.comparison.variables import cells_of, is_number, left_plus_right
from cavgui.cohort.design import Total
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.row import Figures, StructureRow
from tests.cohort.test_comparison import cohort, part, row
from tests.cohort.test_design import animal, evaluated, said

BOTH = (Total("Both", ("1", "2")),)
SIZES = (10, 12, 15, 20, 21, 25)


def six(**columns):
    """Three animals in each of the groups a and b."""
    return [
        animal(f"{'ab'[n // 3]}{n}", part(1, SIZES[n]), **{name: cells[n] for name, cells in columns.items()})
        for n in range(6)
    ]


@pytest.mark.parametrize(
    ("weights", "lie_apart"),
    [
        ((1, 3, 2, 4, 7, 5), True),
        ((4, 7, 5, 1, 3, 2), True),
        ((1, 4, 2, 4, 7, 5), False),
        ((4, 7, 5, 1, 4, 2), False),
        ((1, 9, 2, 4, 7, 5), False),
    ],
)
def test_a_covariate_is_extrapolated_only_if_the_groups_ranges_do_not_meet(weights, lie_apart):
    words = said(evaluated(six(weight=weights), covariates=("weight",)), "covariate-apart")
    assert ("between a and b" in words) == lie_apart


def test_the_difference_and_its_interval_are_in_per_cent_of_the_first_mean():
    (one,) = evaluated(six()).volumes.every
    assert (one.means, one.counts, one.test) == (pytest.approx((37 / 3, 22)), (3, 3), "welch")
    assert one.percent == pytest.approx(100 * 29 / 37)
    assert one.interval_percent == pytest.approx([300 / 37 * end for end in one.difference.interval95])
    assert [replace(one, p_adjusted=p).is_significant for p in (0.049, 0.05, None)] == [True, False, False]


@pytest.mark.parametrize(("first", "percent"), [(0.5, 100), (0, None)])
def test_a_per_cent_needs_a_first_mean_above_zero(first, percent):
    (one,) = evaluated([row("a1", part(1, first)), row("b1", part(1, 1))]).volumes.every
    assert (one.percent, one.interval_percent, one.needed) == (percent, None, None)


@pytest.mark.parametrize(
    ("second", "error", "could_explain"),
    [((19, 20, 21), 5, True), ((19, 20, 21), 4.9, False), ((9, 10, 14), 5, False)],
)
def test_outlines_explain_a_real_difference_up_to_the_sum_of_both_groups_errors(second, error, could_explain):
    sizes = enumerate((9, 10, 11, *second))
    result = evaluated([row(f"{'ab'[n // 3]}{n}", part(1, size, unchecked_mm3=error)) for n, size in sizes])
    assert ("the difference between a and b" in said(result, "unchecked-difference")) == could_explain


def test_a_pair_needs_exactly_one_scan_on_each_side():
    pairs = {"a1": "p", "a2": "q", "a3": "r", "a4": "r", "a5": "s", "a6": "", "a7": "t"}
    pairs |= {"b1": "p", "b2": "q", "b3": "r", "b4": "s", "b5": "s", "b6": ""}
    result = evaluated(
        [row(name, part(1, n**2 + 1), pair=pair) for n, (name, pair) in enumerate(pairs.items())]
    )
    (one,) = result.volumes.every
    assert [[own.name for own in side] for side in one.sides] == [["a1", "a2"], ["b1", "b2"]]
    assert "a3, a4, a5, a6, a7, b3, b4, b5, b6" in said(result, "unpaired")


def test_a_covariate_that_is_the_same_within_each_pair_leaves_the_paired_test():
    rows = six(pair="pqrpqr", sex="fmffmf")
    (plain,), (adjusted,) = (evaluated(rows, covariates=names).volumes.every for names in ((), ("sex",)))
    assert (adjusted.test, adjusted.difference) == ("paired", plain.difference)
    assert plain.difference.t == pytest.approx(29)


def test_a_growth_rate_needs_two_times_and_a_doubling_time_needs_growth():
    scans = ("a1", "x", 0, 0.5), ("a2", "x", 4, 0.5 * math.e**2), ("a3", "y", 0, 3), ("a4", "y", 4, 0)
    result = evaluated(
        [animal(name, part(1, size), animal=who, time=time) for name, who, time, size in scans]
    )
    (grown,) = result.growth.sizes[0].animals
    assert (grown.name, grown.size) == ("x", pytest.approx(0.5))
    assert "y (a)" in said(result, "left-out")
    assert [doubling_time(rate) for rate in (0.5, 0, -0.5)] == [pytest.approx(1.386294), None, None]


def test_a_totals_ce_is_its_parts_weighted_by_volume():
    def structure(label, volume, slices, ce, half):
        figures = Figures(volume, slices, ce=ce, overall_interval_mm3=(0, volume + half))
        return StructureRow(f"Label {label}", label, figures)

    rows = [
        row("a1", structure(1, 100, 7, 0.1, 300), structure(2, 300, 9, 0.02, 200)),
        row("a2", structure(1, 100, 2, None, 3), structure(2, 300, 9, 0.02, 2)),
        row("a3", part(3, 5)),
    ]
    first, second, third = (own.structures[-1] for own in evaluated(rows, totals=BOTH).cohort.rows)
    assert (first.figures.ce, first.figures.n_slices) == (pytest.approx(0.04), 9)
    assert (first.figures.overall_interval_mm3, second.figures.ce) == ((0, 900), None)
    assert (third.name, third.status) == ("Both", "absent")


def test_a_share_of_a_column_needs_a_value_above_zero_and_keeps_the_volumes_own_error():
    result = evaluated(six(weight=(0.5, 0, -1, "", 2, 4)), "weight")
    shares = result.relative.sizes[0].animals
    assert [one.size for one in shares] == [20, 10.5, 6.25]
    assert (*shares[0].interval, shares[0].unchecked) == pytest.approx((19.8, 20.2, 0))
    assert "a1, a2, b3" in said(result, "left-out")


def test_the_interval_of_a_share_stops_at_zero():
    loose = StructureRow("Label 1", 1, Figures(2.0, 3, overall_interval_mm3=(0, 8)))
    (share,) = evaluated([animal("a1", loose, weight=4)], "weight").relative.sizes[0].animals
    assert share.interval == (0, 2)


def test_a_name_without_its_unit_finds_a_column_only_if_no_other_fits():
    weights = (1, 9, 2, 4, 7, 5)
    rows = six(**{"Weight (g)": weights, "Weight (kg)": weights, "Age (days)": weights})
    assert evaluated(rows, covariates=("age", "weight (KG)")).volumes.covariates == (
        "Age (days)",
        "Weight (kg)",
    )
    assert "no such column" in said(evaluated(rows, covariates=("weight",)), "design-unusable")


def test_the_total_of_both_sides_gets_a_name_of_its_own():
    totals = left_plus_right(["Left eye", "Right eye", "Eye", "Left ear", "Right ear", "Left lung"])
    assert [(one.name.casefold(), len(one.members)) for one in totals] == [("eye, both sides", 2), ("ear", 2)]


def test_times_of_one_group_alone_are_named_up_to_twelve():
    rows = [animal(f"a{time}", part(1, 5), time=time) for time in range(15)]
    words = said(evaluated([*rows, animal("b0", part(1, 5), time=0)]), "time-unshared")
    assert "1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12 and 2 more." in words


def test_a_lone_structure_is_no_covariate_of_itself():
    assert "cannot be adjusted for itself" in said(evaluated(six(), covariates=("1",)), "design-unusable")


def test_mixed_checks_name_the_first_structure_and_up_to_eight_others():
    def specimen(name, checked):
        return row(name, *(part(label, label + len(name), checked=checked) for label in range(1, 12)))

    words = said(
        evaluated([specimen("a1", True), specimen("a22", False), specimen("b1", False)]), "mixed-checks"
    )
    assert "1 of 2 against 0 of 1" in words
    assert f"{', '.join(f'Label {label}' for label in range(2, 10))} and 2 more." in words


@pytest.mark.parametrize(("first", "is_adjusted"), [(1, True), (2, False)])
def test_an_adjustment_needs_two_animals_in_each_group(first, is_adjusted):
    (one,) = evaluated(six(weight=(1, 9, 2, 4, 7, 5))[first:], covariates=("weight",)).volumes.every
    assert (one.difference is not None, one.obstacle is None) == (is_adjusted, is_adjusted)


def test_overlapping_structures_are_named_up_to_eight():
    parts = (part(label, 10, overlaps=((1, 0.1),)) for label in range(1, 11))
    assert "Label 8 and 2 more" in said(evaluated([row("a1", *parts)], "all"), "structures-overlap")


@pytest.mark.parametrize(
    ("name", "each_label", "shown"),
    [("a1", False, "Structure"), ("a1", True, "a1"), ("Liver", False, "Liver")],
)
def test_a_lone_column_is_not_called_by_one_specimens_name(name, each_label, shown):
    one = row("a1", part(1, 5, name))
    one = replace(one, specimen=replace(one.specimen, path=Path("a1.csv")))
    result = evaluate_cohort(replace(cohort(one), recipe=Recipe(each_label=each_label)))
    assert result.cohort.rows[0].first.name == shown


@pytest.mark.parametrize(
    ("structures", "compared", "picked"),
    [(1, (), ""), (2, (), ""), (2, ("2",), "Label 2"), (3, ("1", "2"), "")],
)
def test_a_structure_is_called_picked_if_it_alone_is_compared_among_several(structures, compared, picked):
    rows = [
        row(one.specimen.name, *(part(1 + n, size + n) for n in range(structures)))
        for one, size in zip(six(), SIZES, strict=True)
    ]
    found = evaluated(rows, compared=compared).volumes
    assert (found.picked, found.tests) == (picked, len(compared) or structures)


@pytest.mark.parametrize(
    ("structures", "names", "is_advised"),
    [
        (1, "is only “Label 1”.", True),
        (2, "are “Label 1”, “Label 2”.", False),
        (14, "“Label 12” and 2 more.", False),
    ],
)
def test_an_unknown_name_is_answered_with_those_that_there_are(structures, names, is_advised):
    one = row("a1", *(part(label, 5) for label in range(1, structures + 1)))
    (finding,) = evaluated([one], compared=("liver",)).findings
    assert (names in finding.message, finding.remedy is not None) == (True, is_advised)


def test_a_lone_structure_is_no_reference_and_there_is_no_all_of_one():
    assert "need several structures" in said(evaluated(six(), "1"), "design-unusable")
    assert "no structure “all”" in said(evaluated(six(), compared=("all",)), "design-unusable")


@pytest.mark.parametrize(
    ("names", "total"),
    [
        (["Left kidney", "Right kidney"], "Kidney"),
        (["left kidney", "right kidney"], "kidney"),
        (["L kidney", "R kidney"], "Kidney"),
        (["Left aCgG", "Right aCgG"], "aCgG"),
    ],
)
def test_the_total_of_both_sides_takes_over_the_sides_capital(names, total):
    assert [one.name for one in left_plus_right(names)] == [total]


def test_what_is_involved_is_the_parts_and_then_the_totals_that_are_used():
    rows = [row("a1", *(part(label, 5) for label in range(1, 5)))]
    totals = Total("Unused", ("3", "4")), *BOTH
    result = evaluated(rows, totals=totals, compared=("Both",))
    assert (result.involved, result.totals["Both"]) == ((0, 1, 5), ["Label 1", "Label 2"])
    assert evaluated(rows, "4", compared=("2",)).involved == (1, 3)


def test_one_group_of_other_animals_at_each_time_is_not_paired():
    scans = zip(SIZES, (3.0, 3.0, -1.0, -1.0, 0.0, 0.0), strict=True)
    result = evaluated(
        [animal(f"a{size}", part(1, size), animal=str(size), time=time) for size, time in scans]
    )
    assert [(one.contrast.times, one.test) for one in result.volumes.every] == [
        ((-1, 0), "welch"),
        ((-1, 3), "welch"),
    ]
    assert (result.volumes.times, result.growth) == ([-1, 0, 3], None)


def test_an_animal_that_is_followed_keeps_its_times_though_no_two_groups_share_one():
    scans = ("a", 0.5, 8), ("a", 0.0, 4), ("a", -0.5, 0), ("b", 7.0, 5)
    result = evaluated(
        [animal(f"{group}{size}", part(1, size), animal="x", time=time) for group, time, size in scans]
    )
    assert [one.size for one in result.growth.sizes[0].animals] == pytest.approx([2 * math.log(2)])
    assert [one.level for one in result.findings if one.code == "zero-not-fitted"] == ["note"]
    assert "too high" not in said(result, "zero-not-fitted")


def test_the_outlines_tilt_a_growth_rate_by_their_distance_from_the_middle_time():
    scans = (0.0, 10, 0.1), (1.0, 20, 0.2), (8.0, 40, 0.3)
    rows = [
        animal(f"a{size}", part(1, size, unchecked_mm3=share * size), animal="x", time=time)
        for time, size, share in scans
    ]
    (rate,) = evaluated(rows).growth.sizes[0].animals
    assert rate.unchecked == pytest.approx((3 * 0.1 + 2 * 0.2 + 5 * 0.3) / (9 + 4 + 25))


def test_a_share_of_a_volume_without_an_interval_keeps_its_own():
    thin = StructureRow("Label 2", 2, Figures(4.0, 2))
    (share,) = evaluated([row("a1", part(1, 2), thin)], "2").relative.sizes[0].animals
    assert share.interval == pytest.approx((0.495, 0.505))


def test_a_refusal_names_its_structure_and_time_unless_it_holds_for_all():
    rows = [
        animal(f"{'ab'[n // 3]}{n}t{time}", part(1, SIZES[n] + time), time=time, sex=sexes[n])
        for time, sexes in ((0, "fmfmfm"), (7, "fffmmm"))
        for n in range(6)
    ]
    assert "of a and b for Label 1 at time 7, because" in said(
        evaluated(rows, covariates=("sex",)), "not-adjusted"
    )
    assert "of a and b, because" in said(evaluated(six(sex="fffmmm"), covariates=("sex",)), "not-adjusted")


def test_two_pairs_with_a_covariate_that_is_the_same_within_each_are_tested_and_one_is_too_few():
    rows = six(pair="pqrpqr", sex="fmffmf")
    two, one = (
        evaluated([*rows[:n], *rows[3 : 3 + n]], covariates=("sex",)).volumes.every[0] for n in (2, 1)
    )
    assert (two.difference.t, one.difference) == (pytest.approx(19), None)


def test_structures_that_touch_others_but_not_each_other_do_not_overlap():
    parts = (
        part(1, 10, overlaps=((1, 0.5),)),
        part(2, 20, overlaps=((2, 0.5),)),
        part(3, 9, overlaps=((1, 0.5), (2, 0.5))),
    )
    alone = row("a2", part(1, 10), StructureRow("Label 2", 2, Figures(0.0, 0)), from_label_map=False)
    result = evaluated([row("a1", *parts, from_label_map=False), alone], totals=BOTH)
    assert result.cohort.rows[0].structures[-1].figures.volume_mm3 == 30
    assert said(result, "structures-overlap") == said(result, "overlap-unknown") == ""
    whole = evaluated([row("a1", *parts)], totals=(Total("Three", ("1", "2", "3")),))
    assert whole.cohort.rows[0].structures[-1].figures.volume_mm3 == 30


@pytest.mark.parametrize(
    ("times", "is_a_column"), [((None,) * 6, True), ((0.0,) * 6, False), ((None, *(0.0,) * 5), False)]
)
def test_a_column_that_gave_the_times_is_no_covariate(times, is_a_column):
    rows = six(time=times, Time=range(6), weight=("1", " ", "inf", "4", "5", "6"))
    assert cells_of(cohort(*rows)) == {"weight": ["1", "inf", "4", "5", "6"]} | (
        {"Time": list("012345")} if is_a_column else {}
    )
    assert [is_number(cell) for cell in ("-1.5e3", "inf", "1_2", "")] == [True, False, False, False]


def test_an_absent_structure_has_no_slice_no_volume_and_no_error():
    (_, absent) = (
        evaluated([row("a1", part(1, 5), part(2, 5)), row("a2", part(1, 5))]).cohort.rows[1].structures
    )
    assert (absent.figures.volume_mm3, absent.figures.n_slices, absent.figures.overall_interval_mm3) == (
        0,
        0,
        (0, 0),
    )


def test_a_doubt_about_growth_rates_says_that_it_is_about_growth():
    rows = [
        animal(
            f"{'ab'[n // 3]}{n}t{time}",
            part(1, size, unchecked_mm3=size),
            animal=str(n),
            time=time,
            sex="fm"[n // 3],
        )
        for n in range(6)
        for time, size in ((0, 10), (7, SIZES[n]))
    ]
    assert "the difference in growth between a and b" in said(evaluated(rows), "unchecked-difference")
    refusals = said(evaluated(rows, covariates=("sex",)), "not-adjusted")
    assert (refusals.count("comparison of a and b"), refusals.count("comparison of growth in a and b")) == (
        1,
        1,
    )
