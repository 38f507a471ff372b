"""Runs of sets with no catch that are too long to be chance, as a vessel leaves when it stops logging a species.

A run's surprise is minus the log of its chance. Among independent sets, of which n have a catch, the greatest surprise
is about log n plus a standard Gumbel variable (Schilling, 1990).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

CHANCE = 0.05  # that a fleet which logs everything has a vessel marked
LEAST_LEVEL = 1 / 3  # of the fleet's chance of a catch, or a vessel that logs nothing would surprise nobody
ENOUGH_TO_COMPARE = 8  # vessels


@dataclass(frozen=True)
class Runs:
    """One vessel's."""

    longest: int  # sets
    unlikely: list[tuple[int, int]]  # the first set of each, and the set after its last


def zero_runs(catches: Sequence[np.ndarray], chances: Sequence[np.ndarray]) -> list[Runs]:
    """For each vessel, from its catches in order of time and the fleet's chance of a catch in each of those sets."""
    found = [_runs(catch, chance) for catch, chance in zip(catches, chances, strict=True)]
    usual = np.log([max(np.count_nonzero(catch), 1) + 1 for catch in catches])
    greatest = np.array([surprise.max(initial=0) for _, surprise in found])
    # Fish are patchy, which lengthens every vessel's runs. The best quarter of the fleet shows by how much.
    telling = np.array([chance.sum() >= 10 for chance in chances])
    patchiness = 1.0
    if telling.sum() >= ENOUGH_TO_COMPARE:
        patchiness = max(1.0, float(np.quantile((greatest / (usual - np.log(np.log(4))))[telling], 0.25)))
    limits = patchiness * (usual + np.log(len(catches) / CHANCE))
    return [
        Runs(int(np.diff(spans).max(initial=0)), [(start, stop) for start, stop in spans[surprise > limit].tolist()])
        for (spans, surprise), limit in zip(found, limits, strict=True)
    ]


def _runs(catch: np.ndarray, chance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[run, start and stop], and each run's surprise at the vessel's own level."""
    level = max(np.count_nonzero(catch) / max(chance.sum(), 1e-9), LEAST_LEVEL)
    total = np.concatenate([[0], np.cumsum(-np.log1p(-np.minimum(level * chance, 0.99)))])
    spans = np.flatnonzero(np.diff(catch == 0, prepend=False, append=False)).reshape(-1, 2)
    return spans, total[spans[:, 1]] - total[spans[:, 0]]
