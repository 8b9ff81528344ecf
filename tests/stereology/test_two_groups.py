import numpy as np
import pytest
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.multitest import multipletests

from cavgui.stereology.two_groups import (
    Obstacle,
    adjusted,
    animals_needed,
    benjamini_hochberg,
    holm,
    paired,
    welch,
)

# Student's sleep data, as R holds them.
DRUG_1 = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]
DRUG_2 = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]


def test_students_sleep_data_give_what_r_prints():
    apart, together = welch(DRUG_1, DRUG_2), paired(DRUG_1, DRUG_2)
    assert (apart.t, apart.degrees_of_freedom, apart.p) == pytest.approx((1.8608, 17.776, 0.07939), rel=1e-4)
    assert apart.interval95 == pytest.approx((-0.2054832, 3.3654832))
    assert (together.t, together.degrees_of_freedom) == pytest.approx((4.0621, 9), rel=1e-4)
    assert together.p == pytest.approx(0.002833, rel=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_both_tests_agree_with_scipy_at_any_size_and_scale(seed):
    random = np.random.default_rng(seed)
    scale, sizes = 10 ** random.uniform(-9, 9), random.integers(2, 20, 2)
    first, second = (scale * random.normal(5 + i, 1 + 2 * i, n) for i, n in enumerate(sizes))
    n = min(sizes)
    for ours, theirs in (
        (welch(first.tolist(), second.tolist()), stats.ttest_ind(second, first, equal_var=False)),
        (paired(first[:n].tolist(), second[:n].tolist()), stats.ttest_rel(second[:n], first[:n])),
    ):
        wanted = theirs.statistic, theirs.df, theirs.pvalue, *theirs.confidence_interval()
        assert (ours.t, ours.degrees_of_freedom, ours.p, *ours.interval95) == pytest.approx(
            wanted, rel=1e-9, abs=0
        )


def test_one_animal_or_no_scatter_gives_a_difference_but_no_test():
    for found in (welch([1.0], [3.0, 5.0]), welch([0.0, 0.0], [3.0, 3.0]), paired([0.1, 0.7], [3.1, 3.7])):
        assert (found.mean, found.p, found.interval95) == (pytest.approx(3), None, None)
    assert welch([0.0, 0.0, 0.0], [2.0, 4.0]).degrees_of_freedom == 1


def test_holm_steps_down_never_falls_and_counts_only_tests():
    assert holm([0.01, 0.04, None, 0.03, 0.005]) == pytest.approx([0.03, 0.06, None, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]


@pytest.mark.parametrize(
    ("effect", "samples", "needed"),
    # Rounded up from R's power.t.test: 393.4, 63.8, 25.5, 16.7; and paired 198.2, 33.4, 14.3.
    [
        (0.2, 2, 394),
        (0.5, 2, 64),
        (0.8, 2, 26),
        (1, 2, 17),
        (0.2, 1, 199),
        (0.5, 1, 34),
        (0.8, 1, 15),
        (99, 2, 2),
    ],
)
def test_animals_needed_for_cohens_effect_sizes(effect, samples, needed):
    assert animals_needed(-3 * effect, [9.0] * samples) == needed


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("ours", "method"), [(holm, "holm"), (benjamini_hochberg, "fdr_bh")])
def test_both_corrections_agree_with_statsmodels(ours, method, seed):
    p_values = (np.random.default_rng(seed).uniform(size=1 + 4 * seed) ** 3).round(2).tolist()
    assert ours([None, *p_values]) == pytest.approx([None, *multipletests(p_values, method=method)[1]])


def by_statsmodels(values, effect, *others):
    fit = OLS(values, np.column_stack([effect, *others]).astype(float)).fit(cov_type="HC3", use_t=True)
    return pytest.approx((fit.params[0], *fit.conf_int()[0], fit.pvalues[0], fit.df_resid), rel=1e-6, abs=0)


def figures(found):
    return found.mean, *found.interval95, found.p, found.degrees_of_freedom


@pytest.mark.parametrize("seed", range(10))
def test_the_adjusted_difference_agrees_with_statsmodels_at_any_scale(seed):
    random = np.random.default_rng(seed)
    first, second = random.integers(6, 14, 2)
    group = np.repeat([0, 1], [first, second])
    weight, cage = random.normal(25 + 2 * group, 3), random.permutation(np.arange(len(group)) % 3)
    values = 10 ** random.uniform(-9, 9) * random.normal(weight + 3 * group + cage, 1 + 2 * group)
    covariates = [(20130500 + grams, "abc"[number]) for grams, number in zip(weight, cage, strict=True)]
    wanted = by_statsmodels(values, group, np.ones(len(group)), weight, cage == 1, cage == 2)
    assert figures(adjusted(values[:first], values[first:], covariates)) == wanted


def test_pairs_are_adjusted_for_the_change_in_a_covariate():
    before, after = np.random.default_rng(1).normal(25, 3, (2, 10))
    covariates = [(grams, "fm"[number % 2]) for number, grams in enumerate([*before, *after])]
    wanted = by_statsmodels(np.subtract(DRUG_2, DRUG_1), np.ones(10), after - before)
    assert figures(adjusted(DRUG_1, DRUG_2, covariates, in_pairs=True)) == wanted


def test_covariates_that_say_nothing_new_change_nothing():
    weights, group = np.random.default_rng(2).normal(25, 3, 20), np.repeat([0, 1], 10)
    found = adjusted(DRUG_1, DRUG_2, [(grams, 0.1, "male", grams / 1000) for grams in weights])
    assert figures(found) == by_statsmodels([*DRUG_1, *DRUG_2], group, np.ones(20), weights)


def test_the_only_animal_of_its_cage_says_nothing_about_the_groups():
    found = adjusted(DRUG_1, [*DRUG_2, 99.0], [("a",)] * 20 + [("b",)])
    assert figures(found) == by_statsmodels([*DRUG_1, *DRUG_2], np.repeat([0, 1], 10), np.ones(20))
    assert found.variances == pytest.approx((np.var(DRUG_1, ddof=1), np.var(DRUG_2, ddof=1)))


@pytest.mark.parametrize(
    ("covariates", "obstacle"),
    [
        (["fffmmm"], Obstacle.CONFOUNDED),
        ([(0.3, 0.3, 0.3, 0.7, 0.7, 0.7)], Obstacle.CONFOUNDED),
        (["aabccd"], Obstacle.CONFOUNDED),
        (["abcdef"], Obstacle.TOO_FEW),
        (["abcabd", (1, 5, 2, 7, 3, 4)], Obstacle.TOO_FEW),
        # The whole difference would rest on the one female of the second group.
        (["ffffmm"], Obstacle.TOO_FEW),
    ],
)
def test_what_cannot_be_adjusted_gives_no_number(covariates, obstacle):
    assert adjusted(DRUG_1[:3], DRUG_2[:3], list(zip(*covariates, strict=True))) is obstacle


def test_a_volume_that_the_covariate_explains_exactly_has_no_test():
    found = adjusted([1.1, 2.2, 3.3], [7.2, 8.3, 9.4], [(size,) for size in (1, 2, 3, 2, 3, 4)])
    assert (found.mean, found.p) == (pytest.approx(5), None)


def test_no_animals_are_counted_without_a_difference_or_without_scatter():
    assert [animals_needed(0, [9.0]), animals_needed(3, [0.0, 0.0])] == [None, None]


def test_the_animals_needed_for_a_tiny_difference_are_those_of_the_normal_distribution():
    normal = 2 * (stats.norm.ppf(0.975) + stats.norm.ppf(0.8)) ** 2 / 0.001**2
    assert animals_needed(0.001, [1.0, 1.0]) == pytest.approx(normal, rel=2e-5)


def test_one_degree_of_freedom_is_enough_for_an_adjustment():
    weights, values = [1.0, 2, 1.5, 4], [3.0, 5, 9, 8]
    found = adjusted(values[:2], values[2:], [(grams,) for grams in weights])
    assert figures(found) == by_statsmodels(values, [0, 0, 1, 1], np.ones(4), weights)


def test_the_variances_of_an_adjustment_are_each_groups_residuals_over_its_degrees_of_freedom():
    weights, group = np.random.default_rng(2).normal(25, 3, 20), np.repeat([0, 1], 10)
    fit = OLS([*DRUG_1, *DRUG_2], np.column_stack([group, np.ones(20), weights])).fit()
    freedom = np.bincount(group, 1 - fit.get_influence().hat_matrix_diag)
    found = adjusted(DRUG_1, DRUG_2, [(grams,) for grams in weights])
    assert found.variances == pytest.approx(np.bincount(group, fit.resid**2) / freedom)


@pytest.mark.parametrize("scale", [1e-15, 1e15])
def test_rounding_is_told_from_scatter_in_any_unit(scale):
    first, second = [scale * one for one in (0.3, 0.1 + 0.2, 0.3)], [scale * 0.7] * 3
    covariates = [(grams,) for grams in (1, 5, 2, 7, 3, 4)]
    assert (welch(first, second).p, adjusted(first, second, covariates).p) == (None, None)
    first[0] *= 1.0001
    assert None not in (welch(first, second).p, adjusted(first, second, covariates).p)
