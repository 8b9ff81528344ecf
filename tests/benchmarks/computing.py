"""The work that needs no window, and its peers, with all libraries loaded. Any release can run it.

python -m tests.benchmarks.computing STACK
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pydicom
import SimpleITK
from scipy import ndimage
from skimage import filters, measure

import cavgui
from cavgui.formats.scans import open_stack
from cavgui.selftest.samples.dicom import classic
from cavgui.stereology.simulation.catalogue import appendix_shapes
from cavgui.stereology.simulation.monte_carlo import Design, simulate
from cavgui.study.opening import open_path
from cavgui.study.outlines.automatic import propose_specimen
from cavgui.study.results.evaluation import evaluate

# A real scanner's header, with its hundreds of elements.
SCANNER_FILE = Path(pydicom.__file__).parent / "data" / "test_files" / "CT_small.dcm"


def seconds_of(work, warming=None):
    """After a first time that is not counted."""
    (warming or work)()
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def outline_and_count(study):
    return evaluate(study.with_structure(0, propose_specimen(study).applied_to(study.structures[0])))


def by_scikit_image(voxels):
    objects = measure.label(ndimage.binary_fill_holes(voxels > filters.threshold_otsu(voxels)))
    return (objects == np.bincount(objects.ravel())[1:].argmax() + 1).sum(axis=(1, 2))


def write_series(folder, voxels):
    folder.mkdir()
    header = pydicom.dcmread(SCANNER_FILE)
    for index, layer in enumerate(voxels):
        dataset = classic(layer, index, (0.8, 0.4, 0.4), "speed")
        dataset.update({element.tag: element for element in header if element.tag not in dataset})
        dataset.save_as(folder / f"{index}.dcm", enforce_file_format=True)
    return folder


def by_simpleitk(folder):
    return SimpleITK.ReadImage(SimpleITK.ImageSeriesReader.GetGDCMSeriesFileNames(str(folder)))


def main(stack_path):
    study = open_path(Path(stack_path))
    voxels = study.images.voxels
    ball = sum((axis - 127.5) ** 2 for axis in np.ogrid[:256, :256, :256]) < 120**2
    with tempfile.TemporaryDirectory() as scratch:
        series = write_series(Path(scratch) / "series", voxels)
        figures = {
            "outline": seconds_of(lambda: outline_and_count(study)),
            "scikit-image": seconds_of(
                lambda: by_scikit_image(voxels), lambda: by_scikit_image(voxels[::50])
            ),
            "series": seconds_of(lambda: open_stack(series)),
            "SimpleITK": seconds_of(lambda: by_simpleitk(series)),
            "tables": seconds_of(lambda: [simulate(shape, Design()) for shape in appendix_shapes()]),
            "surface": seconds_of(lambda: cavgui.estimate_surface(ball, (1, 1, 1), seed=0)),
        }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(sys.argv[1])
