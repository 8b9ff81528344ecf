"""Made-up bodies with two organs, as examples and as scans. Their true labels are counted directly."""

import nibabel
import numpy as np

from cavgui.selftest.bodies import SPACING_MM, body
from tests.balls import write_nifti


def hurry(monkeypatch):
    """For tests of the wiring: these plain bodies need far less search and learning than real ones."""
    monkeypatch.setattr("cavgui.imaging.examples.pose.SMALLER_VOXELS", 500)
    monkeypatch.setattr("cavgui.imaging.examples.registration.BLOCK_LEVELS", ((4_000, 2),))
    monkeypatch.setattr("cavgui.imaging.examples.registration.FLOW_LEVELS", ((20_000, 3),))
    monkeypatch.setattr("cavgui.imaging.examples.classifier.TREES", 12)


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
