"""Small, gappy cohorts under random designs: whatever can be said is said, and no number is made up."""

import json
from dataclasses import replace

import numpy as np
import pytest

from cavgui.base.findings import Finding
from cavgui.cohort.comparison.result import evaluate_cohort
from cavgui.cohort.design import Design, Total
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.cohort.row import AreaFunction, Row
from cavgui.report.cohort.exports import TABLES
from cavgui.report.cohort.figures import FigureStyle
from cavgui.report.cohort.pages import report_sections
from cavgui.report.cohort.record import cohort_record
from tests.cohort.test_comparison import cohort, part
from tests.cohort.test_design import animal

AREAS = AreaFunction((1, 2), (0.0, 1.0), (2.0, 3.0), ("measured",) * 2, (None,) * 2)


def random_cohort(seed):
    random = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    groups, times = (
        one_of([""], ["a", "b"], ["a", "b", ""]),
        one_of([None], [0.0, 7.0], [-1.0, 0.0, 3.5, None]),
    )
    has_pairs, structures, rows = one_of(False, True), one_of(1, 3, 3), []
    for number in range(random.integers(1, 30)):
        labels = [label for label in range(1, structures + 1) if random.random() < 0.8]
        parts = [part(label, one_of(5.0, random.uniform(1, 9)), function=AREAS) for label in labels]
        own = animal(
            f"m{number}",
            *parts,
            group=one_of(*groups),
            time=one_of(*times),
            animal=one_of("", "x", "y", "z"),
            pair=one_of("", "p", "q", "r") * has_pairs,
            weight=one_of("", 0, random.uniform(20, 30), random.uniform(20, 30)),
            sex=one_of("f", "m"),
        )
        failed = Row(own.specimen, error=Finding("refused", "It is unreadable."))
        rows.append(failed if random.random() < 0.1 else replace(own, from_label_map=one_of(True, False)))
    design = Design(
        one_of((), (Total("Both", ("1", "2")),)),
        one_of((), ("Both",), ("1", "all")),
        one_of("holm", "fdr"),
        one_of((), (), ("sex",), ("weight", "3")),
    )
    return cohort(*rows, design=design, relative_to=one_of("", "all", "1", "weight"))


@pytest.mark.parametrize("seed", range(40))
def test_every_output_can_be_made(seed, tmp_path):
    result = evaluate_cohort(random_cohort(seed))
    record = json.loads(json.dumps(cohort_record(result), allow_nan=False))
    for one in (*record["comparisons"], *record["relative_comparisons"], *record["growth_comparisons"]):
        assert one["p"] is None or (
            min(one["n"]) >= 2 and 0 <= one["p"] <= one["p_adjusted"] + 1e-12 <= 1.001
        )
    sections = report_sections(result, ResultsFolder(tmp_path), FigureStyle(by_effect=True))
    tables = [
        *(one for own in sections for one in own.tables),
        *(one for made in TABLES.values() for one in made(result)),
    ]
    assert all(len(cells) == len(one.headers) for one in tables for cells in one.rows)
