"""Small scans that the tests write, and shorthands for what is read back."""

import numpy as np

from cavgui.selftest.samples.dicom import classic

SPACING = (2.5, 0.5, 0.8)
VOXELS = np.random.default_rng(1).integers(0, 256, (5, 6, 8)).astype(np.uint16)


def codes(holder):
    return [finding.code for finding in holder.findings]


def warned(holder):
    return [finding.code for finding in holder.findings if finding.level == "warning"]


def write_slice(path, values, number, position, series="T2", **changes):
    """One classic DICOM file. A change of None takes that tag out."""
    dataset = classic(values, number, SPACING, series)
    dataset.ImagePositionPatient = [f"{value:.10g}" for value in position]
    for keyword, value in changes.items():
        if value is None:
            dataset.pop(keyword, None)
        else:
            setattr(dataset, keyword, value)
    path.parent.mkdir(parents=True, exist_ok=True)
    dataset.save_as(path, enforce_file_format=True)
    return path


def write_series(folder, heights=(0, 2.5, 5, 7.5, 10), first=0, voxels=VOXELS, **changes):
    for index, height in enumerate(heights):
        number = first + index
        write_slice(folder / f"{number}.dcm", voxels[index % len(voxels)], number, (0, 0, height), **changes)
    return folder
