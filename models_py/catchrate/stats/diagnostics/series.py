"""Describing one index, and comparing it with another."""

from dataclasses import dataclass
from math import nan

import numpy as np

from catchrate.stats import scaling


@dataclass(frozen=True)
class Series:
    years: np.ndarray
    values: np.ndarray

    @property
    def trend(self) -> float:
        """The change in a year, as a fraction, along the least-squares line of the logarithm. Zeros are left out."""
        used = self.values > 0
        if used.sum() < 2:
            return nan
        years = self.years[used] - self.years[used].mean()
        return float(np.expm1(years @ np.log(self.values[used]) / (years @ years)))

    def at(self, years: np.ndarray) -> np.ndarray:
        """NaN for a year that the series lacks."""
        place = np.minimum(np.searchsorted(self.years, years), len(self.years) - 1)
        return np.where(self.years[place] == years, self.values[place], nan)


@dataclass(frozen=True)
class Comparison:
    """A series beside a base, which is divided by its mean. The two have the same mean over their common years."""

    years: np.ndarray  # the series's own
    relative: np.ndarray
    base: np.ndarray

    @classmethod
    def of(cls, series: Series, base: Series) -> "Comparison":
        base_values = Series(base.years, scaling.relative(base.values)).at(series.years)
        return cls(series.years, scaling.matched(series.values, base_values), base_values)

    @property
    def departures(self) -> np.ndarray:
        """As fractions of the base. NaN where that is 0 or lacks the year."""
        return self.relative / np.where(self.base > 0, self.base, nan) - 1

    @property
    def trends(self) -> tuple[float, float]:
        """The series's and the base's, over the years in which both are above 0."""
        both = (self.relative > 0) & (self.base > 0)
        return Series(self.years[both], self.relative[both]).trend, Series(self.years[both], self.base[both]).trend
