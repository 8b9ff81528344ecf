"""cavgui beside its peers: python -m tests.benchmarks.speed

It takes some minutes and 4 GB of memory, and wants a quiet machine. The first run installs napari into
.venv-peers. Without a screen it uses Xvfb. The exit code is 1 if a goal is missed.
"""

import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

from tests.benchmarks import atlas, computing
from tests.benchmarks.organ import SIDE, write_stack
from tests.shared_data import DATA

ROOT = Path(__file__).resolve().parents[2]
SLICES, RUNS = 200, 3
ATLAS = DATA / "atlas-human-subject" / "labels.nii.gz"
OURS = [sys.executable, "-m", "tests.benchmarks.window"]


def napari_command():
    folder = ROOT / ".venv-peers"
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not python.exists():
        venv.create(folder, with_pip=True)
    if subprocess.run([python, "-c", "import napari, PySide6"], capture_output=True).returncode:
        subprocess.run([python, "-m", "pip", "install", "-q", "napari", "PySide6-Essentials"], check=True)
    return [python, "-P", Path(__file__).with_name("napari_peer.py")]


def launch_seconds(command):
    start = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=ROOT, text=True
    ) as process:
        assert process.stdout.readline() == "ready\n", f"{command} did not start"
        return time.perf_counter() - start


def figures(command, stack):
    """The median of each figure over several runs."""
    runs = [
        subprocess.run([*command, stack], stdout=subprocess.PIPE, cwd=ROOT, text=True, check=True).stdout
        for _ in range(RUNS)
    ]
    return medians([json.loads(output.splitlines()[-1]) for output in runs])


def medians(runs):
    if isinstance(runs[0], dict):
        return {key: medians([run[key] for run in runs]) for key in runs[0]}
    return statistics.median_low(runs)


def atlas_comparisons():
    if ATLAS.exists():
        yield atlas.comparison(ATLAS)
        found = figures([*OURS, "--atlas"], ATLAS)
        for work in ("step", "stroke"):
            yield (
                f"atlas of 158 labels: a {work}",
                "ms",
                found[f"{work} all"],
                "one label",
                found[f"{work} one"],
                1.5,
            )
        yield "atlas of 158 labels: a frame in 3D", "ms", found["turn"], "20 a second", 0.05, 1


def comparisons(folder):
    """Rows of (work, unit, ours, peer's name, peer's, greatest ratio allowed)."""
    napari, stack = napari_command(), write_stack(folder / "stack.nii", SLICES)
    # The first round only fills the disk cache.
    launches = [[launch_seconds(command) for command in (OURS, napari)] for _ in range(6)][1:]
    ours, theirs = map(statistics.median, zip(*launches, strict=True))
    small, peer = figures(OURS, stack), figures(napari, stack)
    name = f"napari {peer['version']}"
    yield "launch to a usable window", "s", ours, name, theirs, 0.33
    yield "step one slice, painted", "ms", small["step"], name, peer["step"], 0.33
    yield "end of a stroke to slice and plots", "ms", small["stroke"], "napari's step", peer["step"], 0.3
    yield "threshold move to slice and plots", "ms", small["threshold"], "napari's step", peer["step"], 0.3
    yield "a frame of the 3D view, enlarged", "ms", small["turn"], "20 a second", 0.05, 1
    yield from atlas_comparisons()
    yield (
        "peak memory, open to report",
        "MB",
        small["megabytes"],
        "3 × stack + 350",
        6e-6 * SLICES * SIDE**2 + 350,
        1,
    )
    yield from computing.comparisons(stack, folder)
    alike = figures([sys.executable, "-m", "tests.benchmarks.examples"], folder)
    yield "a further scan from five examples", "s", alike["seconds"], "the limit", 15, 1
    yield "five examples: peak memory", "MB", alike["megabytes"], "the limit", 2000, 1
    large = figures(OURS, write_stack(stack, 10 * SLICES))
    yield "2,000 slices: open, outline, report", "s", large["whole"], "200 slices", small["whole"], 12
    yield "2,000 slices: peak memory", "MB", large["megabytes"], "200 slices", small["megabytes"], 12
    yield "2,000 slices: a stroke", "ms", large["stroke"], "200 slices", small["stroke"], 1.25
    phase = max(large["stalls"], key=large["stalls"].get)
    yield f"2,000 slices: longest stall ({phase})", "ms", large["stalls"][phase], "the limit", 0.05, 1


def main():
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        screen = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24"]
        return subprocess.run([*screen, sys.executable, "-m", "tests.benchmarks.speed"], cwd=ROOT).returncode
    # As an installed copy is, and as the peers are.
    compileall.compile_dir(ROOT / "cavgui", quiet=1)
    missed = 0
    print("| Work | cavgui | Beside | Ratio | Goal |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["CAVGUI_HOME"] = scratch
        for work, unit, ours, peer, theirs, goal in comparisons(Path(scratch)):
            shown = [
                f"{value * 1000:.1f} ms" if unit == "ms" else f"{value:.{2 * (unit == 's')}f} {unit}"
                for value in (ours, theirs)
            ]
            missed += (miss := ours / theirs > goal)
            cells = (
                work,
                shown[0],
                f"{peer}: {shown[1]}",
                f"{ours / theirs:.2f}",
                f"≤ {goal}" + ", missed" * miss,
            )
            print("|", " | ".join(cells), "|", flush=True)
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
