"""The voxel size in the log that SkyScan's NRecon writes beside its reconstructed slices."""

import configparser
from dataclasses import replace
from pathlib import Path

from cavgui.formats.scans.entry import StackEntry
from cavgui.formats.scans.readers.detached import decoded
from cavgui.formats.scans.scale import header as scale
from cavgui.formats.scans.scale.plausibility import Clue, doubt, figures_of

_MOST_BYTES = 1 << 20


def with_skyscan_log(entry: StackEntry, numbering_step: float) -> StackEntry:
    """The stack with the scale of the log that is named like its slices, or is the only one beside them."""
    first = entry.files[0]
    paths = (path for path in first.parent.iterdir() if path.suffix.lower() == ".log")
    logs = {path: found for path in sorted(paths) if (found := _reconstruction(path))}
    named = [path for path in logs if first.stem.casefold().startswith(path.stem.casefold())]
    if not (named or len(logs) == 1):
        return entry
    path = max(named or logs, key=lambda one: len(one.stem))
    log = logs[path]
    _, rows, columns = entry.geometry.shape
    sizes = {"result image width (pixels)": columns, "result image height (pixels)": rows}
    if any(log.get(key, size) != size for key, size in sizes.items()):
        message = (
            "The SkyScan log beside the pictures describes slices of another size, so its scale is not used. "
            "These may be projections, or slices that were cropped or shrunk."
        )
        return replace(entry, findings=(*entry.findings, doubt("log-differs", message)))
    pixel_mm = log["pixel size (um)"] / 1000
    # Files keep their section's number, so their own step also tells of sections that were weeded out.
    distance_mm = pixel_mm * max(log.get("section to section step", 1), numbering_step)
    geometry = entry.geometry.corrected((pixel_mm, pixel_mm), distance_mm, source="read from SkyScan's log")
    findings = tuple(one for one in entry.findings if not figures_of(one))
    return replace(entry, geometry=geometry, findings=findings, clues=Clue.NONE, side_files=(path,))


def is_skyscan_log(path: Path) -> bool:
    return path.suffix.lower() == ".log" and bool(_reconstruction(path))


def _reconstruction(path: Path) -> dict[str, float]:
    """The numbers of the log's section on the reconstruction; none for any other file."""
    parser = configparser.ConfigParser(delimiters="=", strict=False, allow_no_value=True, interpolation=None)
    try:
        with path.open("rb") as file:
            parser.read_file(line.strip() for line in decoded(file.read(_MOST_BYTES)).splitlines())
    except (OSError, configparser.Error):
        return {}
    numbers = {}
    for section in (parser[name] for name in parser.sections() if name.lower() == "reconstruction"):
        for key, text in section.items():
            try:
                numbers[key.replace("µ", "u").replace("μ", "u")] = float((text or "").replace(",", "."))
            except ValueError:
                continue
    return numbers if scale.length(numbers.get("pixel size (um)", 0) / 1000) else {}
