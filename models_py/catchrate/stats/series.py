"""Yearly series: their trends, a common scale for them, and the comparison of one with another."""

from dataclasses import dataclass
from math import nan

import numpy as np


def relative(series: np.ndarray) -> np.ndarray:
    """Each series (the last axis) divided by the mean of the values that it has. One that is all 0 gives NaN."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return series / (np.nansum(series, axis=-1, keepdims=True) / np.sum(~np.isnan(series), axis=-1, keepdims=True))


def matched(series: np.ndarray, base: np.ndarray) -> np.ndarray:
    """A series, scaled to have the same mean as another over the values that both have. NaN if either mean is 0."""
    common = ~np.isnan(series) & ~np.isnan(base)
    own, wanted = series[common].sum(), base[common].sum()
    return series * (wanted / own if own and wanted else np.nan)


@dataclass(frozen=True)
class Series:
    """A value for each of some years, which are in order."""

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
        """The values in these years, with NaN for one that the series lacks."""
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
        base_values = Series(base.years, relative(base.values)).at(series.years)
        return cls(series.years, matched(series.values, base_values), base_values)

    @property
    def departures(self) -> np.ndarray:
        """The series's departures as fractions of the base, with NaN where that is 0 or lacks the year."""
        return self.relative / np.where(self.base > 0, self.base, nan) - 1

    @property
    def trends(self) -> tuple[float, float]:
        """The series's trend and the base's, over the years in which both are above 0."""
        both = (self.relative > 0) & (self.base > 0)
        return Series(self.years[both], self.relative[both]).trend, Series(self.years[both], self.base[both]).trend
