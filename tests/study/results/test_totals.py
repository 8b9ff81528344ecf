import math
from dataclasses import replace

import numpy as np
import pytest

from cavgui.stereology.series import AreaSeries
from cavgui.study.grouping import groups_of, paired_by_name, pairs_of, with_group, with_pair
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.results.evaluation import evaluate
from cavgui.study.results.overview import Overview
from cavgui.study.results.totals import asymmetries_of, total_of
from cavgui.study.settings import Sampling
from cavgui.study.storage.archive import load_study, save_study
from cavgui.study.structure import Structure
from cavgui.study.study import Study
from tests.balls import VOXEL_MM3, WORKED_AREAS, ball, blank_study


def study_of(*masks, made=Made.IMPORTED, **fields):
    structures = (
        Structure(f"S{i}", "#000000", Outline.of(mask, made), **fields) for i, mask in enumerate(masks)
    )
    return replace(blank_study(), structures=tuple(structures))


def total(study):
    return total_of(evaluate(study), "", range(len(study.structures)))


def slices_half_width(areas, period):
    return 0.38 * period * math.sqrt(np.sum(np.diff(np.pad(areas, 2), 2) ** 2) / 2)


def test_errors_cancel_along_a_shared_border():
    upper = ball()
    upper[12:] = False
    study = study_of(upper, ball() & ~upper)
    whole = evaluate(study_of(ball())).structures[0].headline
    assert total(study).volume_mm3 == pytest.approx(ball().sum() * VOXEL_MM3)
    assert total(study).half_width_mm3 == pytest.approx(whole.half_width_mm3)
    assert whole.half_width_mm3 < min(one.error_mm3 for one in evaluate(study).structures) / 2


def test_errors_of_like_curves_on_the_same_slices_add_up_and_not_in_quadrature():
    study = Study.of_series("t", [AreaSeries(name, WORKED_AREAS, period_mm=5) for name in "ab"])
    assert total(study).volume_mm3 == pytest.approx(2 * 79_450)
    assert total(study).half_width_mm3 == pytest.approx(2 * slices_half_width(WORKED_AREAS, 5))


def test_the_errors_of_one_automatic_method_add_up():
    masks = ball((11, 16, 16), 7), ball((11, 46, 50), 7)
    found = total(study_of(*masks, made=Made.AUTOMATIC, method_error=0.5))
    assert found.half_width_mm3 == pytest.approx(0.5 * np.sum(masks) * VOXEL_MM3, rel=0.02)


def test_an_overlap_counts_once_whatever_the_samples():
    big, inner, astride = ball(), ball(radius_mm=6), ball((11, 31, 56), 7)
    study = study_of(big, inner, astride)
    union_mm3 = (big | astride).sum() * VOXEL_MM3
    assert total(study).volume_mm3 == pytest.approx(union_mm3)
    assert Overview.of(evaluate(study)).shares[1] == pytest.approx(inner.sum() * VOXEL_MM3 / union_mm3)
    for index in (1, 2):
        study = study.with_structure(index, replace(study.structures[index], sampling=Sampling(2, index - 1)))
    results = evaluate(study).structures
    outside = (astride & ~big).sum() / astride.sum()
    assert total(study).volume_mm3 == pytest.approx(results[0].volume_mm3 + outside * results[2].volume_mm3)
    assert total(study).half_width_mm3 == pytest.approx(results[0].error_mm3 + results[2].error_mm3)


def test_left_out_slices_and_members_without_a_volume_add_nothing():
    masks = ball((11, 16, 16), 7), ball((11, 46, 50), 7)
    found = total(study_of(*masks, left_out=frozenset({11})).with_new_structure())
    assert found.volume_mm3 == pytest.approx(np.delete(masks, 11, axis=1).sum() * VOXEL_MM3)
    assert found.unmeasured == 1


def test_asymmetry_is_left_minus_right_over_their_mean():
    areas = np.array(WORKED_AREAS, float)
    series = [AreaSeries(name, tuple(size * areas), period_mm=5) for name, size in (("a", 1), ("b", 3))]
    (pair,) = asymmetries_of(evaluate(with_pair(Study.of_series("t", series), "p", 1, 0)))
    share = slices_half_width(areas, 5) / 79_450
    assert pair.value == pytest.approx(1)
    assert pair.interval == pytest.approx([2 * (2 + 4 * s) / (4 + 2 * s) for s in (-share, share)])


def test_names_that_differ_just_in_the_side_are_paired():
    names = "Right-Putamen Left-Putamen ctx-lh-insula ctx-rh-insula kidneyLeft kidneyRight Crus_L Crus_R"
    names = [
        *names.split(),
        "liver",
        "left lung",
        "R ovary",
        "L ovary",
        "ovary L",
        "left right",
        "Cleft",
        "Cright",
    ]
    pairs = pairs_of(paired_by_name([Structure(name, "#000000") for name in names]))
    assert pairs == {"Putamen": (1, 0), "ctx insula": (2, 3), "kidney": (4, 5), "Crus": (6, 7)}


def test_totals_pairs_and_switches_are_saved_and_outlive_a_deletion(tmp_path):
    study = with_group(
        with_pair(study_of(*[ball()] * 3, hidden=True, detailed=False), "p", 2, 1), "g", [0, 2]
    )
    save_study(tmp_path / "a.cavgui", study)
    structures = load_study(tmp_path / "a.cavgui").without_structure(0).structures
    assert (groups_of(structures), pairs_of(structures)) == ({"g": [1]}, {"p": (1, 0)})
    assert [(one.hidden, one.locked, one.detailed) for one in structures] == [(True, False, False)] * 2
