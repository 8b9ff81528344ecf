"""A study that uses every part of the file format."""

from dataclasses import replace

import numpy as np

from cavgui.base.findings import Finding
from cavgui.imaging.measurement import Measurement
from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.opening import open_path
from cavgui.study.outlines import hand_edits
from cavgui.study.outlines.marks import PointCount, Strokes
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.settings import EstimateSettings, ReportDetails, Sampling
from tests.balls import SHAPE, ball

CORNER = np.zeros(SHAPE[1:], bool)
CORNER[2:5, 2:6] = True


def full_study(scan_path):
    study = open_path(scan_path).with_new_structure().with_new_structure()
    automatic = Outline.of(ball(), Made.AUTOMATIC)
    ranged = {11: replace(automatic.slices[11], plausible_pixels=(2000.0, 2200.5))}
    organ = replace(
        study.structures[0],
        name="Beyin <b>ğ</b> 脑",
        outline=hand_edits.painted(automatic.with_slices(ranged), 13, CORNER, inside=True),
        method="by a test",
        findings=(Finding("box-cuts", "A remark.", "note", 4),),
        threshold=ThresholdSettings(500, 1000, False, 3, "clicked", (11, 30, 30)),
        strokes=Strokes().painted(11, ball(radius_mm=2)[11], 1).painted(11, CORNER, 2),
        left_out=frozenset({5}),
        known_volumes_mm3=(9200.0, 9210.0),
        measurements=(
            Measurement("surface", "Surface area", 2123.7, "mm²", 0.01, (("N", "5"),), (("Seed", "7"),)),
        ),
    )
    sparse = Outline.blank(SHAPE).with_slices({i: Outline.of(ball(), Made.DRAWN).slices[i] for i in (9, 13)})
    between = {i: Outline.of(ball(), Made.INTERPOLATED).slices[i] for i in (10, 11, 12)}
    drawn = replace(study.structures[1], outline=sparse.with_slices(between))
    points = PointCount.laid(study.images.geometry, 3.0, 42).filled_from(automatic)
    return replace(
        study,
        structures=(organ, drawn, replace(study.structures[2], points=points)),
        scan=study.images.rescaled(slice_distance_mm=3.0),
        settings=EstimateSettings(2, 3, None, 3),
        sampling=Sampling(2, 1, 17),
        lost_slices=frozenset({21}),
        box=((0, 24), (1, 60), (1, 70)),
        details=ReportDetails("=Title", "S-1", "Lab & co", "Two\nlines"),
    )
