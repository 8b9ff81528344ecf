"""The studies under version-3 use every field that this format added. They are never rewritten."""

from pathlib import Path

import numpy as np
import pytest

from cavgui.study.reslicing import along_axis
from cavgui.study.results.evaluation import evaluate
from cavgui.study.storage.archive import load_study
from tests.balls import VOXEL_MM3, ball

KEPT = Path(__file__).parent / "version-3"


def test_a_repeated_check_and_a_second_reading_open_whole():
    result = evaluate(load_study(KEPT / "ball.cavgui")).structures[0]
    structure, proposed = result.structure, ball(radius_mm=14)
    assert [(one.method, one.method_error, 11 in one.slices) for one in structure.origins] == [
        ("by one method", 0.3, True),
        ("by another", 0.1, False),
    ]
    assert structure.check.proposed_pixels == tuple(proposed.sum(axis=(1, 2)))
    assert structure.check.earlier_slices >= set(range(6, 18, 2))
    assert structure.check.earlier_mm3 == pytest.approx([ball().sum() * VOXEL_MM3], rel=0.02)
    assert np.array_equal(structure.at_check_start.outline.to_array()[1::2], proposed[1::2])
    assert result.interval_mm3[0] < ball().sum() * VOXEL_MM3 < result.interval_mm3[1]
    assert structure.second_reading.reader == "Second reader"
    ratio = ball(radius_mm=12)[1::2].sum() / ball()[1::2].sum()
    assert result.second_reading.difference_percent == pytest.approx(100 * (ratio - 1))


def test_a_check_that_rests_on_another_axis_opens_whole():
    study, volume_mm3 = load_study(KEPT / "ball.cavgui"), ball(radius_mm=8).sum() * VOXEL_MM3
    assert study.structures[1].set_aside_mm3 == pytest.approx([volume_mm3])
    result = evaluate(along_axis(study, 1)).structures[1]
    assert (result.headline.basis, result.structure.check.looks_at_ends) == ("checked", True)
    assert result.volume_mm3 == pytest.approx(volume_mm3)


def test_a_table_keeps_its_own_slice_numbers():
    result = evaluate(load_study(KEPT / "areas.cavgui")).structures[0]
    assert (result.volume_mm3, result.structure.series.slice_numbers) == (79450, tuple(range(5, 65, 5)))
