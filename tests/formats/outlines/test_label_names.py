import pytest

from cavgui.base.errors import InputError
from cavgui.formats.outlines.label_names import (
    LabelName,
    find_label_names,
    read_label_names,
    write_label_names,
)

COLOURED = {2: ("Left lobe", "#ff0080"), 17: ("3rd ventricle", "#00ff33")}
PLAIN = {2: ("Left lobe", None), 17: ("3rd ventricle", None)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('# ITK-SnAP\n  2  255 0 128   1 1 1  "Left lobe"\n 17 0 255 51 0.5 1 0 "3rd ventricle"\n', COLOURED),
        (
            "#No. Label Name: R G B A\n\n2  Left-Lobe  255 0 128 0\n17 3rd-Ventricle 0 255 51 0\n",
            {2: ("Left-Lobe", "#ff0080"), 17: ("3rd-Ventricle", "#00ff33")},
        ),
        ("# Color table file a.ctbl\n2 Left_lobe 255 0 128 255\n17 3rd_ventricle 0 255 51 255", COLOURED),
        (
            'LabelValue,Name,Color_R,Color_G,Color_B\n2,"Left lobe",255,0,128\n17,3rd ventricle,0,255,51',
            COLOURED,
        ),
        (
            "index\tname\tabbreviation\tcolor\n2\tLeft lobe\tLL\t#FF0080\n17\t3rd ventricle\t\t#00ff33",
            COLOURED,
        ),
        ("name\tindex\tcolor\nLeft lobe\t2\tn/a\n3rd ventricle\t17\n", PLAIN),
        ("2 1.0 0.0 0.2 Left lobe\n", {2: ("Left lobe", "#ff0033")}),
        ("2 Left lobe\r\n17\t3rd ventricle\r\n", PLAIN),
        ('My atlas\n2,"Left lobe"\n17: 3rd ventricle', PLAIN),
        ('{"labels": {"Left lobe": 2, "3rd ventricle": 17, "Both": [2, 17]}}', PLAIN),
        ('{"name": "Task", "labels": {"2": "Left lobe", "17": "3rd ventricle"}}', PLAIN),
        ("Left lobe,2\n3rd ventricle,17", PLAIN),
        (
            "1 Precentral_L 2001\n2 Precentral_R 2002\n",
            {1: ("Precentral_L", None), 2: ("Precentral_R", None)},
        ),
        ("1 Vermis 1 2 3\n2 Crus 1\n", {1: ("Vermis 1 2 3", None), 2: ("Crus 1", None)}),
    ],
)
def test_every_kind_of_table(tmp_path, text, expected):
    (tmp_path / "names").write_bytes(text.encode())
    assert read_label_names(tmp_path / "names") == expected


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\x1f\x8b\0\0", "not a table of text"),
        (b"1 Liver\n2 Spleen\nand so on\n", "and so on"),
        (b"1 Liver\n1 Spleen\n", "two names"),
        (b"1 Liver 9 9 9 0\n1 Spleen 9 9 9 0\n", "two names"),
        (b"1 Left-Kidney 9 9 9 0\n1 Right-Kidney 9 80 9 0\n", "two names"),
        (b"1,20.5\n2,31.5\n", "numbers in place"),
        (b"Slice,Area,Status\n1,20.5,measured\n2,31.5,measured\n3,7.5,measured\n", "repeats"),
        (b"<?xml version='1.0'?><atlas><data>", "FSL"),
    ],
)
def test_what_is_no_table_is_refused_with_its_cause(tmp_path, data, cause):
    (tmp_path / "names.txt").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_label_names(tmp_path / "names.txt")


def test_written_names_read_back(tmp_path):
    names = {300: LabelName('肝 "lobe" 1 2 3', "#0a0b0c")}
    write_label_names(tmp_path / "a.txt", names)
    assert read_label_names(tmp_path / "a.txt") == {0: ("Clear Label", None), **names}


@pytest.mark.parametrize(
    ("mask", "files", "expected"),
    [
        ("a/aal.nii.gz", ["a/aal.nii.txt", "a/labels.txt"], "a/aal.nii.txt"),
        ("a/seg.nrrd", ["a/FreeSurferColorLUT.txt", "a/notes.txt"], "a/FreeSurferColorLUT.txt"),
        ("a/seg.nrrd", ["a/labels.txt", "a/other_lut.txt"], None),
        ("a/one.nii", ["a/two.nii", "a/two_labels.txt"], None),
        (
            "s/anat/sub-1_desc-a_dseg.nii.gz",
            ["dseg.tsv", "desc-a_dseg.tsv", "desc-b_dseg.tsv"],
            "desc-a_dseg.tsv",
        ),
        ("d/labelsTr/case_1.nii.gz", ["d/dataset.json"], "d/dataset.json"),
        ("d/other/case_1.nii.gz", ["d/dataset.json"], None),
        ("s/sub-1_mask.nii.gz", ["s/dseg.tsv"], None),
    ],
)
def test_only_a_table_that_belongs_to_the_mask_is_found(tmp_path, mask, files, expected):
    (tmp_path / mask).parent.mkdir(parents=True)
    for name in (mask, *files):
        (tmp_path / name).write_text('{"labels": {"Liver": 1, "Spleen": 2}}')
    found = find_label_names(tmp_path / mask, {1, 2, 3})
    assert (found and found[0]) == (expected and tmp_path / expected)
