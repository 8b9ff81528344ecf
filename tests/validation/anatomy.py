"""Dense area functions of real structures, the protocol that samples them, and tables of averages."""

import json
import math
from collections import defaultdict

import numpy as np

from cavgui.report.content import Table, table_lines
from tests.shared_data import CASES, DATA

FEWEST = 5


def atlas_functions():
    """The calibration set: each atlas's name, and its structures' pixel counts per slice."""
    if not CASES:
        raise SystemExit("This needs the folder of real scans. Set CAVGUI_DATA.")
    atlases = json.loads((DATA / "area-functions.json").read_text(encoding="utf-8"))
    return {name: [np.array(one, dtype=float) for one in functions] for name, functions in atlases.items()}


def other_masks():
    """Every labelled structure over 1,000 voxels in the NIfTI scans that took no part in the calibration."""
    import nibabel

    calibrated = atlas_functions()
    for case in CASES:
        path = case["expected"]["mask"]["path"] if case["kind"] == "pair" else ""
        if ".nii" in path and case["name"] not in calibrated:
            labels = np.asarray(nibabel.load(DATA / path).dataobj)
            values, counts = np.unique(labels[labels > 0], return_counts=True)
            yield from (labels == value for value in values[counts > 1000])


def other_functions():
    masks = other_masks()
    profiles = (np.trim_zeros(mask.sum(axis=axes)) for mask in masks for axes in ((1, 2), (0, 2), (0, 1)))
    return [profile.astype(float) for profile in profiles if profile.size >= 24]


def organ_functions():
    """The areas on the acquired slices of real organs that experts have outlined."""
    sets = {"abdomen": [[1], [2], [3], [4]], "hippocampus": [[1, 2]], "sarcoma": [[1]]}
    return [
        np.isin(labels, organ).sum(axis=(0, 1)).astype(float)
        for name, organs in sets.items()
        for labels in _label_maps(name)
        for organ in organs
    ]


def mouse_functions():
    """Every structure over 1,000 voxels of 24 mice, as an algorithm has labelled them."""
    functions = []
    for labels in _label_maps("mouse-brain"):
        counts = np.array([np.bincount(layer.ravel(), minlength=labels.max() + 1) for layer in labels.T])
        functions += [np.trim_zeros(one).astype(float) for one in counts.T[1:] if one.sum() > 1000]
    return functions


def _label_maps(name):
    import nibabel

    for path in sorted((DATA / "real" / name).glob("*/mask.nii.gz")):
        yield np.rint(np.asarray(nibabel.load(path).dataobj)).astype(int)


def periods(length):
    return range(max(3, math.ceil(length / 30)), length // FEWEST + 1)


def every_start(function, period):
    """A row of areas for each start that cuts the structure at least five times."""
    samples = np.pad(function, (0, -function.size % period)).reshape(-1, period).T
    return samples[np.count_nonzero(samples, axis=1) >= FEWEST]


class Averages:
    """Weighted means of rows of figures, by name."""

    def __init__(self):
        self._sums, self._weights, self._counts = defaultdict(float), defaultdict(float), defaultdict(int)

    def add(self, name, figures, weight=1.0):
        self._sums[name] = self._sums[name] + weight * np.array(figures, dtype=float)
        self._weights[name] += weight
        self._counts[name] += 1

    def rows(self):
        """(name, number of samples, means) in the order first seen."""
        return [(name, self._counts[name], total / self._weights[name]) for name, total in self._sums.items()]


def holds(interval, truth):
    return interval[0] <= truth <= interval[1]


def print_table(title, headers, rows):
    print("\n".join(table_lines(Table(title, tuple(headers), tuple(map(tuple, rows))))), end="\n\n")
