"""Curves in the plane or in space, as chains of straight segments."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cavgui.base.errors import InputError
from cavgui.stereology.probes.placements import Floats

_FARTHEST_MM = 1e9


@dataclass(frozen=True, eq=False)
class Curves:
    """Each chain is (points, dimension) in mm. Chains that share an end point are joined there."""

    chains: tuple[Floats, ...]

    @classmethod
    def of(cls, chains: "Curves | Iterable[ArrayLike]", dimension: int) -> "Curves":
        """Checked curves without repeated points. One bare (points, dimension) array is one curve."""
        if isinstance(chains, Curves):
            return chains
        malformed = InputError(f"Each curve must be a list of points with {dimension} coordinates in mm.")
        try:
            arrays = [np.asarray(chain, dtype=float) for chain in chains]
            if arrays and all(array.shape == (dimension,) for array in arrays):
                arrays = [np.array(arrays)]
        except (TypeError, ValueError):
            raise malformed from None
        if any(
            a.ndim != 2 or a.shape[1] != dimension or not (np.abs(a) < _FARTHEST_MM).all() for a in arrays
        ):
            raise malformed
        moving = (
            a[np.r_[True, np.linalg.norm(np.diff(a, axis=0), axis=1) > 1e-12]] for a in arrays if len(a)
        )
        kept = tuple(chain for chain in moving if len(chain) > 1)
        if not kept:
            raise InputError("There is no curve to measure. A curve needs at least two different points.")
        return cls(kept)

    @cached_property
    def starts(self) -> Floats:
        return np.concatenate([chain[:-1] for chain in self.chains])

    @cached_property
    def steps(self) -> Floats:
        return np.concatenate([np.diff(chain, axis=0) for chain in self.chains])

    @cached_property
    def step_lengths_mm(self) -> Floats:
        return np.asarray(np.linalg.norm(self.steps, axis=1), dtype=float)

    @property
    def length_mm(self) -> float:
        return float(self.step_lengths_mm.sum())

    def absolute_curvature(self, scale_mm: float = 0.0) -> float:
        """κ^ABS: the total turning, plus π/4 for each end and each meeting of an odd number of chains.

        Wiggles shorter than `scale_mm` are passed over, since a grid that coarse does not feel them.
        """
        leaving: defaultdict[tuple[float, ...], list[Floats]] = defaultdict(list)
        turning = 0.0
        for chain in self.chains:
            steps = np.diff(_thinned(chain, scale_mm), axis=0)
            turning += _angles(steps[:-1], steps[1:])
            leaving[tuple(chain[0])].append(steps[:1])
            leaving[tuple(chain[-1])].append(-steps[-1:])
        turning += sum(_angles(-met[0], met[1]) for met in leaving.values() if len(met) == 2)
        return turning + math.pi / 4 * sum(len(met) % 2 for met in leaving.values())


def distances_along(chain: Floats) -> Floats:
    """From the first of (points, dimension) to each, as (points,) in their own unit."""
    return np.asarray(np.r_[0.0, np.cumsum(np.linalg.norm(np.diff(chain, axis=0), axis=1))], dtype=float)


def _thinned(chain: Floats, scale_mm: float) -> Floats:
    along = distances_along(chain)
    marks = np.linspace(0, along[-1], max(4, int(along[-1] / scale_mm)) + 1) if scale_mm else along
    return chain if len(marks) >= len(chain) else chain[np.unique(np.searchsorted(along, marks))]


def _angles(before: Floats, after: Floats) -> float:
    sizes = np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1)
    cosines = np.divide((before * after).sum(axis=1), sizes, out=np.ones(len(sizes)), where=sizes > 0)
    return float(np.arccos(np.clip(cosines, -1, 1)).sum())


def chains_of_graph(edges: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The paths of a graph from one end or branching to the next, and its plain loops."""
    unwalked: defaultdict[int, list[int]] = defaultdict(list)
    for one, other in edges:
        unwalked[one].append(other)
        unwalked[other].append(one)
    degree = Counter({node: len(neighbours) for node, neighbours in unwalked.items()})
    chains = []
    for start in sorted(unwalked, key=lambda node: degree[node] == 2):
        while unwalked[start]:
            chain = [start]
            while unwalked[chain[-1]] and (len(chain) == 1 or degree[chain[-1]] == 2):
                chain.append(unwalked[chain[-1]].pop())
                unwalked[chain[-1]].remove(chain[-2])
            chains.append(chain)
    return chains
