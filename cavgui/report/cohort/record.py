"""A cohort as JSON. These keys are public."""

from dataclasses import asdict, fields, replace

from cavgui.cohort.cohort import Cohort
from cavgui.cohort.comparison import Comparison
from cavgui.cohort.row import Figures, Row, StructureRow
from cavgui.cohort.summaries import (
    Agreement,
    Group,
    agreement_of_raters,
    agreement_with_known,
    group_title,
    groups,
)
from cavgui.report.cohort.sections import all_comparisons, findings_of
from cavgui.report.cohort.tables import warning_texts
from cavgui.study.results.as_json import finding_record
from cavgui.study.results.result import SCOPE
from cavgui.study.storage.encoding import encode
from cavgui.version import __version__


def cohort_record(cohort: Cohort) -> dict[str, object]:
    absolute, *relative = all_comparisons(cohort)
    findings = findings_of(cohort, [absolute, *relative])
    # A corrected specimen's file is named after it.
    examples = [str(path) if path.is_dir() else path.suffix for path in cohort.recipe.examples]
    return {
        "specimens": [_row_record(row, cohort.recipe.each_label) for row in cohort.rows],
        "groups": [
            _group_record(cohort, name)
            for name in dict.fromkeys(row.specimen.group for row in cohort.rows if row.is_measured)
        ],
        "comparisons": [_comparison_record(one, "_mm3") for one in absolute.every],
        "relative_to": relative[0].reference if relative else None,
        "relative_comparisons": [_comparison_record(one, "") for found in relative for one in found.every],
        "detect_percent": cohort.analysis.detect_percent,
        "agreement_with_known": _agreement_record(agreement_with_known(cohort.rows)),
        "agreement_of_raters": _agreement_record(agreement_of_raters(cohort.rows)),
        "recipe": {**encode(cohort.recipe), "examples": examples},
        "scope": SCOPE,
        "version": __version__,
        "findings": list(map(finding_record, findings)),
        "warnings": [
            *(finding.text("command") for finding in findings),
            *(
                f"{row.specimen.name}: {text}"
                for row in cohort.rows
                for text in warning_texts(row, "command")
            ),
        ],
    }


def _row_record(row: Row, each_label: bool) -> dict[str, object]:
    specimen = row.specimen
    return {
        **_structure_record(row, row.first),
        "name": specimen.name,
        "group": specimen.group,
        "pair": specimen.pair or None,
        "path": str(specimen.path),
        "status": row.status,
        "error": row.error and row.error.text("command"),
        "sampling": row.sampling,
        "sha256": row.sha256,
        "warnings": warning_texts(row, "command"),
        **({"structures": [_structure_record(row, one) for one in row.structures]} if each_label else {}),
    }


def _structure_record(row: Row, one: StructureRow) -> dict[str, object]:
    findings = row.findings_of(one)
    return {
        "name": one.name,
        "label": one.label,
        "status": one.status,
        **(asdict(one.figures) if one.figures else dict.fromkeys(field.name for field in fields(Figures))),
        "checked": one.checked,
        "outline_range_mm3": one.outline_range_mm3,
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


def _group_record(cohort: Cohort, name: str) -> dict[str, object]:
    members = [row for row in cohort.rows if row.specimen.group == name]
    structures = []
    for index, (structure, label) in enumerate(cohort.structures):
        own = [row.structures[index] for row in members]
        record: dict[str, object] = {
            **dict.fromkeys([*(f.name for f in fields(Group)), "cv", "advice"]),
            "n": 0,
        }
        for group in groups([replace(row, structures=(one,)) for row, one in zip(members, own, strict=True)]):
            record = {**asdict(group), "cv": group.cv, "advice": group.advice}
        counts = {f"n_{status}": sum(one.status == status for one in own) for status in ("absent", "missing")}
        structures.append({**record, "name": structure, "label": label, **counts})
    listed = {"structures": structures} if cohort.recipe.each_label else {}
    return {**structures[0], "name": group_title(name, cohort.rows), **listed}


def _comparison_record(one: Comparison, unit: str) -> dict[str, object]:
    """Relative volumes are fractions, and their keys have no `unit`."""
    difference = one.difference
    return {
        "structure": one.structure,
        "label": one.label,
        "groups": one.groups,
        "n": one.counts,
        "test": "paired" if one.is_paired else "welch",
        f"means{unit}": one.means,
        f"difference{unit}": difference and difference.mean,
        f"interval95{unit}": difference and difference.interval95,
        "difference_percent": one.percent,
        "interval95_percent": one.interval_percent,
        "t": difference and difference.t,
        "df": difference and difference.degrees_of_freedom,
        "p": difference and difference.p,
        "p_adjusted": one.p_adjusted,
        "n_needed": one.needed,
        "outlines_could_explain": one.outlines_could_explain,
    }


def _agreement_record(agreement: Agreement | None) -> dict[str, object] | None:
    if agreement is None:
        return None
    return {
        "n": len(agreement.pairs),
        "absolute_mm3": asdict(agreement.absolute_mm3),
        "relative": asdict(agreement.relative),
    }
