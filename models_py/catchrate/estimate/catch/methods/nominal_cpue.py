"""Each year and area's total catch ÷ its total hooks."""

import numpy as np

from catchrate.estimate.catch.grid import ratio
from catchrate.estimate.catch.history import Rates
from catchrate.estimate.catch.method import RateEstimate, Request


def find(request: Request) -> RateEstimate:
    grid, sets = request.grid, request.used_sets()
    cells, catch, effort = grid.cells(sets.sample.columns), sets.sample.catch, sets.sample.effort

    def rates(weights: np.ndarray) -> np.ndarray:
        return ratio(grid.total(cells, weights * catch), grid.total(cells, weights * effort))

    values = rates(np.ones(len(cells)))
    return RateEstimate(Rates(values, np.isfinite(values).any(axis=1)), sets, rates)
