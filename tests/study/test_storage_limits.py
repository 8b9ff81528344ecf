"""Each limit of the study file: the last value that is still opened, and the first that is refused."""

import json
import zipfile
from dataclasses import replace
from functools import reduce
from operator import getitem

import pytest

from cavgui.base.errors import InputError
from cavgui.stereology.series import AreaSeries
from cavgui.study.checking import started
from cavgui.study.outlines.marks import PointCount
from cavgui.study.settings import Sampling
from cavgui.study.storage.archive import load_study, save_study, starts_like_study
from cavgui.study.storage.encoding import decode
from cavgui.study.study import Study
from tests.study.results.rectangles import rectangles


def of_scan():
    """Of 12 slices, 10 rows and 26 columns. The first structure is checked, and the second has points."""
    study = rectangles().with_new_structure()
    counted = replace(study.structures[1], points=PointCount.laid(study.scan.geometry, 2.0, 1))
    return replace(study, structures=(started(study, study.structures[0], Sampling(2)), counted))


def of_table():
    return Study.of_series("table", [AreaSeries(name="A", areas_mm2=(1.0, 4.0, 2.0), period_mm=2.0)])


def opened_with(path, study, place, value):
    """`place` is the way through study.json, such as "structures 0 color"."""
    save_study(path, study)
    with zipfile.ZipFile(path) as file:
        members = {name: file.read(name) for name in file.namelist()}
    record = json.loads(members["study.json"])
    *way, last = (int(key) if key.isdigit() else key for key in place.split())
    reduce(getitem, way, record)[last] = value
    with zipfile.ZipFile(path, "w") as file:
        for name, content in (members | {"study.json": json.dumps(record)}).items():
            file.writestr(name, content)
    return load_study(path)


WHOLE = [[0, 12], [0, 10], [0, 26]]
INSIDE = "structures 0 slices 3 inside"


@pytest.mark.parametrize(
    ("study", "place", "valid", "invalid"),
    [
        (of_scan, "format", "cavgui study", ["a study", "other"]),
        (of_scan, "version", 3, [0]),
        (of_scan, "box", WHOLE, [[first, *WHOLE[1:]] for first in ([-1, 12], [0, 13], [4, 4], [5, 4])]),
        (of_scan, "scan geometry pixel_mm", [0.001, 0.001], [[0, 1], [1, -0.5]]),
        (of_scan, "scan geometry positions_mm", list(range(12)), [list(range(11)), list(range(13))]),
        (of_scan, INSIDE, [7, 22, 3, 4, 0], [[8, 22, 3, 4, 0], [7, 23, 3, 4, 0]]),
        (of_scan, INSIDE, [0, 0, 1, 1, 0], [[-1, 0, 1, 1, 0], [0, 0, 1, 1, 9999]]),
        (of_scan, "structures 1 slices", [None] * 12, [[None] * 11, [None] * 13]),
        (of_scan, "structures 1 left_out", [0, 11], [[-1], [12]]),
        (of_scan, "structures 1 strokes", [[11, [], []]], [[[12, [], []]]]),
        (of_scan, "structures 1 points marks", [None] * 12, [[None] * 11, [None] * 13]),
        (of_scan, "structures 1 points step_pixels", [1, 1], [[0.98, 1]]),
        (of_scan, "structures 0 check earlier_slices", [0, 11], [[12]]),
        (of_scan, "structures 0 check proposed_pixels", [1] * 12, [[1] * 11, [1] * 13, [0] * 12]),
        (of_table, "structures 0 series positions_mm", [0, 1, 2], [[0, 1], [0, 1, 2, 3]]),
        (of_table, "structures 0 series slice_numbers", [1, 2, 3], [[1, 2], [1, 2, 3, 4]]),
        (of_table, "structures 0 series", {"name": "B", "areas_mm2": [1.0]}, [None]),
    ],
)
def test_a_value_beyond_its_limit_is_damage(tmp_path, study, place, valid, invalid):
    assert opened_with(tmp_path / "a.cavgui", study(), place, valid).name == study().name
    for value in invalid:
        with pytest.raises(InputError, match="is damaged"):
            opened_with(tmp_path / "a.cavgui", study(), place, value)


def test_a_study_is_known_by_its_first_bytes_whatever_its_name(tmp_path):
    save_study(tmp_path / "study.bak", of_table())
    for name, member in (("before.zip", "other.json"), ("after.zip", "zones.json")):
        with zipfile.ZipFile(tmp_path / name, "w") as file:
            file.writestr(member, "{}")
    (tmp_path / "text.txt").write_bytes(b" " * 30 + b"study.json")
    assert [path.name for path in (tmp_path, *tmp_path.iterdir()) if starts_like_study(path)] == ["study.bak"]


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        (float, float("inf")),
        (float | None, float("nan")),
        (float, "1"),
        (int, 1.0),
        (int, True),
        (int | None, 1.5),
        (bool, 1),
        (str, None),
        (tuple[int, int], [1]),
        (tuple[str, ...], "ab"),
        (Sampling, [2, 1]),
    ],
)
def test_a_value_of_another_type_is_refused(kind, value):
    with pytest.raises(ValueError, match=r"not a valid|shorter"):
        decode(kind, value)
