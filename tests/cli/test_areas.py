"""`cavgui areas` tells how it read a table, asks where it cannot tell, and takes the answer."""

import pytest
from pypdfium2 import PdfDocument

from tests.cohort.specimens import ball, volume_mm3, write_nifti


def test_the_reading_is_asked_for_set_and_printed(cli, tmp_path):
    path = tmp_path / "rats.csv"
    path.write_text("S1,S2,S3,S4,S5,Weight\n1,4,6,3,1,20\n2,5,9,4,2,21\n")
    asked = cli("areas", path, "--period", 2)
    assert (asked.code, "--layout across" in asked.err) == (2, True)
    done = cli("areas", path, "--period", 2, "--layout", "across", "--unit", "cm2", "--json")
    assert [one["volume_mm3"] for one in done.json["structures"]] == [3000, 4400]
    assert done.err.startswith("read as: slices across; area 'S1' … 'S5' (5) in cm²; ignore 'Weight'\n")
    chosen = "--layout", "down", "--column", "1-5=ignore", "--column", "weight=area:cm2"
    assert cli("areas", path, "--period", 2, *chosen, "--json").json["volume_mm3"] == 8200
    assert "NAME=ROLE" in cli("areas", path, "--column", "weight=heavy").err


@pytest.fixture
def sections(tmp_path):
    """Section 20 is missing."""
    rows = zip((5, 10, 15, 25, 30, 35, 40), (2, 5, 8, 9, 7, 4, 1), strict=True)
    (path := tmp_path / "t.csv").write_text("Section,Area\n" + "\n".join(f"{n},{area}" for n, area in rows))
    return path


def test_sections_keep_their_numbers_in_warnings_exports_and_studies(cli, sections, tmp_path):
    outputs = "--export", tmp_path / "out.csv", "--save", tmp_path / "s.cavgui", "--pdf", tmp_path / "r.pdf"
    assert cli("areas", sections, "--period", 1, *outputs).code == 0
    for path in (tmp_path / "out.csv", tmp_path / "s.cavgui"):
        again = cli("areas", path, "--json").json["structures"][0]
        assert again["slice_numbers"] == list(range(5, 41, 5))
        assert any("Lost or missing: slice 20." in one["message"] for one in again["findings"])
    printed = " ".join(page.get_textpage().get_text_range() for page in PdfDocument(tmp_path / "r.pdf"))
    assert ("slice 20" in printed, "slice 4" in printed) == (True, False)
    sampled = cli("areas", sections, "--period", 1, "--every", 2, "--start", 1, "--json")
    assert "from slice 10 " in sampled.out


def test_lost_slices_are_counted_from_1_unless_only_the_tables_numbers_fit(cli, sections):
    counted = cli("areas", sections, "--period", 1, "--lost", 5, "--json").json
    assert counted["areas_mm2"] == [2, 5, 8, None, None, 7, 4, 1]
    assert any("“5” means the table's slice 25" in warning for warning in counted["warnings"])
    own = cli("areas", sections, "--period", 1, "--lost", "10-15", "--json").json
    assert own["areas_mm2"] == [2, None, None, None, 9, 7, 4, 1]
    assert "from 5 to 40" in cli("areas", sections, "--period", 1, "--lost", 12).err


def test_each_specimen_of_an_export_keeps_its_own_numbers(cli, tmp_path):
    (path := tmp_path / "t.csv").write_text(
        "Rat,Section,Area\nA,5,1\nA,10,4\nA,15,2\nB,3,2\nB,8,6\nB,13,5\nB,18,1"
    )
    cli("areas", path, "--period", 1, "--export", tmp_path / "out.csv")
    again = cli("areas", tmp_path / "out.csv", "--json").json["structures"]
    assert [(one["slice_numbers"], one["volume_mm3"]) for one in again] == [
        ([5, 10, 15], 7),
        ([3, 8, 13, 18], 14),
    ]


def test_a_cohort_takes_the_answer_about_its_names(cli, tmp_path, without_processes):
    write_nifti(tmp_path / "c" / "rat.nii.gz", ball(9) * 1 + ball(5))
    (names := tmp_path / "names.csv").write_text("ID,Value,Name\n1,2,core\n2,1,rim")
    words = (
        "batch",
        tmp_path / "c",
        "--names",
        names,
        "--structure",
        "core",
        "--out",
        tmp_path / "out",
        "--json",
    )
    assert "--name-columns" in cli(*words).err
    assert cli(*words, "--name-columns", "Value").json["specimens"][0]["volume_mm3"] == volume_mm3(5)
