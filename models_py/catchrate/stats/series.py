"""Yearly series: a common scale for them, and their trends."""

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


def yearly_change(years: np.ndarray, values: np.ndarray) -> float:
    """The trend as a fraction a year, along the least-squares line of the logarithm. Zeros are left out."""
    used = values > 0
    if used.sum() < 2:
        return nan
    centred = years[used] - years[used].mean()
    return float(np.expm1(centred @ np.log(values[used]) / (centred @ centred)))
