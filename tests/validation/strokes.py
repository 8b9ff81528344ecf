"""Accuracy of outlines completed from marks, against experts' outlines of real organs.

python -m tests.validation.strokes [MARKS ...]    every second subject; the others served to tune the method
python -m tests.validation.strokes --large        time and memory on a 200 × 512 × 512 stack
"""

import argparse
import sys
import time
import tracemalloc
from functools import partial

import numpy as np

from cavgui.formats.outlines import read_outlines
from cavgui.formats.scans import open_stack
from tests.bodies import dice
from tests.completions import complete_marks
from tests.shared_data import DATA
from tests.validation.simulated_strokes import draw_strokes, mark_slices

LEFT_OUT = np.s_[1::2]
SETS = {
    "abdomen": [("liver", [1]), ("kidney", [2]), ("kidney", [3]), ("spleen", [4])],
    "hippocampus": [("hippocampus", [1, 2])],
    "sarcoma": [("sarcoma", [1])],
}
BLUNT_SETS = {"heart-strokes": [("right ventricle", [1]), ("left ventricle", [3])]}
MARKS = {
    "5 finished": partial(mark_slices, count=5, style="finished"),
    "3 finished": partial(mark_slices, count=3, style="finished"),
    "5 patches": partial(mark_slices, count=5, style="patch"),
    "5 loops": partial(mark_slices, count=5, style="loop"),
    "3 loops": partial(draw_strokes, style="3 loops", seed=0),
}


def organs(subjects=LEFT_OUT, sets=SETS):
    """Each organ's name, scan and reference mask."""
    for name, parts in sets.items():
        for subject in sorted((DATA / "real" / name).iterdir())[subjects]:
            stack = open_stack(subject / "image.nii.gz")
            reference = read_outlines(subject / "mask.nii.gz", stack.geometry)
            for organ, labels in parts:
                yield organ, stack, np.any([reference.select(label) for label in labels], axis=0)


def scores(stack, truth, marks):
    """Dice, the volume's error, the method's half-width, and CPU seconds."""
    start = time.process_time()
    found = complete_marks(stack.voxels, marks, stack.geometry.proportions)
    seconds = time.process_time() - start
    error, half_width = found.mask.sum() / truth.sum() - 1, found.half_width / truth.sum()
    return dice(found.mask, truth), error, half_width, seconds


def real_organs(styles):
    header("Marks", "Organ", "n", "Dice", "Volume error", "Bias", "Half-width", "Holds", "CPU time")
    for style in styles:
        cases = organs(sets=SETS | BLUNT_SETS)
        rows = [(organ, scores(stack, truth, MARKS[style](truth))) for organ, stack, truth in cases]
        for organ in (*dict(rows), "all"):
            overlap, error, half, seconds = np.array([one for name, one in rows if organ in (name, "all")]).T
            shares = f"{abs(error).mean():.1%}", f"{error.mean():+.1%}", f"{half.mean():.1%}"
            holds, took = f"{np.mean(abs(error) <= half):.0%}", f"{seconds.mean():.1f} s"
            row(style, organ, str(len(error)), f"{overlap.mean():.3f}", *shares, holds, took)


def large_stack():
    """A noisy ellipsoid that nearly fills the stack."""
    slices, rows, columns = np.ogrid[-1:1:200j, -1:1:512j, -1:1:512j]
    truth = (rows**2 + columns**2) < 0.8 - slices**2
    voxels = np.random.default_rng(0).integers(0, 60, truth.shape, np.int16) + truth * np.int16(100)
    header("Marks", "Dice", "CPU time", "Longest wait for Cancel", "Extra memory")
    for style in ("5 finished", "3 loops"):
        marks, calls = MARKS[style](truth), []
        tracemalloc.start()
        found = complete_marks(
            voxels, marks, (2, 1, 1), progress=lambda *_, calls=calls: calls.append(time.process_time())
        )
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        times = f"{np.ptp(calls):.1f} s", f"{np.diff(calls).max():.2f} s"
        row(style, f"{dice(found.mask, truth):.3f}", *times, f"{megabytes:.0f} MB")


def header(*names):
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("marks", nargs="*", default=list(MARKS), help=f"any of {list(MARKS)}")
    parser.add_argument("--large", action="store_true")
    arguments = parser.parse_args()
    if arguments.large:
        large_stack()
    elif (DATA / "real").is_dir():
        real_organs(arguments.marks)
    else:
        sys.exit("No folder of real scans; set CAVGUI_DATA.")


if __name__ == "__main__":
    main()
