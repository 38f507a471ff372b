"""An index with its replicates, and the tables made from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from catchrate.context import Workers
from catchrate.errors import FitError
from catchrate.stats.prediction.indices import Index, ceiling, estimate
from catchrate.stats.uncertainty.bootstrap import Replicates, bootstrap
from catchrate.stats.uncertainty.draws import Draws
from catchrate.stats.uncertainty.intervals import relative, spread_of
from catchrate.stats.uncertainty.refitted import IndexRefit
from catchrate.study.analyses import Bootstrap, Period


@dataclass(frozen=True)
class Series:
    years: np.ndarray
    index: np.ndarray
    settings: Bootstrap
    numbers: np.ndarray  # of the replicates that did not fail
    replicates: np.ndarray  # [replicate, year]

    @property
    def failed(self) -> int:
        return self.settings.replicates - len(self.numbers)


def bootstrapped(index: Index, settings: Bootstrap, workers: Workers, label: str) -> Series:
    sample = index.fits[0].sample
    with np.errstate(over="ignore", invalid="ignore"):
        values = estimate(index)
    if not np.all(values <= ceiling(sample)):
        raise FitError(
            "The index is infinite, or far above the catch rate of any set, because the few catches let a coefficient "
            "run off. Merge levels that have few catches, or drop a term."
        )
    replicates = Replicates(0, np.empty(0, int), np.empty((0, len(values))))
    if settings.replicates:
        draws = Draws(sample, settings.seed, settings.cluster)
        refit, mapper = IndexRefit(index, draws.clusters), partial(workers.map, label=label)
        replicates = bootstrap(lambda draw: refit(draw.weights), len(values), draws, settings.replicates, mapper)
    return Series(sample.years, values, settings, replicates.numbers, replicates.values)


def index_columns(series: Series) -> dict[str, np.ndarray]:
    absolute = spread_of(series.index, series.replicates)
    scaled = spread_of(relative(series.index), relative(series.replicates))
    return {
        "standardized": series.index,
        "lower": absolute.lower,
        "upper": absolute.upper,
        "cv": absolute.cv,
        "bootstrap_mean": absolute.mean,
        "bootstrap_sd": absolute.sd,
        "relative": relative(series.index),
        "relative_lower": scaled.lower,
        "relative_upper": scaled.upper,
        "relative_cv": scaled.cv,
    }


def replicate_table(series: Series) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "replicate": np.repeat(series.numbers, len(series.years)),
            "year": np.tile(series.years, len(series.numbers)),
            "standardized": series.replicates.ravel(),
        }
    )


def growth_table(series: Series, periods: Sequence[Period]) -> pd.DataFrame:
    rows = []
    for period in periods:
        row: dict[str, float] = {"from_year": period.first, "to_year": period.last}
        if not _unusable_years(series, period):
            first, last = np.searchsorted(series.years, [period.first, period.last])
            ratio, span = series.index[last] / series.index[first], period.last - period.first
            with np.errstate(divide="ignore", invalid="ignore"):
                rates = np.log(series.replicates[:, [last]] / series.replicates[:, [first]]) / span
            spread = spread_of(np.log([ratio]) / span, rates, signed=True)
            row |= {"ratio": ratio, "rate": np.log(ratio) / span}
            row |= {"rate_lower": spread.lower[0], "rate_upper": spread.upper[0]}
        rows.append(row)
    return pd.DataFrame(rows)


def growth_notes(series: Series, periods: Sequence[Period]) -> Iterator[str]:
    for period in periods:
        if years := _unusable_years(series, period):
            yield (
                f"There is no growth rate from {period.first} to {period.last}: the index is missing or 0 in "
                f"{' and '.join(map(str, years))}. Name other years under growth."
            )


def _unusable_years(series: Series, period: Period) -> list[int]:
    return [year for year in (period.first, period.last) if year not in series.years[series.index > 0]]
