"""How a study file refers to its scan, and how that scan is found again."""

import contextlib
import os
from dataclasses import dataclass, replace
from pathlib import Path

from cavgui.errors import InputError
from cavgui.findings import Finding
from cavgui.formats.scans import list_stacks
from cavgui.imaging.geometry import Geometry
from cavgui.progress import Progress, portion
from cavgui.remedies import Remedy
from cavgui.study.privacy import unveiled, veiled
from cavgui.study.scan import Scan, hash_files, read_stack


class ScanMissing(InputError):
    """The study is whole, but its scan is not where it was, or is not the scan that was given."""


@dataclass(frozen=True)
class ScanReference:
    """`geometry` has the user's corrections. Without a `path`, the voxels are in the study file."""

    name: str
    sha256: str
    axis: int
    geometry: Geometry
    path: str | None = None
    relative_path: str | None = None
    stack_index: int = 0
    frame_index: int = 0

    @classmethod
    def to(cls, scan: Scan, study_path: Path) -> "ScanReference":
        reference, origin = (
            cls(scan.stack.name, scan.sha256, scan.axis, scan.stored_geometry),
            scan.stack.origin,
        )
        if origin is None:
            return reference
        path, relative = origin.path.absolute(), None
        # On Windows there is no relative path to another drive.
        with contextlib.suppress(ValueError):
            relative = Path(os.path.relpath(path.resolve(), study_path.resolve().parent))
        return replace(
            reference,
            path=str(veiled(path, scan.stack, scan.sha256)),
            relative_path=veiled(relative, scan.stack, scan.sha256).as_posix() if relative else None,
            stack_index=origin.stack_index,
            frame_index=origin.frame_index,
        )

    def find(
        self, study_path: Path, given: Path | None, progress: Progress
    ) -> tuple[Scan, tuple[Finding, ...]]:
        """The scan with this fingerprint; failing that, one of this shape, with a warning."""
        changed, problem = None, "is no longer where it was"
        for place in [given] if given else self.places(study_path):
            try:
                scan = self._read(place, progress)
            except InputError as error:
                problem = f"cannot be read ({str(error).rstrip('.')})"
                continue
            if scan.stack.geometry.shape != self.geometry.shape:
                problem = f"has changed: {place.name} is of another size, so the outlines do not fit it"
            elif scan.sha256 == self.sha256:
                return self.restore(scan), ()
            else:
                changed = changed or scan
        if changed is None:
            raise ScanMissing(
                f"{study_path}: its scan {self.path} {problem}.", code="scan-missing", remedy=Remedy.FIND_SCAN
            )
        message = (
            "The scan has changed since this study was saved. The saved outlines and scale are used, so the "
            "numbers are the same: check that they still fit the images."
        )
        return self.restore(changed), (Finding("scan-changed", message),)

    def restore(self, scan: Scan) -> Scan:
        return replace(scan, stored_geometry=self.geometry, axis=self.axis)

    def places(self, study_path: Path) -> list[Path]:
        folder, path = study_path.resolve().parent, (self.path or "").replace("\\", "/")
        places = [folder / (self.relative_path or path), Path(self.path or ""), folder / Path(path).name]
        found = (unveiled(place, self.sha256) for place in places)
        return list(dict.fromkeys(Path(os.path.normpath(place)) for place in found if place.exists()))

    def _read(self, place: Path, progress: Progress) -> Scan:
        scan = None
        with contextlib.suppress(InputError):
            scan = self._load(place, self.stack_index, progress)
        if scan and scan.sha256 == self.sha256:
            return scan
        # A series added to the folder, or taken from it, renumbers the others.
        for index, entry in enumerate(list_stacks(place).entries):
            if entry.geometry.shape == self.geometry.shape and hash_files(entry.files) == self.sha256:
                return self._load(place, index, progress)
        return scan or self._load(place, None, progress)

    def _load(self, place: Path, stack_index: int | None, progress: Progress) -> Scan:
        stack, _ = read_stack(place, stack_index, self.frame_index, portion(progress, 0, 0.8))
        return Scan.of(stack, portion(progress, 0.8, 1))
