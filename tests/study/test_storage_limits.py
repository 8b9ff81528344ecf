"""Each limit of the study file: the last value that is still opened, and the first that is refused."""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Literal

import numpy as np
import pytest

from cavgui.base.errors import InputError
from cavgui.base.remedies import Remedy
from cavgui.stereology.series import AreaSeries
from cavgui.study.check_steps import started
from cavgui.study.outlines.marks import PointCount
from cavgui.study.outlines.outline import Made, Outline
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


def members_of(path):
    with zipfile.ZipFile(path) as file:
        return {name: file.read(name) for name in file.namelist()}


def written(path, members):
    with zipfile.ZipFile(path, "w") as file:
        for name, content in members.items():
            file.writestr(name, content)
    return path


def opened_with(path, study, place, value):
    """`place` is the way through study.json, such as "structures 0 color"."""
    save_study(path, study)
    members = members_of(path)
    record = json.loads(members["study.json"])
    *way, last = (int(key) if key.isdigit() else key for key in place.split())
    reduce(getitem, way, record)[last] = value
    return load_study(written(path, members | {"study.json": json.dumps(record)}))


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
        (int, {}),
        (tuple[int, ...], {}),
        (Mapping[str, int], [1]),
        (Literal["note"], "warning"),
        (Remedy, "NO_SUCH_REMEDY"),
        (Path, 1),
    ],
)
def test_a_value_of_another_type_is_refused(kind, value):
    with pytest.raises(ValueError, match=r"not a valid|shorter"):
        decode(kind, value)


@pytest.mark.parametrize("name", ["abcdefgh" * 2**18, '"' * 2**20], ids=["letters", "quotes"])
def test_a_long_record_opens(tmp_path, name):
    assert len(opened_with(tmp_path / "a.cavgui", of_table(), "name", name).name) == len(name)


def npy(array):
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


@pytest.mark.parametrize(
    ("member", "grown", "words"),
    [
        ("study.json", lambda content: content + b" " * 2**21, "is padded"),
        ("patches.bin", lambda content: content + bytes(20_000), "larger than it can be"),
        ("voxels.npy", lambda content: content + bytes(26_000), "wrong size"),
        ("voxels.npy", lambda _: npy(np.zeros((12, 10, 25))), "wrong size"),
        ("voxels.npy", lambda _: npy(np.zeros((12, 10, 27))), "wrong size"),
    ],
)
def test_a_member_of_a_size_that_it_cannot_have_is_refused(tmp_path, member, grown, words):
    save_study(path := tmp_path / "a.cavgui", of_scan())
    members = members_of(path) | {"voxels.npy": npy(np.zeros((12, 10, 26)))}
    assert load_study(written(path, members)).scan.voxels.itemsize == 8
    with pytest.raises(InputError, match=words):
        load_study(written(path, members | {member: grown(members[member])}))


def test_what_format_1_kept_as_sentences_becomes_state(tmp_path):
    kept = Path(__file__).parent / "version-1"
    members = members_of(kept / "ball.cavgui")
    record = json.loads(members["study.json"])
    first = record["structures"][0]
    outdated = "The outline or the scale has changed since this was measured. Measure it again."
    first["measurements"] = [first["measurements"][0] | {"warnings": own} for own in ([outdated, "Few."], [])]
    first["findings"][0]["message"] = (
        "It is too low, unless you sample those same slices (--every 4 --start 2)."
    )
    path = written(tmp_path / "a.cavgui", members | {"study.json": json.dumps(record)})
    structure = load_study(path, kept / "ball.nii.gz").structures[0]
    assert [(one.outdated, one.warnings) for one in structure.measurements] == [
        (True, ("Few.",)),
        (False, ()),
    ]
    finding = structure.findings[0]
    assert (finding.message, finding.remedy) == ("It is too low.", Remedy.SAMPLE_DRAWN_SLICES)
    assert finding.values == {"every": 4, "start": 2}


@pytest.mark.parametrize(
    ("version", "every", "earlier", "is_doubted"),
    [(2, 2, [90.0], True), (2, 1, [90.0], False), (2, 2, [None], False), (3, 2, [90.0], False)],
)
def test_only_a_sample_that_format_2_repeated_is_doubted(tmp_path, version, every, earlier, is_doubted):
    study = of_scan()
    check = replace(study.structures[0].check, every=every, earlier_mm3=tuple(earlier))
    study = study.with_structure(0, replace(study.structures[0], check=check))
    findings = opened_with(tmp_path / "a.cavgui", study, "version", version).structures[0].findings
    assert [one.code for one in findings] == ["check-repeated-before"] * is_doubted


def test_padding_is_known_by_its_few_characters_but_a_final_line_break_is_none(tmp_path):
    save_study(path := tmp_path / "a.cavgui", of_table())
    members = members_of(path)
    assert load_study(
        written(path, members | {"study.json": members["study.json"].ljust(2**20) + b"\n"})
    ).name
    with pytest.raises(InputError, match="is padded"):
        load_study(written(path, members | {"study.json": members["study.json"] + b" \t\r\n" * 2**19}))


def test_a_study_whose_every_mask_is_noise_fits_the_size_allowed(tmp_path):
    masks = np.random.default_rng(0).random((8, 12, 10, 26)) < 0.5
    study = rectangles()
    structures = (replace(study.structures[0], outline=Outline.of(mask, Made.DRAWN)) for mask in masks)
    save_study(tmp_path / "a.cavgui", replace(study, structures=tuple(structures)))
    assert np.array_equal(
        [one.outline.to_array() for one in load_study(tmp_path / "a.cavgui").structures], masks
    )


def test_a_table_has_no_masks_and_no_box(tmp_path):
    save_study(path := tmp_path / "a.cavgui", of_table())
    with pytest.raises(InputError, match="larger than it can be"):
        load_study(written(path, members_of(path) | {"patches.bin": b"\0"}))
    with pytest.raises(InputError, match="is damaged"):
        opened_with(path, of_table(), "box", [[0, 1]] * 3)
    assert opened_with(path, of_table(), "name", "A").structures[0].outline.shape == (0, 0, 0)


def test_a_study_without_a_structure_is_damaged_and_an_absent_one_cannot_be_read(tmp_path):
    with pytest.raises(InputError, match="it has no structure"):
        opened_with(tmp_path / "a.cavgui", of_table(), "structures", [])
    with pytest.raises(InputError, match=r"cannot be read \([^\[]+\)"):
        load_study(tmp_path / "absent.cavgui")
