"""Show the stacks that a file, folder or zip holds, with their scale and where it came from."""

import argparse
from dataclasses import replace
from pathlib import Path

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding, some
from cavgui.base.units import everyday_size
from cavgui.cli.output import emit, progress_bar
from cavgui.formats.scans import Listing, StackEntry, list_stacks
from cavgui.formats.scans.scale.plausibility import field_of_view_mm
from cavgui.imaging.orientation import plane_name
from cavgui.study.opening import is_study, is_table, open_source
from cavgui.study.results.findings import study_findings
from cavgui.study.scan import Scan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="a scan file, folder, zip, study or table")


def run(arguments: argparse.Namespace) -> None:
    if is_study(arguments.path) or is_table(arguments.path):
        _show_study(arguments)
        return
    with progress_bar() as progress:
        listing = list_stacks(arguments.path, progress)
    findings = _findings(listing)
    notes = [finding.text("command") for finding in findings if finding.level == "note"]
    warnings = [finding.text("command") for finding in findings if finding.level == "warning"]
    lines = [line for entry in listing.entries for line in _lines(entry)] + [
        f"note: {note}" for note in notes
    ]
    record = {"stacks": [_record(entry) for entry in listing.entries], "notes": notes}
    emit(record, lines, warnings, arguments.json)


def _show_study(arguments: argparse.Namespace) -> None:
    """A study's scan has the scale as corrected. A table has structures, but no stack."""
    try:
        with progress_bar() as progress:
            study = open_source(arguments.path, progress=progress).study
    except InputError as error:
        if is_study(arguments.path):
            raise
        raise InputError(f"{error} It is in no scan format either.") from error
    entries = [_entry_of(study.scan)] if study.scan else []
    names = [structure.name for structure in study.structures]
    findings = study_findings(study)
    notes = [finding.text("command") for finding in findings if finding.level == "note"]
    lines = [
        *(line for entry in entries for line in _lines(entry)),
        f"Structures, on {study.slices} slices: {', '.join(names)}",
        *(f"note: {note}" for note in notes),
    ]
    record = {"stacks": [_record(entry) for entry in entries], "structures": names, "notes": notes}
    emit(record, lines, [one.text("command") for one in findings if one.level == "warning"], arguments.json)


def _entry_of(scan: Scan) -> StackEntry:
    stack, origin = scan.stack, scan.stack.origin
    return StackEntry(
        stack.name,
        scan.stored_geometry,
        origin.format_name if origin else "generated",
        origin.files if origin else (),
        lambda _, wanted: (stack.voxels[index] for index in wanted),
    )


def _findings(listing: Listing) -> list[Finding]:
    findings = list(listing.findings)
    for entry in listing.entries:
        which = f"Stack {entry.index}: " if len(listing.entries) > 1 else ""
        own = [replace(one, message=which + one.message) for one in entry.findings if one not in findings]
        try:
            _ = entry.geometry.spacing_mm
        except InputError as no_volume:
            own.append(
                replace(no_volume.finding, code="no-volume", message=which + no_volume.finding.message)
            )
        findings += own
    return findings


def _record(entry: StackEntry) -> dict[str, object]:
    geometry = entry.geometry
    return {
        "name": entry.name,
        "format": entry.format_name,
        "slices": geometry.slices,
        "rows": geometry.shape[1],
        "columns": geometry.shape[2],
        "pixel_mm": geometry.pixel_mm,
        "slice_distance_mm": geometry.slice_distance_mm,
        "slice_thickness_mm": geometry.thickness_mm,
        "even_spacing": False if geometry.numbering else geometry.even_spacing,
        "volumes": entry.volumes,
        "frame_names": entry.frame_names,
        "positions_mm": geometry.positions_mm,
        "plane": plane_name(geometry),
        "localizer": entry.is_localizer,
    }


def _lines(entry: StackEntry) -> list[str]:
    geometry = entry.geometry
    slices, rows, columns = geometry.shape
    distance_source = geometry.distance_source + (
        " (median; uneven)" if geometry.even_spacing is False else ""
    )
    facts = {
        "format": entry.format_name,
        "size": f"{slices} × {rows} × {columns} (slices × rows × columns)",
        "plane": plane_name(geometry),
        "pixel size": _length(*geometry.pixel_mm or [None], source=geometry.pixel_source),
        "slice distance": _length(geometry.slice_distance_mm, source=distance_source),
        "slice thickness": _length(geometry.thickness_mm, source=geometry.thickness_source),
        "in all": geometry.pixel_mm and everyday_size(*field_of_view_mm(geometry)),
        "frames": entry.volumes > 1
        and some([f"{n} = '{name}'" for n, name in enumerate(entry.frame_names)], 20),
    }
    return [
        f"Stack {entry.index}: {entry.name}",
        *(f"  {key:<17}{fact}" for key, fact in facts.items() if fact),
    ]


def _length(*values_mm: float | None, source: str) -> str:
    return "unknown" if None in values_mm else f"{' × '.join(f'{mm:.6g}' for mm in values_mm)} mm, {source}"
