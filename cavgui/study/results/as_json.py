"""A result as JSON. These keys are public."""

from dataclasses import asdict

from cavgui.base.findings import Finding
from cavgui.imaging.measurement import Measurement
from cavgui.study.results.check_state import CheckState
from cavgui.study.results.grey import grey_of
from cavgui.study.results.observers import SecondVolume
from cavgui.study.results.result import StudyResult
from cavgui.study.results.slice_rows import Status
from cavgui.version import __version__


def structure_record(result: StudyResult, index: int) -> dict[str, object]:
    one, estimate = result.structures[index], result.structures[index].estimate
    sampled = [row for row in one.rows if row.status is not Status.NOT_SAMPLED]
    grey = grey_of(result.study, one.structure)
    record: dict[str, object] = {
        "name": one.structure.name,
        "label": one.structure.label,
        "mean_grey": grey.mean,
        "sd_grey": grey.sd,
        "volume_mm3": one.volume_mm3,
        "overall_interval_mm3": one.interval_mm3,
        "overall_parts_mm3": one.headline and one.headline.parts and one.headline.parts._asdict(),
        "observer_interval_mm3": one.observer_interval_mm3,
        "second_reading": one.second_reading and _second_record(one.second_reading),
        "basis": one.headline and one.headline.basis.value,
        "scope": one.rests_on,
        "sampling": asdict(one.sampling),
        "check": one.check and _check_record(one.check),
        "areas_mm2": [row.area_mm2 if row.observed else None for row in sampled],
        "slice_numbers": [one.rows.numbers[row.slice_index] for row in sampled],
        "positions_mm": [row.position_mm for row in sampled],
        "q_raw": estimate and estimate.q_raw,
        "q": estimate and estimate.q,
        "q_by_k": {str(k): q for k, q in estimate.q_by_k.items()} if estimate else {},
        "ce": estimate and estimate.ce,
        "ce_q0": estimate and estimate.ce_q0,
        "ce_q1": estimate and estimate.ce_q1,
        "bounded_interval_mm3": estimate and estimate.bounded_interval,
        "interval95_mm3": estimate and estimate.interval95,
        "error_budget": one.budget
        and {key: getattr(one.budget, key) for key in ("slices", "pixels", "outline")},
        "measurements": [_measurement_record(measurement) for measurement in one.structure.measurements],
        "findings": [finding_record(finding) for finding in all_findings(result, index)],
        "warnings": warnings_of(result, index),
    }
    if result.study.scan:
        record["outline_range_mm3"] = one.outline_range_mm3
    return record


def _check_record(state: CheckState) -> dict[str, object]:
    return {
        "state": state.word,
        "slices": [index + 1 for index in state.used or state.due],
        "corrected": [index + 1 for index in state.corrected],
        "weight": state.outcome and state.outcome.weight,
        "draws": len(state.check.earlier_mm3) + 1,
    }


def _second_record(second: SecondVolume) -> dict[str, object]:
    return {
        "volume_mm3": second.volume_mm3,
        "difference_percent": second.difference_percent,
        "dice": second.dice,
    }


def _measurement_record(measurement: Measurement) -> dict[str, object]:
    return {**asdict(measurement), "warnings": measurement.remarks}


def finding_record(finding: Finding) -> dict[str, object]:
    return {
        "code": finding.code,
        "level": finding.level,
        "message": finding.text("command"),
        "acknowledged": finding.acknowledged,
    }


def all_findings(result: StudyResult, index: int) -> list[Finding]:
    return [one for one in (result.structures[index].obstacle, *result.findings_of(index)) if one]


def warnings_of(result: StudyResult, index: int) -> list[str]:
    return [one.text("command") for one in all_findings(result, index)]


def study_record(result: StudyResult, index: int = 0) -> dict[str, object]:
    """Structure `index` at the top level, and all of them under `structures`."""
    return {
        **structure_record(result, index),
        "structures": [structure_record(result, other) for other in range(len(result.structures))],
        "version": __version__,
    }
