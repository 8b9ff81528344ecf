import numpy as np
import pytest
from scipy import stats

from cavgui.stereology.two_groups import animals_needed, holm, paired, welch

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
