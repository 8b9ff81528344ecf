"""An outlining method's error on its way to the quoted interval."""

from dataclasses import replace

import numpy as np
import pytest

import cavgui
from cavgui.study.outlines.combining import combined
from cavgui.study.outlines.outline import Made
from tests.study.results.rectangles import HEIGHTS, VOLUME, rectangles, result_of


@pytest.mark.parametrize(("own", "other"), [(0.05, 0.3), (0.3, 0.05)])
def test_a_union_of_two_automatic_outlines_has_the_larger_of_their_errors(own, other):
    study = rectangles(HEIGHTS // 2, made=Made.AUTOMATIC, method_error=own)
    taller = replace(rectangles(made=Made.AUTOMATIC, method_error=other).structures[0], name="Taller")
    union = result_of(study.with_structure(0, combined(study.structures[0], "union", taller)))
    assert union.headline.parts.method == pytest.approx(0.3 * VOLUME)


def test_a_slice_that_was_filled_in_is_no_surer_for_the_many_that_were_drawn():
    rows, columns = np.ogrid[-12:12, -12:12]
    rod = np.pad(np.repeat([rows**2 + columns**2 < 64], 40, axis=0), ((1, 1), (0, 0), (0, 0)))
    marks = np.where(rod, 1, 2)
    marks[20] = 0
    record = cavgui.measure(100.0 * rod, spacing=(1, 1, 1), strokes=marks).as_dict()
    assert 0.03 < record["overall_parts_mm3"]["method"] / rod[20].sum() < 0.5
