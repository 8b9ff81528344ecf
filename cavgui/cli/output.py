"""What commands print: results on standard output, progress and warnings on standard error."""

import contextlib
import json
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

from cavgui.base.progress import Progress, silent

if TYPE_CHECKING:
    from cavgui.api.result import VolumeResult


def emit(
    record: Mapping[str, object],
    lines: Iterable[str],
    warnings: Iterable[str],
    as_json: bool,
    notes: Iterable[str] = (),
) -> None:
    """Print `record` as JSON, its `warnings` key holding the notes too, or else the lines for people."""
    messages = []
    for level, texts in (("warning", warnings), ("note", notes)):
        for text in texts:
            print(f"{level}: {text}", file=sys.stderr)
            messages.append(text)
    if as_json:
        print(json.dumps({**record, "warnings": messages}, allow_nan=False))
    else:
        print("\n".join(lines))


def emit_volume(result: "VolumeResult", as_json: bool) -> None:
    record = result.as_dict() if as_json else {}
    emit(record, [repr(result)], result.messages("warning"), as_json, result.messages("note"))


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal, and nothing in a pipe or log."""
    if not sys.stderr.isatty():
        yield silent
        return
    from tqdm import tqdm

    with tqdm(total=100, leave=False, delay=0.5, bar_format="{desc} {percentage:3.0f} % {bar}") as bar:

        def show(fraction: float, activity: str) -> None:
            bar.set_description_str(activity, refresh=False)
            bar.update(100 * fraction - bar.n)

        yield show
