"""Organ volumes by Cavalieri's method. The public names are described in docs/commands.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cavgui.base.errors import CavguiError, InputError
from cavgui.version import __version__

if TYPE_CHECKING:  # For editors and type checkers, which cannot follow `__getattr__`.
    from cavgui.api.result import VolumeResult
    from cavgui.api.volume import measure
    from cavgui.imaging.probes.lattice_volume import estimate_lattice_volume
    from cavgui.imaging.probes.skeleton import trace_skeleton
    from cavgui.imaging.probes.surface import estimate_surface
    from cavgui.stereology.cavalieri import Estimate, estimate_volume
    from cavgui.stereology.constants import alpha, interval_constant
    from cavgui.stereology.fractionator import smooth_fractionator
    from cavgui.stereology.probes.length import estimate_length
    from cavgui.stereology.probes.planar_length import estimate_planar_length

# Loaded on first use, so that importing the package costs neither numpy nor scipy.
_HOMES = {
    "measure": "cavgui.api.volume",
    "VolumeResult": "cavgui.api.result",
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

__all__ = [
    "CavguiError",
    "Estimate",
    "InputError",
    "VolumeResult",
    "__version__",
    "alpha",
    "estimate_lattice_volume",
    "estimate_length",
    "estimate_planar_length",
    "estimate_surface",
    "estimate_volume",
    "interval_constant",
    "measure",
    "smooth_fractionator",
    "trace_skeleton",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cavgui' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
