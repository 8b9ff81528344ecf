"""What every group of the benchmark needs: processes in this and another release, in turns, and medians."""

import json
import os
import statistics
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.organ import write_stack

ROOT = Path(__file__).resolve().parents[2]
SLICES = 200


class Row(NamedTuple):
    """`figures` holds ours, and the other release's where it was measured. Times are in seconds."""

    work: str
    unit: str
    figures: list[float]
    peer: tuple[str, float] | None = None


@dataclass
class Bench:
    """`pythons` begins with our own. Each runs this checkout's scripts, but imports its own cavgui."""

    folder: Path
    pythons: list[str]
    repeats: int

    def __post_init__(self):
        (self.folder / "tests").symlink_to(ROOT / "tests")
        self._log = self.folder / "errors.log"

    @cached_property
    def stack(self):
        return write_stack(self.folder / "stack.nii", SLICES)

    @cached_property
    def walks(self):
        """The walk through the window on the usual stack."""
        return self.module("window", "walk", self.stack)

    def start(self, command):
        # Each starts from compiled modules, as an installed copy does, and without a user's settings.
        dropped = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
        environment = {name: value for name, value in os.environ.items() if name not in dropped}
        environment["CAVGUI_HOME"] = str(self.folder / "home")
        with self._log.open("w") as log:
            return subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=log, cwd=self.folder, env=environment, text=True
            )

    def output_of(self, command):
        with self.start(command) as process:
            output = process.stdout.read()
        assert process.returncode == 0, f"{command} failed:\n{self._log.read_text()}"
        return output

    def figures_of(self, command):
        return json.loads(self.output_of(command).splitlines()[-1])

    def in_turns(self, work, sides):
        """For each of `sides`, the medians of what `work` gives for it."""
        turns = [[work(side) for side in sides] for _ in range(self.repeats)]
        return [_medians(runs) for runs in zip(*turns, strict=True)]

    def module(self, name, *words, ours_only=False):
        """The figures that a module of this folder prints, in each release."""
        return self.in_turns(
            lambda python: self.figures_of([python, "-m", f"tests.benchmarks.{name}", *words]),
            [sys.executable] if ours_only else self.pythons,
        )


def each(sides, key):
    return [figures[key] for figures in sides]


def _medians(runs):
    if isinstance(runs[0], dict):
        return {key: _medians([run[key] for run in runs]) for key in runs[0]}
    return runs[0] if isinstance(runs[0], str) else statistics.median(runs)
