"""The correcting click in the real window, and scikit-image's random walker on the same slice."""

import statistics
import time
from functools import partial

import numpy as np
from PySide6.QtTest import QTest

from cavgui.study.outlines.outline import Made, SliceOutline
from cavgui.study.outlines.patch import Patch
from tests.benchmarks.organ import SIDE
from tests.benchmarks.walk import PaintWatch
from tests.gui.driver import LEFT

CLICKS = 11
PLACE = (256, 420)
ROWS, COLUMNS = np.ogrid[:SIDE, :SIDE]
BITE = np.hypot(ROWS - PLACE[0], COLUMNS - PLACE[1] - 20) < 50


def clicks(user, path):
    """On each of the middle slices, a bite is taken out of the automatic outline and clicked back."""
    user.open(path)
    user.click("step_outline")
    user.click("specimen")
    user.click("tool_correct")
    view, document, seconds = user.find("slice_view"), user.document, []
    watch, middle = PaintWatch(view, user.find("area_plot").viewport()), document.study.slices // 2
    for index in range(middle, middle + CLICKS):
        whole = document.structure.outline.slice_array(index)
        bitten = SliceOutline.of(Patch.of(whole & ~BITE), Made.AUTOMATIC)
        document.commit_outline(document.structure.outline.with_slices({index: bitten}), "Bite")
        user.view.go_to(index)
        user.settle()
        QTest.mousePress(view, LEFT, pos=user.place(PLACE))
        seconds.append(watch.seconds(partial(QTest.mouseRelease, view, LEFT, pos=user.place(PLACE))))
        assert document.structure.outline.slice_array(index)[whole & BITE].mean() > 0.5, "not mended"
    walker = walker_seconds(document.study.images.voxels[index], whole & ~BITE)
    return {"first": seconds[0], "later": statistics.median(seconds[1:]), "walker": walker}


def walker_seconds(grey, outline):
    """It is told the click and all that lies well inside or well outside the outline."""
    from scipy import ndimage
    from skimage.segmentation import random_walker

    inside, outside = (ndimage.distance_transform_edt(one) for one in (outline, ~outline))
    seeds = np.select([inside > 10, (outside > 10) & ~BITE], [1, 2])
    seeds[PLACE], seconds = 1, []
    for _ in range(3):
        start = time.perf_counter()
        smooth = ndimage.gaussian_filter(grey.astype(float), 0.7)
        random_walker(smooth / smooth.max(), seeds, beta=1000, mode="bf")
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)
