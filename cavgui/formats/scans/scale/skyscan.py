"""The voxel size in the log that SkyScan's NRecon writes beside its reconstructed slices."""

import configparser
import re
from dataclasses import dataclass, replace
from pathlib import Path

from cavgui.base.findings import Finding
from cavgui.formats.scans.entry import StackEntry
from cavgui.formats.scans.readers.detached import decoded
from cavgui.formats.scans.scale import header as scale
from cavgui.formats.scans.scale.plausibility import DISTANCE, Clue, doubt, figures_of

_MOST_BYTES = 1 << 20
_OF_OTHER_PICTURES = doubt(
    "log-differs", "The SkyScan log belongs to other pictures in this folder, so its scale is not used."
)
_OF_OTHER_SIZE = doubt(
    "log-differs",
    "The SkyScan log beside the pictures describes slices of another size, so its scale is not used. "
    "These may be projections, or slices that were cropped or shrunk.",
)
_OF_OTHER_NAME = doubt(
    "log-of-other-name",
    "The scale is taken from a SkyScan log that was written for pictures of another name. It is wrong if "
    "the log belongs to another scan.",
)


@dataclass(frozen=True)
class _Log:
    """`numbers` are those of the reconstruction. `prefix` is how it says that its slices' names begin."""

    path: Path
    numbers: dict[str, float]
    prefix: str

    def names(self, picture: Path) -> bool:
        """Whether the picture is called like the log, or as the log says, with a section's number."""
        starts = "|".join(re.escape(start) for start in (self.path.stem, self.prefix) if start)
        return bool(re.fullmatch(rf"({starts})[\W_]*\d+", picture.stem, re.IGNORECASE))

    def expects_other_name(self, picture: Path) -> bool:
        if self.prefix and not picture.stem.casefold().startswith(self.prefix.casefold()):
            return True
        # NRecon ends the name of its log in "rec". Any other name was given by hand, and says nothing.
        return not self.names(picture) and bool(self.prefix or self.path.stem.casefold().endswith("rec"))


def with_skyscan_log(entry: StackEntry, numbering_step: float) -> StackEntry:
    """The stack with the scale of the log that is named like its slices, or is the only one beside them."""
    first, beside = entry.files[0], sorted(entry.files[0].parent.iterdir())
    if (log := _log_for(first, beside)) is None:
        return entry
    if not log.names(first) and any(log.names(path) for path in beside if path != log.path):
        return replace(entry, findings=(*entry.findings, _OF_OTHER_PICTURES))
    _, rows, columns = entry.geometry.shape
    sizes = {"result image width (pixels)": columns, "result image height (pixels)": rows}
    if any(log.numbers.get(key, size) != size for key, size in sizes.items()):
        return replace(entry, findings=(*entry.findings, _OF_OTHER_SIZE))
    pixel_mm = log.numbers["pixel size (um)"] / 1000
    # Files keep their section's number, so their own step also tells of sections that were weeded out.
    step = max(log.numbers.get("section to section step", 1), numbering_step)
    geometry = entry.geometry.corrected((pixel_mm,) * 2, pixel_mm * step, source="read from SkyScan's log")
    findings = [one for one in entry.findings if not figures_of(one)]
    findings += [_OF_OTHER_NAME] if log.expects_other_name(first) else []
    findings += _other_count(log, entry, step)
    return replace(
        entry, geometry=geometry, findings=tuple(findings), clues=Clue.NONE, side_files=(log.path,)
    )


def is_skyscan_log(path: Path) -> bool:
    return _read_log(path) is not None


def _log_for(picture: Path, beside: list[Path]) -> _Log | None:
    logs = [log for path in beside if (log := _read_log(path))]
    alike = [log for log in logs if picture.stem.casefold().startswith(log.path.stem.casefold())]
    candidates = [log for log in logs if log.names(picture)] or alike or (logs if len(logs) == 1 else [])
    return max(candidates, key=lambda log: (log in alike, len(log.path.stem)), default=None)


def _other_count(log: _Log, entry: StackEntry, step: float) -> list[Finding]:
    """Slices that were thinned out and numbered anew show only in that they span too few sections."""
    numbers, geometry = log.numbers, entry.geometry
    own_step = max(numbers.get("section to section step", 1), 1)
    if "first section" in numbers and "last section" in numbers:
        count = abs(numbers["last section"] - numbers["first section"]) // own_step + 1
    else:
        count = numbers.get("sections count", 0)
    steps = geometry.numbering[-1] if geometry.numbering else geometry.slices - 1
    spare = (count - 1) * own_step - steps * step
    # Keeping every k-th section can drop up to k - 1 of them at each end.
    if not count or 0 <= spare <= 2 * (step - own_step):
        return []
    message = (
        f"The SkyScan log lists {count:g} sections, but there are {geometry.slices} pictures. The slice "
        "distance is right if sections were only left out at the ends. It is wrong if they were thinned out "
        "and numbered again, or if the log belongs to another scan."
    )
    return [doubt("log-count-differs", message, DISTANCE)]


def _read_log(path: Path) -> _Log | None:
    """None for any file but the log of a reconstruction."""
    if path.suffix.lower() != ".log":
        return None
    parser = configparser.ConfigParser(delimiters="=", strict=False, allow_no_value=True, interpolation=None)
    try:
        with path.open("rb") as file:
            parser.read_file(line.strip() for line in decoded(file.read(_MOST_BYTES)).splitlines())
    except (OSError, configparser.Error):
        return None
    sections = {name.lower(): dict(parser[name]) for name in parser.sections()}
    reconstruction, numbers = sections.get("reconstruction", {}), {}
    for key, text in reconstruction.items():
        try:
            numbers[key.replace("µ", "u").replace("μ", "u")] = float((text or "").replace(",", "."))
        except ValueError:
            continue
    # The acquisition has a prefix too, which is that of the projections.
    prefix = (reconstruction | sections.get("file name convention", {})).get("filename prefix") or ""
    return _Log(path, numbers, prefix) if scale.length(numbers.get("pixel size (um)", 0) / 1000) else None
