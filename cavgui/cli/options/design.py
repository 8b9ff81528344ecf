"""The flags that say how a cohort is grouped and compared. They hold for one run."""

import csv
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import replace

from cavgui.base.errors import InputError
from cavgui.cli.options.numbers import positive
from cavgui.cohort.analysis import Analysis
from cavgui.cohort.comparison.findings import NOT_ADJUSTED
from cavgui.cohort.comparison.result import MIXED_COLUMN, UNUSABLE, CohortResult
from cavgui.cohort.design import Total


def add_design_arguments(parser: ArgumentParser) -> None:
    flags = parser.add_argument_group("comparison (default: as saved in the window)")
    flags.add_argument(
        "--group-part", type=int, metavar="N", help="the group is this part of the name; -1 is the last"
    )
    flags.add_argument("--control", metavar="GROUP", help="the group that is subtracted from the others")
    flags.add_argument(
        "--total",
        dest="totals",
        type=_total,
        action="append",
        metavar="NAME=A,B",
        help="a further structure, of these names or labels together; repeatable",
    )
    flags.add_argument(
        "--compare",
        dest="compared",
        action="append",
        metavar="STRUCTURE",
        help="compare only this name, label or total; repeatable",
    )
    flags.add_argument(
        "--correction",
        choices=("holm", "fdr"),
        help="for many tests: Holm's method (the default), or the false discovery rate",
    )
    flags.add_argument(
        "--covariate",
        dest="covariates",
        action="append",
        metavar="NAME",
        help="adjust for this column of the sheet, or this structure's volume; repeatable",
    )
    flags.add_argument(
        "--relative-to",
        metavar="NAME",
        help="also compare shares of this structure, of 'all', or of this column of the sheet",
    )
    flags.add_argument(
        "--lacking", choices=("zero", "missing"), help="what a structure counts as where a specimen lacks it"
    )
    flags.add_argument(
        "--detect",
        dest="detect_percent",
        type=positive,
        metavar="PERCENT",
        help="say how many animals would find a difference of this size (default: 10)",
    )


def _total(text: str) -> Total:
    """A name with a comma in it stands in double quotes."""
    name, _, parts = text.partition("=")
    members = tuple(
        part.strip() for part in next(csv.reader([" ".join(parts.splitlines())], skipinitialspace=True), [])
    )
    if not (name.strip() and members and all(members)):
        raise ArgumentTypeError(f"“{text}” is not a name with its parts, such as Hippocampus=1,21")
    return Total(name.strip(), members)


def analysis_of(arguments: Namespace, saved: Analysis) -> Analysis:
    """A flag replaces the saved choice, and an empty name clears it. Totals add to the saved ones."""
    names = ("group_part", "control", "relative_to", "lacking", "detect_percent")
    changes = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if "group_part" in changes:
        changes["groups"] = {}
    design, totals = saved.design, arguments.totals or []
    redefined = {one.name.casefold() for one in totals}
    design = replace(
        design,
        totals=(*(one for one in design.totals if one.name.casefold() not in redefined), *totals),
        compared=tuple(filter(None, arguments.compared or design.compared)),
        covariates=tuple(filter(None, arguments.covariates or design.covariates)),
        correction=arguments.correction or design.correction,
    )
    return replace(saved, **changes, design=design)


def check_design(arguments: Namespace, result: CohortResult) -> None:
    """A flag that cannot be followed is refused. A saved choice that no longer fits is only a warning."""
    for finding in result.findings:
        if finding.code == UNUSABLE and getattr(arguments, str(finding.values["setting"])):
            raise InputError(str(finding.values["cause"]), code=UNUSABLE, remedy=finding.remedy)
    if arguments.covariates and not result.volumes.sizes:
        raise InputError("Every structure is a covariate, which leaves no structure to compare.")
    refusals = [one for one in result.findings if one.code == NOT_ADJUSTED]
    if arguments.covariates and refusals and not any(found.tests for found in result.families):
        causes = [one.message for one in result.findings if one.code in (MIXED_COLUMN, "left-out")]
        raise InputError(" ".join([refusals[0].message, *causes]), code=NOT_ADJUSTED)
