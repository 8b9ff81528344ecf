"""Asking which examples to outline a scan like."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from cavgui.gui.widgets.dialogs import ask, choose_files, choose_folder
from cavgui.preferences import load_preference, save_preference
from cavgui.study.storage.archive import STUDY_SUFFIX

_AGAIN, _STUDIES, _FOLDER = "As last time", "Saved studies…", "A folder…"
_QUESTION = (
    "Outline this scan like others of the same anatomy that are already outlined. One example works, and "
    "about five work better. A folder may hold saved studies, or scans with their masks."
)


def choose_examples(window: QWidget) -> list[Path]:
    """Empty if the user cancels. A lab goes through dozens of scans, so the last choice is offered again."""
    last = [
        Path(one) for one in load_preference("examples", []) if isinstance(one, str) and Path(one).exists()
    ]
    names = ", ".join(one.name for one in last[:5]) + " …" * (len(last) > 5)
    question = f"{_QUESTION}\n\nLast time: {names}" if last else _QUESTION
    answer = ask(window, question, *[_AGAIN] * bool(last), _STUDIES, _FOLDER)
    chosen = last if answer == _AGAIN else []
    if answer == _STUDIES:
        chosen = choose_files(window, "Choose the outlined studies", {"Studies": [f"*{STUDY_SUFFIX}"]})
    elif answer == _FOLDER and (folder := choose_folder(window, "Choose the folder of examples")):
        chosen = [folder]
    if chosen:
        save_preference("examples", [str(one) for one in chosen])
    return chosen
