"""What `volume`, `areas` and `cavgui.measure` give: as JSON, as lines for people, and as a PDF."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cavgui.base.file_kinds import Kind
from cavgui.base.findings import Finding, Level
from cavgui.report.content import table_lines
from cavgui.report.pdf import write_report
from cavgui.report.volume.observers import OBSERVER_KEY, observer_line, second_line
from cavgui.report.volume.results import detail_rows, verdict
from cavgui.report.volume.structures import pairs_table, structures_table, totals_table
from cavgui.study.destinations import check_destinations
from cavgui.study.results.as_json import all_findings, study_record
from cavgui.study.results.headline import BASES
from cavgui.study.results.overview import Overview
from cavgui.study.results.result import StructureResult, StudyResult

_MOST_IN_FULL = 4


@dataclass(frozen=True, repr=False)
class VolumeResult:
    """Its figures are those of the first structure that has a volume. `_remarks` came with writing files."""

    _result: StudyResult
    _inputs: tuple[Path, ...]
    _remarks: tuple[Finding, ...] = ()

    @property
    def volume_mm3(self) -> float | None:
        return self._result.structures[self._first].volume_mm3

    @property
    def overall_interval_mm3(self) -> tuple[float, float] | None:
        return self._result.structures[self._first].interval_mm3

    @property
    def observer_interval_mm3(self) -> tuple[float, float] | None:
        return self._result.structures[self._first].observer_interval_mm3

    @property
    def warnings(self) -> list[str]:
        return [*self.messages("warning"), *self.messages("note")]

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints, of plain lists, numbers and text."""
        record = {**study_record(self._result, self._first), "warnings": self.warnings}
        return dict(json.loads(json.dumps(record, allow_nan=False)))

    def save_pdf(self, path: str | os.PathLike[str]) -> None:
        check_destinations(self._inputs, [(Path(path), Kind.PDF)])
        write_report(Path(path), self._result)

    def __repr__(self) -> str:
        return "\n".join(_lines(self._result))

    def messages(self, level: Level) -> list[str]:
        return [
            one.text("command")
            for one in (*_all_findings(self._result), *self._remarks)
            if one.level == level
        ]

    @property
    def _first(self) -> int:
        return next(index for index, one in enumerate(self._result.structures) if one.estimate)


def _all_findings(result: StudyResult) -> list[Finding]:
    """What holds for every structure is said once."""
    each = [all_findings(result, index) for index in range(len(result.structures))]
    shared = [finding for finding in each[0] if all(finding in own for own in each)]
    return shared + [
        replace(finding, message=f"{one.structure.name}: {finding.message}")
        for one, own in zip(result.structures, each, strict=True)
        for finding in own
        if finding not in shared
    ]


def _lines(result: StudyResult) -> Iterator[str]:
    in_full = len(result.structures) <= _MOST_IN_FULL
    for one in result.structures if in_full else ():
        yield from _structure_lines(one)
    if len(result.structures) > 1:
        overview = Overview.of(result)
        tables = [
            *([] if in_full else [structures_table(overview)]),
            totals_table(overview),
            pairs_table(overview),
        ]
        yield from (line for table in tables if table.rows for line in (*table_lines(table), ""))
    if not in_full:
        yield from dict.fromkeys(BASES[one.headline.basis] for one in result.structures if one.headline)
        if any(one.observer_interval_mm3 for one in result.structures):
            yield OBSERVER_KEY


def _structure_lines(one: StructureResult) -> Iterator[str]:
    interval = f" (95 % interval {one.interval_text}, {one.error_text})" if one.interval_mm3 else ""
    yield f"{one.structure.name}: {one.volume_text}{interval}"
    if one.obstacle:
        yield f"  {one.obstacle.text('command')}"
        return
    for line in filter(None, (observer_line(one), second_line(one), one.rests_on, verdict(one))):
        yield f"  {line}"
    for label, text, _ in detail_rows(one):
        # The hat of q̂ takes no column.
        yield f"    {label:<{18 + label.count('̂')}}{text}"
