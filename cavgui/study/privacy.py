"""Keeping the patient's details out of file names that reach a report or a study file."""

import hashlib
from dataclasses import replace
from pathlib import Path, PurePath

from cavgui.base import identity
from cavgui.base.findings import Finding
from cavgui.imaging.stack import Stack

_VEIL = "withheld-"


def names_patient(stack: Stack, name: str) -> bool:
    """Whether `name` holds the patient's ID or birth date, or a word of the name."""
    return identity.names_patient(stack.patient, name)


def without_patient_names(stack: Stack, finding: Finding) -> Finding:
    """Scanners name files after the patient, and a finding may list files."""
    return replace(finding, message=identity.withheld(stack.patient, finding.message))


def veiled(path: PurePath, stack: Stack, salt: str) -> PurePath:
    """`path` with a short digest in place of each part that names the patient."""
    parts = (
        veil(part, salt) if names_patient(stack, part) else part for part in path.parts[bool(path.anchor) :]
    )
    return PurePath(path.anchor, *parts)


def unveiled(path: Path, salt: str) -> Path:
    """The inverse of `veiled`, as far as the folders are still there to be looked through."""
    found = Path()
    for part in path.parts:
        try:
            entries = list(found.iterdir()) if part.startswith(_VEIL) else []
        except OSError:
            entries = []
        found = next((entry for entry in entries if veil(entry.name, salt) == part), found / part)
    return found


def veil(name: str, salt: str) -> str:
    return _VEIL + hashlib.sha256(ascii([salt, name]).encode()).hexdigest()[:8]
