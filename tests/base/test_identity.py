import pytest

from cavgui.base.identity import names_patient, withheld


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Li Wei", "LI_t2.nii"),
        ("Li Wei", "weili01"),
        ("Li Wei", "scanLiWei"),
        ("Doe Jane", "doe3"),
        ("Doe Jane", "jdoe"),
        ("Müller Eva", "MUELLER.MR.1.IMA"),
        ("Müller Eva", "mu\u0308ller"),
        ("MUELLER EVA", "müller_mask"),
        ("Müller Eva", "brainmullert2"),
        ("Öz Can", "oez_1"),
        ("Weiß Jo", "weiss"),
        ("Søndergård Åse", "Soendergaard"),
        ("Yıldız Ayşe", "YILDIZ"),
        ("王 芳", "王芳的肝脏"),
    ],
)
def test_a_name_is_found_in_any_spelling(name, text):
    assert names_patient([("Patient name", name)], text)


@pytest.mark.parametrize(
    ("name", "text"),
    [("Li Wei", "liver_weighted"), ("Rat 7", "rat_07"), ("van Dam J", "van_j"), ("Doe Jane", "t2_do_over")],
)
def test_other_words_are_left_alone(name, text):
    assert not names_patient([("Patient name", name)], text)


def test_no_part_of_an_id_is_left():
    assert withheld([("Patient name", "STS_002")], "IBSI_1_STS_002_T1") == "IBSI_1_…_T1"


def test_an_id_and_a_birth_date_in_any_order():
    details = ("Patient ID", "AB-4471"), ("Birth date", "19500312")
    text = "In /data/ab4471/12.03.1950, 1950-03-12 and 2024-03-12"
    assert withheld(details, text) == "In /data/…/…, … and 2024-03-12"
