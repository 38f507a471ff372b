"""Indices that are not given, because the sets show that they would be wrong and cannot say what is right."""

from collections.abc import Sequence
from math import expm1

import numpy as np
import scipy

from catchrate.errors import FitError
from catchrate.estimate.index.advice import goes_with_position, recorded
from catchrate.estimate.index.fit_checks import FitCheck, checks_of_maximum
from catchrate.estimate.spatial.squares import FishedSquares, SetPositions, nearest
from catchrate.findings import Finding
from catchrate.stats.design.sample import Category, Columns, Sample, positions
from catchrate.stats.diagnostics.convergence import cause_of_infinity
from catchrate.stats.families import GROUPS
from catchrate.stats.fitting.model import FittedModel
from catchrate.stats.kernels import MAX_ETA
from catchrate.stats.prediction.extrapolation import MOST_BEYOND, beyond_curve, smooths_by_factor
from catchrate.stats.prediction.grid_rows import grid_of, grid_rows
from catchrate.stats.prediction.indices import area_shares, index_of
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.prediction.reference import has_sets, mean_over_sets, moving_with
from catchrate.stats.prediction.weighted_sums import WeightedSums, holds_year
from catchrate.stats.terms import Term
from catchrate.stats.uncertainty import wald
from catchrate.study.sections.analyses import Analysis

MOST_ERROR = 0.1  # in an index, as a fraction
CRITICAL = 3.0  # standard errors
NEAR_YEARS = 2
MAX_VALUES_BY = 3_000  # of all the series of index_by, whose covariance is a dense matrix


def refuse_unsupported(fit: FittedModel, analysis: Analysis, columns: Columns) -> None:
    """Refuse an index of a kind that the sets cannot support. `columns` are all that the sets have."""
    if not analysis.index.startswith("fitted"):
        _refuse_extrapolated_curves(fit, analysis)
    if analysis.index == "grid":
        _refuse_cells_without_columns(fit, analysis)
    elif analysis.index == "area_weighted":
        _refuse_unfished_years(fit, analysis)
    elif "index" not in analysis.model_fields_set:
        _refuse_weights_of_sets(fit, columns)


def refuse_too_many_series(sample: Sample, analysis: Analysis) -> None:
    levels = {by: len(sample.category(by).levels) for by in analysis.index_by}
    if (count := sum(levels.values()) * len(sample.years)) > MAX_VALUES_BY:
        by = max(levels, key=levels.__getitem__)
        raise FitError(Finding("too_many_series", column=by, levels=levels[by], count=count, limit=MAX_VALUES_BY))


def refuse_unconverged(fit: FittedModel) -> None:
    """The first check of the maximum raises FitError if the gradient is not near 0.

    Under the Poisson link, two parts can also run to opposite infinities, beyond where predictions hold each.
    """
    next(checks_of_maximum(fit))
    for part in (each for each in fit.parts if each.structure.part == GROUPS):
        is_held = part.component.objective.etas(part.component.point)[part.number] >= MAX_ETA
        if is_held.any() and (term := cause_of_infinity(part)):
            raise FitError(Finding("separated_groups", term=term))


def rests_on_poisson_variance(fit: FittedModel, analysis: Analysis) -> bool:
    """With single sets as units, Wald intervals are the model's own, and a Poisson model has no dispersion to widen."""
    return analysis.uses_wald and analysis.intervals is None and fit.sample.units is None and not fit.dispersions


def refuse_overconfidence(checks: Sequence[FitCheck]) -> None:
    """Refuse default intervals that rest on the Poisson variance, if the catches vary more than that."""
    for finding in (check.finding for check in checks):
        if finding.code == "overdispersion":
            dispersion, families = finding.values["dispersion"], finding.values["families"]
            raise FitError(Finding("narrow_wald_intervals", dispersion=dispersion, families=families))


def _refuse_extrapolated_curves(fit: FittedModel, analysis: Analysis) -> None:
    """Far from its own sets a level's curve is a guess, on which no year's index may rest."""
    for term in smooths_by_factor(fit.model.terms):
        shares = _shares_of_grid(fit, term) if analysis.index == "grid" else _shares_of_sets(fit, term)
        if (beyond := shares > MOST_BEYOND).any():
            (column, by), years = term.columns, fit.sample.years[beyond]
            raise FitError(Finding("extrapolated_curves", column=column, by=by, share=shares.max(), years=years))


def _shares_of_sets(fit: FittedModel, term: Term) -> np.ndarray:
    """For each year, the share of the sets that lie beyond their curve when they are placed in it."""
    sample, yearly = fit.sample, moving_with(fit, "year")
    if yearly.keys().isdisjoint(term.columns):
        return np.zeros(len(sample.years))
    placed = ({name: values[k : k + 1] for name, values in yearly.items()} for k in range(len(sample.years)))
    return np.array([beyond_curve(sample, term, {**sample.columns, **year}).mean() for year in placed])


def _shares_of_grid(fit: FittedModel, term: Term) -> np.ndarray:
    """For each year, the share of the grid's area that lies beyond its curve."""
    rows = grid_rows(fit)
    year, areas = rows.category("year").codes, grid_of(fit).area_km2[rows.cells]
    return np.bincount(year, areas * beyond_curve(fit.sample, term, rows.columns)) / np.bincount(year, areas)


def _refuse_cells_without_columns(fit: FittedModel, analysis: Analysis) -> None:
    """Held at one value, a column that tells where the fish are would give every cell the density of one place."""
    grid, sample = grid_of(fit), fit.sample
    fixed = fit.model.required_columns
    lacking = [name for name in (*fixed, *analysis.index_by) if name not in (*grid.columns, *grid.reference)]
    if "area" in lacking and len(sample.category("area").levels) > 1:
        raise FitError(Finding("grid_without_areas"))
    for name in lacking:
        if name in fixed and goes_with_position(sample, name):
            raise FitError(Finding("grid_lacks_column", column=name))


def _refuse_unfished_years(fit: FittedModel, analysis: Analysis) -> None:
    """An area with no sets in a year is predicted at its usual ratio to the others, which fails if that is drifting."""
    sample, shares = fit.sample, area_shares(fit.sample, analysis.area_weights)
    fished = has_sets(sample, "area").reshape(len(shares), -1)
    if fished[shares > 0].all():
        return
    index = index_of(fit, "area_weighted", analysis.area_weights, "area")
    values, covariance = np.nan_to_num(estimate(index)).reshape(fished.shape), None
    for area, year in zip(*np.nonzero(~fished & (shares > 0)[:, None]), strict=True):
        # The ratio is known in the years in which both the area and this year's others were fished.
        others = shares * fished[:, year]
        both = np.flatnonzero((values[area] > 0) & fished[others > 0].all(axis=0) & (others @ values > 0))
        if len(both) < 2 * NEAR_YEARS:
            continue
        near = np.argsort(np.abs(sample.years[both] - sample.years[year]), kind="stable")[:NEAR_YEARS]
        contrast = np.isin(np.arange(len(both)), near) / NEAR_YEARS - 1 / len(both)
        ratios = values[area, both] / (others @ values[:, both])
        drift, part = contrast @ np.log(ratios), shares[area] * np.exp(np.log(ratios).mean())
        # Where a year of an area is one trip, only the scatter of the years can show how much trips differ.
        line = scipy.stats.linregress(sample.years[both], np.log(ratios))
        if abs(expm1(drift)) * part / (1 + part) < MOST_ERROR or abs(line.slope) < CRITICAL * line.stderr:
            continue
        slopes = np.zeros(fished.shape)  # of the drift in each value, for its variance by the delta method
        slopes[:, both] = -np.outer(others, contrast / (others @ values[:, both]))
        slopes[area, both] = contrast / values[area, both]
        covariance = np.nan_to_num(wald.covariance(index)) if covariance is None else covariance
        if drift**2 > CRITICAL**2 * slopes.ravel() @ covariance @ slopes.ravel():
            name, years = sample.category("area").levels[area], sample.years[~fished[area]]
            raise FitError(Finding("unfished_area", area=name, weight=shares[area], years=years))


def _refuse_weights_of_sets(fit: FittedModel, columns: Columns) -> None:
    """Where places other than the areas have their own trends, `marginal` weights them by their sets."""
    yearly = [term for term in fit.model.terms if len(term.columns) > 1 and holds_year(fit, term)]
    if not yearly or not {"lat", "lon"} <= set(columns):
        return
    sample, (lat, lon) = fit.sample, positions(columns)
    if (placed := np.isfinite(lat + lon)).mean() < 0.5:
        return
    squares = FishedSquares.of(SetPositions.of({name: columns[name] for name in ("year", "lat", "lon")}))
    square = nearest((squares.centres.real, squares.centres.imag), (lat[placed], lon[placed]))
    terms = [term for term in yearly if any(_is_a_place(sample, name, square, placed) for name in term.columns)]
    if not terms:
        return
    index, weights = mean_over_sets(fit, None), np.zeros(len(sample))
    assert isinstance(index, WeightedSums)  # as some term joins the year to another column
    weights[placed] = squares.km2[square, 0] / np.bincount(square)[square]
    predictors = [each.predictor for each in index.fits]
    by_sets, by_sea = index(predictors), index.sums(predictors, weights[index.matrix.order], rough=False)
    caught = (by_sets > 0) & (by_sea > 0)
    if caught.sum() < 2:
        return
    years = sample.years[caught]
    change = expm1(abs(np.polyfit(years, np.log(by_sea[caught] / by_sets[caught]), 1)[0]) * np.ptp(years))
    if change > 2 * MOST_ERROR:
        raise FitError(Finding("places_weighted_by_sets", terms=terms, change=change))


def _is_a_place(sample: Sample, name: str, square: np.ndarray, placed: np.ndarray) -> bool:
    """Whether a column is made from the position alone, or is a category of which nearly every square has one level."""
    column = sample.columns[name]
    if recorded(sample, name) <= {"lat", "lon"}:
        return True
    if not isinstance(column, Category) or recorded(sample, name) & {"year", "vessel", "trip"}:
        return False
    counts = scipy.sparse.csr_array((np.ones(len(square)), (square, column.codes[placed])))
    commonest = counts.max(axis=1).sum()
    return bool(len(square) - commonest < 0.2 * (len(square) - counts.sum(axis=0).max()))
