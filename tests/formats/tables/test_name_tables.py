"""Tables of label names as labs and programs keep them, and what they do to a label map."""

import json
from dataclasses import replace

import nibabel
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cavgui
from cavgui.base.errors import InputError
from cavgui.formats.outlines.label_names import NameTable, read_label_names
from cavgui.formats.tables import cells_from_text
from cavgui.formats.tables.names.sources import NameSource
from cavgui.study.opening import open_source
from cavgui.study.outlines.importing import with_imported
from cavgui.study.outlines.labels import with_names

ORGANS = {1: "liver", 2: "spleen"}
FSL = "<?xml version='1.0'?>\n<atlas><header><type>{}</type></header><data>{}</data></atlas>"


@pytest.fixture
def names(tmp_path):
    def read(text, columns="", encoding="utf-8"):
        (tmp_path / "names.csv").write_bytes(text.encode(encoding))
        return {label: one.name for label, one in read_label_names(tmp_path / "names.csv", columns).items()}

    return read


@pytest.mark.parametrize(
    "text",
    [
        "No.,Label,Name\n1,2,spleen\n2,1,liver",
        "#,ID,Structure\n1,2,spleen\n2,1,liver",
        ",index,name\n0,2,spleen\n1,1,liver",
        "index,label,name\n0,2,spleen\n1,1,liver",
        "Nr;Organ;Pixel value\n1;spleen;2\n2;liver;1",
        "No Label Name\n1 2 spleen\n2 1 liver",
        '"Name" "Label"\n"1" "spleen" 2\n"2" "liver" 1',
        "Atlas of the abdomen,,\nVersion,3,\n,,\nindex,name,color\n1,liver,#aa3311\n2,spleen,\n,,\nBy AB,,",
        "Organs\nof the abdomen\n\n1 liver\n2 spleen",
        "color,name,index\n#aa3311,liver,1\n#1133aa,spleen,2",
        "id,name\n1.0,liver\n2.0,spleen",
        "id;name\n1,0;liver\n2,0;spleen",
        "1.0 liver\n2.0 spleen",
        "Nummer;Bezeichnung\n1;liver\n2;spleen",
        "| Label | Name |\n|---|---|\n| 1 | liver |\n| 2 | spleen |",
        "id,parent_id,acronym,name,voxels\n1,7,LV,liver,900\n2,8,SP,spleen,200",
        "LV\tliver\t1\nSP\tspleen\t2",
        "1,liver,255,0,0\n2,spleen,0,0,255",
        "1 LV liver 200 10 10 255\n2 SP spleen 10 10 200 255\n2 SP lien 10 10 200 255",
        "1 liver 200 10 10 255\n2 spleen 10 10 200 255\n2 spleen-Proper 10 10 200 255",
        FSL.format("Probabalistic", "<label index='0'>liver</label><label index='1'>spleen</label>"),
        FSL.format("Label", "<label index='1'>liver</label><label index='2'>spleen</label>"),
    ],
)
def test_every_form_gives_each_label_its_own_name(names, text):
    assert names(text) == ORGANS


@pytest.mark.parametrize(
    "text",
    [
        "Structure,right.label,left.label\namygdala,51,151\npons,7,7\nazygos,9,NA",
        "L\tR\tName\n151\t51\tamygdala\n7\t7\tpons\n\t9\tazygos",
        "id,label,hemisphere\n151,amygdala,L\n51,amygdala,R\n7,pons,B\n9,azygos,R",
    ],
)
def test_left_and_right(names, text):
    assert names(text) == {151: "left amygdala", 51: "right amygdala", 7: "pons", 9: "right azygos"}


@pytest.mark.parametrize("side", ["Left", "L"])
def test_a_name_of_two_words_is_no_short_and_long_name(names, side):
    assert names(f"1 {side} Kidney 9 9 9 255\n2 R Kidney 8 8 8 255") == {1: f"{side} Kidney", 2: "R Kidney"}


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("ID,Value,Name\n1,2,spleen\n2,1,liver", "value"),
        ("ID,Label,Name\n507,2,spleen\n312,1,liver", "Label,Name"),
        ("Index,Atlas code,Name\n1,2,spleen\n2,1,liver", "2"),
        ("Nr;Wert;Name\n1;2;spleen\n2;1;liver", "Wert"),
        ("ID,Organ,Class\n1,spleen,2\n2,liver,1", "Class"),
        ("No.,Name,Grauwert\n1,spleen,2\n4,liver,1", "3"),
        ("1,spleen,2\n2,liver,1", "3"),
        ("1 2 spleen\n2 1 liver", "2"),
    ],
)
def test_two_columns_that_could_be_the_label_are_asked_about(names, text, answer):
    with pytest.raises(InputError, match=r"could each be.*--name-columns"):
        names(text)
    assert names(text, answer) == ORGANS
    with pytest.raises(InputError, match="'Side' is not one column"):
        names(text, "Side")


def test_a_list_may_go_on_in_a_second_block_of_columns(names):
    assert names("Name,Label,Name,Label\nliver,1,lung,7\nspleen,2,,") == ORGANS | {7: "lung"}


def test_the_sides_may_stand_under_one_heading(names):
    assert names("Region,Label,\n,Right,Left\namygdala,54,18") == {18: "left amygdala", 54: "right amygdala"}


@given(st.permutations(range(4)), st.permutations(range(1, 6)), st.sampled_from(",;\t"))
def test_the_order_of_rows_and_columns_does_not_matter(order, labels, separator):
    rows = [("No.", "Label", "Name", "Colour")]
    rows += [(str(row), str(label), f"part {label}", "#102030") for row, label in enumerate(labels, start=1)]
    cells = cells_from_text("\n".join(separator.join(row[index] for index in order) for row in rows), "t")
    assert NameTable(NameSource(cells)) == {label: (f"part {label}", "#102030") for label in labels}


def test_numbers_and_letters_as_other_programs_spell_them(names):
    assert names("id;name\n1.017;Lo\u0308be\n5,1E+01;pons") == {1017: "Löbe", 51: "pons"}
    assert names(FSL.format("Label", "<label index='1'>Löbe</label>"), "", "utf-16") == {1: "Löbe"}


def test_code_pages_and_workbooks(names, tmp_path):
    russian = {1: "Печень", 2: "Селезёнка", 3: "Левая почка"}
    assert (
        names("index;name\n" + "\n".join(f"{n};{one}" for n, one in russian.items()), "", "cp1251") == russian
    )
    book = openpyxl.Workbook()
    for row in (["Atlas"], [], ["No.", "Label", "Name"], [1, 5.0, "kidney"], [2, 6.0]):
        book.active.append(row)
    book.active.merge_cells("C4:C5")
    book.save(tmp_path / "a.xlsx")
    assert read_label_names(tmp_path / "a.xlsx") == {5: ("kidney", None), 6: ("kidney", None)}


@pytest.fixture
def mask(tmp_path):
    """Labels 1, 2 and 3 fill 80, 40 and 20 mm³."""
    voxels = np.zeros((12, 12, 9), np.uint8)
    voxels[2:6, 2:6, 2:7], voxels[6:8, 2:6, 2:7], voxels[8:9, 2:6, 2:7] = 1, 2, 3
    image = nibabel.Nifti1Image(voxels, np.eye(4))
    image.header.set_xyzt_units("mm")
    (tmp_path / "labelsTr").mkdir()
    nibabel.save(image, path := tmp_path / "labelsTr" / "case.nii.gz")
    return path


def volumes(result):
    return {one["name"]: one["volume_mm3"] for one in result.as_dict()["structures"]}


def test_the_columns_can_be_chosen_and_are_named(mask, tmp_path):
    (table := tmp_path / "t.csv").write_text("ID,Value,Name\n1,2,spleen\n2,1,liver\n3,3a,gut")
    result = cavgui.measure(mask, each_label=True, names=table, name_columns="Value")
    assert volumes(result) == {"liver": 80, "spleen": 40, "Label 3": 20}
    said = json.dumps(result.as_dict())
    assert "labels were read from 'Value' and the names from 'Name'" in said
    assert "'3a' in row 4" in said


def test_a_doubtful_table_beside_the_mask_is_not_used_without_a_word(mask):
    mask.with_name("case.csv").write_text("ID,Value,Name\n1,2,spleen\n2,1,liver")
    result = cavgui.measure(mask, each_label=True)
    assert list(volumes(result)) == ["Label 1", "Label 2", "Label 3"]
    assert "was not used" in json.dumps(result.as_dict())


@pytest.mark.parametrize("given", [False, True])
def test_nnunet_regions_are_measured_and_its_ignore_label_is_not(mask, tmp_path, given):
    labels = {"background": 0, "whole": [1, 2], "core": [2], "ignore": 3}
    (table := tmp_path / "dataset.json").write_text(json.dumps({"labels": labels}))
    result = cavgui.measure(mask, each_label=True, names=table if given else None)
    assert volumes(result) == {"Label 1": 80, "core": 40, "whole": 120}
    together = cavgui.measure(mask, mask=mask).as_dict()
    assert together["volume_mm3"] == 120
    assert any("ignore" in warning for warning in together["warnings"])


def test_a_region_needs_all_its_labels_and_names_read_later_warn_of_the_ignore_label(mask, tmp_path):
    opened = open_source(mask)
    labels = replace(opened.labels, regions={"whole": (1, 2), "outer": (1, 3)})
    study = with_imported(opened.study, labels, mask.name, [1, 3])
    assert [one.name for one in study.structures] == ["Label 1", "Label 3", "outer"]
    (table := tmp_path / "dataset.json").write_text(json.dumps({"labels": {"liver": 1, "ignore": 3}}))
    assert "ignore-label" in {one.code for one in with_names(study, table).findings}
