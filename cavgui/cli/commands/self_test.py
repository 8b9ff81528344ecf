"""Check that this installation works: every format and codec, the commands, a PDF and the window."""

import contextlib
import os
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from cavgui.cli.dispatch import COMMANDS, main
from cavgui.cli.output import emit
from cavgui.selftest import files, window
from cavgui.selftest.outcome import SelfTestOutcome
from cavgui.version import __version__


def add_arguments(parser: ArgumentParser) -> None:
    """It has no options of its own."""


def run(arguments: Namespace) -> int:
    cli = files.CommandLine(main, [f"{__package__}.{name.replace('-', '_')}" for name in COMMANDS])
    outcomes: list[SelfTestOutcome] = []
    with _private_folder() as folder:
        for group in (files.file_outcomes(cli, folder), window.window_outcomes()):
            for outcome in group:
                outcomes.append(outcome)
                print(outcome.line, file=sys.stderr if arguments.json else sys.stdout, flush=True)
    failed = sum(not outcome.passed for outcome in outcomes)
    verdict = f"{failed} of {len(outcomes)} checks FAILED" if failed else f"all {len(outcomes)} checks passed"
    place = str(Path(__file__).parents[2])
    record = {"passed": not failed, "version": __version__, "installed_in": place}
    record["checks"] = [asdict(outcome) for outcome in outcomes]
    emit(record, [f"cavgui {__version__} in {place}: {verdict}."], (), arguments.json)
    return 1 if failed else 0


@contextlib.contextmanager
def _private_folder() -> Iterator[Path]:
    """The user's preferences must neither affect the test nor be changed by it."""
    before = os.environ.get("CAVGUI_HOME")
    with tempfile.TemporaryDirectory(prefix="cavgui-self-test-", ignore_cleanup_errors=True) as folder:
        os.environ["CAVGUI_HOME"] = str(Path(folder, "home"))
        try:
            yield Path(folder)
        finally:
            del os.environ["CAVGUI_HOME"]
            if before is not None:
                os.environ["CAVGUI_HOME"] = before
