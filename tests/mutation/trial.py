"""Put one mutant into the copy, and run its tests until one fails."""

import math
from contextlib import contextmanager
from functools import partial
from importlib.util import cache_from_source
from pathlib import Path

from tests.mutation.forking import in_fork, run_pytest
from tests.mutation.record import file_of

CAUGHT = "caught"
ENDLESS = "caught (never ended)"
SURVIVED = "SURVIVED"
UNFINISHED = "SURVIVED (not all tests had time)"
UNCOVERED = "SURVIVED (no test runs it)"


def outcome_of(mutant, copy, record, most_seconds):
    tests = record.tests_of(mutant.module, mutant.statement_lines)
    if not tests:
        return UNCOVERED
    chosen = _affordable(tests, record.seconds, most_seconds)
    by_file = {}
    for test in sorted(chosen, key=lambda test: not _mirrors(test, mutant.module)):
        by_file.setdefault(file_of(test), []).append(test)
    with _holding(copy / mutant.module, mutant.source):
        code = in_fork(copy, partial(_run, by_file.values()), math.ceil(2 * most_seconds) + 20)
    if code:
        return ENDLESS if code < 0 else CAUGHT
    return SURVIVED if len(chosen) == len(tests) else UNFINISHED


def _affordable(tests, seconds, most_seconds):
    chosen = []
    for test in tests:
        if seconds[test] <= most_seconds:
            most_seconds -= seconds[test]
            chosen.append(test)
    return chosen


def _mirrors(test, module):
    return Path(module).parent.is_relative_to(Path("cavgui", *Path(file_of(test)).parent.parts[1:]))


def _run(groups):
    """One file at a time, since most mutants are caught before the other files need importing."""
    for tests in groups:
        if code := run_pytest(["-x", *tests]):
            return code
    return 0


@contextmanager
def _holding(path, source):
    original = path.read_text(encoding="utf-8")
    try:
        _write(path, source)
        yield
    finally:
        _write(path, original)


def _write(path, source):
    path.write_text(source, encoding="utf-8")
    # Python trusts its compiled file if the size and the second of writing are the same.
    Path(cache_from_source(path)).unlink(missing_ok=True)
