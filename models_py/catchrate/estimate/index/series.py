"""An analysis's index and its further series, with their uncertainty and their tables.

One set of replicates serves them all.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from catchrate.context import Workers
from catchrate.estimate.fits import Mapper, Tables, stacked
from catchrate.stats import SINGLE_SETS
from catchrate.stats.design.clusters import SoleLink, sole_links
from catchrate.stats.design.sample import Category, Column, Sample
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.prediction.grid_index import GridIndex
from catchrate.stats.prediction.indices import Index, index_of
from catchrate.stats.prediction.quantity import Stacked, estimate, refusing_infinity
from catchrate.stats.prediction.reference import has_sets, sets_by_level_and_year
from catchrate.stats.series import relative
from catchrate.stats.uncertainty import wald
from catchrate.stats.uncertainty.between_fleets import FleetVariation, fleet_variation
from catchrate.stats.uncertainty.bootstrap import Draw, Draws, QuantityRefit, Replicates, bootstrap
from catchrate.stats.uncertainty.intervals import MANY_UNITS, PERCENTILE, WALD
from catchrate.stats.uncertainty.refits import KnownRefits, as_vector, draw_key
from catchrate.stats.uncertainty.series import SeriesUncertainty, Units
from catchrate.study.columns import FLEET
from catchrate.study.sections.analyses import Analysis, Period

ADDED_ERRORS = 1  # a stream of random numbers
MOST_KEPT = 20_000_000  # numbers of all the refits together. Each worker is sent a copy


@dataclass(frozen=True)
class EstimatedIndex:
    """A fit's indices and their uncertainty, by the columns of `index_by`, with None for the yearly index itself."""

    fit: FittedModel
    indices: Mapping[str | None, Index]
    series: Mapping[str | None, SeriesUncertainty]
    replicates: Replicates  # of which none are drawn for Wald intervals
    refits: KnownRefits  # of those replicates, if they were asked for
    links: list[SoleLink]
    fleets: Column | None = None  # of each set
    fleet_sd: float | None = None  # of their catchability between years, if the intervals allow for that

    @property
    def yearly(self) -> SeriesUncertainty:
        return self.series[None]

    @property
    def is_expanded(self) -> bool:
        """Whether some year's interval is widened for having few sampling units."""
        methods = [PERCENTILE, WALD] if self.fit.sample.cluster else [PERCENTILE]
        return bool(np.any(np.isin(self.yearly.absolute.method, methods) & (self.yearly.units.counts < MANY_UNITS)))


def estimate_index(
    fit: FittedModel,
    analysis: Analysis,
    workers: Workers,
    label: str,
    fleets: Column | None = None,
    keeps_refits: bool = False,
) -> EstimatedIndex:
    """Make the indices of a fit, with their Wald covariance and, unless their intervals are Wald's, replicates."""
    sample = fit.sample
    indices = {by: index_of(fit, analysis.index, analysis.area_weights, by) for by in (None, *analysis.index_by)}
    values = [refusing_infinity(index, estimate(index)) for index in indices.values()]
    together, edges = Stacked(list(indices.values())), np.cumsum([0, *map(len, values)])
    # Of the logarithms: the covariance that allows for the sampling units, and the model's own.
    covariances = np.full((2, edges[-1], edges[-1]), np.nan)
    if analysis.uses_wald or analysis.bootstrap.replicates:
        found = wald.covariances([together], [sample.units])
        covariances = np.array([wald.of_logarithms(each, np.concatenate(values)) for each in found])
    # [value, independent source]: errors of the logarithms that no draw of the sets shows.
    variation, errors = _between_fleets(fit, analysis, fleets), np.diag(_imputation_sd(sample))
    errors = np.c_[errors, variation.errors] if variation else errors
    errors = np.resize(errors, (edges[-1], errors.shape[1]))
    mapper = partial(workers.map, label=label)
    replicates, refits = _replicates(together, covariances[1], errors, analysis, mapper, keeps_refits)

    covariances += errors @ errors.T
    calibrations = [each.calibration_covariance for each in indices.values() if isinstance(each, GridIndex)]
    if is_calibrated := any(each.any() for each in calibrations):
        covariances += block_diag(*calibrations)

    linking = [name for name in dict.fromkeys(["vessel", sample.cluster]) if name]
    links = [link for name in linking for link in sole_links(sample, fit.model.terms, name)]
    series = {}
    # Draws of the sets cannot show what a field is where no set lies, or the error of a grid's calibration. Nor do
    # they show all the variance of a heavily weighted set, which the fit follows closely.
    at_least_wald = bool(links) or fit.model.has_field or is_calibrated or fit.weights is not None
    for by, own, span in zip(indices, values, map(slice, edges, edges[1:]), strict=True):
        drawn = None if analysis.uses_wald else replicates.values[:, span]
        units = Units.of(sets_by_level_and_year(sample, by), len(own), sample.units, fit.weights)
        uncorrected = index.uncorrected if isinstance(index := indices[by], GridIndex) else None
        robust, modelled = covariances[:, span, span]
        series[by] = SeriesUncertainty(own, drawn, robust, units, at_least_wald, uncorrected, modelled)
    return EstimatedIndex(fit, indices, series, replicates, refits, links, fleets, variation.sd if variation else None)


def _between_fleets(fit: FittedModel, analysis: Analysis, fleets: Column | None) -> FleetVariation | None:
    """`cluster: none` asks for the model's own intervals, and a fitted index describes the sets and not the stock."""
    has_intervals = analysis.uses_wald or analysis.bootstrap.replicates
    is_wanted = analysis.bootstrap.cluster != SINGLE_SETS and analysis.index not in ("fitted", "fitted_per_set")
    if has_intervals and is_wanted and isinstance(fleets, Category) and len(fleets.tidy().levels) > 1:
        return fleet_variation(fit, FLEET, fleets)
    return None


def draws_for(sample: Sample, analysis: Analysis) -> Draws:
    """The bootstrap's draws of an analysis's sets."""
    terms = [term for formula in analysis.formulas for term in formula.terms]
    return Draws(sample, analysis.bootstrap.seed, terms=terms)


def _replicates(
    indices: Stacked, covariance: np.ndarray, errors: np.ndarray, analysis: Analysis, mapper: Mapper, keeps_refits: bool
) -> tuple[Replicates, KnownRefits]:
    fit, count, size = indices.fits[0], analysis.bootstrap.replicates, len(covariance)
    if analysis.uses_wald or not count:
        return Replicates(0, np.empty(0, int), np.empty((0, size))), {}
    draws, variances = draws_for(fit.sample, analysis), np.square(errors).sum(axis=1)
    refit = QuantityRefit(indices, draws.clusters, wald.standard_errors(covariance))
    width = len(as_vector(fit.predictor))
    is_kept = keeps_refits and count * width <= MOST_KEPT

    def statistic(draw: Draw) -> np.ndarray:
        """The indices, and then the refit if that is kept."""
        predictors = refit.predictors(draw.weights)
        values = refit.values(predictors, draw.weights)
        if variances.any():
            added = errors @ draw.generator(ADDED_ERRORS).standard_normal(errors.shape[1])
            values = values * np.exp(added - variances / 2)
        return np.append(values, as_vector(predictors[0])) if is_kept else values

    found = bootstrap(statistic, size + width if is_kept else size, draws, count, mapper)
    if not is_kept:
        return found, {}
    keys = (draw_key(draws(number)) for number in found.numbers)
    return replace(found, values=found.values[:, :size]), dict(zip(keys, found.values[:, size:], strict=True))


def _imputation_sd(sample: Sample) -> np.ndarray:
    return np.sqrt([sample.imputation_variance.get(year, 0.0) for year in sample.year.levels])


def index_tables(index: EstimatedIndex, analysis: Analysis, nominal: pd.DataFrame, unit: str) -> Tables:
    return {
        "cpue_index": nominal.assign(unit=unit, **index_columns(index.yearly)),
        "cpue_index_by": _by_table(index, unit),
        "replicates": _replicate_table(index),
        "growth": _growth_table(index, analysis.growth),
    }


def index_columns(series: SeriesUncertainty) -> dict[str, np.ndarray]:
    """The columns of results.cpue_index that give a series and its intervals."""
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
    """Nominal CPUE and its totals, in a row for each value of an index, with or without sets."""
    places, size = sets_by_level_and_year(sample, by), len(has_sets(sample, by))
    sets, hooks, catch, zeros = (
        np.bincount(places, x, size) for x in (None, sample.hooks, sample.catch, sample.catch == 0)
    )
    table = pd.DataFrame({"year": np.resize(sample.years, size), "sets": sets, "hooks": hooks, "catch": catch})
    table["zero_percent"], table["nominal"] = 100 * zeros / table["sets"], catch / table["hooks"] * sample.per
    return table.assign(relative_nominal=relative(table["nominal"].to_numpy()))


def _by_table(index: EstimatedIndex, unit: str) -> pd.DataFrame:
    """The series of `index_by`, in which a year and level with no sets has no row."""
    sample, tables = index.fit.sample, []
    for by, series in index.series.items():
        if by:
            levels = np.repeat(sample.category(by).levels, len(sample.years))
            table = nominal_table(sample, by).assign(by=by, level=levels, unit=unit, **index_columns(series))
            tables.append(table[table["sets"] > 0])
    return stacked(tables)


def _replicate_table(index: EstimatedIndex) -> pd.DataFrame:
    years, numbers = index.fit.sample.years, index.replicates.numbers
    keys = {"replicate": np.repeat(numbers, len(years)), "year": np.tile(years, len(numbers))}
    return pd.DataFrame(keys | {"standardized": index.replicates.values[:, : len(years)].ravel()})


def _growth_table(index: EstimatedIndex, periods: Sequence[Period]) -> pd.DataFrame:
    rows, series = [], index.yearly
    for period in periods:
        row: dict[str, object] = {"from_year": period.first, "to_year": period.last}
        if not years_without_index(index, period):
            first, last = np.searchsorted(index.fit.sample.years, [period.first, period.last])
            ratio, interval = series.estimates[last] / series.estimates[first], series.ratio(last, first)
            with np.errstate(divide="ignore"):
                rates = np.log([ratio, interval.lower[0], interval.upper[0]]) / (period.last - period.first)
            rate, lower, upper = np.where(np.isinf(rates), np.nan, rates)
            row.update(ratio=ratio, rate=rate, rate_lower=lower, rate_upper=upper, interval=interval.method[0])
            row.update(ratio_lower=interval.lower[0], ratio_upper=interval.upper[0])
        rows.append(row)
    return pd.DataFrame(rows)


def years_without_index(index: EstimatedIndex, period: Period) -> list[int]:
    """The ends of a period in which the index is missing or 0."""
    caught = index.fit.sample.years[index.yearly.estimates > 0]
    return [year for year in (period.first, period.last) if year not in caught]
