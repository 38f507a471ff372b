"""A catch history as rows of `catch_estimates` and `area_rates`."""

import numpy as np
import pandas as pd

from catchrate.estimate.catch.grid import ratio
from catchrate.estimate.catch.history import BASES, History
from catchrate.stats.uncertainty.intervals import intervals_of

UNITS = {"number": "number", "tonnes": "t"}  # by column


def totals(history: History, values: np.ndarray) -> np.ndarray:
    """The catch under these rates: [unit, year, region]."""
    return np.array([history.grid.by_region(history.catch(values, unit)) for unit in UNITS.values()])


def catch_estimates(history: History, replicates: np.ndarray) -> pd.DataFrame:
    """`replicates` holds the `totals` of each replicate."""
    grid = history.grid
    basis = np.stack([history.basis[:, members].max(axis=1) for members in grid.members], axis=1)
    columns = {"region": np.array(list(grid.regions)), "year": grid.years[:, None], "basis": BASES[basis]}
    uncertain, idle = grid.by_region(history.from_rates) > 0, grid.by_region(grid.effort) == 0
    for i, ((column, unit), total) in enumerate(zip(UNITS.items(), totals(history, history.rates.values), strict=True)):
        # A region without effort caught 0, but that is not given in a unit that the rest of its year lacks.
        columns[column] = np.where(idle & np.isnan(total).any(axis=1, keepdims=True), np.nan, total)
        columns[f"logged_{column}"] = grid.by_region(grid.logged * grid.factor(grid.logged_unit, unit))
        spread = intervals_of(total[uncertain], replicates[:, i, uncertain])
        for name, values in {"lower": spread.lower, "upper": spread.upper, "cv": spread.cv}.items():
            columns[f"{column}_{name}"] = np.full(total.shape, np.nan)
            columns[f"{column}_{name}"][uncertain] = values
    return _rows(columns, np.broadcast_to(grid.estimated[:, None], basis.shape))


def area_rates(history: History) -> pd.DataFrame:
    grid, values = history.grid, history.rates.values
    catch = np.where(history.logged, history.catch(values, grid.logged_unit), history.catch(values, grid.unit))
    columns = {
        "area": np.array(grid.areas),
        "year": grid.years[:, None],
        "rate": np.where(history.logged, ratio(1000 * grid.logged, grid.hooks), history.applied(values)),
        "raised_effort": grid.effort,
        "basis": BASES[history.basis],
        "catch": catch,
        "unit": np.where(history.logged, grid.logged_unit, grid.unit),
        "own_rate": values,
    }
    # A rate without effort raises nothing, but it counts in the mean rate, so it is shown.
    idle = (grid.effort == 0) & np.isfinite(values)
    columns["rate"] = np.where(idle, values, columns["rate"])
    columns["unit"] = np.where(idle, grid.unit, columns["unit"])
    columns["basis"] = np.where(idle, "observed", columns["basis"])
    for column in ("raised_effort", "catch"):
        columns[column] = np.where(grid.estimated[:, None], columns[column], np.nan)
    return _rows(columns, (grid.effort > 0) | idle)


def _rows(columns: dict[str, np.ndarray], wanted: np.ndarray) -> pd.DataFrame:
    """A row for each wanted cell of the matrices, years running fastest."""
    return pd.DataFrame({name: np.broadcast_to(each, wanted.shape).T[wanted.T] for name, each in columns.items()})
