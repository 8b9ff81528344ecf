import numpy as np
import pytest
from scipy import stats

from cavgui.stereology.agreement import intraclass_correlation

# Shrout and Fleiss (1979), Table 2: four judges rate six targets.
JUDGES = ([9, 6, 8, 7, 10, 6], [2, 1, 4, 1, 5, 2], [5, 3, 6, 2, 6, 4], [8, 2, 8, 6, 9, 7])


def test_the_published_example():
    """Their Table 4 gives 0.29. The interval is the one that R's psych package prints for these data."""
    icc = intraclass_correlation(*JUDGES)
    assert icc.value == pytest.approx(0.29, abs=0.005)
    assert icc.interval95 == pytest.approx((0.019, 0.761), abs=0.0005)


def test_two_observers_against_an_independent_analysis_of_variance():
    pandas, formula = pytest.importorskip("pandas"), pytest.importorskip("statsmodels.formula.api")
    from statsmodels.stats.anova import anova_lm

    random, n = np.random.default_rng(1), 9
    volumes = random.normal(500, 60, n) + random.normal([[0], [25]], 20, (2, n))
    frame = pandas.DataFrame({"v": volumes.ravel(), "who": [0] * n + [1] * n, "what": [*range(n)] * 2})
    specimens, observers, error = anova_lm(formula.ols("v ~ C(what) + C(who)", frame).fit())["mean_sq"]
    wanted = (specimens - error) / (specimens + error + 2 * (observers - error) / n)
    assert intraclass_correlation(*volumes).value == pytest.approx(wanted)


def test_the_interval_holds_the_true_value():
    random, true = np.random.default_rng(2), 9 / (9 + 0.04 + 1)
    held = 0
    for _ in range(500):
        volumes = random.normal(0, 3, 10) + random.normal(0, 0.2, (2, 1)) + random.normal(0, 1, (2, 10))
        low, high = intraclass_correlation(*volumes).interval95
        held += low < true < high
    assert 0.92 < held / 500 < 0.98


def test_a_constant_offset_is_disagreement():
    assert intraclass_correlation([1, 2, 3], [2, 3, 4]).value == pytest.approx(2 / 3)


def test_equal_readings_agree_fully_and_too_few_or_equal_specimens_give_nothing():
    assert intraclass_correlation([1, 2, 4], [1, 2, 4]) == (1, (1, 1))
    assert intraclass_correlation([1, 2], [1, 3]) is None
    assert intraclass_correlation([2, 2, 2], [3, 3, 3]) is None
    assert intraclass_correlation([], []) is None


@pytest.mark.parametrize(("n", "k"), [(3, 2), (8, 2), (7, 4)])
def test_the_interval_is_that_of_mcgraw_and_wongs_table_7(n, k):
    random = np.random.default_rng(3)
    x = np.arange(n) * 4 + random.normal(0, 1, (k, 1)) + random.normal(0, 2, (k, n))
    rows, columns = k * x.mean(axis=0).var(ddof=1), n * x.mean(axis=1).var(ddof=1)
    error = (x.size * x.var() - (n - 1) * rows - (k - 1) * columns) / ((n - 1) * (k - 1))
    rho = (rows - error) / (rows + (k - 1) * error + k * (columns - error) / n)
    a, b = k * rho / (n * (1 - rho)), 1 + k * rho * (n - 1) / (n * (1 - rho))
    v = (a * columns + b * error) ** 2 / (
        (a * columns) ** 2 / (k - 1) + (b * error) ** 2 / ((n - 1) * (k - 1))
    )
    lower, upper, rest = (
        stats.f.ppf(0.975, n - 1, v),
        stats.f.ppf(0.975, v, n - 1),
        k * columns + (k * n - k - n) * error,
    )
    wanted = (
        n * (rows - lower * error) / (lower * rest + n * rows),
        n * (upper * rows - error) / (rest + n * upper * rows),
    )
    assert intraclass_correlation(*x).interval95 == pytest.approx(wanted)
