"""Autosave, and the offer to recover what an earlier run left unsaved."""

import contextlib
import os
import secrets
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QSysInfo, QTimer
from PySide6.QtWidgets import QFrame

from cavgui.base.errors import CavguiError, OutputError
from cavgui.base.paths import user_folder
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.files import Files
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from cavgui.gui.widgets.controls import button, label, named, row
from cavgui.gui.widgets.dialogs import ask, file_stem
from cavgui.study.storage.archive import STUDY_SUFFIX, save_study
from cavgui.study.study import Study

_DELAY_MS = 5000
_KEY = "autosave"
_POINTER_SUFFIX = ".of"
"""Beside an autosave, this file names the study file that was open."""
_ALIAS_SUFFIX = ".alias"
"""Beside the autosave of work that was done blind, this file holds what the specimen was called."""


def _folder() -> Path:
    return user_folder() / "recovery"


def _lock_of(path: Path) -> QLockFile:
    """A running window holds the lock of its files, so that others leave them alone."""
    lock = QLockFile(str(_folder() / f"{path.name.partition(' ')[0]}.lock"))
    lock.setStaleLockTime(0)
    return lock


class Autosave(QObject):
    """Keeps a copy of unsaved work, a few seconds behind, until the work is saved or given up."""

    def __init__(self, document: StudyDocument, view: ViewState, jobs: Jobs) -> None:
        super().__init__(document)
        self._document, self._view, self._jobs = document, view, jobs
        self._token = secrets.token_hex(6)
        self._lock = _lock_of(Path(self._token))
        self.timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self.timer.timeout.connect(self.save_now)
        document.changed.connect(self._follow)
        document.saved.connect(self._follow)
        jobs.ended.connect(self._tidy)

    def save_now(self) -> None:
        if self._document.has_unsaved_work:
            write = partial(self.write, self._document.study, self._document.path, self._document.alias)
            self._jobs.run(_KEY, lambda _: write(), lambda _: None, self._complain, quiet=True)

    def write(self, study: Study, study_file: Path | None, alias: str) -> None:
        try:
            _folder().mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise OutputError(f"{_folder()}: cannot be made ({error.strerror}).") from error
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        path = _folder() / f"{self._token} {file_stem(study.name)[:50]}{STUDY_SUFFIX}"
        save_study(path, study)
        self._remove(keep=path)
        with contextlib.suppress(OSError):
            if alias:
                path.with_suffix(_ALIAS_SUFFIX).write_text(alias, encoding="utf-8")
            if study_file:
                path.with_suffix(_POINTER_SUFFIX).write_bytes(os.fsencode(study_file.absolute()))

    def close(self) -> None:
        self.timer.stop()
        self._remove()
        self._lock.unlock()

    def _follow(self) -> None:
        if self._document.has_unsaved_work and not self.timer.isActive():
            self.timer.start()
        self._tidy()

    def _tidy(self) -> None:
        if self._lock.isLocked() and not self._document.has_unsaved_work and not self._jobs.busy(_KEY):
            self.close()

    def _remove(self, keep: Path | None = None) -> None:
        with contextlib.suppress(OSError):
            for path in _folder().glob(f"{self._token} *"):
                if path != keep:
                    path.unlink()

    def _complain(self, error: CavguiError) -> None:
        self._view.tell(f"Autosave failed, so save your work yourself. {error}")


def left_behind() -> list[Path]:
    """The autosaves of windows that are no longer running, newest first."""
    found = []
    for path in _folder().glob(f"[0-9a-f]* *{STUDY_SUFFIX}"):
        with contextlib.suppress(OSError):
            if not _is_held_elsewhere(lock := _lock_of(path)) and lock.tryLock(0):
                lock.unlock()
                found.append((path.stat().st_mtime, path))
    return [path for _, path in sorted(found, reverse=True)]


def _study_file_of(autosave: Path) -> Path | None:
    """None if it has been saved since, or Save would replace newer work without asking."""
    with contextlib.suppress(OSError, ValueError):
        path = Path(os.fsdecode(autosave.with_suffix(_POINTER_SUFFIX).read_bytes()))
        if path.is_file() and path.stat().st_mtime <= autosave.stat().st_mtime:
            return path
    return None


def _alias_of(autosave: Path) -> str:
    with contextlib.suppress(OSError, ValueError):
        return autosave.with_suffix(_ALIAS_SUFFIX).read_text(encoding="utf-8")
    return ""


def _is_held_elsewhere(lock: QLockFile) -> bool:
    """A home folder may be shared. Qt goes by the machine ID alone, which cloned computers have in common."""
    host = lock.getLockInfo()[1]
    return bool(host) and host not in (QSysInfo.machineHostName(), os.environ.get("COMPUTERNAME"))


class RecoveryBar(QFrame):
    def __init__(self, document: StudyDocument, jobs: Jobs, files: Files, autosave: Autosave) -> None:
        super().__init__()
        self._document, self._jobs, self._files = document, jobs, files
        self._autosave, self._waiting = autosave, left_behind()
        self._text = label(name="recovery_text")
        answers = button("Recover", "recover", self._recover), button("Discard", "discard", self._discard)
        layout = row(*answers, button("Later", "later", self.hide), margin=6)
        layout.insertWidget(0, self._text, 1)
        named(self, "recovery_bar").setLayout(layout)
        self._offer_next()

    def _offer_next(self) -> None:
        self._waiting = [path for path in self._waiting if path.exists()]
        if not self._waiting:
            self.hide()
            return
        path = self._waiting[0]
        name = known.name if (known := _study_file_of(path)) else path.stem.partition(" ")[2]
        when = datetime.fromtimestamp(path.stat().st_mtime).strftime("%d %b %Y, %H:%M")
        self._text.setText(f"cavgui stopped with unsaved work on “{_alias_of(path) or name}” ({when}).")

    def _recover(self) -> None:
        path = self._waiting[0]
        study_file, alias = _study_file_of(path), _alias_of(path)

        def take_over(study: Study) -> None:
            self._files.adopt(study, path=study_file, unsaved=True, alias=alias)
            if self._document.is_open and self._document.study is study:
                # The old copy goes only once this window has its own.
                self._jobs.run(
                    _KEY,
                    lambda _: self._autosave.write(study, study_file, alias),
                    lambda _: self._drop(path),
                    essential=True,
                )

        self._files.open_study(path, take_over, alias=alias)

    def _discard(self) -> None:
        if ask(self, "Delete this unsaved work for good?", "Delete"):
            self._drop(self._waiting[0])

    def _drop(self, path: Path) -> None:
        for one in (path, path.with_suffix(_POINTER_SUFFIX), path.with_suffix(_ALIAS_SUFFIX)):
            one.unlink(missing_ok=True)
        self._offer_next()
