"""A result as JSON. These keys are public."""

from dataclasses import asdict

from cavgui.study.results.grey import grey_of
from cavgui.study.results.result import SCOPE, StudyResult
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
        "volume_mm3": estimate and estimate.volume,
        "areas_mm2": [row.area_mm2 if row.observed else None for row in sampled],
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
        "measurements": [asdict(measurement) for measurement in one.structure.measurements],
        "warnings": warnings_of(result, index),
    }
    if result.study.scan:
        record["outline_range_mm3"] = one.outline_range_mm3
    return record


def warnings_of(result: StudyResult, index: int) -> list[str]:
    obstacle = result.structures[index].obstacle
    return [one.text("command") for one in (obstacle, *result.findings_of(index)) if one]


def study_record(result: StudyResult, index: int = 0) -> dict[str, object]:
    """Structure `index` at the top level, and all of them under `structures`."""
    return {
        **structure_record(result, index),
        "structures": [structure_record(result, other) for other in range(len(result.structures))],
        "sampling": asdict(result.study.sampling),
        "scope": SCOPE,
        "version": __version__,
    }
