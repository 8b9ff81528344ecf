import json
import os
import random
import secrets
from datetime import date
from types import SimpleNamespace

import pytest
from hypothesis import settings

from cavgui.cli import main
from cavgui.report.pdf import masthead

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep preferences, logs and recovery files out of the real user's folders."""
    monkeypatch.setenv("CAVGUI_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(autouse=True)
def repeatable_seeds(monkeypatch):
    """The product draws fresh seeds, and a test must not pass or fail by their luck."""
    monkeypatch.setattr(secrets, "randbelow", random.Random(0).randrange)


@pytest.fixture(autouse=True)
def fixed_date(monkeypatch):
    """A PDF holds today's date in its text and the time in its metadata, where tests look for numbers."""
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1577836800")
    monkeypatch.setattr(masthead, "date", SimpleNamespace(today=lambda: date(2020, 1, 1)))


@pytest.fixture
def cli(capsys):
    """Run a command; gives its `code`, `out`, `err` and, after --json, the parsed `json`."""

    def run(*words):
        code = main([str(word) for word in words])
        out, err = capsys.readouterr()
        parsed = json.loads(out) if "--json" in words and out else None
        return SimpleNamespace(code=code, out=out, err=err, json=parsed)

    return run


@pytest.fixture
def without_processes(monkeypatch):
    """tests/cohort/test_running.py starts real ones."""
    monkeypatch.setattr(
        "cavgui.cohort.running.answers", lambda work, jobs, *_: ((job, work(job)) for job in jobs)
    )
