"""A cohort as plain records. The JSON nests them, and every exported table picks columns from them.

The keys of `cohort_record` are public.
"""

from dataclasses import asdict, fields
from typing import Any

from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison.animals import doubling_time
from cavgui.cohort.comparison.contrasts import Comparison, Comparisons
from cavgui.cohort.comparison.result import CohortResult
from cavgui.cohort.row import Figures, Row, StructureRow
from cavgui.cohort.summaries import Agreement, Group, agreement_of_raters, agreement_with_known, members
from cavgui.report.cohort.methods import methods_paragraph
from cavgui.report.cohort.sections import findings_of
from cavgui.report.cohort.tables import warning_texts
from cavgui.study.results.as_json import finding_record
from cavgui.study.results.result import SCOPE
from cavgui.study.storage.encoding import encode
from cavgui.version import __version__

Record = dict[str, Any]


def cohort_record(result: CohortResult) -> Record:
    cohort, relative, findings = result.cohort, result.relative, findings_of(result)
    # A corrected specimen's file is named after it.
    examples = [str(path) if path.is_dir() else path.suffix for path in cohort.recipe.examples]

    def nested(first: Record, own: Record, structures: list[Record]) -> Record:
        return {**first, **own, **({"structures": structures} if cohort.recipe.each_label else {})}

    return {
        "specimens": [
            nested(
                structure_record(row, row.first),
                specimen_record(row),
                [structure_record(row, one) for one in row.structures],
            )
            for row in cohort.rows
        ],
        "groups": [nested(own[0], {"name": name}, own) for (name, _), own in group_records(cohort).items()],
        "comparisons": _with_units(result.volumes, ["_mm3"]),
        "relative_to": relative and relative.reference,
        "relative_comparisons": _with_units(relative, [""]),
        "growth": growth_records(result.growth),
        # A rate is in no mm³, but a script that reads `comparisons` must be able to read these too.
        "growth_comparisons": _with_units(result.growth, ["", "_mm3"]),
        "totals": result.totals,
        "correction": result.volumes.correction,
        "methods": methods_paragraph(result),
        "detect_percent": cohort.analysis.detect_percent,
        "agreement_with_known": _agreement_record(agreement_with_known(cohort.rows)),
        "agreement_of_raters": _agreement_record(agreement_of_raters(cohort.rows)),
        "recipe": {**encode(cohort.recipe), "examples": examples},
        "scope": SCOPE,
        "version": __version__,
        "findings": list(map(finding_record, findings)),
        "warnings": [*(finding.text("command") for finding in findings), *specimen_warnings(cohort)],
    }


def specimen_warnings(cohort: Cohort) -> list[str]:
    return [f"{row.specimen.name}: {text}" for row in cohort.rows for text in warning_texts(row, "command")]


def specimen_record(row: Row) -> Record:
    specimen = row.specimen
    return {
        "name": specimen.name,
        "group": specimen.group,
        "pair": specimen.pair or None,
        "animal": specimen.animal or None,
        "time": specimen.time,
        "path": str(specimen.path),
        "status": row.status,
        "error": row.error and row.error.text("command"),
        "sampling": row.sampling,
        "sha256": row.sha256,
        "warnings": warning_texts(row, "command"),
    }


def _second_reading(one: StructureRow) -> Record | None:
    if one.second_volume_mm3 is None or one.figures is None:
        return None
    percent = 100 * (one.second_volume_mm3 / one.figures.volume_mm3 - 1)
    return {"volume_mm3": one.second_volume_mm3, "difference_percent": percent, "dice": one.dice}


def structure_record(row: Row, one: StructureRow) -> Record:
    findings = row.findings_of(one)
    return {
        "name": one.name,
        "label": one.label,
        "status": one.status,
        **(asdict(one.figures) if one.figures else dict.fromkeys(field.name for field in fields(Figures))),
        "checked": one.checked,
        "outline_range_mm3": one.outline_range_mm3,
        "observer_interval_mm3": one.observer_interval_mm3,
        "second_reading": _second_reading(one),
        "known_volume_mm3": one.known_mm3,
        "second_volume_mm3": one.second_volume_mm3,
        "dice": one.dice,
        "mean_grey": one.mean_grey,
        "sd_grey": one.sd_grey,
        "slices": one.function.slices,
        "positions_mm": one.function.positions_mm,
        "areas_mm2": one.function.areas_mm2,
        "findings": list(map(finding_record, findings)),
        "warnings": [finding.text("command") for finding in findings if finding.is_open_warning],
    }


def group_records(cohort: Cohort) -> dict[tuple[str, float | None], list[Record]]:
    """For each group and time that has a measured specimen, one for each structure."""
    blank = {**dict.fromkeys([*(field.name for field in fields(Group)), "cv", "advice"]), "n": 0}
    records: dict[tuple[str, float | None], list[Record]] = {}
    for index, (structure, label) in enumerate(cohort.structures):
        for (name, time), rows in members(cohort.only(index).rows).items():
            if any(row.is_measured for row in rows):
                group = Group.of_rows(name, time, rows)
                record = {
                    **({**asdict(group), "cv": group.cv, "advice": group.advice} if group else blank),
                    "name": structure,
                    "label": label,
                    "time": time,
                    "n_absent": sum(row.first.status == "absent" for row in rows),
                    "n_missing": sum(row.first.status == "missing" for row in rows),
                    "n_checked": sum(row.first.checked for row in rows),
                }
                records.setdefault((name, time), []).append(record)
    return records


def comparison_record(one: Comparison) -> Record:
    difference = one.difference
    return {
        "structure": one.structure,
        "label": one.label,
        "groups": one.groups,
        "time": one.time,
        "first_time": one.contrast.times[0],
        "covariates": one.covariates,
        "n": one.counts,
        "n_checked": one.checked_counts,
        "test": one.test,
        "means": one.means,
        "difference": difference and difference.mean,
        "interval95": difference and difference.interval95,
        "difference_percent": one.percent,
        "interval95_percent": one.interval_percent,
        "t": difference and difference.t,
        "df": difference and difference.degrees_of_freedom,
        "p": difference and difference.p,
        "p_adjusted": one.p_adjusted,
        "n_needed": one.needed,
        "outlines_could_explain": one.outlines_could_explain,
    }


def _with_units(found: Comparisons | None, endings: list[str]) -> list[Record]:
    """The keys of a family's sizes end in each of the `endings`."""
    return [
        {
            key + ending: value
            for key, value in comparison_record(one).items()
            for ending in (endings if key in ("means", "difference", "interval95") else [""])
        }
        for one in (found.every if found else ())
    ]


def growth_records(growth: Comparisons | None) -> list[Record]:
    return [
        {
            "animal": one.animal,
            "group": one.group,
            "structure": sizes.structure,
            "label": sizes.label,
            "growth_rate": one.size,
            "doubling_time": doubling_time(one.size),
        }
        for sizes in (growth.sizes if growth else ())
        for one in sizes.animals
    ]


def _agreement_record(agreement: Agreement | None) -> Record | None:
    if agreement is None:
        return None
    icc = agreement.icc
    return {
        "n": len(agreement.pairs),
        "absolute_mm3": asdict(agreement.absolute_mm3),
        "relative": asdict(agreement.relative),
        "icc": icc and icc.value,
        "icc_interval95": icc and icc.interval95,
    }
