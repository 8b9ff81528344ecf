"""A cohort under a design: totals, chosen structures, covariates, shares, time and mixed checks."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.power import TTestIndPower

from cavgui.cohort.comparison.result import evaluate_cohort, with_usual_control
from cavgui.cohort.comparison.variables import left_plus_right
from cavgui.cohort.design import Design, Total
from cavgui.cohort.row import Figures
from tests.cohort.test_comparison import cohort, part, row


def animal(name, *structures, **cells):
    """`cells` are those of its line in the sheet."""
    one = row(name, *structures)
    own = {key: cells.pop(key) for key in ("animal", "time", "pair", "group") if key in cells}
    columns = {heading: str(cell) for heading, cell in cells.items()}
    return replace(one, specimen=replace(one.specimen, columns=columns, **own))


def evaluated(rows, relative_to="", **design):
    return evaluate_cohort(cohort(*rows, relative_to=relative_to, design=Design(**design)))


def said(result, code):
    return " ".join(one.message for one in result.findings if one.code == code)


RANDOM = np.random.default_rng(0)
GROUP = np.repeat([0, 1], [6, 7])
WEIGHT, IS_MALE = RANDOM.normal(25, 3, 13), np.arange(13) % 2
LEFT, RIGHT, REST = RANDOM.normal(WEIGHT + 3 * GROUP, 1, (3, 13))
MICE = [
    animal(
        f"{'ab'[GROUP[n]]}{n}",
        part(1, LEFT[n], "Left ACgG"),
        part(2, RIGHT[n], "Right ACgG"),
        part(3, REST[n], "Rest"),
        **{"Weight (g)": WEIGHT[n], "sex": ("f", "m", "F", "M")[n % 4], "litter": "xy"[GROUP[n]]},
    )
    for n in range(13)
]


def with_cell(rows, number, heading, cell):
    specimen = rows[number].specimen
    changed = replace(rows[number], specimen=replace(specimen, columns={**specimen.columns, heading: cell}))
    return [*rows[:number], changed, *rows[number + 1 :]]


def welch_p(values):
    return stats.ttest_ind(values[GROUP == 1], values[GROUP == 0], equal_var=False).pvalue


def hc3(values, *covariates, kept=slice(None)):
    columns = np.column_stack([GROUP, np.ones(13), *covariates])
    fit = OLS(values[kept], columns[kept]).fit(cov_type="HC3", use_t=True)
    return pytest.approx((fit.params[0], fit.pvalues[0]))


@pytest.mark.parametrize(("correction", "method"), [("holm", "holm"), ("fdr", "fdr_bh")])
def test_p_is_corrected_over_the_chosen_structures_alone(correction, method):
    totals = tuple(left_plus_right(["Left ACgG", "Right ACgG", "Rest", "Left eye"]))
    found = evaluated(MICE, totals=totals, compared=("acgg", "3", "Rest", "1"), correction=correction).volumes
    wanted = multipletests([welch_p(LEFT + RIGHT), welch_p(REST), welch_p(LEFT)], method=method)[1]
    assert [one.structure for one in found.every] == ["ACgG", "Rest", "Left ACgG"]
    assert [one.p_adjusted for one in found.every] == pytest.approx(wanted)


def test_a_total_is_no_part_of_all():
    found = evaluated(MICE, "all", totals=(Total("Both", ("1", "2", "Left ACgG")),)).relative
    assert found.sizes[3].at("a")[0].size == pytest.approx(((LEFT + RIGHT) / (LEFT + RIGHT + REST))[0])


def test_a_total_adds_its_parts_errors_and_is_checked_only_if_they_all_are():
    rows = [
        row("a1", part(1, 100, checked=True), part(2, 300, unchecked_mm3=9)),
        row("a2", part(1, 100, checked=True)),
        row("a3", part(1, 100), from_label_map=False),
    ]
    result = evaluated(rows, totals=(Total("Both", ("1", "2")),))
    both, alone, missing = (own.structures[2] for own in result.cohort.rows)
    assert (both.figures.overall_interval_mm3, both.checked, both.unchecked_mm3) == ((396, 404), False, 9)
    assert (alone.figures.volume_mm3, alone.checked, missing.figures) == (100, True, None)
    assert said(result, "left-out").endswith(": a3.")


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"totals": (Total("rest", ("1", "2")),)}, "needs a name"),
        ({"totals": (Total("All", ("1", "2")),)}, "needs a name"),
        ({"totals": (Total("Both", ("1", "9")),)}, "no structure “9” for the total “Both”"),
        ({"compared": ("sex",)}, "no structure “sex” to compare"),
        ({"compared": ("Rest",), "covariates": ("3",)}, "is a covariate"),
        ({"covariates": ("age",)}, "no structure “age” to adjust for"),
        ({"relative_to": "sex"}, "“f” is no number"),
    ],
)
def test_a_choice_that_does_not_fit_is_named(design, words):
    assert words in said(evaluated(MICE, **design), "design-unusable")


def test_covariates_come_from_the_sheet_and_from_another_structure():
    left, right = evaluated(MICE, covariates=("weight", "Sex", "Rest")).volumes.every
    assert (left.difference.mean, left.difference.p) == hc3(LEFT, WEIGHT, IS_MALE, REST)
    assert (right.test, right.covariates) == ("ancova", ("Weight (g)", "sex", "Rest"))


def test_an_animal_without_a_value_is_left_out_by_name():
    rows = with_cell(MICE, 2, "Weight (g)", "")
    result = evaluated(rows, covariates=("weight",))
    first = result.volumes.every[0]
    assert (first.difference.mean, first.difference.p) == hc3(LEFT, WEIGHT, kept=np.arange(13) != 2)
    assert (first.counts, said(result, "left-out").endswith(": a2.")) == ((5, 7), True)
    result = evaluated(with_cell(rows, 3, "Weight (g)", "0"), "weight")
    assert (result.relative.every[0].counts, result.volumes.every[0].counts) == ((4, 7), (6, 7))
    assert said(result, "left-out").endswith(": a2, a3.")


def test_shares_of_a_column_are_compared_also_for_a_lone_structure():
    rows = [replace(one, structures=one.structures[:1]) for one in MICE]
    (one,) = evaluated(rows, "Weight (g)").relative.every
    assert one.difference.p == pytest.approx(welch_p(LEFT / WEIGHT))


def test_a_structure_comes_before_a_column_of_its_name():
    rows = [with_cell([one], 0, "Rest", "1")[0] for one in MICE]
    assert evaluated(rows, "rest").relative.every[0].difference.p == pytest.approx(welch_p(LEFT / REST))


def test_a_covariate_that_is_the_group_gives_no_difference_at_all():
    result = evaluated(MICE, covariates=("litter",))
    assert [one.difference for one in result.volumes.every] == [None] * 3
    assert "“litter” cannot be told from" in said(result, "not-adjusted")


def test_one_slip_in_a_column_of_numbers_is_pointed_out():
    result = evaluated(with_cell(MICE, 0, "Weight (g)", "2O.5"), covariates=("weight",))
    assert "“2O.5”" in said(result, "covariate-mixed")
    assert "too few animals" in said(result, "not-adjusted")


def test_animals_needed_are_for_a_share_of_the_first_groups_mean():
    sizes = {"a1": 90, "a2": 100, "a3": 110, "b1": 190, "b2": 200, "b3": 210}
    (one,) = evaluated([row(name, part(1, size)) for name, size in sizes.items()]).volumes.every
    assert one.needed == math.ceil(TTestIndPower().solve_power(effect_size=10 / 10, alpha=0.05, power=0.8))


DAYS = np.array([0, 7, 14])
# By group, animal and day. Both groups number their animals from 0.
TUMOURS = RANDOM.lognormal(3 + np.array([0.2, 0.1])[:, None, None] * DAYS, 0.2, (2, 4, 3))


def visits(volumes=TUMOURS, **cells):
    return [
        animal(f"{'ab'[g]}{n}d{DAYS[t]}", part(1, size), animal=str(n), time=float(DAYS[t]), **cells)
        for (g, n, t), size in reversed(list(np.ndenumerate(volumes)))
        if not np.isnan(size)
    ]


def test_groups_are_compared_at_each_time_and_on_their_growth_rates():
    volumes = TUMOURS.copy()
    volumes[0, 0, 1], volumes[1, 1, 0], volumes[1, 2, 1:] = np.nan, 0, 0
    result = evaluate_cohort(cohort(*visits(volumes), control="a"))
    tests = stats.ttest_ind(volumes[1], volumes[0], equal_var=False, nan_policy="omit")
    assert [one.time for one in result.volumes.every] == [0, 7, 14]
    assert [one.p_adjusted for one in result.volumes.every] == pytest.approx(
        multipletests(tests.pvalue, method="holm")[1]
    )
    first, second = (
        [stats.linregress(DAYS[own > 0], np.log(own[own > 0])).slope for own in group if sum(own > 0) > 1]
        for group in volumes
    )
    (growth,) = result.growth.every
    wanted = stats.ttest_ind(second, first, equal_var=False)
    assert (growth.counts, growth.means) == ((4, 3), pytest.approx((np.mean(first), np.mean(second))))
    assert (growth.difference.p, growth.p_adjusted) == pytest.approx((wanted.pvalue,) * 2)
    assert (said(result, "left-out")[-7:], said(result, "zero-not-fitted")[-6:]) == (" 2 (b).", " b1d0.")


def test_one_group_is_compared_with_its_first_time_in_pairs():
    volumes = TUMOURS[:1].copy()
    volumes[0, 3, 2] = np.nan
    result = evaluated(visits(volumes))
    wanted = [stats.ttest_rel(volumes[0, :n, t], volumes[0, :n, 0]) for n, t in ((4, 1), (3, 2))]
    assert [(one.contrast.times, one.test) for one in result.volumes.every] == [
        ((0, 7), "paired"),
        ((0, 14), "paired"),
    ]
    assert [one.difference.t for one in result.volumes.every] == pytest.approx(
        [one.statistic for one in wanted]
    )
    assert (said(result, "unpaired")[-6:], result.growth.every) == (" a3d0.", ())
    alike = evaluated(visits(volumes, sex="f"), covariates=("sex",))
    assert [one.difference for one in alike.volumes.every] == [one.difference for one in result.volumes.every]


def test_growth_is_adjusted_for_the_covariates_of_the_first_scan():
    weights = RANDOM.normal(25, 2, TUMOURS.shape)
    rows = [
        with_cell([one], 0, "weight", str(weight))[0]
        for one, weight in zip(visits(), weights.ravel()[::-1], strict=True)
    ]
    (growth,) = evaluated(rows, covariates=("weight",)).growth.every
    rates = np.polyfit(DAYS, np.log(TUMOURS).reshape(8, 3).T, 1)[0]
    columns = np.column_stack([np.repeat([1, 0], 4), np.ones(8), weights[..., 0].ravel()])
    fit = OLS(rates, columns).fit(cov_type="HC3", use_t=True)
    assert (growth.difference.mean, growth.difference.p) == pytest.approx((fit.params[0], fit.pvalues[0]))


def test_a_shrinking_control_has_no_difference_in_per_cent():
    (growth,) = evaluated(visits(1 / TUMOURS)).growth.every
    assert (growth.difference.p < 0.05, growth.percent, growth.interval_percent) == (True, None, None)


def test_a_scan_without_a_time_and_a_time_of_one_group_are_named():
    more = animal("a9", part(1, 5), animal="9"), animal("a8", part(1, 5), animal="0", time=21.0)
    result = evaluated([*visits(), *more])
    assert [one.counts for one in result.volumes.every] == [(4, 4)] * 3
    assert (said(result, "left-out")[-4:], said(result, "time-unshared")[-4:]) == (" a9.", " 21.")


def test_times_that_only_repeat_the_groups_leave_the_paired_test_as_it_was():
    rows = [
        animal(f"{'ab'[t]}{n}", part(1, TUMOURS[0, n, t]), pair=str(n), time=float(DAYS[t]))
        for t, n in np.ndindex(2, 4)
    ]
    (one,) = evaluated(rows).volumes.every
    wanted = stats.ttest_rel(TUMOURS[0, :, 1], TUMOURS[0, :, 0]).pvalue
    assert (one.time, one.difference.p) == (None, pytest.approx(wanted))


@pytest.mark.parametrize(
    ("states", "words"),
    [
        ("ccuu cccuuu", ""),
        ("mmmm mmm", ""),
        ("cccu cuu", "checked differs between a and b: 3 of 4 against 1 of 3"),
        ("mmm uuu", "automatic and unchecked differs between a and b: 0 of 3 against 3 of 3"),
    ],
)
def test_groups_whose_outlines_are_checked_in_unlike_shares_get_a_warning(states, words):
    rows = [
        row(f"{group}{n}", part(1, 10 + n, checked=state == "c", unchecked_mm3=state == "u"))
        for group, own in zip("ab", states.split(), strict=True)
        for n, state in enumerate(own)
    ]
    warning = said(evaluated(rows), "mixed-checks")
    assert (words in warning, bool(warning)) == (True, bool(words))


@pytest.mark.parametrize(
    ("groups", "control"),
    [
        ("UT,WT,TT", "WT"),
        ("stroke,Sham", "Sham"),
        ("KO_vehicle,WT_drug,WT_vehicle", "WT_vehicle"),
        ("contusion,Wild-type", "Wild-type"),
        ("young,old", "young"),
    ],
)
def test_the_window_takes_the_usual_control_until_one_is_chosen(groups, control):
    rows = [animal(f"a{n}", part(1, 1), group=name) for n, name in enumerate(groups.split(","))]
    first = groups.split(",")[0]
    assert with_usual_control(cohort(*rows)).group_names[0] == control
    assert with_usual_control(cohort(*rows, control=first)).group_names[0] == first


def test_an_adjustment_across_a_gap_between_the_groups_gets_a_warning():
    rows = [with_cell([one], 0, "age", str(10 * GROUP[n] + n % 5))[0] for n, one in enumerate(MICE)]
    warning = said(evaluated(rows, covariates=("weight", "age", "sex")), "covariate-apart")
    assert ["“age”" in warning, "Weight" in warning, "sex" in warning] == [True, False, False]


def test_a_tumour_that_vanished_gets_a_warning_about_its_rate():
    volumes = TUMOURS.copy()
    volumes[1, 0, 2] = 0
    assert [one.level for one in evaluated(visits(volumes)).findings if "b0d14" in one.message] == ["warning"]


def test_an_overlap_stays_with_the_larger_part_and_an_unknown_one_is_named():
    # The lesion lies wholly in the organ. Checks have moved their volumes a little.
    nested = row("a1", part(1, 100, overlaps=((7, 0.1),)), part(2, 12, overlaps=((7, 1.0),)))
    unknown = row("a2", part(1, 100), part(2, 12), from_label_map=False)
    result = evaluated([nested, unknown], totals=(Total("Both", ("1", "2")),))
    assert [own.structures[2].figures.volume_mm3 for own in result.cohort.rows] == [100, 112]
    assert (
        "(in a1)" in said(result, "structures-overlap"),
        "for a2." in said(result, "overlap-unknown"),
    ) == (True, True)


def test_a_part_without_an_interval_may_be_wholly_wrong():
    thin = replace(part(2, 5), figures=Figures(5, 1))
    result = evaluated([row("a1", part(1, 100), thin)], totals=(Total("Both", ("1", "2")),))
    assert result.cohort.rows[0].structures[2].figures.overall_interval_mm3 == (99, 111)


def test_a_share_has_the_errors_of_both_its_volumes():
    rows = [row("a1", part(1, 10, unchecked_mm3=0.3), part(2, 100, unchecked_mm3=4))]
    (one,) = evaluated(rows, "2").relative.sizes[0].animals
    # Relative errors add in quadrature: 1 % with 1 %, and 3 % with 4 %.
    assert (one.interval[1], one.unchecked) == pytest.approx((0.1 * (1 + 0.01 * 2**0.5), 0.1 * 0.05))


def test_unchecked_outlines_can_tilt_a_growth_rate():
    rows = [
        animal(f"a{size}", part(1, size, unchecked_mm3=size / 10), animal="1", time=day)
        for day, size in ((0.0, 5), (4.0, 40))
    ]
    assert evaluated(rows).growth.sizes[0].animals[0].unchecked == pytest.approx((0.1 + 0.1) / 4)


def test_a_refusal_is_said_first_and_names_the_covariate_at_fault():
    result = evaluated(with_cell(MICE, 0, "sex", ""), covariates=("sex", "litter", "Rest"))
    assert [one.code for one in result.findings] == ["not-adjusted", "left-out"]
    assert "the effect of “litter” cannot" in result.findings[0].message
