from dataclasses import replace
from pathlib import Path

import pytest

from cavgui.cohort.analysis import Analysis
from cavgui.cohort.blinding import sample_to_read_again
from cavgui.cohort.cohort import Cohort
from cavgui.cohort.recipe import Recipe
from cavgui.cohort.roster import Roster
from cavgui.cohort.row import Figures, Provenance, StructureRow
from cavgui.cohort.running import find_specimens
from cavgui.study.specimens.specimen import Specimen


def in_groups(*groups, control=""):
    specimens = [Specimen(f"m{n}", Path(f"{n}.nii"), group) for n, group in enumerate(groups)]
    return Cohort.of(Roster.of(Path("list.csv"), specimens), Recipe(), analysis=Analysis(control=control))


@pytest.mark.parametrize(
    ("usual", "other"),
    [
        ("Sham", "sham"),
        ("sham op", "Sham-op"),
        ("day 7", "Day_07"),
        ("1", "1.0"),
        ("WT", "ＷＴ"),
        ("5 mg", "5mg"),
    ],
)
def test_spellings_of_one_group_are_joined_and_named(usual, other):
    cohort = in_groups(other, usual, usual, "drug")
    assert cohort.group_names == [usual, "drug"]
    assert [one.message for one in cohort.findings] == [
        f"“{usual}” and “{other}” were taken as one group, “{usual}”."
    ]
    assert in_groups(other, usual, usual, control=other).group_names == [other]


@pytest.mark.parametrize(
    "groups",
    [
        ("Cre+", "Cre-", "Cre"),
        ("+/+", "+/-"),
        ("0.5 mg", "0.05 mg"),
        ("day -7", "day-7x", "day 7"),
        ("1 1", "11"),
        ("10", "1"),
    ],
)
def test_groups_that_only_look_alike_stay_apart(groups):
    cohort = in_groups(*groups)
    assert (cohort.group_names, cohort.findings) == (list(groups), ())


@pytest.mark.parametrize("groups", [("AA", "Aa", "aa"), ("db/db", "Db/db")])
def test_genotypes_stay_apart_with_a_warning(groups):
    cohort = in_groups(*groups)
    assert (cohort.group_names, [one.code for one in cohort.findings]) == (list(groups), ["spellings-apart"])


def test_specimens_without_a_group_are_named():
    assert [one.message[-4:] for one in in_groups("a", "", "b").findings] == [" m1."]
    assert not in_groups("", "").findings


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("scan,group a,WT b,KO", None),
        ("name,scan,group x,a,WT y,a,KO", "x and y come from the same scan"),
        ("name,scan,label,group,pair x,a,1,left,A y,a,2,right,A", None),
        ("scan,mask a,m b,m", "a and b have the same mask"),
        ("scan,animal,group a,A1,pre b,A1,post", "column 'pair'"),
        ("scan,animal,group a,A1,pre b,a01,post", "column 'pair'"),
        ("scan,name,group a,A1,pre b,A1,post", "column 'pair'"),
        ("scan,animal,pair,group a,A1,1,pre b,A1,1,post", None),
        ("scan,name,animal,group a,x,A1,WT b,y,A1,WT", "x and y are one animal in one group"),
        ("scan,pair,group a,1,WT b,1,WT", "a and b are one animal in one group"),
        ("scan,animal,time,group a,A1,0,WT b,A1,7,WT", None),
        ("scan,animal,time,group a,A1,0,WT b,A1,0,KO", "column 'pair'"),
    ],
)
def test_no_scan_or_animal_counts_twice_without_a_word(tmp_path, lines, said):
    (tmp_path / "list.csv").write_text(lines.replace(" ", "\n"))
    cohort = Cohort.of(find_specimens(tmp_path / "list.csv", Recipe()), Recipe())
    warnings = [one.message for one in cohort.findings if one.level == "warning"]
    assert [said in one for one in warnings] == [True] * bool(said)


def test_one_name_in_two_folders_is_pointed_out(tmp_path):
    for name in ("pre/a", "pre/b", "post/a", "post/c"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.nii").touch()
    cohort = Cohort.of(find_specimens(tmp_path, Recipe()), Recipe())
    assert "different animals: a." in cohort.findings[-1].message


@pytest.mark.parametrize(("volumes", "inputs"), [((5, 5), "xy"), ((5, 6), "xx")])
def test_a_copy_in_another_group_is_pointed_out(volumes, inputs):
    waiting = in_groups("WT", "KO")
    rows = [
        replace(
            row,
            structures=(StructureRow(figures=Figures(volume, 9)),),
            sha256="0",
            provenance=Provenance(outline_inputs=digest),
        )
        for row, volume, digest in zip(waiting.rows, volumes, inputs, strict=True)
    ]
    (finding,) = Cohort.of(waiting.roster, Recipe(), rows).findings
    assert finding.message.startswith("m0 and m1 are the same data")


def test_the_subset_to_read_again_is_random_and_grows_without_losing_anyone():
    waiting = in_groups(*["WT"] * 20, *["KO"] * 20)
    rows = [replace(row, structures=(StructureRow(figures=Figures(5, 9)),)) for row in waiting.rows[1:]]
    cohort = Cohort.of(waiting.roster, Recipe(), [waiting.rows[0], *rows])
    sample = sample_to_read_again(cohort, 10)
    assert {row.specimen.group for row in sample} == {"WT", "KO"}
    assert sample_to_read_again(cohort, 40)[:10] == sample
    assert len(sample_to_read_again(cohort, 40)) == 39
