"""Which tests pass without a mutant, how long each takes, and which lines it runs."""

import hashlib
import json
import sys
import time
from collections import defaultdict
from functools import partial
from pathlib import Path

import coverage

from tests.mutation.forking import in_fork, run_pytest
from tests.mutation.scope import CODE, files_matching

_ON_IMPORT = ""
"""The context of what runs while pytest collects the tests."""
_CACHING = ("cavgui.stereology", "cavgui.study")


class Record:
    """Kept in the copy for each test file, until that file or the package changes."""

    def __init__(self, copy, parts):
        self.seconds = {}
        self.failing = []
        self._contexts = defaultdict(lambda: defaultdict(set))
        package = b"".join((copy / name).read_bytes() for name in files_matching(copy, ["cavgui/**/*.py"]))
        (copy / "record").mkdir(exist_ok=True)
        for part in parts:
            places = {
                name: copy / "record" / hashlib.sha256(package + (copy / name).read_bytes()).hexdigest()
                for name in files_matching(copy, [part if part.endswith(".py") else f"{part}/**/test_*.py"])
            }
            missing = {name: place for name, place in places.items() if not place.exists()}
            if missing:
                print(f"Recording {len(missing)} files of {part}")
                if in_fork(copy, partial(_record, missing)):
                    raise SystemExit(f"The tests of {part} do not run. See {copy / 'pytest.log'}.")
            for place in places.values():
                self._add(json.loads(place.read_text()))

    def _add(self, stored):
        self.seconds.update(stored["seconds"])
        self.failing += stored["failing"]
        for context, modules in stored["lines"].items():
            for module, lines in modules.items():
                for line in lines:
                    self._contexts[module][line].add(context)

    def tests_of(self, module, lines):
        """The passing tests that run any of these lines, the quickest first.

        What runs on import counts for its whole module, whose other tests then follow.
        """
        by_line = self._contexts[module]
        own = self._running(by_line[line] for line in lines or ())
        if lines and not any(_ON_IMPORT in by_line[line] for line in lines):
            return own
        return list(dict.fromkeys([*own, *self._running(by_line.values())]))

    def _running(self, contexts_by_line):
        contexts = set().union(*contexts_by_line)
        tests = (test for test in self.seconds if test in contexts or file_of(test) in contexts)
        return sorted(tests, key=self.seconds.get)


def file_of(test):
    return test.partition("::")[0]


class _Recorder:
    """A pytest plugin. What a fixture runs counts for its whole file, since tests share fixtures."""

    def __init__(self, measured):
        self.measured = measured
        self.seconds = {}
        self.failing = set()

    def pytest_runtest_setup(self, item):
        _clear_caches()
        self.measured.switch_context(file_of(item.nodeid))

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.failing.add(report.nodeid)
        if report.when == "setup":
            self.measured.switch_context(report.nodeid)
            self.started = time.process_time()
        elif report.when == "call" and report.passed:
            self.seconds[report.nodeid] = time.process_time() - self.started


def _clear_caches():
    """Or only the first test to call a cached function would be seen to run its lines."""
    for module in [module for name, module in sys.modules.items() if name.startswith(_CACHING)]:
        for value in vars(module).values():
            if hasattr(value, "cache_clear"):
                value.cache_clear()


def _record(places):
    import pytest

    measured = coverage.Coverage(data_file=None, config_file=False, include=CODE)
    measured.set_option("run:core", "ctrace")  # The default core of newer Pythons knows no contexts.
    recorder = _Recorder(measured)
    with measured.collect():
        code = run_pytest(list(places), [recorder])
    if code not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        return code
    lines = defaultdict(lambda: defaultdict(list))
    data = measured.get_data()
    for path in data.measured_files():
        module = Path(path).relative_to(Path.cwd()).as_posix()
        for line, contexts in data.contexts_by_lineno(path).items():
            for context in contexts:
                lines[context][module].append(line)
    passed = {test: seconds for test, seconds in recorder.seconds.items() if test not in recorder.failing}
    for name, place in places.items():
        stored = {
            "seconds": {test: seconds for test, seconds in passed.items() if file_of(test) == name},
            "failing": [test for test in recorder.failing if file_of(test) == name],
            "lines": {
                context: modules
                for context, modules in lines.items()
                if file_of(context) in (name, _ON_IMPORT)
            },
        }
        place.write_text(json.dumps(stored))
    return 0
