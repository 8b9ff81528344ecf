"""A volume from five stroked slices: a real liver, and the benchmark's large organ."""

import json

import nibabel
import numpy as np

from tests.benchmarks.bench import Row, each
from tests.shared_data import DATA
from tests.validation.simulated_strokes import mark_slices

ABDOMEN = DATA / "real" / "abdomen" / "sub-01"
LIVER = 1


def from_strokes(bench, scan, source, is_inside, times):
    """The strokes are placed by where `is_inside` holds for the voxels of the file `source`."""
    image, path = nibabel.load(source), bench.folder / "strokes.nii"
    marks = mark_slices(is_inside(np.asarray(image.dataobj).T), 5, "patch")
    nibabel.save(nibabel.Nifti1Image(marks.T, image.affine), path)
    return bench.module("measuring", json.dumps({"strokes": str(path)}), *[scan] * times)


def rows(bench):
    if ABDOMEN.is_dir():
        scan, mask = ABDOMEN / "image.nii.gz", ABDOMEN / "mask.nii.gz"
        found = from_strokes(bench, scan, mask, lambda labels: labels == LIVER, 2)
        yield Row("a liver from five stroked slices, the first time", "s", each(found, "first"))
        yield Row("a liver from five stroked slices, a later time", "s", each(found, "seconds"))
    found = from_strokes(bench, bench.stack, bench.stack, lambda greys: greys > 500, 2)
    yield Row("200 slices from five stroked ones", "s", each(found, "seconds"))
    yield Row("200 slices from five stroked ones: processor time", "s", each(found, "busy"))
