"""Made-up bodies with two organs, as examples and as scans. Their true labels are counted directly."""

import nibabel
import numpy as np

from cavgui.selftest.bodies import SPACING_MM, body
from tests.balls import write_nifti


def dice(found, truth):
    return 2 * (found & truth).sum() / (found.sum() + truth.sum())


def write_body(folder, seed, *, with_mask=True):
    folder.mkdir(exist_ok=True)
    greys, labels = body(seed)
    if with_mask:
        write_nifti(folder / f"body{seed}_mask.nii", labels, SPACING_MM)
    return write_nifti(folder / f"body{seed}.nii", greys, SPACING_MM)


def read_labels(path):
    return np.asarray(nibabel.load(path).dataobj).T
