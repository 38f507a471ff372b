"""The change in one index from its first year to its last, as the state-space model smooths it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

MOST_ZEROS = 0.2  # the share of an index's years without catch, above which the others would misstate its change


class PeriodChange(NamedTuple):
    """The ratio of a smoothed index between two years, with its 95% interval."""

    first_year: int
    last_year: int
    ratio: float
    lower: float
    upper: float

    @property
    def is_clear(self) -> bool:
        return not self.lower <= 1 <= self.upper


def smoothed_change(index: pd.DataFrame, correlations: pd.DataFrame) -> PeriodChange | None:
    """The arguments are an analysis's rows of results.cpue_index and results.index_correlations.

    The result is None if too few years have a catch.
    """
    from catchrate.stats.state_space import LEAST_YEARS, MOST_YEARS, combine  # scipy.stats is slow to import

    rows = index.set_index("year")
    caught = rows[rows["relative"] > 0]
    if len(caught) < LEAST_YEARS or np.ptp(caught.index) >= MOST_YEARS:
        return None
    years = pd.RangeIndex(caught.index.min(), caught.index.max() + 1)
    if (rows["relative"].reindex(years) == 0).mean() > MOST_ZEROS:
        return None
    indices, cvs = (caught[[name]].reindex(years).to_numpy(float) for name in ("relative", "relative_cv"))
    fit = combine(indices, np.where(np.isinf(cvs), np.nan, cvs), correlations={0: between_years(correlations, years)})
    return PeriodChange(years[0], years[-1], *fit.change(0, len(years) - 1).limits)


def between_years(correlations: pd.DataFrame, years: pd.Index) -> np.ndarray:
    """An analysis's rows of results.index_correlations as a matrix. Years that they lack are independent."""
    known = correlations.pivot(index="year", columns="other_year", values="correlation")
    upper = known.reindex(index=years, columns=years).fillna(0).to_numpy(float)
    return upper + upper.T + np.eye(len(years))
