import pytest

from cavgui.base.errors import InputError
from cavgui.formats.curves import read_curves

SWC = """# a three-point soma and a fork
1 1 0 0 0 5 -1
2 1 0 5 0 5 1
3 1 0 -5 0 5 1
5 3 100 30 40 1 4
4 3 100 0 0 1 1
6 3 100 -30 40 1 4
"""


def read(tmp_path, name, text, unit=None):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_curves(tmp_path / name, unit)


@pytest.mark.parametrize(
    ("name", "text", "chains", "length", "assumed"),
    [
        ("a.csv", "0,0,0\n3,4,0\n3,4,12\n", 1, 17, True),
        ("a.csv", "x,y\n0,0\n3,4\n\n10,0\n10,2\n", 2, 7, True),
        ("a.csv", "Z (cm);X (cm);Y (cm);radius\n0;0;0;9\n1,5;2;0;9\n", 1, 25, False),
        (
            "a.tsv",
            "curve\tx_um\ty_um\tz_um\na\t0\t0\t0\na\t0\t0\t500\nb\t9\t0\t0\nb\t9\t500\t0\n",
            2,
            1,
            False,
        ),
        ("a.csv", "id,x,y,z\n1,0,0,0\n1,0,0,2\n2,9,0,0\n2,9,1,0\n", 2, 3, True),
        ("a.csv", "id,x,y,z\n1,0,0,0\n2,0,0,2\n3,0,1,2\n", 1, 3, True),
        ("a.csv", "Artery, in cm\n\nX,Y,Z\n\n0,0,0\n1,0,0\n2,0,0\n\nTraced by AB\n", 1, 20, False),
        ("a.csv", "Curve,x (mm),y (mm)\nLEFT,0,0\nleft,1,0\n\nleft,2,0\n,3,0\nb,0,5\n,0,7", 2, 5, False),
        ("a.csv", "x (mm),y (mm)\n\n0,0\n\n1,0\n\n2,0\n", 1, 2, False),
        ("a.SWC", SWC, 3, 0.2, True),
    ],
)
def test_curves_are_read_in_mm(tmp_path, name, text, chains, length, assumed):
    found = read(tmp_path, name, text)
    assert (len(found.curves.chains), bool(found.findings)) == (chains, assumed)
    assert found.curves.length_mm == pytest.approx(length)


@pytest.mark.parametrize("text", ["curve,x,y\nlfet,0,0\nleft,1,0\nleft,2,0", "x,y\n0,0\n\n1,0\n2,0\n3,0"])
def test_a_lone_point_is_named(tmp_path, text):
    (finding,) = read(tmp_path, "a.csv", text, 1.0).findings
    assert (finding.code, "row 2" in finding.message) == ("lone-point", True)


def test_a_chosen_unit_wins(tmp_path):
    found = read(tmp_path, "a.swc", SWC, 1.0)
    assert (found.curves.length_mm, found.findings) == (pytest.approx(200), ())


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.csv", "", "empty"),
        ("a.csv", "x,y,z\n", "no curve"),
        ("a.csv", "x,y,z\n1,2,3\n", "no curve"),
        ("a.csv", "x,y,z\n1,2,3\n4,five,6\n", "row 3 holds 'five'"),
        ("a.csv", "x,y,z\n1,2,3\n4,5\n", "row 3 is empty"),
        ("a.csv", "1,0,0,0\n2,1,1,1\n", "no headings"),
        ("a.csv", "slice,area\n1,20\n2,30\n", "no clear columns"),
        ("a.csv", "x (mm),y (mm),z (um)\n1,2,3\n4,5,6\n", "different units"),
        ("a.csv", "curve,x,y\n1,0,0\n2,5,5\n1,0,1\n2,5,6\n", "Sort it"),
        ("a.swc", "1 1 0 0 0 1\n", "line 1"),
        ("a.swc", SWC + "7 3 0 0 0 1 99\n", "no valid parent"),
        ("a.swc", SWC + "6 3 0 0 0 1 1\n", "repeats point 6"),
        ("a.swc", SWC + "7 3 nan 0 0 1 6\n", "coordinates"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, name, text, words):
    with pytest.raises(InputError, match=f"{name}: .*{words}"):
        read(tmp_path, name, text)
