"""The commands of bootstrap.py."""

import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from installer import system
from installer.checks import run_checks
from installer.environment import Environment, make_venv
from installer.messages import SetupError, say
from installer.pins import refresh_pins

ROOT = Path(__file__).resolve().parent.parent


def main(words: list[str], usage: str) -> int:
    environment = Environment(ROOT)
    # Packages are installed uncompiled, so without the bytecode cache every start would compile them anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    try:
        match words:
            case ["run", *arguments]:
                _set_up(environment, for_tests=False)
                return _start(environment, arguments)
            case ["test", *arguments]:
                _set_up(environment, for_tests=True)
                return run_checks(environment, arguments)
            case ["pin"] | ["pin", "--upgrade"]:
                with tempfile.TemporaryDirectory() as scratch:
                    make_venv((empty := Environment(Path(scratch))).folder)
                    refresh_pins(empty.python, ROOT, upgrade="--upgrade" in words)
                return 0
            case ["-h" | "--help"]:
                print(usage)
                return 0
            case _:
                print(usage, file=sys.stderr)
                return 2
    except SetupError as error:
        say(str(error))
    except OSError as error:
        say(f"{error}. Check that {ROOT} can be written to and that its disk has 2 GB free.")
    except KeyboardInterrupt:
        return 130
    return 1


def _set_up(environment: Environment, for_tests: bool) -> None:
    """apt and pip mostly wait for the network, so they run side by side."""
    libraries = threading.Thread(target=system.provide, args=(for_tests, environment.failed_packages))
    libraries.start()
    try:
        environment.prepare(for_tests)
    finally:
        libraries.join()


def _start(environment: Environment, arguments: list[str]) -> int:
    # -P: nothing in the user's current folder may stand in for a module.
    command = [str(environment.python), "-P", "-m", "cavgui", *arguments]
    if sys.platform != "win32":
        os.execv(command[0], command)
    return subprocess.call(command)
