"""The tables of an index: by year, by level and year, by replicate, and its growth."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from catchrate.estimate.indices import EstimatedIndex
from catchrate.stats.design.sample import Sample
from catchrate.stats.prediction.reference import has_sets, sets_by_level_and_year
from catchrate.stats.scaling import relative
from catchrate.stats.uncertainty.series import SeriesUncertainty
from catchrate.study.analyses import Period


def index_columns(series: SeriesUncertainty) -> dict[str, np.ndarray]:
    absolute, scaled = series.absolute, series.relative
    return {
        "standardized": series.estimates,
        "uncorrected": np.full(len(series.estimates), np.nan) if series.uncorrected is None else series.uncorrected,
        "lower": absolute.lower,
        "upper": absolute.upper,
        "cv": absolute.cv,
        "interval": absolute.method,
        "bootstrap_mean": absolute.mean,
        "bootstrap_sd": absolute.sd,
        "relative": relative(series.estimates),
        "relative_lower": scaled.lower,
        "relative_upper": scaled.upper,
        "relative_cv": scaled.cv,
        "relative_interval": scaled.method,
    }


def nominal_table(sample: Sample, by: str | None = None) -> pd.DataFrame:
    """A row for each value of an index, with or without sets."""
    places, size = sets_by_level_and_year(sample, by), len(has_sets(sample, by))
    sets, hooks, catch, zeros = (
        np.bincount(places, x, size) for x in (None, sample.hooks, sample.catch, sample.catch == 0)
    )
    table = pd.DataFrame({"year": np.resize(sample.years, size), "sets": sets, "hooks": hooks, "catch": catch})
    table["zero_percent"], table["nominal"] = 100 * zeros / table["sets"], catch / table["hooks"] * sample.per
    return table.assign(relative_nominal=relative(table["nominal"].to_numpy()))


def by_table(index: EstimatedIndex, unit: str) -> pd.DataFrame:
    """A year and level with no sets has no row."""
    sample, tables = index.fit.sample, []
    for by, series in index.series.items():
        if by:
            levels = np.repeat(sample.category(by).levels, len(sample.years))
            table = nominal_table(sample, by).assign(by=by, level=levels, unit=unit, **index_columns(series))
            tables.append(table[table["sets"] > 0])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def replicate_table(index: EstimatedIndex) -> pd.DataFrame:
    years, numbers = index.fit.sample.years, index.replicates.numbers if index.replicates else np.empty(0, int)
    values = np.empty(0) if index.yearly.replicates is None else index.yearly.replicates.ravel()
    return pd.DataFrame(
        {"replicate": np.repeat(numbers, len(years)), "year": np.tile(years, len(numbers)), "standardized": values}
    )


def growth_table(index: EstimatedIndex, periods: Sequence[Period]) -> pd.DataFrame:
    rows, series = [], index.yearly
    for period in periods:
        row: dict[str, object] = {"from_year": period.first, "to_year": period.last}
        if not years_without_index(index, period):
            first, last = np.searchsorted(index.fit.sample.years, [period.first, period.last])
            ratio, interval = series.estimates[last] / series.estimates[first], series.ratio(last, first)
            with np.errstate(divide="ignore"):
                rates = np.log([ratio, interval.lower[0], interval.upper[0]]) / (period.last - period.first)
            row |= dict(
                zip(("rate", "rate_lower", "rate_upper"), np.where(np.isinf(rates), np.nan, rates), strict=True)
            )
            row |= {"ratio": ratio, "interval": interval.method[0]}
        rows.append(row)
    return pd.DataFrame(rows)


def years_without_index(index: EstimatedIndex, period: Period) -> list[int]:
    caught = index.fit.sample.years[index.yearly.estimates > 0]
    return [year for year in (period.first, period.last) if year not in caught]
