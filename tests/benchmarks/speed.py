"""cavgui beside another release and its peers: python -m tests.benchmarks.speed [GROUP ...]

It prints the table of docs/speed.md. It needs Linux or macOS and 4 GB of memory, and wants a quiet machine.
The group `window` first installs napari into .venv-peers. Without a screen, Xvfb is used.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

from tests.benchmarks import examples, strokes
from tests.benchmarks.bench import ROOT, SLICES, Bench, Row, each
from tests.benchmarks.organ import write_stack
from tests.shared_data import DATA

ATLAS = DATA / "atlas-human-subject" / "labels.nii.gz"
# So that no module is compiled while the clock runs.
COMPILE = """
import cavgui, compileall
compileall.compile_dir(cavgui.__path__[0], quiet=1)
print(cavgui.__version__)
"""


def napari_command():
    folder = ROOT / ".venv-peers"
    python = folder / "bin" / "python"
    if not (folder / "bin" / "napari").exists():
        venv.create(folder, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "-q", "napari", "PySide6-Essentials"], check=True)
    return [python, "-P", Path(__file__).with_name("napari_peer.py")]


def window_rows(bench):
    def launch_seconds(command):
        start = time.perf_counter()
        with bench.start(command) as process:
            assert process.stdout.readline() == "ready\n", f"{command} did not start"
            return time.perf_counter() - start

    napari, walks = napari_command(), bench.walks
    (peer,) = bench.in_turns(bench.figures_of, [[*napari, bench.stack]])
    # The walks have filled the disk cache by now.
    windows = [[python, "-m", "tests.benchmarks.window"] for python in bench.pythons]
    *launches, peer_launch = bench.in_turns(launch_seconds, [*windows, napari])
    name, step = f"napari {peer['version']}", ("napari's step", peer["step"])
    yield Row("launch to a usable window", "s", launches, (name, peer_launch))
    yield Row("step one slice, painted", "ms", each(walks, "step"), (name, peer["step"]))
    yield Row("end of a brush stroke to slice and plots", "ms", each(walks, "stroke"), step)
    yield Row("threshold move to slice and plots", "ms", each(walks, "threshold"), step)
    yield Row("a frame of the 3D view, enlarged", "ms", each(walks, "turn"))
    yield Row("200 slices: open, outline, report", "s", each(walks, "whole"))
    yield Row("200 slices: peak memory", "MB", each(walks, "megabytes"))


def click_rows(bench):
    found = bench.module("window", "clicks", bench.stack, ours_only=True)
    walker = "scikit-image's random walker", found[0]["walker"]
    yield Row("a correcting click to outline and area", "ms", each(found, "later"), walker)
    yield Row("the first correcting click", "ms", each(found, "first"), walker)


def large_rows(bench):
    small = bench.walks[0]
    large = bench.module("window", "walk", write_stack(bench.folder / "large.nii", 10 * SLICES))
    for work, unit, key in (
        ("open, outline, report", "s", "whole"),
        ("peak memory", "MB", "megabytes"),
        ("a brush stroke", "ms", "stroke"),
        ("longest stall", "ms", "stall"),
    ):
        yield Row(f"2,000 slices: {work}", unit, each(large, key), ("200 slices", small[key]))


def computing_rows(bench):
    found = bench.module("computing", bench.stack)
    for work, key, peer in (
        ("automatic outline and count", "outline", "scikit-image"),
        ("read a 200-file DICOM series", "series", "SimpleITK"),
    ):
        yield Row(work, "s", each(found, key), (peer, found[0][peer]))
    yield Row("the simulation lab's twelve tables", "s", each(found, "tables"))
    yield Row("surface of a 256³ mask", "s", each(found, "surface"))


def atlas_rows(bench):
    if not ATLAS.exists():
        return
    every, one = (bench.module("window", name, ATLAS) for name in ("open_atlas", "open_one_label"))
    yield Row("atlas of 158 labels: open to full table", "s", every, ("one label", one[0]))
    found = bench.module("window", "atlas_walk", ATLAS)
    for work, key in (("a step", "step"), ("a brush stroke", "stroke")):
        alone = "one label", found[0][f"{key} one"]
        yield Row(f"atlas of 158 labels: {work}", "ms", each(found, f"{key} all"), alone)
    yield Row("atlas of 158 labels: a frame in 3D", "ms", each(found, "turn"))


GROUPS = {
    "window": window_rows,
    "click": click_rows,
    "large": large_rows,
    "strokes": strokes.rows,
    "examples": examples.further_scan_rows,
    "mice": examples.mouse_rows,
    "computing": computing_rows,
    "atlas": atlas_rows,
}


def cells_of(row, repeats):
    def shown(value):
        return {"ms": f"{value * 1000:.1f}", "s": f"{value:.2f}", "MB": f"{value:.0f}"}[
            row.unit
        ] + f" {row.unit}"

    ours, *others = row.figures
    release = [shown(others[0]), f"{ours / others[0]:.2f}"] if others else ["–", "–"]
    peer = [f"{row.peer[0]}: {shown(row.peer[1])}", f"{ours / row.peer[1]:.2f}"] if row.peer else ["–", "–"]
    return [row.work, shown(ours), *release, *peer, str(repeats)]


def print_table(bench, groups):
    _, *other = [bench.output_of([python, "-c", COMPILE]).strip() for python in bench.pythons]
    print(f"| Work | cavgui | {' '.join(['Release', *other])} | Ratio | Beside | Ratio | Runs |")
    print("|---" * 7 + "|", flush=True)
    for name in groups:
        start, rows = time.perf_counter(), 0
        for row in GROUPS[name](bench):
            print("|", " | ".join(cells_of(row, bench.repeats)), "|", flush=True)
            rows += 1
        took = f"took {time.perf_counter() - start:.0f} s" if rows else "needs the folder of real scans"
        print(f"({name} {took})", file=sys.stderr)


def python_at(text):
    path = Path(text).absolute()
    python = path / ".venv" / "bin" / "python" if path.is_dir() else path
    if not python.is_file():
        raise argparse.ArgumentTypeError(f"there is no Python at {python}")
    return str(python)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; all if none")
    parser.add_argument("--beside", type=python_at, metavar="PATH", help="another checkout, or its Python")
    parser.add_argument("--repeats", type=int, default=3, help="how many runs each median is taken from")
    asked = parser.parse_args()
    if not set(asked.groups) <= set(GROUPS) or asked.repeats < 1:
        parser.error(f"the groups are {', '.join(GROUPS)}, and --repeats is 1 or more")
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        screen = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24"]
        return subprocess.run([*screen, sys.executable, "-m", __spec__.name, *sys.argv[1:]]).returncode
    with tempfile.TemporaryDirectory() as scratch:
        pythons = [sys.executable, *([asked.beside] if asked.beside else [])]
        print_table(Bench(Path(scratch), pythons, asked.repeats), asked.groups or GROUPS)
    return 0


if __name__ == "__main__":
    sys.exit(main())
