"""Long work reports a share that rises from nothing to nearly all. Cancelling depends on those reports."""

import numpy as np
import pytest

from cavgui.imaging.threshold.settings import ThresholdSettings
from cavgui.study.outlines.automatic import propose_threshold
from cavgui.study.outlines.combining import combined, split
from cavgui.study.outlines.hand_edits import reshaped_throughout
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.reslicing import along_axis
from tests.study.results.rectangles import rectangles

STUDY = rectangles()
(STRUCTURE,) = STUDY.structures
TWO_PIECES = rectangles([1, 1, 0] * 4, [3] * 12)


@pytest.mark.parametrize(
    "work",
    [
        lambda progress: Outline.of(STRUCTURE.outline.to_array(), Made.DRAWN, progress),
        lambda progress: reshaped_throughout(STRUCTURE.outline, np.logical_not, progress),
        lambda progress: combined(STRUCTURE, "subtract", TWO_PIECES.structures[0], progress),
        lambda progress: split(TWO_PIECES, 0, progress),
        lambda progress: along_axis(STUDY, 1, progress),
        lambda progress: propose_threshold(STUDY, ThresholdSettings(1, 1), progress),
    ],
)
def test_progress_rises(work):
    shares = []
    work(lambda share, _: shares.append(share))
    assert shares == sorted(shares)
    assert 0 <= shares[0] <= 0.4 < 0.85 < shares[-1] <= 1
    assert np.diff(shares).max() < 0.5
