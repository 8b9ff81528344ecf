"""The work that needs no window, each beside its peer or its limit, with all libraries loaded."""

import statistics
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


def median_seconds(*works):
    """Taken in turns, after one round that is not counted."""
    rounds = []
    for _ in range(4):
        rounds.append([])
        for work in works:
            start = time.perf_counter()
            work()
            rounds[-1].append(time.perf_counter() - start)
    return [statistics.median(seconds) for seconds in zip(*rounds[1:], strict=True)]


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


def comparisons(stack_path, folder):
    study = open_path(stack_path)
    voxels = study.images.voxels
    ours, theirs = median_seconds(lambda: outline_and_count(study), lambda: by_scikit_image(voxels))
    yield "automatic outline and count", "s", ours, "scikit-image", theirs, 0.15
    series = write_series(folder / "series", voxels)
    ours, theirs = median_seconds(lambda: open_stack(series), lambda: by_simpleitk(series))
    yield "read a 200-file DICOM series", "s", ours, "SimpleITK", theirs, 1
    ball = sum((axis - 127.5) ** 2 for axis in np.ogrid[:256, :256, :256]) < 120**2
    tables, surface = median_seconds(
        lambda: [simulate(shape, Design()) for shape in appendix_shapes()],
        lambda: cavgui.estimate_surface(ball, (1, 1, 1), seed=0),
    )
    yield "the simulation lab's twelve tables", "s", tables, "the limit", 2, 1
    yield "surface of a 256³ mask", "s", surface, "the limit", 2, 1
