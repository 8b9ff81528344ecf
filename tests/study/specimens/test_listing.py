import numpy as np
import openpyxl
import pytest
import tifffile

from cavgui.base.errors import InputError
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.running import find_specimens
from cavgui.study.specimens.spelling import plain_spelling
from tests.cohort.specimens import ball, write_areas, write_nifti, write_scan
from tests.shared_data import DATA, needs_data


def found(source):
    return find_specimens(source, Recipe()).specimens


def sheet(folder, text, encoding="utf-8"):
    (folder / "list.csv").write_text(text, encoding=encoding)
    return folder / "list.csv"


def test_a_folder_gives_scans_in_natural_order_and_names_what_it_passes_over(tmp_path):
    for name in ("rat 10.nii.gz", "rat 2.nii", "rat 3.img"):
        write_scan(tmp_path / name)
    (tmp_path / "rat 4.nii.gz").write_bytes(b"broken")
    (tmp_path / "._rat 2.nii").write_bytes(b"litter")
    (tmp_path / "weights.csv").write_text("rat,grams\na,210\nb,230\n")
    roster = find_specimens(tmp_path, Recipe())
    assert [one.name for one in roster.specimens] == ["rat 2", "rat 3", "rat 4", "rat 10"]
    assert [finding.message for finding in roster.findings] == ["Not taken as specimens: weights.csv."]


def test_a_sheets_rows_of_units_and_totals_are_no_specimens(tmp_path):
    text = "scan,group,Known volume,Time\n-,,ml,days\na.nii,sham,1.5,7\nb.nii,sham.,2,7\nTotal,,3.5,"
    roster = find_specimens(sheet(tmp_path, text), Recipe())
    assert [
        (plain_spelling(one.group), one.known_volumes_mm3, one.time, one.time_unit)
        for one in roster.specimens
    ] == [("sham", (volume_mm3,), 7, "days") for volume_mm3 in (1500, 2000)]
    assert any("left out line 5" in finding.message for finding in roster.findings)


def test_folders_are_groups_or_specimens(tmp_path):
    for name in ("control/a.nii", "control/b.nii", "treated/a.nii", "treated/c/anat/t2.nii"):
        write_scan(tmp_path / name)
    (tmp_path / "treated/d").mkdir()
    for index in range(3):
        tifffile.imwrite(tmp_path / f"treated/d/{index}.tif", np.zeros((8, 8), np.uint8))
        tifffile.imwrite(tmp_path / f"stack{index}.tif", np.zeros((5, 8, 8), np.uint8))
    assert [(one.name, one.group) for one in found(tmp_path)] == [
        *((f"stack{index}", "") for index in range(3)),
        *(("a (control)", "control"), ("b", "control")),
        *(("a (treated)", "treated"), ("c", "treated"), ("d", "treated")),
    ]


@pytest.mark.parametrize(
    ("scan", "mask"),
    [
        ("a.nii", "a_mask.nii.gz"),
        ("a/t2.nii", "a/mask.nii"),
        ("a.nii", "masks/a.nii"),
        ("a.nii", "a.seg.nii"),
    ],
)
def test_masks_are_matched_by_name(tmp_path, scan, mask):
    write_scan(tmp_path / scan)
    write_scan(tmp_path / "b.nii")
    write_nifti(tmp_path / mask, ball())
    assert {one.name: one.mask for one in found(tmp_path)} == {"a": tmp_path / mask, "b": None}


def test_a_mask_is_never_given_to_the_scan_of_another_folder(tmp_path):
    write_nifti(tmp_path / "a/mask.nii", ball())
    write_scan(tmp_path / "b/t2.nii")
    roster = find_specimens(tmp_path, Recipe())
    assert [(one.name, one.mask) for one in roster.specimens] == [("a", None), ("b", None)]
    assert [finding.code for finding in roster.findings] == ["masks-unmatched"]


def test_a_study_stands_for_the_scan_beside_it(tmp_path):
    write_scan(tmp_path / "a.nii.gz")
    (tmp_path / "a.cavgui").touch()
    assert [one.path.name for one in found(tmp_path)] == ["a.cavgui"]


def test_each_column_of_areas_is_a_specimen(tmp_path):
    write_areas(tmp_path / "one.csv")
    (tmp_path / "two.csv").write_text("Slice,Ayşe,Deniz\n1,5,6\n2,7,8\n3,4,2\n", encoding="utf-8")
    assert [(one.name, one.column) for one in found(tmp_path)] == [("one", 0), ("Ayşe", 0), ("Deniz", 1)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_sheet_as_a_spreadsheet_saves_it(tmp_path, encoding):
    text = (
        "Sheep 2024\n\nAnimal;Scan file;Mask;Rater 2;Group;Known volume (ml);Known volume 2 (cm³)\n"
        "Çınar;scans\\a.nii;m.nii;n.nii;对照;85,5;86,5\n\n;b.nii;;;;900 mm³;n/a\n"
    )
    first, second = found(sheet(tmp_path, text, encoding))
    assert (first.name, first.group, first.known_volumes_mm3) == ("Çınar", "对照", (85_500, 86_500))
    assert first.inputs == (tmp_path / "scans/a.nii", tmp_path / "m.nii", tmp_path / "n.nii")
    assert (second.name, second.mask, second.known_volumes_mm3) == ("b", None, (900,))


def test_a_bad_line_spoils_only_its_own_row(tmp_path):
    text = "scan,known volume,label\na.nii,lots,\n,5,\nc.nii,-5,\nd.nii,5,x\ne.nii,5,2\n"
    roster = find_specimens(sheet(tmp_path, text), Recipe())
    assert [f"line {line}:" in one.problem for line, one in enumerate(roster.specimens, 2)] == [1, 1, 1, 1, 0]
    assert [finding.code for finding in roster.findings] == ["known-unit-assumed"]


def test_keys_last_while_others_come_and_go_but_not_across_scans(tmp_path):
    before = found(sheet(tmp_path, "name,scan\n甲,a.nii\n乙,b.nii\n"))
    after = found(sheet(tmp_path, "name,scan\nnew,c.nii\n甲,a.nii\n乙,d.nii\n"))
    assert before[0].key == after[1].key
    assert len({one.key for one in (*before, *after)}) == 4


@pytest.mark.parametrize("text", ["scan,mask\n", "scan,file\na,b\n", "who,what\na,b\n", ""])
def test_a_sheet_that_lists_nothing_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"list\.csv"):
        found(sheet(tmp_path, text))


@needs_data
def test_real_folders_of_slices_are_one_specimen_each(tmp_path):
    names = ["bruker-2dseq", "dicom-ge-gap", "tiff-folder-banana"]
    for name in names:
        (tmp_path / name).symlink_to(DATA / name)
    assert [one.name for one in found(tmp_path)] == names
    assert len(found(DATA / "dicom-ge-gap")) == 1


def test_a_specimen_carries_its_animal_its_time_and_the_other_columns(tmp_path):
    text = "name;animal;scan;Time (days);Weight (g);sex\na0;A;a.nii;0;21,5;F\n;B;b.nii;7,5;NA;none\n"
    first, second = found(sheet(tmp_path, text))
    assert (first.name, first.animal, first.time, first.time_unit) == ("a0", "A", 0, "days")
    assert (second.name, second.animal, second.time) == ("B", "B", 7.5)
    assert first.columns == {"Time (days)": "0", "Weight (g)": "21.5", "sex": "F"}
    assert second.columns == {"Time (days)": "7.5", "Weight (g)": "", "sex": "none"}


def test_a_time_that_is_not_all_numbers_is_ignored_with_a_warning(tmp_path):
    roster = find_specimens(sheet(tmp_path, "scan,time\na.nii,0\nb.nii,late\n"), Recipe())
    assert [one.time for one in roster.specimens] == [None, None]
    assert [(one.code, one.level) for one in roster.findings] == [("time-ignored", "warning")]


def test_files_under_an_unknown_heading_get_a_warning_and_covariates_only_a_note(tmp_path):
    (tmp_path / "m.nii").touch()
    roster = find_specimens(sheet(tmp_path, "scan,maks,sex\na.nii,m.nii,F\n"), Recipe())
    assert [(one.level, "'maks'" in one.message) for one in roster.findings] == [("warning", 1), ("note", 0)]


def test_merged_cells_are_carried_down_and_named(tmp_path):
    book = openpyxl.Workbook()
    for row in (("scan", "group", "animal"), ("a", "sham", "A"), ("b",), ("c", "drug", "C"), ("d",), ("e",)):
        book.active.append(row)
    for cells in ("B2:B3", "B4:B5", "C2:C3"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "list.xlsx")
    roster = find_specimens(tmp_path / "list.xlsx", Recipe())
    assert [one.group for one in roster.specimens] == ["sham", "sham", "drug", "drug", ""]
    assert [one.animal for one in roster.specimens] == ["A", "A", "C", "", ""]
    assert "'sham' to line 3; 'drug' to line 5" in roster.findings[0].message


@pytest.mark.parametrize(
    ("typed", "groups", "code"),
    [
        ("sham,,drug,,", "sham,sham,drug,drug,drug", "carried-down"),
        ("sham,sham,,drug,", "sham,sham,,drug,", None),
        ("sham,drug,", "sham,drug,", None),
        (",sham,,drug,", ",sham,,drug,", None),
        ("WT,NA,#N/A,null,none,ND", "WT,,,null,none,ND", "group-not-given"),
    ],
)
def test_which_cells_under_group_are_filled_and_which_mean_no_group(tmp_path, typed, groups, code):
    lines = (f"{number}.nii,{group}" for number, group in enumerate(typed.split(",")))
    roster = find_specimens(sheet(tmp_path, "\n".join(["scan,group", *lines])), Recipe())
    assert [one.group for one in roster.specimens] == groups.split(",")
    assert [one.code for one in roster.findings] == [code] * bool(code)


@pytest.mark.parametrize("heading", ["Mouse", "Rat ID", "Animal no.", "participant_id"])
def test_any_word_for_an_animal_heads_the_column_of_animals(tmp_path, heading):
    listed = found(sheet(tmp_path, f"{heading},scan\nm-1,a.nii\nM01,b.nii\nm2,c.nii"))
    assert [plain_spelling(one.animal) for one in listed] == ["m1", "m1", "m2"]


@pytest.mark.parametrize(
    ("headings", "groups"),
    [("Genotype,sex", ["WT", ""]), ("diagnosis,Genotype", ["F", "M"]), ("Genotype,Treatment", ["F", "M"])],
)
def test_genotypes_are_the_groups_where_no_other_column_gives_them(tmp_path, headings, groups):
    roster = find_specimens(sheet(tmp_path, f"scan,{headings}\na.nii,WT,F\nb.nii,NA,M"), Recipe())
    assert [one.group for one in roster.specimens] == groups
    assert "Genotype" in roster.specimens[0].columns
    assert ("group-column-assumed" in [one.code for one in roster.findings]) != ("Treatment" in headings)


def test_repeated_headings_and_error_values_are_no_groups(tmp_path):
    listed = found(sheet(tmp_path, "group,scan\nsham,a.nii\ngroup,scan\n#REF!,b.nii\nTBI,c.nii"))
    assert [(one.name, one.group) for one in listed] == [("a", "sham"), ("b", ""), ("c", "TBI")]


def test_a_mask_that_was_chosen_by_mistake_costs_no_specimen(tmp_path):
    roster = find_specimens(sheet(tmp_path, "scan,mask\na.nii,a1.nii\nb.nii,b1.nii\nc.nii,"), Recipe())
    key = roster.specimens[0].key
    mistaken = roster.with_mask(key, tmp_path)
    assert [one.name for one in mistaken.left_out] == ["c"]
    assert not mistaken.with_mask(key, tmp_path / "a1.nii").left_out
