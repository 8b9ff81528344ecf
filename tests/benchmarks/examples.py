"""Outlining from five examples: a further scan of 200 × 512 × 512 voxels, and a cohort of real mice."""

import json
import shutil
import time

import numpy as np

from cavgui.selftest.bodies import body
from tests.balls import write_nifti
from tests.benchmarks.bench import Row, each
from tests.shared_data import DATA
from tests.validation.examples import SETS

MICE = DATA / "real" / "mouse-brain"


def write_large_scans(folder):
    def write(path, voxels):
        write_nifti(path, voxels.repeat(4, 0).repeat(4, 1).repeat(4, 2), (0.8, 0.45, 0.45))

    (examples := folder / "examples").mkdir()
    for seed in range(7):
        greys, labels = body(seed, (50, 128, 128), (0.64, 0.36, 0.36))
        write((examples if seed < 5 else folder) / f"{seed}.nii", greys.astype(np.int16))
        if seed < 5:
            write(examples / f"{seed}_mask.nii", labels)


def copy_mice(folder):
    (folder / "mice").mkdir()
    for place, mouse in enumerate(sorted(MICE.iterdir())):
        if place in SETS["mouse-brain"][0]:
            (example := folder / "outlined-mice" / mouse.name).mkdir(parents=True)
            for name in ("image.nii.gz", "mask.nii.gz"):
                shutil.copyfile(mouse / name, example / name)
        else:
            shutil.copyfile(mouse / "image.nii.gz", folder / "mice" / f"{mouse.name}.nii.gz")


def further_scan_rows(bench):
    """The first scan pays for imports and for the examples, and is not counted."""
    write_large_scans(bench.folder)
    keywords = json.dumps({"examples": "examples", "each_label": True})
    found = bench.module("measuring", keywords, "5.nii", "6.nii")
    yield Row("a further scan from five examples", "s", each(found, "seconds"))
    yield Row("five examples: peak memory", "MB", each(found, "megabytes"))


def mouse_rows(bench):
    def batch_seconds(python):
        words = "-m cavgui batch mice --examples outlined-mice --each-label --jobs 2 --out results --json"
        start = time.perf_counter()
        record = json.loads(bench.output_of([python, *words.split()]))
        seconds = time.perf_counter() - start
        assert all(one["volume_mm3"] for one in record["specimens"]), "some mice were not measured"
        shutil.rmtree(bench.folder / "results")
        return seconds

    if MICE.is_dir():
        copy_mice(bench.folder)
        yield Row("19 mice from five examples", "s", bench.in_turns(batch_seconds, bench.pythons))
