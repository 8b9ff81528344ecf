"""A further scan from five examples, all of 200 × 512 × 512 voxels: python -m tests.benchmarks.examples"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from cavgui.selftest.bodies import body
from cavgui.study.preparation import Preparation, prepared_study
from tests.balls import write_nifti
from tests.benchmarks.walk import peak_megabytes


def write_large(path, voxels):
    return write_nifti(path, voxels.repeat(4, 0).repeat(4, 1).repeat(4, 2), (0.8, 0.45, 0.45))


def measure(folder):
    (examples := folder / "examples").mkdir()
    for seed in range(7):
        greys, labels = body(seed, (50, 128, 128), (0.64, 0.36, 0.36))
        write_large((examples if seed < 5 else folder) / f"{seed}.nii", greys.astype(np.int16))
        if seed < 5:
            write_large(examples / f"{seed}_mask.nii", labels)
    for scan in ("5.nii", "6.nii"):
        start, busy = time.perf_counter(), time.process_time()
        prepared_study(folder / scan, Preparation(examples=(examples,), each_label=True))
    return {
        "seconds": time.perf_counter() - start,
        "busy": time.process_time() - busy,
        "megabytes": peak_megabytes(),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if sys.argv[1:] else None) as scratch:
        print(json.dumps(measure(Path(scratch))))
