"""Runs of sets with no catch that are too long to be chance, as a vessel leaves when it stops logging a species.

A run's surprise is minus the log of its chance. Among independent sets, of which n have a catch, the greatest surprise
is about log n plus a standard Gumbel variable.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

CHANCE = 0.05  # that a fleet which logs everything has a vessel marked
ENOUGH_TO_COMPARE = 8  # vessels that are expected to have ten catches


@dataclass(frozen=True)
class Runs:
    """One vessel's."""

    longest: int  # sets
    unlikely: list[tuple[int, int]]  # the first set of each and the set after its last, among the vessel's own


def zero_runs(vessel: np.ndarray, year: np.ndarray, caught: np.ndarray, chance: np.ndarray) -> list[Runs]:
    """For each vessel. The sets are in order of vessel and then of time, with a model's chance of a catch in each."""
    # Unlogged catch lowers the model's chances, and so hides itself. A set that follows a catch was being logged.
    logged = np.concatenate([[False], caught[:-1] & (vessel[1:] == vessel[:-1])]) & (chance > 0)
    for groups in (year, vessel):
        chance = _shifted(chance, groups, caught, logged)
    own = np.split(np.arange(len(vessel)), np.flatnonzero(np.diff(vessel)) + 1)
    found = [_runs(caught[sets], chance[sets]) for sets in own]
    usual = np.log(np.maximum(np.bincount(vessel, caught), 2))
    greatest = np.array([surprise.max(initial=0) for _, surprise in found])
    # Fish are patchy, which lengthens every vessel's runs. The best quarter of the fleet shows by how much.
    telling, patchiness = np.bincount(vessel, chance) >= 10, 1.0
    if telling.sum() >= ENOUGH_TO_COMPARE:
        patchiness = max(1.0, float(np.quantile((greatest / (usual - np.log(np.log(4))))[telling], 0.25)))
    limits = patchiness * (usual + np.log(len(own) / CHANCE))
    return [
        Runs(int(np.diff(spans).max(initial=0)), [(start, stop) for start, stop in spans[surprise > limit].tolist()])
        for (spans, surprise), limit in zip(found, limits, strict=True)
    ]


def _shifted(chance: np.ndarray, groups: np.ndarray, caught: np.ndarray, logged: np.ndarray) -> np.ndarray:
    """With a shift of the log odds for each group, fitted to the logged sets. A normal prior holds small groups."""
    odds, shift, prior = logit(chance), np.zeros(groups.max() + 1), 4.0
    for _ in range(20):
        now = expit(odds + shift[groups])
        slope = np.bincount(groups, logged * (caught - now)) - prior * shift
        shift += np.clip(slope / (np.bincount(groups, logged * now * (1 - now)) + prior), -1, 1)
    return expit(odds + shift[groups])


def _runs(caught: np.ndarray, chance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[run, start and stop], and each run's surprise."""
    total = np.concatenate([[0], np.cumsum(-np.log1p(-np.minimum(chance, 0.99)))])
    spans = np.flatnonzero(np.diff(~caught, prepend=False, append=False)).reshape(-1, 2)
    return spans, total[spans[:, 1]] - total[spans[:, 0]]
