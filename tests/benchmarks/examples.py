"""Outlining from five examples, alone or beside another checkout of cavgui.

python -m tests.benchmarks.examples FOLDER            a further scan of 200 × 512 × 512 voxels, as JSON
python -m tests.benchmarks.examples --beside PYTHON   that and the 19 mice, here and with the other's Python

Beside another, the two take turns and the table gives medians. It wants a quiet machine with Linux or macOS.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from cavgui.selftest.bodies import body
from tests.balls import write_nifti
from tests.shared_data import DATA
from tests.validation.examples import SETS

# Only public names, so that any release can run it. The first scan pays for imports and for the examples.
FURTHER_SCAN = """
import json, resource, sys, time
import cavgui
for scan in ("5.nii", "6.nii"):
    start, busy = time.perf_counter(), time.process_time()
    cavgui.measure(scan, examples="examples", each_label=True)
seconds, busy = time.perf_counter() - start, time.process_time() - busy
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(json.dumps({"seconds": seconds, "busy": busy, "megabytes": peak}))
"""


def write_large_scans(folder):
    def write(path, voxels):
        write_nifti(path, voxels.repeat(4, 0).repeat(4, 1).repeat(4, 2), (0.8, 0.45, 0.45))

    (examples := folder / "examples").mkdir()
    for seed in range(7):
        greys, labels = body(seed, (50, 128, 128), (0.64, 0.36, 0.36))
        write((examples if seed < 5 else folder) / f"{seed}.nii", greys.astype(np.int16))
        if seed < 5:
            write(examples / f"{seed}_mask.nii", labels)


def copy_mice(folder):
    (folder / "mice").mkdir()
    for place, mouse in enumerate(sorted((DATA / "real" / "mouse-brain").iterdir())):
        if place in SETS["mouse-brain"][0]:
            (example := folder / "outlined-mice" / mouse.name).mkdir(parents=True)
            for name in ("image.nii.gz", "mask.nii.gz"):
                shutil.copyfile(mouse / name, example / name)
        else:
            shutil.copyfile(mouse / "image.nii.gz", folder / "mice" / f"{mouse.name}.nii.gz")


def output_of(python, words, folder):
    """Run in `folder`, so that each Python imports its own cavgui."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["CAVGUI_HOME"] = str(folder / "home")
    done = subprocess.run([python, *words], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def further_scan(python, folder):
    return output_of(python, ["-c", FURTHER_SCAN], folder)


def mice(python, folder):
    words = "-m cavgui batch mice --examples outlined-mice --each-label --jobs 2 --out results --json"
    start, before = time.perf_counter(), os.times()
    record = output_of(python, words.split(), folder)
    seconds, after = time.perf_counter() - start, os.times()
    assert all(one["volume_mm3"] for one in record["specimens"]), "some mice were not measured"
    shutil.rmtree(folder / "results")
    busy = after.children_user + after.children_system - before.children_user - before.children_system
    return {"seconds": seconds, "busy": busy}


def compare(title, work, other, folder, runs):
    turns = [[work(python, folder) for python in (sys.executable, other)] for _ in range(runs)]
    (ours, theirs), (our_busy, their_busy) = (
        [statistics.median(one[key] for one in side) for side in zip(*turns, strict=True)]
        for key in ("seconds", "busy")
    )
    print(
        f"| {title} | {ours:.1f} s | {theirs:.1f} s | {ours / theirs:.2f} | "
        f"{our_busy / ours:.1f} and {their_busy / theirs:.1f} |",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", help="where the scans are written for the time being")
    parser.add_argument("--beside", metavar="PYTHON", type=lambda text: Path(text).absolute())
    parser.add_argument("--runs", type=int, default=3)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=asked.folder) as scratch:
        write_large_scans(folder := Path(scratch))
        if not asked.beside:
            print(json.dumps(further_scan(sys.executable, folder)))
            return
        print("| Work | Here | Beside | Ratio | Cores busy |\n|---|---|---|---|---|")
        compare("a further scan from five examples", further_scan, asked.beside, folder, asked.runs)
        if (DATA / "real" / "mouse-brain").is_dir():
            copy_mice(folder)
            compare("19 mice from five examples", mice, asked.beside, folder, asked.runs)


if __name__ == "__main__":
    main()
