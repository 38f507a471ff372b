"""Vessel-months with no catch at all, where the model expects one: the mark of catches that were not logged."""

from dataclasses import dataclass

import numpy as np
from scipy.special import pdtrc

from catchrate.stats.design.sample import UNSEEN, Category, combined
from catchrate.stats.diagnostics.predictive import Predictive

UNLIKELY = 0.05  # a group's chance of catching nothing, below which it is counted
LEVEL = 0.01
LEAST_EXCESS = 3.0  # times the number expected
LEAST_CHANGE = 0.05  # in the share of the sets that are in such groups


@dataclass(frozen=True)
class EmptyGroups:
    observed: int
    expected: float
    early: float  # the share of the sets that are in them, in the first third of the years
    late: float  # and in the last

    @property
    def passed(self) -> bool:
        """An excess biases the trend only if it changes."""
        excess = self.observed > LEAST_EXCESS * self.expected and pdtrc(self.observed - 1, self.expected) < LEVEL
        return not (excess and abs(self.late - self.early) > LEAST_CHANGE)


def empty_groups(predictive: Predictive, year: Category, vessel: Category, month: Category) -> EmptyGroups | None:
    """None if there is one year, or so few catches that no vessel-month is sure of one."""
    predictive = predictive.take(vessel.codes[predictive.rows] != UNSEEN)
    rows, third = predictive.rows, -(-len(year.levels) // 3)
    groups = np.unique(combined([year[rows], vessel[rows], month[rows]], len(rows)), return_inverse=True)[1]
    chances = np.exp(np.bincount(groups, np.log(predictive.chance_of_zero().clip(1e-300))))
    counted = chances < UNLIKELY
    empty = counted & (np.bincount(groups, predictive.catch) == 0)
    periods = [year.codes[rows] < third, year.codes[rows] >= len(year.levels) - third]
    if len(year.levels) < 2 or not counted.any() or not all(period.any() for period in periods):
        return None
    early, late = (float(empty[groups[period]].mean()) for period in periods)
    return EmptyGroups(int(empty.sum()), float(chances[counted].sum()), early, late)
