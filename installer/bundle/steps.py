"""The build, from the first step to the last."""

import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from installer import system
from installer.bundle import linux
from installer.environment import make_venv
from installer.messages import SetupError, say
from installer.pins import install_pinned


def main(root: Path) -> int:
    try:
        for product in _build(root):
            print(f"{_megabytes(product):5.0f} MB  {product}")
    except SetupError as error:
        say(str(error))
    except OSError as error:
        say(f"{error}. Check that {root} can be written to and that its disk has 3 GB free.")
    except KeyboardInterrupt:
        return 130
    else:
        return 0
    return 1


def _build(root: Path) -> list[Path]:
    """Everything is made under build/, and reaches dist/ only once it has passed its self-test."""
    work, dist = root / "build/bundle", root / "dist"
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)
    if sys.platform == "linux":
        linux.need_tools()
        # PyInstaller can only bundle the libraries that this system has.
        if missing := system.missing_packages(for_tests=False):
            system.install(missing)
    folder = _freeze(_environment(root), root, work)
    products = [folder]
    if sys.platform == "linux":
        products += linux.pack(folder, root, runpy.run_path(str(root / "cavgui/version.py"))["__version__"])
    self_test(folder)
    dist.mkdir(exist_ok=True)
    shutil.rmtree(dist / folder.name, ignore_errors=True)
    return [product.replace(dist / product.name) for product in products]


def _environment(root: Path) -> Path:
    """Made anew each time: a package left from an earlier build could slip into this one."""
    folder = root / ".venv-build"
    say(f"making {folder}.")
    shutil.rmtree(folder, ignore_errors=True)
    make_venv(folder)
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    install_pinned(python, root, ["build"])
    return python


def _freeze(python: Path, root: Path, work: Path) -> Path:
    say("freezing cavgui; this takes a few minutes.")
    places = ["--workpath", str(work / "pyinstaller"), "--distpath", str(work)]
    spec = str(Path(__file__).with_name("cavgui.spec"))
    command = [str(python), "-m", "PyInstaller", "--log-level=WARN", *places, spec]
    # PyInstaller imports packages to look into them, and onnxruntime would report that to its maker.
    environment = {**_without_python_settings(), "ORT_DISABLE_TELEMETRY": "1"}
    if subprocess.run(command, cwd=root, env=environment, check=False).returncode:
        raise SetupError("PyInstaller failed. Its last lines, above, say why.")
    # COLLECT would hide the list among the program's files.
    (work / "pyinstaller/cavgui/LICENCES.txt").replace(work / "cavgui/LICENCES.txt")
    return work / "cavgui"


def self_test(folder: Path) -> None:
    """Run it as a computer without Python would: with an empty PATH, and away from the checkout."""
    say("running the self-test with no Python on PATH.")
    program = folder / ("cavgui.exe" if os.name == "nt" else "cavgui")
    with tempfile.TemporaryDirectory() as empty:
        environment = {**_without_python_settings(), "PATH": empty}
        done = subprocess.run([program, "self-test"], cwd=empty, env=environment, check=False)
    if done.returncode:
        raise SetupError(f"the build failed its self-test, so it stays in {folder} and dist/ is unchanged.")


def _without_python_settings() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}


def _megabytes(path: Path) -> float:
    files = path.rglob("*") if path.is_dir() else [path]
    return sum(file.lstat().st_size for file in files if not file.is_dir()) / 1e6
