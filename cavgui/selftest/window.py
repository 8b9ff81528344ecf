"""The window's checks run in a process of their own, because Qt aborts when it cannot reach a screen."""

import os
import sys
import time
from collections.abc import Iterator

from cavgui.cohort.workers import Crash, answers
from cavgui.selftest.outcome import Failure, SelfTestOutcome, described

_NAME = "window"
_PATIENCE_SECONDS = 600


def window_outcomes() -> Iterator[SelfTestOutcome]:
    deadline = time.monotonic() + _PATIENCE_SECONDS

    def keep_time() -> None:
        if time.monotonic() > deadline:
            raise Failure(f"it did not finish within {_PATIENCE_SECONDS} s")

    try:
        ((_, answer),) = answers(_in_a_window, [_platform()], 1, keep_time)
    except Failure as failure:
        answer = [SelfTestOutcome(_NAME, False, described(failure))]
    if isinstance(answer, Crash):
        cause = f"Qt stopped with exit code {answer.exit_code}; see its message, and check the screen"
        answer = [SelfTestOutcome(_NAME, False, cause)]
    yield from answer


def _platform() -> str:
    """The platform that Qt must be told to use, if any."""
    has_screen = sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
    return os.environ.get("QT_QPA_PLATFORM") or ("" if has_screen else "offscreen")


def _in_a_window(platform: str) -> list[SelfTestOutcome]:
    if platform:
        os.environ["QT_QPA_PLATFORM"] = platform
    is_unseen = platform.startswith(("offscreen", "minimal"))
    if is_unseen:
        # Qt would remark on every window that it cannot raise.
        os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")
    place = "offscreen, so a real screen was not tried" if is_unseen else "on the screen"
    outcomes: list[SelfTestOutcome] = []
    try:
        from cavgui.gui.app import run_window
        from cavgui.selftest.tour import Tour

        run_window(demo=True, script=lambda window: outcomes.extend(Tour(window).outcomes()))
    except Exception as error:
        return [SelfTestOutcome(_NAME, False, described(error)), *outcomes]
    return [SelfTestOutcome(_NAME, True, place), *outcomes]
