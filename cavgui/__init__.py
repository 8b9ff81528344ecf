"""Organ volumes by Cavalieri's method. The public names are described in docs/commands.md."""

from importlib import import_module
from typing import Any

from cavgui.base.errors import CavguiError, InputError
from cavgui.version import __version__

# Loaded on first use, so that importing the package costs neither numpy nor scipy.
_HOMES = {
    "measure": "cavgui.cli.python",
    "VolumeResult": "cavgui.cli.result",
    "Estimate": "cavgui.stereology.cavalieri",
    "estimate_volume": "cavgui.stereology.cavalieri",
    "alpha": "cavgui.stereology.constants",
    "interval_constant": "cavgui.stereology.constants",
    "estimate_surface": "cavgui.imaging.probes.surface",
    "estimate_lattice_volume": "cavgui.imaging.probes.lattice_volume",
    "estimate_length": "cavgui.stereology.probes.length",
    "estimate_planar_length": "cavgui.stereology.probes.planar_length",
    "trace_skeleton": "cavgui.imaging.probes.skeleton",
    "smooth_fractionator": "cavgui.stereology.fractionator",
}

__all__ = ["CavguiError", "InputError", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cavgui' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
