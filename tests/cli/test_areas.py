"""`cavgui areas` tells how it read a table, asks where it cannot tell, and takes the answer."""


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
