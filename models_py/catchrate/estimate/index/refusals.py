"""Indices that are not given, because the sets show that they would be wrong and cannot say what is right."""

from math import expm1

import numpy as np
import pandas as pd
import scipy

from catchrate.errors import FitError
from catchrate.estimate.spatial.squares import FishedSquares, SetPositions
from catchrate.stats.design.formula import Field
from catchrate.stats.design.sample import Category, Columns, Sample, numbers_of, positions
from catchrate.stats.design.sphere import on_sphere
from catchrate.stats.fitting.model import FittedModel, Model
from catchrate.stats.prediction.grid_rows import grid_of
from catchrate.stats.prediction.indices import index_of
from catchrate.stats.prediction.indices.area_weighted import area_shares
from catchrate.stats.prediction.integration import holds_year
from catchrate.stats.prediction.quantity import estimate
from catchrate.stats.prediction.reference import has_sets, mean_over_sets
from catchrate.stats.uncertainty import wald
from catchrate.study.analyses import Analysis
from catchrate.words import listed, spans

# A number is far outside if more than a share of the cells lie beyond the sets' range by so many widths of it.
ANOTHER_SCALE, EXTRAPOLATED = [(0.5, 0.02)], [(0.1, 0.5), (0, 2)]
MOST_ERROR = 0.1  # in an index, as a fraction
CRITICAL = 3.0  # standard errors
NEAR_YEARS = 2
TIMES_AND_PLACES = frozenset(["lat", "lon", "date", "year", "month", "quarter"])


def refuse_extrapolation(sample: Sample, model: Model) -> None:
    """Refuse a given grid that has a number of the model far outside the sets' range."""
    if not sample.grid or sample.grid.degrees:
        return
    cells = sample.grid.columns
    rows = np.isin(numbers_of(cells["year"]), sample.years) if "year" in cells else slice(None)
    for name in dict.fromkeys(name for term in model.terms if not isinstance(term, Field) for name in term.columns):
        if isinstance(in_grid := cells.get(name), np.ndarray) and isinstance(own := sample.columns[name], np.ndarray):
            refuse_far_outside(name, own, in_grid[rows])


def refuse_far_outside(name: str, in_sets: np.ndarray, in_grid: np.ndarray, is_predictor: bool = True) -> None:
    """Of a number that predicts nothing, only another unit or sign is refused."""
    in_grid = in_grid[np.isfinite(in_grid)]
    if not len(in_grid) or not len(in_sets) or not (width := np.ptp(in_sets)):
        return
    beyond = np.maximum(in_sets.min() - in_grid, in_grid - in_sets.max()) / width
    limits = ANOTHER_SCALE + EXTRAPOLATED if is_predictor else ANOTHER_SCALE
    if any(np.mean(beyond > widths) > share for share, widths in limits):
        raise FitError(
            f"{name} runs from {in_grid.min():.4g} to {in_grid.max():.4g} in the grid, and from {in_sets.min():.4g} to "
            f"{in_sets.max():.4g} in the sets, so {np.mean(beyond > 0):.0%} of the cells lie outside what was fished. "
            f"Give {name} the same unit and sign in both, or leave those cells out with a where under inputs.grid."
        )


def refuse_unsupported(fit: FittedModel, analysis: Analysis, others: Columns) -> None:
    """`others` are columns that the sample lacks, for the same sets."""
    if analysis.index == "grid":
        _refuse_cells_without_columns(fit, analysis)
    elif analysis.index == "area_weighted":
        _refuse_unfished_years(fit, analysis)
    elif "index" not in analysis.model_fields_set:
        _refuse_weights_of_sets(fit, {**others, **fit.sample.columns})


def refuse_overconfidence(fit: FittedModel, analysis: Analysis, checks: pd.DataFrame) -> None:
    """With single sets as units, Wald intervals are the model's own, and a Poisson model has no dispersion to widen."""
    [(passed, observed)] = checks.loc[checks["check"] == "dispersion", ["passed", "observed"]].to_numpy()
    by_default = analysis.uses_wald and analysis.intervals is None and fit.sample.units is None
    if by_default and not fit.dispersions and not passed and observed > 1:
        raise FitError(
            f"Catches vary {observed:.2g} times as much as {analysis.family} allows, so its Wald intervals would be "
            "too narrow. Use family: nb or zinb, or intervals: bootstrap."
        )


def _refuse_cells_without_columns(fit: FittedModel, analysis: Analysis) -> None:
    """Held at one value, a column that tells where the fish are would give every cell the density of one place."""
    grid, sample = grid_of(fit), fit.sample
    fixed = [name for term in fit.model.terms if not term.random for name in term.columns]
    lacking = [name for name in (*fixed, *analysis.index_by) if name not in (*grid.columns, *grid.reference)]
    if "area" in lacking and len(sample.category("area").levels) > 1:
        raise FitError(
            "The grid's cells are in no area, which the model or index_by needs. Give the grid an area column."
        )
    for name in lacking:
        sources = _recorded(sample, name)
        if name in fixed and sources <= TIMES_AND_PLACES and sources & {"lat", "lon"}:
            raise FitError(
                f"{name} goes with a set's position, but the grid's cells lack it. If it tells where the fish are, "
                "give its look-up under inputs.lookups, which reaches inputs.grid too. If it tells only how well they "
                "are caught, give it a value under reference."
            )


def _recorded(sample: Sample, name: str) -> frozenset[str]:
    """The columns of the file from which this one is made."""
    sources = sample.made_from.get(name, frozenset()) - {name}
    return frozenset().union(*(_recorded(sample, each) for each in sources)) or frozenset([name])


def _refuse_unfished_years(fit: FittedModel, analysis: Analysis) -> None:
    """An area with no sets in a year is predicted at its usual ratio to the others, which fails if that is drifting."""
    sample, shares = fit.sample, area_shares(fit.sample, analysis.area_weights)
    fished = has_sets(sample, "area").reshape(len(shares), -1)
    if fished[shares > 0].all():
        return
    index = index_of(fit, "area_weighted", analysis.area_weights, "area")
    values, covariance = np.nan_to_num(estimate(index)).reshape(fished.shape), None
    for area, year in zip(*np.nonzero(~fished & (shares > 0)[:, None]), strict=True):
        others = shares * fished[:, year]
        both = np.flatnonzero((values[area] > 0) & fished[others > 0].all(axis=0) & (others @ values > 0))
        if len(both) < 2 * NEAR_YEARS:
            continue
        nearest = np.argsort(np.abs(sample.years[both] - sample.years[year]), kind="stable")[:NEAR_YEARS]
        contrast = np.isin(np.arange(len(both)), nearest) / NEAR_YEARS - 1 / len(both)
        ratios = values[area, both] / (others @ values[:, both])
        drift, part = contrast @ np.log(ratios), shares[area] * np.exp(np.log(ratios).mean())
        # Where a year of an area is one trip, only the scatter of the years can show how much trips differ.
        line = scipy.stats.linregress(sample.years[both], np.log(ratios))
        if abs(expm1(drift)) * part / (1 + part) < MOST_ERROR or abs(line.slope) < CRITICAL * line.stderr:
            continue
        slopes = np.zeros(fished.shape)
        slopes[:, both] = -np.outer(others, contrast / (others @ values[:, both]))
        slopes[area, both] = contrast / values[area, both]
        covariance = np.nan_to_num(wald.covariance(index)) if covariance is None else covariance
        if drift**2 > CRITICAL**2 * slopes.ravel() @ covariance @ slopes.ravel():
            name = sample.category("area").levels[area]
            raise FitError(
                f"Area {name} has {shares[area]:.0%} of the index's weight and a trend of its own, and it has no "
                f"analysed sets in {spans(sample.years[~fished[area]].tolist())}, so the other areas cannot tell the "
                f"index there. Leave those years out with where, or give {name} a weight of 0 under area_weights, or "
                "use by: area."
            )


def _refuse_weights_of_sets(fit: FittedModel, columns: Columns) -> None:
    """Where places other than the areas have their own trends, `marginal` weights them by their sets."""
    yearly = [term for term in fit.model.terms if len(term.columns) > 1 and holds_year(fit, term)]
    if not yearly or not {"lat", "lon"} <= set(columns):
        return
    sample, (lat, lon) = fit.sample, positions(columns)
    if (placed := np.isfinite(lat + lon)).mean() < 0.5:
        return
    squares = FishedSquares.of(
        SetPositions(lat, lon, sample.year.codes, Category(np.zeros(len(sample), int), ("all",)))
    )
    centres = scipy.spatial.KDTree(on_sphere(squares.centres.real, squares.centres.imag))
    square = centres.query(on_sphere(lat[placed], lon[placed]))[1]
    terms = [term for term in yearly if any(_is_a_place(sample, name, square, placed) for name in term.columns)]
    if not terms:
        return
    index, weights = mean_over_sets(fit, None), np.zeros(len(sample))
    weights[placed] = squares.km2[square, 0] / np.bincount(square)[square]
    predictors = [each.predictor for each in index.fits]
    by_sets, by_sea = index(predictors), index.sums(predictors, weights[index.matrix.order], rough=False)
    caught = (by_sets > 0) & (by_sea > 0)
    if caught.sum() < 2:
        return
    years = sample.years[caught]
    change = expm1(abs(np.polyfit(years, np.log(by_sea[caught] / by_sets[caught]), 1)[0]) * np.ptp(years))
    if change > 2 * MOST_ERROR:
        raise FitError(
            f"{listed(map(str, terms))} gives places their own trends, and weighting them by their sets and not by "
            f"their sea would move the index by {change:.0%} over the years. Define those places under areas and write "
            "year * area, or use index: grid or area_weighted. To weight them by their sets, write index: marginal."
        )


def _is_a_place(sample: Sample, name: str, square: np.ndarray, placed: np.ndarray) -> bool:
    """Whether a column is made from the position alone, or is a category of which nearly every square has one level."""
    column = sample.columns[name]
    if _recorded(sample, name) <= {"lat", "lon"}:
        return True
    if not isinstance(column, Category) or _recorded(sample, name) & {"year", "vessel", "trip"}:
        return False
    counts = scipy.sparse.csr_array((np.ones(len(square)), (square, column.codes[placed])))
    commonest = counts.max(axis=1).sum()
    return bool(len(square) - commonest < 0.2 * (len(square) - counts.sum(axis=0).max()))
