"""Accuracy from strokes that people drew, and from simulated clicks, against experts' outlines.

python -m tests.validation.hands    every second subject; the others served to tune the method
"""

import sys
import tempfile
from pathlib import Path

import nibabel
import numpy as np
from scipy import ndimage

import cavgui
from cavgui.imaging.strokes.correcting import corrected
from cavgui.imaging.strokes.marks import Marks
from cavgui.imaging.strokes.outlining import odds_from_strokes
from tests.bodies import dice
from tests.shared_data import DATA
from tests.validation.strokes import LEFT_OUT, header, organs, row

HEART = ("right ventricle", "myocardium", "left ventricle")
CLICKS = 5


def subjects(name):
    return sorted((DATA / "real" / name).iterdir())[LEFT_OUT]


def read(path):
    return np.asarray(nibabel.load(path).dataobj).T


def hearts(scratch):
    header("Strokes on every slice", "n", "Dice", "Volume error", "Bias", "Half-width", "Holds")
    rows = []
    for subject in subjects("heart-strokes"):
        files = {"strokes": subject / "strokes.nii.gz", "save_mask": scratch / "heart.nii"}
        result = cavgui.measure(subject / "image.nii.gz", each_label=True, outside=4, **files)
        truth, found = read(subject / "mask.nii.gz"), read(files["save_mask"])
        for name, one in zip(HEART, result.as_dict()["structures"], strict=True):
            true, ours = truth == one["label"], found == one["label"]
            ratio = ours.sum() / true.sum()
            low, high = np.array(one["overall_interval_mm3"]) / one["volume_mm3"] * ratio
            rows.append((name, (dice(ours, true), ratio - 1, (high - low) / 2, low <= 1 <= high)))
    for name in (*HEART, "all"):
        overlap, error, half, holds = np.array([one for part, one in rows if name in (part, "all")]).T
        shares = (
            f"{abs(error).mean():.1%}",
            f"{error.mean():+.1%}",
            f"{half.mean():.1%}",
            f"{holds.mean():.0%}",
        )
        row(name, str(len(error)), f"{overlap.mean():.3f}", *shares)


def single_slices():
    header("Strokes on one slice", "n", "Dice", "Area error")
    rows = []
    for subject in subjects("slice-strokes"):
        grey, truth = read(subject / "image.nii.gz")[0], read(subject / "mask.nii.gz")[0] > 0
        for strokes in (read(path)[0] for path in sorted(subject.glob("strokes-*"))):
            found = odds_from_strokes(grey, Marks(strokes == 1, strokes == 2), np.ones(2)) > 0
            rows.append(
                (subject.name.split("-")[0], (dice(found, truth), abs(found.sum() / truth.sum() - 1)))
            )
    for name in (*dict(rows), "all"):
        overlap, error = np.array([one for source, one in rows if name in (source, "all")]).T
        row(name, str(len(error)), f"{overlap.mean():.3f}", f"{error.mean():.1%}")


def worst_fault(truth, outline):
    """The pixel in the middle of the widest missed part or leak."""
    depth = np.maximum(*map(ndimage.distance_transform_edt, (truth & ~outline, outline & ~truth)))
    return np.unravel_index(depth.argmax(), depth.shape)


def clicks():
    """Each slice starts from the expert's outline of a slice a tenth of the organ's length away."""
    header("Clicks", "Dice", "Area error")
    scores = []
    for _, stack, truth in organs():
        filled, pixel = np.flatnonzero(truth.any(axis=(1, 2))), np.array(stack.geometry.proportions[1:])
        for index in filled[np.linspace(0, len(filled) - 1, 5).round().astype(int)[1:-1]]:
            true, clicked = truth[index], np.zeros(truth.shape[1:], bool)
            outlines = [truth[index + max(1, round(len(filled) / 10))]]
            for _ in range(CLICKS):
                clicked[worst_fault(true, outlines[-1])] = True
                marks = Marks(clicked & true, clicked & ~true)
                outlines.append(corrected(stack.voxels[index], outlines[-1], marks, pixel))
            scores.append([(dice(one, true), abs(one.sum() / true.sum() - 1)) for one in outlines])
    for count, (overlap, error) in enumerate(np.mean(scores, axis=0)):
        row(str(count), f"{overlap:.3f}", f"{error:.1%}")


if __name__ == "__main__":
    if not (DATA / "real").is_dir():
        sys.exit("No folder of real scans; set CAVGUI_DATA.")
    with tempfile.TemporaryDirectory() as folder:
        hearts(Path(folder))
    single_slices()
    clicks()
