"""Results side by side, rounded for reading. They may come from one study or from several."""

from collections.abc import Sequence

from cavgui.base.units import Unit, percent, volume_unit
from cavgui.report.content import Cell, Table
from cavgui.report.volume.results import error_parts
from cavgui.study.results.result import StructureResult

Named = tuple[str, StructureResult]
Span = tuple[float, float] | None


def budget_table(results: Sequence[Named]) -> Table:
    parts = [{part.label: part.share for part in error_parts(one)} for _, one in results]
    labels = list(dict.fromkeys(label for own in parts for label in own))
    rows = (
        (
            name,
            *(f"± {percent(own[label])}" if label in own else None for label in labels),
            one.error_text or None,
        )
        for (name, one), own in zip(results, parts, strict=True)
    )
    return Table("What makes up each interval", ("Structure", *labels, "Together"), tuple(rows))


def known_volume_table(results: Sequence[Named]) -> Table:
    """The columns of Çankaya's Tables 3 and 4, and whether each interval holds the known volume."""
    compared = [(name, one, one.estimate, one.known_volume) for name, one in results]
    pairs = [(name, one, estimate, known) for name, one, estimate, known in compared if estimate and known]
    unit = volume_unit(min((estimate.volume for _, _, estimate, _ in pairs), default=0.0))
    rows: list[tuple[Cell, ...]] = []
    for name, one, estimate, known in pairs:
        bounded = estimate.bounded_interval
        error = _error_mm3(one, bounded)
        rows.append(
            (
                name,
                unit.number(known.mean_mm3, error),
                unit.number(one.volume_mm3 or 0.0, error),
                f"{100 * ((one.volume_mm3 or 0.0) / known.mean_mm3 - 1):+.2f} %".replace("-", "−"),
                None if estimate.q_raw is None else f"{estimate.q_raw:.2f}".replace("-", "−"),
                _percent(estimate.ce),
                *((unit.number(end, error) for end in bounded) if bounded else (None, None)),
                estimate.n_slices,
                *(_holds(span, known.mean_mm3) for span in (bounded, one.interval_mm3)),
            )
        )
    return Table("", _known_headers(unit), tuple(rows))


def _known_headers(unit: Unit) -> tuple[str, ...]:
    known, estimate, lower, upper = (
        f"{name} ({unit.symbol})" for name in ("Known", "Estimate", "Lower", "Upper")
    )
    return (
        "Structure",
        known,
        estimate,
        "Difference",
        "q̂",
        "CE",
        lower,
        upper,
        "Slices",
        "In bounded",
        "In 95 %",
    )


def _holds(span: Span, volume_mm3: float) -> str | None:
    return None if span is None else "yes" if span[0] <= volume_mm3 <= span[1] else "no"


def _error_mm3(one: StructureResult, span: Span) -> float | None:
    return max((span[1] - span[0]) / 2, (one.error_mm3 or 0) / 10) if span else one.error_mm3


def _percent(fraction: float | None) -> str | None:
    return None if fraction is None else percent(fraction)
