"""From a method's rates to a catch in every year and area: filling, back-casting and raising."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catchrate.estimate.catch.grid import FleetEffort, ratio
from catchrate.study.analyses import Period

BASES = np.array(["observed", "filled", "backcast"])
OBSERVED, FILLED, BACKCAST = range(3)


@dataclass(frozen=True)
class Rates:
    """What a catch method finds, as matrices on the grid."""

    values: np.ndarray  # R(y, a), per 1,000 hooks
    observed: np.ndarray  # by year; the other years are back-cast
    borrowed: np.ndarray | bool = False  # where only some of the effort has a rate of its own
    raises_logged_catch: bool = False  # in observed years, in place of rate × effort


@dataclass(frozen=True)
class History:
    grid: FleetEffort
    rates: Rates
    base_years: Period | None

    @cached_property
    def base(self) -> np.ndarray:
        """The years whose rates make up the mean rate."""
        years, period = self.grid.years, self.base_years
        return np.full(len(years), True) if period is None else (period.first <= years) & (years <= period.last)

    @property
    def base_years_with_rates(self) -> np.ndarray:
        return self.grid.years[self.base & np.isfinite(self.rates.values).any(axis=1)]

    def mean_rates(self, values: np.ndarray) -> np.ndarray:
        """Each area's plain mean over the base years that have a rate."""
        return ratio(np.nansum(values[self.base], axis=0), np.isfinite(values[self.base]).sum(axis=0))

    def lacking(self, values: np.ndarray) -> np.ndarray:
        """Where the mean rate stands in."""
        return ~(self.rates.observed[:, None] & np.isfinite(values))

    def applied(self, values: np.ndarray) -> np.ndarray:
        """What multiplies each year's effort. An area that a replicate did not draw keeps its full-data rate."""
        mean = self.mean_rates(values)
        values = np.where(np.isnan(mean) & np.isnan(values), self.rates.values, values)
        mean = np.where(np.isnan(mean), self.mean_rates(self.rates.values), mean)
        return np.where(self.lacking(values), mean, values)

    @cached_property
    def logged(self) -> np.ndarray:
        """Where the catch is the logbook's own, raised."""
        return self.rates.raises_logged_catch & self.rates.observed[:, None] & np.isfinite(self.grid.logged)

    @cached_property
    def from_rates(self) -> np.ndarray:
        """Where the catch is a rate × effort, and so has a sampling error."""
        return (self.grid.effort > 0) & ~self.logged

    @cached_property
    def from_mean_rate(self) -> np.ndarray:
        return self.from_rates & self.lacking(self.rates.values)

    @property
    def without_rate(self) -> np.ndarray:
        """Where there is effort and nothing to multiply it by."""
        return self.from_mean_rate & np.isnan(self.mean_rates(self.rates.values))

    @cached_property
    def basis(self) -> np.ndarray:
        """Positions in BASES."""
        filled = self.from_mean_rate | (self.from_rates & (self.rates.borrowed | self.rates.raises_logged_catch))
        return np.where(self.rates.observed[:, None], np.where(filled, FILLED, OBSERVED), BACKCAST)

    def catch(self, values: np.ndarray, unit: str) -> np.ndarray:
        """The catch under these rates, by year and area. It is unknown where it needs a weight that is."""
        grid = self.grid
        from_rates = self.applied(values) * grid.effort * grid.factor(grid.unit, unit)
        raised = grid.logged * ratio(1000 * grid.effort, grid.hooks) * grid.factor(grid.logged_unit, unit)
        return np.where(grid.effort > 0, np.where(self.logged, raised, from_rates), 0)
