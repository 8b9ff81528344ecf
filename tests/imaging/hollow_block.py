"""A scan with three variants: a block with a closed cavity, and a well that opens at its top."""

import nibabel
import numpy as np

BLOCK, CAVITY, WELL = 20 * 36 * 44, 8 * 12 * 14, 12 * 12 * 10
"""In voxels of 1 mm³."""


def write_hollow_block(path, hollow=True):
    signal = np.zeros((26, 50, 56))
    signal[3:23, 7:43, 6:50] = 500
    if hollow:
        signal[8:16, 18:30, 11:25], signal[11:23, 18:30, 33:43] = 0, 0
    noise = np.random.default_rng(0).normal(0, 8, (2, *signal.shape))
    image = nibabel.Nifti1Image(np.hypot(signal + noise[0], noise[1]).astype(np.int16).T, np.eye(4))
    image.header.set_xyzt_units("mm")
    nibabel.save(image, path)
    return path
