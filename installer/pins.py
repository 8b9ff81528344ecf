"""Installs the tested versions in constraints.txt, and writes that file."""

import json
import re
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path

from installer.messages import SetupError, last_lines, say

HEADER = """\
# The versions cavgui is tested with. After a change to the dependencies in pyproject.toml, run
#     python3 installer/bootstrap.py pin
# with the oldest supported Python. Add --upgrade to move every package to its newest release.
"""


def read_pins(root: Path) -> dict[str, str]:
    lines = (root / "installer/constraints.txt").read_text(encoding="utf-8").splitlines()
    pairs = (line.strip().split("==") for line in lines if "==" in line and not line.startswith("#"))
    return {canonical(name): version for name, version in pairs}


def canonical(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def install_pinned(python: Path, root: Path, extras: Sequence[str]) -> None:
    # Compiling every module takes longer than the rest; Python compiles those it uses as it goes.
    _pip_install(python, root, extras, read_pins(root), ["--no-compile"])


def refresh_pins(python: Path, root: Path, upgrade: bool) -> None:
    """Pin what pyproject.toml now needs, as the pip of an empty environment's `python` resolves it."""
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch, "report.json")
        options = ["--dry-run", "--ignore-installed", "--report", str(report)]
        # Neither README command installs these two, and the training framework is gigabytes to resolve.
        unpinned = "mutation", "train"
        extras = [name for name in project.get("optional-dependencies", ()) if name not in unpinned]
        _pip_install(python, root, extras, {} if upgrade else read_pins(root), options)
        chosen = [item["metadata"] for item in json.loads(report.read_text(encoding="utf-8"))["install"]]
    pins = {canonical(package["name"]): package["version"] for package in chosen}
    del pins[project["name"]]
    (root / "installer/constraints.txt").write_text(HEADER + _lines(pins), encoding="utf-8", newline="\n")
    say(f"pinned {len(pins)} packages in installer/constraints.txt.")


def _lines(pins: Mapping[str, str]) -> str:
    return "".join(f"{name}=={version}\n" for name, version in sorted(pins.items()))


def _pip_install(
    python: Path, root: Path, extras: Sequence[str], pins: Mapping[str, str], options: Sequence[str]
) -> None:
    """A newer Python or another system may have no build of a tested version: only that pin gives way."""
    project = f".[{','.join(extras)}]" if extras else "."
    kept = dict(pins)
    while True:
        done = _run_pip(python, root, kept, [*options, "--editable", project])
        if done.returncode == 0:
            break
        named = re.findall(r"(?:\(constraint\)|distribution found for) ([\w.-]+)", done.stdout)
        unmet = kept.keys() & map(canonical, named)
        if not unmet:
            raise SetupError(
                f"pip could not install cavgui's packages. It said:\n{last_lines(done.stdout)}\n"
                "Check the network and the free disk space, and run this again. "
                "If your Python is only weeks old, use the release before it."
            )
        kept = {name: version for name, version in kept.items() if name not in unmet}
    if freed := sorted(pins.keys() - kept.keys()):
        say(
            f"the tested version of {', '.join(freed)} does not fit Python {sys.version.split()[0]} here, "
            "so another was taken. 'cavgui self-test' checks the installation."
        )


def _run_pip(
    python: Path, root: Path, pins: Mapping[str, str], arguments: Sequence[str]
) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as scratch:
        constraints = Path(scratch, "constraints.txt")
        constraints.write_text(_lines(pins), encoding="utf-8")
        # Wheels only: building numpy or Qt from source would fail, and only after a long wait.
        options = ["--only-binary=:all:", "--no-input", "--disable-pip-version-check", "-c", str(constraints)]
        return subprocess.run(
            [python, "-I", "-m", "pip", "install", *options, *arguments],
            cwd=root,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            check=False,
        )
