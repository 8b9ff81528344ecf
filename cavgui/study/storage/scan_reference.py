"""How a study file refers to its scan, and how that scan is found again."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.base.progress import Progress, portion
from cavgui.base.remedies import Remedy
from cavgui.formats.scans import StackEntry, list_stacks
from cavgui.formats.scans.edition import Edition
from cavgui.formats.scans.scale.plausibility import DISTANCE, PIXEL, doubt
from cavgui.imaging.geometry import RULER, TYPED, Geometry
from cavgui.study.privacy import unveiled, veiled
from cavgui.study.scan import Scan, hash_files, read_stack

_READ_DIFFERENTLY = Finding(
    "scan-read-differently",
    "This study was begun in an earlier cavgui, which misread the scan's slices, their order, their "
    "direction or their grey values. The study still shows the scan that way, so that its outlines and "
    "numbers stay as they were saved.",
    remedy=Remedy.OPEN_SCAN_ANEW,
)


class ScanMissing(InputError):
    """The study is whole, but its scan is not where it was, or is not the scan that was given."""


@dataclass(frozen=True)
class ScanReference:
    """`geometry` has the user's corrections. Without a `path`, the voxels are in the study file.

    `reader_edition` is the `Edition` by which the scan is read. Release 1.1 did not store it.
    """

    name: str
    sha256: str
    axis: int
    geometry: Geometry
    path: str | None = None
    relative_path: str | None = None
    stack_index: int = 0
    frame_index: int = 0
    reader_edition: int = Edition.RELEASE_1_1.value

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
            reader_edition=scan.edition.value,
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
                return self.restore(_noting(scan, *self._scale_changes(scan.stack.geometry))), ()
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
        """With the voxels that the outlines were made on, even where the file is now read in another way."""
        edition = Edition(self.reader_edition)
        try:
            saved = self._identified(place, progress, edition)
        except InputError:
            if edition is not Edition.RELEASE_1_0:
                raise
            # The scan may since have been converted to a format that is newer than the study.
            return self._identified(place, progress, Edition.CURRENT)
        if not (saved.stack.origin and edition.may_misread(saved.stack.origin.format_name)):
            return saved
        with contextlib.suppress(InputError):
            if _same(today := self._identified(place, progress, Edition.CURRENT), saved):
                return today
        return replace(_noting(saved, _READ_DIFFERENTLY), edition=edition)

    def _identified(self, place: Path, progress: Progress, edition: Edition) -> Scan:
        scan = None
        with contextlib.suppress(InputError):
            scan = self._load(place, self.stack_index, progress, edition)
        is_same_file = scan is not None and scan.sha256 == self.sha256
        if scan and is_same_file and scan.stack.name == self.name:
            return scan
        # A series added to the folder, or taken from it, renumbers the others, also within one file.
        with contextlib.suppress(InputError):
            entries = list_stacks(place, edition=edition).entries
            for entry in sorted(entries, key=self._unlikeness):
                if scan and is_same_file and entry.index == self.stack_index:
                    return scan
                if entry.geometry.shape == self.geometry.shape and hash_files(entry.files) == self.sha256:
                    return self._load(place, entry.index, progress, edition)
        return scan or self._load(place, None, progress, edition)

    def _unlikeness(self, entry: StackEntry) -> tuple[bool, bool]:
        is_named_so = self.name == entry.name or self.name.startswith(f"{entry.name}, ")
        return not is_named_so, entry.index != self.stack_index

    def _load(self, place: Path, stack_index: int | None, progress: Progress, edition: Edition) -> Scan:
        stack, _ = read_stack(place, stack_index, self.frame_index, portion(progress, 0, 0.8), edition)
        return Scan.of(stack, portion(progress, 0.8, 1))

    def _scale_changes(self, read: Geometry) -> Iterator[Finding]:
        """The figures that the study took from its file, and that the same file no longer gives."""
        saved = self.geometry
        figures = (
            (PIXEL, "pixel size", saved.pixel_source, saved.pixel_mm, read.pixel_mm),
            (DISTANCE, "slice distance", saved.distance_source, _distance(saved), _distance(read)),
        )
        for figure, name, source, then, now in figures:
            if then and source not in (TYPED, RULER) and not (now and np.allclose(then, now, 1e-3, 0)):
                kept, due = (" × ".join(f"{size:.4g}" for size in sizes or ()) for sizes in (then, now))
                message = (
                    f"The study keeps the {name} of {kept} mm that was read when it was begun. "
                    f"The file's is now read as {f'{due} mm' if now else 'unknown'}."
                )
                yield doubt("scale-read-differently", message, figure)


def _distance(geometry: Geometry) -> tuple[float] | None:
    return (geometry.slice_distance_mm,) if geometry.slice_distance_mm else None


def _same(one: Scan, other: Scan) -> bool:
    return (
        one.sha256 == other.sha256
        and one.stack.geometry.placement == other.stack.geometry.placement
        and np.array_equal(one.stack.voxels, other.stack.voxels)
    )


def _noting(scan: Scan, *findings: Finding) -> Scan:
    return replace(scan, stack=replace(scan.stack, findings=(*findings, *scan.stack.findings)))
