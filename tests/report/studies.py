"""Small studies whose right answers are known without the code under test."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cavgui.imaging.geometry import Geometry
from cavgui.imaging.stack import Origin, Stack
from cavgui.stereology.series import AreaSeries
from cavgui.study.outlines.outline import Made, Outline
from cavgui.study.study import Study

WORKED_AREAS_MM2 = (
    620.0,
    1010.0,
    1390.0,
    1520.0,
    1900.0,
    1830.0,
    1990.0,
    1700.0,
    1480.0,
    1210.0,
    830.0,
    410.0,
)
"""5 mm apart: V = 79,450 mm³, q̂ = 0.326, λ = 3.166, and a bounded interval of 77,129 to 81,771 mm³."""

SIDES = (0, 4, 8, 12, 14, 16, 16, 14, 11, 7, 3, 0)
SPACING_MM = (2.0, 0.5, 1.0)
PATIENT = (("Patient name", "Zzyzx^Quux"), ("Patient ID", "ID-55501"), ("Birth date", "1901-02-03"))
AWKWARD = "=1+1 <b>A&B</b> Şağlık İı λόγος 大脑"


def worked_example(name="Brain"):
    return Study.of_series("areas.csv", [AreaSeries(name, WORKED_AREAS_MM2, period_mm=5.0)])


def squares(sides=SIDES, corner=3):
    mask = np.zeros((len(sides), 40, 30), bool)
    for layer, side in zip(mask, sides, strict=True):
        layer[corner : corner + side, corner : corner + side] = True
    return mask


def scanned(mask=None, geometry=None, file_name="scan.nii"):
    """A bright square on each slice, outlined exactly: the volume is Σ side² mm³."""
    mask = squares() if mask is None else mask
    origin = Origin(Path("/private/Zzyzx folder") / file_name, format_name="NIfTI")
    geometry = geometry or Geometry.regular(mask.shape, SPACING_MM, "read from the header")
    study = Study.of_stack(Stack(mask * np.uint8(200), geometry, file_name, origin=origin, patient=PATIENT))
    return changed(study, name="Organ", outline=Outline.of(mask, Made.IMPORTED), method="in other software")


def changed(study, **changes):
    return study.with_structure(0, replace(study.structures[0], **changes))


def with_second_structure(study):
    study = study.with_new_structure()
    outline = Outline.of(squares((0, 0, 0, 2, 4, 5, 5, 4, 3, 2, 2, 1), corner=22), Made.IMPORTED)
    return study.with_structure(1, replace(study.structures[1], name="Lesion", outline=outline))
