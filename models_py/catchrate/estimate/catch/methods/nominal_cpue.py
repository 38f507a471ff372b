"""Each year and area's total catch ÷ its total hooks."""

import numpy as np

from catchrate.estimate.catch.grid import ratio
from catchrate.estimate.catch.history import Rates
from catchrate.estimate.catch.method import Found, Request


def find(request: Request) -> Found:
    grid, sets = request.grid, request.used_sets()
    cells, catch, effort = grid.cells(sets.sample.columns), sets.sample.catch, sets.sample.hooks / 1000

    def rates(times: np.ndarray) -> np.ndarray:
        return ratio(grid.total(cells, times * catch), grid.total(cells, times * effort))

    values = rates(np.ones(len(cells)))
    return Found(Rates(values, np.isfinite(values).any(axis=1)), sets, rates)
