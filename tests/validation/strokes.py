"""Accuracy of growing from strokes on real scans, beside scikit-image's random walker and watershed.

python -m tests.validation.strokes            the strokes that come with the scans
python -m tests.validation.strokes --drawn    simulated strokes on one or three slices, and more organs
python -m tests.validation.strokes --large    time and memory on a 200 × 512 × 512 stack
"""

import argparse
import sys
import time
import tracemalloc
import warnings

import numpy as np
from scipy import ndimage
from skimage.segmentation import random_walker, watershed

from cavgui.formats.outlines import read_outlines
from cavgui.formats.scans import open_stack
from cavgui.imaging.strokes import grow_from_strokes
from tests.shared_data import CASES, DATA, case
from tests.validation.simulated_strokes import STYLES, draw_strokes

# Each organ's scan, and its label there (None for all).
ORGANS = {
    "Mouse brain in the head": ("mouse-head-t1-1", None),
    "Human brain in the head": ("human-head-t1", None),
    "Spinal cord": ("spinal-cord-t2", None),
    "Sarcoma": ("sarcoma-t1-002", None),
    "Liver": ("abdomen-mr", 5),
    "Spleen": ("abdomen-mr", 1),
}
TUMOUR = {"Brain tumour": ("brain-tumour-t1", None)}
# These had no part in choosing the method or its constants.
UNSEEN = {
    "Left kidney": ("abdomen-mr", 3),
    "Stomach": ("abdomen-mr", 6),
    "Aorta": ("abdomen-mr", 23),
    "Mouse brain, template": ("nifti-mouse-scaled-x10", None),
    "Lung, CT": ("slicer-seg-nrrd", 5),
}
SEEDS = range(3)


def load(name, label):
    """The scan, its reference mask, and the strokes that come with it or None."""
    entry = case(name)
    stack = open_stack(DATA / entry["path"])
    reference = read_outlines(DATA / entry["expected"]["mask"]["path"], stack.geometry)
    strokes = None
    for given in entry.get("strokes", ()):
        if given["label"] == label:
            marks = read_outlines(DATA / given["path"], stack.geometry)
            strokes = (marks.select(1) + 2 * marks.select(2)).astype(np.uint8)
    return stack, reference.select(label) if label else reference.union(), strokes


def dice(found, truth):
    return 2 * (found & truth).sum() / (found.sum() + truth.sum())


def by_watershed(voxels, strokes, spacing):
    edges = ndimage.gaussian_gradient_magnitude(voxels.astype(float), min(spacing) / np.array(spacing))
    return watershed(edges, strokes) == 1


def by_random_walker(voxels, strokes, spacing):
    with warnings.catch_warnings(action="ignore"):
        return random_walker(voxels.astype(float), strokes, spacing=np.array(spacing) / min(spacing)) == 1


def given_strokes():
    header("Organ", "Dice", "Volume error", "CPU time", "Random walker", "Watershed")
    scores = []
    for organ, source in (ORGANS | TUMOUR).items():
        stack, truth, strokes = load(*source)
        inputs = stack.voxels, strokes, stack.geometry.proportions
        start = time.process_time()
        found = grow_from_strokes(*inputs)
        seconds = time.process_time() - start
        scores.append(
            [dice(mask, truth) for mask in (found, by_random_walker(*inputs), by_watershed(*inputs))]
        )
        ours, *peers = (f"{score:.3f}" for score in scores[-1])
        row(organ, ours, f"{100 * (found.sum() / truth.sum() - 1):+.0f} %", f"{seconds:.1f} s", *peers)
    ours, *peers = (f"{score:.3f}" for score in np.mean(scores[: len(ORGANS)], axis=0))
    row("Mean without the brain tumour", ours, "", "", *peers)


def drawn_strokes():
    header("Organ", *STYLES)
    scores = []
    for organ, source in (ORGANS | TUMOUR | UNSEEN).items():
        stack, truth, _ = load(*source)
        scores.append([[_both(stack, truth, style, seed) for seed in SEEDS] for style in STYLES])
        row(organ, *(f"{score:.2f}" for score in np.mean(scores[-1], axis=1)[:, 0]))
    for name, means in zip(("Mean", "Mean of watershed"), np.mean(scores, axis=(0, 2)).T, strict=True):
        row(name, *(f"{score:.2f}" for score in means))


def _both(stack, truth, style, seed):
    inputs = stack.voxels, draw_strokes(truth, style, seed), stack.geometry.proportions
    return dice(grow_from_strokes(*inputs), truth), dice(by_watershed(*inputs), truth)


def large_stack():
    """A noisy ellipsoid that nearly fills the stack."""
    slices, rows, columns = np.ogrid[-1:1:200j, -1:1:512j, -1:1:512j]
    truth = (rows**2 + columns**2) < 0.8 - slices**2
    voxels = np.random.default_rng(0).integers(0, 60, truth.shape, np.int16) + truth * np.int16(100)
    strokes, calls = draw_strokes(truth, "3 loops", 0), []
    tracemalloc.start()
    found = grow_from_strokes(
        voxels, strokes, (2, 1, 1), progress=lambda *_: calls.append(time.process_time())
    )
    header("Dice", "CPU time", "Longest wait for Cancel", "Extra memory")
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    row(
        f"{dice(found, truth):.3f}",
        f"{np.ptp(calls):.1f} s",
        f"{np.diff(calls).max():.2f} s",
        f"{megabytes:.0f} MB",
    )


def header(*names):
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--drawn", dest="run", action="store_const", const=drawn_strokes)
    parser.add_argument("--large", dest="run", action="store_const", const=large_stack)
    run = parser.parse_args().run or given_strokes
    if not CASES and run is not large_stack:
        sys.exit("No folder of real scans; set CAVGUI_DATA.")
    run()


if __name__ == "__main__":
    main()
