"""Accuracy of outlining like examples, on real subjects that had no part in choosing the method.

python -m tests.validation.examples [SET ...]    the table of docs/validation.md
  --examples N    from only the first N of the five examples
  --subjects N    only the first N subjects of each set
  --varied        each scan on other voxels, cut short, stored along other axes, and with other greys
"""

import argparse
import tempfile
import time
from pathlib import Path

import nibabel
import numpy as np
from scipy import ndimage

from cavgui.study.options import Options
from cavgui.study.preparation import prepared_study
from cavgui.study.results.evaluation import evaluate
from tests.bodies import dice
from tests.shared_data import DATA

# By their places among the sorted folders: the examples, and the subjects that were left out of the tuning.
SETS = {
    "abdomen": (range(5), range(9, 12)),
    "hippocampus": (range(5), range(13, 30)),
    "mouse-brain": ((0, 5, 8, 1, 12), (3, 4, 6, 7, 9, 10, 11, 13, 14, 15, *range(17, 24))),
}


def varied(subject, folder):
    for name, order in (("image", 1), ("mask", 0)):
        image = nibabel.load(subject / f"{name}.nii.gz")
        values, steps = np.asarray(image.dataobj, np.float32), np.array([1.25, 0.85, 1])
        shape = (np.array(values.shape) / steps * [0.95, 1, 1]).astype(int)
        values = ndimage.affine_transform(values, steps, output_shape=shape, order=order, mode="nearest")
        values = 3000 * (values.clip(0) / values.max()) ** 0.7 + 200 if order else values
        image = nibabel.Nifti1Image(values, image.affine @ np.diag([*steps, 1]))
        image.header.set_xyzt_units("mm")
        nibabel.save(image.as_reoriented(np.array([[1, -1], [0, 1], [2, -1]])), folder / f"{name}.nii.gz")
    return folder


def rows_of(subject, examples):
    """For each structure: Dice, volume error, half-width, whether that holds, and whether it warns."""
    study = prepared_study(subject / "image.nii.gz", Options(examples=examples, each_label=True))
    mask = nibabel.load(subject / "mask.nii.gz")
    labels, voxel_mm3 = np.rint(np.asarray(mask.dataobj)).T, abs(np.linalg.det(mask.affine))
    for one in evaluate(study).structures:
        truth = labels == one.structure.label
        true_mm3, (low, high) = truth.sum() * voxel_mm3, one.interval_mm3 or (np.nan, np.nan)
        overlap, error = dice(one.structure.outline.to_array(), truth), (one.volume_mm3 or 0) / true_mm3 - 1
        warnings = [finding.code for finding in one.findings if finding.level == "warning"]
        half = (high - low) / 2 / true_mm3
        print(f"  {subject.name} {one.structure.label}: {overlap:.3f} {error:+.1%} ± {half:.1%}", *warnings)
        yield overlap, abs(error), half, low <= true_mm3 <= high, bool(warnings)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sets", nargs="*", default=list(SETS))
    parser.add_argument("--examples", type=int, default=5)
    parser.add_argument("--subjects", type=int)
    parser.add_argument("--varied", action="store_true")
    asked = parser.parse_args()
    for name in asked.sets:
        folders, (shown, left_out) = sorted((DATA / "real" / name).iterdir()), SETS[name]
        examples, rows = tuple(folders[n] for n in shown[: asked.examples]), []
        subjects, start = [folders[n] for n in left_out[: asked.subjects]], time.process_time()
        for subject in subjects:
            with tempfile.TemporaryDirectory() as scratch:
                rows += rows_of(varied(subject, Path(scratch)) if asked.varied else subject, examples)
        overlap, error, half, holds, warned = np.nanmean(rows, axis=0)
        print(
            f"{name}, {len(subjects)} subjects: Dice {overlap:.3f}, volume error {error:.1%}, interval "
            f"± {half:.1%} holds {holds:.0%}, {warned:.0%} warned of, "
            f"{(time.process_time() - start) / len(subjects):.1f} processor seconds a scan",
            flush=True,
        )


if __name__ == "__main__":
    main()
