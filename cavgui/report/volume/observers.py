"""The words for another observer's volume and for a second reading."""

from cavgui.base.units import Unit
from cavgui.study.results.observers import SecondVolume
from cavgui.study.results.result import StructureResult

OBSERVER, SECOND = "Another observer", "Second reading"
OBSERVER_MEANING = (
    "Where the volume would lie if another trained person outlined this scan. It is a rule of thumb: the "
    "95 % interval, widened for every edge lying one pixel further in or out. It is too narrow where the "
    "pixels are much finer than the blur of the image. If there is a second reading, the range is wide "
    "enough to include it."
)
SECOND_MEANING = (
    "The same slices, outlined afresh without sight of the first outline. The difference is the second "
    "volume minus the first. Dice is the overlap of the two outlines, from 0 (none) to 1 (identical)."
)
OBSERVER_KEY = (
    "“Another observer” is a rule of thumb for the volume that another trained person would get, with every "
    "edge up to a pixel further in or out."
)
"""For under a table of several results."""


def observer_line(result: StructureResult) -> str:
    """The line under the headline. It is empty without an outline."""
    text = _observer_text(result)
    return text and f"{OBSERVER}: {text}"


def second_line(result: StructureResult) -> str:
    text = _second_text(result)
    return text and f"{SECOND}: {text}"


def observer_rows(result: StructureResult) -> list[tuple[str, str, str]]:
    """Each has a label, its value as text, and what it means."""
    rows = (
        (OBSERVER, _observer_text(result), OBSERVER_MEANING),
        (SECOND, _second_text(result), SECOND_MEANING),
    )
    return [row for row in rows if row[1]]


def observer_span(result: StructureResult, unit: Unit) -> str:
    """The two ends, without their unit."""
    if result.observer_interval_mm3 is None:
        return ""
    low, high = result.observer_interval_mm3
    return " to ".join(unit.number(end, (high - low) / 2) for end in (low, high))


def difference_text(second: SecondVolume) -> str:
    return f"{second.difference_percent:+z.1f} %, Dice {second.dice:.2f}".replace("-", "−")


def _observer_text(result: StructureResult) -> str:
    ends, second = result.observer_interval_mm3, result.second_reading
    if ends is None:
        return ""
    source = "second reading" if second and second.volume_mm3 in ends else "a rule of thumb"
    return f"{observer_span(result, result.unit)} {result.unit.symbol} ({source})"


def _second_text(result: StructureResult) -> str:
    second = result.second_reading
    if second is None:
        return ""
    return f"{result.unit.text(second.volume_mm3, result.error_mm3)} ({difference_text(second)})"
