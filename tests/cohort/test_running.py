"""Real worker processes."""

import multiprocessing
import operator
import os
import time
from functools import partial

import pytest

from cavgui.base.errors import Cancelled, InputError
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.results_folder import ResultsFolder
from cavgui.cohort.running import find_specimens, run_cohort
from cavgui.cohort.workers import Crash, answers
from cavgui.study.settings import Sampling
from tests.cohort.specimens import write_areas


@pytest.fixture
def roster(tmp_path):
    (tmp_path / "in").mkdir()
    for number in (1, 2, 3):
        write_areas(tmp_path / "in" / f"{number}.csv", number)
    return find_specimens(tmp_path / "in", Recipe())


def test_a_crash_costs_only_its_own_job():
    jobs = [partial(abs, -1), partial(os._exit, 7), partial(abs, -3), partial(abs, -4)]
    got = dict(answers(operator.call, jobs, 2, lambda: None))
    assert [got[job] for job in jobs] == [1, Crash(7), 3, 4]


def test_an_error_meant_for_the_user_stops_all_without_waiting():
    others = set(multiprocessing.active_children())
    with pytest.raises(InputError):
        list(answers(operator.call, [partial(time.sleep, 600), partial(Sampling, 0)], 2, lambda: None))
    assert set(multiprocessing.active_children()) == others


def test_a_killed_worker_is_a_marked_row_and_a_cancelled_run_resumes(roster, tmp_path):
    folder, rows, others = ResultsFolder(tmp_path / "results"), [], set(multiprocessing.active_children())

    def meddle(fraction, activity):
        if len(rows) == 2:
            raise Cancelled
        if not rows:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()

    with pytest.raises(Cancelled):
        run_cohort(roster, Recipe(), folder, cores=1, progress=meddle, on_row=rows.append)
    assert "ended suddenly" in rows[0].error.message
    assert [row.status for row in folder.load().rows[:2]] == ["failed", "measured"]
    kept = folder.study_path(roster.specimens[1]).stat()
    cohort = run_cohort(roster, Recipe(), folder, cores=1)
    assert [row.figures.volume_mm3 for row in cohort.rows] == [79450, 2 * 79450, 3 * 79450]
    assert folder.study_path(roster.specimens[1]).stat().st_mtime_ns == kept.st_mtime_ns
    assert folder.load() == cohort
