"""The size, CPU time and extra memory of reports on large scans: `python -m tests.benchmarks.report`."""

import time
import tracemalloc

import numpy as np

from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Stack
from cavgui.report.pdf.study.report import build_report
from cavgui.report.style import ReportStyle
from cavgui.study.colors import COLORS
from cavgui.study.outlines.outline import Made, Outline, SliceOutline
from cavgui.study.outlines.patch import Patch
from cavgui.study.results.evaluation import evaluate
from cavgui.study.scan import Scan
from cavgui.study.structure import Structure
from cavgui.study.study import Study

SIDE = 512


def organ(slices, speckle):
    """A lobed, noisy organ that fills the image. A `speckle` share of the pixels is wrongly outlined."""
    random = np.random.default_rng(0)
    y, x = np.ogrid[-1 : 1 : SIDE * 1j, -1 : 1 : SIDE * 1j]
    radius = np.hypot(x, y) / (0.9 + 0.06 * np.sin(17 * np.arctan2(y, x)))
    voxels, layers = np.empty((slices, SIDE, SIDE), np.uint8), []
    for index, height in enumerate(np.linspace(-1, 1, slices)):
        inside = radius**2 < 1 - height**2
        voxels[index] = random.integers(0, 100, inside.shape, np.uint8) + inside * np.uint8(150)
        wrong = random.random(inside.shape) < speckle if speckle else False
        layers.append(SliceOutline.of(Patch.of(inside ^ wrong), Made.IMPORTED))
    stack = Stack(voxels, Geometry.regular(voxels.shape, (1.0, 0.5, 0.5)), "organ")
    structure = Structure("Organ", COLORS[0], Outline(voxels.shape, tuple(layers)))
    return evaluate(Study("organ", (structure,), Scan(stack, stack.geometry, "0" * 64)))


def main():
    for slices, speckle in ((200, 0.0), (200, 0.002), (200, 0.3), (2000, 0.0)):
        result = organ(slices, speckle)
        start = time.process_time()
        document = build_report(result, ReportStyle())
        seconds = time.process_time() - start
        print(
            f"{slices} slices, {speckle:.1%} speckle: {len(document.hotspots)} pages, "
            f"{len(document.pdf) / 1e6:.1f} MB, {seconds:.1f} s of CPU"
        )
    result = organ(200, 0.0)
    tracemalloc.start()
    build_report(result, ReportStyle())
    print(f"200 slices: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB of memory beyond the scan's")


if __name__ == "__main__":
    main()
