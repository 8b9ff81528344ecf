"""The checkout's .venv: made when missing, mended when half-made or moved, and otherwise left alone."""

import contextlib
import csv
import os
import shutil
import subprocess
import sys
import zlib
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from installer import pins, system
from installer.messages import SetupError, last_lines, say


class Environment:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.folder = (root / ".venv").resolve()
        self.python = self.script("python")
        self.failed_packages = self.folder / "setup-failed-packages"
        self._ready = self.folder / "setup-ready"
        self._unfinished = self.folder / "setup-unfinished"
        self._lock = self.folder / "setup-lock"

    def script(self, name: str) -> Path:
        return self.folder / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}")

    def prepare(self, for_tests: bool) -> None:
        if self.is_ready(for_tests):
            return
        self.folder.mkdir(exist_ok=True)
        with _locked(self._lock):
            if self.is_ready(for_tests):
                return
            sound = self.is_sound()
            self._ready.unlink(missing_ok=True)
            self._unfinished.touch()
            if not sound:
                self._make_anew()
            say("installing Python packages; this takes about a minute, once.")
            try:
                pins.install_pinned(self.python, self.root, ["test"] if for_tests else [])
            except SetupError:
                # pip tidies up after a failure of its own. Only an interruption leaves half a package.
                self._unfinished.unlink()
                raise
            self._unfinished.unlink()
            self._ready.write_text(self._fingerprint(for_tests), encoding="ascii")

    def is_ready(self, for_tests: bool) -> bool:
        """The check at every start, so it runs no program."""
        try:
            recorded = self._ready.read_text(encoding="ascii", errors="replace")
        except OSError:
            return False
        complete = self.python.exists() and (self.folder / "pyvenv.cfg").exists()
        return complete and recorded in (self._fingerprint(True), self._fingerprint(for_tests))

    def is_sound(self) -> bool:
        """Whether pip can bring it up to date as it stands."""
        if self._unfinished.exists():
            return False
        try:
            settings = (self.folder / "pyvenv.cfg").read_text(encoding="utf-8", errors="replace")
            pip = subprocess.run([self.python, "-I", "-c", "import pip"], capture_output=True, check=False)
        except OSError:
            return False
        # Its scripts name the folder it was made in, so a moved one would start the old Python.
        made_here = any(line.endswith(f" {self.folder}") for line in settings.splitlines())
        return made_here and pip.returncode == 0 and all(map(_is_whole, self._installed("*.dist-info")))

    def _installed(self, pattern: str) -> list[Path]:
        packages = "Lib/site-packages" if os.name == "nt" else "lib/python*/site-packages"
        return sorted(self.folder.glob(f"{packages}/{pattern}"))

    def _fingerprint(self, for_tests: bool) -> str:
        """Changes with the checkout's place, what it asks for, the Python, and what is installed."""
        facts = [self.root, self.python.resolve(), for_tests]
        facts += [path.name for path in self._installed("*") if path.name != "__pycache__"]
        wanted = [(self.root / name).read_bytes() for name in ("pyproject.toml", "installer/constraints.txt")]
        return str(zlib.crc32(ascii([facts, wanted]).encode()))

    def _make_anew(self) -> None:
        say(f"making {self.folder}.")
        for entry in set(self.folder.iterdir()) - {self._lock, self._unfinished, self.failed_packages}:
            if entry.is_dir() and not entry.is_symlink():
                shutil.rmtree(entry)
            else:
                entry.unlink()
        make_venv(self.folder)


def make_venv(folder: Path) -> None:
    if find_spec("ensurepip") is None:
        # Debian and Ubuntu ship this part of Python separately.
        system.install([f"python3.{sys.version_info.minor}-venv"])
    # We may be running from the very .venv that was just cleared.
    python = getattr(sys, "_base_executable", sys.executable)
    made = subprocess.run(
        [python, "-m", "venv", folder], capture_output=True, text=True, errors="replace", check=False
    )
    if made.returncode:
        raise SetupError(f"Python could not make {folder}. It said:\n{last_lines(made.stdout + made.stderr)}")


def _is_whole(metadata: Path) -> bool:
    """Whether every file that a package's installation recorded is still there."""
    try:
        with (metadata / "RECORD").open(encoding="utf-8", newline="") as record:
            files = [row[0] for row in csv.reader(record) if row and not row[0].endswith(".pyc")]
    except (OSError, ValueError):
        return False
    return all((metadata.parent / name).exists() for name in files)


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    """A second start waits for the first. The system frees the lock however its holder ends."""
    with path.open("a") as file:
        if sys.platform == "win32":
            import msvcrt

            while True:
                with contextlib.suppress(OSError):  # Each try gives up after ten seconds.
                    msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
                    break
        else:
            import fcntl

            with contextlib.suppress(OSError):  # Some network file systems have no locks.
                fcntl.flock(file, fcntl.LOCK_EX)
        yield
