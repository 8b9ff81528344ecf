import openpyxl
import pytest
from pypdf import PdfReader

from cavgui.stereology.simulation.catalogue import CATALOGUE
from tests.report.studies import WORKED_AREAS_MM2

QUICK = ("--replications", 20, "--slices", "5-6")


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "areas.csv"
    path.write_text("\n".join(["Area", *map(str, WORKED_AREAS_MM2)]), encoding="utf-8")
    return path


def test_the_default_is_the_papers_twelve_tables(cli, tmp_path):
    done = cli("simulate", "--json", "--export", tmp_path / "lab.xlsx")
    assert [[row["n"] for row in one["rows"]] for one in done.json["functions"]] == [list(range(5, 21))] * 6
    assert done.json["functions"][2]["rows"][0]["cemc"] == pytest.approx(0.136986, rel=0.01)
    assert len(openpyxl.load_workbook(tmp_path / "lab.xlsx").sheetnames) == 13


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_function_runs(cli, name):
    assert len(cli("simulate", "--function", name, *QUICK, "--json").json["functions"][0]["rows"]) == 2


def test_a_construction_is_exact_and_prints_to_a_pdf(cli, tmp_path):
    pdf = tmp_path / "lab.pdf"
    done = cli(
        "simulate", "--function", "construction", "--values", "0,3,1", "--height", 4, *QUICK, "--pdf", pdf
    )
    assert "without error" in done.out
    assert "Zitterbewegung" in "".join(page.extract_text() for page in PdfReader(pdf).pages)


def test_a_table_is_simulated_or_planned_from(cli, table):
    (curve,) = cli("simulate", table, "--period", 5, *QUICK, "--json").json["functions"]
    assert (curve["volume"], curve["q"]) == pytest.approx((79450, 0.326), rel=1e-5)
    plan = cli("simulate", table, "--period", 5, "--target-ce", 0.5, "--json").json
    assert (plan["slice_distance_mm"], plan["even"]["slices"]) == (pytest.approx(3.150, abs=0.001), 20)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--slices 3-9", "at least 5"),
        ("--slices many", "--slices: 'many' is not a whole number or a range"),
        ("--function dome --q 2", "Give 0 to 1"),
        ("--function wave --q 0.5", "no effect"),
        ("--function construction --values 1,x", "not a list of numbers"),
        ("--target-ce 1", "goes with a PATH"),
        ("--pdf lab.csv", "End it with .pdf"),
        ("TABLE", "slice distance is unknown"),
        ("TABLE --period 5 --target-ce 0.000001", "cannot be met"),
        ("TABLE --period 5 --export TABLE", "would be lost"),
    ],
)
def test_bad_input_gets_one_line(cli, table, words, cause):
    done = cli("simulate", *(table if word == "TABLE" else word for word in words.split()))
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err
