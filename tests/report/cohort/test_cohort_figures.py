import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from cavgui.cohort.comparison.result import evaluate_cohort
from cavgui.cohort.design import Total
from cavgui.report.cohort.comparison import comparison_tables, p_text
from cavgui.report.cohort.figures import FigureStyle, figure_of
from tests.cohort.test_comparison import ROWS, SIZES, cohort, part, row
from tests.cohort.test_design import DAYS, MICE, TUMOURS, animal, evaluated, visits


def test_brackets_join_the_groups_that_were_compared_and_give_the_corrected_p():
    result = evaluate_cohort(cohort(*ROWS, control="b"))
    figure = figure_of(result, "dots", FigureStyle(structure="Label 1"))
    (panel,) = figure.panels
    p = multipletests([one.difference.p for one in result.volumes.every], method="holm")[1][0]
    assert (panel.x_names, figure.width_mm) == (("b\nn = 3", "a\nn = 4", "c\nn = 3"), 89)
    assert [(one.left, one.right) for one in panel.brackets] == [(0, 1), (1, 2), (0, 2)]
    assert panel.brackets[0].text == f"p = {p:.2f}"
    assert "Welch's t test, two-sided, adjusted over all 6 comparisons by Holm" in figure.caption
    mean = next(one for one in panel.series if one.marker == "dash")
    assert mean.errors[0] == pytest.approx(tuple(stats.ttest_1samp(SIZES["b"], 0).confidence_interval()))


@pytest.mark.parametrize(("by_effect", "percents"), [(False, [10, -50, 300]), (True, [-50, 10, 300])])
def test_the_forest_plot_can_be_sorted_by_effect(by_effect, percents):
    rows = [
        row(f"{group}{n}", *(part(label, factor * (99 + n)) for label, factor in enumerate(factors, start=1)))
        for group, factors in (("a", (1, 1, 1)), ("b", (1.1, 0.5, 4)))
        for n in range(3)
    ]
    figure = figure_of(evaluate_cohort(cohort(*rows)), "forest", FigureStyle(120, by_effect))
    assert [one.centre for one in figure.panels[0].intervals] == pytest.approx(percents)
    assert (figure.width_mm, any(one.hollow for one in figure.panels[0].intervals)) == (120, False)


def test_with_times_each_animal_has_a_curve_and_each_group_a_mean():
    (panel,) = figure_of(evaluate_cohort(cohort(*visits(), control="a")), "dots", FigureStyle()).panels
    thin = [one for one in panel.series if one.line == "thin"]
    assert [list(one.x) for one in thin] == [list(DAYS)] * 8
    assert np.array([one.y for one in thin[::-1]]) == pytest.approx(TUMOURS.reshape(8, 3))
    means = {one.label: one.y for one in panel.series if one.label}
    assert np.array([means["a"], means["b"]]) == pytest.approx(TUMOURS.mean(axis=1))


def test_no_p_is_rounded_across_five_per_cent():
    assert [p_text(p) for p in (0.04999, 0.05, 0.0004)] == ["0.0499", "0.050", "< 0.001"]


def test_a_structure_that_is_not_compared_gives_way_to_its_own_total():
    result = evaluated(MICE, totals=(Total("Both", ("1", "2")),), compared=("Rest", "Both"))
    assert figure_of(result, "dots", FigureStyle(structure="Right ACgG")).panels[0].title == "Both"


def test_volumes_are_drawn_where_the_reference_leaves_no_shares():
    figure = figure_of(evaluated(MICE, "Rest", compared=("Rest",)), "dots", FigureStyle())
    assert (figure.title, figure.panels[0].title) == ("Volumes", "Rest")


def test_a_caption_explains_what_is_drawn_and_a_lone_label_is_no_title():
    once = [animal(f"{'ab'[n % 2]}{n}", part(1, 9 + n), animal=str(n), time=n // 4) for n in range(8)]
    figure = figure_of(evaluated(once), "dots", FigureStyle())
    assert (figure.panels[0].title, figure.caption[:6]) == ("", "A ring")
    assert "as observed" in figure_of(evaluated(MICE, covariates=("sex",)), "dots", FigureStyle()).caption


def test_the_table_gives_the_corrected_p_before_the_plain_one():
    found = evaluate_cohort(cohort(*ROWS, control="b")).volumes
    plain = [one.difference.p for one in found.every]
    table = comparison_tables(found)[0]
    assert table.headers[-3:-1] == ("Holm p", "p")
    assert table.rows[0][-3:-1] == (p_text(multipletests(plain, method="holm")[1][0]), p_text(plain[0]))
