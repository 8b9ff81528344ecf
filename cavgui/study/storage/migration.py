"""Studies of earlier formats, brought up to today's. A field that is only new takes its default."""

import re
from typing import Any

_OUTDATED = "The outline or the scale has changed since this was measured. Measure it again."
_SAMPLING_FLAGS = re.compile(r", unless you sample those same slices \(--every (\d+) --start (\d+)\)\.$")


def upgraded(record: dict[str, Any]) -> dict[str, Any]:
    if record["version"] == 1:
        record["acknowledged"] = []
        if record["scan"]:
            record["scan"]["first_reading"] = True
        for structure in record["structures"]:
            _sentences_to_state(structure)
    return record


def _sentences_to_state(structure: dict[str, Any]) -> None:
    for measurement in structure["measurements"]:
        warnings = measurement["warnings"]
        measurement["outdated"] = _OUTDATED in warnings
        measurement["warnings"] = [warning for warning in warnings if warning != _OUTDATED]
    for finding in structure["findings"]:
        if flags := _SAMPLING_FLAGS.search(finding["message"]):
            finding["message"] = finding["message"][: flags.start()] + "."
            finding["remedy"] = "SAMPLE_DRAWN_SLICES"
            finding["values"] = {"every": int(flags[1]), "start": int(flags[2])}
