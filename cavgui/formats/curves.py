"""Curves from a table of x, y and z, or from an SWC tracing."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cavgui.base.errors import InputError
from cavgui.base.findings import Finding
from cavgui.formats import TABLE_SUFFIXES
from cavgui.formats.tables import read_cells
from cavgui.formats.tables.lists import read_points
from cavgui.imaging.arrays import Floats
from cavgui.stereology.probes.curves import Curves, chains_of_graph

CURVE_SUFFIXES = (".swc", *TABLE_SUFFIXES)
_SOMA = 1


@dataclass(frozen=True)
class CurveFile:
    """A table without z gives curves in the plane z = 0."""

    curves: Curves
    findings: tuple[Finding, ...]


def read_curves(path: Path, mm_per_unit: float | None = None) -> CurveFile:
    """Without `mm_per_unit` the headings give the unit; else it is µm for SWC and mm for a table."""
    findings: list[Finding] = []
    if path.suffix.lower() == ".swc":
        chains, stated, usual = _swc_chains(path), None, ("micrometres, as is usual for SWC", 1e-3)
    else:
        points, stated, findings = read_points(read_cells(path))
        chains, usual = [np.array(chain) for chain in points], ("millimetres", 1.0)
    try:
        curves = Curves.of([chain * (mm_per_unit or stated or usual[1]) for chain in chains], 3)
    except InputError as error:
        raise error.reworded(f"{path}: {error.finding.message}") from None
    if not (mm_per_unit or stated):
        message = (
            f"The file names no unit, so its coordinates were taken as {usual[0]}. Choose the unit if not."
        )
        findings.append(Finding("assumed-unit", message))
    return CurveFile(curves, tuple(findings))


def _swc_chains(path: Path) -> list[Floats]:
    nodes = _swc_nodes(path)
    edges = []
    for node, (kind, *_, parent) in nodes.items():
        if parent in nodes and parent != node:
            # Links within the cell body only sketch its size.
            edges += [] if kind == nodes[int(parent)][0] == _SOMA else [(node, int(parent))]
        elif parent > 0:
            raise InputError(
                f"{path}: point {node} has no valid parent ({parent:g}). Export the tracing again."
            )
    return [np.array([nodes[node][1:4] for node in chain]) for chain in chains_of_graph(edges)]


def _swc_nodes(path: Path) -> dict[int, list[float]]:
    """Each point's type, x, y, z, radius and parent, by its number."""
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check that it is there.") from error
    nodes: dict[int, list[float]] = {}
    for number, line in enumerate(text.splitlines(), start=1):
        if not (words := line.partition("#")[0].replace(",", " ").split()):
            continue
        try:
            values = [float(word) for word in words[:7]]
        except ValueError:
            values = []
        if len(values) < 7 or not values[0].is_integer() or not values[6].is_integer():
            raise InputError(
                f"{path}: line {number} is not the seven numbers of an SWC point. Export the tracing again."
            )
        if int(values[0]) in nodes:
            raise InputError(
                f"{path}: line {number} repeats point {values[0]:.0f}. Export the tracing again."
            )
        nodes[int(values[0])] = values[1:]
    return nodes
